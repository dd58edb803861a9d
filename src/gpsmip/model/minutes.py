"""Clock times as people read them.

Every time is rounded down to the minute, so nobody is told to leave or to start later than the plan does. As all move
the same way, they stay in order, and a session or a break of whole minutes keeps its length.
"""

from gpsmip.model.quantities import MILLI, format_clock, parse_clock


def to_the_minute(time: int) -> int:
    """In thousandths of a minute. It is the plan file's time, without the seconds."""
    whole_seconds = (time * 60 + MILLI // 2) // MILLI
    return whole_seconds // 60 * MILLI


def clock(time: int) -> str:
    """HH:MM, from thousandths of a minute."""
    return format_clock(to_the_minute(time))


def without_seconds(text: str | None) -> str | None:
    return None if text is None else clock(parse_clock(text))
