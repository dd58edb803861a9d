"""The top of branch-and-price: generate days, branch on their number, cut, enumerate the days within the gap, close it.

The package's docstring says why its bound is valid.
"""

import logging
import math
from dataclasses import dataclass, field
from functools import partial

from gpsmip.arrays import Floats
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.columns.branching import PoolBrancher, clusters_of
from gpsmip.solvers.exact.columns.generation import ColumnGeneration, RootBound
from gpsmip.solvers.exact.columns.pool import PoolSearch
from gpsmip.solvers.exact.columns.pool_rows import PoolRows
from gpsmip.solvers.exact.columns.refinement import RefiningPricer
from gpsmip.solvers.exact.columns.side_constraints import KindBranch, branch_on_nights
from gpsmip.solvers.exact.columns.subset_rows import MOST_CUTS, violated_subset_rows
from gpsmip.solvers.heuristics.anneal.search import warm_start, with_annealing
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)

_CLOSE = 0.02  # of the cost: so small a gap is enumerated, however loose the relaxation
_MANY_ARCS = 100_000  # of a growing graph: pricing on more is too slow for rounds of cuts; the pool has its own
_HARD_PRICING = 600_000_000  # steps; more cuts or larger neighbourhoods would stall it
_CUT_ROUNDS = 4
_TAILING = 0.05  # of the gap: so many rounds of cuts that close less are the last
_SMALL_POOL = 30_000  # days, which are searched at once
_LARGE_POOL = 400_000  # searched only when cuts have stalled
_NARROWER = 0.7  # of a gap with too many days for a small pool, the share worth trying next
_FIRST_STAGE = 1 / 600  # of the bound: the part of the gap that is closed first
_WIDER = 1.5  # each stage than the last, which gives it about five times the days


def solve(problem: Problem, run: Run) -> None:
    search = BranchAndPrice(problem, run)
    warm_start(problem, run)
    with_annealing(problem, run, search.run_to_end)


@dataclass(order=True)
class _Node:
    """The plans whose number of days is in a range, and that meet some branching constraints on their nights."""

    bound: int
    day_range: tuple[int, int]
    branches: tuple[KindBranch, ...] = ()
    lp_values: list[float] = field(default_factory=list, compare=False)  # after each round of cuts
    too_wide: float = field(default=math.inf, compare=False)  # a gap whose days were too many for a small pool
    stage_width: float = field(default=0, compare=False)  # of the part of the gap that was last closed
    stage_days: int = field(default=0, compare=False)  # in its pool

    def __str__(self) -> str:
        fewest, most = self.day_range
        days = f"{fewest} days" if fewest == most else f"{fewest} to {most} days"
        return f"{days}, branch of depth {len(self.branches)}" if self.branches else days


class BranchAndPrice:
    def __init__(self, problem: Problem, run: Run, *, relax: bool = False, guess: Floats | None = None) -> None:
        """With `relax`, plans may cost less than they truly do. `guess` is at the sessions' duals."""
        self.run = run
        self.generation = ColumnGeneration(problem, run, relax, guess)
        self.master = self.generation.master
        self._above_all = problem.max_plan_cost + 1  # every plan costs less
        self._brancher = PoolBrancher(clusters_of(self.generation.distance), run.settings.seed)
        self._nodes = [_Node(0, self.master.day_range)]  # between them they hold every plan
        self._pool_cuts: PoolRows | None = None  # they hold for every plan, so each pool starts from the last one's

    @property
    def cutoff(self) -> int:
        return min(self.run.cost, self._above_all)

    def run_to_end(self) -> None:
        while not self.generation.is_cut_off and (node := min(self._nodes)).bound < self.cutoff:
            if self._advance(node):
                continue
            if not self.generation.price_real_days():
                logger.info("%s: too many days to price or to enumerate, so the bound stays as it is", node)
                return
            self._nodes = [_Node(node.bound, node.day_range, node.branches) for node in self._nodes]
        self.run.prove(self.run.cost)  # with no plan, that there is none

    def _advance(self, node: _Node) -> bool:
        """Take one step on the node with the least bound. False if nothing more can be done for it."""
        root = self._generate(node)
        if root is None:
            return node.bound >= self.cutoff
        if self._branch_on_days(node) or self.master.add_connectivity_cuts() or self._grow_neighbourhoods():
            return True
        node.lp_values.append(root.value / root.duals.scale)
        gap = self.cutoff - node.lp_values[-1]
        cuts = len(root.duals.penalty)
        logger.info("%s: root bound %s with %d cuts", node, self.run.amount(node.lp_values[-1]), cuts)
        if gap > _CLOSE * self.cutoff and self.generation.is_loose():
            return False
        return (
            self._close_if_small(node, root, gap)
            or self._add_cuts(node, root, gap)
            or self._branch_on_nights(node, root)
            or self._close_a_stage(node, root)
        )

    def _raise_bound(self, node: _Node, bound: int) -> bool:
        """Return whether the node is pruned."""
        node.bound = max(node.bound, bound)
        least = min(self._nodes).bound
        if least < self._above_all:
            self.run.prove(min(least, self.run.cost))
        return node.bound >= self.cutoff

    def _generate(self, node: _Node) -> RootBound | None:
        calendar = self.master.calendar
        if calendar.has_hotels and calendar.day_cost:  # travel days leave the range very wide
            fewest, most = node.day_range
            affordable = self.cutoff // calendar.day_cost + 1
            node.day_range = (fewest, max(fewest, min(most, affordable)))
        self.master.enter(node.day_range, node.branches)
        return self.generation.generate(partial(self._raise_root_bound, node))

    def _raise_root_bound(self, node: _Node, bound: int) -> bool:
        if bound >= self.cutoff:
            logger.info("%s: root bound %s, so no cheaper plan", node, self.run.amount(bound))
        return self._raise_bound(node, bound)

    def _branch_on_days(self, node: _Node) -> bool:
        if ranges := self.master.branch_on_days():
            node.day_range, more_days = ranges
            self._nodes.append(_Node(node.bound, more_days, node.branches))
        return bool(ranges)

    def _grow_neighbourhoods(self) -> bool:
        master = self.master
        pricer = self.generation.pricer
        if pricer.steps >= _HARD_PRICING or not pricer.neighbourhoods.rule_out(master.support().days, master.calendar):
            return False
        master.keep_days(master.days.are_elementary(master.calendar))
        return True

    def _close_if_small(self, node: _Node, root: RootBound, gap: float) -> bool:
        if gap >= _NARROWER * node.too_wide or isinstance(self.generation.enumerator, RefiningPricer):
            return False
        if self._search_pool(node, root, self.cutoff, _SMALL_POOL) and node.bound >= self.cutoff:
            return True
        node.too_wide = gap
        return False

    def _add_cuts(self, node: _Node, root: RootBound, gap: float) -> bool:
        master = self.master
        pricer = self.generation.pricer
        values = node.lp_values
        is_tailing = len(values) > _CUT_ROUNDS and values[-1] - values[-1 - _CUT_ROUNDS] < _TAILING * gap
        is_vast = isinstance(pricer, RefiningPricer) and len(pricer.graph.tail) > _MANY_ARCS
        is_full = len(root.duals.penalty) >= MOST_CUTS - 20
        if is_tailing or is_vast or is_full or node.stage_width > 0 or pricer.steps >= _HARD_PRICING:
            return False
        cuts = violated_subset_rows(master.support(), master.identical.demand, max(20, master.sessions // 3))
        if not cuts.member.size:
            return False
        master.drop_cuts(master.idle_cuts())
        master.add_cuts(cuts)
        return True

    def _branch_on_nights(self, node: _Node, root: RootBound) -> bool:
        master = self.master
        branches = branch_on_nights(master.calendar.nights, master.days.kind, master.values)
        if not branches or {*branches} & {*node.branches}:  # the second if an artificial column meets one
            return False
        self._search_pool(node, root, self.cutoff, _LARGE_POOL)  # which often prunes both children
        self._nodes = [other for other in self._nodes if other is not node]
        self._nodes += [_Node(node.bound, node.day_range, (*node.branches, branch)) for branch in branches]
        return True

    def _close_a_stage(self, node: _Node, root: RootBound) -> bool:
        """Close a wider part of the gap than the last time. False if that did not raise the bound."""
        lp_bound = root.value // root.duals.scale
        bound_before = node.bound
        gap = self.cutoff - lp_bound
        if not node.stage_width:
            width = min(gap, lp_bound * _FIRST_STAGE)
        else:
            width = node.stage_width * (_WIDER if node.stage_days > _SMALL_POOL / 10 else 2)
        width = max(width, node.bound + 1 - lp_bound)
        if width * _WIDER**0.5 >= gap:  # too little would be left for a stage of its own
            width = gap
        while (target := lp_bound + math.ceil(width)) > node.bound:
            if self._search_pool(node, root, target, _LARGE_POOL):
                node.stage_width = width
                break
            if target == node.bound + 1:
                break
            width = (width + node.bound - lp_bound) / 2
        return node.bound > bound_before or node.bound >= self.cutoff

    def _search_pool(self, node: _Node, root: RootBound, target: int, most_days: int) -> bool:
        """Search every plan of the node that costs less than the target. False if there are too many days."""
        limit = min((target - 1) * root.duals.scale - root.value + 1, 2**59)
        pool = self.generation.enumerator.enumerate(root.duals, limit, most_days)
        if pool is None:
            return False
        logger.info("%s: %d routes listed for plans below %s", node, pool.size, self.run.amount(target))
        node.stage_days = pool.size
        pool = pool.joined(self.generation.travel_days, self.master.sessions)
        search = PoolSearch(pool, self.master, self._brancher, target, self._pool_cuts)
        try:
            self._raise_bound(node, search.search(node.bound, partial(self._raise_bound, node)))
        finally:
            cuts = search.root_cuts.size
            logger.info(
                "%s: bound %s after %d nodes, with %d cuts", node, self.run.amount(node.bound), search.nodes, cuts
            )
        self._pool_cuts = search.root_cuts
        return True
