"""The marks of a station table. Each column is used, listed as unused, or stops the import."""

import re

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.angle_columns import Angle, find_angles
from gpsmip.io.importing.stations.angle_points import read_angle_points
from gpsmip.io.importing.stations.column_uses import column_uses
from gpsmip.io.importing.stations.crew_notes import crew_note_columns, crew_notes_at
from gpsmip.io.importing.stations.grid_points import read_grid_points
from gpsmip.io.importing.stations.marks import CoordinateFrame, ListedMark, Point
from gpsmip.io.importing.stations.names import NameRequirements, choose_names
from gpsmip.io.importing.stations.roles import sheet_with_roles
from gpsmip.io.importing.stations.sheet import StationSheet, distinct_rows
from gpsmip.io.importing.stations.systems import is_geographic, words_of_system
from gpsmip.io.importing.stations.words import ANGLE_ROLES, LIKE_WGS_84
from gpsmip.io.importing.stations.zones import utm_systems
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, note_column_roles, warn_of_leftovers
from gpsmip.io.tables.table import HEADER_WITHIN, Table, parse_flag
from gpsmip.model.errors import InputError, listed, shown

_EPSG_CELL = re.compile(r"(?:EPSG:? ?)?([0-9]{4,6})", re.IGNORECASE)
_EPSG_OTHER_THAN_WGS_84 = re.compile(r"EPSG[: ]*(?!4326)[0-9]{4,6}", re.IGNORECASE)
_MOST_SYSTEMS_LISTED = 3


def marks_of_table(
    table: Table, options: ImportOptions, mapping: ColumnMapping, wanted: NameRequirements, notes: Notes
) -> tuple[list[ListedMark], CoordinateFrame]:
    try:
        sheet = sheet_with_roles(table, mapping, notes, coordinates_optional=options.travel is not None)
    finally:
        # A heading in --columns that the file lacks is the likely cause of any other fault, so its error wins.
        _require_mapped_titles(table, mapping)
    if not sheet.rows:
        raise table.error("it holds no stations; add a row for each")
    _refuse_cells_beyond_header(sheet)

    points, frame = _read_points(sheet, options, notes)
    systems = _read_systems(sheet, points, frame, options.crs, notes)
    last_coordinate = max((column.number for column in sheet.used), default=None)
    permanent = sheet.use_if_present("permanent")
    names = choose_names(table.source, sheet.unused(), wanted, notes, last_coordinate=last_coordinate)

    explained = ["local"] if frame.kind == "grid" and not options.crs else words_of_system(options.crs)
    warn_of_leftovers(table, sheet.used, notes, explained)
    names.role = "name"
    sheet.used.insert(0, names)
    note_columns = crew_note_columns(sheet.unused())
    sheet.used += note_columns
    note_column_roles(table, sheet.used, sheet.unused(), notes)
    notes.columns += column_uses(sheet.columns, sheet.used)

    marks = []
    for index, row in enumerate(sheet.rows):
        name = names.cells[index]
        with table.place(row):
            if not name:
                raise InputError("the station has no name; give it one, or remove the row")
            is_permanent = permanent is not None and parse_flag(permanent.cells[index])
        mark = ListedMark(
            place=f"{table.source}, row {row.number}",
            name=name,
            point=points[index],
            system=systems[index],
            permanent=is_permanent,
            crew_notes=crew_notes_at(index, note_columns),
        )
        marks.append(mark)
    return marks, frame


def _require_mapped_titles(table: Table, mapping: ColumnMapping) -> None:
    """Each heading that --columns names must be in some row that could be the header."""
    if not mapping.titles("stations"):
        return
    for row in table.rows[:HEADER_WITHIN]:
        mapping.entries_by_column("stations", row.cells, 0)  # the mapping remembers what it finds
    try:
        mapping.require_found("stations")
    except InputError as error:
        raise table.error(f"{error} (its first row is {shown(table.rows[0].cells)})") from None


def _refuse_cells_beyond_header(sheet: StationSheet) -> None:
    """A comma within a value, such as a decimal comma, moves the cells after it into the wrong columns."""
    if sheet.table.delimiter != "," or not sheet.header_width:
        return
    for column in sheet.columns[sheet.header_width :]:
        if column.filled and not _continues_last_angle(sheet, column):
            long_rows = [row for row in sheet.rows if row.at(column.number)]
            with sheet.table.place(long_rows[0]):
                raise InputError("it has more cells than the header; put quotes around any value that holds a comma")


def _continues_last_angle(sheet: StationSheet, column: Column) -> bool:
    """Whether a column holds minutes or seconds, as the last two do under the header `name,Lat,,,Lon`."""
    header_columns = sheet.columns[: sheet.header_width]
    last = header_columns[-1]
    untitled_parts = [other for other in header_columns if other.filled and not other.heading.text]
    is_within_reach = column.number - last.number <= len(untitled_parts)
    return last.role in ANGLE_ROLES and is_within_reach and len(column.filled) == len(last.filled)


def _read_points(sheet: StationSheet, options: ImportOptions, notes: Notes) -> tuple[list[Point], CoordinateFrame]:
    latitudes = find_angles(sheet.table, sheet.columns, "lat")
    longitudes = find_angles(sheet.table, sheet.columns, "lon")
    eastings = sheet.unused_with("easting")
    northings = sheet.unused_with("northing")
    has_angles = bool(latitudes and longitudes)
    has_grid = bool(eastings and northings)

    if has_grid and (not has_angles or _prefers_grid(eastings[0], northings[0], latitudes, options)):
        return read_grid_points(sheet, eastings, northings, options, notes)
    if has_angles:
        return read_angle_points(sheet, latitudes, longitudes, options.angles, notes)
    no_points: list[Point] = [() for _ in sheet.rows]
    return no_points, CoordinateFrame(source=sheet.table.source, kind="angles")


def _prefers_grid(easting: Column, northing: Column, latitudes: list[Angle], options: ImportOptions) -> bool:
    """Whether to read the grid coordinates of a table that has angles too. What the user says comes first."""
    latitude, *others = latitudes
    head = latitude.head
    if not head.filled or easting.is_mapped or northing.is_mapped:
        return True
    if head.is_mapped:
        return False
    if not head.heading.quantity:  # it is only something like "N (deg)"
        return True
    if options.crs:
        return not is_geographic(options.crs)
    if options.units or options.angles:
        return bool(options.units)
    if not head.heading.left_over:
        return False
    # These angles may be a base station's, if the marks' own column is there but empty, or if marks share them.
    has_plain_heading_too = any(not other.head.heading.left_over for other in others)
    return has_plain_heading_too or distinct_rows(latitude.parts) < distinct_rows([easting, northing])


def _read_systems(
    sheet: StationSheet, points: list[Point], frame: CoordinateFrame, crs: str | None, notes: Notes
) -> list[str]:
    """The coordinate system of each row, where a column gives it."""
    if frame.kind == "grid":
        systems = utm_systems(sheet, points, crs, notes)
        if systems is not None:
            return systems
    if not crs:
        systems = _epsg_systems(sheet, points)
        if systems is not None:
            return systems
        _warn_of_unapplied_systems(sheet, frame, notes)
    return [""] * len(points)


def _epsg_systems(sheet: StationSheet, points: list[Point]) -> list[str] | None:
    """From a column with an EPSG code for every point, or None if there is no such column."""
    for column in sheet.surely_with("system"):
        if "datum" in column.heading.text.casefold():  # its numbers would be years, or the codes of datums
            continue
        codes = [_EPSG_CELL.fullmatch(cell) for cell in column.cells]
        if all(code for code, point in zip(codes, points, strict=True) if point):
            sheet.used.append(column)
            return [f"EPSG:{code[1]}" if code else "" for code in codes]
    return None


def _warn_of_unapplied_systems(sheet: StationSheet, frame: CoordinateFrame, notes: Notes) -> None:
    named = _EPSG_OTHER_THAN_WGS_84.findall(sheet.preamble)
    if frame.kind == "angles":
        for column in sheet.surely_with("system"):
            named += [shown(cell) for cell in column.filled if not re.search(LIKE_WGS_84, cell, re.IGNORECASE)]
    for column in sheet.unused_with("system"):
        if column.heading.left_over and column.share(_EPSG_CELL.fullmatch) == 1:
            named += [f"{shown(cell)} under {column}" for cell in column.filled if "4326" not in cell]
    if named:
        systems = listed(dict.fromkeys(named), _MOST_SYSTEMS_LISTED)
        notes.warnings.append(f"{sheet.table.source}: it names {systems}, which was not applied; give it with --crs")
