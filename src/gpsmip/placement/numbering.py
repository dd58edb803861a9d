"""Give the days of a schedule their numbers: among days that are alike, the earliest."""

from collections.abc import Sequence
from typing import NamedTuple

from gpsmip.model.plan import Day, Plan, Visit
from gpsmip.problem.calendar import Calendar, DayKind, Schedule
from gpsmip.problem.nights import BASE
from gpsmip.problem.problem import Problem

_NO_DAY = 0  # the number of a day for which its stage has none left; the checker refuses it


class _PlacedDay(NamedTuple):
    kind: DayKind
    sessions: tuple[int, ...]
    visits: tuple[Visit, ...]


def numbered(problem: Problem, schedule: Schedule, visits: Sequence[tuple[Visit, ...]]) -> Plan:
    """Give each route, with its visits, a day number of its stage. Then move each trip as early as it can go.

    A *trip* is a run of days that are joined by hotel nights. Without hotels, each day is one.
    """
    calendar = problem.calendar
    unused_numbers = [iter(stage.days) for stage in calendar.stages]
    by_number: dict[int, _PlacedDay] = {}
    for position in _in_order(calendar, schedule):
        route = schedule[position]
        kind = calendar.kinds[route.kind]
        number = next(unused_numbers[kind.stage], _NO_DAY)
        by_number[number] = _PlacedDay(kind=kind, sessions=route.sessions, visits=visits[position])

    _move_trips_forward(problem, by_number)

    night_places = list(problem.campaign.nights)
    days = []
    for number in sorted(by_number):
        day = by_number[number]
        days.append(Day(day=number, sessions=day.visits, night=night_places[day.kind.end]))
    return Plan(days=tuple(days))


def _in_order(calendar: Calendar, schedule: Schedule) -> list[int]:
    """The positions of the routes: as one journey, and otherwise in the order of the survey's sessions."""

    def lowest_session(position: int) -> int:
        return min(schedule[position].sessions, default=calendar.sessions)

    positions = sorted(range(len(schedule)), key=lowest_session)
    journey = calendar.nights.journey([schedule[position].kind for position in positions])
    if journey is None:  # the checker will say why
        return positions
    return [positions[day] for day in journey]


def _move_trips_forward(problem: Problem, by_number: dict[int, _PlacedDay]) -> None:
    """Renumber each trip in turn, to the earliest free day numbers that suit it. They may be of another stage."""
    stage_of = {number: stage for stage in problem.calendar.stages for number in stage.days}
    day_numbers = sorted(stage_of)

    def fits(trip: list[_PlacedDay], start: int) -> bool:
        for number, day in enumerate(trip, start):
            if number in by_number or number not in stage_of:
                return False
            if not _suits(problem, day, stage_of[number], is_day_trip=len(trip) == 1):
                return False
        return True

    for numbers in _trips(by_number):
        trip = [by_number.pop(number) for number in numbers]
        start = numbers[0]
        for candidate in day_numbers:
            if candidate >= start:
                break
            if fits(trip, candidate):
                start = candidate
                break
        by_number.update(enumerate(trip, start))


def _trips(by_number: dict[int, _PlacedDay]) -> list[list[int]]:
    """The day numbers of each trip."""
    trips = []
    trip = []
    for number in sorted(by_number):
        trip.append(number)
        if by_number[number].kind.end == BASE:
            trips.append(trip)
            trip = []
    return trips


def _suits(problem: Problem, day: _PlacedDay, stage: DayKind, *, is_day_trip: bool) -> bool:
    """Whether a day would be valid, and cost no more, in a stage."""
    sessions = list(day.sessions)
    if not stage.allowed[sessions].all():
        return False
    promise_penalty = problem.calendar.promise_penalty[:, sessions].sum(axis=1)
    if promise_penalty[stage.stage] > promise_penalty[day.kind.stage]:
        return False
    if not is_day_trip:  # every receiver goes along to a hotel, so another crew would change the cost
        return stage.crew == day.kind.crew
    used = {name for visit in day.visits for name in visit.receivers}
    available = {problem.campaign.fleet[receiver].name for receiver in stage.crew}
    return used <= available
