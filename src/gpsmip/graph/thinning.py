"""A presolve for few sessions with idle receivers, whose graph is mostly ways to leave them waiting.

Some best plan observes each day's set of sessions in the cheapest way that the set allows. So only
the arcs of one such way for each kind of day and set need stay.
"""

from collections.abc import Callable

import numpy as np

from gpsmip.arrays import NONE, ints
from gpsmip.graph.clustered import Graph
from gpsmip.graph.pareto import undominated
from gpsmip.graph.problem import Problem

_MOST_SESSIONS = 12
_FEW_ARCS = 300
_MOST_STEPS = 5_000_000  # in one layer; beyond it the graph is left whole


def thinned(problem: Problem, graph: Graph, tick: Callable[[], None]) -> Graph:
    calendar, timing, count = graph.calendar, graph.calendar.timing, graph.calendar.sessions
    idle = any((problem.terrain.size[kind.allowed] < len(kind.crew)).any() for kind in calendar.kinds)
    if not idle or count > _MOST_SESSIONS or len(graph.tail) <= _FEW_ARCS:
        return graph
    bit = np.append(1 << np.arange(count), 0)
    barring = np.append(calendar.conflict @ bit[:-1], 0) | bit
    earliest, latest = np.append(timing.earliest, 0), np.append(timing.latest, timing.length)
    duration = np.append(timing.duration, 0)

    labels = ints(graph.bases, 4)  # sessions seen, node, cost, time
    labels[:, 1] = range(graph.bases)
    paths, keep = ints(graph.bases, 0), np.zeros(len(graph.tail), np.bool_)
    for _ in range(calendar.max_sessions + 1):
        tick()
        first, degree = graph.first_arc[labels[:, 1]], np.diff(graph.first_arc)[labels[:, 1]]
        if degree.sum() > _MOST_STEPS:
            return graph
        origin = np.repeat(np.arange(len(labels)), degree)
        arc = np.arange(len(origin)) + np.repeat(first - np.cumsum(degree) + degree, degree)
        session = graph.target[arc]
        start = np.maximum(labels[origin, 3] + graph.minutes[arc], earliest[session])
        valid = (start <= latest[session]) & (labels[origin, 0] & barring[session] == 0)
        origin, arc, session, start = origin[valid], arc[valid], session[valid], start[valid]
        time = np.where(session == count, NONE, start + duration[session])  # of a whole day, only the cost matters
        labels = np.column_stack(
            [labels[origin, 0] | bit[session], graph.head[arc], labels[origin, 2] + graph.cost[arc], time]
        )
        best = undominated(labels)
        labels, paths = labels[best], np.column_stack([paths[origin[best]], arc[best]])
        whole = labels[:, 1] < graph.bases
        keep[paths[whole]] = True
        labels, paths = labels[~whole], paths[~whole]
    return graph.only(keep)
