"""A survey in whole numbers, as the graph and the solvers see it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.model import limits
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError
from gpsmip.model.quantities import from_milli, parse_clock, to_milli
from gpsmip.problem.calendar import Calendar, DayKind, day_stages
from gpsmip.problem.clock import BreakTiming, Timing
from gpsmip.problem.nights import Nights

STAY, LEG, BARRED = 0, 1, 2


class TravelData(NamedTuple):
    """All that the price of a change depends on.

    With no base there is one more place, home, which is joined to every other by no leg at all.
    The diagonals are for a receiver that a session uses where it stands: they hold the reset.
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
    ahead: bool
    head_start: Ints  # that sitting out each session gives
    head_start_pays: bool  # it lowers costs too, which are then in the units of time
    longest: Ints  # of the legs from each place; a head start beyond it is of no use
    tie_grain: int  # minutes are divided by this in tie-breaking weights, to rule out overflow
    tie_span: int  # above the divided minutes of any change


@dataclass(frozen=True, eq=False)
class Problem:
    campaign: Campaign
    travel_data: TravelData
    calendar: Calendar
    unit: int  # thousandths of a cost in one solver unit
    tick: int  # and of a minute
    oriented: bool  # never use the reduction
    group: Ints  # receivers of one group are interchangeable
    max_change_cost: int  # no change costs more, a night at a hotel included
    ceiling: int  # no plan costs more

    def amount(self, units: int) -> float:
        return from_milli(int(units) * self.unit)

    def is_alike(self, kind: DayKind) -> bool:
        """Whether its receivers are interchangeable, and may go anywhere."""
        alike = len(set(self.group[list(kind.crew)].tolist())) == 1
        return alike and not self.travel_data.avoids[list(kind.crew)].any() and not self.oriented

    def choices(self, kind: DayKind) -> int:
        """The most ways in which one of its sessions can leave receivers idle."""
        return max(
            (math.comb(len(kind.crew), size) for size in set(self.travel_data.size[kind.allowed].tolist())), default=1
        )

    def is_plain(self, kind: DayKind) -> bool:
        """Whether the exact reduction holds: the receivers are alike, and none is idle."""
        return self.is_alike(kind) and self.choices(kind) == 1

    @cached_property
    def reducible(self) -> bool:
        return all(self.is_plain(stage) for stage in self.calendar.stages if stage.allowed.any())


def make_problem(campaign: Campaign, *, oriented: bool = False) -> Problem:
    """Scale costs, and times, by their greatest common divisor. The survey must have work left."""
    legs, rules, sessions = campaign.legs, campaign.calendar, campaign.pending
    penalty, day_cost = to_milli(campaign.move_penalty), to_milli(rules.cost)
    reset, hotels = to_milli(campaign.travel.reset or 0), [to_milli(cost) for cost in campaign.nights.values()]
    unit = math.gcd(_divisor(legs.cost), penalty, day_cost, reset * (legs.cost is legs.minutes), *hotels)
    timed = rules.length is not None or rules.pause is not None or any(session.window for session in sessions)
    timing = _timing(campaign) if timed else Calendar.one_day(len(sessions)).timing
    head_start = np.array([to_milli(s.duration) * (campaign.idle == "ahead") for s in sessions], np.int64)
    times = [*timing[:4], head_start, reset, [t for t in timing.pause if 0 < t < NEVER] or 0]
    tick = math.gcd(_divisor(legs.minutes), *(_divisor(np.array(part)) for part in times))
    pays = bool(head_start.any()) and campaign.objective == "max" and legs.cost is legs.minutes
    unit, tick = (math.gcd(unit, tick) or 1,) * 2 if pays else (unit or 1, tick or 1)
    pause = BreakTiming(*(time // tick if 0 < time < NEVER else time for time in timing.pause))
    timing = Timing(
        timing.duration // tick, timing.earliest // tick, timing.latest // tick, timing.length // tick, pause
    )
    travel_data = _travel_data(campaign, unit, tick, timed, head_start // tick, pays)
    calendar = _calendar(campaign, travel_data, timing, np.array(hotels) // unit, day_cost // unit, tick)

    crew = len(campaign.fleet)
    max_change_cost = (
        int(travel_data.cost.max()) * (crew if travel_data.summed else 1)
        + travel_data.penalty * crew
        + max(hotels) // unit
    )
    ceiling = (len(sessions) + calendar.max_days) * max_change_cost + calendar.max_days * calendar.day_cost
    if ceiling >= limits.EXACT_TOTAL:
        raise InputError("the costs are too large to add exactly; drop their decimals or use larger units")
    groups = np.unique(travel_data.avoids, axis=0, return_inverse=True)[1].ravel()
    group = np.arange(crew) if oriented else groups
    return Problem(
        campaign, travel_data, calendar, unit, tick, oriented, group.astype(np.int64), max_change_cost, ceiling
    )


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
    longest = max(int(campaign.legs.minutes.max()), to_milli(campaign.travel.reset or 0))
    opens, closes = (max(0, time - start) for time in rules.pause.span()) if rules.pause else (0, 0)
    length = int(earliest.max() + duration.sum()) + (len(sessions) + 1) * longest + closes
    if rules.length is not None:
        length = min(length, to_milli(rules.length))
    pause = BreakTiming()
    if rules.pause and closes < length:  # or else every day is over before the window closes
        minutes, during = to_milli(rules.pause.minutes), rules.pause.during
        during = NEVER if during is None else max(minutes, to_milli(during))
        pause = BreakTiming(minutes, opens, closes - minutes, during, closes, NEVER)
    ends = np.array([min(length, span[1] - start) if span else length for span in spans], np.int64)
    return Timing(duration, earliest, ends - duration, length, pause)


def _travel_data(campaign: Campaign, unit: int, tick: int, timed: bool, head_start: Ints, pays: bool) -> TravelData:
    legs, fleet = campaign.legs, campaign.fleet
    home = 0 if campaign.base else 1
    cost = np.pad(legs.cost, (0, home))
    cost //= unit
    minutes = cost if legs.cost is legs.minutes and unit == tick else np.pad(legs.minutes // tick, (0, home))
    leg = np.pad(np.where(legs.allowed, np.int8(LEG), np.int8(BARRED)), (0, home))
    np.fill_diagonal(leg, STAY)
    places, reset = np.arange(len(legs.index)), to_milli(campaign.travel.reset or 0)
    cost[places, places] = reset // unit if legs.cost is legs.minutes else 0
    minutes[places, places] = reset // tick

    needs = [[legs.index[name] for name in campaign.crewed[session.id]] for session in campaign.pending]
    size = np.array([len(places) for places in needs], np.int64)
    stations = ints(len(needs), int(size.max())) + NONE
    for session, own in enumerate(needs):
        stations[session, : len(own)] = own
    avoids = np.zeros((len(fleet), len(cost)), np.bool_)
    for number, receiver in enumerate(fleet):
        avoids[number, [legs.index[name] for name in receiver.avoid if name in legs.index]] = True

    summed, penalty = campaign.objective == "sum", to_milli(campaign.move_penalty) // unit
    cost_is_time = not summed and not penalty and legs.cost is legs.minutes
    trade_off = timed and not cost_is_time and len(fleet) > 1
    room = 2**59 // ((int(cost.max()) + penalty + 1) * (len(fleet) + 1) ** 2)
    travel = int(minutes.max()) * len(fleet)
    grain = travel // room + 1
    rules = summed, penalty, trade_off, timed, bool(head_start.any()), head_start, pays, minutes.max(axis=1)
    return TravelData(cost, minutes, leg, stations, size, avoids, *rules, grain, travel // grain + 1)


def _calendar(
    campaign: Campaign, travel_data: TravelData, timing: Timing, hotels: Ints, cost: int, tick: int
) -> Calendar:
    rules, count, stages = campaign.calendar, len(campaign.pending), day_stages(campaign)
    number = {session.id: index for index, session in enumerate(campaign.pending)}
    groups = (tuple(number[name] for name in group if name in number) for group in campaign.different_days)
    apart = tuple(group for group in groups if len(group) > 1)
    per_day = min(count, rules.max_sessions or count)
    by_time = -(-int(timing.duration.sum()) // timing.length) if timing.length else 1
    fewest = max(1, rules.min, by_time, -(-count // per_day), *map(len, apart))
    available = sum(len(stage.days) for stage in stages)
    most = min(available, rules.max or available, available if campaign.hotels else count)

    index, names = campaign.legs.index, list(campaign.nights)
    places = np.array([len(index) if name is None else index[name] for name in names], np.int64)
    nights = Nights(places, hotels, len(stages), names.index(rules.night_before or campaign.base))
    kinds = tuple(
        replace(stages[stage], stage=stage, start=start, end=end)
        for stage, start, end in zip(*(part.tolist() for part in nights.parts), strict=True)
    )
    longest = NEVER if rules.length is None else to_milli(rules.length) // tick
    travel = np.array([_travel_day(travel_data, nights, kind, longest) for kind in kinds], np.int64)
    return Calendar(kinds, timing, travel_data.timed, fewest, most, cost, per_day, apart, nights, travel)


def _travel_day(travel_data: TravelData, nights: Nights, kind: DayKind, longest: int) -> int:
    leg, crew = (nights.places[kind.start], nights.places[kind.end]), len(kind.crew)
    if not crew or kind.start == kind.end:
        return int(nights.cost[kind.end]) if crew and kind.end else NONE
    if travel_data.leg[leg] == BARRED or travel_data.minutes[leg] > longest:
        return NONE
    return int(
        travel_data.cost[leg] * (crew if travel_data.summed else 1) + travel_data.penalty * crew + nights.cost[kind.end]
    )
