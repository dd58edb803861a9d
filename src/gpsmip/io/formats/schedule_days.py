"""Read the rows of a schedule as days of sessions.

People number sessions afresh each day, write idle receivers where they wait, and add rows for leaving the base
and coming back. So a row is taken for the session that its stations fit, and its label only settles a choice.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from gpsmip.io.formats.schedule_columns import ReceiverNames, ScheduleColumns
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError, listed, shown, within
from gpsmip.model.plan import Day, Visit
from gpsmip.model.quantities import parse_time_of_day
from gpsmip.model.records import whole

_DAY_HEADING = re.compile(r"day\s*[0-9]+", re.IGNORECASE)
_DAY_PREFIX = re.compile(r"^day\s*", re.IGNORECASE)
_NUMBER = re.compile(r"-?[0-9]+([.,][0-9]+)?")
_IDLE = ("", "-", "\u2013", "idle", "(idle)")
_LONGEST_ORDINAL = 2  # characters; a label as short as "1" or "B" may only count the sessions of its day
_MOST_DAYS_LISTED = 4


class _DayRow(NamedTuple):
    day: int
    row: Row


class _Entry(NamedTuple):
    """A session, or the start or end of a day: one row of a wide schedule, or several of a long one."""

    row: Row  # the first
    places: dict[str, str]  # where each receiver is said to be


class _Stay(NamedTuple):
    """A row that has all its receivers at the base or at one hotel."""

    row: Row
    place: str


class ScheduleReader:
    def __init__(self, table: Table, columns: ScheduleColumns, campaign: Campaign, notes: Notes) -> None:
        self.table = table
        self.columns = columns
        self.campaign = campaign
        self.notes = notes
        self.base = campaign.base or ""
        station_names = [station.name for station in campaign.stations]
        self.place_names = Names([*station_names, *(campaign.travel.places or ())])
        self.session_ids = Names(campaign.crewed, "session")
        self.receiver_names = ReceiverNames(campaign)
        # The stations of each pending session that no row has been taken for yet.
        self.unscheduled = {session.id: set(campaign.crewed[session.id]) for session in campaign.pending}

    def days(self, rows: list[Row]) -> Iterator[Day]:
        calendar = self.campaign.calendar
        night_after = {calendar.first - 1: calendar.night_before}
        for number, day_rows in groupby(self._with_day_numbers(rows), key=lambda day_row: day_row.day):
            origin = night_after.get(number - 1) or self.base
            day = self._day(number, [day_row.row for day_row in day_rows], origin)
            night_after[number] = day.night
            yield day

    def _with_day_numbers(self, rows: list[Row]) -> Iterator[_DayRow]:
        """A day is a number, a row that says only "Day 2", or a name or date; those are counted as they come."""
        day = 1
        named_days: dict[str, int] = {}
        for row in rows:
            filled = [cell for cell in row.cells if cell]
            is_heading = len(filled) == 1 and _DAY_HEADING.fullmatch(filled[0])
            cell = filled[0] if is_heading else row.at(self.columns.day)
            text = _DAY_PREFIX.sub("", cell)
            if _NUMBER.fullmatch(text):
                with self.table.place(row), within("Day"):
                    day = whole(self.table.number(text))
            elif text:
                next_day = self.campaign.calendar.first + len(named_days)
                day = named_days.setdefault(text.casefold(), next_day)
            if not is_heading:
                yield _DayRow(day=day, row=row)
        if named_days:
            readings = [f"{name} as day {number}" for name, number in named_days.items()]
            self.notes.warnings.append(f"{self.table.source}: took {listed(readings, _MOST_DAYS_LISTED)}")

    def _day(self, number: int, rows: list[Row], origin: str) -> Day:
        """`origin` is where the crews spent the night before."""
        visits: list[Visit] = []
        start_times = []
        last_station: dict[str, str] = {}  # of each receiver that has worked today
        stay = None  # the latest since the last session
        for entry in self._entries(rows):
            if self._is_start_or_end(entry):
                if entry.places:
                    (place,) = set(entry.places.values())
                    stay = _Stay(row=entry.row, place=place)
                continue

            moves = {
                receiver: place
                for receiver, place in entry.places.items()
                if place != last_station.get(receiver, origin)
            }
            visit = self._visit(entry, moves)
            if stay is not None:
                self._check_stay_before_session(stay, number, origin, is_first_session=not visits)
                stay = None
            visits.append(visit)
            last_station.update(visit.receivers)
            with suppress(InputError):
                start_times.append(parse_time_of_day(entry.row.at(self.columns.start)))

        if start_times != sorted(start_times):
            self.notes.warnings.append(
                f"{self.table.source}: day {number} follows the order of the rows; start times are not read"
            )
        night = self._night(rows, stay) if self.campaign.hotels else None
        return Day(day=number, sessions=tuple(visits), night=night)

    def _check_stay_before_session(self, stay: _Stay, day: int, origin: str, *, is_first_session: bool) -> None:
        if not is_first_session:
            where = "the base" if stay.place == self.base else stay.place
            with self.table.place(stay.row):
                raise InputError(f"crews return to {where} in mid-day; remove this row, or give the next one a new day")
        if stay.place != origin:
            self.notes.warnings.append(
                f"{self.table.source}, row {stay.row.number}: day {day} starts at {origin}, not {stay.place}; "
                "say where a night is spent in the last row of the day before"
            )

    def _night(self, rows: list[Row], final_stay: _Stay | None) -> str | None:
        """Where a day ends, by its Night column and by where its last row has the receivers."""
        night = final_stay.place if final_stay else None
        for row in rows:
            with self.table.place(row), within("Night"):
                place = self._place(row.at(self.columns.night))
                if place and night and place != night:
                    raise InputError(f"it says {place}, but the day also ends at {night}; change or clear one of them")
            if place:
                night = place
        return night

    def _entries(self, rows: list[Row]) -> Iterator[_Entry]:
        if self.columns.is_long:
            groups = [list(group) for _, group in groupby(rows, key=lambda row: row.at(self.columns.session))]
        else:
            groups = [[row] for row in rows]
        for group in groups:
            yield _Entry(row=group[0], places=self._places(group))

    def _places(self, rows: list[Row]) -> dict[str, str]:
        """Where the rows of one entry put each receiver."""
        places = {}
        for row in rows:
            with self.table.place(row):
                for receiver, cell in self._cell_by_receiver(row).items():
                    if receiver in places:
                        raise InputError(f"{receiver} is in this session twice; remove one row")
                    place = self._place(cell)
                    if place is not None:
                        places[receiver] = place
        return places

    def _cell_by_receiver(self, row: Row) -> dict[str, str]:
        if not self.columns.is_long:
            return {receiver: row.at(column) for column, receiver in self.columns.receiver_by_column.items()}
        written = row.at(self.columns.receiver)
        receiver = self.receiver_names.find(written) or written
        return {receiver: row.at(self.columns.station)}

    def _place(self, cell: str) -> str | None:
        """The place that a cell names, or None for an idle receiver. A place that is called Base or Idle wins."""
        if not self.place_names.find(cell):
            if cell.casefold() == "base":
                return self.base
            if cell.casefold() in _IDLE:
                return None
        return self.place_names.require(cell)

    def _is_start_or_end(self, entry: _Entry) -> bool:
        """Whether an entry is no session: it has no receivers, or all of them where a night may be spent."""
        label = entry.row.at(self.columns.session)
        if self.session_ids.find(label) is not None:
            return False
        places = set(entry.places.values())
        if not places:
            return True
        night_places = {place or "" for place in self.campaign.nights}
        stated_night = self.place_names.find(entry.row.at(self.columns.night))
        is_at_night_place = len(places) == 1 and places <= {*night_places, stated_night}
        may_be_session_there = bool(label) and places in self.unscheduled.values()
        return is_at_night_place and not may_be_session_there

    def _visit(self, entry: _Entry, moves: dict[str, str]) -> Visit:
        """`moves` has the new place of each receiver that is not where it last was."""
        named_id = self.session_ids.find(entry.row.at(self.columns.session))
        places = set(entry.places.values())
        session_id = self._match_session(named_id, places, set(moves.values()))
        if session_id is None:
            with self.table.place(entry.row):
                raise InputError(
                    f"no session has the stations {shown(sorted(places))}; check them, or give the session's id"
                )
        if named_id is not None and named_id != session_id and not named_id.isdigit():
            self.notes.warnings.append(
                f"{self.table.source}, row {entry.row.number}: it says {named_id}, but has the stations of {session_id}"
            )
        self.unscheduled.pop(session_id, None)

        # A receiver that has not moved is idle, unless the session needs its station and no other is there.
        receivers = {}
        occupied = set(moves.values())
        for receiver, place in entry.places.items():
            is_needed = place in self.campaign.crewed[session_id] and place not in occupied
            if receiver in moves or is_needed:
                receivers[receiver] = place
                occupied.add(place)
        return Visit(id=session_id, receivers=receivers)

    def _match_session(self, named_id: str | None, places: set[str], moved_to: set[str]) -> str | None:
        """A session fits if receivers stand on all its stations, and none has moved to any other place."""

        def fits(stations: set[str]) -> bool:
            return moved_to <= stations <= places

        fitting = [session_id for session_id, stations in self.unscheduled.items() if fits(stations)]
        if named_id is not None:
            # A done session that fits is meant itself, and not a repeat of it that is still to come.
            is_done_and_fits = self.campaign.by_id[named_id].done and fits(set(self.campaign.crewed[named_id]))
            may_be_ordinal = len(named_id) <= _LONGEST_ORDINAL
            if named_id in fitting or is_done_and_fits or not (may_be_ordinal and fitting):
                return named_id
        if fitting:
            return max(fitting, key=lambda session_id: len(self.unscheduled[session_id]))
        for session_id, stations in self.campaign.crewed.items():  # one that is done, or is in the schedule already
            if set(stations) == places:
                return session_id
        return None
