"""Radial networks: every mark is tied straight to a hub, once for each of its occupations."""

import numpy as np

from gpsmip.design.network import Baseline, Site


def radial_network(site: Site, hubs: list[int], occupations: int) -> list[list[Baseline]]:
    """A round of baselines for each occupation. A mark takes the hubs that can serve it in turn, the nearest first."""
    rounds: list[list[Baseline]] = [[] for _ in range(occupations)]
    for mark in sorted(set(range(len(site.points))) - set(hubs)):
        metres = {hub: np.linalg.norm(site.points[hub] - site.points[mark]) for hub in hubs}
        nearest = sorted(hubs, key=lambda hub: (site.crewed[[hub, mark]].sum() > site.receivers, metres[hub], hub))
        able = [
            hub for hub in nearest if metres[hub] <= site.longest and site.crewed[[hub, mark]].sum() <= site.receivers
        ]
        for number, baselines in enumerate(rounds):
            hub = able[number % len(able)] if able else nearest[0]
            baselines.append((min(hub, mark), max(hub, mark)))
    return rounds
