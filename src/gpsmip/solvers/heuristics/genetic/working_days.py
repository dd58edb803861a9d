"""Hybrid genetic search on working days (after Vidal, 2022).

Members may break rules at a penalty, and each child is educated by local search. It competes with its mother alone,
whom it resembles, and that keeps the population varied.
"""

import math
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, Ints
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.genetic.exchange import make_child
from gpsmip.solvers.heuristics.moves.days import (
    DAYS_WORKED,
    PLAN_TOTALS,
    TOTAL_BROKEN,
    TOTAL_COST,
    TOTAL_LATE,
    DayLists,
)
from gpsmip.solvers.heuristics.moves.days_plan import DaysPlan
from gpsmip.solvers.heuristics.moves.search_data import SearchData
from gpsmip.solvers.heuristics.moves.settling import CostTerms, penalised
from gpsmip.solvers.heuristics.pacing import PHASES

EDUCATION_MOVES = 40  # for each child

# The population begins with fewer members the more sessions there are, and shrinks as the effort runs out.
_MEMBERS_TIMES_SESSIONS = 1200
_MAX_MEMBERS = 25
_MIN_MEMBERS = 2

# A large survey cannot afford to improve many plans from nothing, so its founders share an ancestor. Improving that
# takes a share of the effort, which is interpolated between these points.
_ANCESTOR_SESSIONS = (150, 500)
_ANCESTOR_SHARE = (0, 0.65)

_MAX_DAYS_INHERITED = 2  # from the father; with none, the child is a mutation
_LENIENCE = 3  # a child may be so many temperatures worse than its mother, on average, and still replace her


class _Member(NamedTuple):
    """A copy of the parts of `DayLists` that describe a plan."""

    node: Ints
    day: Ints
    worked_in_stage: Ints
    plan_totals: Ints
    terms: CostTerms


class _Draws(NamedTuple):
    """The random numbers for one child, each from 0 to 1."""

    mother: float
    rival: float  # the other candidate for mother
    father: float
    centre: float
    days_inherited: float
    acceptance: float


class DaysPopulation(DaysPlan):
    """An iteration makes one child, in `days`."""

    levels = (0.45, 0.02)  # the temperatures of education, in units of the cost scale

    def __init__(
        self, problem: Problem, data: SearchData, start: Schedule, rng: Ints, approximate: bool = False
    ) -> None:
        super().__init__(problem, data, start, rng, approximate)
        self._random = np.random.default_rng(rng)
        self._members: list[_Member] = []
        affordable = min(_MEMBERS_TIMES_SESSIONS // data.sessions, data.sessions // 2, _MAX_MEMBERS)
        self._first_size = max(_MIN_MEMBERS, affordable)
        self._size = self._first_size
        self._ancestor_share = float(np.interp(data.sessions, _ANCESTOR_SESSIONS, _ANCESTOR_SHARE))
        self._is_improving_ancestor = True

    def begin_phase(self, phase: int) -> None:
        super().begin_phase(phase)
        progress = phase / PHASES
        self._is_improving_ancestor = progress < self._ancestor_share
        self._size = max(_MIN_MEMBERS, round(self._first_size * (1 - progress)))
        while len(self._members) > self._size:
            worst = max(range(len(self._members)), key=self._penalised_cost)
            del self._members[worst]

    def step(self, iterations: int, level: float) -> None:
        temperature = level * self.cost_scale
        if self._is_improving_ancestor:
            for _ in range(iterations):
                self._mutate(temperature)
            return
        for row in self._random.random((iterations, len(_Draws._fields))).tolist():
            if len(self._members) < self._size:  # each founder is a mutation of the last
                self._mutate(temperature)
                self._members.append(_copy_plan(self.days))
            else:
                self._breed(_Draws._make(row), temperature)

    def _breed(self, draws: _Draws, temperature: float) -> None:
        """The mother is chosen by a binary tournament, and the father is any other member."""
        members = self._members
        count = len(members)
        mother = min(int(draws.mother * count), int(draws.rival * count), key=self._penalised_cost)
        father = (mother + 1 + int(draws.father * (count - 1))) % count
        centre = int(draws.centre * self.data.sessions)
        days_inherited = int(draws.days_inherited * (_MAX_DAYS_INHERITED + 1))

        _load_plan(self.days, members[mother])
        mother_has_too_many_days = self.days.totals[DAYS_WORKED] > self.data.max_days
        self._make_child(members[father].node, centre, days_inherited, temperature)
        child = _copy_plan(self.days)

        threshold = self._penalised_cost(mother) - _LENIENCE * temperature * math.log(1 - draws.acceptance)
        if mother_has_too_many_days or penalised(self.days.penalty, child.terms) <= threshold:
            members[mother] = child

    def _mutate(self, temperature: float) -> None:
        self._make_child(self.days.node, centre=NONE, days_inherited=0, temperature=temperature)

    def _make_child(self, father: Ints, centre: int, days_inherited: int, temperature: float) -> None:
        jit.call(
            make_child,
            self.data,
            self.placer,
            self.days,
            father,
            centre,
            days_inherited,
            EDUCATION_MOVES,
            temperature,
            wait=False,
        )

    def _penalised_cost(self, member: int) -> float:
        """At the present penalties."""
        return penalised(self.days.penalty, self._members[member].terms)


def _copy_plan(days: DayLists) -> _Member:
    totals = days.totals.tolist()
    return _Member(
        node=days.node.copy(),
        day=days.day.copy(),
        worked_in_stage=days.worked_in_stage.copy(),
        plan_totals=days.totals[PLAN_TOTALS].copy(),
        terms=CostTerms(cost=totals[TOTAL_COST], late=totals[TOTAL_LATE], broken=totals[TOTAL_BROKEN]),
    )


def _load_plan(days: DayLists, member: _Member) -> None:
    days.node[:] = member.node
    days.day[:] = member.day
    days.worked_in_stage[:] = member.worked_in_stage
    days.totals[PLAN_TOTALS] = member.plan_totals
