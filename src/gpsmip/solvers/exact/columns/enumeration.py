"""The route enumeration kernel: every real day whose reduced cost is below a limit.

Nothing is relaxed here, but a set of sessions is listed in one order only. Rank the valid days of one kind and one set
by their true cost, and equally costly ones by their sessions' numbers, read from the last. Call the first *canonical*.
Any day of a plan can be replaced by the canonical one for no more, so it is enough to search the plans that have no
others. The ranking owes nothing to the duals or the branch, so every branch of the search agrees on which those are.

Of two labels with the same sessions on the same node, one is dropped only if the other is no later and ranks no lower.
Whatever ends the first one's day would end the second's too, and give a day that ranks no lower. So a canonical day
loses a label only to one with the same order and cost, and therefore the same reduced cost.
"""

from typing import NamedTuple

from gpsmip.arrays import NONE, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.clock import no_later
from gpsmip.solvers.exact.columns.labels import (
    ARC,
    COMPLETE,
    COUNT,
    CURSOR,
    FIELDS,
    FOUND,
    FULL,
    LINK,
    MADE,
    MEMORY,
    NEW,
    NODE,
    PARENT,
    TRUE_COST,
    WORKING,
    Prices,
    PricingGraph,
    Store,
    can_close,
    clock_of,
    extend,
    keep_new,
)

_STEPS_PER_LABEL = 20  # besides one for each of its arcs


class Listing(NamedTuple):
    buckets: Ints  # a hash table of the labels, by their node and sessions
    last_label: Ints  # of each day found
    last_arc: Ints
    visited_by: Ints  # for each session, the label in hand if that holds it


@kernel
def enumerate_days(graph: PricingGraph, prices: Prices, store: Store, listing: Listing, budget: int) -> int:
    """Go on for about `budget` steps. Labels are extended in the order of their making, and so the shortest first."""
    label = store.label
    while budget > 0:
        parent = store.counter[CURSOR]
        if parent == store.counter[MADE]:
            return COMPLETE
        store.counter[CURSOR] += 1
        node = label[parent, NODE]
        arcs = graph.first_arc[node + 1] - graph.first_arc[node]
        if store.counter[MADE] + arcs > len(label) or store.counter[FOUND] + arcs > len(listing.last_arc):
            return FULL
        _mark_visits(graph, label, listing, parent)
        first_day = store.counter[FOUND]
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            head = graph.head[arc]
            if head < graph.bases:
                if can_close(graph, prices, label, parent, arc):
                    _list_day(graph, prices, store, listing, arc, first_day)
            elif listing.visited_by[graph.session[head]] != parent and extend(graph, prices, label, parent, arc):
                _keep_unless_dominated(graph, store, listing, parent)
        budget -= arcs + _STEPS_PER_LABEL
    return WORKING


@inline_kernel
def _list_day(graph: PricingGraph, prices: Prices, store: Store, listing: Listing, arc: int, first_day: int) -> None:
    """Of the days that close the label in hand, which start at `first_day`, keep the cheapest of each kind."""
    day = first_day
    while day < store.counter[FOUND] and graph.head[listing.last_arc[day]] != graph.head[arc]:
        day += 1
    if day == store.counter[FOUND] or prices.arc[arc] < prices.arc[listing.last_arc[day]]:
        listing.last_label[day] = store.counter[CURSOR] - 1
        listing.last_arc[day] = arc
        store.counter[FOUND] = max(store.counter[FOUND], day + 1)


@inline_kernel
def _mark_visits(graph: PricingGraph, label: Ints, listing: Listing, parent: int) -> None:
    row = parent
    while label[row, COUNT]:
        listing.visited_by[graph.session[label[row, NODE]]] = parent
        row = label[row, PARENT]


@inline_kernel
def _keep_unless_dominated(graph: PricingGraph, store: Store, listing: Listing, parent: int) -> None:
    """A label whose session conflicts with an earlier one is not kept either."""
    label = store.label
    session = graph.session[label[NEW, NODE]]
    row = parent
    while label[row, COUNT]:
        if graph.conflict[session, graph.session[label[row, NODE]]]:
            return
        row = label[row, PARENT]

    label[NEW, TRUE_COST] = label[parent, TRUE_COST] + graph.cost[label[NEW, ARC]]
    scrambled = (session + 1) * 2654435761 % 2147483647
    label[NEW, MEMORY] = label[parent, MEMORY] + scrambled * scrambled % 2147483629  # a sum, so free of the order
    bucket = (label[NEW, MEMORY] + 7919 * label[NEW, NODE]) % len(listing.buckets)
    old = listing.buckets[bucket]
    while old != NONE:
        if label[old, MEMORY] == label[NEW, MEMORY] and _has_the_same_sessions(graph, label, listing, old, parent):
            lead = _lead_of_new(graph, label, old)
            if lead <= 0 and no_later(clock_of(label, old), clock_of(label, NEW)):
                return
            if lead >= 0 and no_later(clock_of(label, NEW), clock_of(label, old)):
                # The old one is longer than the label in hand, so it has no children yet and can be overwritten.
                label[NEW, LINK] = label[old, LINK]
                for field in range(FIELDS):
                    label[old, field] = label[NEW, field]
                return
        old = label[old, LINK]
    listing.buckets[bucket] = keep_new(store, listing.buckets[bucket])


@inline_kernel
def _lead_of_new(graph: PricingGraph, label: Ints, old: int) -> int:
    """Positive if the new label ranks before an old one of the same sessions, and negative if it ranks after."""
    lead = label[old, TRUE_COST] - label[NEW, TRUE_COST]
    new = label[NEW, PARENT]
    old = label[old, PARENT]
    while lead == 0 and label[old, COUNT]:
        lead = graph.session[label[old, NODE]] - graph.session[label[new, NODE]]
        new = label[new, PARENT]
        old = label[old, PARENT]
    return lead


@inline_kernel
def _has_the_same_sessions(graph: PricingGraph, label: Ints, listing: Listing, old: int, parent: int) -> bool:
    """As the new label, and the same node. Equal hashes alone are not trusted."""
    if label[old, NODE] != label[NEW, NODE] or label[old, COUNT] != label[NEW, COUNT]:
        return False
    row = label[old, PARENT]
    while label[row, COUNT] and listing.visited_by[graph.session[label[row, NODE]]] == parent:
        row = label[row, PARENT]
    return label[row, COUNT] == 0
