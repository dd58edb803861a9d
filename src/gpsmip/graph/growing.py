"""The graph of interchangeable receivers, some of them idle, built only as far as a search needs it.

This is state-space refinement, also called decremental state-space relaxation. A node in an *exact* state knows
where each idle receiver is, and its head start. Each session that leaves some idle also has one node in a *relaxed*
state, whose idle receivers reach any place for nothing.

A *step* is a node and the session that follows it. A step from an exact node to such a session leads to its relaxed
node until the step is *refined*, and from then on to an exact node for each choice of who sits out. So every real
day has a path that is no costlier and no slower, and a path with no relaxed node is a real day.

`growing_arcs.py` lays out the nodes, and prices the arcs.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, Bools, Ints, ints
from gpsmip.graph.clustered import ARC_COLUMNS, HEAD, TAIL, Graph
from gpsmip.graph.growing_arcs import (
    ARC_COST,
    ARC_HEAD,
    ARC_MINUTES,
    ARC_TAIL,
    LAYER,
    SESSION,
    STATES,
    KindsOfDay,
    list_arcs,
)
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.model import limits
from gpsmip.problem.nights import BASE
from gpsmip.problem.problem import Problem
from gpsmip.problem.transitions import make_transition

_MOST_IDLE_SETS = 500  # of one session; with more, each refinement would add too many nodes
_ARCS_AT_ONCE = 50_000  # made between looks at the clock


def can_refine(problem: Problem) -> bool:
    """Whether the growing graph applies: the receivers are interchangeable, and some are idle, in not too many ways."""
    if problem.reducible:
        return False
    stages = [stage for stage in problem.calendar.stages if stage.allowed.any()]
    return all(problem.is_alike(stage) and problem.choices(stage) <= _MOST_IDLE_SETS for stage in stages)


class GrowingGraph:
    """At first no step is refined. Nodes keep their numbers as it grows. Past its limit it raises `GraphTooLarge`."""

    def __init__(self, problem: Problem, tick: Callable[[], None], wanted: Bools) -> None:
        """Only the `wanted` sessions get nodes. `tick` is called often, and may raise to stop the work."""
        calendar = problem.calendar
        nights = calendar.nights
        self.problem = problem
        self._tick = tick
        self._transition = make_transition(len(problem.group))
        self._kinds = KindsOfDay(
            crew_size=np.array([len(kind.crew) for kind in calendar.kinds]),
            destination=nights.places[nights.parts.end],
            hotel_cost=nights.cost[nights.parts.end],
        )
        self._allowed = np.array([stage.allowed & wanted & bool(stage.days) for stage in calendar.stages])
        # [kind, session], with a last column for the bases
        self._promise_penalty = np.pad(calendar.promise_penalty, ((0, 0), (0, 1)))[nights.parts.stage]

        self._bases = len(calendar.kinds)
        self._nodes = ints(self._bases, STATES + len(problem.group))  # a row for each, the bases first
        self._nodes[:, LAYER] = np.arange(self._bases)
        self._nodes[:, SESSION] = calendar.sessions
        self._nodes[:, STATES:] = calendar.starts.place
        self._number_of: dict[bytes, int] = {}  # by its row, each node that is not a base
        self._arcs = ints(0, ARC_COLUMNS)

        first_bases = np.flatnonzero(nights.parts.end == BASE)  # where each layer starts
        self._expand(first_bases)
        self._snapshot = (self._nodes, self._arcs)  # another thread may ask for the graph while it grows

    @property
    def nodes(self) -> int:
        return len(self._nodes)

    def graph(self) -> tuple[Graph, Bools]:
        """The graph as it stands, and whether each node is relaxed."""
        nodes, arcs = self._snapshot
        calendar = self.problem.calendar
        graph = Graph.from_arcs(calendar, nodes[:, SESSION].copy(), arcs)
        crew_size = self._kinds.crew_size[nodes[:, LAYER]]
        last_state = nodes[np.arange(len(nodes)), STATES + crew_size - 1]  # of an idle receiver, if there is one
        is_base = graph.session == calendar.sessions
        return graph, (last_state == NONE) & ~is_base

    def waiting_places(self, node: int) -> Ints:
        """Where the idle receivers of an exact node are."""
        travel_data = self.problem.travel_data
        row = self._nodes[node]
        working = travel_data.size[row[SESSION]]
        crew_size = self._kinds.crew_size[row[LAYER]]
        idle_states = row[STATES + working : STATES + crew_size]
        return idle_states % len(travel_data.cost)

    def refine(self, tail: Ints, head: Ints) -> None:
        """Refine some distinct steps, each given by its exact node and the relaxed node that it leads to."""
        old_nodes = len(self._nodes)
        # Each pair of nodes is taken as one number.
        is_replaced = np.isin(self._arcs[:, TAIL] * old_nodes + self._arcs[:, HEAD], tail * old_nodes + head)
        self._arcs = self._arcs[~is_replaced]
        self._add_arcs(tail, self._nodes[head, SESSION], refined=True)
        self._expand(np.arange(old_nodes, len(self._nodes)))
        self._snapshot = (self._nodes, self._arcs)

    def _expand(self, nodes: Ints) -> None:
        """Give new nodes their unrefined steps to every session and night place, and so on for any that those make."""
        calendar = self.problem.calendar
        while len(nodes):
            most_sessions = int(self._allowed.sum(axis=1).max())
            if len(self._arcs) + len(nodes) * most_sessions > limits.GRAPH_ARCS:
                raise GraphTooLarge(limits.GRAPH_ARCS)
            stage = calendar.nights.parts.stage[self._nodes[nodes, LAYER]]
            session = self._nodes[nodes, SESSION, None]
            to_sessions = self._allowed[stage] & (session != np.arange(calendar.sessions))
            may_end_day = session < calendar.sessions  # travel days are not in the graph
            to_nights = may_end_day.repeat(calendar.nights.count, axis=1)
            position, target = np.nonzero(np.hstack([to_sessions, to_nights]))

            old_nodes = len(self._nodes)
            self._add_arcs(nodes[position], target, refined=False)
            nodes = np.arange(old_nodes, len(self._nodes))

    def _add_arcs(self, tail: Ints, target: Ints, *, refined: bool) -> None:
        """Make the arcs of some steps, and any new nodes that they lead to."""
        travel_data = self.problem.travel_data
        receivers = len(self.problem.group)
        steps = np.column_stack([tail, target])
        most_idle_sets = _MOST_IDLE_SETS if refined else 1
        most_parallel = receivers**2 + 1 if travel_data.trade_off else 1
        most_per_step = most_idle_sets * most_parallel
        room = min(_ARCS_AT_ONCE, most_per_step * len(steps))
        work = len(steps) * self._lines_per_step(refined=refined)

        tables = [self._arcs]
        while len(steps):
            self._tick()
            listed = ints(room + most_per_step, ARC_HEAD + STATES + receivers)  # the last step may overrun the room
            steps_done, count = jit.call(
                list_arcs,
                travel_data,
                self._kinds,
                self._transition,
                self._nodes,
                steps,
                refined,
                listed,
                room,
                steps=work,
            )
            steps = steps[steps_done:]
            listed = listed[:count]
            heads = self._numbers(listed[:, ARC_HEAD:])
            cost = listed[:, ARC_COST] + self._promise_penalty[self._nodes[heads, LAYER], self._nodes[heads, SESSION]]
            tables.append(np.column_stack([listed[:, ARC_TAIL], heads, cost, listed[:, ARC_MINUTES]]))
            if sum(map(len, tables)) > limits.GRAPH_ARCS:
                raise GraphTooLarge(limits.GRAPH_ARCS)
        self._arcs = np.concatenate(tables)

    def _lines_per_step(self, *, refined: bool) -> int:
        """A rough count of the lines that `list_arcs` executes."""
        receivers = len(self.problem.group)
        lines_per_idle_set = 40 + 20 * receivers**2
        if not refined:
            return lines_per_idle_set
        most_idle = receivers - int(self.problem.travel_data.size.min())
        return math.comb(receivers, min(receivers // 2, most_idle)) * lines_per_idle_set

    def _numbers(self, rows: Ints) -> Ints:
        """The number of each row's node, which is made if it is new."""
        numbers = rows[:, LAYER].copy()  # which is right for the bases
        is_inner = rows[:, SESSION] < self.problem.calendar.sessions
        inner_rows = np.ascontiguousarray(rows[is_inner])
        row_as_bytes = np.dtype((np.void, rows.itemsize * rows.shape[1]))
        keys: list[Any] = inner_rows.view(row_as_bytes).ravel().tolist()
        numbers[is_inner] = [self._number_of.setdefault(key, self._bases + len(self._number_of)) for key in keys]

        is_new = numbers >= len(self._nodes)
        added = self._bases + len(self._number_of) - len(self._nodes)
        self._nodes = np.pad(self._nodes, ((0, added), (0, 0)))
        self._nodes[numbers[is_new]] = rows[is_new]
        return numbers
