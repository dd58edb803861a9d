"""The `genetic` solver: edge assembly crossover on one tour, and hybrid genetic search on working days."""

from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.genetic.tours import TourPopulation
from gpsmip.solvers.heuristics.genetic.working_days import MOVES, DaysPopulation
from gpsmip.solvers.heuristics.heuristic import Heuristic
from gpsmip.solvers.run import Run


def solve(problem: Problem, run: Run) -> None:
    Genetic(problem, run).solve()


class Genetic(Heuristic):
    on_tour, on_days = TourPopulation, DaysPopulation
    moves_per_iteration = (2, MOVES / 2)  # a population needs twice the moves that one plan does
