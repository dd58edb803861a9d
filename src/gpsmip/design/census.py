"""For kernels: count the crews that a session's baselines need, and the loops that they form, by union-find.

Start from a census of zeros, take in each baseline with `count_baseline`, and end with `clear_sets`.
"""

from typing import NamedTuple

from gpsmip.arrays import NONE, Bools, Ints, ints
from gpsmip.jit import inline_kernel


class MarkSets(NamedTuple):
    """Scratch space: the trees of the session that is being counted."""

    parent: Ints  # of each mark; itself at a root, and NONE outside the session
    members: Ints  # the session's marks, in its first `SessionCensus.marks` slots


class SessionCensus(NamedTuple):
    marks: int
    crews: int
    loops: int


def make_mark_sets(marks: int) -> MarkSets:
    return MarkSets(parent=ints(marks) + NONE, members=ints(marks))


@inline_kernel
def count_baseline(sets: MarkSets, crewed: Bools, census: SessionCensus, origin: int, target: int) -> SessionCensus:
    parent = sets.parent
    marks = census.marks
    crews = census.crews
    for mark in (origin, target):
        if parent[mark] == NONE:
            parent[mark] = mark
            sets.members[marks] = mark
            marks += 1
            crews += 1 if crewed[mark] else 0

    origin_root = origin
    while parent[origin_root] != origin_root:
        origin_root = parent[origin_root]
    target_root = target
    while parent[target_root] != target_root:
        target_root = parent[target_root]
    parent[origin_root] = target_root
    loops = census.loops + 1 if origin_root == target_root else census.loops
    return SessionCensus(marks=marks, crews=crews, loops=loops)


@inline_kernel
def clear_sets(sets: MarkSets, census: SessionCensus) -> None:
    """Make ready for another session. `members` can still be read."""
    for slot in range(census.marks):
        sets.parent[sets.members[slot]] = NONE
