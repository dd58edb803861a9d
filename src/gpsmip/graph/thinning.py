"""A presolve for few sessions whose graph is large: with ways to leave idle receivers waiting, or with hotels.

Some best plan observes each day's set of sessions in the cheapest way that the set allows. So only
the arcs of one such way for each kind of day and set need stay.
"""

from collections.abc import Callable

import numpy as np

from gpsmip.arrays import NONE, ints
from gpsmip.graph.clustered import Graph
from gpsmip.graph.pareto import undominated
from gpsmip.problem.clock import morning, strict_step
from gpsmip.problem.problem import Problem

_MOST_SESSIONS = 12  # the work doubles with each
_FEW_ARCS = 300  # any solver is quick on so few
_MOST_STEPS = 5_000_000  # in one layer; beyond it the graph is left whole


def thinned(problem: Problem, graph: Graph, tick: Callable[[], None]) -> Graph:
    calendar, timing, count = graph.calendar, graph.calendar.timing, graph.calendar.sessions
    idle = any((problem.travel_data.size[kind.allowed] < len(kind.crew)).any() for kind in calendar.stages)
    if not (idle or calendar.has_hotels) or count > _MOST_SESSIONS or len(graph.tail) <= _FEW_ARCS:
        return graph
    bit = np.append(1 << np.arange(count), 0)
    barring = np.append(calendar.conflict @ bit[:-1], 0) | bit
    seen, node, cost = ints(graph.bases), np.arange(graph.bases), ints(graph.bases)
    clocks, time = [morning(timing)], ints(graph.bases)  # each way's clock is clocks[time]
    minutes, minutes_of = np.unique(graph.minutes, return_inverse=True)
    paths, keep = ints(graph.bases, 0), np.zeros(len(graph.tail), np.bool_)
    for _ in range(calendar.max_sessions + 1):
        tick()
        first, degree = graph.first_arc[node], np.diff(graph.first_arc)[node]
        if degree.sum() > _MOST_STEPS:
            return graph
        way = np.repeat(np.arange(len(node)), degree)
        arc = np.arange(len(way)) + np.repeat(first - np.cumsum(degree) + degree, degree)
        shape = len(clocks), len(minutes), count + 1
        steps, which = np.unique(
            np.ravel_multi_index((time[way], minutes_of[arc], graph.target[arc]), shape), return_inverse=True
        )
        after = [
            strict_step(timing, clocks[clock], int(minutes[taken]), session)
            for clock, taken, session in np.column_stack(np.unravel_index(steps, shape)).tolist()
        ]
        # A clock beats another only if both owe the break at the same time, so those are numbered in a run.
        clocks = sorted(set(filter(None, after)), key=lambda clock: (clock.owing, clock.time))
        number = {clock: index for index, clock in enumerate(clocks)}
        end = np.array([number[clock] if clock else NONE for clock in after], np.int64)[which]
        owing = np.unique([clock.owing for clock in clocks], return_inverse=True)[1]
        valid = (end != NONE) & (seen[way] & barring[graph.target[arc]] == 0)
        way, arc, end = way[valid], arc[valid], end[valid]
        sets = (seen[way] | bit[graph.target[arc]]) + (owing[end] << count)
        labels = np.column_stack([sets, graph.head[arc], cost[way] + graph.cost[arc], end])
        best = undominated(labels)
        paths, whole = np.column_stack([paths[way[best]], arc[best]]), graph.head[arc[best]] < graph.bases
        keep[paths[whole]] = True
        (seen, node, cost, time), paths = labels[best[~whole]].T, paths[~whole]
        seen = seen % (1 << count)
    return graph.only(keep)
