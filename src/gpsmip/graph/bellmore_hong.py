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
    base = len(cost) - 1  # the first copy
    original_node = np.minimum(np.arange(base + copies), base)
    matrix = cost[np.ix_(original_node, original_node)]
    matrix[base:, base:] = NONE
    from_later_copies = matrix[base + 1 :, :base]
    from_later_copies[from_later_copies != NONE] += calendar.day_cost
    for copy in range(calendar.min_days, copies):
        next_copy = (copy + 1) % copies
        matrix[base + copy, base + next_copy] = 0
    return matrix


def days_of(tour: Sequence[int], sessions: int) -> Schedule:
    """Cut a tour at the copies of the base, which are the nodes from `sessions` on."""
    first_copy_at = list(tour).index(sessions)
    days: list[list[int]] = []
    for node in [*tour[first_copy_at:], *tour[:first_copy_at]]:
        if node >= sessions:
            days.append([])
        else:
            days[-1].append(node)
    return [Route(kind=0, sessions=tuple(day)) for day in days if day]


def tour_of(schedule: Schedule, sessions: int, copies: int) -> list[int]:
    """The inverse of `days_of`: each day after its copy of the base, and then the copies that are unused."""
    tour = []
    for copy, route in enumerate(schedule):
        tour.append(sessions + copy)
        tour.extend(route.sessions)
    tour.extend(range(sessions + len(schedule), sessions + copies))
    return tour
