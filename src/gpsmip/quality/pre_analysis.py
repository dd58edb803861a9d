"""Pre-analysis: the precision and reliability of a least-squares adjustment, known before anything is observed.

Each component (east, north or height) is adjusted alone. A baseline observes the difference between its ends, so
its row of the design matrix A holds a 1 and a -1. The weight matrix P is diagonal, with 1 / sigma^2 for each baseline.

    normal matrix       N = A'PA, the weighted Laplacian of the network, without the fixed marks
    cofactor matrix     Q = N^-1, which is the covariance of the marks, since the variance factor is 1
    adjusted variance   q = Q[i,i] + Q[j,j] - 2 Q[i,j], for a baseline from i to j
    redundancy number   r = 1 - p q, for a baseline of weight p
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NONE, Floats, Ints
from gpsmip.model.errors import InputError
from gpsmip.quality.connections import reachable_from

_LEAST_SIGMA = 0.001  # mm, so that a baseline between coincident marks has a finite weight
_LEAST_REDUNDANCY = 1e-9  # anything less is 0 but for rounding
_COLUMNS_AT_ONCE = 32  # of the cofactor matrix, so that they stay in the processor's cache
_DATUM = 0  # the node that stands for every fixed mark
_ILL_CONDITIONED = "the baselines differ too much in precision to be adjusted; raise the mm of the sigmas"


def baseline_sigma(constant: float, per_length: float, length: Floats) -> Floats:
    """The standard deviation, a + b L, of baselines of some lengths."""
    return np.maximum(constant + per_length * length, _LEAST_SIGMA)


def laplacian_entries(origins: Ints, targets: Ints, weights: Floats) -> tuple[Floats, tuple[Ints, Ints]]:
    """The weighted Laplacian A'PA as (values, (rows, columns)). Values for the same cell are to be summed."""
    rows = np.concatenate([origins, targets, origins, targets])
    columns = np.concatenate([origins, targets, targets, origins])
    values = np.concatenate([weights, weights, -weights, -weights])
    return values, (rows, columns)


class PreAnalysis(NamedTuple):
    """Of one component. A figure is NaN where there is no path to control."""

    sigma: Floats  # the standard deviation of each mark, in mm
    redundancy: Floats  # the redundancy number of each baseline
    observed_sigma: Floats  # the standard deviation of each baseline as observed, in mm; never NaN
    adjusted_sigma: Floats  # and of the difference of its ends, once adjusted


class ControlNetwork:
    """Baselines between numbered marks, of which some are held fixed.

    The marks that are tied to control become nodes. All the fixed ones are node 0, and a mark that is not tied is NONE.
    """

    def __init__(self, fixed: list[bool], baselines: list[tuple[int, int]], km: list[float]) -> None:
        marks = len(fixed)
        merged = np.where(fixed, _DATUM, np.arange(1, marks + 1))
        merged_ends = merged[np.array(baselines, np.int64).reshape(-1, 2)]
        tied = reachable_from([_DATUM], merged_ends.tolist())
        node_of_merged = np.full(marks + 1, NONE)
        node_of_merged[tied.marks] = np.arange(len(tied.marks))

        self._nodes = len(tied.marks)
        self._node_of_mark = node_of_merged[merged]
        self._ends = node_of_merged[merged_ends]
        self._bridges = tied.bridges
        self._km = np.array(km)

    def pre_analysis(self, sigma: tuple[float, float]) -> PreAnalysis:
        """For baselines with a standard deviation of so many mm and ppm."""
        mm, ppm = sigma
        is_tied = self._ends[:, 0] != NONE
        origins, targets = self._ends[is_tied].T
        observed_sigma = baseline_sigma(mm, ppm, self._km)
        weights = observed_sigma[is_tied] ** -2.0
        variance, covariance = _cofactors(self._nodes, origins, targets, weights)

        adjusted_variance = variance[origins] + variance[targets] - 2 * covariance
        redundancy = np.full(len(is_tied), np.nan)
        redundancy[is_tied] = 1 - weights * adjusted_variance
        redundancy[self._bridges] = 0  # exactly: along a long chain, rounding errors outgrow the threshold
        redundancy[redundancy < _LEAST_REDUNDANCY] = 0
        redundancy = np.minimum(redundancy, 1)

        mark_sigma = np.where(self._node_of_mark != NONE, np.sqrt(variance)[self._node_of_mark], np.nan)
        return PreAnalysis(
            sigma=mark_sigma,
            redundancy=redundancy,
            observed_sigma=observed_sigma,
            adjusted_sigma=observed_sigma * np.sqrt(1 - redundancy),
        )


def _cofactors(nodes: int, origins: Ints, targets: Ints, weights: Floats) -> tuple[Floats, Floats]:
    """Q[i,i] for each node, and Q[i,j] for each baseline. The whole of Q is dense, so it is never held at once."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.linalg import splu

    variance = np.zeros(nodes)
    covariance = np.zeros(len(origins))
    unknowns = nodes - 1  # node n is unknown n - 1, since the datum is left out
    if unknowns == 0:
        return variance, covariance

    laplacian = coo_matrix(laplacian_entries(origins, targets, weights), shape=(nodes, nodes)).tocsc()
    normal_matrix = laplacian[1:, 1:]
    try:
        factors = splu(normal_matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise InputError(_ILL_CONDITIONED) from None

    for first in range(1, nodes, _COLUMNS_AT_ONCE):
        stop = min(first + _COLUMNS_AT_ONCE, nodes)
        diagonal = 1 - first  # of this block of columns, that lies on the main diagonal of Q
        columns = factors.solve(np.eye(unknowns, stop - first, diagonal, order="F"))
        variance[first:stop] = columns.diagonal(diagonal)
        in_block = np.flatnonzero((origins != _DATUM) & (first <= targets) & (targets < stop))
        covariance[in_block] = columns[origins[in_block] - 1, targets[in_block] - first]
    if not (variance[1:] > 0).all():
        raise InputError(_ILL_CONDITIONED)
    return variance, covariance
