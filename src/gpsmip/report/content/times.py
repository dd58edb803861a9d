"""Days and clock times as people read them.

Every time is rounded down to the minute, so nobody is told to leave or to start later than the plan does. As all move
the same way, they stay in order, and a session or a break of whole minutes keeps its length.
"""

import datetime as dt
from dataclasses import replace

from gpsmip.model.plan import Day, Plan
from gpsmip.model.quantities import MILLI, format_clock, parse_clock


def day_title(day: int, date: dt.date | None) -> str:
    if date is None:
        return f"Day {day}"
    return f"Day {day}, {date:%a} {date.day} {date:%b %Y}"


def to_the_minute(time: int) -> int:
    """In thousandths of a minute. It is the plan file's time, without the seconds."""
    whole_seconds = (time * 60 + MILLI // 2) // MILLI
    return whole_seconds // 60 * MILLI


def clock(time: int) -> str:
    """HH:MM, from thousandths of a minute."""
    return format_clock(to_the_minute(time))


def without_seconds(text: str | None) -> str | None:
    return None if text is None else clock(parse_clock(text))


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
