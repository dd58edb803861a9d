"""Group given baselines into as few sessions as possible, and then make those compact.

A greedy grouping comes first. Then one session at a time is dissolved into the others, and annealing (`regroup.py`)
removes the faults that this leaves, until the count meets a lower bound (`bounds.py`) or the effort is spent.
"""

import random
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.design.bounds import counting_bound, tree_bound
from gpsmip.design.network import Baseline, DesignSpace, Forest, marks_in
from gpsmip.design.regroup import BEST_SPREAD, FAULTS, SPREAD, Grouping, forests_of, make_grouping, regroup
from gpsmip.quality.connections import closes_loop
from gpsmip.solvers.heuristics.moves.rng import make_rng

_MOVES_A_SLICE = 20_000  # between chances for Ctrl-C

# Removing faults. No one temperature suits every network, so they take turns. Their unit is a fault.
_TEMPERATURES = (0.12, 0.16, 0.2, 0.14, 0.25, 0.1)
_SLICES_A_TEMPERATURE = 10
_SLICES_AN_ATTEMPT = 120  # after which another session is dissolved instead
_SIZE_NOISE = 2  # baselines added at random to each session's size, so that attempts differ

# Compacting. A typical spread counts for less than a fault, and the end is cold enough to leave no faults.
_SPREAD_WEIGHT = 0.4
_COMPACTING_HOT = 0.1
_COMPACTING_COLD = 0.004
_FEWEST_COMPACTING_SLICES = 4
_MOST_COMPACTING_SLICES = 200


class GroupedBaselines(NamedTuple):
    forests: list[Forest]
    lower_bound: int  # no grouping has fewer sessions


def group_baselines(
    space: DesignSpace, baselines: list[Baseline], seed: int, is_out_of_time: Callable[[], bool]
) -> GroupedBaselines:
    """A baseline that is listed twice is observed twice."""
    forests, bound = _first_grouping(space, baselines, seed, is_out_of_time)
    rng = random.Random(seed)
    slices_left = _slices_allowed(len(baselines), space.receivers)
    has_tree_bound = False
    while len(forests) > bound and slices_left > 0 and not is_out_of_time():
        grouping = _seeded_grouping(space, _with_one_dissolved(forests, rng), rng)
        slices_left -= _remove_faults(grouping, min(_SLICES_AN_ATTEMPT, slices_left), is_out_of_time)
        if grouping.totals[FAULTS] == 0:
            forests = forests_of(grouping, grouping.session_of)
        elif not has_tree_bound and not is_out_of_time():  # it is slow, so it waits until an attempt fails
            bound = max(bound, tree_bound(space, baselines))
            has_tree_bound = True
    if 1 < len(forests) < len(baselines) and not is_out_of_time():
        forests = _compacted(space, forests, rng)
    return GroupedBaselines(forests=forests, lower_bound=bound)


def _slices_allowed(baselines: int, receivers: int) -> int:
    """For the whole search: more for a large network, and fewer where large sessions make each move slow."""
    with_four_receivers = min(300 + 4 * baselines, 1200)
    time_of_a_move = receivers**2 // 4 + 16  # 20 with four receivers
    return with_four_receivers * 20 // time_of_a_move


def _first_grouping(
    space: DesignSpace, baselines: list[Baseline], seed: int, is_out_of_time: Callable[[], bool]
) -> GroupedBaselines:
    forests = _greedy(space, baselines)
    bound = counting_bound(space, baselines)
    field = [baseline for baseline in baselines if space.needs_two_crews(baseline)]
    to_permanent = [baseline for baseline in baselines if not space.needs_two_crews(baseline)]
    if field and to_permanent:
        # Baselines to permanent stations nearly always fit into the sessions that the others need.
        field_grouping = group_baselines(space, field, seed, is_out_of_time)
        bound = max(bound, field_grouping.lower_bound)
        fitted = field_grouping.forests
        for baseline in to_permanent:
            _fit_in(space, fitted, baseline)
        if len(fitted) < len(forests):
            forests = fitted
    return GroupedBaselines(forests=forests, lower_bound=bound)


def _greedy(space: DesignSpace, baselines: list[Baseline]) -> list[Forest]:
    """Grow each session from the mark with the fewest baselines left, so that few are stranded."""
    left_at: dict[int, list[Baseline]] = defaultdict(list)
    for baseline in baselines:
        for end in baseline:
            left_at[end].append(baseline)
    forests = []
    while any(left_at.values()):
        unfinished = [mark for mark, left in left_at.items() if left]
        root = min(unfinished, key=lambda mark: len(left_at[mark]))
        forests.append(_grow_tree(space, root, left_at))
    return forests


def _grow_tree(space: DesignSpace, root: int, left_at: dict[int, list[Baseline]]) -> Forest:
    """One session, whose baselines are taken out of `left_at`."""
    marks = {root}
    tree: Forest = []
    while True:
        choices = []
        for mark in sorted(marks):
            for baseline in left_at[mark]:
                adds_a_mark = not marks.issuperset(baseline)  # or else it would close a loop
                if adds_a_mark and space.crews_for(marks.union(baseline)) <= space.receivers:
                    choices.append(baseline)
        if not choices:
            return tree
        chosen = min(choices, key=lambda baseline: sum(len(left_at[end]) for end in baseline))
        tree.append(chosen)
        marks.update(chosen)
        for end in chosen:
            left_at[end].remove(chosen)


def _fit_in(space: DesignSpace, forests: list[Forest], baseline: Baseline) -> None:
    """Add a baseline to the session that it adds fewest marks to without a fault, or else to a new one."""
    fitting = [forest for forest in forests if _is_valid_session(space, [*forest, baseline])]
    if fitting:
        best = max(fitting, key=lambda forest: _shared_marks(baseline, forest))
        best.append(baseline)
    else:
        forests.append([baseline])


def _is_valid_session(space: DesignSpace, baselines: list[Baseline]) -> bool:
    return space.crews_for(marks_in(baselines)) <= space.receivers and not any(closes_loop(baselines))


def _shared_marks(baseline: Baseline, forest: Forest) -> int:
    return len(set(baseline).intersection(marks_in(forest)))


def _with_one_dissolved(forests: list[Forest], rng: random.Random) -> list[Forest]:
    """Share out the baselines of a small session among small ones that they touch, even if that makes faults."""
    copies = [list(forest) for forest in forests]
    dissolved, *kept = sorted(copies, key=lambda forest: len(forest) + _SIZE_NOISE * rng.random())
    for baseline in dissolved:
        crowding = [len(forest) - 2 * _shared_marks(baseline, forest) for forest in kept]
        kept[crowding.index(min(crowding))].append(baseline)
    return kept


def _remove_faults(grouping: Grouping, most_slices: int, is_out_of_time: Callable[[], bool]) -> int:
    """Anneal until there are none, if that can be done. Return the slices used."""
    for done in range(most_slices):
        temperature = _TEMPERATURES[done // _SLICES_A_TEMPERATURE % len(_TEMPERATURES)]
        jit.call(regroup, grouping, _MOVES_A_SLICE, temperature, 0.0)
        if grouping.totals[FAULTS] == 0 or is_out_of_time():
            return done + 1
    return most_slices


def _compacted(space: DesignSpace, forests: list[Forest], rng: random.Random) -> list[Forest]:
    """As many sessions, with less spread."""
    grouping = _seeded_grouping(space, forests, rng)
    typical_spread = float(grouping.spread.mean())
    if typical_spread == 0:
        return forests
    grouping.totals[BEST_SPREAD] = grouping.totals[SPREAD]
    slices = min(_MOST_COMPACTING_SLICES, _FEWEST_COMPACTING_SLICES + len(grouping.ends) // 2)
    for temperature in np.geomspace(_COMPACTING_HOT, _COMPACTING_COLD, slices).tolist():
        jit.call(regroup, grouping, _MOVES_A_SLICE, temperature, _SPREAD_WEIGHT / typical_spread)
    return forests_of(grouping, grouping.best_session_of)


def _seeded_grouping(space: DesignSpace, forests: list[Forest], rng: random.Random) -> Grouping:
    return make_grouping(space, forests, make_rng(rng.getrandbits(32)))
