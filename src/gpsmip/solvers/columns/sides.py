"""Rows of the master on kinds of day: how many there may be, and what makes them one journey between hotels."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.graph.calendar import Calendar
from gpsmip.graph.nights import Nights

_UNIT = 10_000  # of flow, which SciPy wants whole
_LEAST_VIOLATION = 0.02
_MOST_AT_ONCE = 25  # more slow the LP, and most would soon be slack


class Sides(NamedTuple):
    """In each row, the days' weights, less the visits that `charged` kinds make to `session`, are at least `least`."""

    weights: Ints  # [row, kind]
    least: Ints
    session: Ints
    charged: Bools  # [row, kind]; alike in all kinds of one layer

    @classmethod
    def on_kinds(cls, weights: Ints, least: Ints) -> "Sides":
        return cls(weights, least, ints(len(least)), np.zeros(weights.shape, np.bool_))

    def take(self, rows: Bools) -> "Sides":
        return Sides(self.weights[rows], self.least[rows], self.session[rows], self.charged[rows])

    def coefficients(self, sessions: Ints, kinds: Ints) -> Ints:
        """[day, row]"""
        if not self.charged.any():
            return self.weights[:, kinds].T
        visits = (sessions[:, :, None] == self.session).sum(axis=1)
        return self.weights[:, kinds].T - self.charged[:, kinds].T * visits


class Demand(NamedTuple):
    """What a branch asks: the days' weights are at least `least`."""

    weights: tuple[int, ...]
    least: int


def lasting_rows(calendar: Calendar) -> Sides:
    """Each stage has only so many days, and as many days leave a hotel as arrive."""
    stage = calendar.nights.parts[0]
    rows = [(-1 * (stage == number), -len(own.days)) for number, own in enumerate(calendar.stages)]
    rows += [(sign * weights, sign * total) for weights, total in calendar.nights.balances() for sign in (1, -1)]
    return Sides.on_kinds(*map(np.array, zip(*rows, strict=True)))


def missing_links(nights: Nights, kinds: Ints, values: Floats, holds: Bools) -> Sides:
    """Violated rows that say: if a day from one of some hotels holds this session, then a day leaves those hotels.

    Only the last stage needs them, since each earlier one has a single day.
    """
    stage, start, _ = nights.parts
    flow = np.pad(_flow(nights, kinds, values), (0, 1))  # the last node is the source
    served = ((start[kinds] == np.arange(nights.count)[:, None]) * (stage[kinds] == nights.stages - 1) * values) @ holds
    found = []
    for session in np.flatnonzero(served[1:].sum(axis=0) > _LEAST_VIOLATION).tolist():
        flow[-1, 1:-1] = served[1:, session]
        capacity = csr_array(np.rint(flow * _UNIT).astype(np.int32))
        most = maximum_flow(capacity, nights.count, 0)
        if (lack := flow[-1].sum() - most.flow_value / _UNIT) > _LEAST_VIOLATION:
            found.append((-lack, session, _reached(capacity - most.flow > 0, nights.count)[:-1]))
    found = sorted(found, key=lambda row: row[:2])[:_MOST_AT_ONCE]
    parts = np.array([_leaving(nights, hotels) for *_, hotels in found], np.bool_).reshape(-1, 2, len(stage))
    sessions = np.array([session for _, session, _ in found], np.int64)
    return Sides(parts[:, 1].astype(np.int64), ints(len(found)), sessions, parts[:, 0])


def split_on_nights(nights: Nights, kinds: Ints, values: Floats) -> list[Demand]:
    """Two branches, if the nights at some hotel are not whole."""
    return _split(nights.parts[2] == np.arange(1, nights.count)[:, None], kinds, values)


def split_on_kinds(nights: Nights, kinds: Ints, values: Floats) -> list[Demand]:
    """Two branches, if the days of some kind are not whole, or some hotels are used but lead nowhere."""
    if demands := _split(np.arange(len(nights.parts[0])) == np.unique(kinds)[:, None], kinds, values):
        return demands
    starting, leaving = _leaving(nights, ~_reached(csr_array(_flow(nights, kinds, values).T > 1e-4), 0))
    return [_demand(leaving, 1), _demand(-1 * starting, 0)] if values @ starting[kinds] > 0.5 else []


def _split(sets: Bools, kinds: Ints, values: Floats) -> list[Demand]:
    totals = sets[:, kinds] @ values
    doubt = np.abs(totals - np.rint(totals))
    if doubt.max(initial=0) < 1e-4:
        return []
    row = int(np.argmax(doubt))
    both = [_demand(sets[row], int(totals[row]) + 1), _demand(-1 * sets[row], -int(totals[row]))]
    return both if totals[row] % 1 > 0.5 else both[::-1]


def _demand(weights: Ints | Bools, least: int) -> Demand:
    return Demand(tuple(map(int, weights)), least)


def _flow(nights: Nights, kinds: Ints, values: Floats) -> Floats:
    """[start, end] of the days in the last stage."""
    return np.bincount(kinds, values, len(nights.parts[0])).reshape(-1, nights.count, nights.count)[-1].astype(float)


def _leaving(nights: Nights, hotels: Bools) -> tuple[Bools, Bools]:
    """The kinds of the last stage that start at one of some hotels, and those of them that end at none."""
    stage, start, end = nights.parts
    starting = (stage == nights.stages - 1) & hotels[start]
    return starting, starting & ~hotels[end]


def _reached(arcs: csr_array, origin: int) -> Bools:
    return np.isin(np.arange(arcs.shape[0]), breadth_first_order(arcs, origin, return_predecessors=False))
