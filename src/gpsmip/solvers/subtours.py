"""Find sets of sessions that a fractional solution enters less than once."""

import numpy as np

from gpsmip.graph.arrays import Bools, Floats, Ints

_SCALE = 10**6


def subtours(origin: Ints, target: Ints, flow: Floats, base: int) -> list[Bools]:
    """Sets without the base (node `base`, the last): components first, then minimum cuts."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

    used = flow > 1e-6
    capacity = np.rint(flow[used] * _SCALE).astype(np.int32)
    support = csr_array((capacity, (origin[used], target[used])), shape=(base + 1, base + 1))
    count, label = connected_components(support, directed=False)
    if count > 1:
        return [label == part for part in range(count) if part != label[base]]
    found, covered = [], np.zeros(base + 1, np.bool_)
    for sink in range(base):
        if covered[sink] or (cut := maximum_flow(support, base, sink)).flow_value > 0.999 * _SCALE:
            continue
        spare = support - cut.flow
        spare.eliminate_zeros()
        inside = np.zeros(base + 1, np.bool_)
        inside[breadth_first_order(spare.T, sink, return_predecessors=False)] = True
        found.append(inside)
        covered |= inside
    return found
