"""Held and Karp's Lagrangian 1-arborescence bound for the asymmetric TSP, in whole numbers.

A 1-arborescence gives every node one arc in, and reaches all from node `root`. A tour is one in
which every node also has one arc out; a price on each node's arcs out pushes towards that.
With prices u, min over arborescences of sum(c[a] + u[tail a]) - sum(u) bounds every tour.

The arborescence is found by Edmonds's method, which is Little's column reduction carried on
through each cycle of zero arcs. What is left of each arc's cost is its exact reduced cost.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.jit import inline_kernel, kernel

# Rows of Work.sets, indexed by node or by contracted cycle.
_INTO, _PARENT, _MARK, _LEAST, _TOP, _CHOSEN = range(6)
_MOMENTUM = 0.3  # damps the zigzag of plain subgradients
SHORTER = 0.6  # what is left of the step when the bound stalls


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    cost: Ints


class Work(NamedTuple):
    sets: Ints
    reduced: Ints  # of each arc, after `ascend`
    into: Ints  # each node's arc in the best arborescence
    degree: Ints  # arcs out, less 1
    trial: Ints  # prices being tried
    drift: Ints  # the direction that they last moved in
    live: Ints  # arcs that still join two different sets


def make_work(nodes: int, arcs: int) -> Work:
    return Work(ints(6, 2 * nodes), ints(arcs), ints(nodes), ints(nodes), ints(nodes), ints(nodes), ints(arcs))


@kernel
def ascend(arcs: Arcs, prices: Ints, work: Work, root: int, goal: int, rounds: int, step: float) -> int:
    """Raise the bound towards `goal` by subgradient steps. NEVER if there is no arborescence.

    The best prices are left in `prices`, and their arborescence and reduced costs in `work`.
    """
    nodes, best, stalled, last_is_best = len(prices), -NEVER, 0, True
    largest = 2.0**58 / nodes  # of a price, so that no sum overflows
    for node in range(nodes):
        work.trial[node], work.drift[node] = prices[node], 0
    for _ in range(rounds):
        bound = _evaluate(arcs, work, root)
        stalled, last_is_best = stalled + 1, bound > best
        norm = 0
        for node in range(nodes):
            norm += work.degree[node] ** 2
        if bound > best or norm == 0:
            best, stalled, last_is_best = bound, 0, True
            for node in range(nodes):
                prices[node] = work.trial[node]
        if best >= goal or norm == 0:
            break
        if stalled > max(2, rounds // 12):
            step, stalled = step * SHORTER, 0
        size = step * (goal - best) / norm
        for node in range(nodes):
            price = work.trial[node] + size * ((1 - _MOMENTUM) * work.degree[node] + _MOMENTUM * work.drift[node])
            work.trial[node] = int(max(-largest, min(largest, price)))
            work.drift[node] = work.degree[node]
    if not last_is_best:
        for node in range(nodes):
            work.trial[node] = prices[node]
        _evaluate(arcs, work, root)
    return best


@kernel
def _evaluate(arcs: Arcs, work: Work, root: int) -> int:
    sets, nodes = work.sets, len(work.into)
    bound, live, count = 0, len(arcs.tail), nodes
    for node in range(nodes):
        sets[_TOP, node], sets[_PARENT, node] = node, NONE
        bound -= work.trial[node]
    for arc in range(live):
        work.reduced[arc], work.live[arc] = arcs.cost[arc] + work.trial[arcs.tail[arc]], arc
    fresh = 0  # sets from this one on have not been reduced yet
    while fresh < count:
        live = _cheapest_into(arcs, work, live, fresh, count)
        for part in range(fresh, count):
            if sets[_INTO, part] == NONE:
                return NEVER
            bound += sets[_LEAST, part]
        for slot in range(live):
            arc = work.live[slot]
            part = sets[_TOP, arcs.head[arc]]
            if part >= fresh:
                work.reduced[arc] -= sets[_LEAST, part]
        fresh, count = count, _contract(arcs, work, root, fresh, count)
    _expand(arcs, work, count)
    return bound


@inline_kernel
def _cheapest_into(arcs: Arcs, work: Work, live: int, fresh: int, count: int) -> int:
    """Find the cheapest arc into each fresh set, dropping the arcs inside sets. Return how many remain."""
    sets, kept = work.sets, 0
    for part in range(fresh, count):
        sets[_INTO, part], sets[_LEAST, part] = NONE, NEVER
    for slot in range(live):
        arc = work.live[slot]
        part = sets[_TOP, arcs.head[arc]]
        if part != sets[_TOP, arcs.tail[arc]]:
            work.live[kept], kept = arc, kept + 1
            if part >= fresh and work.reduced[arc] < sets[_LEAST, part]:
                sets[_INTO, part], sets[_LEAST, part] = arc, work.reduced[arc]
    return kept


@inline_kernel
def _contract(arcs: Arcs, work: Work, root: int, fresh: int, count: int) -> int:
    """Make a new set of each cycle of chosen arcs that misses the root. Return the number of sets."""
    sets, before = work.sets, count
    for part in range(count):
        sets[_MARK, part] = NONE
    for start in range(fresh, before):
        part = start
        while part != root and sets[_MARK, part] == NONE:
            sets[_MARK, part] = start
            part = sets[_TOP, arcs.tail[sets[_INTO, part]]]
        if part != root and sets[_MARK, part] == start:
            while sets[_PARENT, part] == NONE:
                sets[_PARENT, part] = count
                part = sets[_TOP, arcs.tail[sets[_INTO, part]]]
            sets[_PARENT, count], count = NONE, count + 1
    for node in range(len(work.into)):
        if sets[_PARENT, sets[_TOP, node]] != NONE:
            sets[_TOP, node] = sets[_PARENT, sets[_TOP, node]]
    return count


@inline_kernel
def _expand(arcs: Arcs, work: Work, count: int) -> None:
    """From the outermost set in: the arc into a set replaces those of the sets that it lands in."""
    sets = work.sets
    for part in range(count):
        sets[_CHOSEN, part] = 0
    for node in range(len(work.into)):
        work.degree[node] = -1
    for part in range(count - 1, -1, -1):
        if not sets[_CHOSEN, part]:
            arc = sets[_INTO, part]
            inner = arcs.head[arc]
            work.into[inner] = arc
            work.degree[arcs.tail[arc]] += 1
            while inner != part:
                sets[_CHOSEN, inner], inner = 1, sets[_PARENT, inner]
