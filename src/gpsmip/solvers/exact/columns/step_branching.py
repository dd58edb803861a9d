"""Strong branching while days are still priced: on the number of steps between two sets of stops.

Sessions lie in clusters, and the LP gains most by sending a fraction of a day to one (Silva, Uchoa and Subramanian,
2024). A candidate counts the steps, either way, between a cluster and all other stops, the night places, or another
cluster. In any plan that count is whole. It is even in the first case, since no day starts or ends at a session. So the
two sides cover all plans. Their duals fall on arcs, and so pricing is no harder for them.
"""

import numpy as np

from gpsmip.arrays import Bools, Floats
from gpsmip.solvers.exact.columns.master import Master
from gpsmip.solvers.exact.columns.side_constraints import StepBranch, steps_taken
from gpsmip.solvers.exact.columns.subset_rows import SubsetRowCuts

_PAIRED = 12  # the largest clusters, between any two of which steps are counted
_PROVEN = 5  # candidates that are probed for having done well before
_UNTRIED = 5
_FIRST_NODES = 8  # where four times as many untried ones are, since those choices weigh most
_PROBE_ITERATIONS = 60
_FRACTIONAL = 0.05  # of the way from one possible count to the next


class StepBrancher:
    def __init__(self, clusters: Bools, nights: int) -> None:
        """`clusters` is [cluster, session], with the last to be formed last."""
        clusters = np.pad(clusters[:-1], ((0, 0), (0, nights)))
        night_places = np.arange(clusters.shape[1]) >= clusters.shape[1] - nights
        top = clusters[-_PAIRED:]
        one, other = np.nonzero(np.triu(~(top @ top.T)))
        self._inside = np.vstack([clusters, clusters, top[one]])
        self._outside = np.vstack([~clusters, np.broadcast_to(night_places, clusters.shape), top[other]])
        self._stride = np.where(np.arange(len(self._inside)) < len(clusters), 2, 1)  # between possible counts
        self._pseudo_costs = np.full(len(self._inside), np.nan)
        self._nodes = 0

    def branch(self, master: Master[SubsetRowCuts], least_gain: float, most_gain: float) -> list[StepBranch]:
        """The two sides, the more promising last.

        There are none if no count is fractional, or if the geometric mean of their gains would be too little.
        """
        days, values, _ = master.support()
        flow = steps_taken(master.calendar, days, values)
        strides = ((self._inside @ (flow + flow.T)) * self._outside).sum(axis=1) / self._stride
        chosen = self._candidates(np.abs(strides - np.rint(strides)))
        if not chosen:
            return []
        pairs = [self._sides(candidate, int(strides[candidate])) for candidate in chosen]
        rows = [side.row(master.calendar) for pair in pairs for side in pair]
        coefficients = np.hstack([row.coefficients(master.calendar, master.days) for row in rows])
        least = np.concatenate([row.least for row in rows])
        value, estimates = master.probe(-coefficients, -least, _PROBE_ITERATIONS)
        # A side with no gain must not hide the other.
        gains = np.clip(estimates - value, most_gain / 200, most_gain).reshape(-1, 2)
        scores = gains.prod(axis=1)
        earlier = self._pseudo_costs[chosen]
        self._pseudo_costs[chosen] = np.where(np.isnan(earlier), scores, (scores + earlier) / 2)
        best = int(np.argmax(scores))
        if scores[best] < least_gain**2:
            return []
        return [pairs[best][side] for side in np.argsort(-estimates.reshape(-1, 2)[best], kind="stable")]

    def _candidates(self, fraction: Floats) -> list[int]:
        """Some that have done best before, and some that have not been tried."""
        fractional = np.flatnonzero(fraction > _FRACTIONAL)
        score = self._pseudo_costs[fractional]
        was_tried = score >= 0
        proven = np.argsort(-score * fraction[fractional])[: min(_PROVEN, np.count_nonzero(was_tried))]
        promise = (fraction * self._stride * self._inside.sum(axis=1) ** 0.5)[fractional]
        promise[was_tried] /= 10
        promise[proven] = -1
        self._nodes += 1
        untried = np.argsort(-promise)[: 4 * _UNTRIED if self._nodes < _FIRST_NODES else _UNTRIED]
        return list(fractional[np.union1d(proven, untried)].tolist())

    def _sides(self, candidate: int, strides: int) -> tuple[StepBranch, StepBranch]:
        """At most so many strides, or at least one more."""
        inside = tuple(np.flatnonzero(self._inside[candidate]).tolist())
        outside = tuple(np.flatnonzero(self._outside[candidate]).tolist())
        stride = int(self._stride[candidate])
        at_most = StepBranch(inside, outside, sign=-1, least=-strides * stride)
        at_least = StepBranch(inside, outside, sign=1, least=(strides + 1) * stride)
        return at_most, at_least
