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
from gpsmip.report.content.stops import DayEnds, stops_of
from gpsmip.report.content.times import plan_to_the_minute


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
    def has_clock(self) -> bool:
        """Whether times of day matter: the survey has durations, windows, a day length or a break."""
        calendar = self.campaign.calendar
        if calendar.length or calendar.pause:
            return True
        return any(session.duration or session.window for session in self.campaign.pending)

    @cached_property
    def stations(self) -> dict[str, Station]:
        """The base, the hotels, and the stations of pending sessions. One that is only a name gets a bare record."""
        names = [name for name in self.campaign.nights if name is not None]
        for session in self.campaign.pending:
            names += session.stations
        records = {station.name: station for station in self.campaign.stations}
        return {name: records[name] if name in records else Station(name=name) for name in names}

    def role(self, name: str) -> str:
        """What a place is: base, hotel, permanent or station."""
        if name == self.campaign.base:
            return "base"
        if name in self.campaign.nights:
            return "hotel"
        return "permanent" if self.stations[name].permanent else "station"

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
        return not self.priced_days[day].day.sessions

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
        morning = parse_clock(self.campaign.calendar.start)
        stops = stops_of(crew, priced, self.day_ends[day], morning)
        if self.campaign.base and stops[-1].leave is None and not self.is_away(day):
            stops.pop()  # the crew is at the base already, so there is no return to show
        if not self.has_clock:
            stops = [stop._replace(leave_by=None) for stop in stops]
        return CrewDay(
            day=day,
            crew=crew,
            receiver_number=receiver_number,
            stops=stops,
            start=morning,
            end=priced.timeline.back,
            pause=priced.timeline.pause,
        )

    def date_of(self, day: int) -> dt.date | None:
        """None if the report has no start date."""
        return self._dates_by_day.get(day)

    def day_title(self, day: int) -> str:
        date = self.date_of(day)
        if date is None:
            return f"Day {day}"
        return f"Day {day}, {date:%a} {date.day} {date:%b %Y}"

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
