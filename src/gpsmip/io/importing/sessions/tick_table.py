"""Sessions as a table of ticks, with the stations along one side."""

import re
from dataclasses import replace

from gpsmip.io.importing.sessions.words import NUMBERED_SESSION, SESSION_FIELDS, plain_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table
from gpsmip.io.tables.times import is_time
from gpsmip.model.errors import shown

# A sign, a word for yes, or the receiver that occupies the station.
_TICK = re.compile(
    r"[xy1*\u2713\u2714\u2611\u00d7\u25cf\u2022\u221a]|yes|true|ok|(r|rx|receiver|crew) ?[0-9a-l]{1,2}", re.IGNORECASE
)
_BLANKS = ("", "0", "-", "\u2013", ".", "no", "n", "false", "\u2717", "\u2718", "\u2610")


def from_ticks(table: Table, header_index: int, stations: Names, notes: Notes) -> Table | None:
    """If that row is stations over rows of ticks, the same table with a column that lists each row's stations."""
    header = table.rows[header_index]
    rows = [row for row in table.rows[header_index + 1 :] if plain_role(row.at(0)) != "remark"]
    known_columns = [column for column, cell in enumerate(header.cells) if stations.find(cell)]
    titles = {header.cells[column] for column in known_columns}
    if len(known_columns) < 2 or len(titles) < len(known_columns):
        return None

    has_labels = known_columns[0] > 0
    labels = [row.at(0) for row in rows] if has_labels else []
    entries = [row.at(column) for row in rows for column in known_columns if not _is_blank(row.at(column))]
    if len(entries) <= len(rows):  # most sessions have two stations or more
        return None
    if not _may_label_sessions(labels, table, header, stations):
        return None
    if not _are_ticks(entries, labels, table, stations, notes):
        return None

    unnumbered = [label for label in labels if not NUMBERED_SESSION.fullmatch(label)]
    if 0 < len(unnumbered) <= len(rows) / 2:
        raise table.error(f"{shown(unnumbered[0])} may not be a session; head it like the others, or Remark")
    tick_columns = [
        column
        for column in range(len(header.cells))
        if column in known_columns or _ticks_an_unknown_station(column, header, rows)
    ]
    return _with_stations_listed(table, header, rows, tick_columns)


def _is_blank(cell: str) -> bool:
    return cell.casefold() in _BLANKS


def _may_label_sessions(labels: list[str], table: Table, header: Row, stations: Names) -> bool:
    if table.row_word == "column":
        return not any(map(plain_role, labels))
    # With stations down the side under their heading, it is the sessions on top that are named like stations.
    are_stations = bool(labels) and all(map(stations.find, labels))
    return not (are_stations and plain_role(header.at(0)) == "stations")


def _are_ticks(entries: list[str], labels: list[str], table: Table, stations: Names, notes: Notes) -> bool:
    """Anything but the usual ticks counts as one only beside labels that are plainly sessions."""
    for entry in entries:
        if is_time(entry) or (stations.holds_only_names(entry) and entry != "1"):
            return False
    unusual = [entry for entry in entries if not _TICK.fullmatch(entry)]
    if not unusual:
        return True
    if not labels or not all(map(NUMBERED_SESSION.fullmatch, labels)):
        return False
    if len(unusual) < len(entries) and "1" not in entries:  # beside a 1, the others may be receivers 2 and 3
        raise table.error(f"among its ticks, {shown(unusual[0])} could mean yes or no; write x, or leave it blank")
    notes.warnings.append(f"{table.source}: whatever stands beside a station was read only as a tick")
    return True


def _ticks_an_unknown_station(column: int, header: Row, rows: list[Row]) -> bool:
    """Ticks under a name that is not known make it a station too, so that the name is reported."""
    if column == 0 or plain_role(header.at(column)):
        return False
    cells = [row.at(column) for row in rows]
    return all(_TICK.fullmatch(cell) or _is_blank(cell) for cell in cells)


def _with_stations_listed(table: Table, header: Row, rows: list[Row], tick_columns: list[int]) -> Table:
    """The table with one last column, stations, in place of the columns of ticks."""
    width = max(len(row.cells) for row in [header, *rows])
    kept_columns = [column for column in range(width) if column not in tick_columns]
    titles = [header.at(column) for column in kept_columns]
    if 0 in kept_columns and plain_role(titles[0]) not in SESSION_FIELDS:
        titles[0] = "session"

    new_rows = [Row(number=header.number, cells=[*titles, "stations"])]
    for row in rows:
        kept_cells = [row.at(column) for column in kept_columns]
        ticked = [header.at(column) for column in tick_columns if not _is_blank(row.at(column))]
        new_rows.append(Row(number=row.number, cells=[*kept_cells, "\n".join(ticked)]))
    return replace(table, rows=new_rows, delimiter="")
