"""The `columns` solver: generate days, branch on their number, cut, list the days within the gap, and close it.

Bounds come only from complete pricing, with the Lagrangian correction, or from a pool that is
known to hold every day that matters.
"""

import math
from dataclasses import dataclass, field
from functools import partial

from gpsmip.arrays import Floats
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.columns.branching import PoolBrancher, clusters_of
from gpsmip.solvers.exact.columns.generation import Generator
from gpsmip.solvers.exact.columns.master import Duals
from gpsmip.solvers.exact.columns.pool import PoolSearch
from gpsmip.solvers.exact.columns.pricing import MOST_CUTS
from gpsmip.solvers.exact.columns.sharpening import GrowingPricer
from gpsmip.solvers.exact.columns.sides import Demand, split_on_nights
from gpsmip.solvers.exact.columns.subset_rows import Cuts, violated_cuts
from gpsmip.solvers.exact.columns.tallies import Tallies
from gpsmip.solvers.heuristics.anneal.search import warm_start, with_annealing
from gpsmip.solvers.run import Run

_CLOSE = 0.02  # of the cost: so small a gap is listed, however loose the relaxation
_MANY_ARCS = 100_000  # of a growing graph: pricing on more is too slow for rounds of cuts; the pool has its own
_SMALL_POOL, _LARGE_POOL = 30_000, 400_000  # days: searched at once, or only when cuts have stalled
_WIDER = 1.5  # each stage than the last, which gives it about five times the days
_NARROWER = 0.7  # of a gap with too many days to list, the share worth trying next
_TAILING = 0.05  # of the gap: four rounds of cuts that close less are the last
_HARD_PRICING = 600_000_000  # steps; more cuts would stall it


def solve(problem: Problem, run: Run) -> None:
    search = BranchAndPrice(problem, run)
    warm_start(problem, run)
    with_annealing(problem, run, search.run_to_end)


@dataclass(order=True)
class _Branch:
    """The plans whose number of days is in a range, and that meet some demands on their nights."""

    bound: int
    days: tuple[int, int]
    demands: tuple[Demand, ...] = ()
    values: list[float] = field(default_factory=list, compare=False)  # of the LP, after each round of cuts
    too_wide: float = field(default=math.inf, compare=False)  # a gap whose days were too many to list
    width: float = field(default=0, compare=False)  # of the part of the gap last closed
    listed: int = field(default=0, compare=False)  # days that it held


class BranchAndPrice:
    def __init__(self, problem: Problem, run: Run, *, relax: bool = False, prices: Floats | None = None) -> None:
        """`prices` are a guess at the sessions' duals."""
        self.run, self.ceiling, self.generator = run, problem.ceiling + 1, Generator(problem, run, relax, prices)
        self.master = self.generator.master
        self.brancher = PoolBrancher(clusters_of(self.generator.distance), run.settings.seed)
        self.branches = [_Branch(0, self.master.range)]
        self.pool_cuts: Tallies | None = None  # they hold for every plan, so each pool starts from the last one's

    @property
    def cutoff(self) -> int:
        return min(self.run.cost, self.ceiling)

    def run_to_end(self) -> None:
        while not self.generator.is_cut_off and (branch := min(self.branches)).bound < self.cutoff:
            if not self._advance(branch):
                if not self.generator.price_real_days():
                    return
                self.branches = [_Branch(branch.bound, branch.days, branch.demands) for branch in self.branches]
        self.run.prove(self.run.cost)

    def _raise(self, branch: _Branch, bound: int) -> bool:
        """Return whether the branch is shut."""
        branch.bound = max(branch.bound, bound)
        if (least := min(self.branches).bound) < self.ceiling:
            self.run.prove(min(least, self.run.cost))
        return branch.bound >= self.cutoff

    def _solve(self, branch: _Branch) -> tuple[Duals[Cuts], int] | None:
        master = self.master
        if day_cost := master.calendar.day_cost * master.calendar.has_hotels:  # travel days leave the range very wide
            branch.days = (branch.days[0], max(branch.days[0], min(branch.days[1], self.cutoff // day_cost + 1)))
        master.enter(branch.days, branch.demands)
        return self.generator.generate(partial(self._raise, branch))

    def _split_on_days(self, branch: _Branch) -> bool:
        days, (fewest, most) = float(self.master.values.sum()), branch.days
        if split := fewest < days < most and abs(days - round(days)) > 1e-4:
            branch.days = (fewest, int(days))
            self.branches.append(_Branch(branch.bound, (int(days) + 1, most), branch.demands))
        return split

    def _advance(self, branch: _Branch) -> bool:
        """Take one step on the branch with the least bound. False if nothing more can be done."""
        master, pricer = self.master, self.generator.pricer
        if (solved := self._solve(branch)) is None:
            return branch.bound >= self.cutoff
        duals, value = solved
        if self._split_on_days(branch) or master.add_links():
            return True
        if pricer.steps < _HARD_PRICING and pricer.remember(master.support()[0]):
            master.keep_days(master.days.are_real(master.calendar))
            return True
        branch.values.append(value / duals.scale)
        gap = self.cutoff - branch.values[-1]
        if gap > _CLOSE * self.cutoff and self.generator.is_loose():
            return False
        if gap < _NARROWER * branch.too_wide and not isinstance(self.generator.lister, GrowingPricer):
            if self._close(branch, duals, value, self.cutoff, _SMALL_POOL):
                return True
            branch.too_wide = gap
        tailing = len(branch.values) > 4 and branch.values[-1] - branch.values[-5] < _TAILING * gap
        is_vast = isinstance(pricer, GrowingPricer) and len(pricer.graph.tail) > _MANY_ARCS
        tailing = tailing or branch.width > 0 or is_vast
        if not tailing and pricer.steps < _HARD_PRICING and len(duals.penalty) < MOST_CUTS - 20:
            cuts = violated_cuts(*master.support(), master.twins.demand, max(20, master.count // 3))
            if cuts.member.size:
                master.drop_cuts(master.slack_cuts())
                master.add_cuts(cuts)
                return True
        demands = split_on_nights(master.calendar.nights, master.days.kind, master.values)
        if not demands or {*demands} & {*branch.demands}:
            return self._close_by_stages(branch, duals, value)
        self._close(branch, duals, value, self.cutoff, _LARGE_POOL)
        self.branches = [other for other in self.branches if other is not branch]
        self.branches += [_Branch(branch.bound, branch.days, (*branch.demands, demand)) for demand in demands]
        return True

    def _close_by_stages(self, branch: _Branch, duals: Duals[Cuts], value: int) -> bool:
        """Close a wider part of the gap than the last time. False if that holds too many days."""
        floor, before = value // duals.scale, branch.bound
        gap = self.cutoff - floor
        wider = (_WIDER if branch.listed > _SMALL_POOL / 10 else 2) * branch.width or min(gap, floor / 600)
        width = max(wider, branch.bound + 1 - floor)
        width = gap if width * _WIDER**0.5 >= gap else width
        while (target := floor + math.ceil(width)) > branch.bound:
            if self._close(branch, duals, value, target, _LARGE_POOL):
                branch.width = width
                break
            width = (width + branch.bound - floor) / 2 if target > branch.bound + 1 else -1
        return branch.bound > before or branch.bound >= self.cutoff

    def _close(self, branch: _Branch, duals: Duals[Cuts], value: int, target: int, most: int) -> bool:
        """Search every plan of the branch that costs less than the target. False if there are too many days."""
        limit = min((target - 1) * duals.scale - value + 1, 2**59)
        if (pool := self.generator.lister.list_days(duals, limit, most)) is None:
            return False
        search = PoolSearch(
            pool.joined(self.generator.travel, self.master.count), self.master, self.brancher, target, self.pool_cuts
        )
        self._raise(branch, search.search(branch.bound, partial(self._raise, branch)))
        self.pool_cuts, branch.listed = search.cuts, len(pool.kind)
        return branch.bound >= min(target, self.cutoff) or most == _LARGE_POOL
