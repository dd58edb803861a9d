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
from gpsmip.graph.changes import IMPOSSIBLE, Change, Price, cheapest, make_change, price_of, set_leg
from gpsmip.graph.clock import Timing, observe, overrun
from gpsmip.graph.problem import BARRED, Problem, Terrain
from gpsmip.jit import inline_kernel, kernel

BROKEN, LATE, COST, LEGS, TRAVEL, TIME, STATE, PARENT = _FIELDS = range(8)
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
    base: Ints
    plain: Bools  # assignment problems alone give every useful placement
    key: Ints  # [receiver, place]: random, and equal for interchangeable receivers


class Beam(NamedTuple):
    """Labels by step. With a depth of 2 the steps overwrite one another, and only the price is kept."""

    label: Ints  # [step, label, field]
    at: Ints  # [step, label, slot in the crew]
    pick: Ints  # [step, label, station of the session]: a slot in the crew
    filled: Ints  # labels at each step
    most_placements: int  # above this many, only the best assignments are tried


class Placer(NamedTuple):
    terrain: Terrain
    timing: Timing
    crews: Crews
    beam: Beam
    change: Change


def make_placer(problem: Problem, width: int, most_placements: int, depth: int = 2) -> Placer:
    kinds, receivers = problem.calendar.kinds, len(problem.group)
    members = ints(len(kinds), receivers)
    for number, kind in enumerate(kinds):
        members[number, : len(kind.crew)] = kind.crew
    keys = np.random.default_rng(0).integers(2**56, size=(receivers, len(problem.terrain.cost)))
    crews = Crews(
        members,
        np.array([len(kind.crew) for kind in kinds], np.int64),
        np.array([kind.base for kind in kinds], np.int64),
        np.array([problem.is_plain(kind) for kind in kinds], np.bool_),
        keys[problem.group],
    )
    slots = (depth, width, receivers)
    beam = Beam(ints(depth, width, len(_FIELDS)), ints(*slots), ints(*slots), ints(depth), most_placements)
    return Placer(problem.terrain, problem.calendar.timing, crews, beam, make_change(receivers))


@kernel
def place_day(placer: Placer, kind: int, order: Ints, length: int) -> tuple[int, Rank]:
    """The best label after the last of `order[:length]`, and its rank once all are back at the base."""
    beam, depth = placer.beam, len(placer.beam.filled)
    beam.filled[0] = 1
    for field in range(beam.label.shape[2]):
        beam.label[0, 0, field] = 0
    for slot in range(placer.crews.size[kind]):
        beam.at[0, 0, slot] = placer.crews.base[kind]
    for step in range(length):
        now, after = step % depth, (step + 1) % depth
        beam.filled[after] = 0
        for label in range(beam.filled[now]):
            _extend(placer, kind, order[step], now, label, after)
    last = length % depth
    best, least = NONE, Rank(NEVER, 0, 0, 0, 0)
    for label in range(beam.filled[last]):
        rank = _go_home(placer, kind, last, label)
        if rank < least:
            best, least = label, rank
    return best, least


@inline_kernel
def _extend(placer: Placer, kind: int, session: int, now: int, label: int, after: int) -> None:
    terrain, change, beam = placer.terrain, placer.change, placer.beam
    targets, crew = terrain.size[session], placer.crews.size[kind]
    placements = 1
    for row in range(targets):
        station = terrain.stations[session, row]
        placements = min(placements * (crew - row), beam.most_placements + 1)
        for slot in range(crew):
            set_leg(terrain, change, row, slot, beam.at[now, label, slot], station)
            if terrain.avoids[placer.crews.members[kind, slot], station]:
                change.leg[row, slot] = BARRED
    try_all = placements <= beam.most_placements and (placements <= FEW_PLACEMENTS or not placer.crews.plain[kind])
    within = NEVER
    for number in range(placements if try_all else NEVER):
        price = IMPOSSIBLE
        if not try_all:
            price = cheapest(terrain, change, targets, crew, within)
            if price.cost == NONE and number > 0:
                break
        last = not try_all and (price.cost == NONE or not terrain.trade_off)
        if price.cost == NONE:  # the next of all placements; or a broken one, for want of any other
            _nth_placement(change.pick, number, targets, crew)
            price = price_of(terrain, change, change.pick, targets)
        _offer(placer, kind, session, (now, label, after), price)
        if last:
            break
        within = price.minutes - 1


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
        fields[step, label, LATE] + late,
        fields[step, label, COST] + price.cost,
        fields[step, label, LEGS] + price.legs,
        fields[step, label, TRAVEL] + price.travel,
    )


@inline_kernel
def _offer(placer: Placer, kind: int, session: int, move: tuple[int, int, int], price: Price) -> None:
    """Keep the label that `change.pick` makes, unless it is beaten or the beam holds better ones."""
    terrain, timing, crews, beam, change = placer
    now, parent, after = move
    time, late = observe(timing, session, beam.label[now, parent, TIME] + price.minutes) if terrain.timed else (0, 0)
    state = beam.label[now, parent, STATE]
    for row in range(terrain.size[session]):
        slot = change.pick[row]
        receiver = crews.members[kind, slot]
        state += crews.key[receiver, terrain.stations[session, row]]
        state -= crews.key[receiver, beam.at[now, parent, slot]]
    rank = _ranked(beam.label, now, parent, price, late)
    label = _find_room(beam, after, rank, time, state)
    if label == NONE:
        return
    for field in range(len(rank)):
        beam.label[after, label, field] = rank[field]
    beam.label[after, label, TIME], beam.label[after, label, STATE] = time, state
    beam.label[after, label, PARENT] = parent
    for slot in range(crews.size[kind]):
        beam.at[after, label, slot] = beam.at[now, parent, slot]
    for row in range(terrain.size[session]):
        beam.pick[after, label, row] = change.pick[row]
        beam.at[after, label, change.pick[row]] = terrain.stations[session, row]


@inline_kernel
def _find_room(beam: Beam, step: int, rank: Rank, time: int, state: int) -> int:
    fields, count, room = beam.label, beam.filled[step], NONE
    for other in range(count):
        if fields[step, other, STATE] == state:
            theirs = _ranked(fields, step, other, _FREE, 0)
            if theirs <= rank and fields[step, other, TIME] <= time:
                return NONE
            if rank <= theirs and time <= fields[step, other, TIME]:
                room = other
    if room == NONE and count < fields.shape[1]:
        beam.filled[step] += 1
        return count
    if room == NONE:
        for other in range(count):
            theirs = _ranked(fields, step, other, _FREE, 0)
            if theirs > rank:
                room, rank = other, theirs
    return room


@inline_kernel
def _go_home(placer: Placer, kind: int, step: int, label: int) -> Rank:
    terrain, timing, crews, beam, change = placer
    for slot in range(crews.size[kind]):
        set_leg(terrain, change, slot, 0, beam.at[step, label, slot], crews.base[kind])
        change.pick[slot] = 0
    price = price_of(terrain, change, change.pick, crews.size[kind])
    late = overrun(timing, beam.label[step, label, TIME] + price.minutes) if terrain.timed else 0
    return _ranked(beam.label, step, label, price, late)
