"""The LP of a tour on a sparse set of arcs, with the rest priced, and bounds that are safe."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from gpsmip.arrays import NONE, Bools, Floats, Ints, ints
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.bounds.rounding import safe_floor
from gpsmip.solvers.exact.lp import linear_program
from gpsmip.solvers.exact.tour.separation import Support, TourCut, support_of
from gpsmip.solvers.run import Run

_PATIENCE = 8  # solves for which a cut may be slack before it is dropped


@dataclass(eq=False)
class CutRow:
    cut: TourCut
    slack_for: int = 0


class Link(NamedTuple):
    """An arc, or the two arcs of an edge."""

    tail: int
    head: int
    either_way: bool


class Limits(NamedTuple):
    """What a node of the search has fixed."""

    days: tuple[int, int]
    links: Mapping[Link, int]


class DualBound(NamedTuple):
    """No tour within the limits costs less than `bound`, nor less than bound + reduced[a] with arc a."""

    bound: float
    reduced: Floats


class Relaxation:
    """Rows: the arcs out of each node, the arcs into each session, then the cuts. The base is the last node.

    An arc is the number tail * nodes + head.
    """

    def __init__(self, cost: Ints, calendar: Calendar, run: Run) -> None:
        self.nodes, self.refund, self.one_day = len(cost), calendar.day_cost, calendar.max_days == 1
        self.alive: Bools = cost != NONE
        self.cost = np.where(self.alive, cost, 0).astype(np.float64)
        self.cost[-1] += calendar.day_cost
        self.lp = linear_program(run, largest := self.cost.max(), probing=True)
        self.largest, self.degrees = float(largest), 2 * self.nodes - 1
        self.lp.add_rows(np.ones(self.degrees), np.ones(self.degrees), csr_array((self.degrees, 1)))
        self.arcs, self.rows = ints(0), list[CutRow]()
        self.limits = Limits((1, 1), {})
        self._edge_rows: dict[Link, CutRow] = {}
        self._fixed_rows: dict[CutRow, int] = {}
        self._fixed_arcs: dict[int, int] = {}
        self.flow: Floats = np.zeros(0)
        self._index_sets()
        self.restrict(Limits((calendar.min_days, calendar.max_days), {}))

    def add_arcs(self, arcs: Ints) -> None:
        arcs = np.setdiff1d(arcs[self.alive.ravel()[arcs]], self.arcs)
        if not len(arcs):
            return
        tail, head = np.divmod(arcs, self.nodes)
        cells = np.tile(np.arange(len(arcs)), 2), np.r_[tail, self.nodes + head]
        degrees = csr_array((np.ones(2 * len(arcs)), cells), shape=(len(arcs), self.degrees + 1))[:, :-1]
        matrix = hstack([degrees, self._coefficients(self.sets, self.owner, arcs).T], format="csr")
        self.lp.add_columns(self.cost[tail, head], 1, matrix)
        self.arcs, self.flow = np.append(self.arcs, arcs), np.append(self.flow, np.zeros(len(arcs)))

    def drop_arcs(self, dropped: Bools) -> None:
        """Take arcs out of the LP. Those still alive can be priced back in."""
        self.lp.delete_columns(np.flatnonzero(dropped))
        self.arcs, self.flow = self.arcs[~dropped], self.flow[~dropped]

    def add_cuts(self, cuts: list[TourCut]) -> list[CutRow]:
        if not cuts:
            return []
        owner = np.repeat(np.arange(len(cuts)), [len(cut.sets) for cut in cuts])
        matrix = self._coefficients(np.vstack([cut.sets for cut in cuts]), owner, self.arcs)
        self.lp.add_rows(np.full(len(cuts), -np.inf), [cut.limit for cut in cuts], matrix)
        self.rows += (rows := [CutRow(cut) for cut in cuts])
        self._index_sets()
        return rows

    def need_rows(self, links: Iterable[Link]) -> None:
        """An edge is fixed through the row of its two-node subtour cut."""
        present = set(self.rows)
        new = [link for link in links if link.either_way and self._edge_rows.get(link) not in present]
        rows = self.add_cuts([TourCut(np.isin(np.arange(self.nodes), link[:2])[None], 1) for link in new])
        self._edge_rows.update(zip(new, rows, strict=True))

    def drop_slack_cuts(self) -> None:
        stale = [row.slack_for >= _PATIENCE and row not in self._fixed_rows for row in self.rows]
        if any(stale):
            self.lp.delete_rows(np.flatnonzero(stale) + self.degrees)
            self.rows = [row for row, gone in zip(self.rows, stale, strict=True) if not gone]
            self._index_sets()

    def restrict(self, limits: Limits) -> None:
        self.limits = limits
        self.lp.bound_row(self.nodes - 1, *limits.days)
        self.need_rows(limits.links)
        rows = {self._edge_rows[link]: used for link, used in limits.links.items() if link.either_way}
        arcs = {link.tail * self.nodes + link.head: used for link, used in limits.links.items() if not link.either_way}
        for row in {row for row, _ in rows.items() ^ self._fixed_rows.items()}:
            self.lp.bound_row(self.degrees + self.rows.index(row), rows.get(row, -np.inf), rows.get(row, 1))
        if changed := [arc for arc, _ in arcs.items() ^ self._fixed_arcs.items()]:
            self.add_arcs(np.array(changed))  # another worker may have chosen them
            columns = np.flatnonzero(np.isin(self.arcs, changed))
            present = self.arcs[columns].tolist()
            self.lp.bound_columns(columns, [arcs.get(a, 0) for a in present], [arcs.get(a, 1) for a in present])
        self._fixed_rows, self._fixed_arcs = rows, arcs

    def solve(self, *, pricing: bool = True) -> DualBound | None:
        """Solve the LP, and with `pricing` over all living arcs. The bound is infinite if no tour is
        within the limits. None if the LP could not be solved, or was not priced."""
        while True:
            status, flow, duals = self.lp.solve()
            if status == "failed" or len(duals) != self.degrees + len(self.rows):
                self.flow = np.zeros(len(self.arcs))
                return None
            if status == "solved":
                self._take(flow)
                if not pricing:
                    return None
            else:
                duals = duals / max(np.abs(duals).max(), 1e-300)
            priced = self._price(duals, with_costs=status == "solved")
            if status == "infeasible" and priced.bound > 0:  # Farkas's lemma
                return DualBound(np.inf, priced.reduced)
            paying = priced.reduced.ravel() < -1e-6 * (1 + self.largest * 1e-6 * (status == "solved"))
            paying[self.arcs] = False
            if not len(arcs := np.flatnonzero(paying)):
                self.flow *= status == "solved"
                return priced if status == "solved" else None
            self.add_arcs(arcs[np.argsort(priced.reduced.ravel()[arcs], kind="stable")[: 2 * self.nodes]])

    def tight_sets(self) -> Bools:
        """The sets of the cuts that the solution enters exactly once."""
        return self.sets[self.support.inside(self.sets) > self.sets.sum(axis=1) - 1 - 1e-6]

    def _take(self, flow: Floats) -> None:
        self.flow = flow
        self.support: Support = support_of(*np.divmod(self.arcs, self.nodes), flow, self.nodes, self.one_day)
        loads = np.bincount(self.owner, self.support.inside(self.sets), len(self.rows))
        for row, load in zip(self.rows, loads.tolist(), strict=True):
            row.slack_for = row.slack_for + 1 if load < row.cut.limit - 1e-4 else 0

    def _price(self, duals: Floats, *, with_costs: bool) -> DualBound:
        """Weak duality holds for any multipliers, so the LP solver's errors only weaken the bound."""
        nodes, limits, fixed_rows = self.nodes, self.limits, self._fixed_rows
        lower = np.array([*[1] * self.degrees, *(fixed_rows.get(row, 0) for row in self.rows)], np.float64)
        upper = np.array([*[1] * self.degrees, *(fixed_rows.get(row, row.cut.limit) for row in self.rows)], np.float64)
        lower[nodes - 1], upper[nodes - 1] = limits.days
        terms = duals * np.where(duals > 0, lower, upper)
        weights = duals[self.degrees :][self.owner]
        active = csr_array(self.sets[weights != 0], dtype=np.float64)
        reduced = -(active.T @ (self.sets[weights != 0] * weights[weights != 0, None]))
        reduced -= duals[:nodes, None] + np.append(duals[nodes : self.degrees], 0)
        if with_costs:
            reduced += self.cost
        reduced[~self.alive] = np.inf
        fixed = 0.0
        for arc, used in self._fixed_arcs.items():
            fixed += reduced.flat[arc] if used else 0
            reduced.flat[arc] = 0 if used else np.inf
        per_arc = self.largest * with_costs + 2 * np.abs(duals).max() + np.abs(weights).sum()
        value = terms.sum() + fixed + reduced[reduced < 0].sum() - self.refund * with_costs
        return DualBound(safe_floor(float(value), float(np.abs(terms).sum() + 2 * nodes * per_arc)), reduced)

    def _coefficients(self, sets: Bools, owner: Ints, arcs: Ints) -> csr_array:
        tail, head = np.divmod(arcs, self.nodes)
        which, column = np.nonzero(sets[:, tail] & sets[:, head])
        return csr_array((np.ones(len(which)), (owner[which], column)), shape=(owner.max(initial=NONE) + 1, len(arcs)))

    def _index_sets(self) -> None:
        self.sets: Bools = np.vstack([np.zeros((0, self.nodes), np.bool_), *(row.cut.sets for row in self.rows)])
        self.owner = np.repeat(np.arange(len(self.rows)), [len(row.cut.sets) for row in self.rows])
