"""Add baselines to a network, one at a time, until every mark and every baseline is within its limits.

A new baseline from i to j, of variance s, changes the cofactor matrix Q by one step of sequential least squares:

    Q' = Q - u u' / (s + u[i] - u[j]), where u = Q[i] - Q[j]

So the gain of each candidate is known without another inversion. The one that gains most for its cost is added.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats, Ints
from gpsmip.design.accuracy import ErrorComponent, adjusted_variances, cofactor_matrix
from gpsmip.design.network import Baseline, DesignSpace, baseline_between

_WORST = 8  # a candidate starts at one of so many marks, or at an end of one of so many baselines
_TARGETS = 16  # and ends at one of so many near marks, near control marks, or accurate marks; or repeats a baseline
_MOST_ADDED_A_MARK = 12  # a tolerance that needs more calls for other methods
_MOST_OBSERVATIONS = 4  # of one baseline
_LENGTHS_TO_DOUBLE_COST = 4  # of a typical baseline, between two crews


class _Baselines(NamedTuple):
    origins: Ints
    targets: Ints
    metres: Floats


def strengthening(space: DesignSpace, baselines: list[Baseline], components: list[ErrorComponent]) -> list[Baseline]:
    """The baselines to add to those that are planned or observed already.

    A limit that no reasonable number of them will meet is given up, and adds none.
    """
    limits = [limit for component in components for limit in component.each_limit()]
    for_all = _added_for(space, baselines, limits) if limits else []
    if for_all is not None:
        return for_all

    added: list[Baseline] = []
    kept: list[ErrorComponent] = []
    for limit in limits:
        is_known_to_fail = len(kept) + 1 == len(limits)
        for_these = None if is_known_to_fail else _added_for(space, baselines, [*kept, limit])
        if for_these is not None:
            added = for_these
            kept.append(limit)
    return added


def _added_for(space: DesignSpace, baselines: list[Baseline], limits: list[ErrorComponent]) -> list[Baseline] | None:
    network = _GrowingNetwork(space, baselines, limits)
    added: list[Baseline] = []
    while not network.is_within_limits():
        candidates = network.candidates()
        merit = network.merit(candidates)
        if merit.max() <= 0 or len(added) >= _MOST_ADDED_A_MARK * space.marks:
            return None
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
        self._baselines = self._measured(*np.array(baselines).T)
        self._typical_metres = self._baselines.metres.mean() + 1  # never 0

    def is_within_limits(self) -> bool:
        return not (self._variance_ratios() > 1).any() and not (self._baseline_ratios() > 1).any()

    def candidates(self) -> _Baselines:
        points = self._space.points
        origins, targets, _ = self._baselines
        weakest = _worst(self._baseline_ratios())
        ratios = self._variance_ratios()
        worst = np.concatenate([_worst(ratios), np.union1d(origins[weakest], targets[weakest])])

        metres = np.linalg.norm(points[worst, None] - points, axis=2)  # [worst mark, any mark]
        metres_to_control = np.where(self._space.fixed, metres, np.inf)
        far_or_inaccurate = (metres + self._typical_metres) * ratios
        rankings = [metres, metres_to_control, far_or_inaccurate] if (ratios > 1).any() else [metres]
        partners = np.hstack([np.argsort(ranking, axis=1, kind="stable")[:, :_TARGETS] for ranking in rankings])
        return self._measured(
            origins=np.concatenate([np.repeat(worst, partners.shape[1]), origins[weakest]]),
            targets=np.concatenate([partners.ravel(), targets[weakest]]),
        )

    def merit(self, candidates: _Baselines) -> Floats:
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
        origins, targets, _ = self._baselines
        self._baselines = self._measured(np.append(origins, origin), np.append(targets, target))

    def _measured(self, origins: Ints, targets: Ints) -> _Baselines:
        points = self._space.points
        metres = np.linalg.norm(points[origins] - points[targets], axis=1)
        return _Baselines(origins=origins, targets=targets, metres=metres)

    def _variance_ratios(self) -> Floats:
        """Each mark's variance over its limit, in the component where that is greater."""
        ratios = [cofactors.diagonal() / component.max_variance for component, cofactors in self._adjustments]
        return np.max(ratios, axis=0)

    def _baseline_ratios(self) -> Floats:
        """Likewise for each baseline's adjusted variance."""
        origins, targets, metres = self._baselines
        ratios = [
            adjusted_variances(cofactors, origins, targets) / component.max_adjusted_variance(metres)
            for component, cofactors in self._adjustments
        ]
        return np.max(ratios, axis=0)

    def _gain(self, candidates: _Baselines) -> Floats:
        """What each would take off the variances that are beyond their limits, in units of those limits.

        A candidate that would itself be beyond the limit of a baseline loses as much.
        """
        gain = np.zeros(len(candidates.origins))
        for component, cofactors in self._adjustments:
            variance = component.baseline_variance(candidates.metres)
            adjusted = adjusted_variances(cofactors, candidates.origins, candidates.targets)
            misclosure_variance = variance + adjusted
            columns = cofactors[candidates.origins] - cofactors[candidates.targets]
            shifts = columns / np.sqrt(misclosure_variance)[:, None]  # [candidate, mark]
            if component.limits_baselines:
                own_ratio = (
                    variance * adjusted / misclosure_variance / component.max_adjusted_variance(candidates.metres)
                )
                gain += self._gain_of_baselines(component, cofactors, shifts) - np.maximum(own_ratio - 1, 0)
            else:
                excess = np.maximum(cofactors.diagonal() - component.max_variance, 0)
                gain += np.minimum(shifts**2, excess).sum(axis=1) / component.max_variance
        return gain

    def _gain_of_baselines(self, component: ErrorComponent, cofactors: Floats, shifts: Floats) -> Floats:
        origins, targets, metres = self._baselines
        limit = component.max_adjusted_variance(metres)
        excess = adjusted_variances(cofactors, origins, targets) - limit
        weak = excess > 0
        reduction = (shifts[:, origins[weak]] - shifts[:, targets[weak]]) ** 2  # [candidate, weak baseline]
        return (np.minimum(reduction, excess[weak]) / limit[weak]).sum(axis=1)


def _worst(ratios: Floats) -> Ints:
    """The numbers of the greatest few of those above 1."""
    count = min(_WORST, np.count_nonzero(ratios > 1))
    return np.argsort(-ratios, kind="stable")[:count]
