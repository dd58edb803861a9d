"""gpsmip compile"""

import time

import click

from gpsmip.cli.terminal import Exit, say, tell, warn


@click.command("compile")
def command() -> Exit:
    """Compile the solver for this machine now, so that no solve is slowed by it."""
    from gpsmip import jit
    from gpsmip.model.errors import listed
    from gpsmip.rehearsal import compile_all

    tell("Compiling. This takes a minute or two the first time.")
    started = time.monotonic()
    if left := compile_all():
        warn(f"a later solve will compile {listed(left)}")
    if faults := jit.slowdowns(started):
        for fault in faults:
            tell(f"error: {fault}")
        return Exit.BAD_INPUT
    say("Done.\n")
    return Exit.OK
