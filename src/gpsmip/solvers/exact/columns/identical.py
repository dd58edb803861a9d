"""Identical sessions that must be on different days: a session and its repeats.

Swapping two of them gives a plan of the same cost, and that symmetry would cripple branching. So the first stands for
them all, and the master asks for it as many times as there are.
"""

from typing import NamedTuple, Self

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.problem.calendar import Route, Schedule
from gpsmip.problem.problem import Problem

# Every other field of a session must be equal, so a field that is added later keeps sessions apart until it is named
# here.
_UNREAD_FIELDS = {"id", "baselines"}


class IdenticalSessions(NamedTuple):
    first: Ints  # for each session, the first that is identical to it; perhaps itself
    demand: Ints  # how many sessions each stands for; 0 unless it is a first

    @classmethod
    def of(cls, problem: Problem) -> Self:
        calendar = problem.calendar
        first = np.arange(calendar.sessions)
        # The rows that link hotels count on every session being visited.
        if calendar.apart and not calendar.has_hotels:
            seen: dict[object, int] = {}
            first = np.array([seen.setdefault(_traits(problem, session), session) for session in first.tolist()])
        return cls(first, np.bincount(first, minlength=calendar.sessions))

    def distinguished(self, schedule: Schedule) -> Schedule:
        """Give each visit to a first the next of its sessions. Visits beyond their number stay as they are."""
        unused = {first: np.flatnonzero(self.first == first).tolist() for first in set(self.first.tolist())}

        def next_of(session: int) -> int:
            return unused[session].pop(0) if unused.get(session) else session

        return [Route(kind, tuple(map(next_of, sessions))) for kind, sessions in schedule]


def _traits(problem: Problem, number: int) -> object:
    """Equal only for sessions that are apart from one another, and from the same others."""
    session = problem.campaign.pending[number]
    crewed_stations = frozenset(problem.campaign.crewed[session.id])
    other_fields = session.model_dump_json(exclude=_UNREAD_FIELDS | {"stations"})
    apart_from = problem.calendar.conflict[number].copy()
    apart_from[number] = True
    allowed = tuple(stage.allowed[number] for stage in problem.calendar.stages)  # one may repeat what was observed
    return crewed_stations, other_fields, apart_from.tobytes(), allowed
