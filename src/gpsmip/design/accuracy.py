"""Predicted accuracy, as designers need it: whole covariances, and the baselines that improve them most."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Bools, Floats
from gpsmip.design.network import Baseline, Site
from gpsmip.model.parts import Specification
from gpsmip.quality.requirements import HORIZONTAL_95, VERTICAL_95

_LOOSE = 1e-9  # the weight, beside a baseline's, that ties every mark to control, so that all have a covariance
MARGIN = 0.999  # of a limit, since straight lines are a little shorter than geodesics
_WORST, _NEAREST = 8, 16  # a new baseline joins one of the worst marks to one near it, to control, or to a good one
_MOST_EACH = 12  # baselines added for each mark; a tolerance that needs more calls for other methods
_MOST_REPEATS = 4


class Component(NamedTuple):
    """Horizontal or vertical."""

    mm: float
    mm_a_metre: float
    limit: float  # on a mark's variance

    def variance(self, metres: Floats) -> Floats:
        return np.maximum(self.mm + self.mm_a_metre * metres, 0.001) ** 2


def components(wanted: Specification, repeat: int) -> list[Component]:
    """For baselines that are each observed so many times."""
    assert wanted.sigma_h and wanted.sigma_v
    parts = (wanted.sigma_h, wanted.accuracy_h, HORIZONTAL_95), (wanted.sigma_v, wanted.accuracy_v, VERTICAL_95)
    return [Component(mm, ppm / 1000, repeat * (MARGIN * (most or math.inf) / k) ** 2) for (mm, ppm), most, k in parts]


def covariance_of(points: Floats, baselines: Sequence[Baseline], fixed: Bools, component: Component) -> Floats:
    one, other = np.array(baselines).T
    weight = 1 / component.variance(np.linalg.norm(points[one] - points[other], axis=1))
    laplacian, covariance = np.eye(len(points)) * _LOOSE * weight.min(), np.zeros((len(points), len(points)))
    np.add.at(
        laplacian,
        (np.r_[one, other, one, other], np.r_[one, other, other, one]),
        np.r_[weight, weight, -weight, -weight],
    )
    covariance[np.ix_(~fixed, ~fixed)] = np.linalg.inv(laplacian[np.ix_(~fixed, ~fixed)])
    return covariance


def strengthening(site: Site, baselines: list[Baseline], fixed: Bools, wanted: list[Component]) -> list[Baseline]:
    """Baselines to add, each the one that takes most off the excess variance for its cost. None, if no number will do.

    A baseline costs a crew at each end that needs one, and more as those ends lie further apart.
    """
    parts = [part for part in wanted if part.limit < math.inf]
    covariances = [covariance_of(site.points, baselines, fixed, part) for part in parts]
    observed, added, points = Counter(baselines), list[Baseline](), site.points
    typical = np.mean([np.linalg.norm(points[one] - points[other]) for one, other in baselines]) + 1
    while (
        parts
        and (ratio := np.max([c.diagonal() / p.limit for c, p in zip(covariances, parts, strict=True)], 0)).max() > 1
    ):
        worst = np.argsort(-ratio, kind="stable")[: min(_WORST, np.count_nonzero(ratio > 1))]
        metres = np.linalg.norm(points[worst, None] - points, axis=2)
        ranks = metres, np.where(fixed, metres, np.inf), (metres + typical) * ratio
        other = np.hstack([np.argsort(rank, axis=1, kind="stable")[:, :_NEAREST] for rank in ranks])
        one, metres, other = (
            np.repeat(worst, other.shape[1]),
            np.take_along_axis(metres, other, 1).ravel(),
            other.ravel(),
        )
        crews = site.crewed[one].astype(int) + site.crewed[other]
        repeats = np.array([observed[min(pair), max(pair)] for pair in zip(one.tolist(), other.tolist(), strict=True)])
        gain = np.zeros(len(one))
        for covariance, part in zip(covariances, parts, strict=True):
            excess, columns = np.maximum(covariance.diagonal() - part.limit, 0), covariance[one] - covariance[other]
            total = part.variance(metres) + (
                covariance[one, one] + covariance[other, other] - 2 * covariance[one, other]
            )
            gain += np.minimum(columns**2 / total[:, None], excess).sum(axis=1) / part.limit
        gain /= np.maximum(crews, 1) * (1 + (crews == 2) * metres / typical / 4) * (1 + repeats)
        gain *= (one != other) & (crews > 0) & (crews <= site.receivers) & (repeats < _MOST_REPEATS)
        gain *= metres <= site.longest
        if gain.max() <= 0 or len(added) >= _MOST_EACH * len(points):
            return []
        best = gain.argmax()
        a, b = sorted((int(one[best]), int(other[best])))
        for covariance, part in zip(covariances, parts, strict=True):
            column = covariance[a] - covariance[b]
            covariance -= np.outer(column, column / (part.variance(metres[best]) + column[a] - column[b]))
        added.append((a, b))
        observed[a, b] += 1
    return added
