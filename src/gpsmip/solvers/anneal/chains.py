"""Annealing's loop on each kind of plan: make a move, and keep it by Metropolis's rule."""

import math

from gpsmip import jit
from gpsmip.graph.placing import Placer
from gpsmip.jit import kernel
from gpsmip.solvers.moves.chance import tolerance
from gpsmip.solvers.moves.days import USED, Days, Guide, rise_of, settle
from gpsmip.solvers.moves.days_plan import DaysPlan
from gpsmip.solvers.moves.penalties import adapt_prices, hold_lateness, hurry
from gpsmip.solvers.moves.strings import ruin_and_recreate
from gpsmip.solvers.moves.tour import Tour, kick_and_descend, settle_tour
from gpsmip.solvers.moves.tour_plan import TourPlan

# In stages of the cooling, of which there are 400.
_SQUEEZES, _SPELL = (30, 100), 45  # while the chain is hot enough to find room for a whole day
_HURRY = 200  # from here on, the price of lateness might not adapt in time
_MANY_DAYS = 8  # with fewer, ordinary moves can empty a day


@kernel
def anneal_tour(tour: Tour, steps: int, temperature: float) -> None:
    """Large-step annealing (Martin, Otto and Felten, 1991)."""
    for _ in range(steps):
        settle_tour(tour, kick_and_descend(tour) <= tolerance(tour.dice, temperature))


@kernel
def anneal_days(guide: Guide, placer: Placer, days: Days, steps: int, temperature: float) -> None:
    for _ in range(steps):
        allowance = tolerance(days.dice, temperature)
        if not ruin_and_recreate(guide, days):
            allowance = math.inf
        settle(guide, days, rise_of(guide, placer, days, allowance) <= allowance)
        adapt_prices(guide, days)


class TourChain(TourPlan):
    def step(self, iterations: int, temperature: float) -> None:
        jit.call(anneal_tour, self.tour, iterations, temperature * self.ground.scale, wait=False)

    def begin(self, stage: int) -> None:
        pass


class DaysChain(DaysPlan):
    def step(self, iterations: int, temperature: float, steps: float = math.inf) -> None:
        arguments = self.guide, self.placer, self.days, iterations, temperature * self.scale
        jit.call(anneal_days, *arguments, steps=steps, wait=False)

    def begin(self, stage: int) -> None:
        """Small moves seldom empty one of many full days. So the chain is made to do with a day fewer for a spell."""
        guide, used = self.guide, int(self.days.tally[USED])
        squeeze = stage in _SQUEEZES and guide.timed and used > max(_MANY_DAYS, guide.min_days)
        if squeeze or stage - _SPELL in _SQUEEZES:
            self.guide = guide._replace(max_days=used - 1 if squeeze else len(self.days.day))
            hold_lateness(guide, self.days, squeeze)
        elif stage >= _HURRY:
            hurry(self.days)
