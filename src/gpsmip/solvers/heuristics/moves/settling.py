"""The end of every move on working days: work out its cost delta, then keep or undo it."""

from typing import NamedTuple

from gpsmip.arrays import NEVER, Floats
from gpsmip.jit import inline_kernel, kernel
from gpsmip.placement.labels import Placer
from gpsmip.solvers.heuristics.moves.day_costs import price_by_placement, refresh
from gpsmip.solvers.heuristics.moves.days import (
    BEST_COST,
    BROKEN,
    COST,
    DAYS_TOUCHED,
    DAYS_WORKED,
    KIND,
    LATE,
    LOG_LENGTH,
    NEXT,
    PER_MINUTE,
    PER_RULE,
    SETTLED_BROKEN,
    SETTLED_COST,
    SETTLED_LATE,
    SETTLED_SHORTFALL,
    SLOTS_USED,
    TOTAL_BROKEN,
    TOTAL_COST,
    TOTAL_LATE,
    TOUCHED,
    DayLists,
    restore_touched_days,
)
from gpsmip.solvers.heuristics.moves.search_data import SearchData


class CostTerms(NamedTuple):
    """Of a plan, or what a move adds to them."""

    cost: int
    late: int  # minutes
    broken: int  # rules


@inline_kernel
def penalised(penalty: Floats, terms: CostTerms) -> float:
    """The objective that the search minimises."""
    return terms.cost + penalty[PER_MINUTE] * terms.late + penalty[PER_RULE] * terms.broken


@inline_kernel
def shortfall(data: SearchData, days: DayLists) -> int:
    """The working days that the plan lacks. Each counts as a broken rule."""
    return max(0, data.min_days - days.totals[DAYS_WORKED])


@inline_kernel
def is_valid(days: DayLists) -> bool:
    """As of the last move that was kept."""
    return days.totals[TOTAL_LATE] == 0 and days.totals[TOTAL_BROKEN] == 0


@inline_kernel
def _added_terms(data: SearchData, days: DayLists) -> CostTerms:
    cost = late = 0
    broken = shortfall(data, days) - days.totals[SETTLED_SHORTFALL]
    for index in range(days.totals[DAYS_TOUCHED]):
        day = days.touched[index]
        cost += days.day[day, COST] - days.day[day, SETTLED_COST]
        late += days.day[day, LATE] - days.day[day, SETTLED_LATE]
        broken += days.day[day, BROKEN] - days.day[day, SETTLED_BROKEN]
    return CostTerms(cost=cost, late=late, broken=broken)


@kernel
def cost_delta(data: SearchData, placer: Placer, days: DayLists, threshold: float) -> float:
    """What the current move adds to the penalised cost.

    A result above `threshold` may be only a lower bound, and the move must then not be kept.
    """
    by_matrices = penalised(days.penalty, _added_terms(data, days))
    if data.is_exact or (data.is_lower_bound and by_matrices > threshold):
        return by_matrices
    for index in range(days.totals[DAYS_TOUCHED]):
        price_by_placement(data, placer, days, days.touched[index])
    return penalised(days.penalty, _added_terms(data, days))


@inline_kernel
def is_new_best(data: SearchData, days: DayLists) -> bool:
    """Whether keeping the current move would give the best valid plan so far."""
    added = _added_terms(data, days)
    totals = days.totals
    would_be_valid = totals[TOTAL_LATE] + added.late == 0 and totals[TOTAL_BROKEN] + added.broken == 0
    return would_be_valid and totals[TOTAL_COST] + added.cost < totals[BEST_COST]


@kernel
def settle(data: SearchData, days: DayLists, keep: bool) -> None:
    """Keep or undo the current move, once `cost_delta` has priced it."""
    totals = days.totals
    if keep:
        added = _added_terms(data, days)
        totals[TOTAL_COST] += added.cost
        totals[TOTAL_LATE] += added.late
        totals[TOTAL_BROKEN] += added.broken
        totals[SETTLED_SHORTFALL] = shortfall(data, days)
    else:
        restore_touched_days(data, days)

    for index in range(totals[DAYS_TOUCHED]):
        day = days.touched[index]
        days.day[day, TOUCHED] = 0
        if keep:
            days.day[day, SETTLED_COST] = days.day[day, COST]
            days.day[day, SETTLED_LATE] = days.day[day, LATE]
            days.day[day, SETTLED_BROKEN] = days.day[day, BROKEN]
        if not keep or not data.is_exact:  # the next move's insertions need the figures by the matrices
            refresh(data, days, day)
    totals[DAYS_TOUCHED] = 0
    totals[LOG_LENGTH] = 0

    if is_valid(days) and totals[TOTAL_COST] < totals[BEST_COST]:
        _save_as_best(days)


@kernel
def _save_as_best(days: DayLists) -> None:
    days.totals[BEST_COST] = min(NEVER, days.totals[TOTAL_COST])
    for row in range(days.sessions + days.totals[SLOTS_USED]):
        days.best_next[row] = days.node[row, NEXT]
    for day in range(days.totals[SLOTS_USED]):
        days.best_kind[day] = days.day[day, KIND]
