"""Random baselines, marks and sessions for the moves, mostly near a given one."""

from gpsmip.design.joint.state import (
    COUNT,
    CREW_MARKS,
    DAY,
    FIRST,
    NEXT,
    ORIGIN,
    SESSION,
    SIZE,
    TARGET,
    WORK,
    JointState,
    MarkTable,
)
from gpsmip.jit import inline_kernel
from gpsmip.solvers.heuristics.moves.rng import below

BASELINES_A_UNIT_OF_WORK = 32  # in a scan through them


@inline_kernel
def any_baseline(state: JointState) -> int:
    """Perhaps a dropped one."""
    return state.first_baseline + below(state.rng, state.first_mark - state.first_baseline)


@inline_kernel
def any_baseline_of(state: JointState, session: int) -> int:
    baseline = state.table[session, FIRST]
    for _ in range(below(state.rng, state.table[session, SIZE])):
        baseline = state.table[baseline, NEXT]
    return baseline


@inline_kernel
def any_crew_mark(state: JointState, session: int) -> int:
    return state.table[session, CREW_MARKS + below(state.rng, state.crews)]


@inline_kernel
def mark_near(marks: MarkTable, state: JointState, mark: int) -> int:
    """A crewed one, perhaps the mark itself. The nearer are the likelier."""
    ranks = below(state.rng, marks.neighbours.shape[1]) + 1
    return marks.neighbours[mark, below(state.rng, ranks)]


@inline_kernel
def other_session_at(state: JointState, mark: int, session: int) -> int:
    """Another session that needs a mark, or else the given one."""
    table = state.table
    count = state.first_mark - state.first_baseline
    first = below(state.rng, count)
    for step in range(first, first + count):
        baseline = state.first_baseline + (step if step < count else step - count)
        ends_there = table[baseline, ORIGIN] == mark or table[baseline, TARGET] == mark
        if ends_there and table[baseline, SESSION] != session:
            state.counters[WORK] += (step - first) // BASELINES_A_UNIT_OF_WORK
            return table[baseline, SESSION]
    state.counters[WORK] += count // BASELINES_A_UNIT_OF_WORK
    return session


@inline_kernel
def slot_of(state: JointState, session: int) -> int:
    """In the order of its day."""
    day = state.table[session, DAY]
    slot = 0
    while state.order[day, slot] != session:
        slot += 1
    return slot


@inline_kernel
def session_beside(state: JointState, session: int) -> int:
    """The one before or after; or the session itself, at that end of its day."""
    day = state.table[session, DAY]
    step = 2 * below(state.rng, 2) - 1
    last_slot = state.order[day, COUNT] - 1
    slot = min(max(slot_of(state, session) + step, 0), last_slot)
    return state.order[day, slot]
