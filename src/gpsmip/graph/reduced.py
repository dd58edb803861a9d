"""Changes between sessions, not between orientations: one assignment problem for each pair.

With interchangeable receivers and none idle this is the exact reduction. Otherwise it is a lower
bound or an estimate, according to where it supposes the idle receivers to be.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.graph.changes import (
    IMPOSSIBLE,
    Change,
    Price,
    bottleneck,
    cheapest,
    make_change,
    price_of,
    set_leg,
    set_no_leg,
    set_way_home,
)
from gpsmip.graph.problem import BARRED, Problem, Terrain
from gpsmip.jit import inline_kernel, kernel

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
    terrain, size = problem.terrain, problem.calendar.sessions + problem.calendar.nights.count
    changes = Changes(ints(size, size), ints(size, size))  # untouched zeros take no memory
    setting = Setting(problem.calendar.nights.places, problem.calendar.nights.cost, len(problem.group), idle)
    change = make_change(setting.receivers)
    for origin in range(size):
        tick()
        jit.call(_fill_row, terrain, setting, change, origin, changes, steps=_steps(problem, origin))
    return changes


def pareto_arcs(problem: Problem, receivers: int, tick: Callable[[], None]) -> Ints:
    """Rows of (origin, target, cost, minutes): each change that no other beats on both counts."""
    size = problem.calendar.sessions + problem.calendar.nights.count
    setting = Setting(problem.calendar.nights.places, problem.calendar.nights.cost, receivers, ANYWHERE)
    change, found, rows = make_change(len(problem.group)), ints(size * (receivers**2 + 1), 4), []
    for origin in range(size):
        tick()
        steps = 3 * _steps(problem, origin)
        count = jit.call(_list_row, problem.terrain, setting, change, origin, found, steps=steps)
        rows.append(found[:count].copy())
    return np.concatenate(rows)


def _steps(problem: Problem, origin: int) -> float:
    """The first row answers for all, so that a large job is compiled from its start."""
    size = problem.calendar.sessions + problem.calendar.nights.count
    return size * size * (20 + 12 * len(problem.group) ** 2) if origin == 0 else 0


@kernel
def _fill_row(terrain: Terrain, setting: Setting, change: Change, origin: int, out: Changes) -> None:
    for target in range(len(out.cost)):
        cost, minutes = NONE, 0
        if target != origin and min(origin, target) < len(terrain.size):
            cost, minutes = least_change(terrain, setting, change, origin, target)
        out.cost[origin, target] = cost
        if terrain.timed:
            out.minutes[origin, target] = minutes


@inline_kernel
def least_change(terrain: Terrain, setting: Setting, change: Change, origin: int, target: int) -> tuple[int, int]:
    """One cell of `Changes`."""
    rows, columns = _load(terrain, setting, change, origin, target)
    if columns == NONE:
        cost, _, _, minutes, _ = _fixed_price(terrain, setting, change, rows, target)
    elif terrain.summed or terrain.penalty:
        cost, _, _, minutes, _ = cheapest(terrain, change, rows, columns, NEVER, 0)
    else:
        cost = bottleneck(change, change.cost, rows, columns, NEVER, 0)
        minutes = price_of(terrain, change, change.board.pick, rows).minutes if cost != NONE else 0
    if terrain.trade_off and columns != NONE and cost != NONE:
        minutes = bottleneck(change, change.minutes, rows, columns, NEVER, 0)
    return cost, minutes


@kernel
def _list_row(terrain: Terrain, setting: Setting, change: Change, origin: int, out: Ints) -> int:
    sessions, count = len(terrain.size), 0
    for target in range(sessions + len(setting.nights)):
        if target == origin or min(origin, target) >= sessions:
            continue
        if _too_big(terrain, setting, origin) or _too_big(terrain, setting, target):
            continue
        rows, columns = _load(terrain, setting, change, origin, target)
        within, last_cost = NEVER, NONE
        while within >= 0:
            fixed = columns == NONE
            price = (
                _fixed_price(terrain, setting, change, rows, target)
                if fixed
                else cheapest(terrain, change, rows, columns, within, 0)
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
def _too_big(terrain: Terrain, setting: Setting, session: int) -> bool:
    return session < len(terrain.size) and terrain.size[session] > setting.receivers


@inline_kernel
def _fixed_price(terrain: Terrain, setting: Setting, change: Change, rows: int, target: int) -> Price:
    """Price a change whose legs stand in column 0."""
    for row in range(rows):
        change.pick[row] = 0
    price = price_of(terrain, change, change.pick, rows)
    hotel = setting.night_cost[target - len(terrain.size)] if target >= len(terrain.size) else 0
    return IMPOSSIBLE if price.barred else Price(price.cost + hotel, price.legs, price.travel, price.minutes, 0)


@inline_kernel
def _load(terrain: Terrain, setting: Setting, change: Change, origin: int, target: int) -> tuple[int, int]:
    """Fill in the legs. Return the rows, and the columns or NONE if there is nothing to choose."""
    sessions = len(terrain.size)
    if max(origin, target) >= sessions:
        session, night = min(origin, target), setting.nights[max(origin, target) - sessions]
        for row in range(terrain.size[session]):
            if session == target:
                set_leg(terrain, change, row, 0, night, terrain.stations[session, row])
            else:
                set_way_home(terrain, change, row, terrain.stations[session, row], night)
        return terrain.size[session], NONE
    rows, working = terrain.size[target], terrain.size[origin]
    columns = setting.receivers if setting.idle == ANYWHERE else max(rows, working)
    for row in range(rows):
        station = terrain.stations[target, row]
        for column in range(working):
            set_leg(terrain, change, row, column, terrain.stations[origin, column], station)
        if setting.idle == SHARED:
            set_leg(terrain, change, row, 0, _nearest(terrain, origin, station), station)
        for column in range(working, columns if setting.idle != SHARED else 0):
            if setting.idle == ANYWHERE:
                set_no_leg(change, row, column)
            else:
                set_leg(terrain, change, row, column, _nearest(terrain, origin, station), station)
    return rows, NONE if setting.idle == SHARED else columns


@inline_kernel
def _nearest(terrain: Terrain, session: int, target: int) -> int:
    """The station of a session from which the target is cheapest; the target itself if all are barred."""
    best, least = target, NEVER
    for slot in range(terrain.size[session]):
        place = terrain.stations[session, slot]
        if terrain.leg[place, target] != BARRED and terrain.cost[place, target] < least:
            best, least = place, terrain.cost[place, target]
    return best
