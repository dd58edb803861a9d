"""Make a network of short baselines from stations alone.

A session's baselines form a forest, so any loop spans several sessions. It is therefore enough
that the network is connected and has no bridge: no baseline whose loss would cut it in two.
"""

from collections import Counter, defaultdict

import numpy as np
from scipy.spatial import KDTree

from gpsmip.design.network import Baseline, Forest, Site, stations_of
from gpsmip.quality.connections import Pieces, explore

_NEAR = 24  # candidates around each station of a growing session
_SATISFIED = 2.2  # a station that has its occupations counts as this much further away
_OBSERVED = 2.0  # and so does one that already has a baseline to the session
_TOO_LONG = 1000  # repeats that are better than a baseline over the limit


def design_network(site: Site, occupations: int) -> list[Forest]:
    return _Designer(site, occupations).design()


class _Designer:
    def __init__(self, site: Site, occupations: int) -> None:
        self.site, self.count = site, len(site.points)
        self.forests: list[Forest] = []
        self.observed = Counter[Baseline]()
        self.owed = np.full(self.count, occupations)
        self.near = KDTree(site.points).query(site.points, min(_NEAR + 1, self.count))[1].tolist()

    def design(self) -> list[Forest]:
        points = self.site.points - self.site.points.mean(axis=0)
        # Sweeping from one end to the other leaves no stragglers to be fetched from far away.
        for station in np.argsort(points @ np.linalg.svd(points, full_matrices=False)[2][0], kind="stable").tolist():
            while self.owed[station] > 0 and self.site.crewed[station]:
                self._add_session(self._shortest_from([station]))
        for station in np.flatnonzero(~self.site.crewed).tolist():
            self._attach(station)
        while (side := weak_side(self.count, self.observed)) is not None:
            self._add_session(self._shortest_from(side, across=True))
        self._prune()
        return self.forests

    def _gap(self, one: int, other: int) -> float:
        return float(np.linalg.norm(self.site.points[one] - self.site.points[other])) + 1e-3

    def _shortest_from(self, side: list[int], *, across: bool = False) -> Baseline:
        """The best baseline out of a set of stations that the receivers can observe; a new one if there is any."""
        site, best = self.site, (np.inf, np.inf, 0, 0)
        for one in side:
            gaps = np.linalg.norm(site.points - site.points[one], axis=1) + 1e-3
            gaps *= 1 if across else np.where((self.owed > 0) & site.crewed, 1, _SATISFIED)
            crews = site.crewed.astype(int) + site.crewed[one]
            gaps[(crews == 0) | (crews > site.receivers)] = gaps[side] = np.inf
            for other in np.argsort(gaps, kind="stable").tolist():
                if gaps[other] == np.inf:
                    break
                flaws = self.observed[_pair(one, other)] + _TOO_LONG * (self._gap(one, other) > site.longest)
                best = min(best, (flaws, gaps[other], one, other))
                if not flaws:
                    break
        return _pair(*best[2:])

    def _add_session(self, first: Baseline) -> None:
        """Fill the session with stations near it that still want occupations."""
        site, members, forest = self.site, list(first), [first]
        while site.crewed[members].sum() < site.receivers:
            choices = [
                (
                    self._gap(member, other)
                    * (1 if self.owed[other] > 0 else _SATISFIED)
                    * self._crowding(other, members),
                    member,
                    other,
                )
                for member in members
                for other in self.near[member]
                if site.crewed[other] and other not in members and not self.observed[_pair(member, other)]
                if self._gap(member, other) <= site.longest
            ]
            if not choices:
                break
            _, member, other = min(choices)
            members.append(other)
            forest.append(_pair(member, other))
        self.forests.append(forest)
        self.observed.update(forest)
        self.owed[members] -= 1

    def _crowding(self, station: int, members: list[int]) -> float:
        return _OBSERVED ** any(self.observed[_pair(station, member)] for member in members)

    def _attach(self, permanent: int) -> None:
        """A permanent station joins the nearest sessions, until it has two baselines and its occupations."""
        gaps = np.linalg.norm(self.site.points - self.site.points[permanent], axis=1)
        nearest = sorted(
            (gaps[s], s, n) for n, forest in enumerate(self.forests) for s in stations_of(forest) if self.site.crewed[s]
        )
        degree = sum(permanent in baseline for baseline in self.observed)
        for gap, station, number in nearest:
            if (self.owed[permanent] <= 0 and degree >= 2) or gap > self.site.longest:
                break
            if (
                permanent not in stations_of(self.forests[number])
                and not self.observed[baseline := _pair(station, permanent)]
            ):
                self.forests[number].append(baseline)
                self.observed[baseline] += 1
                self.owed[permanent] -= 1
                degree += 1
        while self.owed[permanent] > 0:
            self._add_session(self._shortest_from([permanent]))

    def _prune(self) -> None:
        """Drop the sessions that later ones have made needless."""
        for forest in list(self.forests):
            members = stations_of(forest)
            if (self.owed[members] < 0).all() and weak_side(
                self.count, rest := self.observed - Counter(forest)
            ) is None:
                self.forests.remove(forest)
                self.observed = rest
                self.owed[members] += 1


def weak_side(count: int, observed: Counter[Baseline]) -> list[int] | None:
    """A small set of stations joined to the rest by at most one observation; None if there is no such set."""
    cut = set(bridges(observed))
    pieces, sides = Pieces(baseline for baseline in observed if baseline not in cut), defaultdict(list)
    for station in range(count):
        sides[pieces.of(station)].append(station)
    links = Counter(pieces.of(end) for baseline in cut for end in baseline)
    return min((side for piece, side in sides.items() if links[piece] <= 1), key=len) if len(sides) > 1 else None


def bridges(observed: Counter[Baseline]) -> list[Baseline]:
    """The baselines that lie in no loop. One that is observed twice is a loop."""
    lines = list(observed.elements())
    return [lines[line] for line in explore(lines, (one for one, _ in lines))[1]]


def _pair(one: int, other: int) -> Baseline:
    return (one, other) if one < other else (other, one)
