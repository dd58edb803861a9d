"""Rows of text from a delimited file, a worksheet or a DataFrame, and the numbers and flags in their cells."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from gpsmip.io.notes import Notes
from gpsmip.io.tables.delimiters import SPACE
from gpsmip.io.tables.headings import LONGEST_HEADING, words_in
from gpsmip.model import limits
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.quantities import real

HEADER_WITHIN = 200  # rows; no block of titles is longer
_DECIMAL_MARK_SAMPLE = 2000  # rows, which are plenty to show which mark a file uses
_INVISIBLE = "\u200b\ufeff"  # a zero-width space and a byte order mark, which `str.strip` leaves

_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_THOUSANDS_GAP = re.compile(r"(?<=[0-9])[\s'\u2019](?=[0-9]{3})")  # as in 1 234 and 1'234
# For a comma and for a point: a number in which it could mark thousands, and one in which it could mark decimals.
_AS_THOUSANDS_MARK = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+") for mark in ",."}
_AS_DECIMAL_MARK = {mark: re.compile(rf"[-+]?[0-9]+[{mark}][0-9]+") for mark in ",."}

_CLOSING_REMARK = re.compile(r"(?<=\S)\s*[(\[][^)\]]*[)\]]\s*$")
_YES = {"yes", "y", "true", "1", "x", "done", "\u2713", "\u2714"}
_NO = {"", "no", "n", "false", "0", "-"}


class Row(NamedTuple):
    number: int  # as the user's editor counts
    cells: list[str]

    def at(self, column: int | None) -> str:
        """A cell, or "" if there is no such column or the row ends before it."""
        if column is None or column >= len(self.cells):
            return ""
        return self.cells[column]


@dataclass
class Table:
    """Rows whose cells are trimmed. No row is empty or ends in an empty cell, so their lengths differ."""

    source: str  # what messages call it
    rows: list[Row]
    delimiter: str = ""  # of a text file
    row_word: str = "row"  # what messages call a Row: in a transposed table, it is a column of the file
    comments: list[Row] = field(default_factory=list)
    # These two reach the user only if the table is used.
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # as warnings

    @classmethod
    def of(cls, source: str, rows: Iterable[tuple[int, Sequence[str]]], delimiter: str = "") -> "Table":
        """A table from each row's number and raw cells. Empty columns at the left are dropped."""
        kept = []
        for number, cells in rows:
            trimmed = _trimmed(cells)
            if trimmed:
                kept.append(Row(number=number, cells=trimmed))
        margin = min((_first_filled(row.cells) for row in kept), default=0)
        if margin:
            kept = [Row(number=row.number, cells=row.cells[margin:]) for row in kept]
        return cls(source=source, rows=kept, delimiter=delimiter)

    @property
    def spaced(self) -> bool:
        """Whether it was split at every white space, so that one value may be in several cells."""
        return self.delimiter == SPACE

    def place(self, row: Row) -> AbstractContextManager[None]:
        """A context that names the file and the row in any InputError."""
        return within(f"{self.source}, {self.row_word} {row.number}")

    def error(self, text: str) -> InputError:
        """An error about the table as a whole."""
        return InputError(f"{self.source}: {text}")

    def transposed(self) -> "Table":
        """The table with its columns as rows; with no rows, if that would make too many cells."""
        width = max(len(row.cells) for row in self.rows)
        if width * len(self.rows) > limits.CELLS:
            return replace(self, rows=[])
        columns = []
        for column in range(width):
            columns.append([row.at(column) for row in self.rows])
        turned = Table.of(self.source, enumerate(columns, 1))
        return replace(self, rows=turned.rows, row_word="column")

    def split_at_header(self, is_header: Callable[[Row], bool], notes: Notes) -> tuple[Row | None, list[Row]]:
        """The header and the rows below it, without any repeats of it. Title rows may stand above it."""
        for index, row in enumerate(self.rows[:HEADER_WITHIN]):
            if is_header(row):
                if index > 0:
                    notes.understood.append(f"{self.source}: skipped {counted(index, 'row')} above the header")
                data_rows = [below for below in self.rows[index + 1 :] if below.cells != row.cells]
                return row, data_rows
        return None, self.rows

    def number(self, text: str) -> float:
        """A number with a decimal point or comma. Thousands may be marked, unless that is ambiguous."""
        digits = _THOUSANDS_GAP.sub("", text).replace("\u2212", "-")
        plain = _without_thousands_marks(digits)
        if plain is None:
            self._refuse_ambiguous_mark(digits, text)
            plain = digits.replace(",", ".")
        if not _NUMBER.fullmatch(plain):
            raise InputError(f"{shown(text)} is not a number" if text else "a number is missing; fill it in")
        return real(float(plain))

    def _refuse_ambiguous_mark(self, digits: str, text: str) -> None:
        """The mark in 1,234 or 1.234 is taken as decimal only where the rest of the table bears that out."""
        if _AS_THOUSANDS_MARK[","].fullmatch(digits):
            # Semicolons separate cells in the countries whose decimal mark is the comma.
            suggested_by_delimiter = not self._decimal_marks and self.delimiter == ";"
            if self._decimal_marks != {","} and not suggested_by_delimiter:
                raise _ambiguous(text, ",")
        elif _AS_THOUSANDS_MARK["."].fullmatch(digits) and self._decimal_marks == {","}:
            raise _ambiguous(text, ".")

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some cell uses in a way that can only be decimal."""
        cells = {cell for row in self.rows[:_DECIMAL_MARK_SAMPLE] for cell in row.cells}
        marks = set()
        for mark in ",.":
            if any(_is_surely_decimal(cell, mark) for cell in cells):
                marks.add(mark)
        return marks


def _trimmed(cells: Sequence[str]) -> list[str]:
    trimmed = [cell.strip().strip(_INVISIBLE) for cell in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    return trimmed


def _first_filled(cells: list[str]) -> int:
    return next(column for column, cell in enumerate(cells) if cell)


def _without_thousands_marks(digits: str) -> str | None:
    """1,234.5 or 1.234.567 with only a decimal point. None unless a mark is surely one of thousands."""
    for thousands_mark, decimal_mark in ((",", "."), (".", ",")):
        whole, found_decimal_mark, fraction = digits.partition(decimal_mark)
        is_certain = found_decimal_mark or whole.count(thousands_mark) > 1
        if is_certain and _AS_THOUSANDS_MARK[thousands_mark].fullmatch(whole):
            return f"{whole.replace(thousands_mark, '')}.{fraction}"
    return None


def _is_surely_decimal(cell: str, mark: str) -> bool:
    return bool(_AS_DECIMAL_MARK[mark].fullmatch(cell)) and not _AS_THOUSANDS_MARK[mark].fullmatch(cell)


def _ambiguous(text: str, mark: str) -> InputError:
    return InputError(
        f"{shown(text)} could be {text.replace(mark, '')} or a number with three decimals; "
        "write it without a thousands mark, and use one decimal mark in the whole file"
    )


def key_of(header: str) -> str:
    """A heading without letter case, accents, punctuation, or a remark in brackets at its end."""
    without_remark = _CLOSING_REMARK.sub("", header[:LONGEST_HEADING])
    return "".join(words_in(without_remark))


def columns_named(header: Row, names: str) -> list[int]:
    """The columns that have any of some space-separated keys, in the order of the keys."""
    keys = [key_of(cell) for cell in header.cells]
    columns = []
    for name in names.split():
        columns += [column for column, key in enumerate(keys) if key == name]
    return columns


def column_named(header: Row, names: str) -> int | None:
    """The first of `columns_named`, if there is one."""
    columns = columns_named(header, names)
    return columns[0] if columns else None


def unused_columns(header: Row, used: Iterable[int | None]) -> Iterator[str]:
    """The headings of the columns that are not among those used."""
    taken = set(used)
    return (cell for column, cell in enumerate(header.cells) if cell and column not in taken)


def parse_flag(text: str) -> bool:
    """Yes or no, in any usual spelling. An empty cell is no."""
    word = text.casefold()
    if word in _YES:
        return True
    if word in _NO:
        return False
    raise InputError(f"{shown(text)} is neither yes nor no; write one of those")
