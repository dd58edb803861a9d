"""The `bnb` solver: branch on arcs of the Bellmore-Hong matrix of least arcs between sessions.

In the paper's model the arc with the largest penalty is taken or barred, as Little does. With
orientations, a clock or many days, the arc is the next on the path from the base: the true cost
of that path is then known, and whatever it adds to the matrix's is added to the bound.
"""

import heapq
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.graph.bellmore_hong import days_of, with_base_copies
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.paths import Paths, Way
from gpsmip.problem.problem import Problem
from gpsmip.solvers.exact.bnb.arborescence import SHORTER, Arcs, ascend, make_work
from gpsmip.solvers.heuristics.anneal.search import warm_start
from gpsmip.solvers.run import Run

_MOST_OPEN_ARCS = 30_000_000  # over all waiting nodes; past it the search goes depth first


def solve(problem: Problem, run: Run) -> None:
    graph = build_graph(problem, run.tick)
    warm_start(problem, run)
    search(graph, run)


def search(graph: Graph, run: Run) -> None:
    if graph.is_cut_off():
        run.prove(NEVER)
    else:
        _Tree(graph, run).search()


@dataclass(frozen=True)
class _Path:
    """The fixed start of the tour, and the ways to walk its last, open day."""

    nodes: tuple[int, ...]
    ways: list[Way]
    today: tuple[int, ...] = ()
    closed: int = 0  # the true cost of the days before, less the price of one day
    in_matrix: int = 0  # what the matrix charges for the whole path

    @property
    def extra(self) -> int:
        return self.closed + self.ways[0].cost - self.in_matrix if self.today else self.closed - self.in_matrix


@dataclass(frozen=True)
class _Node:
    arcs: Ints = field(repr=False)  # those still allowed
    prices: Ints = field(repr=False)
    bound: int
    path: _Path | None


class _Tree:
    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run, self.calendar = graph, run, graph.calendar
        self.base, self.copies = graph.calendar.sessions, graph.calendar.max_days
        self.matrix = with_base_copies(graph.least_arcs(), graph.calendar, self.copies)
        self.tail, self.head = (np.ascontiguousarray(ends, np.int64) for ends in np.nonzero(self.matrix != NONE))
        cost = self.matrix[self.tail, self.head]
        self.dearest = int(cost.max()) * len(self.matrix) + 1  # above any tour in the matrix
        self.scale = max(1, min(4096, 2**56 // (self.dearest * len(self.matrix))))  # prices are in 1/scale
        self.cost = cost * self.scale
        self.work = make_work(len(self.matrix), len(cost))
        self.paths = Paths(graph)

    def search(self) -> None:
        run, number = self.run, count()
        free = self.graph.is_tour and self.copies <= 3
        path = None if free else _Path((self.base,), self.paths.start(0))
        root = _Node(np.arange(len(self.tail), dtype=np.int32), ints(len(self.matrix)), 0, path)
        waiting, diving, held = list[tuple[int, int, _Node]](), [self._warm_up(root)], 0
        while diving or waiting:
            run.tick()
            if diving:
                node = diving.pop()
            else:
                node = heapq.heappop(waiting)[2]
                held -= len(node.arcs) + 200
                run.prove(min(node.bound, run.cost))
            children = self._branch(node) if node.bound < run.cost else []
            if held > _MOST_OPEN_ARCS or run.cost == NEVER:
                diving += reversed(children)
                continue
            diving += children[:1]
            for child in children[1:]:
                heapq.heappush(waiting, (child.bound, -next(number), child))
                held += len(child.arcs) + 200
        run.prove(run.cost)

    def _warm_up(self, node: _Node) -> _Node:
        """Work hard on the root's prices, since every other node starts from them."""
        rounds = max(3, min(10 + 2 * len(self.matrix), 3_000_000 // len(node.arcs)))
        step = 1.0
        for _ in range(1 if len(self.matrix) < 16 else max(12, 12 * len(self.matrix) // rounds)):
            self.run.tick()
            before, node = node.bound, self._bounded(node, rounds, step)[0]
            self.run.prove(min(node.bound, self.run.cost))
            step *= 1 if node.bound > before else SHORTER
        return node

    def _bounded(self, node: _Node, rounds: int, step: float) -> tuple[_Node, Ints, Ints]:
        """The node with its bound and without the arcs ruled out; their reduced costs; the arborescence."""
        extra = node.path.extra if node.path else 0
        limit = min(self.run.cost - extra, self.dearest)  # tours that cost this much are of no use
        aim = min(limit, int(1.2 * max(node.bound - extra, self.dearest / 20)) + 1) if limit == self.dearest else limit
        arcs, prices = (Arcs(self.tail[node.arcs], self.head[node.arcs], self.cost[node.arcs]), node.prices.copy())
        steps = rounds * (len(node.arcs) + len(prices)) * 25
        value = jit.call(ascend, arcs, prices, self.work, self.base, aim * self.scale, rounds, step, steps=steps)
        slack = (limit - 1) * self.scale - int(value)
        if slack < 0:
            return replace(node, bound=self.run.cost), ints(0), ints(0)
        reduced = self.work.reduced[: len(node.arcs)]
        bound = max(node.bound, -(-int(value) // self.scale) + extra)
        kept = _Node(node.arcs[reduced <= slack], prices, bound, node.path)
        return kept, reduced[reduced <= slack], node.arcs[self.work.into]

    def _branch(self, node: _Node) -> list[_Node]:
        """The node that takes one more arc, if it can, and the node that bars it."""
        node, reduced, tree = self._bounded(node, min(30, 2 + len(self.matrix) // 2), 0.7)
        if node.bound >= self.run.cost:
            return []
        tail, head = self.tail[node.arcs], self.head[node.arcs]
        if node.path is not None:
            return self._branch_on_path(node, node.path, tail, head, reduced)
        degree = np.bincount(self.tail[tree], minlength=len(self.matrix))
        if degree.max() == 1:  # a tour, and the cheapest at this node
            order = [self.base]
            while len(order) < len(tree):
                order.append(int(self.tail[tree[order[-1]]]))
            cost = int(self.matrix[self.tail[tree], self.head[tree]].sum())
            self.run.offer(days_of(order[::-1], self.base), cost)
            return []
        in_tree = np.isin(node.arcs, tree)
        columns = np.full(len(self.matrix), NEVER)
        np.minimum.at(columns, head[~in_tree], reduced[~in_tree])
        choices = np.flatnonzero(in_tree & (degree[tail] > 1))
        arc = choices[np.argmax(columns[head[choices]])]  # Little's penalty: its row has another zero
        barred = replace(node, arcs=np.delete(node.arcs, arc))
        return [replace(node, arcs=node.arcs[self._taking(tail, head, arc)]), barred]

    def _taking(self, tail: Ints, head: Ints, arc: int) -> Bools:
        """Strike out an arc's row and column, and bar the arc that would close its chain too soon."""
        keep = (tail == tail[arc]) == (head == head[arc])
        size = len(self.matrix)
        forced = keep & (np.bincount(tail[keep], minlength=size)[tail] == 1)
        after = dict(zip(tail[forced].tolist(), head[forced].tolist(), strict=True))
        before = {target: origin for origin, target in after.items()}
        chain = [int(tail[arc])]
        while chain[-1] in after and after[chain[-1]] not in chain:
            chain.append(after[chain[-1]])
        while chain[0] in before and before[chain[0]] not in chain:
            chain.insert(0, before[chain[0]])
        return keep & ~((tail == chain[-1]) & (head == chain[0])) if len(chain) < size else keep

    def _branch_on_path(self, node: _Node, path: _Path, tail: Ints, head: Ints, reduced: Ints) -> list[_Node]:
        """One child for each arc that can come next, the most promising first."""
        children = []
        for arc in np.flatnonzero(tail == path.nodes[-1]):
            if (longer := self._extended(path, int(head[arc]))) is None:
                continue
            if self._is_whole(longer):
                self.run.offer(days_of(longer.nodes[:-1], self.base), longer.closed)
                continue
            keep = (tail == tail[arc]) == (head == head[arc])
            merit = int(reduced[arc]) // self.scale + longer.extra
            children.append((merit, _Node(node.arcs[keep], node.prices, node.bound, longer)))
        return [child for _, child in sorted(children, key=lambda pair: pair[0])]

    def _is_whole(self, path: _Path) -> bool:
        return not path.today and sum(node < self.base for node in path.nodes) == self.base

    def _extended(self, path: _Path, node: int) -> _Path | None:
        """The path with one more node; None if that breaks a rule, or only puts the same days in another order."""
        calendar, days = self.calendar, sum(other >= self.base for other in path.nodes)
        nodes, in_matrix = (*path.nodes, node), path.in_matrix + int(self.matrix[path.nodes[-1], node])
        if node < self.base:
            if len(path.today) >= calendar.max_sessions:
                return None
            if calendar.apart and calendar.conflict[node, list(path.today)].any():
                return None
            ways = self.paths.extend(path.ways, node)
            closed = path.closed - calendar.day_cost * (len(path.nodes) == 1)
            return _Path(nodes, ways, (*path.today, node), closed, in_matrix) if ways else None
        left = set(range(self.base)).difference(path.nodes)
        if not path.today or node != self.base + days % self.copies:
            return None
        if (days == self.copies or min(left) < min(path.today)) if left else days < calendar.min_days:
            return None
        ways = self.paths.extend(path.ways, self.base)
        return _Path(nodes, self.paths.start(0), (), path.closed + ways[0].cost, in_matrix) if ways else None
