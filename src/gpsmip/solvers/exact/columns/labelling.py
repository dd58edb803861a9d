"""The pricing kernel: the days of least reduced cost, as a shortest path with resources.

"Each session once" is relaxed to ng-routes (Baldacci, Mingozzi and Roberti, 2011): a day remembers a visit only while
it stays among that session's neighbours. Every real day is an ng-route, so the least reduced cost found is a lower
bound. A label is dropped only if it cannot end below the limit, or if another on its node can do all that it can, for
no more.
"""

from typing import NamedTuple

from gpsmip.arrays import NONE, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.clock import no_later, soonest
from gpsmip.solvers.exact.columns.labels import (
    COMPLETE,
    COST,
    COUNT,
    CURSOR,
    CUT_WORDS,
    CUTS,
    FULL,
    LINK,
    MADE,
    MEMORY,
    NEW,
    NODE,
    WORKING,
    Prices,
    PricingGraph,
    Store,
    can_close,
    clock_of,
    extend,
    keep_new,
    levels_left,
    penalty_of,
)


class Frontier(NamedTuple):
    """The labels that wait, and for each node those that were extended and the best day closed from it."""

    queue: Ints  # the first label that waits at each level. The store's cursor is the level in hand.
    extended: Ints  # the latest
    best_cost: Ints
    best_label: Ints
    best_arc: Ints


@kernel
def price_days(
    graph: PricingGraph, prices: Prices, store: Store, frontier: Frontier, heuristic: bool, budget: int
) -> int:
    """Go on for about `budget` steps. A `heuristic` dominance compares only cost and time."""
    label = store.label
    queue = frontier.queue
    while budget > 0:
        while queue[store.counter[CURSOR]] == NONE:
            store.counter[CURSOR] -= 1
            if store.counter[CURSOR] < 0:
                return COMPLETE
        parent = queue[store.counter[CURSOR]]
        queue[store.counter[CURSOR]] = label[parent, LINK]
        node = label[parent, NODE]
        is_dominated, compared = _dominance(graph, prices, label, frontier.extended[node], parent, heuristic)
        budget -= compared
        if is_dominated:
            continue
        label[parent, LINK] = frontier.extended[node]
        frontier.extended[node] = parent

        if store.counter[MADE] + graph.first_arc[node + 1] - graph.first_arc[node] > len(label):
            return FULL
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            budget -= 1
            if graph.head[arc] < graph.bases:
                cost = label[parent, COST] + prices.arc[arc]
                if can_close(graph, prices, label, parent, arc) and cost < frontier.best_cost[node]:
                    frontier.best_cost[node] = cost
                    frontier.best_label[node] = parent
                    frontier.best_arc[node] = arc
            elif extend(graph, prices, label, parent, arc) and _remember(graph, label, parent):
                level = levels_left(graph, soonest(clock_of(label, NEW)), label[NEW, COUNT])
                queue[level] = keep_new(store, queue[level])
    return WORKING


@inline_kernel
def _remember(graph: PricingGraph, label: Ints, parent: int) -> bool:
    """Give the new label its ng-memory. False if its session is remembered, or conflicts with one that is."""
    session = graph.session[label[NEW, NODE]]
    before = label[parent, MEMORY]
    memory = 1  # a session is its own first neighbour
    for slot in range(graph.neighbours.shape[1]):
        if before >> slot == 0:
            break
        if before >> slot & 1:
            visited = graph.neighbours[graph.session[label[parent, NODE]], slot]
            if visited == session or graph.conflict[session, visited]:
                return False
            if graph.slot[session, visited] != NONE:
                memory |= 1 << graph.slot[session, visited]
    label[NEW, MEMORY] = memory
    return True


@inline_kernel
def _dominance(
    graph: PricingGraph, prices: Prices, label: Ints, old: int, new: int, heuristic: bool
) -> tuple[bool, int]:
    """Whether a label in the list that starts at `old` dominates the new one; and how many were compared."""
    compared = 1
    while old != NONE:
        saving = label[new, COST] - label[old, COST]
        if saving >= 0 and no_later(clock_of(label, old), clock_of(label, new)):
            if heuristic:
                return True, compared
            remembers_more = label[old, MEMORY] & ~label[new, MEMORY]
            is_longer = graph.count_binds and label[old, COUNT] > label[new, COUNT]
            if not (remembers_more or is_longer):
                # The old label may yet pay each cut at which it alone has an odd number of visits.
                for word in range(CUT_WORDS):
                    saving -= penalty_of(prices.cuts.penalty, word, label[old, CUTS + word] & ~label[new, CUTS + word])
                if saving >= 0:
                    return True, compared
        old = label[old, LINK]
        compared += 1
    return False, compared
