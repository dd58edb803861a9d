"""Branch-and-cut over a listed pool of days, which holds every day that a cheaper plan could use."""

import heapq
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, Bools, Floats, Ints, ints
from gpsmip.problem.nights import Nights
from gpsmip.solvers.exact.columns.branching import PoolBrancher, split_on_a_day
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.master import Duals, Master
from gpsmip.solvers.exact.columns.rounded_cuts import rounded_cuts
from gpsmip.solvers.exact.columns.sides import Demand, split_on_kinds, split_on_nights
from gpsmip.solvers.exact.columns.subset_rows import Cuts
from gpsmip.solvers.exact.columns.tallies import Tallies, charge
from gpsmip.solvers.heuristics.moves.chance import make_rng

_BATCH = 150  # days that enter the LP at once
_MOST_IN_LP = 900
_MOST_HELD = 100_000_000  # numbers of days, over all waiting nodes
# Cutting stops once so many rounds have closed less than this share of the gap.
_AT_ROOT, _BELOW_ROOT = (4, 0.02), (1, 0.05)
_SCOUTS = 2  # dives
_CUTS = 30  # in a round


class _Node(NamedTuple):
    bound: int
    number: int
    alive: Ints  # rows of the pool
    days: tuple[int, int]
    demands: tuple[Demand, ...]
    tallies: Tallies  # what its branches demand, and the cuts that bound its parent
    start: Ints  # the rows in its parent's LP


class PoolSearch:
    """Seeks plans that cost less than `target`, and less than the run's best."""

    def __init__(
        self, pool: Columns, root: Master[Cuts], brancher: PoolBrancher, target: int, cuts: Tallies | None
    ) -> None:
        self.pool, self.run, self.brancher, self.target = pool, root.run, brancher, target
        self._numbers, self._rng = count(1), make_rng(root.run.settings.seed)
        self.cuts = cuts = self._numbered(cuts or Tallies.of(root.cuts.member[:-1].T, 2, limit=1), 1)  # of the root
        self._scouting = _SCOUTS
        self.master = Master(root.calendar, root.twins, root.run, int(root.dear), cuts.take(ints(0)))
        self.master.add_sides(root.links())
        self.root = _Node(0, 0, np.arange(len(pool.kind)), root.range, root.demands, cuts, ints(0))
        self.in_lp = ints(0)
        self._undecided = NEVER  # the least bound of a node on which the LP failed

    @property
    def cutoff(self) -> int:
        """At first it ignores the target: the pool may well hold a good plan that costs more."""
        return self.run.cost if self._scouting > 0 and self.run.cost < NEVER else min(self.target, self.run.cost)

    def search(self, bound: int, report: Callable[[int], object]) -> int:
        """Return a bound, which is the cutoff unless memory or the LP's precision ran out."""
        waiting = [self.root._replace(bound=bound)]
        while waiting and waiting[0].bound < min(self.target, self.cutoff):
            report(bound := min(waiting[0].bound, self._undecided))
            if sum(len(node.alive) for node in waiting) > _MOST_HELD:
                return bound
            node: _Node | None = heapq.heappop(waiting)
            while node is not None:  # dive
                node = self._bounded(node, None if node.number else report)
                children = [] if node is None else self._children(node)
                node = children[0] if children else None
                for child in children[1:]:
                    heapq.heappush(waiting, child)
            self._scouting -= 1
        return min(self.target, self.cutoff, self._undecided)

    def _numbered(self, tallies: Tallies, sign: int) -> Tallies:
        return tallies._replace(number=np.array([sign * next(self._numbers) for _ in tallies.limit], np.int64))

    def _enter(self, node: _Node) -> None:
        master = self.master
        master.enter(node.days, node.demands)
        master.drop_cuts(~np.isin(master.cuts.number, node.tallies.number))
        self._keep(np.isin(self.in_lp, node.start) | (master.values > 0))
        master.add_cuts(node.tallies.take(~np.isin(node.tallies.number, master.cuts.number)))
        self._add(np.setdiff1d(node.start, self.in_lp))
        master.allow_days(np.isin(self.in_lp, node.alive, kind="table"))

    def _keep(self, kept: Bools) -> None:
        self.master.keep_days(kept)
        self.in_lp = self.in_lp[kept]

    def _add(self, rows: Ints) -> None:
        if len(rows):
            self.master.add_days(self.pool.take(rows))
            self.in_lp = np.append(self.in_lp, rows)

    def _bounded(self, node: _Node, report: Callable[[int], object] | None) -> _Node | None:
        """Solve the node's LP, cutting while that pays. None if it holds no plan below the cutoff."""
        master, history = self.master, list[float]()
        patience, share = _BELOW_ROOT if node.number else _AT_ROOT
        self._enter(node)
        while True:
            node, value = self._priced(node)
            master.offer_if_whole()
            if node.bound >= self.cutoff:
                return None
            if report:
                report(min(node.bound, self.target))
                self.cuts = master.cuts
            history.append(value)
            master.drop_cuts(master.slack_cuts() & (master.cuts.number > 0))
            if len(history) > patience and value - history[-1 - patience] < share * (self.cutoff - value):
                break
            cuts = rounded_cuts(*master.support()[1:], master.twins.demand, _CUTS, self._rng)
            if not len(cuts.limit):
                break
            master.add_cuts(self._numbered(cuts, 1))
        return node._replace(tallies=master.cuts, start=self.in_lp[np.isin(self.in_lp, node.alive, kind="table")])

    def _priced(self, node: _Node) -> tuple[_Node, float]:
        """Bring in days until none pays. Days whose reduced cost exceeds the gap leave the node."""
        master, primal = self.master, False
        while True:
            duals = master.solve(primal=primal)
            reduced = self._reduced(duals, node.alive)
            least = int(reduced.min(initial=0))
            value = duals.bound(least)
            slack = max(-1, min((self.cutoff - 1) * duals.scale - value, 2**61))
            keep = reduced - least <= slack
            node = node._replace(bound=max(node.bound, -(-value // duals.scale)), alive=node.alive[keep])
            new = (reduced[keep] < -duals.scale / 10**4) & ~np.isin(node.alive, self.in_lp, kind="table")
            if node.bound < self.cutoff and not new.any() and self._mended():
                primal = False
                continue
            alive = np.isin(self.in_lp, node.alive, kind="table")
            if node.bound >= self.cutoff or not new.any():
                master.allow_days(alive)
                return node, value / duals.scale
            if len(self.in_lp) > _MOST_IN_LP:
                rank = self._reduced(duals, self.in_lp) + 2**60 * ~alive
                self._keep((rank <= max(0, np.sort(rank)[_MOST_IN_LP // 2])) & alive | (master.values > 0))
            self._add(node.alive[new][np.argsort(reduced[keep][new], kind="stable")[:_BATCH]])
            primal = True

    def _mended(self) -> bool:
        """A node ends only by its LP, which must therefore be a journey of real days."""
        return (self.master.artificial > 1e-6 and self.master.charge_more()) or self.master.add_links()

    def _reduced(self, duals: Duals[Tallies], rows: Ints) -> Ints:
        reduced, cuts = duals.reduced(self.master.calendar, self.pool.take(rows)), duals.cuts
        if len(duals.penalty):
            cuts, score = cuts._replace(weights=np.ascontiguousarray(cuts.weights.T)), 0 * duals.penalty
            jit.call(charge, self.pool, rows, cuts, duals.penalty, score, reduced, steps=10 * len(rows) * len(score))
        return reduced

    def _children(self, node: _Node) -> list[_Node]:
        """Branch on the number of days, the nights, a tally, the kinds, or one day."""
        master, (fewest, most) = self.master, node.days
        if fewest < (days := float(master.values.sum())) < most and abs(days - round(days)) > 1e-4:
            children = [node._replace(days=part) for part in [(fewest, int(days)), (int(days) + 1, most)]]
        else:
            children = (
                self._demanding(node, split_on_nights)
                or self._counting(node, self.brancher.split(master, self.cutoff))
                or self._demanding(node, split_on_kinds)
                or self._counting(node, split_on_a_day(master))
            )
        if not children:
            self._undecided = min(self._undecided, node.bound)
        return [child._replace(number=-next(self._numbers)) for child in children]

    def _demanding(self, node: _Node, split: Callable[[Nights, Ints, Floats], list[Demand]]) -> list[_Node]:
        master = self.master
        demands = split(master.calendar.nights, master.days.kind, master.values) if master.calendar.has_hotels else []
        if any(demand in node.demands for demand in demands):  # an artificial column meets it
            return []
        return [node._replace(demands=(*node.demands, demand)) for demand in demands]

    def _counting(self, node: _Node, sides: list[Tallies]) -> list[_Node]:
        if self.master.artificial > 1e-6:  # it might meet either side, again and again
            return []
        return [
            node._replace(alive=node.alive[side.coefficients(self.pool.take(node.alive))[:, 0] == 0])
            if side.limit[0] == 0
            else node._replace(tallies=node.tallies.joined(self._numbered(side, -1)))
            for side in sides
        ]
