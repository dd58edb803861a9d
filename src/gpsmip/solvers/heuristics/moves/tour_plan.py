"""A heuristic's plan in the paper's model, which the Bellmore-Hong transformation makes one tour."""

import numpy as np

from gpsmip.arrays import NEVER, NONE, Floats, Ints
from gpsmip.graph.bellmore_hong import days_of, tour_of, with_base_copies
from gpsmip.problem.calendar import Calendar, Schedule
from gpsmip.solvers.heuristics.moves.tour import BACKWARDS, BEST_COST, COST, FORWARDS, ORDER, make_tour

_NEIGHBOURS = 8  # more slow the descent, and find little
_CLOSE_NEIGHBOURS = 5  # the arcs to so many are typical of a good tour
_OUTLIER_QUANTILE = 0.9  # a few remote nodes must not set the scale of costs
_JITTER = 1e-3  # less than any difference of costs; it spreads ties over many nodes
_FEW_SESSIONS = 12  # with so few, unused copies of the base do no harm
_SPARE_DAYS = 2  # beyond those that a greedy tour uses


class TourData:
    """What the searches of one survey's tour share: its matrices and neighbour lists."""

    def __init__(self, cost: Ints, calendar: Calendar, start: Schedule) -> None:
        self.sessions = calendar.sessions
        self.base_copies = max(len(start), _useful_base_copies(cost, calendar))
        self.true_cost = with_base_copies(cost, calendar, self.base_copies)  # NONE for an arc that is barred
        self.cost = _search_matrix(self.true_cost)
        self.neighbours = self.neighbours_by(self.cost)
        self.cost_scale = self._typical_cost_difference()

    def neighbours_by(self, distance: Ints | Floats) -> Ints:
        """For each direction and node, the neighbours at the least `distance`, in the order of their costs."""
        size = len(distance)
        width = min(_NEIGHBOURS, size - 1)
        neighbours = np.empty((2, size, width), np.int64)
        jitter = np.random.default_rng(0).random(2 * size) * _JITTER
        views = {FORWARDS: (distance, self.cost), BACKWARDS: (distance.T, self.cost.T)}
        for direction, (distances, costs) in views.items():
            for node in range(size):
                row = np.minimum(distances[node], NEVER) + jitter[node : node + size]
                row[node] = np.inf
                nearest = np.argpartition(row, width - 1)[:width]
                neighbours[direction, node] = nearest[np.lexsort((nearest, costs[node, nearest]))]
        return neighbours

    def _typical_cost_difference(self) -> float:
        """How much more than a node's cheapest arc its close ones cost, which is the unit of temperatures."""
        nodes = np.arange(len(self.cost))[:, None]
        close = self.neighbours[FORWARDS, :, :_CLOSE_NEIGHBOURS]
        costs = self.cost[nodes, close]
        is_possible = self.true_cost[nodes, close] != NONE
        differences = (costs - costs[:, :1])[is_possible]
        if len(differences) == 0:
            return 1.0
        capped = np.minimum(differences, np.quantile(differences, _OUTLIER_QUANTILE))
        return max(1.0, float(np.mean(capped)))


class TourPlan:
    """All of a `Chain` on one tour but its loop. With `approximate`, the matrix only estimates: no plan is offered."""

    def __init__(self, data: TourData, start: Schedule, rng: Ints, approximate: bool = False) -> None:
        self.data = data
        if start:
            order = np.array(tour_of(start, data.sessions, data.base_copies), np.int64)
        else:
            order = nearest_neighbour_tour(data.cost, first=int(rng[0]) % len(data.cost))
        self.tour = make_tour(data.cost, data.neighbours, order, rng)
        self._approximate = approximate
        self._reported_cost = NEVER

    def begin_phase(self, phase: int) -> None:
        """Nothing changes from phase to phase."""

    def current_cost(self) -> int | None:
        if self._true_cost(self.tour.state[ORDER, :-1]) is None:
            return None
        return int(self.tour.totals[COST])

    def new_best(self) -> tuple[Schedule, int] | None:
        best_cost = int(self.tour.totals[BEST_COST])
        if self._approximate or best_cost == self._reported_cost:
            return None
        self._reported_cost = best_cost
        true_cost = self._true_cost(self.tour.best)
        if true_cost is None:
            return None
        return self.best_schedule(), true_cost

    def best_schedule(self) -> Schedule:
        """The best order found, valid or not."""
        return days_of(self.tour.best.tolist(), self.data.sessions)

    def _true_cost(self, order: Ints) -> int | None:
        """None if the tour uses a barred arc."""
        arcs = self.data.true_cost[order, np.roll(order, -1)]
        return None if (arcs == NONE).any() else int(arcs.sum())


def _useful_base_copies(cost: Ints, calendar: Calendar) -> int:
    """Unused copies of the base slow the search, so allow a few more than a greedy tour would use."""
    if calendar.max_days <= calendar.min_days + _SPARE_DAYS or calendar.sessions <= _FEW_SESSIONS:
        return calendar.max_days
    base = calendar.sessions
    finite_cost = np.where(cost == NONE, NEVER // 4, cost)  # a big M of which a few can be added
    order = nearest_neighbour_tour(finite_cost[:base, :base], first=0)
    origins = order[:-1]
    targets = order[1:]
    by_base = finite_cost[origins, base] + finite_cost[base, targets] + calendar.day_cost
    greedy_days = 1 + int(np.count_nonzero(by_base < finite_cost[origins, targets]))
    return min(calendar.max_days, max(calendar.min_days, greedy_days + _SPARE_DAYS))


def _search_matrix(true_cost: Ints) -> Ints:
    """The matrix with a big M on barred arcs, and shifted by node potentials p: c[i, j] + p[i] - p[j].

    The shift leaves every tour's cost alone. It takes out the asymmetry that is due to height, so that the neighbour
    lists do not favour downhill arcs.
    """
    size = len(true_cost)
    is_barred = true_cost == NONE
    cost = np.where(is_barred | is_barred.T, 0, true_cost)
    potential = (cost.sum(axis=0) - cost.sum(axis=1)) // (2 * size)
    np.add(true_cost, potential[:, None], out=cost)  # in place, since the matrix may be large
    cost -= potential
    above_any_tour = size * (int(true_cost.max()) + 1)
    cost[is_barred] = min(above_any_tour, NEVER // (4 * size))  # a tour of such arcs must not overflow
    return cost


def nearest_neighbour_tour(cost: Ints, first: int) -> Ints:
    order = [first]
    visited_penalty = np.zeros(len(cost), np.int64)
    for _ in range(len(cost) - 1):
        last = order[-1]
        visited_penalty[last] = NEVER
        order.append(int(np.argmin(cost[last] + visited_penalty)))
    return np.array(order, np.int64)
