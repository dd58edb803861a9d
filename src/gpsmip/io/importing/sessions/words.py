"""The words in the headings of sessions and baselines, and the role that they give a column."""

import re
from dataclasses import replace

from gpsmip.io.tables.headings import Heading, Vocabulary
from gpsmip.io.tables.times import TIME_FORMS, TIME_UNITS

# Spellings that the headings of travel times share.
FROM_SPELLINGS = "from origin source von desde"
TO_SPELLINGS = "to destination dest target nach hasta"
STATION_SPELLINGS = "station stations stn stns sta point points pt pts mark marks site sites marker monument pid place"
LABEL_SPELLINGS = {"id": "id ids", "name": "name names label", "number": "no nr num number"}
DISTANCE_UNITS = "km kilometre kilometres kilometer kilometers mi mile miles metre metres meter meters ft feet"

# Such as S1, Session 2b, Day 3-1 or Session A.
NUMBERED_SESSION = re.compile(
    r"(s|ses|sess|session|day)[ _#.-]*([0-9]+[a-z]?|[0-9]+[-.][0-9a-z]+)|session [a-z]", re.IGNORECASE
)
# The roles that describe a session, as against those that name it or its stations.
SESSION_FIELDS = (
    "duration",
    "window",
    "opens",
    "closes",
    "days",
    "done",
    "promised",
    "different days",
    "start",
    "end",
    "date",
)

SESSION_WORDS = Vocabulary(
    filler="in the list gps gnss local utc gmt planned observing observation obs occupied logging at used",
    thing={
        "station": STATION_SPELLINGS,
        "receiver": "receiver receivers rx rcvr rec r crew crews team party unit operator surveyor",
        "post": "base rover rovers reference ref hub",  # a receiver's part in a session
        "session": "session sessions sess ses",
        "baseline": "baseline baselines vector vectors line pair",
    },
    label=LABEL_SPELLINGS,
    quantity={
        "from": FROM_SPELLINGS,
        "to": TO_SPELLINGS,
        "start": "start starts started begin begins beginn debut inicio time_on time_in",
        "end": "end ends ended ende fin stop stopped finish finished time_off time_out",
        "duration": "duration dur dauer duree duracion session_length session_time occupation_time observation_time "
        "observing_time obs_time logging_time occupation_length min_duration minimum_duration time_span",
        "window": "window",
        "opens": "window_opens opens window_start window_from earliest earliest_start not_before",
        "closes": "window_closes closes window_end window_to latest latest_end not_after",
        "days": "days allowed_days only_on_days",
        "done": "done observed completed",
        "different days": "different_days",
        "promised": "promised promised_day day_promised",
        "date": "day date datum fecha weekday doy day_of_year julian_day working_day",
        "end date": "end_date stop_date",
        "start date": "start_date",
        "remark": "remark remarks note notes comment comments description desc code height ht hi antenna serial file "
        f"length distance azimuth dx dy dz de dn du delta rms ratio solution total count {DISTANCE_UNITS}",
    },
    unit=TIME_UNITS,
    form=TIME_FORMS,
    part={"time": "time times"},
)

_DURATION_UNITS = ("minutes", "hours")
# Lengths of time that are not the session's: travel, set-up, pauses and the logging interval.
_OTHER_THAN_OBSERVING = re.compile("trav|driv|mov|set|walk|gap|break|interval|rate", re.IGNORECASE)


def session_role(heading: Heading) -> str:
    """A quantity of `SESSION_WORDS`; or stations, receiver, session, baseline or time; or "" if it is not known."""
    if heading.quantity:
        return _role_of_quantity(heading)
    if heading.thing == "receiver" and not heading.ordinal:
        return "receiver"
    if heading.thing in ("station", "post", "receiver"):  # under "Receiver 2" stands the station that it occupies
        return "stations"
    if heading.left_over:
        return "duration" if _has_unit_of_duration(heading) else ""
    if heading.thing:
        return heading.thing
    if heading.label in ("id", "name"):
        return "session"
    if heading.unit and len(heading.text) > 1:  # a lone H or M could be anything
        return "duration"
    if heading.part:
        return "time"
    if heading.label:
        return "remark"
    return ""


def _role_of_quantity(heading: Heading) -> str:
    text = heading.text.casefold()
    if heading.quantity == "remark" and "length" in text and heading.unit in _DURATION_UNITS:
        is_in_metres = text.strip(" )]").endswith("m")
        return "remark" if is_in_metres else "duration"
    if heading.quantity == "start date":
        return "date"
    return heading.quantity


def _has_unit_of_duration(heading: Heading) -> bool:
    """Whether a heading with unknown words is still plainly a duration, by its unit."""
    if heading.unit not in _DURATION_UNITS or heading.text.endswith("(m)"):
        return False
    return not _OTHER_THAN_OBSERVING.search(heading.text)


def plain_role(text: str) -> str:
    """The role of a heading that has no word left over, and is not one of a numbered series."""
    heading = SESSION_WORDS.parse(text)
    if heading.left_over or heading.ordinal:
        return ""
    return session_role(heading)


def with_days_as_unit(heading: Heading) -> Heading:
    """In "Duration (days)", the days are a unit."""
    if heading.left_over in (("days",), ("day",), ("d",)):
        return replace(heading, unit="days", left_over=())
    return heading
