"""Bring each layout of sessions to one form: a header if there is one, then rows that list stations."""

import re
from dataclasses import replace
from typing import NamedTuple

from gpsmip.io.importing.sessions.tick_table import from_ticks
from gpsmip.io.importing.sessions.words import NUMBERED_SESSION, SESSION_FIELDS, SESSION_WORDS, plain_role, session_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table

_TOP_ROWS = 3  # searched for a header, before a first cell is cut into an id and stations
_ID_SEPARATORS = (r"\s*[:=]\s*", r"[\s,;]+")  # the plainer first
_LONGEST_ID = 3  # words


class SessionRows(NamedTuple):
    table: Table  # with its sessions running down it
    layout: str = ""  # in words, if the file had another


def in_rows(table: Table, stations: Names, notes: Notes) -> SessionRows:
    """The table with its sessions running down it."""
    table = _with_ids_apart(table, stations)
    first = _first_row_with_stations(table, stations)
    if first is None:
        return SessionRows(table)

    ticked = from_ticks(table, first, stations, notes)
    if not ticked and first == 0 and len(table.rows) > 1 and _has_heading_in_corner(table, stations):
        first = 1  # the top row is sessions that are named like stations
        ticked = from_ticks(table, first, stations, notes)
    if ticked:
        return SessionRows(ticked, layout="a row for each session, with a tick under its stations")

    if first == 0 or _is_under_prose(table, first):
        return SessionRows(table)
    body = replace(table, rows=table.rows[_top_row(table, first) :])
    return _from_columns(body, stations, notes) or SessionRows(table)


def _first_row_with_stations(table: Table, stations: Names) -> int | None:
    for index, row in enumerate(table.rows):
        if any(map(stations.holds_only_names, row.cells)):
            return index
    return None


def _has_heading_in_corner(table: Table, stations: Names) -> bool:
    """Whether the top left cell says that stations or receivers run down the side."""
    corner = table.rows[0].at(0)
    return plain_role(corner) in ("stations", "receiver") and not stations.find(corner)


def _is_under_prose(table: Table, index: int) -> bool:
    """In a file split at spaces, a line with many more words than the next is no header of its columns."""
    return table.spaced and len(table.rows[index - 1].cells) > len(table.rows[index].cells) + 1


def _top_row(table: Table, first_with_stations: int) -> int:
    """The row that would name the sessions, if they were columns. Rows such as Duration may stand under it."""
    top = first_with_stations - 1
    while top > 0 and plain_role(table.rows[top].at(0)) in SESSION_FIELDS and not plain_role(table.rows[top].at(1)):
        top -= 1
    return top


def _from_columns(table: Table, stations: Names, notes: Notes) -> SessionRows | None:
    """The table transposed, if it has a column for each session."""
    transposed = table.transposed()
    first = _first_row_with_stations(transposed, stations)
    if first is not None:
        rows = transposed.rows
        stations_on_top = replace(transposed, rows=[rows[first], *rows[:first], *rows[first + 1 :]])
        if ticked := from_ticks(stations_on_top, 0, stations, notes):
            return SessionRows(ticked, layout="a column for each session, with a tick beside its stations")
    if not transposed.rows or not _has_column_per_session(table, stations):
        return None
    transposed.rows[0] = _as_header(transposed.rows[0], stations)
    return SessionRows(transposed, layout="a column for each session")


def _as_header(row: Row, stations: Names) -> Row:
    """The file's first column as a header, unless it is a session like the others."""
    titles = row.cells[1:]
    if plain_role(row.at(0)) == "receiver":
        titles = [title if plain_role(title) else f"Receiver {number}" for number, title in enumerate(titles, 1)]
    elif any(map(stations.holds_only_names, titles)):
        return row
    return Row(number=row.number, cells=["session", *titles])


def _has_column_per_session(table: Table, stations: Names) -> bool:
    """The labels on top and on the left decide; failing those, the stations do."""
    header, *rows = table.rows
    corner = header.at(0)
    lists_receivers = plain_role(corner) == "receiver"
    has_left_labels = lists_receivers or not any(stations.holds_only_names(row.at(0)) for row in rows)
    top_labels = header.cells[1:] if has_left_labels else header.cells
    left_labels = [row.at(0) for row in rows if plain_role(row.at(0)) not in SESSION_FIELDS]

    if len(top_labels) < 2 or any(map(_is_heading_of_other_than_session, top_labels)):
        return False
    if all(map(NUMBERED_SESSION.fullmatch, top_labels)):
        return True
    if not has_left_labels or any(map(NUMBERED_SESSION.fullmatch, left_labels)):
        return False
    if lists_receivers:
        return True
    if all(SESSION_WORDS.parse(label).thing in ("receiver", "post", "station") for label in left_labels):
        return True
    if corner or len(left_labels) < 2 or all(label.isdigit() for label in left_labels):
        return False
    return _only_columns_can_be_sessions(table, stations)


def _is_heading_of_other_than_session(text: str) -> bool:
    heading = SESSION_WORDS.parse(text)
    return bool(session_role(heading)) and not heading.left_over and heading.thing != "session"


def _only_columns_can_be_sessions(table: Table, stations: Names) -> bool:
    """No session has a station twice. If neither a row nor a column has, the table is refused."""

    def has_repeat(cells: list[str]) -> bool:
        names = [cell for cell in cells if stations.holds_only_names(cell)]
        return len(set(names)) < len(names)

    header, *rows = table.rows
    for column in range(1, len(header.cells)):
        if has_repeat([row.at(column) for row in rows]):
            return False
    if any(has_repeat(row.cells[1:]) for row in rows):
        return True
    raise table.error(
        "its sessions could be its rows or its columns; in the top left cell, write session if they are "
        "the rows, or receiver if they are the columns"
    )


def _with_ids_apart(table: Table, stations: Names) -> Table:
    """In "Session 1: A, B" or "S1 A,B", the first cell holds both the session's id and a station."""
    rows_with_stations = [row for row in table.rows if _mentions_station(row, stations)]
    if _has_header(table, rows_with_stations):
        return table

    cut_rows = [_cut_after_id(row, table, stations) for row in table.rows]
    ids = [row.cells[0] for row in cut_rows if row is not None]
    are_distinct = len(set(ids)) == len(ids)
    if are_distinct and len(ids) >= len(rows_with_stations) / 2:
        table = replace(table, rows=[cut or row for cut, row in zip(cut_rows, table.rows, strict=True)])
    if table.spaced:
        table = replace(table, rows=[_rejoined(row, stations) for row in table.rows])
    return table


def _mentions_station(row: Row, stations: Names) -> bool:
    return any(map(stations.count_in, [*row.cells, " ".join(row.cells)]))


def _has_header(table: Table, rows_with_stations: list[Row]) -> bool:
    for row in table.rows[:_TOP_ROWS]:
        may_be_header = len(row.cells) > 1 and row not in rows_with_stations[:_TOP_ROWS]
        if may_be_header and any(map(plain_role, row.cells)):
            return True
    return False


def _cut_after_id(row: Row, table: Table, stations: Names) -> Row | None:
    """The row with its id in a cell of its own, if the id shares one with stations."""
    text = " ".join(row.cells) if table.spaced else row.at(0)
    later_cells = [] if table.spaced else row.cells[1:]
    if stations.holds_only_names(row.at(0)) or stations.holds_only_names(text) or NUMBERED_SESSION.fullmatch(text):
        return None
    for separator in _ID_SEPARATORS:
        for match in list(re.finditer(separator, text))[:_LONGEST_ID]:
            before = text[: match.start()]
            after = text[match.end() :]
            if not before or plain_role(before):
                continue
            # After a colon one known station is enough, so that a misspelt one is reported.
            if stations.holds_only_names(after) or (":" in match[0] and stations.count_in(after)):
                return Row(number=row.number, cells=[before, after, *later_cells])
    return None


def _rejoined(row: Row, stations: Names) -> Row:
    """Undo a split at spaces where only the whole line is stations: names may hold spaces, and "A to B" is two."""
    line = " ".join(row.cells)
    if stations.holds_only_names(line) and not all(map(stations.find, row.cells)):
        return Row(number=row.number, cells=[line])
    return row
