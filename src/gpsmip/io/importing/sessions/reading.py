"""Read sessions from a table: a row for each session, for each occupation, or for each baseline."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gpsmip.io.files import as_path
from gpsmip.io.formats.layers import read_measurements
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.columns import SessionColumns, session_columns
from gpsmip.io.importing.sessions.layouts import in_rows
from gpsmip.io.importing.sessions.times import Span, duration_of, overlap, spans_of, together
from gpsmip.io.importing.stations.names import Wanted
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, account, warn_of_leftovers
from gpsmip.io.tables.names import Names, folded
from gpsmip.io.tables.rivals import best_reading
from gpsmip.io.tables.sources import Source, is_frame, open_table
from gpsmip.io.tables.table import Table, parse_flag
from gpsmip.io.tables.times import parse_days, parse_window, split_span
from gpsmip.model import limits
from gpsmip.model.errors import InputError, counted, listed, shown
from gpsmip.model.parts import Session
from gpsmip.model.records import explained

_IDLE = ("-", "--", "\u2013", "\u2014", "n/a", "na", "idle", "(idle)", "none", "spare")
_TIMES = ("start", "end", "times", "end date")


@dataclass
class SessionList:
    sessions: list[Session]
    different_days: list[list[str]]


def open_sessions(source: Source, role: str, options: ImportOptions, notes: Notes) -> list[Table]:
    if not is_frame(source) and (table := read_measurements(as_path(source), notes)):
        return [table]
    return open_table(source, role, notes, options.encoding, options.delimiter)


def read_sessions(tables: Sequence[Table], stations: Names, mapping: ColumnMapping, notes: Notes) -> SessionList:
    return best_reading(tables, lambda table, own: _Reader(table, stations, mapping, own).sessions(), notes)


def read_baselines(
    tables: Sequence[Table], stations: Names, mapping: ColumnMapping, notes: Notes
) -> list[tuple[str, str]]:
    """The distinct pairs of a table with two stations in each row."""
    return best_reading(tables, lambda table, own: _Reader(table, stations, mapping, own).baselines(), notes)


def wanted_by(tables: Sequence[Table], mapping: ColumnMapping, more: Iterable[str] = ()) -> Wanted:
    """What a table of sessions, and some more names, ask of the names of the stations."""

    def fits(names: Names) -> bool:
        try:
            best_reading(tables, lambda table, own: _Reader(table, names, mapping, own).listed, Notes())
        except InputError:
            return False
        return True

    cells = {cell for table in tables for row in table.rows for cell in row.cells}.union(filter(None, more))
    marks = (r"[\n;,|]", r"\s", r"[\s;,|:+/-]", r" to |[+/:;,]")
    words = {folded(part) for cell in cells for part in [cell, *(p for mark in marks for p in re.split(mark, cell))]}
    return Wanted(words, fits) if tables else Wanted(words)


def odd_duration(minutes: float) -> bool:
    return 0 < minutes < 5 or minutes > 24 * 60


class _Reader:
    def __init__(self, table: Table, names: Names, mapping: ColumnMapping, notes: Notes) -> None:
        self.names, self.notes = names, notes
        self.table, self.layout = in_rows(table, names, notes)
        self.sheet: SessionColumns = session_columns(self.table, names, mapping, notes)
        self.rows, self.field = self.sheet.rows, self.sheet.field
        self.listed = [self._stations_of(index) for index in range(len(self.rows))]

    def baselines(self) -> list[tuple[str, str]]:
        pairs: dict[frozenset[str], tuple[str, str]] = {}
        for row, names in zip(self.rows, self.listed, strict=True):
            if len(names) != 2:
                with self.table.place(row):
                    raise InputError(f"it has {counted(len(names), 'station')}; a baseline has two, under from and to")
            pairs.setdefault(frozenset(names), (names[0], names[1]))
        again = len(self.rows) - len(pairs)
        mapping = counted(len(pairs), "baseline") + f", without {again} listed again (see --repeat)" * bool(again)
        self._account([], mapping, harmless=("session", "date", *_TIMES))
        return list(pairs.values())

    def sessions(self) -> SessionList:
        spans = spans_of(self.sheet, self.notes)
        singly = all(len(names) == 1 for names in self.listed)
        if singly and "session" not in self.field and any(spans):
            groups, row_is = self._by_time(spans), "occupation, with those that overlap in time as a session"
        else:
            if singly and "session" not in self.field and "date" in self.field:
                self.field["session"] = self.field.pop("date")
                self.notes.warnings.append(f"{self.table.source}: each {self.field['session']} was taken as a session")
            occupations = singly and "session" in self.field
            groups = self._by_id(occupations, dated=any(spans))
            row_is = "baseline" if self.sheet.are_baselines else "occupation" if occupations else "session"
        drafts = {name: self._values(name, rows, spans) for name, rows in groups.items()}
        apart = self._apart({name: values.pop("apart", ()) for name, values in drafts.items()})
        sessions = []
        for name, values in drafts.items():
            with self.table.place(self.rows[groups[name][0]]), explained(Session, {}):
                sessions.append(Session(**values))
        self._account(self.field.values(), self.layout or f"a row for each {row_is}", harmless=("date", "receiver"))
        self.notes.warnings += (f"{self.table.source}: {doubt}" for doubt in self._doubts(sessions, spans))
        if any(span and span.end is not None for span in spans):
            self.notes.understood.append(
                f"{self.table.source}: the times give durations, and bind no session to its hour; "
                "for that, head them Window opens and Window closes"
            )
        if repeats := len(sessions) - len({frozenset(session.stations) for session in sessions}):
            self.notes.understood.append(
                f"{self.table.source}: kept {counted(repeats, 'repeat')} of the same stations as sessions of their own"
            )
        return SessionList(sessions, apart)

    def _stations_of(self, index: int) -> list[str]:
        with self.table.place(self.rows[index]):
            cells = [column.cells[index] for column in self.sheet.stations]
            names = [name for cell in cells if self._is_used(cell) for name in self.names.require_all(cell)]
            if self.sheet.are_baselines and (len(names) != 2 or not all(cells)):
                raise InputError("a baseline needs one station under from and one under to")
            if not names:
                raise InputError("the row has no station; fill it in, or remove the row")
            if len(set(names)) < len(names):
                raise InputError(f"{shown(Counter(names).most_common(1)[0][0])} is there twice; remove one")
            return names

    def _is_used(self, cell: str) -> bool:
        return cell.casefold() not in _IDLE or bool(self.names.find(cell))

    def _by_time(self, spans: list[Span | None]) -> dict[str, list[int]]:
        if None in spans or len(spans) > limits.SESSIONS * 4:
            with self.table.place(self.rows[spans.index(None) if None in spans else -1]):
                raise InputError("without a session column, each occupation needs a start; add either")
        return {f"S{number}": rows for number, rows in enumerate(together(list(filter(None, spans))), 1)}

    def _by_id(self, occupations: bool, *, dated: bool) -> dict[str, list[int]]:
        """A blank id continues an occupation's session. Ids that each day uses afresh get the day before them."""
        ids, dates = list[str](), list[str]()
        given = set(self.field["session"].cells if "session" in self.field else ())
        for index, row in enumerate(self.rows):
            made_up = f"S{index + 1}" if f"S{index + 1}" not in given else f"row {row.number}"
            ids.append(self.sheet.cell("session", index) or (ids[-1] if ids and occupations else made_up))
            dates.append(self.sheet.cell("date", index) or (dates[-1] if dates else ""))
        if len(set(zip(dates, ids, strict=True))) > len(set(ids)):
            ids = [f"{date}-{name}" for date, name in zip(dates, ids, strict=True)]
        elif not dated:
            self.field.pop("date", None)
        groups: dict[str, list[int]] = {}
        plural = occupations and "sessions" in self.field["session"].heading.text.casefold()
        lists = r"[\s;,]+" if plural else r"\s*[;,]\s*(?!.*[0-9]{4})"  # a row may list its sessions; a date is none
        for index, name in enumerate(ids):
            if name in groups and not (occupations or self.sheet.are_baselines):
                first = f"{self.table.along} {self.rows[groups[name][0]].number}"
                with self.table.place(self.rows[index]):
                    raise InputError(f"session {shown(name)} is a duplicate of {first}; rename one")
            for own in re.split(lists, name) if occupations else [name]:
                groups.setdefault(own, []).append(index)
        return groups

    def _values(self, name: str, rows: list[int], spans: list[Span | None]) -> dict[str, Any]:
        values: dict[str, Any] = {"id": name, "stations": [], "baselines": []}
        shared = overlap([spans[index] for index in rows])
        for index in rows:
            with self.table.place(self.rows[index]):
                names = self.listed[index]
                if not self.sheet.are_baselines and names[0] in values["stations"]:
                    raise InputError(f"{shown(names[0])} is in this session twice; remove one row, or add the dates")
                if shared is not None and shared < 0:
                    raise InputError(f"the rows of session {shown(name)} do not overlap in time; mend their times")
                values["stations"] += [station for station in names if station not in values["stations"]]
                values["baselines"] += [names] * self.sheet.are_baselines
                for key, value in self._rules(index, timed=shared is not None and len(rows) > 1).items():
                    if values.setdefault(key, value) != value:
                        first = self.rows[rows[0]].number
                        raise InputError(f"its {key} differs from that of row {first}, in the same session; give one")
        return values if shared is None else {"duration": round(shared, 3)} | values

    def _rules(self, index: int, *, timed: bool) -> dict[str, Any]:
        window, opens, closes, days, done, apart = (
            self.sheet.cell(role, index) for role in ("window", "opens", "closes", "days", "done", "different days")
        )
        values: dict[str, Any] = {}
        if not timed and (duration := duration_of(self.sheet, index)) is not None:
            values["duration"] = duration
        if window or opens or closes:
            times = split_span(window) if window else [opens, closes]
            if len(times) != 2 or not all(times):
                raise InputError("a window needs both its opening and its closing time, such as 09:00-12:30")
            values["window"] = parse_window(*times)
        if days:
            values["days"] = parse_days(days)
        if done:
            values["done"] = parse_flag(done)
        if apart.casefold() not in ("", "no", "-"):
            values["apart"] = list(dict.fromkeys(filter(None, re.split(r"\s*[;,\n]\s*", apart.casefold()))))
        return values

    def _apart(self, labels: dict[str, list[str]]) -> list[list[str]]:
        """Under Different days, a session's id pairs with that session. Any other word is a label to share."""
        ids, groups = Names(labels), dict[object, list[str]]()
        for name, own in labels.items():
            for label in own:
                if (other := ids.find(label)) in (None, name):
                    groups.setdefault(label, []).append(name)
                else:
                    groups.setdefault(frozenset([name, other]), [name, str(other)])
        if lonely := [shown(label) for label, group in groups.items() if len(group) == 1]:
            self.notes.warnings.append(
                f"{self.table.source}: under Different days, no two sessions share {listed(lonely)}"
            )
        return list(groups.values())

    def _account(self, fields: Iterable[Column], layout: str, harmless: tuple[str, ...]) -> None:
        used = sorted([*self.sheet.stations, *fields], key=lambda column: column.number)
        unused = [column for column in self.sheet.every if column not in used and column.filled]
        account(self.table, [column for column in used if column.filled], unused, self.notes, layout)
        warn_of_leftovers(self.table, used, self.notes)
        if unknown := [
            c.heading.text or c for c in unused if c.role not in ("remark", "session", "baseline", *harmless)
        ]:
            self.notes.warnings.append(f"{self.table.source}: columns not used: {listed(unknown)}")

    def _doubts(self, sessions: list[Session], spans: list[Span | None]) -> Iterator[str]:
        if all(len(session.stations) == 1 for session in sessions) and "session" not in self.field:
            yield "every session has one station; if some rows belong together, add a session column"
        if (start := self.field.get("start")) and "session" in self.field and any(s and s.end is None for s in spans):
            yield f"{start} has no end beside it, so it gives no duration, and binds no session to its hour"
        elif (end := self.field.get("end")) and end.filled and not any(spans):
            yield f"{end} has no start beside it, so it gives no duration, and binds no session to its hour"
        if timed := [s.id for s in sessions if not s.duration and re.search(r"[0-9] ?(min|h|hrs?|hours)\b", s.id)]:
            yield f"the times in {listed(map(shown, timed))} were read only as names; put them in a column, Duration"
        typed = self.field.get("duration")
        like_minutes = (
            typed
            and not typed.heading.form
            and typed.heading.unit != "hours"
            and typed.share(lambda cell: re.fullmatch("[1-5][0-9]:[0-5][0-9]", cell) and cell != "24:00")
        )
        if odd := [s.id for s in sessions if odd_duration(s.duration) or (like_minutes and s.duration >= 600)]:
            yield f"check the durations of {listed(odd)}; 1.30 is read as minutes, and 45:00 as hours"
        if odd := [s.id for s in sessions if s.window and "07:00" > s.window[1] < s.window[0] < "13:00"]:
            yield f"the windows of {listed(odd)} close the next morning; write afternoons as 13:00 or 1 pm"
        opening = self.field.get("window") or self.field.get("opens")
        if opening and opening.share(lambda cell: re.match(r"[1-5](?![0-9])(?!.*[ap]\.?m)", cell, re.IGNORECASE)):
            odd = [s.id for s in sessions if s.window and "01:00" <= s.window[0] < "06:00"]
            yield f"the windows of {listed(odd)} open at night; write afternoons as 13:00 or 1 pm, and nights as 01:00"
