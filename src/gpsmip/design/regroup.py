"""Simulated annealing that moves baselines between a fixed number of sessions.

A session's *faults* are its loops, and the crews that it needs beyond the receivers that there are. Its *spread* is
the greatest distance between two of its crewed marks. The annealing lowers the faults plus a weight times the spread.
"""

import math
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, Bools, Floats, Ints, ints
from gpsmip.design.census import MarkSets, SessionCensus, clear_sets, count_baseline, make_mark_sets
from gpsmip.design.network import DesignSpace, Forest, baselines_in
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.rng import below, tolerance

FAULTS, SPREAD, BEST_SPREAD = range(3)  # the slots of `Grouping.totals`

_SPARE_SLOTS = 2  # in a session's row of `members`: one to be overfull by, and one to make an exchange through
_DRAWS_FOR_A_FAULT = 20  # baselines drawn, in search of one whose session has a fault
_FAR_MOVE_ODDS = 10  # one move in so many goes to any session


class Grouping(NamedTuple):
    ends: Ints  # [baseline, 2]
    first_at: Ints  # the baselines at mark m are baselines_at[first_at[m]:first_at[m + 1]]
    baselines_at: Ints
    points: Floats
    crewed: Bools
    receivers: int
    session_of: Ints  # each baseline
    best_session_of: Ints  # the same, in the grouping of least spread that had no faults
    members: Ints  # [session, slot]: its baselines
    size: Ints  # of each session, as are the next two
    faults: Ints
    spread: Floats
    totals: Floats
    sets: MarkSets
    rng: Ints


def make_grouping(space: DesignSpace, forests: list[Forest], rng: Ints) -> Grouping:
    sessions = len(forests)
    ends = np.array(baselines_in(forests), np.int64)
    size = np.array([len(forest) for forest in forests], np.int64)
    session_of = np.repeat(np.arange(sessions, dtype=np.int64), size)

    most_marks = space.receivers + int((~space.crewed).sum())
    members = ints(sessions, max(int(size.max()), most_marks) + _SPARE_SLOTS)
    for session, first in enumerate(np.cumsum(size) - size):
        members[session, : size[session]] = range(first, first + size[session])

    by_mark = np.argsort(ends.ravel(), kind="stable")
    grouping = Grouping(
        ends=ends,
        first_at=np.searchsorted(ends.ravel()[by_mark], np.arange(space.marks + 1)),
        baselines_at=by_mark // 2,
        points=np.ascontiguousarray(space.points),
        crewed=space.crewed,
        receivers=space.receivers,
        session_of=session_of,
        best_session_of=session_of.copy(),
        members=members,
        size=size,
        faults=ints(sessions),
        spread=np.zeros(sessions),
        totals=np.zeros(3),
        sets=make_mark_sets(space.marks),
        rng=rng,
    )
    for session in range(sessions):
        grouping.faults[session], grouping.spread[session] = jit.call(_measure, grouping, session)
    grouping.totals[FAULTS] = grouping.faults.sum()
    grouping.totals[SPREAD] = grouping.spread.sum()
    return grouping


def forests_of(grouping: Grouping, session_of: Ints) -> list[Forest]:
    forests: list[Forest] = [[] for _ in grouping.size]
    for (origin, target), session in zip(grouping.ends.tolist(), session_of.tolist(), strict=True):
        forests[session].append((origin, target))
    return forests


@kernel
def regroup(grouping: Grouping, moves: int, temperature: float, spread_weight: float) -> None:
    """Try so many moves. With no weight on the spread, stop as soon as there are no faults."""
    totals = grouping.totals
    for _ in range(moves):
        if totals[FAULTS] == 0 and spread_weight == 0:
            return
        _try_a_move(grouping, tolerance(grouping.rng, temperature), spread_weight)
        if totals[FAULTS] == 0 and totals[SPREAD] < totals[BEST_SPREAD]:
            totals[BEST_SPREAD] = totals[SPREAD]
            for baseline in range(len(grouping.session_of)):
                grouping.best_session_of[baseline] = grouping.session_of[baseline]


@inline_kernel
def _try_a_move(grouping: Grouping, threshold: float, spread_weight: float) -> None:
    """Send a baseline to a session that it touches, or to any, perhaps in exchange for one of that session's."""
    rng = grouping.rng
    session_of = grouping.session_of
    baseline = below(rng, len(session_of))
    if grouping.totals[FAULTS] > 0 and spread_weight == 0:
        for _ in range(_DRAWS_FOR_A_FAULT):
            if grouping.faults[session_of[baseline]] > 0:
                break
            baseline = below(rng, len(session_of))

    mark = grouping.ends[baseline, below(rng, 2)]
    first = grouping.first_at[mark]
    companion = grouping.baselines_at[first + below(rng, grouping.first_at[mark + 1] - first)]
    if below(rng, _FAR_MOVE_ODDS) == 0:
        companion = below(rng, len(session_of))
    source = session_of[baseline]
    target = session_of[companion]
    if source == target:
        return

    target_is_full = grouping.size[target] == grouping.members.shape[1] - 1
    in_return = NONE
    if target_is_full or grouping.size[source] == 1 or below(rng, 2) == 1:
        in_return = grouping.members[target, below(rng, grouping.size[target])]
    _exchange(grouping, baseline, in_return, source, target)

    source_faults, source_spread = _measure(grouping, source)
    target_faults, target_spread = _measure(grouping, target)
    faults_delta = source_faults + target_faults - grouping.faults[source] - grouping.faults[target]
    spread_delta = source_spread + target_spread - grouping.spread[source] - grouping.spread[target]
    if faults_delta + spread_weight * spread_delta > threshold:
        _exchange(grouping, baseline, in_return, target, source)
        return
    grouping.faults[source] = source_faults
    grouping.faults[target] = target_faults
    grouping.spread[source] = source_spread
    grouping.spread[target] = target_spread
    grouping.totals[FAULTS] += faults_delta
    grouping.totals[SPREAD] += spread_delta


@kernel
def _measure(grouping: Grouping, session: int) -> tuple[int, float]:
    """Its faults and its spread."""
    sets = grouping.sets
    crewed = grouping.crewed
    census = SessionCensus(marks=0, crews=0, loops=0)
    for slot in range(grouping.size[session]):
        baseline = grouping.members[session, slot]
        census = count_baseline(sets, crewed, census, grouping.ends[baseline, 0], grouping.ends[baseline, 1])
    clear_sets(sets, census)
    faults = max(0, census.crews - grouping.receivers) + census.loops

    points = grouping.points
    widest_squared = 0.0
    for slot in range(census.marks):
        mark = sets.members[slot]
        if not crewed[mark]:
            continue
        for earlier_slot in range(slot):
            other = sets.members[earlier_slot]
            if crewed[other]:
                squared = 0.0
                for axis in range(points.shape[1]):
                    squared += (points[mark, axis] - points[other, axis]) ** 2
                widest_squared = max(widest_squared, squared)
    return faults, math.sqrt(widest_squared)


@inline_kernel
def _exchange(grouping: Grouping, baseline: int, in_return: int, source: int, target: int) -> None:
    _move(grouping, baseline, source, target)
    if in_return != NONE:
        _move(grouping, in_return, target, source)


@inline_kernel
def _move(grouping: Grouping, baseline: int, source: int, target: int) -> None:
    members = grouping.members
    size = grouping.size
    slot = 0
    while members[source, slot] != baseline:
        slot += 1
    size[source] -= 1
    members[source, slot] = members[source, size[source]]
    members[target, size[target]] = baseline
    size[target] += 1
    grouping.session_of[baseline] = target
