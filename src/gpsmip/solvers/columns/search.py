"""The `columns` solver: generate days, branch on their number, cut, list the days within the gap, and close it.

Bounds come only from complete pricing, with the Lagrangian correction, or from a pool that is
known to hold every day that matters.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from gpsmip.arrays import NEVER, Ints
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.graph.paths import Paths
from gpsmip.graph.problem import Problem
from gpsmip.model import limits
from gpsmip.solvers.anneal.search import warm_start, with_annealing
from gpsmip.solvers.columns.master import Days, Duals, Master, travel_days
from gpsmip.solvers.columns.pool import PoolSearch
from gpsmip.solvers.columns.pricing import EXACT, MOST_CUTS, Pricer
from gpsmip.solvers.columns.sides import Demand, split_on_nights
from gpsmip.solvers.columns.subset_rows import add_links, violated_cuts
from gpsmip.solvers.run import Run

_BATCH = 150  # days that enter the master at once
_SMALL_POOL, _LARGE_POOL = 30_000, 400_000  # days: searched at once, or only when cuts have stalled
_NARROWER = 0.7  # of a gap with too many days to list, the share worth trying next
_TAILING = 0.02  # of the gap: four rounds of cuts that close less are the last
_EXACT_EVERY = 25  # rounds, so that a bound comes before the last
_HARD_PRICING = 600_000_000  # steps; more cuts would stall it
_MOST_SIDE_CELLS = 10_000_000  # kinds times the rows that balance them, which are held dense


def solve(problem: Problem, run: Run) -> None:
    graph = build_graph(problem, run.tick)
    warm_start(problem, run)
    with_annealing(problem, run, lambda: search(graph, run))


def search(graph: Graph, run: Run) -> None:
    if graph.is_cut_off():
        run.prove(NEVER)
    else:
        _Search(graph, run).run_to_end()


@dataclass(order=True)
class _Branch:
    """The plans whose number of days is in a range, and that meet some demands on their nights."""

    bound: int
    days: tuple[int, int]
    demands: tuple[Demand, ...] = ()
    values: list[float] = field(default_factory=list, compare=False)  # of the LP, after each round of cuts
    too_wide: float = field(default=math.inf, compare=False)  # a gap whose days were too many to list


class _Search:
    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run, calendar = graph, run, graph.calendar
        if calendar.has_hotels and 2 * len(calendar.kinds) ** 2 // calendar.nights.count > _MOST_SIDE_CELLS:
            raise GraphTooLarge(limits.GRAPH_ARCS)
        dearest, self.travel = int(max(graph.cost.max(), calendar.travel.max())), travel_days(calendar)
        self.ceiling = (calendar.sessions + calendar.max_days) * dearest + calendar.max_days * calendar.day_cost + 1
        self.master = Master(calendar, run, (calendar.longest_day + 1) * dearest + calendar.day_cost + 1)
        self.master.add_days(self.travel)
        self.pricer, self.paths = Pricer(graph, run), Paths(graph)
        self.branches = [_Branch(0, self.master.range)]
        self.seeded = NEVER

    @property
    def cutoff(self) -> int:
        return min(self.run.cost, self.ceiling)

    def run_to_end(self) -> None:
        while (branch := min(self.branches)).bound < self.cutoff:
            if not self._advance(branch):
                return
        self.run.prove(self.run.cost)

    def _raise(self, branch: _Branch, bound: int) -> None:
        branch.bound = max(branch.bound, bound)
        if (least := min(self.branches).bound) < self.ceiling:
            self.run.prove(min(least, self.run.cost))

    def _advance(self, branch: _Branch) -> bool:
        """Take one step on the branch with the least bound. False if nothing more can be done."""
        master = self.master
        if day_cost := master.calendar.day_cost * master.calendar.has_hotels:  # travel days leave the range very wide
            branch.days = (branch.days[0], max(branch.days[0], min(branch.days[1], self.cutoff // day_cost + 1)))
        master.enter(branch.days, branch.demands)
        self._seed()
        if (solved := self._generate(branch)) is None:
            return branch.bound >= self.cutoff
        duals, value = solved
        days, (fewest, most) = float(master.values.sum()), branch.days
        if fewest < days < most and abs(days - round(days)) > 1e-4:
            branch.days = (fewest, int(days))
            self.branches.append(_Branch(branch.bound, (int(days) + 1, most), branch.demands))
            return True
        if add_links(master):
            return True
        branch.values.append(value / duals.scale)
        gap = self.cutoff - branch.values[-1]
        if gap < _NARROWER * branch.too_wide:
            if self._close(branch, duals, value, self.cutoff, _SMALL_POOL):
                return True
            branch.too_wide = gap
        tailing = len(branch.values) > 4 and branch.values[-1] - branch.values[-5] < _TAILING * gap
        if not tailing and self.pricer.steps < _HARD_PRICING and len(duals.penalty) < MOST_CUTS - 20:
            cuts = violated_cuts(master, max(20, master.count // 3), forgetful=True)
            if cuts.member.size:
                master.drop_slack_cuts()
                master.add_cuts(cuts)
                return True
        demands = split_on_nights(master.calendar.nights, master.days.kind, master.values)
        if not demands or {*demands} & {*branch.demands}:
            return self._close_by_stages(branch, duals, value)
        self._close(branch, duals, value, self.cutoff, _LARGE_POOL)
        self.branches = [other for other in self.branches if other is not branch]
        self.branches += [_Branch(branch.bound, branch.days, (*branch.demands, demand)) for demand in demands]
        return True

    def _close_by_stages(self, branch: _Branch, duals: Duals, value: int) -> bool:
        """Close the whole gap if its days can be listed; if not, as much of it as can be."""
        floor, before, share = value // duals.scale, branch.bound, 1.0
        while (target := floor + math.ceil(share * (self.cutoff - floor))) > branch.bound:
            if self._close(branch, duals, value, target, _LARGE_POOL):
                break
            share = _NARROWER * share if target > branch.bound + 1 else 0
        return branch.bound > before or branch.bound >= self.cutoff

    def _close(self, branch: _Branch, duals: Duals, value: int, target: int, most: int) -> bool:
        """Search every plan of the branch that costs less than the target. False if there are too many days."""
        limit = min((target - 1) * duals.scale - value + 1, 2**59)
        if (pool := self.pricer.list_days(duals, limit, most)) is None:
            return False
        search = PoolSearch(pool.joined(self.travel, self.master.count), self.master, self.run, target)
        self._raise(branch, search.search(branch.bound, lambda bound: self._raise(branch, bound), math.inf))
        return branch.bound >= min(target, self.cutoff) or most == _LARGE_POOL

    def _generate(self, branch: _Branch) -> tuple[Duals, int] | None:
        """Add days until none pays. The last duals and their bound; None if pricing gave up or the branch is shut."""
        master, primal, rounds = self.master, False, 0
        while True:
            duals = master.solve(primal=primal, most_cuts=MOST_CUTS)
            master.offer_if_whole(self.run)
            rounds += 1
            self._thin_out(duals)
            for depth in self.pricer.depths if rounds % _EXACT_EVERY else [EXACT]:
                days, costs, least = self.pricer.price(duals, depth)
                if len(new := self._new(days, costs, duals)) >= 5:
                    break
            if least is not None:
                least = int(duals.reduced(self.graph.calendar, self.travel).min(initial=least))
                self._raise(branch, -(-duals.bound(least) // duals.scale))
            if branch.bound >= self.cutoff:
                return None
            if len(new):
                master.add_days(days.take(new))
            elif master.artificial < 1e-6 or not master.charge_more():
                return None if least is None else (duals, duals.bound(least))
            primal = True

    def _new(self, days: Days, costs: Ints, duals: Duals) -> Ints:
        """The rows of the days that pay and are not in the master yet."""
        held, paying = self.master.days, np.flatnonzero(costs < -duals.scale / 10**3)[:_BATCH]
        alike = np.isin(
            held.cost + held.sessions[:, 0] * 1009, (days.cost + days.sessions[:, :1].sum(axis=1) * 1009)[paying]
        )
        known = {_key(held, row, self.master.count) for row in np.flatnonzero(alike).tolist()}
        return np.array([row for row in paying if _key(days, row, self.master.count) not in known], np.int64)

    def _thin_out(self, duals: Duals) -> None:
        """Drop the days that look least useful, when the master has grown slow."""
        days, most = self.master.days, 1000 + 8 * self.master.count + 2 * len(self.travel.kind)
        if len(days.kind) > most:
            reduced = duals.reduced(self.graph.calendar, days) + duals.cuts.coefficients(days.sessions) @ duals.penalty
            needed = (self.master.values > 0) | (days.sessions[:, 0] == self.master.count)
            self.master.keep_days((reduced <= np.sort(reduced)[most // 2]) | needed)

    def _seed(self) -> None:
        """Put the days of the best plan in the master."""
        cost, schedule = self.run.best
        schedule = tuple(route for route in schedule if route.sessions)
        if cost < self.seeded and (arcs := self.paths.arcs_of(schedule)):
            self.seeded = cost
            sessions = np.full((len(schedule), max(len(route.sessions) for route in schedule)), self.master.count)
            for row, route in zip(sessions, schedule, strict=True):
                row[: len(route.sessions)] = route.sessions
            costs = np.array([self.graph.full_cost[day].sum() for day in arcs])
            self.master.add_days(Days(sessions, np.array([route.kind for route in schedule]), costs))


def _key(days: Days, row: int, padding: int) -> tuple[int, int, bytes]:
    sessions = days.sessions[row]
    return int(days.kind[row]), int(days.cost[row]), sessions[sessions < padding].tobytes()
