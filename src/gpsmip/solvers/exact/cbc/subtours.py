"""Find sets of nodes that hold a whole session, and no base, but that a solution enters less than once.

Every plan enters each such set, so its cut is valid however the set was found.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from gpsmip.arrays import Bools, Floats
from gpsmip.graph.clustered import Graph

_NO_FLOW = 1e-6
_SCALE = 10**6  # SciPy's maximum flow takes whole numbers
_ENOUGH_FLOW = 0.999  # a set that is entered this often is not worth a cut
_SOURCE = 0  # the node that stands for all the bases


def subtours(graph: Graph, flow: Floats) -> list[Bools]:
    """Components first, then minimum cuts between the bases and each session. Each is a mask over the nodes."""
    used = flow > _NO_FLOW
    support = graph.only(used)
    capacity = np.rint(flow[used] * _SCALE).astype(np.int32)
    detached = _detached_components(support, capacity)
    if detached:
        return detached
    return _minimum_cuts(support, capacity)


def _detached_components(support: Graph, capacity: NDArray[np.int32]) -> list[Bools]:
    """The groups of sessions that no flow joins to the base."""
    base = support.calendar.sessions
    between_sessions = csr_array((capacity, (support.origin, support.target)), shape=(base + 1, base + 1))
    count, component_of_session = connected_components(between_sessions, directed=False)
    component_of_node = component_of_session[support.session]
    return [component_of_node == component for component in range(count) if component != component_of_session[base]]


def _minimum_cuts(support: Graph, capacity: NDArray[np.int32]) -> list[Bools]:
    """A cut for each session that too little flow can reach, unless an earlier cut already holds it."""
    base = support.calendar.sessions
    is_entered = np.isin(np.arange(len(support.session)), support.head)
    is_covered = np.zeros(base + 1, np.bool_)
    cuts = []
    for session in range(base):
        if is_covered[session]:
            continue
        inside = _starved_set(support, capacity, session)
        if inside is None:
            continue
        # An unused node goes with its session's used ones, if they are all inside.
        used_nodes_outside = np.bincount(support.session[is_entered & ~inside], minlength=base + 1)
        is_wholly_inside = used_nodes_outside == 0
        cuts.append(inside | is_wholly_inside[support.session])
        is_covered |= is_wholly_inside
    return cuts


def _starved_set(support: Graph, capacity: NDArray[np.int32], session: int) -> Bools | None:
    """The session's shore of a minimum cut between it and the bases; None if enough flow crosses that."""
    nodes = len(support.session)
    in_session = support.session == session
    sink = int(np.argmax(in_session))
    merged = np.arange(nodes)
    merged[support.session == support.calendar.sessions] = _SOURCE
    merged[in_session] = sink

    network = csr_array((capacity, (merged[support.tail], merged[support.head])), shape=(nodes, nodes))
    result = maximum_flow(network, _SOURCE, sink)
    if result.flow_value >= _ENOUGH_FLOW * _SCALE:
        return None
    residual = network - result.flow
    residual.eliminate_zeros()
    reaching_the_sink = breadth_first_order(residual.T, sink, return_predecessors=False)
    return np.isin(merged, reaching_the_sink)
