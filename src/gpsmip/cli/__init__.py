"""The `gpsmip` command. Each subcommand imports what it needs when it runs, so that `--help` is quick."""

import gc
import os
import signal
import sys
import time
from typing import NoReturn

import click

from gpsmip import __version__
from gpsmip.cli import check, compare, design, example, export, importing, report, solve
from gpsmip.cli.terminal import Exit, say, tell
from gpsmip.model.errors import InputError

_interrupts: list[float] = []
_CRASH = "This is a fault in gpsmip, not in your files. Please report it; GPSMIP_DEBUG=1 shows where it happened."


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="gpsmip", message="%(prog)s %(version)s")
def gpsmip() -> None:
    """Plan a static GNSS survey campaign, and prove how good the plan is.

    \b
    Try it:  gpsmip example fundy > fundy.json
             gpsmip solve fundy.json
    """


for _module in (solve, design, report, check, compare, export, example):
    gpsmip.add_command(_module.command)
for _command in (importing.import_command, importing.template_command, importing.schema_command):
    gpsmip.add_command(_command)


def run(arguments: list[str]) -> int:
    """Run one command, and turn whatever ends it into an exit code."""
    try:
        return int(gpsmip.main(arguments, "gpsmip", standalone_mode=False, obj=time.monotonic()) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        say(error.format_message() + "\n")
        return Exit.BAD_INPUT
    except click.ClickException as error:
        error.show()
        return Exit.BAD_INPUT
    except InputError as error:
        for line in str(error).split("\n"):
            tell(f"error: {line}")
        return Exit.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        tell("interrupted")
        return Exit.NO_PLAN
    except MemoryError:
        tell("error: out of memory; close other programs, split the survey, or use --solver anneal")
        return Exit.FAULT
    except Exception as error:
        if os.environ.get("GPSMIP_DEBUG"):
            import traceback

            traceback.print_exc()
        tell(f"internal error: {type(error).__name__}: {error}")
        tell(_CRASH)
        return Exit.FAULT


def _interrupt(number: int, frame: object) -> None:
    """End as Ctrl-C does, with the best plan. An impatient second press must not lose that plan."""
    if not _interrupts or time.monotonic() > _interrupts[-1] + 2:
        _interrupts.append(time.monotonic())
        raise KeyboardInterrupt


def main() -> NoReturn:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and (name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN):
            signal.signal(getattr(signal, name), _interrupt)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin on the solvers' cores
    gc.set_threshold(100_000, 20, 20)  # imports and compilation make many objects, and keep them
    code = run(sys.argv[1:])
    if "gpsmip.solve" in sys.modules and sys.modules["gpsmip.solve"].still_searching():
        os._exit(code)  # a search that has not noticed the stop is not worth waiting for
    gc.freeze()  # collecting numba's objects would add half a second to the exit
    sys.exit(code)
