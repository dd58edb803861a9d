"""Weak bounds from a few passes over the changes, so that even a short or very large search has one."""

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints
from gpsmip.graph.reduced import Changes
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.bounds.rounding import whole_bound

_SLOPES = (0.65, 0.8)  # of a change in distance from the base, the part that is counted as the way out and back
_SMOOTHING = 12  # neighbours over which that distance is averaged, so that it differs little between them


def floor_of(changes: Changes, calendar: Calendar) -> int:
    """No plan costs less, if no change costs less or is quicker than `changes` says."""
    if calendar.has_hotels:  # every day may start and end at its best place, and travel days may make up the number
        changes = _merged(changes, calendar.sessions)
    possible, timing, fewest = changes.cost != NONE, calendar.timing, 1 if calendar.has_hotels else calendar.min_days
    costs = _least_totals(changes.cost, possible)
    minutes = _least_totals(changes.minutes, possible) if calendar.timed else [0] * len(costs)
    observing = sum(timing.duration.tolist())
    return min(
        (
            cost + (max(days, calendar.min_days) - 1) * calendar.day_cost
            for days, (cost, moving) in enumerate(zip(costs, minutes, strict=True), 1)
            if fewest <= days <= calendar.max_days and observing + moving <= days * timing.length
        ),
        default=0,
    )


def radial_floor(changes: Changes, calendar: Calendar) -> int:
    """For days of limited length from one base: far sessions leave less of a day, and so bear more of its cost.

    docs/formulation.md has the argument. It needs every change to take as long as it costs, or longer.
    """
    barred, timing, bounds = changes.cost == NONE, calendar.timing, [0.0]
    if calendar.has_hotels or not calendar.timed or ((changes.cost > changes.minutes) & ~barred).any():
        return 0
    cost, count = np.where(barred, np.inf, changes.cost), min(_SMOOTHING, calendar.sessions - 1)
    near = np.argpartition(cost[:-1, :-1], count, axis=1)[:, : max(1, count)]
    there_and_back = np.nan_to_num(cost[-1, :-1] + cost[:-1, -1], posinf=0)[near].mean(axis=1)
    for slope in _SLOPES:
        height = np.append(slope / 2 * there_and_back, 0)
        rest = cost - np.abs(height[:, None] - height)
        least = (rest.min(axis=0) + rest.min(axis=1)) / 2
        busy, way = timing.duration + least[:-1], least[-1] + 2 * height[:-1]
        fixed, room = calendar.day_cost + way, timing.length - way
        if np.isfinite(least).all() and min(busy.min(), fixed.min()) >= 0 and room.min() > timing.length / 100:
            terms = least[:-1] + busy * fixed / room
            bounds.append(terms.sum() - calendar.day_cost - 1e-9 * (np.abs(terms).sum() + height.sum() + 1))
    return whole_bound(max(bounds))


def _merged(changes: Changes, sessions: int) -> Changes:
    """With all the night places as one."""
    parts = []
    for values in changes:
        walled = np.where(changes.cost == NONE, NEVER, values)
        parts.append(np.minimum.reduceat(np.minimum.reduceat(walled, range(sessions + 1)), range(sessions + 1), axis=1))
    return Changes(np.where(parts[0] == NEVER, NONE, parts[0]), np.where(parts[0] == NEVER, 0, parts[1]))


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
