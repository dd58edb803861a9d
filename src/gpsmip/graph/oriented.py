"""The oriented graph: a node for each session and each placement of the crew that can be reached.

A node holds the *state* of every receiver, the idle ones too: its place, plus its head start times the number of
places. Placements that differ only by a swap of interchangeable receivers are one node; with
`--formulation oriented` no two are interchangeable. A layer is built breadth first from the start of the day.
"""

import math
from collections.abc import Callable
from itertools import permutations
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NONE, Ints
from gpsmip.graph.clustered import GraphLayer
from gpsmip.graph.pareto import undominated
from gpsmip.model.errors import UnsupportedError
from gpsmip.placement.plans import MOST_PLACEMENTS
from gpsmip.problem.calendar import DayKind
from gpsmip.problem.problem import Problem
from gpsmip.problem.travel_data import BARRED, LEG, TravelData

_LEGS_AT_ONCE = 400_000  # enough to keep numpy busy, and few enough to need little memory
_START = 0  # the node
_END_OF_DAY = NONE  # in place of the next session


class GraphTooLarge(UnsupportedError):
    def __init__(self, most_arcs: int) -> None:
        super().__init__(
            f"the graph of this survey is too large for an exact search (the limits are {most_arcs:,} arcs "
            f"and {MOST_PLACEMENTS:,} placements of a session); use solver auto or anneal, formulation auto"
        )


class _Nodes(NamedTuple):
    """Some of a layer's nodes."""

    number: Ints
    session: Ints
    states: Ints  # [node, receiver]


class _Changes(NamedTuple):
    """Changes that can be made."""

    tail: Ints  # the node
    states: Ints  # [change, receiver]: afterwards
    cost: Ints
    minutes: Ints


def oriented_layer(
    problem: Problem, kind: DayKind, start: Ints, most_arcs: int, tick: Callable[[], None]
) -> GraphLayer:
    """The layer in which days of a kind start, with their crew on the places `start`.

    Beyond `most_arcs`, `GraphTooLarge` is raised.
    """
    largest_session = int(problem.travel_data.size[kind.allowed].max())
    most_placements = math.perm(len(kind.crew), largest_session)
    if most_placements > MOST_PLACEMENTS:
        raise GraphTooLarge(most_arcs)
    nodes_at_once = max(1, _LEGS_AT_ONCE // (len(kind.crew) * most_placements))
    return _LayerBuilder(problem, kind, start, most_arcs, tick).build(nodes_at_once)


class _LayerBuilder:
    """Nodes are numbered as they are reached, and given their arcs in that order."""

    def __init__(self, problem: Problem, kind: DayKind, start: Ints, most_arcs: int, tick: Callable[[], None]) -> None:
        self._travel_data = problem.travel_data
        self._nights = problem.calendar.nights
        self._groups = problem.group[list(kind.crew)]
        self._most_arcs = most_arcs
        self._tick = tick
        self._placements = _placements(problem.travel_data, kind)
        self._has_barred_legs = bool(problem.travel_data.leg.max() == BARRED)

        # The night places come first. Only the first of them is ever left, as the start.
        self._states = [start[: len(kind.crew)]] * self._nights.count  # of each node
        self._sessions = [problem.calendar.sessions] * self._nights.count
        self._number_of: dict[tuple[int, bytes], int] = {}  # by session and states
        self._next_to_expand = self._nights.count
        self._arcs: list[Ints] = []  # tables
        self._arcs_to_sessions = 0

    def build(self, nodes_at_once: int) -> GraphLayer:
        self._add_arcs_to_sessions(self._nodes(_START, _START + 1))
        while self._next_to_expand < len(self._states):
            first = self._next_to_expand
            self._next_to_expand = min(first + nodes_at_once, len(self._states))
            tails = self._nodes(first, self._next_to_expand)
            self._add_arcs_to_sessions(tails)
            self._add_arcs_to_nights(tails)
        return GraphLayer(session=np.array(self._sessions), arcs=np.concatenate(self._arcs))

    def _nodes(self, first: int, stop: int) -> _Nodes:
        return _Nodes(
            number=np.arange(first, stop),
            session=np.array(self._sessions[first:stop]),
            states=np.array(self._states[first:stop]),
        )

    def _add_arcs_to_sessions(self, tails: _Nodes) -> None:
        for session, placements in self._placements.items():
            self._tick()
            is_other = tails.session != session
            others = _Nodes(
                number=tails.number[is_other], session=tails.session[is_other], states=tails.states[is_other]
            )
            changes = _possible_changes(self._travel_data, others, placements, session)
            heads = self._heads(session, changes.states)
            arcs = np.column_stack([changes.tail, heads, changes.cost, changes.minutes])
            arcs = arcs[undominated(arcs)]
            self._arcs.append(arcs)
            self._arcs_to_sessions += len(arcs)
            self._require_room()

    def _add_arcs_to_nights(self, tails: _Nodes) -> None:
        for night, place in enumerate(self._nights.places):
            all_there = np.full((1, len(self._groups)), place)
            changes = _possible_changes(self._travel_data, tails, all_there, _END_OF_DAY)
            heads = np.full(len(changes.tail), night)
            cost = changes.cost + self._nights.cost[night]
            self._arcs.append(np.column_stack([changes.tail, heads, cost, changes.minutes]))

    def _heads(self, session: int, states: Ints) -> Ints:
        """The session's node for each row of states, which is made if it is new."""
        distinct, which = _distinct(states, self._groups)
        numbers = []
        for row in distinct:
            number = self._number_of.setdefault((session, row.tobytes()), len(self._states))
            if number == len(self._states):
                self._states.append(row)
                self._sessions.append(session)
            numbers.append(number)
        return np.array(numbers, np.int64)[which]

    def _require_room(self) -> None:
        """Give up as soon as the layer is sure to be too large."""
        least_arcs = self._arcs_to_sessions
        if not self._has_barred_legs:  # each node still to be expanded then has an arc to each other session
            unexpanded = len(self._states) - self._next_to_expand
            least_arcs += unexpanded * (len(self._placements) - 1)
        if least_arcs > self._most_arcs:
            raise GraphTooLarge(self._most_arcs)


def _placements(travel_data: TravelData, kind: DayKind) -> dict[int, Ints]:
    """For each session allowed, a row for each way to staff it: the station of each receiver, or NONE if it is idle."""
    crew = np.array(kind.crew)
    sessions = np.flatnonzero(kind.allowed).tolist()
    sizes = set(travel_data.size[sessions].tolist())
    selections_of_size = {size: np.array(list(permutations(range(len(crew)), size))) for size in sizes}
    placements = {}
    for session in sessions:
        size = travel_data.size[session]
        stations = travel_data.stations[session, :size]
        selections = selections_of_size[size]  # [way, station]: the position in the crew of the receiver on it
        breaks_avoid = travel_data.avoids[crew[selections], stations].any(axis=1)
        selections = selections[~breaks_avoid]
        placements[session] = np.full((len(selections), len(crew)), NONE)
        np.put_along_axis(placements[session], selections, stations, axis=1)
    return placements


def _possible_changes(travel_data: TravelData, tails: _Nodes, placements: Ints, session: int) -> _Changes:
    """Price the change from each node to each placement, and keep those with no barred leg.

    This is `transitions.price_of` for whole arrays. They are indexed by [node, placement, receiver].
    """
    places = len(travel_data.cost)
    head_start, origin = np.divmod(tails.states[:, None, :], places)
    is_idle = placements == NONE
    target = np.where(is_idle, origin, placements)

    # The diagonals hold the reset, which is charged only to a receiver that a session uses.
    is_charged = target != origin if session == _END_OF_DAY else ~is_idle
    leg = travel_data.leg[origin, target]
    leg_cost = np.where(is_charged, travel_data.cost[origin, target], 0)
    leg_minutes = np.where(is_charged, travel_data.minutes[origin, target], 0)

    states = target
    if travel_data.ahead:
        saved = np.minimum(head_start, leg_minutes)
        if session != _END_OF_DAY:
            just_used = _stations_of(travel_data, tails.session)
            was_occupied = (target[..., None] == just_used[:, None, None, :]).any(axis=3)
            saved = np.where(was_occupied, 0, saved)
            longer_head_start = np.minimum(head_start + travel_data.head_start[session], travel_data.longest[origin])
            states = target + places * np.where(is_idle, longer_head_start, 0)
        leg_minutes -= saved
        if travel_data.head_start_pays:
            leg_cost -= saved

    cost = leg_cost.sum(axis=2) if travel_data.summed else leg_cost.max(axis=2)
    cost += travel_data.penalty * (leg == LEG).sum(axis=2)
    minutes = leg_minutes.max(axis=2) if travel_data.timed else np.zeros_like(cost)
    possible = (leg != BARRED).all(axis=2)
    node, _ = np.nonzero(possible)
    return _Changes(tail=tails.number[node], states=states[possible], cost=cost[possible], minutes=minutes[possible])


def _stations_of(travel_data: TravelData, sessions: Ints) -> Ints:
    """A row for each session, padded with NONE. The number after the last session is the start, which has none."""
    no_stations = np.full(travel_data.stations.shape[1], NONE)
    return np.vstack([travel_data.stations, no_stations])[sessions]


def _distinct(states: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """The different rows of states, and which of them each row is. This is far quicker than `np.unique` on rows.

    The states of interchangeable receivers are first sorted, in place, so that a swap of two makes no difference.
    """
    for group in np.unique(groups):
        members = groups == group
        states[:, members] = np.sort(states[:, members], axis=1)
    order = np.lexsort(states.T)
    in_order = states[order]
    is_new = np.ones(len(order), np.bool_)
    is_new[1:] = (in_order[1:] != in_order[:-1]).any(axis=1)
    which = np.empty(len(order), np.int64)
    which[order] = np.cumsum(is_new) - 1
    return in_order[is_new], which
