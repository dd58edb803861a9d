"""Branch-and-cut for a tour, after Padberg and Rinaldi (1991).

Each node solves the subtour LP with pricing, adds subtour and comb cuts, and is split by strong branching. The root's
reduced costs eliminate the arcs that no better tour can use. Workers share the tree and each has its own LP, so a
second thread can join once the root is done.

Every node's bound is a safe one from `relaxation.py`. A node is closed only when that bound, rounded up, reaches the
cost of the best plan. So the least bound of the nodes that are queued, in work or given up holds for every better plan.
"""

import heapq
import logging
import threading
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, Ints
from gpsmip.graph.neighbours import near_arcs
from gpsmip.model.errors import counted
from gpsmip.problem.calendar import Calendar, Route
from gpsmip.solvers.bounds.rounding import whole_bound
from gpsmip.solvers.exact.progress import LogPacer, bound_text, gap_text
from gpsmip.solvers.exact.tour.branching import TourBrancher
from gpsmip.solvers.exact.tour.relaxation import DualBound, Fixings, Relaxation
from gpsmip.solvers.exact.tour.separation import TourCut, comb_cuts, subtour_cuts
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)


class _CuttingEffort(NamedTuple):
    """Cutting stops once the last `rounds` rounds of combs have closed less than `least_gain` of the gap."""

    rounds: int
    least_gain: float
    comb_tries: int  # in each round


_AT_ROOT = _CuttingEffort(rounds=4, least_gain=0.03, comb_tries=8)  # its cuts and reduced costs serve the whole tree
_BELOW_ROOT = _CuttingEffort(rounds=1, least_gain=0.2, comb_tries=3)
_LARGEST_GAP = 0.02  # as a share of the bound; a poor plan, or none, would make every gain look small

# So that the LP stays small, a round adds no more combs than this many, and one for every few nodes.
_COMBS_PER_ROUND = 30
_NODES_PER_FURTHER_COMB = 5

_FIRST_NEIGHBOURS = 6  # of each node, whose arcs the LP starts with; the rest are priced in
_WHOLE_TOLERANCE = 1e-6  # a flow this near to a whole number counts as one
_NO_FLOW = 1e-9
_WAIT_SECONDS = 0.02  # between looks at the clock, for a worker that has no node


class _OpenNode(NamedTuple):
    """The least bound comes first, and among equals the oldest."""

    bound: float
    number: int
    fixings: Fixings


class _Outcome(NamedTuple):
    """A closed node has an empty list of children. One that could be neither closed nor split has None."""

    bound: float
    children: list[Fixings] | None


class _StartingLp(NamedTuple):
    arcs: Ints
    cuts: list[TourCut]


class TourSearch:
    """`cost` has the base last. The search may end without a proof, if floats cannot settle a node."""

    def __init__(self, cost: Ints, calendar: Calendar, run: Run) -> None:
        self.cost = cost
        self.calendar = calendar
        self.run = run
        self.brancher = TourBrancher(run)
        self.root: DualBound | None = None  # the best so far
        self.root_lp: _StartingLp | None = None  # once the root is done
        self.nodes_searched = 0
        self.subtour_cuts_added = 0
        self.combs_added = 0
        self._pacer = LogPacer(run)

        self._lock = threading.Condition()  # guards the rest
        self._queue = [_OpenNode(bound=0.0, number=0, fixings=Fixings.at_root(calendar))]
        self._numbers = count(1)
        self._bounds_in_work: list[float] = []
        self._least_given_up = float(NEVER)  # the least bound of a node that had to be left

    def search(self, first_arcs: Ints) -> None:
        """Start the LP from some arcs, each as tail * nodes + head, with those of the best plan and the shortest."""
        shortest = np.flatnonzero(near_arcs(self.cost, _FIRST_NEIGHBOURS))
        arcs = np.concatenate([first_arcs, self._arcs_of_best_plan(), shortest])
        logger.info("branch-and-cut: a matrix of size %d", len(self.cost))
        try:
            self._work(_StartingLp(arcs=arcs, cuts=[]))
        finally:
            logger.info("branch-and-cut: ended after %s; %s", self._work_text(), gap_text(self.run))

    def join(self) -> None:
        """Work on the tree from another thread."""
        if self.root_lp is not None:
            logger.info("branch-and-cut: a second thread joins")
            self._work(self.root_lp)

    def finish_root(self, lp: Relaxation, bound: float | None) -> None:
        """Let other workers start from the root's LP."""
        self.root_lp = _StartingLp(arcs=lp.arcs, cuts=[row.cut for row in lp.cut_rows])
        if bound is not None:
            logger.info(
                "branch-and-cut: root bound %s, after %s; the LP has %s",
                bound_text(self.run, min(whole_bound(bound), self.run.cost)),
                self._cuts_text(),
                counted(len(lp.arcs), "arc"),
            )

    def log_progress(self) -> None:
        """Log a line if one is due."""
        if self._pacer.is_due():
            logger.info("branch-and-cut: %s so far; %s", self._work_text(), gap_text(self.run))

    def _work_text(self) -> str:
        return f"{counted(self.nodes_searched, 'node')}, {self._cuts_text()}"

    def _cuts_text(self) -> str:
        return f"{counted(self.subtour_cuts_added, 'subtour cut')} and {counted(self.combs_added, 'comb')}"

    def _arcs_of_best_plan(self) -> Ints:
        size = len(self.cost)
        base = size - 1
        arcs = []
        for route in self.run.schedule:
            for tail, head in pairwise((base, *route.sessions, base)):
                arcs.append(tail * size + head)
        return np.array(arcs, np.int64)

    def _work(self, start: _StartingLp) -> None:
        worker = _Worker(self, start)
        while (node := self._take_node()) is not None:
            outcome = _Outcome(bound=node.bound, children=None)  # if it is stopped, the node's bound must still count
            try:
                outcome = worker.solve(node)
            finally:
                self._finish_node(node, outcome)

    def _take_node(self) -> _OpenNode | None:
        """The best open node, waiting while another worker may yet make one. None once the search is over."""
        with self._lock:
            while not self._has_useful_node():
                if not self._bounds_in_work:
                    self._prove()
                    return None
                self.run.tick()
                self._lock.wait(_WAIT_SECONDS)
            node = heapq.heappop(self._queue)
            self._bounds_in_work.append(node.bound)
            self.nodes_searched += 1
            return node

    def _has_useful_node(self) -> bool:
        return bool(self._queue) and whole_bound(self._queue[0].bound) < self.run.cost

    def _finish_node(self, node: _OpenNode, outcome: _Outcome) -> None:
        with self._lock:
            self._bounds_in_work.remove(node.bound)
            if outcome.children is None:
                self._least_given_up = min(self._least_given_up, outcome.bound)
            else:
                for fixings in outcome.children:
                    child = _OpenNode(bound=outcome.bound, number=next(self._numbers), fixings=fixings)
                    heapq.heappush(self._queue, child)
            self._prove()
            self._lock.notify_all()

    def _prove(self) -> None:
        bounds = [self._least_given_up, *self._bounds_in_work]
        if self._queue:
            bounds.append(self._queue[0].bound)
        self.run.prove(min(whole_bound(min(bounds)), self.run.cost))


class _Worker:
    """One thread's LP, which it moves from node to node."""

    def __init__(self, tree: TourSearch, start: _StartingLp) -> None:
        self.tree = tree
        self.run = tree.run
        self.lp = Relaxation(tree.cost, tree.calendar, tree.run)
        self.lp.add_arcs(start.arcs)
        self.lp.add_cuts(start.cuts)
        self.rng = np.random.default_rng([self.run.settings.seed, len(start.cuts)])
        self._eliminated_at = NEVER  # the cost of the best plan when arcs were last eliminated

    def solve(self, node: _OpenNode) -> _Outcome:
        is_root = self.tree.root_lp is None
        self._eliminate_arcs()
        self.lp.restrict(node.fixings)
        lp_bound = self._cut(is_root)
        if is_root:
            self.tree.finish_root(self.lp, lp_bound)
        if lp_bound is None:
            return _Outcome(bound=node.bound, children=None)
        bound = max(node.bound, lp_bound)
        if whole_bound(bound) >= self.run.cost:
            return _Outcome(bound=bound, children=[])
        return _Outcome(bound=bound, children=self.tree.brancher.children(self.lp, self.rng))

    def _cut(self, is_root: bool) -> float | None:
        """Add cuts while they close enough of the gap, and return the bound. None if the LP could not be solved.

        Pricing looks at every arc, so after new cuts it waits until no subtour is left. `priced` is None meanwhile.
        """
        lp = self.lp
        effort = _AT_ROOT if is_root else _BELOW_ROOT
        bounds: list[float] = []  # before each round of combs
        priced = lp.solve()
        while priced is None or whole_bound(priced.bound) < self.run.cost:
            self.tree.log_progress()
            if not lp.flow.any():
                return None
            cuts = subtour_cuts(lp.support)
            if cuts:
                self.tree.subtour_cuts_added += len(cuts)
                if is_root and priced is not None:
                    self._use_root_bound(priced)
            elif priced is None:
                priced = lp.solve()
                if priced is None:
                    return None
                continue
            else:
                self._offer_if_whole()
                if is_root:
                    self._use_root_bound(priced)
                bounds.append(priced.bound)
                if self._is_done_cutting(bounds, effort):
                    break
                cuts = self._best_combs(effort)
                if not cuts:
                    break
                self.tree.combs_added += len(cuts)
            lp.drop_slack_cuts()
            lp.add_cuts(cuts)
            priced = lp.solve(pricing=False)
        return priced.bound

    def _is_done_cutting(self, bounds: list[float], effort: _CuttingEffort) -> bool:
        """Whether the gap is closed, or the bounds have tailed off."""
        bound = bounds[-1]
        gap = min(self.run.cost - 1 - bound, _LARGEST_GAP * abs(bound))
        if gap < 0:
            return True
        if len(bounds) <= effort.rounds:
            return False
        recent_gain = bound - bounds[-1 - effort.rounds]
        return recent_gain < effort.least_gain * gap

    def _best_combs(self, effort: _CuttingEffort) -> list[TourCut]:
        lp = self.lp
        combs = comb_cuts(lp.support, lp.tight_sets(), self.rng, effort.comb_tries)
        return combs[: _COMBS_PER_ROUND + lp.nodes // _NODES_PER_FURTHER_COMB]

    def _use_root_bound(self, priced: DualBound) -> None:
        """The root has fixed nothing, so its bound and its reduced costs hold for the whole tree."""
        self.run.prove(min(whole_bound(priced.bound), self.run.cost))
        if self.tree.root is None or priced.bound >= self.tree.root.bound:
            self.tree.root = priced
            self._eliminated_at = NEVER
            self._eliminate_arcs()

    def _eliminate_arcs(self) -> None:
        """Bar the arcs that the root's reduced costs keep out of any tour that beats the best plan."""
        lp = self.lp
        root = self.tree.root
        best_cost = self.run.cost
        if root is None or best_cost >= self._eliminated_at:
            return
        self._eliminated_at = best_cost
        bound_with_arc = root.bound + np.maximum(root.reduced, 0)
        lp.allowed &= bound_with_arc <= best_cost - 1
        is_barred = ~lp.allowed.ravel()[lp.arcs]
        lp.drop_arcs(is_barred & (lp.flow < _NO_FLOW))

    def _offer_if_whole(self) -> None:
        """A solution without subtours is a plan if its flows are whole. Its cost is added up in whole numbers."""
        lp = self.lp
        is_whole = np.abs(lp.flow - lp.flow.round()).max() < _WHOLE_TOLERANCE
        if not is_whole:
            return
        tail, head = np.divmod(lp.arcs[lp.flow > 0.5], lp.nodes)
        successor = dict(zip(tail.tolist(), head.tolist(), strict=True))
        routes = []
        for first_session in head[tail == lp.base].tolist():
            sessions = [first_session]
            while successor[sessions[-1]] != lp.base:
                sessions.append(successor[sessions[-1]])
            routes.append(Route(kind=0, sessions=tuple(sessions)))
        cost = int(self.tree.cost[tail, head].sum()) + lp.day_cost * (len(routes) - 1)
        self.run.offer(routes, cost)
