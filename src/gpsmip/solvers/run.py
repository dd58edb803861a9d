"""One search in progress: its clock, its best schedule and its bound. Threads may share it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from gpsmip import jit
from gpsmip.arrays import NEVER
from gpsmip.problem.calendar import Route, Schedule, WaitingPlaces


class Stopped(Exception):
    """Raised inside a solver to unwind it. What it had told the run is kept."""


class Timer:
    """Counts from `started`, and stands still while kernels are compiled `jit.patiently`."""

    def __init__(self, limit: float, started: float | None = None) -> None:
        self.limit = limit
        self._zero = (time.monotonic() if started is None else started) - jit.compile_seconds()

    def elapsed(self) -> float:
        return time.monotonic() - jit.compile_seconds() - self._zero

    def left(self) -> float:
        return self.limit - self.elapsed()


@dataclass(frozen=True)
class Settings:
    """Temperatures are in the survey's units of cost."""

    seed: int = 0
    threads: int = 1
    timed: bool = False  # the user gave a time limit, so annealing cools over it
    iterations: int | None = None
    start_temperature: float = 50
    final_temperature: float = 2
    cooling_ratio: float = 0.9
    patience: int | None = None


class Moment(NamedTuple):
    seconds: float
    cost: int
    bound: int | None
    iteration: int | None
    current: int | None


class FewerDays(NamedTuple):
    """It is proved that any plan that costs less than `cost` has at most so many days."""

    cost: int
    most: int


class Run:
    def __init__(self, clock: Timer, settings: Settings) -> None:
        self.clock = clock
        self.settings = settings
        self.best: tuple[int, tuple[Route, ...]] = (NEVER, ())
        self.bound: int | None = None  # NEVER once no plan can exist
        self.fewer_days: FewerDays | None = None
        self.hint: Schedule = ()  # an order to start from, which may break rules
        self.waiting_places: WaitingPlaces | None = None  # from a search that knows more than the order
        self.overtime = 0.0  # seconds past the limit that finding a first plan may take
        self.cancelled = False
        self.timed_out = False
        self.reason: str | None = None  # why no plan exists
        self.warnings: list[str] = []
        self.trace: list[Moment] = []
        self._lock = threading.Lock()
        self.unit = 1000  # thousandths of a cost in one solver unit

    def amount(self, units: float) -> float:
        """A cost in the survey's own units, for the log."""
        return round(units * self.unit / 1000, 3)

    @property
    def cost(self) -> int:
        """Of the best schedule; NEVER if there is none yet."""
        return self.best[0]

    @property
    def schedule(self) -> Schedule:
        return self.best[1]

    @property
    def settled(self) -> bool:
        return self.bound is not None and self.bound >= self.cost

    def offer(self, schedule: Schedule, cost: int) -> None:
        """Report a valid schedule. Ties go by the schedule itself, so the order of threads does not matter."""
        with self._lock:
            is_better = cost < self.cost
            self.best = min(self.best, (int(cost), tuple(schedule)))
        if is_better:
            self.note()

    def prove(self, bound: int) -> None:
        """Report that no plan costs less than `bound`; with NEVER, that there is no plan."""
        with self._lock:
            better = self.bound is None or bound > self.bound
            self.bound = max(0, int(bound), self.bound or 0)
        if better:
            self.note()

    def warn(self, warning: str) -> None:
        with self._lock:
            if warning not in self.warnings:
                self.warnings.append(warning)

    def note(self, iteration: int | None = None, current: int | None = None) -> None:
        with self._lock:
            self.trace.append(Moment(self.clock.elapsed(), self.cost, self.bound, iteration, current))

    def should_stop(self) -> bool:
        if self.cancelled or self.settled:
            return True
        overtime = self.overtime if self.cost == NEVER else 0
        if self.clock.left() + overtime <= 0:
            self.timed_out = True
        return self.timed_out

    def tick(self) -> None:
        """Solvers call this often: several times a second at the least."""
        if self.should_stop():
            raise Stopped

    def together(self, *jobs: Callable[[], None]) -> None:
        """Run the jobs side by side and wait for all. The first error, if any, is raised here."""
        errors: list[BaseException] = []

        def guarded(job: Callable[[], None]) -> None:
            try:
                job()
            except BaseException as error:
                errors.append(error)

        first_job, *other_jobs = jobs
        threads = [threading.Thread(target=guarded, args=(job,), daemon=True) for job in other_jobs]
        for thread in threads:
            thread.start()
        guarded(first_job)
        for thread in threads:
            thread.join()
        faults = [error for error in errors if not isinstance(error, Stopped)]
        if errors:
            raise (faults or errors)[0]
