"""Edge assembly crossover on asymmetric tours (Nagata and Soler, 2012). A tour is held as each node's successor.

Follow an arc of parent A, then an arc of parent B backwards, and so on: that closes into *AB-cycles*. Giving A the
arcs of B on some of them leaves subtours, which are joined in the cheapest way. A child replaces A if it gains most
for the variety that it takes from the population.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import NEVER, NONE, Floats, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.chance import below

_CHILDREN = 20  # of a pair
# Rows of Brood.work. STARTS holds a node of each AB-cycle; FIRST and SIZE are of subtours; CHANGED lists nodes.
CHILD, BEFORE, BEFORE_IN_B, STARTS, SUBTOUR, FIRST, SIZE, CHANGED, IS_CHANGED, BEST_NODE, BEST_NEXT = WORK = range(11)


class Brood(NamedTuple):
    cost: Ints
    near: Ints  # as a Tour's
    after: Ints  # [member, node]
    length: Ints
    uses: NDArray[np.int16]  # members that have each arc
    entropy: Floats  # of an arc, by its uses
    work: Ints
    tally: Ints  # the number of nodes changed
    rng: Ints


def make_brood(cost: Ints, near: Ints, orders: Ints, rng: Ints) -> Brood:
    members, size = orders.shape
    after, uses = ints(members, size), np.zeros((size, size), np.int16)
    np.put_along_axis(after, orders, np.roll(orders, -1, axis=1), axis=1)
    np.add.at(uses, (np.arange(size), after), 1)
    share = np.arange(members + 2) / members
    entropy, length = -share * np.log(share + (share == 0)), cost[np.arange(size), after].sum(axis=1)
    return Brood(cost, near, after, length, uses, entropy, ints(len(WORK), size), ints(1), rng)


@kernel
def breed(brood: Brood, mothers: Ints, fathers: Ints, wide: bool) -> int:
    """Return how many mothers were replaced. With `wide`, a child takes several AB-cycles and not just one."""
    replaced = 0
    for pair in range(len(mothers)):
        replaced += _breed_pair(brood, mothers[pair], fathers[pair], wide)
    return replaced


@kernel
def _breed_pair(brood: Brood, a: int, b: int, wide: bool) -> bool:
    work, own, other = brood.work, brood.after[a], brood.after[b]
    cycles, best, best_gain, best_count = _find_cycles(brood, own, other), 0.0, 0, 0
    for child in range(0 if cycles < 2 else _CHILDREN if wide else min(cycles, _CHILDREN)):
        brood.tally[0] = 0
        for number in (
            range(child, child + 1) if not wide else range(min(cycles - 1, 2 + below(brood.rng, 1 + cycles // 2)))
        ):
            pick = number + below(brood.rng, cycles - number)
            work[STARTS, number], work[STARTS, pick] = work[STARTS, pick], work[STARTS, number]
            node = start = work[STARTS, number]
            while True:
                _link(brood, node, other[node])
                node = work[BEFORE_IN_B, own[node]]
                if node == start:
                    break
        _join_subtours(brood)
        gain, lost, changed = 0, 0.0, work[CHANGED, : brood.tally[0]]
        for node in changed:
            old, new = own[node], work[CHILD, node]
            if old != new:
                gain += brood.cost[node, old] - brood.cost[node, new]
                lost += brood.entropy[brood.uses[node, old]] - brood.entropy[brood.uses[node, old] - 1]
                lost += brood.entropy[brood.uses[node, new]] - brood.entropy[brood.uses[node, new] + 1]
        if gain > 0 and gain / max(lost, 1e-9) > best:
            best, best_gain, best_count = gain / max(lost, 1e-9), gain, len(changed)
            for slot in range(best_count):
                work[BEST_NODE, slot], work[BEST_NEXT, slot] = changed[slot], work[CHILD, changed[slot]]
        for node in changed:
            work[CHILD, node], work[BEFORE, own[node]], work[IS_CHANGED, node] = own[node], node, 0
    for slot in range(best_count):
        node, new = work[BEST_NODE, slot], work[BEST_NEXT, slot]
        brood.uses[node, own[node]] -= 1
        brood.uses[node, new] += 1
        own[node] = new
    brood.length[a] -= best_gain
    return best_gain > 0


@inline_kernel
def _find_cycles(brood: Brood, own: Ints, other: Ints) -> int:
    """Also makes the child a copy of its mother."""
    work, cycles = brood.work, 0
    for node in range(len(own)):
        work[CHILD, node], work[BEFORE, own[node]], work[BEFORE_IN_B, other[node]] = own[node], node, node
        work[SUBTOUR, node] = own[node] != other[node]
    for start in range(len(own)):
        node, work[STARTS, cycles] = start, start
        cycles += work[SUBTOUR, start]
        while work[SUBTOUR, node]:
            work[SUBTOUR, node], node = 0, work[BEFORE_IN_B, own[node]]
    return cycles


@inline_kernel
def _link(brood: Brood, node: int, following: int) -> None:
    work = brood.work
    work[CHILD, node], work[BEFORE, following] = following, node
    if not work[IS_CHANGED, node]:
        work[IS_CHANGED, node], work[CHANGED, brood.tally[0]] = 1, node
        brood.tally[0] += 1


@kernel
def _join_subtours(brood: Brood) -> None:
    work, count = brood.work, 0
    for node in range(len(brood.cost)):
        work[SUBTOUR, node] = NONE
    for node in work[CHANGED, : brood.tally[0]]:
        if work[SUBTOUR, node] == NONE:
            work[FIRST, count], work[SIZE, count] = node, _label(work, node, count)
            count += 1
    for _ in range(count - 1):
        least = 0
        for subtour in range(count):
            least = subtour if work[SIZE, subtour] < work[SIZE, least] else least
        _, node, host, turned = _cheapest_joint(brood, least)
        into, following, onward = work[SUBTOUR, host], work[CHILD, node], work[CHILD, host]
        work[SIZE, into] += _label(work, node, into)
        work[SIZE, least] = NEVER
        if turned:
            last, at = host, node
            while last != following:
                before = work[BEFORE, at]
                _link(brood, last, at)
                last, at = at, before
            _link(brood, following, onward)
        else:
            _link(brood, host, following)
            _link(brood, node, onward)


@inline_kernel
def _label(work: Ints, node: int, subtour: int) -> int:
    size = 0
    while work[SUBTOUR, node] != subtour:
        work[SUBTOUR, node], node, size = subtour, work[CHILD, node], size + 1
    return size


@inline_kernel
def _cheapest_joint(brood: Brood, subtour: int) -> tuple[int, int, int, int]:
    """The rise; the node after which the subtour is opened; the one outside that it follows; and whether it is turned.

    Costs are nearly symmetric, so a subtour often fits better backwards.
    """
    work, cost, size = brood.work, brood.cost, brood.work[SIZE, subtour]
    node, skew, best = work[FIRST, subtour], 0, (NEVER, NONE, NONE, 0)
    for _ in range(size):
        skew, node = skew + cost[work[CHILD, node], node] - cost[node, work[CHILD, node]], work[CHILD, node]
    for everywhere in range(2):
        for _ in range(size if best[1] == NONE else 0):
            following = work[CHILD, node]
            for rank in range(len(cost) if everywhere else 2 * brood.near.shape[2]):
                other = rank if everywhere else brood.near[rank & 1, node, rank >> 1]
                if work[SUBTOUR, other] != subtour:
                    turned = rank & 1
                    host, onward = (other, work[CHILD, other]) if turned else (work[BEFORE, other], other)
                    if turned:
                        rise = skew - cost[following, node] + cost[host, node] + cost[following, onward]
                    else:
                        rise = cost[node, onward] + cost[host, following] - cost[node, following]
                    if rise - cost[host, onward] < best[0]:
                        best = (rise - cost[host, onward], node, host, turned)
            node = following
    return best
