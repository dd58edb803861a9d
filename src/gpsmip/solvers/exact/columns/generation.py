"""Column generation: solve the master, price days against its duals, add those that pay, and repeat."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, NONE, Floats, Ints
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.growing import can_refine
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.graph.reduced import NEARBY, least_changes
from gpsmip.model import limits
from gpsmip.placement.plans import day_costs
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.columns.days import Columns, travel_days
from gpsmip.solvers.exact.columns.identical import IdenticalSessions
from gpsmip.solvers.exact.columns.master import Master
from gpsmip.solvers.exact.columns.pricing import Depth, PricedDays, Pricer, RootDuals
from gpsmip.solvers.exact.columns.refinement import RefiningPricer
from gpsmip.solvers.exact.columns.stabilisation import DualBox, shares_of_cost
from gpsmip.solvers.exact.columns.subset_rows import MOST_CUTS, SubsetRowCuts
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)

_LOOSE = 0.02  # if free idle receivers save more of the cost than this, too many days would be enumerated
_LATE_DAY = 1.1  # a guess at the true cost, over the relaxed one, of a day that they alone keep on time
_FEW_ARCS = 60_000  # a whole graph with no more is quicker to price than one that grows
_BEAM = (48, 120)  # with which a few days are evaluated: no narrower than any that heuristics use
_BOX_ON_A_PLAN = 0.1  # the margin above a guess at the duals, as a share of their mean
_BOX_ON_DUALS = 0.01
_FEW_DAYS = 5  # if pricing finds fewer, it goes deeper
_BATCH = 150  # days that enter the master at once
_EXACT_EVERY = 25  # rounds, so that a bound comes before the last
_SLOW_PRICING = 10_000_000  # steps
_HARD_PRICING = 600_000_000  # more cuts or larger neighbourhoods would stall it
_CONVERGED = 0.05  # of the gap: once pricing is slow, it ends when more days could add no more to the bound
_MOST_SIDE_CELLS = 10_000_000  # kinds times the rows that balance them, which are held dense


class RootBound(NamedTuple):
    duals: RootDuals
    value: int  # their Lagrangian bound, in 1/scale


class _Round(NamedTuple):
    """Of pricing."""

    new_days: Columns
    has_changed: bool  # the box or the graph, so that another round is needed
    least: int | None  # no day has a lower reduced cost, if that is known


class ColumnGeneration:
    """With idle receivers, `pricer` first lets them move for nothing, while `enumerator` knows only real days.

    The duals and the bound of that relaxation hold for real days too, since none costs less than its relaxed self.
    """

    def __init__(self, problem: Problem, run: Run, relax: bool, guess: Floats | None = None) -> None:
        """With `relax`, the enumerator is relaxed too. `guess` is at the sessions' duals."""
        calendar = problem.calendar
        if calendar.has_hotels and 2 * len(calendar.kinds) ** 2 // calendar.nights.count > _MOST_SIDE_CELLS:
            raise GraphTooLarge(limits.GRAPH_ARCS)
        self.problem = problem
        self.run = run
        self.travel_days = travel_days(calendar)
        self.distance = _distances(problem, run)
        self._guess = guess
        self._seeded_cost = NEVER  # of the last plan whose days were put in the master

        identical = IdenticalSessions.of(problem)
        self._is_needed = np.append(identical.demand > 0, True)  # of each session, and the base
        grows = can_refine(problem) and not relax
        self.pricer = self._pricer_on(build_graph(problem, run.tick, relax=relax or grows))
        self.enumerator = self.pricer
        graph = self.pricer.graph
        # Some session, or the base, has no way in or no way out.
        self.is_cut_off = min(len(np.unique(graph.origin)), len(np.unique(graph.target))) < self._is_needed.sum()
        if grows:
            self.enumerator = RefiningPricer(problem, self._is_needed[:-1], self.pricer)
            run.waiting_places = partial(self.enumerator.waiting_places, identical)

        # The duals' scale, and so their safety from overflow, rests on no real day costing more than the big M.
        costliest = (
            problem.max_change_cost if grows else int(max(graph.cost.max(initial=0), calendar.travel_day_cost.max()))
        )
        big_m = (calendar.most_sessions_in_a_day + 1) * costliest + calendar.day_cost + 1
        self.master = Master(calendar, identical, run, big_m, SubsetRowCuts.blank(calendar.sessions))
        self.master.add_days(self.travel_days)
        self.master.costs_are_true = not grows
        self._box = DualBox(self.master)

    def _pricer_on(self, graph: Graph) -> Pricer:
        graph = graph.only(self._is_needed[graph.origin] & self._is_needed[graph.target])
        logger.info("pricing days on a graph of %d nodes and %d arcs", len(graph.session), len(graph.tail))
        return Pricer(graph, self.distance, self.run)

    def is_loose(self) -> bool:
        """Whether idle receivers still move for nothing, and the solution gains much by that."""
        if self.pricer is self.enumerator:
            return False
        days, values, _ = self.master.support()
        true_costs = np.array(day_costs(self.problem, days.routes(self.master.sessions), _BEAM))
        true_costs = np.minimum(true_costs + self.problem.calendar.day_cost, _LATE_DAY * days.cost)
        return bool(values @ true_costs > (1 + _LOOSE) * values @ days.cost)

    def price_real_days(self) -> bool:
        """Give up the relaxation, and return whether there was one."""
        if self.pricer is self.enumerator or not isinstance(self.enumerator, RefiningPricer):
            return False
        logger.info("idle receivers no longer move for nothing in pricing")
        self.enumerator.reduced = None
        with suppress(GraphTooLarge):
            self.enumerator = self._pricer_on(build_graph(self.problem, self.run.tick, most_arcs=_FEW_ARCS))
        self.pricer = self.enumerator
        master = self.master
        master.keep_days(master.are_travel_days())
        master.drop_cuts(np.ones(len(master.cuts.limit), np.bool_))
        master.costs_are_true = True
        master.was_solved = False
        self._seeded_cost = NEVER
        return True

    def start_from(self, days: Columns, cuts: SubsetRowCuts) -> None:
        """Put these in the master, in place of those that it holds."""
        master = self.master
        master.keep_days(master.are_travel_days())
        master.drop_cuts(np.ones(len(master.cuts.limit), np.bool_))
        master.add_cuts(cuts)
        master.add_days(days.take((days.sessions[:, 0] < master.sessions) & days.are_elementary(master.calendar)))

    def generate(self, prunes: Callable[[int], bool], cutoff: int) -> RootBound | None:
        """Add days until none pays. Each bound is passed to `prunes`. None if that was true, or pricing gave up."""
        master = self.master
        self._seed()
        for number in count(1):
            duals = master.solve(primal=number > 1, most_cuts=MOST_CUTS)
            master.offer_if_whole()
            self._thin_out(duals)
            new_days, has_changed, least = self._price(duals, cutoff, exact=number % _EXACT_EVERY == 0)
            if new_days.size:
                master.add_days(new_days)
            bound = None
            if least is not None:
                least = int(duals.reduced_costs(master.calendar, self.travel_days).min(initial=least))
                bound = RootBound(duals, duals.bound(least))
                if prunes(duals.whole(bound.value)):
                    return None
                if self._is_close_enough(bound, cutoff):
                    break
            if not (new_days.size or has_changed or self._raised_big_m()):
                break
        return bound

    @property
    def is_pricing_hard(self) -> bool:
        return self.pricer.steps >= _HARD_PRICING

    def grow_neighbourhoods(self) -> bool:
        """Until pricing cannot give the solution's days that repeat a session. Return whether any grew."""
        master = self.master
        if self.is_pricing_hard or not self.pricer.neighbourhoods.rule_out(master.support().days, master.calendar):
            return False
        master.keep_days(master.days.are_elementary(master.calendar))
        return True

    def _raised_big_m(self) -> bool:
        if raised := self.master.uses_artificials and self.master.raise_big_m():
            self._box.forget()
        return raised

    def _is_close_enough(self, bound: RootBound, cutoff: int) -> bool:
        if self.pricer.steps <= _SLOW_PRICING or self.master.uses_artificials or self.run.cost == NEVER:
            return False
        to_be_gained = bound.duals.bound(0) - bound.value
        return to_be_gained < _CONVERGED * (cutoff * bound.duals.scale - bound.value)

    def _price(self, duals: RootDuals, cutoff: int, *, exact: bool) -> _Round:
        """Go deeper until enough days pay, or straight to the exact depth."""
        pricer = self.pricer
        refines = isinstance(pricer, RefiningPricer)
        # An LP above the cutoff is either pruned or lacks days, and a wider box would only make its duals wilder.
        is_box_to_blame = duals.whole(duals.bound(0)) < cutoff
        for depth in [Depth.EXACT] if exact and not refines else pricer.depths:
            has_grown = False
            if depth == Depth.EXACT and isinstance(pricer, RefiningPricer):
                priced, has_grown = pricer.price_and_refine(duals, limit=-duals.scale // 10**3)
            else:
                priced = pricer.price(duals, depth)
            new_days = self._new_and_paying(priced, duals)
            enough = 1 if refines and depth > Depth.NEAR else _FEW_DAYS
            if new_days.size >= enough or has_grown:
                break
            if (is_box_to_blame or depth == Depth.EXACT) and self._box.widen():
                return _Round(new_days, True, priced.least)
        return _Round(new_days, has_grown, priced.least)

    def _new_and_paying(self, priced: PricedDays, duals: RootDuals) -> Columns:
        paying = priced.days.take(np.flatnonzero(priced.reduced_costs < -duals.scale / 10**3)[:_BATCH])
        held = self.master.days
        look_alike = held.take(np.isin(_rough_keys(held), _rough_keys(paying)))
        known = set(_keys(look_alike, self.master.sessions))
        return paying.take(np.array([key not in known for key in _keys(paying, self.master.sessions)], np.bool_))

    def _thin_out(self, duals: RootDuals) -> None:
        """Drop the days that look least useful, when the master has grown slow."""
        master = self.master
        most = 1000 + 8 * master.sessions + 2 * self.travel_days.size
        if master.days.size > most:
            reduced = duals.reduced_costs(master.calendar, master.days)
            reduced += duals.cuts.coefficients(master.days) @ duals.penalty
            is_promising = reduced <= np.sort(reduced)[most // 2]
            master.keep_days(is_promising | (master.values > 0) | master.are_travel_days())

    def _seed(self) -> None:
        """Put the days of the best plan in the master, and before the first solve put a box round the duals."""
        master = self.master
        cost, schedule = self.run.best
        routes = [route for route in schedule if route.sessions]
        if cost >= self._seeded_cost or not routes:
            return
        self._seeded_cost = cost
        costs = np.array(day_costs(self.problem, routes, _BEAM))
        sessions = np.full((len(routes), max(len(route.sessions) for route in routes)), master.sessions)
        for row, route in zip(sessions, routes, strict=True):
            row[: len(route.sessions)] = master.identical.first[list(route.sessions)]
        days = Columns(sessions, np.array([route.kind for route in routes]), costs + master.calendar.day_cost)
        master.add_days(days.take(costs < NEVER))
        if master.was_solved:
            return
        if self._guess is not None:
            self._box.centre_on(self._guess, _BOX_ON_DUALS)
        elif (costs < NEVER).all():
            self._box.centre_on(shares_of_cost(days, master.calendar.timing.duration), _BOX_ON_A_PLAN)


def _distances(problem: Problem, run: Run) -> Ints:
    """Between sessions. They only say what to look at first."""
    sessions = problem.calendar.sessions
    cost = least_changes(problem, run.tick, NEARBY).cost[:sessions, :sessions]
    cost = np.where(cost == NONE, 2 * cost.max() + 3, cost)
    return np.minimum(cost, cost.T)


def _rough_keys(days: Columns) -> Ints:
    """Equal for equal days, and quick to make."""
    return days.cost + 1009 * days.sessions[:, :1].sum(axis=1)


def _keys(days: Columns, padding: int) -> list[object]:
    return list(zip(days.routes(padding), days.cost.tolist(), strict=True))
