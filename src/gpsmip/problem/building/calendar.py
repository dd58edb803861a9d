"""The campaign's rules on days as a `Calendar`, in solver units."""

from dataclasses import replace

import numpy as np

from gpsmip.arrays import NEVER, NONE
from gpsmip.model.campaign import Campaign
from gpsmip.model.quantities import to_milli
from gpsmip.problem.building.stages import day_stages
from gpsmip.problem.building.units import SolverUnits
from gpsmip.problem.calendar import Calendar, DayKind
from gpsmip.problem.clock import Timing
from gpsmip.problem.nights import BASE, Nights
from gpsmip.problem.travel_data import BARRED, TravelData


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
    travel_day_costs = [_travel_day_cost(travel_data, nights, kind, day_length) for kind in kinds]
    return Calendar(
        kinds=kinds,
        timing=timing,
        timed=travel_data.timed,
        min_days=max(rules.min, _days_needed(timing, max_sessions, apart)),
        max_days=_most_days(campaign, stages),
        day_cost=to_milli(rules.cost) // units.cost,
        max_sessions=max_sessions,
        apart=apart,
        nights=nights,
        travel_day_cost=np.array(travel_day_costs, np.int64),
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
    if not campaign.hotels:  # with no travel days, every working day has a session
        most = min(most, len(campaign.pending))
    return most


def _travel_day_cost(travel_data: TravelData, nights: Nights, kind: DayKind, day_length: int) -> int:
    """The cost of a day of this kind with no session, its hotel included; NONE if there can be no such day."""
    crew_size = len(kind.crew)
    hotel_cost = int(nights.cost[kind.end])
    if crew_size == 0:
        return NONE
    if kind.start == kind.end:  # a day at a hotel is a working day, but one at the base is not
        return NONE if kind.end == BASE else hotel_cost
    leg = (nights.places[kind.start], nights.places[kind.end])
    if travel_data.leg[leg] == BARRED or travel_data.minutes[leg] > day_length:
        return NONE
    legs_charged = crew_size if travel_data.summed else 1
    return int(travel_data.cost[leg]) * legs_charged + travel_data.penalty * crew_size + hotel_cost
