"""The assignment bound, and Karp's patching (1979) of its cycles into a tour.

A tour gives each node one successor and one predecessor, so the cheapest such assignment is a lower bound. On a very
asymmetric matrix the patched tour often meets it at once.
"""

import logging

import numpy as np
from scipy.optimize import linear_sum_assignment

from gpsmip.arrays import NEVER, NONE, Floats, Ints, ints
from gpsmip.graph.bellmore_hong import days_of
from gpsmip.solvers.exact.progress import bound_text
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)


def patch_assignment(cost: Ints, run: Run) -> Ints:
    """For a single day: prove the bound, and offer the tour. Return the assignment's arcs, as tail * nodes + head."""
    size = len(cost)
    nodes = np.arange(size)
    weight = np.where(cost == NONE, np.inf, cost)
    try:
        _, successor = linear_sum_assignment(weight)
    except ValueError:  # no assignment, so no tour
        run.prove(NEVER)
        return ints(0)
    bound = int(cost[nodes, successor].sum())
    run.prove(bound)
    logger.info("branch-and-cut: assignment bound %s", bound_text(run, bound))
    assignment_arcs = nodes * size + successor

    patched = _patched(weight, successor, run)
    if patched is not None:
        tour = [0]
        while len(tour) < size:
            tour.append(int(patched[tour[-1]]))
        run.offer(days_of(tour, size - 1), int(cost[nodes, patched].sum()))
    return assignment_arcs


def _patched(weight: Floats, assignment: Ints, run: Run) -> Ints | None:
    """Each node's successor in one tour; None if barred arcs prevent a patch.

    From the smallest cycle on, each is joined to another by the cheapest exchange of two nodes' successors.
    """
    successor = assignment.copy()
    cycle_of = _cycle_labels(successor)
    cycles, sizes = np.unique(cycle_of, return_counts=True)
    smallest_first = cycles[np.argsort(sizes, kind="stable")]
    for cycle in smallest_first[:-1]:
        run.tick()
        inside = np.flatnonzero(cycle_of == cycle)[:, None]
        outside = np.flatnonzero(cycle_of != cycle)
        cost_delta = weight[inside, successor[outside]] + weight[outside, successor[inside]]
        cost_delta -= weight[inside, successor[inside]] + weight[outside, successor[outside]]
        row, column = np.unravel_index(np.argmin(cost_delta), cost_delta.shape)
        if cost_delta[row, column] == np.inf:
            return None
        inner = inside[row, 0]
        outer = outside[column]
        successor[inner], successor[outer] = successor[outer], successor[inner]
        cycle_of[inside] = cycle_of[outer]
    return successor


def _cycle_labels(successor: Ints) -> Ints:
    """For each node, the lowest node of its cycle."""
    cycle_of = np.full(len(successor), NONE)
    for start in range(len(successor)):
        node = start
        while cycle_of[node] == NONE:
            cycle_of[node] = start
            node = successor[node]
    return cycle_of
