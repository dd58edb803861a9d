"""Branch-and-cut: the subtour LP with pricing, combs, reduced-cost elimination, strong branching.

Workers share the tree and each has its own LP, so a second thread can join once the root is done.
"""

import heapq
import threading
from itertools import count, pairwise

import numpy as np

from gpsmip.arrays import NEVER, Ints
from gpsmip.graph.neighbours import near_arcs
from gpsmip.problem.calendar import Calendar, Route
from gpsmip.solvers.bounds.rounding import whole_bound
from gpsmip.solvers.exact.tour.branching import TourBrancher
from gpsmip.solvers.exact.tour.relaxation import DualBound, Limits, Relaxation
from gpsmip.solvers.exact.tour.separation import TourCut, comb_cuts, subtour_cuts
from gpsmip.solvers.run import Run

_FIRST_NEIGHBOURS = 6  # the rest are priced in
# Cutting stops once so many rounds have closed less than this share of the gap; and the tries for combs in a round.
_AT_ROOT, _BELOW_ROOT = (4, 0.03, 8), (1, 0.2, 3)


class TourSearch:
    """`cost` has the base last. The search may end without a proof, if floats cannot settle a node."""

    def __init__(self, cost: Ints, calendar: Calendar, run: Run) -> None:
        self.cost, self.calendar, self.run = cost, calendar, run
        self.root: DualBound | None = None  # the best so far
        self.after_root: tuple[Ints, list[TourCut]] | None = None  # the LP's arcs and cuts
        self.brancher = TourBrancher(run)
        self._waiting = [(0.0, 0, Limits((calendar.min_days, calendar.max_days), {}))]
        self._in_hand: list[float] = []
        self._unsettled = float(NEVER)  # the least bound of a node that had to be left
        self._numbers, self._turn = count(1), threading.Condition()

    def search(self, first_arcs: Ints) -> None:
        size, base = len(self.cost), len(self.cost) - 1
        pairs = (pair for route in self.run.schedule for pair in pairwise((base, *route.sessions, base)))
        planned = np.array([tail * size + head for tail, head in pairs], np.int64)
        self._work(np.r_[first_arcs, planned, np.flatnonzero(near_arcs(self.cost, _FIRST_NEIGHBOURS))], [])

    def join(self) -> None:
        """Work on the tree from another thread."""
        if self.after_root is not None:
            self._work(*self.after_root)

    def _work(self, arcs: Ints, cuts: list[TourCut]) -> None:
        worker = _Worker(self, arcs, cuts)
        while (node := self._take()) is not None:
            bound, children = node[0], None
            try:
                bound, children = worker.solve(*node)
            finally:
                self._give(node[0], bound, children)

    def _take(self) -> tuple[float, Limits] | None:
        with self._turn:
            while not (self._waiting and whole_bound(self._waiting[0][0]) < self.run.cost):
                if not self._in_hand:
                    self._prove()
                    return None
                self.run.tick()
                self._turn.wait(0.02)
            bound, _, limits = heapq.heappop(self._waiting)
            self._in_hand.append(bound)
            return bound, limits

    def _give(self, before: float, bound: float, children: list[Limits] | None) -> None:
        with self._turn:
            self._in_hand.remove(before)
            if children is None:
                self._unsettled = min(self._unsettled, bound)
            for child in children or ():
                heapq.heappush(self._waiting, (bound, next(self._numbers), child))
            self._prove()
            self._turn.notify_all()

    def _prove(self) -> None:
        least = min([self._unsettled, *self._in_hand, *(node[0] for node in self._waiting[:1])])
        self.run.prove(min(whole_bound(least), self.run.cost))


class _Worker:
    def __init__(self, tree: TourSearch, arcs: Ints, cuts: list[TourCut]) -> None:
        self.tree, self.run = tree, tree.run
        self.lp = Relaxation(tree.cost, tree.calendar, tree.run)
        self.lp.add_arcs(arcs)
        self.lp.add_cuts(cuts)
        self.random = np.random.default_rng([self.run.settings.seed, len(cuts)])
        self.eliminated_at = NEVER

    def solve(self, bound: float, limits: Limits) -> tuple[float, list[Limits] | None]:
        """The node's bound and its children; None for them if it can be neither closed nor split."""
        lp, is_root = self.lp, self.tree.after_root is None
        self._eliminate()
        lp.restrict(limits)
        found = self._cut(is_root)
        if is_root:
            self.tree.after_root = lp.arcs, [row.cut for row in lp.rows]
        if found is None:
            return bound, None
        bound = max(bound, found)
        return bound, [] if whole_bound(bound) >= self.run.cost else self.tree.brancher.children(lp, self.random)

    def _cut(self, is_root: bool) -> float | None:
        """Add cuts while they close enough of the gap, and return the bound."""
        lp, run, history = self.lp, self.run, list[float]()
        patience, share, tries = _AT_ROOT if is_root else _BELOW_ROOT
        priced = lp.solve()
        while priced is None or whole_bound(priced.bound) < run.cost:
            if not lp.flow.any():
                return None
            if not (cuts := subtour_cuts(lp.support)):
                if priced is None:
                    if (priced := lp.solve()) is None:
                        return None
                    continue
                self._offer_if_whole()
                history.append(priced.bound)
                if is_root:
                    self._at_root(priced)
                gap = min(run.cost - 1 - priced.bound, 0.02 * abs(priced.bound))
                if gap < 0 or (len(history) > patience and history[-1] - history[-1 - patience] < share * gap):
                    break
                if not (cuts := comb_cuts(lp.support, lp.tight_sets(), self.random, tries)[: 30 + lp.nodes // 5]):
                    break
            elif is_root and priced is not None:
                self._at_root(priced)
            lp.drop_slack_cuts()
            lp.add_cuts(cuts)
            priced = lp.solve(pricing=False)
        return priced.bound

    def _at_root(self, priced: DualBound) -> None:
        self.run.prove(min(whole_bound(priced.bound), self.run.cost))
        if self.tree.root is None or priced.bound >= self.tree.root.bound:
            self.tree.root, self.eliminated_at = priced, NEVER
            self._eliminate()

    def _eliminate(self) -> None:
        """Kill the arcs that the root's reduced costs keep out of any cheaper tour."""
        lp, root, cost = self.lp, self.tree.root, self.run.cost
        if root is not None and cost < self.eliminated_at:
            self.eliminated_at = cost
            lp.alive &= root.bound + np.maximum(root.reduced, 0) <= cost - 1
            lp.drop_arcs(~lp.alive.ravel()[lp.arcs] & (lp.flow < 1e-9))

    def _offer_if_whole(self) -> None:
        """The solution has no subtours."""
        lp, base = self.lp, self.lp.nodes - 1
        if np.abs(lp.flow - lp.flow.round()).max() < 1e-6:
            tail, head = np.divmod(lp.arcs[lp.flow > 0.5], lp.nodes)
            after, days = dict(zip(tail.tolist(), head.tolist(), strict=True)), []
            for first in head[tail == base].tolist():
                days.append([first])
                while (node := after[days[-1][-1]]) != base:
                    days[-1].append(node)
            cost = int(self.tree.cost[tail, head].sum()) + self.tree.calendar.day_cost * (len(days) - 1)
            self.run.offer([Route(0, tuple(day)) for day in days], cost)
