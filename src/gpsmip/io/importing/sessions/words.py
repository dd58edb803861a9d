"""The words in the headings of sessions, baselines and travel times, and the role that they give a column."""

import re
from dataclasses import replace

from gpsmip.io.tables.headings import Heading, Vocabulary
from gpsmip.io.tables.times import TIME_FORMS, TIME_UNITS

_ENDS = {"from": "from origin source von desde", "to": "to destination dest target nach hasta"}
_STATION = "station stations stn stns sta point points pt pts mark marks site sites marker monument pid place"
_LABELS = {"id": "id ids", "name": "name names label", "number": "no nr num number"}
_DISTANCES = "km kilometre kilometres kilometer kilometers mi mile miles metre metres meter meters ft feet"

NUMBERED_SESSION = re.compile(
    r"(s|ses|sess|session|day)[ _#.-]*([0-9]+[a-z]?|[0-9]+[-.][0-9a-z]+)|session [a-z]", re.IGNORECASE
)
SESSION_FIELDS = ("duration", "window", "opens", "closes", "days", "done", "different days", "start", "end", "date")

SESSION_WORDS = Vocabulary(
    idle="in the list gps gnss local utc gmt planned observing observation obs occupied logging at used",
    thing={
        "station": _STATION,
        "receiver": "receiver receivers rx rcvr rec r crew crews team party unit operator surveyor",
        "post": "base rover rovers reference ref hub",
        "session": "session sessions sess ses",
        "baseline": "baseline baselines vector vectors line pair",
    },
    label=_LABELS,
    quantity=_ENDS
    | {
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
        "date": "day date datum fecha weekday doy day_of_year julian_day working_day",
        "end date": "end_date stop_date",
        "start date": "start_date",
        "remark": "remark remarks note notes comment comments description desc code height ht hi antenna serial file "
        f"length distance azimuth dx dy dz de dn du delta rms ratio solution total count {_DISTANCES}",
    },
    unit=TIME_UNITS,
    form=TIME_FORMS,
    part={"time": "time times"},
)

TRAVEL_WORDS = Vocabulary(
    idle="in the of by travel travelling traveling drive driving road car leg trip journey est estimated total",
    thing={"station": _STATION},
    label=_LABELS,
    quantity={
        "from": f"{_ENDS['from']} start",
        "to": f"{_ENDS['to']} end",
        "minutes": "time times duration durations",
        "cost": "cost costs",
        "distance": f"distance distances dist length {_DISTANCES}",
    },
    unit=TIME_UNITS,
    form=TIME_FORMS,
)


def session_role(heading: Heading) -> str:
    """A quantity, stations, receiver, session, baseline, time, or nothing."""
    if heading.quantity == "remark" and "length" in heading.text.casefold() and heading.unit in ("minutes", "hours"):
        return "remark" if heading.text.casefold().strip(" )]").endswith("m") else "duration"
    if heading.quantity:
        return "date" if heading.quantity == "start date" else heading.quantity
    if heading.thing in ("station", "post", "receiver"):
        return "receiver" if heading.thing == "receiver" and not heading.ordinal else "stations"
    if heading.rest:
        moving = re.search("trav|driv|mov|set|walk|gap|break|interval|rate", heading.text, re.IGNORECASE)
        return (
            "duration"
            if heading.unit in ("minutes", "hours") and not moving and not heading.text.endswith("(m)")
            else ""
        )
    if heading.thing or heading.label in ("id", "name"):
        return heading.thing or "session"
    if heading.unit and len(heading.text) > 1:
        return "duration"
    return "time" if heading.part else "remark" if heading.label else ""


def plain_role(text: str) -> str:
    """The role of a heading that has no word left over, and is not one of a numbered series."""
    heading = SESSION_WORDS.parse(text)
    return "" if heading.rest or heading.ordinal else session_role(heading)


def travel_role(heading: Heading) -> str:
    """from, to, minutes, cost, distance, or nothing."""
    if heading.thing and heading.ordinal in ("1", "a", "2", "b") and not heading.quantity:
        return "from" if heading.ordinal in ("1", "a") else "to"
    if any(TRAVEL_WORDS.parse(word).quantity == "distance" for word in heading.rest):
        return "distance"
    bare = heading.text.casefold().strip() in ("value", "travel")
    return heading.quantity or ("minutes" if bare or heading.unit in ("minutes", "hours", "seconds") else "")


def in_days(heading: Heading) -> Heading:
    """In "Duration (days)", the days are a unit."""
    return replace(heading, unit="days", rest=()) if heading.rest in (("days",), ("day",), ("d",)) else heading
