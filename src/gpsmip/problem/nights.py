"""Where nights are spent, and what makes days into one journey from the base and back to it.

Night place 0 is the base, and the others are hotels. Days come in *stages*. Without hotels, a stage is a set of day
numbers that are alike. With them the order matters, so each day number up to the last that a rule names is a
stage of its own, and all later ones are the last stage. The day under way, and each day that was promised, is a stage
of its own. A *kind* of day is a stage, a start and an end.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Ints

BASE = 0  # among the night places


class KindParts(NamedTuple):
    """Each is indexed by kind."""

    stage: Ints
    start: Ints  # night place
    end: Ints


@dataclass(frozen=True, eq=False)
class Nights:
    places: Ints  # [night place]: its number among the places of `TravelData`
    cost: Ints  # [night place]
    stages: int
    first: int = BASE  # the night place at which the first day starts

    @property
    def count(self) -> int:
        return len(self.places)

    @cached_property
    def parts(self) -> KindParts:
        """The inverse of `kind`. Kinds that differ only in their end share a layer of the graph."""
        stage, start, end = np.indices((self.stages, self.count, self.count)).reshape(3, -1)
        return KindParts(stage=stage, start=start, end=end)

    def kind(self, stage: int, start: int, end: int) -> int:
        return (stage * self.count + start) * self.count + end

    def balances(self) -> Iterator[tuple[Ints, int]]:
        """Flow conservation at each hotel in each stage: as many days leave it as arrived there the night before.

        Each equation is a coefficient for every kind of day, and a right-hand side.
        """
        parts = self.parts
        next_stage = np.minimum(parts.stage + 1, self.stages - 1)
        for stage in range(self.stages):
            for hotel in range(1, self.count):
                leaves = (parts.stage == stage) & (parts.start == hotel)
                arrives = (next_stage == stage) & (parts.end == hotel)
                starts_here = stage == 0 and hotel == self.first
                yield leaves.astype(np.int64) - arrives, int(starts_here)

    def journey(self, kinds: Sequence[int]) -> list[int] | None:
        """An order of some days in which each starts where the last ended, and the last ends at the base; or None.

        The days are given by their kinds, and returned as positions in that list.
        """
        days = range(len(kinds))
        if self.count == 1:
            return list(days)
        stage = self.parts.stage[list(kinds)].tolist()
        start = self.parts.start[list(kinds)].tolist()
        end = self.parts.end[list(kinds)].tolist()
        last_stage = self.stages - 1

        # The earlier stages have one day each, so only the days of the last can be put in another order.
        dated = sorted((day for day in days if stage[day] < last_stage), key=lambda day: stage[day])
        undated = [day for day in days if stage[day] == last_stage]
        origin = end[dated[-1]] if dated else self.first
        order = dated + _euler_trail(undated, start, end, origin)

        place = self.first
        next_stage = 0
        for day in order:
            if start[day] != place:
                return None
            if place != BASE and stage[day] != next_stage:  # only at the base may a day number go unworked
                return None
            place = end[day]
            next_stage = min(stage[day] + 1, last_stage)
        return order if len(order) == len(kinds) and place == BASE else None


def _euler_trail(days: list[int], start: list[int], end: list[int], origin: int) -> list[int]:
    """The days as one trail from a night place, by Hierholzer's method, taking the earliest in the list first.

    If there is no such trail, the order returned leaves some days out or does not join up.
    """
    leaving: defaultdict[int, list[int]] = defaultdict(list)
    for day in reversed(days):
        leaving[start[day]].append(day)
    path: list[int] = []
    finished: list[int] = []  # the trail, from its end backwards
    while True:
        place = end[path[-1]] if path else origin
        if leaving[place]:
            path.append(leaving[place].pop())
        elif path:
            finished.append(path.pop())
        else:
            return finished[::-1]
