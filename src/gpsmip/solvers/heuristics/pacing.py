"""Run a heuristic's chain for a number of iterations or a span of time, on a geometric cooling schedule.

The effort is divided into equal phases, each with its own level. Compiled code sees neither the clock nor Ctrl-C, so a
phase is run in short slices. How it is sliced does not change the result.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from gpsmip.problem.calendar import Schedule
from gpsmip.solvers.run import Run

PHASES = 400
_SLICE_SECONDS = 0.01  # in a kernel, between looks at the clock
_SLICE_GROWTH = 4  # at most, from one slice to the next, since a short one is timed badly
_SHORTEST_SECONDS = 1e-6  # a coarse clock may see no time pass


class Chain(Protocol):
    """One search from one start. Its *level* is how freely it accepts worse plans: for annealing, the temperature."""

    @property
    def levels(self) -> tuple[float, float]:
        """The first and the last."""

    def step(self, iterations: int, level: float) -> None: ...

    def begin_phase(self, phase: int) -> None:
        """Called as each phase begins."""

    def current_cost(self) -> int | None:
        """None if the current plan breaks a rule."""

    def new_best(self) -> tuple[Schedule, int] | None:
        """The best valid schedule and its cost, if it has changed since the last call."""

    def best_schedule(self) -> Schedule:
        """A valid one, if any was found."""


class Effort(NamedTuple):
    """Whichever runs out first ends the chain. With no seconds, a seed repeats the run exactly."""

    iterations: float = math.inf
    seconds: float = math.inf

    def share(self, part: float) -> "Effort":
        return Effort(iterations=self.iterations * part, seconds=self.seconds * part)


def never() -> bool:
    """As `should_stop`, it lets a search use all of its effort."""
    return False


def run_chain(
    chain: Chain,
    run: Run,
    effort: Effort,
    heat: float = 1,
    *,
    traced: bool = False,
    should_stop: Callable[[], bool] = never,
) -> None:
    """Offer the run each new best plan, until the effort is spent or `should_stop` returns true.

    `heat` multiplies the first level. With `traced`, the current cost after each phase goes into the run's trace.
    """
    first_level, last_level = chain.levels
    first_level *= heat
    chain.step(1, last_level)  # compiles or loads the kernel, which the timing below must not count
    done = 1
    started = run.clock.elapsed()
    earlier_iterations = _last_traced_iteration(run)
    slice_seconds = min(_SLICE_SECONDS, effort.seconds / PHASES)
    slice_iterations = 1.0

    for phase in range(PHASES):
        level = first_level * (last_level / first_level) ** (phase / (PHASES - 1))
        phase_end = effort.share((phase + 1) / PHASES)
        done_before = done
        chain.begin_phase(phase)
        while done + 1 <= phase_end.iterations:
            slice_started = run.clock.elapsed()
            if slice_started - started >= phase_end.seconds:
                break
            offer_new_best(chain, run)
            run.tick()
            if should_stop():
                return
            count = int(min(slice_iterations, phase_end.iterations - done))
            chain.step(count, level)
            done += count
            spent = max(run.clock.elapsed() - slice_started, _SHORTEST_SECONDS)
            fitting = count * slice_seconds / spent
            slice_iterations = max(1.0, min(_SLICE_GROWTH * slice_iterations, fitting))
        if traced and done > done_before:
            offer_new_best(chain, run)
            run.note(earlier_iterations + done, chain.current_cost())
    offer_new_best(chain, run)


def offer_new_best(chain: Chain, run: Run) -> None:
    found = chain.new_best()
    if found is not None:
        schedule, cost = found
        run.offer(schedule, cost)


def _last_traced_iteration(run: Run) -> int:
    """A later chain counts on from there."""
    for moment in reversed(run.trace):
        if moment.iteration:
            return moment.iteration
    return 0
