"""A checked plan, worked out for each day and crew. Every report is drawn from a `Briefing`."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

from gpsmip.model.campaign import Campaign
from gpsmip.model.check import working_days
from gpsmip.model.dates import Dates
from gpsmip.model.evaluation import PricedDay, price_day
from gpsmip.model.parts import Station
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import DAY, parse_clock
from gpsmip.model.result import Result
from gpsmip.model.survey import Survey
from gpsmip.report.content.audit_section import AuditSection, audit_section_of
from gpsmip.report.content.colours import activity_colours, crew_colours
from gpsmip.report.content.crew_day import CrewDay
from gpsmip.report.content.progress import Standing
from gpsmip.report.content.stops import DayEnds, Stop, stops_of
from gpsmip.report.content.times import day_title, plan_to_the_minute


@dataclass(frozen=True)
class Briefing:
    """What the writers read. Days are keyed by their numbers in the plan, in order."""

    campaign: Campaign  # with the plan's overrides applied
    result: Result
    dates: Dates | None = None
    crew: str | None = None  # if given, the other crews are left out
    survey: Survey | None = None  # if given, it is audited

    @cached_property
    def plan(self) -> Plan:
        """With its clock times as people read them. Empty if the result has none."""
        return plan_to_the_minute(self.result.plan or Plan())

    @property
    def title(self) -> str:
        return self.campaign.name or "Survey plan"

    @cached_property
    def audit_section(self) -> AuditSection | None:
        """None if there is nothing to audit, and in a report for one crew."""
        if self.survey is None or self.result.plan is None or self.crew is not None:
            return None
        return audit_section_of(self.survey, self.result.plan)

    @cached_property
    def standing(self) -> Standing:
        return Standing(campaign=self.campaign, plan=self.plan, dates=self.dates)

    @cached_property
    def has_clock(self) -> bool:
        """Whether times of day matter: the survey has durations, windows, a day length, a break or a day under way."""
        calendar = self.campaign.calendar
        if calendar.length or calendar.pause or calendar.now:
            return True
        return any(session.duration or session.window for session in self.campaign.pending)

    @cached_property
    def stations(self) -> dict[str, Station]:
        """Every place that the plan uses, then those that it is done with. A mere name gets a bare record."""
        names = [name for name in self.campaign.nights if name is not None]
        for session in self.campaign.pending:
            names += session.stations
        if self.campaign.calendar.now:
            names += self.campaign.calendar.now.at.values()
        names += self.standing.places
        records = {station.name: station for station in self.campaign.stations}
        return {name: records[name] if name in records else Station(name=name) for name in names}

    def role(self, name: str) -> str:
        """What a place is: base, hotel, destroyed, permanent, finished or station."""
        if name == self.campaign.base:
            return "base"
        if name in self.campaign.nights:
            return "hotel"
        if name in self.standing.destroyed:
            return "destroyed"
        if self.stations[name].permanent:
            return "permanent"
        return "finished" if name in self.standing.finished else "station"

    @cached_property
    def crew_colours(self) -> list[str]:
        return crew_colours(self.campaign)

    @cached_property
    def activity_colours(self) -> dict[str, str]:
        return activity_colours(self.campaign)

    @cached_property
    def day_ends(self) -> dict[int, DayEnds]:
        return {
            day.day: DayEnds(origin=origin, night=day.night or self.campaign.base)
            for day, origin in working_days(self.campaign, self.plan)
        }

    def is_away(self, day: int) -> bool:
        """Whether the day starts or ends at a hotel."""
        ends = self.day_ends[day]
        return ends.origin != self.campaign.base or ends.night != self.campaign.base

    def is_travel_day(self, day: int) -> bool:
        return not self.priced_days[day].day.sessions and not self.campaign.now_on(day)

    def start_of(self, day: int) -> int:
        """When the plan of that day begins: in the morning, or now if it is under way."""
        now = self.campaign.now_on(day)
        return parse_clock(now.time if now else self.campaign.calendar.start)

    def origin_of(self, day: int, crew: str) -> str | None:
        """Where the crew is at that time. None if it is at home, in a survey with no base."""
        now = self.campaign.now_on(day)
        if now and crew in now.at:
            return now.at[crew]
        return self.day_ends[day].origin

    @cached_property
    def priced_days(self) -> dict[int, PricedDay]:
        priced = {}
        for index, (day, origin) in enumerate(working_days(self.campaign, self.plan)):
            priced[day.day] = price_day(self.campaign, day, origin, first=index == 0)
        return priced

    def includes(self, crew: str) -> bool:
        """Whether the report covers that crew."""
        return self.crew is None or self.crew == crew

    @cached_property
    def crew_days(self) -> dict[int, list[CrewDay]]:
        """For each day, the crews that are available on it, whether or not they have work."""
        fleet = self.campaign.fleet
        crew_days = {}
        for day in self.priced_days:
            numbers = [number for number in self.campaign.crew_on(day) if self.includes(fleet[number].name)]
            crew_days[day] = [self._crew_day(day, number) for number in numbers]
        return crew_days

    @property
    def active_crew_days(self) -> list[CrewDay]:
        """Those with work or a journey in them, day by day."""
        active = []
        for crew_days in self.crew_days.values():
            active += [crew_day for crew_day in crew_days if crew_day.stops]
        return active

    def _crew_day(self, day: int, receiver_number: int) -> CrewDay:
        priced = self.priced_days[day]
        crew = self.campaign.fleet[receiver_number].name
        ends = self.day_ends[day]._replace(origin=self.origin_of(day, crew))
        stops = [self._with_promise(stop) for stop in stops_of(crew, priced, ends, self.start_of(day))]
        if self.campaign.base and stops[-1].leave is None and not self.is_away(day):
            stops.pop()  # the crew is at the base already, so there is no return to show
        if not self.has_clock:
            stops = [stop._replace(leave_by=None) for stop in stops]
        return CrewDay(
            day=day,
            crew=crew,
            receiver_number=receiver_number,
            stops=stops,
            origin=ends.origin,
            start=self.start_of(day),
            end=priced.timeline.back,
            pause=priced.timeline.pause,
        )

    def _with_promise(self, stop: Stop) -> Stop:
        promise = self.standing.moved.get(stop.session or "")
        return stop if promise is None else stop._replace(moved_from=promise.promised)

    def date_of(self, day: int) -> dt.date | None:
        """None if the report has no start date."""
        if self.dates is None:
            return None
        return self._dates_by_day.get(day) or self.dates.of(day)

    def day_title(self, day: int) -> str:
        return day_title(day, self.date_of(day))

    @cached_property
    def _dates_by_day(self) -> dict[int, dt.date]:
        """A day that would start before the previous one has ended is put off, and so are all that follow it."""
        if self.dates is None:
            return {}
        morning = parse_clock(self.campaign.calendar.start)
        dates = {}
        delay = 0  # in workdays
        previous_end = 0
        for day, priced in self.priced_days.items():
            while _moment(self.dates.of(day + delay), morning) < previous_end:
                delay += 1
            dates[day] = self.dates.of(day + delay)
            previous_end = _moment(dates[day], priced.timeline.back)
        return dates


def _moment(date: dt.date, clock_time: int) -> int:
    """A date and a clock time, which may be past 24:00, as one number that can be compared."""
    return date.toordinal() * DAY + clock_time
