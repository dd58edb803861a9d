"""The master's duals in whole numbers, and the Lagrangian bound that they give.

Write a plan's cost as the sum of its days' reduced costs, plus the duals times what its days put in each row. The rows
hold for the plan and the duals have the right signs, so the second part is at least `constant`, plus `day` for each of
its days. That needs nothing of the LP solver: any multipliers would do.
"""

from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

from gpsmip.arrays import Bools, Ints
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.side_constraints import stops


class CutRows(Protocol):
    """Rows that say: the days' coefficients come to at most `limit`."""

    @property
    def limit(self) -> Ints: ...

    def take(self, rows: Ints | Bools) -> Self: ...

    def joined(self, more: Self) -> Self: ...

    def coefficients(self, days: Columns) -> Ints: ...


Cuts = TypeVar("Cuts", bound=CutRows)


@dataclass(frozen=True, kw_only=True)
class Duals(Generic[Cuts]):
    """Every amount, and every bound and reduced cost made from them, is a whole number of 1/scale."""

    scale: int
    session: Ints  # of each session's row, with a 0 for the padding
    day: int  # of the row that counts the days
    kind: Ints  # what the side constraints pay a day of each kind
    step: Ints  # [stop, next stop]: what they pay for it; empty if that is nothing
    cuts: Cuts  # those with a penalty
    penalty: Ints  # minus the dual of each; positive
    constant: int  # the duals times the right-hand sides, less the price of the first day
    day_range: tuple[int, int]

    def bound(self, least_reduced_cost: int) -> int:
        """No plan with a number of days in range costs less, if no day has a lower reduced cost."""
        return self.constant + min(days * (self.day + least_reduced_cost) for days in self.day_range)

    def whole(self, bound: int) -> int:
        """A bound in units of cost. It may be rounded up, since every plan costs a whole number."""
        return -(-bound // self.scale)

    def reduced_costs(self, calendar: Calendar, days: Columns) -> Ints:
        """Before the penalties of the cuts."""
        earned = self.session[days.sessions].sum(axis=1) + self.day + self.kind[days.kind]
        if self.step.size:
            walks = stops(calendar, days)
            earned += self.step[walks[:, :-1], walks[:, 1:]].sum(axis=1)
        return days.cost * self.scale - earned
