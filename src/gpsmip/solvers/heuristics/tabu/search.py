"""Tabu search (Glover, 1989). Each step samples moves, and takes the best that is allowed, even if it costs more.

A move that gains is taken at once. The others are undone, and the best is made again from the same random numbers.
The sample grows as the search goes on, so that it ends by looking closely.
"""

import math

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, Floats, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.placement.labels import Placer
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.heuristic import Heuristic
from gpsmip.solvers.heuristics.moves import days as at
from gpsmip.solvers.heuristics.moves import tour as on
from gpsmip.solvers.heuristics.moves.days import DayLists, Guide, is_new_best, rise_of, settle
from gpsmip.solvers.heuristics.moves.days_plan import DaysPlan
from gpsmip.solvers.heuristics.moves.penalties import adapt_prices
from gpsmip.solvers.heuristics.moves.strings import ruin_and_recreate
from gpsmip.solvers.heuristics.moves.tour import Tour, kick_and_descend, settle_tour
from gpsmip.solvers.heuristics.moves.tour_plan import TourGround, TourPlan
from gpsmip.solvers.heuristics.tabu.memory import (
    BARRED,
    BEST_DICE,
    SAMPLED,
    STEP,
    Memory,
    begin_move,
    had,
    has,
    make_memory,
    merit,
)
from gpsmip.solvers.run import Run

_SPAN = (1 / 6, 1 / 200)  # one over the moves in a sample, at first and at last
_NOTHING = BARRED / 10  # the merit of the best move of an empty sample
_VARIETY = 0.2  # the price of arcs often added, in the scale that a plan takes from its survey


def solve(problem: Problem, run: Run) -> None:
    Tabu(problem, run).solve()


@inline_kernel
def _is_taken(memory: Memory, least: Floats, value: float, rng_before: int, rng: Ints, sample: float) -> bool:
    """Whether to take the move in hand. If the sample is complete, set the rng to make its best move next."""
    tally = memory.tally
    if value < 0 or tally[SAMPLED] == NONE:
        tally[STEP], tally[SAMPLED], least[0] = tally[STEP] + 1, 0, _NOTHING
        return True
    if value < least[0]:
        least[0], tally[BEST_DICE] = value, rng_before
    tally[SAMPLED] += 1
    if tally[SAMPLED] >= sample and least[0] < _NOTHING:
        tally[SAMPLED], rng[0] = NONE, tally[BEST_DICE]
    elif tally[SAMPLED] >= 4 * sample:  # every move is tabu, so let time pass
        tally[STEP], tally[SAMPLED] = tally[STEP] + 1, 0
    return False


@kernel
def _note_tour(memory: Memory, tour: Tour, taken: bool) -> None:
    """Only the arcs that differ."""
    size, old, new = len(tour.best), tour.saved, tour.state
    begin_move(memory)
    for node in range(size):
        before, after = old[on.POSITION, node] + 1, new[on.POSITION, node] + 1
        before, after = old[on.ORDER, before * (before < size)], new[on.ORDER, after * (after < size)]
        if before != after:
            had(memory, node, before, taken, tour.rng)
            has(memory, node, after, taken)


@kernel
def search_tour(tour: Tour, memory: Memory, least: Floats, moves: int, sample: float, scale: float) -> None:
    for _ in range(moves):
        rng, is_first = tour.rng[0], tour.tally[on.WAITING] > 0
        rise = kick_and_descend(tour)
        _note_tour(memory, tour, False)
        value = merit(memory, rise, is_first or tour.tally[on.COST] < tour.tally[on.BEST_COST], scale)
        taken = _is_taken(memory, least, value, rng, tour.rng, sample)
        if taken:
            _note_tour(memory, tour, True)
        settle_tour(tour, taken)


@kernel
def _note_days(memory: Memory, days: DayLists, taken: bool) -> None:
    """Each kind of day has a base of its own, so that a change of kind is a change of arcs."""
    base, start = len(days.scratch), 0
    begin_move(memory)
    for _ in range(days.tally[at.CHANGED]):
        home = last = base + days.log[start]
        for slot in range(start + 2, start + 2 + days.log[start + 1]):
            had(memory, last, days.log[slot], taken, days.rng)
            last = days.log[slot]
        had(memory, last, home, taken, days.rng)
        start += 2 + days.log[start + 1]
    for day in days.changed[: days.tally[at.CHANGED]]:
        home = last = base + days.day[day, at.KIND]
        session = days.node[base + day, at.NEXT]
        while session < base:
            has(memory, last, session, taken)
            last, session = session, days.node[session, at.NEXT]
        if days.day[day, at.WORKED]:
            has(memory, last, home, taken)


@kernel
def search_days(
    guide: Guide, placer: Placer, days: DayLists, memory: Memory, least: Floats, moves: int, sample: float, scale: float
) -> None:
    for _ in range(moves):
        rng = days.rng[0]
        forced = not ruin_and_recreate(guide, days, NONE)
        rise = rise_of(guide, placer, days, math.inf if forced or memory.tally[SAMPLED] == NONE else least[0])
        _note_days(memory, days, False)
        value = merit(memory, rise, forced or (rise <= least[0] and is_new_best(guide, days)), scale)
        taken = _is_taken(memory, least, value, rng, days.rng, sample)
        if taken:
            _note_days(memory, days, True)
        settle(guide, days, taken)
        adapt_prices(guide, days)


class _OnTour(TourPlan):
    span = _SPAN

    def __init__(self, ground: TourGround, start: Schedule, rng: Ints, trial: bool = False) -> None:
        super().__init__(ground, start, rng, trial)
        self.memory = make_memory(len(ground.cost)), np.full(1, _NOTHING)

    def step(self, iterations: int, level: float) -> None:
        scale = _VARIETY * self.ground.scale
        jit.call(search_tour, self.tour, *self.memory, iterations, 1 / level, scale, wait=False)


class _OnDays(DaysPlan):
    span = _SPAN

    def __init__(self, problem: Problem, guide: Guide, start: Schedule, rng: Ints, trial: bool = False) -> None:
        super().__init__(problem, guide, start, rng, trial)
        self.memory = make_memory(len(guide.near)), np.full(1, _NOTHING)

    def step(self, iterations: int, level: float) -> None:
        arguments = self.guide, self.placer, self.days, *self.memory, iterations, 1 / level, _VARIETY * self.scale
        jit.call(search_days, *arguments, wait=False)


class Tabu(Heuristic):
    on_tour, on_days = _OnTour, _OnDays
