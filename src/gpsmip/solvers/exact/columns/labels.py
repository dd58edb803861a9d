"""What the two labelling kernels share: their data, and the extension of a label along an arc. All in whole numbers.

A *label* is a path from a base: a part of a day, with its reduced cost, its clock and the state of each cut.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, Bools, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.clock import Clock, Timing, clock_in, meets, observe, on_time, soonest

# The cuts' states are bits, in so many words.
CUT_WORDS = 5
CUT_BITS = 62
MODULUS = 67  # powers of two differ modulo this, which finds a bit's penalty without a loop over the bits

# The fields of a label.
NODE = 0
TIME = 1  # of its clock
OWING = 2
COST = 3  # reduced
COUNT = 4  # of sessions
MEMORY = 5  # in pricing, the bits of its ng-memory; in enumeration, a hash of its sessions
PARENT = 6
ARC = 7  # from its parent
LINK = 8  # the next label in whatever list holds it
TRUE_COST = 9  # in enumeration only
CUTS = 10  # the first word
FIELDS = CUTS + CUT_WORDS

NEW = 0  # the row of the label in hand

# The counters of a store.
MADE = 0  # labels
CURSOR = 1
FOUND = 2  # days

# How a call of a kernel ends.
WORKING = 0
COMPLETE = 1
FULL = 2


class PricingGraph(NamedTuple):
    """The clustered graph, one way round. *Levels* measure what is left of a day coarsely, in time or in sessions."""

    first_arc: Ints
    head: Ints
    cost: Ints
    minutes: Ints
    levels: Ints  # the least number that each arc uses up
    session: Ints
    bases: int
    timing: Timing
    first_clock: Ints  # [base, field]: with which a label leaves it
    last_clock: Ints  # [base, field]: that a label meets there, which runs the other way
    room: Ints  # [base]: the most sessions of a day that is closed there
    level_width: int  # 0 if levels count sessions
    most_sessions: int  # in a day
    count_binds: bool  # that limit, or `room`, can bind before the clock does
    neighbours: Ints  # [session, slot]: those that a day remembers there
    slot: Ints  # [session, other session], or NONE
    conflict: Bools


class CutBits(NamedTuple):
    """A subset-row cut charges its penalty for every second visit to its members that it remembers."""

    member: Ints  # [session, word]
    remembered: Ints  # [session, word]
    penalty: Ints  # [word, bit modulo MODULUS]


class Prices(NamedTuple):
    arc: Ints  # reduced costs
    completion: Ints  # [node, levels left]: no way on to a base costs less
    cuts: CutBits
    limit: int  # only days whose reduced cost is less are wanted


class Store(NamedTuple):
    label: Ints  # [label, field]
    counter: Ints


@kernel
def bound_completions(graph: PricingGraph, prices: Prices, start: int, stop: int) -> None:
    """Work out some levels of the completion bound, letting sessions repeat and ignoring windows and cuts.

    Every arc to a session must use up `stop - start` levels or more, so that these levels need only lower ones.
    """
    for node in range(len(graph.session)):
        bounds = prices.completion[node]
        for arc in range(graph.first_arc[node], graph.first_arc[node + 1]):
            price = prices.arc[arc]
            used = graph.levels[arc]
            onward = prices.completion[graph.head[arc]]
            ends_the_day = graph.head[arc] < graph.bases
            for left in range(max(start, used), stop):
                rest = 0 if ends_the_day else onward[left - used]
                bounds[left] = min(bounds[left], NEVER if rest == NEVER else price + rest)


@inline_kernel
def levels_left(graph: PricingGraph, time: int, count: int) -> int:
    if graph.level_width:
        return (graph.timing.length - time) // graph.level_width
    return graph.most_sessions - count


@inline_kernel
def clock_of(label: Ints, row: int) -> Clock:
    return Clock(label[row, TIME], 0, label[row, OWING], 0)


@inline_kernel
def extend(graph: PricingGraph, prices: Prices, label: Ints, parent: int, arc: int) -> bool:
    """Make the new label along an arc to a session. False if it is late, or cannot end below the limit."""
    head = graph.head[arc]
    session = graph.session[head]
    count = label[parent, COUNT] + 1
    clock = on_time(graph.timing, observe(graph.timing, clock_of(label, parent), graph.minutes[arc], session))
    time = soonest(clock)
    if time == NEVER or count > graph.most_sessions:
        return False
    cost = label[parent, COST] + prices.arc[arc]
    completion = prices.completion[head, levels_left(graph, time, count)]
    if cost + completion >= prices.limit:
        return False
    for word in range(CUT_WORDS):
        odd_visits = label[parent, CUTS + word] & prices.cuts.remembered[session, word]
        member = prices.cuts.member[session, word]
        cost += penalty_of(prices.cuts.penalty, word, odd_visits & member)
        label[NEW, CUTS + word] = odd_visits ^ member
    label[NEW, NODE] = head
    label[NEW, COST] = cost
    label[NEW, COUNT] = count
    label[NEW, TIME] = clock.time
    label[NEW, OWING] = clock.owing
    label[NEW, PARENT] = parent
    label[NEW, ARC] = arc
    return cost + completion < prices.limit


@inline_kernel
def penalty_of(penalty: Ints, word: int, bits: int) -> int:
    total = 0
    while bits:
        lowest_bit = bits & -bits
        total += penalty[word, lowest_bit % MODULUS]
        bits &= bits - 1
    return total


@inline_kernel
def can_close(graph: PricingGraph, prices: Prices, label: Ints, row: int, arc: int) -> bool:
    """Whether an arc to a base ends a label's day on time, and below the limit."""
    base = graph.head[arc]
    if label[row, COST] + prices.arc[arc] >= prices.limit or label[row, COUNT] > graph.room[base]:
        return False
    return meets(graph.timing, clock_of(label, row), graph.minutes[arc], clock_in(graph.last_clock, base))


@inline_kernel
def keep_new(store: Store, link: int) -> int:
    """Copy the new label to a row of its own, at the front of a list. Return that row."""
    row = store.counter[MADE]
    store.counter[MADE] += 1
    for field in range(FIELDS):
        store.label[row, field] = store.label[NEW, field]
    store.label[row, LINK] = link
    return row
