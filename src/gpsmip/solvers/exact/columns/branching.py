"""Choose what to count when splitting a pool: the tally whose two sides lift the LP most (strong branching).

The candidates count the days that hold at least so many sessions of a set: of a pair (Ryan and Foster, 1981), of a
cluster (Silva, Uchoa and Subramanian, 2024), or of them all.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage

from gpsmip.arrays import Bools, Floats, Ints
from gpsmip.solvers.exact.columns.master import Master
from gpsmip.solvers.exact.columns.tallies import Tallies

_PROVEN, _UNTRIED = 4, 4  # candidates of each sort that are probed
_FIRST_NODES = 12  # where four times as many untried ones are, since those choices weigh most
_PROBE_STEPS = 80


def clusters_of(distance: Ints) -> Bools:
    """[cluster, session], by average linkage. The last holds every session."""
    sets = list(np.eye(len(distance), dtype=np.bool_))
    if len(sets) > 1:
        for one, other, *_ in linkage(distance[np.triu_indices(len(sets), 1)].astype(float), "average"):
            sets.append(sets[int(one)] | sets[int(other)])
    return np.array(sets[len(distance) :] or sets)


class PoolBrancher:
    def __init__(self, clusters: Bools, seed: int) -> None:
        self.clusters, self.random, self.calls = clusters, np.random.default_rng(seed), 0
        self._merit: dict[tuple[bytes, int], float] = {}  # the product of the gains on the two sides, when probed

    def split(self, master: Master[Tallies], cutoff: int) -> list[Tallies]:
        """The two sides, the more promising first; none if no candidate's count is fractional."""
        tallies, totals = self._candidates(master)
        if not len(totals):
            return []
        below = tallies._replace(limit=totals.astype(np.int64))
        sides = below.joined(below._replace(sign=-below.sign, limit=-below.limit - 1))
        held, lp = len(master.cuts.limit), master.lp
        master.add_cuts(sides)
        rows = master.cut_rows()[held:]
        for row in rows:
            lp.bound_row(row, -np.inf, np.inf)
        value, gains = lp.probe(0), np.zeros(len(rows))
        room = cutoff + master.calendar.day_cost - value
        for side, row in enumerate(rows):
            lp.bound_row(row, -np.inf, sides.limit[side])
            gains[side] = min(room, lp.probe(_PROBE_STEPS) - value)
            lp.bound_row(row, -np.inf, np.inf)
        master.drop_cuts(np.arange(held + len(rows)) >= held)
        both = np.maximum(gains, room / 200).reshape(2, -1)
        for key, merit in zip(_keys(tallies.weights[:, :-1] > 0, tallies.step), both.prod(axis=0) / room, strict=True):
            self._merit[key] = (merit + self._merit.get(key, merit)) / 2
        best = int(np.argmax(both.prod(axis=0)))
        return [sides.take(np.array([best + len(totals) * side])) for side in np.argsort(both[:, best])]

    def _candidates(self, master: Master[Tallies]) -> tuple[Tallies, Floats]:
        """Some of those that have done best before, and some that have not been tried; and their counts."""
        _, values, holds = master.support()
        together = np.triu((holds.T * values) @ holds, 1)
        pairs = np.eye(master.count, dtype=np.int8)[np.argwhere(_doubt(together) > 1e-4)].sum(axis=1) > 0
        held = holds.astype(float) @ self.clusters.T
        steps = np.arange(1, held.max(initial=1) + 1, dtype=np.int64)
        counts = np.array([values @ (held >= step) for step in steps])
        step, cluster = np.nonzero(_doubt(counts) > 1e-4)
        sets, steps = np.vstack([self.clusters[cluster], pairs]), np.append(steps[step], np.full(len(pairs), 2))
        totals = np.append(counts[step, cluster], together[_doubt(together) > 1e-4])
        doubt = _doubt(totals)
        merit = np.array([self._merit.get(key, np.nan) for key in _keys(sets, steps)])
        proven = np.argsort(-merit * doubt)[: min(_PROVEN, np.count_nonzero(merit >= 0))]
        promise = doubt * self.random.uniform(0.5, 1, len(doubt)) * sets.sum(axis=1) ** 0.25 / (1 + 9 * (merit >= 0))
        promise[proven], self.calls = -1, self.calls + 1
        chosen = np.union1d(proven, np.argsort(-promise)[: _UNTRIED * (4 if self.calls < _FIRST_NODES else 1)])
        return Tallies.of(sets[chosen], steps[chosen], cap=1), totals[chosen]


def split_on_a_day(master: Master[Tallies]) -> list[Tallies]:
    """The last resort: the days of one kind and one set of sessions."""
    days, values, holds = master.support()
    doubt = _doubt(values) * holds.any(axis=1)
    if doubt.max(initial=0) < 1e-6:
        return []
    day = int(np.argmax(doubt))
    below = Tallies.of([2 * holds[day] - 1], holds[day].sum(), 1, days.kind[day], int(values[day]))
    return [below._replace(sign=-below.sign, limit=-below.limit - 1), below]


def _doubt(values: Floats) -> Floats:
    return np.abs(values - np.rint(values))


def _keys(sets: Bools, steps: Ints) -> list[tuple[bytes, int]]:
    return list(zip(map(bytes, np.packbits(sets, axis=1)), steps.tolist(), strict=True))
