"""Chvatal-Gomory cuts on the sessions' rows, found by local search.

Weigh the sessions by whole numbers. The days' scores add up to the weighed demand, so their scores over any step,
each rounded down, add up to no more than that demand over the step, rounded down.
"""

import numpy as np

from gpsmip import jit
from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.jit import kernel
from gpsmip.solvers.exact.columns.tallies import Tallies
from gpsmip.solvers.heuristics.moves.chance import below

_STEPS = (2, 2, 3, 3, 4, 5)  # larger ones are seldom violated by much
_WALK = 14  # changes of one weight from each start
_RESTS = 3  # changes for which a weight just changed is left alone
_PER_SESSION = 0.015  # of violation; cuts on few sessions are stronger, and keep the LP sparse
_LEAST_VIOLATION = 0.05
_MOST_ALIKE = 4  # cuts of one round that may weigh the same session


def rounded_cuts(values: Floats, holds: Bools, demand: Ints, most: int, rng: Ints) -> Tallies:
    """The most violated that were found. `holds` says whether each day in use holds each session."""
    whole = np.abs(values - np.rint(values)) < 1e-6
    left = demand - np.rint(values[whole]).astype(np.int64) @ holds[whole]
    values, holds = values[~whole], holds[~whole]
    session, day = np.nonzero(holds.T)
    starts = np.flatnonzero(holds.any(axis=0)).repeat(len(_STEPS))
    steps, merit = np.resize(_STEPS, len(starts)), np.zeros(len(starts))
    weights, first = ints(len(starts), len(demand)), np.searchsorted(session, np.arange(len(demand) + 1))
    weights[np.arange(len(starts)), starts] = 1
    scratch = ints(len(values)), ints(2, len(demand))
    work = len(starts) * _WALK * len(day) * 10
    jit.call(_walk, first, day.copy(), values, left, steps, weights, merit, *scratch, rng, steps=work)
    chosen, uses, seen = list[int](), ints(len(demand)), set[bytes]()
    for row in np.argsort(-merit)[: np.count_nonzero(merit > 0)].tolist():
        counts = holds @ weights[row] // steps[row]
        violated = values @ counts > left @ weights[row] // steps[row] + _LEAST_VIOLATION
        if violated and counts.tobytes() not in seen and uses[weights[row] > 0].mean() < _MOST_ALIKE:
            chosen.append(row)
            seen.add(counts.tobytes())
            uses += weights[row] > 0
    weights, steps = weights[chosen[:most]], steps[chosen[:most]]
    return Tallies.of(weights, steps, limit=weights @ demand // steps)


@kernel
def _walk(
    first: Ints,
    day: Ints,
    values: Floats,
    demand: Ints,
    steps: Ints,
    best: Ints,
    merit: Floats,
    rest: Ints,
    own: Ints,
    rng: Ints,
) -> None:
    """From each row of `best`, change the weight that gains most, again and again; leave the best weights there.

    The days of session s are `day[first[s] : first[s + 1]]`. `rest` holds each day's score modulo the step.
    The violation is the rest of the weighed demand, less the days' rests, over the step.
    """
    weights, free_at = own[0], own[1]
    for start in range(len(steps)):
        step, total, lost, size, session = steps[start], 0, 0.0, 0, 0
        for other in range(len(demand)):
            weights[other] = free_at[other] = 0
            session = other if best[start, other] else session
        for number in range(len(rest)):
            rest[number] = 0
        change = 1 + below(rng, step - 1)
        for turn in range(_WALK):
            size += int(weights[session] == 0) - int(weights[session] + change == step)
            weights[session], free_at[session] = (weights[session] + change) % step, turn + _RESTS + 3 * (turn == 0)
            total = (total + change * demand[session]) % step
            for at in range(first[session], first[session + 1]):
                after = (rest[day[at]] + change) % step
                lost, rest[day[at]] = lost + values[day[at]] * (after - rest[day[at]]), after
            if (total - lost) / step - _PER_SESSION * size > merit[start]:
                merit[start] = (total - lost) / step - _PER_SESSION * size
                for other in range(len(demand)):
                    best[start, other] = weights[other]
            least = 1e9
            for other in range(len(demand)):
                for tried in range(1, step if free_at[other] <= turn and first[other] < first[other + 1] else 0):
                    rise = 1e-4 * below(rng, 100) + 0.0
                    for at in range(first[other], first[other + 1]):
                        rise += values[day[at]] * (tried - step * (rest[day[at]] + tried >= step))
                    rise -= 0.5 * ((total + tried * demand[other]) % step)
                    rise += _PER_SESSION * step * (int(weights[other] == 0) - int(weights[other] + tried == step))
                    if rise < least:
                        least, session, change = rise, other, tried
