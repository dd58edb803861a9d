"""Follow a given order of sessions through the clustered graph, keeping every path that no other dominates."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from gpsmip.graph.clustered import Graph
from gpsmip.problem.calendar import Route, Schedule
from gpsmip.problem.clock import Clock, no_later, strict_step


class Way(NamedTuple):
    """A label: a path from a base. Ways sort by cost, and then by time."""

    cost: int  # with the price of the day
    clock: Clock  # at its end
    node: int  # where it ends
    arcs: tuple[int, ...]


class _Arc(NamedTuple):
    number: int
    head: int
    cost: int
    minutes: int


class Paths:
    """The paths of one graph that keep the clock. In each method, the session after the last is the day's end."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._arcs_between = cache(self._find_arcs)

    def start(self, kind: int) -> list[Way]:
        """The one way to start a day of a kind."""
        calendar = self._graph.calendar
        first_base = kind - calendar.kinds[kind].end  # of its layer
        return [Way(cost=0, clock=calendar.start_clock(kind), node=first_base, arcs=())]

    def extend(self, ways: list[Way], session: int) -> list[Way]:
        """The ways on to a session that are on time and not dominated, cheapest first."""
        timing = self._graph.calendar.timing
        extended = []
        for way in ways:
            for arc in self._arcs_between(way.node, session):
                clock = strict_step(timing, way.clock, arc.minutes, session)
                if clock is not None:
                    extended.append(
                        Way(cost=way.cost + arc.cost, clock=clock, node=arc.head, arcs=(*way.arcs, arc.number))
                    )

        kept = []
        cheaper_clocks: defaultdict[int, list[Clock]] = defaultdict(list)  # of the ways kept at each node
        for way in sorted(extended):
            if not any(no_later(clock, way.clock) for clock in cheaper_clocks[way.node]):
                cheaper_clocks[way.node].append(way.clock)
                kept.append(way)
        return kept

    def arcs_of(self, schedule: Schedule) -> list[list[int]] | None:
        """The cheapest arcs for each day of a schedule that has sessions, or None if the graph lacks some."""
        days = []
        for route in schedule:
            if not route.sessions:
                continue
            way = self._cheapest_way(route)
            if way is None:
                return None
            days.append(list(way.arcs))
        return days

    def keeps_the_clock(self, arcs: list[int]) -> bool:
        """Whether a path from a base is on time throughout."""
        graph = self._graph
        timing = graph.calendar.timing
        clock = graph.calendar.start_clock(graph.tail[arcs[0]])
        for arc in arcs:
            after = strict_step(timing, clock, graph.minutes[arc], graph.target[arc])
            if after is None:
                return False
            clock = after
        return True

    def _cheapest_way(self, route: Route) -> Way | None:
        ways = self.start(route.kind)
        end_of_day = self._graph.calendar.sessions
        for session in (*route.sessions, end_of_day):
            ways = self.extend(ways, session)
        for way in ways:
            if way.node == route.kind:  # the base at which this kind of day ends
                return way
        return None

    def _find_arcs(self, node: int, session: int) -> list[_Arc]:
        graph = self._graph
        first = graph.first_arc[node]
        targets = graph.target[first : graph.first_arc[node + 1]]
        (offsets,) = (targets == session).nonzero()
        return [
            _Arc(number=arc, head=graph.head.item(arc), cost=graph.full_cost.item(arc), minutes=graph.minutes.item(arc))
            for arc in (first + offsets).tolist()
        ]
