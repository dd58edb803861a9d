"""Branching on the next node of the path from the base, for orientations, field rules or many days.

The path is followed through the true graph, so its rules are checked and its true cost is known. There is a child for
every arc that can come next, with one exception. Days are alike, so only one order of them is searched: each day must
hold the lowest-numbered session that no earlier day has.
"""

import numpy as np

from gpsmip.graph.bellmore_hong import days_of
from gpsmip.graph.clustered import Graph
from gpsmip.graph.paths import Paths
from gpsmip.solvers.exact.bnb.bounding import BoundedSubproblem
from gpsmip.solvers.exact.bnb.subproblem import FixedPath, Subproblem, TourMatrix, compatible_arcs
from gpsmip.solvers.run import Run

_ONLY_KIND = 0  # of day; `bnb` refuses the rules that would make more


class PathBrancher:
    """`scale` is that of the reduced costs."""

    def __init__(self, graph: Graph, matrix: TourMatrix, scale: int, run: Run) -> None:
        self._calendar = graph.calendar
        self._paths = Paths(graph)
        self._matrix = matrix
        self._scale = scale
        self._run = run

    def empty_path(self) -> FixedPath:
        ways = self._paths.start(_ONLY_KIND)
        return FixedPath(nodes=(self._matrix.base,), today=(), ways=ways, closed_cost=0, matrix_cost=0)

    def children(self, bounded: BoundedSubproblem) -> list[Subproblem]:
        """One for each arc that can come next, the most promising first. A finished plan is offered instead."""
        node = bounded.subproblem
        assert node.path is not None
        tail = self._matrix.tail[node.arcs]
        head = self._matrix.head[node.arcs]

        rated = []
        for position in np.flatnonzero(tail == node.path.nodes[-1]).tolist():
            path = self._extended(node.path, int(head[position]))
            if path is None:
                continue
            if self._is_finished(path):
                self._run.offer(days_of(path.nodes[:-1], self._matrix.base), path.closed_cost)
                continue
            arcs = node.arcs[compatible_arcs(tail, head, position)]
            child = Subproblem(arcs=arcs, prices=node.prices, bound=node.bound, path=path)
            extra_cost = int(bounded.reduced_costs[position]) // self._scale + path.surcharge
            rated.append((extra_cost, child))
        rated.sort(key=lambda pair: pair[0])
        return [child for _, child in rated]

    def _is_finished(self, path: FixedPath) -> bool:
        if path.today:
            return False
        sessions = sum(node < self._matrix.base for node in path.nodes)
        return sessions == self._calendar.sessions

    def _extended(self, path: FixedPath, node: int) -> FixedPath | None:
        """The path with one more node; None if that breaks a rule, or only puts the same days in another order."""
        if node < self._matrix.base:
            return self._with_session(path, node)
        return self._with_day_closed(path, node)

    def _with_session(self, path: FixedPath, session: int) -> FixedPath | None:
        calendar = self._calendar
        if len(path.today) >= calendar.max_sessions:
            return None
        if calendar.apart and calendar.conflict[session, list(path.today)].any():
            return None
        ways = self._paths.extend(path.ways, session)
        if not ways:
            return None
        closed_cost = path.closed_cost
        if len(path.nodes) == 1:  # a way includes the price of its day, but the first day is free
            closed_cost -= calendar.day_cost
        return FixedPath(
            nodes=(*path.nodes, session),
            today=(*path.today, session),
            ways=ways,
            closed_cost=closed_cost,
            matrix_cost=self._matrix_cost(path, session),
        )

    def _with_day_closed(self, path: FixedPath, base_copy: int) -> FixedPath | None:
        if not self._may_close_day(path, base_copy):
            return None
        ways_home = self._paths.extend(path.ways, self._matrix.base)
        if not ways_home:
            return None
        return FixedPath(
            nodes=(*path.nodes, base_copy),
            today=(),
            ways=self._paths.start(_ONLY_KIND),
            closed_cost=path.closed_cost + ways_home[0].cost,
            matrix_cost=self._matrix_cost(path, base_copy),
        )

    def _may_close_day(self, path: FixedPath, base_copy: int) -> bool:
        matrix = self._matrix
        days = sum(node >= matrix.base for node in path.nodes)  # the open one too
        next_copy = matrix.base + days % matrix.base_copies
        if not path.today or base_copy != next_copy:
            return False
        unvisited = set(range(matrix.base)).difference(path.nodes)
        if not unvisited:
            return days >= self._calendar.min_days
        has_another_day = days != matrix.base_copies
        is_in_order = min(path.today) < min(unvisited)
        return has_another_day and is_in_order

    def _matrix_cost(self, path: FixedPath, node: int) -> int:
        return path.matrix_cost + int(self._matrix.cost[path.nodes[-1], node])
