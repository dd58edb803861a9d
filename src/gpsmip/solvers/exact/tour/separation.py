"""Subtour and comb cuts. Both read: over some sets S, the sum of the arcs inside S is at most a limit.

They see only the undirected flow, x[i, j] + x[j, i], which is where nearly symmetric costs need them.
When there may be several days the base has no fixed degree, and is kept out of every set.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Bools, Floats, Ints
from gpsmip.solvers.exact.min_cuts import components, light_cuts, tree_cuts

_WHOLE = 1 - 1e-6
_VIOLATED = 0.01


class TourCut(NamedTuple):
    sets: Bools  # [set, node]
    limit: int


class Support(NamedTuple):
    """Edges that carry flow, between groups of nodes that have been shrunk to one."""

    group: Ints  # of each node; the base is the last node
    ends: Ints  # [edge, 2]
    flow: Floats
    one_day: bool

    @property
    def size(self) -> int:
        return int(self.group.max()) + 1

    @property
    def mergeable(self) -> Bools:
        """The edges that may lie inside a set."""
        return np.full(len(self.flow), True) if self.one_day else (self.ends != self.group[-1]).all(axis=1)

    def shrunk(self, label: Ints) -> "Support":
        """`label` gives each group's new group, numbered from 0 without gaps."""
        one, other = label[self.ends[:, 0]], label[self.ends[:, 1]]
        outer, size = one != other, len(label)
        keys, which = np.unique((np.minimum(one, other) * size + np.maximum(one, other))[outer], return_inverse=True)
        ends = np.column_stack(np.divmod(keys, size))
        return Support(
            label[self.group], ends, np.bincount(which, self.flow[outer], len(keys)).astype(np.float64), self.one_day
        )

    def merged(self, edges: Bools) -> "Support":
        return self.shrunk(components(self.size, self.ends[edges]))

    def inside(self, sets: Bools) -> Floats:
        """The flow inside each set. Nothing may have been shrunk."""
        return np.einsum("se,e", sets[:, self.ends[:, 0]] & sets[:, self.ends[:, 1]], self.flow)


def support_of(tail: Ints, head: Ints, flow: Floats, nodes: int, one_day: bool) -> Support:
    used, each = flow > 1e-7, np.arange(nodes)
    return Support(each, np.column_stack([tail[used], head[used]]), flow[used], one_day).shrunk(each)


def subtour_cuts(support: Support) -> list[TourCut]:
    """Exact: if any set is left less than once, some are found."""
    parts = support.merged(support.flow > 0)
    if parts.size > 1:
        sides = parts.group == np.arange(parts.size)[:, None]
    else:
        # A path of whole edges crosses any least cut at most once, so its middle can go.
        small = support.merged(_inner_edges(support))
        sides = light_cuts(small.size, small.ends, small.flow, 2 - 1e-3)[:, small.group]
        heavy = support.ends[support.flow > 1 + _VIOLATED]
        sides = np.vstack([sides, (heavy[:, :, None] == support.group).any(axis=1)])
    sides = sides ^ sides[:, -1:]
    sides = sides[list({side.tobytes(): row for row, side in enumerate(sides)}.values())]
    sides = sides[sides.any(axis=1) & (support.inside(sides) > sides.sum(axis=1) - 1 + 1e-4)]
    return [_lightened(side[None], int(side.sum()) - 1, support.one_day) for side in sides]


def comb_cuts(support: Support, tight: Bools, random: np.random.Generator, tries: int) -> list[TourCut]:
    """Blossoms, exactly (Letchford, Reinelt and Theis, 2008), in the graph as it is and with sets
    shrunk at random. `tight` holds sets that are entered just once; a blossom over such sets is a comb."""
    found: dict[bytes, tuple[float, TourCut]] = {}
    for attempt in range(tries):
        small = support if attempt == 0 else _shrunk_at_random(support, tight, random)
        for cut in _blossoms(small.merged(_inner_edges(small))):
            if (excess := float(support.inside(cut.sets).sum()) - cut.limit) > _VIOLATED:
                # Cuts that differ only along whole edges are as good as one another.
                loose = (cut.sets[0, support.ends[:, 0]] != cut.sets[0, support.ends[:, 1]]) & (support.flow < _WHOLE)
                merit = excess / float((cut.sets.sum(axis=1) + 10).sum()) ** 0.5
                if merit > found.get(key := loose.tobytes() + bytes([len(cut.sets) % 256]), (0,))[0]:
                    found[key] = merit, cut
    return [cut for _, cut in sorted(found.values(), key=lambda item: -item[0])]


def _inner_edges(support: Support) -> Bools:
    """All the edges of each path of whole edges but one."""
    whole = (np.abs(support.flow - 1) < 1 - _WHOLE) & support.mergeable
    path_of_group = components(support.size, support.ends[whole])
    edges = np.flatnonzero(whole)
    whole[edges[np.unique(path_of_group[support.ends[edges, 0]], return_index=True)[1]]] = False
    return whole


def _shrunk_at_random(support: Support, tight: Bools, random: np.random.Generator) -> Support:
    label, taken = np.arange(len(support.group)), np.zeros(len(support.group), np.bool_)
    for nodes in tight[random.permutation(len(tight))[: random.integers(len(tight) + 1)][:60]]:
        if not (taken & nodes).any():
            taken |= nodes
            label[nodes] = np.argmax(nodes)
    support = support.shrunk(np.unique(label, return_inverse=True)[1])
    for _ in range(random.integers(1, 4)):
        chosen = random.random(support.size) < random.random()  # whole paths, not just edges of them
        whole = (support.flow > _WHOLE) & support.mergeable
        path_of_group = components(support.size, support.ends[whole])
        support = support.merged(whole & chosen[path_of_group[support.ends[:, 0]]])
    return support


def _blossoms(small: Support) -> list[TourCut]:
    if small.size < 6:
        return []
    flow, can_be_tooth = np.minimum(small.flow, 1), small.mergeable
    weight = np.where(can_be_tooth, np.minimum(flow, 1 - flow), small.flow)
    handles = tree_cuts(small.size, small.ends, weight)
    handles = handles ^ handles[:, small.group[-1], None]
    crossing = handles[:, small.ends[:, 0]] != handles[:, small.ends[:, 1]]
    teeth = crossing & (flow > 0.5) & can_be_tooth
    flips = np.where(crossing & can_be_tooth, np.abs(1 - 2 * flow), 9)
    even = teeth.sum(axis=1) % 2 == 0
    cuts = []
    for row in np.flatnonzero(crossing @ weight + even * flips.min(axis=1) < 1 - 2 * _VIOLATED):
        teeth[row, np.argmin(flips[row])] ^= even[row]
        if (count := int(teeth[row].sum())) >= 3 and count % 2:
            pairs = small.ends[teeth[row]]
            sets = np.vstack([handles[row, small.group], (pairs[:, :, None] == small.group).any(axis=1)])
            cuts.append(_lightened(sets, int(sets.sum()) - count - (count + 1) // 2, small.one_day))
    return cuts


def _lightened(sets: Bools, limit: int, one_day: bool) -> TourCut:
    """Within one tour, the arcs inside a set and inside its complement differ by the difference of sizes."""
    excess = 2 * sets.sum(axis=1) - sets.shape[1]
    large = (excess > 0) & one_day
    return TourCut(sets ^ large[:, None], limit - int(excess[large].sum()))
