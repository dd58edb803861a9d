"""Annealing on sessions and days at once: move sessions, move baselines between them, or choose other baselines."""

from gpsmip.arrays import NONE, Floats, Ints
from gpsmip.design.joint.precision import Precision, admit
from gpsmip.design.joint.state import (
    COST,
    DAY,
    DAYS,
    FAULTS,
    FIRST,
    LATE,
    LENGTH,
    LOGGED,
    NEXT,
    ONE,
    OTHER,
    PLACES,
    SESSION,
    SESSIONS,
    SIZE,
    WAIT,
    WORK,
    Marks,
    Rules,
    State,
    holds,
    is_placed,
    is_sound,
    put,
    put_in,
    reprice,
    settle,
    take_out,
    touch,
    undo_to,
)
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.chance import below, tolerance

ORDER, GROUPING, NETWORK = 4, 7, 10  # what may change; the steps between them are the odds of each kind of move
CHAIN = 6  # sessions that pass a baseline on; with three receivers, two are too few
_STRING = 4  # sessions that move together are fewer, unless they end a day


@kernel
def anneal(
    marks: Marks, rules: Rules, state: State, precision: Precision, prices: Floats, work: int, heat: float
) -> None:
    """`prices` are those of the totals."""
    rng, cell = state.rng, state.cell
    reprice(marks, rules, state)
    settle(state, True)
    state.tally[WORK], now = 0, _value(state, prices)
    while state.tally[WORK] < work:
        state.tally[WORK] += 2
        way, baseline = below(rng, rules.ways), _any_baseline(state)
        if cell[baseline, SESSION] == NONE:
            way, made = GROUPING, _restore(marks, state, baseline) and _are_new(marks, state, precision)
        elif way < ORDER - 1:
            made = _reorder(marks, state, cell[baseline, SESSION] if below(rng, 20) else below(rng, state.days))
        elif way < ORDER and len(rules.twins) and rules.twins[0, 2] and below(rng, 4):
            made = _wait(state, cell[baseline, SESSION], rules.twins[0, 2])
        elif way < ORDER:
            made = _send_spare_crew(marks, state, cell[baseline, SESSION])
        elif way < GROUPING:
            made = _pass_on(marks, state, baseline)
        else:
            made = _rewire(marks, state, baseline) and _are_new(marks, state, precision)
        if made:
            reprice(marks, rules, state)
            value = _value(state, prices)
            made = value - now <= tolerance(rng, heat) and (way < GROUPING or admit(marks, state, precision))
            now = value if made else now
        settle(state, made)


@inline_kernel
def _value(state: State, prices: Floats) -> float:
    totals = state.cell[-1]
    return (
        totals[COST] + prices[LATE] * totals[LATE] + prices[FAULTS] * totals[FAULTS] + prices[LENGTH] * totals[LENGTH]
    )


@inline_kernel
def _any_baseline(state: State) -> int:
    return state.baselines + below(state.rng, state.marks - state.baselines)


@inline_kernel
def _baseline_of(state: State, session: int) -> int:
    row = state.cell[session, FIRST]
    for _ in range(below(state.rng, state.cell[session, SIZE])):
        row = state.cell[row, NEXT]
    return row


@inline_kernel
def _session_at(state: State, mark: int, but: int) -> int:
    """One that needs a mark; `but` only if there is no other."""
    count = state.marks - state.baselines
    first = below(state.rng, count)
    for step in range(first, first + count):
        row = state.baselines + (step if step < count else step - count)
        if (state.cell[row, ONE] == mark or state.cell[row, OTHER] == mark) and state.cell[row, SESSION] != but:
            state.tally[WORK] += (step - first) // 32
            return state.cell[row, SESSION]
    state.tally[WORK] += count // 32
    return but


@inline_kernel
def _near(marks: Marks, state: State, mark: int) -> int:
    return marks.near[mark, below(state.rng, below(state.rng, marks.near.shape[1]) + 1)]


@inline_kernel
def _any_place(state: State, session: int) -> int:
    return state.cell[session, PLACES + below(state.rng, state.cell.shape[1] - PLACES)]


@inline_kernel
def _slot_of(state: State, session: int) -> int:
    day, slot = state.cell[session, DAY], 0
    while state.order[day, slot] != session:
        slot += 1
    return slot


@inline_kernel
def _beside(state: State, session: int) -> int:
    """The session before or after; itself at the end of a day."""
    day = state.cell[session, DAY]
    return state.order[
        day, min(max(_slot_of(state, session) + 2 * below(state.rng, 2) - 1, 0), state.order[day, -1] - 1)
    ]


@inline_kernel
def _reorder(marks: Marks, state: State, session: int) -> bool:
    """Exchange a string of sessions for one beside a session nearby, which may be empty; or turn strings round."""
    rng, order, old = state.rng, state.order, state.old_order
    other = _session_at(state, _near(marks, state, _any_place(state, session)), session)
    one_day, other_day = state.cell[session, DAY], state.cell[other, DAY]
    here, there = _slot_of(state, session), _slot_of(state, other) + below(rng, 2)
    if below(rng, 6) == 0:
        other_day = below(rng, len(order))
        there = below(rng, old[other_day, -1] + 1)
    touch(state.touched_days, state.tally, DAYS, one_day)
    touch(state.touched_days, state.tally, DAYS, other_day)
    if one_day == other_day:
        first, stop = (0, old[one_day, -1]) if below(rng, 10) == 0 else (min(here, there), max(here + 1, there))
        _turn(order[one_day], first, stop)
        if below(rng, 2):  # so that a short string has only changed ends
            size = min(stop - first, 1 + below(rng, _STRING - 1))
            cut = first + size if here >= there else stop - size
            _turn(order[one_day], first, cut)
            _turn(order[one_day], cut, stop)
        return True
    tails = below(rng, 8) == 0
    size = old[one_day, -1] - here if tails else min(old[one_day, -1] - here, 1 + below(rng, below(rng, _STRING)))
    back = old[other_day, -1] - there if tails else min(old[other_day, -1] - there, below(rng, below(rng, _STRING) + 2))
    _splice(state, (one_day, here, size), (other_day, there, back))
    _splice(state, (other_day, there, back), (one_day, here, size))
    return True


@inline_kernel
def _turn(order: Ints, first: int, stop: int) -> None:
    for step in range((stop - first) // 2):
        order[first + step], order[stop - 1 - step] = order[stop - 1 - step], order[first + step]


@inline_kernel
def _splice(state: State, out: tuple[int, int, int], into: tuple[int, int, int]) -> None:
    """Each string is a day, a slot and a size."""
    (day, slot, size), (source, first, count), order, old = out, into, state.order, state.old_order
    for step in range(count):
        order[day, slot + step] = old[source, first + step]
    for step in range(slot + size, old[day, -1]):
        order[day, step - size + count] = old[day, step]
    order[day, -1] += count - size
    _turn(order[day], slot, slot + count * below(state.rng, 2))


@inline_kernel
def _wait(state: State, session: int, gap: int) -> bool:
    """Put a session off, to keep it from its repeat; or stop doing so."""
    put(state, session, WAIT, below(state.rng, 2) * below(state.rng, below(state.rng, gap + 1) + 1))
    touch(state.touched_days, state.tally, DAYS, state.cell[session, DAY])
    return True


@inline_kernel
def _send_spare_crew(marks: Marks, state: State, session: int) -> bool:
    column = PLACES + below(state.rng, state.cell.shape[1] - PLACES)
    if holds(state, session, state.cell[session, column]):
        return False
    mark = _any_place(state, _beside(state, session))
    mark = mark if below(state.rng, 2) else _near(marks, state, mark)
    if is_placed(state, session, mark):
        return False
    put(state, session, column, mark)
    touch(state.touched, state.tally, SESSIONS, session)
    return True


@inline_kernel
def _pass_on(marks: Marks, state: State, baseline: int) -> bool:
    """Move a baseline to a session that it touches. If that has no room, it passes one on, and so on to the first."""
    cell, rng = state.cell, state.rng
    source = session = cell[baseline, SESSION]
    for _ in range(CHAIN):
        mark, way = cell[baseline, below(rng, 2)], below(rng, 40)
        target = _session_at(state, mark if way > 6 else _near(marks, state, mark), session)
        target = target if way > 2 else _beside(state, session) if way else below(rng, state.days)
        if target == session:
            return False
        take_out(marks, state, baseline)
        put_in(marks, state, baseline, target)
        if not is_sound(marks, state, session):
            return False
        if is_sound(marks, state, target):
            return True
        session, came, logged = target, baseline, state.tally[LOGGED]
        baseline, row, choices = NONE, cell[came, NEXT], 0
        while row != NONE:
            take_out(marks, state, row)
            if is_sound(marks, state, session):
                put_in(marks, state, row, source)
                if is_sound(marks, state, source) and below(rng, 4):
                    return True
                choices += 1
                baseline = row if below(rng, choices) == 0 else baseline
            undo_to(state, logged)
            row = cell[row, NEXT]
        if baseline == NONE:
            return False
    return False


@kernel
def _rewire(marks: Marks, state: State, baseline: int) -> bool:
    """Drop a baseline, or give it another end; or give a session another mark, perhaps in exchange for one."""
    cell, rng, session = state.cell, state.rng, state.cell[baseline, SESSION]
    side, way = below(rng, 2), below(rng, 9)
    old = cell[baseline, side]
    if way == 8:
        take_out(marks, state, baseline)
        for column in (ONE, OTHER, SESSION):
            put(state, baseline, column, NONE)
        return is_sound(marks, state, session)
    if way < 3:
        target = _session_at(state, _near(marks, state, cell[baseline, 1 - side]), session) if way == 0 else session
        new = cell[_baseline_of(state, target), below(rng, 2)] if way < 2 else below(rng, len(marks.place))
        take_out(marks, state, baseline)
        put(state, baseline, side, new)
        put_in(marks, state, baseline, target)
        return is_sound(marks, state, target) and is_sound(marks, state, session)
    new = _near(marks, state, _any_place(state, _beside(state, session) if below(rng, 2) else session))
    if not marks.crewed[old] or holds(state, session, new):
        return False
    other = _session_at(state, new, session) if way > 3 else session
    if other != session and not holds(state, other, old):
        _replace(marks, state, other, new, old)
    _replace(marks, state, session, old, new)
    return True


@kernel
def _restore(marks: Marks, state: State, baseline: int) -> bool:
    session = below(state.rng, state.days)
    one, other = _any_place(state, session), _any_place(state, session)
    put(state, baseline, ONE, one)
    put(state, baseline, OTHER, other if below(state.rng, 2) else below(state.rng, len(marks.place)))
    put_in(marks, state, baseline, session)
    return is_sound(marks, state, session)


@kernel
def _replace(marks: Marks, state: State, session: int, old: int, new: int) -> None:
    row = state.cell[session, FIRST]
    while row != NONE:
        after = state.cell[row, NEXT]
        for side in range(2):
            if state.cell[row, side] == old:
                take_out(marks, state, row)
                put(state, row, side, new)
                put_in(marks, state, row, session)
        row = after


@kernel
def _are_new(marks: Marks, state: State, precision: Precision) -> bool:
    """Whether each changed baseline is short, has a crew, and repeats no other."""
    cell = state.cell
    for number in range(state.tally[SESSIONS]):
        row = cell[state.touched[number], FIRST]
        while row != NONE:
            one, other = cell[row, ONE], cell[row, OTHER]
            if one != precision.ends[row - state.baselines, 0] or other != precision.ends[row - state.baselines, 1]:
                same = 0
                for rival in range(state.baselines, state.marks):
                    same += (cell[rival, ONE] + cell[rival, OTHER] == one + other) & (
                        (cell[rival, ONE] == one) | (cell[rival, ONE] == other)
                    )
                state.tally[WORK] += len(precision.ends) // 32
                if (
                    same > 1
                    or marks.metres[one, other] > precision.longest
                    or not marks.crewed[one] + marks.crewed[other]
                ):
                    return False
            row = cell[row, NEXT]
    return True
