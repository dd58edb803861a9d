"""What a search on working days reads and never changes: the matrices of changes, neighbour lists and the calendar.

A *kind* of day is one number for a stage, the night place where the day starts and the one where it ends
(problem/nights.py). The kernels here build that number and take it apart.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.graph.reduced import LeastChanges, with_row_for_now
from gpsmip.jit import inline_kernel
from gpsmip.problem.calendar import Calendar
from gpsmip.problem.clock import Timing, mirrored
from gpsmip.problem.problem import Problem

BASE = 0  # among the night places; the others are hotels
_NEIGHBOURS = 50  # enough to reach several other days


class SearchData(NamedTuple):
    """The matrices have a row and a column for each session, and then for each night place.

    If a day is under way, they have a last row for where its crews stand.
    """

    sessions: int
    night_places: int
    cost: Ints  # [origin, target]: of the change, or NONE if it cannot be made
    minutes: Ints  # [origin, target]
    is_exact: bool  # if not, each day that a move touches is priced again by placing the receivers
    is_lower_bound: bool  # the matrices never price a day too high
    neighbours: Ints  # [session, rank]: the nearest sessions, beginning with itself

    timed: bool
    timing: Timing
    mirrored_timing: Timing  # of the day run backwards
    start_clock: Ints  # [kind, field]
    is_under_way: bool  # stage 0 is the day under way

    allowed: Bools  # [kind, session]
    travel_day_cost: Ints  # [kind]: NONE if a day of that kind cannot be a travel day
    stage_capacity: Ints  # [stage]: how many days it has
    conflicts: Ints  # [session, slot]: the sessions that must be on other days, padded with NONE
    room: Ints  # [kind]: the most sessions in a day
    promise_penalty: Ints  # [kind, session]
    min_days: int
    max_days: int
    day_cost: int

    first_minute_penalty: float  # what a minute of lateness costs, before it adapts
    big_m: float  # the least penalty for a broken rule: more than three changes and a day can cost


def make_search_data(problem: Problem, changes: LeastChanges) -> SearchData:
    calendar = problem.calendar
    stage_of_kind, _, _ = calendar.nights.parts
    allowed_in_stage = np.array([stage.allowed for stage in calendar.stages])
    largest_cost = max(changes.cost.max(), problem.travel_data.cost.max(), 0)
    largest_penalty = calendar.promise_penalty.max()
    cost, minutes = with_row_for_now(problem, changes)
    return SearchData(
        sessions=calendar.sessions,
        night_places=calendar.nights.count,
        cost=cost,
        minutes=minutes,
        is_exact=problem.reducible and not problem.travel_data.trade_off,
        is_lower_bound=_changes_are_lower_bounds(problem),
        neighbours=_neighbour_lists(changes.cost, calendar.sessions),
        timed=calendar.timed,
        timing=calendar.timing,
        mirrored_timing=mirrored(calendar.timing),
        start_clock=calendar.starts.clock,
        is_under_way=calendar.is_under_way,
        allowed=allowed_in_stage[stage_of_kind],
        travel_day_cost=calendar.travel_day_cost,
        stage_capacity=np.array([len(stage.days) for stage in calendar.stages], np.int64),
        conflicts=_conflict_lists(calendar),
        room=calendar.room[stage_of_kind],
        promise_penalty=calendar.promise_penalty[stage_of_kind],
        min_days=calendar.min_days,
        max_days=calendar.max_days,
        day_cost=calendar.day_cost,
        first_minute_penalty=float((changes.cost.max() + 2) / (changes.minutes.max() + 1)),
        big_m=float(3 * (largest_cost + largest_penalty) + calendar.day_cost + 1),
    )


def _changes_are_lower_bounds(problem: Problem) -> bool:
    """This follows from where `Heuristic` supposes the idle receivers to be."""
    if problem.reducible:
        return True
    if problem.oriented:
        return False
    has_idle_receivers = (problem.travel_data.size < len(problem.group)).any()
    return problem.travel_data.ahead or not has_idle_receivers


def _neighbour_lists(cost: Ints, sessions: int) -> Ints:
    """Sessions are near if the change there and back is cheap."""
    width = min(sessions, _NEIGHBOURS)
    neighbours = ints(sessions, width)
    for session in range(sessions):
        out = cost[session, :sessions]
        back = cost[:sessions, session]
        distance = np.where((out == NONE) | (back == NONE), NEVER, out + back)
        distance[session] = -1  # so that it comes first
        neighbours[session] = np.argsort(distance, kind="stable")[:width]
    return neighbours


def _conflict_lists(calendar: Calendar) -> Ints:
    if not calendar.apart:
        return ints(calendar.sessions, 0)
    lists = [np.flatnonzero(row) for row in calendar.conflict]
    conflicts = np.full((calendar.sessions, max(map(len, lists))), NONE, np.int64)
    for session, others in enumerate(lists):
        conflicts[session, : len(others)] = others
    return conflicts


@inline_kernel
def kind_of(night_places: int, stage: int, start: int, end: int) -> int:
    return (stage * night_places + start) * night_places + end


@inline_kernel
def stage_of(night_places: int, kind: int) -> int:
    return kind // night_places**2


@inline_kernel
def start_of(night_places: int, kind: int) -> int:
    return kind // night_places % night_places


@inline_kernel
def end_of(night_places: int, kind: int) -> int:
    return kind % night_places


@inline_kernel
def uses_hotel(night_places: int, kind: int) -> bool:
    """Whether a day of this kind starts or ends at a hotel."""
    return kind % night_places**2 != 0
