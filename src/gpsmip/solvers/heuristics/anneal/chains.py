"""Annealing's loop on each kind of plan: make a move, and keep it by Metropolis's rule."""

import math

from gpsmip import jit
from gpsmip.arrays import NONE
from gpsmip.jit import kernel
from gpsmip.placement.labels import Placer
from gpsmip.solvers.heuristics.moves.chance import tolerance
from gpsmip.solvers.heuristics.moves.days import DayLists, Guide, rise_of, settle
from gpsmip.solvers.heuristics.moves.days_plan import DaysPlan
from gpsmip.solvers.heuristics.moves.penalties import adapt_prices
from gpsmip.solvers.heuristics.moves.strings import ruin_and_recreate
from gpsmip.solvers.heuristics.moves.tour import Tour, kick_and_descend, settle_tour
from gpsmip.solvers.heuristics.moves.tour_plan import TourPlan


@kernel
def anneal_tour(tour: Tour, steps: int, temperature: float) -> None:
    """Large-step annealing (Martin, Otto and Felten, 1991)."""
    for _ in range(steps):
        settle_tour(tour, kick_and_descend(tour) <= tolerance(tour.rng, temperature))


@kernel
def anneal_days(guide: Guide, placer: Placer, days: DayLists, steps: int, temperature: float) -> None:
    for _ in range(steps):
        allowance = tolerance(days.rng, temperature)
        if not ruin_and_recreate(guide, days, NONE):
            allowance = math.inf
        settle(guide, days, rise_of(guide, placer, days, allowance) <= allowance)
        adapt_prices(guide, days)


class TourChain(TourPlan):
    span = (2.5, 0.12)  # in the scale that a plan takes from its survey. Hotter or colder, nothing is gained

    def step(self, iterations: int, level: float) -> None:
        jit.call(anneal_tour, self.tour, iterations, level * self.ground.scale, wait=False)


class DaysChain(DaysPlan):
    span = (0.5, 0.015)

    def step(self, iterations: int, level: float, steps: float = math.inf) -> None:
        arguments = self.guide, self.placer, self.days, iterations, level * self.scale
        jit.call(anneal_days, *arguments, steps=steps, wait=False)
