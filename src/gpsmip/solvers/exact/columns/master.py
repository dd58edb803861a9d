"""The restricted master LP: choose among the days known so far, so that every session is observed.

Its rows are the sessions, the number of days, and then side constraints and cuts in the order of their coming. Its
first columns are artificial, at a big-M cost: one for each session and one for all other rows. So it always has duals.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import compress
from operator import mul
from typing import Generic, NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.duals import Cuts, Duals
from gpsmip.solvers.exact.columns.identical import IdenticalSessions
from gpsmip.solvers.exact.columns.side_constraints import Branch, SideConstraints, calendar_rows, connectivity_cuts
from gpsmip.solvers.exact.lp import linear_program
from gpsmip.solvers.run import Run

_USED = 1e-6  # a value below this is taken for 0
_FRACTIONAL = 1e-4
_BIG_M_GROWTH = 30
_LARGEST_COST = 1e9  # that the LP solver's tolerances can bear
_FINEST_SCALE_BITS = 20


class Support(NamedTuple):
    """The days that an LP solution uses."""

    days: Columns
    values: Floats
    holds: Bools  # [day, session]


class Master(Generic[Cuts]):
    def __init__(self, calendar: Calendar, identical: IdenticalSessions, run: Run, big_m: int, no_cuts: Cuts) -> None:
        """No day may cost more than `big_m`."""
        self.calendar = calendar
        self.identical = identical
        self.run = run
        self.big_m = float(big_m)
        self.sessions = calendar.sessions
        self.days = Columns(ints(0, 1), ints(0), ints(0))
        self.cuts = no_cuts
        self.sides = SideConstraints.on_kinds(calendar, ints(0, len(calendar.kinds)), ints(0))
        self.costs_are_true = True  # not those of a relaxation

        # The branch in hand.
        self.day_range = (calendar.min_days, calendar.max_days)
        self.branches: tuple[Branch, ...] = ()
        self.premium = 0  # that the LP pays for each day, above its cost
        self._branch_of: list[Branch | None] = []  # each side constraint; None if it holds for every plan

        # The last solution.
        self.was_solved = False
        self.values: Floats = np.zeros(0)  # of the days
        self.uncovered = np.zeros(self.sessions, np.bool_)  # sessions whose artificial column is used
        self.uses_artificials = False

        self._fixed = self.sessions + 1  # the rows before the later ones, and the columns before the days
        self._is_cut = np.zeros(0, np.bool_)  # of each later row
        self._later_duals: Floats = np.zeros(0)

        self.lp = linear_program(run, big_m, probing=True)
        lower = [*identical.demand, calendar.min_days]
        upper = [*identical.demand, calendar.max_days]
        self.lp.add_rows(lower, upper, csr_array((self._fixed, 1)))
        self.lp.add_columns([big_m] * self._fixed, np.inf, csr_array(np.eye(self._fixed)))
        self.add_sides(calendar_rows(calendar))

    # Columns

    def add_days(self, new: Columns) -> None:
        day, slot = np.nonzero(new.sessions < self.sessions)
        days = np.r_[day, np.arange(new.size)]
        rows = np.r_[new.sessions[day, slot], np.full(new.size, self.sessions)]
        in_fixed_rows = csr_array((np.ones(len(days)), (days, rows)), shape=(new.size, self._fixed))
        in_later_rows = np.zeros((new.size, len(self._is_cut)))
        in_later_rows[:, ~self._is_cut] = self.sides.coefficients(self.calendar, new)
        in_later_rows[:, self._is_cut] = self.cuts.coefficients(new)
        in_rows = hstack([in_fixed_rows, csr_array(in_later_rows)], format="csr")
        self.lp.add_columns(new.cost + self.premium, np.inf, in_rows)
        self.days = self.days.joined(new, self.sessions)
        self.values = np.append(self.values, np.zeros(new.size))

    def keep_days(self, keep: Bools) -> None:
        self.lp.delete_columns(self._fixed + np.flatnonzero(~keep))
        self.days = self.days.take(keep)
        self.values = self.values[keep]

    def allow_days(self, allowed: Bools) -> None:
        columns = self._fixed + np.arange(len(allowed))
        self.lp.bound_columns(columns, np.zeros(len(allowed)), np.where(allowed, np.inf, 0))

    def are_travel_days(self) -> Bools:
        return self.days.sessions[:, 0] == self.sessions

    def cap_duals(self, caps: Floats) -> None:
        """No session's dual can exceed the cost of its artificial column."""
        self.lp.set_costs(np.arange(self.sessions), caps)

    def raise_big_m(self) -> bool:
        """False if it is as large as is numerically sound."""
        if self.big_m * self.lp.scale > _LARGEST_COST:
            return False
        self.big_m *= _BIG_M_GROWTH
        self.lp.set_costs(np.arange(self._fixed), np.full(self._fixed, self.big_m))
        return True

    # Rows

    def add_cuts(self, new: Cuts) -> None:
        no_lower = np.full(len(new.limit), -np.inf)
        self._add_rows(no_lower, new.limit.astype(float), new.coefficients(self.days), are_cuts=True)
        self.cuts = self.cuts.joined(new)

    def add_sides(self, new: SideConstraints, branches: Sequence[Branch] = ()) -> None:
        """They hold for every plan, unless they are the rows of some `branches`."""
        no_upper = np.full(len(new.least), np.inf)
        self._add_rows(new.least.astype(float), no_upper, new.coefficients(self.calendar, self.days), are_cuts=False)
        self.sides = self.sides.joined(new)
        self._branch_of += branches or [None] * len(new.least)

    def _add_rows(self, lower: Floats, upper: Floats, coefficients: Ints, *, are_cuts: bool) -> None:
        artificial = np.zeros((len(lower), self._fixed))
        artificial[:, -1] = np.clip(0, lower, upper)  # so that the last artificial column alone meets each row
        self.lp.add_rows(lower, upper, csr_array(np.hstack([artificial, coefficients.T])))
        self._is_cut = np.append(self._is_cut, np.full(len(lower), are_cuts))
        self._later_duals = np.append(self._later_duals, np.ones(len(lower)))  # a new row counts as binding

    def idle_cuts(self) -> Bools:
        """Those that are slack; and, once there are many, those with no dual."""
        used = self.values > 0
        load = self.values[used] @ self.cuts.coefficients(self.days.take(used))
        idle = load < self.cuts.limit - _FRACTIONAL
        if len(idle) > self.sessions:
            idle |= self._later_duals[self._is_cut] == 0
        return idle

    def drop_cuts(self, dropped: Bools) -> None:
        self._drop_rows(np.flatnonzero(self._is_cut)[dropped])
        self.cuts = self.cuts.take(~dropped)

    def _drop_rows(self, rows: Ints) -> None:
        self.lp.delete_rows(self._fixed + rows)
        self._is_cut = np.delete(self._is_cut, rows)
        self._later_duals = np.delete(self._later_duals, rows)

    def add_connectivity_cuts(self) -> bool:
        """Add the rows between hotels that the solution violates, and return whether there were any."""
        if not self.calendar.has_hotels or self.uses_artificials or not self.values.any():
            return False
        support = self.support()
        cuts = connectivity_cuts(self.calendar, support.days, support.values)
        if cuts.least.size:
            self.add_sides(cuts)
        return bool(cuts.least.size)

    def binding_connectivity_cuts(self) -> SideConstraints:
        always_holds = np.array([branch is None for branch in self._branch_of])
        return self.sides.take(always_holds & self.sides.inside.any(axis=1) & (self._later_duals[~self._is_cut] > 0))

    def enter(self, day_range: tuple[int, int], branches: tuple[Branch, ...], premium: int) -> None:
        """Keep to a node of the search: a range for the number of days, and some branching constraints.

        With a premium, the LP seeks the fewest days, and may have half a day less than any plan in the range.
        Bounds still use the range as it is.
        """
        stays = np.array([branch is None or branch in branches for branch in self._branch_of])
        self._drop_rows(np.flatnonzero(~self._is_cut)[~stays])
        self.sides = self.sides.take(stays)
        self._branch_of = list(compress(self._branch_of, stays))
        if new := [branch for branch in branches if branch not in self._branch_of]:
            self.add_sides(reduce(SideConstraints.joined, (branch.row(self.calendar) for branch in new)), new)
        if premium != self.premium:
            self.lp.set_costs(self._fixed + np.arange(self.days.size), self.days.cost + premium)
        fewest, most = day_range
        self.lp.bound_row(self.sessions, fewest - 0.5 if premium else fewest, most)
        self.premium = premium
        self.day_range = day_range
        self.branches = branches

    # Solutions

    def solve(self, *, primal: bool, most_cuts: int | None = None) -> Duals[Cuts]:
        """If the LP solver fails, its duals are taken as 0, which is weak but true."""
        solution = self.lp.solve(primal=primal)
        if solution.status == "solved":
            values = solution.values
            duals = solution.duals
        else:
            values = np.zeros(self._fixed + self.days.size)
            duals = np.zeros(self._fixed + len(self._is_cut))
        self.was_solved = True
        self.values = values[self._fixed :]
        self.uncovered = values[: self.sessions] > _USED
        self.uses_artificials = bool(values[: self._fixed].sum() > _USED)
        self._later_duals = duals[self._fixed :]
        return self._in_whole_numbers(duals, most_cuts)

    def _in_whole_numbers(self, duals: Floats, most_cuts: int | None) -> Duals[Cuts]:
        """Clip and round the duals, and force their signs. That can weaken the bound, but not make it false."""
        room = 2.0**57 / (2 * self.calendar.most_sessions_in_a_day + 4)  # sums along a day must stay far inside 64 bits
        duals = duals.copy()
        duals[self.sessions] -= self.premium  # without it, the duals are for the true costs
        duals = np.clip(duals, -room / 4, room / 4)
        spare_bits = int(np.log2(room / (self.big_m + np.abs(duals).sum())))
        scale = 2 ** max(0, min(_FINEST_SCALE_BITS, spare_bits))
        later = duals[self._fixed :]
        later[:] = np.clip(np.where(self._is_cut, -later, later), 0, room / len(duals))
        whole = np.rint(duals * scale).astype(np.int64)

        session = whole[: self.sessions]
        side = whole[self._fixed :][~self._is_cut]
        penalty = whole[self._fixed :][self._is_cut]
        charging = np.argsort(-penalty, kind="stable")[: np.count_nonzero(penalty)][:most_cuts]

        constant = _dot(session, self.identical.demand) + _dot(side, self.sides.least)
        constant -= _dot(penalty[charging], self.cuts.limit[charging])
        constant -= self.calendar.day_cost * scale
        return Duals(
            scale=scale,
            session=np.append(session, 0),
            day=int(whole[self.sessions]),
            kind=side @ self.sides.weights,
            step=self.sides.paid_for_steps(side),
            cuts=self.cuts.take(charging),
            penalty=penalty[charging],
            constant=constant,
            day_range=self.day_range,
        )

    def probe(self, coefficients: Ints, limits: Ints, iterations: int) -> tuple[float, Floats]:
        """The LP's bound; and an estimate of it with each of some rows, whose coefficients are [day, row].

        A row says that its sum is at most its limit.
        """
        lp = self.lp
        rows = len(self._is_cut) + np.arange(len(limits))
        self._add_rows(np.full(len(limits), -np.inf), limits.astype(float), coefficients, are_cuts=True)
        for row in (self._fixed + rows).tolist():
            lp.bound_row(row, -np.inf, np.inf)
        value = lp.probe(0)
        estimates = np.zeros(len(limits))
        for number, row in enumerate((self._fixed + rows).tolist()):
            lp.bound_row(row, -np.inf, limits[number])
            estimates[number] = lp.probe(iterations)
            lp.bound_row(row, -np.inf, np.inf)
        self._drop_rows(rows)
        _, most_days = self.day_range
        not_paid = self.calendar.day_cost + self.premium * most_days
        return value - not_paid, estimates - not_paid

    def support(self) -> Support:
        used = self.values > _USED
        days = self.days.take(used)
        holds = np.zeros((days.size, self.sessions + 1), np.bool_)
        np.put_along_axis(holds, days.sessions, True, axis=1)
        return Support(days, self.values[used], holds[:, :-1])

    def branch_on_days(self) -> list[tuple[int, int]]:
        """Two ranges, the lower first, if the solution has a fractional number of days."""
        fewest, most = self.day_range
        days = float(self.values.sum())
        if fewest < days < most and abs(days - round(days)) > _FRACTIONAL:
            return [(fewest, int(days)), (int(days) + 1, most)]
        return []

    def offer_if_whole(self) -> None:
        """Offer the rounded solution if it is a plan.

        Days from pricing may repeat a session, or hold two that conflict.
        """
        times_used = np.rint(self.values).astype(int)
        days = self.days.take(np.repeat(np.arange(len(self.values)), times_used))
        visits = np.count_nonzero(days.sessions < self.sessions)
        if self.costs_are_true and visits == self.sessions:
            routes = self.identical.distinguished(days.routes(self.sessions))
            if self.calendar.admits(routes):
                self.run.offer(routes, int(days.cost.sum()) - self.calendar.day_cost)


def _dot(one: Ints, other: Ints) -> int:
    """In Python's integers, which cannot overflow."""
    return sum(map(mul, one.tolist(), other.tolist()))
