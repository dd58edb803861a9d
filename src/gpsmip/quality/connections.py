"""Which marks a set of baselines joins, and which of the baselines lie in no loop."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, TypeVar

Mark = TypeVar("Mark", bound=Hashable)


class Pieces(Generic[Mark]):
    """The connected pieces of a growing set of baselines."""

    def __init__(self, baselines: Iterable[tuple[Mark, Mark]] = ()) -> None:
        self._above: dict[Mark, Mark] = {}
        for baseline in baselines:
            self.join(*baseline)

    def of(self, station: Mark) -> Mark:
        while (above := self._above.get(station, station)) != station:
            self._above[station] = station = self._above.get(above, above)
        return station

    def join(self, one: Mark, other: Mark) -> bool:
        """False if the baseline closes a loop."""
        one, other = self.of(one), self.of(other)
        self._above[one] = other
        return one != other


def explore(pairs: Sequence[Sequence[int]], roots: Iterable[int]) -> tuple[list[int], list[int]]:
    """The marks that the roots reach, and the numbers of their baselines that lie in no loop, by Tarjan's search."""
    links = defaultdict(list)
    for line, (one, other) in enumerate(pairs):
        links[one].append((other, line))
        links[other].append((one, line))
    rank: dict[int, int] = {}
    low: dict[int, int] = {}
    bridges = []
    for root in roots:
        path = [] if root in rank else [(root, -1, iter(links[root]))]
        while path:
            node, came_by, onward = path[-1]
            low.setdefault(node, rank.setdefault(node, len(rank)))
            for other, line in onward:
                if other not in rank:
                    path.append((other, line, iter(links[other])))
                    break
                if line != came_by:
                    low[node] = min(low[node], rank[other])
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                    bridges += [came_by] * (low[node] == rank[node])
    return list(rank), bridges
