"""Changes between sessions, not between orientations: one assignment problem for each pair.

With interchangeable receivers and none idle this is the exact reduction (docs/formulation.md has the proof).
Otherwise it is a lower bound or an estimate, according to where it supposes the idle receivers to be.

The origin and the target of a change are each a session, or the number of sessions plus a night place.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.graph.clustered import ARC_COLUMNS, COST, HEAD, MINUTES, TAIL
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.nights import BASE
from gpsmip.problem.problem import Problem
from gpsmip.problem.transitions import (
    IMPOSSIBLE,
    NOBODY_IDLE,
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
from gpsmip.problem.travel_data import BARRED, TravelData

# Where idle receivers are supposed to be.
ANYWHERE = 0  # already on the next station: a lower bound, and exact if none is idle
NEARBY = 1  # beside the working ones: an estimate
SHARED = 2  # every target is served from the nearest station, so no assignment is solved

_NO_CHOICE = NONE  # in place of a number of receivers: each target has one leg, in column 0
_USUAL_PARETO_ARCS = 3  # of one pair, for the estimate of the work


class LeastChanges(NamedTuple):
    """The least cost and, apart from it, the least minutes of each change.

    The cost of reaching a hotel includes its night. It is NONE where the change cannot be made. Broken promises
    are left out, and so is the start of a day under way: see `for_bounds`.
    """

    cost: Ints  # [origin, target]
    minutes: Ints  # all 0 if no rule reads the clock


class ChangeSetting(NamedTuple):
    """What a least change depends on, beside the travel data."""

    nights: Ints  # [night place]: its place
    night_cost: Ints
    receivers: int
    idle: int  # ANYWHERE, NEARBY or SHARED


def least_changes(problem: Problem, tick: Callable[[], None], idle: int = ANYWHERE) -> LeastChanges:
    """For the whole fleet. `tick` is called often, and may raise to stop the work."""
    size = problem.calendar.sessions + problem.calendar.nights.count
    changes = LeastChanges(cost=ints(size, size), minutes=ints(size, size))  # untouched zeros take no memory
    setting = _setting(problem, len(problem.group), idle)
    transition = make_transition(setting.receivers)
    for origin in range(size):
        tick()
        steps = _steps(problem, origin)
        jit.call(_fill_row, problem.travel_data, setting, transition, origin, changes, steps=steps)
    return changes


def pareto_arcs(problem: Problem, receivers: int, tick: Callable[[], None]) -> Ints:
    """A table of arcs from origins to targets: each change that no other beats in both cost and minutes."""
    size = problem.calendar.sessions + problem.calendar.nights.count
    setting = _setting(problem, receivers, ANYWHERE)
    transition = make_transition(len(problem.group))
    most_per_target = receivers**2 + 1  # each takes as long as a different one of the legs, or no time
    found = ints(size * most_per_target, ARC_COLUMNS)
    tables = []
    for origin in range(size):
        tick()
        steps = _USUAL_PARETO_ARCS * _steps(problem, origin)
        count = jit.call(_list_row, problem.travel_data, setting, transition, origin, found, steps=steps)
        tables.append(found[:count].copy())
    return np.concatenate(tables)


def arcs_from_now(problem: Problem) -> Ints:
    """Like `pareto_arcs`, to each session from where the crews stand on the day under way. The tails mean nothing.

    Those places are taken for the stations of one more session, which has just ended.
    """
    travel_data = problem.travel_data
    calendar = problem.calendar
    sessions = calendar.sessions
    crew_size = len(calendar.stages[0].crew)
    places = calendar.starts.place[calendar.nights.kind(0, calendar.nights.first, BASE)]
    stations = np.full((sessions + 1, max(len(places), travel_data.stations.shape[1])), NONE, np.int64)
    stations[:sessions, : travel_data.stations.shape[1]] = travel_data.stations
    stations[sessions, :crew_size] = places[:crew_size]
    with_now = travel_data._replace(stations=stations, size=np.append(travel_data.size, crew_size))

    setting = _setting(problem, crew_size, ANYWHERE)
    found = ints((sessions + calendar.nights.count) * (crew_size**2 + 1), ARC_COLUMNS)
    steps = _USUAL_PARETO_ARCS * _steps(problem, 0) / sessions
    count = jit.call(_list_row, with_now, setting, make_transition(len(problem.group)), sessions, found, steps=steps)
    arcs = found[:count]
    if not calendar.timed:
        arcs[:, MINUTES] = 0
    return arcs[arcs[:, HEAD] < sessions]


def with_row_for_now(problem: Problem, changes: LeastChanges) -> LeastChanges:
    """With one more origin, if a day is under way: where its crews stand."""
    if not problem.calendar.is_under_way:
        return changes
    arcs = arcs_from_now(problem)
    cost = np.full(len(changes.cost), NEVER)
    minutes = np.full(len(changes.cost), NEVER)
    np.minimum.at(cost, arcs[:, HEAD], arcs[:, COST])
    np.minimum.at(minutes, arcs[:, HEAD], arcs[:, MINUTES])
    barred = cost == NEVER
    return LeastChanges(
        cost=np.vstack([changes.cost, np.where(barred, NONE, cost)]),
        minutes=np.vstack([changes.minutes, np.where(barred, 0, minutes)]),
    )


def for_bounds(problem: Problem, changes: LeastChanges) -> LeastChanges:
    """A day under way does not start at its night place. Lower that place's row to hold for either start."""
    calendar = problem.calendar
    if not calendar.is_under_way:
        return changes
    cost, minutes = with_row_for_now(problem, changes)
    night = calendar.sessions + calendar.nights.first
    for target in np.flatnonzero(cost[-1] != NONE):
        origins = [-1] if cost[night, target] == NONE else [-1, night]
        minutes[night, target] = minutes[origins, target].min()
        cost[night, target] = cost[origins, target].min()
    return LeastChanges(cost=cost[:-1], minutes=minutes[:-1])


def _setting(problem: Problem, receivers: int, idle: int) -> ChangeSetting:
    nights = problem.calendar.nights
    return ChangeSetting(nights=nights.places, night_cost=nights.cost, receivers=receivers, idle=idle)


def _steps(problem: Problem, origin: int) -> float:
    """The work to declare for a row. The first declares that of all, so that a large job is compiled from its start."""
    if origin > 0:
        return 0
    size = problem.calendar.sessions + problem.calendar.nights.count
    lines_per_change = 20 + 12 * len(problem.group) ** 2
    return size * size * lines_per_change


@kernel
def _fill_row(
    travel_data: TravelData, setting: ChangeSetting, transition: Transition, origin: int, changes: LeastChanges
) -> None:
    sessions = len(travel_data.size)
    for target in range(len(changes.cost)):
        cost = NONE
        minutes = 0
        is_travel_day = origin >= sessions and target >= sessions
        if target != origin and not is_travel_day:
            cost, minutes = least_change(travel_data, setting, transition, origin, target)
        changes.cost[origin, target] = cost
        if travel_data.timed:
            changes.minutes[origin, target] = minutes


@inline_kernel
def least_change(
    travel_data: TravelData, setting: ChangeSetting, transition: Transition, origin: int, target: int
) -> tuple[int, int]:
    """The cost and the minutes of one cell of `LeastChanges`."""
    targets, receivers = _load_legs(travel_data, setting, transition, origin, target)
    if receivers == _NO_CHOICE:
        price = _price_without_choice(travel_data, setting, transition, targets, target)
        return price.cost, price.minutes

    if travel_data.summed or travel_data.penalty:
        price = cheapest(travel_data, transition, targets, receivers, NEVER, NOBODY_IDLE)
        cost = price.cost
        minutes = price.minutes
    else:  # the bottleneck alone, which is quicker than `cheapest` with its tie rule
        cost = bottleneck(transition, transition.cost, targets, receivers, NEVER, NOBODY_IDLE)
        minutes = 0
        if cost != NONE:
            minutes = price_of(travel_data, transition, transition.board.column_of, targets).minutes
    if travel_data.trade_off and cost != NONE:
        minutes = bottleneck(transition, transition.minutes, targets, receivers, NEVER, NOBODY_IDLE)
    return cost, minutes


@kernel
def _list_row(travel_data: TravelData, setting: ChangeSetting, transition: Transition, origin: int, arcs: Ints) -> int:
    """Write the arcs from one origin, to each target the cheapest and then ever quicker ones. Return how many."""
    sessions = len(travel_data.size)
    count = 0
    for target in range(sessions + len(setting.nights)):
        is_travel_day = origin >= sessions and target >= sessions
        if target == origin or is_travel_day:
            continue
        if _needs_more_receivers(travel_data, setting, origin) or _needs_more_receivers(travel_data, setting, target):
            continue
        targets, receivers = _load_legs(travel_data, setting, transition, origin, target)
        most_minutes = NEVER
        previous_cost = NONE
        while most_minutes >= 0:
            if receivers == _NO_CHOICE:
                price = _price_without_choice(travel_data, setting, transition, targets, target)
            else:
                price = cheapest(travel_data, transition, targets, receivers, most_minutes, NOBODY_IDLE)
            if price.cost == NONE:
                break
            if price.cost == previous_cost:  # it is as cheap as the previous arc, and quicker, so it replaces that
                count -= 1
            arcs[count, TAIL] = origin
            arcs[count, HEAD] = target
            arcs[count, COST] = price.cost
            arcs[count, MINUTES] = price.minutes
            count += 1
            if receivers == _NO_CHOICE:
                break
            previous_cost = price.cost
            most_minutes = price.minutes - 1
    return count


@inline_kernel
def _needs_more_receivers(travel_data: TravelData, setting: ChangeSetting, session: int) -> bool:
    """False for a night place."""
    return session < len(travel_data.size) and travel_data.size[session] > setting.receivers


@inline_kernel
def _price_without_choice(
    travel_data: TravelData, setting: ChangeSetting, transition: Transition, targets: int, target: int
) -> Price:
    """Price a change whose legs stand in column 0, with the night's cost if it ends the day."""
    for row in range(targets):
        transition.chosen[row] = 0
    price = price_of(travel_data, transition, transition.chosen, targets)
    if price.barred:
        return IMPOSSIBLE
    sessions = len(travel_data.size)
    night_cost = setting.night_cost[target - sessions] if target >= sessions else 0
    return Price(cost=price.cost + night_cost, legs=price.legs, travel=price.travel, minutes=price.minutes, barred=0)


@inline_kernel
def _load_legs(
    travel_data: TravelData, setting: ChangeSetting, transition: Transition, origin: int, target: int
) -> tuple[int, int]:
    """Fill the transition. Return the number of its rows, and that of its columns or _NO_CHOICE."""
    sessions = len(travel_data.size)
    if origin >= sessions:  # the start of a day
        night_place = setting.nights[origin - sessions]
        for row in range(travel_data.size[target]):
            set_leg(travel_data, transition, row, 0, night_place, travel_data.stations[target, row])
        return travel_data.size[target], _NO_CHOICE
    if target >= sessions:  # its end
        night_place = setting.nights[target - sessions]
        for row in range(travel_data.size[origin]):
            set_way_home(travel_data, transition, row, travel_data.stations[origin, row], night_place)
        return travel_data.size[origin], _NO_CHOICE

    targets = travel_data.size[target]
    if setting.idle == SHARED:
        for row in range(targets):
            station = travel_data.stations[target, row]
            set_leg(travel_data, transition, row, 0, _nearest_station(travel_data, origin, station), station)
        return targets, _NO_CHOICE

    working = travel_data.size[origin]  # these receivers come first, and then those that were idle
    receivers = setting.receivers if setting.idle == ANYWHERE else max(targets, working)
    for row in range(targets):
        station = travel_data.stations[target, row]
        for column in range(working):
            set_leg(travel_data, transition, row, column, travel_data.stations[origin, column], station)
        for column in range(working, receivers):
            if setting.idle == ANYWHERE:
                set_no_leg(transition, row, column)
            else:
                set_leg(travel_data, transition, row, column, _nearest_station(travel_data, origin, station), station)
    return targets, receivers


@inline_kernel
def _nearest_station(travel_data: TravelData, session: int, place: int) -> int:
    """The station of a session from which a place is cheapest to reach; the place itself if all are barred."""
    nearest = place
    least_cost = NEVER
    for row in range(travel_data.size[session]):
        station = travel_data.stations[session, row]
        if travel_data.leg[station, place] != BARRED and travel_data.cost[station, place] < least_cost:
            nearest = station
            least_cost = travel_data.cost[station, place]
    return nearest
