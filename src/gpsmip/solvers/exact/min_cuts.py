"""Minimum cuts and connected components of sparse undirected graphs, for finding violated cutting planes.

Maximum flows are found along shortest augmenting paths (Edmonds and Karp, 1972). A graph is given as its number of
nodes and as `ends`, which has a row for each edge. A cut is given as one of its two *shores*, a mask over the nodes.
No proof rests on this floating-point arithmetic: callers build from any shore an inequality that is valid.
"""

from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, Bools, Floats, Ints, ints
from gpsmip.jit import inline_kernel, kernel

_SATURATED = 1e-7  # an arc with no more residual capacity than this is full
_UNLIMITED = 1e9  # above every capacity


class _FlowNetwork(NamedTuple):
    """Edge e is two arcs, numbered 2e and 2e + 1. So the reverse of arc a is a ^ 1."""

    first_slot: Ints  # the arcs out of node v are arcs_by_tail[first_slot[v]:first_slot[v + 1]]
    arcs_by_tail: Ints
    head: Ints
    capacity: Floats
    residual: Floats
    reached_by: Ints  # the arc by which the last search reached each node; NONE if it did not
    queue: Ints
    is_sink: Bools


def tree_cuts(nodes: int, ends: Ints, capacity: Floats) -> Bools:
    """A shore of each cut of the Gomory-Hu tree. Among them is a minimum cut between every two nodes."""
    shores = np.zeros((nodes, nodes), np.bool_)
    parent = ints(nodes)
    jit.call(_gomory_hu, _flow_network(nodes, ends, capacity), parent, shores)
    return shores[1:]


def light_cuts(nodes: int, ends: Ints, capacity: Floats, below: float) -> Bools:
    """A shore of each of several cuts of less than a given capacity, if there is any. No shore holds node 0."""
    shores = np.zeros((nodes, nodes), np.bool_)
    count = jit.call(_cut_from_earlier_nodes, _flow_network(nodes, ends, capacity), below, shores)
    return shores[:count]


def components(nodes: int, ends: Ints) -> Ints:
    """Number the connected components from 0. SciPy's way costs a hundred times more on graphs this small."""
    label = np.arange(nodes, dtype=np.int64)
    jit.call(_label_components, np.ascontiguousarray(ends), label)
    return label


def _flow_network(nodes: int, ends: Ints, capacity: Floats) -> _FlowNetwork:
    tail = ends.ravel()
    arcs_by_tail = np.argsort(tail, kind="stable")
    arc_capacity = np.repeat(capacity, 2).astype(np.float64)
    return _FlowNetwork(
        first_slot=np.searchsorted(tail[arcs_by_tail], np.arange(nodes + 1)),
        arcs_by_tail=arcs_by_tail,
        head=ends[:, ::-1].flatten(),
        capacity=arc_capacity,
        residual=arc_capacity.copy(),
        reached_by=ints(nodes),
        queue=ints(nodes),
        is_sink=np.zeros(nodes, np.bool_),
    )


@kernel
def _label_components(ends: Ints, label: Ints) -> None:
    """Rem's union-find, in which `label` first points from each node to a lower one, or at a root to itself."""
    for edge in range(len(ends)):
        node = ends[edge, 0]
        other = ends[edge, 1]
        while label[node] != label[other]:
            if label[node] < label[other]:
                node, other = other, node
            parent = label[node]
            label[node] = label[other]
            node = parent

    # In rising order, each node's parent already has its component's number.
    count = 0
    for node in range(len(label)):
        if label[node] == node:
            label[node] = count
            count += 1
        else:
            label[node] = label[label[node]]


@kernel
def _gomory_hu(network: _FlowNetwork, parent: Ints, shores: Bools) -> None:
    """Build the tree by Gusfield's method (1990), with node 0 as its root. Row v of `shores` is v's subtree."""
    nodes = len(parent)
    for source in range(1, nodes):
        sink = parent[source]
        network.is_sink[sink] = True
        _send_flow(network, source, np.inf)
        network.is_sink[sink] = False
        for node in range(1, nodes):
            if node != source and network.reached_by[node] != NONE and parent[node] == sink:
                parent[node] = source
        if sink != 0 and network.reached_by[parent[sink]] != NONE:
            parent[source] = parent[sink]
            parent[sink] = source

    for node in range(1, nodes):
        ancestor = node
        while ancestor != 0:
            shores[ancestor, node] = True
            ancestor = parent[ancestor]


@kernel
def _cut_from_earlier_nodes(network: _FlowNetwork, below: float, shores: Bools) -> int:
    """Cut each node from all those before it, and return how many of the cuts are light enough.

    The sinks soon lie all around, so the augmenting paths are short.
    """
    nodes = len(shores)
    count = 0
    network.is_sink[0] = True
    for source in range(1, nodes):
        if _send_flow(network, source, below) < below:
            for node in range(nodes):
                shores[count, node] = network.reached_by[node] != NONE
            count += 1
        network.is_sink[source] = True
    return count


@kernel
def _send_flow(network: _FlowNetwork, source: int, enough: float) -> float:
    """Send flow to the sinks. If there is not enough, `reached_by` marks the source's shore of a minimum cut."""
    for arc in range(len(network.residual)):
        network.residual[arc] = network.capacity[arc]
    sent = 0.0
    while sent < enough:
        sink = _nearest_sink(network, source)
        if sink == NONE:
            break
        sent += _augment(network, source, sink)
    return sent


@inline_kernel
def _nearest_sink(network: _FlowNetwork, source: int) -> int:
    """Search breadth first along arcs that are not full. NONE if no sink can be reached."""
    reached_by = network.reached_by
    queue = network.queue
    for node in range(len(reached_by)):
        reached_by[node] = NONE
    reached_by[source] = 0  # anything but NONE
    queue[0] = source
    queued = 1
    searched = 0
    while searched < queued:
        node = queue[searched]
        searched += 1
        for slot in range(network.first_slot[node], network.first_slot[node + 1]):
            arc = network.arcs_by_tail[slot]
            head = network.head[arc]
            if network.residual[arc] > _SATURATED and reached_by[head] == NONE:
                reached_by[head] = arc
                queue[queued] = head
                queued += 1
                if network.is_sink[head]:
                    return head
    return NONE


@inline_kernel
def _augment(network: _FlowNetwork, source: int, sink: int) -> float:
    """Send as much as fits along the path that the last search found, and return that amount."""
    amount = _UNLIMITED
    node = sink
    while node != source:
        arc = network.reached_by[node]
        amount = min(amount, network.residual[arc])
        node = network.head[arc ^ 1]
    node = sink
    while node != source:
        arc = network.reached_by[node]
        network.residual[arc] -= amount
        network.residual[arc ^ 1] += amount
        node = network.head[arc ^ 1]
    return amount
