"""Give each column of a table of sessions or baselines its role. One that might matter is never passed over.

A role comes from --columns, or else from the heading, checked against the values. Besides those of `session_role`,
it may be "times": a start and an end in one cell.
"""

import re
from dataclasses import dataclass, replace

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.sessions.header import split_at_header
from gpsmip.io.importing.sessions.moment_columns import join_moments
from gpsmip.io.importing.sessions.value_roles import (
    MAJORITY,
    STATION_ROLES,
    assign_roles_without_header,
    correct_roles,
    counts_from_one,
)
from gpsmip.io.importing.sessions.words import SESSION_WORDS, session_role, with_parts_settled
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, columns_of, with_units
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table
from gpsmip.io.tables.time_zones import TimeZone, zone_in_titles
from gpsmip.io.tables.times import text_above, unit_in_titles
from gpsmip.model.errors import InputError, listed, shown

_DITTO = re.compile("-?(?:\"{1,2}|''|,,|[\u3003\u201c\u201d\u201e\u2033])-?")
_LONGEST_COUNT = 2  # digits; such numbers match the names of numbered stations by chance


@dataclass
class SessionColumns:
    """A table whose columns have their roles."""

    table: Table
    rows: list[Row]  # below the header
    columns: list[Column]
    stations: list[Column]  # those that hold the stations
    by_role: dict[str, Column]  # the others that are read
    zone_in_titles: TimeZone  # as in "All times are UTC"

    @property
    def are_baselines(self) -> bool:
        return [column.role for column in self.stations] == ["from", "to"]

    def cell(self, role: str, index: int) -> str:
        """The text in a row, which is blank if no column has the role."""
        return self.by_role[role].cells[index] if role in self.by_role else ""

    def continued(self, role: str, index: int) -> str:
        """The same, where a blank continues the one above."""
        return self.by_role[role].continued[index] if role in self.by_role else ""


def session_columns(table: Table, names: Names, mapping: ColumnMapping, notes: Notes) -> SessionColumns:
    header, rows = split_at_header(table, names, mapping, notes)
    titles: list[str] = []
    if header:
        titles, rows = with_units(header, rows, SESSION_WORDS)
    columns = columns_of(table, titles, rows, SESSION_WORDS)
    for column in columns:
        _repeat_dittos(column, names)
        column.heading = with_parts_settled(column.heading)
        column.role = session_role(column.heading)
    _apply_mapping(table, titles, columns, mapping)
    correct_roles(columns, names)
    join_moments(table, columns)

    if header:
        _take_unit_from_titles(table, header, columns)
    elif not any(column.role in STATION_ROLES for column in columns):
        assign_roles_without_header(table, columns, names)
    elif any(column.role == "from" for column in columns):
        for column in columns:
            column.role = column.role or "remark"

    stations = _station_columns(table, rows, columns, names, notes)
    if not stations or not rows:
        raise table.error(
            "found no rows of stations; head the columns from and to, or session and stations, and add rows"
        )
    by_role = _columns_by_role(table, columns, stations)
    zone = zone_in_titles(text_above(table, header)) if header else ""
    return SessionColumns(table, rows, columns, stations, by_role, zone)


def _repeat_dittos(column: Column, names: Names) -> None:
    """A ditto mark stands for the cell above it."""
    cells: list[str] = []
    for cell in column.cells:
        is_ditto = cells and _DITTO.fullmatch(cell) and not names.find(cell)
        cells.append(cells[-1] if is_ditto else cell)
    column.refill(cells)


def _apply_mapping(table: Table, titles: list[str], columns: list[Column], mapping: ColumnMapping) -> None:
    """A column that --columns names gets that role, and no other keeps it, unless it is stations."""
    entries = mapping.entries_by_column("sessions", titles, len(columns))
    for column in columns:
        if entry := entries.get(column.number):
            role = entry.roles["sessions"]
            said = SESSION_WORDS.parse(entry.word)
            heading = column.heading
            column.heading = replace(
                heading, left_over=(), unit=said.unit or heading.unit, form=said.form or heading.form, part=said.part
            )
            column.role = "remark" if role == "skip" else role
            column.is_mapped = True

    taken_roles = {column.role for column in columns if column.is_mapped} - {"stations"}
    for column in columns:
        if not column.is_mapped and column.role in taken_roles:
            column.role = "remark"
    try:
        mapping.require_found("sessions")
    except InputError as error:
        raise table.error(str(error)) from None


def _take_unit_from_titles(table: Table, header: Row, columns: list[Column]) -> None:
    for column in columns:
        if column.role == "duration" and not (column.heading.unit or column.heading.form):
            column.heading = replace(column.heading, unit=unit_in_titles(table, header))


def _station_columns(table: Table, rows: list[Row], columns: list[Column], names: Names, notes: Notes) -> list[Column]:
    """From and to, or else those headed as stations, or else those that hold names of stations."""
    ends = [column for role in ("from", "to") for column in columns if column.role == role]
    _settle_receivers_and_untitled(table, rows, columns, names)
    if ends:
        return ends

    unexplained = [column for column in columns if not column.role and _holds_stations(column, names)]
    headed = [column for column in columns if column.role == "stations"]
    if not headed:
        return _guess_station_columns(table, columns, unexplained, names, notes)
    for column in unexplained:
        if not all(cell.isdigit() and len(cell) <= _LONGEST_COUNT for cell in column.filled):
            raise table.error(
                f"{column} holds names of stations, and is not known to be part of the sessions; head it Station, "
                f"or Remark, or give --columns {shown(f'stations={column.title}')} or {shown(f'skip={column.title}')}"
            )
    return headed


def _holds_stations(column: Column, names: Names) -> bool:
    return (
        not column.is_mapped and column.share(names.holds_only_names) > MAJORITY and not counts_from_one(column.filled)
    )


def _is_explicitly_stations(column: Column) -> bool:
    if column.role == "stations":
        return column.heading.thing == "station" or column.is_mapped
    return column.role in ("from", "to")


def _settle_receivers_and_untitled(table: Table, rows: list[Row], columns: list[Column], names: Names) -> None:
    """Under Receiver or Rover may stand an instrument or its station. Under no heading, a list may go on."""
    has_explicit_stations = any(map(_is_explicitly_stations, columns))
    previous_role = ""
    for column in columns:
        if column.role == "receiver" and not has_explicit_stations:
            if column.is_mapped or column.share(names.count_in):
                column.role = "stations"
        elif column.role == "stations" and has_explicit_stations and column.heading.thing in ("receiver", "post"):
            if column.filled and not column.share(names.count_in):
                column.role = "remark"
        elif not column.role and not column.heading.text:
            column.role = "stations" if previous_role == "stations" else _untitled_role(table, rows, column, names)
        previous_role = column.role


def _untitled_role(table: Table, rows: list[Row], column: Column, names: Names) -> str:
    """Only the first column, of ids or row numbers, may hold other things than stations with no heading."""
    if not column.filled or _holds_stations(column, names):
        return ""
    if column.number == 0:
        return "remark" if column.counts_rows else "session"
    filled_rows = [row for row in rows if row.at(column.number)]
    with table.place(filled_rows[0]):
        raise InputError(
            f"{shown(column.filled[0])} is in a column with no header; add one, or put quotes around a list of stations"
        )


def _guess_station_columns(
    table: Table, columns: list[Column], unexplained: list[Column], names: Names, notes: Notes
) -> list[Column]:
    """With no heading for stations: the unexplained columns that hold some, or else ids such as A-B."""
    ids = [column for column in columns if column.role in ("baseline", "session") and _holds_stations(column, names)]
    guessed = unexplained or ids[-1:]
    if unexplained or any(column.share(names.find) for column in guessed):
        notes.warnings.append(
            f"{table.source}: took {listed(guessed)} for the stations; head them Station 1, Station 2 to be sure"
        )
    if unexplained:
        first = columns[0]
        has_ids = any(column.role == "session" for column in columns)
        if not has_ids and not first.role and first not in guessed:
            _give_guessed_role(first, "session")
    for column in guessed:
        _give_guessed_role(column, "stations")
    return guessed


def _give_guessed_role(column: Column, role: str) -> None:
    """The guess has had its warning, so the unknown words of the heading need no other."""
    column.role = role
    column.heading = replace(column.heading, left_over=())


def _columns_by_role(table: Table, columns: list[Column], stations: list[Column]) -> dict[str, Column]:
    """The best column for each role but the stations. Two that are as good, and differ, are refused."""

    def best_first(column: Column) -> tuple[bool, int, bool]:
        return not column.filled, len(column.heading.left_over), column.heading.thing != "session"

    by_role: dict[str, Column] = {}
    for column in sorted(columns, key=best_first):
        if column in stations or column.role in ("", "remark", "receiver", "stations"):
            continue
        if column.heading.left_over and column.role in ("days", "done", "baseline") and not column.is_mapped:
            column.role = ""  # "Days to go" and "Observed by" are other things
            continue
        best = by_role.setdefault(column.role, column)
        is_as_good = column.filled and len(column.heading.left_over) == len(best.heading.left_over)
        if is_as_good and column.cells != best.cells and column.role not in ("session", "baseline", "date"):
            raise table.error(
                f"{best} and {column} could both be the {column.role}; "
                f"rename one, or give --columns {shown(f'{column.role}={best.title}')}"
            )
    if "baseline" in by_role:
        baseline_ids = by_role.pop("baseline")
        by_role.setdefault("session", baseline_ids)
    return by_role
