"""The sheets of a campaign under way, written and read: Observed, Crews now and Mishaps."""

from collections.abc import Sequence
from typing import Any

from gpsmip.io.importing.sessions.rules import parse_day_number
from gpsmip.io.importing.workbook.layout import HEADERS, find_columns
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table, column_named
from gpsmip.model.errors import InputError, shown
from gpsmip.model.parts import Mishap, Now, Session
from gpsmip.model.quantities import parse_time_of_day
from gpsmip.model.records import explained

_Rows = list[list[object]]
_Cells = dict[str, str]  # those of a row that are filled, by the keys of their columns


def observed_sheet(sessions: Sequence[Session]) -> _Rows:
    """A row for each receiver of a session. The first has the session's day and times, so each is there only once."""
    rows: _Rows = [[*HEADERS["Observed"]]]
    for session in sessions:
        if observed := session.observed:
            when: list[object] = [observed.day, observed.start, observed.end]
            for receiver, station in observed.receivers.items() or [(None, None)]:
                rows.append([session.id, *when, receiver, station])
                when = [None, None, None]
    return rows


def crews_now_sheet(now: Now | None) -> _Rows:
    rows: _Rows = [[*HEADERS["Crews now"]]]
    if now is not None:
        rows += [[receiver, place] for receiver, place in now.at.items()]
    return rows


def with_observed(
    table: Table, sessions: list[Session], stations: Names, receivers: Names, notes: Notes
) -> list[Session]:
    """The sessions, with what the Observed sheet says of them."""
    by_id = {session.id: session for session in sessions}
    ids = Names(by_id, "session")
    records: dict[str, dict[str, Any]] = {}
    first_rows: dict[str, Row] = {}
    for row, cells in _rows_of(table, "Observed", notes, required=["session", "day"]):
        with table.place(row):
            session = by_id[ids.require(_needed(cells, "session"))]
            first_rows.setdefault(session.id, row)
            record = records.setdefault(session.id, {"receivers": {}})
            for key, value in _day_and_times(cells).items():
                if record.setdefault(key, value) != value:
                    raise InputError(f"an earlier row gives session {session.id} another {key}; give it only once")
            if "receiver" in cells or "station" in cells:
                station = stations.require(_needed(cells, "station"))
                if station not in session.stations:
                    raise InputError(f"{shown(station)} is not a station of session {session.id}; mend this row")
                typed = _needed(cells, "receiver")
                _place_once(record["receivers"], receivers.find(typed) or typed, station)  # it may have left the fleet

    for session_id, record in records.items():
        with table.place(first_rows[session_id]), explained(Session, {}):
            if "day" not in record:
                raise InputError(f"session {session_id} has no day; fill in the number of the day")
            fields = by_id[session_id].model_dump(exclude_unset=True)
            fields["observed"] = record
            by_id[session_id] = Session(**fields)
    return list(by_id.values())


def read_crews_now(table: Table, places: Names, receivers: Names, notes: Notes) -> dict[str, str]:
    """`days.now.at`."""
    at: dict[str, str] = {}
    for row, cells in _rows_of(table, "Crews now", notes, required=["receiver", "place"]):
        with table.place(row):
            _place_once(at, receivers.require(_needed(cells, "receiver")), places.require(_needed(cells, "place")))
    return at


def read_mishaps(table: Table, known: dict[str, Names], notes: Notes) -> list[Mishap]:
    """`known` has the names of each column. Others are kept as typed, since a mishap may name what is gone."""
    mishaps = []
    for row, cells in _rows_of(table, "Mishaps", notes, required=["kind"]):
        with table.place(row), explained(Mishap, {}):
            fields = _day_and_times(cells)
            fields |= {key: names.find(cells[key]) or cells[key] for key, names in known.items() if key in cells}
            fields["kind"] = _needed(cells, "kind").casefold()
            fields["marks"] = _marks_in(cells.get("marks", ""), known["station"])
            mishaps.append(Mishap(**fields))
    return mishaps


def _marks_in(text: str, stations: Names) -> list[str]:
    """As `list_cell` writes them. `Names.split` would not do, since some of them may be gone."""
    parts = [text] if stations.find(text) else text.split("\n" if "\n" in text else ";")
    names = [part.strip() for part in parts]
    return [stations.find(name) or name for name in names if name]


def _rows_of(table: Table, sheet: str, notes: Notes, *, required: Sequence[str]) -> list[tuple[Row, _Cells]]:
    """No rows if the sheet lacks our header, since it may then be someone's own notes under the same title."""
    if not any(all(column_named(row, key) is not None for key in required) for row in table.rows):
        notes.warnings.append(f"{table.source}: not used, since it lacks the header {', '.join(HEADERS[sheet])}")
        return []
    optional = [heading.casefold() for heading in HEADERS[sheet] if heading.casefold() not in required]
    columns, rows = find_columns(table, sheet, notes, required=required, optional=optional)
    return [(row, {key: row.at(column) for key, column in columns.items() if row.at(column)}) for row in rows]


def _needed(cells: _Cells, key: str) -> str:
    if key not in cells:
        raise InputError(f"the {key} is missing; fill it in, or clear the row")
    return cells[key]


def _day_and_times(cells: _Cells) -> dict[str, Any]:
    values: dict[str, Any] = {key: parse_time_of_day(cells[key]) for key in ("start", "end", "before") if key in cells}
    if "day" in cells:
        values["day"] = parse_day_number(cells["day"])
    return values


def _place_once(place_of: dict[str, str], receiver: str, place: str) -> None:
    if receiver in place_of:
        raise InputError(f"an earlier row has {shown(receiver)} on {shown(place_of[receiver])}; remove one of the two")
    place_of[receiver] = place
