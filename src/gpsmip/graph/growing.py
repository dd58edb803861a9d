"""The graph of interchangeable receivers, some of them idle, built only as far as a search needs it.

A *sharp* node knows where each idle receiver is, and its head start. Each session that leaves some idle also has one
*vague* node, whose idle receivers reach any place for nothing. A step from a sharp node to such a session leads to its
vague node until it is *sharpened*, and from then on to a sharp node for each choice of who sits out. So every real
day has a path that is no dearer and no slower, and a path with no vague node is a real day.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.graph.clustered import Graph
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.jit import inline_kernel, kernel
from gpsmip.model import limits
from gpsmip.problem.problem import Problem, TravelData
from gpsmip.problem.transitions import (
    Transition,
    cheapest,
    first_rest,
    give_head_start,
    is_in,
    make_transition,
    next_rest,
    price_of,
    set_leg,
    set_no_leg,
    set_way_home,
)

_MOST_CHOICES = 500  # of who sits a session out
_CHUNK = 50_000  # arcs made between looks at the clock
# A node's row: the base of its layer, its session, and a code for each receiver. The idle ones come last, in order.
# A code is the place plus the head start times the number of places; or NONE if it is vague, or beyond the crew.
_LAYER, _SESSION, _CODES = range(3)
_TAIL, _COST, _MINUTES, _HEAD = range(4)  # an arc, with its head's row at the end


class _Ends(NamedTuple):
    """By kind of day."""

    crew: Ints
    place: Ints
    hotel: Ints


def can_grow(problem: Problem) -> bool:
    stages = [stage for stage in problem.calendar.stages if stage.allowed.any()]
    return not problem.reducible and all(
        problem.is_alike(stage) and problem.choices(stage) <= _MOST_CHOICES for stage in stages
    )


class GrowingGraph:
    def __init__(self, problem: Problem, tick: Callable[[], None], wanted: Bools) -> None:
        """Only the `wanted` sessions get nodes."""
        self.problem, self._tick, calendar = problem, tick, problem.calendar
        nights, kinds = calendar.nights, calendar.kinds
        _, start, end = nights.parts
        self._ends = _Ends(np.array([len(kind.crew) for kind in kinds]), nights.places[end], nights.cost[end])
        self._allowed = np.array([stage.allowed & wanted & bool(stage.days) for stage in calendar.stages])
        self._nodes = ints(len(kinds), _CODES + len(problem.group))
        self._nodes[:, _LAYER], self._nodes[:, _SESSION] = np.arange(len(kinds)), calendar.sessions
        self._nodes[:, _CODES:] = nights.places[start, None]
        self._numbers: dict[bytes, int] = {}
        self._arcs, self._change = ints(0, 4), make_transition(len(problem.group))
        self._complete(np.flatnonzero(end == 0))
        self._whole = self._nodes, self._arcs  # another thread may ask for the graph while it grows

    def graph(self) -> tuple[Graph, Bools]:
        """The graph as it stands, and whether each node is vague."""
        nodes, arcs = self._whole
        last = nodes[np.arange(len(nodes)), _CODES + self._ends.crew[nodes[:, _LAYER]] - 1]
        graph = Graph.from_arcs(self.problem.calendar, nodes[:, _SESSION].copy(), arcs)
        return graph, (last == NONE) & (graph.session < graph.calendar.sessions)

    def waiting_places(self, node: int) -> Ints:
        layer, session = self._nodes[node, :_CODES]
        codes = self._nodes[node, _CODES + self.problem.travel_data.size[session] : _CODES + self._ends.crew[layer]]
        return codes % len(self.problem.travel_data.cost)

    def sharpen(self, tail: Ints, head: Ints) -> None:
        """Sharpen some distinct steps from sharp nodes to vague ones."""
        known = len(self._nodes)
        self._arcs = self._arcs[~np.isin(self._arcs[:, 0] * known + self._arcs[:, 1], tail * known + head)]
        self._add_arcs(tail, self._nodes[head, _SESSION], sharp=True)
        self._complete(np.arange(known, len(self._nodes)))
        self._whole = self._nodes, self._arcs

    def _complete(self, nodes: Ints) -> None:
        """Give new nodes their steps to every session, and to every end of the day."""
        calendar = self.problem.calendar
        while len(nodes):
            known, layer, own = len(self._nodes), self._nodes[nodes, _LAYER], self._nodes[nodes, _SESSION, None]
            if len(self._arcs) + len(nodes) * int(self._allowed.sum(axis=1).max()) > limits.GRAPH_ARCS:
                raise GraphTooLarge(limits.GRAPH_ARCS)
            onward = self._allowed[calendar.nights.parts[0][layer]] & (own != np.arange(calendar.sessions))
            row, target = np.nonzero(np.hstack([onward, (own < calendar.sessions).repeat(calendar.nights.count, 1)]))
            self._add_arcs(nodes[row], target, sharp=False)
            nodes = np.arange(known, len(self._nodes))

    def _add_arcs(self, tail: Ints, target: Ints, *, sharp: bool) -> None:
        travel_data, crew, parts, done = self.problem.travel_data, len(self.problem.group), [self._arcs], 0
        most = (_MOST_CHOICES if sharp else 1) * (crew**2 + 1 if travel_data.trade_off else 1)  # arcs of one step
        choices = math.comb(crew, min(crew // 2, crew - int(travel_data.size.min()))) if sharp else 1
        while done < len(tail):
            self._tick()
            out, steps = (
                ints(min(_CHUNK, most * len(tail)) + most, _HEAD + _CODES + crew),
                np.column_stack([tail, target]),
            )
            work = len(tail) * choices * (40 + 20 * crew**2)
            arguments = travel_data, self._ends, self._change, self._nodes, steps[done:], sharp, out, len(out) - most
            taken, count = jit.call(_list_arcs, *arguments, steps=work)
            done, out = done + taken, out[:count]
            parts.append(np.column_stack([out[:, _TAIL], self._numbered(out[:, _HEAD:]), out[:, _COST:_HEAD]]))
            if sum(map(len, parts)) > limits.GRAPH_ARCS:
                raise GraphTooLarge(limits.GRAPH_ARCS)
        self._arcs = np.concatenate(parts)

    def _numbered(self, rows: Ints) -> Ints:
        """The number of each row's node, which is made if it is new."""
        whole = np.ascontiguousarray(rows).view(np.dtype((np.void, 8 * rows.shape[1]))).ravel()
        known, bases = len(self._nodes), len(self._ends.crew)
        numbers, inner = rows[:, _LAYER].copy(), rows[:, _SESSION] < self.problem.calendar.sessions
        numbers[inner] = [self._numbers.setdefault(key, bases + len(self._numbers)) for key in whole[inner].tolist()]
        self._nodes = np.pad(self._nodes, ((0, bases + len(self._numbers) - known), (0, 0)))
        self._nodes[numbers[numbers >= known]] = rows[numbers >= known]
        return numbers


@kernel
def _list_arcs(
    travel_data: TravelData,
    ends: _Ends,
    change: Transition,
    nodes: Ints,
    steps: Ints,
    sharp: bool,
    out: Ints,
    room: int,
) -> tuple[int, int]:
    """A step is a node and a session, or the number of sessions plus a night. Return the steps and arcs done."""
    sessions, count = len(travel_data.size), 0
    for step in range(len(steps)):
        if count > room:
            return step, count
        tail, target = steps[step, 0], steps[step, 1]
        node, crew = nodes[tail], ends.crew[nodes[tail, _LAYER]]
        if target >= sessions:
            out[count, _TAIL] = tail
            count += _end_the_day(travel_data, ends, change, node, target - sessions, out[count])
            continue
        _load(travel_data, change, node, target, crew)
        resting = first_rest(crew - travel_data.size[target]) if sharp else 0
        while resting != NONE:
            within = NEVER if _is_first_of_its_like(node, crew, resting) else NONE
            while within >= 0:
                price = cheapest(travel_data, change, travel_data.size[target], crew, within, resting)
                if price.cost == NONE:
                    break
                out[count, _TAIL], out[count, _COST], out[count, _MINUTES] = (
                    tail,
                    price.cost,
                    price.minutes * travel_data.timed,
                )
                _write_head(travel_data, node, target, crew, resting, out[count, _HEAD:])
                count, within = count + 1, price.minutes - 1 if travel_data.trade_off else NONE
            resting = next_rest(resting, crew)
    return len(steps), count


@inline_kernel
def _load(travel_data: TravelData, change: Transition, node: Ints, session: int, crew: int) -> None:
    places, previous = len(travel_data.cost), node[_SESSION]
    for row in range(travel_data.size[session]):
        station = travel_data.stations[session, row]
        was_free = travel_data.ahead and previous < len(travel_data.size) and not is_in(travel_data, previous, station)
        for slot in range(crew):
            code = node[_CODES + slot]
            if code == NONE:
                set_no_leg(change, row, slot)
            else:
                set_leg(travel_data, change, row, slot, code % places, station)
                give_head_start(travel_data, change, row, slot, code // places * was_free)


@inline_kernel
def _is_first_of_its_like(node: Ints, crew: int, resting: int) -> bool:
    """Of two receivers in the same state, it is the earlier that sits out."""
    twice = 0
    for slot in range(1, crew):
        twice += node[_CODES + slot] == node[_CODES + slot - 1] and resting >> slot - 1 & 3 == 2
    return twice == 0


@inline_kernel
def _write_head(travel_data: TravelData, node: Ints, session: int, crew: int, resting: int, head: Ints) -> None:
    places, size = len(travel_data.cost), travel_data.size[session]
    head[_LAYER], head[_SESSION], end = node[_LAYER], session, _CODES + size
    for slot in range(len(head) - _CODES):
        head[_CODES + slot] = travel_data.stations[session, slot] if slot < size else NONE
    for slot in range(crew):
        if resting >> slot & 1:
            head_start, place = node[_CODES + slot] // places, node[_CODES + slot] % places
            code, at = (
                place + places * min(head_start + travel_data.head_start[session], travel_data.longest[place]),
                end,
            )
            while at > _CODES + size and head[at - 1] > code:
                head[at], at = head[at - 1], at - 1
            head[at], end = code, end + 1


@inline_kernel
def _end_the_day(travel_data: TravelData, ends: _Ends, change: Transition, node: Ints, night: int, arc: Ints) -> bool:
    """Whether it can be done."""
    kind, places = node[_LAYER] + night, len(travel_data.cost)
    for slot in range(ends.crew[kind]):
        code, change.pick[slot] = node[_CODES + slot], 0
        set_way_home(travel_data, change, slot, ends.place[kind] if code == NONE else code % places, ends.place[kind])
        give_head_start(travel_data, change, slot, 0, max(0, code) // places)
    price = price_of(travel_data, change, change.pick, ends.crew[kind])
    arc[_COST], arc[_MINUTES] = price.cost + ends.hotel[kind], price.minutes * travel_data.timed
    arc[_HEAD + _LAYER], arc[_HEAD + _SESSION] = kind, len(travel_data.size)
    return price.barred == 0
