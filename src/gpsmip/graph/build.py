"""Assemble the clustered graph: a layer for each stage and start, reduced where that is exact, and else oriented."""

from collections.abc import Callable
from functools import cache

import numpy as np

from gpsmip.arrays import NONE, Ints
from gpsmip.graph.clustered import COST, HEAD, MINUTES, TAIL, Graph, GraphLayer
from gpsmip.graph.oriented import GraphTooLarge, oriented_layer
from gpsmip.graph.pareto import undominated
from gpsmip.graph.reduced import arcs_from_now, least_changes, pareto_arcs
from gpsmip.model import limits
from gpsmip.problem.calendar import Calendar, DayKind
from gpsmip.problem.nights import BASE
from gpsmip.problem.problem import Problem


def build_graph(
    problem: Problem, tick: Callable[[], None], *, relax: bool = False, most_arcs: int = limits.GRAPH_ARCS
) -> Graph:
    """The exact graph; or with `relax`, one node a session, on which no plan costs more than it truly does.

    `tick` is called often, and may raise to stop the work. Beyond `most_arcs`, `GraphTooLarge` is raised.
    """
    calendar = problem.calendar
    nights = calendar.nights.count
    layer_kinds = _layer_kinds(calendar)
    if sum(int(kind.allowed.sum()) ** 2 for kind in layer_kinds.values()) > most_arcs:
        raise GraphTooLarge(most_arcs)

    @cache
    def session_arcs(receivers: int) -> Ints:
        return _session_arcs(problem, receivers, tick)

    node_sessions = [np.full(len(calendar.kinds), calendar.sessions)]  # the bases come first
    arcs = []
    room = most_arcs
    for first_base, kind in layer_kinds.items():
        if relax or problem.is_plain(kind):
            changes = session_arcs(len(kind.crew))
            if calendar.is_day_under_way(kind):
                changes = _starting_from_now(problem, kind, changes)
            layer = _reduced_layer(kind, nights, changes)
        else:
            layer = oriented_layer(problem, kind, calendar.starts.place[first_base], room, tick)
        promise_penalty = np.append(calendar.promise_penalty[kind.stage], 0)  # a night place has none
        layer.arcs[:, COST] += promise_penalty[layer.session[layer.arcs[:, HEAD]]]
        if len(layer.arcs) > room:
            raise GraphTooLarge(most_arcs)
        room -= len(layer.arcs)

        # The layer's night places become its bases, and its other nodes follow those of the earlier layers.
        inner_sessions = layer.session[nights:]
        first_inner = sum(map(len, node_sessions))
        in_graph = np.append(first_base + np.arange(nights), first_inner + np.arange(len(inner_sessions)))
        for column in (TAIL, HEAD):
            layer.arcs[:, column] = in_graph[layer.arcs[:, column]]
        node_sessions.append(inner_sessions)
        arcs.append(layer.arcs)
    return Graph.from_arcs(calendar, np.concatenate(node_sessions), np.concatenate(arcs))


def _layer_kinds(calendar: Calendar) -> dict[int, DayKind]:
    """By its number, the first kind of day of each layer that can hold a session."""
    kinds = {}
    for number, kind in enumerate(calendar.kinds):
        can_start_there = kind.start == calendar.nights.first or not calendar.is_day_under_way(kind)
        if kind.end == BASE and kind.days and kind.allowed.any() and can_start_there:
            kinds[number] = kind
    return kinds


def _session_arcs(problem: Problem, receivers: int, tick: Callable[[], None]) -> Ints:
    """The arcs of a crew of that size, whose ends are sessions, or the number of sessions plus a night place."""
    # `least_changes` is quicker, but it gives one arc for each pair, and only for the whole fleet.
    if problem.travel_data.trade_off or receivers < len(problem.group):
        arcs = pareto_arcs(problem, receivers, tick)
        if not problem.calendar.timed:
            arcs[:, MINUTES] = 0
        return arcs[undominated(arcs)]
    changes = least_changes(problem, tick)
    origin, target = np.nonzero(changes.cost != NONE)
    return np.column_stack([origin, target, changes.cost[origin, target], changes.minutes[origin, target]])


def _starting_from_now(problem: Problem, kind: DayKind, session_arcs: Ints) -> Ints:
    """The arcs, with those from where the crews stand in place of those from the night place where the day began."""
    night = problem.calendar.sessions + kind.start
    from_now = arcs_from_now(problem)
    from_now[:, TAIL] = night
    return np.concatenate([session_arcs[session_arcs[:, TAIL] != night], from_now[undominated(from_now)]])


def _reduced_layer(kind: DayKind, nights: int, session_arcs: Ints) -> GraphLayer:
    """One node for each session that the kind allows."""
    sessions = len(kind.allowed)
    allowed = np.flatnonzero(kind.allowed)

    # The node that each session or night place is, as a tail and as a head; NONE if it is not in the layer.
    as_tail = np.full(sessions + nights, NONE)
    as_head = np.full(sessions + nights, NONE)
    as_tail[allowed] = as_head[allowed] = nights + np.arange(len(allowed))
    as_tail[sessions + kind.start] = 0
    as_head[sessions:] = np.arange(nights)

    tail = as_tail[session_arcs[:, TAIL]]
    head = as_head[session_arcs[:, HEAD]]
    arcs = np.column_stack([tail, head, session_arcs[:, COST], session_arcs[:, MINUTES]])
    in_layer = (tail != NONE) & (head != NONE)
    return GraphLayer(session=np.append([sessions] * nights, allowed), arcs=arcs[in_layer])
