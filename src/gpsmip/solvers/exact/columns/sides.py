"""Rows of the master on kinds of day: how many there may be, and what makes them one journey between hotels."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from gpsmip.arrays import Bools, Floats, Ints, ints
from gpsmip.problem.calendar import Calendar
from gpsmip.problem.nights import Nights
from gpsmip.solvers.exact.min_cuts import light_cuts

_LEAST_VIOLATION = 0.04


class Sides(NamedTuple):
    """In each row, the days' weights and the times that they leave a set of stops come to at least `least`.

    The *stops* are the sessions and then the night places.
    """

    weights: Ints  # [row, kind]
    least: Ints
    inside: Bools  # [row, stop]

    @classmethod
    def on_kinds(cls, calendar: Calendar, weights: Ints, least: Ints) -> "Sides":
        return cls(weights, least, np.zeros((len(least), calendar.sessions + calendar.nights.count), np.bool_))

    def take(self, rows: Bools) -> "Sides":
        return Sides(self.weights[rows], self.least[rows], self.inside[rows])

    def coefficients(self, calendar: Calendar, sessions: Ints, kinds: Ints) -> Ints:
        """[day, row]"""
        if not self.inside.any():
            return self.weights[:, kinds].T
        inside = self.inside.T[stops(calendar, sessions, kinds)]
        return self.weights[:, kinds].T + (inside[:, :-1] & ~inside[:, 1:]).sum(axis=1)


def stops(calendar: Calendar, sessions: Ints, kinds: Ints) -> Ints:
    """A row for each day, padded with its last stop."""
    start, end = (calendar.sessions + part[kinds, None] for part in calendar.nights.parts[1:])
    return np.hstack([start, np.where(sessions == calendar.sessions, end, sessions), end])


class Demand(NamedTuple):
    """What a branch asks: the days' weights are at least `least`."""

    weights: tuple[int, ...]
    least: int


def lasting_rows(calendar: Calendar) -> Sides:
    """Each stage has only so many days, and as many days leave a hotel as arrive."""
    stage = calendar.nights.parts[0]
    rows = [(-1 * (stage == number), -len(own.days)) for number, own in enumerate(calendar.stages)]
    rows += [(sign * weights, sign * total) for weights, total in calendar.nights.balances() for sign in (1, -1)]
    return Sides.on_kinds(calendar, *map(np.array, zip(*rows, strict=True)))


def missing_links(calendar: Calendar, walks: Ints, values: Floats) -> Sides:
    """Violated rows that say: some day leaves this set of stops, since it holds a session and not the base."""
    count, size = calendar.sessions, calendar.sessions + calendar.nights.count
    flow = np.zeros((size, size))
    np.add.at(flow, (walks[:, :-1], walks[:, 1:]), values[:, None])
    flow[count, count + calendar.nights.first] += 1  # closes the journey
    order = np.r_[count, :count, count + 1 : size]  # each is cut from those before it
    edges = np.triu((flow + flow.T)[np.ix_(order, order)], 1)
    cuts = light_cuts(size, np.argwhere(edges), edges[edges != 0], 2 - _LEAST_VIOLATION)[:, np.argsort(order)]
    cuts = cuts[cuts[:, :count].any(axis=1)]
    return Sides(ints(len(cuts), len(calendar.kinds)), ints(len(cuts)) + 1, cuts)


def split_on_nights(nights: Nights, kinds: Ints, values: Floats) -> list[Demand]:
    """Two branches, if the nights at some hotel are not whole."""
    return _split(nights.parts[2] == np.arange(1, nights.count)[:, None], kinds, values)


def split_on_kinds(nights: Nights, kinds: Ints, values: Floats) -> list[Demand]:
    """Two branches, if the days of some kind are not whole, or some hotels are used but lead nowhere."""
    if demands := _split(np.arange(len(nights.parts[0])) == np.unique(kinds)[:, None], kinds, values):
        return demands
    stage, start, end = nights.parts
    flow = np.bincount(kinds, values, len(stage)).reshape(-1, nights.count, nights.count)[-1]
    homeward = breadth_first_order(csr_array(flow.T > 0.5), 0, return_predecessors=False)
    starting = (stage == nights.stages - 1) & ~np.isin(start, homeward)
    demands = [_demand(starting & np.isin(end, homeward), 1), _demand(-1 * starting, 0)]
    return demands if values @ starting[kinds] > 0.5 else []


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
