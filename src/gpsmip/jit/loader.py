"""When and where each kernel is compiled, and what to tell the user when that slows a search."""

import logging
import math
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from gpsmip.jit.compiler import Abandoned, Compiler, Kernel, Signature

if TYPE_CHECKING:
    from gpsmip.jit.worker import Worker

logger = logging.getLogger(__name__)

# About a third of a second in the interpreter, which is less than importing numba takes.
_FREE_STEPS = 400_000
_LASTING = math.inf  # the time of a mishap that slows every later search too


class Stopwatch:
    """Its state is one tuple, so that another thread always reads it whole."""

    def __init__(self) -> None:
        self._state: tuple[float, float | None] = (0.0, None)  # the seconds so far, and the start of this lap

    def seconds(self) -> float:
        earlier, started = self._state
        return earlier if started is None else earlier + time.monotonic() - started

    def start(self, moment: float) -> None:
        self._state = (self._state[0], moment)

    def stop(self) -> None:
        self._state = (self.seconds(), None)


class Loader:
    """The kernels of this process. A kernel that cannot be compiled is interpreted, with a warning."""

    def __init__(self) -> None:
        self.compiler = Compiler()
        self.ready: dict[Kernel, Callable[..., Any]] = {}
        self.free_steps: float = _FREE_STEPS
        self.patience = int(os.environ.get("GPSMIP_COMPILE") == "first")  # callers that wait for every kernel
        self.stopwatch = Stopwatch()
        self.mishaps: dict[str, float] = {}  # each warning, and when it last applied
        self._lock = threading.Lock()  # held while numba is in use
        self._one_worker = threading.Lock()
        self._threads: dict[Kernel, threading.Thread] = {}
        self._worker: Worker | None = None
        self._queued: set[Kernel] = set()  # for the worker
        self._workers_fail = False
        self._compiling_here = False
        self._last_compiled = -math.inf
        self._closing = False

    def prepare(self, function: Kernel, arguments: tuple[Any, ...], steps: float, wait: bool) -> None:
        if steps <= self.free_steps:
            self.free_steps -= steps
        elif wait or self.patience:
            with self._lock:
                self._load(function, arguments)
        else:
            self._load_or_start(function, arguments)

    def is_compiling(self) -> bool:
        return self._compiling_here or any(thread.is_alive() for thread in list(self._threads.values()))

    def slowdowns(self, since: float, cut_short: bool) -> list[str]:
        warnings = [warning for warning, moment in list(self.mishaps.items()) if moment >= since]
        if self.is_compiling() or self._last_compiled >= since:
            cache = self.compiler.cache
            if cache.fault:
                warnings.append(f"the solver is compiled again on every run, since {cache.fault}")
            elif cut_short and not self.patience:
                kept = "That work is kept, and `gpsmip compile` finishes it"
                lost = "None of it was finished; run `gpsmip compile` once"
                outcome = kept if cache.last_saved >= since else lost
                warnings.append(f"some of the time went on compiling the solver. {outcome}")
        return warnings

    def close(self) -> None:
        self._closing = True
        self._end_worker()

    def close_and_wait(self) -> None:
        """A thread that comes back from native code while Python shuts down would abort the process."""
        self.close()
        for thread in list(self._threads.values()):
            thread.join(30)

    def _load(self, function: Kernel, arguments: tuple[Any, ...], *, only_cached: bool = False) -> None:
        """With the lock held. If a load turns out to need compiling, all of it counts as that."""
        if function in self.ready:
            return
        started = time.monotonic()

        def on_compiling() -> None:
            if only_cached or self._closing:
                raise Abandoned
            if not self._compiling_here:
                logger.info("compiling %s", function.__name__)
            self._compiling_here = True
            self._last_compiled = time.monotonic()
            if self.patience:
                self.stopwatch.start(started)

        try:
            self.ready[function] = self.compiler.load(function, _signature(arguments), on_compiling)
        except Exception as error:
            self.ready[function] = function
            cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
            warning = f"numba failed ({cause}), so part of the solver runs a hundred times more slowly; reinstall numba"
            self.mishaps[warning] = _LASTING
        finally:
            self._compiling_here = False
            self.stopwatch.stop()
        if self.compiler.fault:
            self.mishaps[self.compiler.fault] = _LASTING

    def _load_or_start(self, function: Kernel, arguments: tuple[Any, ...]) -> None:
        """Load a kernel if it is in the cache, or else have it compiled beside the search."""
        if function in self._threads:
            return
        if not self.compiler.cache.lacks(function) and self._lock_unless_compiling():
            try:
                with suppress(Abandoned):
                    self._load(function, arguments, only_cached=True)
            finally:
                self._lock.release()
        if function not in self.ready:
            thread = threading.Thread(target=self._compile_beside, args=(function, arguments), daemon=True)
            if self._threads.setdefault(function, thread) is thread:
                thread.start()

    def _lock_unless_compiling(self) -> bool:
        """Another thread's load from the cache is soon over, but its compilation is not."""
        while not self._lock.acquire(timeout=0.02):
            if self._compiling_here:
                return False
        return True

    def _compile_beside(self, function: Kernel, arguments: tuple[Any, ...]) -> None:
        """Whatever the worker has left undone is compiled on this thread."""
        self._queued.add(function)
        with self._one_worker:
            if not (self._closing or self._workers_fail or self.compiler.cache.fault):
                self._run_worker(function, _signature(arguments))
            self._queued.remove(function)
            if not self._queued:
                self._end_worker()
        with suppress(Abandoned), self._lock:
            if not self._closing:
                self._load(function, arguments)
        self._last_compiled = time.monotonic()

    def _end_worker(self) -> None:
        worker, self._worker = self._worker, None
        if worker is not None:
            worker.end()

    def _run_worker(self, function: Kernel, signature: Signature) -> None:
        from gpsmip.jit.worker import Worker, WorkerFailed

        try:
            self._worker = worker = self._worker or Worker(self.compiler.cache.note_saved)
            if not self._closing:  # which may have come about while it started
                logger.info("compiling %s in a second process", function.__name__)
                worker.compile(function, signature)
        except WorkerFailed as error:
            self._workers_fail = True
            if not self._closing:
                warning = f"the process that compiles the solver {error}, so that was done beside the search, slowly"
                self.mishaps[warning] = time.monotonic()


def _signature(arguments: tuple[Any, ...]) -> Signature:
    import numba

    return tuple(map(numba.typeof, arguments))
