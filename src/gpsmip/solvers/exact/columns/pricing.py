"""Drive the labelling kernels: the best days for the master's duals, or all days within a gap."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.graph.clustered import Graph
from gpsmip.graph.neighbours import near_arcs
from gpsmip.problem.clock import Clock
from gpsmip.solvers.exact.columns import labels
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.duals import Duals
from gpsmip.solvers.exact.columns.enumeration import Listing, enumerate_days
from gpsmip.solvers.exact.columns.labelling import Frontier, price_days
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
from gpsmip.solvers.exact.columns.pricing_graph import Backwards, Neighbourhoods, backwards, forwards
from gpsmip.solvers.exact.columns.subset_rows import SubsetRowCuts
from gpsmip.solvers.run import Run

_NEAR_SESSIONS = 21  # nearly every good day keeps to the arcs between so many
_MOST_LABELS = 3_000_000  # about 350 MB
_BUDGET = 3_000_000  # steps between looks at the clock

RootDuals = Duals[SubsetRowCuts]


class Depth(IntEnum):
    """How thoroughly days are priced."""

    NEAR = 0  # on the arcs between near sessions, with heuristic dominance
    HEURISTIC = 1  # on all arcs
    EXACT = 2


class PricedDays(NamedTuple):
    days: Columns  # best first
    reduced_costs: Ints
    least: int | None  # no day has a lower reduced cost; known only if the search was exact and complete


class Pricer:
    """Prices backwards, from the end of the day, so that its labels are completion bounds for the enumeration."""

    def __init__(self, graph: Graph, distance: Ints, run: Run) -> None:
        self.run = run
        self.steps = 0  # that the last labelling took
        self.is_near = np.pad(near_arcs(distance, _NEAR_SESSIONS), (0, 1), constant_values=True)
        self.depths = [depth for depth in Depth if depth > Depth.NEAR or len(distance) > 2 * _NEAR_SESSIONS]
        self.neighbourhoods = Neighbourhoods(distance)
        self.label = ints(0, labels.FIELDS)
        self.use(graph, np.zeros(len(graph.session), np.bool_))

    def use(self, graph: Graph, is_relaxed: Bools) -> None:
        """`is_relaxed` marks the nodes through which a path is only a bound, and no real day."""
        self.graph = graph
        self.is_relaxed = is_relaxed
        self.forwards = forwards(graph, self.neighbourhoods)
        self.levels = int(labels.levels_left(self.forwards, 0, 0)) + 1
        self._backwards: dict[tuple[bool, bool], Backwards] = {}
        self._closing_arcs = np.flatnonzero(graph.head < graph.bases)
        subsets = 2 ** min(graph.calendar.sessions, 40)
        self._work = (
            len(graph.tail) * 50 * subsets // 8
        )  # a guess at a labelling's steps; it matters only if it is small
        room = min(_MOST_LABELS, 50_000 + 4 * self._work)
        if len(self.label) < room:
            self.label = ints(room, labels.FIELDS)  # memory is taken as it is used

    def price(self, duals: RootDuals, depth: Depth, limit: int = 0, *, relaxed: bool = False) -> PricedDays:
        """The best day that starts at each node, if it is below the limit.

        If `relaxed`, paths may pass relaxed nodes. Those count towards the least reduced cost, but are no days.
        """
        graph, arcs = self._backward_graph(depth, relaxed)
        prices = Prices(
            arc=self.reduced_costs(duals)[arcs],
            completion=np.full((len(graph.session), self.levels), NEVER),
            cuts=duals.cuts.as_bits(duals.penalty),
            limit=limit,
        )
        self._bound_completions(graph, prices)
        heuristic = depth < Depth.EXACT
        is_complete, frontier = self.label_all(graph, prices, heuristic)
        cost = frontier.best_cost
        best = np.argsort(cost, kind="stable")[: np.count_nonzero(cost < NEVER)]
        paths = self._paths(frontier.best_label[best], frontier.best_arc[best])
        least = int(cost.min(initial=limit)) if is_complete and not heuristic else None
        is_real = ~(self.is_relaxed[self.graph.head[arcs[paths]]] & (paths != NONE)).any(axis=1)
        return PricedDays(self._columns(paths[is_real], arcs), cost[best[is_real]], least)

    def enumerate(self, duals: RootDuals, limit: int, most: int) -> Columns | None:
        """For each kind and set of sessions, the cheapest day, if its reduced cost is below the limit.

        None if there are too many.
        """
        return self._enumerate(duals, limit, most, self.completions_to_enumerate(duals, limit))

    def enumerate_known(self, duals: RootDuals, limit: int, most: int) -> Columns | None:
        """Only the days on the graph as it stands. If it could grow, they may hold a plan, but prove nothing."""
        return self._enumerate(duals, limit, most, Pricer.completions_to_enumerate(self, duals, limit))

    def _enumerate(self, duals: RootDuals, limit: int, most: int, completion: Ints | None) -> Columns | None:
        if completion is None:
            return None
        # A cut holds with a full memory too, and then charges a day the same in any order.
        cuts = duals.cuts.as_bits(duals.penalty)
        cuts.remembered[:] = -1
        prices = Prices(arc=self.reduced_costs(duals), completion=completion, cuts=cuts, limit=limit)
        room = min(_MOST_LABELS, 8 * most)
        store = self._new_store(self.forwards, room)
        listing = Listing(
            buckets=np.full(min(room, self._work) | 1, NONE),
            last_label=ints(3 * most),
            last_arc=ints(3 * most),
            visited_by=ints(self.graph.calendar.sessions + 1),
        )
        if not self._run_to_end(enumerate_days, self.forwards, prices, store, listing):
            return None
        found = store.counter[labels.FOUND]
        paths = self._paths(listing.last_label[:found], listing.last_arc[:found])[:, ::-1]
        return _cheapest_of_each_set(self._columns(paths, np.arange(len(self.graph.tail))))

    def completions_to_enumerate(self, duals: RootDuals, limit: int) -> Ints | None:
        if self.price(duals, Depth.EXACT, limit).least is None:
            return None
        return self.completions(duals, self.forwards, self.levels)

    def completions(self, duals: RootDuals, graph: PricingGraph, levels: int, *, relaxed: bool = False) -> Ints:
        """Completion bounds on the levels of a forward graph, from the labels of the last exact pricing.

        What cuts charge at the node itself is left out, since the forward label pays that.
        """
        made = self.labels_made()
        if graph.level_width:
            duration = graph.timing.duration[self.graph.session[made[:, NODE]]]
            levels_needed = (np.minimum(made[:, TIME], made[:, OWING]) - duration) // graph.level_width
        else:
            levels_needed = made[:, COUNT] - 1
        arcs = self._backward_graph(Depth.EXACT, relaxed).arcs[made[:, ARC]]
        cost = self.label[made[:, PARENT], COST] + self.reduced_costs(duals)[arcs]
        completion = np.full((len(self.graph.session), levels), NEVER)
        np.minimum.at(completion, (made[:, NODE], levels_needed), cost)
        return np.minimum.accumulate(completion, axis=1)

    def reduced_costs(self, duals: RootDuals) -> Ints:
        """Of each arc, so that they add up along a day to its own, before the cuts."""
        graph = self.graph
        cost = graph.full_cost * duals.scale - duals.session[graph.target]
        cost[: graph.first_arc[graph.bases]] -= duals.day
        cost[self._closing_arcs] -= duals.kind[graph.head[self._closing_arcs]]
        if duals.step.size:
            _, start, end = graph.calendar.nights.parts
            after_bases = (0, len(graph.session) - graph.bases)
            stop_left = graph.session + np.pad(start, after_bases)
            stop_entered = graph.session + np.pad(end, after_bases)
            cost -= duals.step[stop_left[graph.tail], stop_entered[graph.head]]
        return cost

    def label_all(self, graph: PricingGraph, prices: Prices, heuristic: bool) -> tuple[bool, Frontier]:
        """Run the pricing kernel. Return whether it reached its end, and what it found."""
        store = self._new_store(graph, _MOST_LABELS)
        nodes = len(graph.session)
        frontier = Frontier(
            queue=np.full(self.levels, NONE),
            extended=np.full(nodes, NONE),
            best_cost=np.full(nodes, NEVER),
            best_label=np.full(nodes, NONE),
            best_arc=np.full(nodes, NONE),
        )
        frontier.queue[-1] = graph.bases
        store.counter[labels.CURSOR] = self.levels - 1
        return self._run_to_end(price_days, graph, prices, store, frontier, heuristic), frontier

    def labels_made(self) -> Ints:
        """By the last labelling, but for those on the bases."""
        return self.label[self.graph.bases + 1 : self._counter[labels.MADE]]

    def _backward_graph(self, depth: Depth, relaxed: bool) -> Backwards:
        graph = self.graph
        only_near = depth == Depth.NEAR
        if (only_near, relaxed) not in self._backwards:
            kept = np.ones(len(graph.tail), np.bool_)
            if not relaxed:
                kept &= ~(self.is_relaxed[graph.tail] | self.is_relaxed[graph.head])
            if only_near:
                kept &= self.is_near[graph.origin, graph.target]
            self._backwards[only_near, relaxed] = backwards(graph, self.forwards, np.flatnonzero(kept))
        return self._backwards[only_near, relaxed]

    def _bound_completions(self, graph: PricingGraph, prices: Prices) -> None:
        stride = int(graph.levels[graph.head >= graph.bases].min(initial=self.levels))
        for start in range(0, self.levels, stride):
            self.run.tick()
            stop = min(start + stride, self.levels)
            jit.call(labels.bound_completions, graph, prices, start, stop, steps=self._work * stride / self.levels)

    def _new_store(self, graph: PricingGraph, room: int) -> Store:
        """Its labels 1 to `bases` stand on the bases, in a list that starts at the last."""
        label = self.label[:room]
        clocks = Clock._make(graph.first_clock.T)
        label[: graph.bases + 1] = 0
        on_bases = label[1 : graph.bases + 1]
        on_bases[:, NODE] = range(graph.bases)
        on_bases[:, TIME] = clocks.time
        on_bases[:, OWING] = clocks.owing
        on_bases[:, LINK] = [NONE, *range(1, graph.bases)]
        self._counter = ints(3)
        self._counter[labels.MADE] = graph.bases + 1
        self._counter[labels.CURSOR] = 1
        return Store(label, self._counter)

    def _run_to_end(self, kernel: Callable[..., int], *arguments: Any) -> bool:
        """False if it ran out of room."""
        self.steps = 0
        while True:
            self.run.tick()
            outcome = jit.call(kernel, *arguments, _BUDGET, steps=self._work)
            self.steps += _BUDGET
            if outcome != labels.WORKING:
                return outcome == labels.COMPLETE

    def _paths(self, rows: Ints, closing_arcs: Ints) -> Ints:
        """For each of some labels: the arc that closes it, then its own arcs from last to first, then NONE."""
        arcs = [closing_arcs]
        while (has_parent := self.label[rows, COUNT] > 0).any():
            arcs.append(np.where(has_parent, self.label[rows, ARC], NONE))
            rows = np.where(has_parent, self.label[rows, PARENT], rows)
        return np.column_stack(arcs)

    def _columns(self, paths: Ints, graph_arcs: Ints) -> Columns:
        """From paths in the order of the day, whose arcs `graph_arcs` numbers in the clustered graph."""
        graph = self.graph
        padding = graph.calendar.sessions
        is_arc = paths != NONE
        arcs = graph_arcs[paths]
        sessions = np.where(is_arc, graph.target[arcs], padding)
        padding_last = np.argsort(sessions == padding, axis=1, kind="stable")
        sessions = np.take_along_axis(sessions, padding_last, axis=1)
        return Columns(
            sessions=np.ascontiguousarray(sessions[:, :-1]),
            kind=np.where(is_arc, graph.head[arcs], NEVER).min(axis=1),  # the bases are the lowest nodes
            cost=np.where(is_arc, graph.full_cost[arcs], 0).sum(axis=1),
        )


def _cheapest_of_each_set(days: Columns) -> Columns:
    """For each kind and set of sessions, the day that ranks first (`enumeration.py`)."""
    sets = np.column_stack([np.sort(days.sessions, axis=1), days.kind])
    order = np.lexsort([*days.sessions.T, days.cost, *sets.T])
    is_first = np.ones(len(order), np.bool_)
    is_first[1:] = (sets[order[1:]] != sets[order[:-1]]).any(axis=1)
    return days.take(order[is_first])
