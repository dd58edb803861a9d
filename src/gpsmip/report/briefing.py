"""A checked plan, told crew by crew and minute by minute. Every report is drawn from this."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import Literal, NamedTuple

from gpsmip.model.campaign import Campaign
from gpsmip.model.parts import Station
from gpsmip.model.plan import Day, Plan
from gpsmip.model.quantities import DAY, parse_clock
from gpsmip.model.result import Result
from gpsmip.report.dates import Dates

Activity = Literal["travelling", "waiting", "observing", "idle"]

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = {"blue": "#0072B2", "red": "#D55E00", "green": "#009E73", "pink": "#CC79A7", "orange": "#E69F00"}
_COLOURS |= {"sky": "#56B4E9", "black": "#000000"}
CREW_DASHES = ((), (7, 3), (2, 3), (9, 3, 2, 3), (14, 4))
ACTIVITY_COLOURS = {"travelling": "#E69F00", "waiting": "#B8DDF3", "observing": "#0072B2", "idle": "#E6E6E6"}


class Stop(NamedTuple):
    """One occupation, or with no session the way back. Times are thousandths of a minute since midnight.

    `leave` is None if the crew makes no leg: it is there already, or comes from home.
    """

    session: str | None
    origin: str | None
    place: str
    leave: int | None
    arrive: int
    start: int
    end: int


class Stint(NamedTuple):
    activity: Activity
    start: int
    end: int
    place: str | None = None


@dataclass(frozen=True)
class CrewDay:
    day: int
    crew: str
    number: int  # of the receiver in the survey
    stops: list[Stop]
    span: tuple[int, int]

    @property
    def route(self) -> list[str]:
        """The places in order, from the base and back to it."""
        first = [self.stops[0].origin] if self.stops and self.stops[0].origin else []
        places = first + [stop.place for stop in self.stops]
        return [place for number, place in enumerate(places) if not number or place != places[number - 1]]

    @property
    def stints(self) -> list[Stint]:
        stints, time = [], self.span[0]
        for stop in self.stops:
            leave = stop.arrive if stop.leave is None else stop.leave
            stints += [Stint("idle", time, leave), Stint("travelling", leave, stop.arrive, stop.place)]
            stints.append(Stint("waiting", stop.arrive, stop.start, stop.place))
            stints += [Stint("observing", stop.start, stop.end, stop.place)] * (stop.session is not None)
            time = stop.end
        stints.append(Stint("idle", time, self.span[1]))
        return [stint for stint in stints if stint.end > stint.start or stint.activity == "observing"]


@dataclass(frozen=True)
class Briefing:
    """The survey has the plan's overrides applied. With `crew`, the others are left out."""

    campaign: Campaign
    result: Result
    dates: Dates | None = None
    crew: str | None = None

    @property
    def plan(self) -> Plan:
        return self.result.plan or Plan()

    @property
    def title(self) -> str:
        return self.campaign.name or "Survey plan"

    @cached_property
    def stations(self) -> dict[str, Station]:
        """Those of the sessions that are left, and the base."""
        known = {station.name: station for station in self.campaign.stations}
        names = [name for session in self.campaign.pending for name in session.stations]
        return {name: known.get(name) or Station(name=name) for name in filter(None, [self.campaign.base, *names])}

    @cached_property
    def crew_days(self) -> dict[int, list[CrewDay]]:
        """For each day, the crews that are available on it."""
        fleet = list(enumerate(self.campaign.fleet))
        return {
            day.day: [
                self._crew_day(day, receiver.name, number)
                for number, receiver in fleet
                if (receiver.days is None or day.day in receiver.days) and self.crew in (None, receiver.name)
            ]
            for day in self.plan.days
        }

    @property
    def outings(self) -> list[CrewDay]:
        """The crew days with work in them."""
        return [crew for crews in self.crew_days.values() for crew in crews if crew.stops]

    @cached_property
    def colours(self) -> list[str]:
        """One for each receiver. One that is named after a colour gets it."""
        names = [receiver.name.casefold() for receiver in self.campaign.fleet]
        spare = cycle([colour for name, colour in _COLOURS.items() if name not in names] or _COLOURS.values())
        return [_COLOURS.get(name) or next(spare) for name in names]

    def date_of(self, day: int) -> dt.date | None:
        return self._dates.get(day)

    @cached_property
    def _dates(self) -> dict[int, dt.date]:
        """A day that would leave before the last is back is put off, and so are all that follow it."""
        dates, delay, back = {}, 0, 0
        leave = parse_clock(self.campaign.calendar.start)
        for day in self.plan.days if self.dates else ():
            assert self.dates is not None
            while (date := self.dates.of(day.day + delay)).toordinal() * DAY + leave < back:
                delay += 1
            dates[day.day], back = date, date.toordinal() * DAY + parse_clock(day.end)
        return dates

    def day_title(self, day: int) -> str:
        date = self.date_of(day)
        return f"Day {day}" + (f", {date:%a} {date.day} {date:%b %Y}" if date else "")

    def _crew_day(self, day: Day, crew: str, number: int) -> CrewDay:
        campaign, legs = self.campaign, self.campaign.legs
        stops, at = [], campaign.base
        free = start_of_day = parse_clock(campaign.calendar.start)

        def stop(session: str | None, place: str) -> Stop:
            moves = at is not None and at != place
            arrive = free + (int(legs.minutes[legs.index[at or place], legs.index[place]]) if moves else 0)
            return Stop(session, at, place, free if moves else None, arrive, arrive, arrive)

        for visit in day.sessions:
            start, end = parse_clock(visit.start), parse_clock(visit.end)
            if crew in visit.receivers:
                made = stop(visit.id, visit.receivers[crew])
                stops.append(made._replace(arrive=min(made.arrive, start), start=start, end=end))
                at = made.place
            free = end
        if campaign.base and at != campaign.base:
            stops.append(stop(None, campaign.base))
        return CrewDay(
            day.day, crew, number, stops, (start_of_day, max(parse_clock(day.end), *(s.end for s in stops), 0))
        )
