"""The `auto` solver: an incumbent first, then the exact method that suits the survey, with annealing beside it.

It alone mixes methods. If one fails, what the others found still stands.
"""

import time
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from gpsmip import jit
from gpsmip.arrays import NEVER, Floats, Ints
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.graph.reduced import Changes, least_changes
from gpsmip.graph.thinning import thinned
from gpsmip.placement.plans import cost_of
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.bounds.first import floor_of, radial_floor
from gpsmip.solvers.bounds.walks import walk_bound
from gpsmip.solvers.heuristics.anneal.search import Annealer
from gpsmip.solvers.heuristics.genetic.search import Genetic
from gpsmip.solvers.heuristics.pacing import Effort
from gpsmip.solvers.run import Run, Stopped, Timer

if TYPE_CHECKING:
    from gpsmip.solvers.exact.tour.search import TourSearch

# Up to these sizes CP-SAT answers before compiled kernels could be loaded.
_SMALL_TOUR, _SMALL, _SMALL_GRAPH = 24, 9, 1500
_LONG_DAY = 14  # sessions; days of more are too many for columns to price
_WALKS = 150  # sessions; with fewer, columns gives a better bound as soon
_CLOSABLE_TOUR = 300  # sessions; beyond it a second thread does more good annealing than branching
_INTERPRETED = 1.5  # seconds of first annealing, while it is still being compiled
_GENETIC_TOUR, _GENETIC_DAYS = (160, 1000), (70, 400)  # sessions
_MOST_TOUR_NODES = 3000
_MOST_CPSAT_ARCS = 60_000


def solve(problem: Problem, run: Run) -> None:
    _Auto(problem, run).solve()


class _Auto:
    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run, self.sessions = problem, run, problem.calendar.sessions
        self.is_tour = problem.calendar.is_tour and problem.reducible
        self.tree: TourSearch | None = None
        self.prices: Floats | None = None

    def solve(self) -> None:
        run = self.run
        if self.sessions <= (_SMALL_TOUR if self.is_tour else _SMALL):
            self._try("CP-SAT", self._small)
        self.annealer = Annealer(self.problem, run)
        if run.settings.threads == 1:  # nothing else would give a bound until the first annealing is over
            self._first_bound()
        share = (0.02 if self.is_tour else 0.1) * (1 if run.settings.threads > 1 else 4)
        first = Effort(self.annealer.usual_iterations() * share, min(3.0, run.clock.left() / 5))
        started = run.clock.elapsed()

        def is_slow() -> bool:
            return jit.is_compiling() and run.cost < NEVER and run.clock.elapsed() > started + _INTERPRETED

        self._try("annealing", lambda: self.annealer.attempt(first, run.schedule or run.hint, enough=is_slow))
        run.together(*[self._prove, self._improve][: run.settings.threads])

    def _try(self, name: str, job: Callable[[], None]) -> None:
        self.run.tick()
        try:
            job()
        except (Stopped, GraphTooLarge):
            pass
        except Exception as error:
            self.run.warnings.append(f"{name} failed, so the search went on without it: {error!r}")
        self.run.tick()

    def _first_bound(self) -> None:
        run, problem = self.run, self.problem
        if not problem.oriented:
            self._try("the first bound", lambda: run.prove(floor_of(self._least_changes, problem.calendar)))
            self._try("the radial bound", lambda: run.prove(radial_floor(self._least_changes, problem.calendar)))

    def _prove(self) -> None:
        run, problem = self.run, self.problem
        if run.settings.threads > 1:
            self._first_bound()
        if self.sessions >= _WALKS and not problem.oriented and self._days_are_short():
            self._try("the bound from walks", self._walks)
        floor = run.bound
        if self.is_tour:
            self._try("branch-and-cut", lambda: self._tour(self._least_changes.cost, run))
        elif self._days_are_short():
            self._try("column generation", self._columns)
        if not (self.is_tour or problem.oriented or problem.calendar.has_hotels) and run.bound == floor:
            self._try("the relaxation", self._relaxed_tour)
        self._try("CP-SAT", self._cpsat)
        self._try("annealing", lambda: self.annealer.persist(number=2))

    def _improve(self) -> None:
        def can_help() -> bool:
            tree = self.tree
            if tree is not None and tree.root is not None and tree.run is self.run:
                self.annealer.merit = tree.root.reduced
            late = self.run.clock.elapsed() > started + self.sessions**2 / 15_000
            return late and self.is_tour and self.sessions <= _CLOSABLE_TOUR and bool(tree and tree.after_root)

        while not self.annealer.is_compiled and jit.is_compiling() and self.run.cost < NEVER:
            self.run.tick()
            time.sleep(0.05)  # in the interpreter it would only slow the proof
        started = self.run.clock.elapsed()
        self._try("annealing", lambda: self.annealer.persist(can_help, fresh=self._genetic()))
        if self.is_tour and self.tree is not None:
            self._try("branch-and-cut", self.tree.join)
            self._try("annealing", self.annealer.persist)

    def _genetic(self) -> Genetic | None:
        """Where it measures better than annealing (docs/benchmarks.md), and is worth its loading."""
        fewest, most = _GENETIC_TOUR if self.is_tour else _GENETIC_DAYS
        suits = fewest <= self.sessions <= most and self.problem.reducible and not self.problem.calendar.has_hotels
        return Genetic(self.problem, self.run, self.annealer.changes) if suits else None

    @cached_property
    def _least_changes(self) -> Changes:
        """Never dearer or slower than the real changes. The annealer's may be, unless the reduction is exact."""
        return self.annealer.changes if self.problem.reducible else least_changes(self.problem, self.run.tick)

    def _days_are_short(self) -> bool:
        days = len(self.run.schedule) or self.problem.calendar.min_days
        return self.sessions <= _LONG_DAY * days or self.problem.calendar.longest_day <= _LONG_DAY

    def _graph(self, most_arcs: int) -> Graph:
        return thinned(self.problem, build_graph(self.problem, self.run.tick, most_arcs=most_arcs), self.run.tick)

    def _small(self) -> None:
        from gpsmip.solvers.exact import cpsat

        if len((graph := self._graph(_MOST_CPSAT_ARCS)).tail) <= _SMALL_GRAPH:
            cpsat.search(graph, self.run, workers=1, seconds=2.5)  # one worker, so that the plan repeats

    def _cpsat(self) -> None:
        from gpsmip.solvers.exact import cpsat

        cpsat.search(self._graph(_MOST_CPSAT_ARCS), self.run, workers=max(1, self.run.settings.threads - 1))

    def _walks(self) -> None:
        self.prices = walk_bound(self._least_changes, self.problem.calendar, self.run)

    def _columns(self) -> None:
        from gpsmip.solvers.exact.columns.search import BranchAndPrice

        try:
            BranchAndPrice(self.problem, self.run, prices=self.prices).run_to_end()
        except GraphTooLarge:
            if not self.problem.oriented:
                BranchAndPrice(self.problem, _Relaxed(self.problem, self.run, 0.7), relax=True).run_to_end()

    def _relaxed_tour(self) -> None:
        self._tour(self._least_changes.cost, _Relaxed(self.problem, self.run, 0.3))

    def _tour(self, cost: Ints, run: Run) -> None:
        from gpsmip.solvers.exact.tour.patching import patch_assignment
        from gpsmip.solvers.exact.tour.search import TourSearch

        if len(cost) <= _MOST_TOUR_NODES:
            arcs = patch_assignment(cost, run) if self.problem.calendar.max_days == 1 else cost[0, :0]
            run.tick()
            self.tree = TourSearch(cost, self.problem.calendar, run)
            self.tree.search(arcs)


class _Relaxed(Run):
    """A search of a relaxation, on a share of the time left. Its bounds hold for the real survey.
    Its plans may not, so each is priced again before it is passed on."""

    def __init__(self, problem: Problem, parent: Run, share: float) -> None:
        super().__init__(Timer(parent.clock.left() * share), parent.settings)
        self._problem, self._parent, self.best = problem, parent, parent.best
        self.warnings = parent.warnings

    @property
    def cost(self) -> int:
        return min(self.best[0], self._parent.cost)

    def offer(self, schedule: Schedule, cost: int) -> None:
        if cost < self.cost and (true_cost := cost_of(self._problem, schedule)) < NEVER:
            self._parent.offer(schedule, true_cost)
        super().offer(schedule, cost)

    def prove(self, bound: int) -> None:
        super().prove(bound)
        self._parent.prove(bound)

    def should_stop(self) -> bool:
        return self._parent.should_stop() or super().should_stop()
