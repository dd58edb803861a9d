"""A process that compiles one kernel into the cache, so that the search keeps this one's interpreter to itself."""

import gc
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any


def start(function: Any, types: tuple[Any, ...]) -> "subprocess.Popen[bytes] | None":
    """It ends when its standard input closes, and so with this process, however that ends."""
    if getattr(sys, "frozen", False) or not os.path.basename(sys.executable or "").lower().startswith("python"):
        return None  # Python is embedded in another program
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    with suppress(OSError):
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths},
            bufsize=0,
        )
        assert process.stdin is not None
        with suppress(OSError):
            process.stdin.write(pickle.dumps((function, types)))
        return process
    return None


def serve() -> None:
    from gpsmip.jit import kernels

    gc.disable()
    function, types = pickle.load(sys.stdin.buffer)

    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    kernels.compiler.load(function, types, lambda: None)
    os._exit(0)
