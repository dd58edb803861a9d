"""Working days as the columns of an LP."""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NONE, Bools, Ints
from gpsmip.problem.calendar import Calendar, Route, Schedule


class Columns(NamedTuple):
    """Columns. `sessions` is padded with the number of sessions; `cost` includes the price of the day."""

    sessions: Ints
    kind: Ints
    cost: Ints

    def take(self, rows: Ints | Bools) -> "Columns":
        return Columns(self.sessions[rows], self.kind[rows], self.cost[rows])

    def are_real(self, calendar: Calendar) -> Bools:
        """Whether each is free of repeats and of conflicts, which pricing does not ensure."""
        clash = np.pad(calendar.conflict | np.eye(calendar.sessions, dtype=np.bool_), (0, 1))
        first, last = np.triu_indices(self.sessions.shape[1], 1)
        return clash[self.sessions[:, first], self.sessions[:, last]].sum(axis=1) == 0

    def routes(self, padding: int) -> Schedule:
        rows = zip(self.kind.tolist(), self.sessions, strict=True)
        return [Route(kind, tuple(row[row < padding].tolist())) for kind, row in rows]

    def joined(self, more: "Columns", padding: int) -> "Columns":
        width = max(self.sessions.shape[1], more.sessions.shape[1])
        sessions = [
            np.pad(own, ((0, 0), (0, width - own.shape[1])), constant_values=padding)
            for own in (self.sessions, more.sessions)
        ]
        return Columns(np.vstack(sessions), np.append(self.kind, more.kind), np.append(self.cost, more.cost))


def travel_days(calendar: Calendar) -> Columns:
    kinds = np.flatnonzero(calendar.travel != NONE)
    return Columns(np.full((len(kinds), 1), calendar.sessions), kinds, calendar.travel[kinds] + calendar.day_cost)
