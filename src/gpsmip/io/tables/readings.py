"""Choose among the readings of a file that can be split at more than one delimiter."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from gpsmip.io.notes import Notes
from gpsmip.io.tables.delimiters import DELIMITERS
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError

T = TypeVar("T")

_DELIMITER_NAMES = {delimiter: name for name, delimiter in DELIMITERS.items()}


@dataclass(frozen=True)
class _Reading(Generic[T]):
    table: Table
    result: T
    notes: Notes

    @property
    def warning_count(self) -> int:
        return len(self.notes.warnings)


def best_reading(
    tables: Sequence[Table], read: Callable[[Table, Notes], T], notes: Notes, same: Callable[[T, T], bool] = operator.eq
) -> T:
    """Read each of a file's tables in full, and return the result that came with the fewest warnings.

    Only that reading's notes are added to `notes`. Two readings with equally few warnings must give the `same`
    result. If no table can be read, the error is that of the first, which is the likeliest.
    """
    readings = _successful_readings(tables, read)
    best, *others = sorted(readings, key=lambda reading: reading.warning_count)
    for other in others:
        if other.warning_count == best.warning_count and not same(best.result, other.result):
            first = _DELIMITER_NAMES[best.table.delimiter]
            second = _DELIMITER_NAMES[other.table.delimiter]
            raise best.table.error(
                f"it can be split in two ways, which give different results; give --delimiter {first} or {second}"
            )
    notes.understood += [*best.table.notes, *best.notes.understood]
    notes.warnings += best.notes.warnings
    notes.columns += best.notes.columns
    return best.result


def _successful_readings(tables: Sequence[Table], read: Callable[[Table, Notes], T]) -> list[_Reading[T]]:
    readings = []
    errors = []
    for table in tables:
        notes = Notes(warnings=list(table.warnings))
        try:
            result = read(table, notes)
        except InputError as error:
            errors.append(error)
        else:
            readings.append(_Reading(table=table, result=result, notes=notes))
    if not readings:
        raise errors[0]
    return readings
