"""Find subtour and comb cuts that an LP solution violates.

With x(S) for the sum of the arcs inside a set S, every tour keeps

    x(S) <= |S| - 1                                              (a subtour cut)
    x(H) + sum(x(T)) <= |H| + sum(|T| - 1) - (k + 1) / 2         (a comb: a handle H and an odd number k of teeth T)

So both read: over some sets, the sum of the arcs inside is at most a limit. Floating point only chooses the sets; the
limit is counted from their sizes. The cuts see only the undirected flow, x[i, j] + x[j, i], which is where nearly
symmetric costs need them. When there may be several days the base has no fixed degree, and is kept out of every set.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Bools, Floats, Ints
from gpsmip.solvers.exact.min_cuts import components, light_cuts, tree_cuts

_NO_FLOW = 1e-7
_WHOLE = 1 - 1e-6  # an edge with more flow than this is wholly used

# Cuts that are violated by less than these would hardly move the LP.
_LEAST_VIOLATION = 0.01  # of a comb, or of the subtour cut of two nodes
_LEAST_SUBTOUR_VIOLATION = 1e-4
_LIGHT_CUT = 2 - 1e-3  # a tour crosses every cut at least twice

_FEWEST_COMB_NODES = 6  # three teeth, each with a node in the handle and one outside
_FEWEST_TEETH = 3
_CANNOT_FLIP = 9  # above the cost of making any edge a tooth, or no tooth
_SET_OVERHEAD = 10  # in nodes; of two combs that are violated alike, the one with fewer and smaller sets is better
_MOST_SHRUNK_SETS = 60  # that one random try looks at
_MOST_PATH_ROUNDS = 3  # of shrinking paths, in one random try


class TourCut(NamedTuple):
    sets: Bools  # [set, node]
    limit: int


class SupportGraph(NamedTuple):
    """The support graph: the edges that carry flow, between groups of nodes that have each been shrunk to one."""

    group: Ints  # of each node; the base is the last node
    ends: Ints  # [edge, 2], as groups
    flow: Floats
    one_day: bool

    @property
    def size(self) -> int:
        """The number of groups."""
        return int(self.group.max()) + 1

    @property
    def may_be_inside(self) -> Bools:
        """The edges that may lie inside a set: with several days, not those of the base."""
        if self.one_day:
            return np.full(len(self.flow), True)
        base_group = self.group[-1]
        return (self.ends != base_group).all(axis=1)

    def shrunk(self, new_group: Ints) -> "SupportGraph":
        """Put each group in a new one; those are numbered from 0 without gaps. Parallel edges are added up."""
        first_end = new_group[self.ends[:, 0]]
        second_end = new_group[self.ends[:, 1]]
        is_kept = first_end != second_end
        radix = len(new_group)
        pair_codes = np.minimum(first_end, second_end) * radix + np.maximum(first_end, second_end)
        codes, new_edge = np.unique(pair_codes[is_kept], return_inverse=True)
        flow = np.bincount(new_edge, weights=self.flow[is_kept], minlength=len(codes))
        return SupportGraph(
            group=new_group[self.group],
            ends=np.column_stack(np.divmod(codes, radix)),
            flow=flow.astype(np.float64),
            one_day=self.one_day,
        )

    def contracted(self, edges: Bools) -> "SupportGraph":
        """Shrink the two ends of each of some edges to one."""
        return self.shrunk(components(self.size, self.ends[edges]))

    def nodes_at(self, edges: Bools) -> Bools:
        """For each of some edges, the set of the nodes at its two ends."""
        ends = self.ends[edges]
        return (ends[:, :, None] == self.group).any(axis=1)

    def inside(self, sets: Bools) -> Floats:
        """The flow inside each set. Nothing may have been shrunk."""
        holds_edge = sets[:, self.ends[:, 0]] & sets[:, self.ends[:, 1]]
        return np.einsum("se,e", holds_edge, self.flow)


def support_of(tail: Ints, head: Ints, flow: Floats, nodes: int, one_day: bool) -> SupportGraph:
    """From the flow on some arcs."""
    used = flow > _NO_FLOW
    each_alone = np.arange(nodes)
    ends = np.column_stack([tail[used], head[used]])
    directed = SupportGraph(group=each_alone, ends=ends, flow=flow[used], one_day=one_day)
    return directed.shrunk(each_alone)  # which adds up the two directions


def subtour_cuts(support: SupportGraph) -> list[TourCut]:
    """Exact: if any set is left less than once, some are found."""
    shores = _light_shores(support)
    holds_base = shores[:, -1:]
    sets = _distinct_rows(shores ^ holds_base)  # of each cut, the shore without the base
    limits = sets.sum(axis=1) - 1
    violated = sets.any(axis=1) & (support.inside(sets) > limits + _LEAST_SUBTOUR_VIOLATION)
    return [_sparsest_form(nodes[None], int(nodes.sum()) - 1, support.one_day) for nodes in sets[violated]]


def _light_shores(support: SupportGraph) -> Bools:
    """Sets of nodes whose boundary the flow crosses less than twice: the components, or else minimum cuts."""
    parts = support.contracted(support.flow > 0)
    if parts.size > 1:
        return parts.group == np.arange(parts.size)[:, None]
    # A path of whole edges crosses any minimum cut at most once, so one of its edges is enough.
    small = _with_short_paths(support)
    cut_shores = light_cuts(small.size, small.ends, small.flow, _LIGHT_CUT)[:, small.group]
    overused_pairs = support.nodes_at(support.flow > 1 + _LEAST_VIOLATION)
    return np.vstack([cut_shores, overused_pairs])


def _distinct_rows(sets: Bools) -> Bools:
    """In the order in which they first appear."""
    row_of = {nodes.tobytes(): row for row, nodes in enumerate(sets)}
    return sets[list(row_of.values())]


def _with_short_paths(support: SupportGraph) -> SupportGraph:
    """Shrink each path of whole edges to a single edge."""
    is_whole = (np.abs(support.flow - 1) < 1 - _WHOLE) & support.may_be_inside
    whole_edges = np.flatnonzero(is_whole)
    path_of_group = components(support.size, support.ends[is_whole])
    path_of_edge = path_of_group[support.ends[whole_edges, 0]]
    _, first_of_each_path = np.unique(path_of_edge, return_index=True)
    to_contract = is_whole.copy()
    to_contract[whole_edges[first_of_each_path]] = False
    return support.contracted(to_contract)


class _RatedComb(NamedTuple):
    score: float
    cut: TourCut


def comb_cuts(support: SupportGraph, tight: Bools, random: np.random.Generator, tries: int) -> list[TourCut]:
    """Violated combs, the best first.

    Blossoms, which are combs whose teeth are single edges, are sought in the graph as it is, and then with sets shrunk
    at random. `tight` holds sets that are entered just once; a blossom over such sets is a comb.
    """
    best_of_kind: dict[bytes, _RatedComb] = {}
    for attempt in range(tries):
        shrunk = support if attempt == 0 else _shrunk_at_random(support, tight, random)
        for cut in _blossoms(_with_short_paths(shrunk)):
            violation = float(support.inside(cut.sets).sum()) - cut.limit
            if violation <= _LEAST_VIOLATION:
                continue
            row_size = float((cut.sets.sum(axis=1) + _SET_OVERHEAD).sum())
            comb = _RatedComb(score=violation / row_size**0.5, cut=cut)
            kind = _comb_kind(support, cut)
            if kind not in best_of_kind or comb.score > best_of_kind[kind].score:
                best_of_kind[kind] = comb
    best_first = sorted(best_of_kind.values(), key=lambda comb: -comb.score)
    return [comb.cut for comb in best_first]


def _comb_kind(support: SupportGraph, cut: TourCut) -> bytes:
    """A key that is the same for combs that differ only along whole edges, which are as good as one another."""
    handle = cut.sets[0]
    crosses_handle = handle[support.ends[:, 0]] != handle[support.ends[:, 1]]
    fractional_crossings = crosses_handle & (support.flow < _WHOLE)
    set_count = bytes([len(cut.sets) % 256])
    return fractional_crossings.tobytes() + set_count


def _shrunk_at_random(support: SupportGraph, tight: Bools, rng: np.random.Generator) -> SupportGraph:
    """Shrink some tight sets that do not overlap, and then some paths of whole edges."""
    order = rng.permutation(len(tight))
    count = min(int(rng.integers(len(tight) + 1)), _MOST_SHRUNK_SETS)
    representative = np.arange(len(support.group))
    is_shrunk = np.zeros(len(support.group), np.bool_)
    for nodes in tight[order[:count]]:
        if not (is_shrunk & nodes).any():
            is_shrunk |= nodes
            representative[nodes] = np.argmax(nodes)
    _, new_group = np.unique(representative, return_inverse=True)
    support = support.shrunk(new_group)

    for _ in range(rng.integers(1, _MOST_PATH_ROUNDS + 1)):
        draws = rng.random(support.size)
        share = rng.random()
        is_chosen_path = draws < share
        is_whole = (support.flow > _WHOLE) & support.may_be_inside
        path_of_group = components(support.size, support.ends[is_whole])
        path_of_edge = path_of_group[support.ends[:, 0]]
        support = support.contracted(is_whole & is_chosen_path[path_of_edge])
    return support


def _blossoms(support: SupportGraph) -> list[TourCut]:
    """Violated blossoms, by the exact method of Letchford, Reinelt and Theis (2008).

    Of the edges that cross a handle, an odd number are teeth. The blossom is violated if 1 - x over the teeth, and x
    over the others, add up to less than 1. The best handle is a cut of the Gomory-Hu tree for weights min(x, 1 - x).
    """
    if support.size < _FEWEST_COMB_NODES:
        return []
    flow = np.minimum(support.flow, 1)
    can_be_tooth = support.may_be_inside
    weight = np.where(can_be_tooth, np.minimum(flow, 1 - flow), support.flow)
    shores = tree_cuts(support.size, support.ends, weight)
    holds_base = shores[:, support.group[-1], None]
    handles = shores ^ holds_base

    # [handle, edge]. Each edge takes its cheaper role. If that makes the teeth even, the cheapest one flips.
    crossing = handles[:, support.ends[:, 0]] != handles[:, support.ends[:, 1]]
    is_tooth = crossing & (flow > 0.5) & can_be_tooth
    flip_cost = np.where(crossing & can_be_tooth, np.abs(1 - 2 * flow), _CANNOT_FLIP)
    must_flip = is_tooth.sum(axis=1) % 2 == 0
    total = crossing @ weight + np.where(must_flip, flip_cost.min(axis=1), 0)

    cuts = []
    for handle in np.flatnonzero(total < 1 - 2 * _LEAST_VIOLATION):
        teeth = is_tooth[handle]
        if must_flip[handle]:
            cheapest = np.argmin(flip_cost[handle])
            teeth[cheapest] = not teeth[cheapest]
        count = int(teeth.sum())
        if count >= _FEWEST_TEETH and count % 2 == 1:
            sets = np.vstack([handles[handle, support.group], support.nodes_at(teeth)])
            limit = int(sets.sum()) - count - (count + 1) // 2
            cuts.append(_sparsest_form(sets, limit, support.one_day))
    return cuts


def _sparsest_form(sets: Bools, limit: int, one_day: bool) -> TourCut:
    """Replace each set of over half the nodes by its complement, which has fewer arcs.

    Within one tour, the arcs inside a set and those inside its complement differ by the difference of their sizes.
    With several days that does not hold.
    """
    if not one_day:
        return TourCut(sets=sets, limit=limit)
    size_difference = 2 * sets.sum(axis=1) - sets.shape[1]
    is_large = size_difference > 0
    return TourCut(sets=sets ^ is_large[:, None], limit=limit - int(size_difference[is_large].sum()))
