"""Adaptive penalties for lateness and for broken rules.

Each is raised while the plan mostly has that fault, and lowered while it mostly has not. That keeps the search near the
edge of the valid plans, where the good ones are.
"""

from gpsmip.arrays import NEVER, Floats
from gpsmip.jit import inline_kernel
from gpsmip.solvers.heuristics.moves.days import (
    BEST_COST,
    MAX_PER_MINUTE,
    MINUTE_PENALTY_CAP,
    MOVES,
    MOVES_ON_TIME,
    PER_MINUTE,
    PER_RULE,
    TOTAL_BROKEN,
    TOTAL_COST,
    TOTAL_LATE,
    DayLists,
)
from gpsmip.solvers.heuristics.moves.search_data import SearchData

_PERIOD = 100  # moves between changes of the penalties

# Lateness changes gently, since plans that are a little late lead from one good plan to the next.
_RAISE_LATE = 1.05
_LOWER_LATE = 0.97
_RAISE_LATE_UNTIL_VALID = 1.5  # while no valid plan has been found at all
_SMALL_SURVEY_BOOST = 50  # over the sessions squared: a small survey has few periods in which to find its penalty
_MIN_PER_MINUTE = 1e-9  # from 0 it could never be raised

# A broken rule seldom leads anywhere, so its penalty changes faster, and never falls below the big M.
_RAISE_RULE = 1.2
_LOWER_RULE = 0.9
_RULE_PENALTY_CAP = 100  # in units of the big M


@inline_kernel
def adapt_penalties(data: SearchData, days: DayLists) -> None:
    """Call this after each move."""
    totals = days.totals
    penalty = days.penalty
    totals[MOVES] += 1
    if totals[TOTAL_LATE] == 0:
        totals[MOVES_ON_TIME] += 1
    if totals[MOVES] == 1:  # the first plan was built with the big M on lateness, so as to be valid
        penalty[PER_MINUTE] = data.first_minute_penalty
    if totals[MOVES] % _PERIOD != 0:
        return

    if 2 * totals[MOVES_ON_TIME] >= _PERIOD:
        late_factor = _LOWER_LATE
    elif totals[MOVES_ON_TIME] > 0:
        late_factor = _RAISE_LATE
    elif totals[BEST_COST] == NEVER:
        late_factor = _RAISE_LATE_UNTIL_VALID
    else:
        late_factor = _RAISE_LATE + _SMALL_SURVEY_BOOST / data.sessions**2
    _scale_minute_penalty(penalty, late_factor)
    totals[MOVES_ON_TIME] = 0

    rule_factor = _RAISE_RULE if totals[TOTAL_BROKEN] else _LOWER_RULE
    per_rule = max(penalty[PER_RULE] * rule_factor, data.big_m)
    penalty[PER_RULE] = min(per_rule, _RULE_PENALTY_CAP * data.big_m)


@inline_kernel
def _scale_minute_penalty(penalty: Floats, factor: float) -> None:
    per_minute = max(penalty[PER_MINUTE] * factor, _MIN_PER_MINUTE)
    penalty[PER_MINUTE] = min(per_minute, penalty[MAX_PER_MINUTE])


def press_for_punctuality(days: DayLists) -> None:
    """Raise the penalty for lateness once more, if the plan is late and far cheaper than the best valid one.

    A search that ended so would lose all that it has gained.
    """
    is_far_cheaper = days.totals[TOTAL_COST] < days.totals[BEST_COST] * (2 - _RAISE_LATE)
    if days.totals[TOTAL_LATE] and is_far_cheaper:
        _scale_minute_penalty(days.penalty, _RAISE_LATE)


def cap_minute_penalty(days: DayLists) -> None:
    """Keep the penalty for lateness from going above what it is now."""
    days.penalty[MAX_PER_MINUTE] = days.penalty[PER_MINUTE]


def uncap_minute_penalty(data: SearchData, days: DayLists) -> None:
    days.penalty[MAX_PER_MINUTE] = MINUTE_PENALTY_CAP * data.big_m
