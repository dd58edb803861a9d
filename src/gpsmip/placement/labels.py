"""The best placements of the receivers for a given order of sessions: a shortest path by labels, in a beam.

A label is a way to have observed the first sessions of the day. Labels are ranked by rules broken, then lateness,
then cost, then the tie rule (legs, total travel). One dominates another that has its receivers in the same places
if it ranks no worse and is no later. The search is exact while the beam has room for every label that is not
dominated and every useful placement is tried. It never stores a graph, so with a narrow beam it serves crews of
any size.

A *slot* is a receiver's position in the crew of the day.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.calendar import DayStarts
from gpsmip.problem.clock import Clock, Timing, clock_in, lateness, observe
from gpsmip.problem.problem import Problem
from gpsmip.problem.transitions import (
    IMPOSSIBLE,
    NOBODY_IDLE,
    Price,
    Transition,
    cheapest,
    first_idle_set,
    give_head_start,
    has_station,
    is_idle,
    make_transition,
    next_idle_set,
    price_of,
    set_leg,
    set_way_home,
)
from gpsmip.problem.travel_data import BARRED, TravelData

# The fields of a label: its `Rank`, its `Clock`, a hash of its receivers' places, and the label that it extends.
_FIELDS = 11
_BROKEN, _LATE, _COST, _LEGS, _TRAVEL, _TIME, _TIME_LATE, _OWING, _OWING_LATE, _HASH, PARENT = range(_FIELDS)

FEW_PLACEMENTS = 6  # up to so many, trying all is quicker than an assignment problem
_KEY_LIMIT = 2**56  # so that the sum of the keys of a whole crew cannot overflow
_SHORT_KEY_SHIFT = 34  # leaves 22 bits of a key, so that its product with a head start cannot overflow


class Rank(NamedTuple):
    """Ranks are compared as tuples, and the least is the best."""

    broken: int  # legs that are barred, or that put a receiver on a station that it avoids
    late: int
    cost: int
    legs: int
    travel: int  # minutes, summed over the legs


class Crews(NamedTuple):
    """The receivers at work on each kind of day."""

    members: Ints  # [kind, slot]: the receiver
    size: Ints  # [kind]
    starts: DayStarts
    destination: Ints  # [kind]: the place where the day ends
    hotel_cost: Ints  # [kind]
    stage: Ints  # [kind]
    promise_penalty: Ints  # [stage, session]
    alike: Bools  # [kind]: one assignment problem for each idle set gives every useful placement
    key: Ints  # [receiver, place]: random, and equal for interchangeable receivers. Their sum hashes a placement.


class Beam(NamedTuple):
    """The labels after each step of a day. With a depth of 2 the steps overwrite one another, leaving only a rank."""

    label: Ints  # [step, label, field]
    place: Ints  # [step, label, slot]
    head_start: Ints  # [step, label, slot]
    chosen: Ints  # [step, label, station of the session]: the slot of the receiver on it
    filled: Ints  # [step]: the number of labels
    waiting_hash: Ints  # [step]: of the places where the idle receivers must be; 0 if they may be anywhere
    most_placements: int  # or idle sets; above this many, only the best assignments are tried


class Placer(NamedTuple):
    """All that `place_day` reads and writes. It serves one thread."""

    travel_data: TravelData
    timing: Timing
    crews: Crews
    beam: Beam
    transition: Transition


class _Extension(NamedTuple):
    """A label, and the session to which it is being extended."""

    kind: int  # of day
    session: int
    step: int  # of the beam, where the label is
    label: int
    next_step: int  # where the new labels go


def make_placer(problem: Problem, width: int, most_placements: int, depth: int = 2) -> Placer:
    """With room for `width` labels a step. To trace a day's placements back, `depth` must exceed its sessions."""
    receivers = len(problem.group)
    beam = Beam(
        label=ints(depth, width, _FIELDS),
        place=ints(depth, width, receivers),
        head_start=ints(depth, width, receivers),
        chosen=ints(depth, width, receivers),
        filled=ints(depth),
        waiting_hash=ints(depth),
        most_placements=most_placements,
    )
    return Placer(
        travel_data=problem.travel_data,
        timing=problem.calendar.timing,
        crews=_make_crews(problem),
        beam=beam,
        transition=make_transition(receivers),
    )


def _make_crews(problem: Problem) -> Crews:
    stages = problem.calendar.stages
    nights = problem.calendar.nights
    receivers = len(problem.group)
    members = ints(len(stages), receivers)
    for number, stage in enumerate(stages):
        members[number, : len(stage.crew)] = stage.crew
    size = np.array([len(stage.crew) for stage in stages], np.int64)
    alike = np.array([problem.is_alike(stage) for stage in stages])
    key_of_group = np.random.default_rng(0).integers(_KEY_LIMIT, size=(receivers, len(problem.travel_data.cost)))
    kinds = nights.parts
    return Crews(
        members=members[kinds.stage],
        size=size[kinds.stage],
        starts=problem.calendar.starts,
        destination=nights.places[kinds.end],
        hotel_cost=nights.cost[kinds.end],
        stage=kinds.stage,
        promise_penalty=problem.calendar.promise_penalty,
        alike=alike[kinds.stage],
        key=key_of_group[problem.group],
    )


@kernel
def place_day(placer: Placer, kind: int, order: Ints, length: int) -> tuple[int, Rank]:
    """The best label after the last of `order[:length]`, and its rank once all are at the night's place."""
    beam = placer.beam
    depth = len(beam.filled)

    # The first step has one label, with every receiver where the day starts.
    beam.filled[0] = 1
    for field in range(_FIELDS):
        beam.label[0, 0, field] = 0
    _set_clock(beam, 0, 0, clock_in(placer.crews.starts.clock, kind))
    for slot in range(placer.crews.size[kind]):
        beam.place[0, 0, slot] = placer.crews.starts.place[kind, slot]
        beam.head_start[0, 0, slot] = 0
    for position in range(length):  # broken promises cost the same in any placement
        beam.label[0, 0, _COST] += placer.crews.promise_penalty[placer.crews.stage[kind], order[position]]

    for position in range(length):
        step = position % depth
        next_step = (position + 1) % depth
        previous_session = order[position - 1] if position > 0 else NONE
        beam.filled[next_step] = 0
        for label in range(beam.filled[step]):
            extension = _Extension(kind=kind, session=order[position], step=step, label=label, next_step=next_step)
            _load_legs(placer, extension, previous_session)
            _extend(placer, extension)

    last_step = length % depth
    is_travel_day = length == 0
    best_label = NONE
    best_rank = Rank(broken=NEVER, late=0, cost=0, legs=0, travel=0)
    for label in range(beam.filled[last_step]):
        rank = _end_day(placer, kind, last_step, label, is_travel_day)
        if rank < best_rank:
            best_label = label
            best_rank = rank
    return best_label, best_rank


@inline_kernel
def _load_legs(placer: Placer, extension: _Extension, previous_session: int) -> None:
    """Fill the transition with the leg of each receiver to each station of the session."""
    travel_data = placer.travel_data
    transition = placer.transition
    beam = placer.beam
    step = extension.step
    label = extension.label
    has_head_starts = travel_data.ahead and previous_session != NONE
    for row in range(travel_data.size[extension.session]):
        station = travel_data.stations[extension.session, row]
        could_go_ahead = has_head_starts and not has_station(travel_data, previous_session, station)
        for slot in range(placer.crews.size[extension.kind]):
            set_leg(travel_data, transition, row, slot, beam.place[step, label, slot], station)
            if could_go_ahead:
                give_head_start(travel_data, transition, row, slot, beam.head_start[step, label, slot])
            if travel_data.avoids[placer.crews.members[extension.kind, slot], station]:
                transition.leg[row, slot] = BARRED


@inline_kernel
def _extend(placer: Placer, extension: _Extension) -> None:
    """Offer the beam a label for each useful placement on the session, whose legs are loaded.

    Either every placement is listed, or assignment problems give the best ones: for each idle set, the cheapest,
    and then ever quicker ones if time is worth paying for. If they give none, the first placement is offered,
    though it breaks a rule, so that every day gets a rank. One loop does both, because each call of `_offer` is
    compiled in full.
    """
    travel_data = placer.travel_data
    transition = placer.transition
    most_placements = placer.beam.most_placements
    targets = travel_data.size[extension.session]
    crew_size = placer.crews.size[extension.kind]
    alike = placer.crews.alike[extension.kind]

    placements = 1  # crew_size! / (crew_size - targets)!, cut off just above the most that are tried
    idle_sets = 1  # crew_size choose targets
    for row in range(targets):
        placements = min(placements * (crew_size - row), most_placements + 1)
        idle_sets = idle_sets * (crew_size - row) // (row + 1)
    list_all = placements <= most_placements and (placements <= FEW_PLACEMENTS or not alike)
    fewest_offers = placements if list_all else 1

    # With NOBODY_IDLE there is a single assignment problem, which itself chooses who sits out.
    try_idle_sets = alike and idle_sets <= most_placements
    idle_set = first_idle_set(crew_size - targets) if try_idle_sets else NOBODY_IDLE
    most_minutes = NEVER
    assigning = not list_all
    offers = 0
    while assigning or offers < fewest_offers:
        if assigning:
            price = IMPOSSIBLE
            if _may_sit_out(placer, extension, idle_set):
                price = cheapest(travel_data, transition, targets, crew_size, most_minutes, idle_set)
            if travel_data.trade_off and price.cost != NONE and price.minutes > 0:
                most_minutes = price.minutes - 1
            else:
                most_minutes = NEVER
                idle_set = next_idle_set(idle_set, crew_size)
                assigning = idle_set != NONE
        else:
            _nth_placement(transition.chosen, offers, targets, crew_size)
            price = price_of(travel_data, transition, transition.chosen, targets)
        if price.cost != NONE:
            _offer(placer, extension, price)
            offers += 1


@inline_kernel
def _may_sit_out(placer: Placer, extension: _Extension, idle_set: int) -> bool:
    """Whether those receivers stand where the idle ones must wait, if that is prescribed."""
    required_hash = placer.beam.waiting_hash[extension.next_step]
    if required_hash == 0:
        return True
    any_receiver = placer.crews.members[extension.kind, 0]  # it is prescribed only for a crew that is alike
    waiting_hash = 0
    for slot in range(placer.crews.size[extension.kind]):
        if is_idle(idle_set, slot):
            waiting_hash += placer.crews.key[any_receiver, placer.beam.place[extension.step, extension.label, slot]]
    return waiting_hash == required_hash


@inline_kernel
def _nth_placement(chosen: Ints, number: int, targets: int, crew_size: int) -> None:
    """Write one of the ways to choose a slot for each target. The digits of `number` drive a Fisher-Yates shuffle."""
    for slot in range(crew_size):
        chosen[slot] = slot
    for row in range(targets):
        other = row + number % (crew_size - row)
        number //= crew_size - row
        chosen[row], chosen[other] = chosen[other], chosen[row]


@inline_kernel
def _offer(placer: Placer, extension: _Extension, price: Price) -> None:
    """Keep the label that `transition.chosen` makes, unless it is dominated or the beam is full of better ones."""
    travel_data = placer.travel_data
    beam = placer.beam
    chosen = placer.transition.chosen
    session = extension.session
    step = extension.step
    parent = extension.label
    next_step = extension.next_step

    clock = _clock_of(beam, step, parent)
    if travel_data.timed:
        clock = observe(placer.timing, clock, price.minutes, session)
    least_late = min(clock.late, lateness(placer.timing, clock, 0))
    rank = _rank_after(_rank_of(beam, step, parent), price, least_late)

    state_hash = beam.label[step, parent, _HASH]
    for row in range(travel_data.size[session]):
        slot = chosen[row]
        receiver = placer.crews.members[extension.kind, slot]
        state_hash += placer.crews.key[receiver, travel_data.stations[session, row]]
        state_hash -= placer.crews.key[receiver, beam.place[step, parent, slot]]
    if travel_data.ahead:
        state_hash = _with_head_starts(placer, extension, state_hash)

    label = _find_room(beam, next_step, rank, clock, state_hash)
    if label == NONE:
        return
    _set_rank(beam, next_step, label, rank)
    _set_clock(beam, next_step, label, clock)
    beam.label[next_step, label, _HASH] = state_hash
    beam.label[next_step, label, PARENT] = parent
    for slot in range(placer.crews.size[extension.kind]):
        beam.place[next_step, label, slot] = beam.place[step, parent, slot]
        if travel_data.ahead:
            beam.head_start[next_step, label, slot] = _head_start_after(placer, extension, slot)
    for row in range(travel_data.size[session]):
        beam.chosen[next_step, label, row] = chosen[row]
        beam.place[next_step, label, chosen[row]] = travel_data.stations[session, row]


@kernel
def _with_head_starts(placer: Placer, extension: _Extension, state_hash: int) -> int:
    """Bring the head starts in a hash up to date: labels are in one state only if those are the same too."""
    for slot in range(placer.crews.size[extension.kind]):
        receiver = placer.crews.members[extension.kind, slot]
        place = placer.beam.place[extension.step, extension.label, slot]
        short_key = placer.crews.key[receiver, place] >> _SHORT_KEY_SHIFT
        old_head_start = placer.beam.head_start[extension.step, extension.label, slot]
        new_head_start = _head_start_after(placer, extension, slot)
        state_hash += (short_key * new_head_start) % _KEY_LIMIT
        state_hash -= (short_key * old_head_start) % _KEY_LIMIT
    return state_hash


@inline_kernel
def _head_start_after(placer: Placer, extension: _Extension, slot: int) -> int:
    """A receiver that observes has used its head start up. One that sits out adds to it."""
    travel_data = placer.travel_data
    for row in range(travel_data.size[extension.session]):
        if placer.transition.chosen[row] == slot:
            return 0
    place = placer.beam.place[extension.step, extension.label, slot]
    head_start = placer.beam.head_start[extension.step, extension.label, slot]
    return min(head_start + travel_data.head_start[extension.session], travel_data.longest[place])


@inline_kernel
def _find_room(beam: Beam, step: int, rank: Rank, clock: Clock, state_hash: int) -> int:
    """Where a new label goes: over one that it dominates, in a free row, or over a worse one; or else NONE."""
    filled = beam.filled[step]
    dominated = NONE
    for other in range(filled):
        if beam.label[step, other, _HASH] == state_hash:
            other_rank = _rank_of(beam, step, other)
            if other_rank <= rank and _is_as_early(_clock_of(beam, step, other), clock):
                return NONE
            if rank <= other_rank and _is_as_early(clock, _clock_of(beam, step, other)):
                dominated = other
    if dominated != NONE:
        return dominated

    width = beam.label.shape[1]
    if filled < width:
        beam.filled[step] += 1
        return filled

    worst = NONE
    worst_rank = rank
    for other in range(filled):
        other_rank = _rank_of(beam, step, other)
        if other_rank > worst_rank:
            worst = other
            worst_rank = other_rank
    return worst


@inline_kernel
def _is_as_early(clock: Clock, other: Clock) -> bool:
    """Unlike `clock.no_later`, this also compares clocks that are late."""
    if clock.owing == NEVER:  # there is no break, and the rank has compared the lateness
        return clock.time <= other.time
    if (clock.late, clock.time) > (other.late, other.time):
        return False
    return (clock.owing_late, clock.owing) <= (other.owing_late, other.owing)


@inline_kernel
def _end_day(placer: Placer, kind: int, step: int, label: int, is_travel_day: bool) -> Rank:
    """The rank of a label once every receiver has gone to the night's place."""
    travel_data = placer.travel_data
    transition = placer.transition
    crews = placer.crews
    beam = placer.beam
    for slot in range(crews.size[kind]):
        set_way_home(travel_data, transition, slot, beam.place[step, label, slot], crews.destination[kind])
        if travel_data.ahead:
            give_head_start(travel_data, transition, slot, 0, beam.head_start[step, label, slot])
        transition.chosen[slot] = 0
    price = price_of(travel_data, transition, transition.chosen, crews.size[kind])
    late = 0
    if travel_data.timed and not is_travel_day:  # that takes no break, and `travel_day_cost` says if it is too long
        late = lateness(placer.timing, _clock_of(beam, step, label), price.minutes)
    rank = _rank_after(_rank_of(beam, step, label), price, late)
    cost = rank.cost + crews.hotel_cost[kind]
    return Rank(broken=rank.broken, late=rank.late, cost=cost, legs=rank.legs, travel=rank.travel)


@inline_kernel
def _rank_after(rank: Rank, price: Price, late: int) -> Rank:
    """With one more change. `late` is that of the whole day so far."""
    return Rank(
        broken=rank.broken + price.barred,
        late=late,
        cost=rank.cost + price.cost,
        legs=rank.legs + price.legs,
        travel=rank.travel + price.travel,
    )


@inline_kernel
def _rank_of(beam: Beam, step: int, label: int) -> Rank:
    return Rank(
        broken=beam.label[step, label, _BROKEN],
        late=beam.label[step, label, _LATE],
        cost=beam.label[step, label, _COST],
        legs=beam.label[step, label, _LEGS],
        travel=beam.label[step, label, _TRAVEL],
    )


@inline_kernel
def _set_rank(beam: Beam, step: int, label: int, rank: Rank) -> None:
    beam.label[step, label, _BROKEN] = rank.broken
    beam.label[step, label, _LATE] = rank.late
    beam.label[step, label, _COST] = rank.cost
    beam.label[step, label, _LEGS] = rank.legs
    beam.label[step, label, _TRAVEL] = rank.travel


@inline_kernel
def _clock_of(beam: Beam, step: int, label: int) -> Clock:
    fields = beam.label[step, label]
    return Clock(time=fields[_TIME], late=fields[_TIME_LATE], owing=fields[_OWING], owing_late=fields[_OWING_LATE])


@inline_kernel
def _set_clock(beam: Beam, step: int, label: int, clock: Clock) -> None:
    beam.label[step, label, _TIME] = clock.time
    beam.label[step, label, _TIME_LATE] = clock.late
    beam.label[step, label, _OWING] = clock.owing
    beam.label[step, label, _OWING_LATE] = clock.owing_late
