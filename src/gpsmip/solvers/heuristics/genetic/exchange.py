"""Crossover on working days, after Nagata and Kobayashi's selective route exchange (2010).

A child has its mother's days, but its father's around one session, the *centre*. It is then educated there.
"""

import math

from gpsmip.arrays import NONE, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.placement.labels import Placer
from gpsmip.solvers.heuristics.moves.day_costs import refresh
from gpsmip.solvers.heuristics.moves.days import DAY, DAYS_TOUCHED, NEXT, PREVIOUS, SIZE, DayLists, link, touch, unlink
from gpsmip.solvers.heuristics.moves.insertion import BLINK_RATE, reinsert
from gpsmip.solvers.heuristics.moves.penalties import adapt_penalties
from gpsmip.solvers.heuristics.moves.rng import below, tolerance
from gpsmip.solvers.heuristics.moves.search_data import SearchData
from gpsmip.solvers.heuristics.moves.settling import cost_delta, settle
from gpsmip.solvers.heuristics.moves.strings import ruin_and_recreate

_LONG_DAY = 14  # sessions; of a longer day, only so many in a row are passed on


@kernel
def make_child(
    data: SearchData,
    placer: Placer,
    days: DayLists,
    father: Ints,
    centre: int,
    days_inherited: int,
    moves: int,
    temperature: float,
) -> None:
    """Turn the mother, `days`, into the child. `father` is the father's `DayLists.node`.

    The first move is the crossover, unless no day is inherited. The others anneal near the centre, or anywhere with
    NONE, while the temperature falls to half.
    """
    for move in range(moves):
        threshold = tolerance(days.rng, temperature * (1 - move / (2 * moves)))
        if move == 0 and days_inherited > 0:
            _cross_over(data, days, father, centre, days_inherited)
            may_undo = False
        else:
            near_centre = NONE
            if centre != NONE:
                near_centre = data.neighbours[centre, below(days.rng, data.neighbours.shape[1])]
            may_undo = ruin_and_recreate(data, days, near_centre)
        if not may_undo:
            threshold = math.inf
        delta = cost_delta(data, placer, days, threshold)
        settle(data, days, delta <= threshold)
        adapt_penalties(data, days)


@kernel
def _cross_over(data: SearchData, days: DayLists, father: Ints, centre: int, days_inherited: int) -> None:
    """For sessions near the centre, replace the mother's day that holds each by the father's.

    The day keeps the mother's kind, so the nights still join up. A long day keeps its sessions too, and only takes in a
    string of the father's. The sessions that are left with no day are inserted again.
    """
    node = days.node
    is_inherited = days.session_scratch
    for session in range(data.sessions):
        is_inherited[session] = 0

    days_left = days_inherited
    removed = 0
    for session in data.neighbours[centre]:
        if days_left == 0:
            break
        day = node[session, DAY]
        if day == NONE or is_inherited[session]:
            continue
        head = data.sessions + day
        is_long = days.day[day, SIZE] > _LONG_DAY
        if not is_long and is_inherited[node[head, NEXT]]:  # it is one of the father's days already
            continue
        touch(days, day)
        if is_long:
            before = node[session, PREVIOUS]
        else:
            before = head
            while node[head, NEXT] != head:
                days.removed[removed] = node[head, NEXT]
                removed += 1
                unlink(node, node[head, NEXT])
        _inherit_string(days, father, is_inherited, session, day, before)
        days_left -= 1

    for day in days.touched[: days.totals[DAYS_TOUCHED]]:
        refresh(data, days, day)
    for session in days.removed[:removed]:
        if node[session, DAY] == NONE:
            reinsert(data, days, session, BLINK_RATE)


@inline_kernel
def _inherit_string(days: DayLists, father: Ints, is_inherited: Ints, middle: int, day: int, before: int) -> None:
    """Move the string that the father has around the session `middle` to a day, after the node `before`."""
    node = days.node
    session = middle
    for _ in range(_LONG_DAY // 2):
        earlier = father[session, PREVIOUS]
        if earlier >= days.sessions or is_inherited[earlier]:
            break
        session = earlier

    for _ in range(_LONG_DAY):
        if session >= days.sessions or is_inherited[session]:
            break
        if node[session, DAY] != NONE:
            touch(days, node[session, DAY])
            if session == before:
                before = node[before, PREVIOUS]
            unlink(node, session)
        link(node, session, day, before)
        is_inherited[session] = 1
        before = session
        session = father[session, NEXT]
