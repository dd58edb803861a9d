"""Bound a node of `bnb`, and drop the arcs that no better plan in it can use. All of it is in whole numbers.

A plan in the node is a tour of the node's arcs, and costs at least what the matrix charges for that tour plus the
surcharge of the fixed path. The tour costs at least the 1-arborescence bound, and at least that plus the reduced
cost of any arc that it uses.
"""

from dataclasses import replace
from typing import NamedTuple

from gpsmip import jit
from gpsmip.arrays import Ints, ints
from gpsmip.solvers.exact.bnb.arborescence import Arcs, ascend, make_work
from gpsmip.solvers.exact.bnb.subproblem import ArcNumbers, Subproblem, TourMatrix
from gpsmip.solvers.run import Run

_FINEST_SCALE = 4096  # prices are whole multiples of one over the scale
_MOST_SCALED_TOTAL = 2**56  # large costs get a coarser scale, so that no sum overflows
_LINES_PER_ARC = 25  # that a round of the ascent executes, roughly

# With no plan to aim at, the ascent aims a little above the bound so far, or at first above a part of the big M.
_GOAL_FACTOR = 1.2
_FIRST_GOAL_DIVISOR = 20


class BoundedSubproblem(NamedTuple):
    """The last two fields mean nothing if the subproblem's bound has reached the cost of the best plan."""

    subproblem: Subproblem  # with its new bound and prices, and without the arcs ruled out
    reduced_costs: Ints  # of its arcs, times the scale
    tree_arcs: ArcNumbers  # the arc into each node in the cheapest 1-arborescence


class ArborescenceBound:
    def __init__(self, matrix: TourMatrix, run: Run) -> None:
        self._matrix = matrix
        self._run = run
        self._big_m = int(matrix.arc_cost.max()) * matrix.size + 1  # above any tour in the matrix
        safe_scale = _MOST_SCALED_TOTAL // (self._big_m * matrix.size)
        self.scale = max(1, min(_FINEST_SCALE, safe_scale))
        self._scaled_cost = matrix.arc_cost * self.scale
        self._work = make_work(matrix.size, len(matrix.arc_cost))

    def tighten(self, node: Subproblem, rounds: int, step: float) -> BoundedSubproblem:
        """Take up to so many subgradient steps from the node's prices."""
        surcharge = 0 if node.path is None else node.path.surcharge
        cutoff = min(self._run.cost - surcharge, self._big_m)  # tours that cost this much in the matrix are of no use
        goal = self._goal(node.bound - surcharge, cutoff)
        prices = node.prices.copy()
        scaled_bound = self._ascend(node.arcs, prices, goal, rounds, step)

        scaled_gap = (cutoff - 1) * self.scale - scaled_bound
        if scaled_gap < 0:
            pruned = replace(node, bound=self._run.cost)
            return BoundedSubproblem(subproblem=pruned, reduced_costs=ints(0), tree_arcs=node.arcs[:0])

        rounded_up = -(-scaled_bound // self.scale)
        bound = max(node.bound, rounded_up + surcharge)
        reduced_costs = self._work.reduced_cost[: len(node.arcs)]
        useful = reduced_costs <= scaled_gap
        return BoundedSubproblem(
            subproblem=Subproblem(arcs=node.arcs[useful], prices=prices, bound=bound, path=node.path),
            reduced_costs=reduced_costs[useful],
            tree_arcs=node.arcs[self._work.tree_arc],
        )

    def _goal(self, bound: int, cutoff: int) -> int:
        """The value that the ascent aims at, which sets the length of its steps."""
        if cutoff < self._big_m:
            return cutoff
        estimate = max(bound, self._big_m / _FIRST_GOAL_DIVISOR)
        return min(cutoff, int(_GOAL_FACTOR * estimate) + 1)

    def _ascend(self, allowed: ArcNumbers, prices: Ints, goal: int, rounds: int, step: float) -> int:
        """Improve `prices` in place, and return the bound times the scale."""
        matrix = self._matrix
        arcs = Arcs(tail=matrix.tail[allowed], head=matrix.head[allowed], cost=self._scaled_cost[allowed])
        lines = rounds * (len(allowed) + matrix.size) * _LINES_PER_ARC
        scaled_goal = goal * self.scale
        return int(jit.call(ascend, arcs, prices, self._work, matrix.base, scaled_goal, rounds, step, steps=lines))
