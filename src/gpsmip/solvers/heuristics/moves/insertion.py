"""Greedy insertion with blinks (Christiaens and Vanden Berghe, 2020): the recreate step of ruin and recreate.

Each session goes to its cheapest position, except that a *blink* overlooks a position now and then.
"""

import math
from typing import NamedTuple

from gpsmip.arrays import NONE, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.day_costs import day_surcharge, insertion_delta, refresh
from gpsmip.solvers.heuristics.moves.days import (
    BUSY,
    DAY,
    DAYS_WORKED,
    KIND,
    LATE,
    PER_MINUTE,
    PER_RULE,
    PREVIOUS,
    SIZE,
    SLOTS_USED,
    WORKED,
    DayLists,
    link,
    set_kind,
    touch,
)
from gpsmip.solvers.heuristics.moves.hotels import nearest_night
from gpsmip.solvers.heuristics.moves.rng import below, uniform
from gpsmip.solvers.heuristics.moves.search_data import BASE, SearchData, kind_of
from gpsmip.solvers.heuristics.moves.settling import shortfall

BLINK_RATE = 0.01  # Christiaens and Vanden Berghe's
_LONG_DAY = 40  # sessions; in a longer day, only its ends and the positions beside a session's neighbours are tried

# How often the removed sessions are sorted in each way. These weights are theirs too.
_AT_RANDOM = 4
_LONGEST_FIRST = 4
_FURTHEST_FIRST = 2
_NEAREST_FIRST = 1
_TIE_BREAKS = 256  # the random values that order equal keys


class _Position(NamedTuple):
    day: int
    before: int  # the node that the session would follow
    delta: float  # of the penalised cost
    score: float  # by which positions are compared: the delta, or more after a blink


@inline_kernel
def sort_removed(data: SearchData, days: DayLists, count: int) -> None:
    """Put the first `count` removed sessions in the order in which they are to be inserted."""
    removed = days.removed
    keys = days.session_scratch
    base_row = data.sessions + BASE
    draw = below(days.rng, _AT_RANDOM + _LONGEST_FIRST + _FURTHEST_FIRST + _NEAREST_FIRST)
    for index in range(count):
        session = removed[index]
        if draw < _AT_RANDOM:
            key = 0
        elif draw < _AT_RANDOM + _LONGEST_FIRST:
            key = -data.timing.duration[session]
        elif draw < _AT_RANDOM + _LONGEST_FIRST + _FURTHEST_FIRST:
            key = -data.cost[base_row, session]
        else:
            key = data.cost[base_row, session]
        key = key * _TIE_BREAKS + below(days.rng, _TIE_BREAKS)

        slot = index  # an insertion sort, since a kernel cannot allocate
        while slot > 0 and keys[slot - 1] > key:
            removed[slot] = removed[slot - 1]
            keys[slot] = keys[slot - 1]
            slot -= 1
        removed[slot] = session
        keys[slot] = key


@kernel
def reinsert(data: SearchData, days: DayLists, session: int, blink_rate: float) -> float:
    """Put a session in its best position, on a working day or a new one. Return the cost delta by the matrices."""
    node = days.node
    rng = days.rng
    per_rule = days.penalty[PER_RULE]
    best = _Position(day=NONE, before=NONE, delta=math.inf, score=math.inf)
    new_day = days.totals[SLOTS_USED]  # becomes the first day that is not worked
    has_long_day = False

    # Every position of each working day, or the two ends of a long one.
    for day in range(days.totals[SLOTS_USED]):
        if not days.day[day, WORKED]:
            new_day = min(new_day, day)
            continue
        overrun = days.day[day, BUSY] + data.timing.duration[session] - data.timing.length
        if overrun > 0 and days.penalty[PER_MINUTE] * (overrun - days.day[day, LATE]) > best.score:
            continue  # its lateness alone would cost too much
        positions = days.day[day, SIZE] + 1
        if days.day[day, SIZE] > _LONG_DAY:
            has_long_day = True
            positions = 2
        surcharge = day_surcharge(data, days, session, day)
        before = data.sessions + day
        for _ in range(positions):
            delta = surcharge + insertion_delta(data, days, session, day, before)
            best = _better(best, day, before, delta, rng, blink_rate, per_rule)
            before = node[before, PREVIOUS]

    # Just after and just before each of the session's neighbours on a long day.
    if has_long_day:
        for rank in range(data.neighbours.shape[1]):
            neighbour = data.neighbours[session, rank]
            day = node[neighbour, DAY]
            if day == NONE or days.day[day, SIZE] <= _LONG_DAY:
                continue
            surcharge = day_surcharge(data, days, session, day)
            for before in (neighbour, node[neighbour, PREVIOUS]):
                delta = surcharge + insertion_delta(data, days, session, day, before)
                best = _better(best, day, before, delta, rng, blink_rate, per_rule)

    # A day of its own.
    new_kind = NONE
    if days.totals[DAYS_WORKED] < data.max_days:
        new_kind = _kind_for_new_day(data, days, session)
    if new_kind != NONE:
        head = data.sessions + new_day
        unused_kind = days.day[new_day, KIND]
        set_kind(data, days, new_day, new_kind)
        surcharge = day_surcharge(data, days, session, new_day)
        if shortfall(data, days) > 0:
            surcharge -= per_rule
        delta = surcharge + insertion_delta(data, days, session, new_day, head)
        best = _better(best, new_day, head, delta, rng, blink_rate, per_rule)
        set_kind(data, days, new_day, unused_kind)  # which `touch` must log

    touch(days, best.day)
    if best.day == new_day:
        set_kind(data, days, new_day, new_kind)
    link(node, session, best.day, best.before)
    refresh(data, days, best.day)
    return best.delta


@inline_kernel
def _better(
    best: _Position, day: int, before: int, delta: float, rng: Ints, blink_rate: float, per_rule: float
) -> _Position:
    """The better of the best position so far and another.

    One that a blink overlooks counts as breaking one to five rules, so that it is still there if no other is.
    """
    score = delta
    if delta < best.score and uniform(rng) < blink_rate:
        score += per_rule * (1 + 4 * uniform(rng))
    if score < best.score:
        return _Position(day=day, before=before, delta=delta, score=score)
    return best


@inline_kernel
def _kind_for_new_day(data: SearchData, days: DayLists, session: int) -> int:
    """A kind from a random stage that has a day to spare, or NONE.

    It allows the session, and keeps its promise, if any such stage does. The day ends where it starts, so the nights
    still join up.
    """
    stages = len(data.stage_capacity)
    first_stage = below(days.rng, stages)
    kind = NONE
    for step in range(stages):
        stage = (first_stage + step) % stages
        if days.worked_in_stage[stage] >= data.stage_capacity[stage]:
            continue
        night = BASE
        if data.night_places > 1 and stage == stages - 1:
            night = nearest_night(data, days, session)
        candidate = kind_of(data.night_places, stage, night, night)
        if data.allowed[candidate, session] and data.promise_penalty[candidate, session] == 0:
            return candidate
        if kind == NONE or not data.allowed[kind, session]:
            kind = candidate
    return kind
