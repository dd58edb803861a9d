"""What tabu search remembers, and how that decides which move it takes.

The attributes of a plan are its arcs, each held in a cell of a hash table. Short-term memory makes an arc tabu for some
steps after it is dropped. Long-term memory counts how often it has been added.

To judge a move, call `begin_move`, then `note_old_arc` and `note_new_arc` for the arcs before and after it, then
`move_score` and `should_take`. If it is taken, note its arcs once more, with `taken`.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats, Ints, ints
from gpsmip.jit import inline_kernel
from gpsmip.solvers.heuristics.moves.rng import below

_CELLS = 2**16  # a collision only makes one more arc tabu

# Columns of TabuMemory.arc
_TABU_UNTIL = 0  # a step
_TIMES_ADDED = 1
_OLD_IN_MOVE = 2  # the last _MOVE_NUMBER before which the plan had this arc
_ARC_COLUMNS = 3

# Entries of TabuMemory.counters
STEP = 0  # the clock of the tenures: moves taken, and samples given up
_MOVE_NUMBER = 1  # calls of `begin_move`
_NEW_ARCS = 2  # that the current move adds
_TABU_ARCS = 3  # those of them that are tabu
_EARLIER_ADDITIONS = 4  # the sum of their _TIMES_ADDED
_SAMPLED = 5  # moves tried in this step
_BEST_RNG = 6  # the state of the generator before the best of them
IS_REPLAYING = 7  # 1 if the current move is that best one, made again
_COUNTERS = 8

INADMISSIBLE = 1e30  # as a move's score
_EMPTY_SAMPLE = INADMISSIBLE / 10  # as the best score, until an admissible move is sampled

# An arc that was dropped may not come back for one to five times the tenure, in steps.
_TENURE = 5
_TENURE_SPREAD = 4
_SESSIONS_PER_TENURE_STEP = 5  # a small survey has so few arcs that the full tenure would bar them all
_SAMPLE_OVERRUN = 4  # a sample with no admissible move is given up at so many times its size


class TabuMemory(NamedTuple):
    tenure: int
    arc: Ints  # [cell, column]
    counters: Ints
    best_score: Floats  # one entry: of the moves sampled in this step


def make_memory(sessions: int) -> TabuMemory:
    return TabuMemory(
        tenure=max(1, min(_TENURE, sessions // _SESSIONS_PER_TENURE_STEP)),
        arc=ints(_CELLS, _ARC_COLUMNS),
        counters=ints(_COUNTERS),
        best_score=np.full(1, _EMPTY_SAMPLE),
    )


@inline_kernel
def _cell(origin: int, target: int) -> int:
    """A multiplicative hash. The factors are 2**16 and 2**32 over the golden ratio, nearly."""
    return ((origin * 40503 + target * 2654435761) >> 7) % _CELLS


@inline_kernel
def begin_move(memory: TabuMemory) -> None:
    counters = memory.counters
    counters[_MOVE_NUMBER] += 1
    counters[_NEW_ARCS] = 0
    counters[_TABU_ARCS] = 0
    counters[_EARLIER_ADDITIONS] = 0


@inline_kernel
def note_old_arc(memory: TabuMemory, origin: int, target: int, taken: bool, rng: Ints) -> None:
    """An arc of the plan before the move. If the move is `taken`, adding this arc becomes tabu."""
    cell = _cell(origin, target)
    memory.arc[cell, _OLD_IN_MOVE] = memory.counters[_MOVE_NUMBER]
    if taken:
        steps = memory.tenure + below(rng, _TENURE_SPREAD * memory.tenure)
        memory.arc[cell, _TABU_UNTIL] = memory.counters[STEP] + steps


@inline_kernel
def note_new_arc(memory: TabuMemory, origin: int, target: int, taken: bool) -> None:
    """An arc of the plan after the move. It counts as added unless it was noted as old too."""
    cell = _cell(origin, target)
    counters = memory.counters
    if memory.arc[cell, _OLD_IN_MOVE] == counters[_MOVE_NUMBER]:
        return
    counters[_NEW_ARCS] += 1
    if memory.arc[cell, _TABU_UNTIL] > counters[STEP]:
        counters[_TABU_ARCS] += 1
    counters[_EARLIER_ADDITIONS] += memory.arc[cell, _TIMES_ADDED]
    if taken:
        memory.arc[cell, _TIMES_ADDED] += 1


@inline_kernel
def move_score(memory: TabuMemory, delta: float, aspires: bool, frequency_penalty: float) -> float:
    """Less is better. A move that changes nothing or brings back a tabu arc is inadmissible, unless it `aspires`.

    One that does not gain also pays for arcs that were often added before, which leads the search somewhere new:
    `frequency_penalty` times their mean count, over the root of the steps so far.
    """
    counters = memory.counters
    if aspires:
        return -INADMISSIBLE
    if counters[_NEW_ARCS] == 0 or counters[_TABU_ARCS] > 0:
        return INADMISSIBLE
    if delta < 0:
        return delta
    root_of_steps = (counters[STEP] + 1.0) ** 0.5
    return delta + frequency_penalty * counters[_EARLIER_ADDITIONS] / (counters[_NEW_ARCS] * root_of_steps)


@inline_kernel
def should_take(memory: TabuMemory, score: float, rng_before: int, rng: Ints, sample_size: float) -> bool:
    """Whether to take the current move, which was made from the generator's state `rng_before`.

    If it completes the sample instead, `rng` is set back so that the next move is the sample's best.
    """
    counters = memory.counters
    best_score = memory.best_score
    if score < 0 or counters[IS_REPLAYING]:
        counters[STEP] += 1
        counters[_SAMPLED] = 0
        counters[IS_REPLAYING] = 0
        best_score[0] = _EMPTY_SAMPLE
        return True

    if score < best_score[0]:
        best_score[0] = score
        counters[_BEST_RNG] = rng_before
    counters[_SAMPLED] += 1
    if counters[_SAMPLED] >= sample_size and best_score[0] < _EMPTY_SAMPLE:
        counters[IS_REPLAYING] = 1
        rng[0] = counters[_BEST_RNG]
    elif counters[_SAMPLED] >= _SAMPLE_OVERRUN * sample_size:  # every move is tabu, so let the tenures run down
        counters[STEP] += 1
        counters[_SAMPLED] = 0
    return False
