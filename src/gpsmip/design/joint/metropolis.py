"""The annealing loop at one temperature: draw a move, evaluate it, and keep it or undo it by Metropolis's rule."""

from typing import NamedTuple

from gpsmip.arrays import NONE, Floats
from gpsmip.design.joint.adjustments import Adjustments, admit, measure_weakness
from gpsmip.design.joint.baseline_moves import are_new_baselines_allowed, pass_on, restore, rewire
from gpsmip.design.joint.evaluation import DayRules, evaluate
from gpsmip.design.joint.order_moves import change_wait, reorder, send_spare_crew
from gpsmip.design.joint.sampling import any_baseline
from gpsmip.design.joint.state import (
    COST,
    FAULTS,
    LATE,
    LENGTH,
    SESSION,
    TOTALS,
    WEAKNESS,
    WORK,
    JointState,
    MarkTable,
    settle,
)
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.rng import below, tolerance

# A draw picks the first kind of move that it is below, so the steps between these are their odds.
_REORDER = 3
UP_TO_CREWS = 4  # a wait, or a spare crew
UP_TO_REGROUPING = 7
UP_TO_REWIRING = 10

_ANY_SESSION_ODDS = 20  # one reordering in so many starts from any session, so that empty ones move too
_SPARE_CREW_ODDS = 4  # where waiting helps, one of those moves in so many is for a spare crew instead
_MOVE_WORK = 2


class AllowedMoves(NamedTuple):
    draws: int  # one of the UP_TO constants
    max_metres: int  # of a new baseline


@kernel
def anneal(
    marks: MarkTable,
    rules: DayRules,
    allowed: AllowedMoves,
    state: JointState,
    adjustments: Adjustments,
    prices: Floats,
    work: int,
    temperature: float,
) -> None:
    """Make moves until so much work is done. `prices` has one for each column of the totals."""
    rng = state.rng
    evaluate(marks, rules, state)
    measure_weakness(marks, state, adjustments)
    settle(state, True)
    current = _penalised_cost(state, prices)
    gap = rules.repeat_gaps[0] if len(rules.repeat_gaps) > 0 else 0
    state.counters[WORK] = 0
    while state.counters[WORK] < work:
        state.counters[WORK] += _MOVE_WORK
        draw = below(rng, allowed.draws)
        baseline = any_baseline(state)
        session = state.table[baseline, SESSION]
        changes_network = False
        if session == NONE:
            keep = restore(marks, state, baseline)
            changes_network = True
        elif draw < _REORDER:
            if below(rng, _ANY_SESSION_ODDS) == 0:
                session = below(rng, state.sessions)
            keep = reorder(marks, state, session)
        elif draw < UP_TO_CREWS:
            if gap > 0 and below(rng, _SPARE_CREW_ODDS) > 0:
                keep = change_wait(state, session, gap)
            else:
                keep = send_spare_crew(marks, state, session)
        elif draw < UP_TO_REGROUPING:
            keep = pass_on(marks, state, baseline)
        else:
            keep = rewire(marks, state, baseline)
            changes_network = True

        if keep and changes_network:
            keep = are_new_baselines_allowed(marks, state, adjustments.ends, allowed.max_metres)
        if keep:
            evaluate(marks, rules, state)
            to_spare = current + tolerance(rng, temperature) - _penalised_cost(state, prices)
            if changes_network:  # `admit` comes last, since it takes by far the longest
                most_weakness = state.table[TOTALS, WEAKNESS] + to_spare / prices[WEAKNESS]
                keep = most_weakness >= 0 and admit(marks, state, adjustments, most_weakness)
            else:
                keep = to_spare >= 0
            if keep:
                current = _penalised_cost(state, prices)
        settle(state, keep)


@inline_kernel
def _penalised_cost(state: JointState, prices: Floats) -> float:
    totals = state.table[TOTALS]
    value = totals[COST] + prices[LATE] * totals[LATE]
    value += prices[FAULTS] * totals[FAULTS]
    value += prices[LENGTH] * totals[LENGTH]
    value += prices[WEAKNESS] * totals[WEAKNESS]
    return value
