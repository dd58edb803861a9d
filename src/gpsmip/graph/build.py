"""Assemble the clustered graph, a layer for each kind of day, reducing the layers that allow it."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gpsmip.arrays import NONE, Ints
from gpsmip.graph.calendar import DayKind
from gpsmip.graph.clustered import Graph
from gpsmip.graph.oriented import GraphTooLarge, oriented_layer
from gpsmip.graph.pareto import undominated
from gpsmip.graph.problem import Problem
from gpsmip.graph.reduced import least_changes, pareto_arcs
from gpsmip.model import limits


def build_graph(
    problem: Problem, tick: Callable[[], None], *, relax: bool = False, most_arcs: int = limits.GRAPH_ARCS
) -> Graph:
    """The exact graph; or with `relax`, one node a session, on which no plan costs more than it truly does."""
    calendar = problem.calendar
    reduced = [relax or problem.is_plain(kind) for kind in calendar.kinds]
    if sum(int(kind.allowed.sum()) ** 2 for kind in calendar.kinds) > most_arcs:
        raise GraphTooLarge(most_arcs)

    @cache
    def session_arcs(receivers: int) -> Ints:
        if problem.terrain.trade_off or receivers < len(problem.group):
            arcs = pareto_arcs(problem, receivers, tick)
            arcs[:, 3] *= calendar.timed
            return arcs[undominated(arcs)]
        changes = least_changes(problem, tick)
        pairs = np.nonzero(changes.cost != NONE)
        return np.column_stack([*pairs, changes.cost[pairs], changes.minutes[pairs]])

    owners, layers = [np.full(len(calendar.kinds), calendar.sessions)], list[Ints]()
    for number, kind in enumerate(calendar.kinds):
        room = most_arcs - sum(map(len, layers))
        if reduced[number]:
            owner, arcs = _reduced_layer(kind, session_arcs(len(kind.crew)))
        else:
            owner, arcs = oriented_layer(problem, kind, room, tick)
        if len(arcs) > room:
            raise GraphTooLarge(most_arcs)
        arcs[:, :2] = np.where(arcs[:, :2] == 0, number, arcs[:, :2] + sum(map(len, owners)) - 1)
        owners.append(owner[1:])
        layers.append(arcs)
    return Graph.from_arcs(calendar, np.concatenate(owners), np.concatenate(layers))


def _reduced_layer(kind: DayKind, session_arcs: Ints) -> tuple[Ints, Ints]:
    owner = np.append(len(kind.allowed), np.flatnonzero(kind.allowed))
    node = np.full(len(kind.allowed) + 1, NONE)
    node[owner] = np.arange(len(owner))
    arcs = np.column_stack([node[session_arcs[:, :2]], session_arcs[:, 2:]])
    return owner, arcs[(arcs[:, :2] != NONE).all(axis=1)]
