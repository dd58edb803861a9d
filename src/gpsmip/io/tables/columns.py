"""A table by columns, each with its parsed heading and the role that a reader gives it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading, Vocabulary
from gpsmip.io.tables.table import Row, Table
from gpsmip.model import limits
from gpsmip.model.errors import listed, shown


@dataclass(eq=False)
class Column:
    number: int  # from 0
    heading: Heading
    cells: list[str]
    role: str = ""
    is_mapped: bool = False  # whether the user gave it its role

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def refill(self, cells: list[str]) -> None:
        self.cells = cells
        vars(self).pop("filled", None)

    @property
    def counts_rows(self) -> bool:
        return any(self.cells == [str(n + start) for n in range(len(self.cells))] for start in (0, 1))

    @property
    def title(self) -> str:
        """What --columns calls it."""
        text = self.heading.text
        return text if text and "," not in text and "\n" not in text else str(self.number + 1)

    def share(self, test: Callable[[str], object]) -> float:
        """The share of its filled cells that pass a test."""
        return sum(bool(test(cell)) for cell in self.filled) / max(1, len(self.filled))

    def __str__(self) -> str:
        return shown(self.heading.text) if self.heading.text else f"column {self.number + 1}"


def columns_of(table: Table, titles: Sequence[str], rows: Sequence[Row], vocabulary: Vocabulary) -> list[Column]:
    width = max([len(titles), *(len(row.cells) for row in rows)])
    if width * len(rows) > 5 * limits.CELLS:
        raise table.fault(f"{len(rows):,} rows of {width:,} columns are too many; remove what is not needed")
    padded = [*titles, *[""] * (width - len(titles))]
    return [Column(n, vocabulary.parse(title), [row.at(n) for row in rows]) for n, title in enumerate(padded)]


def with_units(header: Row, rows: list[Row], vocabulary: Vocabulary) -> tuple[list[str], list[Row]]:
    """The headings, each joined to what a row of units under it says, and the rows below that."""
    rows = [row for row in rows if set(row.cells) - {"", "-"}]
    units = [vocabulary.parse(cell) for cell in rows[0].cells] if rows else []
    qualifies = (
        unit.only_qualifies
        or (unit.quantity == vocabulary.parse(header.at(n)).quantity != "" and not unit.rest)
        or unit.text == header.at(n)
        for n, unit in enumerate(units)
    )
    if not any(unit.unit or unit.form or unit.quantity in ("distance", "remark") for unit in units) or not all(
        qualifies
    ):
        return header.cells, rows
    pairs = ((header.at(n), rows[0].at(n)) for n in range(max(len(header.cells), len(units))))
    return [" ".join(dict.fromkeys(pair)).strip(" -") for pair in pairs], rows[1:]


def warn_of_leftovers(table: Table, used: Iterable[Column], notes: Notes, explained: Iterable[str] = ()) -> None:
    """No word of a heading that is used is dropped in silence."""
    known = set(explained)
    for column in used:
        if rest := [word for word in column.heading.rest if word not in known]:
            notes.warnings.append(
                f"{table.source}: {column} was read as {column.role}, but {shown(' '.join(rest))} in it is not "
                "understood; if that changes its meaning, rename the column"
            )


def account(table: Table, used: Sequence[Column], unused: Iterable[Column], notes: Notes, layout: str = "") -> None:
    """Say what became of every column."""
    by_role: dict[str, list[str]] = {}
    for column in used:
        by_role.setdefault(column.role, []).append(str(column))
    told = ", ".join(f"{listed(titles)} as {role}" for role, titles in by_role.items())
    rest = listed((column.heading.text or column for column in unused if column.filled), 20)
    notes.understood.append(f"{table.source}: " + "; ".join(filter(None, [layout, told, rest and f"not used: {rest}"])))
