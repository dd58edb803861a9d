"""Strong branching in a pool: choose the count of days whose two sides lift the LP most.

A candidate counts the days that hold at least so many sessions of a set: of a pair (Ryan and Foster, 1981), of a
cluster (Silva, Uchoa and Subramanian, 2024), or of them all. In any plan that count is whole, so the two sides cover
all.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage

from gpsmip.arrays import Bools, Floats, Ints
from gpsmip.solvers.exact.columns.master import Master, Support
from gpsmip.solvers.exact.columns.pool_rows import PoolRows

_PROVEN = 4  # candidates that are probed for having done well before
_UNTRIED = 4
_FIRST_NODES = 12  # where four times as many untried ones are, since those choices weigh most
_PROBE_ITERATIONS = 80
_FRACTIONAL = 1e-4


def clusters_of(distance: Ints) -> Bools:
    """[cluster, session], by average linkage. The last holds every session."""
    sessions = len(distance)
    sets = list(np.eye(sessions, dtype=np.bool_))
    if sessions == 1:
        return np.array(sets)
    for one, other, *_ in linkage(distance[np.triu_indices(sessions, 1)].astype(float), "average"):
        sets.append(sets[int(one)] | sets[int(other)])
    return np.array(sets[sessions:])


class PoolBrancher:
    def __init__(self, clusters: Bools, seed: int) -> None:
        self._clusters = clusters
        self._rng = np.random.default_rng(seed)
        self._nodes = 0
        self._pseudo_costs: dict[tuple[bytes, int], float] = {}  # the product of the gains on the two sides

    def branch(self, master: Master[PoolRows], cutoff: int) -> list[PoolRows]:
        """The two sides, the more promising first; none if no candidate's count is fractional."""
        at_most = self._candidates(master.support())
        if not at_most.size:
            return []
        sides = at_most.joined(at_most.opposites())
        value, estimates = master.probe(sides.coefficients(master.days), sides.limit, _PROBE_ITERATIONS)
        gap = cutoff - value
        gains = np.minimum(gap, estimates - value)
        gains = np.maximum(gains, gap / 200).reshape(2, -1)  # so that a side with no gain does not hide the other
        scores = gains.prod(axis=0)
        for key, score in zip(_keys(at_most.weights[:, :-1] > 0, at_most.divisor), scores / gap, strict=True):
            self._pseudo_costs[key] = (score + self._pseudo_costs.get(key, score)) / 2
        best = int(np.argmax(scores))
        return [sides.take(np.array([best + at_most.size * side])) for side in np.argsort(gains[:, best])]

    def _candidates(self, support: Support) -> PoolRows:
        """Some that have done best before, and some that have not been tried; each with its count rounded down."""
        sets, thresholds, counts = self._fractional_counts(support)
        fraction = _fraction(counts)
        score = np.array([self._pseudo_costs.get(key, np.nan) for key in _keys(sets, thresholds)])
        was_tried = score >= 0
        proven = np.argsort(-score * fraction)[: min(_PROVEN, np.count_nonzero(was_tried))]

        promise = fraction * self._rng.uniform(0.5, 1, len(fraction)) * sets.sum(axis=1) ** 0.25
        promise[was_tried] /= 10
        promise[proven] = -1
        self._nodes += 1
        untried = np.argsort(-promise)[: 4 * _UNTRIED if self._nodes < _FIRST_NODES else _UNTRIED]
        chosen = np.union1d(proven, untried)
        return PoolRows.of(sets[chosen], thresholds[chosen], cap=1, limit=counts[chosen].astype(np.int64))

    def _fractional_counts(self, support: Support) -> tuple[Bools, Ints, Floats]:
        """Each one's set, the least number of its sessions that a day must hold to count, and the count."""
        _, values, holds = support
        held = holds.astype(float) @ self._clusters.T
        thresholds = np.arange(1, held.max(initial=1) + 1, dtype=np.int64)
        by_cluster = np.array([values @ (held >= threshold) for threshold in thresholds])
        row, cluster = np.nonzero(_fraction(by_cluster) > _FRACTIONAL)

        together = np.triu((holds.T * values) @ holds, 1)
        is_fractional = _fraction(together) > _FRACTIONAL
        pairs = np.eye(len(together), dtype=np.bool_)[np.argwhere(is_fractional)].any(axis=1)
        return (
            np.vstack([self._clusters[cluster], pairs]),
            np.append(thresholds[row], np.full(np.count_nonzero(is_fractional), 2)),
            np.append(by_cluster[row, cluster], together[is_fractional]),
        )


def branch_on_a_day(support: Support) -> list[PoolRows]:
    """The last resort: count the days of one kind and one set of sessions."""
    days, values, holds = support
    fraction = np.where(holds.any(axis=1), _fraction(values), 0)
    if fraction.max(initial=0) < 1e-6:
        return []
    day = int(np.argmax(fraction))
    weights = np.where(holds[day], 1, -1)  # so that only this very set scores its size
    at_most = PoolRows.of([weights], holds[day].sum(), cap=1, kind=days.kind[day], limit=int(values[day]))
    return [at_most.opposites(), at_most]


def _fraction(values: Floats) -> Floats:
    return np.abs(values - np.rint(values))


def _keys(sets: Bools, thresholds: Ints) -> list[tuple[bytes, int]]:
    return list(zip(map(bytes, np.packbits(sets, axis=1)), thresholds.tolist(), strict=True))
