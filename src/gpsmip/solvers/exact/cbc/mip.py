"""The MIP on the clustered graph, as "The MIP" in docs/formulation.md writes it. x[a] = 1 if arc a is used.

It is the generalized multiple TSP, with the subtour cuts of Dantzig, Fulkerson and Johnson (1954), and with further
rows for the field rules. Every plan in the graph is a solution of the same cost, so each bound on it holds for them.
Sessions are i, j and s, as in the formulas.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from gpsmip.arrays import Bools, Ints
from gpsmip.graph.clustered import Graph
from gpsmip.model.quantities import MILLI
from gpsmip.solvers.exact.cbc.library import pulp

_ARCS_PER_TICK = 4096  # variables made between looks at the clock


class Mip:
    """Without `compact`, subtours are left to cuts. With `unit`, in thousandths, costs are the survey's own."""

    def __init__(self, graph: Graph, tick: Callable[[], None], *, compact: bool = False, unit: int = MILLI) -> None:
        calendar = graph.calendar
        self.graph = graph
        self.problem = pulp.LpProblem("gpsmip")
        self.x: list[Any] = []
        self._tick = tick
        self._sessions = range(calendar.sessions)
        self._base = calendar.sessions
        self._arcs_between: dict[tuple[int, int], list[int]] = defaultdict(list)  # two sessions, or one and the base

        self._add_arc_variables()
        self._set_objective(unit)
        self._visit_each_session_once()
        self._limit_the_days()
        if calendar.timed:
            self._keep_the_clock()
        if compact or calendar.max_sessions < calendar.sessions:
            self._limit_sessions_per_day()
        if calendar.apart:
            self._keep_on_different_days()

    def total(self, arcs: Iterable[int], weights: Any = None) -> Any:
        """The sum over some arcs of x[a], or of weights[a] x[a]."""
        if weights is None:
            return pulp.LpAffineExpression((self.x[arc], 1) for arc in arcs)
        return pulp.LpAffineExpression((self.x[arc], float(weights[arc])) for arc in arcs)

    def add(self, constraint: Any) -> None:
        self._tick()
        self.problem.addConstraint(constraint)

    def cut_subtour(self, inside: Bools) -> None:
        """Something must enter a set of nodes that holds a whole session.

        If the set is |S| whole sessions, it may be shorter to say that |S| - 1 arcs at most stay in it.
        """
        graph = self.graph
        ends_inside = inside[graph.head]
        starts_inside = inside[graph.tail]
        staying = np.flatnonzero(ends_inside & starts_inside)
        entering = np.flatnonzero(ends_inside & ~starts_inside)
        sessions = np.unique(graph.session[inside])
        is_whole_sessions = np.array_equal(np.isin(graph.session, sessions), inside)
        if is_whole_sessions and len(staying) < len(entering):
            self.add(self.total(staying) <= len(sessions) - 1)
        else:
            self.add(self.total(entering) >= 1)

    def _add_arc_variables(self) -> None:
        pairs = zip(self.graph.origin.tolist(), self.graph.target.tolist(), strict=True)
        for arc, pair in enumerate(pairs):
            if arc % _ARCS_PER_TICK == 0:
                self._tick()
            self.x.append(self.problem.add_variable(f"x{arc}", 0, 1, pulp.LpInteger))
            self._arcs_between[pair].append(arc)

    def _set_objective(self, unit: int) -> None:
        """Each arc that starts a day includes the day's price, and the first day's is refunded."""
        graph = self.graph
        is_whole_unit = unit % MILLI == 0  # costs then stay integers, and are exact
        arc_costs = graph.full_cost * (unit // MILLI) if is_whole_unit else graph.full_cost * unit / MILLI
        day_cost = graph.calendar.day_cost * unit / MILLI
        # A variable carries the refund, since readers of model files disagree on an objective's constant.
        one = self.problem.add_variable("one", 1, 1)
        objective = self.total(range(len(self.x)), arc_costs) - day_cost * one
        if not objective.keys():  # no arc can be used, and days are free; but a model file must name some variable
            objective.addterm(one, 0)
        self.problem.setObjective(objective)

    def _leaving(self, node: int) -> Any:
        first_arc = self.graph.first_arc
        return self.total(range(first_arc[node], first_arc[node + 1]))

    def _visit_each_session_once(self) -> None:
        """Each session is entered once, and each node is left as often as it is entered."""
        graph = self.graph
        into_session = _arcs_by(graph.target)
        for session in self._sessions:
            self.add(self.total(into_session[session]) == 1)

        into_node = _arcs_by(graph.head)
        has_one_node_per_session = graph.bases == 1 and len(graph.session) == len(self._sessions) + 1
        for node in range(graph.bases, len(graph.session)):
            times_entered = 1 if has_one_node_per_session else self.total(into_node[node])
            self.add(self._leaving(node) == times_entered)

    def _limit_the_days(self) -> None:
        """Bellmore and Hong's copies of the base, merged into one node with a range for its degree."""
        graph = self.graph
        calendar = graph.calendar
        days = self.total(range(graph.first_arc[graph.bases]))  # the arcs out of the bases come first
        self.add(days >= calendar.min_days)
        self.add(days <= calendar.max_days)
        for base_node, kind in enumerate(calendar.kinds):
            if len(kind.days) < calendar.max_days:
                self.add(self._leaving(base_node) <= len(kind.days))

    def _keep_the_clock(self) -> None:
        """t[i, j] is when session i ends if j comes next, and otherwise 0. Days are scaled to length 1."""
        graph = self.graph
        timing = graph.calendar.timing
        scale = max(1, timing.length)

        # For each arc, when the session that it leaves may end. The appended entries are the base's.
        earliest_end = np.append(timing.earliest + timing.duration, 0)[graph.origin] / scale
        end_of_window = np.append(timing.latest + timing.duration, 0)[graph.origin]
        latest_arrival = np.append(timing.latest, timing.length)[graph.target]
        latest_end = np.minimum(end_of_window, latest_arrival - graph.minutes) / scale
        minutes = graph.minutes / scale

        arrival_terms = defaultdict(list)
        end_terms = defaultdict(list)
        for (i, j), arcs in self._arcs_between.items():
            arrival_terms[j].append(self.total(arcs, minutes))
            if i != self._base:
                t = self.problem.add_variable(f"t{i}_{j}", 0, 1)
                self.add(t >= self.total(arcs, earliest_end))
                self.add(t <= self.total(arcs, latest_end))
                arrival_terms[j].append(t)
                end_terms[i].append(t)
        for j in self._sessions:
            end = pulp.lpSum(end_terms[j])
            arrival = pulp.lpSum(arrival_terms[j])
            self.add(end >= arrival + timing.duration[j] / scale)

    def _session_pairs(self) -> Iterator[tuple[int, int, Any]]:
        """Each i and j that an arc joins, with the expression that is 1 if j follows i."""
        for (i, j), arcs in self._arcs_between.items():
            if self._base not in (i, j):
                yield i, j, self.total(arcs)

    def _limit_sessions_per_day(self) -> None:
        """u[i] is the place of session i in its day. These rows also rule out subtours.

        They are Miller, Tucker and Zemlin's (1960), as lifted by Desrochers and Laporte (1991).
        """
        most = self.graph.calendar.max_sessions
        lifting = max(0, most - 2)
        u = [self.problem.add_variable(f"u{i}", 1, most) for i in self._sessions]
        for i, j, follows in self._session_pairs():
            precedes = self.total(self._arcs_between.get((j, i), ()))
            self.add(u[i] - u[j] + most * follows + lifting * precedes <= most - 1)

    def _keep_on_different_days(self) -> None:
        """z[s, j] is 1 if j comes at or after s in one day; and must be 0 if the two conflict."""
        conflict = self.graph.calendar.conflict
        for s in np.flatnonzero(conflict.any(axis=1)):
            z = []
            for j in self._sessions:
                lower = 1 if j == s else 0
                upper = 0 if conflict[s, j] else 1
                z.append(self.problem.add_variable(f"z{s}_{j}", lower, upper))
            for i, j, follows in self._session_pairs():
                self.add(z[j] >= z[i] + follows - 1)


def _arcs_by(keys: Ints) -> dict[int, list[int]]:
    """Group the arcs, given a key for each."""
    groups = defaultdict(list)
    for arc, key in enumerate(keys.tolist()):
        groups[key].append(arc)
    return groups
