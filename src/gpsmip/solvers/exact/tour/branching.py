"""Choose how to split a node: on the number of days, or on the arc or edge that lifts the LP most."""

import numpy as np

from gpsmip.solvers.exact.tour.relaxation import Limits, Link, Relaxation
from gpsmip.solvers.run import Run

_PROVEN, _UNTRIED = 4, 4  # candidates of each sort that are probed
_PROBE_STEPS = 60


class TourBrancher:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._merit: dict[Link, float] = {}  # the product of the gains on the two sides, when last probed

    def children(self, lp: Relaxation, random: np.random.Generator) -> list[Limits] | None:
        limits = lp.limits
        days = float(lp.flow[lp.arcs // lp.nodes == lp.nodes - 1].sum())
        if abs(days - round(days)) > 1e-4:
            return [
                limits._replace(days=span) for span in ((limits.days[0], int(days)), (int(days) + 1, limits.days[1]))
            ]
        if not (links := self._candidates(lp, random)):
            return None
        splits = [[limits._replace(links={**limits.links, link: used}) for used in (0, 1)] for link in links]
        lp.need_rows(links)
        value, merits = lp.lp.probe(0), []
        for link, sides in zip(links, splits, strict=True):
            merit = 1.0
            for side in sides:
                lp.restrict(side)
                merit *= max(0.01, min(lp.lp.probe(_PROBE_STEPS), self._run.cost + lp.refund) - value)
            merits.append(merit)
            self._merit[link] = (merit + self._merit.get(link, merit)) / 2
        lp.restrict(limits)
        return splits[int(np.argmax(merits))]

    def _candidates(self, lp: Relaxation, random: np.random.Generator) -> list[Link]:
        """Some of the links that have done best before, and some that have not been tried."""
        support, used = lp.support, lp.flow > 0
        flows = [
            (Link(arc // lp.nodes, arc % lp.nodes, either_way=False), flow)
            for arc, flow in zip(lp.arcs[used].tolist(), lp.flow[used].tolist(), strict=True)
        ]
        edges = zip(support.ends[support.mergeable].tolist(), support.flow[support.mergeable].tolist(), strict=True)
        flows += [(Link(one, other, either_way=True), flow) for (one, other), flow in edges]
        doubts = {link: min(flow, 1 - flow) for link, flow in flows if 1e-6 < flow < 1 - 1e-6}
        proven = sorted((link for link in doubts if link in self._merit), key=lambda k: -self._merit[k] * doubts[k])
        untried = [link for link in doubts if link not in proven[:_PROVEN]]
        untried.sort(key=lambda link: (link in self._merit, -doubts[link] * random.uniform(0.5, 1)))
        return proven[:_PROVEN] + untried[: _UNTRIED * (3 if len(self._merit) < 40 else 1)]
