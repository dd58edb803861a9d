"""A Lagrangian bound for surveys with too many sessions for `columns` (after Christofides, Mingozzi and Toth, 1981).

Days are relaxed to walks that fit the day's length, and may repeat a session, though not after only one other.
docs/formulation.md has the argument. The bound is reckoned in whole numbers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip import jit
from gpsmip.arrays import NONE, Floats, Ints, ints
from gpsmip.graph.reduced import Changes
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.run import Run

_NEXT = 2**13  # a label is its cost times this, plus the session that comes next
_ABSENT = 2**61
_SCALE = 64  # prices are whole multiples of one over this
_MOST_LEVELS = 720  # a longer day is measured more coarsely, always in its favour
_NEAR = 12  # successors of each session at first; those of any walk that pays are added
_AT_ONCE = 2_000_000  # arcs between looks at the clock
_ROUNDS, _EXACT_EVERY, _MOMENTUM = 150, 25, 0.8
_STEPS = (0.025, 0.001)  # of the mean price, at first and at last
_COMMUTE = 0.8  # of the way out and back, the part that the first guess lays on a day
_MOST_AMOUNT = 2**30  # of a cost or price; a walk has under 2**10 steps, so its label stays far below _ABSENT


class _Walks(NamedTuple):
    """The base is the last row and column of `cost` and `minutes`. Levels measure the time from a session's start."""

    cost: Ints
    minutes: Ints
    duration: Ints
    width: int  # of a level
    successors: NDArray[np.int32]  # of each session, every session; the first `used` are tried in a quick round
    used: Ints
    price: Ints
    best: Ints  # [session, level]: the cheapest way to observe it and get home within the level
    second: Ints  # the cheapest that goes on to another session than that one does


@inline_kernel
def _levels(walks: _Walks, session: int, target: int) -> int:
    return (walks.duration[session] + walks.minutes[session, target]) // walks.width


@kernel
def _label(walks: _Walks, first: int, last: int, start: int, stop: int, exact: bool) -> None:
    """Some levels of some sessions. Every step between sessions takes `stop - start` levels or more."""
    base = len(walks.best)
    for session in range(first, last):
        best, second, own = walks.best[session], walks.second[session], walks.price[session]
        home = (walks.cost[session, base] * _SCALE - own) * _NEXT + base
        home_from = _levels(walks, session, base) if walks.cost[session, base] != NONE else stop
        for level in range(start, stop):
            best[level], second[level] = home if level >= home_from else _ABSENT, _ABSENT
        for target in walks.successors[session, : base if exact else walks.used[session]]:
            shift, step = _levels(walks, session, target), (walks.cost[session, target] * _SCALE - own) * _NEXT + target
            if walks.cost[session, target] == NONE or shift >= stop:
                continue
            low, least = max(start, shift), walks.best[target, stop - 1 - shift]  # labels fall as levels rise
            if least < _ABSENT // 2 and (least & -_NEXT) + step < second[low]:
                onward, otherwise = walks.best[target, low - shift :], walks.second[target, low - shift :]
                _extend(best[low:stop], second[low:stop], onward, otherwise, session, step)


@inline_kernel
def _extend(best: Ints, second: Ints, onward: Ints, otherwise: Ints, session: int, step: int) -> None:
    for level in range(len(best)):
        rest, other, held = onward[level], otherwise[level], best[level]
        label = ((other if rest & (_NEXT - 1) == session else rest) & -_NEXT) + step
        best[level], second[level] = min(held, label), min(second[level], max(held, label))


@kernel
def _follow(walks: _Walks, firsts: Ints, levels: Ints, visits: Floats, exact: bool) -> None:
    """Count the visits of some walks. After an exact round, their steps join those of the quick ones."""
    for number in range(len(firsts)):
        before, session, level = NONE, firsts[number], levels[number]
        while session < len(visits):
            visits[session] += 1
            target = walks.best[session, level] & (_NEXT - 1)
            if target == before:
                target = walks.second[session, level] & (_NEXT - 1)
            row, used = walks.successors[session], walks.used[session]
            for slot in range(used, len(row) if exact else used):
                if row[slot] == target:
                    row[slot], row[used], walks.used[session] = row[used], target, used + 1
                    break
            before, session, level = session, target, level - _levels(walks, session, target)


def walk_bound(changes: Changes, calendar: Calendar, run: Run) -> Floats | None:
    """Prove bounds, if no change costs less or is quicker than `changes` says. Return the prices of the sessions."""
    if calendar.has_hotels or not calendar.timed or int(changes.cost.max()) + calendar.day_cost > _MOST_AMOUNT:
        return None
    relaxation, prices = _Relaxation(changes, calendar, run), _first_prices(changes, calendar)
    if not relaxation.stride:  # a walk could go on for ever
        return None
    direction = np.zeros(len(prices))
    for number, step in enumerate(prices.mean() * np.geomspace(*_STEPS, _ROUNDS + 1)):
        visits = relaxation.visits(prices, exact=number % _EXACT_EVERY == 0 or number == _ROUNDS - 1)
        direction += (1 - _MOMENTUM) * (1 - visits - direction)
        prices = np.clip(prices + step * np.maximum(direction, -2), 0, _MOST_AMOUNT)
    return prices


def _first_prices(changes: Changes, calendar: Calendar) -> Floats:
    """Each session's cheapest change, and its share by time of a day spent that far from the base."""
    cost, minutes, timing = *changes, calendar.timing
    nearest = np.array([np.where(row == NONE, _ABSENT, row).argmin() for row in cost[:-1]])
    onward, onward_minutes = (np.maximum(0, part[np.arange(len(nearest)), nearest]) for part in changes)
    way, way_minutes = (_COMMUTE * np.maximum(0, part[-1, :-1] + part[:-1, -1]) for part in (cost, minutes))
    busy = np.maximum(1, timing.duration + onward_minutes)
    share = busy / np.maximum(busy, timing.length - way_minutes + onward_minutes)
    return np.clip(onward + share * (calendar.day_cost + way - _COMMUTE * onward), 0, _MOST_AMOUNT)


class _Relaxation:
    def __init__(self, changes: Changes, calendar: Calendar, run: Run) -> None:
        self.run, self.day_cost, (cost, minutes), timing = run, calendar.day_cost, changes, calendar.timing
        count, width = calendar.sessions, 1 + timing.length // _MOST_LEVELS
        self.levels = self.stride = timing.length // width + 1
        successors = np.empty((count, count), np.int32)
        for session, row in enumerate(cost[:-1, :-1]):
            run.tick()
            successors[session] = np.argsort(np.where(row == NONE, _ABSENT, row))
            quickest = timing.duration[session] + minutes[session, :-1].min(where=row != NONE, initial=timing.length)
            self.stride = min(self.stride, int(quickest) // width)
        labels = (ints(count, self.levels) for _ in range(2))
        used = np.full(count, min(count, _NEAR))
        self.walks = _Walks(cost, minutes, timing.duration, width, successors, used, ints(count), *labels)
        self.firsts = np.flatnonzero((cost[-1, :-1] != NONE) & (minutes[-1, :-1] <= timing.length))
        self.left = (timing.length - minutes[-1, self.firsts]) // width

    def visits(self, prices: Floats, *, exact: bool) -> Floats:
        """To each session, by the best walk from each that pays. An `exact` round proves a bound."""
        walks, count = self.walks, len(prices)
        walks.price[:] = np.rint(prices * _SCALE)
        rows = max(1, _AT_ONCE // count) if exact else count
        for start in range(0, self.levels, self.stride):
            for first in range(0, count, rows):
                self.run.tick()
                stop = min(start + self.stride, self.levels)
                jit.call(_label, walks, first, min(first + rows, count), start, stop, exact)
        reduced = walks.best[self.firsts, self.left] // _NEXT + (walks.cost[-1, self.firsts] + self.day_cost) * _SCALE
        pays, visits = reduced < 0, np.zeros(count)
        jit.call(_follow, walks, self.firsts[pays], self.left[pays], visits, exact)
        if exact:
            self.run.prove(-(-(sum(walks.price.tolist()) + sum(reduced[pays].tolist())) // _SCALE) - self.day_cost)
        return visits
