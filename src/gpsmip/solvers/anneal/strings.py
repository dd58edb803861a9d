"""String removal and greedy reinsertion (Christiaens and Vanden Berghe, 2020) across working days."""

import math

from gpsmip.arrays import NEVER, NONE, Ints
from gpsmip.graph.placing import Placer
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.anneal.chance import below, tolerance, uniform
from gpsmip.solvers.anneal.days import (
    BEST_COST,
    BUSY,
    DAY,
    ITERATION,
    KIND,
    LATE,
    MOST_PER_MINUTE,
    NEXT,
    PER_MINUTE,
    PER_RULE,
    PREVIOUS,
    SIZE,
    TOP,
    TOTAL_BROKEN,
    TOTAL_LATE,
    TOUCHED,
    USED,
    VALID,
    Days,
    Guide,
    day_surcharge,
    insertion,
    link,
    refresh,
    set_kind,
    settle,
    shortfall,
    touch,
    unlink,
    weighed,
)

_REMOVED = 10  # sessions in an average move
_LONGEST_STRING = 10
_LONG_DAY = 40  # in a longer one, only the places beside a session's neighbours are tried
_PERIOD = 100  # moves between changes of the weights


@kernel
def anneal_days(guide: Guide, placer: Placer, days: Days, loose: Ints, steps: int, temperature: float) -> None:
    """`loose` is scratch. The first step of a new chain places every session that has no day yet."""
    for _ in range(steps):
        short, count, blink = shortfall(guide, days), 0, 0.01
        allowance = tolerance(days.dice, temperature)
        if days.tally[ITERATION] == 0:
            allowance, short = math.inf, 0
            for session in range(len(guide.near)):
                if days.node[session, DAY] == NONE:
                    loose[0, count], count = session, count + 1
            for day in range(days.tally[TOP]):
                touch(days, day)
                refresh(guide, days, day)
        elif days.tally[USED] > guide.max_days:
            allowance, count = math.inf, _empty_lightest_day(guide, days, loose)
        else:
            count = _remove_strings(guide, days, loose)
            if len(guide.capacity) > 1 and below(days.dice, 8) == 0:
                _change_kind(guide, days)
            if (not guide.exact or len(guide.near) < 20) and below(days.dice, 2):
                blink = 0.5 * uniform(days.dice)
        _sort(guide, days, loose, count)
        for number in range(count):
            reinsert(guide, days, loose[0, number], blink)
        settle(guide, placer, days, short, allowance)
        _adapt_weights(guide, days)


@inline_kernel
def _empty_lightest_day(guide: Guide, days: Days, loose: Ints) -> int:
    lightest = NONE
    for day in range(days.tally[TOP]):
        if days.day[day, SIZE] and (lightest == NONE or days.day[day, BUSY] < days.day[lightest, BUSY]):
            lightest = day
    touch(days, lightest)
    count = days.day[lightest, SIZE]
    for number in range(count):
        loose[0, number] = days.node[len(guide.near) + lightest, NEXT]
        unlink(days, loose[0, number])
    refresh(guide, days, lightest)
    return count


@kernel
def _remove_strings(guide: Guide, days: Days, loose: Ints) -> int:
    """Take a string out of each of a few days that pass near one session."""
    sessions, dice, count = len(guide.near), days.dice, 0
    longest = min(float(_LONGEST_STRING), sessions / days.tally[USED])
    average = _REMOVED if guide.exact else 2 + below(dice, _REMOVED - 3)
    strings = 1 + int(uniform(dice) * max(1.0, 4 * average / (1 + longest) - 1))
    centre, one_day = below(dice, sessions), days.tally[USED] <= 2
    for rank in range(guide.near.shape[1]):
        session = guide.near[centre, rank]
        day = days.node[session, DAY]
        if day != NONE and (one_day or not days.day[day, TOUCHED]):
            count = _remove_string(guide, days, loose, count, session, min(longest, average))
            strings -= 1
            if strings == 0:
                break
    return count


@inline_kernel
def _remove_string(guide: Guide, days: Days, loose: Ints, count: int, session: int, longest: float) -> int:
    """Remove a string around a session. Half of the time a run inside it is spared."""
    node, dice, base, day = days.node, days.dice, len(guide.near), days.node[session, DAY]
    size = days.day[day, SIZE]
    length = min(size, 1 + int(uniform(dice) * min(size, longest + 1)))
    spared = 1 + below(dice, min(size - length, 2 * length)) if 1 < length < size and below(dice, 2) else 0
    gap = 1 + below(dice, max(1, length - 1))
    first = last = session
    for _ in range(length + spared - 1):
        if node[last, NEXT] >= base or (node[first, PREVIOUS] < base and below(dice, 2)):
            first = node[first, PREVIOUS]
        else:
            last = node[last, NEXT]
    touch(days, day)
    for slot in range(length + spared):
        at, first = first, node[first, NEXT]
        if not gap <= slot < gap + spared:
            unlink(days, at)
            loose[0, count], count = at, count + 1
    refresh(guide, days, day)
    return count


@kernel
def _change_kind(guide: Guide, days: Days) -> None:
    """Give a day that was just thinned another kind, by exchange if that kind has no day to spare."""
    day, kind = days.changed[0], below(days.dice, len(guide.capacity))
    if days.day[day, SIZE] and days.kind_used[kind] >= guide.capacity[kind]:
        other = below(days.dice, days.tally[TOP])
        if days.day[other, SIZE] == 0:
            return
        kind = days.day[other, KIND]
        touch(days, other)
        set_kind(days, other, days.day[day, KIND])
        refresh(guide, days, other)
    set_kind(days, day, kind)
    refresh(guide, days, day)


@inline_kernel
def _sort(guide: Guide, days: Days, loose: Ints, count: int) -> None:
    """Order the loose sessions: at random, longest first, furthest first or nearest first."""
    rule, base = below(days.dice, 11), len(guide.near)
    for number in range(count):
        session, key = loose[0, number], 0
        if rule >= 8:
            key = guide.cost[base, session] if rule == 10 else -guide.cost[base, session]
        elif rule >= 4:
            key = -guide.timing.duration[session]
        key, slot = key * 256 + below(days.dice, 256), number
        while slot > 0 and loose[1, slot - 1] > key:
            loose[0, slot], loose[1, slot] = loose[0, slot - 1], loose[1, slot - 1]
            slot -= 1
        loose[0, slot], loose[1, slot] = session, key


@kernel
def reinsert(guide: Guide, days: Days, session: int, blink: float) -> float:
    """Put a session in its best place, overlooking each with chance `blink`. Return the predicted rise."""
    node, base = days.node, len(guide.near)
    best = (math.inf, math.inf, NONE, NONE)  # merit, rise, day, node before
    empty, any_long = days.tally[TOP], False
    for day in range(days.tally[TOP]):
        size = days.day[day, SIZE]
        if size == 0:
            empty = min(empty, day)
            continue
        overrun = days.day[day, BUSY] + guide.timing.duration[session] - guide.timing.length
        if overrun > 0 and days.weight[PER_MINUTE] * (overrun - days.day[day, LATE]) > best[0]:
            continue
        surcharge, before = day_surcharge(guide, days, session, day), base + day
        any_long = any_long or size > _LONG_DAY
        for _ in range(size + 1 if size <= _LONG_DAY else 2):
            rise = surcharge + insertion(guide, days, session, day, before)
            best = _better(days, best, (rise, rise, day, before), blink)
            before = node[before, PREVIOUS]
    for slot in range(2 * guide.near.shape[1] if any_long else 0):
        other = guide.near[session, slot >> 1]
        day, before = node[other, DAY], node[other, PREVIOUS] if slot & 1 else other
        if day != NONE and days.day[day, SIZE] > _LONG_DAY:
            rise = day_surcharge(guide, days, session, day) + insertion(guide, days, session, day, before)
            best = _better(days, best, (rise, rise, day, before), blink)
    kind = _spare_kind(guide, days, session) if days.tally[USED] < guide.max_days else NONE
    if kind != NONE:
        rise = insertion(guide, days, session, empty, base + empty)
        rise += weighed(days, (0, 0, (not guide.allowed[kind, session]) - min(1, shortfall(guide, days))))
        best = _better(days, best, (rise, rise, empty, base + empty), blink)
    _, rise, day, before = best
    touch(days, day)
    if day == empty:
        days.day[day, KIND] = kind
    link(days, session, day, before)
    refresh(guide, days, day)
    return rise


_Place = tuple[float, float, int, int]


@inline_kernel
def _better(days: Days, best: _Place, place: _Place, blink: float) -> _Place:
    if place[0] < best[0] and uniform(days.dice) < blink:
        place = (place[0] + days.weight[PER_RULE] * (1 + 4 * uniform(days.dice)), place[1], place[2], place[3])
    return place if place[0] < best[0] else best


@inline_kernel
def _spare_kind(guide: Guide, days: Days, session: int) -> int:
    """A kind with a day to spare, at random; one that allows the session if any does."""
    kinds, found = len(guide.capacity), NONE
    start = below(days.dice, kinds)
    for step in range(kinds):
        kind = (start + step) % kinds
        if days.kind_used[kind] < guide.capacity[kind]:
            found = kind
            if guide.allowed[kind, session]:
                break
    return found


@inline_kernel
def _adapt_weights(guide: Guide, days: Days) -> None:
    """Raise a weight while the chain is mostly at fault in that way, and lower it while it is not."""
    days.tally[ITERATION] += 1
    days.tally[VALID] += days.tally[TOTAL_LATE] == 0
    if days.tally[ITERATION] % _PERIOD == 0:
        factor = 1.05 if days.tally[VALID] < 0.5 * _PERIOD else 0.97
        if days.tally[VALID] == 0:  # a small survey has few periods in which to find the right weight
            factor = 1.5 if days.tally[BEST_COST] == NEVER else factor + 50 / len(guide.near) ** 2
        days.weight[PER_MINUTE] = min(max(days.weight[PER_MINUTE] * factor, 1e-9), days.weight[MOST_PER_MINUTE])
        factor = 1.2 if days.tally[TOTAL_BROKEN] else 0.9
        days.weight[PER_RULE] = min(max(days.weight[PER_RULE] * factor, guide.dear), 100 * guide.dear)
        days.tally[VALID] = 0
