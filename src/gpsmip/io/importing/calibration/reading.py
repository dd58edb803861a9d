"""Read the baselines of an earlier job, and fit the sigmas to them."""

from collections.abc import Sequence

from gpsmip.io.files import as_path
from gpsmip.io.formats.measurements import read_measurements
from gpsmip.io.importing.calibration.table import tabled_precisions
from gpsmip.io.importing.calibration.vectors import precisions_of
from gpsmip.io.notes import Notes
from gpsmip.io.tables.readings import best_reading
from gpsmip.io.tables.sources import Source, is_frame, open_table
from gpsmip.model.errors import within
from gpsmip.model.parts import Station
from gpsmip.quality.calibration import Calibration, calibrate


def read_calibration(
    source: Source, stations: Sequence[Station], notes: Notes, encoding: str | None = None, delimiter: str | None = None
) -> Calibration:
    """`stations` are those of the new survey. They need not be the earlier job's."""
    with within("--calibrate"):
        measured = None if is_frame(source) else read_measurements(as_path(source), notes, encoding)
        if measured is None:
            tables = open_table(source, "calibration", notes, encoding, delimiter)
            table = tables[0]
            precisions = best_reading(tables, tabled_precisions, notes)
        else:
            table = measured.baselines
            notes.understood += table.notes
            precisions = precisions_of(list(measured.vectors), table, stations, notes)
        with within(table.source):
            calibration = calibrate(precisions)
    notes.understood.append(calibration.note)
    return calibration
