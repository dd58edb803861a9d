"""Held and Karp's Lagrangian 1-arborescence bound (1970) for the asymmetric TSP, in whole numbers.

A 1-arborescence gives every node one arc in, and reaches all from node `root`. A tour is one in which every node
also has one arc out; a price u on each node's arcs out pushes towards that. A tour pays each price once, so for any u

    min over 1-arborescences of sum(c[a] + u[tail a]) - sum(u)

is a lower bound on every tour. Floating point is used only to choose the prices.

The cheapest one is found by Edmonds's method (1967), which is Little's column reduction carried on through each
cycle of zero arcs. What is left of each arc's cost is its exact reduced cost.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.jit import inline_kernel, kernel

STEP_DECAY = 0.6  # what is left of the step when the bound stalls
_MOMENTUM = 0.3  # the weight of the last subgradient, which damps the zigzag of plain ones
_LEAST_PATIENCE = 2  # rounds without a better bound that are not yet a stall
_MOST_STALLS = 12  # a long ascent is more patient, so that its step decays about this often at most
_MOST_PRICE_TOTAL = 2.0**58  # of all nodes together, so that no sum overflows


class Arcs(NamedTuple):
    tail: Ints
    head: Ints
    cost: Ints


class ArborescenceWork(NamedTuple):
    """The kernels' arrays. A *component* is a node, or a contracted cycle of components; cycles follow the nodes."""

    # The results
    reduced_cost: Ints  # of each arc
    tree_arc: Ints  # the arc into each node
    subgradient: Ints  # each node's arcs out, less 1

    # For the ascent, by node
    trial_prices: Ints
    last_subgradient: Ints

    # For Edmonds's method
    outer_arcs: Ints  # first come those that still join two different components
    outermost: Ints  # the largest component that holds each node
    cheapest_arc: Ints  # into each component
    cheapest_cost: Ints  # the reduced cost that that arc had
    parent: Ints  # the cycle that each component is part of, or NONE
    visited_from: Ints  # the component at which the search for cycles that met each one began, or NONE
    is_entered: Ints  # 1 for each component that the arc of a larger one enters


def make_work(nodes: int, arcs: int) -> ArborescenceWork:
    components = 2 * nodes  # each contraction joins at least two
    return ArborescenceWork(
        reduced_cost=ints(arcs),
        tree_arc=ints(nodes),
        subgradient=ints(nodes),
        trial_prices=ints(nodes),
        last_subgradient=ints(nodes),
        outer_arcs=ints(arcs),
        outermost=ints(nodes),
        cheapest_arc=ints(components),
        cheapest_cost=ints(components),
        parent=ints(components),
        visited_from=ints(components),
        is_entered=ints(components),
    )


@kernel
def ascend(arcs: Arcs, prices: Ints, work: ArborescenceWork, root: int, goal: int, rounds: int, step: float) -> int:
    """Raise the bound towards `goal` by subgradient steps, and return it. NEVER if there is no arborescence.

    The best prices are left in `prices`, and their arborescence and reduced costs in `work`.
    """
    nodes = len(prices)
    price_limit = _MOST_PRICE_TOTAL / nodes
    patience = max(_LEAST_PATIENCE, rounds // _MOST_STALLS)
    for node in range(nodes):
        work.trial_prices[node] = prices[node]
        work.last_subgradient[node] = 0

    best_bound = -NEVER
    last_is_best = True
    stalled_rounds = 0
    for _ in range(rounds):
        bound = _cheapest_arborescence(arcs, work, root)
        squared_norm = 0
        for node in range(nodes):
            squared_norm += work.subgradient[node] ** 2
        is_tour = squared_norm == 0

        last_is_best = bound > best_bound or is_tour
        if last_is_best:
            best_bound = bound
            stalled_rounds = 0
            for node in range(nodes):
                prices[node] = work.trial_prices[node]
        else:
            stalled_rounds += 1
        if best_bound >= goal or is_tour:
            break

        if stalled_rounds > patience:
            step *= STEP_DECAY
            stalled_rounds = 0
        step_length = step * (goal - best_bound) / squared_norm  # Polyak's rule
        for node in range(nodes):
            direction = (1 - _MOMENTUM) * work.subgradient[node] + _MOMENTUM * work.last_subgradient[node]
            price = work.trial_prices[node] + step_length * direction
            work.trial_prices[node] = int(max(-price_limit, min(price_limit, price)))
            work.last_subgradient[node] = work.subgradient[node]

    if not last_is_best:
        for node in range(nodes):
            work.trial_prices[node] = prices[node]
        _cheapest_arborescence(arcs, work, root)
    return best_bound


@kernel
def _cheapest_arborescence(arcs: Arcs, work: ArborescenceWork, root: int) -> int:
    """Fill in the results at the trial prices, and return the bound. NEVER if there is no arborescence."""
    nodes = len(work.tree_arc)
    bound = 0
    for node in range(nodes):
        work.outermost[node] = node
        work.parent[node] = NONE
        bound -= work.trial_prices[node]
    outer_count = len(arcs.tail)
    for arc in range(outer_count):
        work.reduced_cost[arc] = arcs.cost[arc] + work.trial_prices[arcs.tail[arc]]
        work.outer_arcs[arc] = arc

    # Take the cost of the cheapest arc into each new component off all its arcs in, and contract the cycles.
    components = nodes
    first_new = 0
    while first_new < components:
        outer_count = _choose_cheapest_arcs(arcs, work, outer_count, first_new, components)
        for component in range(first_new, components):
            if work.cheapest_arc[component] == NONE:
                return NEVER
            bound += work.cheapest_cost[component]
        for slot in range(outer_count):
            arc = work.outer_arcs[slot]
            component = work.outermost[arcs.head[arc]]
            if component >= first_new:
                work.reduced_cost[arc] -= work.cheapest_cost[component]
        with_cycles = _contract_cycles(arcs, work, root, first_new, components)
        first_new = components
        components = with_cycles
    _expand_cycles(arcs, work, components)
    return bound


@inline_kernel
def _choose_cheapest_arcs(arcs: Arcs, work: ArborescenceWork, outer_count: int, first_new: int, components: int) -> int:
    """Find the cheapest arc into each new component, dropping the arcs inside components. Return how many remain."""
    for component in range(first_new, components):
        work.cheapest_arc[component] = NONE
        work.cheapest_cost[component] = NEVER
    kept = 0
    for slot in range(outer_count):
        arc = work.outer_arcs[slot]
        component = work.outermost[arcs.head[arc]]
        if component != work.outermost[arcs.tail[arc]]:
            work.outer_arcs[kept] = arc
            kept += 1
            if component >= first_new and work.reduced_cost[arc] < work.cheapest_cost[component]:
                work.cheapest_arc[component] = arc
                work.cheapest_cost[component] = work.reduced_cost[arc]
    return kept


@inline_kernel
def _contract_cycles(arcs: Arcs, work: ArborescenceWork, root: int, first_new: int, components: int) -> int:
    """Make a component of each cycle of cheapest arcs that misses the root. Return the number of components."""
    for component in range(components):
        work.visited_from[component] = NONE

    cycle = components  # the number that the next one gets
    for start in range(first_new, components):
        component = start
        while component != root and work.visited_from[component] == NONE:
            work.visited_from[component] = start
            component = work.outermost[arcs.tail[work.cheapest_arc[component]]]
        has_come_round = component != root and work.visited_from[component] == start
        if has_come_round:
            while work.parent[component] == NONE:
                work.parent[component] = cycle
                component = work.outermost[arcs.tail[work.cheapest_arc[component]]]
            work.parent[cycle] = NONE
            cycle += 1

    for node in range(len(work.tree_arc)):
        parent = work.parent[work.outermost[node]]
        if parent != NONE:
            work.outermost[node] = parent
    return cycle


@inline_kernel
def _expand_cycles(arcs: Arcs, work: ArborescenceWork, components: int) -> None:
    """From the outermost component in: the arc into one replaces those of the smaller ones that it also enters."""
    for component in range(components):
        work.is_entered[component] = 0
    for node in range(len(work.tree_arc)):
        work.subgradient[node] = -1
    for component in range(components - 1, -1, -1):
        if not work.is_entered[component]:
            arc = work.cheapest_arc[component]
            work.tree_arc[arcs.head[arc]] = arc
            work.subgradient[arcs.tail[arc]] += 1
            inner = arcs.head[arc]
            while inner != component:
                work.is_entered[inner] = 1
                inner = work.parent[inner]
