"""Sessions that nothing tells apart, and that must be on different days: a session and its repeats.

Swapping two of them gives a plan of the same cost. So the first stands for all, and is observed as many times.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from gpsmip.arrays import Ints
from gpsmip.problem.calendar import Route, Schedule
from gpsmip.problem.problem import Problem


class Twins(NamedTuple):
    first: Ints  # of each session's twins, itself among them
    demand: Ints  # how many each session stands for; 0 unless it is the first

    @classmethod
    def of(cls, problem: Problem) -> Self:
        calendar, travel_data, count = problem.calendar, problem.travel_data, problem.calendar.sessions
        first = np.arange(count)
        if calendar.apart and not calendar.has_hotels:  # the rows that link hotels count on every session being visited
            traits: list[ArrayLike] = [
                np.sort(travel_data.stations, axis=1),
                travel_data.head_start,
                *calendar.timing[:3],
            ]
            traits += [*(stage.allowed for stage in calendar.stages), calendar.conflict | np.eye(count, dtype=np.bool_)]
            _, firsts, which = np.unique(np.column_stack(traits), axis=0, return_index=True, return_inverse=True)
            first = firsts[which.ravel()]
        return cls(first, np.bincount(first, minlength=count))

    def told_apart(self, schedule: Schedule) -> Schedule:
        """Give each visit the next of the twins. Visits beyond their number stay as they are."""
        left = {session: np.flatnonzero(self.first == session).tolist() for session in set(self.first.tolist())}
        return [Route(kind, tuple(left[s].pop(0) if left.get(s) else s for s in own)) for kind, own in schedule]
