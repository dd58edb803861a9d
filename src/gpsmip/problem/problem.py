"""A survey in whole numbers, as the graph and the solvers see it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.model import limits
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError
from gpsmip.model.quantities import from_milli
from gpsmip.problem.building.calendar import make_calendar
from gpsmip.problem.building.receivers import interchangeable_groups
from gpsmip.problem.building.timing import make_timing, scaled_timing
from gpsmip.problem.building.travel import make_travel_data
from gpsmip.problem.building.units import solver_units
from gpsmip.problem.calendar import Calendar, DayKind
from gpsmip.problem.travel_data import TravelData


@dataclass(frozen=True, eq=False)
class Problem:
    """The pending sessions of a campaign, with every cost and time in solver units."""

    campaign: Campaign
    travel_data: TravelData
    calendar: Calendar
    cost_unit: int  # thousandths of a cost in one solver unit of cost
    time_unit: int  # thousandths of a minute in one solver unit of time
    oriented: bool  # never use the reduction
    group: Ints  # [receiver]: those with the same number are interchangeable
    max_change_cost: int  # no change costs more, with a night at a hotel or a broken promise
    max_plan_cost: int  # no plan costs more

    def amount(self, units: int) -> float:
        """A cost in the user's units."""
        return from_milli(int(units) * self.cost_unit)

    def is_alike(self, kind: DayKind) -> bool:
        """Whether the receivers of a kind of day are interchangeable, and may go anywhere."""
        if self.oriented:
            return False
        crew = list(kind.crew)
        groups = set(self.group[crew].tolist())
        return len(groups) == 1 and not self.travel_data.avoids[crew].any()

    def choices(self, kind: DayKind) -> int:
        """The most ways in which a session on a kind of day can choose the receivers that it leaves idle."""
        sizes = set(self.travel_data.size[kind.allowed].tolist())
        return max((math.comb(len(kind.crew), size) for size in sizes), default=1)

    def is_plain(self, kind: DayKind) -> bool:
        """Whether the exact reduction holds on a kind of day: the receivers are alike, and none is idle."""
        return self.is_alike(kind) and self.choices(kind) == 1

    @cached_property
    def reducible(self) -> bool:
        """Whether the exact reduction holds on every day that can have a session."""
        return all(self.is_plain(stage) for stage in self.calendar.stages if stage.allowed.any())


def make_problem(campaign: Campaign, *, oriented: bool = False) -> Problem:
    """The campaign must have work left. With `oriented`, no two receivers count as interchangeable."""
    timing = make_timing(campaign)
    units = solver_units(campaign, timing)
    travel_data = make_travel_data(campaign, units)
    calendar = make_calendar(campaign, travel_data, scaled_timing(timing, units.time), units)

    receivers = len(campaign.fleet)
    legs_charged = receivers if travel_data.summed else 1
    max_travel_cost = int(travel_data.cost.max()) * legs_charged + travel_data.penalty * receivers
    max_change_cost = max_travel_cost + int(max(calendar.nights.cost.max(), calendar.promise_penalty.max(initial=0)))
    most_changes = calendar.sessions + calendar.max_days
    ceiling = most_changes * max_change_cost + calendar.max_days * calendar.day_cost
    if ceiling >= limits.EXACT_TOTAL:
        raise InputError("the costs are too large to add exactly; drop their decimals or use larger units")

    if oriented:
        group = np.arange(receivers, dtype=np.int64)
    else:
        group = interchangeable_groups(campaign.fleet, travel_data.avoids)
    return Problem(
        campaign=campaign,
        travel_data=travel_data,
        calendar=calendar,
        cost_unit=units.cost,
        time_unit=units.time,
        oriented=oriented,
        group=group,
        max_change_cost=max_change_cost,
        max_plan_cost=ceiling,
    )
