"""The `gpsmip` command: its signals, its exit code and the end of its process. `commands.py` has the subcommands.

This module imports next to nothing until it can answer Ctrl-C, and each subcommand imports what it needs when it
runs, so that `--help` is quick.
"""

import gc
import math
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import NoReturn

from gpsmip.cli.terminal import Exit, lost_output, tell

_REPEAT_SECONDS = 2  # a second Ctrl-C within this time is impatience, and must not lose the best plan
_AFTERMATH_SECONDS = 0.3  # a library that is stopped while it loads may report that as an error of its own
_CRASH = "This is a fault in gpsmip, not in your files. Please report it; GPSMIP_DEBUG=1 shows where it happened."

_last_interrupt = -math.inf  # by time.monotonic


def main() -> NoReturn:
    """Run the command that the process was started with, and end the process."""
    try:
        _handle_stop_signals(_raise_interrupt)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the solvers' cores
        gc.set_threshold(100_000, 20, 20)  # imports and compilation make many objects, and keep them
        code = run(sys.argv[1:])
        _handle_stop_signals(signal.SIG_IGN)
    except KeyboardInterrupt:
        code = _report_interrupt()
    _end_process(code)


def run(arguments: list[str]) -> int:
    """Run one command, and turn whatever ends it into an exit code."""
    started = time.monotonic()
    try:
        from gpsmip.cli.commands import dispatch

        code = dispatch(arguments, started)
    except MemoryError:
        tell("error: out of memory; close other programs, split the survey, or use --solver anneal")
        code = Exit.FAULT
    except KeyboardInterrupt:
        code = _report_interrupt()
    except Exception as error:
        code = _report_interrupt() if _was_interrupted_within(_AFTERMATH_SECONDS) else _report_crash(error)

    reason = lost_output()
    if reason:
        tell(f"error: standard output cannot be written ({reason}); any files named with -o were still written")
        if code == Exit.OK:
            code = Exit.BAD_INPUT
    return code


def _report_interrupt() -> Exit:
    tell("interrupted")
    return Exit.NO_PLAN


def _report_crash(error: Exception) -> Exit:
    if os.environ.get("GPSMIP_DEBUG"):
        import traceback

        traceback.print_exception(error)
    tell(f"internal error: {type(error).__name__}: {error}")
    tell(_CRASH)
    return Exit.FAULT


def _handle_stop_signals(handler: Callable[[int, object], None] | signal.Handlers) -> None:
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)
    hang_up = getattr(signal, "SIGHUP", None)  # Windows has none
    if hang_up is not None and signal.getsignal(hang_up) != signal.SIG_IGN:  # nohup wants it to stay ignored
        signal.signal(hang_up, handler)


def _raise_interrupt(_signal_number: int, _frame: object) -> None:
    """Make every stop signal act as Ctrl-C, on which a solve ends with its best plan."""
    global _last_interrupt
    if not _was_interrupted_within(_REPEAT_SECONDS):
        _last_interrupt = time.monotonic()
        raise KeyboardInterrupt


def _was_interrupted_within(seconds: float) -> bool:
    return time.monotonic() < _last_interrupt + seconds


def _end_process(code: int) -> NoReturn:
    """Exit without waiting for a compilation, or for a search that has not noticed the stop."""
    # These are looked up, not imported: a command that never loaded them has nothing of theirs running.
    jit = sys.modules.get("gpsmip.jit")
    job = sys.modules.get("gpsmip.job")
    compiling = False
    if jit is not None:
        compiling = jit.is_compiling()
        jit.end_workers()
    searching = job is not None and getattr(job, "still_searching", bool)()  # Ctrl-C may have cut its import short
    if compiling or searching:
        os._exit(code)
    gc.freeze()  # collecting numba's objects would add half a second to the exit
    sys.exit(code)
