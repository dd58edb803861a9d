"""Between a schedule (an order of sessions for each day) and a plan (with receivers and day numbers).

`labels.py` places the receivers of a day. This module chooses the size of its beam: as wide as is affordable for
the tie rule, and then wider until the plan costs no more than its solver claims.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, ints
from gpsmip.model.check import working_days
from gpsmip.model.plan import Plan, Visit
from gpsmip.placement.labels import FEW_PLACEMENTS, PARENT, Placer, Rank, make_placer, place_day
from gpsmip.placement.numbering import numbered
from gpsmip.problem.building.stages import traits_of
from gpsmip.problem.calendar import Route, Schedule, WaitingPlaces
from gpsmip.problem.nights import BASE
from gpsmip.problem.problem import Problem

MOST_PLACEMENTS = 5040  # of one session, which is 7!; the oriented graph has the same limit


class BeamSize(NamedTuple):
    width: int  # labels that are kept after each session
    placements: int  # the most that are tried for one label


_GREEDY_BEAM = BeamSize(width=1, placements=1)

# The beams of the heuristics, which price a day after every move.
_TINY_SURVEY = 12  # sessions; so few leave time for a beam that is nearly exact
_TINY_SURVEY_BEAM = BeamSize(width=48, placements=120)
_REDUCIBLE_BEAM = BeamSize(width=6, placements=FEW_PLACEMENTS)  # its labels differ only in cost and time
_SHORT_DAY = 24  # sessions; on a longer day only the greedy beam is quick enough
_SHORT_DAY_BEAM = BeamSize(width=6, placements=24)
_SMALL_FLEET = 4  # receivers, all of whose placements that beam can try
_SESSIONS_FOR_EACH_IDLE = 6  # idle receivers count as rare if fewer than one session in so many has any

# The beams that place a solver's answer.
_AFFORDABLE_COMPARISONS = 2e8  # of labels, that the tie rule may spend
_NARROWEST_WORTHWHILE = 10  # labels; if not even so many are affordable, the beam is greedy
_WIDEST_FOR_TIES = 512
_TRADE_OFF_WIDTH = 256  # for a reducible survey, in which labels differ only in cost and time
_WIDENING = 8  # from each attempt to the next
_WIDEST = 2**15  # labels; more would not fit in memory
_MOST_CELLS = 4e6  # labels times sessions times receivers, for the same reason
# Once it is known where the idle receivers wait, labels differ only in time and head starts.
_KNOWN_WAITING_BEAM = BeamSize(width=200, placements=MOST_PLACEMENTS)

# Whether to interpret `place_day`. A step is a line that it executes.
_STEPS_PER_PLACEMENT = 60
_QUICKER_THAN_LOADING = 100_000  # steps, which the interpreter runs sooner than numba loads
_QUICKER_THAN_COMPILING = 1_000_000  # steps, which it runs sooner than numba compiles
_FEW_SESSIONS = 24  # more need numba anyway


class _Attempt(NamedTuple):
    """One pass of the beam search over the days of a schedule."""

    beam: tuple[int, int]  # as in `BeamSize`
    hurry: bool = False  # do not wait for a compilation
    waiting: WaitingPlaces | None = None


class _RankedDay(NamedTuple):
    rank: Rank
    visits: tuple[Visit, ...]

    @property
    def is_valid(self) -> bool:
        return not (self.rank.broken or self.rank.late)


def search_beam(problem: Problem) -> BeamSize:
    """The beam with which heuristics price a day."""
    calendar = problem.calendar
    receivers = len(problem.group)
    if calendar.sessions <= _TINY_SURVEY:
        return _TINY_SURVEY_BEAM
    if problem.reducible:
        return _REDUCIBLE_BEAM
    if calendar.most_sessions_in_a_day > _SHORT_DAY:
        return _GREEDY_BEAM
    if not all(map(problem.is_alike, calendar.stages)):
        return _SHORT_DAY_BEAM if receivers <= _SMALL_FLEET else _GREEDY_BEAM
    # With many idle receivers, more moves do more good than a better price for each.
    sessions_with_idle = np.count_nonzero(problem.travel_data.size < receivers)
    return _SHORT_DAY_BEAM if sessions_with_idle < calendar.sessions / _SESSIONS_FOR_EACH_IDLE else _GREEDY_BEAM


def plan_of(
    problem: Problem,
    schedule: Schedule,
    cost: int,
    *,
    insist: bool = True,
    hurry: bool = False,
    waiting: WaitingPlaces | None = None,
) -> Plan | None:
    """Place the receivers, by the tie rule, at no more than the cost that a solver claims; None if that fails.

    Without `insist`, give up when the beams that are affordable cannot match that cost. With `hurry`, the tie
    rule is not worth waiting for a compilation. `waiting` gives the places of idle receivers, if the solver knows them.
    """
    best: dict[int, _RankedDay] = {}  # of all the attempts, by the day's position in the schedule
    for number, attempt in enumerate(_attempts(problem, insist=insist, hurry=hurry, waiting=waiting)):
        for position, day in enumerate(_place(problem, schedule, attempt)):
            if day.is_valid and (position not in best or day.rank < best[position].rank):
                best[position] = day
        if number == 0 and not (problem.reducible or attempt.hurry):
            continue  # the first beam is not exact, so the heuristics' own may yet do better
        if len(best) == len(schedule):
            days = [best[position] for position in range(len(schedule))]
            if _total_cost(problem, [day.rank.cost for day in days]) <= cost:
                return numbered(problem, schedule, [day.visits for day in days])
    return None


def prepare(problem: Problem) -> bool:
    """Load the kernel that `plan_of` will need, so that a stop does not wait for it. False if it is being compiled."""
    if problem.calendar.sessions <= _FEW_SESSIONS and _steps(problem, next(_beams(problem))) <= _QUICKER_THAN_LOADING:
        return True
    placer = make_placer(problem, width=1, most_placements=1)
    jit.call(place_day, placer, 0, ints(1), 0, wait=False)  # a day of the first kind, with no session
    return jit.is_ready(place_day)


def cost_of(problem: Problem, schedule: Schedule) -> int:
    """What a schedule that was made without regard to the rules truly costs, or NEVER if it breaks one."""
    if not problem.calendar.admits(schedule):
        return NEVER
    costs = day_costs(problem, schedule, search_beam(problem))
    return NEVER if NEVER in costs else _total_cost(problem, costs)


def day_costs(problem: Problem, schedule: Schedule, beam: tuple[int, int]) -> list[int]:
    """With a beam of that width and number of placements; NEVER for a day that is late, or needs a barred leg."""
    days = _place(problem, schedule, _Attempt(beam))
    return [int(day.rank.cost) if day.is_valid else NEVER for day in days]


def schedule_of(problem: Problem, plan: Plan) -> Schedule:
    """The order of a plan's sessions, each once. The plan need not be valid."""
    campaign = problem.campaign
    unplaced = {session.id: number for number, session in enumerate(campaign.pending)}
    night_number = {place: number for number, place in enumerate(campaign.nights)}
    routes = []
    for day, origin in working_days(campaign, plan):
        sessions = tuple(unplaced.pop(visit.id) for visit in day.sessions if visit.id in unplaced)
        start = night_number.get(origin, BASE)
        end = night_number.get(day.night, BASE)
        if sessions or start != BASE or end != BASE or campaign.now_on(day.day):
            kind = problem.calendar.nights.kind(_stage_like(problem, day.day), start, end)
            routes.append(Route(kind=kind, sessions=sessions))
    return routes


def _stage_like(problem: Problem, day: int) -> int:
    """The stage of a day number. One that the calendar does not list takes a stage like it, or else the first."""
    stages = problem.calendar.stages
    if problem.calendar.has_hotels:
        days_after_first = day - problem.campaign.calendar.first
        return max(0, min(days_after_first, len(stages) - 1))
    for stage in stages:
        if day in stage.days:
            return stage.stage
    traits = traits_of(problem.campaign, day)
    for stage in stages:
        if traits_of(problem.campaign, stage.days[0]) == traits:
            return stage.stage
    return 0


def _total_cost(problem: Problem, costs_of_days: list[int]) -> int:
    return sum(costs_of_days) + problem.calendar.day_cost * (len(costs_of_days) - 1)


def _attempts(problem: Problem, *, insist: bool, hurry: bool, waiting: WaitingPlaces | None) -> Iterator[_Attempt]:
    """What `plan_of` tries, in order."""
    beams = _beams(problem)
    affordable_beam, heuristic_beam = islice(beams, 2)
    would_wait = not jit.is_ready(place_day) and _steps(problem, affordable_beam) > _QUICKER_THAN_LOADING
    hurry = hurry and would_wait
    yield _Attempt(_GREEDY_BEAM if hurry else affordable_beam, hurry=hurry)
    yield _Attempt(heuristic_beam, hurry=hurry)
    if not insist:
        return
    if waiting is not None:
        yield _Attempt(_KNOWN_WAITING_BEAM, waiting=waiting)
    for wider_beam in beams:
        yield _Attempt(wider_beam)


def _beams(problem: Problem) -> Iterator[BeamSize]:
    """The widest beam that is affordable, the heuristics' own, then wider ones for an exact solver's order."""
    affordable = _affordable_beam(problem)
    yield affordable
    yield search_beam(problem)
    width = affordable.width
    cells_per_label = problem.calendar.sessions * len(problem.group)
    while width < _WIDEST and width * cells_per_label < _MOST_CELLS:
        width *= _WIDENING
        yield BeamSize(width=width, placements=MOST_PLACEMENTS)


def _affordable_beam(problem: Problem) -> BeamSize:
    if problem.reducible:
        width = _TRADE_OFF_WIDTH if problem.travel_data.trade_off else 1
        return BeamSize(width=width, placements=FEW_PLACEMENTS)
    # Each placement of each label is compared with each label of the next step, so the work is quadratic in the width.
    work_at_width_1 = _placements_per_label(problem) * problem.calendar.sessions * len(problem.group)
    if work_at_width_1 * _NARROWEST_WORTHWHILE**2 > _AFFORDABLE_COMPARISONS:
        return _GREEDY_BEAM
    width = int(math.sqrt(_AFFORDABLE_COMPARISONS / work_at_width_1))
    return BeamSize(width=min(width, _WIDEST_FOR_TIES), placements=MOST_PLACEMENTS)


def _placements_per_label(problem: Problem) -> int:
    """About the most that an exact search tries at one session."""
    receivers = len(problem.group)
    largest_session = int(problem.travel_data.size.max())
    counts = []
    for stage in problem.calendar.stages:
        if problem.is_alike(stage):
            counts.append(problem.choices(stage) * receivers)
        else:
            counts.append(math.perm(receivers, largest_session))
    return max(counts)


def _steps(problem: Problem, beam: tuple[int, int]) -> float:
    """A rough count of the lines that `place_day` executes for all the days of a schedule."""
    width, placements = beam
    receivers = len(problem.group)
    loading_legs = receivers**2 // 2  # counted as so many placements
    placements_tried = min(placements, math.factorial(receivers)) + loading_legs
    usual_labels = 3 if problem.reducible else 6  # that are not dominated
    return problem.calendar.sessions * min(width, usual_labels) * placements_tried * _STEPS_PER_PLACEMENT


def _place(problem: Problem, schedule: Schedule, attempt: _Attempt) -> Iterator[_RankedDay]:
    """The best placement that the attempt finds for each day."""
    width, placements = attempt.beam
    most_sessions_in_a_day = max((len(route.sessions) for route in schedule), default=0)
    placer = make_placer(problem, width, placements, depth=most_sessions_in_a_day + 1)
    steps = _steps(problem, attempt.beam)
    wait = steps > _QUICKER_THAN_COMPILING and not attempt.hurry
    steps_per_day = math.inf if steps > _QUICKER_THAN_LOADING else steps // max(1, len(schedule))
    for route in schedule:
        if attempt.waiting is not None:
            _prescribe_waiting(placer, route, attempt.waiting)
        order = np.array(route.sessions, np.int64)
        label, rank = jit.call(place_day, placer, route.kind, order, len(order), steps=steps_per_day, wait=wait)
        yield _RankedDay(rank=rank, visits=_trace_back(problem, placer, route, label))


def _prescribe_waiting(placer: Placer, route: Route, waiting: WaitingPlaces) -> None:
    """Have the beam keep only the labels whose idle receivers wait in those places."""
    any_receiver = placer.crews.members[route.kind, 0]
    placer.beam.waiting_hash[:] = 0
    for step, places in enumerate(waiting(route), start=1):
        placer.beam.waiting_hash[step] = placer.crews.key[any_receiver, places].sum()


def _trace_back(problem: Problem, placer: Placer, route: Route, label: int) -> tuple[Visit, ...]:
    """The visits of the day that `place_day` has just placed, from the label at its last session."""
    campaign = problem.campaign
    crew = problem.calendar.kinds[route.kind].crew
    visits = []
    for step in range(len(route.sessions), 0, -1):
        session = campaign.pending[route.sessions[step - 1]]
        stations = campaign.crewed[session.id]
        slots = placer.beam.chosen[step, label, : len(stations)].tolist()
        receivers = {}
        for slot, station in sorted(zip(slots, stations, strict=True)):
            receivers[campaign.fleet[crew[slot]].name] = station
        visits.append(Visit(id=session.id, receivers=receivers))
        label = placer.beam.label[step, label, PARENT]
    return tuple(reversed(visits))
