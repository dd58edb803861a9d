"""Read sessions from a table: a row for each session, for each occupation, or for each baseline."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import (
    Row,
    Table,
    column_named,
    key_of,
    parse_days,
    parse_flag,
    parse_window,
    unused_columns,
)
from gpsmip.model.errors import InputError, counted, listed, shown
from gpsmip.model.records import explained
from gpsmip.model.survey import Session

FROM = "from fromstation fromid frompoint origin source stationa station1 start"
TO = "to tostation toid topoint destination target stationb station2 end"
_STATIONS = re.compile(r"(station|point|mark|site|stn|receiver|rx|crew|r)s?(id|name)?([0-9]{1,2}|[a-l])?")
_FIELDS = {
    "id": "session sessionid sessionname sessionno id name baseline",
    "duration": "duration minutes mins min hours sessionlength",
    "window": "window",
    "opens": "windowopens opens windowstart windowfrom earliest earlieststart notbefore",
    "closes": "windowcloses closes windowend windowto latest latestend notafter",
    "days": "days alloweddays onlyondays",
    "done": "done observed",
    "apart": "differentdays",
    "date": "day date doy dayofyear",
}


@dataclass
class SessionList:
    sessions: list[Session]
    different_days: list[list[str]]


@dataclass
class _Draft:
    row: Row
    stations: list[str] = field(default_factory=list)
    baselines: list[list[str]] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)


def words_of(table: Table) -> set[str]:
    """All that might be a station's name, in lower case."""
    cells = {cell.casefold() for row in table.rows for cell in row.cells}
    return cells | {part.strip() for cell in cells for mark in (r"[\n;,|]", r"\s") for part in re.split(mark, cell)}


def read_sessions(table: Table, stations: Names, notes: Notes) -> SessionList:
    return _Reader(table, stations, notes).read()


def read_baselines(table: Table, stations: Names, notes: Notes) -> list[tuple[str, str]]:
    """The distinct pairs of a table with two stations in each row."""
    reader, pairs = _Reader(table, stations, notes), dict[frozenset[str], tuple[str, str]]()
    for row in reader.rows:
        if len(names := reader.stations_of(row)) != 2:
            with table.place(row):
                raise InputError(f"it has {counted(len(names), 'station')}; a baseline has two, under from and to")
        pairs.setdefault(frozenset(names), (names[0], names[1]))
    if rest := listed(unused_columns(reader.header, [*reader.stations, reader.column["id"]])):
        notes.warnings.append(f"{table.source}: columns not used: {rest}")
    again = len(reader.rows) - len(pairs)
    notes.understood.append(
        f"{table.source}: {counted(len(pairs), 'baseline')}"
        + f", without {again} listed again (see --repeat)" * bool(again)
    )
    return list(pairs.values())


def ends_of(header: Row) -> tuple[int, int] | None:
    """The from and to columns. Numbered stations, or start and end, count only if there is nothing else."""
    one, other = column_named(header, FROM), column_named(header, TO)
    if one is None or other is None:
        return None
    plain = key_of(header.cells[one]) not in ("stationa", "station1", "start")
    rest = [cell for number, cell in enumerate(header.cells) if number not in (one, other)]
    return (one, other) if plain or not any(_STATIONS.fullmatch(key_of(cell)) for cell in rest) else None


class _Reader:
    def __init__(self, table: Table, stations: Names, notes: Notes) -> None:
        self.table, self.names, self.notes = table, stations, notes
        header, self.rows = table.split_at_header(self._is_header, notes)
        self.header = header or Row(0, [])
        self.column = {role: column_named(self.header, keys) for role, keys in _FIELDS.items()}
        self.ends = ends_of(self.header)
        if self.ends and key_of(self.header.cells[self.ends[0]]).startswith("station"):
            self.ends = None
        self.stations = list(self.ends or self._station_columns()) if header else self._without_header()
        if not self.stations or not self.rows:
            raise table.fault(
                "found no rows of stations; head the columns from and to, or session and stations, and add rows"
            )

    def _is_header(self, row: Row) -> bool:
        words = [key_of(cell) for cell in row.cells if cell and not self.names.find(cell)]
        if self.table.spaced and len(words) > 3 and not any(word in _FIELDS["id"].split() for word in words[:1]):
            return False  # a title, split into words
        plain = [word for word in words if _STATIONS.fullmatch(word) or word in f"{FROM} {TO} {_FIELDS['id']}".split()]
        return bool(plain) and len(words) == len(list(filter(None, row.cells))) and (len(words) > 1 or self._is_narrow)

    @property
    def _is_narrow(self) -> bool:
        return all(len(row.cells) == 1 for row in self.table.rows)

    def _station_columns(self) -> list[int]:
        keys = [key_of(cell) for cell in self.header.cells]
        width = max((len(row.cells) for row in self.rows), default=0)
        by_station = any(re.fullmatch("(station|point|mark|site|stn)s?(id|name)?", key) for key in keys)
        columns, by_content = list[int](), list[int]()
        for number in range(width):
            key = keys[number] if number < len(keys) else ""
            cells = [row.at(number) for row in self.rows if row.at(number)]
            if number in self.column.values() or (by_station and key in ("receiver", "crew", "rx", "receiverid")):
                continue
            follows = not key and number - 1 in columns
            if _STATIONS.fullmatch(key) or follows:
                columns.append(number)
            elif cells and all(map(self.names.find, cells)) and not self._counts(cells):
                by_content.append(number)
            elif not key and cells:
                row = next(row for row in self.rows if row.at(number))
                raise InputError(
                    f"{self.table.source}, row {row.number}: {shown(row.at(number))} is in a column with no header; "
                    "add one, or put quotes around a list of stations"
                )
        if by_content and not columns:  # headed by the crews' names, perhaps
            titles = listed(shown(self.header.at(number)) for number in by_content)
            self.notes.warnings.append(
                f"{self.table.source}: took {titles} for the stations; head them Station 1, Station 2 to be sure"
            )
        return columns or by_content

    def _without_header(self) -> list[int]:
        while len(self.rows) > 1 and not any(map(self.names.find, self._words(self.rows[0]))):
            row, *self.rows = self.rows
            self.notes.warnings.append(
                f"{self.table.source}, row {row.number}: skipped, as it names no station: {shown(row.cells)}"
            )
            if row.number > 5:
                raise self.table.fault("its first rows name no station in the list; is this the right file?")
        firsts = [row.at(0) for row in self.rows]
        known = sum(all(map(self.names.find, self.names.split(cell))) for cell in firsts)
        if known and self._counts(firsts):
            raise self.table.fault(
                "its first column could be session numbers or stations; add a header row, such as session,stations"
            )
        if known <= len(firsts) / 2:
            self.column["id"] = 0
        return list(range(0 if self.column["id"] is None else 1, max(len(row.cells) for row in self.rows)))

    def _words(self, row: Row) -> list[str]:
        return [word for cell in row.cells for word in self.names.split(cell)]

    @staticmethod
    def _counts(cells: list[str]) -> bool:
        return list(dict.fromkeys(cells)) == [str(number + 1) for number in range(len(set(cells)))]

    def read(self) -> SessionList:
        listed_in = [self.stations_of(row) for row in self.rows]
        occupations = self.column["id"] is not None and all(len(names) == 1 for names in listed_in)
        drafts: dict[str, _Draft] = {}
        for row, name, names in zip(self.rows, self._ids(occupations), listed_in, strict=True):
            with self.table.place(row):
                if name in drafts and not (occupations or self.ends):
                    raise InputError(
                        f"session {shown(name)} is a duplicate of row {drafts[name].row.number}; rename one"
                    )
                self._add(drafts.setdefault(name, _Draft(row)), row, names)
        sessions, groups = [], self._groups(drafts)
        for name, draft in drafts.items():
            with self.table.place(draft.row), explained(Session, {}):
                draft.values |= {"id": name, "stations": draft.stations, "baselines": draft.baselines}
                sessions.append(Session(**draft.values))
        self._tell(sessions, "baseline" if self.ends else "occupation" if occupations else "session")
        return SessionList(sessions, groups)

    def _groups(self, drafts: dict[str, _Draft]) -> list[list[str]]:
        """Under Different days, a session's id pairs with that session. Any other word is a label to share."""
        ids, groups = Names(drafts), dict[object, list[str]]()
        for name, draft in drafts.items():
            for label in draft.values.pop("apart", ()):
                if (other := ids.find(label)) in (None, name):
                    groups.setdefault(label, []).append(name)
                else:
                    groups.setdefault(frozenset([name, other]), [name, str(other)])
        if lonely := [shown(label) for label, group in groups.items() if len(group) == 1]:
            self.notes.warnings.append(
                f"{self.table.source}: under Different days, no two sessions share {listed(lonely)}"
            )
        return list(groups.values())

    def stations_of(self, row: Row) -> list[str]:
        with self.table.place(row):
            cells = [row.at(number) for number in self.stations]
            names = [n for cell in cells if cell != "-" for n in self.names.require_all(cell)]
            if self.ends and len(names) != 2:
                raise InputError("a baseline needs one station under from and one under to")
            if not names:
                raise InputError("the row has no station; fill it in, or remove the row")
            if len(set(names)) < len(names):
                raise InputError(f"{shown(Counter(names).most_common(1)[0][0])} is there twice; remove one")
            return names

    def _ids(self, occupations: bool) -> list[str]:
        """A blank id continues an occupation's session. Ids that each day uses afresh get the day before them."""
        ids, dates, given = list[str](), list[str](), {row.at(self.column["id"]) for row in self.rows}
        for number, row in enumerate(self.rows, 1):
            made_up = f"S{number}" if f"S{number}" not in given else f"row {row.number}"
            ids.append(row.at(self.column["id"]) or (ids[-1] if ids and occupations else made_up))
            dates.append(row.at(self.column["date"]) or (dates[-1] if dates else ""))
        if len(set(zip(dates, ids, strict=True))) > len(set(ids)):
            return [f"{date}-{name}" for date, name in zip(dates, ids, strict=True)]
        self.column["date"] = None
        return ids

    def _add(self, draft: _Draft, row: Row, names: list[str]) -> None:
        if not self.ends and names[0] in draft.stations:
            raise InputError(f"{shown(names[0])} is in this session twice; remove one row")
        draft.stations += [name for name in names if name not in draft.stations]
        draft.baselines += [names] if self.ends else []
        for key, value in self._values(row).items():
            if draft.values.setdefault(key, value) != value:
                raise InputError(
                    f"its {key} differs from that of row {draft.row.number}, in the same session; give one"
                )

    def _values(self, row: Row) -> dict[str, Any]:
        cell = {role: row.at(number) for role, number in self.column.items()}
        values: dict[str, Any] = {}
        if cell["duration"]:
            values["duration"] = self.table.minutes(cell["duration"], self.header.at(self.column["duration"]))
        if cell["window"] or cell["opens"] or cell["closes"]:
            times = (
                re.split(r"\s*(?:-|\u2013|to|\n)\s*", cell["window"])
                if cell["window"]
                else [cell["opens"], cell["closes"]]
            )
            if len(times) != 2 or not all(times):
                raise InputError("a window needs both its opening and its closing time, such as 09:00-12:30")
            values["window"] = parse_window(*times)
        if cell["days"]:
            values["days"] = parse_days(cell["days"])
        if cell["done"]:
            values["done"] = parse_flag(cell["done"])
        if cell["apart"].casefold() not in ("", "no", "-"):
            values["apart"] = list(dict.fromkeys(filter(None, re.split(r"\s*[;,\n]\s*", cell["apart"].casefold()))))
        return values

    def _tell(self, sessions: list[Session], row_is: str) -> None:
        source = self.table.source
        self.notes.understood.append(f"{source}: a row for each {row_is}")
        if rest := listed(unused_columns(self.header, [*self.stations, *self.column.values()])):
            self.notes.warnings.append(f"{source}: columns not used: {rest}")
        if odd := [s.id for s in sessions if 0 < s.duration < 5 or s.duration > 24 * 60]:
            self.notes.warnings.append(
                f"{source}: check the durations of {listed(odd)}; 1.30 is read as minutes, and 45:00 as hours"
            )
        if odd := [s.id for s in sessions if s.window and "07:00" > s.window[1] < s.window[0] < "13:00"]:
            self.notes.warnings.append(
                f"{source}: the windows of {listed(odd)} close the next morning; write afternoons as 13:00 or 1 pm"
            )
        if repeats := len(sessions) - len({frozenset(session.stations) for session in sessions}):
            self.notes.understood.append(
                f"{source}: kept {counted(repeats, 'repeat')} of the same stations as sessions of their own"
            )
