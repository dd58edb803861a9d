"""The oriented graph: a node for each session and each placement of the crew that can be reached.

A node holds where every receiver is, the idle ones too. Placements that differ only by a swap of
interchangeable receivers are one node; with `--formulation oriented` no two are interchangeable.
"""

import math
from collections.abc import Callable
from itertools import permutations

import numpy as np

from gpsmip.arrays import NONE, Ints
from gpsmip.graph.calendar import DayKind
from gpsmip.graph.pareto import undominated
from gpsmip.graph.plans import MOST_PLACEMENTS
from gpsmip.graph.problem import BARRED, LEG, Problem
from gpsmip.model.errors import UnsupportedError

_CHUNK = 400_000  # legs priced at once


class GraphTooLarge(UnsupportedError):
    def __init__(self, most_arcs: int) -> None:
        super().__init__(
            f"the graph of this survey is too large for an exact search (the limits are {most_arcs:,} arcs "
            f"and {MOST_PLACEMENTS:,} placements of a session); use solver auto or anneal, formulation auto"
        )


def oriented_layer(problem: Problem, kind: DayKind, most_arcs: int, tick: Callable[[], None]) -> tuple[Ints, Ints]:
    """The session of each node (node 0 is the base), and rows of (tail, head, cost, minutes)."""
    crew, sessions = len(kind.crew), np.flatnonzero(kind.allowed).tolist()
    sizes = set(problem.terrain.size[sessions].tolist())
    if math.perm(crew, max(sizes)) > MOST_PLACEMENTS:
        raise GraphTooLarge(most_arcs)
    slots = {size: np.array(list(permutations(range(crew), size))) for size in sizes}
    placements = {session: _placements(problem, kind, session, slots) for session in sessions}
    nodes: dict[tuple[int, bytes], int] = {}
    at, owner = [np.full(crew, kind.base, np.int64)], [problem.calendar.sessions]
    arcs, total, done = [], 0, 0
    while done < len(at):
        tails = np.arange(done, min(len(at), done + max(1, _CHUNK // (crew * math.perm(crew, max(sizes))))))
        origins, owners = np.array(at[done : tails[-1] + 1]), np.array(owner[done : tails[-1] + 1])
        done = int(tails[-1]) + 1
        for session in sessions:
            tick()
            others = owners != session
            rows, places, prices = _changes(problem, origins[others], placements[session])
            states, which = _distinct(problem, kind, places)
            heads = [nodes.setdefault((session, state.tobytes()), len(nodes) + 1) for state in states]
            new = [state for state, head in zip(states, heads, strict=True) if head >= len(at)]
            at += new
            owner += [session] * len(new)
            parallel = np.column_stack([tails[others][rows], np.array(heads, np.int64)[which], prices])
            arcs.append(parallel[undominated(parallel)])
            total += len(arcs[-1])
            # Where every leg can be made, each node still to come has an arc to each other session.
            if total + (len(at) - done) * (len(sessions) - 1) * (problem.terrain.leg.max() < BARRED) > most_arcs:
                raise GraphTooLarge(most_arcs)
        rows, _, prices = _changes(problem, origins, np.full((1, crew), kind.base))
        arcs.append(np.column_stack([tails[rows], 0 * rows, prices]))
    return np.array(owner), np.concatenate(arcs)


def _placements(problem: Problem, kind: DayKind, session: int, slots: dict[int, Ints]) -> Ints:
    """A row for each way to staff the session: the station of each receiver, or NONE if it is idle."""
    size = problem.terrain.size[session]
    stations, chosen = problem.terrain.stations[session, :size], slots[size]
    chosen = chosen[~problem.terrain.avoids[np.array(kind.crew)[chosen], stations].any(axis=1)]
    placements = np.full((len(chosen), len(kind.crew)), NONE)
    np.put_along_axis(placements, chosen, stations, axis=1)
    return placements


def _changes(problem: Problem, origins: Ints, placements: Ints) -> tuple[Ints, Ints, Ints]:
    """Every change that can be made: its row in `origins`, where it leaves the crew, (cost, minutes)."""
    terrain = problem.terrain
    before = origins[:, None, :]
    after = np.where(placements == NONE, before, placements)
    leg, cost = terrain.leg[before, after], terrain.cost[before, after]
    cost = (cost.sum(axis=2) if terrain.summed else cost.max(axis=2)) + terrain.penalty * (leg == LEG).sum(axis=2)
    minutes = terrain.minutes[before, after].max(axis=2) * terrain.timed
    possible = (leg != BARRED).all(axis=2)
    return np.nonzero(possible)[0], after[possible], np.column_stack([cost[possible], minutes[possible]])


def _distinct(problem: Problem, kind: DayKind, places: Ints) -> tuple[Ints, Ints]:
    """The different states among rows of places, and which of them each row is."""
    groups = problem.group[list(kind.crew)]
    for group in np.unique(groups):
        places[:, groups == group] = np.sort(places[:, groups == group], axis=1)
    order = np.lexsort(places.T)
    fresh = np.ones(len(order), np.bool_)
    fresh[1:] = (places[order[1:]] != places[order[:-1]]).any(axis=1)
    which = np.empty(len(order), np.int64)
    which[order] = np.cumsum(fresh) - 1
    return places[order[fresh]], which
