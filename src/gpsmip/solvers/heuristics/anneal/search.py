"""The `anneal` solver, and the annealing that exact solvers start from or run beside them.

It is simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) with geometric cooling, and with temperatures taken
from the survey's costs. It proves no bound.
"""

import threading
from collections.abc import Callable
from itertools import count

from gpsmip import jit
from gpsmip.arrays import Floats
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.anneal.chains import DaysChain, TourChain, anneal_days, anneal_tour
from gpsmip.solvers.heuristics.heuristic import RESTART_STRIDE, TINY, Heuristic
from gpsmip.solvers.heuristics.pacing import Effort, never
from gpsmip.solvers.run import Run

# A warm start leaves most of the time to the exact solver.
_WARM_START_FRACTION = 10  # it has one in so many of the usual iterations
_WARM_START_TIME_FRACTION = 5  # and of the seconds left
_WARM_START_SECONDS = 3.0  # at most

# The restarts of `keep_restarting`.
_GROWTH = 1.25  # of the time, from each to the next
_MARGIN = 0.05  # seconds kept back, so that the last one has cooled by the time limit
_SHORTEST = 0.05  # seconds
_STRETCH = 1.5  # one takes all the time left if that is at most so many times its own; a short last one is wasted
_REHEAT = 0.5  # the heat of one that starts from the best plan
_REHEAT_SHARE = 1 / 3  # of its time, where another heuristic makes the fresh starts


def solve(problem: Problem, run: Run) -> None:
    Annealer(problem, run).solve()


def warm_start(problem: Problem, run: Run) -> None:
    """A quick plan for an exact solver to start from. The smallest surveys need none."""
    if problem.calendar.sessions <= TINY:
        return
    annealer = Annealer(problem, run)
    effort = Effort(
        iterations=annealer.usual_iterations() / _WARM_START_FRACTION,
        seconds=min(_WARM_START_SECONDS, run.clock.left() / _WARM_START_TIME_FRACTION),
    )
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

    def anneal() -> None:
        Annealer(problem, run).keep_restarting(should_stop=ended.is_set)

    run.together(search, anneal)


class Annealer(Heuristic):
    tour_chain = TourChain
    days_chain = DaysChain
    max_iterations_per_session = 3000
    reduced_costs: Floats | None = (
        None  # the reduced costs of a tour's LP, which choose better neighbours than costs do
    )

    @property
    def is_compiled(self) -> bool:
        return jit.is_ready(anneal_tour if self.is_tour else anneal_days)

    def keep_restarting(
        self, should_stop: Callable[[], bool] = never, number: int = 1, fresh: Heuristic | None = None
    ) -> None:
        """Restart again and again, each time for longer, until `should_stop` returns true or the run stops.

        Restarts begin afresh and from the best plan by turns. The heuristic `fresh`, if given, makes the fresh ones.
        `number` tells this thread's chains from those of others.
        """
        seconds = self._first_restart_seconds()
        for restart in count():
            if should_stop():
                return
            self.run.tick()
            self._choose_neighbours(restart)
            left = self.run.clock.left() - _MARGIN
            is_last = left <= _STRETCH * seconds
            effort = Effort(seconds=max(_SHORTEST, left if is_last else seconds))
            chain_number = number + RESTART_STRIDE * restart
            if restart % 2 == 0:
                most_days = self._one_day_fewer() if restart % 4 == 2 else None  # in every other fresh start
                heuristic = self if fresh is None else fresh
                heuristic.attempt(effort, (), chain_number, should_stop=should_stop, most_days=most_days)
            else:
                if fresh is not None:
                    effort = effort.share(_REHEAT_SHARE)
                self.attempt(effort, self.run.schedule, chain_number, heat=_REHEAT, should_stop=should_stop)
            seconds *= _GROWTH

    def _first_restart_seconds(self) -> float:
        sessions = self.problem.calendar.sessions
        if self.is_tour:
            return 0.05 + (sessions / 400) ** 2
        return 1 + sessions / 50

    def _choose_neighbours(self, restart: int) -> None:
        """By reduced costs, once they are known; but by costs in every third restart, for variety."""
        if self.reduced_costs is None:
            return
        data = self.tour_data
        if data.base_copies == 1:  # the LP has one base, so its matrix fits no other tour
            data.neighbours = data.neighbours_by(data.cost if restart % 3 == 2 else self.reduced_costs)

    def _one_day_fewer(self) -> int | None:
        """One day fewer than the best plan has, if the gap to the bound leaves room for that saving; or None."""
        run = self.run
        calendar = self.problem.calendar
        if run.bound is None or calendar.day_cost == 0 or calendar.has_hotels:
            return None
        days = len(run.schedule)
        has_room = run.cost - run.bound > calendar.day_cost / 2
        return days - 1 if has_room and days > calendar.min_days else None
