"""Hot loops: plain Python while the work is small, compiled by numba once it is not.

A function marked `@kernel` uses only what numba can compile, and allocates nothing: its caller
passes every array. That lets it run without reference counts, which would otherwise cost more
than the arithmetic. `call` runs a kernel from ordinary Python. Compiled code sees neither the
clock nor Ctrl-C, so callers keep each call short.
"""

import atexit
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from gpsmip.jit.compiler import Abandoned as Abandoned
from gpsmip.jit.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

# About a third of a second in the interpreter, which is less than importing numba takes.
_FREE_STEPS = 400_000


class _Kernels:
    """Those of this process: which are compiled, which are on their way, and the time that was waited for them."""

    def __init__(self) -> None:
        self.compiler, self.lock = Compiler(), threading.Lock()
        self.compiled: dict[Any, Any] = {}
        self.behind: dict[Any, threading.Thread] = {}
        self.workers: list[Any] = []
        self.steps = 0.0
        self.patience = int(os.environ.get("GPSMIP_COMPILE") == "first")  # callers that wait
        self.compiling = self.closing = False
        self.last_compiled = float("-inf")
        self.stopwatch: tuple[float, float | None] = (0.0, None)  # seconds so far; start of this pause

    def load(self, function: Any, types: tuple[Any, ...], *, only_cached: bool = False) -> None:
        """If a load turns out to need compiling, all of it counts as that."""
        started, before = time.monotonic(), self.stopwatch[0]

        def watcher() -> None:
            if only_cached or self.closing:
                raise Abandoned
            self.compiling, self.last_compiled = True, time.monotonic()
            self.stopwatch = (before, started if self.patience else None)

        try:
            if function not in self.compiled:
                self.compiled[function] = self.compiler.load(function, types, watcher)
        finally:
            self.compiling, self.stopwatch = False, (compile_seconds(), None)

    def request(self, function: Any, arguments: tuple[Any, ...]) -> None:
        """Load a kernel if that is quick, or else have it compiled beside the search."""
        while function not in self.behind and function not in self.compiled:
            if self.lock.acquire(timeout=0.02):
                try:
                    with suppress(Abandoned):
                        return self.load(function, _types(arguments), only_cached=True)
                finally:
                    self.lock.release()
            elif not self.compiling:
                continue
            thread = threading.Thread(target=self._compile_behind, args=(function, _types(arguments)), daemon=True)
            if self.behind.setdefault(function, thread) is thread:
                thread.start()

    def _compile_behind(self, function: Any, types: tuple[Any, ...]) -> None:
        from gpsmip.jit import worker

        with _one_worker:
            if self.compiler.cached and not self.closing and (process := worker.start(function, types)):
                self.workers.append(process)
                if self.closing:
                    process.kill()
                process.wait()
                process.communicate()
        with suppress(Abandoned, Exception), self.lock:  # a fault shows when the kernel is next waited for
            if not self.closing:
                self.load(function, types)
        self.last_compiled = time.monotonic()


kernels = _Kernels()
_one_worker = threading.Lock()


def _types(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    import numba

    return tuple(map(numba.typeof, arguments))


def kernel(function: Function) -> Function:
    kernels.compiler.inlined[function] = False
    return function


def inline_kernel(function: Function) -> Function:
    """A kernel so small that passing its arguments would cost more than its work."""
    kernels.compiler.inlined[function] = True
    return function


def call(function: Callable[..., Value], *arguments: Any, steps: float = float("inf"), wait: bool = True) -> Value:
    """Run a kernel. `steps` is a rough count of the lines that it will execute.

    Without `wait`, the interpreter runs it for as long as it is still being compiled.
    """
    if function not in kernels.compiled:
        if kernels.steps + steps <= _FREE_STEPS:
            kernels.steps += steps
        elif wait or kernels.patience:
            with kernels.lock:
                kernels.load(function, _types(arguments))
        else:
            kernels.request(function, arguments)
    return kernels.compiled.get(function, function)(*arguments)


def is_ready(function: Callable[..., Any]) -> bool:
    return function in kernels.compiled


def is_compiling() -> bool:
    return kernels.compiling or any(thread.is_alive() for thread in list(kernels.behind.values()))


def was_slowed_since(moment: float) -> bool:
    return not kernels.patience and (is_compiling() or kernels.last_compiled > moment)


@contextmanager
def patiently() -> Iterator[None]:
    """For work that is measured or must repeat: every kernel is waited for, and clocks stand still meanwhile."""
    kernels.patience += 1
    try:
        yield
    finally:
        kernels.patience -= 1


def compile_seconds() -> float:
    """How long this process has patiently waited. Loading from the cache does not count."""
    seconds, since = kernels.stopwatch
    return seconds if since is None else seconds + time.monotonic() - since


def end_workers() -> None:
    """What they have compiled so far stays in the cache."""
    kernels.closing = True
    for process in list(kernels.workers):
        process.kill()
        process.wait()


@atexit.register
def _end() -> None:
    """A thread that comes back from native code while Python shuts down would abort the process."""
    end_workers()
    for thread in list(kernels.behind.values()):
        thread.join(30)
