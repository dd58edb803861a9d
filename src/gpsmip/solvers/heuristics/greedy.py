"""Greedy construction by the nearest-neighbour rule.

It needs nothing compiled, so it gives a plan to a first run whose time may end before the search can start.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints
from gpsmip.model.check import Verdict, judge
from gpsmip.placement.plans import plan_of
from gpsmip.problem.calendar import DayKind, Route, Schedule
from gpsmip.problem.clock import soonest
from gpsmip.problem.nights import BASE
from gpsmip.problem.problem import Problem
from gpsmip.problem.travel_data import BARRED, TravelData

_BARRED_MINUTES = NEVER // 4  # a big M, of which a few can be added


def greedy_plan(problem: Problem, overrides: Mapping[str, Any]) -> Verdict | None:
    """A checked plan, or None if the greedy one breaks a rule."""
    schedule = _greedy_schedule(problem)
    if not problem.calendar.admits(schedule):
        return None
    plan = plan_of(problem, schedule, NEVER, insist=False, hurry=True)
    if plan is None:
        return None
    verdict = judge(problem.campaign, replace(plan, overrides=overrides))
    return verdict if verdict.valid else None


def _greedy_schedule(problem: Problem) -> Schedule:
    """Fill day after day from the base and back, beginning with the stages that allow the fewest sessions."""
    calendar = problem.calendar
    routes = []
    is_unplanned = np.ones(calendar.sessions, np.bool_)
    for stage in sorted(calendar.stages, key=lambda stage: stage.allowed.sum()):
        for _ in stage.days:
            sessions = _greedy_day(problem, stage, is_unplanned & stage.allowed)
            if not (sessions or calendar.is_day_under_way(stage)):
                break
            routes.append(Route(kind=calendar.nights.kind(stage.stage, BASE, BASE), sessions=sessions))
            is_unplanned[list(sessions)] = False
    return routes


def _greedy_day(problem: Problem, stage: DayKind, is_candidate: Bools) -> tuple[int, ...]:
    """Go on to the nearest session that is sure to fit, wherever the receivers are placed, until none is."""
    calendar = problem.calendar
    travel_data = problem.travel_data
    timing = calendar.timing
    base = calendar.nights.places[0]
    # Each session's stations, padded with its first one so that a maximum can be taken over the row.
    stations = np.where(travel_data.stations == NONE, travel_data.stations[:, :1], travel_data.stations)
    has_idle_receivers = travel_data.size < len(stage.crew)
    working_minutes_home = travel_data.minutes[:, base][stations].max(axis=1)

    day: list[int] = []
    kind = calendar.nights.kind(stage.stage, BASE, BASE)
    places = np.unique(calendar.starts.place[kind])  # where a receiver may be
    time = soonest(calendar.start_clock(kind)) + max(0, timing.pause.minutes)  # the break is allowed for at the start
    while len(day) < calendar.room[stage.stage]:
        minutes_there = _slowest_legs(travel_data, places)[stations].max(axis=1)
        if calendar.timed:
            arrival = time + minutes_there
            idle_minutes_home = np.where(has_idle_receivers, travel_data.minutes[places, base].max(), 0)
            minutes_home = np.maximum(working_minutes_home, idle_minutes_home)
        else:
            arrival = time
            minutes_home = 0
        start = np.maximum(arrival, timing.earliest)
        end = start + timing.duration
        fits = is_candidate & (start <= timing.latest) & (end + minutes_home <= timing.length)
        if not fits.any():
            break

        session = int(np.argmin(np.where(fits, minutes_there + start, NEVER)))
        day.append(session)
        time = end[session]
        is_candidate[session] = False
        if calendar.apart:
            is_candidate &= ~calendar.conflict[session]
        if calendar.timed and has_idle_receivers[session]:
            places = np.union1d(stations[session], places)
        else:
            places = np.unique(stations[session])
    return tuple(day)


def _slowest_legs(travel_data: TravelData, origins: Ints) -> Ints:
    """For each place, the minutes of the slowest leg to it from any of the origins."""
    is_barred = travel_data.leg[origins] == BARRED
    return np.where(is_barred, _BARRED_MINUTES, travel_data.minutes[origins]).max(axis=0)
