"""What heuristics share: the matrices of one survey, which chains run, on how many threads, and for how long."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from itertools import count
from typing import ClassVar, Protocol

from gpsmip.arrays import Ints
from gpsmip.graph.reduced import ANYWHERE, NEARBY, SHARED, Changes, least_changes
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.moves.chance import make_rng
from gpsmip.solvers.heuristics.moves.days import Guide
from gpsmip.solvers.heuristics.moves.days_plan import make_guide
from gpsmip.solvers.heuristics.moves.tour_plan import TourGround
from gpsmip.solvers.heuristics.pacing import Chain, Effort, pace
from gpsmip.solvers.run import Run

TINY = 12  # sessions; more time would add nothing
TURN = 1000  # what a chain's number rises by when it starts again
# A tiny survey with hotels has few journeys, and they lie far apart. So it gets further, shorter chains.
_CHAINS, _SHARE, _HEATS = 9, 0.3, (1, 3, 9)


class TourChainMaker(Protocol):
    def __call__(self, ground: TourGround, start: Schedule, rng: Ints, trial: bool = ...) -> Chain: ...


class DaysChainMaker(Protocol):
    def __call__(self, problem: Problem, guide: Guide, start: Schedule, rng: Ints, trial: bool = ...) -> Chain: ...


class Heuristic:
    """A subclass names its two chains."""

    on_tour: ClassVar[TourChainMaker]
    on_days: ClassVar[DaysChainMaker]
    moves_per_iteration: ClassVar[tuple[float, float]] = (1, 1)  # about, on a tour and on days
    longest: ClassVar[float] = math.inf  # iterations for each session, with days, beyond which a second try gains more

    def __init__(self, problem: Problem, run: Run, changes: Changes | None = None) -> None:
        self.problem, self.run = problem, run
        idle = ANYWHERE if problem.travel_data.ahead else SHARED if problem.oriented else NEARBY
        self.changes: Changes = changes or least_changes(problem, run.tick, idle)
        self.is_tour = problem.calendar.is_tour and problem.reducible
        if problem.calendar.is_tour:
            self.ground = TourGround(self.changes.cost, problem.calendar, run.schedule)

    @cached_property
    def guide(self) -> Guide:
        return make_guide(self.problem, self.changes)

    def solve(self) -> None:
        run, calendar, settings = self.run, self.problem.calendar, self.run.settings
        start, numbers = run.schedule or run.hint, range(settings.threads)
        if settings.timed and not settings.iterations and calendar.sessions > TINY:
            run.together(*(partial(self._use_the_time, start, number) for number in numbers))
            run.timed_out = True
        else:
            effort = Effort(settings.iterations or self.usual_iterations())
            is_rugged = calendar.has_hotels and calendar.sessions <= TINY and not settings.iterations
            for turn in range(_CHAINS if is_rugged else 1):
                share, heat = effort.share(_SHARE if turn else 1), _HEATS[turn % len(_HEATS)]
                attempt = partial(self.attempt, share, () if turn else start, heat=heat)
                run.together(*(partial(attempt, TURN * turn + number) for number in numbers))

    def usual_iterations(self) -> int:
        sessions, work = (
            self.problem.calendar.sessions,
            self.problem.calendar.longest_day * len(self.problem.group) ** 2,
        )
        if self.is_tour:
            moves = min(500 + 300 * sessions, 100_000)
        elif self.guide.exact:
            moves = min(5000 * sessions, 600_000)
        else:
            moves = max(2000, min((2500 if sessions <= TINY else 5000) * sessions, 20_000_000 // (work + 50)))
        return int(moves / self.moves_per_iteration[not self.is_tour])

    def attempt(
        self,
        effort: Effort,
        start: Schedule,
        number: int = 0,
        heat: float = 1,
        enough: Callable[[], bool] = bool,
        most_days: int | None = None,
    ) -> None:
        """Run chain `number` from a start, which may be empty or break rules. Less `heat` keeps it nearer to that."""
        problem, run, kind, rng = self.problem, self.run, type(self), make_rng(self.run.settings.seed, number)
        if self.is_tour:
            whole = sum(len(route.sessions) for route in start) == problem.calendar.sessions
            chain = kind.on_tour(self.ground, start if whole and len(start) <= self.ground.copies else (), rng)
        else:
            if not self.guide.exact and not start and problem.calendar.longest_day > TINY:
                # Placing the receivers of a long day is slow, so the guide alone finds the broad order.
                if not run.schedule:  # something to return, should the search be stopped meanwhile
                    pace(kind.on_days(problem, self.guide, (), make_rng(0)), run, Effort(1))
                start, effort, heat = self._rough_order(effort.share(0.2), number), effort.share(0.8), heat / 4
            chain = kind.on_days(problem, self.guide._replace(max_days=most_days or self.guide.max_days), start, rng)
        pace(chain, run, effort, heat, traced=number % TURN == 0, enough=enough)

    def _use_the_time(self, start: Schedule, number: int) -> None:
        clock, with_days = self.run.clock, not self.is_tour and self.guide.exact
        most = self.longest * self.problem.calendar.sessions if with_days else math.inf
        for turn in count():
            self.attempt(Effort(most, clock.left()), () if turn else start, number + TURN * turn)
            if clock.left() < 0.1:
                return

    def _rough_order(self, effort: Effort, number: int) -> Schedule:
        kind, rng = type(self), make_rng(self.run.settings.seed, number)
        if self.problem.calendar.is_tour:
            chain = kind.on_tour(self.ground, (), rng, trial=True)
        else:
            chain = kind.on_days(self.problem, self.guide, (), rng, trial=True)
        pace(chain, self.run, effort)
        return chain.best()
