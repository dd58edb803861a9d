"""Turn a kernel into machine code with numba.

numba's private parts are used here only for a measured gain (docs/architecture.md). If they fail, its public
options serve alone.
"""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from types import FunctionType
from typing import Any

from gpsmip.jit.cache import Cache

Kernel = Callable[..., Any]
Signature = tuple[Any, ...]  # numba's type of each argument

# `_unoptimised` edits numba's machine code, where a change could crash rather than raise. So it waits for a trial.
_NEWEST_TRIED = (0, 68)


class Abandoned(BaseException):
    """Raised by a watcher, to end a compilation."""


class Compiler:
    def __init__(self) -> None:
        self.cache = Cache()
        self.fault: str | None = None  # a warning, once numba's private parts have failed
        self._is_inline: dict[Kernel, bool] = {}  # of every kernel
        self._callees: dict[tuple[Kernel, bool], Any] = {}  # numba's dispatchers of those that kernels call

    def register(self, function: Kernel, *, inline: bool) -> None:
        self._is_inline[function] = inline

    def beyond(self, functions: Iterable[Kernel]) -> set[Kernel]:
        """The kernels that are neither among these nor called by them."""
        left = set(self._is_inline)
        reached = list(functions)
        while reached:
            if (function := reached.pop()) in left:
                left.remove(function)
                reached += self._called_by(function).values()
        return left

    def load(self, function: Kernel, signature: Signature, watcher: Callable[[], None]) -> Kernel:
        """From the cache if it is there. If not, `watcher` is called again and again while it is compiled."""
        with _watched(watcher):
            if self.fault is None:
                with suppress(Exception):
                    return self._compile(function, signature, private=True)
            compiled = self._compile(function, signature, private=False)
        self.fault = "this version of numba lacks options that make the solver many times faster; upgrade gpsmip"
        return compiled

    def _compile(self, function: Kernel, signature: Signature, *, private: bool) -> Kernel:
        dispatcher = self._dispatcher(function, private, nogil=True)
        dispatcher.compile(signature)
        return dispatcher

    def _dispatcher(self, function: Kernel, private: bool, **options: Any) -> Any:
        """Of a copy of a kernel that calls compiled kernels."""
        import numba

        callees = {name: self._callee(callee, private) for name, callee in self._called_by(function).items()}
        linked = FunctionType(function.__code__, function.__globals__ | callees, function.__name__)
        if private:
            options["_nrt"] = False  # no reference counts
        dispatcher = numba.njit(error_model="numpy", **options)(linked)
        self.cache.attach(dispatcher, repr(sorted(options)))
        return dispatcher

    def _callee(self, function: Kernel, private: bool) -> Any:
        if (function, private) not in self._callees:
            make = self._quick_callee if private else self._plain_callee
            self._callees[function, private] = make(function)
        return self._callees[function, private]

    def _plain_callee(self, function: Kernel) -> Any:
        return self._dispatcher(function, False, forceinline=self._is_inline[function])

    def _quick_callee(self, function: Kernel) -> Any:
        """One that takes less time to compile, and that only kernels can call."""
        import numba

        options: dict[str, Any] = {"forceinline": self._is_inline[function], "no_cpython_wrapper": True}
        if tuple(map(int, numba.__version__.split(".")[:2])) <= _NEWEST_TRIED:
            options["pipeline_class"] = _unoptimised()
        dispatcher = self._dispatcher(function, True, **options)
        # Left alone, numba compiles a function again for each constant that it is called with.
        typed = dispatcher.get_call_template
        dispatcher.get_call_template = lambda types, named: typed(tuple(map(numba.types.unliteral, types)), named)
        return dispatcher

    def _called_by(self, function: Kernel) -> dict[str, Kernel]:
        named = {name: function.__globals__.get(name) for name in function.__code__.co_names}
        functions = {name: value for name, value in named.items() if isinstance(value, FunctionType)}
        return {name: callee for name, callee in functions.items() if callee in self._is_inline}


@contextmanager
def _watched(watcher: Callable[[], None]) -> Iterator[None]:
    """Call `watcher` before each of the compiler's passes on this thread."""
    thread = threading.get_ident()

    def on_start(*_: object) -> None:
        if threading.get_ident() == thread:
            watcher()

    with ExitStack() as stack:
        with suppress(ImportError, AttributeError):
            from numba.core import event

            listener = type("Watcher", (event.Listener,), {"on_start": on_start, "on_end": lambda *_: None})
            stack.enter_context(event.install_listener("numba:run_pass", listener()))
        yield


@cache
def _unoptimised() -> type:
    """numba optimises a function, and makes machine code of it, again inside each of its callers. This pipeline
    leaves both to the outermost one, which halves the time of a first compilation."""
    from numba.core.compiler import Compiler as Pipeline

    class Unoptimised(Pipeline):  # type: ignore[misc]
        def define_pipelines(self) -> Any:
            library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
            library.enable_object_caching()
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
