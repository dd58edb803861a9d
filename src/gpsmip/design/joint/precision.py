"""Keep a network accurate, and every baseline in a loop, while its baselines are exchanged for others."""

from typing import NamedTuple

from gpsmip.arrays import NONE, Floats, Ints
from gpsmip.design.joint.state import ONE, OTHER, WORK, Marks, State
from gpsmip.jit import inline_kernel, kernel

_UNCHECKED = 1e-6  # a redundancy below it is 0 but for rounding


class Precision(NamedTuple):
    """Three adjustments: horizontal, vertical, and one with equal weights and a single fixed mark, for the loops."""

    covariance: Floats  # [adjustment, mark, mark]; empty if the baselines must stay as they are
    backup: Floats
    sigma: Floats  # [adjustment, mm or mm a metre]
    limit: Floats  # [adjustment, on any mark's variance or on their sum]
    longest: int  # metres
    ends: Ints  # of the baselines in the covariances
    column: Floats  # scratch


@kernel
def admit(marks: Marks, state: State, precision: Precision) -> bool:
    """Take the changed baselines into the adjustments, unless they would spoil the network."""
    covariance, count = precision.covariance, len(precision.column)
    for adjustment in range(3):
        _copy(covariance[adjustment], precision.backup[adjustment])
        state.tally[WORK] += count * count // 8
        if not (
            _update(marks, state, precision, adjustment, 1)
            and _update(marks, state, precision, adjustment, -1)
            and _holds(state, precision, adjustment)
        ):
            for spoilt in range(adjustment + 1):
                _copy(precision.backup[spoilt], covariance[spoilt])
            return False
    for number in range(len(precision.ends)):
        for side in range(2):
            precision.ends[number, side] = state.cell[state.baselines + number, side]
    return True


@inline_kernel
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for column in range(len(source)):
            target[row, column] = source[row, column]


@kernel
def _update(marks: Marks, state: State, precision: Precision, adjustment: int, sign: int) -> bool:
    """Add the new baselines, or remove the old, by Sherman and Morrison's formula. False if that cuts a mark off."""
    cell, covariance, column = state.cell, precision.covariance[adjustment], precision.column
    for number in range(len(precision.ends)):
        one, other, row = precision.ends[number, 0], precision.ends[number, 1], state.baselines + number
        if one != cell[row, ONE] or other != cell[row, OTHER]:
            one, other = (cell[row, ONE], cell[row, OTHER]) if sign > 0 else (one, other)
            if one == NONE:
                continue
            own = (precision.sigma[adjustment, 0] + precision.sigma[adjustment, 1] * marks.metres[one, other]) ** 2
            for mark in range(len(column)):
                column[mark] = covariance[one, mark] - covariance[other, mark]
            total = own + sign * (column[one] - column[other])
            if total <= _UNCHECKED * own:
                return False
            for mark in range(len(column)):
                line, factor = covariance[mark], sign * column[mark] / total
                for second in range(len(column)):
                    line[second] -= factor * column[second]
    return True


@inline_kernel
def _holds(state: State, precision: Precision, adjustment: int) -> bool:
    covariance, total = precision.covariance[adjustment], 0.0
    for mark in range(len(covariance)):
        total += covariance[mark, mark]
        if covariance[mark, mark] > precision.limit[adjustment, 0] or total > precision.limit[adjustment, 1]:
            return False
    for row in range(state.baselines, state.marks if adjustment == 2 else 0):
        one, other = state.cell[row, ONE], state.cell[row, OTHER]
        if covariance[one, one] + covariance[other, other] - 2 * covariance[one, other] > 1 - _UNCHECKED:
            return False
    return True
