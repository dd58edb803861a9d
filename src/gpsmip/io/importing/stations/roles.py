"""Make columns of a station table, and give each its role: by --columns, by its heading, or by its values."""

import math
from collections.abc import Mapping
from dataclasses import replace

from gpsmip.io.importing.column_mapping import ColumnMapping, MappedColumn
from gpsmip.io.importing.stations.guessed_roles import guess_headings
from gpsmip.io.importing.stations.header import find_header, with_commented_header
from gpsmip.io.importing.stations.joined_cells import with_cells_apart
from gpsmip.io.importing.stations.sheet import StationSheet
from gpsmip.io.importing.stations.spaced_header import spaced_columns
from gpsmip.io.importing.stations.words import (
    ANGLE_ROLES,
    COORDINATES,
    STATION_WORDS,
    SUBDIVISIONS,
    has_coordinate_pair,
    mapped_heading,
    role_of,
)
from gpsmip.io.notes import Notes
from gpsmip.io.tables.angles import is_hemisphere
from gpsmip.io.tables.columns import Column, columns_of
from gpsmip.io.tables.table import Row, Table


def sheet_with_roles(
    original: Table, mapping: ColumnMapping, notes: Notes, *, coordinates_optional: bool
) -> StationSheet:
    table = with_cells_apart(with_commented_header(original))
    header = find_header(table, mapping, notes, coordinates_optional=coordinates_optional)
    titles = header.titles
    rows = header.rows
    if table.spaced:
        header_words = titles if header.is_recognised else []
        titles, rows = spaced_columns(table, header_words, rows, mapping, notes)

    columns = columns_of(table, titles, rows, STATION_WORDS)
    mapped_columns = mapping.entries_by_column("stations", titles, len(columns))
    for column in columns:
        _give_role(table, column, mapped_columns.get(column.number), notes)
    _take_lone_second_as_whole(columns, mapped_columns)

    if any(entry.by_place for entry in mapped_columns.values()):
        _clear_unmapped_roles(columns)  # a list of roles in order replaces the whole header
    else:
        _demote_rivals_of_mapped(columns)
        has_coordinates = has_coordinate_pair({column.role for column in columns})
        may_lack_coordinates = coordinates_optional and header.is_recognised
        if not has_coordinates and not may_lack_coordinates:
            _give_guessed_roles(table, columns, titles, notes)

    return StationSheet(
        table=original,
        columns=columns,
        rows=rows,
        preamble=_text_above(rows, [*header.above, *table.comments]),
        header_width=len(titles) if header.is_recognised else 0,
    )


def columns_as_headed(original: Table, mapping: ColumnMapping) -> list[Column]:
    """The columns of a table that could not be read, with the roles that their headings and --columns give."""
    table = with_cells_apart(with_commented_header(original))
    header = find_header(table, mapping, Notes(), coordinates_optional=False)
    columns = columns_of(table, header.titles, header.rows, STATION_WORDS)
    mapped_columns = mapping.entries_by_column("stations", header.titles, len(columns))
    for column in columns:
        _give_role(table, column, mapped_columns.get(column.number), Notes())
    _demote_rivals_of_mapped(columns)
    return columns


def _give_role(table: Table, column: Column, entry: MappedColumn | None, notes: Notes) -> None:
    column.role = role_of(column.heading)
    if entry is not None:
        _apply_mapping(table, column, entry, notes)
    if column.role in ANGLE_ROLES and column.share(is_hemisphere) == 1:
        column.role = "hemisphere"


def _apply_mapping(table: Table, column: Column, entry: MappedColumn, notes: Notes) -> None:
    column.is_mapped = True
    role = entry.roles["stations"]
    if role == "skip":
        column.role = "remark"
        return
    contradicts_heading = role in COORDINATES and column.role in COORDINATES and role != column.role
    if contradicts_heading and entry.by_place:
        notes.warnings.append(f"{table.source}: {column} was read as {role}, as --columns says")
    column.role = role
    column.heading = mapped_heading(column.heading, entry.word)


def _take_lone_second_as_whole(columns: list[Column], mapped_columns: Mapping[int, MappedColumn]) -> None:
    """A column headed "second" that is named as an angle is all of it, unless another may hold its degrees."""
    for column in columns:
        if not (column.is_mapped and column.role in ANGLE_ROLES):
            continue
        as_headed = STATION_WORDS.parse(column.heading.text)
        as_named = STATION_WORDS.parse(mapped_columns[column.number].word)
        says_only_second = as_headed.part == "sec" and not as_headed.quantity and not as_named.part
        is_alone = all(other is column or other.role != column.role for other in columns)
        if says_only_second and is_alone:
            column.heading = replace(column.heading, part="")


def _clear_unmapped_roles(columns: list[Column]) -> None:
    for column in columns:
        if not column.is_mapped:
            column.role = ""


def _demote_rivals_of_mapped(columns: list[Column]) -> None:
    """Where the user names the column for a coordinate or the name, no heading competes with it."""
    mapped = {_role_and_part(column) for column in columns if column.is_mapped}
    for column in columns:
        is_rival = not column.is_mapped and _role_and_part(column) in mapped
        if is_rival and column.role in (*COORDINATES, "name"):
            column.role = "remark"


def _role_and_part(column: Column) -> tuple[str, str]:
    """The minutes and seconds of an angle have its role, but are no rivals of its degrees."""
    part = column.heading.part if column.heading.part in SUBDIVISIONS else ""
    return column.role, part


def _give_guessed_roles(table: Table, columns: list[Column], titles: list[str], notes: Notes) -> None:
    for number, word in guess_headings(table, columns, titles, notes).items():
        column = columns[number]
        column.heading = replace(STATION_WORDS.parse(word), text=column.heading.text)
        column.role = role_of(column.heading)


def _text_above(data_rows: list[Row], other_rows: list[Row]) -> str:
    first_number = data_rows[0].number if data_rows else math.inf
    rows_above = [row for row in other_rows if row.number < first_number]
    return " ".join(cell for row in rows_above for cell in row.cells)
