"""Crossover on working days: a child has its mother's days, but its father's around one session (after Nagata and
Kobayashi's selective route exchange, 2010). It is then educated there."""

import math

from gpsmip.arrays import NONE, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.placement.labels import Placer
from gpsmip.solvers.heuristics.moves import days as at
from gpsmip.solvers.heuristics.moves.chance import below, tolerance
from gpsmip.solvers.heuristics.moves.days import (
    DAY,
    NEXT,
    PREVIOUS,
    DayLists,
    Guide,
    link,
    refresh,
    rise_of,
    settle,
    touch,
    unlink,
)
from gpsmip.solvers.heuristics.moves.penalties import adapt_prices
from gpsmip.solvers.heuristics.moves.strings import reinsert, ruin_and_recreate

_LONG_DAY = 14  # sessions; of a longer day, only so many in a row are passed on


@kernel
def make_child(
    guide: Guide, placer: Placer, days: DayLists, father: Ints, centre: int, given: int, moves: int, temperature: float
) -> None:
    """`days` is the mother, and becomes the child. `father` is his `Days.node`, of which `given` days are taken.

    With no centre, it is only educated. Education accepts small rises, and fewer as it goes on.
    """
    for move in range(moves):
        allowance = tolerance(days.rng, temperature * (1 - move / (2 * moves)))
        if move == 0 and given:
            _exchange(guide, days, father, centre, given)
            allowance = math.inf
        elif not ruin_and_recreate(guide, days, _beside(guide, days, centre)):
            allowance = math.inf
        settle(guide, days, rise_of(guide, placer, days, allowance) <= allowance)
        adapt_prices(guide, days)


@inline_kernel
def _beside(guide: Guide, days: DayLists, centre: int) -> int:
    return NONE if centre == NONE else guide.near[centre, below(days.rng, guide.near.shape[1])]


@kernel
def _exchange(guide: Guide, days: DayLists, father: Ints, centre: int, given: int) -> None:
    """Each of the father's days replaces one of the mother's, whose kind it keeps, so the nights still join up."""
    base, node, is_given, loose = len(guide.near), days.node, days.scratch, 0
    for session in range(base):
        is_given[session] = 0
    for session in guide.near[centre]:
        day = node[session, DAY]
        if given == 0 or is_given[session] or day == NONE:
            continue
        first, size = session, 0
        while father[first, PREVIOUS] < base and size < _LONG_DAY // 2 and not is_given[father[first, PREVIOUS]]:
            first, size = father[first, PREVIOUS], size + 1
        is_long = days.day[day, at.SIZE] > _LONG_DAY
        if not is_long and is_given[node[base + day, NEXT]]:
            continue
        touch(days, day)
        while not is_long and node[base + day, NEXT] < base:
            days.loose[loose], loose = node[base + day, NEXT], loose + 1
            unlink(days, node[base + day, NEXT])
        last, given = node[session, PREVIOUS] if is_long else base + day, given - 1
        for _ in range(_LONG_DAY):
            if first >= base or is_given[first]:
                break
            if node[first, DAY] != NONE:
                touch(days, node[first, DAY])
                last = node[last, PREVIOUS] if last == first else last
                unlink(days, first)
            link(days, first, day, last)
            is_given[first], last, first = 1, first, father[first, NEXT]
    for day in days.changed[: days.tally[at.CHANGED]]:
        refresh(guide, days, day)
    for session in days.loose[:loose]:
        if node[session, DAY] == NONE:
            reinsert(guide, days, session, 0.01)
