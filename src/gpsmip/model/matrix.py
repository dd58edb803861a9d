"""A square table of minutes or costs, read once into exact thousandths."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, within
from gpsmip.model.quantities import MILLI, amount, from_milli, to_milli

_PLAIN = {int, float, type(None)}  # the types of cell that numpy converts just as we would
_NEAR_HALF = 1e-3  # of a thousandth; within this of a half, floats may round the wrong way


@dataclass(frozen=True, eq=False)
class Matrix:
    """Rows are origins. `allowed` is False where the file has null; the diagonal is 0."""

    milli: NDArray[np.int64]
    allowed: NDArray[np.bool_]

    def __post_init__(self) -> None:
        for name in ("milli", "allowed"):  # row after row in memory, as digests and kernels expect
            object.__setattr__(self, name, np.ascontiguousarray(getattr(self, name)))

    @classmethod
    def from_rows(cls, rows: Any) -> Self:
        """Read a square table, as nested lists or an array. None bars a leg."""
        if isinstance(rows, cls):
            return rows
        if not _is_list(rows):
            raise InputError(f"expected a list of rows, found {shown(rows)}")
        size = len(rows)
        if size > limits.PLACES:
            raise InputError(f"{size:,} rows are above the limit of {limits.PLACES:,} places")
        milli = np.zeros((size, size), np.int64)
        allowed = np.ones((size, size), np.bool_)
        for origin, row in enumerate(rows):
            if not _is_list(row) or len(row) != size:
                found = f"{len(row)} values" if _is_list(row) else shown(row)
                raise InputError(f"row [{origin}] has {found}; a square matrix of {size} rows needs {size}")
            milli[origin], allowed[origin] = _read_row(row, origin)
        milli.flags.writeable = allowed.flags.writeable = False
        return cls(milli=milli, allowed=allowed)

    def to_rows(self) -> list[list[float | None]]:
        rows = []
        for milli, allowed in zip(self.milli, self.allowed, strict=True):
            cells = zip(milli.tolist(), allowed.tolist(), strict=True)
            rows.append([from_milli(value) if is_allowed else None for value, is_allowed in cells])
        return rows

    def __len__(self) -> int:
        return len(self.milli)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Matrix)
            and np.array_equal(self.milli, other.milli)
            and np.array_equal(self.allowed, other.allowed)
        )

    def __hash__(self) -> int:
        return hash((len(self), int(self.milli.sum())))


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _read_row(row: Sequence[Any], origin: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Its thousandths, and which of its legs are allowed."""
    cells = row.tolist() if isinstance(row, np.ndarray) else list(row)
    if type(cells[origin]) in _PLAIN:
        cells[origin] = 0  # the diagonal is ignored, and often holds a huge number
    values = _plain_values(cells)
    if values is None:
        values = np.array([_read_cell(cell, origin, column) for column, cell in enumerate(cells)])
        values[origin] = 0
    allowed = ~np.isnan(values)
    scaled = np.nan_to_num(values) * MILLI
    milli = np.floor(scaled + 0.5).astype(np.int64)
    for column in np.flatnonzero(np.abs(scaled % 1 - 0.5) < _NEAR_HALF):
        milli[column] = to_milli(values[column])
    return milli, allowed


def _plain_values(cells: list[Any]) -> NDArray[np.float64] | None:
    """The quick way through a row, with NaN for null. None if any cell needs a closer look."""
    if not set(map(type, cells)) <= _PLAIN:
        return None
    try:
        values = np.array(cells, np.float64)
    except OverflowError:
        return None
    in_range = (values >= 0) & (values <= limits.AMOUNT)
    out_of_range = np.count_nonzero(~in_range)  # nulls are among these
    if out_of_range == 0 or out_of_range == cells.count(None):
        return values
    return None


def _read_cell(cell: object, origin: int, column: int) -> float:
    if cell is None:
        return np.nan
    try:
        with within(f"cell [{origin}][{column}]"):
            return float(amount(cell))
    except InputError as error:
        raise InputError(f"{error} (null marks a leg that cannot be made)") from None
