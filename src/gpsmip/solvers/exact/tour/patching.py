"""The assignment bound, and Karp's patching of its cycles into a tour. Together they often
settle a very asymmetric matrix at once."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from gpsmip.arrays import NEVER, NONE, Ints
from gpsmip.graph.bellmore_hong import days_of
from gpsmip.solvers.run import Run


def patch_assignment(cost: Ints, run: Run) -> Ints:
    """For a single day. Return the assignment's arcs, each as tail * nodes + head."""
    nodes, weight = np.arange(len(cost)), np.where(cost == NONE, np.inf, cost)
    try:
        after = linear_sum_assignment(weight)[1]
    except ValueError:  # no assignment, so no tour
        run.prove(NEVER)
        return nodes[:0]
    run.prove(int(cost[nodes, after].sum()))
    arcs, cycle = nodes * len(cost) + after, np.full(len(cost), NONE)
    for node in nodes:
        start = node
        while cycle[node] == NONE:
            cycle[node], node = start, after[node]
    names, sizes = np.unique(cycle, return_counts=True)
    for name in names[np.argsort(sizes, kind="stable")][:-1]:
        run.tick()
        inside, outside = nodes[cycle == name][:, None], nodes[cycle != name]
        extra = weight[inside, after[outside]] + weight[outside, after[inside]]
        extra -= weight[inside, after[inside]] + weight[outside, after[outside]]
        row, column = np.unravel_index(np.argmin(extra), extra.shape)
        if extra[row, column] == np.inf:
            return arcs
        one, other = inside[row, 0], outside[column]
        after[[one, other]], cycle[inside] = after[[other, one]], cycle[other]
    tour = [0]
    while len(tour) < len(cost):
        tour.append(int(after[tour[-1]]))
    run.offer(days_of(tour, len(cost) - 1), int(cost[nodes, after].sum()))
    return arcs
