"""Changes between sessions, not between orientations: one assignment problem for each pair.

With interchangeable receivers and none idle this is the exact reduction. Otherwise it is a lower
bound or an estimate, according to where it supposes the idle receivers to be.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.problem import BARRED, Problem, TravelData
from gpsmip.problem.transitions import (
    IMPOSSIBLE,
    Price,
    Transition,
    bottleneck,
    cheapest,
    make_transition,
    price_of,
    set_leg,
    set_no_leg,
    set_way_home,
)

# Where idle receivers are supposed to be.
ANYWHERE = 0  # already on the next station: a lower bound, and exact if none is idle
NEARBY = 1  # beside the working ones: an estimate
SHARED = 2  # every target is served from the nearest station, so no assignment is solved


class Changes(NamedTuple):
    """The least cost and, apart from it, the least minutes of each change; the night places come last.

    The cost of reaching a hotel includes its night. It is NONE where the change cannot be made.
    """

    cost: Ints
    minutes: Ints


class Setting(NamedTuple):
    nights: Ints  # their places
    night_cost: Ints
    receivers: int
    idle: int


def least_changes(problem: Problem, tick: Callable[[], None], idle: int = ANYWHERE) -> Changes:
    travel_data, size = problem.travel_data, problem.calendar.sessions + problem.calendar.nights.count
    changes = Changes(ints(size, size), ints(size, size))  # untouched zeros take no memory
    setting = Setting(problem.calendar.nights.places, problem.calendar.nights.cost, len(problem.group), idle)
    change = make_transition(setting.receivers)
    for origin in range(size):
        tick()
        jit.call(_fill_row, travel_data, setting, change, origin, changes, steps=_steps(problem, origin))
    return changes


def pareto_arcs(problem: Problem, receivers: int, tick: Callable[[], None]) -> Ints:
    """Rows of (origin, target, cost, minutes): each change that no other beats on both counts."""
    size = problem.calendar.sessions + problem.calendar.nights.count
    setting = Setting(problem.calendar.nights.places, problem.calendar.nights.cost, receivers, ANYWHERE)
    change, found, rows = make_transition(len(problem.group)), ints(size * (receivers**2 + 1), 4), []
    for origin in range(size):
        tick()
        steps = 3 * _steps(problem, origin)
        count = jit.call(_list_row, problem.travel_data, setting, change, origin, found, steps=steps)
        rows.append(found[:count].copy())
    return np.concatenate(rows)


def _steps(problem: Problem, origin: int) -> float:
    """The first row answers for all, so that a large job is compiled from its start."""
    size = problem.calendar.sessions + problem.calendar.nights.count
    return size * size * (20 + 12 * len(problem.group) ** 2) if origin == 0 else 0


@kernel
def _fill_row(travel_data: TravelData, setting: Setting, change: Transition, origin: int, out: Changes) -> None:
    for target in range(len(out.cost)):
        cost, minutes = NONE, 0
        if target != origin and min(origin, target) < len(travel_data.size):
            cost, minutes = least_change(travel_data, setting, change, origin, target)
        out.cost[origin, target] = cost
        if travel_data.timed:
            out.minutes[origin, target] = minutes


@inline_kernel
def least_change(
    travel_data: TravelData, setting: Setting, change: Transition, origin: int, target: int
) -> tuple[int, int]:
    """One cell of `Changes`."""
    rows, columns = _load(travel_data, setting, change, origin, target)
    if columns == NONE:
        cost, _, _, minutes, _ = _fixed_price(travel_data, setting, change, rows, target)
    elif travel_data.summed or travel_data.penalty:
        cost, _, _, minutes, _ = cheapest(travel_data, change, rows, columns, NEVER, 0)
    else:
        cost = bottleneck(change, change.cost, rows, columns, NEVER, 0)
        minutes = price_of(travel_data, change, change.board.pick, rows).minutes if cost != NONE else 0
    if travel_data.trade_off and columns != NONE and cost != NONE:
        minutes = bottleneck(change, change.minutes, rows, columns, NEVER, 0)
    return cost, minutes


@kernel
def _list_row(travel_data: TravelData, setting: Setting, change: Transition, origin: int, out: Ints) -> int:
    sessions, count = len(travel_data.size), 0
    for target in range(sessions + len(setting.nights)):
        if target == origin or min(origin, target) >= sessions:
            continue
        if _too_big(travel_data, setting, origin) or _too_big(travel_data, setting, target):
            continue
        rows, columns = _load(travel_data, setting, change, origin, target)
        within, last_cost = NEVER, NONE
        while within >= 0:
            fixed = columns == NONE
            price = (
                _fixed_price(travel_data, setting, change, rows, target)
                if fixed
                else cheapest(travel_data, change, rows, columns, within, 0)
            )
            if price.cost == NONE:
                break
            if price.cost == last_cost:  # as cheap as the last, and quicker
                count -= 1
            out[count, 0], out[count, 1], out[count, 2], out[count, 3] = origin, target, price.cost, price.minutes
            count, last_cost = count + 1, price.cost
            within = NONE if fixed else price.minutes - 1
    return count


@inline_kernel
def _too_big(travel_data: TravelData, setting: Setting, session: int) -> bool:
    return session < len(travel_data.size) and travel_data.size[session] > setting.receivers


@inline_kernel
def _fixed_price(travel_data: TravelData, setting: Setting, change: Transition, rows: int, target: int) -> Price:
    """Price a change whose legs stand in column 0."""
    for row in range(rows):
        change.pick[row] = 0
    price = price_of(travel_data, change, change.pick, rows)
    hotel = setting.night_cost[target - len(travel_data.size)] if target >= len(travel_data.size) else 0
    return IMPOSSIBLE if price.barred else Price(price.cost + hotel, price.legs, price.travel, price.minutes, 0)


@inline_kernel
def _load(travel_data: TravelData, setting: Setting, change: Transition, origin: int, target: int) -> tuple[int, int]:
    """Fill in the legs. Return the rows, and the columns or NONE if there is nothing to choose."""
    sessions = len(travel_data.size)
    if max(origin, target) >= sessions:
        session, night = min(origin, target), setting.nights[max(origin, target) - sessions]
        for row in range(travel_data.size[session]):
            if session == target:
                set_leg(travel_data, change, row, 0, night, travel_data.stations[session, row])
            else:
                set_way_home(travel_data, change, row, travel_data.stations[session, row], night)
        return travel_data.size[session], NONE
    rows, working = travel_data.size[target], travel_data.size[origin]
    columns = setting.receivers if setting.idle == ANYWHERE else max(rows, working)
    for row in range(rows):
        station = travel_data.stations[target, row]
        for column in range(working):
            set_leg(travel_data, change, row, column, travel_data.stations[origin, column], station)
        if setting.idle == SHARED:
            set_leg(travel_data, change, row, 0, _nearest(travel_data, origin, station), station)
        for column in range(working, columns if setting.idle != SHARED else 0):
            if setting.idle == ANYWHERE:
                set_no_leg(change, row, column)
            else:
                set_leg(travel_data, change, row, column, _nearest(travel_data, origin, station), station)
    return rows, NONE if setting.idle == SHARED else columns


@inline_kernel
def _nearest(travel_data: TravelData, session: int, target: int) -> int:
    """The station of a session from which the target is cheapest; the target itself if all are barred."""
    best, least = target, NEVER
    for slot in range(travel_data.size[session]):
        place = travel_data.stations[session, slot]
        if travel_data.leg[place, target] != BARRED and travel_data.cost[place, target] < least:
            best, least = place, travel_data.cost[place, target]
    return best
