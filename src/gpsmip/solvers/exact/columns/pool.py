"""Branch-and-cut over an enumerated pool of days, which holds every day that a plan below a target could use.

Pricing is now a look at every day of the pool, so each node has an exact Lagrangian bound (`duals.py`). A node ends
only when that bound reaches the cutoff. One that can be neither ended nor split keeps its bound in the result.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, Bools, Floats, Ints, ints
from gpsmip.problem.nights import Nights
from gpsmip.solvers.exact.columns.branching import PoolBrancher, branch_on_a_day
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.duals import Duals
from gpsmip.solvers.exact.columns.master import Master
from gpsmip.solvers.exact.columns.pool_rows import PoolRows
from gpsmip.solvers.exact.columns.rank1_cuts import violated_rank1_cuts
from gpsmip.solvers.exact.columns.side_constraints import Branch, KindBranch, branch_on_kinds, branch_on_nights
from gpsmip.solvers.exact.columns.subset_rows import SubsetRowCuts
from gpsmip.solvers.heuristics.moves.rng import make_rng

_BATCH = 150  # days that enter the LP at once
_MOST_IN_LP = 900
_MOST_HELD = 100_000_000  # numbers of days, over all waiting nodes
_FREE_DIVES = 2  # that ignore the target, since the pool may well hold a good plan that costs more
_LOOKING_NODES = 25  # after which a search for plans alone starts no new dive
_CUTS = 30  # in a round


class _Tailing(NamedTuple):
    """Cutting stops once so many rounds have closed less than this share of the gap."""

    rounds: int
    share: float


_AT_ROOT = _Tailing(rounds=4, share=0.02)
_BELOW_ROOT = _Tailing(rounds=1, share=0.05)

Report = Callable[[int], object]


class _Node(NamedTuple):
    bound: int
    number: int  # 0 for the root; lower for a later node, so that it goes first among equals
    alive: Ints  # the days of the pool that its plans may use
    day_range: tuple[int, int]
    branches: tuple[Branch, ...]
    rows: PoolRows  # its branching rows, and the cuts that bound its parent
    start: Ints  # the days in its parent's LP


class PoolSearch:
    """Seeks plans that cost less than `target`, and less than the run's best."""

    def __init__(
        self,
        pool: Columns,
        root: Master[SubsetRowCuts],
        brancher: PoolBrancher,
        target: int,
        ceiling: int,
        cuts: PoolRows | None,
    ) -> None:
        """It starts with the `cuts` of an earlier pool, or else with those of the root.

        The first dives take any plan below the `ceiling`, which is no less than the target.
        """
        self.pool = pool
        self.run = root.run
        self.brancher = brancher
        self.target = target
        self._ceiling = ceiling
        self.nodes = 0
        self._numbers = count(1)
        self._rng = make_rng(root.run.settings.seed)
        self._free_dives = _FREE_DIVES
        self._undecided = NEVER  # the least bound of a node that could not be split
        self._in_lp = ints(0)  # days of the pool

        if cuts is None:
            cuts = PoolRows.of(root.cuts.member[:-1].T, divisor=2, limit=1)
        self.root_cuts = self._named(cuts, sign=1)
        self.master = Master(root.calendar, root.identical, root.run, int(root.big_m), cuts.take(ints(0)))
        self.master.add_sides(root.binding_connectivity_cuts())
        self._premium = root.premium
        self._root = _Node(
            bound=0,
            number=0,
            alive=np.arange(pool.size),
            day_range=root.day_range,
            branches=root.branches,
            rows=self.root_cuts,
            start=ints(0),
        )

    @property
    def cutoff(self) -> int:
        if self._free_dives > 0 and self.run.cost < NEVER:
            return min(self._ceiling, self.run.cost)
        return min(self.target, self.run.cost)

    def search(self, bound: int, report: Report) -> int:
        """Return a bound, which is the cutoff unless memory or the LP's precision ran out.

        No bound is above the target, since a plan that costs that much may use days outside the pool.
        """
        waiting = [self._root._replace(bound=bound)]
        while waiting and waiting[0].bound < min(self.target, self.cutoff):
            bound = min(waiting[0].bound, self._undecided)
            report(bound)
            if sum(len(node.alive) for node in waiting) > _MOST_HELD:
                return bound
            self._dive(heapq.heappop(waiting), waiting, report)
            self._free_dives -= 1
        return min(self.target, self.cutoff, self._undecided)

    def look_for_plans(self) -> None:
        """In a few dives, which prove nothing."""
        self.target = self._ceiling
        waiting = [self._root]
        while waiting and waiting[0].bound < self.cutoff and self.nodes < _LOOKING_NODES:
            self._dive(heapq.heappop(waiting), waiting, report=lambda _: None)

    def _dive(self, node: _Node, waiting: list[_Node], report: Report) -> None:
        while (solved := self._solve(node, report)) is not None:
            children = self._children(solved)
            if not children:
                self._undecided = min(self._undecided, solved.bound)
                return
            node, *others = children
            for other in others:
                heapq.heappush(waiting, other)

    def _solve(self, node: _Node, report: Report) -> _Node | None:
        """Solve the node's LP, cutting while that pays. None if it holds no plan below the cutoff."""
        master = self.master
        is_root = node.number == 0
        tailing = _AT_ROOT if is_root else _BELOW_ROOT
        history: list[float] = []
        self.nodes += 1
        self._enter(node)
        while True:
            node, value = self._price(node)
            master.offer_if_whole()
            if node.bound >= self.cutoff:
                return None
            if is_root:
                report(min(node.bound, self.target))
                self.root_cuts = master.cuts
            history.append(value)
            master.drop_cuts(master.idle_cuts() & (master.cuts.name > 0))
            if len(history) > tailing.rounds:
                gain = value - history[-1 - tailing.rounds]
                if gain < tailing.share * (self.cutoff - value):
                    break
            _, values, holds = master.support()
            cuts = violated_rank1_cuts(values, holds, master.identical.demand, _CUTS, self._rng)
            if not cuts.size:
                break
            master.add_cuts(self._named(cuts, sign=1))
        return node._replace(rows=master.cuts, start=self._in_lp[self._alive_in_lp(node)])

    def _enter(self, node: _Node) -> None:
        master = self.master
        master.enter(node.day_range, node.branches, self._premium)
        master.drop_cuts(~np.isin(master.cuts.name, node.rows.name))
        self._keep(np.isin(self._in_lp, node.start) | (master.values > 0))
        master.add_cuts(node.rows.take(~np.isin(node.rows.name, master.cuts.name)))
        self._add(np.setdiff1d(node.start, self._in_lp))
        master.allow_days(self._alive_in_lp(node))

    def _price(self, node: _Node) -> tuple[_Node, float]:
        """Bring in days until none pays. Return the node with its new bound, and the LP's value."""
        master = self.master
        primal = False
        while True:
            duals = master.solve(primal=primal)
            reduced = self._reduced_costs(duals, node.alive)
            least = int(reduced.min(initial=0))
            value = duals.bound(least)
            # Reduced-cost fixing: a plan with a day costs at least the bound, plus what that day has above the least.
            gap = max(-1, min((self.cutoff - 1) * duals.scale - value, 2**61))
            stays = reduced - least <= gap
            reduced = reduced[stays]
            node = node._replace(bound=max(node.bound, duals.whole(value)), alive=node.alive[stays])

            is_pruned = node.bound >= self.cutoff
            pays = (reduced < -duals.scale / 10**4) & ~np.isin(node.alive, self._in_lp, kind="table")
            primal = bool(pays.any())
            if pays.any() and not is_pruned:
                self._make_room(duals, node)
                self._add(node.alive[pays][np.argsort(reduced[pays], kind="stable")[:_BATCH]])
            elif is_pruned or not self._tighten():
                master.allow_days(self._alive_in_lp(node))
                return node, value / duals.scale

    def _tighten(self) -> bool:
        """Raise the big M or add connectivity cuts, until the solution is a journey of real days. True if it did."""
        master = self.master
        return (master.uses_artificials and master.raise_big_m()) or master.add_connectivity_cuts()

    def _make_room(self, duals: Duals[PoolRows], node: _Node) -> None:
        if len(self._in_lp) > _MOST_IN_LP:
            alive = self._alive_in_lp(node)
            rank = np.where(alive, self._reduced_costs(duals, self._in_lp), NEVER)
            is_promising = alive & (rank <= max(0, np.sort(rank)[_MOST_IN_LP // 2]))
            self._keep(is_promising | (self.master.values > 0))

    def _reduced_costs(self, duals: Duals[PoolRows], rows: Ints) -> Ints:
        days = self.pool.take(rows)
        return duals.reduced_costs(self.master.calendar, days) + duals.cuts.charges(days, duals.penalty)

    def _children(self, node: _Node) -> list[_Node]:
        """Branch on the first that is fractional: the number of days, the nights, a count, the kinds, or one day."""
        master = self.master
        children = (
            [node._replace(day_range=part) for part in master.branch_on_days()]
            or self._by_kinds(node, branch_on_nights)
            or self._by_rows(node, self.brancher.branch(master, self.cutoff))
            or self._by_kinds(node, branch_on_kinds)
            or self._by_rows(node, branch_on_a_day(master.support()))
        )
        return [child._replace(number=-next(self._numbers)) for child in children]

    def _by_kinds(self, node: _Node, choose: Callable[[Nights, Ints, Floats], list[KindBranch]]) -> list[_Node]:
        master = self.master
        if not master.calendar.has_hotels:
            return []
        branches = choose(master.calendar.nights, master.days.kind, master.values)
        if any(branch in node.branches for branch in branches):  # an artificial column meets it
            return []
        return [node._replace(branches=(*node.branches, branch)) for branch in branches]

    def _by_rows(self, node: _Node, sides: list[PoolRows]) -> list[_Node]:
        if self.master.uses_artificials:  # which might meet either side, again and again
            return []
        children = []
        for side in sides:
            if side.limit[0] == 0:  # no day may count, so those that do can go, and the row is not needed
                counts = side.coefficients(self.pool.take(node.alive))[:, 0]
                children.append(node._replace(alive=node.alive[counts == 0]))
            else:
                children.append(node._replace(rows=node.rows.joined(self._named(side, sign=-1))))
        return children

    def _named(self, rows: PoolRows, sign: int) -> PoolRows:
        return rows._replace(name=np.array([sign * next(self._numbers) for _ in range(rows.size)], np.int64))

    def _alive_in_lp(self, node: _Node) -> Bools:
        return np.isin(self._in_lp, node.alive, kind="table")

    def _keep(self, kept: Bools) -> None:
        self.master.keep_days(kept)
        self._in_lp = self._in_lp[kept]

    def _add(self, rows: Ints) -> None:
        if len(rows):
            self.master.add_days(self.pool.take(rows))
            self._in_lp = np.append(self._in_lp, rows)
