"""Run a heuristic's chain for a number of iterations or a span of time, while its level falls geometrically."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

from gpsmip.problem.calendar import Schedule
from gpsmip.solvers.run import Run

STAGES = 400
_SLICE = 0.01  # seconds in a kernel between looks at the clock


class Chain(Protocol):
    """Its level is how far it may stray: for annealing, the temperature."""

    @property
    def span(self) -> tuple[float, float]:
        """The first and last levels."""

    def step(self, iterations: int, level: float) -> None: ...

    def begin(self, stage: int) -> None:
        """Called as each stage begins."""

    def current(self) -> int | None:
        """The cost of the plan that the chain stands on; None if that breaks a rule."""

    def news(self) -> tuple[Schedule, int] | None:
        """The best valid schedule and its cost, if it has changed since the last call."""

    def best(self) -> Schedule:
        """Valid if it can be."""


class Effort(NamedTuple):
    """Whichever runs out first ends the chain. With no seconds, a seed repeats the run exactly."""

    iterations: float = math.inf
    seconds: float = math.inf

    def share(self, part: float) -> "Effort":
        return Effort(self.iterations * part, self.seconds * part)


def pace(
    chain: Chain, run: Run, effort: Effort, heat: float = 1, *, traced: bool = False, enough: Callable[[], bool] = bool
) -> None:
    hot, cold = heat * chain.span[0], chain.span[1]
    chain.step(1, cold)  # compiles or loads the kernel, which the pace below must not count
    started, done, size = run.clock.elapsed(), 1, 1.0
    earlier = next((moment.iteration for moment in reversed(run.trace) if moment.iteration), 0)
    for stage in range(STAGES):
        level = hot * (cold / hot) ** (stage / (STAGES - 1))
        iterations, seconds = effort.share((stage + 1) / STAGES)
        before = done
        chain.begin(stage)
        while done + 1 <= iterations and (now := run.clock.elapsed()) - started < seconds:
            report(chain, run)
            run.tick()
            if enough():
                return
            chain.step(count := int(min(size, iterations - done)), level)
            done += count
            spent = max(run.clock.elapsed() - now, 1e-6)
            size = max(1.0, min(4 * size, count * min(_SLICE, effort.seconds / STAGES) / spent))
        if traced and done > before:
            report(chain, run)
            run.note(earlier + done, chain.current())
    report(chain, run)


def report(chain: Chain, run: Run) -> None:
    if (found := chain.news()) is not None:
        run.offer(*found)
