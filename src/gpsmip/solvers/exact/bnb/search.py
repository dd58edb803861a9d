"""The `bnb` solver: branch-and-bound on the Bellmore-Hong matrix of least arcs between sessions.

It is the method of Little, Murty, Sweeney and Karel (1963), with Held and Karp's stronger bound. In the paper's model
the arc with the largest penalty is taken or barred, as Little does. With orientations, field rules or many days, it
extends the path from the base instead: the true cost of that path is then known, and whatever it adds to the
matrix's is added to the bound.

A node is dropped only when its bound, a whole number, reaches the cost of the best plan. So the least bound of the open
nodes holds for every better plan, and when none is left, the best plan is optimal.
"""

import heapq
import logging
from itertools import count
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, ints
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.model.errors import counted
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.bnb.arborescence import STEP_DECAY
from gpsmip.solvers.exact.bnb.arc_branching import ArcBrancher
from gpsmip.solvers.exact.bnb.bounding import ArborescenceBound
from gpsmip.solvers.exact.bnb.path_branching import PathBrancher
from gpsmip.solvers.exact.bnb.subproblem import Subproblem, TourMatrix
from gpsmip.solvers.exact.progress import LogPacer, bound_text, gap_text
from gpsmip.solvers.heuristics.anneal.search import warm_start
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)

_MOST_DAYS_FOR_ARC_BRANCHING = 3  # it would search every order of the days

_MOST_QUEUED_ARCS = 30_000_000  # over all queued nodes; past it the search goes depth first, to save memory
_NODE_OVERHEAD = 200  # the memory of a node apart from its arcs, counted in arcs

# The root's ascent is made in several calls, with a look at the clock between them.
_ROOT_STEP = 1.0
_ARCS_PER_ROOT_CALL = 3_000_000  # over all its rounds
_FEWEST_ROUNDS_PER_ROOT_CALL = 3
_FEWEST_ROOT_CALLS = 12
_ROOT_ROUNDS_PER_NODE = 12  # of the matrix, over all the calls
_SMALL_MATRIX = 16  # nodes; below it one call is enough

# Other nodes start from their parent's prices, so a few shorter steps serve.
_NODE_STEP = 0.7
_MOST_NODE_ROUNDS = 30


def solve(problem: Problem, run: Run) -> None:
    graph = build_graph(problem, run.tick)
    warm_start(problem, run)
    search(graph, run)


def search(graph: Graph, run: Run) -> None:
    if graph.is_cut_off():
        run.prove(NEVER)
    else:
        _Tree(graph, run).search()


class _QueueEntry(NamedTuple):
    bound: int
    tie_break: int
    node: Subproblem


class _BestFirstQueue:
    """Gives the node with the least bound, and among equals the newest."""

    def __init__(self) -> None:
        self._heap: list[_QueueEntry] = []
        self._numbers = count()
        self._arcs_held = 0

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def is_full(self) -> bool:
        return self._arcs_held > _MOST_QUEUED_ARCS

    def push(self, node: Subproblem) -> None:
        heapq.heappush(self._heap, _QueueEntry(bound=node.bound, tie_break=-next(self._numbers), node=node))
        self._arcs_held += len(node.arcs) + _NODE_OVERHEAD

    def pop(self) -> Subproblem:
        node = heapq.heappop(self._heap).node
        self._arcs_held -= len(node.arcs) + _NODE_OVERHEAD
        return node


class _Tree:
    def __init__(self, graph: Graph, run: Run) -> None:
        self.run = run
        self.matrix = TourMatrix(graph)
        self.bounding = ArborescenceBound(self.matrix, run)
        self.brancher: ArcBrancher | PathBrancher
        if graph.is_tour and self.matrix.base_copies <= _MOST_DAYS_FOR_ARC_BRANCHING:
            self.brancher = ArcBrancher(self.matrix, run)
        else:
            self.brancher = PathBrancher(graph, self.matrix, self.bounding.scale, run)
        self.nodes_searched = 0

    def search(self) -> None:
        matrix = self.matrix
        path = self.brancher.empty_path() if isinstance(self.brancher, PathBrancher) else None
        every_arc = np.arange(len(matrix.tail), dtype=np.int32)
        root = Subproblem(arcs=every_arc, prices=ints(matrix.size), bound=0, path=path)
        branching = "arcs" if path is None else "the path from the base"
        arcs = counted(len(every_arc), "arc")
        logger.info("bnb: a matrix of size %d with %s; branching on %s", matrix.size, arcs, branching)
        try:
            root = self._tighten_root(root)
            logger.info("bnb: root bound %s", bound_text(self.run, min(root.bound, self.run.cost)))
            self._search_from(root)
        finally:
            logger.info("bnb: ended after %s; %s", counted(self.nodes_searched, "node"), gap_text(self.run))

    def _tighten_root(self, root: Subproblem) -> Subproblem:
        """Work hard on the root's prices, since every other node starts from them."""
        size = self.matrix.size
        useful_rounds = 10 + 2 * size
        affordable_rounds = _ARCS_PER_ROOT_CALL // len(root.arcs)
        rounds = max(_FEWEST_ROUNDS_PER_ROOT_CALL, min(useful_rounds, affordable_rounds))
        calls = 1 if size < _SMALL_MATRIX else max(_FEWEST_ROOT_CALLS, _ROOT_ROUNDS_PER_NODE * size // rounds)

        step = _ROOT_STEP
        for _ in range(calls):
            self.run.tick()
            old_bound = root.bound
            root = self.bounding.tighten(root, rounds, step).subproblem
            self.run.prove(min(root.bound, self.run.cost))
            if root.bound <= old_bound:
                step *= STEP_DECAY
        return root

    def _search_from(self, root: Subproblem) -> None:
        """Dive into each node's first child, and queue the others. When a dive ends, go on from the best of those."""
        run = self.run
        pacer = LogPacer(run)
        queue = _BestFirstQueue()
        dive = [root]
        while dive or queue:
            run.tick()
            if pacer.is_due():
                searched = counted(self.nodes_searched, "node")
                still_open = f"{len(dive) + len(queue):,}"
                logger.info("bnb: %s so far, %s open; %s", searched, still_open, gap_text(run))
            if dive:
                node = dive.pop()
            else:
                node = queue.pop()
                run.prove(min(node.bound, run.cost))  # every open node was in the queue, and this was the least

            children = self._children(node)
            if queue.is_full or run.cost == NEVER:  # depth first saves memory, and finds a first plan sooner
                dive.extend(reversed(children))
            elif children:
                dive.append(children[0])
                for child in children[1:]:
                    queue.push(child)
        run.prove(run.cost)

    def _children(self, node: Subproblem) -> list[Subproblem]:
        """Bound a node, and split it unless it can hold no better plan."""
        if node.bound >= self.run.cost:
            return []
        self.nodes_searched += 1
        rounds = min(_MOST_NODE_ROUNDS, 2 + self.matrix.size // 2)
        bounded = self.bounding.tighten(node, rounds, _NODE_STEP)
        if bounded.subproblem.bound >= self.run.cost:
            return []
        return self.brancher.children(bounded)
