"""Rows of text from a delimited file, a worksheet or a DataFrame, and the values in their cells."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import words_in
from gpsmip.model import limits
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.quantities import real

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ",."}
_DECIMAL = {mark: re.compile(rf"[-+]?[0-9]+[{mark}][0-9]+") for mark in ",."}
HEADER_WITHIN = 200  # rows
_YES, _NO = {"yes", "y", "true", "1", "x", "done", "\u2713", "\u2714"}, {"", "no", "n", "false", "0", "-"}


class Row(NamedTuple):
    number: int  # as the user's editor counts
    cells: list[str]

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass
class Table:
    """Cells are trimmed, and empty rows are gone."""

    source: str
    rows: list[Row]
    delimiter: str = ""
    along: str = "row"  # what a Row is in the file
    comments: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # and doubts: to be passed on if the table is used
    doubts: list[str] = field(default_factory=list)

    @property
    def spaced(self) -> bool:
        """Whether it was split at every white space, so that one value may be in several cells."""
        return self.delimiter == " "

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
        return cls(source, [Row(row.number, row.cells[margin:]) for row in kept], delimiter)

    def place(self, row: Row) -> AbstractContextManager[None]:
        return within(f"{self.source}, {self.along} {row.number}")

    def transposed(self) -> "Table":
        width = max(len(row.cells) for row in self.rows)
        if width * len(self.rows) > limits.CELLS:
            return replace(self, rows=[])
        columns = ((number + 1, [row.at(number) for row in self.rows]) for number in range(width))
        return replace(self, rows=Table.of(self.source, columns).rows, along="column")

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.source}: {text}")

    def split_at_header(self, is_header: Callable[[Row], bool], notes: Notes) -> tuple[Row | None, list[Row]]:
        """The header and the rows below it, without any repeats of it. Title rows may stand above it."""
        for index, row in enumerate(self.rows[:HEADER_WITHIN]):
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


def key_of(header: str) -> str:
    """A header without letter case, accents, punctuation, or a remark in brackets at its end."""
    return "".join(words_in(re.sub(r"(?<=\S)\s*[(\[][^)\]]*[)\]]\s*$", "", header[:200])))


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
