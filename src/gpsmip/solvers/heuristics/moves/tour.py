"""One tour on asymmetric costs, and the moves on it: a double-bridge kick, and a descent by segment
moves and reversals (all of 3-opt) on neighbour lists. Running sums of each arc's skew, the
cost backwards less the cost forwards, price any reversal in constant time.

A move is seen from an anchor node, looking forwards (way 0) or backwards (way 1). Nodes are then
named by their offset from the anchor, and arcs are priced in the direction of looking.
"""

from typing import NamedTuple

from gpsmip.arrays import Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.chance import below

ORDER, POSITION, SKEW, SKEW_BEFORE = range(4)
COST, SAVED_COST, BEST_COST, WAITING = range(4)
_REACH = 30  # nodes between the cuts of a kick along the tour; a wider one is seldom repaired

Piece = tuple[int, int]  # first and last offset; it is reversed if the first is the greater
_NO_PIECE = (0, 0)


class Anchor(NamedTuple):
    position: int
    way: int


class Tour(NamedTuple):
    cost: Ints
    near: Ints  # [way, node, rank]: where to go next (0), where to come from (1)
    state: Ints  # the four rows named above
    saved: Ints
    best: Ints
    tally: Ints
    waiting: Ints  # nodes to look at again
    is_waiting: Ints
    new_order: Ints  # scratch, for the stretch that a move lays anew
    new_skew: Ints
    rng: Ints


def make_tour(cost: Ints, near: Ints, order: Ints, rng: Ints) -> Tour:
    size = len(order)
    state = ints(4, size + 1)
    state[ORDER, :size], state[POSITION, order] = order, range(size)
    after = state[ORDER, [*range(1, size), 0]]
    state[SKEW, :size] = cost[after, order] - cost[order, after]
    state[SKEW_BEFORE, 1:] = state[SKEW, :size].cumsum()
    tally = ints(4) + cost[order, after].sum()
    tally[WAITING] = size
    waiting = order.copy(), ints(size) + 1
    return Tour(cost, near, state, state.copy(), order.copy(), tally, *waiting, ints(size), ints(size), rng)


@inline_kernel
def kick_and_descend(tour: Tour) -> int:
    """Return the rise in cost. The first call only descends."""
    if tour.tally[WAITING] == 0:
        kick(tour)
    descend(tour)
    return tour.tally[COST] - tour.tally[SAVED_COST]


@inline_kernel
def settle_tour(tour: Tour, keep: bool) -> None:
    """Keep or undo all that was done since the last call."""
    source, target = (tour.state, tour.saved) if keep else (tour.saved, tour.state)
    for row in range(4):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]
    tour.tally[COST] = tour.tally[SAVED_COST] = tour.tally[COST if keep else SAVED_COST]
    if tour.tally[COST] < tour.tally[BEST_COST]:
        tour.tally[BEST_COST] = tour.tally[COST]
        for position in range(len(tour.best)):
            tour.best[position] = tour.state[ORDER, position]


@kernel
def kick(tour: Tour) -> None:
    """Turn A B C D into A D C B. The cuts are near one another, along the tour or on the ground."""
    size, rng = len(tour.best), tour.rng
    anchor = Anchor(below(rng, size), 0)
    first = second = third = 0
    if below(rng, 2):
        one = _wander(tour, tour.state[ORDER, anchor.position])
        two = _wander(tour, one)
        a, b, c = (_offset(tour, anchor, one), _offset(tour, anchor, two), _offset(tour, anchor, _wander(tour, two)))
        first, third = min(a, b, c), max(a, b, c)
        second = a + b + c - first - third
    if not 0 < first < second < third:
        reach = max(1, min(2 + below(rng, _REACH), (size - 1) // 3))
        first = 1 + below(rng, reach)
        second = first + 1 + below(rng, reach)
        third = second + 1 + below(rng, reach)
    if third < size:
        rejoin(tour, anchor, ((second + 1, third), (first + 1, second), (1, first)), third)
    elif size == 3:
        rejoin(tour, anchor, ((2, 1), _NO_PIECE, _NO_PIECE), 2)


@inline_kernel
def _wander(tour: Tour, node: int) -> int:
    for _ in range(1 + below(tour.rng, 4)):
        node = tour.near[0, node, below(tour.rng, tour.near.shape[2])]
    return node


@kernel
def descend(tour: Tour) -> None:
    while tour.tally[WAITING] > 0:
        tour.tally[WAITING] -= 1
        node = tour.waiting[tour.tally[WAITING]]
        tour.is_waiting[node] = 0
        for way in range(2):
            if improve(tour, Anchor(tour.state[POSITION, node], way)) > 0:
                break


@inline_kernel
def improve(tour: Tour, anchor: Anchor) -> int:
    """Make the first move found that drops the anchor's arc and gains; return its predicted gain."""
    way = anchor.way
    a, a1 = _node(tour, anchor, 0), _node(tour, anchor, 1)
    for rank in range(tour.near.shape[2]):
        joined = tour.near[way, a, rank]
        gain = _arc(tour, way, a, a1) - _arc(tour, way, a, joined)
        if gain <= 0:
            break
        at = _offset(tour, anchor, joined)
        made = _enter_forwards(tour, anchor, at, gain)
        if made == 0:
            made = _enter_backwards(tour, anchor, at, gain)
        if made > 0:
            return made
    return 0


@inline_kernel
def _enter_forwards(tour: Tour, anchor: Anchor, at: int, gain: int) -> int:
    """The anchor leads to offset `at` and on. The piece skipped goes in later, either way round."""
    way, size = anchor.way, len(tour.best)
    a1, b = _node(tour, anchor, 1), _node(tour, anchor, at - 1)
    gain += _arc(tour, way, b, _node(tour, anchor, at))
    for turned in range(2):
        open_gain = gain - (_skew(tour, anchor, 1, at - 1) if turned else 0)
        for rank in range(tour.near.shape[2]):
            other = tour.near[way ^ turned, b, rank]
            left = open_gain - _arc(tour, way ^ turned, b, other)
            if left <= 0:
                break
            offset = _offset(tour, anchor, other)
            last = offset if turned else (offset if offset > 0 else size) - 1
            if last >= at:
                c, c1 = _node(tour, anchor, last), _node(tour, anchor, last + 1)
                left += _arc(tour, way, c, c1) - (_arc(tour, way, a1, c1) if turned else _arc(tour, way, c, a1))
                if left > 0:
                    rejoin(tour, anchor, ((at, last), (at - 1, 1) if turned else (1, at - 1), _NO_PIECE), last)
                    return left
    return 0


@inline_kernel
def _enter_backwards(tour: Tour, anchor: Anchor, at: int, gain: int) -> int:
    """The anchor leads to offset `at` and back: one reversal, perhaps with a second cut."""
    way, size = anchor.way, len(tour.best)
    a1, b1 = _node(tour, anchor, 1), _node(tour, anchor, at + 1)
    gain += _arc(tour, way, _node(tour, anchor, at), b1)
    turned = gain - _skew(tour, anchor, 1, at)
    if turned > _arc(tour, way, a1, b1):
        rejoin(tour, anchor, ((at, 1), _NO_PIECE, _NO_PIECE), at)
        return turned - _arc(tour, way, a1, b1)
    for rank in range(tour.near.shape[2]):
        other = tour.near[way, b1, rank]
        if gain <= _arc(tour, way, b1, other):
            break
        offset = _offset(tour, anchor, other)
        last = (offset if offset > 0 else size) - 1
        if last > at:  # reverse the next piece too
            c = _node(tour, anchor, last)
            left = turned - _arc(tour, way, b1, other) + _arc(tour, way, c, other) - _arc(tour, way, a1, c)
            left -= _skew(tour, anchor, at + 1, last)
            if left > 0:
                rejoin(tour, anchor, ((at, 1), (last, at + 1), _NO_PIECE), last)
                return left
        elif 0 < offset < at:  # reverse only the part after `other`
            c = _node(tour, anchor, offset + 1)
            left = gain - _arc(tour, way, other, b1) + _arc(tour, way, other, c) - _arc(tour, way, c, a1)
            left -= _skew(tour, anchor, offset + 1, at)
            if left > 0:
                rejoin(tour, anchor, ((at, offset + 1), (1, offset), _NO_PIECE), at)
                return left
    return 0


@kernel
def rejoin(tour: Tour, anchor: Anchor, pieces: tuple[Piece, Piece, Piece], last: int) -> None:
    """Lay the pieces, which cover offsets 1 to `last`, after the anchor."""
    state, way, size = tour.state, anchor.way, len(tour.best)
    end, previous, count = _node(tour, anchor, last + 1), _node(tour, anchor, 0), 0
    _wake(tour, previous)
    _wake(tour, end)
    for start, stop in pieces:
        if start == 0:
            break
        head, tail, high = _node(tour, anchor, start), _node(tour, anchor, stop), max(start, stop)
        tour.tally[COST] += _arc(tour, way, previous, head)
        tour.tally[COST] -= _arc(tour, way, _node(tour, anchor, high), _node(tour, anchor, high + 1))
        if start > stop:
            tour.tally[COST] += _skew(tour, anchor, stop, start)
        _link(tour, way, previous, head, count)
        step, sign = (1, 1) if start <= stop else (-1, -1)
        shift = -1 if (start <= stop) == (way == 1) else 0  # the arc into the next node of the piece
        for offset in range(start, stop + step, step):
            position = _position(tour, anchor, offset)
            tour.new_order[count] = state[ORDER, position]
            count += 1
            if offset != stop:
                tour.new_skew[count] = sign * state[SKEW, position + shift if position + shift >= 0 else size - 1]
        _wake(tour, head)
        _wake(tour, tail)
        previous = tail
    tour.tally[COST] += _arc(tour, way, previous, end)
    tour.tally[COST] -= _arc(tour, way, _node(tour, anchor, 0), _node(tour, anchor, 1))
    _link(tour, way, previous, end, count)
    _write_back(tour, anchor, last)


@inline_kernel
def _link(tour: Tour, way: int, origin: int, target: int, slot: int) -> None:
    tour.new_skew[slot] = _arc(tour, way, target, origin) - _arc(tour, way, origin, target)


@inline_kernel
def _write_back(tour: Tour, anchor: Anchor, last: int) -> None:
    state, size = tour.state, len(tour.best)
    for slot in range(last):
        position = _position(tour, anchor, slot + 1)
        state[ORDER, position] = tour.new_order[slot]
        state[POSITION, tour.new_order[slot]] = position
    for slot in range(last + 1):
        state[SKEW, _position(tour, anchor, slot + anchor.way)] = tour.new_skew[slot]
    total = 0
    for position in range(size):
        total += state[SKEW, position]
        state[SKEW_BEFORE, position + 1] = total


@inline_kernel
def _position(tour: Tour, anchor: Anchor, offset: int) -> int:
    size = len(tour.best)
    position = anchor.position + (size - offset if anchor.way else offset)
    return position - size if position >= size else position


@inline_kernel
def _node(tour: Tour, anchor: Anchor, offset: int) -> int:
    return tour.state[ORDER, _position(tour, anchor, offset)]


@inline_kernel
def _offset(tour: Tour, anchor: Anchor, node: int) -> int:
    offset = (
        anchor.position - tour.state[POSITION, node] if anchor.way else tour.state[POSITION, node] - anchor.position
    )
    return offset + len(tour.best) if offset < 0 else offset


@inline_kernel
def _arc(tour: Tour, way: int, origin: int, target: int) -> int:
    return tour.cost[target, origin] if way else tour.cost[origin, target]


@inline_kernel
def _skew(tour: Tour, anchor: Anchor, first: int, last: int) -> int:
    """How much more the piece between two offsets costs when it is reversed."""
    one, other = _position(tour, anchor, first), _position(tour, anchor, last)
    start, stop = (other, one) if anchor.way else (one, other)
    total = tour.state[SKEW_BEFORE, stop] - tour.state[SKEW_BEFORE, start]
    return total + tour.state[SKEW_BEFORE, len(tour.best)] if stop < start else total


@inline_kernel
def _wake(tour: Tour, node: int) -> None:
    if not tour.is_waiting[node]:
        tour.waiting[tour.tally[WAITING]], tour.is_waiting[node] = node, 1
        tour.tally[WAITING] += 1
