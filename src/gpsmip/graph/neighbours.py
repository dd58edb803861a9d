"""The arcs worth trying first."""

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints


def near_arcs(cost: Ints, count: int) -> Bools:
    """For each cell of a matrix, whether it is among the `count` cheapest of its row or of its column."""
    near, walled = np.zeros(cost.shape, np.bool_), np.where(cost == NONE, NEVER, cost)
    count = min(count, len(cost) - 1)
    for axis in (0, 1):
        np.put_along_axis(near, np.argpartition(walled, count, axis).take(range(count), axis), True, axis)
    return near
