"""Minutes, costs and clock times. Inside the model each is a whole number of thousandths."""

import math
import numbers
import re
from decimal import ROUND_HALF_UP, Decimal

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown

MILLI = 1000  # thousandths in a minute, or in a unit of cost
DAY = 24 * 60 * MILLI

_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")  # HH:MM or HH:MM:SS
_TYPED_CLOCK = re.compile(
    r"(?P<hours>[0-9]{1,2})"
    r"(?:[.:h]?(?P<minutes>[0-5][0-9])(?:[.:](?P<seconds>[0-5][0-9]))?)?"
    r" ?(?:(?P<half>[ap])\.?(?: ?m\.?)?|h|hrs?|uhr)?"  # am or pm, however it is dotted; or a word for hours
)
_NAMED_HOURS = {"noon": "12", "midday": "12", "midnight": "24"}
_LATEST_HOUR = {"a": 12, "p": 23, None: 48}  # by half of the day; "13 pm" is plain enough, but "13 am" is not
_LONGEST_TYPED_CLOCK = 40  # characters that are read

_DECIMAL = r"[0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+"
_TYPED_MINUTES = re.compile(
    rf"(?:(?P<hours>{_DECIMAL})\s*h(?:rs?|ours?)?)?\s*"
    rf"(?:(?P<minutes>{_DECIMAL})\s*(?:m|mins?|minutes?)?)?\.?"
)
_TOO_LONG_FOR_MINUTES = 60  # characters; the pattern would be slow on long text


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
    part_of_minute = (seconds * MILLI + 30) // 60  # to the nearest thousandth
    return (hours * 60 + minutes) * MILLI + part_of_minute


def format_clock(time: int) -> str:
    """HH:MM, with seconds only where the time has some. Hours go on past 24."""
    whole_seconds = (time * 60 + MILLI // 2) // MILLI
    whole_minutes, seconds = divmod(whole_seconds, 60)
    hours, minutes = divmod(whole_minutes, 60)
    if seconds:
        return f"{hours:02}:{minutes:02}:{seconds:02}"
    return f"{hours:02}:{minutes:02}"


def parse_time_of_day(text: str) -> str:
    """HH:MM, from a clock time as people type it: 8:30, 08.30, 0830, 8h30, 8, 8am, 8:30 p.m., noon."""
    typed = " ".join(text[:_LONGEST_TYPED_CLOCK].lower().split())
    typed = _NAMED_HOURS.get(typed, typed)
    if _CLOCK.fullmatch(typed):
        return format_clock(parse_clock(typed))
    match = _TYPED_CLOCK.fullmatch(typed)
    if match is None or int(match["hours"]) > _LATEST_HOUR[match["half"]]:
        raise InputError(f"{shown(text)} is not a clock time; write it like 08:30, 0830 or 8:30 am")
    hours = int(match["hours"])
    if match["half"] == "a":
        hours %= 12
    elif match["half"] == "p":
        hours = hours % 12 + 12
    minutes = match["minutes"] or "00"
    seconds = match["seconds"] or "00"
    return format_clock(parse_clock(f"{hours}:{minutes}:{seconds}"))


def parse_minutes(text: str) -> float:
    """Minutes as people type them: 90, 1:30, 1h30, 1.5h, 90 min."""
    typed = text.strip().lower()
    if _CLOCK.fullmatch(typed):
        return from_milli(parse_clock(typed))
    match = _TYPED_MINUTES.fullmatch(typed) if len(typed) < _TOO_LONG_FOR_MINUTES else None
    if match is None or not (match["hours"] or match["minutes"]):
        raise InputError(f"{shown(text)} is not a length of time; write minutes (600), 10h, 1h30 or 9:30")
    hours = Decimal(match["hours"] or 0)
    minutes = Decimal(match["minutes"] or 0)
    return amount(hours * 60 + minutes)
