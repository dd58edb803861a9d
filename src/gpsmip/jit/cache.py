"""Machine code kept between runs, in the folder that numba chooses but in files of our own.

numba's own files fall short in three ways. They go stale unnoticed when a constant or a callee in another file
changes, which could give a false proof. Their index and data are written apart, with no lock. And a damaged one is
never rewritten. So each of ours stands alone, and starts with a digest of the sources and of its own contents. One that
is stale, damaged or half written fails that digest, counts as absent, and is written again.
"""

import hashlib
import math
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).parents[1]
WITHOUT_KERNELS = ("app", "cli", "io", "report")  # no kernel lies in these layers, or takes anything from them
_DIGEST_BYTES = 32


def source_stamp() -> bytes:
    """One digest of every file that machine code could depend on."""
    stamp = hashlib.sha256()
    for file in sorted(PACKAGE.rglob("*.py")):
        if file.relative_to(PACKAGE).parts[0] not in WITHOUT_KERNELS:
            stamp.update(hashlib.sha256(file.read_bytes()).digest())
    return stamp.digest()


class Cache:
    def __init__(self) -> None:
        self._stamp = source_stamp()  # now, since an upgrade may change the files while this process runs
        self.fault: str | None = None  # why nothing can be kept
        self.last_saved = -math.inf
        self.on_saved: Callable[[], None] = self.note_saved

    def attach(self, dispatcher: Any, options: str) -> None:
        """Have one of numba's dispatchers load from this cache, and save to it."""
        try:
            from numba.core.caching import FunctionCache

            theirs = FunctionCache(dispatcher.py_func)
            folder = Path(theirs.cache_path)
            del theirs._cache_file, dispatcher._cache  # raises if numba no longer has them
        except RuntimeError:
            self.fault = "there is no folder to keep it in; set NUMBA_CACHE_DIR to one"
        except Exception:
            self.fault = "this version of numba keeps its cache in a new way; upgrade gpsmip"
        else:
            theirs._cache_file = _Entries(self, folder, dispatcher.py_func, options)
            dispatcher._cache = theirs

    def lacks(self, function: Any) -> bool:
        """Whether a kernel is surely absent. Asking numba would first have it load its compiler, for seconds."""
        try:
            from numba.core.caching import FunctionCache

            folder = Path(FunctionCache(function).cache_path)
        except Exception:  # `attach` will say why
            return False
        return not any(map(self.read, folder.glob(f"{function.__name__}.*.nbc")))

    def read(self, file: Path) -> bytes | None:
        try:
            stored = file.read_bytes()
        except OSError:
            return None
        contents = stored[_DIGEST_BYTES:]
        return contents if stored[:_DIGEST_BYTES] == self._digest(contents) else None

    def write(self, file: Path, contents: bytes) -> None:
        try:
            file.write_bytes(self._digest(contents) + contents)
        except OSError as error:
            self.fault = f"{file} cannot be written ({error.strerror}); set NUMBA_CACHE_DIR to another folder"
        else:
            self.on_saved()

    def note_saved(self) -> None:
        self.last_saved = time.monotonic()

    def _digest(self, contents: bytes) -> bytes:
        return hashlib.sha256(self._stamp + contents).digest()


class _Entries:
    """One kernel's files, in place of numba's index. Its `key` holds the argument types and the processor."""

    def __init__(self, cache: Cache, folder: Path, function: Any, options: str) -> None:
        self._cache = cache
        self._folder = folder
        self._function = function
        self._options = options

    def load(self, key: Any) -> Any:
        contents = self._cache.read(self._file(key))
        if contents is None:
            return None
        saved_key, code = pickle.loads(contents)
        return code if saved_key == key else None

    def save(self, key: Any, code: Any) -> None:
        from numba.core.serialize import dumps

        self._cache.write(self._file(key), dumps((key, code)))

    def _file(self, key: Any) -> Path:
        """Its name says nothing of the sources, so that an upgrade overwrites it."""
        import llvmlite
        import numba

        signature, processor, *_ = key
        versions = sys.version, numba.__version__, llvmlite.__version__
        variant = repr((self._function.__module__, signature, processor, versions, self._options))
        return self._folder / f"{self._function.__name__}.{hashlib.sha256(variant.encode()).hexdigest()[:16]}.nbc"
