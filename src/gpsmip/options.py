"""The options of a solve, checked once."""

import math
import os
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator

from gpsmip.model.errors import InputError, listed, shown
from gpsmip.model.quantities import real
from gpsmip.model.records import Positive, Record, Seed, Text, explained, whole
from gpsmip.solvers import SOLVERS, solver_named
from gpsmip.solvers.run import Settings

DEFAULT_TIME_LIMIT = 60
_MOST_DEFAULT_THREADS = 8


def _seconds(value: object) -> float:
    if value == math.inf:
        return math.inf
    if real(value) < 0:
        raise InputError(f"expected seconds, 0 or more, found {shown(value)}")
    return real(value)


_Many = Annotated[int, BeforeValidator(lambda value: whole(value, most=10**15))]


class Options(Record):
    solver: Text = "auto"
    formulation: Literal["auto", "oriented"] = "auto"
    time_limit: Annotated[float, BeforeValidator(_seconds)] | None = None
    seed: Seed = 0
    threads: Annotated[int, BeforeValidator(lambda value: whole(value, most=256))] | None = None
    iterations: _Many | None = None
    start_temperature: Positive | None = None
    final_temperature: Positive | None = None
    cooling_ratio: Positive | None = None
    patience: _Many | None = None

    @classmethod
    def checked(cls, **values: Any) -> Self:
        with explained(cls, values):
            options = cls(**values)
        solver = solver_named(options.solver)
        for key in options._solver_settings().keys() - solver.settings:
            takers = listed(name for name, other in SOLVERS.items() if key in other.settings)
            raise InputError(f"{key}: solver {options.solver} does not use it; it is for {takers}")
        settings = options.settings()
        if settings.cooling_ratio >= 1:
            raise InputError(f"cooling_ratio: {settings.cooling_ratio} would never cool; give a ratio below 1")
        if settings.final_temperature > settings.start_temperature:
            raise InputError(f"final_temperature: it must not be above the start, {settings.start_temperature}")
        return options

    @property
    def seconds(self) -> float:
        """A number of iterations, given alone, is the only limit."""
        if self.time_limit is not None:
            return self.time_limit
        return math.inf if self.iterations else DEFAULT_TIME_LIMIT

    def settings(self) -> Settings:
        timed = self.time_limit not in (None, math.inf)
        if self.threads:
            threads = self.threads
        elif timed or SOLVERS[self.solver].proves:
            threads = min(_cores(), _MOST_DEFAULT_THREADS)
        else:
            threads = 2  # so that a seed gives a heuristic the same plan on every machine
        return Settings(seed=self.seed, threads=threads, timed=timed, **self._solver_settings())

    def _solver_settings(self) -> dict[str, Any]:
        """Those given that only some solvers read."""
        keys = {key for solver in SOLVERS.values() for key in solver.settings}
        return {key: value for key in keys if (value := getattr(self, key)) is not None}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
