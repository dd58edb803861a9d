"""What tabu search remembers. A plan's attributes are its arcs, each held in a cell of a hash table."""

from typing import NamedTuple

from gpsmip.arrays import Ints, ints
from gpsmip.jit import inline_kernel
from gpsmip.solvers.heuristics.moves.chance import below

_CELLS = 2**16
TABU_UNTIL, TIMES_ADDED, HELD_AT = range(3)
# Memory.tally. The last three are of the move in hand: its new arcs, how many are tabu, and how often they were added.
TENURE, STEP, SERIAL, SAMPLED, BEST_DICE, NEW, TABU, ADDED_BEFORE = TALLY = range(8)
BARRED = 1e30
# An arc that was dropped may not come back for one to five times the tenure, in steps. A small survey has so few arcs
# that the full tenure would bar them all.
_TENURE, _SESSIONS_PER_STEP = 5, 5


class Memory(NamedTuple):
    arc: Ints  # [cell, field]
    tally: Ints


def make_memory(sessions: int) -> Memory:
    memory = Memory(ints(_CELLS, 3), ints(len(TALLY)))
    memory.tally[TENURE] = max(1, min(_TENURE, sessions // _SESSIONS_PER_STEP))
    return memory


@inline_kernel
def _cell(origin: int, target: int) -> int:
    return (origin * 40503 + target * 2654435761 >> 7) % _CELLS


@inline_kernel
def begin_move(memory: Memory) -> None:
    memory.tally[SERIAL] += 1
    memory.tally[NEW] = memory.tally[TABU] = memory.tally[ADDED_BEFORE] = 0


@inline_kernel
def had(memory: Memory, origin: int, target: int, taken: bool, rng: Ints) -> None:
    """Note an arc of the plan before the move. If the move is `taken`, the arc is tabu unless it stays."""
    memory.arc[_cell(origin, target), HELD_AT] = memory.tally[SERIAL]
    if taken:
        tenure = memory.tally[TENURE]
        memory.arc[_cell(origin, target), TABU_UNTIL] = memory.tally[STEP] + tenure + below(rng, 4 * tenure)


@inline_kernel
def has(memory: Memory, origin: int, target: int, taken: bool) -> None:
    """Note an arc of the plan after the move."""
    arc = memory.arc[_cell(origin, target)]
    if arc[HELD_AT] != memory.tally[SERIAL]:
        memory.tally[NEW] += 1
        memory.tally[TABU] += arc[TABU_UNTIL] > memory.tally[STEP]
        memory.tally[ADDED_BEFORE] += arc[TIMES_ADDED]
        arc[TIMES_ADDED] += taken


@inline_kernel
def merit(memory: Memory, rise: float, aspires: bool, scale: float) -> float:
    """Less is better. A move is barred if it changes nothing or brings back a tabu arc, unless it is a new best.

    One that does not gain also pays for arcs that were often added before, which leads the search somewhere new.
    """
    if aspires:
        return -BARRED
    if memory.tally[NEW] == 0 or memory.tally[TABU]:
        return BARRED
    return rise + (rise >= 0) * scale * memory.tally[ADDED_BEFORE] / (
        memory.tally[NEW] * (memory.tally[STEP] + 1.0) ** 0.5
    )
