"""The words in the headings of sessions and baselines, and the role that they give a column."""

import re
from dataclasses import replace

from gpsmip.io.tables.headings import Heading, Vocabulary, words_in
from gpsmip.io.tables.time_zones import UTC_AND_OFFSET
from gpsmip.io.tables.times import TIME_FORMS, TIME_UNITS, UNIT_WORDS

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
    filler="in the list gps gnss planned observing observation obs occupied logging at used local utc ut gmt gpst zulu",
    ignored=rf"{UTC_AND_OFFSET}|\(z\)|\b(?:(?:y{{2,4}}|mm|dd)[-./]){{2}}(?:y{{2,4}}|dd)\b",  # time zones, and dd/mm/yy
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
        "remark": "remark remarks note notes comment comments description desc code height ht hi antenna serial file "
        f"length distance azimuth dx dy dz de dn du delta rms ratio solution total count {DISTANCE_UNITS}",
    },
    unit=TIME_UNITS,
    form=TIME_FORMS | {"decimal": "decimal dec"},
    part={  # of a moment
        "time": "time times",
        "date": "date datum fecha date_time date_and_time timestamp",
        "day": "day weekday working_day",
        "day of year": "doy day_of_year julian_day",
        "week": "week",
        "month": "month",
        "year": "year",
        "time zone": "time_zone tz utc_offset gmt_offset offset_from_utc time_system",
    },
)

_DURATION_UNITS = ("minutes", "hours")
_TIMED = ("", "start", "end")  # the quantities that have a date
_ROLE_OF_PART = {"day": "date", "day of year": "date"}


def session_role(heading: Heading) -> str:
    """A quantity or a part of `SESSION_WORDS`; or stations, receiver, session or baseline; or "" if it is not known."""
    if heading.part not in ("", "time") and heading.quantity in _TIMED:
        role = _ROLE_OF_PART.get(heading.part, heading.part)
        return f"end {role}" if heading.quantity == "end" else role
    if heading.quantity:
        return _role_of_quantity(heading)
    if heading.thing == "receiver" and not heading.ordinal:
        return "receiver"
    if heading.thing in ("station", "post", "receiver"):  # under "Receiver 2" stands the station that it occupies
        return "stations"
    if heading.left_over:
        return ""
    if heading.thing == "session" and heading.unit and _is_plainly_a_unit(heading.text):
        return "duration"
    if heading.thing:
        return heading.thing
    if heading.label in ("id", "name"):
        return "session"
    if heading.unit and (heading.part or _is_plainly_a_unit(heading.text)):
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
    return heading.quantity


def _is_plainly_a_unit(text: str) -> bool:
    """Hours, Mins and (min) are. HR may be a rod's height, Min a minimum, and Hour the time of day."""
    is_plural = any(len(word) > 2 and word.endswith(("s", "en")) for word in words_in(text) if word in UNIT_WORDS)
    return is_plural or bool(re.search(r"[(\[](?!m\b)", text))


def plain_role(text: str) -> str:
    """The role of a heading that has no word left over, and is not one of a numbered series."""
    heading = with_parts_settled(SESSION_WORDS.parse(text))
    if heading.left_over or heading.ordinal:
        return ""
    return session_role(heading)


def with_parts_settled(heading: Heading) -> Heading:
    """In "Duration (days)", the days are a unit. In "Date completed" or "Duration (decimal)", a word is left over."""
    if heading.quantity == "duration" and (heading.left_over in (("days",), ("d",)) or heading.part == "day"):
        return replace(heading, unit="days", part="", left_over=())
    if heading.quantity not in _TIMED and heading.part not in ("", "time"):
        return replace(heading, part="", left_over=(*heading.left_over, heading.part))
    if heading.quantity == "duration" and heading.form == "decimal" and not heading.unit:
        return replace(heading, left_over=(*heading.left_over, heading.form))
    return heading
