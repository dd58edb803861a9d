"""A command in a process of its own, so that no search can freeze the page. `cli/attended.py` is the other end.

The process sends its progress on standard output, and all that it prints on standard error. Closing the first pipe
acts on it as Ctrl-C does. That works on every system, and also ends it if the app is killed.
"""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gpsmip.model.errors import InputError
from gpsmip.model.result import Progress

_SECONDS_TO_SAVE = 60  # when the app ends; placing the crews of a very large plan takes a while
_POLL = 0.05  # seconds


@dataclass(frozen=True)
class Ending:
    exit_code: int
    lines: list[str]  # all that the command printed

    def after(self, *prefixes: str) -> list[str]:
        """The rest of each line that starts in one of these ways."""
        return [line.removeprefix(prefix) for line in self.lines for prefix in prefixes if line.startswith(prefix)]


class RunningCommand:
    def __init__(self, arguments: list[str], folder: Path, on_end: Callable[[Ending], None]) -> None:
        """`on_end` is called on another thread."""
        self.arguments = arguments
        self.started = time.monotonic()
        self.trace: list[Progress] = []  # each moment at which the cost or the bound moved
        self.latest = Progress(seconds=0, cost=None, bound=None)
        self.is_stopping = False
        self._on_end = on_end
        self._process = _start(arguments, folder)
        self._ended = threading.Event()
        threading.Thread(target=self._collect, daemon=True).start()

    def stop(self) -> None:
        """Have it save the best that it has, and end. This does not wait."""
        self.is_stopping = True

    def kill(self) -> None:
        self._process.kill()

    def end(self) -> None:
        """Stop it, and wait. It is killed if it takes too long, or on another Ctrl-C."""
        self.stop()
        deadline = time.monotonic() + _SECONDS_TO_SAVE
        with suppress(KeyboardInterrupt):
            while not self._ended.is_set() and time.monotonic() < deadline:
                time.sleep(_POLL)  # on Windows, Ctrl-C cannot interrupt a wait for an event
        self.kill()
        self._ended.wait()

    def _collect(self) -> None:
        assert self._process.stderr is not None
        threading.Thread(target=self._follow, daemon=True).start()
        with self._process.stderr as printed:
            text = printed.read().decode(errors="replace")
        try:
            self._on_end(Ending(self._process.wait(), text.splitlines()))
        finally:
            self._ended.set()

    def _follow(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as heartbeats:
            for line in heartbeats:
                if self.is_stopping:
                    return
                if line.startswith(b"{") and line.endswith(b"\n"):
                    self._note(Progress(**json.loads(line)))

    def _note(self, progress: Progress) -> None:
        if (progress.cost, progress.bound) != (self.latest.cost, self.latest.bound):
            self.trace.append(progress)
        self.latest = progress


def _start(arguments: list[str], folder: Path) -> "subprocess.Popen[bytes]":
    paths = os.pathsep.join(os.path.abspath(path) for path in sys.path)
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "gpsmip.cli.attended", *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": paths, "PYTHONIOENCODING": "utf-8"},
            # Out of reach of the terminal's Ctrl-C, so that it is told to stop only once.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except (OSError, ValueError) as error:
        raise InputError(f"the command could not start ({error}); check the form for very long or odd text") from None
