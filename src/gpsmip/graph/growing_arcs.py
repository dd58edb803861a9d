"""The kernel that prices the steps of the growing graph (see `growing.py`), and the rows that it reads and writes."""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.transitions import (
    NOBODY_IDLE,
    Transition,
    cheapest,
    first_idle_set,
    give_head_start,
    has_station,
    is_idle,
    next_idle_set,
    price_of,
    set_leg,
    set_no_leg,
    set_way_home,
)
from gpsmip.problem.travel_data import TravelData

# A node's row: the first base of its layer, its session, and from STATES on the state of each receiver. Those at
# work come first, and then the idle ones, sorted. A state is the place plus the head start times the number of
# places; or NONE if it is relaxed, or beyond the crew. A base has its own number in place of the layer's.
LAYER, SESSION, STATES = range(3)

# A listed arc's row. From ARC_HEAD on it holds the whole row of its head, which may not have a number yet.
ARC_TAIL, ARC_COST, ARC_MINUTES, ARC_HEAD = range(4)


class KindsOfDay(NamedTuple):
    """Each is indexed by kind."""

    crew_size: Ints
    destination: Ints  # the place where the day ends
    hotel_cost: Ints


@kernel
def list_arcs(
    travel_data: TravelData,
    kinds: KindsOfDay,
    transition: Transition,
    nodes: Ints,
    steps: Ints,
    refined: bool,
    arcs: Ints,
    room: int,
) -> tuple[int, int]:
    """Write the arcs of the steps, until there are more than `room`. Return the numbers of steps done and of arcs.

    Each row of `steps` is a node and a target: a session, or the number of sessions plus a night place. For each
    idle set, a step has its cheapest arc, and then ever quicker ones if time is worth paying for.
    """
    sessions = len(travel_data.size)
    count = 0
    for step in range(len(steps)):
        if count > room:
            return step, count
        tail = steps[step, 0]
        target = steps[step, 1]
        node = nodes[tail]
        if target >= sessions:
            arcs[count, ARC_TAIL] = tail
            if _write_end_of_day(travel_data, kinds, transition, node, target - sessions, arcs[count]):
                count += 1
            continue

        crew_size = kinds.crew_size[node[LAYER]]
        targets = travel_data.size[target]
        _load_legs(travel_data, transition, node, target, crew_size)
        # With NOBODY_IDLE any receiver may be used, and the head does not record those left over: it is relaxed.
        idle_set = first_idle_set(crew_size - targets) if refined else NOBODY_IDLE
        while idle_set != NONE:
            most_minutes = NEVER
            has_more = not _is_duplicate(node, crew_size, idle_set)
            while has_more:
                price = cheapest(travel_data, transition, targets, crew_size, most_minutes, idle_set)
                if price.cost == NONE:
                    break
                arcs[count, ARC_TAIL] = tail
                arcs[count, ARC_COST] = price.cost
                arcs[count, ARC_MINUTES] = price.minutes if travel_data.timed else 0
                _write_head(travel_data, node, target, crew_size, idle_set, arcs[count, ARC_HEAD:])
                count += 1
                most_minutes = price.minutes - 1
                has_more = travel_data.trade_off and most_minutes >= 0
            idle_set = next_idle_set(idle_set, crew_size)
    return len(steps), count


@inline_kernel
def _load_legs(travel_data: TravelData, transition: Transition, node: Ints, session: int, crew_size: int) -> None:
    """Fill the transition with the leg of each receiver of a node to each station of a session."""
    places = len(travel_data.cost)
    previous_session = node[SESSION]
    has_head_starts = travel_data.ahead and previous_session < len(travel_data.size)
    for row in range(travel_data.size[session]):
        station = travel_data.stations[session, row]
        could_go_ahead = has_head_starts and not has_station(travel_data, previous_session, station)
        for slot in range(crew_size):
            state = node[STATES + slot]
            if state == NONE:
                set_no_leg(transition, row, slot)
                continue
            set_leg(travel_data, transition, row, slot, state % places, station)
            if could_go_ahead:
                give_head_start(travel_data, transition, row, slot, state // places)


@inline_kernel
def _is_duplicate(node: Ints, crew_size: int, idle_set: int) -> bool:
    """Whether an earlier idle set gives the same arcs: of two receivers in one state, the first should sit out."""
    duplicate = False
    for slot in range(1, crew_size):
        same_state = node[STATES + slot] == node[STATES + slot - 1]
        if same_state and is_idle(idle_set, slot) and not is_idle(idle_set, slot - 1):
            duplicate = True
    return duplicate


@inline_kernel
def _write_head(travel_data: TravelData, node: Ints, session: int, crew_size: int, idle_set: int, head: Ints) -> None:
    """Write the row of the node that is reached when the idle set sits a session out."""
    places = len(travel_data.cost)
    working = travel_data.size[session]
    head[LAYER] = node[LAYER]
    head[SESSION] = session
    for slot in range(len(head) - STATES):
        head[STATES + slot] = travel_data.stations[session, slot] if slot < working else NONE

    first_idle = STATES + working
    end = first_idle
    for slot in range(crew_size):
        if not is_idle(idle_set, slot):
            continue
        place = node[STATES + slot] % places
        head_start = node[STATES + slot] // places + travel_data.head_start[session]
        state = place + places * min(head_start, travel_data.longest[place])
        # An insertion sort, so that equal nodes have equal rows.
        position = end
        while position > first_idle and head[position - 1] > state:
            head[position] = head[position - 1]
            position -= 1
        head[position] = state
        end += 1


@inline_kernel
def _write_end_of_day(
    travel_data: TravelData, kinds: KindsOfDay, transition: Transition, node: Ints, night: int, arc: Ints
) -> bool:
    """Write the arc from a node to a night place, all but its tail. Return whether it can be made."""
    places = len(travel_data.cost)
    kind = node[LAYER] + night
    crew_size = kinds.crew_size[kind]
    for slot in range(crew_size):
        state = node[STATES + slot]
        transition.chosen[slot] = 0
        if state == NONE:
            set_no_leg(transition, slot, 0)
        else:
            set_way_home(travel_data, transition, slot, state % places, kinds.destination[kind])
            give_head_start(travel_data, transition, slot, 0, state // places)
    price = price_of(travel_data, transition, transition.chosen, crew_size)
    arc[ARC_COST] = price.cost + kinds.hotel_cost[kind]
    arc[ARC_MINUTES] = price.minutes if travel_data.timed else 0
    arc[ARC_HEAD + LAYER] = kind
    arc[ARC_HEAD + SESSION] = len(travel_data.size)
    return price.barred == 0
