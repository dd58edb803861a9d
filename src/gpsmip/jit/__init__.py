"""Hot loops: plain Python while the work is small, compiled by numba once it is not.

A function marked `@kernel` uses only what numba can compile, and allocates nothing: its caller
passes every array. That lets it run without reference counts, which would otherwise cost more
than the arithmetic. `call` runs a kernel from ordinary Python. Compiled code sees neither the
clock nor Ctrl-C, so callers keep each call short.

`loader.py` decides when and where a kernel is compiled, `compiler.py` drives numba, `cache.py` keeps
the machine code between runs, and `worker.py` compiles in a second process.
"""

import atexit
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from gpsmip.jit.compiler import Abandoned as Abandoned
from gpsmip.jit.loader import Loader

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

loader = Loader()
atexit.register(loader.close_and_wait)


def kernel(function: Function) -> Function:
    loader.compiler.register(function, inline=False)
    return function


def inline_kernel(function: Function) -> Function:
    """A kernel so small that passing its arguments would cost more than its work."""
    loader.compiler.register(function, inline=True)
    return function


def call(function: Callable[..., Value], *arguments: Any, steps: float = math.inf, wait: bool = True) -> Value:
    """Run a kernel. `steps` is a rough count of the lines that it will execute.

    Without `wait`, the interpreter runs it for as long as it is still being compiled.
    """
    if function not in loader.ready:
        loader.prepare(function, arguments, steps, wait)
    return loader.ready.get(function, function)(*arguments)


def is_ready(function: Callable[..., Any]) -> bool:
    return function in loader.ready


def is_compiling() -> bool:
    return loader.is_compiling()


def compile_seconds() -> float:
    """How long this process has waited `patiently`. Loading from the cache does not count."""
    return loader.stopwatch.seconds()


def slowdowns(since: float, *, cut_short: bool = False) -> list[str]:
    """Warnings of each slower path taken since a moment of `time.monotonic`.

    Compiling is worth a warning only if the work was `cut_short` by its time limit.
    """
    return loader.slowdowns(since, cut_short)


@contextmanager
def patiently() -> Iterator[None]:
    """For work that is measured or must repeat: every kernel is waited for, and clocks stand still meanwhile."""
    loader.patience += 1
    try:
        yield
    finally:
        loader.patience -= 1


@contextmanager
def eagerly() -> Iterator[None]:
    """Compile even the kernels whose work is too small to be worth it."""
    before, loader.free_steps = loader.free_steps, -1
    try:
        yield
    finally:
        loader.free_steps = before


def uncompiled() -> list[str]:
    """The full names of the kernels, in the modules imported so far, that no compiled kernel holds."""
    return sorted(f"{function.__module__}.{function.__name__}" for function in loader.compiler.beyond(loader.ready))


def end_workers() -> None:
    """What they have compiled so far stays in the cache."""
    loader.close()
