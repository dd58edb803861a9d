"""Two weak lower bounds from a few passes over the changes, so that even a short or very large search has one.

Both rest on the degree constraints of a tour alone: every session is entered once and left once. They hold if no
real change is cheaper or quicker than `changes` says. "The first bound" in docs/formulation.md has both arguments.
In the matrices the base is the last row and column.
"""

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Floats, Ints
from gpsmip.graph.reduced import LeastChanges
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.bounds.rounding import whole_bound

# The radial bound holds for any heights, so these two bear only on its strength.
_HEIGHT_SHARES = (0.65, 0.8)  # of a session's distance from the base; each is tried
_SMOOTHING_NEIGHBOURS = 12  # that distance is averaged over so many, so that it differs little between them

# The radial bound divides by the time left in a day, which magnifies rounding errors. So that time must be above
# a hundredth of the day, and the allowance is a thousand times the usual one.
_MOST_MAGNIFICATION = 100
_RELATIVE_ALLOWANCE = 1e-9


def first_bound(changes: LeastChanges, calendar: Calendar) -> int:
    """The least that a plan's changes and days can cost, over each number of days that could hold the work.

    It is worked out in whole numbers.
    """
    fewest_days = calendar.min_days_with_sessions
    if calendar.has_hotels:
        # Every day may start and end at its best place.
        changes = _with_one_night_place(changes, calendar.sessions)

    possible = changes.cost != NONE
    least_costs = _least_totals(changes.cost, possible)
    least_minutes = _least_totals(changes.minutes, possible) if calendar.timed else [0] * len(least_costs)
    observing = sum(calendar.timing.duration.tolist())

    bounds = []
    for days, (cost, travelling) in enumerate(zip(least_costs, least_minutes, strict=True), start=1):
        is_allowed = fewest_days <= days <= calendar.max_days
        holds_the_work = observing + travelling <= days * calendar.timing.length
        if is_allowed and holds_the_work:
            paid_days = max(days, calendar.min_days) - 1
            bounds.append(cost + paid_days * calendar.day_cost)
    return min(bounds, default=0)


def _with_one_night_place(changes: LeastChanges, sessions: int) -> LeastChanges:
    """Merge the base and the hotels into one place, which has the cheapest and the quickest of their changes."""
    barred = changes.cost == NONE
    group_starts = range(sessions + 1)  # each session alone, and then all the night places

    def merged(values: Ints) -> Ints:
        with_merged_rows = np.minimum.reduceat(np.where(barred, NEVER, values), group_starts, axis=0)
        return np.minimum.reduceat(with_merged_rows, group_starts, axis=1)

    cost = merged(changes.cost)
    minutes = merged(changes.minutes)
    still_barred = cost == NEVER
    return LeastChanges(cost=np.where(still_barred, NONE, cost), minutes=np.where(still_barred, 0, minutes))


def _least_totals(values: Ints, possible: Bools) -> list[int]:
    """The least sum of a plan's changes, with one day, two days, and so on.

    Each session is left once, at best by its cheapest change to another session. But the last of each day
    leaves for the base instead, and the first of each day must be reached from there.
    """
    rows = zip(values[:-1, :-1], possible[:-1, :-1], strict=True)
    to_next_session = np.array([row[allowed].min() if allowed.any() else 0 for row, allowed in rows], np.int64)
    extra_to_base = values[:-1, -1] - to_next_session

    day_starts = np.sort(values[-1, :-1][possible[-1, :-1]])
    day_ends = np.sort(extra_to_base[possible[:-1, -1]])
    most_days = min(len(day_starts), len(day_ends))
    totals = to_next_session.sum() + np.cumsum(day_starts[:most_days] + day_ends[:most_days])
    return list(totals.tolist())


def radial_bound(changes: LeastChanges, calendar: Calendar) -> int:
    """For days of limited length from one base: far sessions leave less of a day, and so bear more of its cost.

    The argument counts time as cost, at the most that any change costs for each of its minutes. Where it does not
    apply, the bound is 0.
    """
    if calendar.has_hotels or not calendar.timed:
        return 0
    barred = changes.cost == NONE
    is_paid = changes.cost > 0
    if not is_paid.any() or not changes.minutes[is_paid].all():
        return 0
    rate = (changes.cost[is_paid] / changes.minutes[is_paid]).max()

    cost = np.where(barred, np.inf, changes.cost)
    round_trips = _smoothed_round_trips(cost)
    bound = 0.0
    for share in _HEIGHT_SHARES:
        height = np.append(share / 2 * round_trips, 0)
        bound = max(bound, _bound_from_heights(cost, height, rate, calendar))
    return whole_bound(bound)


def _smoothed_round_trips(cost: Floats) -> Floats:
    """For each session, the mean over its nearest neighbours of the cost from the base and back."""
    sessions = len(cost) - 1
    count = min(_SMOOTHING_NEIGHBOURS, sessions - 1)
    neighbours = np.argpartition(cost[:-1, :-1], count, axis=1)[:, : max(1, count)]
    round_trips = np.nan_to_num(cost[-1, :-1] + cost[:-1, -1], posinf=0)
    return round_trips[neighbours].mean(axis=1)


def _bound_from_heights(cost: Floats, height: Floats, rate: float, calendar: Calendar) -> float:
    """The sum over sessions j of m[j] + (d[j] + m[j]) (F + W[j]) / (T - W[j]), less F; or 0 if that is not safe.

    F is the cost of a day. T is its length and d[j] a duration, both as costs at the `rate`. With the difference in
    height h taken off each arc, m[j] is half of the least that remains into j and out of it. A day that reaches j
    spends at least W[j] = m[base] + 2 h[j] on the way out and back.
    """
    length = rate * calendar.timing.length
    remainder = cost - np.abs(height[:, None] - height)
    own_travel = (remainder.min(axis=0) + remainder.min(axis=1)) / 2  # m
    commute = own_travel[-1] + 2 * height[:-1]  # W
    time_used = rate * calendar.timing.duration + own_travel[:-1]
    overhead = calendar.day_cost + commute
    time_available = length - commute

    is_safe = (
        np.isfinite(own_travel).all()
        and time_used.min() >= 0
        and overhead.min() >= 0
        and time_available.min() > length / _MOST_MAGNIFICATION
    )
    if not is_safe:
        return 0.0
    terms = own_travel[:-1] + time_used * overhead / time_available
    allowance = _RELATIVE_ALLOWANCE * (np.abs(terms).sum() + height.sum() + 1)
    return terms.sum() - calendar.day_cost - allowance
