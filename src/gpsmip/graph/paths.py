"""Follow a given order of sessions through the clustered graph, keeping every useful way."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from gpsmip.graph.clustered import Graph
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.clock import Clock, morning, no_later, strict_step


class Way(NamedTuple):
    """A path from a base, with its cost (the price of the day too) and the time at its end."""

    cost: int
    clock: Clock
    node: int
    arcs: tuple[int, ...]


class Paths:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._arcs = cache(self._arcs_between)

    def start(self, kind: int) -> list[Way]:
        calendar = self._graph.calendar
        return [Way(0, morning(calendar.timing), kind - calendar.kinds[kind].end, ())]

    def extend(self, ways: list[Way], session: int) -> list[Way]:
        """The ways on to a session (or to the day's end) that keep the clock, cheapest first."""
        longer, kept, clocks = [], [], defaultdict[int, list[Clock]](list)
        for way in ways:
            for arc, head, cost, minutes in self._arcs(way.node, session):
                if clock := strict_step(self._graph.calendar.timing, way.clock, minutes, session):
                    longer.append(Way(way.cost + cost, clock, head, (*way.arcs, arc)))
        for way in sorted(longer):
            if not any(no_later(clock, way.clock) for clock in clocks[way.node]):
                clocks[way.node].append(way.clock)
                kept.append(way)
        return kept

    def arcs_of(self, schedule: Schedule) -> list[list[int]] | None:
        """The cheapest arcs for each day of a schedule that has sessions, or None if the graph lacks some."""
        days = []
        for route in (route for route in schedule if route.sessions):
            ways = self.start(route.kind)
            for session in (*route.sessions, self._graph.calendar.sessions):
                ways = self.extend(ways, session)
            if not (ways := [way for way in ways if way.node == route.kind]):
                return None
            days.append(list(ways[0].arcs))
        return days

    def keeps_the_clock(self, arcs: list[int]) -> bool:
        graph = self._graph
        clock: Clock | None = morning(graph.calendar.timing)
        for arc in arcs:
            clock = clock and strict_step(graph.calendar.timing, clock, graph.minutes[arc], graph.target[arc])
        return clock is not None

    def _arcs_between(self, node: int, session: int) -> list[tuple[int, int, int, int]]:
        graph, first = self._graph, self._graph.first_arc[node]
        arcs = first + (graph.target[first : graph.first_arc[node + 1]] == session).nonzero()[0]
        columns = (arcs, graph.head[arcs], graph.full_cost[arcs], graph.minutes[arcs])
        return list(zip(*(column.tolist() for column in columns), strict=True))
