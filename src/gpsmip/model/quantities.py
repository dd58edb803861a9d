"""Minutes, costs and clock times. Inside the model each is a whole number of thousandths."""

import math
import numbers
import re
from decimal import ROUND_HALF_UP, Decimal

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown

MILLI = 1000
DAY = 24 * 60 * MILLI

_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_TYPED_CLOCK = re.compile(
    r"([0-9]{1,2})(?:[.:h]?([0-5][0-9])(?:[.:]([0-5][0-9]))?)? ?(?:([ap])\.?(?: ?m\.?)?|h|hrs?|uhr)?"
)
_DECIMAL = r"[0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+"
_SPAN = re.compile(rf"(?:({_DECIMAL})\s*h(?:rs?|ours?)?)?\s*(?:({_DECIMAL})\s*(?:m|mins?|minutes?)?)?\.?")


def real(value: object) -> float:
    """Accept a finite number of any numeric type, and nothing else."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        mend = "; remove the quotes" if isinstance(value, str) and value[:1].isdigit() else ""
        raise InputError(f"expected a number, found {shown(value)}{mend}")
    try:
        number = float(value)
    except (OverflowError, ValueError):
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"expected a finite number, found {shown(value)}")
    return number


def amount(value: object) -> float:
    """Accept minutes or a cost, and round it to three decimals."""
    number = real(value)
    if number < 0:
        raise InputError(f"{shown(value)} is negative; minutes and costs must be 0 or more")
    if number > limits.AMOUNT:
        raise InputError(f"{shown(value)} is above the limit of {limits.AMOUNT:,}; use larger units")
    return from_milli(to_milli(number))


def to_milli(value: float) -> int:
    """Thousandths, halves up. The digits as written decide, so 1.0005 gives 1001."""
    if value == int(value):
        return int(value) * MILLI
    return int(Decimal(repr(float(value))).scaleb(3).to_integral_value(ROUND_HALF_UP))


def from_milli(value: int) -> float:
    """User units. Whole numbers stay `int`, so that they print without a point."""
    return value // MILLI if value % MILLI == 0 else value / MILLI


def parse_clock(text: object) -> int:
    """Thousandths of a minute since midnight, from HH:MM or HH:MM:SS."""
    match = _CLOCK.fullmatch(text.strip()) if isinstance(text, str) else None
    if match is None:
        raise InputError(f'{shown(text)} is not a clock time; write "HH:MM" or "HH:MM:SS", such as "08:30"')
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return (hours * 60 + minutes) * MILLI + (seconds * MILLI + 30) // 60


def format_clock(time: int) -> str:
    """HH:MM, with seconds only where the time has some. Hours go on past 24."""
    minutes, seconds = divmod((time * 60 + MILLI // 2) // MILLI, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def parse_time_of_day(text: str) -> str:
    """HH:MM, from a clock time as people type it: 8:30, 08.30, 0830, 8h30, 8, 8am, 8:30 p.m., noon."""
    typed = " ".join(text[:40].lower().split())
    typed = {"noon": "12", "midday": "12", "midnight": "24"}.get(typed, typed)
    if not _CLOCK.fullmatch(typed):
        match = _TYPED_CLOCK.fullmatch(typed)
        if match is None or int(match[1]) > {"a": 12, "p": 23}.get(match[4], 48):
            raise InputError(f"{shown(text)} is not a clock time; write it like 08:30, 0830 or 8:30 am")
        hours = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1])
        typed = f"{hours}:{match[2] or '00'}:{match[3] or '00'}"
    return format_clock(parse_clock(typed))


def parse_minutes(text: str) -> float:
    """Minutes as people type them: 90, 1:30, 1h30, 1.5h, 90 min."""
    typed = text.strip().lower()
    if _CLOCK.fullmatch(typed):
        return from_milli(parse_clock(typed))
    match = _SPAN.fullmatch(typed) if len(typed) < 60 else None
    if match is None or not any(match.groups()):
        raise InputError(f"{shown(text)} is not a length of time; write minutes (600), 10h, 1h30 or 9:30")
    hours, minutes = (Decimal(part or 0) for part in match.groups())
    return amount(hours * 60 + minutes)
