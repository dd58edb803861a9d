"""Read sessions from a table: a row for each session, for each occupation, or for each baseline."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from gpsmip.io.files import as_path
from gpsmip.io.formats.measurements import read_measurements
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.columns import session_columns
from gpsmip.io.importing.sessions.doubts import doubts_about
from gpsmip.io.importing.sessions.grouping import group_rows
from gpsmip.io.importing.sessions.layouts import in_rows
from gpsmip.io.importing.sessions.rules import DIFFERENT_DAYS, different_day_groups, rules_of
from gpsmip.io.importing.sessions.times import Span, overlap, spans_of
from gpsmip.io.importing.stations.names import NameRequirements
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, note_column_roles, warn_of_leftovers, warn_of_unused
from gpsmip.io.tables.names import Names, folded
from gpsmip.io.tables.readings import best_reading
from gpsmip.io.tables.sources import Source, is_frame, open_table
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, counted, shown
from gpsmip.model.parts import Session
from gpsmip.model.records import explained

# What people write for a receiver that sits a session out.
_IDLE_WORDS = ("-", "--", "\u2013", "\u2014", "n/a", "na", "idle", "(idle)", "none", "spare")
# Each is tried alone, since a name may hold the others.
_NAME_SEPARATORS = (r"[\n;,|]", r"\s", r"[\s;,|:+/-]", r" to |[+/:;,]")
_TIMING_ROLES = ("duration", "start", "end")
# The roles of columns that may go unused without a warning.
_HARMLESS_FOR_SESSIONS = ("remark", "session", "baseline", "date", "receiver")
_HARMLESS_FOR_BASELINES = ("remark", "session", "baseline", "date", "start", "end", "times", "end date", "time zone")


@dataclass
class SessionList:
    """The survey's `sessions` and `different_days`."""

    sessions: list[Session]
    different_days: list[list[str]]


def open_sessions(source: Source, role: str, options: ImportOptions, notes: Notes) -> list[Table]:
    """The rival readings of a file or DataFrame. `role` is sessions or baselines: the sheet to look for."""
    if not is_frame(source):
        measurements = read_measurements(as_path(source), notes, options.encoding)
        if measurements:
            return [measurements.baselines]
    return open_table(source, role, notes, options.encoding, options.delimiter)


def read_sessions(
    tables: Sequence[Table], stations: Names, mapping: ColumnMapping, notes: Notes, *, has_duration: bool = False
) -> SessionList:
    """The sessions of whichever rival reading of a file raises fewest doubts. `has_duration` if the user gave one."""

    def read(table: Table, table_notes: Notes) -> SessionList:
        return _Reader(table, stations, mapping, table_notes).sessions(has_duration=has_duration)

    return best_reading(tables, read, notes)


def read_baselines(
    tables: Sequence[Table], stations: Names, mapping: ColumnMapping, notes: Notes
) -> list[tuple[str, str]]:
    """The distinct pairs of a table with two stations in each row."""

    def read(table: Table, table_notes: Notes) -> list[tuple[str, str]]:
        return _Reader(table, stations, mapping, table_notes).baselines()

    return best_reading(tables, read, notes)


def wanted_by(tables: Sequence[Table], mapping: ColumnMapping, option_names: Iterable[str] = ()) -> NameRequirements:
    """What the sessions and the options ask of the stations' names, by which their column is chosen."""
    texts = {name for name in option_names if name}
    for table in tables:
        for row in table.rows:
            texts.update(row.cells)
    words = set(map(folded, texts))
    for text in texts:
        for separator in _NAME_SEPARATORS:
            words.update(map(folded, re.split(separator, text)))

    def can_be_read_with(names: Names) -> bool:
        try:
            best_reading(tables, lambda table, notes: _Reader(table, names, mapping, notes).row_stations, Notes())
        except InputError:
            return False
        return True

    return NameRequirements(words, can_be_read_with) if tables else NameRequirements(words)


class _Reader:
    """One reading of one table. Once made, it knows the role of each column and the stations of each row."""

    def __init__(self, table: Table, names: Names, mapping: ColumnMapping, notes: Notes) -> None:
        self.names = names
        self.notes = notes
        session_rows = in_rows(table, names, notes)
        self.table = session_rows.table
        self.layout = session_rows.layout
        self.sheet = session_columns(self.table, names, mapping, notes)
        self.rows = self.sheet.rows
        self.row_stations = [self._stations_of(index) for index in range(len(self.rows))]

    def baselines(self) -> list[tuple[str, str]]:
        pairs: dict[frozenset[str], tuple[str, str]] = {}
        for row, names in zip(self.rows, self.row_stations, strict=True):
            if len(names) != 2:
                with self.table.place(row):
                    raise InputError(f"it has {counted(len(names), 'station')}; a baseline has two, under from and to")
            pairs.setdefault(frozenset(names), (names[0], names[1]))
        summary = counted(len(pairs), "baseline")
        if repeats := len(self.rows) - len(pairs):
            summary += f", without {repeats} listed again (see --repeat)"
        self._report_columns(self.sheet.stations, summary, _HARMLESS_FOR_BASELINES)
        return list(pairs.values())

    def sessions(self, *, has_duration: bool) -> SessionList:
        self._drop_guessed_times(has_duration=has_duration)
        spans = spans_of(self.sheet, self.notes)
        groups = group_rows(self.sheet, self.row_stations, spans, self.notes)

        fields_by_id = {}
        labels_by_id = {}
        for session_id, indices in groups.rows_by_id.items():
            fields = self._session_fields(session_id, indices, spans)
            labels_by_id[session_id] = fields.pop(DIFFERENT_DAYS, [])
            fields_by_id[session_id] = fields
        different_days = different_day_groups(labels_by_id, self.table.source, self.notes)

        sessions = []
        for session_id, indices in groups.rows_by_id.items():
            with self.table.place(self.rows[indices[0]]), explained(Session, {}):
                sessions.append(Session(**fields_by_id[session_id]))

        used = [*self.sheet.stations, *self.sheet.by_role.values()]
        self._report_columns(used, self.layout or f"a row for each {groups.row_meaning}", _HARMLESS_FOR_SESSIONS)
        self._report_sessions(sessions, spans, groups.rows_by_id)
        return SessionList(sessions=sessions, different_days=different_days)

    def _drop_guessed_times(self, *, has_duration: bool) -> None:
        """A column whose heading is only partly understood yields to a duration that is given in another way."""
        by_role = self.sheet.by_role
        are_guessed = {role: bool(by_role[role].heading.left_over) for role in _TIMING_ROLES if role in by_role}
        has_plain_times = are_guessed.get("start") is False and are_guessed.get("end") is False
        if are_guessed.get("duration") and (has_duration or has_plain_times):
            del by_role["duration"]
        times_make_sessions = "session" not in by_role and all(len(names) == 1 for names in self.row_stations)
        if has_duration and are_guessed.get("end") and not times_make_sessions:
            by_role.pop("start", None)
            del by_role["end"]

    def _stations_of(self, index: int) -> list[str]:
        cells = [column.cells[index] for column in self.sheet.stations]
        with self.table.place(self.rows[index]):
            names = []
            for cell in cells:
                if not self._means_idle(cell):
                    names += self.names.require_all(cell)
            if self.sheet.are_baselines and (len(names) != 2 or not all(cells)):
                raise InputError("a baseline needs one station under from and one under to")
            if not names:
                raise InputError("the row has no station; fill it in, or remove the row")
            if len(set(names)) < len(names):
                repeated, _ = Counter(names).most_common(1)[0]
                raise InputError(f"{shown(repeated)} is there twice; remove one")
        return names

    def _means_idle(self, cell: str) -> bool:
        return cell.casefold() in _IDLE_WORDS and not self.names.find(cell)

    def _session_fields(self, session_id: str, indices: list[int], spans: list[Span | None]) -> dict[str, Any]:
        """The keys of one session, gathered from its rows, which must agree."""
        stations: list[str] = []
        baselines = []
        rules: dict[str, Any] = {}
        common_minutes = overlap([spans[index] for index in indices])
        # Rows with times of their own may differ in duration. The session then lasts as long as they overlap.
        with_duration = common_minutes is None or len(indices) == 1
        for index in indices:
            names = self.row_stations[index]
            with self.table.place(self.rows[index]):
                if not self.sheet.are_baselines and names[0] in stations:
                    raise InputError(f"{shown(names[0])} is in this session twice; remove one row, or add the dates")
                if common_minutes is not None and common_minutes < 0:
                    raise InputError(
                        f"the rows of session {shown(session_id)} do not overlap in time; mend their times"
                    )
                for key, value in rules_of(self.sheet, index, with_duration=with_duration).items():
                    if key in rules and rules[key] != value:
                        first = self.rows[indices[0]].number
                        raise InputError(f"its {key} differs from that of row {first}, in the same session; give one")
                    rules.setdefault(key, value)
            stations += [name for name in names if name not in stations]
            if self.sheet.are_baselines:
                baselines.append(names)
        if common_minutes is not None:
            rules.setdefault("duration", round(common_minutes, 3))
        return {"id": session_id, "stations": stations, "baselines": baselines, **rules}

    def _report_columns(self, used: list[Column], layout: str, harmless_roles: tuple[str, ...]) -> None:
        """Say what became of every column, and warn of any unused one that might matter."""
        used = sorted(used, key=lambda column: column.number)
        unused = [column for column in self.sheet.columns if column not in used and column.filled]
        note_column_roles(self.table, [column for column in used if column.filled], unused, self.notes, layout)
        warn_of_leftovers(self.table, used, self.notes)
        warn_of_unused(self.table, unused, self.notes, harmless_roles)

    def _report_sessions(
        self, sessions: list[Session], spans: list[Span | None], rows_by_id: dict[str, list[int]]
    ) -> None:
        source = self.table.source
        for doubt in doubts_about(sessions, self.sheet, spans, rows_by_id):
            self.notes.warnings.append(f"{source}: {doubt}")
        if any(span and span.has_end for span in spans):
            self.notes.understood.append(
                f"{source}: the times give durations, and bind no session to its hour; "
                "for that, head them Window opens and Window closes"
            )
        station_sets = {frozenset(session.stations) for session in sessions}
        if repeats := len(sessions) - len(station_sets):
            self.notes.understood.append(
                f"{source}: kept {counted(repeats, 'repeat')} of the same stations as sessions of their own"
            )
