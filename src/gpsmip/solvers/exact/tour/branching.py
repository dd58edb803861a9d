"""Choose how to split a node of the branch-and-cut tree.

A fractional number of days is split first. Otherwise this is strong branching: a few fractional arcs and edges are each
fixed at 0 and at 1 for a few dual simplex steps, and the one that lifts the LP most is taken. Every tour falls in one
of the two children, so the estimates bear only on speed.
"""

import numpy as np

from gpsmip.solvers.exact.tour.relaxation import Fixings, Link, Relaxation
from gpsmip.solvers.run import Run

# How many links are probed at a node
_BEST_SCORED = 4  # of those that have been probed before
_OTHERS = 4
_OTHERS_AT_FIRST = 12  # while there are few scores to go by
_ENOUGH_SCORES = 40

_PROBE_ITERATIONS = 60  # enough to rank the links, and far fewer than a solve takes
_LEAST_GAIN = 0.01  # so that a child that gains nothing does not hide the gain of the other
_LEAST_RANDOM_WEIGHT = 0.5  # new links are ranked with some chance, so that ties do not always fall alike

# Values this near to a whole number count as one.
_DAYS_TOLERANCE = 1e-4
_FLOW_TOLERANCE = 1e-6


class TourBrancher:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._score: dict[Link, float] = {}  # a running mean of the product of the gains of a link's two children

    def children(self, lp: Relaxation, rng: np.random.Generator) -> list[Fixings] | None:
        """The two children of the node that `lp` has just solved; None if nothing in its solution is fractional."""
        parent = lp.fixings
        days = lp.days()
        if abs(days - round(days)) > _DAYS_TOLERANCE:
            fewer_days = parent._replace(max_days=int(days))
            more_days = parent._replace(min_days=int(days) + 1)
            return [fewer_days, more_days]

        links = self._candidates(lp, rng)
        if not links:
            return None
        lp.add_edge_rows(links)
        parent_value = lp.program.probe(0)
        scores = []
        for link in links:
            score = self._probe(lp, _split(parent, link), parent_value)
            scores.append(score)
            self._score[link] = (score + self._score.get(link, score)) / 2
        lp.restrict(parent)
        return _split(parent, links[int(np.argmax(scores))])

    def _probe(self, lp: Relaxation, children: list[Fixings], parent_value: float) -> float:
        """The product of the children's gains. A gain beyond the best plan counts for no more."""
        score = 1.0
        for child in children:
            lp.restrict(child)
            value = min(lp.program.probe(_PROBE_ITERATIONS), self._run.cost + lp.day_cost)
            score *= max(_LEAST_GAIN, value - parent_value)
        return score

    def _candidates(self, lp: Relaxation, rng: np.random.Generator) -> list[Link]:
        """Some of the links that have done best before, and some others, the untried first."""
        fractionality = _fractional_links(lp)

        scored = [link for link in fractionality if link in self._score]
        scored.sort(key=lambda link: -self._score[link] * fractionality[link])
        best_scored = scored[:_BEST_SCORED]

        def untried_and_fractional_first(link: Link) -> tuple[bool, float]:
            return link in self._score, -fractionality[link] * rng.uniform(_LEAST_RANDOM_WEIGHT, 1)

        others = [link for link in fractionality if link not in best_scored]
        others.sort(key=untried_and_fractional_first)
        count = _OTHERS_AT_FIRST if len(self._score) < _ENOUGH_SCORES else _OTHERS
        return best_scored + others[:count]


def _split(parent: Fixings, link: Link) -> list[Fixings]:
    """The child without a link, and the child with it."""
    return [parent._replace(links={**parent.links, link: value}) for value in (0, 1)]


def _fractional_links(lp: Relaxation) -> dict[Link, float]:
    """The arcs and edges whose flow lies between 0 and 1, each with its distance from the nearer."""
    flows = {}
    used = lp.flow > 0
    for arc, flow in zip(lp.arcs[used].tolist(), lp.flow[used].tolist(), strict=True):
        tail, head = divmod(arc, lp.nodes)
        flows[Link(tail=tail, head=head, is_edge=False)] = flow

    support = lp.support
    edges = support.may_be_inside
    for (tail, head), flow in zip(support.ends[edges].tolist(), support.flow[edges].tolist(), strict=True):
        flows[Link(tail=tail, head=head, is_edge=True)] = flow

    return {link: min(flow, 1 - flow) for link, flow in flows.items() if _FLOW_TOLERANCE < flow < 1 - _FLOW_TOLERANCE}
