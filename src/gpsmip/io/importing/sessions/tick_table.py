"""Sessions as a table of ticks, with the stations along one side."""

import re
from dataclasses import replace

from gpsmip.io.importing.sessions.words import NUMBERED_SESSION, SESSION_FIELDS, plain_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table
from gpsmip.io.tables.times import is_time
from gpsmip.model.errors import shown

_TICK = re.compile(
    r"[xy1*\u2713\u2714\u2611\u00d7\u25cf\u2022\u221a]|yes|true|ok|(r|rx|receiver|crew) ?[0-9a-l]{1,2}", re.IGNORECASE
)
_BLANKS = ("", "0", "-", "\u2013", ".", "no", "n", "false", "\u2717", "\u2718", "\u2610")


def from_ticks(table: Table, at: int, stations: Names, notes: Notes) -> Table | None:
    """If row `at` is stations over rows of ticks, the same table with a column that lists each row's stations."""
    header = table.rows[at]
    rows = [row for row in table.rows[at + 1 :] if plain_role(row.at(0)) != "remark"]
    named = [number for number, cell in enumerate(header.cells) if stations.find(cell)]
    if not _are_ticks(table, header, rows, named, stations, notes):
        return None
    strays = [row.at(0) for row in rows if not NUMBERED_SESSION.fullmatch(row.at(0))]
    if named[0] and 0 < len(strays) <= len(rows) / 2:
        raise table.fault(f"{shown(strays[0])} may not be a session; head it like the others, or Remark")

    def is_station(number: int) -> bool:
        """Ticks under a name that is not known make it a station too, so that the name is reported."""
        cells = (row.at(number) for row in rows)
        unknown = number and not plain_role(header.at(number))
        return number in named or bool(unknown and all(_TICK.fullmatch(c) or c.casefold() in _BLANKS for c in cells))

    ticked = list(filter(is_station, range(len(header.cells))))
    others = [number for number in range(max(len(row.cells) for row in [header, *rows])) if number not in ticked]
    titles = [header.at(n) if n or plain_role(header.at(n)) in SESSION_FIELDS else "session" for n in others]
    lists = ("\n".join(header.at(n) for n in ticked if row.at(n).casefold() not in _BLANKS) for row in rows)
    body = [Row(row.number, [*map(row.at, others), names]) for row, names in zip(rows, lists, strict=True)]
    return replace(table, rows=[Row(header.number, [*titles, "stations"]), *body], delimiter="")


def _are_ticks(table: Table, header: Row, rows: list[Row], named: list[int], stations: Names, notes: Notes) -> bool:
    """Anything but the usual ticks counts as one only beside labels that are plainly sessions."""
    marks = [cell for row in rows for number in named if (cell := row.at(number)).casefold() not in _BLANKS]
    if len({header.cells[number] for number in named}) < max(2, len(named)) or len(marks) <= len(rows):
        return False
    labels = [row.at(0) for row in rows] if named[0] else []
    if table.along == "column" and any(map(plain_role, labels)):
        return False
    if table.along == "row" and labels and all(map(stations.find, labels)) and plain_role(header.at(0)) == "stations":
        return False  # it is the sessions on top that are named like stations
    if any(is_time(mark) or (stations.fills(mark) and mark != "1") for mark in marks):
        return False
    unusual = [mark for mark in marks if not _TICK.fullmatch(mark)]
    if unusual and not (labels and all(map(NUMBERED_SESSION.fullmatch, labels))):
        return False
    if 0 < len(unusual) < len(marks) and "1" not in marks:
        raise table.fault(f"among its ticks, {shown(unusual[0])} could mean yes or no; write x, or leave it blank")
    if unusual:
        notes.warnings.append(f"{table.source}: whatever stands beside a station was read only as a tick")
    return True
