"""The price of a change, and the best way to make one when any receiver may take any station."""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.assignment import Board, least_maximum, least_sum, make_board
from gpsmip.problem.problem import BARRED, TravelData


class Price(NamedTuple):
    """The first three, in their order, are what a plan minimises: the cost, and then the tie rule."""

    cost: int  # NONE if the change cannot be made
    legs: int
    travel: int  # minutes, over all the legs
    minutes: int
    barred: int  # legs


IMPOSSIBLE = Price(NONE, 0, 0, 0, 0)


class Transition(NamedTuple):
    """The legs that a change could use: rows are targets, columns are receivers."""

    cost: Ints
    minutes: Ints
    leg: Ints  # STAY, LEG or BARRED
    pick: Ints  # the receiver chosen for each target
    board: Board


def make_transition(receivers: int) -> Transition:
    square = (receivers, receivers)
    return Transition(ints(*square), ints(*square), ints(*square), ints(receivers), make_board(receivers))


@inline_kernel
def set_leg(travel_data: TravelData, change: Transition, row: int, column: int, origin: int, target: int) -> None:
    change.cost[row, column] = travel_data.cost[origin, target]
    change.minutes[row, column] = travel_data.minutes[origin, target]
    change.leg[row, column] = travel_data.leg[origin, target]


@inline_kernel
def set_no_leg(change: Transition, row: int, column: int) -> None:
    change.cost[row, column] = change.minutes[row, column] = change.leg[row, column] = 0


@inline_kernel
def set_way_home(travel_data: TravelData, change: Transition, row: int, origin: int, target: int) -> None:
    """In column 0. At the end of a day, nothing is set up anew."""
    if origin == target:
        set_no_leg(change, row, 0)
    else:
        set_leg(travel_data, change, row, 0, origin, target)


@inline_kernel
def give_head_start(travel_data: TravelData, change: Transition, row: int, column: int, head_start: int) -> None:
    saved = min(head_start, change.minutes[row, column])
    change.minutes[row, column] -= saved
    change.cost[row, column] -= saved * travel_data.head_start_pays


@inline_kernel
def price_of(travel_data: TravelData, change: Transition, pick: Ints, targets: int) -> Price:
    """Price the change in which receiver `pick[row]` goes to each target."""
    cost = legs = travel = minutes = barred = 0
    for row in range(targets):
        column = pick[row]
        cost = cost + change.cost[row, column] if travel_data.summed else max(cost, change.cost[row, column])
        travel += change.minutes[row, column]
        minutes = max(minutes, change.minutes[row, column])
        legs += min(1, change.leg[row, column])
        barred += change.leg[row, column] == BARRED
    return Price(cost + travel_data.penalty * legs, legs, travel, minutes, barred)


@inline_kernel
def is_in(travel_data: TravelData, session: int, station: int) -> bool:
    count = 0
    for row in range(travel_data.size[session]):
        count += travel_data.stations[session, row] == station
    return count > 0


@inline_kernel
def first_rest(idle: int) -> int:
    """A choice of receivers to sit out, as bits."""
    return (1 << idle) - 1


@inline_kernel
def next_rest(resting: int, crew: int) -> int:
    """The next choice of as many (Gosper's method), or NONE after the last."""
    if resting == 0:
        return NONE
    raised = resting + (resting & -resting)
    resting = raised | (raised ^ resting) // (resting & -resting) >> 2
    return NONE if resting >> crew else resting


@inline_kernel
def _is_usable(change: Transition, row: int, column: int, within: int, resting: int) -> bool:
    return change.leg[row, column] != BARRED and change.minutes[row, column] <= within and not resting >> column & 1


@inline_kernel
def bottleneck(change: Transition, values: Ints, targets: int, receivers: int, within: int, resting: int) -> int:
    """The least possible largest value, using legs of at most `within` minutes; or NONE."""
    for row in range(targets):
        for column in range(receivers):
            usable = _is_usable(change, row, column, within, resting)
            change.board.weight[row, column] = values[row, column] if usable else NONE
    return least_maximum(change.board, targets, receivers)


@kernel
def cheapest(
    travel_data: TravelData, change: Transition, targets: int, receivers: int, within: int, resting: int
) -> Price:
    """The best change of at most `within` minutes, without the `resting`, left in `change.pick`. Its cost may be NONE.

    Under `sum` this is one linear assignment. Under `max` the bottleneck assignment is cheapest
    only without a move penalty: with one, a longer change of fewer legs may win. So the cap on a
    leg's cost is swept down to the bottleneck, taking the fewest legs under each cap.
    """
    best = IMPOSSIBLE
    floor = 0 if travel_data.summed else bottleneck(change, change.cost, targets, receivers, within, resting)
    cap = NEVER if travel_data.summed or travel_data.penalty else floor
    while cap >= floor >= 0:
        _weigh(travel_data, change, targets, receivers, within, resting, cap)
        if not least_sum(change.board, targets, receivers):
            break
        price = price_of(travel_data, change, change.board.pick, targets)
        if best.cost == NONE or price < best:
            best = price
            for row in range(targets):
                change.pick[row] = change.board.pick[row]
        if travel_data.summed or floor + travel_data.penalty * price.legs > best.cost:
            break
        cap = price.cost - travel_data.penalty * price.legs - 1
    return best


@inline_kernel
def _weigh(
    travel_data: TravelData, change: Transition, targets: int, receivers: int, within: int, resting: int, cap: int
) -> None:
    """Weights whose sum orders assignments by summed cost (if it is summed), then legs, then travel."""
    for row in range(targets):
        for column in range(receivers):
            leg, cost, minutes = (change.leg[row, column], change.cost[row, column], change.minutes[row, column])
            if cost > cap or not _is_usable(change, row, column, within, resting):
                change.board.weight[row, column] = NONE
                continue
            rank = (cost + travel_data.penalty * leg) * (targets + 1) + leg if travel_data.summed else leg
            tie = minutes if travel_data.tie_grain == 1 else minutes // travel_data.tie_grain
            change.board.weight[row, column] = rank * travel_data.tie_span + tie
