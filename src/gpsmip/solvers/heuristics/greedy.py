"""A plan that needs nothing compiled, for a first run whose time may end before the search can start."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpsmip.arrays import NEVER, Bools, Ints
from gpsmip.model.check import Verdict, judge
from gpsmip.placement.plans import plan_of
from gpsmip.problem.calendar import DayKind, Route, Schedule
from gpsmip.problem.problem import BARRED, Problem


def greedy_plan(problem: Problem, overrides: Mapping[str, Any]) -> Verdict | None:
    schedule = _nearest_first(problem)
    plan = plan_of(problem, schedule, NEVER, insist=False, hurry=True) if problem.calendar.admits(schedule) else None
    verdict = plan and judge(problem.campaign, replace(plan, overrides=overrides))
    return verdict if verdict and verdict.valid else None


def _nearest_first(problem: Problem) -> Schedule:
    """Each day goes on to the nearest session that is sure to fit. Some rules may still be broken."""
    calendar, routes = problem.calendar, []
    left = np.ones(calendar.sessions, np.bool_)
    for stage in sorted(calendar.stages, key=lambda stage: stage.allowed.sum()):
        for _ in stage.days:
            if not (day := _one_day(problem, stage, left & stage.allowed)):
                break
            routes.append(Route(calendar.nights.kind(stage.stage, 0, 0), day))
            left[list(day)] = False
    return routes


def _one_day(problem: Problem, stage: DayKind, is_open: Bools) -> tuple[int, ...]:
    calendar, travel_data, timing = problem.calendar, problem.travel_data, problem.calendar.timing
    stations = np.where(travel_data.stations < 0, travel_data.stations[:, :1], travel_data.stations)
    base, timed = calendar.nights.places[0], calendar.timed
    home = travel_data.minutes[:, base][stations].max(axis=1)
    places, day, time = np.array([base]), list[int](), max(0, timing.pause.minutes)
    while len(day) < calendar.max_sessions:
        # The slowest leg from any place where a receiver may be, so that no placing takes longer.
        slowest: Ints = np.where(travel_data.leg[places] == BARRED, NEVER // 4, travel_data.minutes[places]).max(axis=0)
        minutes = slowest[stations].max(axis=1)
        start = np.maximum(time + minutes * timed, timing.earliest)
        back = np.maximum(home, travel_data.minutes[places, base].max() * (travel_data.size < len(stage.crew))) * timed
        fits = (start <= timing.latest) & (start + timing.duration + back <= timing.length)
        if not (choice := is_open & fits).any():
            break
        day.append(session := int(np.argmin(np.where(choice, minutes + start, NEVER))))
        is_open = is_open & ~calendar.conflict[session] if calendar.apart else is_open
        is_open[session], time = False, start[session] + timing.duration[session]
        places = np.union1d(
            stations[session], places[: len(places) * timed * (travel_data.size[session] < len(stage.crew))]
        )
    return tuple(day)
