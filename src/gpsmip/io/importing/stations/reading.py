"""Read a list of stations, in any of its forms."""

from gpsmip.io.files import as_path
from gpsmip.io.formats.layers import read_layer
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.checks import checked_stations
from gpsmip.io.importing.stations.coordinates import convert_marks
from gpsmip.io.importing.stations.layer import marks_of_layer
from gpsmip.io.importing.stations.marks import CoordinateFrame, ListedMark
from gpsmip.io.importing.stations.names import NameRequirements
from gpsmip.io.importing.stations.table import marks_of_table
from gpsmip.io.notes import Notes
from gpsmip.io.tables.readings import best_reading
from gpsmip.io.tables.sources import Source, is_frame, open_table
from gpsmip.io.tables.table import Table
from gpsmip.model.parts import Station


def read_stations(
    source: Source, options: ImportOptions, mapping: ColumnMapping, wanted: NameRequirements, notes: Notes
) -> list[Station]:
    """`source` is a path, a DataFrame, or a table that is open already."""

    def read_table(table: Table, table_notes: Notes) -> list[Station]:
        marks, frame = marks_of_table(table, options, mapping, wanted, table_notes)
        return _stations(marks, frame, options, table_notes)

    if isinstance(source, Table):
        return best_reading([source], read_table, notes)

    if not is_frame(source):
        path = as_path(source)
        layer = read_layer(path, options.layer, notes, options.encoding)
        if layer is not None:
            marks, frame = marks_of_layer(path, layer, options, mapping, wanted, notes)
            return _stations(marks, frame, options, notes)

    tables = open_table(source, "stations", notes, options.encoding, options.delimiter, options.layer)
    return best_reading(tables, read_table, notes)


def _stations(marks: list[ListedMark], frame: CoordinateFrame, options: ImportOptions, notes: Notes) -> list[Station]:
    converted = convert_marks(marks, frame, options, notes)
    return checked_stations(converted, options.permanent, notes)
