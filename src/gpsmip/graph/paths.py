"""Follow a given order of sessions through the clustered graph, keeping every useful way."""

from functools import cache
from typing import NamedTuple

from gpsmip.arrays import NEVER
from gpsmip.graph.calendar import Schedule
from gpsmip.graph.clock import after_step
from gpsmip.graph.clustered import Graph


class Way(NamedTuple):
    """A path from a base, with its cost (the price of the day too) and the time at its end."""

    cost: int
    time: int
    node: int
    arcs: tuple[int, ...]


class Paths:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._arcs = cache(self._arcs_between)

    def extend(self, ways: list[Way], session: int) -> list[Way]:
        """The ways on to a session (or to the base) that keep the clock, cheapest first."""
        longer = []
        for way in ways:
            for arc, head, cost, minutes in self._arcs(way.node, session):
                if (time := after_step(self._graph.calendar.timing, session, way.time + minutes)) != NEVER:
                    longer.append(Way(way.cost + cost, time, head, (*way.arcs, arc)))
        kept, soonest = [], dict[int, int]()
        for way in sorted(longer):
            if way.node not in soonest or way.time < soonest[way.node]:
                soonest[way.node] = way.time
                kept.append(way)
        return kept

    def arcs_of(self, schedule: Schedule) -> list[list[int]] | None:
        """The cheapest arcs for each day of a schedule, or None if the graph lacks some."""
        days = []
        for route in schedule:
            ways = [Way(0, 0, route.kind, ())]
            for session in (*route.sessions, self._graph.calendar.sessions):
                ways = self.extend(ways, session)
            if not ways:
                return None
            days.append(list(ways[0].arcs))
        return days

    def keeps_the_clock(self, arcs: list[int]) -> bool:
        graph, time = self._graph, 0
        for arc in arcs:
            time = after_step(graph.calendar.timing, graph.target[arc], time + graph.minutes[arc])
            if time == NEVER:
                return False
        return True

    def _arcs_between(self, node: int, session: int) -> list[tuple[int, int, int, int]]:
        graph, first = self._graph, self._graph.first_arc[node]
        arcs = first + (graph.target[first : graph.first_arc[node + 1]] == session).nonzero()[0]
        columns = (arcs, graph.head[arcs], graph.full_cost[arcs], graph.minutes[arcs])
        return list(zip(*(column.tolist() for column in columns), strict=True))
