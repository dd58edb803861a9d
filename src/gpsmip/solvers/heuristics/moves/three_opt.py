"""The moves on one tour: a double-bridge kick, and a 3-opt descent on neighbour lists.

A 3-opt move cuts up to three arcs, here called (a, a1), (b, b1) and (c, c1), of which the first leaves the anchor. As
in Lin and Kernighan's search, a new arc is tried only while the arcs cut so far cost more than those added.
"""

from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.rng import below, coin_flip
from gpsmip.solvers.heuristics.moves.tour import (
    ACTIVE_COUNT,
    BACKWARDS,
    COST,
    FORWARDS,
    NO_PIECE,
    ORDER,
    POSITION,
    SAVED_COST,
    Anchor,
    Tour,
    arc,
    node_at,
    offset_of,
    rejoin,
    reversal_delta,
)

_KICK_REACH = 30  # nodes between the cuts of a kick along the tour; a wider one is seldom repaired
_LONGEST_WALK = 4  # steps on the neighbour lists between the cuts of a kick in space


@inline_kernel
def kick_and_descend(tour: Tour) -> int:
    """Return the cost delta. The first call on a tour only descends."""
    if tour.totals[ACTIVE_COUNT] == 0:
        kick(tour)
    descend(tour)
    return tour.totals[COST] - tour.totals[SAVED_COST]


@kernel
def kick(tour: Tour) -> None:
    """Turn the pieces A B C D into A D C B. The cuts are near one another, in space or else along the tour."""
    rng = tour.rng
    anchor = Anchor(position=below(rng, tour.size), direction=FORWARDS)
    end_of_b = end_of_c = end_of_d = 0  # offsets
    if coin_flip(rng):
        node = _random_walk(tour, tour.state[ORDER, anchor.position])
        first_cut = offset_of(tour, anchor, node)
        node = _random_walk(tour, node)
        second_cut = offset_of(tour, anchor, node)
        node = _random_walk(tour, node)
        third_cut = offset_of(tour, anchor, node)
        end_of_b = min(first_cut, second_cut, third_cut)
        end_of_d = max(first_cut, second_cut, third_cut)
        end_of_c = first_cut + second_cut + third_cut - end_of_b - end_of_d
    if not 0 < end_of_b < end_of_c < end_of_d:
        longest_that_fits = (tour.size - 1) // 3
        reach = max(1, min(2 + below(rng, _KICK_REACH), longest_that_fits))
        end_of_b = 1 + below(rng, reach)
        end_of_c = end_of_b + 1 + below(rng, reach)
        end_of_d = end_of_c + 1 + below(rng, reach)

    if end_of_d < tour.size:
        piece_b = (1, end_of_b)
        piece_c = (end_of_b + 1, end_of_c)
        piece_d = (end_of_c + 1, end_of_d)
        rejoin(tour, anchor, (piece_d, piece_c, piece_b), end_of_d)
    elif tour.size == 3:  # its only other tour is the reverse
        rejoin(tour, anchor, ((2, 1), NO_PIECE, NO_PIECE), 2)


@inline_kernel
def _random_walk(tour: Tour, node: int) -> int:
    for _ in range(1 + below(tour.rng, _LONGEST_WALK)):
        rank = below(tour.rng, tour.neighbours.shape[2])
        node = tour.neighbours[FORWARDS, node, rank]
    return node


@kernel
def descend(tour: Tour) -> None:
    """Make moves that gain, until no active node is left."""
    while tour.totals[ACTIVE_COUNT] > 0:
        tour.totals[ACTIVE_COUNT] -= 1
        node = tour.active[tour.totals[ACTIVE_COUNT]]
        tour.is_active[node] = 0
        for direction in range(FORWARDS, BACKWARDS + 1):
            anchor = Anchor(position=tour.state[POSITION, node], direction=direction)
            if improve(tour, anchor) > 0:
                break


@inline_kernel
def improve(tour: Tour, anchor: Anchor) -> int:
    """Make the first move found that cuts the anchor's arc and gains. Return its gain, or 0 if there is none."""
    direction = anchor.direction
    a = node_at(tour, anchor, 0)
    a1 = node_at(tour, anchor, 1)
    for rank in range(tour.neighbours.shape[2]):
        neighbour = tour.neighbours[direction, a, rank]
        first_gain = arc(tour.cost, direction, a, a1) - arc(tour.cost, direction, a, neighbour)
        if first_gain <= 0:
            break
        offset = offset_of(tour, anchor, neighbour)
        gain = _move_segment(tour, anchor, offset, first_gain)
        if gain == 0:
            gain = _reverse_segment(tour, anchor, offset, first_gain)
        if gain > 0:
            return gain
    return 0


@inline_kernel
def _move_segment(tour: Tour, anchor: Anchor, b1_offset: int, first_gain: int) -> int:
    """With the new arc (a, b1), find a place further on for the segment that it skips. Return the gain, or 0.

    a [a1..b] [b1..c] c1  becomes  a [b1..c] [a1..b] c1  or, with the segment reversed,  a [b1..c] [b..a1] c1.
    """
    cost = tour.cost
    direction = anchor.direction
    b_offset = b1_offset - 1
    a1 = node_at(tour, anchor, 1)
    b = node_at(tour, anchor, b_offset)
    b1 = node_at(tour, anchor, b1_offset)
    for is_reversed in range(2):
        # The second new arc is (b, c1), to a successor of b; or if reversed (c, b), from a predecessor.
        list_direction = direction ^ is_reversed
        open_gain = first_gain + arc(cost, direction, b, b1)
        if is_reversed:
            open_gain -= reversal_delta(tour, anchor, 1, b_offset)
        for rank in range(tour.neighbours.shape[2]):
            neighbour = tour.neighbours[list_direction, b, rank]
            gain = open_gain - arc(cost, list_direction, b, neighbour)
            if gain <= 0:
                break
            c_offset = offset_of(tour, anchor, neighbour)
            if not is_reversed:
                c_offset = _offset_before(tour.size, c_offset)
            if c_offset < b1_offset:
                continue
            c = node_at(tour, anchor, c_offset)
            c1 = node_at(tour, anchor, c_offset + 1)
            closing_arc = arc(cost, direction, a1, c1) if is_reversed else arc(cost, direction, c, a1)
            gain += arc(cost, direction, c, c1) - closing_arc
            if gain > 0:
                segment = (b_offset, 1) if is_reversed else (1, b_offset)
                rejoin(tour, anchor, ((b1_offset, c_offset), segment, NO_PIECE), c_offset)
                return gain
    return 0


@inline_kernel
def _reverse_segment(tour: Tour, anchor: Anchor, b_offset: int, first_gain: int) -> int:
    """With the new arc (a, b), go on from b against the old order. Return the gain, or 0.

    a [a1..b] b1          becomes  a [b..a1] b1           (2-opt)
    a [a1..b] [b1..c] c1  becomes  a [b..a1] [c..b1] c1   (a third cut after b)
    a [a1..c] [c1..b] b1  becomes  a [b..c1] [a1..c] b1   (a third cut before b)
    """
    cost = tour.cost
    direction = anchor.direction
    a1 = node_at(tour, anchor, 1)
    b = node_at(tour, anchor, b_offset)
    b1 = node_at(tour, anchor, b_offset + 1)
    open_gain = first_gain + arc(cost, direction, b, b1)
    reversed_gain = open_gain - reversal_delta(tour, anchor, 1, b_offset)

    gain = reversed_gain - arc(cost, direction, a1, b1)
    if gain > 0:
        rejoin(tour, anchor, ((b_offset, 1), NO_PIECE, NO_PIECE), b_offset)
        return gain

    for rank in range(tour.neighbours.shape[2]):
        neighbour = tour.neighbours[direction, b1, rank]
        if open_gain <= arc(cost, direction, b1, neighbour):
            break
        offset = offset_of(tour, anchor, neighbour)
        c_offset = _offset_before(tour.size, offset)
        if c_offset > b_offset:  # the third cut is after b
            c = node_at(tour, anchor, c_offset)
            c1 = neighbour
            gain = reversed_gain + arc(cost, direction, c, c1)
            gain -= arc(cost, direction, b1, c1) + arc(cost, direction, a1, c)
            gain -= reversal_delta(tour, anchor, b_offset + 1, c_offset)
            if gain > 0:
                rejoin(tour, anchor, ((b_offset, 1), (c_offset, b_offset + 1), NO_PIECE), c_offset)
                return gain
        elif 0 < offset < b_offset:  # the third cut is before b
            c = neighbour
            c1 = node_at(tour, anchor, offset + 1)
            gain = open_gain + arc(cost, direction, c, c1)
            gain -= arc(cost, direction, c, b1) + arc(cost, direction, c1, a1)
            gain -= reversal_delta(tour, anchor, offset + 1, b_offset)
            if gain > 0:
                rejoin(tour, anchor, ((b_offset, offset + 1), (1, offset), NO_PIECE), b_offset)
                return gain
    return 0


@inline_kernel
def _offset_before(size: int, offset: int) -> int:
    return offset - 1 if offset > 0 else size - 1
