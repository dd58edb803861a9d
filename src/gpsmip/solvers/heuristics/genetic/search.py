"""The `genetic` solver, which proves no bound.

On one tour it uses edge assembly crossover (Nagata and Soler, 2012), and on working days hybrid genetic search (after
Vidal, 2022).
"""

from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.genetic.tours import TourPopulation
from gpsmip.solvers.heuristics.genetic.working_days import EDUCATION_MOVES, DaysPopulation
from gpsmip.solvers.heuristics.heuristic import Heuristic
from gpsmip.solvers.run import Run


def solve(problem: Problem, run: Run) -> None:
    Genetic(problem, run).solve()


class Genetic(Heuristic):
    tour_chain = TourPopulation
    days_chain = DaysPopulation
    tour_moves_per_iteration = 2
    days_moves_per_iteration = EDUCATION_MOVES / 2  # a population needs twice the moves that one plan does
