"""The `auto` solver."""

from gpsmip.graph.problem import Problem
from gpsmip.solvers.run import Run


def solve(problem: Problem, run: Run) -> None:
    from gpsmip.solvers import cpsat

    cpsat.solve(problem, run)
