"""Moves that change which session observes a baseline, or which baselines there are.

Each returns whether it left every session valid. If it did not, the caller undoes it.
"""

from gpsmip.arrays import NONE, Ints
from gpsmip.design.joint.sampling import (
    BASELINES_A_UNIT_OF_WORK,
    any_baseline_of,
    any_crew_mark,
    mark_near,
    other_session_at,
    session_beside,
)
from gpsmip.design.joint.state import (
    FIRST,
    LOGGED,
    NEXT,
    ORIGIN,
    SESSION,
    TARGET,
    TOUCHED_SESSIONS,
    WORK,
    JointState,
    MarkTable,
    is_valid_session,
    needs_mark,
    put,
    put_in,
    take_out,
    undo_to,
)
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.rng import below

LONGEST_CHAIN = 6  # sessions that pass a baseline on; with three receivers, two are too few
_LONGER_CHAIN_ODDS = 4  # one chain in so many goes on, though it could be closed

# Where a baseline is passed to. A draw picks the first of these that it is below.
_TO_ANY_SESSION = 1
_TO_SESSION_BESIDE = 3
_TO_SESSION_NEARBY = 7
_TO_SESSION_TOUCHING = 40

# How a network is rewired, drawn likewise.
_END_IN_OTHER_SESSION = 1  # the baseline joins a session nearby, and one end moves to a mark of that
_END_IN_OWN_SESSION = 2  # one end moves to another mark of its session
_END_ANYWHERE = 3
_REPLACE_MARK = 4  # the session takes another mark in place of one of the baseline's
_EXCHANGE_MARKS = 8  # and a session that had that mark takes the old one
_DROP = 9


@inline_kernel
def pass_on(marks: MarkTable, state: JointState, baseline: int) -> bool:
    """An ejection chain. Move a baseline to another session, mostly one that it touches.

    If that has no room, it ejects one of its own: to the first session, which closes the chain, or to a further one.
    """
    table = state.table
    rng = state.rng
    first_session = table[baseline, SESSION]
    session = first_session
    for _ in range(LONGEST_CHAIN):
        mark = table[baseline, below(rng, 2)]
        draw = below(rng, _TO_SESSION_TOUCHING)
        if draw < _TO_SESSION_NEARBY:
            mark = mark_near(marks, state, mark)
        target = other_session_at(state, mark, session)
        if draw < _TO_ANY_SESSION:
            target = below(rng, state.sessions)
        elif draw < _TO_SESSION_BESIDE:
            target = session_beside(state, session)
        if target == session:
            return False

        take_out(marks, state, baseline)
        put_in(marks, state, baseline, target)
        if not is_valid_session(marks, state, session):
            return False
        if is_valid_session(marks, state, target):
            return True

        # Try ejecting each of the target's own baselines, which follow the newcomer in its list.
        logged = state.counters[LOGGED]
        ejected = NONE
        choices = 0
        candidate = table[baseline, NEXT]
        while candidate != NONE:
            take_out(marks, state, candidate)
            if is_valid_session(marks, state, target):
                put_in(marks, state, candidate, first_session)
                if is_valid_session(marks, state, first_session) and below(rng, _LONGER_CHAIN_ODDS) > 0:
                    return True
                choices += 1
                if below(rng, choices) == 0:  # reservoir sampling: each choice is as likely to be the last kept
                    ejected = candidate
            undo_to(state, logged)
            candidate = table[candidate, NEXT]
        if ejected == NONE:
            return False
        baseline = ejected
        session = target
    return False


@kernel
def rewire(marks: MarkTable, state: JointState, baseline: int) -> bool:
    """Give a baseline another end; or give its session another mark, perhaps in exchange for one; or drop it."""
    table = state.table
    rng = state.rng
    session = table[baseline, SESSION]
    side = below(rng, 2)
    draw = below(rng, _DROP)

    if draw < _END_ANYWHERE:
        target = session
        if draw < _END_IN_OTHER_SESSION:
            kept_end = table[baseline, 1 - side]
            target = other_session_at(state, mark_near(marks, state, kept_end), session)
        if draw < _END_IN_OWN_SESSION:
            companion = any_baseline_of(state, target)
            new_end = table[companion, below(rng, 2)]
        else:
            new_end = below(rng, len(marks.place))
        take_out(marks, state, baseline)
        put(state, baseline, side, new_end)
        put_in(marks, state, baseline, target)
        return is_valid_session(marks, state, target) and is_valid_session(marks, state, session)

    if draw < _EXCHANGE_MARKS:
        old_mark = table[baseline, side]
        around = session_beside(state, session) if below(rng, 2) == 1 else session
        new_mark = mark_near(marks, state, any_crew_mark(state, around))
        if not marks.crewed[old_mark] or needs_mark(state, session, new_mark):
            return False
        if draw >= _REPLACE_MARK:
            partner = other_session_at(state, new_mark, session)
            if partner != session and not needs_mark(state, partner, old_mark):
                _replace_mark(marks, state, partner, new_mark, old_mark)
        _replace_mark(marks, state, session, old_mark, new_mark)
        return True

    take_out(marks, state, baseline)
    for column in (ORIGIN, TARGET, SESSION):
        put(state, baseline, column, NONE)
    return is_valid_session(marks, state, session)


@kernel
def _replace_mark(marks: MarkTable, state: JointState, session: int, old_mark: int, new_mark: int) -> None:
    """In every baseline of a session."""
    baseline = state.table[session, FIRST]
    while baseline != NONE:
        following = state.table[baseline, NEXT]
        for side in range(2):
            if state.table[baseline, side] == old_mark:
                take_out(marks, state, baseline)
                put(state, baseline, side, new_mark)
                put_in(marks, state, baseline, session)
        baseline = following


@kernel
def restore(marks: MarkTable, state: JointState, baseline: int) -> bool:
    """Bring a dropped baseline back, in any session: from one of its crews to another, or to any mark."""
    rng = state.rng
    session = below(rng, state.sessions)
    origin = any_crew_mark(state, session)
    target = any_crew_mark(state, session)
    if below(rng, 2) == 0:
        target = below(rng, len(marks.place))
    put(state, baseline, ORIGIN, origin)
    put(state, baseline, TARGET, target)
    put_in(marks, state, baseline, session)
    return is_valid_session(marks, state, session)


@kernel
def are_new_baselines_allowed(marks: MarkTable, state: JointState, settled_ends: Ints, max_metres: int) -> bool:
    """Whether each baseline whose ends have changed is short enough, has a crew, and repeats no other."""
    table = state.table
    for number in range(state.counters[TOUCHED_SESSIONS]):
        baseline = table[state.touched_sessions[number], FIRST]
        while baseline != NONE:
            origin = table[baseline, ORIGIN]
            target = table[baseline, TARGET]
            index = baseline - state.first_baseline
            if origin != settled_ends[index, ORIGIN] or target != settled_ends[index, TARGET]:
                observations = 0
                for other in range(state.first_baseline, state.first_mark):  # without branches, for speed
                    same_sum = table[other, ORIGIN] + table[other, TARGET] == origin + target
                    shares_an_end = (table[other, ORIGIN] == origin) | (table[other, ORIGIN] == target)
                    observations += 1 if same_sum & shares_an_end else 0
                state.counters[WORK] += len(settled_ends) // BASELINES_A_UNIT_OF_WORK
                has_crew = marks.crewed[origin] or marks.crewed[target]
                if observations > 1 or marks.metres[origin, target] > max_metres or not has_crew:
                    return False
            baseline = table[baseline, NEXT]
    return True
