"""Bellmore and Hong's transformation (J. ACM 21, 1974): several working days as one tour."""

from collections.abc import Sequence

import numpy as np

from gpsmip.arrays import NONE, Ints
from gpsmip.problem.calendar import Calendar, Route, Schedule


def with_base_copies(cost: Ints, calendar: Calendar, copies: int) -> Ints:
    """From a matrix whose last node is the base, one whose last `copies` nodes are.

    Leaving any copy but the first for a session costs a day. An arc from a copy to the next is
    a day that is not worked, and is free. Only copies from `min_days` on have one, which forces
    that many days; and it leads to the next copy alone, which orders the unused ones.
    """
    if copies == 1:
        return cost
    first = len(cost) - 1
    nodes = np.minimum(np.arange(first + copies), first)
    matrix = cost[np.ix_(nodes, nodes)]
    matrix[first:, first:] = NONE
    later = matrix[first + 1 :, :first]
    later[later != NONE] += calendar.day_cost
    for copy in range(calendar.min_days, copies):
        matrix[first + copy, first + (copy + 1) % copies] = 0
    return matrix


def days_of(tour: Sequence[int], sessions: int) -> Schedule:
    """Cut a tour at the copies of the base, which are the nodes from `sessions` on."""
    start = list(tour).index(sessions)
    days: list[list[int]] = []
    for node in [*tour[start:], *tour[:start]]:
        if node >= sessions:
            days.append([])
        else:
            days[-1].append(node)
    return [Route(0, tuple(day)) for day in days if day]


def tour_of(schedule: Schedule, sessions: int, copies: int) -> list[int]:
    tour = [node for copy, route in enumerate(schedule) for node in (sessions + copy, *route.sessions)]
    return tour + list(range(sessions + len(schedule), sessions + copies))
