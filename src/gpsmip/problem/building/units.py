"""The solver's units: the greatest that leave every cost, and every time, a whole number."""

import math
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.model.campaign import Campaign
from gpsmip.model.quantities import to_milli
from gpsmip.model.rules import has_promises
from gpsmip.problem.building.timing import break_times, head_starts, time_now
from gpsmip.problem.clock import Timing


class SolverUnits(NamedTuple):
    cost: int  # in thousandths of the user's cost
    time: int  # in thousandths of a minute


def solver_units(campaign: Campaign, timing: Timing) -> SolverUnits:
    """The greatest common divisors. `timing` is still in thousandths."""
    cost_unit = _cost_divisor(campaign)
    time_unit = _time_divisor(campaign, timing)
    if head_start_lowers_cost(campaign):  # minutes are then taken off costs, so the two need one unit
        cost_unit = time_unit = math.gcd(cost_unit, time_unit)
    # A divisor is 0 if all its values are, and then any unit will do.
    return SolverUnits(cost=cost_unit or 1, time=time_unit or 1)


def head_start_lowers_cost(campaign: Campaign) -> bool:
    """It does if a change costs the time that is lost between sessions."""
    return campaign.objective == "max" and campaign.legs.cost_is_minutes and bool(head_starts(campaign).any())


def _cost_divisor(campaign: Campaign) -> int:
    costs = [campaign.move_penalty, campaign.calendar.cost, *campaign.nights.values()]
    if has_promises(campaign):
        costs.append(campaign.change_penalty or 0)
    if campaign.legs.cost_is_minutes:
        costs.append(campaign.travel.reset or 0)
    return math.gcd(_divisor(campaign.legs.cost), *map(to_milli, costs))


def _time_divisor(campaign: Campaign, timing: Timing) -> int:
    arrays = [campaign.legs.minutes, timing.duration, timing.earliest, timing.latest, head_starts(campaign)]
    times = [
        timing.length,
        time_now(campaign),
        to_milli(campaign.travel.reset or 0),
        *break_times(timing.pause).values(),
    ]
    return math.gcd(*map(_divisor, arrays), *times)


def _divisor(values: Ints) -> int:
    """The greatest common divisor of an array. Testing a row against the divisor so far is quicker than its gcd."""
    divisor = 0
    for row in np.atleast_2d(values):
        if divisor == 0 or (row % divisor).any():
            divisor = math.gcd(divisor, int(np.gcd.reduce(row)))
    return divisor
