"""Hot loops: plain Python while the work is small, compiled by numba once it is not.

A function marked `@kernel` uses only what numba can compile, and allocates nothing: its caller
passes every array. That lets it run without reference counts, which would otherwise cost more
than the arithmetic. `call` runs a kernel from ordinary Python. Compiled code sees neither the
clock nor Ctrl-C, so callers keep each call short.
"""

import hashlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

# About a third of a second in the interpreter, which is less than importing numba takes.
_FREE_STEPS = 400_000


class _Compiler:
    """The kernels of this process, and the time spent compiling them."""

    def __init__(self) -> None:
        self.inlined: dict[Any, bool] = {}
        self.registered: set[Any] = set()
        self.compiled: dict[Any, Any] = {}
        self.steps = 0.0
        self.lock = threading.Lock()
        self.stopwatch: tuple[float, float | None] = (0.0, None)  # seconds so far; start of this pause

    def load(self, function: Any, arguments: tuple[Any, ...]) -> Any:
        import numba
        from numba.core import event
        from numba.extending import register_jitable

        options = {"_nrt": False, "error_model": "numpy"}
        family = self._family(function)
        for member in family - self.registered:
            register_jitable(forceinline=self.inlined[member], no_cfunc_wrapper=True, **options)(member)
        self.registered |= family
        # numba's cache watches a function's own file only, so its callees' files go into the name.
        files = sorted({member.__code__.co_filename for member in family} | {__file__})
        stamp = hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()[:12]
        entry = FunctionType(function.__code__, function.__globals__, function.__name__)
        entry.__qualname__ = f"{function.__name__}_{stamp}"
        try:
            dispatcher = numba.njit(cache=True, nogil=True, **options)(entry)
        except RuntimeError:  # no folder in which to keep a cache
            dispatcher = numba.njit(nogil=True, **options)(entry)

        class Pause(event.Listener):  # type: ignore[misc]
            def on_start(_, happening: Any) -> None:
                if happening.data["dispatcher"] is dispatcher:
                    self.stopwatch = (self.stopwatch[0], time.monotonic())

            def on_end(_, happening: Any) -> None:
                pass

        try:
            with event.install_listener("numba:compile", Pause()):
                dispatcher.compile(tuple(map(numba.typeof, arguments)))
        except OSError:  # the cache could not be written or read
            dispatcher = numba.njit(nogil=True, **options)(entry)
            dispatcher.compile(tuple(map(numba.typeof, arguments)))
        finally:
            self.stopwatch = (compile_seconds(), None)
        return dispatcher

    def _family(self, function: Any) -> set[Any]:
        """A kernel and all that it calls."""
        family, waiting = {function}, [function]
        while waiting:
            caller = waiting.pop()
            for name in caller.__code__.co_names:
                callee = caller.__globals__.get(name)
                if isinstance(callee, FunctionType) and callee in self.inlined and callee not in family:
                    family.add(callee)
                    waiting.append(callee)
        return family


_compiler = _Compiler()


def kernel(function: Function) -> Function:
    _compiler.inlined[function] = False
    return function


def inline_kernel(function: Function) -> Function:
    """A kernel so small that passing its arguments would cost more than its work."""
    _compiler.inlined[function] = True
    return function


def call(function: Callable[..., Value], *arguments: Any, steps: float = float("inf")) -> Value:
    """Run a kernel. `steps` is a rough count of the lines that it will execute."""
    if (compiled := _compiler.compiled.get(function)) is None:
        if _compiler.steps + steps <= _FREE_STEPS:
            _compiler.steps += steps
            return function(*arguments)
        with _compiler.lock:
            if (compiled := _compiler.compiled.get(function)) is None:
                compiled = _compiler.compiled[function] = _compiler.load(function, arguments)
    return compiled(*arguments)


def is_compiling() -> bool:
    return _compiler.stopwatch[1] is not None


def compile_seconds() -> float:
    """How long this process has spent compiling. Loading from the cache does not count."""
    seconds, since = _compiler.stopwatch
    return seconds if since is None else seconds + time.monotonic() - since
