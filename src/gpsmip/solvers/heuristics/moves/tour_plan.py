"""A heuristic's plan in the paper's model, which Bellmore-Hong makes one tour."""

import numpy as np

from gpsmip.arrays import NEVER, NONE, Floats, Ints
from gpsmip.graph.bellmore_hong import days_of, tour_of, with_base_copies
from gpsmip.problem.calendar import Calendar, Schedule
from gpsmip.solvers.heuristics.moves.tour import BEST_COST, COST, ORDER, make_tour

_NEIGHBOURS = 8  # more slow the descent, and find little


class TourGround:
    """What the searches of one survey share: the working matrix and the neighbour lists."""

    def __init__(self, cost: Ints, calendar: Calendar, start: Schedule) -> None:
        self.sessions = calendar.sessions
        self.copies = max(len(start), _useful_copies(cost, calendar))
        self.true = with_base_copies(cost, calendar, self.copies)
        self.cost = _levelled(self.true)
        self.near = self.nearest(self.cost)
        rows = np.arange(len(self.cost))[:, None]
        close = self.near[0, :, :5]
        spread = (self.cost[rows, close] - self.cost[rows, close[:, :1]])[self.true[rows, close] != NONE]
        self.scale = max(1.0, float(np.mean(np.minimum(spread, np.quantile(spread, 0.9)))) if len(spread) else 0)

    def nearest(self, merit: Ints | Floats) -> Ints:
        """For each way and node, the neighbours of least merit, cheapest first."""
        size = len(merit)
        near = np.empty((2, size, min(_NEIGHBOURS, size - 1)), np.int64)
        jitter = np.random.default_rng(0).random(2 * size) * 1e-3  # spreads ties over many nodes
        for way, (merits, costs) in enumerate([(merit, self.cost), (merit.T, self.cost.T)]):
            for node in range(size):
                row = np.minimum(merits[node], NEVER) + jitter[node : node + size]
                row[node] = np.inf
                chosen = np.argpartition(row, near.shape[2] - 1)[: near.shape[2]]
                near[way, node] = chosen[np.lexsort((chosen, costs[node, chosen]))]
        return near


class TourPlan:
    """With `trial`, the matrix is only an estimate, so it has no news."""

    def __init__(self, ground: TourGround, start: Schedule, rng: Ints, trial: bool = False) -> None:
        self.ground, self._trial = ground, trial
        if start:
            order = np.array(tour_of(start, ground.sessions, ground.copies), np.int64)
        else:
            order = nearest_neighbour(ground.cost, int(rng[0]) % len(ground.cost))
        self.tour = make_tour(ground.cost, ground.near, order, rng)
        self._reported = NEVER

    def begin(self, stage: int) -> None:
        """Nothing changes from stage to stage."""

    def current(self) -> int | None:
        return None if self._price(self.tour.state[ORDER, :-1]) is None else int(self.tour.tally[COST])

    def news(self) -> tuple[Schedule, int] | None:
        if self._trial or self.tour.tally[BEST_COST] == self._reported:
            return None
        self._reported = int(self.tour.tally[BEST_COST])
        cost = self._price(self.tour.best)
        return None if cost is None else (self.best(), cost)

    def best(self) -> Schedule:
        """The best order found, valid or not."""
        return days_of(self.tour.best.tolist(), self.ground.sessions)

    def _price(self, order: Ints) -> int | None:
        arcs = self.ground.true[order, np.roll(order, -1)]
        return None if (arcs == NONE).any() else int(arcs.sum())


def _useful_copies(cost: Ints, calendar: Calendar) -> int:
    """Unused copies of the base slow the search, so allow a few more than a greedy tour would use."""
    if calendar.max_days <= calendar.min_days + 2 or calendar.sessions <= 12:
        return calendar.max_days
    walled = np.where(cost == NONE, NEVER // 4, cost)
    order = nearest_neighbour(walled[:-1, :-1], 0)
    by_base = walled[order[:-1], -1] + walled[-1, order[1:]] + calendar.day_cost
    breaks = np.count_nonzero(by_base < walled[order[:-1], order[1:]])
    return min(calendar.max_days, max(calendar.min_days, int(breaks) + 3))


def _levelled(matrix: Ints) -> Ints:
    """The matrix with barred arcs made dear, and shifted by a potential that leaves every tour's cost alone.

    The potential takes out what is due to height: uphill arcs get cheaper and downhill ones dearer.
    """
    size, barred = len(matrix), matrix == NONE
    cost = np.where(barred | barred.T, 0, matrix)
    height = (cost.sum(axis=0) - cost.sum(axis=1)) // (2 * size)
    np.add(matrix, height[:, None], out=cost)
    cost -= height
    cost[barred] = min(size * (int(matrix.max()) + 1), NEVER // (4 * size))
    return cost


def nearest_neighbour(cost: Ints, first: int) -> Ints:
    order, seen = [first], np.zeros(len(cost), np.int64)
    for _ in range(len(cost) - 1):
        seen[order[-1]] = NEVER
        order.append(int(np.argmin(cost[order[-1]] + seen)))
    return np.array(order, np.int64)
