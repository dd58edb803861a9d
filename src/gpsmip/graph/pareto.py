"""The Pareto front: keep what nothing else beats in both cost and time."""

import numpy as np

from gpsmip.arrays import Ints


def undominated(rows: Ints) -> Ints:
    """Among rows of (key, key, cost, time) with equal keys, those that no other matches on both counts.

    Of equal rows the first is kept. Returns their numbers, by keys and then by cost.
    """
    first_key, second_key, cost, time = rows.T
    order = np.lexsort((time, cost, second_key, first_key))
    if len(order) < 2:
        return order
    first_key, second_key, _, time = rows[order].T
    starts_group = (first_key[1:] != first_key[:-1]) | (second_key[1:] != second_key[:-1])
    group = np.append(0, np.cumsum(starts_group))

    # A row stays if it is quicker than all before it in its group. Each group's times are shifted below those of
    # all earlier groups, so that one running minimum serves all.
    _, time_rank = np.unique(time, return_inverse=True)
    shifted = time_rank - group * len(rows)
    least_so_far = np.minimum.accumulate(shifted)
    is_quicker = shifted[1:] < least_so_far[:-1]
    return order[np.append(True, is_quicker)]
