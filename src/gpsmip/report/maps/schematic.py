"""Positions for a map of a survey with no coordinates, found from its travel times by multidimensional scaling.

Classical scaling (Torgerson's) gives a first layout. Stress majorization then reduces the sum of
(distance - minutes)^2 / minutes^2 over all pairs, which gets the short legs right.
"""

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.model.quantities import MILLI
from gpsmip.model.travel import Legs

_LONGEST_TO_SHORTEST = 100  # shorter legs are stretched, so that no two places are drawn as one
_POWER_ITERATIONS = 30
_SHIFT = 1e-6  # keeps both directions of the power iteration alive when the places lie on a line
_LEAST_EIGENVALUE = 1e-3  # likewise keeps a second axis, along which majorization can spread them
_STRESS_ITERATIONS = 100
_MAX_REFINED_PLACES = 400  # each iteration visits every pair, which is slow for more
_LEAST_DIVISOR = 1e-9


def schematic_positions(legs: Legs) -> Floats:
    """[place, axis], in minutes, in the order of `legs.index`."""
    count = len(legs.index)
    if count < 2:
        return np.zeros((count, 2))
    distances = _wanted_distances(legs)
    points = _classical_scaling(distances)
    if count <= _MAX_REFINED_PLACES:
        points = _majorize_stress(points, distances)
    return points


def _wanted_distances(legs: Legs) -> Floats:
    """The mean minutes of the two directions. Places with no leg either way are put as far apart as any."""
    allowed = legs.allowed.astype(float)
    directions = allowed + allowed.T
    distances = (legs.minutes + legs.minutes.T) / MILLI / np.maximum(directions, 1)
    distances[directions == 0] = distances.max()
    longest = distances.max()
    shortest = longest / _LONGEST_TO_SHORTEST if longest > 0 else 1
    distances = np.maximum(distances, shortest)
    np.fill_diagonal(distances, 0)
    return distances


def _classical_scaling(distances: Floats) -> Floats:
    """The two leading eigenvectors of the doubly centred squared distances, each scaled by the root of its value."""
    squares = distances**2
    centred = squares - squares.mean(axis=0)
    gram = (centred - centred.mean(axis=1)[:, None]) / -2
    # Power iteration finds just those two. Its start is seeded, so that a survey always gets the same map.
    vectors = np.random.default_rng(0).normal(size=(len(distances), 2))
    for _ in range(_POWER_ITERATIONS):
        vectors = np.linalg.qr(gram @ vectors + _SHIFT * vectors).Q
    eigenvalues = np.diag(vectors.T @ gram @ vectors)
    return vectors * np.sqrt(np.abs(eigenvalues) + _LEAST_EIGENVALUE)


def _majorize_stress(points: Floats, distances: Floats) -> Floats:
    """Each point moves towards the weighted mean of the spots where each other point would have it."""
    weights = 1 / np.maximum(distances, _LEAST_DIVISOR) ** 2
    np.fill_diagonal(weights, 0)
    for _ in range(_STRESS_ITERATIONS):
        offsets = points[:, None] - points  # [point, other point, axis]
        stretch = distances / np.maximum(np.linalg.norm(offsets, axis=2), _LEAST_DIVISOR)
        spots = points + stretch[..., None] * offsets
        targets = (weights[..., None] * spots).sum(axis=1) / weights.sum(axis=1)[:, None]
        points = (points + targets) / 2  # only half way, since all move at once and would overshoot
    return points
