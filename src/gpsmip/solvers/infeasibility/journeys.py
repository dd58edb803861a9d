"""The least minutes from a night place to every other place, and back.

A crew may reach a station by way of other sessions, and travel times need not obey the triangle inequality. So only
shortest paths (Dijkstra, 1959) are lower bounds on a journey; the direct legs are a quick upper bound on those.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, Bools, Ints
from gpsmip.model.campaign import Campaign

# SciPy adds in doubles, which hold every whole number up to this: over nine million million minutes. A longer
# journey is counted as this long, and so is never overstated.
_LONGEST_EXACT = 2**53


class Journeys(NamedTuple):
    """For each place, in thousandths of a minute; NEVER where there is no way."""

    out: Ints  # from the nearest place where a day may start
    back: Ints  # to the nearest night place


def direct_journeys(campaign: Campaign) -> Journeys:
    """By a single leg. The campaign must have a base."""
    legs = campaign.legs
    nights = _night_places(campaign)
    starts = _starting_places(campaign)
    legs_out = np.where(legs.allowed[starts], legs.minutes[starts], NEVER)
    legs_back = np.where(legs.allowed[:, nights], legs.minutes[:, nights], NEVER)
    return Journeys(out=legs_out.min(axis=0), back=legs_back.min(axis=1))


def shortest_journeys(campaign: Campaign) -> Journeys:
    """By any number of legs. The campaign must have a base."""
    legs = campaign.legs
    nights = _night_places(campaign)
    direct = direct_journeys(campaign)
    # A leg that alone takes longer than the direct journey is on no shortest path. That spares time and memory.
    useful_out = legs.allowed & (legs.minutes <= direct.out)
    useful_back = legs.allowed & (legs.minutes <= direct.back[:, None])
    out = _shortest_paths(legs.minutes, useful_out, _starting_places(campaign))
    back = _shortest_paths(legs.minutes.T, useful_back.T, nights)
    return Journeys(out=out, back=back)


def _night_places(campaign: Campaign) -> list[int]:
    return [campaign.legs.index[name] for name in campaign.nights if name]


def _starting_places(campaign: Campaign) -> list[int]:
    now = campaign.calendar.now
    crews_out = [] if now is None else [campaign.legs.index[name] for name in now.at.values()]
    return sorted({*_night_places(campaign), *crews_out})


def _shortest_paths(minutes: Ints, allowed: Bools, sources: list[int]) -> Ints:
    """To each place from the nearest source."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    # Given a dense matrix, SciPy would take a leg of no minutes for a missing one. A stored zero is an edge.
    targets = np.broadcast_to(np.arange(len(minutes), dtype=np.int32), minutes.shape)[allowed]
    row_starts = np.append(0, np.cumsum(allowed.sum(axis=1))).astype(np.int32)
    lengths = minutes[allowed].astype(np.float64)
    graph = csr_array((lengths, targets, row_starts), shape=minutes.shape)

    distance = dijkstra(graph, indices=sources, min_only=True)
    exact = np.minimum(distance, _LONGEST_EXACT).astype(np.int64)
    return np.where(np.isfinite(distance), exact, NEVER)
