"""A weak bound from one pass over the changes, so that even a short or very large search has one."""

import numpy as np

from gpsmip.arrays import NONE, Bools, Ints
from gpsmip.graph.calendar import Calendar
from gpsmip.graph.reduced import Changes


def floor_of(changes: Changes, calendar: Calendar) -> int:
    """No plan costs less, if no change costs less or is quicker than `changes` says."""
    possible, timing = changes.cost != NONE, calendar.timing
    costs = _least_totals(changes.cost, possible)
    minutes = _least_totals(changes.minutes, possible) if calendar.timed else [0] * len(costs)
    observing = sum(timing.duration.tolist())
    return min(
        (
            cost + (days - 1) * calendar.day_cost
            for days, (cost, moving) in enumerate(zip(costs, minutes, strict=True), 1)
            if calendar.min_days <= days <= calendar.max_days and observing + moving <= days * timing.length
        ),
        default=0,
    )


def _least_totals(values: Ints, possible: Bools) -> list[int]:
    """The least sum of a plan's changes, with one day, two days, and so on.

    Each session is left once, at best by its cheapest change to another session. But the last of each day
    leaves for the base instead, and the first of each day must be reached from there.
    """
    rows = zip(values[:-1, :-1], possible[:-1, :-1], strict=True)
    leaving = np.array([row[allowed].min() if allowed.any() else 0 for row, allowed in rows], np.int64)
    out = np.sort(values[-1, :-1][possible[-1, :-1]])
    back = np.sort((values[:-1, -1] - leaving)[possible[:-1, -1]])
    days = min(len(out), len(back))
    return list((leaving.sum() + np.cumsum(out[:days] + back[:days])).tolist())
