"""Keep what nothing else beats in both cost and time."""

import numpy as np

from gpsmip.arrays import Ints


def undominated(rows: Ints) -> Ints:
    """Among rows of (key, key, cost, time) with equal keys, those that no other matches on both counts.

    Returns their numbers, by keys and then by cost.
    """
    order = np.lexsort(rows.T[::-1])
    if len(order) < 2:
        return order
    rows = rows[order]
    group = np.append(0, np.cumsum((rows[1:, :2] != rows[:-1, :2]).any(axis=1)))
    # Each group's times are shifted below all earlier groups', so one running minimum serves all.
    level = np.unique(rows[:, 3], return_inverse=True)[1] - group * len(rows)
    return order[np.append(True, level[1:] < np.minimum.accumulate(level)[:-1])]
