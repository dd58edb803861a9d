"""The master LP: choose days so that each session is in exactly one."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, hstack

from gpsmip.arrays import NONE, Bools, Floats, Ints, ints
from gpsmip.graph.calendar import Calendar, Route
from gpsmip.solvers.columns.labels import CUT_BITS, MODULUS
from gpsmip.solvers.columns.sides import Demand, Sides, lasting_rows, stops
from gpsmip.solvers.lp import linear_program
from gpsmip.solvers.run import Run


class Days(NamedTuple):
    """Columns. `sessions` is padded with the number of sessions; `cost` includes the price of the day."""

    sessions: Ints
    kind: Ints
    cost: Ints

    def take(self, rows: Ints | Bools) -> "Days":
        return Days(self.sessions[rows], self.kind[rows], self.cost[rows])

    def joined(self, more: "Days", padding: int) -> "Days":
        width = max(self.sessions.shape[1], more.sessions.shape[1])
        sessions = [
            np.pad(own, ((0, 0), (0, width - own.shape[1])), constant_values=padding)
            for own in (self.sessions, more.sessions)
        ]
        return Days(np.vstack(sessions), np.append(self.kind, more.kind), np.append(self.cost, more.cost))


def travel_days(calendar: Calendar) -> Days:
    kinds = np.flatnonzero(calendar.travel != NONE)
    return Days(np.full((len(kinds), 1), calendar.sessions), kinds, calendar.travel[kinds] + calendar.day_cost)


class Cuts(NamedTuple):
    """Subset-row cuts (Jepsen and others, 2008): at most one day holds two of three given sessions.

    A cut forgets a visit when the day passes a session outside its memory (Pecin and others, 2017),
    which weakens it but keeps pricing quick. Both arrays are [session or padding, cut].
    """

    member: Bools
    memory: Bools

    def take(self, cuts: Ints | Bools) -> "Cuts":
        return Cuts(self.member[:, cuts], self.memory[:, cuts])

    def coefficients(self, sessions: Ints) -> Ints:
        state = np.zeros((len(sessions), self.member.shape[1]), np.bool_)
        total = np.zeros(state.shape, np.int64)
        for visit in sessions.T:
            state &= self.memory[visit]
            total += state & self.member[visit]
            state ^= self.member[visit]
        return total


@dataclass(frozen=True)
class Duals:
    """Whole multiples of 1/scale, with the right signs, so that every bound from them is exact."""

    scale: int
    session: Ints  # with a 0 for the padding
    day: int
    kind: Ints
    step: Ints  # [stop, next stop]; empty if they would all be 0
    cuts: Cuts
    penalty: Ints  # of each cut, positive
    constant: int
    days: tuple[int, int]

    def bound(self, least_reduced_cost: int) -> int:
        """No plan with a number of days in range costs less, in 1/scale, if no day's reduced cost is less."""
        return self.constant + min(count * (self.day + least_reduced_cost) for count in self.days)

    def reduced(self, calendar: Calendar, days: Days) -> Ints:
        """Before what the cuts charge."""
        cost = days.cost * self.scale - self.session[days.sessions].sum(axis=1) - self.day - self.kind[days.kind]
        if self.step.size:
            walks = stops(calendar, days.sessions, days.kind)
            cost -= self.step[walks[:, :-1], walks[:, 1:]].sum(axis=1)
        return cost

    def cut_bits(self, words: int) -> tuple[Ints, Ints, Ints]:
        """Members, memories and penalties as the kernels take them."""
        member, memory, penalty = (ints(len(self.session), words), ints(len(self.session), words), ints(words, MODULUS))
        for cut, charge in enumerate(self.penalty.tolist()):
            word, bit = cut // CUT_BITS, 1 << cut % CUT_BITS
            member[self.cuts.member[:, cut], word] |= bit
            memory[self.cuts.memory[:, cut], word] |= bit
            penalty[word, bit % MODULUS] = charge
        return member, memory, penalty


class Master:
    """Rows: the sessions, the number of days, then side rows and cuts in the order of their coming.

    The first columns are artificial, one for each session and one for the other rows, so that the LP always has duals.
    """

    def __init__(self, calendar: Calendar, run: Run, dear: int) -> None:
        self.calendar, self.count, self.dear = calendar, calendar.sessions, float(dear)
        self.lp = linear_program(run, dear)
        self.range = (calendar.min_days, calendar.max_days)
        lower, upper = ([*[1] * self.count, days] for days in self.range)
        self.lp.add_rows(lower, upper, csr_array((self.count + 1, 1)))
        self.lp.add_columns([dear] * (self.count + 1), np.inf, csr_array(np.eye(self.count + 1)))
        self.days = Days(ints(0, 1), ints(0), ints(0))
        self.cuts = Cuts(*np.zeros((2, self.count + 1, 0), np.bool_))
        self.sides = Sides.on_kinds(self.calendar, ints(0, len(calendar.kinds)), ints(0))
        self.values: Floats = np.zeros(0)
        self.artificial = 0.0
        self.demands: tuple[Demand, ...] = ()
        self._side_of: dict[Demand, int] = {}  # those of other branches stay in the LP, unbounded
        self._is_cut = np.zeros(0, np.bool_)  # of each row after the number of days
        self._duals: Floats = np.zeros(0)  # of the same rows
        self.add_sides(lasting_rows(calendar))

    def add_days(self, new: Days) -> None:
        rows, slots = np.nonzero(new.sessions < self.count)
        every = np.arange(len(new.kind))
        cells = (np.r_[rows, every], np.r_[new.sessions[rows, slots], 0 * every + self.count])
        first = csr_array((np.ones(len(cells[0])), cells), shape=(len(every), self.count + 1))
        rest = np.zeros((len(every), len(self._is_cut)))
        rest[:, ~self._is_cut] = self.sides.coefficients(self.calendar, new.sessions, new.kind)
        rest[:, self._is_cut] = self.cuts.coefficients(new.sessions)
        self.lp.add_columns(new.cost, np.inf, hstack([first, csr_array(rest)], format="csr"))
        self.days, self.values = self.days.joined(new, self.count), np.append(self.values, np.zeros(len(every)))

    def keep_days(self, keep: Bools) -> None:
        self.lp.delete_columns(np.flatnonzero(~keep) + self.count + 1)
        self.days, self.values = self.days.take(keep), self.values[keep]

    def allow_days(self, allowed: Bools) -> None:
        columns = np.arange(len(allowed)) + self.count + 1
        self.lp.bound_columns(columns, np.zeros(len(allowed)), np.where(allowed, np.inf, 0))

    def add_cuts(self, new: Cuts) -> None:
        count = new.member.shape[1]
        self._add_rows(np.full(count, -np.inf), np.ones(count), new.coefficients(self.days.sessions), are_cuts=True)
        self.cuts = Cuts(*map(np.hstack, zip(self.cuts, new, strict=True)))

    def add_sides(self, new: Sides) -> None:
        cells = new.coefficients(self.calendar, self.days.sessions, self.days.kind)
        self._add_rows(new.least.astype(float), np.full(len(new.least), np.inf), cells, are_cuts=False)
        self.sides = Sides._make(map(np.concatenate, zip(self.sides, new, strict=True)))

    def _add_rows(self, lower: Floats, upper: Floats, cells: Ints, *, are_cuts: bool) -> None:
        artificial = np.pad(np.maximum(lower, 0)[:, None], ((0, 0), (self.count, 0)))
        self.lp.add_rows(lower, upper, csr_array(np.hstack([artificial, cells.T])))
        self._is_cut = np.append(self._is_cut, np.full(len(lower), are_cuts))
        self._duals = np.append(self._duals, np.ones(len(lower)))

    def drop_slack_cuts(self) -> None:
        slack = self.values @ self.cuts.coefficients(self.days.sessions) < 1 - 1e-4
        slack |= (self._duals[self._is_cut] == 0) & (len(slack) > self.count)
        rows = np.flatnonzero(self._is_cut)[slack]
        self.lp.delete_rows(rows + self.count + 1)
        self.cuts = self.cuts.take(~slack)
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

    def charge_more(self) -> bool:
        """Make the artificial columns dearer, while that is numerically sound."""
        if self.dear * self.lp.scale > 1e9:
            return False
        self.dear *= 30
        self.lp.set_costs(np.arange(self.count + 1), np.full(self.count + 1, self.dear))
        return True

    def solve(self, *, primal: bool, most_cuts: int | None = None) -> Duals:
        solution = self.lp.solve(primal=primal)
        first, solved = self.count + 1, solution.status == "solved"
        values = solution.values if solved else np.zeros(first + len(self.days.kind))
        duals = solution.duals if solved else np.zeros(first + len(self._is_cut))
        self.values, self.artificial, self._duals = values[first:], float(values[:first].sum()), duals[first:]
        # Sums along a day must stay far inside 64 bits.
        room = 2.0**57 / (2 * self.calendar.longest_day + 4)
        duals = np.clip(duals, -room / 4, room / 4)
        scale = 2 ** max(0, min(20, int(np.log2(room / (self.dear + np.abs(duals).sum())))))
        duals[first:] = np.clip(np.where(self._is_cut, -duals[first:], duals[first:]), 0, room / len(duals))
        whole = np.rint(duals * scale).astype(np.int64)
        side, penalty = whole[first:][~self._is_cut], whole[first:][self._is_cut]
        side[[row for demand, row in self._side_of.items() if demand not in self.demands]] = 0
        active = np.argsort(-penalty, kind="stable")[: np.count_nonzero(penalty)][:most_cuts]
        constant = sum(whole[: self.count].tolist()) - sum(penalty[active].tolist()) - self.calendar.day_cost * scale
        constant += sum(dual * least for dual, least in zip(side.tolist(), self.sides.least.tolist(), strict=True))
        inside, paid = self.sides.inside[side > 0], side[side > 0]
        step = (inside.T * paid) @ ~inside if inside.any() else ints(0, 0)
        session, day, kind = np.append(whole[: self.count], 0), int(whole[self.count]), side @ self.sides.weights
        return Duals(scale, session, day, kind, step, self.cuts.take(active), penalty[active], constant, self.range)

    def offer_if_whole(self, run: Run) -> None:
        offer_if_valid(
            self.days.take(np.repeat(np.arange(len(self.values)), np.rint(self.values).astype(int))), self.calendar, run
        )

    def emptied(self, run: Run) -> Self:
        """A master with the same cuts, remembering everything, and no days."""
        master = type(self)(self.calendar, run, int(self.dear))
        master.add_cuts(Cuts(self.cuts.member, np.ones_like(self.cuts.member)))
        master.add_sides(self.sides.take(self.sides.inside.any(axis=1) & (self._duals[~self._is_cut] > 0)))
        master.enter(self.range, self.demands)
        return master


def offer_if_valid(days: Days, calendar: Calendar, run: Run) -> None:
    """Offer the days if they are a plan. Days from pricing may hold sessions that conflict."""
    count = calendar.sessions
    routes = [
        Route(int(kind), tuple(row[row < count].tolist())) for row, kind in zip(days.sessions, days.kind, strict=True)
    ]
    if calendar.admits(routes):
        run.offer(routes, int(days.cost.sum()) - calendar.day_cost)
