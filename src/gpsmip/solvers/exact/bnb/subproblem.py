"""The matrix that `bnb` searches, and what a node of its tree has decided."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import NONE, Bools, Ints
from gpsmip.graph.bellmore_hong import with_base_copies
from gpsmip.graph.clustered import Graph
from gpsmip.graph.paths import Way

ArcNumbers = NDArray[np.int32]  # every open node holds its own, so they are kept small


class TourMatrix:
    """The least arc between each two sessions, with Bellmore and Hong's copy of the base for each day.

    Every plan is a tour of it that costs no more than the plan. Its arcs are also listed, and go by their numbers.
    """

    def __init__(self, graph: Graph) -> None:
        self.base = graph.calendar.sessions  # its first copy; the others follow
        self.base_copies = graph.calendar.max_days
        self.cost = with_base_copies(graph.least_arcs(), graph.calendar, self.base_copies)
        self.size = len(self.cost)
        tail, head = np.nonzero(self.cost != NONE)
        self.tail = np.ascontiguousarray(tail, np.int64)
        self.head = np.ascontiguousarray(head, np.int64)
        self.arc_cost = self.cost[self.tail, self.head]


@dataclass(frozen=True)
class FixedPath:
    """The fixed start of a tour. Its last day is still open."""

    nodes: tuple[int, ...]  # of the matrix, from the base
    today: tuple[int, ...]  # the sessions of the open day
    ways: list[Way]  # to observe those in the true graph, cheapest first
    closed_cost: int  # the true cost of the days before, less the price of one day
    matrix_cost: int  # what the matrix charges for the whole path

    @property
    def surcharge(self) -> int:
        """The least that the path truly costs beyond what the matrix charges."""
        open_cost = self.ways[0].cost if self.today else 0
        return self.closed_cost + open_cost - self.matrix_cost


@dataclass(frozen=True)
class Subproblem:
    """A node of the tree: the plans that use only some arcs, and that start with `path` if there is one."""

    arcs: ArcNumbers = field(repr=False)
    prices: Ints = field(repr=False)  # the Lagrangian multipliers to start from
    bound: int
    path: FixedPath | None


def compatible_arcs(tail: Ints, head: Ints, taken: int) -> Bools:
    """Of some arcs, the one at position `taken`, and all that share neither its row nor its column."""
    same_row = tail == tail[taken]
    same_column = head == head[taken]
    return same_row == same_column
