"""Standard output for results, standard error for all else, and the exit codes."""

import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import TYPE_CHECKING, Any, TextIO

from gpsmip.model.errors import printable

if TYPE_CHECKING:
    from gpsmip.model.result import Progress


class Exit(IntEnum):
    OK = 0
    REFUTED = 1  # infeasible, an invalid plan, an audit with findings, or solvers that contradict each other
    BAD_INPUT = 2
    NO_PLAN = 3  # stopped before a plan, or a proof that there is none
    FAULT = 4  # in gpsmip itself, or out of memory


# A closed pipe or terminal has no reader left to miss anything. Windows calls a closed pipe EINVAL.
_READER_HAS_GONE = (errno.EPIPE, errno.EIO, errno.EINVAL)

_output_failures: list[str] = []
progress_listeners: list[Callable[["Progress"], None]] = []  # told of all that a progress line would show


def say(text: str) -> None:
    """Write to standard output. The caller ends the lines, and makes users' names printable."""
    _write(sys.stdout, text)


def say_lines(lines: Iterable[str]) -> None:
    """Write lines to standard output, with their control characters spelt out."""
    say("".join(printable(line) + "\n" for line in lines))


def say_json(value: Any) -> None:
    """Write JSON to standard output, in ASCII unless that takes Unicode."""
    from gpsmip.io.formats.json_text import format_json

    encoding = getattr(sys.stdout, "encoding", None) or ""
    say(format_json(value, ascii_only="utf" not in encoding.lower()))


def tell(line: str) -> None:
    """Write a line to standard error, with its control characters spelt out."""
    _write(sys.stderr, printable(line) + "\n")


def warn(line: str) -> None:
    tell(f"warning: {line}")


def lost_output() -> str | None:
    """Why standard output failed, if it has since this was last asked."""
    reason = _output_failures[0] if _output_failures else None
    _output_failures.clear()
    return reason


def _write(stream: TextIO | None, text: str) -> None:
    """If the stream fails, it is sent to the null device and the command goes on, as it has files to write."""
    if stream is None:
        return
    try:
        encoding = stream.encoding or "utf-8"
        encodable = text.encode(encoding, "backslashreplace").decode(encoding)
        stream.write(encodable)
        stream.flush()
    except OSError as error:
        if stream is sys.stdout and error.errno not in _READER_HAS_GONE:
            _output_failures.append(error.strerror or str(error))
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def progress_line(quiet: bool) -> Iterator[Callable[["Progress"], None] | None]:
    """A `progress` callback for a solve, or None if `quiet`. The line is erased at the end."""
    line = _ProgressLine()
    try:
        yield None if quiet else line.show
    finally:
        line.erase()


class _ProgressLine:
    """On a terminal, a line that rewrites itself. Elsewhere, only a notice of a first compilation."""

    def __init__(self) -> None:
        from gpsmip.report.content.words import percent

        self._percent = percent  # imported now, and not in the middle of a search
        self._on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._width = 0  # of what is showing
        self._announced_compiling = False

    def show(self, progress: "Progress") -> None:
        for listener in progress_listeners:
            listener(progress)
        if progress.compiling and not self._announced_compiling:
            self.erase()
            tell("Compiling the solver for this machine. Until that is done, it is slower.")
            self._announced_compiling = True
        if self._on_terminal:
            cost = "-" if progress.cost is None else progress.cost
            bound = "-" if progress.bound is None else progress.bound
            text = f"{progress.seconds:5.1f} s  best {cost}  bound {bound}  gap {self._percent(progress.gap)}"
            _write(sys.stderr, "\r" + text.ljust(self._width))
            self._width = len(text)

    def erase(self) -> None:
        if self._width:
            _write(sys.stderr, "\r" + " " * self._width + "\r")
            self._width = 0
