"""The dates of a table, which are read together, since one alone may not show which number is the day."""

import datetime as dt
import re
from collections.abc import Iterable
from functools import lru_cache

DateByText = dict[str, dt.date]

# Days with no year, day numbers and labels are put long before there was GPS, where `is_on_calendar` knows them.
FIRST_GPS_YEAR = 1980
_LAST_YEAR = 2100
_NO_YEAR = 1904  # a leap year, so that it has every day
DAY_ZERO = dt.date(1000, 1, 1)
_MOST_DAY_DIGITS = 5  # more are a date, as in 270315
_LONGEST_DATE = 40  # characters; the patterns and the date parser are never run on more

# A cell that lost its format shows the days since the spreadsheet's day zero. These are the years 2009 to 2036.
SPREADSHEET_DAY = re.compile("4[0-9]{4}")
SPREADSHEET_DAY_ZERO = dt.datetime(1899, 12, 30)

_ORDERS = ("dmy", "mdy", "ymd")
_WEEKDAY = r"(?:[^\W\d]+\.?,? )?"
_NUMBERS = re.compile(
    rf"{_WEEKDAY}([0-9]{{1,4}})([^0-9A-Za-z]{{1,2}})([0-9]{{1,2}})(?:[^0-9A-Za-z]{{1,2}}([0-9]{{1,4}}))?\D*"
)
_YEAR_AND_DAY = re.compile(r"(?P<year>[0-9]{4})[-/:. ]?(?P<day>[0-9]{3})")


def full_year(year: int) -> int:
    """A year of two digits lies in the first century of GPS."""
    if year >= 100:
        return year
    return FIRST_GPS_YEAR + (year - FIRST_GPS_YEAR) % 100


def is_on_calendar(date: dt.date) -> bool:
    """Whether it was typed with its day, month and year."""
    return date.year >= FIRST_GPS_YEAR


def is_date(text: str) -> bool:
    """Whether it is a date in any order, and not just the number or the name of a day."""
    return any(_date(text, order) for order in _ORDERS)


def readings_of(texts: Iterable[str]) -> list[DateByText]:
    """The distinct ways to read all the texts in one order of day, month and year, with the shortest campaign first.

    Day numbers are read as such, and other labels are counted as they come. There is no way if the texts are of
    several kinds: see `odd_one_of`.
    """
    distinct = list(dict.fromkeys(texts))
    if all(map(_is_day_number, distinct)):
        return [{text: DAY_ZERO + dt.timedelta(int(text)) for text in distinct}]
    if not any(_is_day_number(text) or is_date(text) for text in distinct):
        numbers: dict[str, int] = {}
        for text in distinct:
            numbers.setdefault(text.casefold(), len(numbers))
        return [{text: DAY_ZERO + dt.timedelta(numbers[text.casefold()]) for text in distinct}]

    readings = []
    for order in _ORDERS:
        dates = _dates_like_the_first(distinct, order)
        if len(dates) == len(distinct) and dates not in readings:
            readings.append(dates)
    return sorted(readings, key=lambda dates: max(dates.values()) - min(dates.values()))


def odd_one_of(texts: Iterable[str]) -> str:
    """The text to blame where there is no reading: the first that the best of the orders leaves out."""
    distinct = list(dict.fromkeys(texts))
    candidates: list[Iterable[str]] = [_dates_like_the_first(distinct, order) for order in _ORDERS]
    candidates.append(filter(_is_day_number, distinct))
    understood = max(map(set, candidates), key=len)
    return next(text for text in distinct if text not in understood)


def _is_day_number(text: str) -> bool:
    return text.isdecimal() and len(text) <= _MOST_DAY_DIGITS and not SPREADSHEET_DAY.fullmatch(text)


def _dates_like_the_first(texts: list[str], order: str) -> DateByText:
    """Those that are dates in this order. Either all have a year, or none has."""
    dates = {text: date for text in texts if (date := _date(text, order))}
    first = next(iter(dates.values()), DAY_ZERO)
    return {text: date for text, date in dates.items() if is_on_calendar(date) == is_on_calendar(first)}


def _date(text: str, order: str) -> dt.date | None:
    if len(text) > _LONGEST_DATE:
        return None
    if SPREADSHEET_DAY.fullmatch(text):
        return SPREADSHEET_DAY_ZERO.date() + dt.timedelta(int(text))
    try:
        date = _day_of_year(text) or _from_numbers(text, order) or _with_month_named(text)
    except (ValueError, ArithmeticError):
        return None
    if date and (date.year == _NO_YEAR or FIRST_GPS_YEAR <= date.year <= _LAST_YEAR):
        return date
    return None


def _day_of_year(text: str) -> dt.date | None:
    match = _YEAR_AND_DAY.fullmatch(text)
    if match is None:
        return None
    year = int(match["year"])
    date = dt.date(year, 1, 1) + dt.timedelta(int(match["day"]) - 1)
    return date if date.year == year else None


def _from_numbers(text: str, order: str) -> dt.date | None:
    """From 15/3/27, 15.3., 2027-03-15, 270315 or 20270315."""
    if text.isdecimal() and len(text) in (6, 8):
        numbers = [text[:-4], text[-4:-2], text[-2:]] if order == "ymd" else [text[:2], text[2:4], text[4:]]
    elif match := _NUMBERS.fullmatch(text):
        numbers = [number for number in match.group(1, 3, 4) if number]
        if len(numbers) == 2 and re.search("[A-Za-z]", text) and not re.search("[./]", match[2]):
            return None  # the numbers of "May 4, 27" are not a day and a month
        if len(numbers[0]) == 4:
            order = "ymd"
        elif match[2].startswith("."):  # where dates have dots, the day comes first
            order = "dmy"
    else:
        return None

    parts = dict(zip(order, map(int, numbers), strict=False))
    if "d" not in parts:
        return None
    return dt.date(full_year(parts.get("y", _NO_YEAR)), parts["m"], parts["d"])


@lru_cache(maxsize=1)  # it is asked for each order in turn
def _with_month_named(text: str) -> dt.date | None:
    """The parser fills in what is missing, so it is run with two defaults, to see that the day and month were there."""
    if not re.search("[A-Za-z]{3}", text):
        return None
    from dateutil import parser

    defaults = (dt.datetime(_NO_YEAR, 1, 1), dt.datetime(_NO_YEAR, 3, 15))
    one, other = (parser.parse(text, default=default, ignoretz=True).date() for default in defaults)
    return one if one == other else None
