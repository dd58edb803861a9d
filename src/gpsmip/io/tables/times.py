"""Lengths of time, windows, dates and day numbers, as people type them in cells."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import replace

from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.table import HEADER_WITHIN, Row, Table
from gpsmip.model.errors import InputError, shown
from gpsmip.model.quantities import MILLI, amount, parse_clock, parse_minutes, parse_time_of_day

# Slots of a Vocabulary.
TIME_UNITS = {
    "seconds": "s sec secs second seconds",
    "minutes": "m min mins minute minutes mn",
    "hours": "h hr hrs hour hours std stunden horas heures",
}
TIME_FORMS = {
    "h:mm": "hh_mm h_mm hh_mm_ss h_mm_ss h_m h_m_s h_min hr_min hrs_min hrs_mins hours_minutes hhmm hhmmss hms",
    "m:ss": "mm_ss m_ss m_s min_sec mins_secs min_s minutes_seconds mmss",
}
_MINUTES_IN = {"seconds": 1 / 60, "hours": 60, "days": 24 * 60}
_TO = r"\s*(?:-|\u2013|\u2014|\bto\b|(?<=[0-9])to|\buntil\b|\n)\s*"
_TIME_AT_END = re.compile(
    r"(.*?[0-9a-z.])[\s,T@]+([0-9]{1,2}[:.h][0-9:]{2,5}(?:\s?[ap]\.?m\.?)?|[0-9]{1,2}\s?[ap]m)", re.I
)


def parse_length(table: Table, text: str, heading: Heading) -> float:
    """Minutes. A bare number is in the heading's unit."""
    if (worded := re.fullmatch(r"([0-9.,]+) ?([a-z]+)", text)) and worded[2] in TIME_UNITS["seconds"].split():
        return amount(table.number(worded[1]) / 60)
    pair = re.fullmatch(r"([0-9]{1,4}(?=[:.,])|[0-9]{2})[:.,]?([0-5][0-9])", text)
    if heading.form in TIME_FORMS and pair:
        return amount((int(pair[1]) * 60 + int(pair[2])) / (60 if heading.form == "m:ss" else 1))
    if re.search("[a-df-z:]", text, re.IGNORECASE):
        return parse_minutes(text.replace(",", "."))
    if heading.form in TIME_FORMS and not re.fullmatch("[0-9]{1,2}", text):
        raise InputError(f"{shown(text)} is not written as its heading says, {heading.form}; write it like 1:30")
    return amount(table.number(text) * _MINUTES_IN.get(heading.unit, 1))


def join_lengths(columns: list[Column], role: str) -> None:
    """Put a length of time that is spread over two columns into one: hours and minutes, or a number and its unit."""
    own = [column for column in columns if column.role == role]
    hours, minutes = ([column for column in own if column.heading.unit == unit] for unit in ("hours", "minutes"))
    if len(hours) == len(minutes) == 1 and hours[0].share(str.isdigit) == 1 and minutes[0].share(_is_below_60) == 1:
        pairs = zip(hours[0].cells, minutes[0].cells, strict=True)
        _absorb(hours[0], minutes[0], [f"{h or 0}h{m}" if h or m else "" for h, m in pairs])
    words = " ".join(TIME_UNITS.values()).split()
    for column in columns if own else ():
        if column.number == own[0].number + 1 and column.share(lambda cell: cell.casefold() in words) == 1:
            pairs = zip(own[0].cells, column.cells, strict=True)
            _absorb(own[0], column, [number and f"{number} {unit.casefold()}".strip() for number, unit in pairs])


def _is_below_60(text: str) -> bool:
    return bool(re.fullmatch("[0-5]?[0-9]", text))


def _absorb(column: Column, other: Column, cells: list[str]) -> None:
    title = f"{column.heading.text} + {other.heading.text}"
    column.refill(cells)
    other.refill([""] * len(cells))
    column.heading, other.role = replace(column.heading, text=title), "remark"


def unit_in_titles(table: Table, header: Row) -> str:
    """The unit that a title such as "All durations in hours" gives."""
    rows = [row for row in [*table.comments, *table.rows[:HEADER_WITHIN]] if row.number < header.number]
    match = re.search(r"(?:\bin |\()(hours|hrs|seconds)\b", " ".join(c for row in rows for c in row.cells).casefold())
    return "" if match is None else "seconds" if match[1] == "seconds" else "hours"


def is_time(text: str) -> bool:
    """Whether it is plainly a clock time, perhaps with a date, and no mere number."""
    return bool(re.search(r"[0-9][:h][0-9]{2}|[0-9] ?[ap]\.?m\b", text, re.IGNORECASE))


def split_span(text: str) -> list[str]:
    return re.split(_TO, text)


def parse_window(opens: str, closes: str) -> list[str]:
    """In "1:00-4:00 pm", the pm is meant for both."""
    first, last = parse_time_of_day(opens), parse_time_of_day(closes)
    if re.search(r"p\.?m?\.?$", closes, re.IGNORECASE) and re.fullmatch("[1-9]([:.][0-9]{2})?", opens):
        first = later if (later := parse_time_of_day(f"{opens} pm")) < last else first
    return [first, last]


def parse_moment(text: str) -> tuple[str, float]:
    """The date as it was typed, if there is one, and the minutes after its midnight."""
    if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}($|[T ][0-9]{2}:[0-9:.]+(Z|[-+][0-9:]+)?$)", text):
        try:
            moment = dt.datetime.fromisoformat(text)
        except ValueError:
            raise InputError(f"{shown(text)} is not a date and time; write it like 2027-03-15 08:30") from None
        return text[:10], moment.hour * 60 + moment.minute + moment.second / 60
    dated = _TIME_AT_END.fullmatch(text[:80])
    return dated[1] if dated else "", parse_clock(parse_time_of_day(dated[2] if dated else text)) / MILLI


def day_numbers(dates: Iterable[str]) -> dict[str, int]:
    """A number for each date, such that consecutive days differ by one.

    Of day first and month first, the order that gives the shorter campaign is taken. Labels that are no
    dates are counted as they come.
    """
    from dateutil import parser

    texts = list(dict.fromkeys(dates))
    if all(text.isdecimal() and len(text) < 8 for text in texts):
        return {text: int(text) for text in texts}
    readings = []
    for day_first in (False, True) if all(re.search("[0-9]", text) for text in texts) else ():
        try:
            days = [
                parser.parse(t[:40], dayfirst=day_first and not t[:4].isdigit(), ignoretz=True).toordinal()
                for t in texts
            ]
        except (ValueError, ArithmeticError):
            continue
        readings.append(days)
    numbers = min(readings, key=lambda days: max(days) - min(days), default=range(len(texts)))
    return dict(zip(texts, numbers, strict=True))


def parse_days(text: str) -> list[int]:
    """Day numbers such as "1, 3-5"."""
    days: list[int] = []
    for part in [] if text.casefold() == "none" else re.split(r"[,;\s]+", re.sub(r"\s*[-\u2013]\s*", "-", text)):
        match = re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", part)
        if match is None or not 0 <= int(match[2] or match[1]) - int(match[1]) < 10_000 - len(days):
            raise InputError(f"{shown(text)} is not a list of day numbers; write it like 1; 3-5")
        days += range(int(match[1]), int(match[2] or match[1]) + 1)
    return days
