"""Choose how much of a gap to enumerate. This bears only on speed.

The days within a *width* of reduced cost grow about as a power of it, and alike at every node. So each listing tells
what width would give a pool of the size wanted.
"""

import math
from typing import NamedTuple

from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.generation import ColumnGeneration, RootBound

_USUAL_POOL = 30_000  # days; a larger one costs more than a branch or two
_ROOM = 4  # times the pool that is wanted, after which a listing gives up
_MOST_DAYS = 400_000  # that memory allows
_POWER = 3.5  # as measured on surveys of 60 to 200 sessions
_FIRST_WIDTH = 0.03  # of the cost of a day
_MOST_WIDENING = 2  # at once
_NARROWING = 0.6  # after a listing that ran out of room
_STRETCH = 1.3  # so much more than the width is listed, if that closes the gap
_WITHIN_REACH = 2  # times the widest pool; that may well hold a plan that narrows such a gap enough
_GROWTH = 3  # of the pool that is wanted, where nothing else can raise the bound


class Pool(NamedTuple):
    days: Columns
    target: int  # they are all that a cheaper plan could use, unless only known days were listed


class PoolSizer:
    def __init__(self, generation: ColumnGeneration, *, only_known: bool = False) -> None:
        """With `only_known`, a growing graph stays as it is. The pools may then lack days, and so prove nothing."""
        self._generation = generation
        self._only_known = only_known
        self._wanted = _USUAL_POOL
        self.width = 0.0  # until it is guessed

    def guess_width(self, day_cost: float) -> None:
        """From the mean cost of a day, if nothing better is known."""
        self.width = self.width or max(1.0, _FIRST_WIDTH * day_cost)

    def can_close(self, gap: float) -> bool:
        return gap <= _STRETCH * self.width

    def want_more(self) -> bool:
        """False if pools are already as large as memory allows."""
        if _GROWTH * self._wanted > _MOST_DAYS:
            return False
        self._wanted *= _GROWTH
        self.width *= _GROWTH ** (1 / _POWER)
        return True

    def want_enough_for(self, gap: float) -> bool:
        """Or as many as memory allows. False, with no change, if those would be far too few."""
        widest = self.width * (_MOST_DAYS / self._wanted) ** (1 / _POWER)
        if gap > _WITHIN_REACH * widest:
            return False
        while not self.can_close(gap) and self.want_more():
            pass
        return True

    def list_days(self, root: RootBound, cutoff: int) -> Pool | None:
        """For the whole gap, or as much as gives a pool of about the size wanted. None if the least is too much."""
        lp_bound = root.value // root.duals.scale
        gap = cutoff - lp_bound
        width = gap if self.can_close(gap) else math.ceil(self.width)
        while (pool := self._list(root, lp_bound + width)) is None:
            if width <= 1:
                return None
            width = math.floor(_NARROWING * width)
            self.width = width
            gap = width  # so that it is not widened again

        while True:
            widening = (self._wanted / (pool.days.size + 1)) ** (1 / _POWER)
            if width < gap or widening < _MOST_WIDENING:  # a tiny pool for a tiny gap says little
                self.width = max(1.0, width * min(_MOST_WIDENING, widening))
            if width >= gap or (widening < _STRETCH and not self.can_close(gap)):
                return pool
            width = gap if self.can_close(gap) else math.ceil(self.width)
            if (wider := self._list(root, lp_bound + width)) is None:
                self.width = max(1.0, _NARROWING * width)
                return pool
            pool = wider

    def _list(self, root: RootBound, target: int) -> Pool | None:
        limit = min((target - 1) * root.duals.scale - root.value + 1, 2**59)
        enumerator = self._generation.enumerator
        enumerate_days = enumerator.enumerate_known if self._only_known else enumerator.enumerate
        days = enumerate_days(root.duals, limit, min(_MOST_DAYS, _ROOM * self._wanted))
        return None if days is None else Pool(days, target)
