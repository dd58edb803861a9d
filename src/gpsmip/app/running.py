"""A command in a process of its own, so that no search can freeze the page. `cli/attended.py` is the other end.

The process sends its progress on standard output, and all that it prints on standard error. Closing the first pipe
acts on it as Ctrl-C does. That works on every system, and also ends it if the app is killed.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from gpsmip.model.errors import InputError
from gpsmip.model.result import Progress

_SECONDS_TO_SAVE = 20  # for a command that is told to stop; after that it is killed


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
        self.trace: list[Progress] = []  # each moment at which the cost or the bound moved
        self.latest = Progress(seconds=0, cost=None, bound=None)
        self.is_stopping = False
        self._on_end = on_end
        self._process = _start(arguments, folder)
        self._collector = threading.Thread(target=self._collect, daemon=True)
        self._collector.start()

    def stop(self) -> None:
        """Have it save the best that it has, and end. This does not wait."""
        if not self.is_stopping:
            self.is_stopping = True
            killer = threading.Timer(_SECONDS_TO_SAVE, self._process.kill)
            killer.daemon = True
            killer.start()

    def wait(self) -> None:
        self._collector.join()

    def _collect(self) -> None:
        assert self._process.stderr is not None
        threading.Thread(target=self._follow, daemon=True).start()
        with self._process.stderr as printed:
            text = printed.read().decode(errors="replace")
        self._on_end(Ending(self._process.wait(), text.splitlines()))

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
