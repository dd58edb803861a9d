"""Standard output for results, standard error for all else, and the exit codes."""

import errno
import os
import sys
from collections.abc import Callable, Iterator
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
    NO_PLAN = 3
    FAULT = 4


_failures: list[str] = []  # of standard output


def _write(stream: TextIO | None, text: str) -> None:
    """A stream that fails is given up, and nothing else is: the files are still to be written."""
    if stream is None:
        return
    try:
        encoding = stream.encoding or "utf-8"
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        # A closed pipe or terminal has no reader left to miss anything. Windows calls the first EINVAL.
        if stream is sys.stdout and error.errno not in (errno.EPIPE, errno.EIO, errno.EINVAL):
            _failures.append(error.strerror or str(error))
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def lost_output() -> str | None:
    """Why standard output failed, if it has since this was last asked."""
    reasons, _failures[:] = list(_failures), []
    return reasons[0] if reasons else None


def say(text: str) -> None:
    _write(sys.stdout, text)


def say_json(value: Any) -> None:
    from gpsmip.io.formats.json_text import format_json

    say(format_json(value, ascii_only="utf" not in (getattr(sys.stdout, "encoding", None) or "").lower()))


def tell(line: str) -> None:
    _write(sys.stderr, printable(line) + "\n")


def warn(line: str) -> None:
    tell(f"warning: {line}")


@contextmanager
def progress_line(quiet: bool) -> Iterator[Callable[["Progress"], None] | None]:
    """On a terminal, a line that rewrites itself. Elsewhere, only word of a first compilation."""
    from gpsmip.report.content.words import percent

    live = sys.stderr is not None and sys.stderr.isatty()
    width, announced = 0, False

    def draw(line: str) -> None:
        nonlocal width
        if line or width:
            _write(sys.stderr, f"\r{line:{width}}" + ("" if line else "\r"))
        width = len(line)

    def show(now: "Progress") -> None:
        nonlocal announced
        if now.compiling and not announced:
            draw("")
            tell("Compiling the solver for this machine. Until that is done, it is slower.")
            announced = True
        if live:
            cost, bound = ("-" if value is None else value for value in (now.cost, now.bound))
            draw(f"{now.seconds:5.1f} s  best {cost}  bound {bound}  gap {percent(now.gap)}")

    try:
        yield None if quiet else show
    finally:
        draw("")
