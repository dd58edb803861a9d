"""Rows of the master on the kinds of its days and on their steps: limits, the journey between hotels, and branches."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.problem.calendar import Calendar
from gpsmip.problem.nights import Nights
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.min_cuts import light_cuts

_LEAST_VIOLATION = 0.04
_FRACTIONAL = 1e-4


class SideConstraints(NamedTuple):
    """In each row, the weights of the days' kinds and of their steps between two sets of stops reach `least`.

    The *stops* are the sessions and then the night places. A row's two sets share none.
    """

    weights: Ints  # [row, kind]
    least: Ints
    inside: Bools  # [row, stop]
    outside: Bools
    outward: Ints  # the weight of a step from inside to outside
    inward: Ints

    @classmethod
    def on_kinds(cls, calendar: Calendar, weights: Ints, least: Ints) -> "SideConstraints":
        no_stops = np.zeros((len(least), calendar.sessions + calendar.nights.count), np.bool_)
        return cls(weights, least, no_stops, no_stops, outward=ints(len(least)), inward=ints(len(least)))

    def take(self, rows: Bools) -> "SideConstraints":
        return SideConstraints._make(field[rows] for field in self)

    def joined(self, more: "SideConstraints") -> "SideConstraints":
        return SideConstraints._make(map(np.concatenate, zip(self, more, strict=True)))

    def coefficients(self, calendar: Calendar, days: Columns) -> Ints:
        """[day, row]"""
        by_kind = self.weights[:, days.kind].T
        if not self.inside.any():
            return by_kind
        walks = stops(calendar, days)
        inside = self.inside.T[walks]
        outside = self.outside.T[walks]
        steps_out = (inside[:, :-1] & outside[:, 1:]).sum(axis=1)
        steps_in = (outside[:, :-1] & inside[:, 1:]).sum(axis=1)
        return by_kind + self.outward * steps_out + self.inward * steps_in

    def paid_for_steps(self, duals: Ints) -> Ints:
        """[stop, next stop]; empty if no row with a dual counts steps."""
        pays = (duals > 0) & self.inside.any(axis=1)
        if not pays.any():
            return ints(0, 0)
        rows = self.take(pays)
        outward = (rows.inside.T * (duals[pays] * rows.outward)) @ rows.outside
        inward = (rows.outside.T * (duals[pays] * rows.inward)) @ rows.inside
        return outward + inward


class KindBranch(NamedTuple):
    """A branching constraint: the weights of the days' kinds come to at least `least`."""

    weights: tuple[int, ...]
    least: int

    def row(self, calendar: Calendar) -> SideConstraints:
        return SideConstraints.on_kinds(calendar, np.array([self.weights]), np.array([self.least]))


class StepBranch(NamedTuple):
    """A branching constraint: the steps either way between two sets of stops, times `sign`, are at least `least`."""

    inside: tuple[int, ...]
    outside: tuple[int, ...]
    sign: int
    least: int

    def row(self, calendar: Calendar) -> SideConstraints:
        every_stop = np.arange(calendar.sessions + calendar.nights.count)[None]
        return SideConstraints(
            weights=ints(1, len(calendar.kinds)),
            least=np.array([self.least]),
            inside=np.isin(every_stop, self.inside),
            outside=np.isin(every_stop, self.outside),
            outward=np.array([self.sign]),
            inward=np.array([self.sign]),
        )


Branch = KindBranch | StepBranch


def stops(calendar: Calendar, days: Columns) -> Ints:
    """A row for each day, from the night place where it starts, and padded with the one where it ends."""
    _, start, end = calendar.nights.parts
    first_stop = calendar.sessions + start[days.kind, None]
    last_stop = calendar.sessions + end[days.kind, None]
    middle = np.where(days.sessions == calendar.sessions, last_stop, days.sessions)
    return np.hstack([first_stop, middle, last_stop])


def steps_taken(calendar: Calendar, days: Columns, values: Floats) -> Floats:
    """[stop, next stop], by the days' values."""
    size = calendar.sessions + calendar.nights.count
    walks = stops(calendar, days)
    flow = np.zeros((size, size))
    np.add.at(flow, (walks[:, :-1], walks[:, 1:]), values[:, None])
    return flow


def calendar_rows(calendar: Calendar) -> SideConstraints:
    """Each stage has only so many days, the day under way is worked, and as many days leave a hotel as arrive."""
    stage_of_kind, _, _ = calendar.nights.parts
    weights: list[Ints] = []
    least: list[int] = []
    for number, stage in enumerate(calendar.stages):
        weights.append(np.where(stage_of_kind == number, -1, 0))
        least.append(-len(stage.days))
    if calendar.is_under_way:
        weights.append(np.where(stage_of_kind == 0, 1, 0))
        least.append(1)
    for balance, total in calendar.nights.balances():
        weights += [balance, -balance]  # an equation, as two inequalities
        least += [total, -total]
    return SideConstraints.on_kinds(calendar, np.array(weights), np.array(least))


def connectivity_cuts(calendar: Calendar, days: Columns, values: Floats) -> SideConstraints:
    """Violated rows that say: some day leaves this set of stops, since it holds a session and not the base."""
    base = calendar.sessions
    size = base + calendar.nights.count
    flow = steps_taken(calendar, days, values)
    flow[base, base + calendar.nights.first] += 1  # closes the journey

    order = np.r_[base, :base, base + 1 : size]  # each stop is cut from those before it
    edges = np.triu((flow + flow.T)[np.ix_(order, order)], 1)
    sets = light_cuts(size, np.argwhere(edges), edges[edges != 0], 2 - _LEAST_VIOLATION)
    sets = sets[:, np.argsort(order)]
    sets = sets[sets[:, :base].any(axis=1)]
    ones = ints(len(sets)) + 1
    no_weights = ints(len(sets), len(calendar.kinds))
    return SideConstraints(no_weights, least=ones, inside=sets, outside=~sets, outward=ones, inward=ints(len(sets)))


def branch_on_nights(nights: Nights, kinds: Ints, values: Floats) -> list[KindBranch]:
    """Two branches, if the number of nights at some hotel is fractional."""
    _, _, end = nights.parts
    hotels = np.arange(1, nights.count)
    return _most_fractional(end == hotels[:, None], kinds, values)


def branch_on_kinds(nights: Nights, kinds: Ints, values: Floats) -> list[KindBranch]:
    """Two branches, if the number of days of some kind is fractional, or some hotels are used but lead nowhere."""
    stage, start, end = nights.parts
    each_kind = np.arange(len(stage)) == np.unique(kinds)[:, None]
    if branches := _most_fractional(each_kind, kinds, values):
        return branches

    days_of_kind = np.bincount(kinds, values, len(stage))
    last_stage = days_of_kind.reshape(-1, nights.count, nights.count)[-1]
    homeward = breadth_first_order(csr_array(last_stage.T > 0.5), 0, return_predecessors=False)
    starts_cut_off = (stage == nights.stages - 1) & ~np.isin(start, homeward)
    if values @ starts_cut_off[kinds] < 0.5:
        return []
    # In any journey, either a day leads out of those hotels, or no day starts at them.
    return [_at_least(starts_cut_off & np.isin(end, homeward), 1), _at_most(starts_cut_off, 0)]


def _most_fractional(sets: Bools, kinds: Ints, values: Floats) -> list[KindBranch]:
    """Branch on the days in one of some sets of kinds. The nearer side comes first."""
    totals = sets[:, kinds] @ values
    fraction = np.abs(totals - np.rint(totals))
    if fraction.max(initial=0) < _FRACTIONAL:
        return []
    row = int(np.argmax(fraction))
    up = _at_least(sets[row], int(totals[row]) + 1)
    down = _at_most(sets[row], int(totals[row]))
    return [up, down] if totals[row] % 1 > 0.5 else [down, up]


def _at_least(kinds: Bools, days: int) -> KindBranch:
    return KindBranch(tuple(map(int, kinds)), days)


def _at_most(kinds: Bools, days: int) -> KindBranch:
    return KindBranch(tuple(-int(counts) for counts in kinds), -days)
