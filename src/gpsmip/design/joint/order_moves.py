"""Moves that change the plan, and leave every session its baselines. Each returns whether it made a change to try."""

from typing import NamedTuple

from gpsmip.design.joint.sampling import any_crew_mark, mark_near, other_session_at, session_beside, slot_of
from gpsmip.design.joint.state import (
    COUNT,
    CREW_MARKS,
    DAY,
    TOUCHED_DAYS,
    TOUCHED_SESSIONS,
    WAIT,
    JointState,
    MarkTable,
    has_crew_on,
    needs_mark,
    put,
    touch,
)
from gpsmip.jit import inline_kernel
from gpsmip.solvers.heuristics.moves.hotels import reverse
from gpsmip.solvers.heuristics.moves.rng import below

_STRING_LIMIT = 4  # sessions that move together are no more, unless they end a day

# One reordering in so many...
_FAR_ODDS = 6  # aims at any slot of any day
_WHOLE_DAY_ODDS = 10  # within a day takes all of it
_TAILS_ODDS = 8  # between days exchanges all that follows


class _String(NamedTuple):
    """Consecutive sessions of the settled order."""

    day: int
    slot: int
    size: int


@inline_kernel
def reorder(marks: MarkTable, state: JointState, session: int) -> bool:
    """Bring a session next to one that has a mark nearby.

    Within a day, reverse the stretch between them, or carry a short string from one end of it to the other. Between
    days, exchange a string for another, which may be empty.
    """
    rng = state.rng
    order = state.order
    settled = state.settled_order
    nearby = mark_near(marks, state, any_crew_mark(state, session))
    other = other_session_at(state, nearby, session)
    day = state.table[session, DAY]
    slot = slot_of(state, session)
    other_day = state.table[other, DAY]
    other_slot = slot_of(state, other) + below(rng, 2)  # before it or after
    if below(rng, _FAR_ODDS) == 0:
        other_day = below(rng, len(order))
        other_slot = below(rng, settled[other_day, COUNT] + 1)
    touch(state.touched_days, state.counters, TOUCHED_DAYS, day)
    touch(state.touched_days, state.counters, TOUCHED_DAYS, other_day)

    if day == other_day:
        first = min(slot, other_slot)
        stop = max(slot + 1, other_slot)
        if below(rng, _WHOLE_DAY_ODDS) == 0:
            first = 0
            stop = settled[day, COUNT]
        reverse(order[day], first, stop)
        if below(rng, 2) == 1:  # reversing two parts back again leaves them exchanged
            size = min(stop - first, 1 + below(rng, _STRING_LIMIT - 1))
            cut = first + size if slot >= other_slot else stop - size
            reverse(order[day], first, cut)
            reverse(order[day], cut, stop)
        return True

    size = settled[day, COUNT] - slot
    other_size = settled[other_day, COUNT] - other_slot
    if below(rng, _TAILS_ODDS) > 0:  # a draw below a draw favours short strings
        size = min(size, 1 + below(rng, below(rng, _STRING_LIMIT)))
        other_size = min(other_size, below(rng, below(rng, _STRING_LIMIT) + 2))
    string = _String(day=day, slot=slot, size=size)
    other_string = _String(day=other_day, slot=other_slot, size=other_size)
    _splice(state, string, other_string)
    _splice(state, other_string, string)
    return True


@inline_kernel
def _splice(state: JointState, leaving: _String, arriving: _String) -> None:
    """Put one string in the place of another, either way round."""
    order = state.order
    settled = state.settled_order
    day = leaving.day
    growth = arriving.size - leaving.size
    for step in range(arriving.size):
        order[day, leaving.slot + step] = settled[arriving.day, arriving.slot + step]
    for slot in range(leaving.slot + leaving.size, settled[day, COUNT]):
        order[day, slot + growth] = settled[day, slot]
    order[day, COUNT] += growth
    if below(state.rng, 2) == 1:
        reverse(order[day], leaving.slot, leaving.slot + arriving.size)


@inline_kernel
def change_wait(state: JointState, session: int, gap: int) -> bool:
    """Put a session off by up to the gap, to keep it from its repeat; or stop doing so."""
    rng = state.rng
    waits = below(rng, 2) == 1
    wait = below(rng, below(rng, gap + 1) + 1)
    put(state, session, WAIT, wait if waits else 0)
    touch(state.touched_days, state.counters, TOUCHED_DAYS, state.table[session, DAY])
    return True


@inline_kernel
def send_spare_crew(marks: MarkTable, state: JointState, session: int) -> bool:
    """To a mark of the session before or after, or near one."""
    column = CREW_MARKS + below(state.rng, state.crews)
    if needs_mark(state, session, state.table[session, column]):
        return False
    mark = any_crew_mark(state, session_beside(state, session))
    if below(state.rng, 2) == 0:
        mark = mark_near(marks, state, mark)
    if has_crew_on(state, session, mark):
        return False
    put(state, session, column, mark)
    touch(state.touched_sessions, state.counters, TOUCHED_SESSIONS, session)
    return True
