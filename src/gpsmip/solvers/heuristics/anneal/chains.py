"""Annealing's loop on each kind of plan: make a move, and keep it by the Metropolis rule."""

import math

from gpsmip import jit
from gpsmip.arrays import NONE
from gpsmip.jit import kernel
from gpsmip.placement.labels import Placer
from gpsmip.solvers.heuristics.moves.days import DayLists
from gpsmip.solvers.heuristics.moves.days_plan import DaysPlan
from gpsmip.solvers.heuristics.moves.penalties import adapt_penalties
from gpsmip.solvers.heuristics.moves.rng import tolerance
from gpsmip.solvers.heuristics.moves.search_data import SearchData
from gpsmip.solvers.heuristics.moves.settling import cost_delta, settle
from gpsmip.solvers.heuristics.moves.strings import ruin_and_recreate
from gpsmip.solvers.heuristics.moves.three_opt import kick_and_descend
from gpsmip.solvers.heuristics.moves.tour import Tour, settle_tour
from gpsmip.solvers.heuristics.moves.tour_plan import TourPlan


@kernel
def anneal_tour(tour: Tour, moves: int, temperature: float) -> None:
    """Large-step annealing (Martin, Otto and Felten, 1991): each move ends at a local optimum."""
    for _ in range(moves):
        delta = kick_and_descend(tour)
        settle_tour(tour, delta <= tolerance(tour.rng, temperature))


@kernel
def anneal_days(data: SearchData, placer: Placer, days: DayLists, moves: int, temperature: float) -> None:
    for _ in range(moves):
        threshold = tolerance(days.rng, temperature)
        may_undo = ruin_and_recreate(data, days, NONE)
        if not may_undo:
            threshold = math.inf
        delta = cost_delta(data, placer, days, threshold)
        settle(data, days, delta <= threshold)
        adapt_penalties(data, days)


class TourChain(TourPlan):
    levels = (2.5, 0.12)  # temperatures, in units of the cost scale. Hotter or colder, nothing is gained

    def step(self, iterations: int, level: float) -> None:
        temperature = level * self.data.cost_scale
        jit.call(anneal_tour, self.tour, iterations, temperature, wait=False)


class DaysChain(DaysPlan):
    levels = (0.5, 0.015)  # likewise

    def step(self, iterations: int, level: float, steps: float = math.inf) -> None:
        """`steps` is the estimate of the work by which `jit.call` decides whether to compile."""
        temperature = level * self.cost_scale
        jit.call(anneal_days, self.data, self.placer, self.days, iterations, temperature, steps=steps, wait=False)
