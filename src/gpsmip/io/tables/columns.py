"""A table by columns, each with its parsed heading and the role that a reader gives it."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading, Vocabulary
from gpsmip.io.tables.table import Row, Table
from gpsmip.model import limits
from gpsmip.model.errors import listed, shown

_MOST_PADDED_CELLS = 5 * limits.CELLS  # one very long row would make every other row as long
_MOST_UNUSED_NAMED = 20  # columns, so that the note stays readable


@dataclass(eq=False)
class Column:
    number: int  # from 0
    heading: Heading
    cells: list[str]  # one for each row below the header
    role: str = ""  # what it is read as, such as "name" or "duration"
    is_mapped: bool = False  # whether the user gave it its role, with --columns

    @cached_property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @cached_property
    def continued(self) -> list[str]:
        """The cells, where a blank continues the one above."""
        cells = []
        above = ""
        for cell in self.cells:
            above = cell or above
            cells.append(above)
        return cells

    def refill(self, cells: list[str]) -> None:
        """Replace the cells, and forget what was cached of them."""
        self.cells = cells
        vars(self).pop("filled", None)
        vars(self).pop("continued", None)

    @property
    def counts_rows(self) -> bool:
        """Whether it only numbers the rows, from 0 or from 1."""
        numbers = [str(number) for number in range(len(self.cells) + 1)]
        return self.cells in (numbers[:-1], numbers[1:])

    @property
    def title(self) -> str:
        """How to name it in --columns: by its heading if that can be typed there, or else by its number."""
        text = self.heading.text
        if not text or "," in text or "\n" in text:
            return str(self.number + 1)
        return text

    def share(self, test: Callable[[str], object]) -> float:
        """The share of its filled cells that pass a test; 0 if none is filled."""
        passed = sum(1 for cell in self.filled if test(cell))
        return passed / max(1, len(self.filled))

    def __str__(self) -> str:
        return shown(self.heading.text) if self.heading.text else f"column {self.number + 1}"


def columns_of(table: Table, titles: Sequence[str], rows: Sequence[Row], vocabulary: Vocabulary) -> list[Column]:
    """As many columns as the titles or the longest row need. Missing titles and cells are empty."""
    longest_row = max((len(row.cells) for row in rows), default=0)
    width = max(len(titles), longest_row)
    if width * len(rows) > _MOST_PADDED_CELLS:
        raise table.error(f"{len(rows):,} rows of {width:,} columns are too many; remove what is not needed")
    columns = []
    for number in range(width):
        title = titles[number] if number < len(titles) else ""
        cells = [row.at(number) for row in rows]
        columns.append(Column(number=number, heading=vocabulary.parse(title), cells=cells))
    return columns


def with_units(header: Row, rows: list[Row], vocabulary: Vocabulary) -> tuple[list[str], list[Row]]:
    """The titles and the data rows. If the first row holds units, it is joined to the titles and is no data.

    Rows that hold only dashes are dropped.
    """
    rows = [row for row in rows if set(row.cells) - {"", "-"}]
    if not rows or not _is_row_of_units(rows[0], header, vocabulary):
        return header.cells, rows
    titles = []
    for title, unit in zip_longest(header.cells, rows[0].cells, fillvalue=""):
        joined = title if unit == title else f"{title} {unit}"  # a merged cell gives its title to both rows
        titles.append(joined.strip(" -"))
    return titles, rows[1:]


def _is_row_of_units(row: Row, header: Row, vocabulary: Vocabulary) -> bool:
    cells = [vocabulary.parse(cell) for cell in row.cells]
    if not any(cell.unit or cell.form or cell.quantity in ("distance", "remark") for cell in cells):
        return False
    return all(_qualifies(cell, header.at(number), vocabulary) for number, cell in enumerate(cells))


def _qualifies(cell: Heading, title: str, vocabulary: Vocabulary) -> bool:
    """Whether a cell only says more about the title above it, or repeats it."""
    if cell.only_qualifies or cell.text == title:
        return True
    if not cell.quantity or cell.left_over:
        return False
    return cell.quantity == vocabulary.parse(title).quantity


def warn_of_leftovers(table: Table, used: Iterable[Column], notes: Notes, explained: Iterable[str] = ()) -> None:
    """Warn of each word in a used column's heading that is neither in the vocabulary nor `explained`."""
    known = set(explained)
    for column in used:
        unknown = [word for word in column.heading.left_over if word not in known]
        if unknown:
            notes.warnings.append(
                f"{table.source}: {column} was read as {column.role}, but {shown(' '.join(unknown))} in it is not "
                "understood; if that changes its meaning, rename the column"
            )


def warn_of_unused(table: Table, unused: Iterable[Column], notes: Notes, harmless_roles: Collection[str]) -> None:
    """Warn of the columns that were not used, and whose values might matter."""
    doubtful = [column for column in unused if column.filled and column.role not in harmless_roles]
    if doubtful:
        titles = [column.heading.text or str(column) for column in doubtful]
        notes.warnings.append(f"{table.source}: columns not used: {listed(titles)}")


def note_column_roles(
    table: Table, used: Sequence[Column], unused: Iterable[Column], notes: Notes, layout: str = ""
) -> None:
    """Add a note that says what each column was read as, and which were not used."""
    titles_by_role: dict[str, list[str]] = {}
    for column in used:
        titles_by_role.setdefault(column.role, []).append(str(column))
    unused_titles = [column.heading.text or str(column) for column in unused if column.filled]

    clauses = []
    if layout:
        clauses.append(layout)
    if titles_by_role:
        clauses.append(", ".join(f"{listed(titles)} as {role}" for role, titles in titles_by_role.items()))
    if unused_titles:
        clauses.append(f"not used: {listed(unused_titles, _MOST_UNUSED_NAMED)}")
    notes.understood.append(f"{table.source}: {'; '.join(clauses)}")
