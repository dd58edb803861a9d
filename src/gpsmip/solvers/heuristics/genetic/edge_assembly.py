"""Edge assembly crossover (EAX) on asymmetric tours (Nagata and Soler, 2012). A tour is held as each node's successor.

Follow an arc of the mother, then an arc of the father backwards, and so on: that closes into *AB-cycles*. A child is
the mother with the father's arcs on some of them. That leaves subtours, which are joined in the cheapest way. The
mother is replaced by the child that gains most for the entropy that it takes from the population's arcs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import NEVER, NONE, Floats, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.rng import below

_CHILDREN = 20  # of a pair
_LEAST_ENTROPY_LOSS = 1e-9  # a child that loses none, or adds some, is ranked as if it lost this

# Rows of EaxPopulation.scratch. These have an entry for each node:
_SUCCESSOR = 0  # in the child
_PREDECESSOR = 1  # in the child
_FATHER_PREDECESSOR = 2
_IS_UNTRACED = 3  # 1 if the parents' arcs from it differ, until its AB-cycle is found
_IS_CHANGED = 4  # 1 if it is listed in _CHANGED
_SUBTOUR = 5  # of the child, or NONE
# These have an entry for each AB-cycle, or each subtour:
_CYCLE_NODE = 6  # any one of its nodes
_SUBTOUR_NODE = 7  # any one of its nodes
_SUBTOUR_SIZE = 8  # NEVER once it is joined to another
# These are lists:
_CHANGED = 9  # the nodes whose successor in the child has been set
_BEST_CHANGED = 10  # the same, for the best child so far
_BEST_SUCCESSOR = 11  # and the successor of each in that child
_SCRATCH_ROWS = 12


class EaxPopulation(NamedTuple):
    cost: Ints  # [origin, target]
    neighbours: Ints  # as a Tour's
    successor: Ints  # [member, node]
    tour_cost: Ints  # [member]
    arc_uses: NDArray[np.int16]  # [origin, target]: the members that have it
    entropy: Floats  # [uses]: an arc's term, -p ln p, where p is the share of the members that have it
    scratch: Ints
    changed_count: Ints  # one entry: the length in use of the row _CHANGED
    rng: Ints


class _Joint(NamedTuple):
    """A way to join a subtour to another, by cutting one arc of each."""

    delta: int
    inside: int  # the subtour's arc from this node is cut
    outside: int  # and the other's from this one
    is_reversed: int  # 1 if the subtour goes in backwards


def make_population(cost: Ints, neighbours: Ints, orders: Ints, rng: Ints) -> EaxPopulation:
    members, size = orders.shape
    nodes = np.arange(size)
    successor = ints(members, size)
    np.put_along_axis(successor, orders, np.roll(orders, -1, axis=1), axis=1)
    arc_uses = np.zeros((size, size), np.int16)
    np.add.at(arc_uses, (nodes, successor), 1)
    share = np.arange(members + 2) / members
    return EaxPopulation(
        cost=cost,
        neighbours=neighbours,
        successor=successor,
        tour_cost=cost[nodes, successor].sum(axis=1),
        arc_uses=arc_uses,
        entropy=-share * np.log(np.where(share == 0, 1, share)),
        scratch=ints(_SCRATCH_ROWS, size),
        changed_count=ints(1),
        rng=rng,
    )


def order_of(population: EaxPopulation, member: int) -> Ints:
    """A member's nodes in the order of its tour, from node 0."""
    successor = population.successor[member].tolist()
    order = [0]
    while len(order) < len(successor):
        order.append(successor[order[-1]])
    return np.array(order)


@kernel
def breed(population: EaxPopulation, mothers: Ints, fathers: Ints, several_cycles: bool) -> None:
    """Replace each mother by her best child, if one gains. A child takes one AB-cycle, unless `several_cycles`."""
    for pair in range(len(mothers)):
        _breed_pair(population, mothers[pair], fathers[pair], several_cycles)


@kernel
def _breed_pair(population: EaxPopulation, mother_index: int, father_index: int, several_cycles: bool) -> None:
    scratch = population.scratch
    mother = population.successor[mother_index]
    father = population.successor[father_index]
    cycles = _find_cycles(scratch, mother, father)
    if cycles < 2:  # the only child would be the father
        return

    best_score = 0.0
    best_gain = 0
    best_count = 0
    children = _CHILDREN if several_cycles else min(cycles, _CHILDREN)
    for child in range(children):
        # The cycles are shuffled as they are taken. Children of one cycle each take the next, so that none repeats.
        if several_cycles:
            first = 0
            stop = min(cycles - 1, 2 + below(population.rng, 1 + cycles // 2))
        else:
            first = child
            stop = child + 1
        population.changed_count[0] = 0
        for slot in range(first, stop):
            drawn = slot + below(population.rng, cycles - slot)
            start = scratch[_CYCLE_NODE, drawn]
            scratch[_CYCLE_NODE, drawn] = scratch[_CYCLE_NODE, slot]
            scratch[_CYCLE_NODE, slot] = start
            _take_cycle(population, mother, father, start)
        _join_subtours(population)

        changed = scratch[_CHANGED, : population.changed_count[0]]
        gain, entropy_loss = _gain_and_entropy_loss(population, mother, changed)
        score = gain / max(entropy_loss, _LEAST_ENTROPY_LOSS)
        if score > best_score:
            best_score = score
            best_gain = gain
            best_count = len(changed)
            for index in range(best_count):
                scratch[_BEST_CHANGED, index] = changed[index]
                scratch[_BEST_SUCCESSOR, index] = scratch[_SUCCESSOR, changed[index]]

        for node in changed:  # the next child begins as the mother again
            scratch[_SUCCESSOR, node] = mother[node]
            scratch[_PREDECESSOR, mother[node]] = node
            scratch[_IS_CHANGED, node] = 0

    for index in range(best_count):
        node = scratch[_BEST_CHANGED, index]
        successor = scratch[_BEST_SUCCESSOR, index]
        population.arc_uses[node, mother[node]] -= 1
        population.arc_uses[node, successor] += 1
        mother[node] = successor
    population.tour_cost[mother_index] -= best_gain


@inline_kernel
def _find_cycles(scratch: Ints, mother: Ints, father: Ints) -> int:
    """List a node of each AB-cycle, and return how many there are. Also make the child a copy of its mother."""
    for node in range(len(mother)):
        scratch[_SUCCESSOR, node] = mother[node]
        scratch[_PREDECESSOR, mother[node]] = node
        scratch[_FATHER_PREDECESSOR, father[node]] = node
        scratch[_IS_UNTRACED, node] = mother[node] != father[node]
    cycles = 0
    for start in range(len(mother)):
        if not scratch[_IS_UNTRACED, start]:
            continue
        scratch[_CYCLE_NODE, cycles] = start
        cycles += 1
        node = start
        while scratch[_IS_UNTRACED, node]:
            scratch[_IS_UNTRACED, node] = 0
            node = scratch[_FATHER_PREDECESSOR, mother[node]]
    return cycles


@inline_kernel
def _take_cycle(population: EaxPopulation, mother: Ints, father: Ints, start: int) -> None:
    """Give the child the father's arcs on the AB-cycle through a node."""
    node = start
    while True:
        _set_successor(population, node, father[node])
        node = population.scratch[_FATHER_PREDECESSOR, mother[node]]
        if node == start:
            break


@inline_kernel
def _gain_and_entropy_loss(population: EaxPopulation, mother: Ints, changed: Ints) -> tuple[int, float]:
    """Were the child to replace its mother."""
    entropy = population.entropy
    gain = 0
    loss = 0.0
    for node in changed:
        old = mother[node]
        new = population.scratch[_SUCCESSOR, node]
        if old != new:
            gain += population.cost[node, old] - population.cost[node, new]
            old_uses = population.arc_uses[node, old]
            new_uses = population.arc_uses[node, new]
            loss += entropy[old_uses] - entropy[old_uses - 1]
            loss += entropy[new_uses] - entropy[new_uses + 1]
    return gain, loss


@inline_kernel
def _set_successor(population: EaxPopulation, node: int, successor: int) -> None:
    scratch = population.scratch
    scratch[_SUCCESSOR, node] = successor
    scratch[_PREDECESSOR, successor] = node
    if not scratch[_IS_CHANGED, node]:
        scratch[_IS_CHANGED, node] = 1
        scratch[_CHANGED, population.changed_count[0]] = node
        population.changed_count[0] += 1


@kernel
def _join_subtours(population: EaxPopulation) -> None:
    """Make the child one tour, by joining its smallest subtour to another again and again."""
    scratch = population.scratch
    for node in range(len(population.cost)):
        scratch[_SUBTOUR, node] = NONE
    subtours = 0
    for node in scratch[_CHANGED, : population.changed_count[0]]:  # every subtour has one of these
        if scratch[_SUBTOUR, node] == NONE:
            scratch[_SUBTOUR_NODE, subtours] = node
            scratch[_SUBTOUR_SIZE, subtours] = _label_subtour(scratch, node, subtours)
            subtours += 1

    for _ in range(subtours - 1):
        smallest = 0
        for subtour in range(subtours):
            if scratch[_SUBTOUR_SIZE, subtour] < scratch[_SUBTOUR_SIZE, smallest]:
                smallest = subtour
        joint = _cheapest_joint(population, smallest)
        after_inside = scratch[_SUCCESSOR, joint.inside]
        after_outside = scratch[_SUCCESSOR, joint.outside]
        host = scratch[_SUBTOUR, joint.outside]
        scratch[_SUBTOUR_SIZE, host] += _label_subtour(scratch, joint.inside, host)
        scratch[_SUBTOUR_SIZE, smallest] = NEVER
        if joint.is_reversed:
            last = joint.outside
            node = joint.inside
            while last != after_inside:
                old_predecessor = scratch[_PREDECESSOR, node]
                _set_successor(population, last, node)
                last = node
                node = old_predecessor
            _set_successor(population, after_inside, after_outside)
        else:
            _set_successor(population, joint.outside, after_inside)
            _set_successor(population, joint.inside, after_outside)


@inline_kernel
def _label_subtour(scratch: Ints, node: int, label: int) -> int:
    """Label the subtour through a node, and return its size."""
    size = 0
    while scratch[_SUBTOUR, node] != label:
        scratch[_SUBTOUR, node] = label
        node = scratch[_SUCCESSOR, node]
        size += 1
    return size


@inline_kernel
def _cheapest_joint(population: EaxPopulation, subtour: int) -> _Joint:
    """Among the neighbours of the subtour's nodes; or among all nodes, if every neighbour is in the subtour itself.

    Costs are nearly symmetric, so a subtour often fits better backwards.
    """
    scratch = population.scratch
    cost = population.cost
    size = scratch[_SUBTOUR_SIZE, subtour]
    inside = scratch[_SUBTOUR_NODE, subtour]
    reversal_delta = 0
    for _ in range(size):
        after_inside = scratch[_SUCCESSOR, inside]
        reversal_delta += cost[after_inside, inside] - cost[inside, after_inside]
        inside = after_inside

    best = _Joint(delta=NEVER, inside=NONE, outside=NONE, is_reversed=0)
    for among_all in range(2):
        candidates = len(cost) if among_all else 2 * population.neighbours.shape[2]
        for _ in range(size):
            after_inside = scratch[_SUCCESSOR, inside]
            for candidate in range(candidates):
                # Candidates alternate: a node to follow `inside`, then one to precede it in the reversed subtour.
                is_reversed = candidate & 1
                other = candidate if among_all else population.neighbours[is_reversed, inside, candidate >> 1]
                if scratch[_SUBTOUR, other] == subtour:
                    continue
                if is_reversed:
                    outside = other
                    after_outside = scratch[_SUCCESSOR, other]
                    added = cost[outside, inside] + cost[after_inside, after_outside] + reversal_delta
                    cut = cost[after_inside, inside] + cost[outside, after_outside]
                else:
                    outside = scratch[_PREDECESSOR, other]
                    after_outside = other
                    added = cost[inside, after_outside] + cost[outside, after_inside]
                    cut = cost[inside, after_inside] + cost[outside, after_outside]
                if added - cut < best.delta:
                    best = _Joint(delta=added - cut, inside=inside, outside=outside, is_reversed=is_reversed)
            inside = after_inside
        if best.inside != NONE:
            break
    return best
