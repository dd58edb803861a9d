"""Where nights are spent, and what makes days into one journey from the base and back to it.

Night place 0 is the base, and the rest are hotels. Days come in *stages*. Without hotels, a stage is a set of day
numbers that are alike. With them the order matters, so each day number up to the last that a rule names is a
stage of its own, and all later ones are the last stage. A *kind* of day is a stage, a start and an end.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpsmip.arrays import Ints


@dataclass(frozen=True, eq=False)
class Nights:
    places: Ints  # in the travel_data
    cost: Ints
    stages: int
    first: int = 0  # where the night before the first day is spent

    @property
    def count(self) -> int:
        return len(self.places)

    @cached_property
    def parts(self) -> tuple[Ints, Ints, Ints]:
        """The stage, start and end of each kind. Kinds that differ only in their end share a layer of the graph."""
        stage, start, end = np.indices((self.stages, self.count, self.count)).reshape(3, -1)
        return stage, start, end

    def kind(self, stage: int, start: int, end: int) -> int:
        return (stage * self.count + start) * self.count + end

    def balances(self) -> Iterator[tuple[Ints, int]]:
        """For each hotel and stage: weights that count the days that leave less those that arrive; and their sum."""
        stage, start, end = self.parts
        for number in range(self.stages):
            arriving = np.minimum(stage + 1, self.stages - 1) == number
            for hotel in range(1, self.count):
                weights = ((stage == number) & (start == hotel)).astype(np.int64) - (arriving & (end == hotel))
                yield weights, int(number == 0 and hotel == self.first)

    def journey(self, kinds: Sequence[int]) -> list[int] | None:
        """An order of some days in which each starts where the last ended, by Hierholzer's method; or None."""
        stage, start, end = (part[list(kinds)].tolist() for part in self.parts)
        if self.count == 1:
            return list(range(len(kinds)))
        order = sorted((day for day in range(len(kinds)) if stage[day] < self.stages - 1), key=stage.__getitem__)
        leaving = defaultdict[int, list[int]](list)
        for day in reversed(range(len(kinds))):
            leaving[start[day]] += [day] * (stage[day] == self.stages - 1)
        path, trail = [(end[order[-1]] if order else self.first, -1)], []
        while path:
            if days := leaving[path[-1][0]]:
                path.append((end[days[-1]], days.pop()))
            else:
                trail.append(path.pop()[1])
        order += trail[-2::-1]
        place, due = self.first, 0
        for day in order:
            if start[day] != place or (place and stage[day] != due):
                return None
            place, due = end[day], min(stage[day] + 1, self.stages - 1)
        return order if len(order) == len(kinds) and not place else None
