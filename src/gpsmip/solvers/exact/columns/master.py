"""The master LP: choose days so that each session is in as many as it has twins."""

from dataclasses import dataclass
from operator import mul
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
from scipy.sparse import csr_array, hstack

from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.sides import Demand, Sides, lasting_rows, missing_links, stops
from gpsmip.solvers.exact.columns.twins import Twins
from gpsmip.solvers.exact.lp import linear_program
from gpsmip.solvers.run import Run


class Rows(Protocol):
    """Rows that say: the days' coefficients come to at most `limit`."""

    @property
    def limit(self) -> Ints: ...

    def take(self, rows: Ints | Bools) -> Self: ...

    def joined(self, more: Self) -> Self: ...

    def coefficients(self, days: Columns) -> Ints: ...


Cut = TypeVar("Cut", bound=Rows)


@dataclass(frozen=True)
class Duals(Generic[Cut]):
    """Whole multiples of 1/scale, with the right signs, so that every bound from them is exact."""

    scale: int
    session: Ints  # with a 0 for the padding
    day: int
    kind: Ints
    step: Ints  # [stop, next stop]; empty if they would all be 0
    cuts: Cut
    penalty: Ints  # of each cut, positive
    constant: int
    days: tuple[int, int]

    def bound(self, least_reduced_cost: int) -> int:
        """No plan with a number of days in range costs less, in 1/scale, if no day's reduced cost is less."""
        return self.constant + min(count * (self.day + least_reduced_cost) for count in self.days)

    def reduced(self, calendar: Calendar, days: Columns) -> Ints:
        """Before what the cuts charge."""
        cost = days.cost * self.scale - self.session[days.sessions].sum(axis=1) - self.day - self.kind[days.kind]
        if self.step.size:
            walks = stops(calendar, days.sessions, days.kind)
            cost -= self.step[walks[:, :-1], walks[:, 1:]].sum(axis=1)
        return cost


class Master(Generic[Cut]):
    """Rows: the sessions, the number of days, then side rows and cuts in the order of their coming.

    The first columns are artificial, one for each session and one for the other rows, so that the LP always has duals.
    """

    def __init__(self, calendar: Calendar, twins: Twins, run: Run, dear: int, no_cuts: Cut) -> None:
        self.calendar, self.count, self.dear = calendar, calendar.sessions, float(dear)
        self.twins, self.run, self.cuts = twins, run, no_cuts
        self.lp = linear_program(run, dear, probing=True)
        self.range = (calendar.min_days, calendar.max_days)
        lower, upper = ([*twins.demand, days] for days in self.range)
        self.lp.add_rows(lower, upper, csr_array((self.count + 1, 1)))
        self.lp.add_columns([dear] * (self.count + 1), np.inf, csr_array(np.eye(self.count + 1)))
        self.days = Columns(ints(0, 1), ints(0), ints(0))
        self.sides = Sides.on_kinds(self.calendar, ints(0, len(calendar.kinds)), ints(0))
        self.values: Floats = np.zeros(0)
        self.artificial, self.solved = 0.0, False
        self.is_real = True  # the days cost what they say
        self._slack = np.zeros(self.count)  # by which each cap is next raised
        self._box, self._pressed = np.full(self.count, self.dear), np.zeros(self.count, np.bool_)
        self.demands: tuple[Demand, ...] = ()
        self._side_of: dict[Demand, int] = {}  # those of other branches stay in the LP, unbounded
        self._is_cut = np.zeros(0, np.bool_)  # of each row after the number of days
        self._duals: Floats = np.zeros(0)  # of the same rows
        self.add_sides(lasting_rows(calendar))

    def add_days(self, new: Columns) -> None:
        rows, slots = np.nonzero(new.sessions < self.count)
        every = np.arange(len(new.kind))
        cells = (np.r_[rows, every], np.r_[new.sessions[rows, slots], 0 * every + self.count])
        first = csr_array((np.ones(len(cells[0])), cells), shape=(len(every), self.count + 1))
        rest = np.zeros((len(every), len(self._is_cut)))
        rest[:, ~self._is_cut] = self.sides.coefficients(self.calendar, new.sessions, new.kind)
        rest[:, self._is_cut] = self.cuts.coefficients(new)
        self.lp.add_columns(new.cost, np.inf, hstack([first, csr_array(rest)], format="csr"))
        self.days, self.values = self.days.joined(new, self.count), np.append(self.values, np.zeros(len(every)))

    def keep_days(self, keep: Bools) -> None:
        self.lp.delete_columns(np.flatnonzero(~keep) + self.count + 1)
        self.days, self.values = self.days.take(keep), self.values[keep]

    def allow_days(self, allowed: Bools) -> None:
        columns = np.arange(len(allowed)) + self.count + 1
        self.lp.bound_columns(columns, np.zeros(len(allowed)), np.where(allowed, np.inf, 0))

    def add_cuts(self, new: Cut) -> None:
        self._add_rows(np.full(len(new.limit), -np.inf), new.limit.astype(float), new.coefficients(self.days), True)
        self.cuts = self.cuts.joined(new)

    def add_sides(self, new: Sides) -> None:
        cells = new.coefficients(self.calendar, self.days.sessions, self.days.kind)
        self._add_rows(new.least.astype(float), np.full(len(new.least), np.inf), cells, False)
        self.sides = Sides._make(map(np.concatenate, zip(self.sides, new, strict=True)))

    def _add_rows(self, lower: Floats, upper: Floats, cells: Ints, are_cuts: bool) -> None:
        artificial = np.pad(np.clip(0, lower, upper)[:, None], ((0, 0), (self.count, 0)))
        self.lp.add_rows(lower, upper, csr_array(np.hstack([artificial, cells.T])))
        self._is_cut = np.append(self._is_cut, np.full(len(lower), are_cuts))
        self._duals = np.append(self._duals, np.ones(len(lower)))

    def slack_cuts(self) -> Bools:
        used = self.values > 0
        slack = self.values[used] @ self.cuts.coefficients(self.days.take(used)) < self.cuts.limit - 1e-4
        return slack | (self._duals[self._is_cut] == 0) & (len(slack) > self.count)

    def cut_rows(self) -> Ints:
        return np.flatnonzero(self._is_cut) + self.count + 1

    def drop_cuts(self, dropped: Bools) -> None:
        rows = np.flatnonzero(self._is_cut)[dropped]
        self.lp.delete_rows(rows + self.count + 1)
        self.cuts = self.cuts.take(~dropped)
        self._is_cut, self._duals = np.delete(self._is_cut, rows), np.delete(self._duals, rows)

    def enter(self, days: tuple[int, int], demands: tuple[Demand, ...]) -> None:
        """Keep to a branch: a range for the number of days, and what it demands of their kinds."""
        for demand in (demand for demand in demands if demand not in self._side_of):
            self._side_of[demand] = len(self.sides.least)
            self.add_sides(Sides.on_kinds(self.calendar, np.array([demand.weights]), np.array([demand.least])))
        rows = np.flatnonzero(~self._is_cut) + self.count + 1
        for demand in {*demands} ^ {*self.demands}:
            self.lp.bound_row(rows[self._side_of[demand]], demand.least if demand in demands else -np.inf, np.inf)
        self.range, self.demands = days, demands
        self.lp.bound_row(self.count, *days)

    def set_box(self, guess: Floats, margin: float) -> None:
        """Cap each session's dual a little above a guess, by cheapening its artificial column. The first duals are
        otherwise wild, and pricing against them is slow and of no use."""
        self._slack = np.full(self.count, margin * (guess.mean() + 10))
        self._set_box(guess + self._slack)

    def widen_box(self) -> bool:
        """Raise the caps that bind, and return whether any did."""
        if not (pressed := self._pressed & (self._box < self.dear)).any():
            return False
        self._set_box(self._box + self._slack * pressed)
        self._slack *= 1.2 + 0.6 * pressed
        self._pressed &= False
        return True

    def _set_box(self, box: Floats) -> None:
        self._box = np.minimum(box, self.dear)
        self.lp.set_costs(np.arange(self.count), self._box)

    def charge_more(self) -> bool:
        """Make the artificial columns dearer, while that is numerically sound."""
        if self.dear * self.lp.scale > 1e9:
            return False
        self.dear *= 30
        self._box[:] = self.dear
        self.lp.set_costs(np.arange(self.count + 1), np.full(self.count + 1, self.dear))
        return True

    def solve(self, *, primal: bool, most_cuts: int | None = None) -> Duals[Cut]:
        solution = self.lp.solve(primal=primal)
        first, solved = self.count + 1, solution.status == "solved"
        values = solution.values if solved else np.zeros(first + len(self.days.kind))
        duals = solution.duals if solved else np.zeros(first + len(self._is_cut))
        self.values, self.artificial, self._duals = values[first:], float(values[:first].sum()), duals[first:]
        self._pressed, self.solved = values[: self.count] > 1e-6, True
        # Sums along a day must stay far inside 64 bits.
        room = 2.0**57 / (2 * self.calendar.longest_day + 4)
        duals = np.clip(duals, -room / 4, room / 4)
        scale = 2 ** max(0, min(20, int(np.log2(room / (self.dear + np.abs(duals).sum())))))
        duals[first:] = np.clip(np.where(self._is_cut, -duals[first:], duals[first:]), 0, room / len(duals))
        whole = np.rint(duals * scale).astype(np.int64)
        side, penalty = whole[first:][~self._is_cut], whole[first:][self._is_cut]
        side[[row for demand, row in self._side_of.items() if demand not in self.demands]] = 0
        active = np.argsort(-penalty, kind="stable")[: np.count_nonzero(penalty)][:most_cuts]
        constant = _dot(whole[: self.count], self.twins.demand) + _dot(side, self.sides.least)
        constant -= _dot(penalty[active], self.cuts.limit[active]) + self.calendar.day_cost * scale
        inside, paid = self.sides.inside[side > 0], side[side > 0]
        step = (inside.T * paid) @ ~inside if inside.any() else ints(0, 0)
        session, day, kind = np.append(whole[: self.count], 0), int(whole[self.count]), side @ self.sides.weights
        return Duals(scale, session, day, kind, step, self.cuts.take(active), penalty[active], constant, self.range)

    def support(self) -> tuple[Columns, Floats, Bools]:
        """The days in use, their values, and whether each holds each session."""
        days = self.days.take(used := self.values > 1e-6)
        holds = np.zeros((len(days.kind), self.count + 1), np.bool_)
        np.put_along_axis(holds, days.sessions, True, axis=1)
        return days, self.values[used], holds[:, :-1]

    def add_links(self) -> bool:
        """Add the rows between hotels that the solution violates, and return whether there were any."""
        if not self.calendar.has_hotels or self.artificial > 1e-6 or not self.values.any():
            return False
        days, values, _ = self.support()
        links = missing_links(self.calendar, stops(self.calendar, days.sessions, days.kind), values)
        if links.least.size:
            self.add_sides(links)
        return bool(links.least.size)

    def links(self) -> Sides:
        """Those that bind."""
        return self.sides.take(self.sides.inside.any(axis=1) & (self._duals[~self._is_cut] > 0))

    def offer_if_whole(self) -> None:
        """Offer the rounded solution if it is a plan. Days from pricing may hold sessions that conflict."""
        days = self.days.take(np.repeat(np.arange(len(self.values)), np.rint(self.values).astype(int)))
        if self.is_real and np.count_nonzero(days.sessions < self.count) == self.count:
            routes = self.twins.told_apart(days.routes(self.count))
            if self.calendar.admits(routes):
                self.run.offer(routes, int(days.cost.sum()) - self.calendar.day_cost)


def _dot(one: Ints, other: Ints) -> int:
    """In Python's integers, which cannot overflow."""
    return sum(map(mul, one.tolist(), other.tolist()))
