"""The open nodes of branch-and-price, which threads share. Between them they hold every plan that could beat the best.

A node stays in the tree while a thread works on it, and leaves only for its children, or once its bound reaches its
cutoff. So the least bound in the tree holds at every moment. The cutoff is the cost of the best plan; or, if that is
lower, just above the most that a plan of the node's days can cost (`bounds/cap.py`).
"""

import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from gpsmip.problem.problem import Problem
from gpsmip.solvers.bounds.cap import cost_cap
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.side_constraints import Branch
from gpsmip.solvers.exact.columns.subset_rows import SubsetRowCuts
from gpsmip.solvers.run import FewerDays, Run

_FEWER_DAYS_IN_A_ROW = 2  # nodes; then one with the best plan's days has a turn, so that at least that side is settled


class Start(NamedTuple):
    """What the master held when it left a node or its parent."""

    days: Columns
    cuts: SubsetRowCuts


@dataclass(eq=False)
class Node:
    """The plans whose number of days is in a range, and that meet some branching constraints."""

    bound: int
    day_range: tuple[int, int]
    branches: tuple[Branch, ...] = ()
    start: Start | None = None
    lp_above: tuple[float, ...] = ()  # the LP's value at each of the nodes whose branches led here
    premium: int | None = None  # that its LP pays for each day (`Master.enter`); None until that is chosen
    lp_values: list[float] = field(default_factory=list)  # after each round of cuts
    is_taken: bool = False  # by a thread

    def change_premium(self, premium: int) -> None:
        """Values of the LP with another premium do not compare with those to come."""
        self.premium = premium
        self.lp_above = ()
        self.lp_values = []

    def __str__(self) -> str:
        fewest, most = self.day_range
        days = f"{fewest} days" if fewest == most else f"{fewest} to {most} days"
        return f"{days}, branch of depth {len(self.branches)}" if self.branches else days


class Tree:
    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem = problem
        self.run = run
        self._nodes = [Node(0, (problem.calendar.min_days, problem.calendar.max_days))]
        self._lock = threading.Lock()
        self._turns = 0

    def cutoff(self, node: Node) -> int:
        """Every plan of the node that beats the best one costs less."""
        _, most_days = node.day_range
        return min(self.run.cost, self.problem.max_plan_cost + 1, cost_cap(self.problem, most_days) + 1)

    def has_fewer_days(self, node: Node) -> bool:
        """Than the best plan."""
        _, most_days = node.day_range
        return most_days < len(self.run.schedule)

    def is_closed(self) -> bool:
        with self._lock:
            self._report()
            return not self._nodes

    def has_free_node(self) -> bool:
        return any(not node.is_taken for node in self._nodes)

    def take(self) -> Node | None:
        """As a rule, the free node with the least bound. The caller sets `is_taken` back when it has done with it."""
        with self._lock:
            self._report()
            free = [node for node in self._nodes if not node.is_taken]
            self._turns += 1
            if self._turns % (_FEWER_DAYS_IN_A_ROW + 1) == 0:
                free = [node for node in free if not self.has_fewer_days(node)] or free
            if not free:
                return None
            node = min(reversed(free), key=lambda node: node.bound)
            node.is_taken = True
            return node

    def split(self, node: Node, children: Iterable[Node]) -> None:
        with self._lock:
            self._nodes = [*(other for other in self._nodes if other is not node), *children]

    def raise_bound(self, node: Node, bound: int) -> bool:
        """Return whether the node is pruned."""
        with self._lock:
            node.bound = max(node.bound, bound)
            self._report()
        return node.bound >= self.cutoff(node)

    def start_again(self) -> None:
        """From one node that holds all the open ones, for when days are to be priced on another graph."""
        with self._lock:
            if nodes := self._nodes:
                days = [days for node in nodes for days in node.day_range]
                self._nodes = [Node(min(node.bound for node in nodes), (min(days), max(days)))]

    def _report(self) -> None:
        """Drop the nodes that are pruned, and tell the run what the others leave open."""
        self._nodes = [node for node in self._nodes if node.bound < self.cutoff(node)]
        cost = self.run.cost  # read after the cutoffs, and so no greater than it was for them
        self.run.prove(min([cost, *(node.bound for node in self._nodes)]))
        if self._nodes:
            self.run.fewer_days = FewerDays(cost, most=max(node.day_range[1] for node in self._nodes))
