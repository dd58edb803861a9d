"""Tabu search (Glover, 1989). Each step samples moves, and takes the best admissible one, even if it costs more.

A move that gains is taken at once. The others are undone, and the best is made again from the same random numbers.
The sample grows as the search goes on, so that it ends by looking closely. It proves no bound.
"""

import math

from gpsmip import jit
from gpsmip.arrays import NONE, Ints
from gpsmip.jit import kernel
from gpsmip.placement.labels import Placer
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.heuristic import Heuristic
from gpsmip.solvers.heuristics.moves.days import (
    DAYS_TOUCHED,
    KIND,
    LOG_KIND,
    LOG_SESSIONS,
    LOG_SIZE,
    NEXT,
    WORKED,
    DayLists,
)
from gpsmip.solvers.heuristics.moves.days_plan import DaysPlan
from gpsmip.solvers.heuristics.moves.penalties import adapt_penalties
from gpsmip.solvers.heuristics.moves.search_data import SearchData
from gpsmip.solvers.heuristics.moves.settling import cost_delta, is_new_best, settle
from gpsmip.solvers.heuristics.moves.strings import ruin_and_recreate
from gpsmip.solvers.heuristics.moves.three_opt import kick_and_descend
from gpsmip.solvers.heuristics.moves.tour import ACTIVE_COUNT, BEST_COST, COST, ORDER, POSITION, Tour, settle_tour
from gpsmip.solvers.heuristics.moves.tour_plan import TourData, TourPlan
from gpsmip.solvers.heuristics.tabu.memory import (
    IS_REPLAYING,
    TabuMemory,
    begin_move,
    make_memory,
    move_score,
    note_new_arc,
    note_old_arc,
    should_take,
)
from gpsmip.solvers.run import Run

_LEVELS = (1 / 6, 1 / 200)  # one over the moves in a sample, at first and at last
_FREQUENCY_PENALTY = 0.2  # on arcs that were often added, in units of the cost scale


def solve(problem: Problem, run: Run) -> None:
    Tabu(problem, run).solve()


@kernel
def search_tour(tour: Tour, memory: TabuMemory, moves: int, sample_size: float, frequency_penalty: float) -> None:
    for _ in range(moves):
        rng_before = tour.rng[0]
        is_first_descent = tour.totals[ACTIVE_COUNT] > 0
        delta = kick_and_descend(tour)
        _note_tour_arcs(memory, tour, False)
        aspires = is_first_descent or tour.totals[COST] < tour.totals[BEST_COST]
        score = move_score(memory, delta, aspires, frequency_penalty)
        taken = should_take(memory, score, rng_before, tour.rng, sample_size)
        if taken:
            _note_tour_arcs(memory, tour, True)
        settle_tour(tour, taken)


@kernel
def _note_tour_arcs(memory: TabuMemory, tour: Tour, taken: bool) -> None:
    """Note the arcs that the current move has changed."""
    begin_move(memory)
    for node in range(len(tour.best)):
        old_position = tour.saved[POSITION, node] + 1
        new_position = tour.state[POSITION, node] + 1
        old_successor = tour.saved[ORDER, old_position if old_position < tour.size else 0]
        new_successor = tour.state[ORDER, new_position if new_position < tour.size else 0]
        if old_successor != new_successor:
            note_old_arc(memory, node, old_successor, taken, tour.rng)
            note_new_arc(memory, node, new_successor, taken)


@kernel
def search_days(
    data: SearchData,
    placer: Placer,
    days: DayLists,
    memory: TabuMemory,
    moves: int,
    sample_size: float,
    frequency_penalty: float,
) -> None:
    for _ in range(moves):
        rng_before = days.rng[0]
        must_keep = not ruin_and_recreate(data, days, NONE)
        best_score = memory.best_score[0]
        # A move that cannot be the sample's best needs no true price.
        threshold = math.inf if must_keep or memory.counters[IS_REPLAYING] else best_score
        delta = cost_delta(data, placer, days, threshold)
        _note_day_arcs(memory, days, False)
        aspires = must_keep or (delta <= best_score and is_new_best(data, days))
        score = move_score(memory, delta, aspires, frequency_penalty)
        taken = should_take(memory, score, rng_before, days.rng, sample_size)
        if taken:
            _note_day_arcs(memory, days, True)
        settle(data, days, taken)
        adapt_penalties(data, days)


@kernel
def _note_day_arcs(memory: TabuMemory, days: DayLists, taken: bool) -> None:
    """Note the arcs of the days that the current move has touched: as the log has them, and as they are now.

    Each kind of day has a depot node of its own, so that a change of kind is a change of arcs.
    """
    begin_move(memory)
    record = 0
    for _ in range(days.totals[DAYS_TOUCHED]):
        depot = days.sessions + days.log[record + LOG_KIND]
        first = record + LOG_SESSIONS
        stop = first + days.log[record + LOG_SIZE]
        origin = depot
        for index in range(first, stop):
            note_old_arc(memory, origin, days.log[index], taken, days.rng)
            origin = days.log[index]
        note_old_arc(memory, origin, depot, taken, days.rng)
        record = stop

    for day in days.touched[: days.totals[DAYS_TOUCHED]]:
        depot = days.sessions + days.day[day, KIND]
        origin = depot
        session = days.node[days.sessions + day, NEXT]
        while session < days.sessions:
            note_new_arc(memory, origin, session, taken)
            origin = session
            session = days.node[session, NEXT]
        if days.day[day, WORKED]:
            note_new_arc(memory, origin, depot, taken)


class _TourChain(TourPlan):
    levels = _LEVELS

    def __init__(self, data: TourData, start: Schedule, rng: Ints, approximate: bool = False) -> None:
        super().__init__(data, start, rng, approximate)
        self.memory = make_memory(self.tour.size)

    def step(self, iterations: int, level: float) -> None:
        sample_size = 1 / level
        penalty = _FREQUENCY_PENALTY * self.data.cost_scale
        jit.call(search_tour, self.tour, self.memory, iterations, sample_size, penalty, wait=False)


class _DaysChain(DaysPlan):
    levels = _LEVELS

    def __init__(
        self, problem: Problem, data: SearchData, start: Schedule, rng: Ints, approximate: bool = False
    ) -> None:
        super().__init__(problem, data, start, rng, approximate)
        self.memory = make_memory(data.sessions)

    def step(self, iterations: int, level: float) -> None:
        sample_size = 1 / level
        penalty = _FREQUENCY_PENALTY * self.cost_scale
        jit.call(
            search_days, self.data, self.placer, self.days, self.memory, iterations, sample_size, penalty, wait=False
        )


class Tabu(Heuristic):
    tour_chain = _TourChain
    days_chain = _DaysChain
