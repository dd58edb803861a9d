"""Between a schedule (an order of sessions for each day) and a plan (with receivers and day numbers)."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER
from gpsmip.model.check import working_days
from gpsmip.model.plan import Plan, Visit
from gpsmip.placement.labels import PARENT, Rank, make_placer, place_day
from gpsmip.placement.numbering import numbered
from gpsmip.problem.calendar import Route, Schedule, WaitingPlaces, traits_of
from gpsmip.problem.problem import Problem

MOST_PLACEMENTS = 5040  # of one session; the oriented graph has the same limit
_EFFORT = 2e8  # label comparisons that the tie rule may spend
_WIDEST = 2**15  # labels in a beam; more would not fit in memory
_FEW_STEPS = 100_000  # lines, which the interpreter runs sooner than numba loads
_INTERPRETED = 1_000_000  # lines, which it runs sooner than numba compiles
_FEW_SESSIONS = 24  # more need numba anyway
_GREEDY = (1, 1)
_TOLD = 200  # labels that differ only in time and head starts, once it is known where idle receivers wait

_Placed = tuple[Rank, tuple[Visit, ...]]


def search_beam(problem: Problem) -> tuple[int, int]:
    """The width and the number of placements with which heuristics price a day."""
    if problem.calendar.sessions <= 12:
        return 48, 120
    if problem.reducible:
        return 6, 6
    few_idle = np.count_nonzero(problem.travel_data.size < len(problem.group)) < problem.calendar.sessions / 6
    alike = all(map(problem.is_alike, problem.calendar.stages))
    # With many idle receivers, more moves do more good than a better price for each.
    small = problem.calendar.longest_day <= 24 and (few_idle if alike else len(problem.group) <= 4)
    return (6, 24) if small else _GREEDY


def plan_of(
    problem: Problem,
    schedule: Schedule,
    cost: int,
    *,
    insist: bool = True,
    hurry: bool = False,
    waiting: WaitingPlaces | None = None,
) -> Plan | None:
    """Place the receivers, by the tie rule, at no more than the cost that a solver claims.

    Without `insist`, give up when the beams that are affordable cannot match that cost. With `hurry`, the tie
    rule is not worth waiting for a compilation.
    """
    best: list[_Placed | None] = [None] * len(schedule)
    beams = list(islice(_beams(problem), None if insist else 2))
    beams[2:2] = [(_TOLD, MOST_PLACEMENTS)] * (insist and waiting is not None)
    if hurry := hurry and not jit.is_ready(place_day) and _steps(problem, *beams[0]) > _FEW_STEPS:
        beams = [_GREEDY, *beams[1:]]
    for attempt, (width, placements) in enumerate(beams):
        told = waiting if attempt == 2 else None
        for number, (rank, visits) in enumerate(
            _place(problem, schedule, width, placements, hurry and attempt < 2, told)
        ):
            if not (rank.broken or rank.late) and ((old := best[number]) is None or rank < old[0]):
                best[number] = rank, visits
        days = [placed for placed in best if placed is not None]
        total = sum(rank.cost for rank, _ in days) + problem.calendar.day_cost * (len(days) - 1)
        if len(days) == len(schedule) and total <= cost and (attempt or problem.reducible or hurry):
            return numbered(problem, schedule, [visits for _, visits in days])
    return None


def prepare(problem: Problem) -> bool:
    """Load the kernel that `plan_of` will need, so that a stop does not wait for it. False if it is being compiled."""
    if problem.calendar.sessions <= _FEW_SESSIONS and _steps(problem, *next(_beams(problem))) <= _FEW_STEPS:
        return True
    jit.call(place_day, make_placer(problem, 1, 1), 0, np.zeros(1, np.int64), 0, wait=False)
    return jit.is_ready(place_day)


def cost_of(problem: Problem, schedule: Schedule) -> int:
    """What a schedule that knows nothing of the rules truly costs, or NEVER if it breaks one."""
    if not problem.calendar.admits(schedule):
        return NEVER
    costs = day_costs(problem, schedule, search_beam(problem))
    return NEVER if NEVER in costs else sum(costs) + problem.calendar.day_cost * (len(costs) - 1)


def day_costs(problem: Problem, schedule: Schedule, beam: tuple[int, int]) -> list[int]:
    """With a beam of that width and number of placements; NEVER for a day that is late, or needs a barred leg."""
    placed = _place(problem, schedule, *beam)
    return [NEVER if rank.broken or rank.late else int(rank.cost) for rank, _ in placed]


def schedule_of(problem: Problem, plan: Plan) -> Schedule:
    """The order of a plan's sessions, each once. A day that the calendar does not list takes a kind like it."""
    campaign, calendar, routes = problem.campaign, problem.calendar, []
    number = {session.id: index for index, session in enumerate(campaign.pending)}
    night = {place: index for index, place in enumerate(campaign.nights)}
    for day, origin in working_days(campaign, plan):
        sessions = tuple(number.pop(visit.id) for visit in day.sessions if visit.id in number)
        if calendar.has_hotels:
            stage = max(0, min(day.day - campaign.calendar.first, len(calendar.stages) - 1))
        else:
            traits = traits_of(campaign, day.day)
            stage = next((s.stage for s in calendar.stages if (s.crew, tuple(s.allowed.tolist())) == traits), 0)
        kind = calendar.nights.kind(stage, night.get(origin, 0), night.get(day.night, 0))
        routes += [Route(kind, sessions)] * bool(sessions or kind != calendar.nights.kind(stage, 0, 0))
    return routes


def _beams(problem: Problem) -> Iterator[tuple[int, int]]:
    """The widest beam that is affordable, the heuristics' own, then wider ones for an exact solver's order."""
    sessions, crew = problem.calendar.sessions, len(problem.group)
    placements = max(
        problem.choices(stage) * crew
        if problem.is_alike(stage)
        else math.perm(crew, int(problem.travel_data.size.max()))
        for stage in problem.calendar.stages
    )
    if problem.reducible:
        width, most = (256 if problem.travel_data.trade_off else 1), 6
    elif placements * sessions * crew <= _EFFORT / 100:
        width, most = (max(1, min(512, int(math.sqrt(_EFFORT / (placements * sessions * crew))))), MOST_PLACEMENTS)
    else:
        width, most = 1, 1
    yield width, most
    yield search_beam(problem)
    while width < _WIDEST and width * sessions * crew < 4e6:
        width *= 8
        yield width, MOST_PLACEMENTS


def _steps(problem: Problem, width: int, placements: int) -> float:
    tried = min(placements, math.factorial(len(problem.group))) + len(problem.group) ** 2 // 2
    return problem.calendar.sessions * tried * min(width, 3 if problem.reducible else 6) * 60


def _place(
    problem: Problem,
    schedule: Schedule,
    width: int,
    placements: int,
    hurry: bool = False,
    waiting: WaitingPlaces | None = None,
) -> Iterator[_Placed]:
    campaign = problem.campaign
    placer = make_placer(problem, width, placements, depth=max((len(r.sessions) for r in schedule), default=0) + 1)
    steps = _steps(problem, width, placements)
    wait = steps > _INTERPRETED and not hurry
    steps = math.inf if steps > _FEW_STEPS else steps // max(1, len(schedule))
    for route in schedule:
        order, crew = np.array(route.sessions, np.int64), problem.calendar.kinds[route.kind].crew
        placer.beam.waiting[:] = 0
        for step, places in enumerate(waiting(route) if waiting else (), 1):
            placer.beam.waiting[step] = placer.crews.key[crew[0], places].sum()
        label, rank = jit.call(place_day, placer, route.kind, order, len(order), steps=steps, wait=wait)
        visits = []
        for step in range(len(order), 0, -1):
            name = campaign.pending[order[step - 1]].id
            placed = sorted(zip(placer.beam.pick[step, label].tolist(), campaign.crewed[name], strict=False))
            visits.append(Visit(name, {campaign.fleet[crew[slot]].name: station for slot, station in placed}))
            label = placer.beam.label[step, label, PARENT]
        yield rank, tuple(reversed(visits))
