"""One cooling of a design, within a fixed set of days.

Rules may be broken on the way, at a price that rises for as long as they stay broken. Prices and temperatures are
measured in *typical legs*, the mean cost from a mark to its nearest neighbours, so that they suit any survey.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import Ints
from gpsmip.design.candidate import CandidateDesign, SessionMaker
from gpsmip.design.clusters import datums
from gpsmip.design.joint.adjustments import UNCHECKED, make_adjustments
from gpsmip.design.joint.encoding import make_day_rules, make_mark_table, make_state, read_candidate
from gpsmip.design.joint.metropolis import UP_TO_CREWS, UP_TO_REGROUPING, UP_TO_REWIRING, AllowedMoves, anneal
from gpsmip.design.joint.state import COST, FAULTS, LATE, LENGTH, TOTALS, WEAKNESS, MarkTable
from gpsmip.design.network import baselines_in
from gpsmip.design.targets import DesignTargets
from gpsmip.problem.problem import Problem

_WORK_A_SLICE = 100_000  # between looks at the clock and the prices
_FEWEST_SLICES = 20
_LINES_A_UNIT_OF_WORK = 20  # roughly, for `jit.call` to judge whether compiling pays
_TYPICAL_NEIGHBOURS = 3

_SESSION_PRICE = 1.0  # another session must save this much, so that the fewest come first
_LENGTH_PRICE = 0.15  # of a baseline of typical length, where baselines may be chosen: it keeps them short
_BASELINE_REWARD = 3  # in typical lengths
_FAULT_PRICE = 6.0  # besides the price of a session, which a fault might save
_MOST_FAULT_PRICE_GROWTH = 100
_WEAKNESS_PRICE = 2.0  # the least, of a baseline that is unchecked
_MOST_WEAKNESS_PRICE_GROWTH = 30
_LATE_PRICE = 1.5  # the least, as a multiple of the cost of as much travel time
_MOST_LATE_PRICE_GROWTH = 3  # any more would freeze the days; but at the very end it is cubed
_PRICE_INCREASE = 1.05  # after a slice that ends with the rule broken
_PRICE_DECREASE = 0.9  # after one that keeps it


class TemperatureRange(NamedTuple):
    hot: float
    cold: float


class Annealed(NamedTuple):
    candidate: CandidateDesign  # of those seen that keep every rule, the least weak and then the cheapest; or the last
    keeps_rules: bool


class JointAnnealer:
    def __init__(
        self, maker: SessionMaker, targets: DesignTargets, problem: Problem, start: CandidateDesign, rng: Ints
    ) -> None:
        """`problem` gives the travel, the clock and the kinds of day. Its sessions are not used."""
        self._space = maker.space
        self._accuracy = targets.accuracy
        self._datums = datums(maker.space)
        self._problem = problem
        self._days = start.schedule
        self._marks = make_mark_table(maker, targets, problem)
        self._state = make_state(start, self._marks, maker.space.receivers, rng)
        self._allowed = _allowed_moves(maker, targets)
        self._typical_leg = _typical_leg(self._marks, problem)

        typical_metres = 1.0  # so that it is never 0
        if targets.may_rewire:
            typical_metres += float(np.mean([self._marks.metres[ends] for ends in baselines_in(start.forests)]))
        session_price = int(_SESSION_PRICE * self._typical_leg) + 1
        self._rules = make_day_rules(
            start,
            self._state,
            maker,
            problem,
            repeat_gap=targets.repeat_gap,
            session_price=session_price,
            baseline_reward=int(_BASELINE_REWARD * typical_metres),
        )

        self._least_late_price = max(1, problem.time_unit / problem.cost_unit) * _LATE_PRICE
        self._least_weakness_price = _WEAKNESS_PRICE * self._typical_leg / UNCHECKED
        self._prices = np.zeros(WEAKNESS + 1)
        self._prices[WEAKNESS] = self._least_weakness_price
        self._prices[COST] = 1
        self._prices[LATE] = self._least_late_price
        self._prices[FAULTS] = _FAULT_PRICE * self._typical_leg + session_price
        if targets.may_rewire:
            self._prices[LENGTH] = _LENGTH_PRICE * self._typical_leg / typical_metres

    def cool(self, work: float, temperatures: TemperatureRange, time_used: Callable[[], float]) -> Annealed:
        """Cool geometrically over so much work.

        `time_used` gives the share of the time allowed that has gone. If that will not last, the rest of the cooling
        follows the clock. It cannot do so in the first half, so a small delay leaves the result as it was.
        """
        state = self._state
        slices = max(_FEWEST_SLICES, int(work / _WORK_A_SLICE))
        best = None
        best_rank = math.inf, math.inf
        for done in range(slices + 1):
            cooled_share = max(done / slices, 2 * time_used() - 1)
            if cooled_share > 1:
                break
            temperature = temperatures.hot * (temperatures.cold / temperatures.hot) ** cooled_share
            self._anneal(int(work / slices), temperature, steps=_LINES_A_UNIT_OF_WORK * work)

            totals = state.table[TOTALS, : len(self._prices)]
            rank = totals[WEAKNESS], float(totals[:WEAKNESS] @ self._prices[:WEAKNESS])
            if totals[LATE] == 0 and totals[FAULTS] == 0 and rank < best_rank:
                best = state._replace(table=state.table.copy(), order=state.order.copy())
                best_rank = rank
            self._adapt_prices(totals, cooled_share)
        candidate = read_candidate(state if best is None else best, self._days, self._problem)
        return Annealed(candidate=candidate, keeps_rules=best is not None)

    def _anneal(self, work: int, temperature: float, steps: float) -> None:
        # The cofactors are made afresh for each slice, so that rounding errors do not gather.
        adjustments = make_adjustments(self._space, self._accuracy, self._datums, self._state)
        jit.call(
            anneal,
            self._marks,
            self._rules,
            self._allowed,
            self._state,
            adjustments,
            self._prices,
            work,
            temperature * self._typical_leg,
            steps=steps,
        )

    def _adapt_prices(self, totals: Ints, cooled_share: float) -> None:
        prices = self._prices
        if totals[LATE] > 0:
            near_the_end = cooled_share**8  # when being on time comes first
            most = self._least_late_price * _MOST_LATE_PRICE_GROWTH ** (1 + 2 * near_the_end)
            prices[LATE] = min(prices[LATE] * _PRICE_INCREASE, most)
        else:
            prices[LATE] = max(prices[LATE] * _PRICE_DECREASE, self._least_late_price)
        if totals[FAULTS] > 0 and prices[FAULTS] < _MOST_FAULT_PRICE_GROWTH * _FAULT_PRICE * self._typical_leg:
            prices[FAULTS] *= _PRICE_INCREASE
        if totals[WEAKNESS] > 0:
            most = self._least_weakness_price * _MOST_WEAKNESS_PRICE_GROWTH
            prices[WEAKNESS] = min(prices[WEAKNESS] * _PRICE_INCREASE, most)
        else:
            prices[WEAKNESS] = max(prices[WEAKNESS] * _PRICE_DECREASE, self._least_weakness_price)


def _allowed_moves(maker: SessionMaker, targets: DesignTargets) -> AllowedMoves:
    if targets.may_rewire:
        draws = UP_TO_REWIRING
    elif targets.may_regroup:
        draws = UP_TO_REGROUPING
    else:
        draws = UP_TO_CREWS
    return AllowedMoves(draws=draws, max_metres=int(maker.max_new_metres))


def _typical_leg(marks: MarkTable, problem: Problem) -> float:
    crewed = np.flatnonzero(marks.crewed)
    nearest = marks.neighbours[crewed, 1 : 1 + _TYPICAL_NEIGHBOURS]  # the first is the mark itself
    legs = problem.travel_data.cost[marks.place[crewed, None], marks.place[nearest]]
    if legs.size == 0:
        return 1.0
    return max(1.0, float(legs.mean()))
