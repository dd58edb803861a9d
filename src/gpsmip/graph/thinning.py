"""A presolve for few sessions with idle receivers, whose graph is mostly ways to leave them waiting.

Some best plan observes each day's set of sessions in the cheapest way that the set allows. So only
the arcs of one such way for each kind of day and set need stay.
"""

from collections.abc import Callable

import numpy as np

from gpsmip.arrays import NEVER, ints
from gpsmip.graph.clock import after_step
from gpsmip.graph.clustered import Graph
from gpsmip.graph.pareto import undominated
from gpsmip.graph.problem import Problem

_MOST_SESSIONS = 12  # the work doubles with each
_FEW_ARCS = 300  # any solver is quick on so few
_MOST_STEPS = 5_000_000  # in one layer; beyond it the graph is left whole


def thinned(problem: Problem, graph: Graph, tick: Callable[[], None]) -> Graph:
    calendar, timing, count = graph.calendar, graph.calendar.timing, graph.calendar.sessions
    idle = any((problem.terrain.size[kind.allowed] < len(kind.crew)).any() for kind in calendar.kinds)
    if not idle or count > _MOST_SESSIONS or len(graph.tail) <= _FEW_ARCS:
        return graph
    bit = np.append(1 << np.arange(count), 0)
    barring = np.append(calendar.conflict @ bit[:-1], 0) | bit
    seen, node, cost, time = ints(graph.bases), np.arange(graph.bases), ints(graph.bases), ints(graph.bases)
    paths, keep = ints(graph.bases, 0), np.zeros(len(graph.tail), np.bool_)
    for _ in range(calendar.max_sessions + 1):
        tick()
        first, degree = graph.first_arc[node], np.diff(graph.first_arc)[node]
        if degree.sum() > _MOST_STEPS:
            return graph
        way = np.repeat(np.arange(len(node)), degree)
        arc = np.arange(len(way)) + np.repeat(first - np.cumsum(degree) + degree, degree)
        steps, which = np.unique(
            (time[way] + graph.minutes[arc]) * (count + 1) + graph.target[arc], return_inverse=True
        )
        end = np.array(
            [after_step(timing, step % (count + 1), step // (count + 1)) for step in steps.tolist()], np.int64
        )[which]
        valid = (end != NEVER) & (seen[way] & barring[graph.target[arc]] == 0)
        way, arc = way[valid], arc[valid]
        labels = np.column_stack(
            [seen[way] | bit[graph.target[arc]], graph.head[arc], cost[way] + graph.cost[arc], end[valid]]
        )
        best = undominated(labels)
        paths, whole = np.column_stack([paths[way[best]], arc[best]]), graph.head[arc[best]] < graph.bases
        keep[paths[whole]] = True
        (seen, node, cost, time), paths = labels[best[~whole]].T, paths[~whole]
    return graph.only(keep)
