"""Chvatal-Gomory cuts of rank 1 on the sessions' rows, found by tabu search.

Weigh the sessions by whole numbers. The scores of a plan's days add up to the weighed demand. So those scores over any
divisor, each rounded down, add up to no more than the weighed demand over the divisor, rounded down.
"""

from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.jit import kernel
from gpsmip.solvers.exact.columns.pool_rows import PoolRows
from gpsmip.solvers.heuristics.moves.rng import below

_DIVISORS = (2, 2, 3, 3, 4, 5)  # tried from each session; larger ones are seldom violated by much
_MOVES = 14  # changes of one weight, from each start
_TENURE = 3  # moves for which a weight just changed is left alone; twice as many for the first
_PER_SESSION = 0.015  # of violation; cuts on few sessions are stronger, and keep the LP sparse
_LEAST_VIOLATION = 0.05
_MOST_ALIKE = 4  # cuts of one round that may weigh the same session


class _Solution(NamedTuple):
    """The fractional part of an LP solution. The days of session s are `day[first[s] : first[s + 1]]`."""

    first: Ints
    day: Ints
    values: Floats
    demand: Ints  # that the whole days leave


class _Scratch(NamedTuple):
    weights: Ints
    tabu_until: Ints  # for each session
    remainder: Ints  # of each day's score


def violated_rank1_cuts(values: Floats, holds: Bools, demand: Ints, most: int, rng: Ints) -> PoolRows:
    """The most violated that were found. `holds` says whether each day in use holds each session."""
    is_whole = np.abs(values - np.rint(values)) < 1e-6
    demand_left = demand - np.rint(values[is_whole]).astype(np.int64) @ holds[is_whole]
    values = values[~is_whole]
    holds = holds[~is_whole]
    weights, divisors, merit = _search(values, holds, demand_left, rng)

    chosen: list[int] = []
    seen: set[bytes] = set()
    uses = ints(len(demand))
    for row in np.argsort(-merit)[: np.count_nonzero(merit > 0)].tolist():
        coefficients = holds @ weights[row] // divisors[row]
        limit = demand_left @ weights[row] // divisors[row]
        members = weights[row] > 0
        is_violated = values @ coefficients > limit + _LEAST_VIOLATION
        if is_violated and coefficients.tobytes() not in seen and uses[members].mean() < _MOST_ALIKE:
            chosen.append(row)
            seen.add(coefficients.tobytes())
            uses += members
    weights = weights[chosen[:most]]
    divisors = divisors[chosen[:most]]
    return PoolRows.of(weights, divisors, limit=weights @ demand // divisors)


def _search(values: Floats, holds: Bools, demand: Ints, rng: Ints) -> tuple[Ints, Ints, Floats]:
    """The best weights from each start, their divisors, and their merit: the violation, less a price for their size."""
    session, day = np.nonzero(holds.T)
    solution = _Solution(np.searchsorted(session, np.arange(len(demand) + 1)), day.copy(), values, demand)
    starts = np.flatnonzero(holds.any(axis=0)).repeat(len(_DIVISORS))
    divisors = np.resize(_DIVISORS, len(starts))
    weights = ints(len(starts), len(demand))
    merit = np.zeros(len(starts))
    scratch = _Scratch(weights=ints(len(demand)), tabu_until=ints(len(demand)), remainder=ints(len(values)))
    steps = len(starts) * _MOVES * len(day) * 10
    jit.call(_search_weights, solution, scratch, starts, divisors, weights, merit, rng, steps=steps)
    return weights, divisors, merit


@kernel
def _search_weights(
    solution: _Solution, scratch: _Scratch, starts: Ints, divisors: Ints, best: Ints, merit: Floats, rng: Ints
) -> None:
    """From a weight on one session, change the weight that gains most, again and again.

    The violation is the remainder of the weighed demand, less the days' remainders by their values, over the divisor.
    """
    first, day, values, demand = solution
    weights, tabu_until, remainder = scratch
    for start in range(len(starts)):
        divisor = divisors[start]
        for other in range(len(demand)):
            weights[other] = 0
            tabu_until[other] = 0
        for number in range(len(remainder)):
            remainder[number] = 0
        demand_remainder = 0
        days_remainder = 0.0
        members = 0
        session = starts[start]
        increase = 1 + below(rng, divisor - 1)

        for move in range(_MOVES):
            members += int(weights[session] == 0) - int(weights[session] + increase == divisor)
            weights[session] = (weights[session] + increase) % divisor
            tabu_until[session] = move + (2 * _TENURE if move == 0 else _TENURE)
            demand_remainder = (demand_remainder + increase * demand[session]) % divisor
            for at in range(first[session], first[session + 1]):
                after = (remainder[day[at]] + increase) % divisor
                days_remainder += values[day[at]] * (after - remainder[day[at]])
                remainder[day[at]] = after
            present_merit = (demand_remainder - days_remainder) / divisor - _PER_SESSION * members
            if present_merit > merit[start]:
                merit[start] = present_merit
                for other in range(len(demand)):
                    best[start, other] = weights[other]

            least_loss = 1e9
            for other in range(len(demand)):
                if tabu_until[other] > move or first[other] == first[other + 1]:
                    continue
                for tried in range(1, divisor):
                    loss = 1e-4 * below(rng, 100)  # breaks ties
                    for at in range(first[other], first[other + 1]):
                        wraps = remainder[day[at]] + tried >= divisor
                        loss += values[day[at]] * (tried - divisor if wraps else tried)
                    loss -= 0.5 * ((demand_remainder + tried * demand[other]) % divisor)
                    more_members = int(weights[other] == 0) - int(weights[other] + tried == divisor)
                    loss += _PER_SESSION * divisor * more_members
                    if loss < least_loss:
                        least_loss = loss
                        session = other
                        increase = tried
