"""The price of a change, and the best way to make one when any receiver may take any station.

A caller fills a `Transition` with the legs that the change could use. `price_of` then prices a given assignment of
receivers to targets, and `cheapest` finds the best one. An *idle set* is a choice of the receivers that sit the
session out, with a bit for each column.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.assignment import Assignment, least_maximum, least_sum, make_assignment
from gpsmip.problem.travel_data import BARRED, STAY, TravelData

NOBODY_IDLE = 0  # the empty idle set: any receiver may be used


class Price(NamedTuple):
    """Prices are compared as tuples. The first three fields are what a plan minimises: the cost, then the tie rule."""

    cost: int  # NONE if the change cannot be made
    legs: int
    travel: int  # minutes, summed over the legs
    minutes: int  # that the change takes
    barred: int  # legs that cannot be made


IMPOSSIBLE = Price(cost=NONE, legs=0, travel=0, minutes=0, barred=0)


class Transition(NamedTuple):
    """The legs that a change could use: rows are targets, columns are receivers. It is filled anew for each change."""

    cost: Ints  # [row, column]
    minutes: Ints  # [row, column]
    leg: Ints  # [row, column]: STAY, LEG or BARRED
    chosen: Ints  # [row]: the column of the receiver that goes there
    board: Assignment


def make_transition(receivers: int) -> Transition:
    return Transition(
        cost=ints(receivers, receivers),
        minutes=ints(receivers, receivers),
        leg=ints(receivers, receivers),
        chosen=ints(receivers),
        board=make_assignment(receivers),
    )


@inline_kernel
def set_leg(travel_data: TravelData, transition: Transition, row: int, column: int, origin: int, target: int) -> None:
    transition.cost[row, column] = travel_data.cost[origin, target]
    transition.minutes[row, column] = travel_data.minutes[origin, target]
    transition.leg[row, column] = travel_data.leg[origin, target]


@inline_kernel
def set_no_leg(transition: Transition, row: int, column: int) -> None:
    transition.cost[row, column] = 0
    transition.minutes[row, column] = 0
    transition.leg[row, column] = STAY


@inline_kernel
def set_way_home(travel_data: TravelData, transition: Transition, row: int, origin: int, target: int) -> None:
    """A leg at the end of a day, when nothing is set up anew. There is no choice to make, so it goes in column 0."""
    if origin == target:
        set_no_leg(transition, row, 0)
    else:
        set_leg(travel_data, transition, row, 0, origin, target)


@inline_kernel
def give_head_start(travel_data: TravelData, transition: Transition, row: int, column: int, head_start: int) -> None:
    saved = min(head_start, transition.minutes[row, column])
    transition.minutes[row, column] -= saved
    if travel_data.head_start_pays:
        transition.cost[row, column] -= saved


@inline_kernel
def price_of(travel_data: TravelData, transition: Transition, chosen: Ints, targets: int) -> Price:
    """Price the change in which receiver `chosen[row]` goes to each target."""
    cost = legs = travel = minutes = barred = 0
    for row in range(targets):
        column = chosen[row]
        if travel_data.summed:
            cost += transition.cost[row, column]
        else:
            cost = max(cost, transition.cost[row, column])
        travel += transition.minutes[row, column]
        minutes = max(minutes, transition.minutes[row, column])
        if transition.leg[row, column] != STAY:
            legs += 1
        if transition.leg[row, column] == BARRED:
            barred += 1
    return Price(cost=cost + travel_data.penalty * legs, legs=legs, travel=travel, minutes=minutes, barred=barred)


@inline_kernel
def has_station(travel_data: TravelData, session: int, station: int) -> bool:
    found = False
    for row in range(travel_data.size[session]):
        if travel_data.stations[session, row] == station:
            found = True
    return found


@inline_kernel
def first_idle_set(idle: int) -> int:
    """The first choice of so many receivers to sit out."""
    return (1 << idle) - 1


@inline_kernel
def next_idle_set(idle_set: int, receivers: int) -> int:
    """The next larger number with as many bits set (Gosper's method), or NONE after the last."""
    if idle_set == NOBODY_IDLE:
        return NONE
    lowest_bit = idle_set & -idle_set
    carried = idle_set + lowest_bit  # the lowest run of ones is cleared, and the bit above it set
    remaining_ones = ((carried ^ idle_set) // lowest_bit) >> 2  # the others of that run, moved to the bottom
    following = carried | remaining_ones
    return NONE if following >> receivers else following


@inline_kernel
def is_idle(idle_set: int, column: int) -> bool:
    return (idle_set >> column) & 1 == 1


@inline_kernel
def _is_usable(transition: Transition, row: int, column: int, most_minutes: int, idle_set: int) -> bool:
    return (
        transition.leg[row, column] != BARRED
        and transition.minutes[row, column] <= most_minutes
        and not is_idle(idle_set, column)
    )


@inline_kernel
def bottleneck(
    transition: Transition, values: Ints, targets: int, receivers: int, most_minutes: int, idle_set: int
) -> int:
    """The least possible largest of the `values`, which are the transition's costs or its minutes; or NONE.

    The assignment is left in `transition.board`.
    """
    for row in range(targets):
        for column in range(receivers):
            usable = _is_usable(transition, row, column, most_minutes, idle_set)
            transition.board.weight[row, column] = values[row, column] if usable else NONE
    return least_maximum(transition.board, targets, receivers)


@kernel
def cheapest(
    travel_data: TravelData, transition: Transition, targets: int, receivers: int, most_minutes: int, idle_set: int
) -> Price:
    """The best change that takes at most `most_minutes` and uses none of the idle set; or IMPOSSIBLE.

    Its assignment is left in `transition.chosen`.

    Under `sum` this is one linear assignment. Under `max` the bottleneck assignment is cheapest
    only without a move penalty: with one, a longer change of fewer legs may win. So the cap on a
    leg's cost is swept down to the bottleneck, taking the fewest legs under each cap.
    """
    best = IMPOSSIBLE
    cap = NEVER
    least_cap = 0
    if not travel_data.summed:
        least_cap = bottleneck(transition, transition.cost, targets, receivers, most_minutes, idle_set)
        if least_cap == NONE:
            return best
        if travel_data.penalty == 0:
            cap = least_cap
    while cap >= least_cap:
        _set_weights(travel_data, transition, targets, receivers, most_minutes, idle_set, cap)
        if not least_sum(transition.board, targets, receivers):
            break
        price = price_of(travel_data, transition, transition.board.column_of, targets)
        if best.cost == NONE or price < best:
            best = price
            for row in range(targets):
                transition.chosen[row] = transition.board.column_of[row]
        if travel_data.summed:
            break
        penalties = travel_data.penalty * price.legs
        if least_cap + penalties > best.cost:  # a lower cap needs at least as many legs, so it cannot win
            break
        costliest_leg = price.cost - penalties
        cap = costliest_leg - 1
    return best


@inline_kernel
def _set_weights(
    travel_data: TravelData,
    transition: Transition,
    targets: int,
    receivers: int,
    most_minutes: int,
    idle_set: int,
    cap: int,
) -> None:
    """Weights whose sum orders assignments by cost (only if it is summed), then by legs, then by travel."""
    for row in range(targets):
        for column in range(receivers):
            cost = transition.cost[row, column]
            if cost > cap or not _is_usable(transition, row, column, most_minutes, idle_set):
                transition.board.weight[row, column] = NONE
                continue
            legs = transition.leg[row, column]  # STAY is 0, and LEG is 1
            rank = legs
            if travel_data.summed:
                rank += (cost + travel_data.penalty * legs) * (targets + 1)
            travel = transition.minutes[row, column]
            if travel_data.tie_grain != 1:  # a division is slow, and seldom needed
                travel //= travel_data.tie_grain
            transition.board.weight[row, column] = rank * travel_data.tie_span + travel
