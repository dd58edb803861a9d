"""Rank-1 cuts and branching rows. Only a pool can take them, since a day's coefficient depends on all its sessions."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.jit import kernel
from gpsmip.solvers.exact.columns.days import Columns


class PoolRows(NamedTuple):
    """A day's *score* is the sum of its sessions' weights, and its coefficient is min(score // divisor, cap) * sign.

    In each row, the coefficients of a plan's days come to at most `limit`.
    """

    weights: NDArray[np.int16]  # [row, session or padding]
    divisor: Ints
    cap: Ints
    kind: Ints  # the only kind of day that counts, or NONE
    sign: Ints
    limit: Ints
    name: Ints  # a number that no other row has: negative for a branching row, and positive for a cut

    @classmethod
    def of(
        cls, weights: ArrayLike, divisor: Ints | int, cap: int = NEVER, kind: int = NONE, limit: Ints | int = 0
    ) -> Self:
        padded = np.pad(np.asarray(weights, np.int16), ((0, 0), (0, 1)))

        def each(value: Ints | int) -> Ints:
            return np.full(len(padded), value, np.int64)

        return cls(
            weights=padded,
            divisor=each(divisor),
            cap=each(cap),
            kind=each(kind),
            sign=each(1),
            limit=each(limit),
            name=each(0),
        )

    @property
    def size(self) -> int:
        return len(self.limit)

    def take(self, rows: Ints | Bools) -> "PoolRows":
        return PoolRows._make(field[rows] for field in self)

    def joined(self, more: "PoolRows") -> "PoolRows":
        return PoolRows._make(np.concatenate([self[field], more[field]]) for field in range(len(self)))

    def opposites(self) -> "PoolRows":
        """The rows that a plan keeps exactly when it breaks these."""
        return self._replace(sign=-self.sign, limit=-self.limit - 1)

    def coefficients(self, days: Columns) -> Ints:
        """[day, row]"""
        score = np.maximum(self.weights.T[days.sessions].sum(axis=1), 0)
        is_counted = (self.kind == NONE) | (self.kind == days.kind[:, None])
        return np.where(is_counted, np.minimum(score // self.divisor, self.cap) * self.sign, 0)

    def charges(self, days: Columns, penalty: Ints) -> Ints:
        """The coefficients times the penalties, without making their matrix."""
        charges = ints(days.size)
        if self.size:
            by_session = self._replace(weights=np.ascontiguousarray(self.weights.T))
            jit.call(_charge, days, by_session, penalty, ints(self.size), charges, steps=10 * days.size * self.size)
        return charges


@kernel
def _charge(days: Columns, rows: PoolRows, penalty: Ints, score: Ints, charges: Ints) -> None:
    """The weights are [session or padding, row] here."""
    for day in range(len(charges)):
        for row in range(len(score)):
            score[row] = 0
        for session in days.sessions[day]:
            for row in range(len(score)):
                score[row] += rows.weights[session, row]
        for row in range(len(score)):
            divisor = rows.divisor[row]
            if score[row] >= divisor and rows.kind[row] in (NONE, days.kind[day]):
                quotient = 1 if score[row] < 2 * divisor else score[row] // divisor  # division is slow
                charges[day] += penalty[row] * rows.sign[row] * min(quotient, rows.cap[row])
