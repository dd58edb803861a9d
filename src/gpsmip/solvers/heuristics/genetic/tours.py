"""The genetic algorithm on one tour.

A population is founded with locally optimal tours, and bred by edge assembly crossover until it has converged. Then
another is founded, as large as the effort left allows.
"""

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, Ints
from gpsmip.jit import kernel
from gpsmip.problem.calendar import Schedule
from gpsmip.solvers.heuristics.genetic.edge_assembly import EaxPopulation, breed, make_population, order_of
from gpsmip.solvers.heuristics.moves.three_opt import kick_and_descend
from gpsmip.solvers.heuristics.moves.tour import BEST_COST, COST, ORDER, Tour, make_tour, settle_tour
from gpsmip.solvers.heuristics.moves.tour_plan import TourData, TourPlan, nearest_neighbour_tour
from gpsmip.solvers.heuristics.pacing import PHASES

_MIN_MEMBERS = 12  # the first population has so many, and shows what a member costs
_MAX_MEMBERS = 400
_SIZE_CAUTION = 0.45  # of the members that the effort left seems to allow, since more also need more generations
_KICKS_PER_NODE = 0.1  # with which a founder is improved
_STALE_GENERATIONS = 3  # with no gain, after which children take several AB-cycles; and after as many more, the end
_MEMBERS_PER_UNIT_GAINED = 50  # a generation must gain more than one unit of cost for so many members


@kernel
def educate(tour: Tour, kicks: int) -> None:
    """Iterated local search."""
    for _ in range(kicks):
        delta = kick_and_descend(tour)
        settle_tour(tour, delta <= 0)


class TourPopulation(TourPlan):
    """An iteration makes one founder, or breeds one pair. `tour` holds the best member so far."""

    levels = (1.0, 1.0)  # not used

    def __init__(self, data: TourData, start: Schedule, rng: Ints, approximate: bool = False) -> None:
        super().__init__(data, start, rng, approximate)
        self._random = np.random.default_rng(rng)
        self._phase = 0
        self._iterations = 0  # so far
        self._begin_population(_MIN_MEMBERS)

    def _begin_population(self, size: int) -> None:
        self._size = size
        self._iterations_at_founding = self._iterations
        self._founders: list[Ints] = []
        self._population: EaxPopulation | None = None  # once all its founders are there
        self._mothers = self._fathers = np.arange(0)  # the pairs of this generation that have yet to breed
        self._several_cycles = False
        self._stale_generations = 0
        self._last_total_cost = NEVER

    def begin_phase(self, phase: int) -> None:
        self._phase = phase

    def step(self, iterations: int, level: float) -> None:
        end = self._iterations + iterations
        while self._iterations < end:
            if self._population is None:
                self._add_founder()
            else:
                self._breed(self._population, max_pairs=end - self._iterations)

    def _add_founder(self) -> None:
        """The very first comes from the chain's start, and the others from nearest-neighbour tours."""
        data = self.data
        tour = self.tour
        if self._iterations > 0:
            order = nearest_neighbour_tour(data.cost, first=int(self._random.integers(tour.size)))
            tour = make_tour(data.cost, data.neighbours, order, tour.rng)
        kicks = 1 + int(_KICKS_PER_NODE * tour.size)
        jit.call(educate, tour, kicks, wait=False)
        self._founders.append(tour.best.copy())
        if tour.totals[BEST_COST] < self.tour.totals[BEST_COST]:
            self._save_as_best(tour.best, tour.totals[BEST_COST])
        self._iterations += 1
        if len(self._founders) == self._size:
            self._population = make_population(data.cost, data.neighbours, np.array(self._founders), tour.rng)

    def _breed(self, population: EaxPopulation, max_pairs: int) -> None:
        """In a generation each member is mother once and father once."""
        if len(self._mothers) == 0:
            self._mothers = self._random.permutation(self._size)
            self._fathers = np.roll(self._mothers, 1)
        mothers = self._mothers[:max_pairs].copy()
        fathers = self._fathers[:max_pairs].copy()
        self._mothers = self._mothers[max_pairs:]
        self._fathers = self._fathers[max_pairs:]
        jit.call(breed, population, mothers, fathers, self._several_cycles, wait=False)
        self._iterations += len(mothers)

        best = int(np.argmin(population.tour_cost))
        if population.tour_cost[best] < self.tour.totals[BEST_COST]:
            self._save_as_best(order_of(population, best), population.tour_cost[best])
        if len(self._mothers) == 0:
            self._end_generation(population)

    def _end_generation(self, population: EaxPopulation) -> None:
        total_cost = int(population.tour_cost.sum())
        has_gained = self._last_total_cost - total_cost > self._size // _MEMBERS_PER_UNIT_GAINED
        self._last_total_cost = total_cost
        self._stale_generations = 0 if has_gained else self._stale_generations + 1
        if self._stale_generations < _STALE_GENERATIONS:
            return
        has_converged = population.tour_cost.min() == population.tour_cost.max()
        if has_converged or self._several_cycles:
            self._begin_population(self._affordable_size())
        else:
            self._several_cycles = True
            self._stale_generations = 0

    def _affordable_size(self) -> int:
        """Of the next population, going by the iterations that this one took."""
        phases_done = self._phase + 1
        iterations_left = self._iterations * (PHASES - phases_done) / phases_done
        iterations_taken = self._iterations - self._iterations_at_founding
        size = _SIZE_CAUTION * self._size * iterations_left / iterations_taken
        return int(np.clip(size, _MIN_MEMBERS, _MAX_MEMBERS))

    def _save_as_best(self, order: Ints, cost: int) -> None:
        """Only the parts of `tour` that are reported, since no further move is made on it."""
        self.tour.best[:] = order
        self.tour.state[ORDER, :-1] = order
        self.tour.totals[[COST, BEST_COST]] = cost
