"""Give each column of a table of sessions or baselines its role. One that might matter is never passed over."""

import re
from dataclasses import dataclass, replace

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.sessions.words import SESSION_WORDS, in_days, session_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, columns_of, with_units
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import HEADER_WITHIN, Row, Table, key_of
from gpsmip.io.tables.times import is_time, join_lengths, split_span, unit_in_titles
from gpsmip.model.errors import InputError, listed, shown

_LISTS = ("stations", "from", "to")
_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+(e[-+]?[0-9]+)?", re.IGNORECASE)
_DATE = re.compile(
    r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}|(mon|tue|wed|thu|fri|sat|sun)[a-z]{0,3}(day)?", re.IGNORECASE
)
_MOST_TITLES = 5  # rows that name no station, above a table with no header


@dataclass
class SessionColumns:
    table: Table
    rows: list[Row]
    every: list[Column]
    stations: list[Column]
    field: dict[str, Column]  # by role

    @property
    def are_baselines(self) -> bool:
        return [column.role for column in self.stations] == ["from", "to"]

    def cell(self, role: str, index: int) -> str:
        return self.field[role].cells[index] if role in self.field else ""


def session_columns(table: Table, names: Names, mapping: ColumnMapping, notes: Notes) -> SessionColumns:
    header, rows = _header(table, names, mapping, notes)
    titles, rows = with_units(header, rows, SESSION_WORDS) if header else ([], rows)
    columns = columns_of(table, titles, rows, SESSION_WORDS)
    places = mapping.places("sessions", titles, len(columns))
    for column in columns:
        column.heading = in_days(column.heading)
        column.role = session_role(column.heading)
        if entry := places.get(column.number):
            own = column.heading
            column.heading = replace(own, rest=(), unit=SESSION_WORDS.parse(entry.word).unit or own.unit)
            column.role, column.is_mapped = entry.roles["sessions"].replace("skip", "remark"), True
    for column in columns:
        if not column.is_mapped and column.role in {c.role for c in columns if c.is_mapped} - {"stations"}:
            column.role = "remark"
    try:
        mapping.require_found("sessions")
    except InputError as error:
        raise table.fault(str(error)) from None
    _check_against_values(table, columns, names)
    for column in columns:
        if column.role == "duration" and header and not (column.heading.unit or column.heading.form):
            column.heading = replace(column.heading, unit=unit_in_titles(table, header))
    if not header and not any(column.role in _LISTS for column in columns):
        _assign_by_values(table, columns, names)
    elif not header and any(column.role == "from" for column in columns):
        for column in columns:
            column.role = column.role or "remark"
    stations = _station_columns(table, rows, columns, names, notes)
    if not stations or not rows:
        raise table.fault(
            "found no rows of stations; head the columns from and to, or session and stations, and add rows"
        )
    return SessionColumns(table, rows, columns, stations, _fields(table, columns, stations))


def _header(table: Table, names: Names, mapping: ColumnMapping, notes: Notes) -> tuple[Row | None, list[Row]]:
    """The last row before the first station that is made of headings."""
    named, found = {key_of(title) for title in mapping.titles("sessions")}, None
    narrow = all(len(row.cells) == 1 for row in table.rows)
    for index, row in enumerate(table.rows[:HEADER_WITHIN]):
        headings = [SESSION_WORDS.parse(cell) for cell in row.cells[:200] if cell]
        stations = [h for h in headings if names.count_in(h.text) and not (h.thing and (h.ordinal or not h.rest))]
        plain = [h for h in headings if not (h.rest or names.find(h.text) or (h.ordinal and h.thing == "session"))]
        roles = {session_role(h) for h in plain} | {"stations" for h in headings if key_of(h.text) in named}
        heads = roles & {*_LISTS, "session", "baseline", "receiver", "start", "duration"} and (
            len(headings) > 1 or narrow
        )
        prose = table.spaced and sum(bool(h.rest) for h in headings) > len(headings) / 2
        if heads and not stations and not prose and not any(map(is_time, row.cells)):
            found = (
                index
                if found is None or (len(row.cells) >= len(table.rows[found].cells) / 2 and roles - {"duration"})
                else found
            )
        elif any(map(names.count_in, row.cells)):
            break
    if found is not None:
        return table.split_at_header(lambda row: row is table.rows[found], notes)
    rows = table.rows
    while len(rows) > 1 and not any(map(names.count_in, rows[0].cells)):
        row, *rows = rows
        if (
            any(map(names.count_in, rows[0].cells))
            and len(row.cells) >= max(2, len(rows[0].cells))
            and not table.spaced
        ):
            notes.warnings.append(f"{table.source}, row {row.number}: taken as the header: {shown(row.cells)}")
            return row, rows
        notes.warnings.append(f"{table.source}, row {row.number}: skipped, as it names no station: {shown(row.cells)}")
        if len(table.rows) - len(rows) > _MOST_TITLES:
            raise table.fault("its first rows name no station in the list; is this the right file?")
    return None, rows


def _check_against_values(table: Table, columns: list[Column], names: Names) -> None:
    """Start and End may head stations, and From and To may head times."""
    for column in columns:
        role, timed = column.role, column.share(is_time) > 0.5
        if column.is_mapped:
            continue
        if role in ("from", "to") and timed:
            column.role = {"from": "start", "to": "end"}[role]
        elif (
            role in ("start", "end")
            and not timed
            and (column.share(names.find) > 0.5 or column.heading.thing == "station")
        ):
            column.role = {"start": "from", "end": "to"}[role]
        elif role in ("start", "end") and column.heading.thing == "receiver":
            column.role = "remark"
        elif (role == "time" or (role == "duration" and timed)) and column.share(
            lambda c: len(split_span(c)) == 2
        ) == 1:
            column.role = "times"
        elif role in (*_LISTS, "receiver") and column.heading.rest and not column.share(names.count_in):
            column.role = ""
        elif role == "stations" and column.share(str.isdigit) == 1 and not column.share(names.find):
            counts = any(other.role == "stations" and other.share(names.count_in) for other in columns)
            column.role = "remark" if counts and not column.heading.ordinal else role
        elif column.heading.text.casefold() == "length" and not any(other.role == "from" for other in columns):
            column.role = "duration" if timed else "time" if column.share(str.isdigit) else role
    _find_times(columns, names)
    if sum(column.role == "from" for column in columns) != 1 or sum(column.role == "to" for column in columns) != 1:
        for column in columns:
            if column.role in ("from", "to"):
                column.role = "stations" if column.share(names.count_in) else ""


def _find_times(columns: list[Column], names: Names) -> None:
    """Dates and clock times matter under any heading. Their headings are then reported as not understood."""
    roles = {column.role for column in columns}
    unknown = [c for c in columns if c.role == "" and c.heading.text and not c.share(names.find)]
    dates = [column for column in unknown if column.share(_DATE.fullmatch) == 1]
    clocks = [column for column in unknown if column.share(is_time) == 1]
    if dates and "date" not in roles:
        dates[0].role = "date"
    if len(clocks) == 2 and not roles & {"start", "end", "duration"}:
        clocks[0].role, clocks[1].role = "start", "end"
    elif clocks and not roles & {"start", "duration"}:
        clocks[0].role = "time"
    for column in columns:
        if column.role == "time" and "duration" in roles and "start" not in roles and column.share(is_time) == 1:
            column.role = "start"
    join_lengths(columns, "duration")


def _assign_by_values(table: Table, columns: list[Column], names: Names) -> None:
    """With no header, a row is stations, perhaps after an id, and perhaps before the numbers of a vector."""
    free = [column for column in columns if not column.is_mapped]
    numbers = []
    while len(free) > 1 and free[-1].share(_NUMBER.fullmatch) == 1 and free[-1].share(names.find) < 0.5:
        numbers.append(free.pop())
    if numbers and all(cell.isdigit() or len(cell) < 5 for column in numbers for cell in column.filled):
        raise table.fault(
            f"{numbers[-1]} holds numbers that are no stations; head it Duration if it is one, "
            f"or give --columns duration={numbers[-1].title} or skip={numbers[-1].title}"
        )
    for column in numbers:
        column.role = "remark"
    if not free:
        return
    first = free[0]
    counts = list(dict.fromkeys(first.cells)) == [str(n + 1) for n in range(len(set(first.cells)))]
    if counts and first.share(names.find) and not (numbers and len(free) == 2):
        raise table.fault(
            "its first column could be session numbers or stations; head the columns, as in session,stations"
        )
    for column in free:
        column.role = "session" if column is first and first.share(names.fills) <= 0.5 and len(free) > 1 else "stations"


def _station_columns(table: Table, rows: list[Row], columns: list[Column], names: Names, notes: Notes) -> list[Column]:
    def holds_stations(column: Column) -> bool:
        counting = list(dict.fromkeys(column.filled)) == [str(n + 1) for n in range(len(set(column.filled)))]
        return not column.is_mapped and column.share(names.fills) > 0.5 and not counting

    ends = sorted((column for column in columns if column.role in ("from", "to")), key=lambda column: column.role)
    by_station = ends or any(c.role == "stations" and (c.heading.thing == "station" or c.is_mapped) for c in columns)
    for before, column in zip([None, *columns], columns, strict=False):
        goes_on = not column.heading.text and not column.role and before and before.role == "stations"
        if goes_on or (
            column.role == "receiver" and not by_station and (column.share(names.count_in) or column.is_mapped)
        ):
            column.role = "stations"
        elif column.role == "stations" and by_station and column.heading.thing in ("receiver", "post"):
            column.role = "stations" if column.share(names.count_in) or not column.filled else "remark"
        elif not column.heading.text and not column.role and column.filled and not holds_stations(column):
            if column.number == 0:
                column.role = "session" if not column.counts_rows else "remark"
                continue
            with table.place(next(row for row in rows if row.at(column.number))):
                raise InputError(
                    f"{shown(column.filled[0])} is in a column with no header; "
                    "add one, or put quotes around a list of stations"
                )
    found = ends or [column for column in columns if column.role == "stations"]
    others = [c for c in columns if c not in found and c.role in ("", "stations") and holds_stations(c)]
    if not found:
        ids = [c for c in columns if c.role in ("baseline", "session") and holds_stations(c)]
        found = others or ids[-1:]
        if others or any(column.share(names.find) for column in found):
            notes.warnings.append(
                f"{table.source}: took {listed(found)} for the stations; head them Station 1, Station 2 to be sure"
            )
        if others and columns[0] not in found and not columns[0].role and all(c.role != "session" for c in columns):
            columns[0].role, columns[0].heading = "session", replace(columns[0].heading, rest=())
        for column in found:
            column.role, column.heading = "stations", replace(column.heading, rest=())
    elif others := [c for c in others if not ends and not all(len(cell) < 3 and cell.isdigit() for cell in c.filled)]:
        title = others[0].title
        raise table.fault(
            f"{others[0]} holds names of stations, and is not known to be part of the sessions; head it Station, "
            f"or Remark, or give --columns {shown(f'stations={title}')} or {shown(f'skip={title}')}"
        )
    return found


def _fields(table: Table, columns: list[Column], stations: list[Column]) -> dict[str, Column]:
    field: dict[str, Column] = {}
    for column in sorted(columns, key=lambda c: (not c.filled, len(c.heading.rest), c.heading.thing != "session")):
        if column in stations or column.role in ("", "remark", "receiver", "stations"):
            continue
        if column.heading.rest and column.role in ("days", "date", "done", "baseline") and not column.is_mapped:
            column.role = ""  # "Day of the week" and "Observed by" are other things
            continue
        first = field.setdefault(column.role, column)
        rivals = column.filled and column.cells != first.cells and len(column.heading.rest) == len(first.heading.rest)
        if rivals and column.role not in ("session", "baseline", "date"):
            raise table.fault(
                f"{first} and {column} could both be the {column.role}; "
                f"rename one, or give --columns {shown(f'{column.role}={first.title}')}"
            )
    if "baseline" in field:
        field.setdefault("session", field.pop("baseline"))
    return field
