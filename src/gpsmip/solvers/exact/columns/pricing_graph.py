"""The clustered graph as the labelling kernels take it: forwards, backwards, and with its ng-neighbourhoods."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.graph.clustered import Graph
from gpsmip.problem.calendar import Calendar
from gpsmip.problem.clock import mirrored, morning
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.labels import PricingGraph

_FIRST_NEIGHBOURS = 8
_MOST_NEIGHBOURS = 30  # with more, labels seldom dominate
_LEVELS = 100  # finer ones cost more to bound than they prune
_MOST_CELLS = 12_000_000  # arcs times levels, for the same reason


class Neighbourhoods:
    """The visits that a day remembers at each session. They grow where the LP's days repeat a session."""

    def __init__(self, distance: Ints) -> None:
        sessions = len(distance)
        itself_first = np.where(np.eye(sessions), NONE, distance)
        nearest = np.argsort(itself_first, axis=1, kind="stable")[:, :_FIRST_NEIGHBOURS]
        self.neighbours = ints(sessions, _MOST_NEIGHBOURS)
        self.neighbours[:, : nearest.shape[1]] = nearest
        self.slot = np.full((sessions, sessions), NONE)
        np.put_along_axis(self.slot, nearest, np.arange(nearest.shape[1]), axis=1)

    def rule_out(self, days: Columns, calendar: Calendar) -> bool:
        """Grow until pricing cannot give those of these days that are not elementary. Return whether any grew."""
        grew = False
        for _, day in days.take(~days.are_elementary(calendar)).routes(calendar.sessions):
            for (first, earlier), (last, later) in combinations(enumerate(day), 2):
                if earlier == later or calendar.conflict[earlier, later]:
                    # Pricing runs backwards, so it is the later of the two that those between must remember.
                    for between in day[first + 1 : last]:
                        grew |= self._add(between, later)
        return grew

    def _add(self, session: int, neighbour: int) -> bool:
        free = self.slot[session].max() + 1
        if self.slot[session, neighbour] != NONE or free == _MOST_NEIGHBOURS:
            return False
        self.slot[session, neighbour] = free
        self.neighbours[session, free] = neighbour
        return True


class Backwards(NamedTuple):
    graph: PricingGraph
    arcs: Ints  # the clustered graph's number for each of its arcs


def forwards(graph: Graph, neighbourhoods: Neighbourhoods) -> PricingGraph:
    calendar = graph.calendar
    timing = calendar.timing
    shortest = int(timing.duration.min())
    most_sessions_in_a_day = calendar.most_sessions_in_a_day
    # Each arc to a session must use up a level, so a level can be no wider than the shortest session.
    levels_are_time = shortest > 0 and timing.length // shortest <= 4 * _LEVELS
    if levels_are_time:
        levels = min(_LEVELS, 1 + _MOST_CELLS // (len(graph.tail) + 1))
        width = max(1, min(shortest, timing.length // levels))
        count_binds = (
            calendar.max_sessions == most_sessions_in_a_day or timing.length // shortest > 2 * most_sessions_in_a_day
        )
    else:
        width = 0
        count_binds = True
    room = calendar.room[calendar.nights.parts.stage]
    has_less_room = room < calendar.max_sessions
    count_binds = count_binds or bool(has_less_room.any())
    evening = np.array(morning(mirrored(timing)), np.int64)
    return PricingGraph(
        first_arc=graph.first_arc,
        head=graph.head,
        cost=graph.cost,
        minutes=graph.minutes,
        levels=_levels_used(graph, graph.target, width),
        session=graph.session,
        bases=graph.bases,
        timing=timing,
        first_clock=calendar.starts.clock,
        last_clock=np.tile(evening, (graph.bases, 1)),
        room=np.where(has_less_room, room, NEVER),
        level_width=width,
        most_sessions=most_sessions_in_a_day
        if count_binds
        else 2 * most_sessions_in_a_day,  # the second is more than the clock allows
        count_binds=count_binds,
        neighbours=neighbourhoods.neighbours,
        slot=neighbourhoods.slot,
        conflict=calendar.conflict,
    )


def backwards(graph: Graph, forward: PricingGraph, arcs: Ints) -> Backwards:
    """Some of the arcs, reversed, on the mirrored clock."""
    arcs = arcs[np.argsort(graph.head[arcs], kind="stable")]
    reversed_graph = forward._replace(
        first_arc=np.searchsorted(graph.head[arcs], np.arange(len(graph.session) + 1)),
        head=graph.tail[arcs],
        cost=graph.cost[arcs],
        minutes=graph.minutes[arcs],
        levels=_levels_used(graph, graph.origin, forward.level_width)[arcs],
        timing=mirrored(forward.timing, may_start_rested=graph.calendar.is_under_way),
        first_clock=forward.last_clock,
        last_clock=forward.first_clock,
    )
    return Backwards(reversed_graph, arcs)


def _levels_used(graph: Graph, entered: Ints, width: int) -> Ints:
    """By each arc with the session that it enters; rounded down, so that the completion bound stays a bound."""
    if width:
        duration = np.append(graph.calendar.timing.duration, 0)
        return (graph.minutes + duration[entered]) // width
    return (entered < graph.calendar.sessions).astype(np.int64)
