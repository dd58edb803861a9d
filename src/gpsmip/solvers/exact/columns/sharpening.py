"""Pricing on a graph that grows: a step is sharpened once a day through its vague node could matter."""

import numpy as np

from gpsmip.arrays import NEVER, Bools, Ints
from gpsmip.graph.growing import GrowingGraph
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.graph.paths import Paths
from gpsmip.model import limits
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.columns import labels
from gpsmip.solvers.exact.columns.labels import ARC, COST, COUNT, NODE, OWING, TIME, Prices
from gpsmip.solvers.exact.columns.master import Duals
from gpsmip.solvers.exact.columns.pricing import EXACT, Pricer
from gpsmip.solvers.exact.columns.subset_rows import Cuts
from gpsmip.solvers.exact.columns.twins import Twins

_AT_ONCE = 300  # steps, and one more for each node, so that the graph is not rebuilt too often


class GrowingPricer(Pricer):
    """`price` and `list_days` give real days. While there is a `relaxed` pricer, its labels bound the listing."""

    def __init__(self, problem: Problem, wanted: Bools, relaxed: Pricer) -> None:
        self.run, self.steps, self.near, self.depths = relaxed.run, 0, relaxed.near, relaxed.depths
        self.memories, self.label = relaxed.memories, relaxed.label
        self.relaxed: Pricer | None = relaxed
        self._growing = GrowingGraph(problem, self.run.tick, wanted)
        self._use(*self._growing.graph())

    def sharpen(self, duals: Duals[Cuts], limit: int) -> tuple[bool, int]:
        """Whether days below the limit might have been missing from the graph; and a floor under all reduced costs."""
        if (least := self.price(duals, EXACT, limit, vague=True).least) is None:
            raise GraphTooLarge(limits.GRAPH_ARCS)
        return self._sharpen(duals, self.rest(duals, self.forwards, self.levels, vague=True), limit), least

    def waiting_places(self, twins: Twins, route: Route) -> list[Ints]:
        """On the cheapest real path for a day. A large crew has too many ways to wait for a beam to find it again."""
        graph, vague = self._growing.graph()
        graph = graph.only(~(vague[graph.tail] | vague[graph.head]))
        days = Paths(graph).arcs_of([Route(route.kind, tuple(twins.first[list(route.sessions)].tolist()))])
        return [self._growing.waiting_places(graph.head[arc]) for day in days or () for arc in day[:-1]]

    def _rest_for_listing(self, duals: Duals[Cuts], limit: int) -> Ints | None:
        if self.relaxed is None:
            while self.sharpen(duals, limit)[0]:
                pass
            return super()._rest_for_listing(duals, limit)
        while self.relaxed.price(duals, EXACT, limit).least is not None:
            by_session = np.full((self.graph.calendar.sessions + 1, self.levels), NEVER)
            np.minimum.at(by_session, self.relaxed.graph.session, self.relaxed.rest(duals, self.forwards, self.levels))
            if not self._sharpen(duals, rest := by_session[self.graph.session], limit):
                rest[self._vague] = NEVER
                return rest
        return None

    def _sharpen(self, duals: Duals[Cuts], rest: Ints, limit: int) -> bool:
        """Label forwards, and sharpen the best of the steps on which a label entered a vague node, if any did."""
        graph, net, before = self.graph, self.forwards, self.steps
        if not self._label(net, Prices(self._reduced(duals), rest, *duals.cuts.bits(duals.penalty), limit), False)[0]:
            raise GraphTooLarge(limits.GRAPH_ARCS)
        self.steps += before + len(graph.tail) * self.levels
        made = self.label[graph.bases + 1 : self._tally[labels.MADE]]
        made = made[self._vague[made[:, NODE]] & ~self._vague[graph.tail[made[:, ARC]]]]
        time = np.minimum(made[:, TIME], made[:, OWING])
        left = labels.levels_left(net, time, made[:, COUNT])  # type: ignore[arg-type]
        arcs = made[np.argsort(made[:, COST] + rest[made[:, NODE], left], kind="stable"), ARC]
        steps = graph.tail[arcs] * len(graph.session) + graph.head[arcs]
        steps = steps[np.sort(np.unique(steps, return_index=True)[1])[: _AT_ONCE + len(graph.session)]]
        if len(steps):
            self._growing.sharpen(*np.divmod(steps, len(graph.session)))
            self._use(*self._growing.graph())
        return bool(len(steps))
