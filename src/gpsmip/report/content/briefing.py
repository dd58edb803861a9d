"""A checked plan, told crew by crew and minute by minute. Every report is drawn from this."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import Literal, NamedTuple

from gpsmip.model.campaign import Campaign
from gpsmip.model.check import working_days
from gpsmip.model.evaluation import Pause, PricedDay, price_day
from gpsmip.model.parts import Station
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import DAY, parse_clock
from gpsmip.model.result import Result
from gpsmip.model.survey import Survey
from gpsmip.report.content.dates import Dates
from gpsmip.report.content.review import Review, review_of
from gpsmip.report.content.stops import Stop, stops_of

Activity = Literal["travelling", "waiting", "observing", "idle", "set up anew", "break"]

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_COLOURS = {"blue": "#0072B2", "red": "#D55E00", "green": "#009E73", "pink": "#CC79A7", "orange": "#E69F00"}
_COLOURS |= {"sky": "#56B4E9", "black": "#000000"}
CREW_DASHES = ((), (7, 3), (2, 3), (9, 3, 2, 3), (14, 4))
_ACTIVITIES = {"travelling": "#E69F00", "waiting": "#B8DDF3", "observing": "#0072B2", "idle": "#E6E6E6"}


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
    pause: Pause | None

    @property
    def route(self) -> list[str]:
        """The places in order, from where the day starts to where it ends."""
        first = [self.stops[0].origin] if self.stops and self.stops[0].origin else []
        places = first + [stop.place for stop in self.stops]
        return [place for number, place in enumerate(places) if not number or place != places[number - 1]]

    @property
    def before_break(self) -> int | None:
        """How many of its stops it has set out for when the break starts."""
        if (pause := self.pause) is None:
            return None
        return sum(stop.arrive <= pause.start or stop.clash is not None for stop in self.stops)

    @property
    def stints(self) -> list[Stint]:
        """End to end. A receiver goes on observing through a break."""
        stints, time = [], self.span[0]
        for stop in self.stops:
            leave = stop.arrive if stop.leave is None else stop.leave
            way = Stint("set up anew" if stop.anew else "travelling", leave, stop.arrive, stop.place)
            stints += self._parted(Stint("idle", time, leave))
            stints += self._parted(way) if stop.clash == "halts" else [way]
            stints += self._parted(Stint("waiting", stop.arrive, stop.start, stop.place))
            stints += [Stint("observing", stop.start, stop.end, stop.place)] * (stop.session is not None)
            time = stop.end
        stints += self._parted(Stint("idle", time, self.span[1]))
        return [stint for stint in stints if stint.end > stint.start or stint.activity in ("observing", "set up anew")]

    def _parted(self, stint: Stint) -> list[Stint]:
        if self.pause is None:
            return [stint]
        start, end = max(stint.start, self.pause.start), min(stint.end, self.pause.end)
        parts = [stint._replace(end=start), Stint("break", start, end), stint._replace(start=end)]
        return parts if start < end else [stint]


@dataclass(frozen=True)
class Briefing:
    """The survey has the plan's overrides applied. With `crew`, the others are left out."""

    campaign: Campaign
    result: Result
    dates: Dates | None = None
    crew: str | None = None
    survey: Survey | None = None  # to be audited

    @cached_property
    def review(self) -> Review | None:
        """One crew's own file has no audit."""
        if self.survey is None or self.result.plan is None or self.crew is not None:
            return None
        return review_of(self.survey, self.result.plan)

    @property
    def plan(self) -> Plan:
        return self.result.plan or Plan()

    @property
    def title(self) -> str:
        return self.campaign.name or "Survey plan"

    @cached_property
    def timed(self) -> bool:
        """Whether the survey has a clock."""
        rules = self.campaign.calendar
        return any(s.duration or s.window for s in self.campaign.pending) or bool(rules.length or rules.pause)

    @cached_property
    def stations(self) -> dict[str, Station]:
        """Those of the sessions that are left, the base and the hotels."""
        known = {station.name: station for station in self.campaign.stations}
        names = [*self.campaign.nights, *(name for session in self.campaign.pending for name in session.stations)]
        return {name: known.get(name) or Station(name=name) for name in filter(None, names)}

    def role(self, name: str) -> str:
        if name in self.campaign.nights:
            return "base" if name == self.campaign.base else "hotel"
        return "permanent" if self.stations[name].permanent else "station"

    @cached_property
    def ends(self) -> dict[int, tuple[str | None, str | None]]:
        """Where each day starts, and where its night is spent."""
        days = working_days(self.campaign, self.plan)
        return {day.day: (origin, day.night or self.campaign.base) for day, origin in days}

    def is_away(self, day: int) -> bool:
        """Whether it starts or ends at a hotel."""
        return set(self.ends[day]) != {self.campaign.base}

    @cached_property
    def priced(self) -> dict[int, PricedDay]:
        days = enumerate(working_days(self.campaign, self.plan))
        return {day.day: price_day(self.campaign, day, origin, first=not number) for number, (day, origin) in days}

    @cached_property
    def crew_days(self) -> dict[int, list[CrewDay]]:
        """For each day, the crews that are available on it."""
        fleet = self.campaign.fleet
        return {
            day: [self._crew_day(day, n) for n in self.campaign.crew_on(day) if self.crew in (None, fleet[n].name)]
            for day in self.priced
        }

    @property
    def activities(self) -> dict[str, str]:
        """The colour of each that this survey can have."""
        anew = {} if self.campaign.travel.reset is None else {"set up anew": "#F0E442"}
        return _ACTIVITIES | anew | ({"break": "#CC79A7"} if self.campaign.calendar.pause else {})

    @property
    def outings(self) -> list[CrewDay]:
        """The crew days with work or a journey in them."""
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

    def _crew_day(self, day: int, number: int) -> CrewDay:
        priced, crew = self.priced[day], self.campaign.fleet[number].name
        morning = parse_clock(self.campaign.calendar.start)
        stops = list(stops_of(crew, priced, *self.ends[day], morning))
        if self.campaign.base and stops[-1].leave is None and not self.is_away(day):
            stops.pop()
        if not self.timed:
            stops = [stop._replace(latest=None) for stop in stops]
        return CrewDay(day, crew, number, stops, (morning, priced.timeline.back), priced.timeline.pause)
