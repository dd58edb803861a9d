"""The `genetic` solver: edge assembly crossover on one tour, and hybrid genetic search on working days."""

from gpsmip.graph.problem import Problem
from gpsmip.solvers.genetic.tours import OnTour
from gpsmip.solvers.genetic.working_days import MOVES, OnDays
from gpsmip.solvers.heuristic import Heuristic
from gpsmip.solvers.run import Run


def solve(problem: Problem, run: Run) -> None:
    Genetic(problem, run).solve()


class Genetic(Heuristic):
    on_tour, on_days = OnTour, OnDays
    moves_per_iteration = (2, MOVES / 2)  # a population needs twice the moves that one plan does
