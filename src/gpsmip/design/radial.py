"""Radial networks: every mark is tied straight to a hub, once for each of its occupations."""

from gpsmip.design.clusters import clusters
from gpsmip.design.network import Baseline, DesignSpace, baseline_between, baselines_in, marks_in


def radial_network(space: DesignSpace, hubs: list[int], occupations: int) -> list[list[Baseline]]:
    """A list of baselines for each occupation.

    A cluster whose hubs are control takes no others. A crewed hub that no mark takes would be in no session, so it is
    observed like any other mark.
    """
    by_occupation: list[list[Baseline]] = [[] for _ in range(occupations)]
    for marks in clusters(space):
        own_hubs = [hub for hub in hubs if hub in marks]
        can_observe = space.receivers > 1 or not space.crewed[own_hubs].all()
        is_self_contained = own_hubs and space.fixed[own_hubs].all() and can_observe
        for mark in marks:
            if mark not in hubs:
                _tie_to_hubs(space, own_hubs if is_self_contained else hubs, mark, by_occupation)

    observed = marks_in(baselines_in(by_occupation))
    taken = [hub for hub in hubs if hub in observed]
    for hub in hubs:
        if hub not in taken and space.crewed[hub]:
            _tie_to_hubs(space, taken, hub, by_occupation)
    return by_occupation


def _tie_to_hubs(space: DesignSpace, hubs: list[int], mark: int, by_occupation: list[list[Baseline]]) -> None:
    """A mark takes its hubs in turn."""
    serving = _hubs_serving(space, hubs, mark)
    for occupation, baselines in enumerate(by_occupation):
        hub = serving[occupation % len(serving)]
        baselines.append(baseline_between(hub, mark))


def _hubs_serving(space: DesignSpace, hubs: list[int], mark: int) -> list[int]:
    """Those in range that the receivers can observe with it, the nearest first; or else the next best one."""
    by_distance = sorted(hubs, key=lambda hub: (space.metres(hub, mark), hub))
    observable = [hub for hub in by_distance if space.crews_for((hub, mark)) <= space.receivers]
    in_range = [hub for hub in observable if space.metres(hub, mark) <= space.max_metres]
    if in_range:
        return in_range
    if observable:
        return observable[:1]
    return by_distance[:1]
