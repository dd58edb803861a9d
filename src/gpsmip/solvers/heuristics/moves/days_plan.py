"""A heuristic's plan under field rules: the state that moves work on, from a schedule and back to one."""

import numpy as np

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.graph.reduced import Changes
from gpsmip.placement.labels import make_placer
from gpsmip.placement.plans import search_beam
from gpsmip.problem.calendar import Route, Schedule
from gpsmip.problem.clock import mirrored, morning
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.moves import days as field
from gpsmip.solvers.heuristics.moves.days import DayLists, Guide
from gpsmip.solvers.heuristics.moves.penalties import hold_lateness, hurry

_NEIGHBOURS = 50  # enough to reach several other days
# In stages of a search, of which there are 400.
_SQUEEZES, _SPELL = (30, 100), 45  # while the search still strays enough to find room for a whole day
_HURRY = 200  # from here on, the price of lateness might not adapt in time
_MANY_DAYS = 8  # with fewer, ordinary moves can empty a day


def make_guide(problem: Problem, changes: Changes) -> Guide:
    calendar, count = problem.calendar, problem.calendar.sessions
    near = ints(count, min(count, _NEIGHBOURS))
    for session in range(count):
        out, back = changes.cost[session, :count], changes.cost[:count, session]
        distance = np.where((out == NONE) | (back == NONE), NEVER, out + back)
        distance[session] = NONE
        near[session] = np.argsort(distance, kind="stable")[: near.shape[1]]
    others = [np.flatnonzero(row) for row in calendar.conflict] if calendar.apart else []
    conflicts = ints(count, max(map(len, others), default=0)) + NONE
    for session, row in enumerate(others):
        conflicts[session, : len(row)] = row
    idle = (problem.travel_data.size < len(problem.group)).any()
    return Guide(
        *changes,
        near=near,
        timing=calendar.timing,
        backwards=mirrored(calendar.timing),
        timed=calendar.timed,
        exact=problem.reducible and not problem.travel_data.trade_off,
        optimistic=problem.reducible or not (problem.oriented or (idle and not problem.travel_data.ahead)),
        allowed=np.array([stage.allowed for stage in calendar.stages])[calendar.nights.parts[0]],
        capacity=np.array([len(stage.days) for stage in calendar.stages], np.int64),
        nights=calendar.nights.count,
        travel=calendar.travel,
        conflicts=conflicts,
        max_sessions=calendar.max_sessions,
        min_days=calendar.min_days,
        max_days=calendar.max_days,
        day_cost=calendar.day_cost,
        per_minute=float((changes.cost.max() + 2) / (changes.minutes.max() + 1)),
        dear=float(3 * max(changes.cost.max(), problem.travel_data.cost.max(), 0) + calendar.day_cost + 1),
    )


class DaysPlan:
    """With `trial`, the guide is taken at its word, so the search is quick but has no news."""

    def __init__(self, problem: Problem, guide: Guide, start: Schedule, rng: Ints, trial: bool = False) -> None:
        self.guide = guide._replace(exact=True) if trial else guide
        self.placer = make_placer(problem, *search_beam(problem))
        self.days = _make_days(guide, _as_one_journey(problem, start), rng)
        self._trial, self._reported = trial, NEVER
        close = guide.cost[np.arange(len(guide.near))[:, None], guide.near[:, 1:6]]
        self.scale = max(1.0, float(close[close != NONE].mean()) if (close != NONE).any() else guide.dear / 6)

    def begin(self, stage: int) -> None:
        """Small moves seldom empty one of many full days. So the plan is made to do with a day fewer for a spell."""
        guide, used = self.guide, int(self.days.tally[field.USED])
        squeeze = stage in _SQUEEZES and guide.timed and used > max(_MANY_DAYS, guide.min_days)
        if squeeze or stage - _SPELL in _SQUEEZES:
            self.guide = guide._replace(max_days=used - 1 if squeeze else len(self.days.day))
            hold_lateness(guide, self.days, squeeze)
        elif stage >= _HURRY:
            hurry(self.days)

    def current(self) -> int | None:
        valid = field.is_valid(self.days) and not self._trial
        return int(self.days.tally[field.TOTAL_COST]) - self.guide.day_cost if valid else None

    def news(self) -> tuple[Schedule, int] | None:
        if self._trial or self.days.tally[field.BEST_COST] == self._reported:
            return None
        self._reported = int(self.days.tally[field.BEST_COST])
        return self.best(), self._reported - self.guide.day_cost

    def best(self) -> Schedule:
        """The best valid schedule, or failing that the one that the search stands on."""
        days, base = self.days, len(self.guide.near)
        found = days.tally[field.BEST_COST] < NEVER
        after = (days.best_next if found else days.node[:, field.NEXT]).tolist()
        routes = []
        for day in range(days.tally[field.TOP]):
            sessions, at = [], after[base + day]
            while at < base:
                sessions.append(at)
                at = after[at]
            kind = int(days.best_kind[day] if found else days.day[day, field.KIND])
            routes += [Route(kind, tuple(sessions))] * bool(sessions or kind % self.guide.nights**2)
        return routes


def _as_one_journey(problem: Problem, start: Schedule) -> Schedule:
    """A start may break any rule but this. If its nights do not join up, its days go from the base and back."""
    calendar, nights = problem.calendar, problem.calendar.nights
    stages = [calendar.kinds[route.kind].stage for route in start]
    fits = len(start) <= calendar.max_days and all(stages.count(s) <= len(calendar.stages[s].days) for s in set(stages))
    if not calendar.has_hotels or (fits and nights.journey([route.kind for route in start]) is not None):
        return start
    loops = (Route(nights.kind(stage, 0, 0), route.sessions) for stage, route in zip(stages, start, strict=True))
    return [*[Route(nights.kind(0, nights.first, 0), ())] * bool(nights.first), *(r for r in loops if r.sessions)]


def _make_days(guide: Guide, start: Schedule, rng: Ints) -> DayLists:
    count, slots = len(guide.near), guide.max_days
    node = ints(count + slots, len(field.NODE_COLUMNS))
    node[:, field.NEXT] = node[:, field.PREVIOUS] = np.arange(count + slots)
    node[:, field.DAY] = NONE
    node[:, field.LEAVES] = node[:, field.REACHES] = np.minimum(np.arange(count + slots), count)
    node[count:, field.FORWARDS :] = *morning(guide.timing), *morning(guide.backwards)
    days = DayLists(
        node=node,
        day=ints(slots, len(field.DAY_COLUMNS)),
        tally=ints(len(field.TALLY)),
        price=np.array([1, 1, 10]) * guide.dear,
        stage_used=ints(len(guide.capacity)),
        changed=ints(slots),
        log=ints(count + 2 * slots),
        loose=ints(count),
        scratch=ints(count),
        reaches=ints(guide.nights),
        best_next=np.arange(count + slots, dtype=np.int64),
        best_kind=ints(slots),
        rng=rng,
    )
    days.tally[field.BEST_COST] = NEVER
    spare = guide.capacity.copy()
    for route in start:  # the start may break rules: what has no place here is inserted afresh
        if (day := days.tally[field.TOP]) < slots and spare[stage := route.kind // guide.nights**2]:
            spare[stage], days.tally[field.TOP] = spare[stage] - 1, day + 1
            field.set_kind(guide, days, day, route.kind)
            for session in route.sessions:
                field.link(days, session, day, node[count + day, field.PREVIOUS])
    return days
