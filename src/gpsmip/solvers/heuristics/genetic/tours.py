"""The genetic algorithm on one tour: populations bred until they agree, each as large as the effort left allows."""

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, Ints
from gpsmip.jit import kernel
from gpsmip.problem.calendar import Schedule
from gpsmip.solvers.heuristics.genetic.edge_assembly import Brood, breed, make_brood
from gpsmip.solvers.heuristics.moves.tour import BEST_COST, COST, ORDER, Tour, kick_and_descend, make_tour, settle_tour
from gpsmip.solvers.heuristics.moves.tour_plan import TourGround, TourPlan, nearest_neighbour
from gpsmip.solvers.heuristics.pacing import STAGES

_FIRST, _MOST = 12, 400  # members. The first population shows what one costs
_CAUTION = 0.45  # a larger one also needs more generations
_KICKS = 0.1  # for each node, with which a founder is improved
_STALE = 3  # generations of no gain, after which children take more from their fathers; and then, the end


@kernel
def educate(tour: Tour, kicks: int) -> None:
    for _ in range(kicks):
        settle_tour(tour, kick_and_descend(tour) <= 0)


class TourPopulation(TourPlan):
    """An iteration makes one founder, or breeds one pair. `tour` holds the best member so far."""

    span = (1.0, 1.0)

    def __init__(self, ground: TourGround, start: Schedule, rng: Ints, trial: bool = False) -> None:
        super().__init__(ground, start, rng, trial)
        self._random, self._stage, self._done = np.random.default_rng(rng), 0, 0
        self._found(_FIRST)

    def _found(self, size: int) -> None:
        self._size, self._founders, self._began = size, list[Ints](), self._done
        self._brood: Brood | None = None
        self._mothers, self._wide, self._stale, self._record = np.arange(0), False, 0, NEVER

    def begin(self, stage: int) -> None:
        self._stage = stage

    def step(self, iterations: int, level: float) -> None:
        end = self._done + iterations
        while self._done < end:
            if self._brood is None:
                self._add_founder()
            else:
                self._breed(self._brood, end - self._done)

    def _add_founder(self) -> None:
        ground, tour = self.ground, self.tour
        if self._done:
            order = nearest_neighbour(ground.cost, int(self._random.integers(len(ground.cost))))
            tour = make_tour(ground.cost, ground.near, order, tour.rng)
        jit.call(educate, tour, 1 + int(_KICKS * len(ground.cost)), wait=False)
        self._founders.append(tour.best.copy())
        self._keep(tour.best, tour.tally[BEST_COST])
        self._done += 1
        if len(self._founders) == self._size:
            self._brood = make_brood(ground.cost, ground.near, np.array(self._founders), tour.rng)

    def _breed(self, brood: Brood, most: int) -> None:
        """In a generation each member is mother once and father once."""
        if not len(self._mothers):
            self._mothers = self._random.permutation(self._size)
            self._fathers = np.roll(self._mothers, 1)
        jit.call(breed, brood, self._mothers[:most].copy(), self._fathers[:most].copy(), self._wide, wait=False)
        self._done += len(self._mothers[:most])
        self._mothers, self._fathers = self._mothers[most:], self._fathers[most:]
        best = int(np.argmin(brood.length))
        if brood.length[best] < self.tour.tally[BEST_COST]:
            after, order = brood.after[best].tolist(), [0]
            while len(order) < len(after):
                order.append(after[order[-1]])
            self._keep(np.array(order), brood.length[best])
        if not len(self._mothers):
            self._end_generation(brood)

    def _end_generation(self, brood: Brood) -> None:
        total = int(brood.length.sum())
        self._stale, self._record = (self._stale + 1) * (total >= self._record - self._size // 50), total
        if self._stale >= _STALE and (self._wide or brood.length.min() == brood.length.max()):
            left = self._done * (STAGES - self._stage - 1) / (self._stage + 1)
            self._found(int(np.clip(_CAUTION * self._size * left / (self._done - self._began), _FIRST, _MOST)))
        elif self._stale >= _STALE:
            self._wide, self._stale = True, 0

    def _keep(self, order: Ints, cost: int) -> None:
        if cost < self.tour.tally[BEST_COST]:
            self.tour.best[:] = self.tour.state[ORDER, :-1] = order
            self.tour.tally[[COST, BEST_COST]] = cost
