"""The MIP on the clustered graph, as docs/formulation.md writes it. x[a] = 1 if arc a is used."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from gpsmip.arrays import Bools, Ints
from gpsmip.graph.clustered import Graph
from gpsmip.model.quantities import MILLI
from gpsmip.solvers.exact.cbc.library import pulp


class Mip:
    """Without `compact`, subtours are left to cuts. With `unit`, in thousandths, costs are the survey's own."""

    def __init__(self, graph: Graph, tick: Callable[[], None], *, compact: bool = False, unit: int = MILLI) -> None:
        self.graph, self._tick = graph, tick
        self.base = graph.calendar.sessions
        self.problem = pulp.LpProblem("gpsmip")
        self.x = []
        self._between: dict[tuple[int, int], list[int]] = defaultdict(list)
        for arc, pair in enumerate(zip(graph.origin.tolist(), graph.target.tolist(), strict=True)):
            if arc % 4096 == 0:
                tick()
            self.x.append(self.problem.add_variable(f"x{arc}", 0, 1, pulp.LpInteger))
            self._between[pair].append(arc)
        # A variable carries the first day's refund, since readers disagree on an objective's constant.
        one = self.problem.add_variable("one", 1, 1)
        refund = graph.calendar.day_cost * unit / MILLI * one
        self.problem.setObjective(
            self.total(
                np.arange(len(self.x)),
                graph.full_cost * (unit // MILLI) if unit % MILLI == 0 else graph.full_cost * unit / MILLI,
            )
            - refund
        )
        self._visit_once()
        self._count_days()
        if graph.calendar.timed:
            self._keep_the_clock()
        if compact or graph.calendar.max_sessions < self.base:
            self._count_sessions()
        self._keep_apart()

    def total(self, arcs: Iterable[int], weights: Any = None) -> Any:
        """The sum over some arcs of x[a], or of weights[a] x[a]."""
        return pulp.LpAffineExpression((self.x[a], 1 if weights is None else float(weights[a])) for a in arcs)

    def add(self, constraint: Any) -> None:
        self._tick()
        self.problem.addConstraint(constraint)

    def cut_subtour(self, inside: Bools) -> None:
        """Something must enter a set of nodes that holds a whole session.

        If the set is |S| whole sessions, it may be shorter to say that |S| - 1 arcs at most stay in it.
        """
        graph = self.graph
        ends, starts, sessions = inside[graph.head], inside[graph.tail], np.unique(graph.session[inside])
        is_whole = np.array_equal(np.isin(graph.session, sessions), inside)
        if is_whole and np.count_nonzero(ends & starts) < np.count_nonzero(ends & ~starts):
            self.add(self.total(np.flatnonzero(ends & starts)) <= len(sessions) - 1)
        else:
            self.add(self.total(np.flatnonzero(ends & ~starts)) >= 1)

    def _visit_once(self) -> None:
        """Each session is entered once, and each node is left as often as it is entered."""
        graph = self.graph
        entering, arriving = _grouped(graph.head), _grouped(graph.target)
        for session in range(self.base):
            self.add(self.total(arriving[session]) == 1)
        simple = len(graph.session) == self.base + 1 and graph.bases == 1
        for node in range(graph.bases, len(graph.session)):
            leaving = self.total(range(graph.first_arc[node], graph.first_arc[node + 1]))
            self.add(leaving == (1 if simple else self.total(entering[node])))

    def _count_days(self) -> None:
        """Bellmore and Hong's copies of the base, merged into one node with a range for its degree."""
        calendar, first_arc = self.graph.calendar, self.graph.first_arc
        self.days = self.total(range(first_arc[self.graph.bases]))
        self.add(self.days >= calendar.min_days)
        self.add(self.days <= calendar.max_days)
        for number, kind in enumerate(calendar.kinds):
            if len(kind.days) < calendar.max_days:
                self.add(self.total(range(first_arc[number], first_arc[number + 1])) <= len(kind.days))

    def _keep_the_clock(self) -> None:
        """t[i, j] is when session i ends if j comes next, and otherwise 0. Days are scaled to length 1."""
        graph, timing = self.graph, self.graph.calendar.timing
        scale = max(1, timing.length)
        latest = np.append(timing.latest, timing.length)
        ends_from = np.append(timing.earliest + timing.duration, 0)[graph.origin] / scale
        ends_by = np.append(timing.latest + timing.duration, 0)[graph.origin]
        ends_by = np.minimum(ends_by, latest[graph.target] - graph.minutes) / scale
        minutes = graph.minutes / scale
        arrival, end = defaultdict(list), defaultdict(list)
        for (i, j), arcs in self._between.items():
            arrival[j].append(self.total(arcs, minutes))
            if i != self.base:
                time = self.problem.add_variable(f"t{i}_{j}", 0, 1)
                self.add(time >= self.total(arcs, ends_from))
                self.add(time <= self.total(arcs, ends_by))
                arrival[j].append(time)
                end[i].append(time)
        for j in range(self.base):
            self.add(pulp.lpSum(end[j]) >= pulp.lpSum(arrival[j]) + timing.duration[j] / scale)

    def _inner_pairs(self) -> Iterator[tuple[int, int, Any]]:
        return ((i, j, self.total(arcs)) for (i, j), arcs in self._between.items() if self.base not in (i, j))

    def _count_sessions(self) -> None:
        """Miller, Tucker and Zemlin's places in the day, lifted. They also rule out subtours."""
        most = self.graph.calendar.max_sessions
        place = [self.problem.add_variable(f"u{i}", 1, most) for i in range(self.base)]
        for i, j, follows in self._inner_pairs():
            back = self.total(self._between.get((j, i), ()))
            self.add(place[i] - place[j] + most * follows + max(0, most - 2) * back <= most - 1)

    def _keep_apart(self) -> None:
        """z[s, j] is 1 if j comes at or after s in one day; and must be 0 if the two conflict."""
        if not self.graph.calendar.apart:
            return
        conflict = self.graph.calendar.conflict
        for s in np.flatnonzero(conflict.any(axis=1)):
            z = [self.problem.add_variable(f"z{s}_{j}", int(j == s), int(not conflict[s, j])) for j in range(self.base)]
            for i, j, follows in self._inner_pairs():
                self.add(z[j] >= z[i] + follows - 1)


def _grouped(keys: Ints) -> dict[int, list[int]]:
    groups = defaultdict(list)
    for index, key in enumerate(keys.tolist()):
        groups[key].append(index)
    return groups
