"""The `anneal` solver, and the annealing that exact solvers start from."""

import threading
from collections.abc import Callable
from itertools import count

from gpsmip import jit
from gpsmip.arrays import Floats
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.anneal.chains import DaysChain, TourChain, anneal_days, anneal_tour
from gpsmip.solvers.heuristics.heuristic import TINY, TURN, Heuristic
from gpsmip.solvers.heuristics.pacing import Effort
from gpsmip.solvers.run import Run


def solve(problem: Problem, run: Run) -> None:
    Annealer(problem, run).solve()


def warm_start(problem: Problem, run: Run) -> None:
    """A quick plan for an exact solver to start from. The smallest surveys need none."""
    if problem.calendar.sessions > TINY:
        annealer = Annealer(problem, run)
        effort = Effort(annealer.usual_iterations() / 10, min(3.0, run.clock.left() / 5))
        annealer.attempt(effort, run.schedule or run.hint)


def with_annealing(problem: Problem, run: Run, exact: Callable[[], None]) -> None:
    """Run an exact search, with ever longer annealing beside it if there is a thread to spare."""
    if run.settings.threads == 1 or problem.calendar.sessions <= TINY:
        exact()
        return
    ended = threading.Event()

    def search() -> None:
        try:
            exact()
        finally:
            ended.set()

    run.together(search, lambda: Annealer(problem, run).persist(ended.is_set))


class Annealer(Heuristic):
    on_tour, on_days = TourChain, DaysChain
    longest = 3000
    merit: Floats | None = None  # reduced costs, which choose better neighbours than costs do

    @property
    def is_compiled(self) -> bool:
        return jit.is_ready(anneal_tour if self.is_tour else anneal_days)

    def persist(self, enough: Callable[[], bool] = bool, number: int = 1, fresh: Heuristic | None = None) -> None:
        """Search again and again, each time for longer: afresh (by `fresh`, if any), and from the best by turns."""
        sessions = self.problem.calendar.sessions
        seconds = (sessions / 400) ** 2 + 0.05 if self.is_tour else 1 + sessions / 50
        for turn in count():
            if enough():
                return
            self.run.tick()
            if self.merit is not None and self.ground.copies == 1:
                self.ground.near = self.ground.nearest(self.merit if turn % 3 < 2 else self.ground.cost)
            left = self.run.clock.left() - 0.05
            effort = Effort(seconds=max(0.05, seconds if left > 1.5 * seconds else left))  # a short last one is wasted
            most_days = self._a_day_fewer() if turn % 4 == 2 else None
            if turn % 2:
                self.attempt(effort.share(1 / 3 if fresh else 1), self.run.schedule, number + TURN * turn, 0.5, enough)
            else:
                (fresh or self).attempt(effort, (), number + TURN * turn, 1, enough, most_days)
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
