"""Rows that only a listed pool can take, since a day's coefficient depends on all its sessions at once."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpsmip.arrays import NEVER, NONE, Bools, Ints
from gpsmip.jit import kernel
from gpsmip.solvers.exact.columns.days import Columns


class Tallies(NamedTuple):
    """A day *scores* the weights of its sessions, and counts once for each whole `step` of its score, up to `cap`.

    In each row, the days' counts times `sign` come to at most `limit`.
    """

    weights: NDArray[np.int16]  # [row, session or padding]
    step: Ints
    cap: Ints
    kind: Ints  # the only kind of day that counts, or NONE
    sign: Ints
    limit: Ints
    number: Ints  # the row's name; negative if a branch demands it, positive for a cut

    @classmethod
    def of(
        cls, weights: ArrayLike, step: Ints | int, cap: int = NEVER, kind: int = NONE, limit: Ints | int = 0
    ) -> Self:
        weights = np.pad(np.asarray(weights, np.int16), ((0, 0), (0, 1)))
        return cls(weights, *(np.full(len(weights), value, np.int64) for value in (step, cap, kind, 1, limit, 0)))

    def take(self, rows: Ints | Bools) -> "Tallies":
        return Tallies._make(field[rows] for field in self)

    def joined(self, more: "Tallies") -> "Tallies":
        return Tallies._make(np.concatenate([self[field], more[field]]) for field in range(len(self)))

    def coefficients(self, days: Columns) -> Ints:
        """[day, row]"""
        score = np.maximum(self.weights.T[days.sessions].sum(axis=1), 0)
        counts = (self.kind == NONE) | (self.kind == days.kind[:, None])
        return np.minimum(score // self.step, self.cap) * self.sign * counts


@kernel
def charge(pool: Columns, rows: Ints, tallies: Tallies, penalty: Ints, score: Ints, out: Ints) -> None:
    """Add to `out` what the tallies charge some days of a pool. Their weights must be [session or padding, row]."""
    for number in range(len(rows)):
        for row in range(len(score)):
            score[row] = 0
        for session in pool.sessions[rows[number]]:
            for row in range(len(score)):
                score[row] += tallies.weights[session, row]
        for row in range(len(score)):
            if score[row] >= tallies.step[row] and tallies.kind[row] in (NONE, pool.kind[rows[number]]):
                count = 1 if score[row] < 2 * tallies.step[row] else score[row] // tallies.step[row]
                out[number] += penalty[row] * tallies.sign[row] * min(count, tallies.cap[row])
