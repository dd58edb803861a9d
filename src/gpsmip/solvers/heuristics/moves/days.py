"""Working days as linked lists, with what is needed to price an insertion in constant time.

A move touches some days and changes their lists. `rise_of` then prices it, and `settle` keeps or undoes it.
Rules are soft: lateness and broken rules are paid for, at the prices in `Days.price`.
Day d has the node `sessions + d`, which stands for the night places at both of its ends. An empty day
is worked if either is a hotel.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Bools, Floats, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.placement.labels import Placer, place_day
from gpsmip.problem.clock import Clock, Timing, joined, lateness, morning, observe

# Columns of Days.node. LEAVES and REACHES are its row and column in the guide's matrices. The clock on leaving it
# starts at FORWARDS, and the mirrored clock, of all from its session on, at BACKWARDS.
NEXT, PREVIOUS, DAY, LEAVES, REACHES, FORWARDS, _, _, _, BACKWARDS, _, _, _ = NODE_COLUMNS = range(13)
# Columns of Days.day: the guide's figures, then the true ones as of the last accepted move.
KIND, SIZE, WORKED, BUSY, COST, LATE, BROKEN, TRUE_COST, TRUE_LATE, TRUE_BROKEN, TOUCHED = DAY_COLUMNS = range(11)
# Days.tally. TOP is above every day in use. SHORT is the shortfall of days as of the last accepted move.
TOTAL_COST, TOTAL_LATE, TOTAL_BROKEN, USED, SHORT, TOP, BEST_COST, CHANGED, LOGGED, MOVES, ON_TIME = TALLY = range(11)
PER_MINUTE, PER_RULE, MOST_PER_MINUTE = range(3)  # Days.price


class Figures(NamedTuple):
    cost: int
    late: int
    broken: int


class Guide(NamedTuple):
    """Changes between sessions, exact or estimated, and the calendar."""

    cost: Ints
    minutes: Ints
    near: Ints
    timing: Timing
    backwards: Timing
    timed: bool
    exact: bool  # else each day that a move touches is priced by placing the receivers
    optimistic: bool  # the guide never prices a day too high
    allowed: Bools  # [kind, session]
    capacity: Ints  # days of each stage
    nights: int  # places
    travel: Ints  # the cost of a travel day of each kind, or NONE
    conflicts: Ints  # [session, any]: sessions for other days, padded with NONE
    max_sessions: int
    min_days: int
    max_days: int
    day_cost: int
    per_minute: float  # the first price of lateness
    dear: float  # the least price of a broken rule


class DayLists(NamedTuple):
    node: Ints
    day: Ints
    tally: Ints
    price: Floats
    stage_used: Ints
    changed: Ints  # the days that the move in hand has touched
    log: Ints  # their kinds, sizes and sessions before it
    loose: Ints  # the sessions that it has taken out
    scratch: Ints  # as long as there are sessions
    reaches: Ints  # scratch, by night place
    best_next: Ints
    best_kind: Ints
    rng: Ints


@kernel
def refresh(guide: Guide, days: DayLists, day: int) -> None:
    """Work out the guide's figures for a day whose list has changed."""
    node, base, kind = days.node, len(guide.near), days.day[day, KIND]
    size = busy = cost = late = broken = 0
    before, at, end, clock = (
        node[base + day, LEAVES],
        node[base + day, NEXT],
        node[base + day, REACHES],
        morning(guide.timing),
    )
    while at < base:
        size += 1
        cost += max(0, guide.cost[before, at])
        broken += int(guide.cost[before, at] == NONE) + (not guide.allowed[kind, at]) + _clashes(guide, days, at, day)
        if guide.timed:
            clock = observe(guide.timing, clock, guide.minutes[before, at], at)
            busy += guide.minutes[before, at] + guide.timing.duration[at]
            _set_clock(days, at, FORWARDS, clock)
        before, at = at, node[at, NEXT]
    worked = int(size > 0 or before + end > 2 * base)
    if worked:
        last = guide.cost[before, end] if size else guide.travel[kind]
        cost += max(0, last) + guide.day_cost
        broken += (last == NONE) + max(0, size - guide.max_sessions)
    if size and guide.timed:
        busy, late = busy + guide.minutes[before, end], lateness(guide.timing, clock, guide.minutes[before, end])
        _look_back(guide, days, day)
    if worked != days.day[day, WORKED]:
        days.tally[USED] += 2 * worked - 1
        days.stage_used[kind // guide.nights**2] += 2 * worked - 1
    days.day[day, SIZE], days.day[day, WORKED], days.day[day, BUSY] = size, worked, busy
    days.day[day, COST], days.day[day, LATE], days.day[day, BROKEN] = cost, late, broken


@inline_kernel
def _look_back(guide: Guide, days: DayLists, day: int) -> None:
    node, base = days.node, len(guide.near)
    after, at, clock = node[base + day, REACHES], node[base + day, PREVIOUS], morning(guide.backwards)
    while at < base:
        clock = observe(guide.backwards, clock, guide.minutes[at, after], at)
        _set_clock(days, at, BACKWARDS, clock)
        after, at = at, node[at, PREVIOUS]


@inline_kernel
def _clock(days: DayLists, at: int, way: int) -> Clock:
    return Clock(days.node[at, way], days.node[at, way + 1], days.node[at, way + 2], days.node[at, way + 3])


@inline_kernel
def _set_clock(days: DayLists, at: int, way: int, clock: Clock) -> None:
    days.node[at, way], days.node[at, way + 1], days.node[at, way + 2], days.node[at, way + 3] = clock


@inline_kernel
def _clashes(guide: Guide, days: DayLists, session: int, day: int) -> int:
    count = 0
    for slot in range(guide.conflicts.shape[1]):
        other = guide.conflicts[session, slot]
        if other == NONE:
            break
        count += days.node[other, DAY] == day
    return count


@inline_kernel
def _arc(guide: Guide, days: DayLists, origin: int, target: int) -> float:
    cost = guide.cost[origin, target]
    return days.price[PER_RULE] if cost == NONE else float(cost)


@inline_kernel
def day_surcharge(guide: Guide, days: DayLists, session: int, day: int) -> float:
    """What adding a session to a day costs in broken rules, wherever in the day it goes."""
    broken = 2 * _clashes(guide, days, session, day) + (days.day[day, SIZE] >= guide.max_sessions)
    return days.price[PER_RULE] * (broken + (not guide.allowed[days.day[day, KIND], session]))


@inline_kernel
def insertion(guide: Guide, days: DayLists, session: int, day: int, before: int) -> float:
    """What putting a session after node `before` adds in travel and lateness, by the guide."""
    after = days.node[before, NEXT]
    origin, target = days.node[before, LEAVES], days.node[after, REACHES]
    added = _arc(guide, days, origin, session) + _arc(guide, days, session, target)
    if before == after:
        added += guide.day_cost - days.day[day, COST] - days.price[PER_RULE] * days.day[day, BROKEN]
    else:
        added -= _arc(guide, days, origin, target)
    if guide.timed:
        clock = observe(guide.timing, _clock(days, before, FORWARDS), guide.minutes[origin, session], session)
        late = joined(guide.timing, clock, guide.minutes[session, target], _clock(days, after, BACKWARDS))
        added += days.price[PER_MINUTE] * (late - days.day[day, LATE])
    return added


@inline_kernel
def link(days: DayLists, session: int, day: int, before: int) -> None:
    node, after = days.node, days.node[before, NEXT]
    node[session, PREVIOUS], node[session, NEXT], node[session, DAY] = before, after, day
    node[before, NEXT] = node[after, PREVIOUS] = session


@inline_kernel
def unlink(days: DayLists, session: int) -> None:
    node = days.node
    before, after = node[session, PREVIOUS], node[session, NEXT]
    node[before, NEXT], node[after, PREVIOUS], node[session, DAY] = after, before, NONE


@inline_kernel
def set_kind(guide: Guide, days: DayLists, day: int, kind: int) -> None:
    if kind != days.day[day, KIND]:
        days.stage_used[days.day[day, KIND] // guide.nights**2] -= days.day[day, WORKED]
        days.stage_used[kind // guide.nights**2] += days.day[day, WORKED]
        days.day[day, KIND], base = kind, len(guide.near)
        days.node[base + day, LEAVES] = base + kind // guide.nights % guide.nights
        days.node[base + day, REACHES] = base + kind % guide.nights


@inline_kernel
def write_order(days: DayLists, day: int, out: Ints, start: int) -> int:
    """Write a day's sessions from `out[start]` on, and return where they end."""
    base = len(days.scratch)
    at = days.node[base + day, NEXT]
    while at < base:
        out[start], start, at = at, start + 1, days.node[at, NEXT]
    return start


@kernel
def touch(days: DayLists, day: int) -> None:
    """Log a day before the move in hand first changes it."""
    if not days.day[day, TOUCHED]:
        days.day[day, TOUCHED], days.changed[days.tally[CHANGED]] = 1, day
        days.tally[CHANGED] += 1
        days.tally[TOP] = max(days.tally[TOP], day + 1)
        start = days.tally[LOGGED]
        days.log[start], days.log[start + 1] = days.day[day, KIND], days.day[day, SIZE]
        days.tally[LOGGED] = write_order(days, day, days.log, start + 2)


@inline_kernel
def weighed(days: DayLists, figures: Figures) -> float:
    return figures.cost + days.price[PER_MINUTE] * figures.late + days.price[PER_RULE] * figures.broken


@inline_kernel
def shortfall(guide: Guide, days: DayLists) -> int:
    return max(0, guide.min_days - days.tally[USED])


@inline_kernel
def _rise(guide: Guide, days: DayLists) -> Figures:
    cost, late, broken = 0, 0, shortfall(guide, days) - days.tally[SHORT]
    for number in range(days.tally[CHANGED]):
        day = days.changed[number]
        cost += days.day[day, COST] - days.day[day, TRUE_COST]
        late += days.day[day, LATE] - days.day[day, TRUE_LATE]
        broken += days.day[day, BROKEN] - days.day[day, TRUE_BROKEN]
    return Figures(cost, late, broken)


@kernel
def rise_of(guide: Guide, placer: Placer, days: DayLists, limit: float) -> float:
    """What the move in hand adds to the weighed cost. Above `limit`, this may be only a lower bound."""
    rise = weighed(days, _rise(guide, days))
    if guide.exact or (rise > limit and guide.optimistic):
        return rise
    for number in range(days.tally[CHANGED]):
        _price_truly(guide, placer, days, days.changed[number])
    return weighed(days, _rise(guide, days))


@kernel
def settle(guide: Guide, days: DayLists, keep: bool) -> None:
    """Keep or undo the move in hand, once `rise_of` has priced it."""
    tally = days.tally
    if keep:
        rise = _rise(guide, days)
        tally[TOTAL_COST] += rise.cost
        tally[TOTAL_LATE] += rise.late
        tally[TOTAL_BROKEN] += rise.broken
        tally[SHORT] = shortfall(guide, days)
    else:
        _undo(guide, days)
    for number in range(tally[CHANGED]):
        day = days.changed[number]
        days.day[day, TOUCHED] = 0
        for column in range(3 * keep):
            days.day[day, TRUE_COST + column] = days.day[day, COST + column]
        if not (keep and guide.exact):
            refresh(guide, days, day)
    tally[CHANGED] = tally[LOGGED] = 0
    if is_valid(days) and tally[TOTAL_COST] < tally[BEST_COST]:
        _keep_as_best(days)


@inline_kernel
def is_valid(days: DayLists) -> bool:
    return days.tally[TOTAL_LATE] == 0 and days.tally[TOTAL_BROKEN] == 0


@inline_kernel
def is_new_best(guide: Guide, days: DayLists) -> bool:
    """Whether keeping the move in hand would give the best valid plan so far."""
    rise, tally = _rise(guide, days), days.tally
    is_kept = tally[TOTAL_LATE] + rise.late == 0 and tally[TOTAL_BROKEN] + rise.broken == 0
    return is_kept and tally[TOTAL_COST] + rise.cost < tally[BEST_COST]


@kernel
def _price_truly(guide: Guide, placer: Placer, days: DayLists, day: int) -> None:
    order = days.scratch
    size, kind = write_order(days, day, order, 0), days.day[day, KIND]
    broken, barred = max(0, size - guide.max_sessions), 0
    for slot in range(size):
        barred += not guide.allowed[kind, order[slot]]
        broken += _clashes(guide, days, order[slot], day)
    if size and not barred:  # a barred session may need more receivers than there are
        _, rank = place_day(placer, kind, order, size)
        days.day[day, COST], days.day[day, LATE] = rank.cost + guide.day_cost, rank.late
        days.day[day, BROKEN] = broken + rank.broken


@inline_kernel
def _undo(guide: Guide, days: DayLists) -> None:
    start, base = 0, len(days.scratch)
    for number in range(days.tally[CHANGED]):
        day, kind, size = days.changed[number], days.log[start], days.log[start + 1]
        set_kind(guide, days, day, kind)
        days.node[base + day, NEXT] = days.node[base + day, PREVIOUS] = base + day
        for slot in range(size):
            link(days, days.log[start + 2 + slot], day, days.node[base + day, PREVIOUS])
        start += 2 + size


@kernel
def _keep_as_best(days: DayLists) -> None:
    days.tally[BEST_COST] = min(NEVER, days.tally[TOTAL_COST])
    for at in range(len(days.scratch) + days.tally[TOP]):
        days.best_next[at] = days.node[at, NEXT]
    for day in range(days.tally[TOP]):
        days.best_kind[day] = days.day[day, KIND]
