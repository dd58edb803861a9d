"""Lengths of time, windows and day numbers, as people type them in cells."""

import re
from dataclasses import replace

from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.table import HEADER_WITHIN, Row, Table
from gpsmip.io.tables.time_zones import UTC_AND_OFFSET
from gpsmip.model.errors import InputError, shown
from gpsmip.model.quantities import amount, parse_minutes, parse_time_of_day

# The spellings of units and forms of time, for the `unit` and `form` of a Vocabulary.
TIME_UNITS = {
    "seconds": "s sec secs second seconds",
    "minutes": "m min mins minute minutes mn",
    "hours": "h hr hrs hour hours std stunden horas heures",
}
TIME_FORMS = {
    "h:mm": "hh_mm h_mm hh_mm_ss h_mm_ss h_m h_m_s h_min hr_min hrs_min hrs_mins hours_minutes hhmm hhmmss hms",
    "m:ss": "mm_ss m_ss m_s min_sec mins_secs min_s minutes_seconds mmss",
}
_SECOND_WORDS = TIME_UNITS["seconds"].split()
UNIT_WORDS = " ".join(TIME_UNITS.values()).split()
_MINUTES_IN = {"seconds": 1 / 60, "hours": 60, "days": 24 * 60}

_NUMBER_AND_WORD = re.compile(r"(?P<number>[0-9.,]+) ?(?P<word>[a-z]+)")
_TWO_UNITS = re.compile(r"(?P<larger>[0-9]{1,4}(?=[:.,])|[0-9]{2})[:.,]?(?P<smaller>[0-5][0-9])")  # 1:30, 1.30, 0130
_LETTER_OR_COLON = re.compile("[a-df-z:]", re.IGNORECASE)  # but for e, which may start an exponent
_SPAN_SEPARATOR = re.compile(r"\s*(?:-|\u2013|\u2014|\bto\b|(?<=[0-9])to|\buntil\b|\n)\s*")

_DAY_RANGE = re.compile(r"(?P<first>[0-9]{1,7})(?:-(?P<last>[0-9]{1,7}))?")

_MOST_LISTED_DAYS = 10_000  # so that a range cannot fill the memory


def parse_length(table: Table, text: str, heading: Heading) -> float:
    """A length of time, in minutes. Where the cell names no unit, the heading's unit or form applies."""
    worded = _NUMBER_AND_WORD.fullmatch(text)
    if worded and worded["word"] in _SECOND_WORDS:
        return amount(table.number(worded["number"]) / 60)

    has_form = heading.form in TIME_FORMS
    two_units = _TWO_UNITS.fullmatch(text)
    if has_form and two_units:
        in_smaller_unit = int(two_units["larger"]) * 60 + int(two_units["smaller"])
        smaller_units_a_minute = 60 if heading.form == "m:ss" else 1
        return amount(in_smaller_unit / smaller_units_a_minute)

    if _LETTER_OR_COLON.search(text):
        return parse_minutes(text.replace(",", "."))
    if has_form and not re.fullmatch("[0-9]{1,2}", text):
        raise InputError(f"{shown(text)} is not written as its heading says, {heading.form}; write it like 1:30")
    return amount(table.number(text) * _MINUTES_IN.get(heading.unit, 1))


def join_lengths(columns: list[Column], role: str) -> None:
    """Put a length of time that is spread over two columns into one: hours and minutes, or a number and its unit."""
    in_role = [column for column in columns if column.role == role]
    if not in_role:
        return
    hours = [column for column in in_role if column.heading.unit == "hours"]
    minutes = [column for column in in_role if column.heading.unit == "minutes"]
    if len(hours) == 1 and len(minutes) == 1:
        _join_hours_and_minutes(hours[0], minutes[0])
    numbers = in_role[0]
    for column in columns:
        if column.number == numbers.number + 1:
            _join_numbers_and_units(numbers, column)


def _join_hours_and_minutes(hours: Column, minutes: Column) -> None:
    """Only whole hours beside minutes below 60 are two parts of one length."""
    if hours.share(str.isdigit) < 1 or minutes.share(_is_below_60) < 1:
        return
    joined = []
    for hour, minute in zip(hours.cells, minutes.cells, strict=True):
        joined.append(f"{hour or 0}h{minute}" if hour or minute else "")
    absorb(hours, minutes, joined)


def _is_below_60(text: str) -> bool:
    return bool(re.fullmatch("[0-5]?[0-9]", text))


def _join_numbers_and_units(numbers: Column, units: Column) -> None:
    if units.share(lambda cell: cell.casefold() in UNIT_WORDS) < 1:
        return
    joined = []
    for number, unit in zip(numbers.cells, units.cells, strict=True):
        joined.append(f"{number} {unit.casefold()}".strip() if number else "")
    absorb(numbers, units, joined)


def absorb(column: Column, other: Column, joined: list[str]) -> None:
    """`column` takes the joined cells and both titles. `other` is emptied, so that it is not reported as unused."""
    column.refill(joined)
    column.heading = replace(column.heading, text=f"{column.heading.text} + {other.heading.text}")
    other.refill([""] * len(joined))
    other.role = "remark"


def text_above(table: Table, header: Row) -> str:
    """The titles and comments that stand above the header."""
    cells = []
    for row in [*table.comments, *table.rows[:HEADER_WITHIN]]:
        if row.number < header.number:
            cells += row.cells
    return " ".join(cells)


def unit_in_titles(table: Table, header: Row) -> str:
    """The unit that a line above the header gives, as in "All durations in hours"; "" if none does."""
    match = re.search(r"(?:\bin |\()(hours|hrs|seconds)\b", text_above(table, header).casefold())
    if match is None:
        return ""
    return "seconds" if match[1] == "seconds" else "hours"


def is_time(text: str) -> bool:
    """Whether it is plainly a clock time, perhaps with a date, and no mere number."""
    without_offset = re.sub(UTC_AND_OFFSET, "", text)
    return bool(re.search(r"[0-9][:h][0-9]{2}|[0-9] ?[ap]\.?m\b", without_offset, re.IGNORECASE))


def split_span(text: str) -> list[str]:
    """The ends of a span such as "9:00-12:00" or "9 to 12"."""
    return _SPAN_SEPARATOR.split(text)


def parse_window(opens: str, closes: str) -> list[str]:
    """Both ends as HH:MM. In "1:00-4:00 pm" the pm is meant for both, but in "9:00-4:00 pm" it cannot be."""
    start = parse_time_of_day(opens)
    end = parse_time_of_day(closes)
    closes_in_pm = re.search(r"p\.?m?\.?$", closes, re.IGNORECASE)
    may_open_in_pm = re.fullmatch("[1-9]([:.][0-9]{2})?", opens)
    if closes_in_pm and may_open_in_pm:
        start_in_pm = parse_time_of_day(f"{opens} pm")
        if start_in_pm < end:
            start = start_in_pm
    return [start, end]


def parse_days(text: str) -> list[int]:
    """Day numbers such as "1, 3-5", or "none"."""
    if text.casefold() == "none":
        return []
    closed_up = re.sub(r"\s*[-\u2013]\s*", "-", text)
    days: list[int] = []
    for part in re.split(r"[,;\s]+", closed_up):
        span = _day_range(part)
        if not span or len(days) + len(span) > _MOST_LISTED_DAYS:
            raise InputError(f"{shown(text)} is not a list of day numbers; write it like 1; 3-5")
        days += span
    return days


def _day_range(text: str) -> range:
    """The days of "3" or "3-5". It is empty if the text is neither, or runs backwards."""
    match = _DAY_RANGE.fullmatch(text)
    if match is None:
        return range(0)
    first = int(match["first"])
    last = int(match["last"]) if match["last"] else first
    return range(first, last + 1)
