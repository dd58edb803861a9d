"""Pricing with idle receivers, by state-space refinement on the growing graph (`graph/growing.py`).

Every real day has a path there that is no more costly and no slower, so pricing through its relaxed nodes gives a
bound. A step into a relaxed node is refined once a day that takes it could be below the limit. When there is no such
step, every real day below the limit lies on exact nodes alone, and can be priced or enumerated there.
"""

import numpy as np

from gpsmip.arrays import NEVER, Bools, Ints
from gpsmip.graph.growing import GrowingGraph
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.graph.paths import Paths
from gpsmip.model import limits
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.columns.identical import IdenticalSessions
from gpsmip.solvers.exact.columns.labels import ARC, COST, COUNT, NODE, OWING, TIME, Prices, levels_left
from gpsmip.solvers.exact.columns.pricing import Depth, PricedDays, Pricer, RootDuals

_AT_ONCE = 300  # steps, and one more for every three nodes
_GROWTH = 1.4  # of the nodes in a round. With less, there are too many rounds; with more, the first wild duals fill it


class RefiningPricer(Pricer):
    """`price` and `enumerate` give real days."""

    def __init__(self, problem: Problem, wanted: Bools, reduced: Pricer) -> None:
        """`reduced` prices on one node for each session. While it is kept, its labels give the completion bounds."""
        self.run = reduced.run
        self.steps = 0
        self.is_near = reduced.is_near
        self.depths = reduced.depths
        self.neighbourhoods = reduced.neighbourhoods
        self.label = reduced.label
        self.reduced: Pricer | None = reduced
        self._growing = GrowingGraph(problem, self.run.tick, wanted)
        self.use(*self._growing.graph())

    def price_and_refine(self, duals: RootDuals, limit: int) -> tuple[PricedDays, bool]:
        """Real days below the limit, with a bound on every reduced cost if one is known; and whether the graph grew.

        Without that bound, it proves nothing if the graph did not grow.
        """
        priced = self.price(duals, Depth.EXACT, limit, relaxed=True)
        if priced.least is None:  # too many labels, as when the duals are wild; fewer still show some steps to refine
            priced = self.price(duals, Depth.HEURISTIC, limit, relaxed=True)
        elif priced.least >= limit:
            return priced, False
        completion = self.completions(duals, self.forwards, self.levels, relaxed=True)
        return priced, self._refine(duals, completion, limit)

    def waiting_places(self, identical: IdenticalSessions, route: Route) -> list[Ints]:
        """On the cheapest real path for a day. A large crew has too many ways to wait for a beam to find it again."""
        graph, is_relaxed = self._growing.graph()
        graph = graph.only(~(is_relaxed[graph.tail] | is_relaxed[graph.head]))
        sessions = tuple(identical.first[list(route.sessions)].tolist())
        days = Paths(graph).arcs_of([Route(route.kind, sessions)]) or []
        return [self._growing.waiting_places(graph.head[arc]) for day in days for arc in day[:-1]]

    def completions_to_enumerate(self, duals: RootDuals, limit: int) -> Ints | None:
        if self.reduced is None:
            has_grown = True
            while has_grown:
                priced, has_grown = self.price_and_refine(duals, limit)
                if priced.least is None:  # so it is not known that the graph has every day
                    return None
            return super().completions_to_enumerate(duals, limit)
        while self.reduced.price(duals, Depth.EXACT, limit).least is not None:
            by_node = self.reduced.completions(duals, self.forwards, self.levels)
            by_session = np.full((self.graph.calendar.sessions + 1, self.levels), NEVER)
            np.minimum.at(by_session, self.reduced.graph.session, by_node)
            completion = by_session[self.graph.session]
            if not self._refine(duals, completion, limit):
                completion[self.is_relaxed] = NEVER
                return completion
        return None

    def _refine(self, duals: RootDuals, completion: Ints, limit: int) -> bool:
        """Label forwards, and refine the best of the steps on which a label entered a relaxed node, if any did."""
        graph = self.graph
        nodes = len(graph.session)
        steps_before = self.steps
        prices = Prices(self.reduced_costs(duals), completion, duals.cuts.as_bits(duals.penalty), limit)
        is_complete, _ = self.label_all(self.forwards, prices, heuristic=False)
        self.steps += steps_before + len(graph.tail) * self.levels

        made = self.labels_made()
        entering = made[self.is_relaxed[made[:, NODE]] & ~self.is_relaxed[graph.tail[made[:, ARC]]]]
        if not len(entering):
            if not is_complete:  # only a complete labelling can show that there is no such step
                raise GraphTooLarge(limits.GRAPH_ARCS)
            return False
        time = np.minimum(entering[:, TIME], entering[:, OWING])
        left = levels_left(self.forwards, time, entering[:, COUNT])  # type: ignore[arg-type]
        promise = entering[:, COST] + completion[entering[:, NODE], left]
        arcs = entering[np.argsort(promise, kind="stable"), ARC]
        steps = graph.tail[arcs] * nodes + graph.head[arcs]
        _, firsts = np.unique(steps, return_index=True)
        steps = steps[np.sort(firsts)]
        at_once = _AT_ONCE + nodes // 3
        for start in range(0, len(steps), at_once):
            self._growing.refine(*np.divmod(steps[start : start + at_once], nodes))
            if self._growing.nodes >= _GROWTH * nodes:
                break
        self.use(*self._growing.graph())
        return True
