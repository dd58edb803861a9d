"""Assemble the clustered graph, a layer for each stage and start, reducing the layers that allow it."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gpsmip.arrays import NONE, Ints
from gpsmip.graph.clustered import Graph
from gpsmip.graph.oriented import GraphTooLarge, oriented_layer
from gpsmip.graph.pareto import undominated
from gpsmip.graph.reduced import least_changes, pareto_arcs
from gpsmip.model import limits
from gpsmip.problem.calendar import DayKind
from gpsmip.problem.problem import Problem


def build_graph(
    problem: Problem, tick: Callable[[], None], *, relax: bool = False, most_arcs: int = limits.GRAPH_ARCS
) -> Graph:
    """The exact graph; or with `relax`, one node a session, on which no plan costs more than it truly does."""
    calendar, nights = problem.calendar, problem.calendar.nights.count
    sources = {n * nights: kind for n, kind in enumerate(calendar.kinds[::nights]) if kind.days and kind.allowed.any()}
    if sum(int(kind.allowed.sum()) ** 2 for kind in sources.values()) > most_arcs:
        raise GraphTooLarge(most_arcs)

    @cache
    def session_arcs(receivers: int) -> Ints:
        if problem.travel_data.trade_off or receivers < len(problem.group):
            arcs = pareto_arcs(problem, receivers, tick)
            arcs[:, 3] *= calendar.timed
            return arcs[undominated(arcs)]
        changes = least_changes(problem, tick)
        pairs = np.nonzero(changes.cost != NONE)
        return np.column_stack([*pairs, changes.cost[pairs], changes.minutes[pairs]])

    owners, layers = [np.full(len(calendar.kinds), calendar.sessions)], list[Ints]()
    for number, kind in sources.items():
        room = most_arcs - sum(map(len, layers))
        if relax or problem.is_plain(kind):
            owner, arcs = _reduced_layer(kind, nights, session_arcs(len(kind.crew)))
        else:
            owner, arcs = oriented_layer(problem, kind, room, tick)
        if len(arcs) > room:
            raise GraphTooLarge(most_arcs)
        arcs[:, :2] = arcs[:, :2] + np.where(arcs[:, :2] < nights, number, sum(map(len, owners)) - nights)
        owners.append(owner[nights:])
        layers.append(arcs)
    return Graph.from_arcs(calendar, np.concatenate(owners), np.concatenate(layers))


def _reduced_layer(kind: DayKind, nights: int, session_arcs: Ints) -> tuple[Ints, Ints]:
    sessions, allowed = len(kind.allowed), np.flatnonzero(kind.allowed)
    tail, head = np.full((2, sessions + nights), NONE)
    tail[allowed] = head[allowed] = nights + np.arange(len(allowed))
    tail[sessions + kind.start], head[sessions:] = 0, range(nights)
    arcs = np.column_stack([tail[session_arcs[:, 0]], head[session_arcs[:, 1]], session_arcs[:, 2:]])
    return np.append([sessions] * nights, allowed), arcs[(arcs[:, :2] != NONE).all(axis=1)]
