"""Keep a network accurate, and every baseline in a loop, while its baselines are exchanged for others.

Three adjustments are followed. The horizontal and the vertical limit the marks' variances. The third has unit
weights and one fixed mark, and serves to find a baseline in no loop: its redundancy number is 0.

Adding (+) or removing (-) a baseline from i to j, of variance s, changes a cofactor matrix Q by the formula of
Sherman and Morrison:

    Q' = Q -+ u u' / (s +- (u[i] - u[j])), where u = Q[i] - Q[j]
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NONE, Floats, Ints
from gpsmip.design.accuracy import ErrorComponent, cofactor_matrix
from gpsmip.design.joint.state import ORIGIN, TARGET, WORK, JointState, MarkTable
from gpsmip.design.network import DesignSpace
from gpsmip.jit import inline_kernel, kernel

_UNIT_WEIGHTS = 2  # the number of that adjustment
_LEAST_REDUNDANCY = 1e-6  # anything less is 0 but for rounding
_CELLS_A_UNIT_OF_WORK = 8  # of a cofactor matrix
_ADD = 1
_REMOVE = -1


class Adjustments(NamedTuple):
    """There are none, if the baselines must stay as they are."""

    cofactors: Floats  # [adjustment, mark, mark]
    backup: Floats
    mm: Floats  # these four have each adjustment's `ErrorComponent`
    mm_per_metre: Floats
    max_variance: Floats
    max_total_variance: Floats
    ends: Ints  # [baseline, 2], as the cofactors have them
    column: Floats  # scratch for u


def make_adjustments(space: DesignSpace, accuracy: tuple[ErrorComponent, ...], state: JointState) -> Adjustments:
    """Of the baselines that a state has now. `accuracy` is the horizontal and vertical limits, or empty."""
    ends = state.table[state.first_baseline : state.first_mark, ORIGIN : TARGET + 1].copy()
    components = []
    cofactors = np.zeros((0, 0, 0))
    if accuracy:
        observed = ends[ends[:, ORIGIN] != NONE].tolist()
        unit_weights = ErrorComponent(mm=1, mm_per_metre=0)
        first_mark_only = np.arange(space.marks) == 0
        matrices = [cofactor_matrix(space.points, observed, space.fixed, component) for component in accuracy]
        matrices.append(cofactor_matrix(space.points, observed, first_mark_only, unit_weights))
        components = [*accuracy, unit_weights]
        cofactors = np.array(matrices)
    return Adjustments(
        cofactors=cofactors,
        backup=cofactors.copy(),
        mm=np.array([component.mm for component in components], np.float64),
        mm_per_metre=np.array([component.mm_per_metre for component in components], np.float64),
        max_variance=np.array([component.max_variance for component in components], np.float64),
        max_total_variance=np.array([component.max_total_variance for component in components], np.float64),
        ends=ends,
        column=np.zeros(space.marks),
    )


@kernel
def admit(marks: MarkTable, state: JointState, adjustments: Adjustments) -> bool:
    """Take the changed baselines into the adjustments, unless they would spoil the network."""
    cofactors = adjustments.cofactors
    for adjustment in range(len(cofactors)):
        _copy(cofactors[adjustment], adjustments.backup[adjustment])
        state.counters[WORK] += cofactors[adjustment].size // _CELLS_A_UNIT_OF_WORK
        is_good = (
            _update(marks, state, adjustments, adjustment, _ADD)  # first, so that no mark is cut off on the way
            and _update(marks, state, adjustments, adjustment, _REMOVE)
            and _is_within_limits(state, adjustments, adjustment)
        )
        if not is_good:
            for changed in range(adjustment + 1):
                _copy(adjustments.backup[changed], cofactors[changed])
            return False
    for number in range(len(adjustments.ends)):
        for side in range(2):
            adjustments.ends[number, side] = state.table[state.first_baseline + number, side]
    return True


@inline_kernel
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(source)):
        for column in range(len(source)):
            target[row, column] = source[row, column]


@kernel
def _update(marks: MarkTable, state: JointState, adjustments: Adjustments, adjustment: int, sign: int) -> bool:
    """Add each changed baseline as it is, or remove it as it was. False if that cuts a mark off."""
    cofactors = adjustments.cofactors[adjustment]
    column = adjustments.column
    for number in range(len(adjustments.ends)):
        old_ends = adjustments.ends[number, ORIGIN], adjustments.ends[number, TARGET]
        baseline = state.first_baseline + number
        new_ends = state.table[baseline, ORIGIN], state.table[baseline, TARGET]
        if old_ends == new_ends:
            continue
        origin, target = new_ends if sign == _ADD else old_ends
        if origin == NONE:  # dropped
            continue

        sigma = adjustments.mm[adjustment] + adjustments.mm_per_metre[adjustment] * marks.metres[origin, target]
        variance = sigma**2
        for mark in range(len(column)):
            column[mark] = cofactors[origin, mark] - cofactors[target, mark]
        denominator = variance + sign * (column[origin] - column[target])
        if denominator <= _LEAST_REDUNDANCY * variance:
            return False
        for mark in range(len(column)):
            row = cofactors[mark]
            factor = sign * column[mark] / denominator
            for other in range(len(column)):
                row[other] -= factor * column[other]
    return True


@inline_kernel
def _is_within_limits(state: JointState, adjustments: Adjustments, adjustment: int) -> bool:
    cofactors = adjustments.cofactors[adjustment]
    total_variance = 0.0
    for mark in range(len(cofactors)):
        variance = cofactors[mark, mark]
        total_variance += variance
        if variance > adjustments.max_variance[adjustment]:
            return False
        if total_variance > adjustments.max_total_variance[adjustment]:
            return False
    if adjustment == _UNIT_WEIGHTS:
        for baseline in range(state.first_baseline, state.first_mark):
            origin = state.table[baseline, ORIGIN]  # a dropped one has two equal ends, and passes
            target = state.table[baseline, TARGET]
            adjusted_variance = cofactors[origin, origin] + cofactors[target, target] - 2 * cofactors[origin, target]
            if adjusted_variance > 1 - _LEAST_REDUNDANCY:
                return False
    return True
