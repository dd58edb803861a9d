"""From day numbers to dates."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Self

from gpsmip.model.errors import InputError, shown

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class Dates:
    """Day 1 is the first workday on or after the start; each further number is the next workday."""

    start: dt.date
    workdays: frozenset[int]

    @classmethod
    def parse(cls, start: dt.date | str | None, workdays: str | None) -> Self | None:
        if start is None:
            if workdays is not None:
                raise InputError("--workdays needs --start-date; give the date of day 1")
            return None
        try:
            date = dt.date.fromisoformat(str(start)[:10] if isinstance(start, dt.date) else str(start).strip())
        except ValueError:
            raise InputError(f"--start-date: {shown(start)} is not a date; write it like 2027-03-15") from None
        return cls(date, _workdays("mon-sun" if workdays is None else str(workdays)))

    def of(self, day: int) -> dt.date:
        week = [offset for offset in range(7) if (self.start.weekday() + offset) % 7 in self.workdays]
        weeks, rest = divmod(day - 1, len(week))
        offset = 7 * weeks + week[rest]
        if self.start.toordinal() + offset > dt.date(9000, 1, 1).toordinal():
            raise InputError(f"day {day} falls after the year 9000; check --start-date and the day numbers")
        return self.start + dt.timedelta(offset)


def _workdays(text: str) -> frozenset[int]:
    def weekday(word: str) -> int:
        for number, name in enumerate(_WEEK):
            if word == str(number + 1) or (len(word) > 1 and name.startswith(word)):
                return number
        raise InputError(f"--workdays: {shown(word)} is not a day of the week; write mon-fri or mon,wed,sat")

    days = set()
    for part in re.split(r"[,\s]+", text.strip().casefold()):
        first, _, last = part.partition("-")
        start = weekday(first)
        days |= {(start + step) % 7 for step in range((weekday(last or first) - start) % 7 + 1)}
    return frozenset(days)
