"""Clusters of marks that lie far apart, and that each have their own control, so that no baseline need join them.

They are those of single linkage: marks are joined by the shortest tree, shortest link first. A long link is left out
if the marks on each side of it can stand as a network of their own.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from gpsmip.arrays import Bools
from gpsmip.design.network import DesignSpace

_SHORTEST_GAP = 10_000  # metres; a shorter link costs little, and checks one cluster's control against the other's
_GAP_FACTOR = 2  # a gap is also this much longer than any link within the clusters on its two sides


class _Cluster(NamedTuple):
    marks: list[int]
    longest_link: float


def clusters(space: DesignSpace) -> list[list[int]]:
    """The marks of each. Each has a fixed mark."""
    if space.fixed.sum() < 2:
        return [list(range(space.marks))]
    tree = minimum_spanning_tree(cdist(space.points, space.points) + 1).tocoo()  # SciPy reads 0 as no link
    cluster_of = [_Cluster(marks=[mark], longest_link=0) for mark in range(space.marks)]
    for link in np.argsort(tree.data, kind="stable"):
        one = cluster_of[tree.row[link]]
        other = cluster_of[tree.col[link]]
        metres = space.metres(tree.row[link], tree.col[link])
        gap = max(_SHORTEST_GAP, _GAP_FACTOR * one.longest_link, _GAP_FACTOR * other.longest_link)
        if metres > min(gap, space.max_metres) and _can_stand_alone(space, one) and _can_stand_alone(space, other):
            continue
        joined = _Cluster(marks=sorted(one.marks + other.marks), longest_link=metres)
        for mark in joined.marks:
            cluster_of[mark] = joined
    return [cluster.marks for mark, cluster in enumerate(cluster_of) if cluster.marks[0] == mark]


def _can_stand_alone(space: DesignSpace, cluster: _Cluster) -> bool:
    """Control with no mark to fix was named for the sake of other marks, and so must be tied to them."""
    fixed = space.fixed[cluster.marks]
    crewed = space.crewed[cluster.marks]
    is_observable = crewed.any() and (space.receivers > 1 or not crewed.all())
    return bool(fixed.any() and not fixed.all() and is_observable)


def datums(space: DesignSpace) -> Bools:
    """One fixed mark of each cluster."""
    firsts = [marks[space.fixed[marks].argmax()] for marks in clusters(space)]
    return np.isin(np.arange(space.marks), firsts)
