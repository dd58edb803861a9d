"""Chvatal-Gomory cuts of rank 1 on the sessions' rows, found by tabu search.

Weigh the sessions by whole numbers. The scores of a plan's days add up to the weighed demand. So those scores over any
divisor, each rounded down, add up to no more than the weighed demand over the divisor, rounded down.
"""

from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, Bools, Floats, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.exact.columns.pool_rows import PoolRows
from gpsmip.solvers.heuristics.moves.rng import below

_DIVISORS = (2, 2, 3, 3, 4, 5)  # tried from each session; larger ones are seldom violated by much
_MOVES = 14  # changes of one weight, from each start
_TENURE = 3  # moves for which a weight just changed is left alone; twice as many for the first
_PER_SESSION = 0.015  # of violation; cuts on few sessions are stronger, and keep the LP sparse
_LEAST_VIOLATION = 0.05
_MOST_ALIKE = 4  # cuts of one round that may weigh the same session


class _Solution(NamedTuple):
    """The fractional part of an LP solution.

    The days of session s are `day[first_day[s] : first_day[s + 1]]`, and the sessions of a day are found likewise.
    """

    first_day: Ints
    day: Ints
    first_session: Ints
    session: Ints
    values: Floats  # of the days
    demand: Ints  # that the whole days leave
    cover: Floats  # [session]: the values of its days


class _Scratch(NamedTuple):
    weights: Ints
    tabu_until: Ints  # for each session
    is_reached: Bools  # whether each session shares a day with one that has had a weight
    remainder: Ints  # of each day's score
    cover_by_remainder: Floats  # [session, remainder]: the values of its days that have it; not kept for 0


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
        if len(chosen) == most:
            break
        members = np.flatnonzero(weights[row])
        coefficients = holds[:, members] @ weights[row, members] // divisors[row]
        limit = demand_left @ weights[row] // divisors[row]
        is_violated = values @ coefficients > limit + _LEAST_VIOLATION
        if is_violated and coefficients.tobytes() not in seen and uses[members].mean() < _MOST_ALIKE:
            chosen.append(row)
            seen.add(coefficients.tobytes())
            uses[members] += 1
    weights = weights[chosen]
    divisors = divisors[chosen]
    return PoolRows.of(weights, divisors, limit=weights @ demand // divisors)


def _search(values: Floats, holds: Bools, demand: Ints, rng: Ints) -> tuple[Ints, Ints, Floats]:
    """The best weights from each start, their divisors, and their merit: the violation, less a price for their size."""
    solution = _Solution(*_lists_of_rows(holds.T), *_lists_of_rows(holds), values, demand, values @ holds)
    starts = np.flatnonzero(holds.any(axis=0)).repeat(len(_DIVISORS))
    divisors = np.resize(_DIVISORS, len(starts))
    weights = ints(len(starts), len(demand))
    merit = np.zeros(len(starts))
    scratch = _Scratch(
        weights=ints(len(demand)),
        tabu_until=ints(len(demand)),
        is_reached=np.zeros(len(demand), np.bool_),
        remainder=ints(len(values)),
        cover_by_remainder=np.zeros((len(demand), max(_DIVISORS))),
    )
    steps = len(starts) * _MOVES * len(demand) * 30
    jit.call(_search_weights, solution, scratch, starts, divisors, weights, merit, rng, steps=steps)
    return weights, divisors, merit


def _lists_of_rows(matrix: Bools) -> tuple[Ints, Ints]:
    """Where each row's list begins, and the lists of the columns that are true."""
    row, column = np.nonzero(matrix)
    return np.searchsorted(row, np.arange(len(matrix) + 1)), column.copy()


@kernel
def _search_weights(
    solution: _Solution, scratch: _Scratch, starts: Ints, divisors: Ints, best: Ints, merit: Floats, rng: Ints
) -> None:
    """From a weight on one session, change the weight that gains most, again and again.

    The violation is the remainder of the weighed demand, less the days' remainders by their values, over the divisor.
    """
    weights = scratch.weights
    for start in range(len(starts)):
        divisor = divisors[start]
        _clear(scratch)
        demand_remainder = 0
        days_remainder = 0.0
        members = 0
        session = starts[start]
        increase = 1 + below(rng, divisor - 1)

        for move in range(_MOVES):
            members += int(weights[session] == 0) - int(weights[session] + increase == divisor)
            weights[session] = (weights[session] + increase) % divisor
            scratch.tabu_until[session] = move + (2 * _TENURE if move == 0 else _TENURE)
            demand_remainder = (demand_remainder + increase * solution.demand[session]) % divisor
            days_remainder += _raise_scores(solution, scratch, session, increase, divisor)
            present_merit = (demand_remainder - days_remainder) / divisor - _PER_SESSION * members
            if present_merit > merit[start]:
                merit[start] = present_merit
                for other in range(len(weights)):
                    best[start, other] = weights[other]
            session, increase = _best_move(solution, scratch, move, divisor, demand_remainder, rng)
            if session == NONE:
                break


@inline_kernel
def _clear(scratch: _Scratch) -> None:
    for session in range(len(scratch.weights)):
        scratch.weights[session] = 0
        scratch.tabu_until[session] = 0
        scratch.is_reached[session] = False
        for remainder in range(scratch.cover_by_remainder.shape[1]):
            scratch.cover_by_remainder[session, remainder] = 0
    for day in range(len(scratch.remainder)):
        scratch.remainder[day] = 0


@inline_kernel
def _raise_scores(solution: _Solution, scratch: _Scratch, session: int, increase: int, divisor: int) -> float:
    """Of the days that hold a session. Return what that adds to their remainders, by their values."""
    added = 0.0
    for day_at in range(solution.first_day[session], solution.first_day[session + 1]):
        day = solution.day[day_at]
        value = solution.values[day]
        before = scratch.remainder[day]
        after = before + increase if before + increase < divisor else before + increase - divisor
        scratch.remainder[day] = after
        added += value * (after - before)
        for session_at in range(solution.first_session[day], solution.first_session[day + 1]):
            other = solution.session[session_at]
            scratch.is_reached[other] = True
            scratch.cover_by_remainder[other, before] -= value
            scratch.cover_by_remainder[other, after] += value
    return added


@inline_kernel
def _best_move(
    solution: _Solution, scratch: _Scratch, move: int, divisor: int, demand_remainder: int, rng: Ints
) -> tuple[int, int]:
    """The session whose weight should change, or NONE; and its increase, modulo the divisor."""
    least_loss = 1e9
    best = (NONE, 0)
    for session in range(len(scratch.weights)):
        if not scratch.is_reached[session] or scratch.tabu_until[session] > move:
            continue
        weight = scratch.weights[session]
        tie_break = 1e-4 * below(rng, 100)
        wrapping = 0.0  # the values of the days whose remainder would pass the divisor
        remainder = demand_remainder
        for increase in range(1, divisor):
            wrapping += scratch.cover_by_remainder[session, divisor - increase]
            remainder += solution.demand[session]
            while remainder >= divisor:  # division is slow
                remainder -= divisor
            more_members = int(weight == 0) - int(weight + increase == divisor)
            loss = increase * solution.cover[session] - divisor * wrapping
            loss += tie_break - 0.5 * remainder + _PER_SESSION * divisor * more_members
            if loss < least_loss:
                least_loss = loss
                best = (session, increase)
    return best
