"""A plan as a table: day, session, and a column for each receiver, as people write it and as we do."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import Any

from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table, column_named, columns_named, key_of, unused_columns
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError, listed, shown, within
from gpsmip.model.overrides import overridden, read_overrides
from gpsmip.model.plan import Day, Plan, Visit
from gpsmip.model.quantities import parse_clock, parse_time_of_day
from gpsmip.model.records import whole
from gpsmip.model.survey import Survey, campaign_of

_DAY, _SESSION = "day workingday dayno date", "session sessionid id"
_OTHERS = ("start starttime", "end endtime", "cost costofmove", "overrides")
_NUMBERED = re.compile(r"(?:receiver|crew|rx|r)([0-9]{1,2})")
_HEADING = re.compile(r"day\s*[0-9]+", re.IGNORECASE)
_IDLE = ("", "-", "\u2013", "idle", "(idle)")


def parse_schedule(table: Table, survey: Survey, notes: Notes) -> Plan:
    header, rows = table.split_at_header(
        lambda row: len(row.cells) > 1 and bool(columns_named(row, f"{_DAY} {_SESSION}")), notes
    )
    if header is None:
        raise table.fault("a schedule needs a header row: Day, Session, then a column for each receiver")
    overrides: dict[str, Any] = {}
    for row in rows:
        if (text := row.at(column_named(header, "overrides"))).startswith("{"):
            with table.place(row), within("Overrides"):
                overrides = read_overrides(parse_json(text.encode()))
    with within(table.source):
        survey = overridden(survey, overrides)
    return Plan(tuple(_Reader(table, header, campaign_of(survey), notes).days(rows)), overrides)


class _Reader:
    def __init__(self, table: Table, header: Row, campaign: Campaign, notes: Notes) -> None:
        self.table, self.campaign, self.notes = table, campaign, notes
        self.places = Names([*(s.name for s in campaign.stations), *(campaign.travel.places or ())])
        self.ids, self.fleet = Names(campaign.crewed, "session"), Names((r.name for r in campaign.fleet), "receiver")
        self.unused = {session.id: set(campaign.crewed[session.id]) for session in campaign.pending}

        def fixed(keys: str) -> int | None:
            """A receiver may be called Day or Start; it then has the last column of that name."""
            found = columns_named(header, keys)
            return found[0] if found and (len(found) > 1 or not self.fleet.find(header.cells[found[0]])) else None

        self.day, self.session = fixed(_DAY), fixed(_SESSION)
        self.long = column_named(header, "receiver crew"), column_named(header, "station")  # a row for each occupation
        taken = [self.day, self.session, *map(fixed, _OTHERS), *(self.long if None not in self.long else ())]
        self.night = fixed("night hotel") if campaign.hotels else None
        taken += [self.night, fixed("break") if campaign.calendar.pause else None]
        self.receivers = {
            n: name for n, cell in enumerate(header.cells) if n not in taken and (name := self._receiver(cell))
        }
        others = [n for n, cell in enumerate(header.cells) if cell and n not in taken]
        if not self.receivers and None in self.long and len(others) == len(campaign.fleet):
            self.receivers = {n: receiver.name for n, receiver in zip(others, campaign.fleet, strict=True)}
            notes.warnings.append(
                f"{table.source}: took {listed(header.cells[n] for n in others)} for {listed(self.receivers.values())}"
            )
        self.start = fixed(_OTHERS[0])
        if not self.receivers and None in self.long:
            names = listed(receiver.name for receiver in campaign.fleet)
            raise table.fault(f"no column is headed by a receiver; use {names}, or Receiver 1, Receiver 2 and so on")
        if len(set(self.receivers.values())) < len(self.receivers):
            raise table.fault("two columns are for the same receiver; rename one")
        if rest := listed(unused_columns(header, [*taken, *self.receivers])):
            notes.warnings.append(f"{table.source}: columns not used: {rest}")

    def _receiver(self, text: str) -> str | None:
        if (name := self.fleet.find(text)) is None and (match := _NUMBERED.fullmatch(key_of(text))):
            fleet, number = self.campaign.fleet, int(match[1])
            return fleet[number - 1].name if 1 <= number <= len(fleet) else text
        return name

    def days(self, rows: list[Row]) -> Iterator[Day]:
        rules, base, nights = self.campaign.calendar, self.campaign.base or "", dict[int, str | None]()
        for day, group in groupby(self._numbered(rows), key=lambda pair: pair[0]):
            own = [row for _, row in group]
            home = nights.get(day - 1, rules.night_before if day == rules.first else None) or base
            at, visits, starts = dict[str, str](), list[Visit](), list[str]()
            rest: tuple[Row, str] | None = None  # since the last session: a row with all at the base or a hotel
            for row, places in self._lines(own):
                if (visit := self._visit(row, places, at, home)) is None:
                    rest = (row, next(iter(places.values()))) if places else rest
                    continue
                if rest and visits:
                    with self.table.place(rest[0]):
                        where = "the base" if rest[1] == base else rest[1]
                        raise InputError(
                            f"crews return to {where} in mid-day; remove this row, or give the next one a new day"
                        )
                if rest and rest[1] != home:
                    self.notes.warnings.append(
                        f"{self.table.source}, row {rest[0].number}: day {day} starts at {home}, not {rest[1]}; "
                        "say where a night is spent in the last row of the day before"
                    )
                rest = None
                visits.append(visit)
                with suppress(InputError):
                    starts.append(parse_time_of_day(row.at(self.start)))
            if starts != sorted(starts):
                self.notes.warnings.append(
                    f"{self.table.source}: day {day} follows the order of the rows; start times are not read"
                )
            nights[day] = self._night(own, rest) if self.campaign.hotels else None
            yield Day(day, tuple(visits), night=nights[day])

    def _night(self, rows: list[Row], rest: tuple[Row, str] | None) -> str | None:
        """Where a day ends, by its Night column and by where its last row has the receivers."""
        night = rest[1] if rest else None
        for row in rows:
            with self.table.place(row), within("Night"):
                place = self._place(row.at(self.night))
                if place and night and place != night:
                    raise InputError(f"it says {place}, but the day also ends at {night}; change or clear one of them")
            night = place or night
        return night

    def _place(self, cell: str) -> str | None:
        if not self.places.find(cell) and cell.casefold() in (*_IDLE, "base"):
            return (self.campaign.base or "") if cell.casefold() == "base" else None
        return self.places.require(cell)

    def _numbered(self, rows: list[Row]) -> Iterator[tuple[int, Row]]:
        """A day is a number, a row that says only "Day 2", or a name or date; those are counted as they come."""
        day, named = 1, dict[str, int]()
        for row in rows:
            heading = len(filled := list(filter(None, row.cells))) == 1 and _HEADING.fullmatch(filled[0])
            text = re.sub(r"^day\s*", "", filled[0] if heading else row.at(self.day), flags=re.IGNORECASE)
            with self.table.place(row), within("Day"):
                if re.fullmatch(r"-?[0-9]+([.,][0-9]+)?", text):
                    day = whole(self.table.number(text))
                elif text:
                    day = named.setdefault(text.casefold(), self.campaign.calendar.first + len(named))
            if not heading:
                yield day, row
        if named:
            told = listed((f"{text} as day {number}" for text, number in named.items()), 4)
            self.notes.warnings.append(f"{self.table.source}: took {told}")

    def _lines(self, rows: list[Row]) -> Iterator[tuple[Row, dict[str, str]]]:
        """For each session, its first row and where the receivers are said to be."""
        by_occupation = None not in self.long
        for _, group in groupby(rows, key=lambda row: row.at(self.session) if by_occupation else row.number):
            places, own = {}, list(group)
            for row in own:
                with self.table.place(row):
                    cells = {name: row.at(number) for number, name in self.receivers.items()}
                    if by_occupation:
                        cells = {self._receiver(row.at(self.long[0])) or row.at(self.long[0]): row.at(self.long[1])}
                    for receiver, cell in cells.items():
                        if receiver in places:
                            raise InputError(f"{receiver} is in this session twice; remove one row")
                        if (place := self._place(cell)) is not None:
                            places[receiver] = place
            yield own[0], places

    def _visit(self, row: Row, places: dict[str, str], at: dict[str, str], home: str) -> Visit | None:
        """People number sessions afresh each day, and write idle receivers where they wait. So a row
        is the session that its stations fit, and its label only settles a choice."""
        label, everywhere = self.ids.find(row.at(self.session)), set(places.values())
        beds = {place or "" for place in self.campaign.nights} | {self.places.find(row.at(self.night))}
        resting = len(everywhere) == 1 and everywhere <= beds
        if label is None and (
            not places or (resting and (everywhere not in self.unused.values() or not row.at(self.session)))
        ):
            return None  # the start or the end of a day
        moved = {place for receiver, place in places.items() if place != at.get(receiver, home)}
        fitting = [name for name, needs in self.unused.items() if moved <= needs <= everywhere]
        if label and self.campaign.by_id[label].done and moved <= set(self.campaign.crewed[label]) <= everywhere:
            fitting.append(label)  # and not a repeat of it that is still to come
        is_ordinal = label is not None and len(label) <= 2
        name = label if label in fitting or (label and not (is_ordinal and fitting)) else None
        name = name or max(fitting, key=lambda name: len(self.unused[name]), default=None)
        name = name or next((n for n, needs in self.campaign.crewed.items() if set(needs) == everywhere), None)
        if name is None:
            with self.table.place(row):
                raise InputError(
                    f"no session has the stations {shown(sorted(everywhere))}; check them, or give the session's id"
                )
        if label not in (None, name) and not str(label).isdigit():
            self.notes.warnings.append(
                f"{self.table.source}, row {row.number}: it says {label}, but has the stations of {name}"
            )
        self.unused.pop(name, None)
        working = {receiver: place for receiver, place in places.items() if place != at.get(receiver, home)}
        for receiver, place in places.items():
            if place in self.campaign.crewed[name] and place not in working.values():
                working[receiver] = place
        at.update(working)
        return Visit(name, {receiver: working[receiver] for receiver in places if receiver in working})


def _break_beside(day: Day) -> dict[str, str]:
    """The day's break, by the id of the last session that starts before it ends, or else of the first."""
    if day.pause is None:
        return {}
    begun = [visit for visit in day.sessions if parse_clock(visit.start) < parse_clock(day.pause[1])]
    return {(begun or day.sessions[:1])[-1].id: "-".join(day.pause)}


def schedule_rows(campaign: Campaign, plan: Plan) -> list[list[object]]:
    """What `parse_schedule` reads. The survey has the plan's overrides applied."""
    names = [receiver.name for receiver in campaign.fleet]

    def optional(pause: str | None, night: str | None) -> list[str | None]:
        return [pause] * bool(campaign.calendar.pause) + [night] * bool(campaign.hotels)

    rows: list[list[object]] = [["Day", "Session", "Start", "End", "Cost", *optional("Break", "Night"), *names]]
    for day in plan.days:
        breaks = _break_beside(day)
        rows += [
            [day.day, v.id, v.start, v.end, v.cost, *optional(breaks.get(v.id), None), *map(v.receivers.get, names)]
            for v in day.sessions
        ]
        if night := day.night or campaign.base:
            going = {name for visit in day.sessions for name in visit.receivers}
            going |= {names[number] for number in campaign.crew_on(day.day) if campaign.hotels}
            places = (night if name in going else None for name in names)
            rows.append([day.day, None, None, day.end, day.return_cost, *optional(None, night), *places])
    if plan.overrides:
        rows += [[None] * len(rows[0])] * (len(rows) == 1)
        rows[0].append("Overrides")
        rows[1].append(json.dumps(dict(plan.overrides), ensure_ascii=False))
    return rows
