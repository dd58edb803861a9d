"""Column generation: the master LP, and the pricers that supply it with days."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from gpsmip.arrays import NEVER, NONE, Floats, Ints, ints
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.growing import can_grow
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.graph.reduced import NEARBY, least_changes
from gpsmip.model import limits
from gpsmip.placement.plans import day_costs
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.columns.days import Columns, travel_days
from gpsmip.solvers.exact.columns.master import Duals, Master
from gpsmip.solvers.exact.columns.pricing import EXACT, MOST_CUTS, NEAR, Pricer
from gpsmip.solvers.exact.columns.sharpening import GrowingPricer
from gpsmip.solvers.exact.columns.subset_rows import Cuts
from gpsmip.solvers.exact.columns.twins import Twins
from gpsmip.solvers.run import Run

_LOOSE = 0.02  # if free idle receivers save more of the cost than this, too many days would be listed
_FEW_ARCS = 60_000  # a whole graph with no more is quicker to price than one that grows
_LATE = 1.1  # a guess at how much dearer a day is that they alone keep on time
_CONVERGED = 0.02  # of the gap: what more days could add to the bound, once exact pricing is dear
_BEAM = (48, 120)  # with which a few days are priced: no narrower than any that heuristics use
_BOX, _TIGHT_BOX = 0.1, 0.01  # of the mean dual: above a guess from a plan, and from a relaxation
_FEW = 5  # days; if pricing finds fewer, it goes deeper
_BATCH = 150  # days that enter the master at once
_EXACT_EVERY = 25  # rounds, so that a bound comes before the last
_DEAR_PRICING = 10_000_000  # steps
_MOST_SIDE_CELLS = 10_000_000  # kinds times the rows that balance them, which are held dense


class Generator:
    """With `relax`, on one node for each session, where plans may cost less than they truly do."""

    def __init__(self, problem: Problem, run: Run, relax: bool, prices: Floats | None = None) -> None:
        self.problem, self.run, calendar, twins = problem, run, problem.calendar, Twins.of(problem)
        if calendar.has_hotels and 2 * len(calendar.kinds) ** 2 // calendar.nights.count > _MOST_SIDE_CELLS:
            raise GraphTooLarge(limits.GRAPH_ARCS)
        stands = self.stands = np.append(twins.demand > 0, True)
        self.distance = _distances(problem, run)
        grows = can_grow(problem) and not relax
        graph = build_graph(problem, run.tick, relax=relax or grows)
        # With idle receivers, pricing first lets them move for nothing. Its duals hold for real days too.
        self.pricer = self._pricer_on(graph)
        self.lister = GrowingPricer(problem, stands[:-1], self.pricer) if grows else self.pricer
        graph = self.pricer.graph
        self.is_cut_off = min(len(np.unique(graph.origin)), len(np.unique(graph.target))) < stands.sum()
        # The duals' scale, and so their safety from overflow, rests on no real day costing more than `dear`.
        max_change_cost = (
            problem.max_change_cost if grows else int(max(graph.cost.max(initial=0), calendar.travel.max()))
        )
        self.travel = travel_days(calendar)
        if isinstance(self.lister, GrowingPricer):
            run.waiting_places = partial(self.lister.waiting_places, twins)
        dear = (calendar.longest_day + 1) * max_change_cost + calendar.day_cost + 1
        self.master = Master(calendar, twins, run, dear, Cuts(*np.zeros((2, calendar.sessions + 1, 0), np.bool_)))
        self.master.add_days(self.travel)
        self.master.is_real = not grows
        self.seeded, self.prices = NEVER, prices

    def _pricer_on(self, graph: Graph) -> Pricer:
        return Pricer(graph.only(self.stands[graph.origin] & self.stands[graph.target]), self.distance, self.run)

    def is_loose(self) -> bool:
        """Whether idle receivers still move for nothing, and the solution gains much by that."""
        if self.pricer is self.lister:
            return False
        days, values, _ = self.master.support()
        true = np.array(day_costs(self.problem, days.routes(self.master.count), _BEAM)) + self.problem.calendar.day_cost
        return bool(values @ np.minimum(true, _LATE * days.cost) > (1 + _LOOSE) * values @ days.cost)

    def price_real_days(self) -> bool:
        """Give up the relaxation, and return whether there was one."""
        master = self.master
        if self.pricer is self.lister or not isinstance(self.lister, GrowingPricer):
            return False
        self.lister.relaxed = None
        with suppress(GraphTooLarge):
            self.lister = self._pricer_on(build_graph(self.problem, self.run.tick, most_arcs=_FEW_ARCS))
        master.keep_days(master.days.sessions[:, 0] == master.count)
        master.drop_cuts(master.cuts.limit > 0)
        self.pricer, self.seeded, master.is_real, master.solved = self.lister, NEVER, True, False
        return True

    def generate(self, shuts: Callable[[int], bool]) -> tuple[Duals[Cuts], int] | None:
        """Add days until none pays. The last duals and their bound; None if pricing gave up, or a bound `shuts`."""
        master, rounds = self.master, 0
        self._seed()
        while True:
            duals = master.solve(primal=rounds > 0, most_cuts=MOST_CUTS)
            master.offer_if_whole()
            rounds += 1
            self._thin_out(duals)
            days, changed, least = self._price(duals, exact=rounds % _EXACT_EVERY == 0)
            if len(days.kind):
                master.add_days(days)
            value = None
            if least is not None:
                value = duals.bound(int(duals.reduced(self.problem.calendar, self.travel).min(initial=least)))
                if shuts(-(-value // duals.scale)):
                    return None
                if self._is_close_enough(duals, value):
                    return duals, value
            if not (len(days.kind) or changed) and (master.artificial < 1e-6 or not master.charge_more()):
                return None if value is None else (duals, value)

    def _is_close_enough(self, duals: Duals[Cuts], value: int) -> bool:
        is_dear = self.pricer.steps > _DEAR_PRICING and self.master.artificial < 1e-6 and self.run.cost < NEVER
        return is_dear and duals.bound(0) - value < _CONVERGED * (self.run.cost * duals.scale - value)

    def _price(self, duals: Duals[Cuts], *, exact: bool) -> tuple[Columns, bool, int | None]:
        """New days that pay; whether the box or the graph changed; and a floor under all reduced costs, if known."""
        tolerance, pricer = -duals.scale // 10**3, self.pricer
        grows = isinstance(pricer, GrowingPricer)
        for depth in [EXACT] if exact and not grows else pricer.depths:
            if depth == EXACT and isinstance(pricer, GrowingPricer):
                sharpened, floor = pricer.sharpen(duals, tolerance)
                if sharpened or floor >= tolerance:
                    return self.travel.take(ints(0)), sharpened or self.master.widen_box(), floor
            days, costs, least = pricer.price(duals, depth)
            days = days.take(self._new(days, costs, duals))
            if len(days.kind) >= (1 if grows and depth > NEAR else _FEW):
                break
            if self.master.widen_box():
                return days, True, None
        return days, False, least if least is None or not grows else min(least, tolerance)

    def _new(self, days: Columns, costs: Ints, duals: Duals[Cuts]) -> Ints:
        """The rows of the days that pay and are not in the master yet."""
        held, paying = self.master.days, np.flatnonzero(costs < -duals.scale / 10**3)[:_BATCH]
        alike = np.isin(
            held.cost + held.sessions[:, 0] * 1009, (days.cost + days.sessions[:, :1].sum(axis=1) * 1009)[paying]
        )
        known = {_key(held, row, self.master.count) for row in np.flatnonzero(alike).tolist()}
        return np.array([row for row in paying if _key(days, row, self.master.count) not in known], np.int64)

    def _thin_out(self, duals: Duals[Cuts]) -> None:
        """Drop the days that look least useful, when the master has grown slow."""
        days, most = self.master.days, 1000 + 8 * self.master.count + 2 * len(self.travel.kind)
        if len(days.kind) > most:
            reduced = duals.reduced(self.problem.calendar, days) + duals.cuts.coefficients(days) @ duals.penalty
            needed = (self.master.values > 0) | (days.sessions[:, 0] == self.master.count)
            self.master.keep_days((reduced <= np.sort(reduced)[most // 2]) | needed)

    def _seed(self) -> None:
        """Put the days of the best plan in the master."""
        cost, best = self.run.best
        if cost < self.seeded and (schedule := [route for route in best if route.sessions]):
            first, self.seeded, costs = not self.master.solved, cost, np.array(day_costs(self.problem, schedule, _BEAM))
            sessions = np.full((len(schedule), max(len(route.sessions) for route in schedule)), self.master.count)
            for row, route in zip(sessions, schedule, strict=True):
                row[: len(route.sessions)] = self.master.twins.first[list(route.sessions)]
            days = Columns(
                sessions, np.array([route.kind for route in schedule]), costs + self.problem.calendar.day_cost
            )
            self.master.add_days(days.take(costs < NEVER))
            if first and self.prices is not None:
                self.master.set_box(self.prices, _TIGHT_BOX)
            elif first and (costs < NEVER).all():
                self.master.set_box(_shares(days, self.problem.calendar.timing.duration), _BOX)


def _shares(plan: Columns, duration: Ints) -> Floats:
    """A guess at the duals: each session's part of the cost of its day."""
    weight = np.append(duration + duration.mean() / 3 + 1, 0)[plan.sessions]
    share = np.zeros(len(duration) + 1)
    np.maximum.at(share, plan.sessions, weight * (plan.cost / weight.sum(axis=1))[:, None])
    return share[:-1]


def _distances(problem: Problem, run: Run) -> Ints:
    """Between sessions. They only say what to look at first."""
    count = problem.calendar.sessions
    cost = least_changes(problem, run.tick, NEARBY).cost[:count, :count]
    cost = np.where(cost == NONE, 2 * cost.max() + 3, cost)
    return np.minimum(cost, cost.T)


def _key(days: Columns, row: int, padding: int) -> tuple[int, int, bytes]:
    sessions = days.sessions[row]
    return int(days.kind[row]), int(days.cost[row]), sessions[sessions < padding].tobytes()
