"""The best placements of the receivers for a given order of sessions: a shortest path by labels.

A label is a way to have observed the first sessions of the day. Labels are ranked by rules broken,
then cost, then the tie rule (legs, total travel). One beats another that has its receivers in
the same places if it ranks no worse and is no later. The search is exact while the beam has room
for every label that is not beaten and every useful placement is tried. It never stores a graph,
so with a narrow beam it serves crews of any size.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.clock import Clock, Timing, lateness, morning, observe
from gpsmip.problem.problem import BARRED, Problem, TravelData
from gpsmip.problem.transitions import (
    IMPOSSIBLE,
    Price,
    Transition,
    cheapest,
    first_rest,
    give_head_start,
    is_in,
    make_transition,
    next_rest,
    price_of,
    set_leg,
    set_way_home,
)

BROKEN, LATE, COST, LEGS, TRAVEL, STATE, PARENT, CLOCK = range(8)  # CLOCK is the first of its fields
_FREE = Price(0, 0, 0, 0, 0)
FEW_PLACEMENTS = 6  # up to so many, trying all is quicker than an assignment problem


class Rank(NamedTuple):
    broken: int
    late: int
    cost: int
    legs: int
    travel: int


class Crews(NamedTuple):
    """The receivers at work on each kind of day."""

    members: Ints  # [kind, slot]
    size: Ints
    origin: Ints  # the place where the day starts
    destination: Ints
    hotel: Ints  # its cost
    alike: Bools  # an assignment problem for each choice of who sits out gives every useful placement
    key: Ints  # [receiver, place]: random, and equal for interchangeable receivers


class Beam(NamedTuple):
    """Labels by step. With a depth of 2 the steps overwrite one another, and only the price is kept."""

    label: Ints  # [step, label, field]
    at: Ints  # [step, label, slot in the crew]
    head_start: Ints  # likewise
    pick: Ints  # [step, label, station of the session]: a slot in the crew
    filled: Ints  # labels at each step
    waiting: Ints  # at each step, the sum of the keys of the places where idle receivers must be; or 0
    most_placements: int  # or choices of who sits out; above this many, only the best assignments are tried


class Placer(NamedTuple):
    travel_data: TravelData
    timing: Timing
    crews: Crews
    beam: Beam
    change: Transition


def make_placer(problem: Problem, width: int, most_placements: int, depth: int = 2) -> Placer:
    stages, nights, receivers = problem.calendar.stages, problem.calendar.nights, len(problem.group)
    members = ints(len(stages), receivers)
    for number, own in enumerate(stages):
        members[number, : len(own.crew)] = own.crew
    keys = np.random.default_rng(0).integers(2**56, size=(receivers, len(problem.travel_data.cost)))
    size, alike = np.array([len(own.crew) for own in stages], np.int64), np.array([*map(problem.is_alike, stages)])
    stage, start, end = nights.parts
    ends = nights.places[start], nights.places[end], nights.cost[end]
    crews = Crews(members[stage], size[stage], *ends, alike[stage], keys[problem.group])
    slots = (depth, width, receivers)
    beam = Beam(
        ints(depth, width, CLOCK + len(Clock._fields)),
        ints(*slots),
        ints(*slots),
        ints(*slots),
        ints(depth),
        ints(depth),
        most_placements,
    )
    return Placer(problem.travel_data, problem.calendar.timing, crews, beam, make_transition(receivers))


@kernel
def place_day(placer: Placer, kind: int, order: Ints, length: int) -> tuple[int, Rank]:
    """The best label after the last of `order[:length]`, and its rank once all are at the night's place."""
    beam, depth = placer.beam, len(placer.beam.filled)
    beam.filled[0] = 1
    for field in range(beam.label.shape[2]):
        beam.label[0, 0, field] = 0
    _set_clock(beam, 0, 0, morning(placer.timing))
    for slot in range(placer.crews.size[kind]):
        beam.at[0, 0, slot], beam.head_start[0, 0, slot] = placer.crews.origin[kind], 0
    for step in range(length):
        now, after = step % depth, (step + 1) % depth
        beam.filled[after] = 0
        for label in range(beam.filled[now]):
            _extend(placer, kind, order[step - 1] if step else NONE, order[step], (now, label, after))
    last = length % depth
    best, least = NONE, Rank(NEVER, 0, 0, 0, 0)
    for label in range(beam.filled[last]):
        rank = _go_home(placer, kind, last, label, length == 0)
        if rank < least:
            best, least = label, rank
    return best, least


@inline_kernel
def _extend(placer: Placer, kind: int, previous: int, session: int, move: tuple[int, int, int]) -> None:
    travel_data, change, beam, (now, label, after) = placer.travel_data, placer.change, placer.beam, move
    targets, crew = travel_data.size[session], placer.crews.size[kind]
    placements = choices = 1
    for row in range(targets):
        station = travel_data.stations[session, row]
        placements = min(placements * (crew - row), beam.most_placements + 1)
        choices = choices * (crew - row) // (row + 1)
        was_free = travel_data.ahead and previous != NONE and not is_in(travel_data, previous, station)
        for slot in range(crew):
            set_leg(travel_data, change, row, slot, beam.at[now, label, slot], station)
            if was_free:
                give_head_start(travel_data, change, row, slot, beam.head_start[now, label, slot])
            if travel_data.avoids[placer.crews.members[kind, slot], station]:
                change.leg[row, slot] = BARRED
    alike = placer.crews.alike[kind]
    try_all = placements <= beam.most_placements and (placements <= FEW_PLACEMENTS or not alike)
    resting = first_rest(crew - targets) if alike and choices <= beam.most_placements else 0
    within, offers = NEVER, 0
    while resting != NONE or offers < (placements if try_all else 1):
        if try_all or resting == NONE:  # the next of all placements; or a broken one, for want of any other
            _nth_placement(change.pick, offers, targets, crew)
            price, resting = price_of(travel_data, change, change.pick, targets), NONE
        else:
            price = IMPOSSIBLE
            if not beam.waiting[after] or beam.waiting[after] == _waiting(placer, kind, now, label, resting):
                price = cheapest(travel_data, change, targets, crew, within, resting)
            within = price.minutes - 1 if travel_data.trade_off and price.cost != NONE else NONE
            if within < 0:
                within, resting = NEVER, next_rest(resting, crew)
        if price.cost != NONE:
            _offer(placer, kind, session, move, price)
            offers += 1


@inline_kernel
def _waiting(placer: Placer, kind: int, step: int, label: int, resting: int) -> int:
    total = 0
    for slot in range(placer.crews.size[kind]):
        total += placer.crews.key[placer.crews.members[kind, 0], placer.beam.at[step, label, slot]] * (
            resting >> slot & 1
        )
    return total


@inline_kernel
def _clock(beam: Beam, step: int, label: int) -> Clock:
    own = beam.label[step, label]
    return Clock(own[CLOCK], own[CLOCK + 1], own[CLOCK + 2], own[CLOCK + 3])


@inline_kernel
def _set_clock(beam: Beam, step: int, label: int, clock: Clock) -> None:
    for field in range(len(clock)):
        beam.label[step, label, CLOCK + field] = clock[field]


@inline_kernel
def _nth_placement(pick: Ints, number: int, targets: int, crew: int) -> None:
    for slot in range(crew):
        pick[slot] = slot
    for row in range(targets):
        other = row + number % (crew - row)
        number //= crew - row
        pick[row], pick[other] = pick[other], pick[row]


@inline_kernel
def _ranked(fields: Ints, step: int, label: int, price: Price, late: int) -> Rank:
    return Rank(
        fields[step, label, BROKEN] + price.barred,
        late,
        fields[step, label, COST] + price.cost,
        fields[step, label, LEGS] + price.legs,
        fields[step, label, TRAVEL] + price.travel,
    )


@inline_kernel
def _offer(placer: Placer, kind: int, session: int, move: tuple[int, int, int], price: Price) -> None:
    """Keep the label that `change.pick` makes, unless it is beaten or the beam holds better ones."""
    travel_data, timing, crews, beam, change = placer
    now, parent, after = move
    clock = _clock(beam, now, parent)
    if travel_data.timed:
        clock = observe(timing, clock, price.minutes, session)
    state = beam.label[now, parent, STATE]
    for row in range(travel_data.size[session]):
        slot = change.pick[row]
        receiver = crews.members[kind, slot]
        state += crews.key[receiver, travel_data.stations[session, row]]
        state -= crews.key[receiver, beam.at[now, parent, slot]]
    if travel_data.ahead:
        state = _with_head_starts(placer, kind, session, now, parent, state)
    rank = _ranked(beam.label, now, parent, price, min(clock.late, lateness(timing, clock, 0)))
    label = _find_room(beam, after, rank, clock, state)
    if label == NONE:
        return
    for field in range(len(rank)):
        beam.label[after, label, field] = rank[field]
    _set_clock(beam, after, label, clock)
    beam.label[after, label, STATE], beam.label[after, label, PARENT] = state, parent
    for slot in range(crews.size[kind]):
        beam.at[after, label, slot] = beam.at[now, parent, slot]
        if travel_data.ahead:
            beam.head_start[after, label, slot] = _head_start_after(placer, session, now, parent, slot)
    for row in range(travel_data.size[session]):
        beam.pick[after, label, row] = change.pick[row]
        beam.at[after, label, change.pick[row]] = travel_data.stations[session, row]


@kernel
def _with_head_starts(placer: Placer, kind: int, session: int, now: int, parent: int, state: int) -> int:
    """Labels are in one state only if their head starts are the same too."""
    for slot in range(placer.crews.size[kind]):
        key = placer.crews.key[placer.crews.members[kind, slot], placer.beam.at[now, parent, slot]] >> 34
        state += key * _head_start_after(placer, session, now, parent, slot) % 2**56
        state -= key * placer.beam.head_start[now, parent, slot] % 2**56
    return state


@inline_kernel
def _head_start_after(placer: Placer, session: int, now: int, parent: int, slot: int) -> int:
    travel_data, beam = placer.travel_data, placer.beam
    for row in range(travel_data.size[session]):
        if placer.change.pick[row] == slot:
            return 0
    return min(
        beam.head_start[now, parent, slot] + travel_data.head_start[session],
        travel_data.longest[beam.at[now, parent, slot]],
    )


@inline_kernel
def _as_early(one: Clock, other: Clock) -> bool:
    if one.owing == NEVER:
        return one.time <= other.time
    return (one.late, one.time) <= (other.late, other.time) and (one.owing_late, one.owing) <= (
        other.owing_late,
        other.owing,
    )


@inline_kernel
def _find_room(beam: Beam, step: int, rank: Rank, clock: Clock, state: int) -> int:
    fields, count, room = beam.label, beam.filled[step], NONE
    for other in range(count):
        if fields[step, other, STATE] == state:
            theirs = _ranked(fields, step, other, _FREE, fields[step, other, LATE])
            if theirs <= rank and _as_early(_clock(beam, step, other), clock):
                return NONE
            if rank <= theirs and _as_early(clock, _clock(beam, step, other)):
                room = other
    if room == NONE and count < fields.shape[1]:
        beam.filled[step] += 1
        return count
    if room == NONE:
        for other in range(count):
            theirs = _ranked(fields, step, other, _FREE, fields[step, other, LATE])
            if theirs > rank:
                room, rank = other, theirs
    return room


@inline_kernel
def _go_home(placer: Placer, kind: int, step: int, label: int, is_travel_day: bool) -> Rank:
    travel_data, timing, crews, beam, change = placer
    for slot in range(crews.size[kind]):
        set_way_home(travel_data, change, slot, beam.at[step, label, slot], crews.destination[kind])
        if travel_data.ahead:
            give_head_start(travel_data, change, slot, 0, beam.head_start[step, label, slot])
        change.pick[slot] = 0
    cost, legs, travel, minutes, barred = price_of(travel_data, change, change.pick, crews.size[kind])
    late = lateness(timing, _clock(beam, step, label), minutes) if travel_data.timed and not is_travel_day else 0
    return _ranked(beam.label, step, label, Price(cost + crews.hotel[kind], legs, travel, minutes, barred), late)
