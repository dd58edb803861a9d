"""The top of branch-and-price: generate days, branch, cut, enumerate the days within the gap, and close it.

The package's docstring says why its bound is valid.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from gpsmip.arrays import Floats
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.columns.branching import PoolBrancher, clusters_of
from gpsmip.solvers.exact.columns.generation import ColumnGeneration, RootBound
from gpsmip.solvers.exact.columns.listing import Pool, PoolSizer
from gpsmip.solvers.exact.columns.pool import PoolSearch
from gpsmip.solvers.exact.columns.pool_rows import PoolRows
from gpsmip.solvers.exact.columns.refinement import RefiningPricer
from gpsmip.solvers.exact.columns.side_constraints import Branch, branch_on_nights
from gpsmip.solvers.exact.columns.step_branching import StepBrancher
from gpsmip.solvers.exact.columns.subset_rows import MOST_CUTS, violated_subset_rows
from gpsmip.solvers.exact.columns.tree import Node, Start, Tree
from gpsmip.solvers.heuristics.anneal.search import warm_start, with_annealing
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)

_CLOSE = 0.02  # of the cost: so small a gap is enumerated, however loose the relaxation
_MANY_ARCS = 100_000  # of a growing graph: pricing on more is too slow for rounds of cuts; the pool has its own
_CUT_ROUNDS = 2
_TAILING = 0.1  # of a pool's width: so many rounds of cuts that gain less are the last
_DECISIVE = 0.3  # of a pool's width: a branch that gains so much on each side comes before cuts and pools
_WIDEST_GAIN = 3  # widths of a pool; more on one side does not make up for little on the other
_WORTH_A_POOL = 0.5  # of its width: the least by which one must raise the bound, unless it closes the gap
_EASY_POOL = 40  # nodes; after a first pool with no more, a far larger one is quicker than branching
_PREMIUM = 10  # times the cost of a day
_PREMIUM_WIDENING = 4  # a pool of the same size is about so many times as wide with it
_WAIT_SECONDS = 0.01  # for a node, while another thread has them all


def solve(problem: Problem, run: Run) -> None:
    search = BranchAndPrice(problem, run)
    warm_start(problem, run)
    with_annealing(problem, run, search.run_to_end)


class BranchAndPrice:
    """One thread's part of the search, with its own master and pricing."""

    def __init__(
        self, problem: Problem, run: Run, *, relax: bool = False, guess: Floats | None = None, tree: Tree | None = None
    ) -> None:
        """With `relax`, plans may cost less than they truly do. `guess` is at the sessions' duals.

        `tree` is that of another thread's search, which this one is to help.
        """
        self.run = run
        self.tree = tree or Tree(problem, run)
        self.generation = ColumnGeneration(problem, run, relax, guess)
        self.master = self.generation.master
        clusters = clusters_of(self.generation.distance)
        self._pool_brancher = PoolBrancher(clusters, run.settings.seed)
        # Gains and widths are larger with a premium, so each is learnt apart: by whether there is one.
        self._step_branchers = defaultdict[bool, StepBrancher](
            partial(StepBrancher, clusters, problem.calendar.nights.count)
        )
        self._sizers = defaultdict[bool, PoolSizer](partial(PoolSizer, self.generation))
        self._known_days = PoolSizer(self.generation, only_known=True)
        self._pool_cuts: PoolRows | None = None  # they hold for every plan, so each pool starts from the last one's
        self._was_pool_easy = False  # the last one
        self._in_master: Start | None = None
        self._is_helper = tree is not None
        self._takes_help = False
        self._helper: BranchAndPrice | None = None
        self._make_helper = partial(BranchAndPrice, problem, run, relax=relax, guess=guess, tree=self.tree)

    @property
    def _sizer(self) -> PoolSizer:
        return self._sizers[self.master.premium > 0]

    @property
    def _has_growing_graph(self) -> bool:
        return isinstance(self.generation.enumerator, RefiningPricer)

    def run_to_end(self) -> None:
        if self.generation.is_cut_off:
            self.run.prove(self.run.cost)  # with no plan, that there is none
            return
        # A growing graph belongs to one thread, and a second would have to build it all again.
        self._takes_help = not self._has_growing_graph
        try:
            while not self.tree.is_closed():
                if not self._work_on_free_nodes() and not self._price_real_days():
                    logger.info("too many days to price or to enumerate, so the bound stays as it is")
                    return
                self.run.tick()
                time.sleep(_WAIT_SECONDS)
        finally:
            self._takes_help = False

    def wants_help(self) -> bool:
        return self._takes_help and self.tree.has_free_node()

    def help(self) -> None:
        """On a second thread, work on the nodes that the first leaves free, until there is none."""
        self._takes_help = False  # for good, if the helper fails or can do nothing for some node
        if self._helper is None:
            self._helper = self._make_helper()
        self._takes_help = self._helper._work_on_free_nodes()  # noqa: SLF001

    def _work_on_free_nodes(self) -> bool:
        """False if it met one for which nothing more can be done."""
        while (node := self.tree.take()) is not None:
            try:
                if self._work_on(node):
                    continue
                if not node.premium:
                    return False
                node.change_premium(0)  # stuck with it, so try again without
            finally:
                node.is_taken = False
        return True

    def _price_real_days(self) -> bool:
        if changed := self.generation.price_real_days():
            self.tree.start_again()
            self._sizers.clear()
        return changed

    def _work_on(self, node: Node) -> bool:
        """Split the node, raise its bound, or put it back with larger neighbourhoods. False if none could be done."""
        self._enter(node)
        while True:
            root = self._generate(node)
            if root is None:
                return node.bound >= self.tree.cutoff(node)
            if self._branch_on_days(node):
                return True
            if isinstance(self.generation.pricer, RefiningPricer):
                self._look_among_known_days(node, root)
                if self.generation.grow_neighbourhoods():  # pricing again is slow, so another node may go first
                    node.start = self._leave()
                    return True
            if self.master.add_connectivity_cuts() or self.generation.grow_neighbourhoods():
                continue
            node.lp_values.append(root.value / root.duals.scale)
            cuts = len(root.duals.penalty)
            logger.info("%s: root bound %s with %d cuts", node, self.run.amount(node.lp_values[-1]), cuts)
            if self._gap(node) > _CLOSE * self.tree.cutoff(node) and self.generation.is_loose():
                return False
            if self._close_if_small(node, root):
                return True
            if self._may_try_premium(node):
                self._choose_premium(node)
                if node.bound >= self.tree.cutoff(node):
                    return True
                continue
            if self._branch_if_decisive(node):
                return True
            if not self._add_cuts(node, root):
                return self._close_a_part_or_branch(node, root)

    def _enter(self, node: Node) -> None:
        calendar = self.master.calendar
        if calendar.has_hotels and calendar.day_cost:  # travel days leave the range very wide
            fewest, most = node.day_range
            affordable = self.tree.cutoff(node) // calendar.day_cost + 1
            node.day_range = (fewest, max(fewest, min(most, affordable)))
        if node.start is not None and node.start is not self._in_master:
            self.generation.start_from(*node.start)
        self._in_master = None
        if node.premium and not self.tree.has_fewer_days(node):
            node.change_premium(0)
        self.master.enter(node.day_range, node.branches, node.premium or 0)

    def _generate(self, node: Node) -> RootBound | None:
        return self.generation.generate(partial(self._raise_root_bound, node), self.tree.cutoff(node))

    def _may_try_premium(self, node: Node) -> bool:
        """Not on a growing graph, which duals so much larger might fill."""
        return node.premium is None and self.tree.has_fewer_days(node) and not self._has_growing_graph

    def _choose_premium(self, node: Node) -> None:
        """Pay more for each day, if that leaves fewer to list. It does where the work only just fits.

        The LP then uses a fraction of a day less than a plan must, and a day's reduced cost counts the time that it
        wastes as well as its travel. A plan can waste only that fraction.
        """
        cutoff = self.tree.cutoff(node)
        _, most_days = node.day_range
        premium = _PREMIUM * cutoff // most_days
        self.master.enter(node.day_range, node.branches, premium)
        root = self._generate(node)
        pays = root is not None and cutoff - root.value / root.duals.scale < _PREMIUM_WIDENING * self._gap(node)
        logger.info("%s: a premium on days %s", node, "pays" if pays else "does not pay")
        if not pays:
            premium = 0
        node.change_premium(premium)
        self.master.enter(node.day_range, node.branches, premium)

    def _leave(self) -> Start:
        self._in_master = Start(self.master.days, self.master.cuts)
        return self._in_master

    def _gap(self, node: Node) -> float:
        return self.tree.cutoff(node) - node.lp_values[-1]

    def _raise_root_bound(self, node: Node, bound: int) -> bool:
        if bound >= self.tree.cutoff(node):
            logger.info("%s: root bound %s, so no cheaper plan", node, self.run.amount(bound))
        return self.tree.raise_bound(node, bound)

    def _add_cuts(self, node: Node, root: RootBound) -> bool:
        master = self.master
        pricer = self.generation.pricer
        values = node.lp_values
        is_tailing = len(values) > _CUT_ROUNDS and values[-1] - values[-1 - _CUT_ROUNDS] < _TAILING * self._sizer.width
        is_vast = isinstance(pricer, RefiningPricer) and len(pricer.graph.tail) > _MANY_ARCS
        is_full = len(root.duals.penalty) >= MOST_CUTS - 20
        if is_tailing or is_vast or is_full or self.generation.is_pricing_hard:
            return False
        cuts = violated_subset_rows(master.support(), master.identical.demand, max(20, master.sessions // 3))
        if not cuts.member.size:
            return False
        master.drop_cuts(master.idle_cuts())
        master.add_cuts(cuts)
        return True

    # Branching

    def _branch_on_days(self, node: Node) -> bool:
        """Also where the LP has a whole number, if the best plan has more: those days have a cutoff of their own."""
        if node.premium:  # which has its effect only while the number is fractional
            return False
        ranges = self.master.branch_on_days()
        fewest, most = node.day_range
        days = round(self.master.values.sum())
        if not ranges and fewest <= days < min(most, len(self.run.schedule)):
            ranges = [(fewest, days), (days + 1, most)]
        if ranges:
            start = self._leave()
            self.tree.split(node, [Node(node.bound, part, node.branches, start) for part in reversed(ranges)])
        return bool(ranges)

    def _branch_on_nights(self, node: Node) -> bool:
        master = self.master
        return self._branch(node, branch_on_nights(master.calendar.nights, master.days.kind, master.values))

    def _branch_if_decisive(self, node: Node) -> bool:
        """Before any cuts. Probing overrates a branch, so the last two must really have gained."""
        if self.generation.pricer is not self.generation.enumerator:  # the graph would have to grow for each side
            return False
        least_gain = _DECISIVE * self._sizer.width
        has_stalled = len(node.lp_above) >= 2 and node.lp_values[0] - node.lp_above[-2] < least_gain
        return len(node.lp_values) == 1 and not has_stalled and self._branch_on_steps(node, least_gain)

    def _branch_on_steps(self, node: Node, least_gain: float = 0) -> bool:
        most_gain = min(self._gap(node), _WIDEST_GAIN * self._sizer.width)
        brancher = self._step_branchers[self.master.premium > 0]
        return self._branch(node, brancher.branch(self.master, least_gain, max(1.0, most_gain)))

    def _branch(self, node: Node, sides: Sequence[Branch]) -> bool:
        if not sides or self.master.uses_artificials:  # which might meet either side, again and again
            return False
        start = self._leave()
        lp_above = (*node.lp_above, node.lp_values[-1])
        children = [
            Node(node.bound, node.day_range, (*node.branches, side), start, lp_above, node.premium) for side in sides
        ]
        self.tree.split(node, children)
        return True

    # Pools

    def _close_if_small(self, node: Node, root: RootBound) -> bool:
        """The first listing is made in any case, to measure the width of a pool; unless a graph must grow for it."""
        sizer = self._sizer
        measures = not sizer.width and not self._has_growing_graph
        day_cost = node.lp_values[-1] / max(1.0, self.master.values.sum())
        sizer.guess_width(_PREMIUM_WIDENING * day_cost if node.premium else day_cost)
        if not (measures or sizer.can_close(self._gap(node))):
            return False
        cutoff = self.tree.cutoff(node)
        pool = self._list_days(node, root)
        return pool is not None and pool.target >= cutoff and self._search_pool(node, pool)

    def _close_a_part_or_branch(self, node: Node, root: RootBound) -> bool:
        """Raise the bound by a pool, or else branch. False if neither could be done.

        A pool cannot raise a bound that is already far above the LP's. It may still hold a plan of fewer days.
        """
        sizer = self._sizer
        is_worth_a_pool = node.bound < node.lp_values[-1] + 1 + (1 - _WORTH_A_POOL) * sizer.width
        if is_worth_a_pool and self._close_a_part(node, root):
            self._close_more_if_easy(node, root)
            return True
        if node.premium and not is_worth_a_pool and (pool := self._list_days(node, root)) is not None:
            self._pool_search(node, pool).look_for_plans()
        if self._branch_on_nights(node) or self._branch_on_steps(node):
            return True
        while not self._close_a_part(node, root):
            if self._is_helper or not sizer.want_more():  # there is memory for only one large pool
                return False
        return True

    def _close_more_if_easy(self, node: Node, root: RootBound) -> None:
        is_open = node.bound < self.tree.cutoff(node)
        has_room = not self._is_helper and len(self.generation.enumerator.graph.tail) <= _MANY_ARCS
        is_due = is_open and has_room and self._was_pool_easy and not node.branches
        if is_due and self._sizer.want_enough_for(self._gap(node)):
            self._close_a_part(node, root)

    def _look_among_known_days(self, node: Node, root: RootBound) -> None:
        """Heuristics seldom hit on the days that make good use of idle receivers, but pricing has met many of them."""
        cutoff = self.tree.cutoff(node)
        lp_value = root.value / root.duals.scale
        if node.lp_values or node.branches or cutoff - lp_value <= _CLOSE * cutoff:
            return
        self._known_days.guess_width(day_cost=lp_value / max(1.0, self.master.values.sum()))
        if (pool := self._known_days.list_days(root, cutoff)) is not None:
            logger.info("%s: looking for plans among %d routes", node, pool.days.size)
            self._pool_search(node, pool).look_for_plans()

    def _close_a_part(self, node: Node, root: RootBound) -> bool:
        pool = self._list_days(node, root)
        return pool is not None and pool.target > node.bound and self._search_pool(node, pool)

    def _list_days(self, node: Node, root: RootBound) -> Pool | None:
        return self._sizer.list_days(root, self.tree.cutoff(node))

    def _pool_search(self, node: Node, pool: Pool) -> PoolSearch:
        days = pool.days.joined(self.generation.travel_days, self.master.sessions)
        return PoolSearch(days, self.master, self._pool_brancher, pool.target, self.tree.cutoff(node), self._pool_cuts)

    def _search_pool(self, node: Node, pool: Pool) -> bool:
        """Search every plan of the node that costs less than the target. False if that did not raise its bound."""
        logger.info("%s: %d routes listed for plans below %s", node, pool.days.size, self.run.amount(pool.target))
        bound_before = node.bound
        node.start = self._leave()
        search = self._pool_search(node, pool)
        try:
            is_pruned = self.tree.raise_bound(node, search.search(node.bound, partial(self.tree.raise_bound, node)))
        finally:
            cuts = search.root_cuts.size
            logger.info(
                "%s: bound %s after %d nodes, with %d cuts", node, self.run.amount(node.bound), search.nodes, cuts
            )
        self._pool_cuts = search.root_cuts
        self._was_pool_easy = search.nodes <= _EASY_POOL
        return is_pruned or node.bound > bound_before
