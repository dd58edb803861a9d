"""Sessions and their days, as the kernels change them.

Nearly all of the state is one table of integers, so that one log can undo any change. Its rows are, in order: the
sessions, the days, the baselines, the marks, the repeats' share of the totals, and the totals. A baseline is known
by its row. Those of a session are a linked list. A session with none is not observed, and is there to be filled.

Each session has a mark for every crew: those that its baselines need, and others for its spare crews. With no crew
idle, the exact reduction (`graph/reduced.py`) gives the cost of a transition from the two sets of marks alone.
"""

from typing import NamedTuple

from gpsmip.arrays import NONE, Bools, Ints
from gpsmip.design.census import MarkSets, SessionCensus, clear_sets, count_baseline
from gpsmip.jit import inline_kernel
from gpsmip.problem.transitions import Transition

# The columns of a session's row
FIRST = 0  # baseline of its list; NONE if it has none
SIZE = 1  # baselines
DAY = 2
KEY = 3  # a hash of its crews' marks
START = 4
WAIT = 5  # before it starts, to keep it from a repeat
DURATION = 6
NET_METRES = 7  # the length of its baselines, less the reward for each
CREW_MARKS = 8  # the first of a column for each crew

# The columns of a day's row, of the repeats' and of the totals'
COST = 0
LATE = 1  # time by which days overrun, or repeats fall short of their gap
FAULTS = 2  # other rules that are broken
LENGTH = 3  # the sum of NET_METRES
WEAKNESS = 4  # of the baselines that are too little checked, or too inaccurate (see `adjustments.py`)

# The columns of a baseline's row. The first three are NONE while it is dropped from the network.
ORIGIN = 0  # the two ends are columns 0 and 1, so that a side can be drawn at random
TARGET = 1
SESSION = 2
NEXT = 3  # in its session's list

# The columns of a mark's row. All but the first are kept only if the state `counts_days`.
OCCUPATIONS = 0
DAYS_OCCUPIED = 1
ENDS_ON_DAY = 2  # the first of a column for each day, with the baselines of that day that end at the mark

REPEATS = -2  # rows
TOTALS = -1

COUNT = -1  # the column of `order` that has the number of a day's sessions

# The slots of `counters`
LOGGED = 0  # entries of `log`
TOUCHED_DAYS = 1
TOUCHED_SESSIONS = 2
WORK = 3  # effort spent, in units of about one session evaluated. Unlike the clock, it repeats from run to run.


class MarkTable(NamedTuple):
    """What is known of each mark. It never changes."""

    place: Ints  # in the travel data; NONE for a permanent station
    key: Ints  # random, so that the sum over a set of marks is its hash
    min_occupations: Ints
    min_days: Ints
    neighbours: Ints  # [mark, rank]: crewed marks, the cheapest to reach first
    metres: Ints  # [mark, mark]; a single 0 if lengths do not matter
    crewed: Bools


class JointState(NamedTuple):
    table: Ints
    sessions: int
    crews: int
    first_day: int  # its row, as are the next two
    first_baseline: int
    first_mark: int
    counts_days: bool  # some mark must be occupied on several
    order: Ints  # [day, slot]: its sessions, the empty ones too
    settled_order: Ints  # as it was before the move in hand
    log: Ints  # the row, column and former value of each cell that the move in hand has changed
    counters: Ints
    touched_days: Ints  # by the move in hand
    touched_sessions: Ints
    transition_cache: Ints  # rows of key, cost and minutes
    transition: Transition  # scratch
    sets: MarkSets  # scratch
    rng: Ints


@inline_kernel
def put(state: JointState, row: int, column: int, value: int) -> None:
    former = state.table[row, column]
    if former != value:
        entry = state.counters[LOGGED]
        state.log[entry, 0] = row
        state.log[entry, 1] = column
        state.log[entry, 2] = former
        state.counters[LOGGED] = entry + 1
        state.table[row, column] = value


@inline_kernel
def add(state: JointState, row: int, column: int, amount: int) -> None:
    put(state, row, column, state.table[row, column] + amount)


@inline_kernel
def undo_to(state: JointState, logged: int) -> None:
    """Restore the table to what it was when the log had so many entries."""
    for entry in range(state.counters[LOGGED] - 1, logged - 1, -1):
        row = state.log[entry, 0]
        column = state.log[entry, 1]
        state.table[row, column] = state.log[entry, 2]
    state.counters[LOGGED] = logged


@inline_kernel
def settle(state: JointState, keep: bool) -> None:
    """Keep the move in hand, or undo it."""
    source = state.order if keep else state.settled_order
    target = state.settled_order if keep else state.order
    for number in range(state.counters[TOUCHED_DAYS]):
        day = state.touched_days[number]
        target[day, COUNT] = source[day, COUNT]
        for slot in range(source[day, COUNT]):
            target[day, slot] = source[day, slot]
    if not keep:
        undo_to(state, 0)
    state.counters[LOGGED] = 0
    state.counters[TOUCHED_DAYS] = 0
    state.counters[TOUCHED_SESSIONS] = 0


@inline_kernel
def touch(touched: Ints, counters: Ints, counter: int, item: int) -> None:
    """Have a day or a session evaluated again. `counter` is the slot that has the length of `touched`."""
    for number in range(counters[counter]):
        if touched[number] == item:
            return
    touched[counters[counter]] = item
    counters[counter] += 1


@inline_kernel
def needs_mark(state: JointState, session: int, mark: int) -> bool:
    """Whether one of its baselines ends there."""
    table = state.table
    baseline = table[session, FIRST]
    while baseline != NONE and table[baseline, ORIGIN] != mark and table[baseline, TARGET] != mark:
        baseline = table[baseline, NEXT]
    return baseline != NONE


@inline_kernel
def has_crew_on(state: JointState, session: int, mark: int) -> bool:
    found = False
    for crew in range(state.crews):
        found |= state.table[session, CREW_MARKS + crew] == mark
    return found


@inline_kernel
def take_out(marks: MarkTable, state: JointState, baseline: int) -> None:
    """Out of its session's list. The baseline's own row is left as it is."""
    table = state.table
    session = table[baseline, SESSION]
    link_row = session
    link_column = FIRST
    while table[link_row, link_column] != baseline:
        link_row = table[link_row, link_column]
        link_column = NEXT
    put(state, link_row, link_column, table[baseline, NEXT])
    add(state, session, SIZE, -1)
    _count_occupations(marks, state, session, baseline, -1)
    _count_days(marks, state, table[session, DAY], baseline, -1)
    touch(state.touched_sessions, state.counters, TOUCHED_SESSIONS, session)


@inline_kernel
def put_in(marks: MarkTable, state: JointState, baseline: int, session: int) -> None:
    """At the head of the session's list."""
    _count_occupations(marks, state, session, baseline, 1)
    _count_days(marks, state, state.table[session, DAY], baseline, 1)
    put(state, baseline, NEXT, state.table[session, FIRST])
    put(state, baseline, SESSION, session)
    put(state, session, FIRST, baseline)
    add(state, session, SIZE, 1)
    touch(state.touched_sessions, state.counters, TOUCHED_SESSIONS, session)


@inline_kernel
def _count_occupations(marks: MarkTable, state: JointState, session: int, baseline: int, step: int) -> None:
    """For a baseline that is about to join a session's list (a step of 1), or has just left it (-1).

    Each occupation that a mark lacks is a fault.
    """
    for side in range(2):
        mark = state.table[baseline, side]
        if not needs_mark(state, session, mark):
            before = state.table[state.first_mark + mark, OCCUPATIONS]
            after = before + step
            put(state, state.first_mark + mark, OCCUPATIONS, after)
            required = marks.min_occupations[mark]
            add(state, TOTALS, FAULTS, max(0, required - after) - max(0, required - before))


@inline_kernel
def _count_days(marks: MarkTable, state: JointState, day: int, baseline: int, step: int) -> None:
    """For a baseline that joins a day (a step of 1), or leaves it (-1). Each day that a mark lacks is a fault."""
    for side in range(2 if state.counts_days else 0):
        mark = state.table[baseline, side]
        row = state.first_mark + mark
        ends = state.table[row, ENDS_ON_DAY + day]
        put(state, row, ENDS_ON_DAY + day, ends + step)
        if min(ends, ends + step) == 0:
            before = state.table[row, DAYS_OCCUPIED]
            after = before + step
            put(state, row, DAYS_OCCUPIED, after)
            required = marks.min_days[mark]
            add(state, TOTALS, FAULTS, max(0, required - after) - max(0, required - before))


@inline_kernel
def move_to_day(marks: MarkTable, state: JointState, session: int, day: int) -> None:
    """Note that `order` has a session on this day."""
    table = state.table
    if state.counts_days and table[session, DAY] != day:
        baseline = table[session, FIRST]
        while baseline != NONE:
            _count_days(marks, state, table[session, DAY], baseline, -1)
            _count_days(marks, state, day, baseline, 1)
            baseline = table[baseline, NEXT]
    put(state, session, DAY, day)


@inline_kernel
def is_valid_session(marks: MarkTable, state: JointState, session: int) -> bool:
    """Whether it is empty; or its baselines form no loop, and need some crews but not too many."""
    table = state.table
    census = SessionCensus(marks=0, crews=0, loops=0)
    baseline = table[session, FIRST]
    while baseline != NONE:
        census = count_baseline(state.sets, marks.crewed, census, table[baseline, ORIGIN], table[baseline, TARGET])
        baseline = table[baseline, NEXT]
    clear_sets(state.sets, census)
    state.counters[WORK] += 1
    return census.marks == 0 or (census.loops == 0 and 1 <= census.crews <= state.crews)
