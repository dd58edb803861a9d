"""Moves on working days: string removal with greedy reinsertion (Christiaens and Vanden Berghe, 2020), and swaps."""

import math
from typing import NamedTuple

from gpsmip.arrays import NONE
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves import days as at
from gpsmip.solvers.heuristics.moves.chance import below, uniform
from gpsmip.solvers.heuristics.moves.days import (
    DAY,
    KIND,
    NEXT,
    PREVIOUS,
    SIZE,
    TOP,
    USED,
    DayLists,
    Guide,
    day_surcharge,
    insertion,
    link,
    refresh,
    set_kind,
    shortfall,
    touch,
    unlink,
)
from gpsmip.solvers.heuristics.moves.hotels import drop_needless_stays, kind_of, move_night, nearest_night

# The first three are the paper's.
_REMOVED = 10  # sessions in an average move
_LONGEST_STRING = 10
_BLINK = 0.01  # the chance that reinsertion overlooks a place
_FEW_SESSIONS = 20  # below it, or where the guide only estimates, greed misleads; so it often blinks far more
_AT_RANDOM = 6  # sessions: with so few, it may even place them at random
_LONG_DAY = 40  # in a longer one, only the places beside a session's neighbours are tried
_KIND_ODDS = 8  # one move in so many also gives a day another kind
_NIGHT_ODDS = 4  # and one in so many moves a night; the rest mend the days around it


class _Place(NamedTuple):
    merit: float  # the rise, or more if the place was overlooked
    rise: float
    day: int
    before: int


@kernel
def ruin_and_recreate(guide: Guide, days: DayLists, near: int) -> bool:
    """Make a move near a session, or anywhere with NONE, and return whether it may be undone.

    The first move places every session that has no day yet.
    """
    count, blink = 0, _BLINK
    optional = days.tally[at.MOVES] > 0 and days.tally[USED] <= guide.max_days
    if guide.nights > 1 and days.tally[at.MOVES] > 0 and (not optional or below(days.rng, _NIGHT_ODDS) == 0):
        used, centre = days.tally[USED], move_night(guide, days, not optional)
        drop_needless_stays(guide, days)
        optional = optional or days.tally[USED] == used
        if centre != NONE and below(days.rng, 4):
            count = _remove_strings(guide, days, centre, True)
    elif optional:
        count = _remove_strings(guide, days, near, days.tally[USED] <= 2)
        if len(guide.capacity) > 1 and below(days.rng, _KIND_ODDS) == 0:
            _change_kind(guide, days)
        if (not guide.exact or len(guide.near) < _FEW_SESSIONS) and below(days.rng, 2):
            blink = min(1.0, max(0.5, _AT_RANDOM / len(guide.near))) * uniform(days.rng)
    elif days.tally[at.MOVES] > 0:
        count = _empty_lightest_day(guide, days)
    else:
        for session in range(len(guide.near)):
            if days.node[session, DAY] == NONE:
                days.loose[count], count = session, count + 1
        for day in range(days.tally[TOP]):
            refresh(guide, days, day)  # first, since the log records the day's size
            touch(days, day)
    _sort(guide, days, count)
    for number in range(count):
        reinsert(guide, days, days.loose[number], blink)
    if guide.nights > 1:
        drop_needless_stays(guide, days)
    return optional


@kernel
def swap(guide: Guide, days: DayLists, one: int, other: int) -> None:
    node = days.node
    if node[one, PREVIOUS] == other:
        one, other = other, one
    day, before, other_day = node[one, DAY], node[one, PREVIOUS], node[other, DAY]
    touch(days, day)
    touch(days, other_day)
    unlink(days, one)
    link(days, one, other_day, other)
    unlink(days, other)
    link(days, other, day, before)
    refresh(guide, days, day)
    refresh(guide, days, other_day)


@inline_kernel
def _empty_lightest_day(guide: Guide, days: DayLists) -> int:
    lightest = NONE
    for day in range(days.tally[TOP]):
        if days.day[day, SIZE] and (lightest == NONE or days.day[day, at.BUSY] < days.day[lightest, at.BUSY]):
            lightest = day
    touch(days, lightest)
    count = days.day[lightest, SIZE]
    for number in range(count):
        days.loose[number] = days.node[len(guide.near) + lightest, NEXT]
        unlink(days, days.loose[number])
    refresh(guide, days, lightest)
    return count


@kernel
def _remove_strings(guide: Guide, days: DayLists, centre: int, again: bool) -> int:
    """Take a string out of each of a few days that pass near a session; with `again`, even days already touched."""
    sessions, rng, count = len(guide.near), days.rng, 0
    longest = min(float(_LONGEST_STRING), sessions / days.tally[USED])
    average = _REMOVED if guide.exact else 2 + below(rng, _REMOVED - 3)  # placing receivers is slow
    strings = 1 + int(uniform(rng) * max(1.0, 4 * average / (1 + longest) - 1))
    centre = below(rng, sessions) if centre == NONE else centre
    for rank in range(guide.near.shape[1]):
        session = guide.near[centre, rank]
        day = days.node[session, DAY]
        if day != NONE and (again or not days.day[day, at.TOUCHED]):
            count = _remove_string(guide, days, count, session, min(longest, average))
            strings -= 1
            if strings == 0:
                break
    return count


@inline_kernel
def _remove_string(guide: Guide, days: DayLists, count: int, session: int, longest: float) -> int:
    """Remove a string around a session. Half of the time a run inside it is spared."""
    node, rng, base, day = days.node, days.rng, len(guide.near), days.node[session, DAY]
    size = days.day[day, SIZE]
    length = min(size, 1 + int(uniform(rng) * min(size, longest + 1)))
    spared = 1 + below(rng, min(size - length, 2 * length)) if 1 < length < size and below(rng, 2) else 0
    gap = 1 + below(rng, max(1, length - 1))
    first = last = session
    for _ in range(length + spared - 1):
        if node[last, NEXT] >= base or (node[first, PREVIOUS] < base and below(rng, 2)):
            first = node[first, PREVIOUS]
        else:
            last = node[last, NEXT]
    touch(days, day)
    for slot in range(length + spared):
        taken, first = first, node[first, NEXT]
        if not gap <= slot < gap + spared:
            unlink(days, taken)
            days.loose[count], count = taken, count + 1
    refresh(guide, days, day)
    return count


@kernel
def _change_kind(guide: Guide, days: DayLists) -> None:
    """Give a day that was just thinned another stage, by exchange if that has no day to spare. Neither may be away."""
    day, stage = days.changed[0], below(days.rng, len(guide.capacity))
    kind = kind_of(guide, stage, 0, 0)
    if days.day[day, KIND] % guide.nights**2:
        return
    if days.day[day, SIZE] and days.stage_used[stage] >= guide.capacity[stage]:
        other = below(days.rng, days.tally[TOP])
        kind = days.day[other, KIND]
        if days.day[other, SIZE] == 0 or kind % guide.nights**2:
            return
        touch(days, other)
        set_kind(guide, days, other, days.day[day, KIND])
        refresh(guide, days, other)
    set_kind(guide, days, day, kind)
    refresh(guide, days, day)


@inline_kernel
def _sort(guide: Guide, days: DayLists, count: int) -> None:
    """Order the loose sessions: at random, longest first, furthest first or nearest first, as 4 : 4 : 2 : 1."""
    rule, base, loose, keys = below(days.rng, 11), len(guide.near), days.loose, days.scratch
    for number in range(count):
        session, key = loose[number], 0
        if rule >= 8:
            key = guide.cost[base, session] if rule == 10 else -guide.cost[base, session]
        elif rule >= 4:
            key = -guide.timing.duration[session]
        key, slot = key * 256 + below(days.rng, 256), number  # ties at random
        while slot > 0 and keys[slot - 1] > key:
            loose[slot], keys[slot] = loose[slot - 1], keys[slot - 1]
            slot -= 1
        loose[slot], keys[slot] = session, key


@kernel
def reinsert(guide: Guide, days: DayLists, session: int, blink: float) -> float:
    """Put a session in its best place, overlooking each with chance `blink`. Return the predicted rise."""
    node, base = days.node, len(guide.near)
    best = _Place(math.inf, math.inf, NONE, NONE)
    empty, any_long = days.tally[TOP], False
    for day in range(days.tally[TOP]):
        size = days.day[day, SIZE]
        if not days.day[day, at.WORKED]:
            empty = min(empty, day)
            continue
        excess = days.day[day, at.BUSY] + guide.timing.duration[session] - guide.timing.length
        if excess > 0 and days.price[at.PER_MINUTE] * (excess - days.day[day, at.LATE]) > best.merit:
            continue
        surcharge, before = day_surcharge(guide, days, session, day), base + day
        any_long = any_long or size > _LONG_DAY
        for _ in range(size + 1 if size <= _LONG_DAY else 2):
            best = _better(days, best, surcharge + insertion(guide, days, session, day, before), day, before, blink)
            before = node[before, PREVIOUS]
    for slot in range(2 * guide.near.shape[1] if any_long else 0):
        other = guide.near[session, slot >> 1]
        day, before = node[other, DAY], node[other, PREVIOUS] if slot & 1 else other
        if day != NONE and days.day[day, SIZE] > _LONG_DAY:
            rise = day_surcharge(guide, days, session, day) + insertion(guide, days, session, day, before)
            best = _better(days, best, rise, day, before, blink)
    kind = _spare_kind(guide, days, session) if days.tally[USED] < guide.max_days else NONE
    if kind != NONE:
        idle_kind = days.day[empty, KIND]
        set_kind(guide, days, empty, kind)
        rise = insertion(guide, days, session, empty, base + empty)
        rise += days.price[at.PER_RULE] * ((not guide.allowed[kind, session]) - min(1, shortfall(guide, days)))
        best = _better(days, best, rise, empty, base + empty, blink)
        set_kind(guide, days, empty, idle_kind)
    touch(days, best.day)
    if best.day == empty:
        set_kind(guide, days, empty, kind)
    link(days, session, best.day, best.before)
    refresh(guide, days, best.day)
    return best.rise


@inline_kernel
def _better(days: DayLists, best: _Place, rise: float, day: int, before: int, blink: float) -> _Place:
    """An overlooked place counts as breaking one to five rules, so that it is still there if no other is."""
    merit = rise
    if rise < best.merit and uniform(days.rng) < blink:
        merit += days.price[at.PER_RULE] * (1 + 4 * uniform(days.rng))
    return _Place(merit, rise, day, before) if merit < best.merit else best


@inline_kernel
def _spare_kind(guide: Guide, days: DayLists, session: int) -> int:
    """A kind of a stage with a day to spare, at random; one that allows the session if any does."""
    stages, found = len(guide.capacity), NONE
    first = below(days.rng, stages)
    for step in range(stages):
        stage = (first + step) % stages
        if days.stage_used[stage] < guide.capacity[stage]:
            night = nearest_night(guide, days, session) if guide.nights > 1 and stage == stages - 1 else 0
            found = kind_of(guide, stage, night, night)
            if guide.allowed[found, session]:
                break
    return found
