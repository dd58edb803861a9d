"""The `auto` solver: an incumbent first, then the exact method that suits the survey, with annealing beside it.

It alone mixes methods. Each tells the one `Run` its plans and its bounds, so the best plan and the highest bound
stand, whichever method found them and even if another fails. A relaxation's bounds are passed on, but its plans only
after they have been evaluated under every rule.
"""

import logging
import time
from collections.abc import Callable
from functools import cached_property, partial
from itertools import count
from typing import TYPE_CHECKING

from gpsmip import jit
from gpsmip.arrays import NEVER, Floats, ints
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.graph.reduced import LeastChanges, for_bounds, least_changes
from gpsmip.graph.thinning import thinned
from gpsmip.placement.plans import cost_of
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.bounds.first import first_bound, radial_bound
from gpsmip.solvers.bounds.walks import walk_bound
from gpsmip.solvers.heuristics.anneal.search import Annealer
from gpsmip.solvers.heuristics.genetic.search import Genetic
from gpsmip.solvers.heuristics.pacing import Effort
from gpsmip.solvers.run import Run, Stopped, Timer

if TYPE_CHECKING:
    from gpsmip.solvers.exact.columns.search import BranchAndPrice
    from gpsmip.solvers.exact.tour.search import TourSearch

logger = logging.getLogger(__name__)

# Up to these sizes, CP-SAT answers before compiled kernels could be loaded.
_SMALL_TOUR = 24  # sessions
_SMALL_SURVEY = 9
_SMALL_GRAPH = 1500  # arcs
_SMALL_SECONDS = 2.5

_FIRST_ANNEALING = 3.0  # seconds, at most
_INTERPRETED_ANNEALING = 1.5  # seconds of that, while it is still being compiled
_LONG_DAY = 14  # sessions; days of more are too many for columns to price
_WALKS_FROM = 150  # sessions; with fewer, columns gives a better bound as soon
_CLOSABLE_TOUR = 300  # sessions; beyond it a second thread does more good annealing than branching
_GENETIC_TOURS = range(160, 1001)  # sessions for which it measures better than annealing (docs/benchmarks.md)
_GENETIC_DAYS = range(70, 401)
_DAYS_SEARCH_PACE = 1000  # sessions squared a second: after that, a second thread does more good branching
_MOST_TOUR_NODES = 3000
_MOST_CPSAT_ARCS = 60_000
_RELAXED_COLUMNS_SHARE = 0.7  # of the time left
_RELAXED_TOUR_SHARE = 0.3


def solve(problem: Problem, run: Run) -> None:
    _Auto(problem, run).solve()


class _Auto:
    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem = problem
        self.run = run
        self.sessions = problem.calendar.sessions
        self.is_tour = problem.calendar.is_tour and problem.reducible
        self.tour_search: TourSearch | None = None
        self.days_search: BranchAndPrice | None = None
        self.guess_at_duals: Floats | None = None

    def solve(self) -> None:
        if self.sessions <= (_SMALL_TOUR if self.is_tour else _SMALL_SURVEY):
            self._try("CP-SAT, if the graph is small", self._cpsat_if_small)
        self.annealer = Annealer(self.problem, self.run)
        if self.run.settings.threads == 1:  # nothing else would give a bound until the first annealing is over
            self._first_bounds()
            self._try("annealing", self._first_annealing)
            self._prove()
        else:
            self._try("annealing", self._first_annealing)
            self.run.together(self._prove, self._improve)

    def _try(self, name: str, method: Callable[[], None]) -> bool:
        """Return whether the method ran to its end."""
        self.run.tick()
        logger.info("method: %s", name)
        has_ended = False
        try:
            method()
            has_ended = True
        except Stopped:
            pass
        except GraphTooLarge:
            logger.info("the graph is too large for %s", name)
        except Exception as error:
            self.run.warn(f"{name} failed, so the search went on without it: {error!r}")
        self.run.tick()
        return has_ended

    # The first thread

    def _first_annealing(self) -> None:
        run = self.run
        share = 0.02 if self.is_tour else 0.1
        if run.settings.threads == 1:  # it will have no other chance
            share *= 4
        effort = Effort(self.annealer.usual_iterations() * share, min(_FIRST_ANNEALING, run.clock.left() / 5))
        started = run.clock.elapsed()

        def is_too_slow() -> bool:
            return jit.is_compiling() and run.cost < NEVER and run.clock.elapsed() > started + _INTERPRETED_ANNEALING

        self.annealer.attempt(effort, run.schedule or run.hint, should_stop=is_too_slow)

    def _prove(self) -> None:
        """Each method is reached only if those before it have ended without a proof."""
        run = self.run
        problem = self.problem
        if run.settings.threads > 1:
            self._first_bounds()
        if self.sessions >= _WALKS_FROM and not problem.oriented and self._days_are_short():
            self._try("the bound from walks", self._walks)
        bound_before = run.bound
        if self.is_tour:
            self._try("branch-and-cut", lambda: self._branch_and_cut(run))
        elif self._days_are_short():
            self._try("branch-and-price", self._branch_and_price)
        every_day_is_a_loop = not (problem.calendar.has_hotels or problem.calendar.is_under_way)
        can_relax_to_tour = every_day_is_a_loop and not (self.is_tour or problem.oriented)
        if can_relax_to_tour and run.bound == bound_before:
            relaxed = _RelaxedRun(problem, run, _RELAXED_TOUR_SHARE)
            self._try("branch-and-cut on a relaxation", lambda: self._branch_and_cut(relaxed))
        self._try("CP-SAT", self._cpsat)
        self._try("annealing", lambda: self.annealer.keep_restarting(number=2))

    def _first_bounds(self) -> None:
        run = self.run
        calendar = self.problem.calendar
        if not self.problem.oriented:
            self._try("the first bound", lambda: run.prove(first_bound(self._least_changes, calendar)))
            self._try("the radial bound", lambda: run.prove(radial_bound(self._least_changes, calendar)))
            logger.info("bound before any search: %s", run.amount(run.bound or 0))

    @cached_property
    def _least_changes(self) -> LeastChanges:
        """Never more costly or slower than the real changes. The annealer's may be, unless the reduction is exact."""
        changes = self.annealer.changes if self.problem.reducible else least_changes(self.problem, self.run.tick)
        return for_bounds(self.problem, changes)

    def _days_are_short(self) -> bool:
        days = len(self.run.schedule) or self.problem.calendar.min_days
        return self.sessions <= _LONG_DAY * days or self.problem.calendar.most_sessions_in_a_day <= _LONG_DAY

    def _cpsat_graph(self) -> Graph:
        graph = build_graph(self.problem, self.run.tick, most_arcs=_MOST_CPSAT_ARCS)
        return thinned(self.problem, graph, self.run.tick)

    def _cpsat_if_small(self) -> None:
        from gpsmip.solvers.exact import cpsat

        graph = self._cpsat_graph()
        if len(graph.tail) <= _SMALL_GRAPH:
            cpsat.search(graph, self.run, workers=1, seconds=_SMALL_SECONDS)  # one worker, so that the plan repeats

    def _cpsat(self) -> None:
        from gpsmip.solvers.exact import cpsat

        cpsat.search(self._cpsat_graph(), self.run, workers=max(1, self.run.settings.threads - 1))

    def _walks(self) -> None:
        self.guess_at_duals = walk_bound(self._least_changes, self.problem.calendar, self.run)

    def _branch_and_price(self) -> None:
        from gpsmip.solvers.exact.columns.search import BranchAndPrice

        try:
            self.days_search = BranchAndPrice(self.problem, self.run, guess=self.guess_at_duals)
            self.days_search.run_to_end()
        except GraphTooLarge:
            self.days_search = None  # which frees its memory
            if not self.problem.oriented:
                logger.info("method: branch-and-price on a relaxation, since the exact graph is too large")
                relaxed = _RelaxedRun(self.problem, self.run, _RELAXED_COLUMNS_SHARE)
                BranchAndPrice(self.problem, relaxed, relax=True).run_to_end()

    def _branch_and_cut(self, run: Run) -> None:
        from gpsmip.solvers.exact.tour.patching import patch_assignment
        from gpsmip.solvers.exact.tour.search import TourSearch

        cost = self._least_changes.cost
        if len(cost) <= _MOST_TOUR_NODES:
            first_arcs = patch_assignment(cost, run) if self.problem.calendar.max_days == 1 else ints(0)
            run.tick()
            self.tour_search = TourSearch(cost, self.problem.calendar, run)
            self.tour_search.search(first_arcs)

    # The second thread

    def _improve(self) -> None:
        while not self.annealer.is_compiled and jit.is_compiling() and self.run.cost < NEVER:
            self.run.tick()
            time.sleep(0.05)  # in the interpreter it would only slow the proof
        if self.is_tour:
            self._improve_tour()
        else:
            self._improve_days()

    def _improve_days(self) -> None:
        """Search for plans at first, and then whenever branch-and-price has no node to spare."""
        search_until = self.run.clock.elapsed() + self.sessions**2 / _DAYS_SEARCH_PACE

        def should_branch() -> bool:
            search = self.days_search
            return search is not None and self.run.clock.elapsed() > search_until and search.wants_help()

        genetic = self._genetic()
        for number in count(1, 2):  # of the chains; the first thread's are even
            restarts = partial(self.annealer.keep_restarting, should_branch, number, genetic)
            if not self._try("heuristics beside the proof", restarts):
                return
            if (search := self.days_search) is not None:
                self._try("branch-and-price on a second thread", search.help)

    def _improve_tour(self) -> None:
        anneal_until = self.run.clock.elapsed() + self.sessions**2 / 15_000  # by when a tour is seldom still improving
        should_branch = partial(self._follow_tour_search, anneal_until)
        self._try(
            "heuristics beside the proof", lambda: self.annealer.keep_restarting(should_branch, fresh=self._genetic())
        )
        if self.tour_search is not None:
            self._try("branch-and-cut on a second thread", self.tour_search.join)
            self._try("annealing", self.annealer.keep_restarting)

    def _follow_tour_search(self, anneal_until: float) -> bool:
        """Hand the annealer the root's reduced costs. Return whether this thread should now help to branch."""
        search = self.tour_search
        if search is None:
            return False
        if search.root is not None:
            self.annealer.reduced_costs = search.root.reduced
        return (
            self.sessions <= _CLOSABLE_TOUR and search.root_lp is not None and self.run.clock.elapsed() > anneal_until
        )

    def _genetic(self) -> Genetic | None:
        sizes = _GENETIC_TOURS if self.is_tour else _GENETIC_DAYS
        if self.sessions in sizes and self.problem.reducible and not self.problem.calendar.has_hotels:
            return Genetic(self.problem, self.run, self.annealer.changes)
        return None


class _RelaxedRun(Run):
    """A search of a relaxation, on a share of the time left.

    Its bounds hold for the real survey. Its plans may not, so each is evaluated again before it is passed on.
    """

    def __init__(self, problem: Problem, parent: Run, share: float) -> None:
        super().__init__(Timer(parent.clock.left() * share), parent.settings)
        self._problem = problem
        self._parent = parent
        self.best = parent.best
        self.warnings = parent.warnings
        self.unit = parent.unit

    @property
    def cost(self) -> int:
        return min(super().cost, self._parent.cost)

    def offer(self, schedule: Schedule, cost: int) -> None:
        if cost < self.cost and (true_cost := cost_of(self._problem, schedule)) < NEVER:
            self._parent.offer(schedule, true_cost)
        super().offer(schedule, cost)

    def prove(self, bound: int) -> None:
        super().prove(bound)
        self._parent.prove(bound)

    def should_stop(self) -> bool:
        return self._parent.should_stop() or super().should_stop()
