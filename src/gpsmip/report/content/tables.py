"""A table that the page, the PDF and the workbook each lay out in their own way."""

from collections.abc import Mapping
from typing import NamedTuple

MAX_PRINTED_ROWS = 200  # of a list or a table, on the page and in the PDF

_EN_DASH = "\u2013"


class ReportTable(NamedTuple):
    """If the last heading is Remark, that column holds a word on the row, or None."""

    title: str
    legend: str
    header: tuple[str, ...]
    rows: list[list[object]]
    decimals: Mapping[int, int] = {}  # for each column that holds numbers, by its index

    @property
    def has_remarks(self) -> bool:
        return self.header[-1] == "Remark"

    @property
    def printed_rows(self) -> list[list[str]]:
        """As many rows as are printed, as text."""
        printed = []
        for row in self.rows[:MAX_PRINTED_ROWS]:
            printed.append([self._cell_text(column, value) for column, value in enumerate(row)])
        return printed

    def _cell_text(self, column: int, value: object) -> str:
        if column not in self.decimals:
            return "" if value is None else str(value)
        if value is None:
            return _EN_DASH
        return f"{value:.{self.decimals[column]}f}"


def omitted_rows_note(row_count: int) -> str:
    """What to print under a list of that many rows. Empty if all of them are printed."""
    if row_count <= MAX_PRINTED_ROWS:
        return ""
    return f"And {row_count - MAX_PRINTED_ROWS:,} more, which the workbook gives."
