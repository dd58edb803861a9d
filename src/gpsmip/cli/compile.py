"""gpsmip compile: fill the cache of compiled kernels."""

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
    uncompiled = compile_all()
    if uncompiled:
        warn(f"a later solve will compile {listed(uncompiled)}")
    slowdowns = jit.slowdowns(started)
    if slowdowns:
        for slowdown in slowdowns:
            tell(f"error: {slowdown}")
        return Exit.BAD_INPUT
    say("Done.\n")
    return Exit.OK
