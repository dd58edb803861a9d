"""From a candidate design to the arrays that the kernels work on, and back."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.design.candidate import CandidateDesign, SessionMaker
from gpsmip.design.census import make_mark_sets
from gpsmip.design.joint.baseline_moves import LONGEST_CHAIN
from gpsmip.design.joint.evaluation import SCRATCH_SESSIONS, DayRules
from gpsmip.design.joint.state import (
    COUNT,
    CREW_MARKS,
    DAY,
    DAYS_OCCUPIED,
    ENDS_ON_DAY,
    FAULTS,
    FIRST,
    NEXT,
    OCCUPATIONS,
    ORIGIN,
    SESSION,
    SIZE,
    START,
    TARGET,
    TOTALS,
    TOUCHED_DAYS,
    TOUCHED_SESSIONS,
    JointState,
    MarkTable,
)
from gpsmip.design.network import Forest, baseline_between, baselines_in, marks_in
from gpsmip.design.targets import DesignTargets
from gpsmip.graph.reduced import ANYWHERE, ChangeSetting
from gpsmip.model.quantities import MILLI, to_milli
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import Problem
from gpsmip.problem.transitions import make_transition

_NEIGHBOURS = 12  # of each mark
_KEY_LIMIT = 2**54  # so that no sum of keys overflows
_CACHED_TRANSITIONS = 2**17  # a power of two; more would not stay in the processor's cache
_EMPTY_SESSIONS = 2  # in case more sessions are cheaper
_LOG_MARGIN = 40  # a generous bound on the rows that one step of a move writes to
_DAY_ENTRIES = 24  # of the log for one baseline, if it is rewired and its session changes day


def make_mark_table(maker: SessionMaker, targets: DesignTargets, problem: Problem) -> MarkTable:
    space = maker.space
    place_of = problem.campaign.legs.index
    places = np.array([NONE if station.permanent else place_of[station.name] for station in maker.stations], np.int64)

    crewed = np.flatnonzero(space.crewed)
    neighbours = ints(space.marks, min(_NEIGHBOURS, len(crewed)))
    for mark in range(space.marks):
        if space.crewed[mark]:
            remoteness = np.where(crewed == mark, 0, problem.travel_data.cost[places[mark], places[crewed]])
        else:
            remoteness = ((space.points[crewed] - space.points[mark]) ** 2).sum(axis=1)
        neighbours[mark] = crewed[np.argsort(remoteness, kind="stable")[:_NEIGHBOURS]]

    metres = ints(1, 1)
    if targets.may_rewire or maker.durations.depend_on_length:
        metres = np.array([space.metres_from(mark) for mark in range(space.marks)]).astype(np.int64)
    return MarkTable(
        place=places,
        key=np.random.default_rng(0).integers(_KEY_LIMIT, size=space.marks),
        min_occupations=targets.occupations,
        min_days=targets.days,
        neighbours=neighbours,
        metres=metres,
        crewed=space.crewed,
    )


def make_state(candidate: CandidateDesign, marks: MarkTable, receivers: int, rng: Ints) -> JointState:
    """With some empty sessions too, and one more for each occupation that is lacking."""
    occupations = candidate.occupations(len(marks.place))
    lacking = int(np.maximum(marks.min_occupations - occupations, 0).sum())
    state = _blank_state(
        sessions=len(candidate.forests) + _EMPTY_SESSIONS + lacking,
        days=len(candidate.schedule),
        baselines=candidate.observations,
        marks=len(marks.place),
        crews=min(receivers, int(marks.crewed.sum())),
        counts_days=bool((marks.min_days > 1).any()),
        rng=rng,
    )
    state.table[state.first_mark : state.first_mark + len(occupations), OCCUPATIONS] = occupations
    state.table[TOTALS, FAULTS] = lacking
    _write_sessions(state, candidate, marks)
    _write_days(state, candidate)
    if state.counts_days:
        _write_days_occupied(state, marks)
    return state


def _blank_state(
    *, sessions: int, days: int, baselines: int, marks: int, crews: int, counts_days: bool, rng: Ints
) -> JointState:
    """Every session and day counts as touched, so that all are evaluated at the start."""
    first_baseline = sessions + days
    first_mark = first_baseline + baselines
    rows = first_mark + marks + 2  # with the repeats and the totals
    columns = CREW_MARKS + crews
    # The log must hold the evaluation of everything, and the longest move, which may write to some cells twice.
    log_entries = (sessions + days + _LOG_MARGIN * LONGEST_CHAIN) * (columns + CREW_MARKS) + _LOG_MARGIN * marks
    if counts_days:
        columns = max(columns, ENDS_ON_DAY + days)
        log_entries += _DAY_ENTRIES * (baselines + LONGEST_CHAIN)
    counters = ints(4)
    counters[TOUCHED_DAYS] = days
    counters[TOUCHED_SESSIONS] = sessions
    return JointState(
        table=ints(rows, columns),
        sessions=sessions,
        crews=crews,
        first_day=sessions,
        first_baseline=first_baseline,
        first_mark=first_mark,
        counts_days=counts_days,
        order=ints(days, sessions + 1),
        settled_order=ints(days, sessions + 1),
        log=ints(log_entries, 3),
        counters=counters,
        touched_days=np.arange(days, dtype=np.int64),
        touched_sessions=np.arange(sessions, dtype=np.int64),
        transition_cache=ints(_CACHED_TRANSITIONS, 3),
        transition=make_transition(crews),
        sets=make_mark_sets(marks),
        rng=rng,
    )


def _write_sessions(state: JointState, candidate: CandidateDesign, marks: MarkTable) -> None:
    table = state.table
    baseline = state.first_baseline
    for session in range(state.sessions):
        forest = candidate.forests[session] if session < len(candidate.forests) else []
        _crews_of(state, session)[:] = _crew_marks(forest, candidate.spare.get(session, []), marks, state.crews)
        table[session, SIZE] = len(forest)
        table[session, FIRST] = NONE
        for origin, target in forest:
            table[baseline, ORIGIN] = origin
            table[baseline, TARGET] = target
            table[baseline, SESSION] = session
            table[baseline, NEXT] = table[session, FIRST]
            table[session, FIRST] = baseline
            baseline += 1


def _crews_of(state: JointState, session: int) -> Ints:
    """A view of their marks."""
    return state.table[session, CREW_MARKS : CREW_MARKS + state.crews]


def _crew_marks(forest: Forest, spare: list[int], marks: MarkTable, crews: int) -> list[int]:
    """A different mark for each crew. Those that have none yet go near the first, or failing that anywhere."""
    occupied = [mark for mark in marks_in(forest) if marks.crewed[mark]] + spare
    nearby = marks.neighbours[occupied[0] if occupied else 0]
    anywhere = np.flatnonzero(marks.crewed)[:crews]
    return list(dict.fromkeys([*occupied, *nearby, *anywhere]))[:crews]


def _write_days(state: JointState, candidate: CandidateDesign) -> None:
    """The empty sessions are dealt out to the ends of the days."""
    days = len(candidate.schedule)
    empty = range(len(candidate.forests), state.sessions)
    for day, route in enumerate(candidate.schedule):
        sessions = [*route.sessions, *empty[day::days]]
        state.order[day, : len(sessions)] = sessions
        state.order[day, COUNT] = len(sessions)
        state.table[sessions, DAY] = day
    state.settled_order[:] = state.order


def _write_days_occupied(state: JointState, marks: MarkTable) -> None:
    table = state.table
    mark_rows = table[state.first_mark : state.first_mark + len(marks.place)]
    for row in table[state.first_baseline : state.first_mark]:
        mark_rows[[row[ORIGIN], row[TARGET]], ENDS_ON_DAY + table[row[SESSION], DAY]] += 1
    mark_rows[:, DAYS_OCCUPIED] = np.count_nonzero(mark_rows[:, ENDS_ON_DAY:], axis=1)
    table[TOTALS, FAULTS] += np.maximum(marks.min_days - mark_rows[:, DAYS_OCCUPIED], 0).sum()


def make_day_rules(
    candidate: CandidateDesign,
    state: JointState,
    maker: SessionMaker,
    problem: Problem,
    *,
    repeat_gap: float,
    session_price: int,
    baseline_reward: int,
) -> DayRules:
    """For the state that was made from the candidate."""
    calendar = problem.calendar
    kinds = [calendar.kinds[route.kind] for route in candidate.schedule]
    gap_in_ticks = -(-to_milli(repeat_gap) // problem.time_unit)  # rounded up
    repeats, repeat_gaps = _repeat_pairs(candidate, state.first_baseline, gap_in_ticks)
    scratch_travel = problem.travel_data._replace(
        stations=ints(SCRATCH_SESSIONS, state.crews), size=ints(SCRATCH_SESSIONS) + state.crews
    )
    scratch_timing = calendar.timing._replace(duration=ints(1), earliest=ints(1), latest=ints(1) + NEVER // 4)
    minutes, minutes_per_km = maker.durations.asked
    min_minutes, min_minutes_per_km = maker.durations.required
    return DayRules(
        travel_data=scratch_travel,
        setting=ChangeSetting(
            nights=calendar.nights.places, night_cost=calendar.nights.cost, receivers=state.crews, idle=ANYWHERE
        ),
        timing=scratch_timing,
        night_before=np.array([kind.start for kind in kinds], np.int64),
        night_after=np.array([kind.end for kind in kinds], np.int64),
        is_worked=np.array([bool(route.sessions) for route in candidate.schedule]),
        max_sessions=problem.campaign.calendar.max_sessions or state.sessions,
        duration=float(minutes * MILLI / problem.time_unit),
        duration_per_metre=float(minutes_per_km / problem.time_unit),  # both are thousandths
        min_minutes=float(min_minutes),
        min_minutes_per_metre=min_minutes_per_km / 1000,
        minute=max(1, MILLI // problem.time_unit),
        repeats=repeats,
        repeat_gaps=repeat_gaps,
        session_price=session_price,
        baseline_reward=baseline_reward,
    )


def _repeat_pairs(candidate: CandidateDesign, first_row: int, gap: int) -> tuple[Ints, Ints]:
    """Every two observations of a baseline, and their gaps. It is enough that one pair of each keeps the gap."""
    rows_of = defaultdict(list)
    for row, baseline in enumerate(baselines_in(candidate.forests), first_row):
        rows_of[baseline].append(row)
    pairs = []
    gaps = []
    for rows in rows_of.values():
        for number, pair in enumerate(combinations(rows, 2)):
            pairs.append(pair)
            gaps.append(gap if number == 0 else 0)
    return np.array(pairs, np.int64).reshape(-1, 2), np.array(gaps, np.int64)


def read_candidate(state: JointState, days: Sequence[Route], problem: Problem) -> CandidateDesign:
    """With the sessions numbered in the order of the plan. `days` are those that the state was made from."""
    table = state.table
    forest_of = defaultdict[int, Forest](list)
    for row in table[state.first_baseline : state.first_mark].tolist():
        forest_of[row[SESSION]].append(baseline_between(row[ORIGIN], row[TARGET]))

    forests: list[Forest] = []
    spare = {}
    starts = {}
    schedule = []
    for day, route in enumerate(days):
        numbers = []
        for session in state.order[day, : state.order[day, COUNT]].tolist():
            forest = forest_of[session]
            if not forest:
                continue
            number = len(forests)
            numbers.append(number)
            forests.append(forest)
            spare[number] = sorted(set(_crews_of(state, session).tolist()) - set(marks_in(forest)))
            starts[number] = int(table[session, START]) * problem.time_unit
        kind = problem.calendar.kinds[route.kind]
        touches_a_hotel = kind.start != 0 or kind.end != 0
        if numbers or touches_a_hotel:
            schedule.append(Route(kind=route.kind, sessions=tuple(numbers)))
    return CandidateDesign(forests=forests, spare=spare, schedule=schedule, starts=starts)
