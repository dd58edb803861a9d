"""A process that compiles kernels into the cache, so that the search keeps this one's interpreter to itself.

It sends a heartbeat on its standard output. That tells us whether it is stuck, and a failure to send tells it that
we are gone. No thread may wait on standard input while another compiles: on Windows, that hangs the loading of a DLL.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from gpsmip.jit.compiler import Kernel, Signature

_BEAT = 0.1  # seconds
_PROGRESS = 0.1  # seconds of processor time, far more than the heartbeat alone uses
_STUCK = 6.0  # seconds without progress
_LONGEST = 300.0  # seconds; ten times what the largest kernel takes
_SERVE = f"from {__name__} import serve; serve()"


class WorkerFailed(Exception):
    """Its message completes 'the process ...'."""


class Worker:
    """It takes one kernel after another, since starting it takes seconds."""

    def __init__(self, on_saved: Callable[[], None]) -> None:
        self._on_saved = on_saved
        self._process = _start()
        self._last_progress = time.monotonic()
        self._worked = 0.0  # its processor time, then
        self._is_done = False

    def compile(self, function: Kernel, signature: Signature) -> None:
        started = self._last_progress = time.monotonic()
        job = pickle.dumps((function, signature))
        listener = threading.Thread(target=self._send_and_listen, args=(job,), daemon=True)
        self._is_done = False
        listener.start()
        while listener.is_alive():
            if time.monotonic() > min(self._last_progress + _STUCK, started + _LONGEST):
                self.end()
                raise WorkerFailed("was stuck")
            listener.join(_BEAT)
        if not self._is_done:
            self.end()
            raise WorkerFailed("ended early")

    def end(self) -> None:
        self._process.kill()
        self._process.wait()

    def _send_and_listen(self, job: bytes) -> None:
        assert self._process.stdin is not None and self._process.stdout is not None
        try:
            self._process.stdin.write(job)
            self._process.stdin.flush()
        except OSError:  # it has ended
            with suppress(OSError):
                self._process.stdin.close()
        for line in self._process.stdout:
            match line.split():
                case [b"worked", seconds] if float(seconds) > self._worked + _PROGRESS:
                    self._worked = float(seconds)
                    self._last_progress = time.monotonic()
                case [b"saved"]:
                    self._on_saved()
                case [b"done"]:
                    self._is_done = True
                    return


def _start() -> "subprocess.Popen[bytes]":
    if getattr(sys, "frozen", False) or not os.path.basename(sys.executable or "").lower().startswith("python"):
        raise WorkerFailed("cannot start where Python is part of another program")
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise WorkerFailed(f"could not start ({error.strerror})") from None


def serve() -> None:
    from gpsmip.jit import loader

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the process that started this one
    gc.disable()
    loader.compiler.cache.on_saved = partial(_send, "saved")
    threading.Thread(target=_beat, daemon=True).start()
    with suppress(EOFError):
        while True:
            function, signature = pickle.load(sys.stdin.buffer)
            loader.compiler.load(function, signature, lambda: None)
            _send("done")
    os._exit(0)


def _beat() -> None:
    while True:
        _send(f"worked {time.process_time()}")
        time.sleep(_BEAT)


def _send(line: str) -> None:
    try:
        os.write(1, f"{line}\n".encode())
    except OSError:
        os._exit(0)
