"""The clock that a time was read from: a time zone, an offset from UTC, or GPS time."""

import datetime as dt
import re
from bisect import bisect_right
from zoneinfo import ZoneInfo

from gpsmip.model.errors import InputError, shown

# A zone is a `tzinfo`, or else a name: GPS_TIME, or some name for local time, or "" if nothing is said. An abbreviation
# stays a name, since CST and IST are each in use in several parts of the world.
TimeZone = dt.tzinfo | str
GPS_TIME = "GPS"

UTC_AND_OFFSET = r"(?:UTC?|GMT) ?[-+\u2212] ?[0-9]{1,2}(?::?[0-9]{2}|[.,][0-9]{1,2})?"
# What may follow a time. A bare offset has two digits, as "02:00+1" means the next day.
ZONE = rf"{UTC_AND_OFFSET}|[-+\u2212][0-9]{{2}}(?::?[0-9]{{2}})?|z|utc|gmt|local|(?-i:[A-Z]{{2,5}})|[a-z]+/[-a-z_/]+"

_OFFSET = re.compile(
    r"(?:UTC?|GMT)? ?(?P<sign>[-+]?) ?(?P<hours>[0-9]{1,2}?)"
    r"(?::?(?P<minutes>[0-5][0-9])(?::00)?|[.,](?P<part>[0-9]{1,2}))? ?H?"
)
_LARGEST_OFFSET = dt.timedelta(hours=14)
# "GPS start time" is no more than the start of the GPS work, so GPS alone counts only in brackets or before "time".
_IN_HEADING = re.compile(
    rf"(?<![a-z])(?:{UTC_AND_OFFSET}|utc|gmt|ut|zulu|gpst|local|(?<=\()(?:gps|z|(?-i:[A-Z]{{1,3}}T))(?=\))|gps(?=.time))"
    r"(?![a-z])",
    re.IGNORECASE,
)

# The months on whose first day GPS time got another second ahead of UTC (IERS Bulletin C).
_LEAP_MONTHS = (
    *((1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7)),
    *((1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1)),
)


def parse_zone(text: str) -> TimeZone:
    """From Z, UTC, +02:00, UTC-7, 5.5, Europe/Oslo, GPST, local or CEST."""
    typed = text.upper().replace("\u2212", "-")
    if typed in ("Z", "ZULU", "UT", "UTC", "GMT"):
        return dt.UTC
    if typed in ("GPS", "GPST"):
        return GPS_TIME
    if re.fullmatch("[A-Z]{0,5}", typed):
        return typed
    if match := _OFFSET.fullmatch(typed):
        offset = dt.timedelta(hours=float(f"{match['hours']}.{match['part'] or 0}"), minutes=int(match["minutes"] or 0))
        if offset <= _LARGEST_OFFSET:
            return dt.timezone(-offset if match["sign"] == "-" else offset)
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise InputError(f"{shown(text)} is not a time zone; write it like UTC, +02:00 or Europe/Oslo") from None


def zone_in_heading(text: str) -> TimeZone:
    """What "Start (UTC+2)" or "Local time" says of the times under it."""
    match = _IN_HEADING.search(text)
    return parse_zone(match[0]) if match else ""


def zone_in_titles(text: str) -> TimeZone:
    """What "All times are in UTC" says."""
    match = re.search(r"\btimes(?: are| in| given)*[: (]+(.{1,20})", text, re.IGNORECASE)
    named = match and _IN_HEADING.match(match[1])
    return parse_zone(named[0]) if named else ""


def in_zone(moment: dt.datetime, zone: TimeZone) -> dt.datetime:
    """A reading of that zone's clock, in UTC. Local time stays naive."""
    if zone == GPS_TIME:
        leap_seconds = bisect_right(_LEAP_MONTHS, (moment.year, moment.month))
        return moment.replace(tzinfo=dt.UTC) - dt.timedelta(seconds=leap_seconds)
    if isinstance(zone, str):
        return moment
    return moment.replace(tzinfo=zone).astimezone(dt.UTC)
