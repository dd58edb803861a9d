"""The state of a search on one tour with asymmetric costs, and the step by which every move rearranges it.

An arc's *skew* is its cost backwards less its cost forwards. Prefix sums of the skews along the tour price the
reversal of any piece in constant time.

A move is seen from an *anchor* node, looking forwards or backwards along the tour, so that one piece of code makes a
move and its mirror image. Nodes are then named by their *offset* from the anchor, and arcs run as it looks.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Ints, ints
from gpsmip.jit import inline_kernel, kernel

# Rows of Tour.state. Each has one entry more than there are nodes, which only SKEW_BEFORE uses.
ORDER = 0  # the node at each position
POSITION = 1  # the position of each node
SKEW = 2  # of the arc from each position to the next
SKEW_BEFORE = 3  # the sum of SKEW over the earlier positions
_STATE_ROWS = 4

# Entries of Tour.totals
COST = 0  # of Tour.state
SAVED_COST = 1  # of Tour.saved
BEST_COST = 2  # of Tour.best
ACTIVE_COUNT = 3  # the length in use of Tour.active
_TOTALS = 4

# Directions of looking
FORWARDS = 0
BACKWARDS = 1

Piece = tuple[int, int]  # its first and last offset; it is reversed if the first is the greater
NO_PIECE = (0, 0)


class Anchor(NamedTuple):
    position: int
    direction: int


class Tour(NamedTuple):
    size: int  # nodes
    cost: Ints  # [origin, target]
    neighbours: Ints  # [direction, node, rank]: its cheapest successors (FORWARDS) and predecessors (BACKWARDS)
    state: Ints
    saved: Ints  # the state as of the last move that was kept
    best: Ints  # the best order so far
    totals: Ints
    active: Ints  # a stack of the nodes at which a descent has still to look, since their arcs have changed
    is_active: Ints  # [node]
    new_order: Ints  # scratch: the stretch that `rejoin` lays
    new_skew: Ints  # scratch: the skew of the arc into each of its nodes, and out of the last
    rng: Ints


def make_tour(cost: Ints, neighbours: Ints, order: Ints, rng: Ints) -> Tour:
    """With every node active."""
    size = len(order)
    following = np.roll(order, -1)
    state = ints(_STATE_ROWS, size + 1)
    state[ORDER, :size] = order
    state[POSITION, order] = range(size)
    state[SKEW, :size] = cost[following, order] - cost[order, following]
    state[SKEW_BEFORE, 1:] = state[SKEW, :size].cumsum()
    totals = ints(_TOTALS)
    totals[[COST, SAVED_COST, BEST_COST]] = cost[order, following].sum()
    totals[ACTIVE_COUNT] = size
    return Tour(
        size=size,
        cost=cost,
        neighbours=neighbours,
        state=state,
        saved=state.copy(),
        best=order.copy(),
        totals=totals,
        active=order.copy(),
        is_active=np.ones(size, np.int64),
        new_order=ints(size),
        new_skew=ints(size),
        rng=rng,
    )


@inline_kernel
def settle_tour(tour: Tour, keep: bool) -> None:
    """Keep or undo all that was done since the last call."""
    totals = tour.totals
    if keep:
        source = tour.state
        target = tour.saved
        totals[SAVED_COST] = totals[COST]
    else:
        source = tour.saved
        target = tour.state
        totals[COST] = totals[SAVED_COST]
    for row in range(_STATE_ROWS):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
    if totals[COST] < totals[BEST_COST]:
        totals[BEST_COST] = totals[COST]
        for position in range(len(tour.best)):
            tour.best[position] = tour.state[ORDER, position]


@inline_kernel
def _position_at(tour: Tour, anchor: Anchor, offset: int) -> int:
    steps_forwards = offset if anchor.direction == FORWARDS else tour.size - offset
    position = anchor.position + steps_forwards
    return position - tour.size if position >= tour.size else position


@inline_kernel
def node_at(tour: Tour, anchor: Anchor, offset: int) -> int:
    """The offsets 0 and `tour.size` are both the anchor's."""
    return tour.state[ORDER, _position_at(tour, anchor, offset)]


@inline_kernel
def offset_of(tour: Tour, anchor: Anchor, node: int) -> int:
    steps_forwards = tour.state[POSITION, node] - anchor.position
    offset = steps_forwards if anchor.direction == FORWARDS else -steps_forwards
    return offset + tour.size if offset < 0 else offset


@inline_kernel
def arc(cost: Ints, direction: int, origin: int, target: int) -> int:
    """The cost of an arc, as seen in a direction of looking."""
    return cost[origin, target] if direction == FORWARDS else cost[target, origin]


@inline_kernel
def reversal_delta(tour: Tour, anchor: Anchor, first: int, last: int) -> int:
    """How much more the arcs between two offsets cost when that piece is reversed."""
    start = _position_at(tour, anchor, first)
    stop = _position_at(tour, anchor, last)
    if anchor.direction == BACKWARDS:
        start, stop = stop, start
    delta = tour.state[SKEW_BEFORE, stop] - tour.state[SKEW_BEFORE, start]
    if stop < start:  # the piece wraps round the end of the array
        delta += tour.state[SKEW_BEFORE, tour.size]
    return delta


@kernel
def rejoin(tour: Tour, anchor: Anchor, pieces: tuple[Piece, Piece, Piece], last: int) -> None:
    """Lay the pieces, which cover the offsets 1 to `last`, after the anchor. The nodes at their ends become active."""
    state = tour.state
    cost = tour.cost
    direction = anchor.direction
    previous = node_at(tour, anchor, 0)
    end = node_at(tour, anchor, last + 1)
    _activate(tour, previous)
    _activate(tour, end)
    delta = -arc(cost, direction, previous, node_at(tour, anchor, 1))

    laid = 0
    for start, stop in pieces:
        if start == 0:  # NO_PIECE
            break
        head = node_at(tour, anchor, start)
        tail = node_at(tour, anchor, stop)
        is_reversed = start > stop

        # Each piece gains an arc into it, and loses the arc that led out of it.
        old_last = max(start, stop)
        delta += arc(cost, direction, previous, head)
        delta -= arc(cost, direction, node_at(tour, anchor, old_last), node_at(tour, anchor, old_last + 1))
        if is_reversed:
            delta += reversal_delta(tour, anchor, stop, start)
        tour.new_skew[laid] = _skew(cost, direction, previous, head)

        # The skews inside it are copied, which is quicker than reading the matrix.
        step = -1 if is_reversed else 1
        positions_fall = is_reversed == (direction == FORWARDS)
        shift = -1 if positions_fall else 0  # an arc's skew is stored at the lower of its two positions
        for offset in range(start, stop + step, step):
            position = _position_at(tour, anchor, offset)
            tour.new_order[laid] = state[ORDER, position]
            laid += 1
            if offset != stop:
                arc_position = position + shift if position + shift >= 0 else tour.size - 1
                tour.new_skew[laid] = step * state[SKEW, arc_position]
        _activate(tour, head)
        _activate(tour, tail)
        previous = tail

    tour.totals[COST] += delta + arc(cost, direction, previous, end)
    tour.new_skew[laid] = _skew(cost, direction, previous, end)
    _write_back(tour, anchor, last)


@inline_kernel
def _skew(cost: Ints, direction: int, origin: int, target: int) -> int:
    return arc(cost, direction, target, origin) - arc(cost, direction, origin, target)


@inline_kernel
def _write_back(tour: Tour, anchor: Anchor, last: int) -> None:
    """Copy the new stretch into the state, at the offsets 1 to `last`."""
    state = tour.state
    for index in range(last):
        position = _position_at(tour, anchor, index + 1)
        state[ORDER, position] = tour.new_order[index]
        state[POSITION, tour.new_order[index]] = position
    shift = 1 if anchor.direction == BACKWARDS else 0  # to the end of each arc that has the lower position
    for index in range(last + 1):
        state[SKEW, _position_at(tour, anchor, index + shift)] = tour.new_skew[index]
    total = 0
    for position in range(tour.size):
        total += state[SKEW, position]
        state[SKEW_BEFORE, position + 1] = total


@inline_kernel
def _activate(tour: Tour, node: int) -> None:
    if not tour.is_active[node]:
        tour.is_active[node] = 1
        tour.active[tour.totals[ACTIVE_COUNT]] = node
        tour.totals[ACTIVE_COUNT] += 1
