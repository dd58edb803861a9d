"""Read the baselines of an earlier job, and fit the sigmas to them."""

from collections.abc import Sequence

from gpsmip.io.files import as_path
from gpsmip.io.formats.layers import read_vectors
from gpsmip.io.importing.calibration.table import tabled_precisions
from gpsmip.io.importing.calibration.vectors import precisions_of
from gpsmip.io.notes import Notes
from gpsmip.io.tables.readings import best_reading
from gpsmip.io.tables.sources import Source, is_frame, open_table
from gpsmip.model.errors import within
from gpsmip.model.parts import Station
from gpsmip.quality.calibration import Calibration, calibrate


def read_calibration(source: Source, stations: Sequence[Station], notes: Notes) -> Calibration:
    """`stations` are those of the new survey. They need not be the earlier job's."""
    with within("--calibrate"):
        measured = None if is_frame(source) else read_vectors(as_path(source), notes)
        if measured is None:
            tables = open_table(source, "calibration", notes)
            table = tables[0]
            precisions = best_reading(tables, tabled_precisions, notes)
        else:
            table, vectors = measured
            notes.understood += table.notes
            precisions = precisions_of(vectors, table, stations, notes)
        with within(table.source):
            calibration = calibrate(precisions)
    notes.understood.append(calibration.note)
    return calibration
