"""The campaign's legs, stations and rules of travel as `TravelData`, in solver units."""

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import NONE, Bools, Ints
from gpsmip.model.campaign import Campaign
from gpsmip.model.quantities import to_milli
from gpsmip.problem.building.timing import head_starts, is_timed
from gpsmip.problem.building.units import SolverUnits, head_start_lowers_cost
from gpsmip.problem.travel_data import BARRED, LEG, STAY, TravelData

_LARGEST_WEIGHT = 2**59  # of a whole assignment; it leaves room below NEVER for the sums that solving one takes


def make_travel_data(campaign: Campaign, units: SolverUnits) -> TravelData:
    cost, minutes, leg = _leg_matrices(campaign, units)
    stations = _stations(campaign)
    receivers = len(campaign.fleet)
    summed = campaign.objective == "sum"
    penalty = to_milli(campaign.move_penalty) // units.cost
    timed = is_timed(campaign)
    head_start = head_starts(campaign) // units.time
    cheapest_is_quickest = campaign.legs.cost_is_minutes and not summed and penalty == 0

    # `transitions.cheapest` packs an assignment's cost, legs and minutes into one weight. The minutes, which only
    # break ties, are coarsened until they fit in the room that the other two leave.
    largest_rank = (int(cost.max()) + penalty + 1) * (receivers + 1) ** 2
    room_for_minutes = _LARGEST_WEIGHT // largest_rank
    most_minutes = int(minutes.max()) * receivers
    tie_grain = most_minutes // room_for_minutes + 1

    return TravelData(
        cost=cost,
        minutes=minutes,
        leg=leg,
        stations=stations,
        size=(stations != NONE).sum(axis=1, dtype=np.int64),
        avoids=_avoids(campaign, places=len(cost)),
        summed=summed,
        penalty=penalty,
        trade_off=timed and not cheapest_is_quickest and receivers > 1,
        timed=timed,
        ahead=bool(head_start.any()),
        head_start=head_start,
        head_start_pays=head_start_lowers_cost(campaign),
        longest=minutes.max(axis=1),
        tie_grain=tie_grain,
        tie_span=most_minutes // tie_grain + 1,
    )


def _leg_matrices(campaign: Campaign, units: SolverUnits) -> tuple[Ints, Ints, NDArray[np.int8]]:
    """The `cost`, `minutes` and `leg` of `TravelData`."""
    legs = campaign.legs
    padding = (0, 0) if campaign.base else (0, 1)  # a last row and column of zeros, for home
    cost = np.pad(legs.cost, padding)
    cost //= units.cost  # in place, and shared with the minutes if it can be, since a matrix may take 200 MB
    is_shared = legs.cost_is_minutes and units.cost == units.time
    minutes = cost if is_shared else np.pad(legs.minutes // units.time, padding)

    reset = to_milli(campaign.travel.reset or 0)
    places = np.arange(len(legs.index))
    cost[places, places] = reset // units.cost if legs.cost_is_minutes else 0
    minutes[places, places] = reset // units.time

    leg = np.pad(np.where(legs.allowed, np.int8(LEG), np.int8(BARRED)), padding, constant_values=STAY)
    np.fill_diagonal(leg, STAY)
    return cost, minutes, leg


def _stations(campaign: Campaign) -> Ints:
    crewed = [campaign.crewed[session.id] for session in campaign.pending]
    stations = np.full((len(crewed), max(map(len, crewed))), NONE, np.int64)
    for session, names in enumerate(crewed):
        stations[session, : len(names)] = [campaign.legs.index[name] for name in names]
    return stations


def _avoids(campaign: Campaign, places: int) -> Bools:
    index = campaign.legs.index
    avoids = np.zeros((len(campaign.fleet), places), np.bool_)
    for number, receiver in enumerate(campaign.fleet):
        avoided = [index[name] for name in receiver.avoid if name in index]
        avoids[number, avoided] = True
    return avoids
