"""Labelling kernels: price days against duals, and list every day within a gap. All in whole numbers.

Pricing relaxes "each session once" to ng-routes (Baldacci, Mingozzi and Roberti, 2011): a day
remembers a visit only while it stays among that session's neighbours. Listing relaxes nothing.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Bools, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.clock import Clock, Timing, lateness, no_later, observe, on_time, soonest

CUT_WORDS, CUT_BITS = 5, 62
# COST is reduced. Listing keeps the true one, PAID, since of two orders it must keep the cheaper.
NODE, TIME, OWING, COST, COUNT, MEMORY, PARENT, ARC, LINK, PAID, CUTS = range(11)  # CUTS is the first of CUT_WORDS
FIELDS = CUTS + CUT_WORDS
MODULUS = 67  # powers of two differ modulo this, which finds a bit's penalty without a loop over the bits
NEW = 0  # the row of the label in hand
KEPT, BEST_COST, BEST_LABEL, BEST_ARC = range(4)  # of a node: its last label kept, and the best day closed from it
MADE, CURSOR, FOUND = range(3)
WORKING, COMPLETE, FULL = range(3)


class PricingGraph(NamedTuple):
    """The graph in one direction. Levels measure a day coarsely: in time, or else in sessions."""

    first_arc: Ints
    head: Ints
    cost: Ints
    minutes: Ints
    levels: Ints  # the least number that each arc uses up
    session: Ints
    bases: int
    timing: Timing
    level_width: int  # 0 if levels count sessions
    most: int  # sessions in a day
    counted: bool  # `most` can bind before the clock does
    neighbours: Ints  # [session, slot]
    slot: Ints  # [session, other session], or NONE
    conflict: Bools


class Prices(NamedTuple):
    """A subset-row cut charges its penalty for every second visit to its sessions that it remembers."""

    arc: Ints  # reduced costs
    rest: Ints  # [node, levels left]: no way on to the base costs less
    member: Ints  # [session, word]: bits of the cuts
    remembered: Ints
    penalty: Ints
    limit: int  # only days that cost less are wanted


class Store(NamedTuple):
    label: Ints  # [label, field]
    tally: Ints  # MADE, CURSOR, FOUND
    table: Ints  # pricing: the queue of each level. Listing: a hash table
    at_node: Ints  # pricing
    last_label: Ints  # listing: of each day found
    last_arc: Ints
    marks: Ints


@kernel
def bound_the_rest(net: PricingGraph, prices: Prices, start: int, stop: int) -> None:
    """Lower some levels of `prices.rest`, letting sessions repeat and ignoring windows and cuts.

    Every arc to a session must use up `stop - start` levels or more, so that these need only lower ones.
    """
    for node in range(len(net.session)):
        own = prices.rest[node]
        for arc in range(net.first_arc[node], net.first_arc[node + 1]):
            price, used, onward = prices.arc[arc], net.levels[arc], prices.rest[net.head[arc]]
            home = net.head[arc] < net.bases
            for left in range(max(start, used), stop):
                rest = 0 if home else onward[left - used]
                own[left] = min(own[left], NEVER if rest == NEVER else price + rest)


@inline_kernel
def levels_left(net: PricingGraph, time: int, count: int) -> int:
    return (net.timing.length - time) // net.level_width if net.level_width else net.most - count


@inline_kernel
def _clock(label: Ints, row: int) -> Clock:
    return Clock(label[row, TIME], 0, label[row, OWING], 0)


@inline_kernel
def _step(net: PricingGraph, prices: Prices, label: Ints, origin: int, arc: int) -> bool:
    """Extend a label along an arc to a session, as the new one, unless that is late or cannot pay."""
    head = net.head[arc]
    session, count = net.session[head], label[origin, COUNT] + 1
    clock = on_time(net.timing, observe(net.timing, _clock(label, origin), net.minutes[arc], session))
    time = soonest(clock)
    if time == NEVER or count > net.most:
        return False
    cost, rest = label[origin, COST] + prices.arc[arc], prices.rest[head, levels_left(net, time, count)]
    if cost + rest >= prices.limit:
        return False
    for word in range(CUT_WORDS):
        state = label[origin, CUTS + word] & prices.remembered[session, word]
        cost += _penalty(prices.penalty, word, state & prices.member[session, word])
        label[NEW, CUTS + word] = state ^ prices.member[session, word]
    label[NEW, NODE], label[NEW, COST], label[NEW, COUNT] = head, cost, count
    label[NEW, TIME], label[NEW, OWING], label[NEW, PARENT], label[NEW, ARC] = clock.time, clock.owing, origin, arc
    return cost + rest < prices.limit


@inline_kernel
def _penalty(penalty: Ints, word: int, bits: int) -> int:
    total = 0
    while bits:
        total += penalty[word, (bits & -bits) % MODULUS]
        bits &= bits - 1
    return total


@inline_kernel
def _closes(net: PricingGraph, prices: Prices, label: Ints, origin: int, arc: int) -> bool:
    pays = label[origin, COST] + prices.arc[arc] < prices.limit
    return pays and not lateness(net.timing, _clock(label, origin), net.minutes[arc])


@inline_kernel
def _keep(store: Store, link: int) -> int:
    new = store.tally[MADE]
    store.tally[MADE] += 1
    for field in range(FIELDS):
        store.label[new, field] = store.label[NEW, field]
    store.label[new, LINK] = link
    return new


@kernel
def price(net: PricingGraph, prices: Prices, store: Store, rough: bool, budget: int) -> int:
    """Go on with the labelling for about `budget` steps. `rough` compares only cost and time: a heuristic."""
    label, queue, at_node = store.label, store.table, store.at_node
    while budget > 0:
        while queue[store.tally[CURSOR]] == NONE:
            store.tally[CURSOR] -= 1
            if store.tally[CURSOR] < 0:
                return COMPLETE
        origin = queue[store.tally[CURSOR]]
        queue[store.tally[CURSOR]], node = label[origin, LINK], label[origin, NODE]
        work = _look_for_better(net, prices, store, origin, rough)
        budget -= abs(work)
        if work < 0:
            continue
        label[origin, LINK], at_node[node, KEPT] = at_node[node, KEPT], origin
        if store.tally[MADE] + net.first_arc[node + 1] - net.first_arc[node] > len(label):
            return FULL
        for arc in range(net.first_arc[node], net.first_arc[node + 1]):
            budget -= 1
            if net.head[arc] < net.bases:
                cost = label[origin, COST] + prices.arc[arc]
                if _closes(net, prices, label, origin, arc) and cost < at_node[node, BEST_COST]:
                    at_node[node, BEST_COST], at_node[node, BEST_LABEL], at_node[node, BEST_ARC] = cost, origin, arc
            elif _step(net, prices, label, origin, arc) and _remember(net, label, origin):
                level = levels_left(net, soonest(_clock(label, NEW)), label[NEW, COUNT])
                queue[level] = _keep(store, queue[level])
    return WORKING


@inline_kernel
def _remember(net: PricingGraph, label: Ints, origin: int) -> bool:
    """Give the new label its memory. False if its session is remembered, or conflicts with one that is."""
    session, memory, bits = net.session[label[NEW, NODE]], 1, label[origin, MEMORY]
    for slot in range(net.neighbours.shape[1]):
        if bits >> slot == 0:
            break
        if bits >> slot & 1:
            other = net.neighbours[net.session[label[origin, NODE]], slot]
            if other == session or net.conflict[session, other]:
                return False
            if net.slot[session, other] != NONE:
                memory |= 1 << net.slot[session, other]
    label[NEW, MEMORY] = memory
    return True


@inline_kernel
def _look_for_better(net: PricingGraph, prices: Prices, store: Store, new: int, rough: bool) -> int:
    """How many kept labels were looked at; negative if one of them can do all that the new one can."""
    label, old, looked = store.label, store.at_node[store.label[new, NODE], KEPT], 1
    while old != NONE:
        spare = label[new, COST] - label[old, COST]
        if spare >= 0 and no_later(_clock(label, old), _clock(label, new)):
            if rough:
                return -looked
            if not (
                label[old, MEMORY] & ~label[new, MEMORY] or (net.counted and label[old, COUNT] > label[new, COUNT])
            ):
                for word in range(CUT_WORDS):
                    spare -= _penalty(prices.penalty, word, label[old, CUTS + word] & ~label[new, CUTS + word])
                if spare >= 0:
                    return -looked
        old, looked = label[old, LINK], looked + 1
    return looked


@kernel
def list_days(net: PricingGraph, prices: Prices, store: Store, budget: int) -> int:
    """Go on listing the days below the limit, shortest first. MEMORY holds a hash of the sessions seen."""
    label = store.label
    while budget > 0:
        origin = store.tally[CURSOR]
        if origin == store.tally[MADE]:
            return COMPLETE
        store.tally[CURSOR] += 1
        node = label[origin, NODE]
        arcs = net.first_arc[node + 1] - net.first_arc[node]
        if store.tally[MADE] + arcs > len(label) or store.tally[FOUND] + arcs > len(store.last_arc):
            return FULL
        _mark_sessions(net, store, origin)
        first = store.tally[FOUND]
        for arc in range(net.first_arc[node], net.first_arc[node + 1]):
            if net.head[arc] < net.bases:
                if _closes(net, prices, label, origin, arc):
                    _found(net, prices, store, origin, arc, first)
            elif store.marks[net.session[net.head[arc]]] != origin and _step(net, prices, label, origin, arc):
                _file(net, store, origin)
        budget -= arcs + 20
    return WORKING


@inline_kernel
def _found(net: PricingGraph, prices: Prices, store: Store, origin: int, arc: int, first: int) -> None:
    """Of the days that close one label, from row `first` on, keep the cheapest of each kind."""
    row = first
    while row < store.tally[FOUND] and net.head[store.last_arc[row]] != net.head[arc]:
        row += 1
    if row == store.tally[FOUND] or prices.arc[arc] < prices.arc[store.last_arc[row]]:
        store.last_label[row], store.last_arc[row] = origin, arc
        store.tally[FOUND] = max(store.tally[FOUND], row + 1)


@inline_kernel
def _mark_sessions(net: PricingGraph, store: Store, origin: int) -> None:
    at = origin
    while store.label[at, COUNT]:
        store.marks[net.session[store.label[at, NODE]]] = origin
        at = store.label[at, PARENT]


@inline_kernel
def _file(net: PricingGraph, store: Store, origin: int) -> None:
    """Keep the new label, unless it has a conflict, or a label on the same node and sessions is as good."""
    label, session, at = store.label, net.session[store.label[NEW, NODE]], origin
    while label[at, COUNT]:
        if net.conflict[session, net.session[label[at, NODE]]]:
            return
        at = label[at, PARENT]
    label[NEW, PAID] = label[origin, PAID] + net.cost[label[NEW, ARC]]
    mixed = (session + 1) * 2654435761 % 2147483647
    label[NEW, MEMORY] = label[origin, MEMORY] + mixed * mixed % 2147483629
    bucket = (label[NEW, MEMORY] + 7919 * label[NEW, NODE]) % len(store.table)
    old = store.table[bucket]
    while old != NONE:
        if label[old, MEMORY] == label[NEW, MEMORY] and _is_twin(net, store, old, origin):
            if label[old, PAID] <= label[NEW, PAID] and no_later(_clock(label, old), _clock(label, NEW)):
                return
            if label[old, PAID] >= label[NEW, PAID] and no_later(_clock(label, NEW), _clock(label, old)):
                label[NEW, LINK] = label[old, LINK]  # it is one longer than the cursor's, so not yet extended
                for field in range(FIELDS):
                    label[old, field] = label[NEW, field]
                return
        old = label[old, LINK]
    store.table[bucket] = _keep(store, store.table[bucket])


@inline_kernel
def _is_twin(net: PricingGraph, store: Store, old: int, origin: int) -> bool:
    label = store.label
    if label[old, NODE] != label[NEW, NODE] or label[old, COUNT] != label[NEW, COUNT]:
        return False
    at = label[old, PARENT]
    while label[at, COUNT] and store.marks[net.session[label[at, NODE]]] == origin:
        at = label[at, PARENT]
    return label[at, COUNT] == 0
