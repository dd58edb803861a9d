"""Working days as the columns of an LP."""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NONE, Bools, Ints
from gpsmip.problem.calendar import Calendar, Route, Schedule


class Columns(NamedTuple):
    """A row of each array for each day. The *padding*, which fills out a row of sessions, is the number of sessions."""

    sessions: Ints  # [day, place in its order]
    kind: Ints
    cost: Ints  # with the price of the day

    @property
    def size(self) -> int:
        return len(self.kind)

    def take(self, rows: Ints | Bools) -> "Columns":
        return Columns(self.sessions[rows], self.kind[rows], self.cost[rows])

    def are_elementary(self, calendar: Calendar) -> Bools:
        """Whether each is free of repeats and of sessions that must be apart. Pricing does not ensure that."""
        clashes = calendar.conflict | np.eye(calendar.sessions, dtype=np.bool_)
        clashes = np.pad(clashes, (0, 1))
        earlier, later = np.triu_indices(self.sessions.shape[1], 1)
        return clashes[self.sessions[:, earlier], self.sessions[:, later]].sum(axis=1) == 0

    def routes(self, padding: int) -> Schedule:
        rows = zip(self.kind.tolist(), self.sessions, strict=True)
        return [Route(kind, tuple(row[row < padding].tolist())) for kind, row in rows]

    def joined(self, more: "Columns", padding: int) -> "Columns":
        width = max(self.sessions.shape[1], more.sessions.shape[1])

        def widened(sessions: Ints) -> Ints:
            return np.pad(sessions, ((0, 0), (0, width - sessions.shape[1])), constant_values=padding)

        return Columns(
            sessions=np.vstack([widened(self.sessions), widened(more.sessions)]),
            kind=np.append(self.kind, more.kind),
            cost=np.append(self.cost, more.cost),
        )


def travel_days(calendar: Calendar) -> Columns:
    """The days with no session. They are few, so they are always in the master and are never priced."""
    kinds = np.flatnonzero(calendar.travel_day_cost != NONE)
    no_sessions = np.full((len(kinds), 1), calendar.sessions)
    return Columns(no_sessions, kinds, calendar.travel_day_cost[kinds] + calendar.day_cost)
