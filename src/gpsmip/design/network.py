"""What the designers work on: numbered marks, and sessions as the baselines credited to them.

Of the baselines among r marks observed together, only r - 1 are independent. So those of a session form a forest.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gpsmip.arrays import Bools, Floats
from gpsmip.quality.connections import reachable_from

Baseline = tuple[int, int]  # the lower mark first
Forest = list[Baseline]  # of one session, whose marks are the ends of its baselines


@dataclass(frozen=True, kw_only=True)
class DesignSpace:
    """The marks of a network, and the limits on the sessions and baselines that may be made among them."""

    points: Floats  # [mark, axis] in metres; all zero if the marks have no coordinates
    crewed: Bools  # needs one of our receivers, being no permanent station
    fixed: Bools  # held fixed in the adjustment
    receivers: int
    max_metres: float  # of a new baseline

    @property
    def marks(self) -> int:
        return len(self.crewed)

    def crews_for(self, marks: Iterable[int]) -> int:
        """The receivers that it takes to occupy some distinct marks at once."""
        return int(self.crewed[list(marks)].sum())

    def needs_two_crews(self, baseline: Baseline) -> bool:
        return self.crews_for(baseline) == 2

    def metres(self, one: int, other: int) -> float:
        """In a straight line."""
        return float(np.linalg.norm(self.points[one] - self.points[other]))

    def metres_from(self, mark: int) -> Floats:
        """To every mark."""
        return np.linalg.norm(self.points - self.points[mark], axis=1)


def baseline_between(one: int, other: int) -> Baseline:
    return (one, other) if one < other else (other, one)


def marks_in(baselines: Iterable[Baseline]) -> list[int]:
    return sorted({end for baseline in baselines for end in baseline})


def baselines_in(forests: Iterable[Forest]) -> list[Baseline]:
    return [baseline for forest in forests for baseline in forest]


def bridges(observed: Counter[Baseline]) -> list[Baseline]:
    """The baselines that lie in no loop. One that is observed twice is a loop."""
    observations = list(observed.elements())
    roots = [origin for origin, _ in observations]
    return [observations[number] for number in reachable_from(roots, observations).bridges]
