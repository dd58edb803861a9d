"""Hot loops: plain Python while the work is small, compiled by numba once it is not.

A function marked `@kernel` uses only what numba can compile, and allocates nothing: its caller
passes every array. That lets it run without reference counts, which would otherwise cost more
than the arithmetic. `call` runs a kernel from ordinary Python. Compiled code sees neither the
clock nor Ctrl-C, so callers keep each call short.
"""

import hashlib
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")

# About a third of a second in the interpreter, which is less than importing numba takes.
_FREE_STEPS = 400_000
# Private options drop the reference counts and the wrappers. If numba refuses them, the public ones serve alone.
_PUBLIC = {"error_model": "numpy"}
_PRIVATE = _PUBLIC | {"_nrt": False, "no_cfunc_wrapper": True}
# `_unoptimised` edits numba's machine code, where a change could crash rather than raise. So it waits for a trial.
_NEWEST_TRIED = (0, 68)


class _Compiler:
    """The kernels of this process, and the time spent compiling them."""

    def __init__(self) -> None:
        self.inlined: dict[Any, bool] = {}
        self.inner: dict[Any, Any] = {}
        self.compiled: dict[Any, Any] = {}
        self.private = True  # whether numba's private parts still work
        self.steps = 0.0
        self.lock = threading.Lock()
        self.stopwatch: tuple[float, float | None] = (0.0, None)  # seconds so far; start of this pause

    def load(self, function: Any, arguments: tuple[Any, ...]) -> Any:
        with self._timed():
            if self.private:
                try:
                    return self._compile(function, arguments)
                except Exception:
                    self.private, self.inner = False, {}
            return self._compile(function, arguments)

    def _compile(self, function: Any, arguments: tuple[Any, ...]) -> Any:
        import numba

        # numba's cache watches a function's own file only, so its callees' files go into the name.
        files = sorted(self._files(function) | {__file__})
        stamp = hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()[:12]
        entry, options = self._linked(function), _PRIVATE if self.private else _PUBLIC
        entry.__qualname__ = f"{function.__name__}_{stamp}{'' if self.private else '_public'}"
        types = tuple(map(numba.typeof, arguments))
        try:
            (compiled := numba.njit(cache=True, nogil=True, **options)(entry)).compile(types)
        except (RuntimeError, OSError):  # no folder in which to keep a cache, or no room in it
            (compiled := numba.njit(nogil=True, **options)(entry)).compile(types)
        return compiled

    def _linked(self, function: Any) -> FunctionType:
        """A copy of a kernel that calls compiled kernels."""
        callees = {name: self._inner(callee) for name, callee in self._callees(function).items()}
        return FunctionType(function.__code__, function.__globals__ | callees, function.__name__)

    def _inner(self, function: Any) -> Any:
        import numba

        if function not in self.inner and not self.private:
            self.inner[function] = numba.njit(**_PUBLIC)(self._linked(function))
        elif function not in self.inner:
            options: dict[str, Any] = {"forceinline": self.inlined[function], "no_cpython_wrapper": True, **_PRIVATE}
            if tuple(map(int, numba.__version__.split(".")[:2])) <= _NEWEST_TRIED:
                options["pipeline_class"] = _unoptimised()
            inner = numba.njit(**options)(self._linked(function))
            # Left alone, numba compiles a function again for each constant that it is called with.
            typed = inner.get_call_template
            inner.get_call_template = lambda args, kws: typed(tuple(map(numba.types.unliteral, args)), kws)
            self.inner[function] = inner
        return self.inner[function]

    def _callees(self, function: Any) -> dict[str, Any]:
        named = ((name, function.__globals__.get(name)) for name in function.__code__.co_names)
        return {name: value for name, value in named if isinstance(value, FunctionType) and value in self.inlined}

    def _files(self, function: Any) -> set[str]:
        return {function.__code__.co_filename}.union(*map(self._files, self._callees(function).values()))

    @contextmanager
    def _timed(self) -> Iterator[None]:
        """If a load turns out to need compiling, all of it counts as that, numba's own start too."""
        started, before = time.monotonic(), self.stopwatch[0]
        with ExitStack() as stack:
            with suppress(ImportError, AttributeError):
                from numba.core import event

                def begin(*_: object) -> None:
                    self.stopwatch = (before, started)

                listener = type("Stopwatch", (event.Listener,), {"on_start": begin, "on_end": lambda *_: None})
                stack.enter_context(event.install_listener("numba:run_pass", listener()))
            try:
                yield
            finally:
                self.stopwatch = (compile_seconds(), None)


@cache
def _unoptimised() -> type:
    """numba optimises a function, and makes machine code of it, again inside each of its callers. This pipeline
    leaves both to the outermost one, which halves the time of a first compilation."""
    from numba.core.compiler import Compiler

    class Unoptimised(Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
            if hasattr(library, "_shared_module"):
                library._optimize_final_module = lambda: _hand_to_callers(library)
            self.state.library = library
            return super().define_pipelines()

    return Unoptimised


def _hand_to_callers(library: Any) -> None:
    """Give callers a copy of a library's functions, and mark its own so that LLVM emits nothing for them.

    If unoptimised code were emitted, the linker would take it in place of the caller's optimised copy.
    """
    own = library._final_module
    library._shared_module = own.clone()
    for module, linkage in ((library._shared_module, "linkonce_odr"), (own, "available_externally")):
        for function in module.functions:
            if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
                function.linkage = linkage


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
