"""Turn a kernel into machine code with numba, keeping each function that it calls in numba's cache."""

import hashlib
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

# Private options drop the reference counts and the wrappers. If numba refuses them, the public ones serve alone.
_PUBLIC = {"error_model": "numpy"}
_PRIVATE = _PUBLIC | {"_nrt": False, "no_cfunc_wrapper": True}
# `_unoptimised` edits numba's machine code, where a change could crash rather than raise. So it waits for a trial.
_NEWEST_TRIED = (0, 68)


class Abandoned(BaseException):
    """Raised by a watcher, to end a compilation."""


class Compiler:
    def __init__(self) -> None:
        self.inlined: dict[Any, bool] = {}  # of every kernel
        self.private = True  # whether numba's private parts still work
        self.cached = True  # whether there is a folder to keep machine code in
        self._inners: dict[Any, Any] = {}

    def load(self, function: Any, types: tuple[Any, ...], watcher: Callable[[], None]) -> Any:
        """From the cache if it is there. If not, `watcher` is called again and again while it is compiled."""
        with _watched(watcher):
            while True:
                try:
                    (compiled := self._dispatcher(function, nogil=True)).compile(types)
                    return compiled
                except Exception as error:
                    if self.cached and isinstance(error, RuntimeError | OSError):  # no folder, or no room in it
                        self.cached = False
                    elif self.private:
                        self.private = False
                    else:
                        raise
                    self._inners = {}

    def _dispatcher(self, function: Any, **options: Any) -> Any:
        """Of a copy of a kernel that calls compiled kernels."""
        import numba

        callees = {name: self.inner(callee) for name, callee in self._callees(function).items()}
        linked = FunctionType(function.__code__, function.__globals__ | callees, function.__name__)
        # numba's cache watches a function's own file only, so its callees' files and the options go into the name.
        options |= _PRIVATE if self.private else _PUBLIC
        stamp = hashlib.sha256(b"".join(map(_digest, sorted(self._files(function) | {__file__}))))
        stamp.update(repr(sorted(options)).encode())
        linked.__qualname__ = f"{function.__name__}_{stamp.hexdigest()[:12]}"
        return numba.njit(cache=self.cached, **options)(linked)

    def inner(self, function: Any) -> Any:
        import numba

        if function not in self._inners and not self.private:
            self._inners[function] = self._dispatcher(function)
        elif function not in self._inners:
            options: dict[str, Any] = {"forceinline": self.inlined[function], "no_cpython_wrapper": True}
            if tuple(map(int, numba.__version__.split(".")[:2])) <= _NEWEST_TRIED:
                options["pipeline_class"] = _unoptimised()
            inner = self._dispatcher(function, **options)
            # Left alone, numba compiles a function again for each constant that it is called with.
            typed = inner.get_call_template
            inner.get_call_template = lambda args, kws: typed(tuple(map(numba.types.unliteral, args)), kws)
            self._inners[function] = inner
        return self._inners[function]

    def _callees(self, function: Any) -> dict[str, Any]:
        named = ((name, function.__globals__.get(name)) for name in function.__code__.co_names)
        return {name: value for name, value in named if isinstance(value, FunctionType) and value in self.inlined}

    @cache  # noqa: B019  (there is one compiler, for the life of the process)
    def _files(self, function: Any) -> frozenset[str]:
        return frozenset({function.__code__.co_filename}).union(*map(self._files, self._callees(function).values()))


@cache
def _digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


@contextmanager
def _watched(watcher: Callable[[], None]) -> Iterator[None]:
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
