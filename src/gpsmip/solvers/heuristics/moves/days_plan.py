"""A heuristic's plan under field rules: the state that moves work on, from a schedule and back to one."""

from collections import Counter

import numpy as np

from gpsmip.arrays import NEVER, NONE, Ints
from gpsmip.placement.labels import make_placer
from gpsmip.placement.plans import search_beam
from gpsmip.problem.calendar import Calendar, Route, Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.moves.days import (
    BEST_COST,
    DAYS_WORKED,
    KIND,
    NEXT,
    SLOTS_USED,
    TOTAL_COST,
    is_day_under_way,
    make_day_lists,
)
from gpsmip.solvers.heuristics.moves.penalties import cap_minute_penalty, press_for_punctuality, uncap_minute_penalty
from gpsmip.solvers.heuristics.moves.search_data import BASE, SearchData, uses_hotel
from gpsmip.solvers.heuristics.moves.settling import is_valid

# These count the phases of a chain, of which there are 400 (pacing.py).
_DAY_FEWER_FROM = (30, 100)  # while the search is still hot enough to find room for a whole day's sessions
_DAY_FEWER_FOR = 45
_PUNCTUAL_FROM = 200  # from here on, the penalty for lateness might not adapt in time

_MANY_DAYS = 8  # with fewer, ordinary moves can empty a day
_CLOSE_NEIGHBOURS = 5  # the changes to so many are typical of a good plan


class DaysPlan:
    """All of a `Chain` on working days but its loop.

    With `approximate`, the matrices are taken as exact even if they are not. The search is then quick, but its costs
    are not true, so it reports none.
    """

    def __init__(
        self, problem: Problem, data: SearchData, start: Schedule, rng: Ints, approximate: bool = False
    ) -> None:
        self.data = data._replace(is_exact=True) if approximate else data
        self.placer = make_placer(problem, *search_beam(problem))
        self.days = make_day_lists(data, _fit_to_start_from(problem.calendar, start), rng)
        self.cost_scale = _typical_change_cost(data)
        self._approximate = approximate
        self._reported_cost = NEVER

    def begin_phase(self, phase: int) -> None:
        """Small moves seldom empty one of many full days. So the plan must do with a day fewer for some phases."""
        data = self.data
        worked = int(self.days.totals[DAYS_WORKED])
        if phase in _DAY_FEWER_FROM and data.timed and worked > max(_MANY_DAYS, data.min_days):
            self.data = data._replace(max_days=worked - 1)
            cap_minute_penalty(self.days)
        elif phase - _DAY_FEWER_FOR in _DAY_FEWER_FROM:
            self.data = data._replace(max_days=len(self.days.day))
            uncap_minute_penalty(data, self.days)
        elif phase >= _PUNCTUAL_FROM:
            press_for_punctuality(self.days)

    def current_cost(self) -> int | None:
        if self._approximate or not is_valid(self.days):
            return None
        return self._plan_cost(self.days.totals[TOTAL_COST])

    def new_best(self) -> tuple[Schedule, int] | None:
        best_cost = int(self.days.totals[BEST_COST])
        if self._approximate or best_cost == self._reported_cost:
            return None
        self._reported_cost = best_cost
        return self.best_schedule(), self._plan_cost(best_cost)

    def best_schedule(self) -> Schedule:
        """The best valid schedule, or failing that the current one."""
        days = self.days
        if days.totals[BEST_COST] < NEVER:
            successor = days.best_next.tolist()
            kinds = days.best_kind
        else:
            successor = days.node[:, NEXT].tolist()
            kinds = days.day[:, KIND]
        routes = []
        for day in range(days.totals[SLOTS_USED]):
            sessions = []
            session = successor[days.sessions + day]
            while session < days.sessions:
                sessions.append(session)
                session = successor[session]
            kind = int(kinds[day])
            if sessions or uses_hotel(self.data.night_places, kind) or is_day_under_way(self.data, day):
                routes.append(Route(kind=kind, sessions=tuple(sessions)))
        return routes

    def _plan_cost(self, total: int) -> int:
        """The search charges `day_cost` for every day, but the first is free."""
        return int(total) - self.data.day_cost


def _typical_change_cost(data: SearchData) -> float:
    """The mean cost of a change to a close neighbour, which is the unit of temperatures."""
    sessions = np.arange(data.sessions)[:, None]
    costs = data.cost[sessions, data.neighbours[:, 1 : 1 + _CLOSE_NEIGHBOURS]]
    possible = costs[costs != NONE]
    typical = float(possible.mean()) if possible.any() else data.big_m / 6  # about half of the largest cost
    return max(1.0, typical)


def _fit_to_start_from(calendar: Calendar, start: Schedule) -> Schedule:
    """One journey, whose first day is the day under way if there is one."""
    if not calendar.is_under_way:
        return _as_one_journey(calendar, start)

    def is_later(route: Route) -> bool:
        return calendar.kinds[route.kind].stage > 0

    if all(map(is_later, start)):
        way_home = Route(kind=calendar.nights.kind(0, calendar.nights.first, BASE), sessions=())
        start = [way_home, *start]
    return sorted(_as_one_journey(calendar, start), key=is_later)


def _as_one_journey(calendar: Calendar, start: Schedule) -> Schedule:
    """A start may break any rule, but its nights must join up. If they do not, its days go from the base and back."""
    if not calendar.has_hotels:
        return start
    nights = calendar.nights
    stages = [calendar.kinds[route.kind].stage for route in start]
    stages_have_room = all(count <= len(calendar.stages[stage].days) for stage, count in Counter(stages).items())
    keeps_every_day = stages_have_room and len(start) <= calendar.max_days
    if keeps_every_day and nights.journey([route.kind for route in start]) is not None:
        return start

    routes = []
    if nights.first != BASE or calendar.is_under_way:  # a travel day brings the crews home first
        routes.append(Route(kind=nights.kind(0, nights.first, BASE), sessions=()))
    for stage, route in zip(stages, start, strict=True):
        if route.sessions:
            routes.append(Route(kind=nights.kind(stage, BASE, BASE), sessions=route.sessions))
    return routes
