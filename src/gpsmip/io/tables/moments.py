"""A moment in one cell: a time of day, perhaps with its date and its time zone."""

import datetime as dt
import re
from typing import NamedTuple

from gpsmip.io.tables.dates import SPREADSHEET_DAY, SPREADSHEET_DAY_ZERO
from gpsmip.io.tables.time_zones import ZONE, TimeZone, parse_zone
from gpsmip.model.errors import InputError, shown
from gpsmip.model.quantities import MILLI, parse_clock, parse_time_of_day

_LONGEST_MOMENT = 80  # characters; the patterns are never run on more

_HALF = r" ?[ap]\.? ?m\.?"
_COLON_CLOCK = rf"[0-9]{{1,2}}:[0-9]{{2}}(?::[0-9]{{2}}(?:[.,][0-9]+)?)?(?:{_HALF})?"
_OTHER_CLOCK = rf"[0-9]{{1,2}}(?:[.h][0-9]{{2}}){{1,2}}(?:{_HALF})?|[0-9]{{1,2}}{_HALF}"
_DIGITS_CLOCK = r"[0-9]{4}(?:[0-9]{2})?"
_AFTER_CLOCK = rf"(?: ?(?:h|hrs?|uhr))?(?: ?\(?(?P<zone>{ZONE})\)?)?"
_WHOLE_DATE = r".*(?:[0-9]{4}|[0-9]+\W\w+\W[0-9]+).*?"  # so that the 2027 of "May 4 2027" is not taken for 20:27
_BEFORE_CLOCK = r"(?:,? at |[ ,@_]+|(?<=[0-9])T)"
_LAYOUTS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?P<clock>{_COLON_CLOCK}|{_OTHER_CLOCK}|{_DIGITS_CLOCK}){_AFTER_CLOCK}",
        rf"(?P<clock>{_COLON_CLOCK}){_AFTER_CLOCK},? (?P<date>[0-9a-z][^:]*[0-9][^:]*)",
        rf"(?P<date>.+?){_BEFORE_CLOCK}(?P<clock>{_COLON_CLOCK}|{_OTHER_CLOCK}){_AFTER_CLOCK}(?P<year> [0-9]{{4}})?",
        rf"(?P<date>{_WHOLE_DATE}){_BEFORE_CLOCK}(?P<clock>{_DIGITS_CLOCK}){_AFTER_CLOCK}",
    )
]
# As processing software writes them: 2027 074 08 30 00, 2027:074:08:30, 2027 3 15 8 30 0.0 and 20270315083000.
_ONLY_NUMBERS = [
    re.compile(pattern)
    for pattern in (
        r"([0-9]{4}[ :][0-9]{3})[ :]([0-9]{1,2})[ :]([0-9]{1,2})(?:[ :]([0-9]{1,2})(?:\.[0-9]+)?)?(?![0-9:])",
        r"([0-9]{4}(?:[ :][0-9]{1,2}){2})[ :]([0-9]{1,2})[ :]([0-9]{1,2})[ :]([0-9]{1,2})(?:\.[0-9]+)?(?![0-9:])",
        r"([0-9]{8})([0-9]{2})([0-9]{2})([0-9]{2})?(?![0-9])",
    )
]
_ISO_DATE = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")
_SPREADSHEET_NUMBER = re.compile(f"{SPREADSHEET_DAY.pattern}(?:[.,][0-9]+)?")


class TypedMoment(NamedTuple):
    date: str  # as it was typed, or blank; `dates` reads those of a table together
    time: dt.timedelta  # after its midnight
    zone: TimeZone = ""


def parse_moment(text: str) -> TypedMoment:
    """From 8:30, 0830Z, 15/3/2027 8:30 am, 2027-03-15T08:30:00.0+02:00, 2027 074 08 30 00 and the like."""
    typed = _in_usual_form(" ".join(text.split()))
    for layout in _LAYOUTS if len(typed) <= _LONGEST_MOMENT else []:
        if match := layout.fullmatch(typed):
            parts = match.groupdict("")
            date = parts.get("date", "") + parts.get("year", "")
            if not date and re.fullmatch("[0-9:]{4,5} ?-[0-9:]+", typed):
                raise InputError(f"{shown(text)} could be a start and an end; part them, or write an offset like UTC-7")
            return TypedMoment(date=date, time=_time_of_day(parts["clock"]), zone=parse_zone(parts["zone"]))
    if len(typed) > len("12:00:00 p.m."):
        raise InputError(f"{shown(text)} is not a date and time; write it like 2027-03-15 08:30")
    return TypedMoment(date="", time=_time_of_day(text))


def has_date_and_time(text: str) -> bool:
    """Midnight does not count, since that is how a spreadsheet or a database writes a plain date."""
    try:
        moment = parse_moment(text)
    except InputError:
        return False
    return bool(moment.date and moment.time)


def without_time(date: str) -> str:
    """The date in a cell that may also have a time."""
    try:
        return (parse_moment(date).date or date) if ":" in date else date
    except InputError:  # such as 2027:074
        return date


def _in_usual_form(text: str) -> str:
    """The forms that have no plain clock time, rewritten with one."""
    if _ISO_DATE.fullmatch(text):  # a spreadsheet's midnight
        return f"{text} 00:00"
    if _SPREADSHEET_NUMBER.fullmatch(text):
        elapsed = round(float(text.replace(",", ".")) * dt.timedelta(days=1).total_seconds())
        return str(SPREADSHEET_DAY_ZERO + dt.timedelta(seconds=elapsed))
    for pattern in _ONLY_NUMBERS:
        if match := pattern.match(text):
            date, hours, minutes, seconds = match.groups("0")
            return f"{date} {hours}:{minutes:0>2}:{seconds:0>2}{text[match.end() :]}"
    return text


def _time_of_day(clock: str) -> dt.timedelta:
    """To the whole second."""
    clock = re.sub(r"(:[0-9]{2}:[0-9]{2})[.,][0-9]+", r"\1", clock)
    clock = re.sub("^([0-9]{2})([0-9]{2})([0-9]{2})$", r"\1:\2:\3", clock)
    minutes = parse_clock(parse_time_of_day(clock)) / MILLI
    return dt.timedelta(seconds=round(minutes * 60))
