"""Group given baselines into as few sessions as possible, and then make those compact."""

import random
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NONE, ints
from gpsmip.design.bounds import counting_bound, tree_bound
from gpsmip.design.network import Baseline, Forest, Site, stations_of
from gpsmip.design.regroup import Grouping, measure, regroup
from gpsmip.quality.connections import Pieces
from gpsmip.solvers.heuristics.moves.chance import make_rng

_SLICE = 20_000  # moves between chances for Ctrl-C
_HEATS = (0.12, 0.16, 0.2, 0.14, 0.25, 0.1)  # in faults; tried by turns


def group_baselines(
    site: Site, baselines: list[Baseline], seed: int, hurry: Callable[[], bool]
) -> tuple[list[Forest], int]:
    """The sessions, and the fewest that any grouping could have. A baseline listed twice is observed twice."""
    bound, forests = counting_bound(site, baselines), _greedy(site, baselines)
    if 0 < len(field := [b for b in baselines if site.crewed[list(b)].all()]) < len(baselines):
        # Baselines to permanent stations nearly always fit into the sessions that the others need.
        others = [baseline for baseline in baselines if not site.crewed[list(baseline)].all()]
        start, field_bound = group_baselines(site, field, seed, hurry)
        bound, forests = max(bound, field_bound), min(forests, _fitted(site, start, others), key=len)
    rng, tried_lp = random.Random(seed), False
    budget = min(300 + 4 * len(baselines), 1200) * 20 // (site.receivers**2 // 4 + 16)  # slices for the whole search
    while len(forests) > bound and budget > 0 and not hurry():
        grouping = _grouping(site, _one_fewer(forests, rng), rng)
        for turn in range(120):
            jit.call(regroup, grouping, _SLICE, _HEATS[turn // 10 % len(_HEATS)], 0.0)
            budget -= 1
            if grouping.totals[0] == 0 or budget == 0 or hurry():
                break
        if grouping.totals[0] == 0:
            forests = _forests(grouping, grouping.session)
        elif not (tried_lp or hurry()):
            bound, tried_lp = max(bound, tree_bound(site, baselines)), True
    return _compact(site, forests, rng) if 1 < len(forests) < len(baselines) and not hurry() else forests, bound


def _greedy(site: Site, baselines: list[Baseline]) -> list[Forest]:
    """Grow each session from the station with the fewest baselines left, so that few are stranded."""
    left: dict[int, list[Baseline]] = defaultdict(list)
    for baseline in baselines:
        for end in baseline:
            left[end].append(baseline)
    forests = []
    while any(left.values()):
        reach, forest, pieces = {min(left, key=lambda s: len(left[s]) or np.inf)}, list[Baseline](), Pieces[int]()
        while choices := [
            baseline
            for station in sorted(reach)
            for baseline in left[station]
            if pieces.of(baseline[0]) != pieces.of(baseline[1])
            and site.crewed[list(reach | set(baseline))].sum() <= site.receivers
        ]:
            forest.append(chosen := min(choices, key=lambda pair: len(left[pair[0]]) + len(left[pair[1]])))
            pieces.join(*chosen)
            reach |= set(chosen)
            for end in chosen:
                left[end].remove(chosen)
        forests.append(forest)
    return forests


def _fitted(site: Site, forests: list[Forest], baselines: list[Baseline]) -> list[Forest]:
    """Add each baseline to the session that it adds fewest stations to without a fault, or else to a new one."""
    for baseline in baselines:
        fitting = [
            forest
            for forest in forests
            if site.crewed[stations_of([*forest, baseline])].sum() <= site.receivers and Pieces(forest).join(*baseline)
        ]
        if fitting:
            min(fitting, key=lambda forest: len(set(baseline).difference(stations_of(forest)))).append(baseline)
        else:
            forests.append([baseline])
    return forests


def _one_fewer(forests: list[Forest], rng: random.Random) -> list[Forest]:
    """Share out the baselines of a small session among those that they touch, faults or no."""
    dropped, *rest = sorted((list(forest) for forest in forests), key=lambda forest: len(forest) + 2 * rng.random())
    for baseline in dropped:
        min(rest, key=lambda forest: len(forest) - 2 * len(set(baseline).intersection(stations_of(forest)))).append(
            baseline
        )
    return rest


def _compact(site: Site, forests: list[Forest], rng: random.Random) -> list[Forest]:
    grouping = _grouping(site, forests, rng)
    if (typical := float(grouping.spread.mean())) == 0:
        return forests
    grouping.totals[2], slices = grouping.totals[1], min(200, 4 + len(grouping.session) // 2)
    # The spread counts for little beside a fault, and then for less, so that the chain ends without any.
    for heat in np.geomspace(0.1, 0.004, slices).tolist():
        jit.call(regroup, grouping, _SLICE, heat, 0.4 / typical)
    return _forests(grouping, grouping.best)


def _grouping(site: Site, forests: list[Forest], rng: random.Random) -> Grouping:
    ends = np.array([baseline for forest in forests for baseline in forest], np.int64)
    size = np.array([len(forest) for forest in forests], np.int64)
    session = np.repeat(np.arange(len(forests), dtype=np.int64), size)
    room = max(int(size.max()), site.receivers + int((~site.crewed).sum())) + 2
    order, stations = np.argsort(ends.ravel(), kind="stable"), len(site.points)
    grouping = Grouping(
        ends=ends,
        first_at=np.searchsorted(ends.ravel()[order], np.arange(stations + 1)),
        at=order // 2,
        points=np.ascontiguousarray(site.points),
        crewed=site.crewed,
        receivers=site.receivers,
        session=session,
        members=np.minimum((np.cumsum(size) - size)[:, None] + np.arange(room), len(ends) - 1),
        size=size,
        faults=ints(len(forests)),
        spread=np.zeros(len(forests)),
        best=session.copy(),
        totals=np.zeros(3),
        above=ints(stations) + NONE,
        seen=ints(stations),
        rng=make_rng(rng.getrandbits(32)),
    )
    for number in range(len(forests)):
        grouping.faults[number], grouping.spread[number] = jit.call(measure, grouping, number)
    grouping.totals[:2] = grouping.faults.sum(), grouping.spread.sum()
    return grouping


def _forests(grouping: Grouping, session: np.ndarray) -> list[Forest]:
    forests: list[Forest] = [[] for _ in grouping.size]
    for (one, other), number in zip(grouping.ends.tolist(), session.tolist(), strict=True):
        forests[number].append((one, other))
    return forests
