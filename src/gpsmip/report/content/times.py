"""Days and plans as people read them."""

import datetime as dt
from dataclasses import replace

from gpsmip.model.minutes import clock, without_seconds
from gpsmip.model.plan import Day, Plan
from gpsmip.model.quantities import parse_clock


def day_title(day: int, date: dt.date | None) -> str:
    if date is None:
        return f"Day {day}"
    return f"Day {day}, {date:%a} {date.day} {date:%b %Y}"


def plan_to_the_minute(plan: Plan) -> Plan:
    return replace(plan, days=tuple(map(_day_to_the_minute, plan.days)))


def _day_to_the_minute(day: Day) -> Day:
    visits = tuple(
        replace(visit, start=without_seconds(visit.start), end=without_seconds(visit.end)) for visit in day.sessions
    )
    pause = None
    if day.pause is not None:
        start, end = map(parse_clock, day.pause)
        pause = (clock(start), clock(end))
    return replace(day, sessions=visits, end=without_seconds(day.end), pause=pause)
