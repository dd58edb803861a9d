"""Add baselines to a network, one at a time, until every mark is within tolerance.

A new baseline from i to j, of variance s, changes the cofactor matrix Q by one step of sequential least squares:

    Q' = Q - u u' / (s + u[i] - u[j]), where u = Q[i] - Q[j]

So the gain of each candidate is known without another inversion. The one that gains most for its cost is added.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats, Ints
from gpsmip.design.accuracy import ErrorComponent, cofactor_matrix
from gpsmip.design.network import Baseline, DesignSpace, baseline_between

_WORST_MARKS = 8  # a candidate starts at one of these
_TARGETS = 16  # and ends at one of so many near marks, near control marks, or accurate marks
_MOST_ADDED_A_MARK = 12  # a tolerance that needs more calls for other methods
_MOST_OBSERVATIONS = 4  # of one baseline
_LENGTHS_TO_DOUBLE_COST = 4  # of a typical baseline, between two crews


class _Candidates(NamedTuple):
    origins: Ints
    targets: Ints
    metres: Floats


def strengthening(space: DesignSpace, baselines: list[Baseline], components: list[ErrorComponent]) -> list[Baseline]:
    """The baselines to add. There are none if no reasonable number of them will do."""
    limited = [component for component in components if component.max_variance < math.inf]
    if not limited:
        return []
    network = _GrowingNetwork(space, baselines, limited)
    added: list[Baseline] = []
    while not network.is_within_tolerance():
        candidates = network.candidates()
        merit = network.merit(candidates)
        if merit.max() <= 0 or len(added) >= _MOST_ADDED_A_MARK * space.marks:
            return []
        best = merit.argmax()
        baseline = baseline_between(int(candidates.origins[best]), int(candidates.targets[best]))
        network.add(baseline, candidates.metres[best])
        added.append(baseline)
    return added


class _GrowingNetwork:
    def __init__(self, space: DesignSpace, baselines: list[Baseline], components: list[ErrorComponent]) -> None:
        self._space = space
        self._adjustments = [
            (component, cofactor_matrix(space.points, baselines, space.fixed, component)) for component in components
        ]
        self._observed = Counter(baselines)
        self._typical_metres = np.mean([space.metres(*baseline) for baseline in baselines]) + 1  # never 0

    def is_within_tolerance(self) -> bool:
        return not (self._variance_ratios() > 1).any()

    def candidates(self) -> _Candidates:
        points = self._space.points
        ratios = self._variance_ratios()
        count = min(_WORST_MARKS, np.count_nonzero(ratios > 1))
        worst = np.argsort(-ratios, kind="stable")[:count]

        metres = np.linalg.norm(points[worst, None] - points, axis=2)  # [worst mark, any mark]
        metres_to_control = np.where(self._space.fixed, metres, np.inf)
        far_or_inaccurate = (metres + self._typical_metres) * ratios
        rankings = metres, metres_to_control, far_or_inaccurate
        targets = np.hstack([np.argsort(ranking, axis=1, kind="stable")[:, :_TARGETS] for ranking in rankings])
        return _Candidates(
            origins=np.repeat(worst, targets.shape[1]),
            targets=targets.ravel(),
            metres=np.take_along_axis(metres, targets, axis=1).ravel(),
        )

    def merit(self, candidates: _Candidates) -> Floats:
        """Gain over cost; 0 for a baseline that is not allowed.

        A baseline costs a crew at each end that needs one, more as two crews stand further apart, and more if it is
        a repeat.
        """
        space = self._space
        crews = space.crewed[candidates.origins].astype(int) + space.crewed[candidates.targets]
        baselines = map(baseline_between, candidates.origins.tolist(), candidates.targets.tolist())
        observations = np.array([self._observed[baseline] for baseline in baselines])
        surcharge = np.where(crews == 2, candidates.metres / self._typical_metres / _LENGTHS_TO_DOUBLE_COST, 0)
        cost = np.maximum(crews, 1) * (1 + surcharge) * (1 + observations)

        allowed = candidates.origins != candidates.targets
        allowed &= (crews > 0) & (crews <= space.receivers)
        allowed &= observations < _MOST_OBSERVATIONS
        allowed &= candidates.metres <= space.max_metres
        return np.where(allowed, self._gain(candidates) / cost, 0)

    def add(self, baseline: Baseline, metres: Floats) -> None:
        origin, target = baseline
        for component, cofactors in self._adjustments:
            column = cofactors[origin] - cofactors[target]
            misclosure_variance = component.baseline_variance(metres) + column[origin] - column[target]
            cofactors -= np.outer(column, column / misclosure_variance)
        self._observed[baseline] += 1

    def _variance_ratios(self) -> Floats:
        """Each mark's variance over its limit, in the component where that is greater."""
        ratios = [cofactors.diagonal() / component.max_variance for component, cofactors in self._adjustments]
        return np.max(ratios, axis=0)

    def _gain(self, candidates: _Candidates) -> Floats:
        """What each would take off the marks' variances beyond their limit, in units of that limit."""
        origins = candidates.origins
        targets = candidates.targets
        gain = np.zeros(len(origins))
        for component, cofactors in self._adjustments:
            excess = np.maximum(cofactors.diagonal() - component.max_variance, 0)
            columns = cofactors[origins] - cofactors[targets]
            adjusted = cofactors[origins, origins] + cofactors[targets, targets] - 2 * cofactors[origins, targets]
            misclosure_variance = component.baseline_variance(candidates.metres) + adjusted
            reduction = columns**2 / misclosure_variance[:, None]  # [candidate, mark]
            gain += np.minimum(reduction, excess).sum(axis=1) / component.max_variance
        return gain
