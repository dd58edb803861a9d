"""Working days as linked lists, with what is needed to price an insertion in constant time.

Rules are soft here: lateness and broken rules are paid for, at weights that the search adapts.
Lateness is time warp (Vidal and others, 2013): a late crew is charged and put back on time.
Day d has the node `sessions + d`, which stands for the base at both of its ends.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Bools, Floats, Ints
from gpsmip.graph.calendar import Timing
from gpsmip.graph.placing import Placer, place_day
from gpsmip.jit import inline_kernel, kernel

# Columns of Days.node. END is the earliest end, START the latest start that adds no lateness.
NEXT, PREVIOUS, DAY, END, LATE_BEFORE, START, LATE_AFTER = range(7)
# Columns of Days.day: the guide's figures, then the true ones as of the last accepted move.
KIND, SIZE, BUSY, COST, LATE, BROKEN, TRUE_COST, TRUE_LATE, TRUE_BROKEN, TOUCHED = range(10)
# Days.tally. TOP is above every day in use.
TOTAL_COST, TOTAL_LATE, TOTAL_BROKEN, USED, TOP, BEST_COST, CHANGED, LOGGED, ITERATION, VALID = range(10)
PER_MINUTE, PER_RULE, MOST_PER_MINUTE = range(3)

Figures = tuple[int, int, int]  # cost, lateness, rules broken


class Guide(NamedTuple):
    """Changes between sessions, exact or estimated, and the calendar."""

    cost: Ints
    minutes: Ints
    near: Ints
    timing: Timing
    timed: bool
    exact: bool  # else each day that a move touches is priced by placing the receivers
    optimistic: bool  # the guide never prices a day too high
    allowed: Bools  # [kind, session]
    capacity: Ints  # days of each kind
    conflicts: Ints  # [session, any]: sessions for other days, padded with NONE
    max_sessions: int
    min_days: int
    max_days: int
    day_cost: int
    dear: float  # the least weight of a broken rule


class Days(NamedTuple):
    node: Ints
    day: Ints
    tally: Ints
    weight: Floats
    kind_used: Ints
    changed: Ints  # the days that the move in hand has touched
    log: Ints  # their kinds, sizes and sessions before it
    order: Ints  # scratch
    best_next: Ints
    best_kind: Ints
    dice: Ints


@kernel
def refresh(guide: Guide, days: Days, day: int) -> None:
    """Work out the guide's figures for a day whose list has changed."""
    node, timing, base = days.node, guide.timing, len(guide.near)
    size = busy = cost = late = broken = time = 0
    before, at = base, node[base + day, NEXT]
    while at < base:
        size += 1
        cost += max(0, guide.cost[before, at])
        broken += int(guide.cost[before, at] == NONE) + (not guide.allowed[days.day[day, KIND], at])
        broken += clashes(guide, days, at, day)
        if guide.timed:
            start = max(time + guide.minutes[before, at], timing.earliest[at])
            busy += guide.minutes[before, at] + timing.duration[at]
            late += max(0, start - timing.latest[at])
            time = min(start, timing.latest[at]) + timing.duration[at]
            node[at, END], node[at, LATE_BEFORE] = time, late
        before, at = at, node[at, NEXT]
    if size:
        cost += max(0, guide.cost[before, base]) + guide.day_cost
        broken += (guide.cost[before, base] == NONE) + max(0, size - guide.max_sessions)
        if guide.timed:
            busy += guide.minutes[before, base]
            late += max(0, time + guide.minutes[before, base] - timing.length)
            _look_back(guide, days, day)
    opened = min(1, size) - min(1, days.day[day, SIZE])
    days.tally[USED] += opened
    days.kind_used[days.day[day, KIND]] += opened
    days.day[day, SIZE], days.day[day, BUSY] = size, busy
    days.day[day, COST], days.day[day, LATE], days.day[day, BROKEN] = cost, late, broken


@inline_kernel
def _look_back(guide: Guide, days: Days, day: int) -> None:
    node, timing, base = days.node, guide.timing, len(guide.near)
    after, at, time, late = base, node[base + day, PREVIOUS], timing.length, 0
    while at < base:
        start = min(time - guide.minutes[at, after] - timing.duration[at], timing.latest[at])
        late += max(0, timing.earliest[at] - start)
        time = max(start, timing.earliest[at])
        node[at, START], node[at, LATE_AFTER] = time, late
        after, at = at, node[at, PREVIOUS]


@inline_kernel
def clashes(guide: Guide, days: Days, session: int, day: int) -> int:
    count = 0
    for slot in range(guide.conflicts.shape[1]):
        other = guide.conflicts[session, slot]
        if other == NONE:
            break
        count += days.node[other, DAY] == day
    return count


@inline_kernel
def _arc(guide: Guide, days: Days, origin: int, target: int) -> float:
    cost = guide.cost[origin, target]
    return days.weight[PER_RULE] if cost == NONE else float(cost)


@inline_kernel
def day_surcharge(guide: Guide, days: Days, session: int, day: int) -> float:
    """What adding a session to a day costs in broken rules, wherever in the day it goes."""
    broken = 2 * clashes(guide, days, session, day) + (days.day[day, SIZE] >= guide.max_sessions)
    return days.weight[PER_RULE] * (broken + (not guide.allowed[days.day[day, KIND], session]))


@inline_kernel
def insertion(guide: Guide, days: Days, session: int, day: int, before: int) -> float:
    """What putting a session after node `before` adds in travel and lateness, by the guide."""
    node, timing, base = days.node, guide.timing, len(guide.near)
    after = node[before, NEXT]
    origin, target = min(before, base), min(after, base)
    added = _arc(guide, days, origin, session) + _arc(guide, days, session, target)
    added += guide.day_cost if origin == target else -_arc(guide, days, origin, target)
    if guide.timed:
        start = max(node[before, END] + guide.minutes[origin, session], timing.earliest[session])
        arrival = min(start, timing.latest[session]) + timing.duration[session] + guide.minutes[session, target]
        late = max(0, start - timing.latest[session]) + max(0, arrival - node[after, START])
        late += node[before, LATE_BEFORE] + node[after, LATE_AFTER] - days.day[day, LATE]
        added += days.weight[PER_MINUTE] * late
    return added


@inline_kernel
def link(days: Days, session: int, day: int, before: int) -> None:
    node, after = days.node, days.node[before, NEXT]
    node[session, PREVIOUS], node[session, NEXT], node[session, DAY] = before, after, day
    node[before, NEXT] = node[after, PREVIOUS] = session


@inline_kernel
def unlink(days: Days, session: int) -> None:
    node = days.node
    before, after = node[session, PREVIOUS], node[session, NEXT]
    node[before, NEXT], node[after, PREVIOUS], node[session, DAY] = after, before, NONE


@inline_kernel
def set_kind(days: Days, day: int, kind: int) -> None:
    if days.day[day, SIZE]:
        days.kind_used[days.day[day, KIND]] -= 1
        days.kind_used[kind] += 1
    days.day[day, KIND] = kind


@inline_kernel
def write_order(days: Days, day: int, out: Ints, start: int) -> int:
    """Write a day's sessions from `out[start]` on, and return where they end."""
    base = len(days.order)
    at = days.node[base + day, NEXT]
    while at < base:
        out[start], start, at = at, start + 1, days.node[at, NEXT]
    return start


@kernel
def touch(days: Days, day: int) -> None:
    """Log a day before the move in hand first changes it."""
    if not days.day[day, TOUCHED]:
        days.day[day, TOUCHED], days.changed[days.tally[CHANGED]] = 1, day
        days.tally[CHANGED] += 1
        days.tally[TOP] = max(days.tally[TOP], day + 1)
        start = days.tally[LOGGED]
        days.log[start], days.log[start + 1] = days.day[day, KIND], days.day[day, SIZE]
        days.tally[LOGGED] = write_order(days, day, days.log, start + 2)


@inline_kernel
def weighed(days: Days, figures: Figures) -> float:
    return figures[0] + days.weight[PER_MINUTE] * figures[1] + days.weight[PER_RULE] * figures[2]


@inline_kernel
def shortfall(guide: Guide, days: Days) -> int:
    return max(0, guide.min_days - days.tally[USED])


@inline_kernel
def _rise(guide: Guide, days: Days, short_before: int) -> Figures:
    cost, late, broken = 0, 0, shortfall(guide, days) - short_before
    for number in range(days.tally[CHANGED]):
        day = days.changed[number]
        cost += days.day[day, COST] - days.day[day, TRUE_COST]
        late += days.day[day, LATE] - days.day[day, TRUE_LATE]
        broken += days.day[day, BROKEN] - days.day[day, TRUE_BROKEN]
    return cost, late, broken


@kernel
def settle(guide: Guide, placer: Placer, days: Days, short_before: int, allowance: float) -> bool:
    """Keep the move in hand if it raises the weighed cost by no more than the allowance; else undo it."""
    rise = _rise(guide, days, short_before)
    if not guide.exact and (weighed(days, rise) <= allowance or not guide.optimistic):
        for number in range(days.tally[CHANGED]):
            _price_truly(guide, placer, days, days.changed[number])
        rise = _rise(guide, days, short_before)
    keep = weighed(days, rise) <= allowance
    if keep:
        for column in range(3):
            days.tally[TOTAL_COST + column] += rise[column]
            for number in range(days.tally[CHANGED]):
                day = days.changed[number]
                days.day[day, TRUE_COST + column] = days.day[day, COST + column]
    else:
        _undo(days)
    for number in range(days.tally[CHANGED]):
        days.day[days.changed[number], TOUCHED] = 0
        if not (keep and guide.exact):
            refresh(guide, days, days.changed[number])
    days.tally[CHANGED] = days.tally[LOGGED] = 0
    if is_valid(days) and days.tally[TOTAL_COST] < days.tally[BEST_COST]:
        _keep_as_best(days)
    return keep


@inline_kernel
def is_valid(days: Days) -> bool:
    return days.tally[TOTAL_LATE] == 0 and days.tally[TOTAL_BROKEN] == 0


@kernel
def _price_truly(guide: Guide, placer: Placer, days: Days, day: int) -> None:
    size, kind = write_order(days, day, days.order, 0), days.day[day, KIND]
    broken, barred = max(0, size - guide.max_sessions), 0
    for slot in range(size):
        barred += not guide.allowed[kind, days.order[slot]]
        broken += clashes(guide, days, days.order[slot], day)
    if size and not barred:  # a barred session may need more receivers than there are
        rank = place_day(placer, kind, days.order, size)[1]
        days.day[day, COST], days.day[day, LATE] = rank[2] + guide.day_cost, rank[1]
        days.day[day, BROKEN] = broken + rank[0]


@inline_kernel
def _undo(days: Days) -> None:
    start, base = 0, len(days.order)
    for number in range(days.tally[CHANGED]):
        day = days.changed[number]
        set_kind(days, day, days.log[start])
        days.node[base + day, NEXT] = days.node[base + day, PREVIOUS] = base + day
        for slot in range(days.log[start + 1]):
            link(days, days.log[start + 2 + slot], day, days.node[base + day, PREVIOUS])
        start += 2 + days.log[start + 1]


@kernel
def _keep_as_best(days: Days) -> None:
    days.tally[BEST_COST] = min(NEVER, days.tally[TOTAL_COST])
    for at in range(len(days.order) + days.tally[TOP]):
        days.best_next[at] = days.node[at, NEXT]
    for day in range(days.tally[TOP]):
        days.best_kind[day] = days.day[day, KIND]
