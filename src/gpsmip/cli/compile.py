"""gpsmip compile"""

import click

from gpsmip.cli.terminal import Exit, say, tell


@click.command("compile")
def command() -> Exit:
    """Compile the solver for this machine now, so that no solve is slowed by it."""
    from gpsmip import generate, jit, solve

    tell("Compiling. This takes a minute or two the first time.")
    # Between them, these use every large kernel of `auto` and the heuristics.
    surveys = generate(60), generate(60, days=True), generate(150, days=True), generate(30, 4, smallest=2, days=True)
    with jit.patiently():
        for survey in surveys:
            solve(survey, time_limit=3)
            for heuristic in ("genetic", "tabu"):
                solve(survey, heuristic, iterations=200, threads=1)
    say("Done.\n" if jit.kernels.compiler.cached else "There is no folder to keep it in; set NUMBA_CACHE_DIR to one.\n")
    return Exit.OK if jit.kernels.compiler.cached else Exit.BAD_INPUT
