"""The LP relaxation of a tour (Dantzig, Fulkerson and Johnson, 1954), and bounds from it that are safe.

Each session has one arc in and one out, and the base has an arc out for each day. Cuts are added as rows. Only a sparse
set of arcs are columns; the others are priced, and added when their reduced cost is negative.

The LP's own optimum is never used as a bound. For any multipliers y of the rows, weak duality says that a tour costs
at least

    sum over rows of y * (the row's lower limit if y > 0, else its upper) + sum over all arcs of min(0, reduced cost).

That sum is worked out here from the solver's duals, less an allowance for its rounding (as in Neumaier and Shcherbina,
2004). So the solver's errors can only weaken it. An infeasible LP counts only if its ray passes the same test.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from gpsmip.arrays import NONE, Bools, Floats, Ints, ints
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.bounds.rounding import safe_lower_bound
from gpsmip.solvers.exact.lp import linear_program
from gpsmip.solvers.exact.tour.separation import SupportGraph, TourCut, support_of
from gpsmip.solvers.run import Run

_MOST_SLACK_SOLVES = 8  # in a row, after which a cut is dropped to keep the LP small
_SLACK = 1e-4  # a cut is slack if it is further than this from its limit
_TIGHT = 1e-6  # and a set is tight if it is nearer than this
_PRICING_TOLERANCE = 1e-6  # a reduced cost must be this far below 0, and further where costs run to millions
_NEW_ARCS_PER_NODE = 2  # the most that one round of pricing adds
_TINY = 1e-300  # keeps a ray of zeros from being divided by zero


@dataclass(eq=False)
class CutRow:
    cut: TourCut
    slack_solves: int = 0


class Link(NamedTuple):
    """What is branched on: an arc, or an edge, which is the arcs both ways between two nodes."""

    tail: int
    head: int
    is_edge: bool


class Fixings(NamedTuple):
    """What a node of the tree has fixed."""

    min_days: int
    max_days: int
    links: Mapping[Link, int]  # 1 if it is used, and 0 if it is not

    @staticmethod
    def at_root(calendar: Calendar) -> "Fixings":
        return Fixings(min_days=calendar.min_days, max_days=calendar.max_days, links={})


class DualBound(NamedTuple):
    """No tour that keeps the fixings costs less than `bound`, nor less than bound + reduced[i, j] with arc (i, j)."""

    bound: float
    reduced: Floats


class Relaxation:
    """Rows: the arcs out of each node, the arcs into each session, then the cuts. The base is the last node.

    An arc is the number tail * nodes + head. Every arc out of the base includes the price of a day, so the LP's
    objective is one day's price above the cost of a plan.
    """

    def __init__(self, cost: Ints, calendar: Calendar, run: Run) -> None:
        self.nodes = len(cost)
        self.base = self.nodes - 1
        self.day_cost = calendar.day_cost
        self.allowed: Bools = cost != NONE  # [tail, head]; the search takes out the arcs that it eliminates
        self._one_day = calendar.max_days == 1
        self._cost = np.where(self.allowed, cost, 0).astype(np.float64)
        self._cost[self.base] += calendar.day_cost
        self._largest_cost = float(self._cost.max())

        self._degree_rows = 2 * self.nodes - 1
        ones = np.ones(self._degree_rows)
        self.program = linear_program(run, self._largest_cost, probing=True)
        self.program.add_rows(ones, ones, csr_array((self._degree_rows, 1)))

        self.arcs = ints(0)  # of each column
        self.flow: Floats = np.zeros(0)  # of each column in the last solution
        self.support: SupportGraph  # of the last solution
        self.cut_rows: list[CutRow] = []
        self._index_cut_sets()

        self._edge_rows: dict[Link, CutRow] = {}
        self._fixed_rows: dict[CutRow, int] = {}
        self._fixed_arcs: dict[int, int] = {}
        self.fixings = Fixings.at_root(calendar)
        self.restrict(self.fixings)

    # Columns

    def add_arcs(self, arcs: Ints) -> None:
        """Make columns of those that are allowed, and are not columns yet."""
        allowed_arcs = arcs[self.allowed.ravel()[arcs]]
        new_arcs = np.setdiff1d(allowed_arcs, self.arcs)
        if not len(new_arcs):
            return
        tail, head = np.divmod(new_arcs, self.nodes)
        in_degree_rows = self._degree_coefficients(tail, head)
        in_cut_rows = self._cut_coefficients(self._cut_sets, self._cut_of_set, new_arcs).T
        matrix = hstack([in_degree_rows, in_cut_rows], format="csr")
        self.program.add_columns(self._cost[tail, head], 1, matrix)
        self.arcs = np.append(self.arcs, new_arcs)
        self.flow = np.append(self.flow, np.zeros(len(new_arcs)))

    def drop_arcs(self, dropped: Bools) -> None:
        """Take columns out of the LP. Those still allowed can be priced back in."""
        self.program.delete_columns(np.flatnonzero(dropped))
        self.arcs = self.arcs[~dropped]
        self.flow = self.flow[~dropped]

    def _degree_coefficients(self, tail: Ints, head: Ints) -> csr_array:
        """[arc, degree row]"""
        count = len(tail)
        arc_numbers = np.tile(np.arange(count), 2)
        row_numbers = np.concatenate([tail, self.nodes + head])
        matrix = csr_array((np.ones(2 * count), (arc_numbers, row_numbers)), shape=(count, 2 * self.nodes))
        return matrix[:, :-1]  # the arcs into the base need no row, since the other rows imply it

    # Cuts

    def add_cuts(self, cuts: list[TourCut]) -> list[CutRow]:
        if not cuts:
            return []
        sets, cut_of_set = self._stacked_sets(cuts)
        matrix = self._cut_coefficients(sets, cut_of_set, self.arcs)
        self.program.add_rows(np.full(len(cuts), -np.inf), [cut.limit for cut in cuts], matrix)
        new_rows = [CutRow(cut) for cut in cuts]
        self.cut_rows += new_rows
        self._index_cut_sets()
        return new_rows

    def add_edge_rows(self, links: Iterable[Link]) -> None:
        """An edge is fixed through the row of its two-node subtour cut. Add any that these links lack."""
        present = set(self.cut_rows)
        edges = [link for link in links if link.is_edge and self._edge_rows.get(link) not in present]
        cuts = []
        for edge in edges:
            pair = np.zeros((1, self.nodes), np.bool_)
            pair[0, [edge.tail, edge.head]] = True
            cuts.append(TourCut(sets=pair, limit=1))
        self._edge_rows.update(zip(edges, self.add_cuts(cuts), strict=True))

    def drop_slack_cuts(self) -> None:
        stale = [row.slack_solves >= _MOST_SLACK_SOLVES and row not in self._fixed_rows for row in self.cut_rows]
        if any(stale):
            self.program.delete_rows(self._degree_rows + np.flatnonzero(stale))
            self.cut_rows = [row for row, is_stale in zip(self.cut_rows, stale, strict=True) if not is_stale]
            self._index_cut_sets()

    def _index_cut_sets(self) -> None:
        self._cut_sets, self._cut_of_set = self._stacked_sets([row.cut for row in self.cut_rows])

    def _stacked_sets(self, cuts: list[TourCut]) -> tuple[Bools, Ints]:
        """The sets of some cuts as one array, and the number of the cut that each belongs to."""
        no_sets = np.zeros((0, self.nodes), np.bool_)
        sets = np.vstack([no_sets, *(cut.sets for cut in cuts)])
        cut_of_set = np.repeat(np.arange(len(cuts)), [len(cut.sets) for cut in cuts])
        return sets, cut_of_set

    def _cut_coefficients(self, sets: Bools, cut_of_set: Ints, arcs: Ints) -> csr_array:
        """[cut, arc]: how many of the cut's sets hold both ends of the arc."""
        tail, head = np.divmod(arcs, self.nodes)
        set_numbers, arc_numbers = np.nonzero(sets[:, tail] & sets[:, head])
        cuts = cut_of_set.max(initial=NONE) + 1
        cells = (cut_of_set[set_numbers], arc_numbers)
        return csr_array((np.ones(len(set_numbers)), cells), shape=(cuts, len(arcs)))

    # Fixings

    def restrict(self, fixings: Fixings) -> None:
        """Move to a node of the tree, changing only the bounds in which it differs from the last."""
        self.fixings = fixings
        self.program.bound_row(self.base, fixings.min_days, fixings.max_days)
        self.add_edge_rows(fixings.links)
        fixed_rows = {}
        fixed_arcs = {}
        for link, value in fixings.links.items():
            if link.is_edge:
                fixed_rows[self._edge_rows[link]] = value
            else:
                fixed_arcs[link.tail * self.nodes + link.head] = value
        self._fix_rows(fixed_rows)
        self._fix_arcs(fixed_arcs)

    def _fix_rows(self, fixed: dict[CutRow, int]) -> None:
        changed = {row for row, _ in fixed.items() ^ self._fixed_rows.items()}
        for row in changed:
            number = self._degree_rows + self.cut_rows.index(row)
            if row in fixed:
                self.program.bound_row(number, fixed[row], fixed[row])
            else:
                self.program.bound_row(number, -np.inf, 1)
        self._fixed_rows = fixed

    def _fix_arcs(self, fixed: dict[int, int]) -> None:
        changed = [arc for arc, _ in fixed.items() ^ self._fixed_arcs.items()]
        if changed:
            self.add_arcs(np.array(changed))  # another worker may have chosen them
            columns = np.flatnonzero(np.isin(self.arcs, changed))
            arcs = self.arcs[columns].tolist()
            lower = [fixed.get(arc, 0) for arc in arcs]
            upper = [fixed.get(arc, 1) for arc in arcs]
            self.program.bound_columns(columns, lower, upper)
        self._fixed_arcs = fixed

    # Solving

    def solve(self, *, pricing: bool = True) -> DualBound | None:
        """Solve the LP, and with `pricing` over all allowed arcs. An infeasible LP is always priced.

        The bound is infinite if no tour keeps the fixings. It is None if the LP was not priced; or if it could not
        be solved, and then the flow is all 0.
        """
        while True:
            solution = self.program.solve()
            if solution.status == "failed" or len(solution.duals) != self._degree_rows + len(self.cut_rows):
                self.flow = np.zeros(len(self.arcs))
                return None

            if solution.status == "solved":
                self._keep_solution(solution.values)
                if not pricing:
                    return None
                priced = self._dual_bound(solution.duals, with_costs=True)
                tolerance = _PRICING_TOLERANCE * (1 + self._largest_cost * _PRICING_TOLERANCE)
                if not self._add_priced_arcs(priced.reduced, tolerance):
                    return priced
            else:
                ray = solution.duals / max(np.abs(solution.duals).max(), _TINY)
                priced = self._dual_bound(ray, with_costs=False)
                if priced.bound > 0:  # Farkas's lemma: without costs, any tour would cost 0
                    return DualBound(bound=np.inf, reduced=priced.reduced)
                if not self._add_priced_arcs(priced.reduced, _PRICING_TOLERANCE):
                    self.flow = np.zeros(len(self.arcs))
                    return None

    def days(self) -> float:
        """The flow out of the base in the last solution."""
        tail = self.arcs // self.nodes
        return float(self.flow[tail == self.base].sum())

    def tight_sets(self) -> Bools:
        """The sets of the cuts that the last solution enters exactly once."""
        sets = self._cut_sets
        most_inside = sets.sum(axis=1) - 1
        return sets[self.support.inside(sets) > most_inside - _TIGHT]

    def _keep_solution(self, flow: Floats) -> None:
        self.flow = flow
        tail, head = np.divmod(self.arcs, self.nodes)
        self.support = support_of(tail, head, flow, self.nodes, self._one_day)
        flow_inside = self.support.inside(self._cut_sets)
        activities = np.bincount(self._cut_of_set, weights=flow_inside, minlength=len(self.cut_rows))
        for row, activity in zip(self.cut_rows, activities.tolist(), strict=True):
            if activity < row.cut.limit - _SLACK:
                row.slack_solves += 1
            else:
                row.slack_solves = 0

    def _add_priced_arcs(self, reduced: Floats, tolerance: float) -> bool:
        """Make columns of the arcs with the most negative reduced costs. Return whether there were any."""
        reduced = reduced.ravel()
        is_wanted = reduced < -tolerance
        is_wanted[self.arcs] = False
        arcs = np.flatnonzero(is_wanted)
        if not len(arcs):
            return False
        best_first = arcs[np.argsort(reduced[arcs], kind="stable")]
        self.add_arcs(best_first[: _NEW_ARCS_PER_NODE * self.nodes])
        return True

    # The safe bound

    def _dual_bound(self, duals: Floats, *, with_costs: bool) -> DualBound:
        """The bound of weak duality, which holds for any multipliers. Without costs, every tour costs 0."""
        lower, upper = self._row_limits()
        row_terms = duals * np.where(duals > 0, lower, upper)
        set_duals = duals[self._degree_rows :][self._cut_of_set]
        reduced = self._reduced_costs(duals, set_duals, with_costs=with_costs)

        # An arc that is fixed at 1 is paid for whatever its sign, and one that is fixed at 0 never is.
        fixed_total = 0.0
        for arc, is_used in self._fixed_arcs.items():
            if is_used:
                fixed_total += reduced.flat[arc]
                reduced.flat[arc] = 0
            else:
                reduced.flat[arc] = np.inf

        value = row_terms.sum() + fixed_total + reduced[reduced < 0].sum()
        largest_cost = 0.0
        if with_costs:
            value -= self.day_cost  # the first day is free
            largest_cost = self._largest_cost

        # A tour has under two arcs for each node, and the terms of one reduced cost come to no more than this.
        arc_magnitude = largest_cost + 2 * np.abs(duals).max() + np.abs(set_duals).sum()
        magnitude = np.abs(row_terms).sum() + 2 * self.nodes * arc_magnitude
        return DualBound(bound=safe_lower_bound(float(value), float(magnitude)), reduced=reduced)

    def _row_limits(self) -> tuple[Floats, Floats]:
        """The least and the most that each row can come to in a tour. A cut is a sum of arcs, so never below 0."""
        degrees = [1] * self._degree_rows
        cut_lower = [self._fixed_rows.get(row, 0) for row in self.cut_rows]
        cut_upper = [self._fixed_rows.get(row, row.cut.limit) for row in self.cut_rows]
        lower = np.array(degrees + cut_lower, np.float64)
        upper = np.array(degrees + cut_upper, np.float64)
        lower[self.base] = self.fixings.min_days
        upper[self.base] = self.fixings.max_days
        return lower, upper

    def _reduced_costs(self, duals: Floats, set_duals: Floats, *, with_costs: bool) -> Floats:
        """[tail, head], for every arc; infinite for one that is not allowed."""
        is_active = set_duals != 0
        sets = self._cut_sets[is_active]
        weighted_sets = sets * set_duals[is_active, None]
        reduced = -(csr_array(sets, dtype=np.float64).T @ weighted_sets)

        tail_duals = duals[: self.nodes]
        head_duals = np.append(duals[self.nodes : self._degree_rows], 0)
        reduced -= tail_duals[:, None] + head_duals
        if with_costs:
            reduced += self._cost
        reduced[~self.allowed] = np.inf
        return reduced
