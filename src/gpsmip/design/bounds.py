"""The fewest sessions that could hold some baselines."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from gpsmip.design.network import Baseline, Site, stations_of
from gpsmip.quality.connections import Pieces
from gpsmip.solvers.bounds.rounding import safe_floor, whole_bound

_MOST_TREES = 150_000


def counting_bound(site: Site, baselines: list[Baseline]) -> int:
    """A session's forest has one baseline fewer than stations in each of its trees."""
    receivers, crewed = site.receivers, site.crewed
    field = [baseline for baseline in baselines if crewed[list(baseline)].all()]
    stations = stations_of(baselines)
    most_stations = min(receivers, int(crewed[stations].sum())) + int((~crewed[stations]).sum())
    # Receivers needed over all sessions: one for each baseline and one more for each tree...
    pieces = Pieces(field)
    parts = defaultdict(list)
    for baseline in field:
        parts[pieces.of(baseline[0])].append(baseline)
    by_trees = sum(len(part) + _over(len(part), min(receivers, len(stations_of(part))) - 1) for part in parts.values())
    # ...and at each station, one for every so many of its baselines.
    degree, repeats = Counter(end for baseline in field for end in baseline), Counter[int]()
    for baseline, count in Counter(baselines).items():
        for end in baseline:
            repeats[end] = max(repeats[end], count)
    visits = [max(repeats[s], _over(degree[s], receivers - 1)) for s in stations if crewed[s]]
    totals = _over(len(baselines), most_stations - 1), _over(len(field), receivers - 1)
    return max(*totals, _over(max(by_trees, sum(visits)), receivers), *repeats.values(), *visits)


def tree_bound(site: Site, baselines: list[Baseline]) -> int:
    """LPs that cover the baselines with trees, each charged a share of a session; 0 if there are too many trees.

    Only baselines between crewed stations count. A tree that leaves no room for another is charged a
    whole session. Smaller ones pay by their receivers, or by their baselines: two trees have r - 2 at most.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    field, receivers = Counter(b for b in baselines if site.crewed[list(b)].all()), site.receivers
    trees = list(islice(_trees(list(field), receivers - 1), _MOST_TREES + 1))
    if not 0 < len(trees) <= _MOST_TREES:
        return 0
    sizes, demand, pieces = np.array(list(map(len, trees))), np.array(list(field.values())), Pieces(field)
    holds = csr_array((np.ones(sizes.sum()), np.concatenate(trees), np.append(0, np.cumsum(sizes))))
    bound = 0
    for session, shares in ((receivers, sizes + 1), (max(1, receivers - 2), sizes)):
        charge = np.where(sizes + 3 > receivers, session, shares)
        answer = linprog(charge, A_ub=-holds.T, b_ub=-demand, method="highs-ipm", options={"time_limit": 4})
        if answer.success:
            prices = np.maximum(-answer.ineqlin.marginals, 0)
            prices /= max(1, float((holds @ prices / charge).max()))
            # No tree spans two separate networks, and charges are whole, so each network's part is rounded up.
            parts = np.bincount([pieces.of(baseline[0]) for baseline in field], prices * demand).tolist()
            bound = max(bound, _over(sum(whole_bound(safe_floor(part, part)) for part in parts), session))
    return bound


def _trees(baselines: list[Baseline], most: int) -> Iterator[tuple[int, ...]]:
    """Every tree of up to `most` baselines, once, as their numbers."""
    at = defaultdict(list)
    for number, baseline in enumerate(baselines):
        for end in baseline:
            at[end].append(number)

    def grown(tree: tuple[int, ...], stations: set[int], choices: list[int]) -> Iterator[tuple[int, ...]]:
        yield tree
        for index, number in enumerate(choices if len(tree) < most else ()):
            for new in set(baselines[number]) - stations:
                further = [n for n in at[new] if n > tree[0] and stations.isdisjoint(baselines[n])]
                yield from grown((*tree, number), stations | {new}, choices[index + 1 :] + further)

    for first, (one, other) in enumerate(baselines):
        yield from grown((first,), {one, other}, [number for number in at[one] + at[other] if number > first])


def _over(amount: int, each: int) -> int:
    return -(-amount // max(1, each))
