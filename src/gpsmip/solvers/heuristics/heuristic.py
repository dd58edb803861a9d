"""What heuristics share: the matrices of one survey, which chains run, on how many threads, and for how long."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import count
from typing import ClassVar, Protocol

from gpsmip.arrays import Ints
from gpsmip.graph.reduced import ANYWHERE, NEARBY, SHARED, LeastChanges, least_changes
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.moves.rng import make_rng
from gpsmip.solvers.heuristics.moves.search_data import SearchData, make_search_data
from gpsmip.solvers.heuristics.moves.tour_plan import TourData
from gpsmip.solvers.heuristics.pacing import Chain, Effort, never, run_chain
from gpsmip.solvers.run import Run

TINY = 12  # sessions; more time would add nothing
RESTART_STRIDE = 1000  # a chain's number, which seeds it, is its thread's plus this for each restart
_SHORTEST_RESTART = 0.1  # seconds

# A tiny survey whose days differ has few good plans, and they lie far apart. So it gets further, shorter chains.
_RESTARTS_WITH_HOTELS = 8  # for each stage, since the order of the days then matters too
_MOST_RESTARTS = 32
_RESTART_SHARE = 0.3  # of the first chain's effort
_RESTART_HEATS = (1, 3, 9)  # by turns

# Placing the receivers of a long day is slow, so the matrices alone find a rough order first.
_ROUGH_SHARE = 0.2  # of the effort
_REFINING_SHARE = 0.8
_REFINING_HEAT = 0.25  # more would lose that order


class TourChainMaker(Protocol):
    def __call__(self, data: TourData, start: Schedule, rng: Ints, approximate: bool = ...) -> Chain: ...


class DaysChainMaker(Protocol):
    def __call__(
        self, problem: Problem, data: SearchData, start: Schedule, rng: Ints, approximate: bool = ...
    ) -> Chain: ...


class Heuristic:
    """A subclass names its two chains: one for a survey that is a single tour, and one for working days."""

    tour_chain: ClassVar[TourChainMaker]
    days_chain: ClassVar[DaysChainMaker]
    # About how many moves of annealing one of its iterations is worth.
    tour_moves_per_iteration: ClassVar[float] = 1
    days_moves_per_iteration: ClassVar[float] = 1
    # On working days, the length of a chain beyond which a restart gains more.
    max_iterations_per_session: ClassVar[float] = math.inf

    def __init__(self, problem: Problem, run: Run, changes: LeastChanges | None = None) -> None:
        self.problem = problem
        self.run = run
        if changes is None:
            changes = least_changes(problem, run.tick, _supposed_idle_places(problem))
        self.changes: LeastChanges = changes
        self.is_tour = problem.calendar.is_tour and problem.reducible
        if problem.calendar.is_tour:  # even if the reduction is not exact, a tour gives the rough order
            self.tour_data = TourData(changes.cost, problem.calendar, run.schedule)

    @cached_property
    def search_data(self) -> SearchData:
        return make_search_data(self.problem, self.changes)

    def solve(self) -> None:
        """Run chains on every thread, for the time or the iterations that the settings give."""
        run = self.run
        settings = run.settings
        start = run.schedule or run.hint
        is_tiny = self.problem.calendar.sessions <= TINY
        if settings.iterations:
            self._on_every_thread(Effort(settings.iterations), start)
        elif settings.timed and not is_tiny:
            run.together(*(partial(self._use_all_the_time, start, thread) for thread in range(settings.threads)))
            run.timed_out = True
        else:
            effort = Effort(self.usual_iterations())
            self._on_every_thread(effort, start)
            if is_tiny and len(self.problem.calendar.kinds) > 1:
                self._restart_briefly(effort.share(_RESTART_SHARE))

    def usual_iterations(self) -> int:
        """The effort when the user sets none. It grows with the sessions, up to a cap for large surveys."""
        calendar = self.problem.calendar
        sessions = calendar.sessions
        if self.is_tour:
            moves = min(500 + 300 * sessions, 100_000)
            return int(moves / self.tour_moves_per_iteration)
        if self.search_data.is_exact:
            moves = min(5000 * sessions, 600_000)
        else:  # each move places the receivers of a few days
            receivers = len(self.problem.group)
            work_per_move = 50 + calendar.most_sessions_in_a_day * receivers**2
            affordable = 20_000_000 // work_per_move
            moves_per_session = 2500 if sessions <= TINY else 5000
            moves = max(2000, min(moves_per_session * sessions, affordable))
        return int(moves / self.days_moves_per_iteration)

    def attempt(
        self,
        effort: Effort,
        start: Schedule,
        number: int = 0,
        heat: float = 1,
        should_stop: Callable[[], bool] = never,
        most_days: int | None = None,
    ) -> None:
        """Run the chain `number` from a start, which may be empty or break rules.

        Less `heat` keeps it nearer to that start. It ends early once `should_stop` returns true. On working days,
        `most_days` takes the place of the calendar's limit.
        """
        rng = make_rng(self.run.settings.seed, number)
        if self.is_tour:
            chain = type(self).tour_chain(self.tour_data, start if self._fits_tour(start) else (), rng)
        else:
            data = self.search_data
            if not start and not data.is_exact and self.problem.calendar.most_sessions_in_a_day > TINY:
                start = self._rough_order(effort.share(_ROUGH_SHARE), number)
                effort = effort.share(_REFINING_SHARE)
                heat *= _REFINING_HEAT
            if most_days:
                data = data._replace(max_days=most_days)
            chain = type(self).days_chain(self.problem, data, start, rng)
        is_first_thread = number % RESTART_STRIDE == 0
        run_chain(chain, self.run, effort, heat, traced=is_first_thread, should_stop=should_stop)

    def _on_every_thread(self, effort: Effort, start: Schedule, restart: int = 0, heat: float = 1) -> None:
        numbers = [thread + RESTART_STRIDE * restart for thread in range(self.run.settings.threads)]
        self.run.together(*(partial(self.attempt, effort, start, number, heat) for number in numbers))

    def _restart_briefly(self, effort: Effort) -> None:
        calendar = self.problem.calendar
        for_each_stage = _RESTARTS_WITH_HOTELS if calendar.has_hotels else 1
        restarts = min(for_each_stage * calendar.nights.stages, _MOST_RESTARTS)
        for restart in range(1, restarts + 1):
            heat = _RESTART_HEATS[restart % len(_RESTART_HEATS)]
            self._on_every_thread(effort, (), restart, heat)

    def _use_all_the_time(self, start: Schedule, thread: int) -> None:
        """Cool over the time that is left, and start afresh if the chain ends before that."""
        clock = self.run.clock
        iterations = math.inf
        if not self.is_tour and self.search_data.is_exact:
            iterations = self.max_iterations_per_session * self.problem.calendar.sessions
        for restart in count():
            effort = Effort(iterations=iterations, seconds=clock.left())
            self.attempt(effort, start if restart == 0 else (), thread + RESTART_STRIDE * restart)
            if clock.left() < _SHORTEST_RESTART:
                return

    def _fits_tour(self, start: Schedule) -> bool:
        has_every_session = sum(len(route.sessions) for route in start) == self.problem.calendar.sessions
        return has_every_session and len(start) <= self.tour_data.base_copies

    def _rough_order(self, effort: Effort, number: int) -> Schedule:
        """The best order by the matrices alone. That search offers no plan, so a quickly built one is offered first."""
        days_chain = type(self).days_chain
        if not self.run.schedule:
            run_chain(days_chain(self.problem, self.search_data, (), make_rng(0)), self.run, Effort(iterations=1))
        rng = make_rng(self.run.settings.seed, number)
        if self.problem.calendar.is_tour:
            chain = type(self).tour_chain(self.tour_data, (), rng, approximate=True)
        else:
            chain = days_chain(self.problem, self.search_data, (), rng, approximate=True)
        run_chain(chain, self.run, effort)
        return chain.best_schedule()


def _supposed_idle_places(problem: Problem) -> int:
    """Where the matrices suppose idle receivers to be (graph/reduced.py). `SearchData.is_lower_bound` depends on it."""
    if problem.travel_data.ahead:
        return ANYWHERE
    return SHARED if problem.oriented else NEARBY
