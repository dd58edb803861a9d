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
