"""The clustered graph that exact solvers search: a plan visits exactly one node of each session."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints
from gpsmip.problem.calendar import Calendar, Route, Schedule


@dataclass(frozen=True, eq=False)
class Graph:
    """One layer for each stage and start, and no arc joins two. The first nodes are the *bases*, one for each kind.

    A working day is a path from its layer's first base to the base of its kind; without hotels those are one node.
    Travel days are not in the graph. Arcs may be parallel, and are sorted by tail.
    """

    calendar: Calendar
    session: Ints  # of each node; `calendar.sessions` for a base
    tail: Ints
    head: Ints
    cost: Ints  # without the price of a day
    minutes: Ints

    @classmethod
    def from_arcs(cls, calendar: Calendar, session: Ints, arcs: Ints) -> Self:
        """From rows of (tail, head, cost, minutes), less those that no valid day can use."""
        arcs = arcs[np.argsort(arcs[:, 0], kind="stable")]
        graph = cls(calendar, session, *(np.ascontiguousarray(column) for column in arcs.T))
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
        return self.session[self.head]

    @cached_property
    def full_cost(self) -> Ints:
        """With the price of a day on each arc that starts one. A plan costs their sum less one day."""
        return self.cost + self.calendar.day_cost * (self.tail < self.bases)

    @cached_property
    def first_arc(self) -> Ints:
        """The arcs that leave node v are first_arc[v] to first_arc[v + 1]."""
        return np.searchsorted(self.tail, np.arange(len(self.session) + 1))

    @property
    def is_tour(self) -> bool:
        """Whether this is a plain multiple-TSP, with one node for each session."""
        return self.calendar.is_tour and len(self.session) == self.calendar.sessions + 1

    def only(self, keep: Bools | Ints) -> Self:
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

        def follow(arc: int) -> list[int]:
            cycle = [arc]
            while (node := int(self.head[cycle[-1]])) in leaving:
                cycle.append(leaving.pop(node))
            return cycle

        days = [follow(arc) for arc in arcs if self.tail[arc] < self.bases]
        subtours = []
        while leaving:
            subtours.append(follow(leaving.popitem()[1]))
        return days, subtours

    def schedule(self, days: list[list[int]]) -> tuple[Schedule, int]:
        """The schedule and the cost of days given as lists of arcs."""
        routes = [Route(int(self.head[day[-1]]), tuple(self.target[day[:-1]].tolist())) for day in days]
        return routes, sum(int(self.full_cost[day].sum()) for day in days) - self.calendar.day_cost

    def _usable(self) -> Bools:
        calendar, timing = self.calendar, self.calendar.timing
        usable = self.origin != self.target
        if calendar.apart:
            usable &= ~np.pad(calendar.conflict, (0, 1))[self.origin, self.target]
        if calendar.timed:
            ready = np.append(timing.earliest + timing.duration, 0)[self.origin] + self.minutes
            start = np.maximum(ready, np.append(timing.earliest, 0)[self.target])
            usable &= start <= np.append(timing.latest, timing.length)[self.target]
        return usable
