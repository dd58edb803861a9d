"""Drive the labelling kernels: the best days for the master's duals, or all days within a gap."""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.graph.clustered import Graph
from gpsmip.graph.neighbours import near_arcs
from gpsmip.problem.clock import mirrored, morning
from gpsmip.solvers.exact.columns import labels
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.labels import (
    ARC,
    COST,
    COUNT,
    LINK,
    NODE,
    OWING,
    PARENT,
    TIME,
    Prices,
    PricingGraph,
    Store,
)
from gpsmip.solvers.exact.columns.master import Duals
from gpsmip.solvers.exact.columns.subset_rows import Cuts
from gpsmip.solvers.run import Run

MOST_CUTS = labels.CUT_WORDS * labels.CUT_BITS
# Depths of pricing: on the arcs between near sessions; on all, comparing only cost and time; in full.
NEAR, ROUGH, EXACT = range(3)
_NEAR = 21  # sessions; nearly every good day keeps to them
_NEIGHBOURS, _MOST_NEIGHBOURS = 8, 30  # that a day remembers, at first and at most; with more, labels seldom dominate
_LEVELS = 100  # finer ones cost more to bound than they prune
_CELLS = 12_000_000  # arcs times levels, for the same reason
_MOST_LABELS = 3_000_000  # about 350 MB
_BUDGET = 3_000_000  # steps between looks at the clock


class _Backwards(NamedTuple):
    net: PricingGraph
    arcs: Ints  # the graph's number for each of its arcs


class PricedDays(NamedTuple):
    days: Columns  # best first
    costs: Ints  # reduced
    least: int | None  # a floor under every day's reduced cost, known only if the search was exact and complete


class Pricer:
    """Prices backwards, from the end of the day, so that its labels bound the forward listing."""

    def __init__(self, graph: Graph, distance: Ints, run: Run) -> None:
        self.run, self.steps = run, 0  # of the last labelling
        self.near = np.pad(near_arcs(distance, _NEAR), (0, 1), constant_values=True)
        self.depths = [NEAR] * (graph.calendar.sessions > 2 * _NEAR) + [ROUGH, EXACT]
        self.memories, self.label = _memories(distance), ints(0, labels.FIELDS)
        self._use(graph, graph.session < 0)

    def _use(self, graph: Graph, vague: Bools) -> None:
        self.graph, self._vague, self._ways = graph, vague, dict[tuple[bool, bool], _Backwards]()
        self.forwards = _network(graph, *self.memories)
        self.levels = int(labels.levels_left(self.forwards, 0, 0)) + 1
        self._closing = np.flatnonzero(graph.head < graph.bases)
        self._size = len(graph.tail) * 50 * 2 ** min(graph.calendar.sessions, 40) // 8
        if len(self.label) < (room := min(_MOST_LABELS, 50_000 + 4 * self._size)):
            self.label = ints(room, labels.FIELDS)  # memory is taken as it is used

    def _way(self, depth: int, vague: bool) -> _Backwards:
        graph, key = self.graph, (depth == NEAR, vague)
        if key not in self._ways:
            kept = ~(self._vague[graph.tail] | self._vague[graph.head]) | vague
            arcs = np.flatnonzero(kept & self.near[graph.origin, graph.target] if depth == NEAR else kept)
            self._ways[key] = _mirrored(graph, self.forwards, arcs[np.argsort(graph.head[arcs], kind="stable")])
        return self._ways[key]

    def price(self, duals: Duals[Cuts], depth: int, limit: int = 0, *, vague: bool = False) -> PricedDays:
        """Days that cost less than the limit. With `vague` they may pass vague nodes, and serve only as bounds."""
        (net, arcs), rough = self._way(depth, vague), depth < EXACT
        rest = np.full((len(net.session), self.levels), NEVER)
        prices = Prices(self._reduced(duals)[arcs], rest, *duals.cuts.bits(duals.penalty), limit)
        self._bound_the_rest(net, prices)
        complete, store = self._label(net, prices, rough)
        cost, ends, last_arcs = store.at_node[:, [labels.BEST_COST, labels.BEST_LABEL, labels.BEST_ARC]].T
        best = np.argsort(cost, kind="stable")[: np.count_nonzero(cost < NEVER)]
        days = self._days(self._arcs(ends[best], last_arcs[best]), arcs)
        return PricedDays(days, cost[best], int(cost.min(initial=limit)) if complete and not rough else None)

    def _label(self, net: PricingGraph, prices: Prices, rough: bool) -> tuple[bool, Store]:
        store = self._store(net, np.full(self.levels, NONE), _MOST_LABELS, 0)
        store.table[-1], store.tally[labels.CURSOR] = net.bases, self.levels - 1
        return self._drive(labels.price, net, prices, store, rough), store

    def list_days(self, duals: Duals[Cuts], limit: int, most: int) -> Columns | None:
        """For each kind and set of sessions, the cheapest day, if its reduced cost is below the limit.
        None if there are too many."""
        if (rest := self._rest_for_listing(duals, limit)) is None:
            return None
        member, remembered, penalty = duals.cuts.bits(duals.penalty)
        prices = Prices(self._reduced(duals), rest, member, remembered | -1, penalty, limit)
        room = min(_MOST_LABELS, 8 * most)
        store = self._store(self.forwards, np.full(min(room, self._size) | 1, NONE), room, 3 * most)
        if not self._drive(labels.list_days, self.forwards, prices, store):
            return None
        found = slice(store.tally[labels.FOUND])
        days = self._days(
            self._arcs(store.last_label[found], store.last_arc[found])[:, ::-1], np.arange(len(self.graph.tail))
        )
        sets = np.column_stack([np.sort(days.sessions, axis=1), days.kind])
        order = np.lexsort([days.cost, *sets.T])
        first = np.append(True, (sets[order[1:]] != sets[order[:-1]]).any(axis=1))[: len(order)]
        return days.take(order[first])

    def _rest_for_listing(self, duals: Duals[Cuts], limit: int) -> Ints | None:
        return None if self.price(duals, EXACT, limit).least is None else self.rest(duals, self.forwards, self.levels)

    def remember(self, days: Columns) -> bool:
        """Grow the memories until pricing cannot give these days, if they are not real. Return whether any grew."""
        calendar, (neighbours, slot), grew = self.graph.calendar, self.memories, False
        for _, day in days.take(~days.are_real(calendar)).routes(calendar.sessions):
            for (first, one), (last, other) in combinations(enumerate(day), 2):
                # Pricing runs backwards, so it is the later of the two that those between must remember.
                for session in day[first + 1 : last] if one == other or calendar.conflict[one, other] else ():
                    if slot[session, other] == NONE and (free := slot[session].max() + 1) < _MOST_NEIGHBOURS:
                        slot[session, other], neighbours[session, free], grew = free, other, True
        return grew

    def _bound_the_rest(self, net: PricingGraph, prices: Prices) -> None:
        stride = int(net.levels[net.head >= net.bases].min(initial=self.levels))
        for start in range(0, self.levels, stride):
            self.run.tick()
            stop = min(start + stride, self.levels)
            jit.call(labels.bound_the_rest, net, prices, start, stop, steps=self._size * stride / self.levels)

    def _reduced(self, duals: Duals[Cuts]) -> Ints:
        graph = self.graph
        cost = graph.full_cost * duals.scale - duals.session[graph.target]
        cost[: graph.first_arc[graph.bases]] -= duals.day
        cost[self._closing] -= duals.kind[graph.head[self._closing]]
        if duals.step.size:
            _, start, end = graph.calendar.nights.parts
            leaves, enters = (
                graph.session + np.pad(part, (0, len(graph.session) - len(part))) for part in (start, end)
            )
            cost -= duals.step[leaves[graph.tail], enters[graph.head]]
        return cost

    def _store(self, net: PricingGraph, table: Ints, room: int, found: int) -> Store:
        """A store whose labels 1 to `bases` stand on the bases."""
        bases, label = self.graph.bases, self.label[:room]
        label[: bases + 1] = 0
        label[: bases + 1, TIME], _, label[: bases + 1, OWING], _ = morning(net.timing)
        label[1 : bases + 1, NODE], label[1 : bases + 1, LINK] = range(bases), [NONE, *range(1, bases)]
        at_node = np.tile(np.array([NONE, NEVER, NONE, NONE]), (len(self.graph.session), 1))
        self._tally = np.array([bases + 1, 1, 0], np.int64)
        return Store(
            label, self._tally, table, at_node, ints(found), ints(found), ints(self.graph.calendar.sessions + 1)
        )

    def _drive(self, kernel: Callable[..., int], *arguments: Any) -> bool:
        self.steps = 0
        while True:
            self.run.tick()
            outcome = jit.call(kernel, *arguments, _BUDGET, steps=self._size)
            self.steps += _BUDGET
            if outcome != labels.WORKING:
                return outcome == labels.COMPLETE

    def rest(self, duals: Duals[Cuts], net: PricingGraph, levels: int, *, vague: bool = False) -> Ints:
        """The least that a label of the last pricing pays after each node, by the levels of `net` that it needs.

        What cuts charge at the node itself is left out, since the forward label pays it.
        """
        made = self.label[self.graph.bases + 1 : self._tally[labels.MADE]]
        if net.level_width:
            duration = net.timing.duration[self.graph.session[made[:, NODE]]]
            needs = (np.minimum(made[:, TIME], made[:, OWING]) - duration) // net.level_width
        else:
            needs = made[:, COUNT] - 1
        rest = np.full((len(self.graph.session), levels), NEVER)
        cost = self.label[made[:, PARENT], COST] + self._reduced(duals)[self._way(EXACT, vague).arcs[made[:, ARC]]]
        np.minimum.at(rest, (made[:, NODE], needs), cost)
        return np.minimum.accumulate(rest, axis=1)

    def _arcs(self, ends: Ints, last_arcs: Ints) -> Ints:
        """A row for each label: the arc that closes it, then its arcs from last to first, then NONE."""
        columns = [last_arcs]
        while (more := self.label[ends, COUNT] > 0).any():
            columns.append(np.where(more, self.label[ends, ARC], NONE))
            ends = np.where(more, self.label[ends, PARENT], ends)
        return np.column_stack(columns)

    def _days(self, arcs: Ints, numbering: Ints) -> Columns:
        graph, padding = self.graph, self.graph.calendar.sessions
        real, arcs = arcs != NONE, numbering[arcs]
        sessions = np.where(real, graph.target[arcs], padding)
        sessions = np.take_along_axis(sessions, np.argsort(sessions == padding, axis=1, kind="stable"), axis=1)
        kind = np.where(real, graph.head[arcs], NEVER).min(axis=1)
        return Columns(np.ascontiguousarray(sessions[:, :-1]), kind, (graph.full_cost[arcs] * real).sum(axis=1))


def _memories(distance: Ints) -> tuple[Ints, Ints]:
    count = len(distance)
    nearest = np.argsort(np.where(np.eye(count), NONE, distance), axis=1, kind="stable")[:, :_NEIGHBOURS]
    neighbours, slot = ints(count, _MOST_NEIGHBOURS), np.full((count, count), NONE)
    neighbours[:, : nearest.shape[1]] = nearest
    np.put_along_axis(slot, nearest, np.arange(nearest.shape[1]), axis=1)
    return neighbours, slot


def _network(graph: Graph, neighbours: Ints, slot: Ints) -> PricingGraph:
    calendar, timing = graph.calendar, graph.calendar.timing
    shortest, most = int(timing.duration.min()), calendar.longest_day
    by_time = shortest > 0 and timing.length // shortest <= 4 * _LEVELS
    levels = min(_LEVELS, 1 + _CELLS // (len(graph.tail) + 1))
    width = max(1, min(shortest, timing.length // levels)) if by_time else 0
    counted = not by_time or calendar.max_sessions == most or timing.length // shortest > 2 * most
    return PricingGraph(
        first_arc=graph.first_arc,
        head=graph.head,
        cost=graph.cost,
        minutes=graph.minutes,
        levels=_levels(graph, graph.target, width),
        session=graph.session,
        bases=graph.bases,
        timing=timing,
        level_width=width,
        most=most if counted else 2 * most,
        counted=counted,
        neighbours=neighbours,
        slot=slot,
        conflict=calendar.conflict,
    )


def _levels(graph: Graph, entered: Ints, width: int) -> Ints:
    if width:
        return (graph.minutes + np.append(graph.calendar.timing.duration, 0)[entered]) // width
    return (entered < graph.calendar.sessions).astype(np.int64)


def _mirrored(graph: Graph, net: PricingGraph, order: Ints) -> _Backwards:
    mirror = net._replace(
        first_arc=np.searchsorted(graph.head[order], np.arange(len(graph.session) + 1)),
        head=graph.tail[order],
        cost=graph.cost[order],
        minutes=graph.minutes[order],
        levels=_levels(graph, graph.origin, net.level_width)[order],
        timing=mirrored(net.timing),
    )
    return _Backwards(mirror, order)
