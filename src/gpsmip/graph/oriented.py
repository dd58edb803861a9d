"""The oriented graph: a node for each session and each placement of the crew that can be reached.

A node holds where every receiver is, the idle ones too, and their head starts. Placements that differ only by a swap of
interchangeable receivers are one node; with `--formulation oriented` no two are interchangeable.
"""

import math
from collections.abc import Callable
from itertools import permutations

import numpy as np

from gpsmip.arrays import NONE, Ints
from gpsmip.graph.pareto import undominated
from gpsmip.model.errors import UnsupportedError
from gpsmip.placement.plans import MOST_PLACEMENTS
from gpsmip.problem.calendar import DayKind
from gpsmip.problem.problem import BARRED, LEG, Problem

_CHUNK = 400_000  # legs priced at once


class GraphTooLarge(UnsupportedError):
    def __init__(self, most_arcs: int) -> None:
        super().__init__(
            f"the graph of this survey is too large for an exact search (the limits are {most_arcs:,} arcs "
            f"and {MOST_PLACEMENTS:,} placements of a session); use solver auto or anneal, formulation auto"
        )


def oriented_layer(problem: Problem, kind: DayKind, most_arcs: int, tick: Callable[[], None]) -> tuple[Ints, Ints]:
    """The session of each node, and rows of (tail, head, cost, minutes).

    The first nodes are the night places, where days end. Node 0 is also where the kind starts.
    """
    nights = problem.calendar.nights
    crew, sessions = len(kind.crew), np.flatnonzero(kind.allowed).tolist()
    sizes = set(problem.travel_data.size[sessions].tolist())
    if math.perm(crew, max(sizes)) > MOST_PLACEMENTS:
        raise GraphTooLarge(most_arcs)
    slots = {size: np.array(list(permutations(range(crew), size))) for size in sizes}
    placements = {session: _placements(problem, kind, session, slots) for session in sessions}
    nodes: dict[tuple[int, bytes], int] = {}
    # A receiver's state is its place, plus its head start times the number of places.
    at, owner = [np.full(crew, nights.places[kind.start], np.int64)], [problem.calendar.sessions]
    arcs, total, done = [], 0, 0
    while done < len(at):
        tails = np.arange(done, min(len(at), done + max(1, _CHUNK // (crew * math.perm(crew, max(sizes))))))
        origins, owners = np.array(at[done : tails[-1] + 1]), np.array(owner[done : tails[-1] + 1])
        done = int(tails[-1]) + 1
        for session in sessions:
            tick()
            others = owners != session
            rows, after, prices = _changes(problem, origins[others], owners[others], placements[session], session)
            states, which = _distinct(problem, kind, after)
            heads = [nodes.setdefault((session, state.tobytes()), len(nodes) + 1) for state in states]
            new = [state for state, head in zip(states, heads, strict=True) if head >= len(at)]
            at += new
            owner += [session] * len(new)
            parallel = np.column_stack([tails[others][rows], np.array(heads, np.int64)[which], prices])
            arcs.append(parallel[undominated(parallel)])
            total += len(arcs[-1])
            # Where every leg can be made, each node still to come has an arc to each other session.
            if total + (len(at) - done) * (len(sessions) - 1) * (problem.travel_data.leg.max() < BARRED) > most_arcs:
                raise GraphTooLarge(most_arcs)
        for end, (place, hotel) in enumerate(zip(nights.places, nights.cost, strict=True)):
            rows, _, prices = _changes(problem, origins[tails > 0], owners, np.full((1, crew), place), NONE)
            arcs.append(np.column_stack([tails[tails > 0][rows], 0 * rows - end, prices + np.array([hotel, 0])]))
    joined = np.concatenate(arcs)
    joined[:, :2] = np.where(joined[:, :2] > 0, joined[:, :2] + nights.count - 1, -joined[:, :2])
    return np.array([*owner[:1] * nights.count, *owner[1:]]), joined


def _placements(problem: Problem, kind: DayKind, session: int, slots: dict[int, Ints]) -> Ints:
    """A row for each way to staff the session: the station of each receiver, or NONE if it is idle."""
    size = problem.travel_data.size[session]
    stations, chosen = problem.travel_data.stations[session, :size], slots[size]
    chosen = chosen[~problem.travel_data.avoids[np.array(kind.crew)[chosen], stations].any(axis=1)]
    placements = np.full((len(chosen), len(kind.crew)), NONE)
    np.put_along_axis(placements, chosen, stations, axis=1)
    return placements


def _changes(problem: Problem, origins: Ints, owners: Ints, placements: Ints, session: int) -> tuple[Ints, Ints, Ints]:
    """Every change that can be made: its row in `origins`, the crew's states after it, and (cost, minutes).

    `owners` are the sessions just ended. `session` is the next, or NONE at the end of the day.
    """
    travel_data = problem.travel_data
    head_start, before = np.divmod(origins[:, None, :], len(travel_data.cost))
    idle = placements == NONE
    after = np.where(idle, before, placements)
    counts = (after != before) | (~idle & (session != NONE))
    leg, cost, minutes = (
        travel_data.leg[before, after],
        travel_data.cost[before, after] * counts,
        travel_data.minutes[before, after] * counts,
    )
    if travel_data.ahead:
        saved = np.minimum(head_start, minutes)
        if session != NONE:
            just_used = np.vstack([travel_data.stations, travel_data.stations[0] * 0 + NONE])[owners]
            saved *= ~(after[..., None] == just_used[:, None, None, :]).any(axis=3)
            after = after + len(travel_data.cost) * idle * np.minimum(
                head_start + travel_data.head_start[session], travel_data.longest[before]
            )
        cost, minutes = cost - saved * travel_data.head_start_pays, minutes - saved
    cost = (cost.sum(axis=2) if travel_data.summed else cost.max(axis=2)) + travel_data.penalty * (leg == LEG).sum(
        axis=2
    )
    possible = (leg != BARRED).all(axis=2)
    prices = np.column_stack([cost[possible], minutes.max(axis=2)[possible] * travel_data.timed])
    return np.nonzero(possible)[0], after[possible], prices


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
