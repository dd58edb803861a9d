"""Sessions and their days, as kernels change and price them. Every change is logged, so that it can be undone.

Each session holds as many *places* as there are crews: the marks that its baselines need, and others for the crews
left over. So the exact reduction prices every change, and a change is remembered by its two sets of places.
"""

from typing import NamedTuple

from gpsmip.arrays import NONE, Bools, Floats, Ints
from gpsmip.graph.reduced import Setting, least_change
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.clock import Timing, lateness, morning, observe, soonest
from gpsmip.problem.problem import TravelData
from gpsmip.problem.transitions import Transition
from gpsmip.solvers.heuristics.moves.chance import below

# One table has the rows of the sessions, the days, the baselines and the marks, and then the totals.
FIRST, SIZE, DAY, KEY, START, WAIT, DURATION, METRES, PLACES = range(9)  # a session; PLACES is the first of several
COST, LATE, FAULTS, LENGTH = range(4)  # a day, or the totals
ONE, OTHER, SESSION, NEXT = range(4)  # a baseline; the first three are NONE while it is dropped
VISITS = 0  # a mark
LOGGED, DAYS, SESSIONS, WORK = range(4)  # the tally: changes logged, days and sessions touched, effort spent
_CLOSED = 1000  # faults for emptying a day, which would pay while lateness is cheap, and never be undone
_MISS = 12  # the work of pricing a change, beside that of remembering one


class Marks(NamedTuple):
    place: Ints  # in the travel_data; NONE for a permanent station
    key: Ints  # random; their sum names a set of marks
    need: Ints  # sessions
    near: Ints  # [mark, slot]: crewed marks, the cheapest to reach first
    metres: Ints  # [mark, mark]; one cell of 0 if lengths do not matter
    crewed: Bools


class Rules(NamedTuple):
    travel_data: TravelData  # with two sessions, as scratch
    setting: Setting
    timing: Timing  # with one
    night: Ints  # [day, start or end]
    worked: Bools  # each day that must keep a session; the others are travel days
    most: int  # sessions in a day
    duration: Floats  # of a session, and more for each metre of its longest baseline
    twins: Ints  # rows of two observations of one baseline, and the time of day that they must be apart
    ways: int  # of the kinds of move, how many are made
    session_price: int
    worth: int  # in metres: a baseline no longer than this is better observed than dropped


class State(NamedTuple):
    cell: Ints
    days: int  # the first row of the days
    baselines: int
    marks: int
    order: Ints  # [day, slot]; the last column is the count. Sessions without baselines are passed over
    old_order: Ints
    log: Ints
    tally: Ints
    touched_days: Ints
    touched: Ints  # sessions
    memory: Ints  # rows of key, cost, minutes
    change: Transition
    above: Ints  # scratch for each mark; NONE between uses
    seen: Ints
    rng: Ints


@inline_kernel
def put(state: State, row: int, column: int, value: int) -> None:
    if state.cell[row, column] != value:
        at = state.tally[LOGGED]
        state.log[at, 0], state.log[at, 1], state.log[at, 2] = row, column, state.cell[row, column]
        state.cell[row, column], state.tally[LOGGED] = value, at + 1


@inline_kernel
def add(state: State, row: int, column: int, amount: int) -> None:
    put(state, row, column, state.cell[row, column] + amount)


@inline_kernel
def undo_to(state: State, logged: int) -> None:
    for at in range(state.tally[LOGGED] - 1, logged - 1, -1):
        state.cell[state.log[at, 0], state.log[at, 1]] = state.log[at, 2]
    state.tally[LOGGED] = logged


@inline_kernel
def settle(state: State, keep: bool) -> None:
    source, target = (state.order, state.old_order) if keep else (state.old_order, state.order)
    for number in range(state.tally[DAYS]):
        day = state.touched_days[number]
        target[day, -1] = source[day, -1]
        for slot in range(source[day, -1]):
            target[day, slot] = source[day, slot]
    undo_to(state, state.tally[LOGGED] if keep else 0)
    state.tally[LOGGED] = state.tally[DAYS] = state.tally[SESSIONS] = 0


@inline_kernel
def touch(items: Ints, tally: Ints, which: int, item: int) -> None:
    for number in range(tally[which]):
        if items[number] == item:
            return
    items[tally[which]] = item
    tally[which] += 1


@inline_kernel
def holds(state: State, session: int, mark: int) -> bool:
    row = state.cell[session, FIRST]
    while row != NONE and state.cell[row, ONE] != mark and state.cell[row, OTHER] != mark:
        row = state.cell[row, NEXT]
    return row != NONE


@inline_kernel
def _count_visits(marks: Marks, state: State, session: int, baseline: int, step: int) -> None:
    """For a baseline that is in no session just now."""
    for side in range(2):
        mark = state.cell[baseline, side]
        if not holds(state, session, mark):
            visits = state.cell[state.marks + mark, VISITS]
            put(state, state.marks + mark, VISITS, visits + step)
            add(state, -1, FAULTS, max(0, marks.need[mark] - visits - step) - max(0, marks.need[mark] - visits))


@inline_kernel
def take_out(marks: Marks, state: State, baseline: int) -> None:
    cell, session = state.cell, state.cell[baseline, SESSION]
    row, column = session, FIRST
    while cell[row, column] != baseline:
        row, column = cell[row, column], NEXT
    put(state, row, column, cell[baseline, NEXT])
    add(state, session, SIZE, -1)
    _count_visits(marks, state, session, baseline, -1)
    touch(state.touched, state.tally, SESSIONS, session)


@inline_kernel
def put_in(marks: Marks, state: State, baseline: int, session: int) -> None:
    _count_visits(marks, state, session, baseline, 1)
    put(state, baseline, NEXT, state.cell[session, FIRST])
    put(state, baseline, SESSION, session)
    put(state, session, FIRST, baseline)
    add(state, session, SIZE, 1)
    touch(state.touched, state.tally, SESSIONS, session)


@inline_kernel
def is_sound(marks: Marks, state: State, session: int) -> bool:
    """Whether its baselines form no loop, and need some crews but not too many."""
    above, seen, row = state.above, state.seen, state.cell[session, FIRST]
    count = crews = loops = 0
    while row != NONE:
        root = NONE
        for side in range(2):
            mark = state.cell[row, side]
            if above[mark] == NONE:
                above[mark], seen[count], count = mark, mark, count + 1
                crews += marks.crewed[mark]
            while above[mark] != mark:
                mark = above[mark]
            if side:
                loops += root == mark
                above[root] = mark
            root = mark
        row = state.cell[row, NEXT]
    for number in range(count):
        above[seen[number]] = NONE
    state.tally[WORK] += 1
    return loops == 0 and min(count, 1) <= crews <= state.cell.shape[1] - PLACES


@inline_kernel
def is_placed(state: State, session: int, mark: int) -> bool:
    found = False
    for column in range(PLACES, state.cell.shape[1]):
        found |= state.cell[session, column] == mark
    return found


@inline_kernel
def _refresh(marks: Marks, rules: Rules, state: State, session: int) -> None:
    """Give each mark that a sound session needs the place of one that it does not."""
    cell, crews = state.cell, state.cell.shape[1] - PLACES
    row, slot, longest, metres, key = cell[session, FIRST], below(state.rng, crews), 0, 0, 0
    while row != NONE:
        for side in range(2):
            mark = cell[row, side]
            if marks.crewed[mark] and not is_placed(state, session, mark):
                while holds(state, session, cell[session, PLACES + slot]):
                    slot = (slot + 1) % crews
                put(state, session, PLACES + slot, mark)
        length = marks.metres[cell[row, ONE], cell[row, OTHER]] if len(marks.metres) > 1 else 0
        row, longest, metres = cell[row, NEXT], max(longest, length), metres + length - rules.worth
    for slot in range(crews):
        key += marks.key[cell[session, PLACES + slot]]
    put(state, session, KEY, key)
    put(state, session, DURATION, int(rules.duration[0] + rules.duration[1] * longest + 0.999))
    add(state, -1, LENGTH, metres - cell[session, METRES])
    put(state, session, METRES, metres)
    touch(state.touched_days, state.tally, DAYS, cell[session, DAY])


@inline_kernel
def _change(marks: Marks, rules: Rules, state: State, origin: int, target: int) -> tuple[int, int]:
    """Between two sessions. Night place p is -1 - p."""
    one, other = state.cell[origin, KEY] if origin >= 0 else origin, state.cell[target, KEY] if target >= 0 else target
    key = (one ^ one >> 23) * 3 + other
    row = key & (len(state.memory) - 1)
    if state.memory[row, 0] != key:
        for slot in range(state.cell.shape[1] - PLACES):
            rules.travel_data.stations[0, slot] = marks.place[state.cell[max(origin, 0), PLACES + slot]]
            rules.travel_data.stations[1, slot] = marks.place[state.cell[max(target, 0), PLACES + slot]]
        state.memory[row, 1], state.memory[row, 2] = least_change(
            rules.travel_data,
            rules.setting,
            state.change,
            0 if origin >= 0 else 1 - origin,
            1 if target >= 0 else 1 - target,
        )
        state.memory[row, 0] = key
        state.tally[WORK] += _MISS + (state.cell.shape[1] - PLACES) ** 2
    return state.memory[row, 1], state.memory[row, 2]


@inline_kernel
def _price_day(marks: Marks, rules: Rules, state: State, day: int) -> None:
    cell, timing, count = state.cell, rules.timing, state.order[day, -1]
    clock, last, total, faults, worked, late = morning(timing), -1 - rules.night[day, 0], 0, 0, 0, 0
    for slot in range(count + 1):
        session = state.order[day, slot] if slot < count else -1 - rules.night[day, 1]
        if session >= 0:
            put(state, session, DAY, day)
        if cell[session, SIZE] if session >= 0 else worked:
            cost, minutes = _change(marks, rules, state, last, session)
            total, faults, worked, last = (
                total + max(cost, 0),
                faults + (cost == NONE),
                worked + (session >= 0),
                session,
            )
            if rules.travel_data.timed and session >= 0:
                timing.duration[0] = cell[session, DURATION]
                clock = observe(timing, clock, minutes + cell[session, WAIT], 0)
                put(state, session, START, soonest(clock) - timing.duration[0])
            elif rules.travel_data.timed:
                late = lateness(timing, clock, minutes)
    total += rules.session_price * worked
    faults += max(0, worked - rules.most) + _CLOSED * ((worked > 0) != rules.worked[day])
    for column, value in ((COST, total), (LATE, late), (FAULTS, faults)):
        add(state, -1, column, value - cell[state.days + day, column])
        put(state, state.days + day, column, value)
    state.tally[WORK] += count + 1


@kernel
def reprice(marks: Marks, rules: Rules, state: State) -> None:
    """Bring the totals up to date with the sessions and days touched. The row before them is the repeats' share."""
    cell, short, together = state.cell, 0, 0
    for number in range(state.tally[SESSIONS]):
        _refresh(marks, rules, state, state.touched[number])
    for number in range(state.tally[DAYS]):
        _price_day(marks, rules, state, state.touched_days[number])
    for pair in range(len(rules.twins)):
        one, other = cell[rules.twins[pair, 0], SESSION], cell[rules.twins[pair, 1], SESSION]
        together += cell[one, DAY] == cell[other, DAY]
        short += max(0, rules.twins[pair, 2] - abs(cell[one, START] - cell[other, START]))
    for column, value in ((LATE, short), (FAULTS, together)):
        add(state, -1, column, value - cell[-2, column])
        put(state, -2, column, value)
    state.tally[WORK] += len(rules.twins) // 12
