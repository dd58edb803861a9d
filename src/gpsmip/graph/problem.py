"""A survey in whole numbers, as the graph and the solvers see it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import NONE, Bools, Ints, ints
from gpsmip.graph.calendar import Calendar, DayKind, day_kinds
from gpsmip.graph.clock import Timing
from gpsmip.model import limits
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError
from gpsmip.model.quantities import from_milli, parse_clock, to_milli

STAY, LEG, BARRED = 0, 1, 2


class Terrain(NamedTuple):
    """All that the price of a change depends on.

    With no base there is one more place, home, which is joined to every other by no leg at all.
    """

    cost: Ints  # [origin, target]
    minutes: Ints
    leg: NDArray[np.int8]  # STAY, LEG or BARRED
    stations: Ints  # [session, slot], padded with NONE
    size: Ints  # stations in each session
    avoids: Bools  # [receiver, place]
    summed: bool  # the objective is sum, not max
    penalty: int
    trade_off: bool  # a dearer change can be a quicker one, and time matters
    timed: bool
    tie_grain: int  # minutes are divided by this in tie-breaking weights, to rule out overflow
    tie_span: int  # above the divided minutes of any change


@dataclass(frozen=True, eq=False)
class Problem:
    campaign: Campaign
    terrain: Terrain
    calendar: Calendar
    unit: int  # thousandths of a cost in one solver unit
    oriented: bool  # never use the reduction
    group: Ints  # receivers of one group are interchangeable
    ceiling: int  # no plan costs more

    def amount(self, units: int) -> float:
        return from_milli(int(units) * self.unit)

    def is_plain(self, kind: DayKind) -> bool:
        """Whether the exact reduction holds: the receivers are interchangeable, and none is idle."""
        alike = len(set(self.group[list(kind.crew)].tolist())) == 1
        free = not self.terrain.avoids[list(kind.crew)].any()
        busy = bool((self.terrain.size[kind.allowed] == len(kind.crew)).all())
        return alike and free and busy and not self.oriented

    @property
    def reducible(self) -> bool:
        return all(map(self.is_plain, self.calendar.kinds))


def make_problem(campaign: Campaign, *, oriented: bool = False) -> Problem:
    """Scale costs, and times, by their greatest common divisor. The survey must have work left."""
    legs, rules, sessions = campaign.legs, campaign.calendar, campaign.pending
    penalty, day_cost = to_milli(campaign.move_penalty), to_milli(rules.cost)
    unit = math.gcd(_divisor(legs.cost), penalty, day_cost) or 1
    timed = rules.length is not None or any(session.window for session in sessions)
    timing = _timing(campaign) if timed else Calendar.one_day(len(sessions)).timing
    tick = math.gcd(_divisor(legs.minutes), *(_divisor(np.array(part)) for part in timing)) or 1
    timing = Timing(timing.duration // tick, timing.earliest // tick, timing.latest // tick, timing.length // tick)
    terrain = _terrain(campaign, unit, tick, timed)
    base = legs.index[campaign.base] if campaign.base else len(legs.index)
    calendar = _calendar(campaign, day_kinds(campaign, base), timing, timed, day_cost // unit)

    crew = len(campaign.fleet)
    dearest = int(terrain.cost.max()) * (crew if terrain.summed else 1) + terrain.penalty * crew
    ceiling = (len(sessions) + calendar.max_days) * dearest + calendar.max_days * calendar.day_cost
    if ceiling >= limits.EXACT_TOTAL:
        raise InputError("the costs are too large to add exactly; drop their decimals or use larger units")
    groups = np.unique(terrain.avoids, axis=0, return_inverse=True)[1].ravel()
    group = np.arange(crew) if oriented else groups
    return Problem(campaign, terrain, calendar, unit, oriented, group.astype(np.int64), ceiling)


def _divisor(values: Ints) -> int:
    divisor = 0
    for row in np.atleast_2d(values):
        if not divisor or (row % divisor).any():
            divisor = math.gcd(divisor, int(np.gcd.reduce(row)))
    return divisor


def _timing(campaign: Campaign) -> Timing:
    rules, sessions = campaign.calendar, campaign.pending
    start = parse_clock(rules.start)
    duration = np.array([to_milli(session.duration) for session in sessions], np.int64)
    spans = [session.span() for session in sessions]
    earliest = np.array([max(0, span[0] - start) if span else 0 for span in spans], np.int64)
    length = int(earliest.max() + duration.sum()) + (len(sessions) + 1) * int(campaign.legs.minutes.max())
    if rules.length is not None:
        length = min(length, to_milli(rules.length))
    closes = np.array([min(length, span[1] - start) if span else length for span in spans], np.int64)
    return Timing(duration, earliest, closes - duration, length)


def _terrain(campaign: Campaign, unit: int, tick: int, timed: bool) -> Terrain:
    legs, fleet = campaign.legs, campaign.fleet
    home = 0 if campaign.base else 1
    cost = np.pad(legs.cost, (0, home))
    cost //= unit
    minutes = cost if legs.cost is legs.minutes and unit == tick else np.pad(legs.minutes // tick, (0, home))
    leg = np.pad(np.where(legs.allowed, np.int8(LEG), np.int8(BARRED)), (0, home))
    np.fill_diagonal(leg, STAY)

    needs = [[legs.index[name] for name in campaign.crewed[session.id]] for session in campaign.pending]
    size = np.array([len(places) for places in needs], np.int64)
    stations = ints(len(needs), int(size.max())) + NONE
    for session, places in enumerate(needs):
        stations[session, : len(places)] = places
    avoids = np.zeros((len(fleet), len(cost)), np.bool_)
    for number, receiver in enumerate(fleet):
        avoids[number, [legs.index[name] for name in receiver.avoid if name in legs.index]] = True

    summed, penalty = campaign.objective == "sum", to_milli(campaign.move_penalty) // unit
    cost_is_time = not summed and not penalty and legs.cost is legs.minutes
    trade_off = timed and not cost_is_time and len(fleet) > 1
    room = 2**59 // ((int(cost.max()) + penalty + 1) * (len(fleet) + 1) ** 2)
    travel = int(minutes.max()) * len(fleet)
    grain = travel // room + 1
    return Terrain(
        cost, minutes, leg, stations, size, avoids, summed, penalty, trade_off, timed, grain, travel // grain + 1
    )


def _calendar(campaign: Campaign, kinds: tuple[DayKind, ...], timing: Timing, timed: bool, cost: int) -> Calendar:
    rules, count = campaign.calendar, len(campaign.pending)
    number = {session.id: index for index, session in enumerate(campaign.pending)}
    groups = (tuple(number[name] for name in group if name in number) for group in campaign.different_days)
    apart = tuple(group for group in groups if len(group) > 1)
    per_day = min(count, rules.max_sessions or count)
    by_time = -(-int(timing.duration.sum()) // timing.length) if timing.length else 1
    fewest = max(1, rules.min, by_time, -(-count // per_day), *map(len, apart))
    most = min(count, rules.max or count, sum(len(kind.days) for kind in kinds))
    return Calendar(kinds, timing, timed, fewest, most, cost, per_day, apart)
