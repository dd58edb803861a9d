"""A presolve for few sessions whose graph is large: with ways to leave idle receivers waiting, or with hotels.

Some best plan observes each day's set of sessions in the cheapest way that the set allows. So only
the arcs of one such way for each kind of day and set need stay. They are found by dynamic programming over
the sets of sessions, as in Held and Karp's method, with all the labels of one length extended at once.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NONE, Bools, Ints, ints
from gpsmip.graph.clustered import Graph
from gpsmip.graph.pareto import undominated
from gpsmip.problem.clock import Clock, strict_step
from gpsmip.problem.problem import Problem

_MOST_SESSIONS = 12  # the work doubles with each
_FEW_ARCS = 300  # any solver is quick on so few
_MOST_EXTENSIONS = 5_000_000  # in one round; beyond it the graph is left whole


class _Labels(NamedTuple):
    """Paths from the bases that all have the same number of arcs. Each array has a row for each path."""

    observed: Ints  # its sessions, as bits
    node: Ints  # where it ends
    cost: Ints
    clock: Ints  # its position in `clocks`
    arcs: Ints
    clocks: list[Clock]  # the distinct ones, which are few

    def only(self, keep: Bools) -> "_Labels":
        return _Labels(
            observed=self.observed[keep],
            node=self.node[keep],
            cost=self.cost[keep],
            clock=self.clock[keep],
            arcs=self.arcs[keep],
            clocks=self.clocks,
        )


def thinned(problem: Problem, graph: Graph, tick: Callable[[], None]) -> Graph:
    """A graph with the same optimum and, where that is worth the work, fewer arcs."""
    if not _is_worth_thinning(problem, graph):
        return graph
    start_clocks = [graph.calendar.start_clock(kind) for kind in range(graph.bases)]
    distinct_clocks = list(dict.fromkeys(start_clocks))
    labels = _Labels(
        observed=ints(graph.bases),
        node=np.arange(graph.bases),
        cost=ints(graph.bases),
        clock=np.array([distinct_clocks.index(clock) for clock in start_clocks]),
        arcs=ints(graph.bases, 0),
        clocks=distinct_clocks,
    )
    out_degree = np.diff(graph.first_arc)
    is_needed = np.zeros(len(graph.tail), np.bool_)
    for _ in range(graph.calendar.max_sessions + 1):
        tick()
        if out_degree[labels.node].sum() > _MOST_EXTENSIONS:
            return graph
        labels = _extended(graph, labels, out_degree[labels.node])
        is_whole_day = labels.node < graph.bases
        is_needed[labels.arcs[is_whole_day]] = True
        labels = labels.only(~is_whole_day)
    return graph.only(is_needed)


def _is_worth_thinning(problem: Problem, graph: Graph) -> bool:
    calendar = graph.calendar
    if calendar.sessions > _MOST_SESSIONS or len(graph.tail) <= _FEW_ARCS:
        return False
    has_idle = any((problem.travel_data.size[stage.allowed] < len(stage.crew)).any() for stage in calendar.stages)
    return has_idle or calendar.has_hotels


def _extended(graph: Graph, labels: _Labels, out_degree: Ints) -> _Labels:
    """The labels of one more arc that keep the rules and are not dominated. `out_degree` is of each label's node."""
    sessions = graph.calendar.sessions
    # By session, with a last entry for the bases: its bit, and the bits of the sessions that rule it out of a day.
    bit = np.append(1 << np.arange(sessions), 0)
    ruled_out_by = bit | np.append(graph.calendar.conflict @ bit[:-1], 0)

    # Pair each label with each arc that leaves its node.
    parent = np.repeat(np.arange(len(labels.node)), out_degree)
    first_pair = np.cumsum(out_degree) - out_degree
    arc = graph.first_arc[labels.node][parent] + np.arange(len(parent)) - first_pair[parent]

    clocks, clock = _clocks_after(graph, labels.clocks, labels.clock[parent], arc)
    is_allowed = (labels.observed[parent] & ruled_out_by[graph.target[arc]]) == 0
    is_valid = is_allowed & (clock != NONE)
    parent = parent[is_valid]
    arc = arc[is_valid]
    clock = clock[is_valid]
    observed = labels.observed[parent] | bit[graph.target[arc]]
    node = graph.head[arc]
    cost = labels.cost[parent] + graph.cost[arc]

    # Labels are compared only if they agree in their sessions, their node, and their time with the break still owed.
    # Among those, the clock with the lower number is the earlier.
    _, owing_rank = np.unique([each.owing for each in clocks], return_inverse=True)
    state = observed + (owing_rank[clock] << sessions)
    best = undominated(np.column_stack([state, node, cost, clock]))
    return _Labels(
        observed=observed[best],
        node=node[best],
        cost=cost[best],
        clock=clock[best],
        arcs=np.column_stack([labels.arcs[parent[best]], arc[best]]),
        clocks=clocks,
    )


def _clocks_after(graph: Graph, clocks: list[Clock], clock: Ints, arc: Ints) -> tuple[list[Clock], Ints]:
    """Step each `clocks[clock]` along its arc. Return the distinct results, and which each is, or NONE if it is late.

    The results are sorted by their time with the break owed, and then by that without. Stepping is slow in Python,
    so it is done once for each distinct clock, minutes and session.
    """
    minutes, minutes_rank = np.unique(graph.minutes, return_inverse=True)
    shape = (len(clocks), len(minutes), graph.calendar.sessions + 1)
    step_codes = np.ravel_multi_index((clock, minutes_rank[arc], graph.target[arc]), shape)
    distinct_codes, which_step = np.unique(step_codes, return_inverse=True)
    distinct_steps = np.column_stack(np.unravel_index(distinct_codes, shape))
    results = [
        strict_step(graph.calendar.timing, clocks[before], int(minutes[rank]), session)
        for before, rank, session in distinct_steps.tolist()
    ]

    on_time = {result for result in results if result is not None}
    new_clocks = sorted(on_time, key=lambda result: (result.owing, result.time))
    number_of = {result: number for number, result in enumerate(new_clocks)}
    numbers = [NONE if result is None else number_of[result] for result in results]
    return new_clocks, np.array(numbers, np.int64)[which_step]
