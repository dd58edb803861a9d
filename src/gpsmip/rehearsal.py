"""Compile every kernel ahead of its need, by solving small made-up surveys until none is left.

numba must see a kernel's arguments to compile it. Which kernels a search reaches depends on its survey and on the
speed of the machine, so each further round takes other surveys and more time.
"""

from collections.abc import Callable
from functools import partial

import pandas as pd

from gpsmip import jit
from gpsmip.design.designer import design
from gpsmip.generate import generate
from gpsmip.model.survey import Survey
from gpsmip.solve import solve

_ROUNDS = 4
_FIRST_SECONDS = 1.5
_ITERATIONS = 200


def compile_all() -> list[str]:
    """Return the names of any kernels that no search reached."""
    with jit.patiently(), jit.eagerly():
        for seed in range(_ROUNDS):
            for package, rehearse in _rehearsals(seed, _FIRST_SECONDS * 2**seed):
                if seed == 0 or any(name.startswith(f"gpsmip.{package}") for name in jit.uncompiled()):
                    rehearse()
    return jit.uncompiled()


def _rehearsals(seed: int, seconds: float) -> list[tuple[str, Callable[[], object]]]:
    """Each with the package whose kernels it is for."""
    tour = generate(60, seed=seed)
    days = generate(50, days=True, seed=seed)
    many_days = generate(150, days=True, seed=seed)
    idle = generate(30, 4, smallest=2, days=True, seed=seed)
    timed = partial(solve, time_limit=seconds, threads=1)
    counted = partial(solve, iterations=_ITERATIONS, threads=1)
    return [
        ("solvers.exact.min_cuts", partial(timed, tour)),
        ("solvers.exact.bnb", partial(timed, tour, "bnb")),
        ("solvers.bounds", partial(timed, many_days)),
        ("solvers.exact.columns", partial(timed, days, "columns")),
        ("graph", partial(timed, idle, "columns")),
        ("graph", partial(timed, days, "columns", objective="sum")),
        *(("solvers.heuristics", partial(counted, tour, name)) for name in ("genetic", "tabu")),
        *(("solvers.heuristics", partial(counted, days, name)) for name in ("genetic", "tabu")),
        *(("solvers.heuristics.anneal", partial(counted, days, name)) for name in ("swap-descent", "swap-anneal")),
        ("design", partial(_design, days, seconds)),
    ]


def _design(survey: Survey, seconds: float) -> None:
    stations = pd.DataFrame([{"name": mark.name, "x": mark.x, "y": mark.y} for mark in survey.stations])
    pairs = sorted({session.stations[:2] for session in survey.sessions})
    design(stations, pd.DataFrame(pairs, columns=["from", "to"]), receivers=3, time_limit=seconds)
