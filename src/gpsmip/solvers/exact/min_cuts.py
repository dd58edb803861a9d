"""Least cuts and components of sparse undirected graphs. `ends` has a row for each edge."""

from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, Bools, Floats, Ints, ints
from gpsmip.jit import inline_kernel, kernel

_EMPTY = 1e-7


class _Flow(NamedTuple):
    """Each edge is two arcs, numbered 2e and 2e + 1."""

    first: Ints  # the arcs out of node v are arcs[first[v]:first[v + 1]]
    arcs: Ints
    head: Ints
    capacity: Floats
    spare: Floats
    came_by: Ints
    queue: Ints
    is_sink: Bools


def tree_cuts(nodes: int, ends: Ints, capacity: Floats) -> Bools:
    """One side of each cut of the Gomory-Hu tree, by Gusfield's method: a least cut for every pair."""
    sides = np.zeros((nodes, nodes), np.bool_)
    jit.call(_gusfield, _network(nodes, ends, capacity), ints(nodes), sides)
    return sides[1:]


def light_cuts(nodes: int, ends: Ints, capacity: Floats, below: float) -> Bools:
    """One side of several cuts of less than a given capacity, if there is any."""
    sides = np.zeros((nodes, nodes), np.bool_)
    count = jit.call(_grow_sink, _network(nodes, ends, capacity), below, sides)
    return sides[:count]


def _network(nodes: int, ends: Ints, capacity: Floats) -> _Flow:
    tail = ends.ravel()
    arcs = np.argsort(tail, kind="stable")
    first, both = np.searchsorted(tail[arcs], np.arange(nodes + 1)), np.repeat(capacity, 2).astype(np.float64)
    head, is_sink = ends[:, ::-1].flatten(), np.zeros(nodes, np.bool_)
    return _Flow(first, arcs, head, both, both.copy(), ints(nodes), ints(nodes), is_sink)


def components(nodes: int, ends: Ints) -> Ints:
    """Number the connected components from 0. SciPy's way costs a hundred times more on graphs this small."""
    label = np.arange(nodes, dtype=np.int64)
    jit.call(_join, np.ascontiguousarray(ends), label)
    return label


@kernel
def _join(ends: Ints, label: Ints) -> None:
    for edge in range(len(ends)):
        one, other = ends[edge, 0], ends[edge, 1]
        while label[one] != label[other]:  # Rem's method: every node points to a lower one
            if label[one] < label[other]:
                one, other = other, one
            above = label[one]
            label[one], one = label[other], above
    count = 0
    for node in range(len(label)):
        is_root = label[node] == node
        label[node] = count if is_root else label[label[node]]
        count += is_root


@kernel
def _gusfield(flow: _Flow, parent: Ints, sides: Bools) -> None:
    nodes = len(parent)
    for source in range(1, nodes):
        sink = parent[source]
        flow.is_sink[sink] = True
        _send(flow, source, np.inf)
        flow.is_sink[sink] = False
        for node in range(1, nodes):
            if node != source and flow.came_by[node] != NONE and parent[node] == sink:
                parent[node] = source
        if sink != 0 and flow.came_by[parent[sink]] != NONE:
            parent[source], parent[sink] = parent[sink], source
    for node in range(1, nodes):
        above = node
        while above != 0:
            sides[above, node], above = True, parent[above]


@kernel
def _grow_sink(flow: _Flow, below: float, sides: Bools) -> int:
    """Cut each node from all those before it. The sink soon lies all around, so the paths are short."""
    count, flow.is_sink[0] = 0, True
    for source in range(1, len(sides)):
        if _send(flow, source, below) < below:
            for node in range(len(sides)):
                sides[count, node] = flow.came_by[node] != NONE
            count += 1
        flow.is_sink[source] = True
    return count


@kernel
def _send(flow: _Flow, source: int, enough: float) -> float:
    """Send flow to the sinks. If there is not enough, `came_by` marks the source's side of a least cut."""
    for arc in range(len(flow.spare)):
        flow.spare[arc] = flow.capacity[arc]
    sent = 0.0
    while sent < enough:
        sink = _nearest_sink(flow, source)
        if sink == NONE:
            break
        sent += _push(flow, source, sink)
    return sent


@inline_kernel
def _nearest_sink(flow: _Flow, source: int) -> int:
    first, arcs, head, _, spare, came_by, queue, is_sink = flow
    for node in range(len(came_by)):
        came_by[node] = NONE
    queue[0], came_by[source], done, count = source, 0, 0, 1
    while done < count:
        node, done = queue[done], done + 1
        for slot in range(first[node], first[node + 1]):
            arc = arcs[slot]
            if spare[arc] > _EMPTY and came_by[head[arc]] == NONE:
                came_by[head[arc]], queue[count] = arc, head[arc]
                count += 1
                if is_sink[head[arc]]:
                    return head[arc]
    return NONE


@inline_kernel
def _push(flow: _Flow, source: int, sink: int) -> float:
    amount, node = 1e9, sink
    while node != source:
        amount, node = min(amount, flow.spare[flow.came_by[node]]), flow.head[flow.came_by[node] ^ 1]
    node = sink
    while node != source:
        arc = flow.came_by[node]
        flow.spare[arc] -= amount
        flow.spare[arc ^ 1] += amount
        node = flow.head[arc ^ 1]
    return amount
