"""The master LP: choose days so that each session is in exactly one."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, hstack

from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.graph.calendar import Calendar, Route
from gpsmip.solvers.columns.labels import CUT_BITS, MODULUS
from gpsmip.solvers.lp import linear_program
from gpsmip.solvers.run import Run


class Days(NamedTuple):
    """Columns. `sessions` is padded with the number of sessions; `cost` includes the price of the day."""

    sessions: Ints
    kind: Ints
    cost: Ints

    def take(self, rows: Ints | Bools) -> "Days":
        return Days(self.sessions[rows], self.kind[rows], self.cost[rows])


class Cuts(NamedTuple):
    """Subset-row cuts (Jepsen and others, 2008): at most one day holds two of three given sessions.

    A cut forgets a visit when the day passes a session outside its memory (Pecin and others, 2017),
    which weakens it but keeps pricing quick. Both arrays are [session or padding, cut].
    """

    member: Bools
    memory: Bools

    def take(self, cuts: Ints | Bools) -> "Cuts":
        return Cuts(self.member[:, cuts], self.memory[:, cuts])

    def coefficients(self, sessions: Ints) -> csr_array:
        state = np.zeros((len(sessions), self.member.shape[1]), np.bool_)
        total = np.zeros(state.shape, np.int8)
        for visit in sessions.T:
            state &= self.memory[visit]
            total += state & self.member[visit]
            state ^= self.member[visit]
        return csr_array(total)


@dataclass(frozen=True)
class Duals:
    """Whole multiples of 1/scale, with the right signs, so that every bound from them is exact."""

    scale: int
    session: Ints  # with a 0 for the padding
    day: int
    kind: Ints
    cuts: Cuts
    penalty: Ints  # of each cut, positive
    constant: int
    days: tuple[int, int]

    def bound(self, least_reduced_cost: int) -> int:
        """No plan with a number of days in range costs less, in 1/scale, if no day's reduced cost is less."""
        return self.constant + min(count * (self.day + least_reduced_cost) for count in self.days)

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
    """Rows: the sessions, the number of days, each kind's days, then the cuts.

    The first columns are artificial, one for each session and one for the number of days,
    so that the LP always has duals.
    """

    def __init__(self, calendar: Calendar, run: Run, dear: int) -> None:
        self.calendar, self.count, self.dear = calendar, calendar.sessions, float(dear)
        self.lp = linear_program(run, dear)
        self.capacity = np.array([len(kind.days) for kind in calendar.kinds], np.int64)
        self.fixed_rows = self.count + 1 + len(self.capacity)
        lower = [*[1] * self.count, calendar.min_days, *[-np.inf] * len(self.capacity)]
        upper = [*[1] * self.count, calendar.max_days, *self.capacity]
        self.lp.add_rows(lower, upper, csr_array((self.fixed_rows, 1)))
        self.lp.add_columns([dear] * (self.count + 1), np.inf, csr_array(np.eye(self.count + 1)))
        self.range = (calendar.min_days, calendar.max_days)
        self.days = Days(ints(0, 1), ints(0), ints(0))
        self.cuts = Cuts(*np.zeros((2, self.count + 1, 0), np.bool_))
        self.values: Floats = np.zeros(0)
        self.artificial = 0.0
        self._cut_duals: Floats = np.zeros(0)

    def add_days(self, new: Days) -> None:
        rows, slots = np.nonzero(new.sessions < self.count)
        every = np.arange(len(new.kind))
        cells = (
            np.r_[rows, every, every],
            np.r_[new.sessions[rows, slots], 0 * every + self.count, new.kind + self.count + 1],
        )
        fixed = csr_array((np.ones(len(cells[0])), cells), shape=(len(every), self.fixed_rows))
        self.lp.add_columns(new.cost, np.inf, hstack([fixed, self.cuts.coefficients(new.sessions)], format="csr"))
        width = max(new.sessions.shape[1], self.days.sessions.shape[1])
        parts = [days._replace(sessions=self._padded(days.sessions, width)) for days in (self.days, new)]
        self.days = Days(*map(np.concatenate, zip(*parts, strict=True)))
        self.values = np.append(self.values, np.zeros(len(every)))

    def keep_days(self, keep: Bools) -> None:
        self.lp.delete_columns(np.flatnonzero(~keep) + self.count + 1)
        self.days, self.values = self.days.take(keep), self.values[keep]

    def allow_days(self, allowed: Bools) -> None:
        columns = np.arange(len(allowed)) + self.count + 1
        self.lp.bound_columns(columns, np.zeros(len(allowed)), np.where(allowed, np.inf, 0))

    def add_cuts(self, new: Cuts) -> None:
        count = new.member.shape[1]
        matrix = hstack([csr_array((count, self.count + 1)), new.coefficients(self.days.sessions).T], format="csr")
        self.lp.add_rows(np.full(count, -np.inf), np.ones(count), matrix)
        self.cuts = Cuts(*map(np.hstack, zip(self.cuts, new, strict=True)))
        self._cut_duals = np.append(self._cut_duals, np.ones(count))

    def drop_slack_cuts(self) -> None:
        slack = self.values @ self.cuts.coefficients(self.days.sessions) < 1 - 1e-4
        slack |= (self._cut_duals == 0) & (len(slack) > self.count)
        self.lp.delete_rows(np.flatnonzero(slack) + self.fixed_rows)
        self.cuts, self._cut_duals = self.cuts.take(~slack), self._cut_duals[~slack]

    def limit_days(self, days: tuple[int, int]) -> None:
        self.range = days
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
        rows, columns = self.fixed_rows + self.cuts.member.shape[1], self.count + 1 + len(self.days.kind)
        solved = solution.status == "solved"
        values, duals = (solution.values, solution.duals) if solved else (np.zeros(columns), np.zeros(rows))
        self.values, self.artificial = values[self.count + 1 :], float(values[: self.count + 1].sum())
        self._cut_duals = duals[self.fixed_rows :]
        # Sums along a day must stay far inside 64 bits.
        room = 2.0**57 / (2 * self.calendar.longest_day + 4)
        duals = np.clip(duals, -room / 4, room / 4)
        scale = 2 ** max(0, min(20, int(np.log2(room / (self.dear + np.abs(duals).sum())))))
        duals[self.count + 1 :] = np.clip(duals[self.count + 1 :], -room / rows, 0)
        whole = np.rint(duals * scale).astype(np.int64)
        kind, penalty = whole[self.count + 1 : self.fixed_rows], -whole[self.fixed_rows :]
        active = np.argsort(-penalty, kind="stable")[: np.count_nonzero(penalty)][:most_cuts]
        constant = sum(whole[: self.count].tolist()) - sum(penalty[active].tolist()) - self.calendar.day_cost * scale
        constant += sum(dual * days for dual, days in zip(kind.tolist(), self.capacity.tolist(), strict=True))
        session, day = np.append(whole[: self.count], 0), int(whole[self.count])
        return Duals(scale, session, day, kind, self.cuts.take(active), penalty[active], constant, self.range)

    def offer_if_whole(self, run: Run) -> None:
        offer_if_valid(self.days.take(self.values > 0.5), self.calendar, run)

    def emptied(self, run: Run) -> Self:
        """A master with the same cuts, remembering everything, and no days."""
        master = type(self)(self.calendar, run, int(self.dear))
        master.add_cuts(Cuts(self.cuts.member, np.ones_like(self.cuts.member)))
        master.limit_days(self.range)
        return master

    def _padded(self, sessions: Ints, width: int) -> Ints:
        return np.pad(sessions, ((0, 0), (0, width - sessions.shape[1])), constant_values=self.count)


def offer_if_valid(days: Days, calendar: Calendar, run: Run) -> None:
    """Offer the days if they are a plan. Days from pricing may hold sessions that conflict."""
    count = calendar.sessions
    routes = [
        Route(int(kind), tuple(row[row < count].tolist())) for row, kind in zip(days.sessions, days.kind, strict=True)
    ]
    if calendar.admits(routes):
        run.offer(routes, int(days.cost.sum()) - calendar.day_cost)
