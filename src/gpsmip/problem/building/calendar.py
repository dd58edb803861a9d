"""The campaign's rules on days as a `Calendar`, in solver units."""

from dataclasses import replace

import numpy as np

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.model.campaign import Campaign
from gpsmip.model.quantities import to_milli
from gpsmip.model.rules import has_promises
from gpsmip.problem.building.stages import day_stages, room_on
from gpsmip.problem.building.timing import time_now
from gpsmip.problem.building.units import SolverUnits
from gpsmip.problem.calendar import Calendar, DayKind, DayStarts
from gpsmip.problem.clock import Timing, morning, resumed
from gpsmip.problem.nights import BASE, Nights
from gpsmip.problem.travel_data import BARRED, LEG, TravelData


def make_calendar(campaign: Campaign, travel_data: TravelData, timing: Timing, units: SolverUnits) -> Calendar:
    """`timing` is in solver units."""
    rules = campaign.calendar
    stages = day_stages(campaign)
    nights = _nights(campaign, len(stages), units)
    kinds = _kinds(stages, nights)
    apart = _groups_apart(campaign)
    sessions = len(campaign.pending)
    max_sessions = min(sessions, rules.max_sessions or sessions)
    # Not `timing.length`, which is 0 when there is no clock.
    day_length = NEVER if rules.length is None else to_milli(rules.length) // units.time
    is_under_way = rules.now is not None and any(rules.first in stage.days for stage in stages[:1])
    starts = _starts(campaign, nights, timing)
    room = np.full(len(stages), max_sessions, np.int64)
    travel_day_costs = [_travel_day_cost(travel_data, nights, kind, day_length) for kind in kinds]
    if is_under_way:
        room[0] = room_on(campaign, rules.first)
        for number, kind in enumerate(kinds[: nights.count**2]):
            _start_from_now(campaign, timing, units, kind, starts.place[number], starts.clock[number])
            travel_day_costs[number] = _cost_of_going(travel_data, nights, kind, starts.place[number])
    return Calendar(
        kinds=kinds,
        timing=timing,
        timed=travel_data.timed,
        min_days=max(rules.min, _days_needed(timing, max_sessions, apart)),
        max_days=_most_days(campaign, stages),
        day_cost=to_milli(rules.cost) // units.cost,
        max_sessions=max_sessions,
        room=room,
        promise_penalty=_promise_penalties(campaign, stages, units),
        apart=apart,
        nights=nights,
        travel_day_cost=np.array(travel_day_costs, np.int64),
        starts=starts,
        is_under_way=is_under_way,
    )


def _nights(campaign: Campaign, stages: int, units: SolverUnits) -> Nights:
    index = campaign.legs.index
    home = len(index)  # the place that stands in for a missing base
    names = list(campaign.nights)
    places = [home if name is None else index[name] for name in names]
    costs = [to_milli(cost) // units.cost for cost in campaign.nights.values()]
    return Nights(
        places=np.array(places, np.int64),
        cost=np.array(costs, np.int64),
        stages=stages,
        first=names.index(campaign.calendar.night_before or campaign.base),
    )


def _kinds(stages: tuple[DayKind, ...], nights: Nights) -> tuple[DayKind, ...]:
    """Each stage with each start and each end, in the order in which `Nights.kind` numbers them."""
    parts = np.column_stack(nights.parts).tolist()
    return tuple(replace(stages[stage], stage=stage, start=start, end=end) for stage, start, end in parts)


def _starts(campaign: Campaign, nights: Nights, timing: Timing) -> DayStarts:
    """With every crew at its day's night place, in the morning."""
    night_place = nights.places[nights.parts.start]
    return DayStarts(
        place=np.repeat(night_place[:, None], len(campaign.fleet), axis=1),
        clock=np.tile(np.array(morning(timing), np.int64), (len(night_place), 1)),
    )


def _start_from_now(
    campaign: Campaign, timing: Timing, units: SolverUnits, kind: DayKind, places: Ints, clock: Ints
) -> None:
    """Write `days.now` over one kind's rows of `DayStarts`."""
    now = campaign.calendar.now
    assert now is not None
    for position, receiver in enumerate(kind.crew):
        if (place := now.at.get(campaign.fleet[receiver].name)) is not None:
            places[position] = campaign.legs.index[place]
    clock[:] = resumed(timing, time_now(campaign) // units.time, rested=now.rested)


def _promise_penalties(campaign: Campaign, stages: tuple[DayKind, ...], units: SolverUnits) -> Ints:
    penalties = ints(len(stages), len(campaign.pending))
    if not has_promises(campaign):
        return penalties
    for row, stage in zip(penalties, stages, strict=True):
        for day in stage.days[:1]:  # its days are alike, and it may have none
            row[:] = [to_milli(campaign.promise_penalty(session, day)) // units.cost for session in campaign.pending]
    return penalties


def _groups_apart(campaign: Campaign) -> tuple[tuple[int, ...], ...]:
    """The groups of `different_days` that still hold two pending sessions or more, by session number."""
    number_of = {session.id: number for number, session in enumerate(campaign.pending)}
    groups = []
    for ids in campaign.different_days:
        pending = tuple(number_of[name] for name in ids if name in number_of)
        if len(pending) > 1:
            groups.append(pending)
    return tuple(groups)


def _days_needed(timing: Timing, max_sessions: int, apart: tuple[tuple[int, ...], ...]) -> int:
    """A lower bound on the working days of any plan."""
    by_count = _divided_up(len(timing.duration), max_sessions)
    by_time = _divided_up(int(timing.duration.sum()), timing.length) if timing.length else 1
    by_groups = max(map(len, apart), default=1)
    return max(by_count, by_time, by_groups)


def _divided_up(dividend: int, divisor: int) -> int:
    return (dividend + divisor - 1) // divisor


def _most_days(campaign: Campaign, stages: tuple[DayKind, ...]) -> int:
    most = sum(len(stage.days) for stage in stages)
    if campaign.calendar.max is not None:
        most = min(most, campaign.calendar.max)
    if not campaign.hotels:  # every working day but the one under way then has a session
        days_with_none = 0 if campaign.calendar.now is None else 1
        most = min(most, len(campaign.pending) + days_with_none)
    return most


def _travel_day_cost(travel_data: TravelData, nights: Nights, kind: DayKind, day_length: int) -> int:
    """The cost of a day of this kind with no session, its hotel included; NONE if there can be no such day."""
    origin = nights.places[kind.start]
    is_at_base = kind.start == kind.end == BASE  # a day at a hotel is a working day, but one at the base is not
    is_too_long = kind.start != kind.end and travel_data.minutes[origin, nights.places[kind.end]] > day_length
    if not kind.crew or is_at_base or is_too_long:
        return NONE
    return _cost_of_going(travel_data, nights, kind, np.full(len(kind.crew), origin))


def _cost_of_going(travel_data: TravelData, nights: Nights, kind: DayKind, places: Ints) -> int:
    """Of one change that takes a kind's crew from those places to its night, with the hotel; NONE if it is barred."""
    target = nights.places[kind.end]
    origins = [place for place in places[: len(kind.crew)].tolist() if place != target]
    legs = travel_data.leg[origins, target].tolist()
    if BARRED in legs:
        return NONE
    costs = travel_data.cost[origins, target].tolist()
    travel_cost: int = sum(costs) if travel_data.summed else max(costs, default=0)
    return travel_cost + travel_data.penalty * legs.count(LEG) + int(nights.cost[kind.end])
