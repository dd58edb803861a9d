"""Choose among rival readings of one file."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from gpsmip.io.notes import Notes
from gpsmip.io.tables.delimited import DELIMITERS
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError

T = TypeVar("T")


def best_reading(
    tables: Sequence[Table],
    read: Callable[[Table, Notes], T],
    notes: Notes,
    same: Callable[[T, T], bool] = lambda one, other: one == other,
) -> T:
    """Read each way of splitting a file in full, and take the one that raises fewest doubts.

    Two that do equally well must agree. If none can be read, the fault is that of the first, the likeliest.
    """
    fitting: list[tuple[Table, T, Notes]] = []
    faults = []
    for table in tables:
        own = Notes(warnings=list(table.doubts))
        try:
            fitting.append((table, read(table, own), own))
        except InputError as fault:
            faults.append(fault)
    if not fitting:
        raise faults[0]
    (table, result, own), *others = sorted(fitting, key=lambda fit: len(fit[2].warnings))
    for rival, other, its in others:
        if len(its.warnings) == len(own.warnings) and not same(result, other):
            one, two = (next(k for k, v in DELIMITERS.items() if v == t.delimiter) for t in (table, rival))
            raise table.fault(
                f"it can be split in two ways, which give different results; give --delimiter {one} or {two}"
            )
    notes.understood += [*table.notes, *own.understood]
    notes.warnings += own.warnings
    return result
