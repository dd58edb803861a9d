"""Candidate lists: the arcs to near neighbours, which a search tries first."""

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints


def near_arcs(cost: Ints, count: int) -> Bools:
    """For each cell of a matrix, whether it is among the `count` cheapest of its row or of its column."""
    near = np.zeros(cost.shape, np.bool_)
    missing_last = np.where(cost == NONE, NEVER, cost)
    count = min(count, len(cost) - 1)
    for axis in (0, 1):
        cheapest_first = np.argpartition(missing_last, count, axis)
        cheapest = cheapest_first.take(range(count), axis)
        np.put_along_axis(near, cheapest, True, axis)
    return near
