"""Annealing kernels that move baselines between a fixed number of sessions.

A session's faults are its receivers too many and its loops. Its spread is the greatest distance
between two of its crewed stations.
"""

import math
from typing import NamedTuple

from gpsmip.arrays import NONE, Bools, Floats, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.chance import below, tolerance


class Grouping(NamedTuple):
    ends: Ints  # [baseline, 2]
    first_at: Ints  # the baselines at station v are at[first_at[v]:first_at[v + 1]]
    at: Ints
    points: Floats
    crewed: Bools
    receivers: int
    session: Ints  # of each baseline
    members: Ints  # [session, slot]
    size: Ints
    faults: Ints
    spread: Floats
    best: Ints  # `session`, as it was in the most compact grouping without faults
    totals: Floats  # faults, spread, the best's spread
    above: Ints  # scratch for each station; NONE between uses
    seen: Ints
    rng: Ints


@kernel
def measure(grouping: Grouping, session: int) -> tuple[int, float]:
    above, seen, points = grouping.above, grouping.seen, grouping.points
    count = crews = loops = 0
    for slot in range(grouping.size[session]):
        root = NONE
        for side in range(2):
            station = grouping.ends[grouping.members[session, slot], side]
            if above[station] == NONE:
                above[station], seen[count], count = station, station, count + 1
                crews += grouping.crewed[station]
            while above[station] != station:
                station = above[station]
            if side:
                loops += root == station
                above[root] = station
            root = station
    widest = 0.0
    for one in range(count):
        above[seen[one]] = NONE
        for other in range(one if grouping.crewed[seen[one]] else 0):
            if grouping.crewed[seen[other]]:
                square = 0.0
                for axis in range(points.shape[1]):
                    square += (points[seen[one], axis] - points[seen[other], axis]) ** 2
                widest = max(widest, square)
    return max(0, crews - grouping.receivers) + loops, math.sqrt(widest)


@kernel
def regroup(grouping: Grouping, steps: int, temperature: float, spread_weight: float) -> None:
    """With no weight on the spread, stop as soon as there are no faults."""
    totals = grouping.totals
    for _ in range(steps):
        if totals[0] == 0 and spread_weight == 0:
            return
        _try_a_move(grouping, tolerance(grouping.rng, temperature), spread_weight)
        if totals[0] == 0 and totals[1] < totals[2]:
            totals[2] = totals[1]
            for baseline in range(len(grouping.best)):
                grouping.best[baseline] = grouping.session[baseline]


@inline_kernel
def _try_a_move(grouping: Grouping, allowance: float, spread_weight: float) -> None:
    """Send a baseline to a session that it touches, or to any, perhaps in exchange for one of that session's."""
    rng, count = grouping.rng, len(grouping.session)
    baseline = below(rng, count)
    for _ in range(20 if grouping.totals[0] and spread_weight == 0 else 0):  # look for one that is in trouble
        if grouping.faults[grouping.session[baseline]]:
            break
        baseline = below(rng, count)
    station = grouping.ends[baseline, below(rng, 2)]
    first = grouping.first_at[station]
    touching = grouping.at[first + below(rng, grouping.first_at[station + 1] - first)]
    source, target = grouping.session[baseline], grouping.session[touching if below(rng, 10) else below(rng, count)]
    if source == target:
        return
    full = grouping.size[target] == grouping.members.shape[1] - 1
    other = NONE
    if full or grouping.size[source] == 1 or below(rng, 2):
        other = grouping.members[target, below(rng, grouping.size[target])]
    _exchange(grouping, baseline, other, source, target)
    (faults, spread), (more_faults, more_spread) = measure(grouping, source), measure(grouping, target)
    worse = faults + more_faults - grouping.faults[source] - grouping.faults[target]
    wider = spread + more_spread - grouping.spread[source] - grouping.spread[target]
    if worse + spread_weight * wider > allowance:
        _exchange(grouping, baseline, other, target, source)
        return
    grouping.faults[source], grouping.faults[target] = faults, more_faults
    grouping.spread[source], grouping.spread[target] = spread, more_spread
    grouping.totals[0] += worse
    grouping.totals[1] += wider


@inline_kernel
def _exchange(grouping: Grouping, baseline: int, other: int, source: int, target: int) -> None:
    _move(grouping, baseline, source, target)
    if other != NONE:
        _move(grouping, other, target, source)


@inline_kernel
def _move(grouping: Grouping, baseline: int, source: int, target: int) -> None:
    members, size, slot = grouping.members, grouping.size, 0
    while members[source, slot] != baseline:
        slot += 1
    size[source] -= 1
    members[source, slot], members[target, size[target]] = members[source, size[source]], baseline
    size[target] += 1
    grouping.session[baseline] = target
