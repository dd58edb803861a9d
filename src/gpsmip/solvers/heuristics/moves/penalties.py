"""The prices of lateness and of broken rules. Each rises while the plan is mostly at fault so, and falls while not."""

from gpsmip.arrays import NEVER
from gpsmip.jit import inline_kernel
from gpsmip.solvers.heuristics.moves import days as at
from gpsmip.solvers.heuristics.moves.days import DayLists, Guide

_PERIOD = 100  # moves between changes of the prices
_RAISE, _LOWER = 1.05, 0.97  # for lateness: gentle, since plans a little late lead from one good plan to the next
_RAISE_RULE, _LOWER_RULE, _MOST_PER_RULE = 1.2, 0.9, 100  # a broken rule seldom leads anywhere
_RAISE_TO_FIND = 1.5  # until there is a valid plan at all
_FEW_PERIODS = 50  # over the sessions squared: a small survey has few periods in which to find its price


@inline_kernel
def reprice_lateness(days: DayLists, factor: float) -> None:
    days.price[at.PER_MINUTE] = min(max(days.price[at.PER_MINUTE] * factor, 1e-9), days.price[at.MOST_PER_MINUTE])


@inline_kernel
def adapt_prices(guide: Guide, days: DayLists) -> None:
    """Call this after each move."""
    tally = days.tally
    tally[at.MOVES] += 1
    tally[at.ON_TIME] += tally[at.TOTAL_LATE] == 0
    if tally[at.MOVES] == 1:  # the first plan shunned lateness, to be valid; now it may pay
        days.price[at.PER_MINUTE] = guide.per_minute
    if tally[at.MOVES] % _PERIOD == 0:
        factor = _RAISE if 2 * tally[at.ON_TIME] < _PERIOD else _LOWER
        if tally[at.ON_TIME] == 0:
            factor = _RAISE_TO_FIND if tally[at.BEST_COST] == NEVER else factor + _FEW_PERIODS / len(guide.near) ** 2
        reprice_lateness(days, factor)
        price = days.price[at.PER_RULE] * (_RAISE_RULE if tally[at.TOTAL_BROKEN] else _LOWER_RULE)
        days.price[at.PER_RULE], tally[at.ON_TIME] = min(max(price, guide.dear), _MOST_PER_RULE * guide.dear), 0


def hurry(days: DayLists) -> None:
    """For a search about to end late and far below its best valid plan, which would lose all that it has gained."""
    if days.tally[at.TOTAL_LATE] and days.tally[at.TOTAL_COST] < days.tally[at.BEST_COST] * (2 - _RAISE):
        reprice_lateness(days, _RAISE)


def hold_lateness(guide: Guide, days: DayLists, hold: bool) -> None:
    """Stop its price from rising, or let it rise again."""
    days.price[at.MOST_PER_MINUTE] = days.price[at.PER_MINUTE] if hold else 10 * guide.dear
