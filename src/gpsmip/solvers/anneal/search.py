"""The `anneal` solver: which chains run, on how many threads, and for how long."""

import math
import threading
from collections.abc import Callable
from functools import cached_property, partial
from itertools import count

from gpsmip import jit
from gpsmip.arrays import Floats
from gpsmip.graph.calendar import Schedule
from gpsmip.graph.problem import Problem
from gpsmip.graph.reduced import ANYWHERE, NEARBY, SHARED, least_changes
from gpsmip.solvers.anneal.chains import DaysChain, TourChain, anneal_days, anneal_tour
from gpsmip.solvers.anneal.cooling import Effort, cool
from gpsmip.solvers.moves.chance import make_dice
from gpsmip.solvers.moves.days import Guide
from gpsmip.solvers.moves.days_plan import make_guide
from gpsmip.solvers.moves.tour_plan import TourGround
from gpsmip.solvers.run import Run

_TINY = 12  # sessions; more time would add nothing
# The first and last temperatures, in the scale that a plan takes from its survey. Hotter or colder, nothing is gained.
_TOUR_HEAT = (2.5, 0.12)
_DAYS_HEAT = (0.5, 0.015)
_SLOWEST = 3000  # iterations for each session, in one cooling with days
_RESTARTS = 12  # on a tiny survey with hotels, whose few journeys lie far apart
_TURN = 1000  # what a chain's number rises by when it starts again


def solve(problem: Problem, run: Run) -> None:
    annealer, settings = Annealer(problem, run), run.settings
    start, numbers = run.schedule or run.hint, range(settings.threads)
    if settings.timed and not settings.iterations and problem.calendar.sessions > _TINY:
        run.together(*(partial(annealer.use_the_time, start, number) for number in numbers))
        run.timed_out = True
    else:
        effort = Effort(settings.iterations or annealer.usual_iterations())
        is_rugged = problem.calendar.has_hotels and problem.calendar.sessions <= _TINY and not settings.iterations
        for turn in range(_RESTARTS if is_rugged else 1):
            share, first = effort.share(0.25 if turn else 1), _TURN * turn
            run.together(*(partial(annealer.anneal, share, () if turn else start, first + n) for n in numbers))


def warm_start(problem: Problem, run: Run) -> None:
    """A quick plan for an exact solver to start from. The smallest surveys need none."""
    if problem.calendar.sessions > _TINY:
        annealer = Annealer(problem, run)
        effort = Effort(annealer.usual_iterations() / 10, min(3.0, run.clock.left() / 5))
        annealer.anneal(effort, run.schedule or run.hint)


def with_annealing(problem: Problem, run: Run, exact: Callable[[], None]) -> None:
    """Run an exact search, with ever longer annealing beside it if there is a thread to spare."""
    if run.settings.threads == 1 or problem.calendar.sessions <= _TINY:
        exact()
        return
    ended = threading.Event()

    def search() -> None:
        try:
            exact()
        finally:
            ended.set()

    run.together(search, lambda: Annealer(problem, run).persist(ended.is_set))


class Annealer:
    """Holds what the chains on one survey share."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run = problem, run
        idle = SHARED if problem.oriented else ANYWHERE if problem.terrain.ahead else NEARBY
        self.changes = least_changes(problem, run.tick, idle)
        self.merit: Floats | None = None  # reduced costs, which choose better neighbours than costs do
        self._tour_is_exact = problem.calendar.is_tour and problem.reducible
        if problem.calendar.is_tour:
            self.ground = TourGround(self.changes.cost, problem.calendar, run.schedule)

    @cached_property
    def guide(self) -> Guide:
        return make_guide(self.problem, self.changes)

    @property
    def is_compiled(self) -> bool:
        return jit.is_ready(anneal_tour if self._tour_is_exact else anneal_days)

    def usual_iterations(self) -> int:
        sessions = self.problem.calendar.sessions
        if self._tour_is_exact:
            return min(500 + 300 * sessions, 100_000)
        if self.guide.exact:
            return min(5000 * sessions, 600_000)
        work = self.problem.calendar.longest_day * len(self.problem.group) ** 2
        return max(2000, min((2500 if sessions <= _TINY else 5000) * sessions, 20_000_000 // (work + 50)))

    def anneal(
        self,
        effort: Effort,
        start: Schedule,
        number: int = 0,
        heat: float = 1,
        enough: Callable[[], bool] = bool,
        most_days: int | None = None,
    ) -> None:
        """Run chain `number` from a start, which may be empty or break rules."""
        problem, run, traced = self.problem, self.run, number % _TURN == 0
        dice = make_dice(run.settings.seed, number)
        if self._tour_is_exact:
            whole = sum(len(route.sessions) for route in start) == problem.calendar.sessions
            chain = TourChain(self.ground, start if whole and len(start) <= self.ground.copies else (), dice)
            cool(chain, run, effort, heat * _TOUR_HEAT[0], _TOUR_HEAT[1], traced=traced, enough=enough)
            return
        hot, cold = _DAYS_HEAT
        if not self.guide.exact and not start and problem.calendar.longest_day > _TINY:
            # Placing the receivers of a long day is slow, so the guide alone finds the broad order.
            if not run.schedule:  # something to return, should the search be stopped meanwhile
                cool(DaysChain(problem, self.guide, (), make_dice(0)), run, Effort(1), hot, cold)
            start, effort, heat = self._rough_order(effort.share(0.2), number), effort.share(0.8), heat / 4
        guide = self.guide._replace(max_days=most_days or self.guide.max_days)
        cool(DaysChain(problem, guide, start, dice), run, effort, heat * hot, cold, traced=traced, enough=enough)

    def use_the_time(self, start: Schedule, number: int) -> None:
        """Cool over the time left. With days a very slow cooling gains less than a second try, so there may be more."""
        clock, with_days = self.run.clock, not self._tour_is_exact and self.guide.exact
        most = _SLOWEST * self.problem.calendar.sessions if with_days else math.inf
        for turn in count():
            self.anneal(Effort(most, clock.left()), () if turn else start, number + _TURN * turn)
            if clock.left() < 0.1:
                return

    def persist(self, enough: Callable[[], bool] = bool, number: int = 1) -> None:
        """Anneal again and again, each time for longer: afresh, and from the best plan by turns."""
        sessions = self.problem.calendar.sessions
        seconds = (sessions / 400) ** 2 + 0.05 if self._tour_is_exact else 1 + sessions / 50
        for turn in count():
            if enough():
                return
            self.run.tick()
            if self.merit is not None and self.ground.copies == 1:
                self.ground.near = self.ground.nearest(self.merit if turn % 3 < 2 else self.ground.cost)
            effort = Effort(seconds=max(0.05, min(seconds, self.run.clock.left() - 0.05)))
            start, heat = (self.run.schedule, 0.5) if turn % 2 else ((), 1)
            self.anneal(
                effort, start, number + _TURN * turn, heat, enough, self._a_day_fewer() if turn % 4 == 2 else None
            )
            seconds *= 1.25

    def _a_day_fewer(self) -> int | None:
        """Than the best plan has, if the bound leaves room for that saving."""
        run, calendar = self.run, self.problem.calendar
        has_room = run.bound is not None and run.cost - run.bound > calendar.day_cost / 2 > 0
        return (
            len(run.schedule) - 1
            if has_room and len(run.schedule) > calendar.min_days and not calendar.has_hotels
            else None
        )

    def _rough_order(self, effort: Effort, number: int) -> Schedule:
        dice = make_dice(self.run.settings.seed, number)
        if self.problem.calendar.is_tour:
            tour = TourChain(self.ground, (), dice, trial=True)
            cool(tour, self.run, effort, *_TOUR_HEAT)
            return tour.best()
        days = DaysChain(self.problem, self.guide, (), dice, trial=True)
        cool(days, self.run, effort, *_DAYS_HEAT)
        return days.best()
