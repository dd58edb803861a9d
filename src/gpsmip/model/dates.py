"""From a plan's day numbers to dates, given a start date and the days of the week that are worked."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Self

from gpsmip.model.errors import InputError, shown

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LAST_DATE = dt.date(9000, 1, 1)  # Python's dates end in 9999, and a day's clock times may run on past its date


@dataclass(frozen=True)
class Dates:
    """Day 1 is the first workday on or after the start; each further number is the next workday."""

    start: dt.date
    workdays: frozenset[int]  # Monday is 0

    @classmethod
    def parse(cls, start: dt.date | str | None, workdays: str | None) -> Self | None:
        """From --start-date and --workdays. None if neither is given."""
        if start is None:
            if workdays is not None:
                raise InputError("--workdays needs --start-date; give the date of day 1")
            return None
        if workdays is None:
            workdays = "mon-sun"
        return cls(start=_parse_date(start), workdays=_parse_workdays(str(workdays)))

    def of(self, day: int) -> dt.date:
        first_week = [offset for offset in range(7) if (self.start.weekday() + offset) % 7 in self.workdays]
        weeks, day_in_week = divmod(day - 1, len(first_week))
        offset = 7 * weeks + first_week[day_in_week]
        if self.start.toordinal() + offset > _LAST_DATE.toordinal():
            raise InputError(
                f"day {day} falls after the year {_LAST_DATE.year}; check --start-date and the day numbers"
            )
        return self.start + dt.timedelta(days=offset)

    def day_of(self, date: dt.date) -> int | None:
        """The day number of a date. None if it is before the start, or is no workday."""
        if date < self.start or date.weekday() not in self.workdays:
            return None
        weeks, offset = divmod((date - self.start).days, 7)
        this_week = sum((self.start.weekday() + step) % 7 in self.workdays for step in range(offset + 1))
        return weeks * len(self.workdays) + this_week


def _parse_date(start: dt.date | str) -> dt.date:
    text = str(start).strip()
    if isinstance(start, dt.date):
        text = text[: len("YYYY-MM-DD")]  # a datetime is a date too, and its time is dropped
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--start-date: {shown(start)} is not a date; write it like 2027-03-15") from None


def _parse_workdays(text: str) -> frozenset[int]:
    """Days and ranges of days, such as mon-wed,sat. A range may wrap round the week, as sun-thu does."""
    days = set()
    for part in re.split(r"[,\s]+", text.strip().casefold()):
        first_word, _, last_word = part.partition("-")
        first = _parse_weekday(first_word)
        last = _parse_weekday(last_word) if last_word else first
        length = (last - first) % 7 + 1
        days |= {(first + step) % 7 for step in range(length)}
    return frozenset(days)


def _parse_weekday(word: str) -> int:
    """From 1 to 7, or from two or more first letters of a name: one would not tell Tuesday from Thursday."""
    for number, name in enumerate(_WEEK):
        is_abbreviation = len(word) > 1 and name.startswith(word)
        if is_abbreviation or word == str(number + 1):
            return number
    raise InputError(f"--workdays: {shown(word)} is not a day of the week; write mon-fri or mon,wed,sat")
