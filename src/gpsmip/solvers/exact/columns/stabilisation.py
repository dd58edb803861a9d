"""Dual stabilisation by a box (Marsten, Hogan and Blankenship, 1975).

The master's first duals are otherwise wild, and pricing against them is slow and of no use. The box bears only on
speed, since any duals give a true bound.
"""

import numpy as np

from gpsmip.arrays import Floats, Ints
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.master import Master
from gpsmip.solvers.exact.columns.subset_rows import SubsetRowCuts

_STEP_GROWTH = 1.2
_BINDING_STEP_GROWTH = 1.8


class DualBox:
    """A cap on each session's dual, which is raised whenever it binds."""

    def __init__(self, master: Master[SubsetRowCuts]) -> None:
        self._master = master
        self._caps = np.full(master.sessions, np.inf)
        self._steps = np.zeros(master.sessions)  # by which each cap is next raised

    def centre_on(self, guess: Floats, margin: float) -> None:
        """The margin is a share of the mean dual."""
        self._steps = np.full(len(guess), margin * (guess.mean() + 10))
        self._set(guess + self._steps)

    def widen(self) -> bool:
        """Raise the caps that bind, and return whether any did."""
        binding = self._master.uncovered & np.isfinite(self._caps)
        if not binding.any():
            return False
        self._set(np.where(binding, self._caps + self._steps, self._caps))
        self._steps *= np.where(binding, _BINDING_STEP_GROWTH, _STEP_GROWTH)
        return True

    def forget(self) -> None:
        """For when the master has set all its artificial costs anew."""
        self._caps[:] = np.inf

    def _set(self, caps: Floats) -> None:
        big_m = self._master.big_m
        self._caps = np.where(caps < big_m, caps, np.inf)
        self._master.cap_duals(np.minimum(caps, big_m))


def shares_of_cost(plan: Columns, duration: Ints) -> Floats:
    """A guess at the duals: each session's part of the cost of its day, by the time that it takes."""
    time_taken = duration + duration.mean() / 3 + 1  # with a typical change
    weight = np.append(time_taken, 0)[plan.sessions]
    shares = np.zeros(len(duration) + 1)
    np.maximum.at(shares, plan.sessions, weight * (plan.cost / weight.sum(axis=1))[:, None])
    return shares[:-1]
