"""Keep a network accurate, and every baseline in a loop, while its baselines are exchanged for others.

Three adjustments are followed. The horizontal and the vertical limit the marks' variances. The third has unit
weights and one fixed mark in each cluster, and serves to find a baseline in no loop: its redundancy number is 0.

No move may break those limits. The limit on each baseline's adjusted variance is soft, so that the annealing can
mend a network: a baseline beyond it has a *weakness*, which grows as its redundancy falls to 0, and which has a price.

Adding (+) or removing (-) a baseline from i to j, of variance s, changes a cofactor matrix Q by the formula of
Sherman and Morrison:

    Q' = Q -+ u u' / (s +- (u[i] - u[j])), where u = Q[i] - Q[j]
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NONE, Bools, Floats, Ints
from gpsmip.design.accuracy import ErrorComponent, cofactor_matrix
from gpsmip.design.joint.state import ORIGIN, TARGET, TOTALS, WEAKNESS, WORK, JointState, MarkTable, put
from gpsmip.design.network import DesignSpace
from gpsmip.jit import inline_kernel, kernel

UNCHECKED = 1000  # the weakness of a baseline with no redundancy

_LEAST_WEAKNESS = 200  # of one that is only just beyond its limit, so that the last step is worth taking too
_HORIZONTAL = 0  # the numbers of two of the adjustments
_UNIT_WEIGHTS = 2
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
    max_adjusted_share: float  # these three are of the horizontal one
    max_relative_mm: float
    max_relative_mm_per_metre: float
    ends: Ints  # [baseline, 2], as the cofactors have them
    column: Floats  # scratch for u


def make_adjustments(
    space: DesignSpace, accuracy: tuple[ErrorComponent, ...], datums: Bools, state: JointState
) -> Adjustments:
    """Of the baselines that a state has now. `accuracy` is the horizontal and vertical limits, or empty."""
    ends = state.table[state.first_baseline : state.first_mark, ORIGIN : TARGET + 1].copy()
    unit_weights = ErrorComponent(mm=1, mm_per_metre=0)
    horizontal = accuracy[_HORIZONTAL] if accuracy else unit_weights
    components = []
    cofactors = np.zeros((0, 0, 0))
    if accuracy:
        observed = ends[ends[:, ORIGIN] != NONE].tolist()
        matrices = [cofactor_matrix(space.points, observed, space.fixed, component) for component in accuracy]
        matrices.append(cofactor_matrix(space.points, observed, datums, unit_weights))
        components = [*accuracy, unit_weights]
        cofactors = np.array(matrices)
    return Adjustments(
        cofactors=cofactors,
        backup=cofactors.copy(),
        mm=np.array([component.mm for component in components], np.float64),
        mm_per_metre=np.array([component.mm_per_metre for component in components], np.float64),
        max_variance=np.array([component.max_variance for component in components], np.float64),
        max_total_variance=np.array([component.max_total_variance for component in components], np.float64),
        max_adjusted_share=float(horizontal.max_adjusted_share),
        max_relative_mm=float(horizontal.max_relative_mm),
        max_relative_mm_per_metre=float(horizontal.max_relative_mm_per_metre),
        ends=ends,
        column=np.zeros(space.marks),
    )


@kernel
def admit(marks: MarkTable, state: JointState, adjustments: Adjustments, most_weakness: float) -> bool:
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
        if is_good and adjustment == _HORIZONTAL:
            measure_weakness(marks, state, adjustments)
            is_good = state.table[TOTALS, WEAKNESS] <= most_weakness
        if not is_good:
            for changed in range(adjustment + 1):
                _copy(adjustments.backup[changed], cofactors[changed])
            return False
    for number in range(len(adjustments.ends)):
        for side in range(2):
            adjustments.ends[number, side] = state.table[state.first_baseline + number, side]
    return True


@kernel
def measure_weakness(marks: MarkTable, state: JointState, adjustments: Adjustments) -> None:
    """Bring its total up to date. The limit is that of `ErrorComponent.max_adjusted_variance`."""
    if len(adjustments.cofactors) == 0:
        return
    cofactors = adjustments.cofactors[_HORIZONTAL]
    weakness = 0
    for baseline in range(state.first_baseline, state.first_mark):
        origin = state.table[baseline, ORIGIN]
        target = state.table[baseline, TARGET]
        if origin == NONE:
            continue
        metres = marks.metres[origin, target]
        variance = (adjustments.mm[_HORIZONTAL] + adjustments.mm_per_metre[_HORIZONTAL] * metres) ** 2
        max_sigma = adjustments.max_relative_mm + adjustments.max_relative_mm_per_metre * metres
        limit = min(adjustments.max_adjusted_share * variance, max_sigma**2)
        adjusted = cofactors[origin, origin] + cofactors[target, target] - 2 * cofactors[origin, target]
        if limit < min(adjusted, variance):
            share = (min(adjusted, variance) - limit) / (variance - limit)
            weakness += _LEAST_WEAKNESS + int(share * (UNCHECKED - _LEAST_WEAKNESS))
    put(state, TOTALS, WEAKNESS, weakness)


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
