"""Find sets of nodes that hold a whole session, and no base, but that a solution enters less than once."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from gpsmip.arrays import Bools, Floats
from gpsmip.graph.clustered import Graph

_SCALE = 10**6


def subtours(graph: Graph, flow: Floats) -> list[Bools]:
    """Components first, then minimum cuts between the bases and each session."""
    used, base = flow > 1e-6, graph.calendar.sessions
    capacity = np.rint(flow[used] * _SCALE).astype(np.int32)
    sessions = csr_array((capacity, (graph.origin[used], graph.target[used])), shape=(base + 1, base + 1))
    count, label = connected_components(sessions, directed=False)
    if count > 1:
        return [label[graph.session] == part for part in range(count) if part != label[base]]
    found, covered, nodes = [], np.zeros(base + 1, np.bool_), len(graph.session)
    for session in range(base):
        if covered[session]:
            continue
        sink = int(np.argmax(graph.session == session))
        merged = np.where(graph.session == session, sink, np.arange(nodes) * (graph.session != base))
        support = csr_array((capacity, (merged[graph.tail[used]], merged[graph.head[used]])), shape=(nodes, nodes))
        if (cut := maximum_flow(support, 0, sink)).flow_value < 0.999 * _SCALE:
            spare = support - cut.flow
            spare.eliminate_zeros()
            inside = np.isin(merged, breadth_first_order(spare.T, sink, return_predecessors=False))
            # An unused node goes with its session's used ones, if they are all inside.
            unused = ~np.isin(np.arange(nodes), graph.head[used])
            whole = np.bincount(graph.session[~inside & ~unused], minlength=base + 1) == 0
            found.append(inside | whole[graph.session])
            covered |= whole
    return found
