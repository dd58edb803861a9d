"""Hybrid genetic search on working days (after Vidal, 2022): members may break rules at a price, and each child is
educated by local search. It competes with its mother alone, whom it resembles, and that keeps the population varied."""

import math
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, Ints
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.genetic.exchange import make_child
from gpsmip.solvers.heuristics.moves import days as at
from gpsmip.solvers.heuristics.moves.days import Figures, Guide, weighed
from gpsmip.solvers.heuristics.moves.days_plan import DaysPlan
from gpsmip.solvers.heuristics.pacing import STAGES

MOVES = 40  # of a child's education
_MEMBERS, _MOST = 1200, 25  # over the sessions, and at most. The population shrinks to two as the effort runs out
# A large survey cannot afford to improve many plans from nothing, so its founders share an ancestor. That takes a
# share of the effort which rises with the sessions, between these.
_FOUNDING = (150, 500), (0, 0.65)
_GIVEN = 3  # a father gives fewer days than this; with none, the child is a mutation
_LENIENCE = 3  # a child may be so many temperatures worse than its mother, on average, and still replace her
_TOTALS = [at.TOTAL_COST, at.TOTAL_LATE, at.TOTAL_BROKEN, at.USED, at.SHORT]


class _Member(NamedTuple):
    node: Ints
    day: Ints
    stage_used: Ints
    totals: list[int]


class DaysPopulation(DaysPlan):
    """An iteration makes one child, in `days`."""

    span = (0.45, 0.02)  # the temperature of education

    def __init__(self, problem: Problem, guide: Guide, start: Schedule, rng: Ints, trial: bool = False) -> None:
        super().__init__(problem, guide, start, rng, trial)
        self._random, self._members = np.random.default_rng(rng), list[_Member]()
        self._is_founding = True
        self._most = self._size = max(2, min(_MEMBERS // len(guide.near), len(guide.near) // 2, _MOST))

    def begin(self, stage: int) -> None:
        super().begin(stage)
        self._size = max(2, round(self._most * (1 - stage / STAGES)))
        self._is_founding = stage / STAGES < float(np.interp(len(self.guide.near), *_FOUNDING))
        while len(self._members) > self._size:
            del self._members[max(range(len(self._members)), key=self._weighed)]

    def step(self, iterations: int, level: float) -> None:
        members, temperature = self._members, level * self.scale
        if self._is_founding:
            self._child(self.days.node, NONE, 0, temperature, iterations)
            return
        for one, rival, other, centre, given, luck in self._random.random((iterations, 6)).tolist():
            if len(members) < self._size:  # each founder is a mutation of the last
                members.append(self._child(self.days.node, NONE, 0, temperature))
                continue
            mother = min(int(one * len(members)), int(rival * len(members)), key=self._weighed)
            father = members[(mother + 1 + int(other * (len(members) - 1))) % len(members)]
            days = self.days
            days.node[:], days.day[:], days.stage_used[:], days.tally[_TOTALS] = members[mother]
            has_spare_day = days.tally[at.USED] > self.guide.max_days
            child = self._child(father.node, int(centre * len(self.guide.near)), int(given * _GIVEN), temperature)
            allowed = self._weighed(mother) - _LENIENCE * temperature * math.log(1 - luck)
            if has_spare_day or weighed(days, Figures(*child.totals[:3])) <= allowed:
                members[mother] = child

    def _child(self, father: Ints, centre: int, given: int, temperature: float, times: int = 1) -> _Member:
        days = self.days
        for _ in range(times):
            jit.call(make_child, self.guide, self.placer, days, father, centre, given, MOVES, temperature, wait=False)
        return _Member(days.node.copy(), days.day.copy(), days.stage_used.copy(), days.tally[_TOTALS].tolist())

    def _weighed(self, member: int) -> float:
        return weighed(self.days, Figures(*self._members[member].totals[:3]))
