"""Little's branching, for the paper's model: the arc with the largest penalty is either taken or barred.

Every tour of a node falls in one of its two children. Here a tour of the matrix is a plan of the same cost.
"""

from dataclasses import replace

import numpy as np

from gpsmip.arrays import NEVER, Bools, Ints
from gpsmip.graph.bellmore_hong import days_of
from gpsmip.solvers.exact.bnb.bounding import BoundedSubproblem
from gpsmip.solvers.exact.bnb.subproblem import ArcNumbers, Subproblem, TourMatrix, compatible_arcs
from gpsmip.solvers.run import Run


class ArcBrancher:
    def __init__(self, matrix: TourMatrix, run: Run) -> None:
        self._matrix = matrix
        self._run = run

    def children(self, bounded: BoundedSubproblem) -> list[Subproblem]:
        """The node that takes one more arc, and the node that bars it; neither if the arborescence is a tour."""
        matrix = self._matrix
        node = bounded.subproblem
        out_degree = np.bincount(matrix.tail[bounded.tree_arcs], minlength=matrix.size)
        if out_degree.max() == 1:  # a tour, and the cheapest at this node
            self._offer_tour(bounded.tree_arcs)
            return []

        tail = matrix.tail[node.arcs]
        head = matrix.head[node.arcs]
        in_tree = np.isin(node.arcs, bounded.tree_arcs)
        # Little's penalty for barring an arc is the next least reduced cost in its row plus that in its column.
        # The candidates share their row with another arc of the tree, so only the column counts.
        candidates = np.flatnonzero(in_tree & (out_degree[tail] > 1))
        column_penalty = np.full(matrix.size, NEVER)
        np.minimum.at(column_penalty, head[~in_tree], bounded.reduced_costs[~in_tree])
        chosen = candidates[np.argmax(column_penalty[head[candidates]])]

        taking = replace(node, arcs=node.arcs[self._left_after_taking(tail, head, chosen)])
        barring = replace(node, arcs=np.delete(node.arcs, chosen))
        return [taking, barring]

    def _offer_tour(self, tree_arcs: ArcNumbers) -> None:
        matrix = self._matrix
        predecessor = matrix.tail[tree_arcs].tolist()
        backwards = [matrix.base]
        while len(backwards) < matrix.size:
            backwards.append(predecessor[backwards[-1]])
        cost = int(matrix.arc_cost[tree_arcs].sum())
        self._run.offer(days_of(backwards[::-1], matrix.base), cost)

    def _left_after_taking(self, tail: Ints, head: Ints, taken: int) -> Bools:
        """Strike out an arc's row and column, and bar the arc that would close its chain into a subtour."""
        size = self._matrix.size
        kept = compatible_arcs(tail, head, taken)
        out_degree = np.bincount(tail[kept], minlength=size)
        forced = kept & (out_degree[tail] == 1)
        chain = _chain_through(int(tail[taken]), tail[forced], head[forced])
        if len(chain) == size:
            return kept
        closes_subtour = (tail == chain[-1]) & (head == chain[0])
        return kept & ~closes_subtour


def _chain_through(node: int, tail: Ints, head: Ints) -> list[int]:
    """Follow some arcs, of which at most one leaves each node, both ways from a node. No node is repeated."""
    successor = dict(zip(tail.tolist(), head.tolist(), strict=True))
    predecessor = {target: origin for origin, target in successor.items()}
    chain = [node]
    while chain[-1] in successor and successor[chain[-1]] not in chain:
        chain.append(successor[chain[-1]])
    while chain[0] in predecessor and predecessor[chain[0]] not in chain:
        chain.insert(0, predecessor[chain[0]])
    return chain
