"""Lower bounds on the sessions that it takes to observe some baselines.

Both rest on this: a session's baselines form a forest, and a tree of k baselines has k + 1 marks. *Field* baselines
are those with a crew at each end. Leaving out the others only relaxes the problem, so a bound for them holds for all.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from gpsmip.design.network import Baseline, DesignSpace, marks_in
from gpsmip.quality.connections import component_labels
from gpsmip.solvers.bounds.rounding import safe_lower_bound, whole_bound

_MOST_TREES = 150_000  # with more, the linear program is too slow to be of use
_LP_SECONDS = 4
_SMALLEST_TREE = 2  # receivers


def counting_bound(space: DesignSpace, baselines: list[Baseline]) -> int:
    """The best of several counts of what is needed, over what one session can hold."""
    receivers = space.receivers
    field = [baseline for baseline in baselines if space.needs_two_crews(baseline)]
    marks = marks_in(baselines)
    crewed = [mark for mark in marks if space.crewed[mark]]

    permanent = len(marks) - len(crewed)
    most_marks = min(receivers, len(crewed)) + permanent  # of one session
    by_baselines = _divided_up(len(baselines), most_marks - 1)
    by_field_baselines = _divided_up(len(field), receivers - 1)

    # The repeats of a baseline are in different sessions, and a session holds at most r - 1 field baselines of a mark.
    repeats_at = Counter[int]()
    for baseline, count in Counter(baselines).items():
        for end in baseline:
            repeats_at[end] = max(repeats_at[end], count)
    degree = Counter(end for baseline in field for end in baseline)
    occupations = [max(repeats_at[mark], _divided_up(degree[mark], receivers - 1)) for mark in crewed]

    setups = max(_setups_for_trees(space, field), sum(occupations))
    by_setups = _divided_up(setups, receivers)
    return max(by_baselines, by_field_baselines, by_setups, *repeats_at.values(), *occupations)


def _setups_for_trees(space: DesignSpace, field: list[Baseline]) -> int:
    """Over all sessions: one for each field baseline, and one more for each tree. No tree spans two networks."""
    network_of = component_labels(space.marks, field)
    networks = defaultdict(list)
    for origin, target in field:
        networks[network_of[origin]].append((origin, target))
    setups = 0
    for baselines in networks.values():
        largest_tree = min(space.receivers, len(marks_in(baselines))) - 1
        setups += len(baselines) + _divided_up(len(baselines), largest_tree)
    return setups


def tree_bound(space: DesignSpace, baselines: list[Baseline]) -> int:
    """From linear programs that cover the field baselines with trees; 0 if there are too many trees.

    Each tree is charged a share of a session, so that the trees of one session never pay more than a whole. A tree
    that leaves no room for another pays the whole. Smaller ones pay by their receivers, of which a session has r; or
    by their baselines, of which two or more trees have at most r - 2.

    The bound is taken from the dual prices, scaled until no tree is worth more than its charge. So it holds whatever
    the solver's tolerances.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    receivers = space.receivers
    field = Counter(baseline for baseline in baselines if space.needs_two_crews(baseline))
    trees = list(islice(_trees(list(field), receivers - 1), _MOST_TREES + 1))
    if not 0 < len(trees) <= _MOST_TREES:
        return 0

    tree_baselines = np.array([len(tree) for tree in trees])
    tree_receivers = tree_baselines + 1
    fills_session = tree_receivers + _SMALLEST_TREE > receivers
    row_starts = np.append(0, np.cumsum(tree_baselines))
    covers = csr_array((np.ones(tree_baselines.sum()), np.concatenate(trees), row_starts))  # [tree, baseline]
    demand = np.array(list(field.values()))
    network_of_mark = component_labels(space.marks, field)
    network_of_baseline = [network_of_mark[origin] for origin, _ in field]

    bound = 0
    for whole_session, shares in ((receivers, tree_receivers), (max(1, receivers - 2), tree_baselines)):
        charges = np.where(fills_session, whole_session, shares)
        answer = linprog(charges, A_ub=-covers.T, b_ub=-demand, method="highs-ipm", options={"time_limit": _LP_SECONDS})
        if not answer.success:
            continue
        prices = np.maximum(-answer.ineqlin.marginals, 0)
        prices /= max(1, float((covers @ prices / charges).max()))
        # No tree spans two networks, and charges are whole numbers, so each network's part is rounded up.
        parts = np.bincount(network_of_baseline, weights=prices * demand).tolist()
        least_charge = sum(whole_bound(safe_lower_bound(part, part)) for part in parts)
        bound = max(bound, _divided_up(least_charge, whole_session))
    return bound


def _trees(baselines: list[Baseline], most: int) -> Iterator[tuple[int, ...]]:
    """Every tree of up to `most` baselines, as their numbers.

    Each is listed once: it grows from its lowest baseline, and a baseline that is passed over is never offered again.
    """
    baselines_at = defaultdict(list)
    for number, baseline in enumerate(baselines):
        for end in baseline:
            baselines_at[end].append(number)

    def grown(tree: tuple[int, ...], marks: set[int], frontier: list[int]) -> Iterator[tuple[int, ...]]:
        yield tree
        if len(tree) >= most:
            return
        for position, number in enumerate(frontier):
            for new_mark in set(baselines[number]) - marks:  # one, or none if the baseline would close a loop
                onward = [
                    other for other in baselines_at[new_mark] if other > tree[0] and marks.isdisjoint(baselines[other])
                ]
                yield from grown((*tree, number), marks | {new_mark}, frontier[position + 1 :] + onward)

    for first, (origin, target) in enumerate(baselines):
        frontier = [number for number in baselines_at[origin] + baselines_at[target] if number > first]
        yield from grown((first,), {origin, target}, frontier)


def _divided_up(amount: int, capacity: int) -> int:
    """The quotient, rounded up. A capacity of 0 counts as 1."""
    return -(-amount // max(1, capacity))
