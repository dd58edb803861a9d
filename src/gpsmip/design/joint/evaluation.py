"""The cost, lateness and faults of a state, brought up to date for just the sessions and days that a move touched.

It knows the clock, the break and the nights, but no windows. `search.py` has each result planned under every rule.
"""

from typing import NamedTuple

from gpsmip.arrays import NONE, Bools, Ints
from gpsmip.design.joint.state import (
    COST,
    COUNT,
    CREW_MARKS,
    DAY,
    DURATION,
    FAULTS,
    FIRST,
    KEY,
    LATE,
    LENGTH,
    NET_METRES,
    NEXT,
    ORIGIN,
    REPEATS,
    SESSION,
    SIZE,
    START,
    TARGET,
    TOTALS,
    TOUCHED_DAYS,
    TOUCHED_SESSIONS,
    WAIT,
    WORK,
    JointState,
    MarkTable,
    add,
    has_crew_on,
    move_to_day,
    needs_mark,
    put,
    touch,
)
from gpsmip.graph.reduced import ChangeSetting, least_change
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.clock import Timing, lateness, morning, observe, soonest
from gpsmip.problem.travel_data import TravelData
from gpsmip.solvers.heuristics.moves.rng import below

SCRATCH_SESSIONS = 2  # in `DayRules.travel_data`: the origin and the target of a transition

_CACHED_KEY, _CACHED_COST, _CACHED_MINUTES = range(3)  # the columns of the transition cache
_EMPTIED_DAY_FAULTS = 1000  # emptying a day would pay while lateness is cheap, and would never be undone
_CACHE_MISS_WORK = 12  # besides one for each pair of crews
_REPEATS_A_UNIT_OF_WORK = 12
_ROUND_UP = 0.999  # but not what is whole, apart from rounding errors


class DayRules(NamedTuple):
    """What days of sessions cost, and the rules that they must keep, in the problem's units."""

    travel_data: TravelData
    setting: ChangeSetting
    timing: Timing  # with one session, as scratch
    night_before: Ints  # of each day, as are the next two
    night_after: Ints
    is_worked: Bools  # and so must keep a session; the others are travel days
    max_sessions: int  # of a day
    duration: float  # of a session
    duration_per_metre: float  # of its longest baseline
    min_minutes: float  # of a session; with the next, it is rounded up to the minute
    min_minutes_per_metre: float
    minute: int
    repeats: Ints  # [pair, 2]: two observations of one baseline, which must be on different days
    repeat_gaps: Ints  # how far apart each pair must be in time of day
    session_price: int
    baseline_reward: int  # in metres, so that any shorter baseline is better observed than dropped


@kernel
def evaluate(marks: MarkTable, rules: DayRules, state: JointState) -> None:
    for number in range(state.counters[TOUCHED_SESSIONS]):
        _update_session(marks, rules, state, state.touched_sessions[number])
    for number in range(state.counters[TOUCHED_DAYS]):
        _evaluate_day(marks, rules, state, state.touched_days[number])

    table = state.table
    on_one_day = 0
    short_of_gap = 0
    for pair in range(len(rules.repeats)):
        one = rules.repeats[pair, 0]
        other = rules.repeats[pair, 1]
        first = table[one, SESSION]
        second = table[other, SESSION]
        if first == NONE or table[one, ORIGIN] != table[other, ORIGIN] or table[one, TARGET] != table[other, TARGET]:
            continue  # one of them has since been dropped or rewired
        on_one_day += 1 if table[first, DAY] == table[second, DAY] else 0
        short_of_gap += max(0, rules.repeat_gaps[pair] - abs(table[first, START] - table[second, START]))
    for column, value in ((LATE, short_of_gap), (FAULTS, on_one_day)):
        add(state, TOTALS, column, value - table[REPEATS, column])
        put(state, REPEATS, column, value)
    state.counters[WORK] += len(rules.repeats) // _REPEATS_A_UNIT_OF_WORK


@inline_kernel
def _update_session(marks: MarkTable, rules: DayRules, state: JointState, session: int) -> None:
    """Send spare crews to the marks that a valid session now needs, and work out its key, duration and length."""
    table = state.table
    crew = below(state.rng, state.crews)
    longest = 0
    net_metres = 0
    baseline = table[session, FIRST]
    while baseline != NONE:
        for side in range(2):
            mark = table[baseline, side]
            if marks.crewed[mark] and not has_crew_on(state, session, mark):
                while needs_mark(state, session, table[session, CREW_MARKS + crew]):
                    crew = (crew + 1) % state.crews
                put(state, session, CREW_MARKS + crew, mark)
        metres = marks.metres[table[baseline, ORIGIN], table[baseline, TARGET]] if len(marks.metres) > 1 else 0
        longest = max(longest, metres)
        net_metres += metres - rules.baseline_reward
        baseline = table[baseline, NEXT]

    key = 0
    for crew in range(state.crews):
        key += marks.key[table[session, CREW_MARKS + crew]]
    put(state, session, KEY, key)
    duration = int(rules.duration + rules.duration_per_metre * longest + _ROUND_UP)
    min_minutes = int(rules.min_minutes + rules.min_minutes_per_metre * longest + _ROUND_UP)
    put(state, session, DURATION, max(duration, min_minutes * rules.minute))
    add(state, TOTALS, LENGTH, net_metres - table[session, NET_METRES])
    put(state, session, NET_METRES, net_metres)
    touch(state.touched_days, state.counters, TOUCHED_DAYS, table[session, DAY])


@inline_kernel
def _evaluate_day(marks: MarkTable, rules: DayRules, state: JointState, day: int) -> None:
    """A *stop* of the day is a session, or else night place p, written as -1 - p."""
    table = state.table
    timing = rules.timing
    count = state.order[day, COUNT]
    clock = morning(timing)
    previous = -1 - rules.night_before[day]
    observed = 0
    cost = 0
    late = 0
    faults = 0
    for slot in range(count + 1):  # one loop for sessions and night, so that `_transition` is inlined only once
        is_session = slot < count
        if is_session:
            stop = state.order[day, slot]
            move_to_day(marks, state, stop, day)
            if table[stop, SIZE] == 0:
                continue
            observed += 1
        else:
            stop = -1 - rules.night_after[day]
            if observed == 0:
                continue

        transition_cost, minutes = _transition(marks, rules, state, previous, stop)
        previous = stop
        if transition_cost == NONE:  # some leg is barred
            faults += 1
        else:
            cost += transition_cost

        if not rules.travel_data.timed:
            continue
        if is_session:
            timing.duration[0] = table[stop, DURATION]
            clock = observe(timing, clock, minutes + table[stop, WAIT], 0)
            put(state, stop, START, soonest(clock) - timing.duration[0])
        else:
            late = lateness(timing, clock, minutes)

    cost += rules.session_price * observed
    faults += max(0, observed - rules.max_sessions)
    if (observed > 0) != rules.is_worked[day]:
        faults += _EMPTIED_DAY_FAULTS
    for column, value in ((COST, cost), (LATE, late), (FAULTS, faults)):
        add(state, TOTALS, column, value - table[state.first_day + day, column])
        put(state, state.first_day + day, column, value)
    state.counters[WORK] += count + 1


@inline_kernel
def _transition(marks: MarkTable, rules: DayRules, state: JointState, origin: int, target: int) -> tuple[int, int]:
    """The cost and minutes between two stops, from the cache if the same sets of marks were met lately."""
    table = state.table
    cache = state.transition_cache
    origin_key = table[origin, KEY] if origin >= 0 else origin
    target_key = table[target, KEY] if target >= 0 else target
    key = (origin_key ^ (origin_key >> 23)) * 3 + target_key  # scrambled, so that the direction matters
    row = key & (len(cache) - 1)
    if cache[row, _CACHED_KEY] != key:
        scratch = rules.travel_data.stations
        for crew in range(state.crews):  # a night's row is not read, so any session may fill it
            scratch[0, crew] = marks.place[table[max(origin, 0), CREW_MARKS + crew]]
            scratch[1, crew] = marks.place[table[max(target, 0), CREW_MARKS + crew]]
        # `least_change` numbers the night places after the sessions.
        origin_node = 0 if origin >= 0 else SCRATCH_SESSIONS + (-1 - origin)
        target_node = 1 if target >= 0 else SCRATCH_SESSIONS + (-1 - target)
        cost, minutes = least_change(rules.travel_data, rules.setting, state.transition, origin_node, target_node)
        cache[row, _CACHED_KEY] = key
        cache[row, _CACHED_COST] = cost
        cache[row, _CACHED_MINUTES] = minutes
        state.counters[WORK] += _CACHE_MISS_WORK + state.crews**2
    return cache[row, _CACHED_COST], cache[row, _CACHED_MINUTES]
