"""The clustered graph that exact solvers search: a plan visits exactly one node of each session."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints
from gpsmip.problem.calendar import Calendar, Route, Schedule

# While a graph is being built, its arcs are the rows of a table with these columns.
ARC_COLUMNS = 4
TAIL, HEAD, COST, MINUTES = range(ARC_COLUMNS)


class GraphLayer(NamedTuple):
    """The days of one stage and start. The first nodes are the night places, and days also start from node 0."""

    session: Ints  # of each node; `calendar.sessions` for a night place
    arcs: Ints  # a table


@dataclass(frozen=True, eq=False)
class Graph:
    """One layer for each stage and start, and no arc joins two. The first nodes are the *bases*, one for each kind.

    A working day is a path from its layer's first base to the base of its kind; without hotels those are one node.
    Travel days are not in the graph. Arcs may be parallel, and are sorted by tail.
    """

    calendar: Calendar
    session: Ints  # of each node; `calendar.sessions` for a base
    tail: Ints  # of each arc, as are the fields below
    head: Ints
    cost: Ints  # with any broken promise, but without the price of a day
    minutes: Ints

    @classmethod
    def from_arcs(cls, calendar: Calendar, session: Ints, arcs: Ints) -> Self:
        """From a table of arcs, less those that no valid day can use."""
        arcs = arcs[np.argsort(arcs[:, TAIL], kind="stable")]
        graph = cls(
            calendar=calendar,
            session=session,
            tail=np.ascontiguousarray(arcs[:, TAIL]),
            head=np.ascontiguousarray(arcs[:, HEAD]),
            cost=np.ascontiguousarray(arcs[:, COST]),
            minutes=np.ascontiguousarray(arcs[:, MINUTES]),
        )
        return graph.only(graph._usable())

    @property
    def bases(self) -> int:
        return len(self.calendar.kinds)

    @cached_property
    def origin(self) -> Ints:
        """The session that each arc leaves."""
        return self.session[self.tail]

    @cached_property
    def target(self) -> Ints:
        """The session that each arc enters."""
        return self.session[self.head]

    @cached_property
    def full_cost(self) -> Ints:
        """With the price of a day on each arc that starts one. A plan costs their sum less one day."""
        starts_a_day = self.tail < self.bases
        return np.where(starts_a_day, self.cost + self.calendar.day_cost, self.cost)

    @cached_property
    def first_arc(self) -> Ints:
        """The arcs that leave node v are first_arc[v] to first_arc[v + 1]."""
        return np.searchsorted(self.tail, np.arange(len(self.session) + 1))

    @property
    def is_tour(self) -> bool:
        """Whether this is a plain multiple-TSP, with one node for each session."""
        return self.calendar.is_tour and len(self.session) == self.calendar.sessions + 1

    def only(self, keep: Bools | Ints) -> Self:
        """The same nodes with some of the arcs, given by a mask or by their numbers in order."""
        return replace(
            self, tail=self.tail[keep], head=self.head[keep], cost=self.cost[keep], minutes=self.minutes[keep]
        )

    def least_arcs(self) -> Ints:
        """The cheapest arc between each two sessions, the base last; NONE where there is none."""
        size = self.calendar.sessions + 1
        least = np.full((size, size), NEVER)
        np.minimum.at(least, (self.origin, self.target), self.cost)
        return np.where(least == NEVER, NONE, least)

    def is_cut_off(self) -> bool:
        """Whether some session, or the base, has no way in or no way out."""
        size = self.calendar.sessions + 1
        return len(np.unique(self.origin)) < size or len(np.unique(self.target)) < size

    def cycles(self, arcs: Iterable[int]) -> tuple[list[list[int]], list[list[int]]]:
        """Split an integer flow into the days, which pass a base, and the subtours, which do not."""
        arcs = list(arcs)
        leaving = {int(self.tail[arc]): arc for arc in arcs if self.tail[arc] >= self.bases}

        def follow(first_arc: int) -> list[int]:
            """Take arcs out of `leaving` until they reach a base, or close a subtour."""
            cycle = [first_arc]
            node = int(self.head[first_arc])
            while node in leaving:
                arc = leaving.pop(node)
                cycle.append(arc)
                node = int(self.head[arc])
            return cycle

        days = [follow(arc) for arc in arcs if self.tail[arc] < self.bases]
        subtours = []
        while leaving:
            _, arc = leaving.popitem()
            subtours.append(follow(arc))
        return days, subtours

    def schedule(self, days: list[list[int]]) -> tuple[Schedule, int]:
        """The schedule and the cost of days given as lists of arcs."""
        routes = []
        cost = -self.calendar.day_cost  # the first day is free
        for arcs in days:
            last_base = int(self.head[arcs[-1]])
            sessions = self.target[arcs[:-1]].tolist()
            routes.append(Route(kind=last_base, sessions=tuple(sessions)))
            cost += int(self.full_cost[arcs].sum())
        return routes, cost

    def _usable(self) -> Bools:
        """For each arc, whether its two sessions may follow one another in a day."""
        calendar = self.calendar
        timing = calendar.timing
        usable = self.origin != self.target
        # Each table below gets one more entry, for the bases.
        if calendar.apart:
            conflict = np.pad(calendar.conflict, (0, 1))
            usable &= ~conflict[self.origin, self.target]
        if calendar.timed:
            earliest_start = np.append(timing.earliest, 0)
            earliest_end = np.append(timing.earliest + timing.duration, 0)
            latest_start = np.append(timing.latest, timing.length)
            arrival = earliest_end[self.origin] + self.minutes
            usable &= np.maximum(arrival, earliest_start[self.target]) <= latest_start[self.target]
        return usable
