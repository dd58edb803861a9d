"""Rows of text from a delimited file, a worksheet or a DataFrame, and the values in their cells."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.quantities import amount, format_clock, parse_clock, parse_minutes, real

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ",."}
_DECIMAL = {mark: re.compile(rf"[-+]?[0-9]+[{mark}][0-9]+") for mark in ",."}
_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$")
_HALF_DAY = re.compile(r"([0-9]{1,2})(:[0-9:]{2,5})? ?([ap])\.?m\.?", re.IGNORECASE)
_PER_MINUTE = {"s": 60.0, "sec": 60.0, "secs": 60.0, "seconds": 60.0}
_PER_MINUTE |= dict.fromkeys(("h", "hr", "hrs", "hours"), 1 / 60) | dict.fromkeys(("min", "mins", "minutes"), 1.0)
_YES, _NO = {"yes", "y", "true", "1", "x", "done"}, {"", "no", "n", "false", "0", "-"}


class Row(NamedTuple):
    number: int  # as the user's editor counts
    cells: list[str]

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass
class Table:
    """Cells are trimmed, and empty rows are gone. `spaced` tables were split at white space."""

    source: str
    rows: list[Row]
    delimiter: str = ""
    spaced: bool = False

    @classmethod
    def of(cls, source: str, rows: Iterable[tuple[int, Sequence[str]]], delimiter: str = "") -> "Table":
        kept = []
        for number, cells in rows:
            trimmed = [cell.strip().strip("\u200b\ufeff") for cell in cells]
            while trimmed and not trimmed[-1]:
                trimmed.pop()
            if trimmed:
                kept.append(Row(number, trimmed))
        margin = min((next(n for n, cell in enumerate(row.cells) if cell) for row in kept), default=0)
        return cls(source, [Row(row.number, row.cells[margin:]) for row in kept], delimiter, delimiter == " ")

    def place(self, row: Row) -> AbstractContextManager[None]:
        return within(f"{self.source}, row {row.number}")

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.source}: {text}")

    def split_at_header(self, is_header: Callable[[Row], bool], notes: Notes) -> tuple[Row | None, list[Row]]:
        """The header and the rows below it, without any repeats of it. Title rows may stand above it."""
        for index, row in enumerate(self.rows[:30]):
            if is_header(row):
                if index:
                    notes.understood.append(f"{self.source}: skipped {counted(index, 'row')} above the header")
                return row, [other for other in self.rows[index + 1 :] if other.cells != row.cells]
        return None, self.rows

    def number(self, text: str) -> float:
        """A number with a decimal point or comma. Thousands may be marked, unless that is ambiguous."""
        digits = re.sub(r"(?<=[0-9])[\s'\u2019](?=[0-9]{3})", "", text).replace("\u2212", "-")
        for mark, other in (",.", ".,"):
            whole, found, fraction = digits.partition(other)
            if _GROUPED[mark].fullmatch(whole) and (found or whole.count(mark) > 1):
                digits = f"{whole.replace(mark, '')}.{fraction}"
                break
        else:
            if _GROUPED[","].fullmatch(digits) and self._decimal_marks != {","}:
                if self._decimal_marks or self.delimiter != ";":
                    raise _ambiguous(text, ",")
            elif _GROUPED["."].fullmatch(digits) and self._decimal_marks == {","}:
                raise _ambiguous(text, ".")
            digits = digits.replace(",", ".")
        if not _NUMBER.fullmatch(digits):
            raise InputError(f"{shown(text)} is not a number" if text else "a number is missing; fill it in")
        return real(float(digits))

    def minutes(self, text: str, header: str = "") -> float:
        """A length of time. A bare number is in the header's unit, or else in minutes."""
        if re.search("[a-df-z:]", text, re.IGNORECASE):
            return parse_minutes(text.replace(",", "."))
        return amount(self.number(text) / _PER_MINUTE.get(unit_of(header), 1))

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some cell uses in a way that can only be decimal."""
        cells = {cell for row in self.rows[:2000] for cell in row.cells}
        return {m for m in ",." if any(_DECIMAL[m].fullmatch(c) and not _GROUPED[m].fullmatch(c) for c in cells)}


def _ambiguous(text: str, mark: str) -> InputError:
    return InputError(
        f"{shown(text)} could be {text.replace(mark, '')} or a number with three decimals; "
        "write it without a thousands mark, and use one decimal mark in the whole file"
    )


def unit_of(header: str) -> str:
    """The unit in "Time (min)" or "time_min", in lower case."""
    match = _UNIT.search(header)
    return (match[1] if match else re.split(r"[\s_]+", header)[-1]).strip().casefold()


def key_of(header: str) -> str:
    """A header without its unit, letter case, accents and punctuation."""
    plain = unicodedata.normalize("NFKD", _UNIT.sub("", header[:200])).casefold()
    key = "".join(letter for letter in plain if letter.isalnum())
    unit = re.search(r"[\s_](m|ft|feet|deg|dd|dms|s|sec|seconds|min|mins|minutes|h|hrs|hours)$", plain)
    return key.removesuffix(unit[1]) if unit and len(key) > len(unit[1]) else key


def columns_named(header: Row, names: str) -> list[int]:
    """The columns that have any of some space-separated keys, in the order of the keys."""
    keys = [key_of(cell) for cell in header.cells]
    return [column for name in names.split() for column, key in enumerate(keys) if key == name]


def column_named(header: Row, names: str) -> int | None:
    return next(iter(columns_named(header, names)), None)


def unused_columns(header: Row, used: Iterable[int | None]) -> Iterator[str]:
    taken = set(used)
    return (cell for column, cell in enumerate(header.cells) if cell and column not in taken)


def parse_flag(text: str) -> bool:
    if text.casefold() not in _YES | _NO:
        raise InputError(f"{shown(text)} is neither yes nor no; write one of those")
    return text.casefold() in _YES


def parse_time_of_day(text: str) -> str:
    if match := _HALF_DAY.fullmatch(text):
        text = f"{int(match[1]) % 12 + 12 * (match[3] in 'pP')}{match[2] or ':00'}"
    return format_clock(parse_clock(f"{text}:00" if re.fullmatch("[0-9]{1,2}", text) else text))


def parse_window(opens: str, closes: str) -> list[str]:
    """In "1:00-4:00 pm", the pm is meant for both."""
    first, last = parse_time_of_day(opens), parse_time_of_day(closes)
    if (match := _HALF_DAY.fullmatch(closes)) and match[3] in "pP" and re.fullmatch("[1-9](:[0-9]{2})?", opens):
        first = later if (later := parse_time_of_day(f"{opens} pm")) < last else first
    return [first, last]


def bracketed_unit(header: str) -> str | None:
    return unit_of(header) if _UNIT.search(header) else None


def parse_days(text: str) -> list[int]:
    """Day numbers such as "1, 3-5"."""
    days: list[int] = []
    for part in [] if text.casefold() == "none" else re.split(r"[,;\s]+", re.sub(r"\s*[-\u2013]\s*", "-", text)):
        match = re.fullmatch(r"([0-9]{1,7})(?:-([0-9]{1,7}))?", part)
        if match is None or not 0 <= int(match[2] or match[1]) - int(match[1]) < 10_000 - len(days):
            raise InputError(f"{shown(text)} is not a list of day numbers; write it like 1; 3-5")
        days += range(int(match[1]), int(match[2] or match[1]) + 1)
    return days
