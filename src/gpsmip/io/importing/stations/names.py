"""Which column, or which attribute of a layer, holds the names of the stations."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.names import Names, folded
from gpsmip.model.errors import InputError, shown


@dataclass(frozen=True)
class Wanted:
    """What the other inputs ask of the names: their words, and a test of whether they can be read with them."""

    words: Collection[str] = ()
    fits: Callable[[Names], bool] = lambda names: True


def choose_names(source: str, free: list[Column], wanted: Wanted, notes: Notes, *, codes_from: int = 10**6) -> Column:
    """The column that the sessions refer to; failing that, the one most like a name.

    From column `codes_from` on, after the coordinates, a "code" is a kind of feature rather than a name.
    """
    if told := [column for column in free if column.is_mapped and column.role == "name"]:
        return told[0]
    free = [column for column in free if not column.is_mapped and column.filled]
    hits = {column: len(set(map(folded, column.filled)).intersection(wanted.words)) for column in free}

    def is_feature_code(column: Column) -> bool:
        return column.heading.label == "code" and not column.heading.thing and column.number >= codes_from

    def likeness(column: Column) -> tuple[bool | int, ...]:
        named, distinct = column.role == "name", len(set(column.filled)) == len(column.cells)
        wordy = not column.share(lambda cell: re.fullmatch(r"[-+]?[0-9]*[.,][0-9]+", cell))
        plain = column.role in ("name", "") and wordy
        return (
            plain,
            named and not is_feature_code(column),
            distinct and not column.counts_rows,
            distinct,
            -_rank(column),
        )

    ranked = sorted(free, key=lambda column: (hits[column], *likeness(column)), reverse=True)
    if not ranked or not (hits[ranked[0]] or likeness(ranked[0])[0] or ranked[0].number == 0):
        raise InputError(f"{source}: no column holds the names of the stations; add one headed name")
    rivals = [column for column in ranked if hits[column] or column is max(free, key=likeness)]
    if len(rivals := rivals[:4]) > 1:
        fitting = [column for column in rivals if wanted.fits(Names(column.filled))]
        for other in fitting[1:]:
            if (
                _rows_of(other, wanted) != _rows_of(fitting[0], wanted)
                and likeness(other)[:2] >= likeness(fitting[0])[:2]
                and hits[other] == hits[fitting[0]]
            ):
                raise InputError(
                    f"{source}: the sessions could refer to {fitting[0]} or to {other}; "
                    f"say which, as in --columns {shown(f'name={other.title}')}"
                )
        ranked = fitting + ranked
    chosen = ranked[0]
    better = [c for c in ranked[1:] if c.role in ("name", "") and likeness(c)[0] and likeness(c)[2] and c.heading.text]
    if not hits[chosen] and chosen.counts_rows and better:
        notes.warnings.append(
            f"{source}: the names are the numbers under {chosen}; "
            f"for those under {better[0]}, give --columns {shown(f'name={better[0].title}')}"
        )
    return chosen


def _rank(column: Column) -> int:
    """Short codes come before long names, since it is those that session lists use."""
    heading = column.heading
    if heading.thing == "station":
        place = 0 if heading.label != "name" or "station" in heading.text.casefold() else 6
    else:
        place = 3 if heading.thing else {"code": 1, "id": 2, "name": 4, "number": 7}.get(heading.label, 8)
    return place + 10 * bool(heading.rest and column.role == "name")


def _rows_of(column: Column, wanted: Wanted) -> dict[str, int]:
    return {name: row for row, name in enumerate(map(folded, column.cells)) if name in wanted.words}
