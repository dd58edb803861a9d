"""Branch-and-cut over a listed pool of days, which holds every day that a cheaper plan could use."""

import heapq
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, Bools, Floats, Ints, ints
from gpsmip.graph.nights import Nights
from gpsmip.solvers.columns.labels import CUT_BITS, charge_cuts
from gpsmip.solvers.columns.master import Days, Duals, Master, offer_if_valid
from gpsmip.solvers.columns.sides import Demand, split_on_kinds, split_on_nights
from gpsmip.solvers.columns.subset_rows import add_links, support, violated_cuts
from gpsmip.solvers.run import Run

_BATCH = 300  # days that enter the LP at once
_MOST_IN_LP = 2500
_MOST_HELD = 100_000_000  # numbers of days, over all waiting nodes


class _Node(NamedTuple):
    bound: int
    number: int
    alive: Ints  # rows of the pool
    days: tuple[int, int]
    demands: tuple[Demand, ...]


class PoolSearch:
    """Seeks plans that cost less than `target`, and less than the run's best."""

    def __init__(self, pool: Days, root: Master, run: Run, target: int) -> None:
        self.pool, self.run, self.target = pool, run, target
        self.master = root.emptied(run)
        self.in_lp = ints(0)
        self._numbers = count(0, -1)
        self._undecided = NEVER  # the least bound of a node on which the LP failed

    @property
    def cutoff(self) -> int:
        return min(self.target, self.run.cost)

    def search(self, bound: int, report: Callable[[int], None], until: float) -> int:
        """Return a bound, which is the cutoff if the search ends before the clock reads `until`."""
        waiting = [_Node(bound, 0, np.arange(len(self.pool.kind)), self.master.range, self.master.demands)]
        rounds = 60
        while waiting and waiting[0].bound < self.cutoff:
            report(bound := min(waiting[0].bound, self._undecided))
            if self.run.clock.elapsed() > until or len(waiting) * len(waiting[0].alive) > _MOST_HELD:
                return bound
            node: _Node | None = heapq.heappop(waiting)
            while node is not None:  # dive
                node, rounds = self._bounded(node, rounds, report if rounds > 1 else None), 1
                children = [] if node is None else self._children(node)
                node = children[0] if children else None
                for child in children[1:]:
                    heapq.heappush(waiting, child)
        return min(self.cutoff, self._undecided)

    def _bounded(self, node: _Node, rounds: int, report: Callable[[int], None] | None) -> _Node | None:
        """Solve the node's LP, cutting for some rounds. None if it holds no plan below the cutoff."""
        master, history = self.master, []
        master.enter(node.days, node.demands)
        master.allow_days(np.isin(self.in_lp, node.alive, kind="table"))
        for round_ in range(rounds + 1):
            node, value = self._priced(node)
            master.offer_if_whole(self.run)
            if node.bound >= self.cutoff or not self._covers(node.alive):
                return None
            if report:
                report(node.bound)
            history.append(value)
            if round_ == rounds or (round_ > 3 and value - history[-4] < 0.01 * (self.cutoff - value)):
                break
            cuts = violated_cuts(master, 40, forgetful=False)
            if not cuts.member.size:
                break
            master.drop_slack_cuts()
            master.add_cuts(cuts)
        return node

    def _priced(self, node: _Node) -> tuple[_Node, float]:
        """Bring in days until none pays. Days whose reduced cost exceeds the gap leave the node."""
        master, primal = self.master, False
        while True:
            duals = master.solve(primal=primal)
            reduced = self._reduced(duals, node.alive)
            least = int(reduced.min(initial=0))
            value = duals.bound(least)
            slack = max(-1, min((self.cutoff - 1) * duals.scale - value, 2**61))
            keep = reduced - least <= slack
            node = node._replace(bound=max(node.bound, -(-value // duals.scale)), alive=node.alive[keep])
            new = (reduced[keep] < -duals.scale / 10**4) & ~np.isin(node.alive, self.in_lp, kind="table")
            if node.bound < self.cutoff and not new.any() and self._mended():
                primal = False
                continue
            if node.bound >= self.cutoff or not new.any():
                master.allow_days(np.isin(self.in_lp, node.alive, kind="table"))
                return node, value / duals.scale
            if len(self.in_lp) > _MOST_IN_LP:
                rank = self._reduced(duals, self.in_lp) + 2**60 * ~np.isin(self.in_lp, node.alive, kind="table")
                stay = (rank <= np.sort(rank)[_MOST_IN_LP // 2]) & (rank < 2**59) | (master.values > 0)
                master.keep_days(stay)
                self.in_lp = self.in_lp[stay]
            rows = node.alive[new][np.argsort(reduced[keep][new], kind="stable")[:_BATCH]]
            master.add_days(self.pool.take(rows))
            self.in_lp, primal = np.append(self.in_lp, rows), True

    def _mended(self) -> bool:
        """With hotels, a node ends only by its LP, which must therefore be a journey of real days."""
        master = self.master
        return master.calendar.has_hotels and ((master.artificial > 1e-6 and master.charge_more()) or add_links(master))

    def _reduced(self, duals: Duals, rows: Ints) -> Ints:
        pool, reduced = self.pool, duals.reduced(self.master.calendar, self.pool.take(rows))
        if len(duals.penalty):
            member, _, penalty = duals.cut_bits(-(-len(duals.penalty) // CUT_BITS))
            jit.call(charge_cuts, pool.sessions, rows, member, penalty, reduced, steps=60 * len(rows))
        return reduced

    def _covers(self, rows: Ints) -> bool:
        sessions = self.master.count
        return bool(np.bincount(self.pool.sessions[rows].ravel(), minlength=sessions)[:sessions].all())

    def _children(self, node: _Node) -> list[_Node]:
        """Branch on the number of days, the nights, two sessions sharing a day (Ryan and Foster), kinds, or a day."""
        master, (fewest, most) = self.master, node.days
        days, sessions = float(master.values.sum()), self.pool.sessions[node.alive]
        if fewest < days < most and abs(days - round(days)) > 1e-4:
            children = [node._replace(days=part) for part in [(fewest, int(days)), (int(days) + 1, most)]]
        else:
            children = (
                self._demanding(node, split_on_nights)
                or _keeping(node, self._by_pair(sessions))
                or self._demanding(node, split_on_kinds)
                or _keeping(node, self._by_day(node, sessions))
            )
        if not children and master.calendar.has_hotels:
            self._undecided = min(self._undecided, node.bound)
        elif not children:
            offer_if_valid(self.pool.take(node.alive), master.calendar, self.run)  # no two days overlap
        return [child._replace(number=next(self._numbers)) for child in children]

    def _demanding(self, node: _Node, split: Callable[[Nights, Ints, Floats], list[Demand]]) -> list[_Node]:
        master = self.master
        demands = split(master.calendar.nights, master.days.kind, master.values) if master.calendar.has_hotels else []
        if any(demand in node.demands for demand in demands):  # an artificial column meets it
            return []
        return [node._replace(demands=(*node.demands, demand)) for demand in demands]

    def _by_pair(self, sessions: Ints) -> list[Bools]:
        _, values, holds = support(self.master)
        together = (holds.T * values) @ holds
        doubt = np.triu(np.minimum(together, 1 - together), 1)
        if doubt.max(initial=0) < 1e-4:
            return []
        pair = np.unravel_index(np.argmax(doubt), doubt.shape)
        one, other = ((sessions == session).any(axis=1) for session in pair)
        return [one == other, ~(one & other)]

    def _by_day(self, node: _Node, sessions: Ints) -> list[Bools]:
        """Take or drop a day that overlaps another; the LP's favourite if there is one."""
        padding = self.master.count
        shared = np.bincount(sessions.ravel(), minlength=padding + 1) > 1
        shared[padding] = False
        merit = shared[sessions].any(axis=1) * (1 + np.isin(node.alive, self.in_lp[self.master.values > 1e-6]))
        if not merit.any():
            return []
        others = np.arange(len(sessions)) != (row := int(np.argmax(merit)))
        overlap = np.isin(sessions, sessions[row][sessions[row] < padding]).any(axis=1)
        return [~(others & overlap), others]


def _keeping(node: _Node, keeps: list[Bools]) -> list[_Node]:
    return [] if any(keep.all() for keep in keeps) else [node._replace(alive=node.alive[keep]) for keep in keeps]
