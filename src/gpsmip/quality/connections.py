"""A network as a graph: which marks its baselines join, which baselines close a loop, and which lie in none."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NONE


class Reachable(NamedTuple):
    marks: list[int]  # in the order of their discovery
    bridges: list[int]  # the numbers of the baselines among them that lie in no loop


def component_labels(marks: int, baselines: Iterable[tuple[int, int]]) -> list[int]:
    """For each of so many marks, the number of its connected component."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    origins, targets = np.array(list(baselines), np.int64).reshape(-1, 2).T
    graph = coo_array((np.ones(len(origins)), (origins, targets)), shape=(marks, marks))
    _, labels = connected_components(graph, directed=False)
    return labels.tolist()


def closes_loop(baselines: Iterable[tuple[Hashable, Hashable]]) -> list[bool]:
    """For each baseline, whether those before it already join its ends.

    The others form a spanning forest. If the baselines come shortest first, that is Kruskal's algorithm.
    """
    from scipy.cluster.hierarchy import DisjointSet

    components = DisjointSet()
    answers = []
    for origin, target in baselines:
        components.add(origin)
        components.add(target)
        merged = components.merge(origin, target)
        answers.append(not merged)
    return answers


def reachable_from(roots: Iterable[int], baselines: Sequence[Sequence[int]]) -> Reachable:
    """The marks that some root is joined to, and the bridges among their baselines.

    This is Tarjan's depth-first search, with a stack of its own since a traverse can be thousands of marks long.
    The baseline by which a mark was discovered is a bridge if nothing below that mark leads back above it.
    """
    neighbours = defaultdict(list)
    for number, (origin, target) in enumerate(baselines):
        neighbours[origin].append((target, number))
        neighbours[target].append((origin, number))

    discovery: dict[int, int] = {}  # how many marks were discovered before each
    low_link: dict[int, int] = {}  # the earliest discovery that a baseline from a mark's subtree leads to
    bridges = []
    for root in roots:
        if root in discovery:
            continue
        discovery[root] = low_link[root] = len(discovery)
        stack = [(root, NONE, iter(neighbours[root]))]
        while stack:
            mark, arrived_by, untried = stack[-1]
            for neighbour, number in untried:
                if neighbour not in discovery:
                    discovery[neighbour] = low_link[neighbour] = len(discovery)
                    stack.append((neighbour, number, iter(neighbours[neighbour])))
                    break
                if number != arrived_by:
                    low_link[mark] = min(low_link[mark], discovery[neighbour])
            else:  # every baseline of the mark has been followed
                stack.pop()
                if stack:
                    parent, _, _ = stack[-1]
                    low_link[parent] = min(low_link[parent], low_link[mark])
                    if low_link[mark] == discovery[mark]:
                        bridges.append(arrived_by)
    return Reachable(marks=list(discovery), bridges=bridges)
