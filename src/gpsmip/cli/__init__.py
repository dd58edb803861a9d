"""The `gpsmip` command. It imports next to nothing until it can answer Ctrl-C, and each subcommand imports
what it needs when it runs, so that `--help` is quick."""

import gc
import os
import signal
import sys
import time
from typing import NoReturn

from gpsmip.cli.terminal import Exit, lost_output, tell

_interrupts: list[float] = []
_CRASH = "This is a fault in gpsmip, not in your files. Please report it; GPSMIP_DEBUG=1 shows where it happened."


def run(arguments: list[str]) -> int:
    """Run one command, and turn whatever ends it into an exit code."""
    started = time.monotonic()
    try:
        from gpsmip.cli.commands import dispatch

        code = dispatch(arguments, started)
    except MemoryError:
        tell("error: out of memory; close other programs, split the survey, or use --solver anneal")
        code = Exit.FAULT
    except (KeyboardInterrupt, Exception) as error:
        # A library that is stopped while it loads may report that as an error of its own.
        stopped = isinstance(error, KeyboardInterrupt) or (_interrupts and time.monotonic() < _interrupts[-1] + 0.3)
        code = _interrupted() if stopped else _crashed(error)
    if reason := lost_output():
        tell(f"error: standard output cannot be written ({reason}); any files named with -o were still written")
    return code or (Exit.BAD_INPUT if reason else Exit.OK)


def _interrupted() -> Exit:
    tell("interrupted")
    return Exit.NO_PLAN


def _crashed(error: BaseException) -> Exit:
    if os.environ.get("GPSMIP_DEBUG"):
        import traceback

        traceback.print_exception(error)
    tell(f"internal error: {type(error).__name__}: {error}")
    tell(_CRASH)
    return Exit.FAULT


def _interrupt(number: int, frame: object) -> None:
    """End as Ctrl-C does, with the best plan. An impatient second press must not lose that plan."""
    if not _interrupts or time.monotonic() > _interrupts[-1] + 2:
        _interrupts.append(time.monotonic())
        raise KeyboardInterrupt


def _on_signals(handler: object) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):  # as nohup leaves it
            signal.signal(number, handler)  # type: ignore[arg-type]


def main() -> NoReturn:
    try:
        _on_signals(_interrupt)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the solvers' cores
        gc.set_threshold(100_000, 20, 20)  # imports and compilation make many objects, and keep them
        code = run(sys.argv[1:])
        _on_signals(signal.SIG_IGN)
    except KeyboardInterrupt:
        code = _interrupted()
    jit = sys.modules.get("gpsmip.jit")
    compiling = jit is not None and jit.is_compiling()
    if jit is not None:
        jit.end_workers()
    if compiling or getattr(sys.modules.get("gpsmip.job"), "still_searching", bool)():
        os._exit(code)  # a search that has not noticed the stop is not worth waiting for
    gc.freeze()  # collecting numba's objects would add half a second to the exit
    sys.exit(code)
