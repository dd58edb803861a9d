"""What the designers work on: numbered stations, and sessions as the baselines credited to them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from gpsmip.arrays import Bools, Floats

Baseline = tuple[int, int]
Forest = list[Baseline]  # of one session, whose stations are the ends of its baselines


@dataclass(frozen=True)
class Site:
    points: Floats  # metres; all zero if the stations have no coordinates
    crewed: Bools  # needs one of our receivers
    receivers: int
    longest: float = math.inf  # metres that a new baseline may have


def stations_of(forest: Iterable[Baseline]) -> list[int]:
    return sorted({end for baseline in forest for end in baseline})


class Pieces:
    """The connected pieces of a growing set of baselines."""

    def __init__(self, baselines: Iterable[Baseline] = ()) -> None:
        self._above: dict[int, int] = {}
        for baseline in baselines:
            self.join(*baseline)

    def of(self, station: int) -> int:
        while (above := self._above.get(station, station)) != station:
            self._above[station] = station = self._above.get(above, above)
        return station

    def join(self, one: int, other: int) -> bool:
        """False if the baseline closes a loop."""
        one, other = self.of(one), self.of(other)
        self._above[one] = other
        return one != other
