"""Make a network of short baselines from stations alone, by greedy construction.

A session's baselines form a forest, so any loop spans several sessions. It is therefore enough
that the network is connected and has no bridge: no baseline whose loss would cut it in two.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gpsmip.design.clusters import clusters
from gpsmip.design.network import Baseline, DesignSpace, Forest, baseline_between, bridges, marks_in
from gpsmip.quality.connections import component_labels

_NEIGHBOURS = 24  # candidates around each mark of a growing session
_SATISFIED_FACTOR = 2.2  # a mark that has its occupations counts as this much further away
_LINKED_FACTOR = 2.0  # and so does one that already has a baseline to the session
_TOO_LONG_PENALTY = 1000  # so many repeats are still better than a baseline over the limit
_LEAST_METRES = 1e-3  # added to each distance, so that the factors tell coincident marks apart too
_FEWEST_BASELINES = 2  # at a permanent station, so that each checks the other


class _Opening(NamedTuple):
    """A possible first baseline of a session. The least is the best."""

    penalty: int
    distance: float
    origin: int
    target: int


def design_network(space: DesignSpace, occupations: int) -> list[Forest]:
    """Sessions that occupy each mark so many times, and put each baseline in a loop. Each cluster has its own."""
    forests = []
    for marks in clusters(space):
        cluster = replace(space, points=space.points[marks], crewed=space.crewed[marks], fixed=space.fixed[marks])
        for forest in _connected_network(cluster, occupations):
            forests.append([(marks[origin], marks[target]) for origin, target in forest])
    return forests


def _connected_network(space: DesignSpace, occupations: int) -> list[Forest]:
    builder = _NetworkBuilder(space, occupations)
    builder.occupy_crewed_marks()
    builder.attach_permanent_stations()
    builder.close_loops()
    builder.drop_needless_sessions()
    return builder.forests


class _NetworkBuilder:
    def __init__(self, space: DesignSpace, occupations: int) -> None:
        self.forests: list[Forest] = []
        self._space = space
        self._observed = Counter[Baseline]()
        self._owed = np.full(space.marks, occupations)  # negative once a mark has more than it needs
        _, nearest = KDTree(space.points).query(space.points, min(_NEIGHBOURS + 1, space.marks))
        self._neighbours = nearest.tolist()

    def occupy_crewed_marks(self) -> None:
        """Sweeping from one end of the area to the other leaves no stragglers to be fetched from far away."""
        centred = self._space.points - self._space.points.mean(axis=0)
        principal_axis = np.linalg.svd(centred, full_matrices=False).Vh[0]
        for mark in np.argsort(centred @ principal_axis, kind="stable").tolist():
            if self._space.crewed[mark]:
                self._occupy(mark)

    def attach_permanent_stations(self) -> None:
        for mark in np.flatnonzero(~self._space.crewed).tolist():
            self._join_nearest_sessions(mark)
            self._occupy(mark)

    def close_loops(self) -> None:
        while part := _weakly_tied_part(self._space.marks, self._observed):
            self._add_session(self._best_baseline_from(part, prefer_owed=False))

    def drop_needless_sessions(self) -> None:
        """Those that later ones have made needless, both for occupations and for loops."""
        for forest in list(self.forests):
            marks = marks_in(forest)
            if (self._owed[marks] >= 0).any():
                continue
            remaining = self._observed - Counter(forest)
            if not _weakly_tied_part(self._space.marks, remaining):
                self.forests.remove(forest)
                self._observed = remaining
                self._owed[marks] += 1

    def _occupy(self, mark: int) -> None:
        while self._owed[mark] > 0:
            self._add_session(self._best_baseline_from([mark], prefer_owed=True))

    def _distance(self, one: int, other: int) -> float:
        return self._space.metres(one, other) + _LEAST_METRES

    def _best_baseline_from(self, part: list[int], *, prefer_owed: bool) -> Baseline:
        """The shortest out of a set of marks that the receivers can observe; a new one in range, if there is any."""
        space = self._space
        openings = []
        for origin in part:
            distances = space.metres_from(origin) + _LEAST_METRES
            if prefer_owed:
                distances *= np.where((self._owed > 0) & space.crewed, 1, _SATISFIED_FACTOR)
            crews = space.crewed.astype(int) + space.crewed[origin]
            distances[(crews == 0) | (crews > space.receivers)] = np.inf
            distances[part] = np.inf
            for target in np.argsort(distances, kind="stable").tolist():
                if distances[target] == np.inf:
                    break
                penalty = self._observed[baseline_between(origin, target)]
                if self._distance(origin, target) > space.max_metres:
                    penalty += _TOO_LONG_PENALTY
                openings.append(_Opening(penalty=penalty, distance=distances[target], origin=origin, target=target))
                if penalty == 0:
                    break
        best = min(openings)
        return baseline_between(best.origin, best.target)

    def _add_session(self, first: Baseline) -> None:
        """Start with one baseline, and give the other receivers marks nearby."""
        members = list(first)
        forest = [first]
        while self._space.crews_for(members) < self._space.receivers:
            extension = self._best_extension(members)
            if extension is None:
                break
            member, newcomer = extension
            members.append(newcomer)
            forest.append(baseline_between(member, newcomer))
        self.forests.append(forest)
        self._observed.update(forest)
        self._owed[members] -= 1

    def _best_extension(self, members: list[int]) -> tuple[int, int] | None:
        """A mark of a session, and a crewed one outside it, with a short new baseline between them."""
        choices = []
        for member in members:
            for newcomer in self._neighbours[member]:
                if not self._space.crewed[newcomer] or newcomer in members or self._is_observed(member, newcomer):
                    continue
                distance = self._distance(member, newcomer)
                if distance > self._space.max_metres:
                    continue
                if self._owed[newcomer] <= 0:
                    distance *= _SATISFIED_FACTOR
                if any(self._is_observed(newcomer, other) for other in members):
                    distance *= _LINKED_FACTOR
                choices.append((distance, member, newcomer))
        if not choices:
            return None
        _, member, newcomer = min(choices)
        return member, newcomer

    def _is_observed(self, one: int, other: int) -> bool:
        return self._observed[baseline_between(one, other)] > 0

    def _join_nearest_sessions(self, permanent: int) -> None:
        """Until the station has its occupations, and enough baselines."""
        space = self._space
        metres_to = space.metres_from(permanent)
        chances = []
        for session, forest in enumerate(self.forests):
            chances += [(metres_to[mark], mark, session) for mark in marks_in(forest) if space.crewed[mark]]

        degree = sum(permanent in baseline for baseline in self._observed)
        for metres, mark, session in sorted(chances):
            has_enough = self._owed[permanent] <= 0 and degree >= _FEWEST_BASELINES
            if has_enough or metres > space.max_metres:
                break
            forest = self.forests[session]
            if permanent in marks_in(forest) or self._is_observed(mark, permanent):
                continue
            baseline = baseline_between(mark, permanent)
            forest.append(baseline)
            self._observed[baseline] += 1
            self._owed[permanent] -= 1
            degree += 1


def _weakly_tied_part(marks: int, observed: Counter[Baseline]) -> list[int]:
    """A small set of marks that at most one observation joins to the others; empty if there is no such set.

    Without its bridges a network falls into parts. The set is the smallest part that has at most one bridge.
    """
    cut = set(bridges(observed))
    part_of = component_labels(marks, (baseline for baseline in observed if baseline not in cut))
    parts = defaultdict(list)
    for mark in range(marks):
        parts[part_of[mark]].append(mark)
    if len(parts) == 1:
        return []
    bridges_at = Counter(part_of[end] for baseline in cut for end in baseline)
    return min((members for part, members in parts.items() if bridges_at[part] <= 1), key=len)
