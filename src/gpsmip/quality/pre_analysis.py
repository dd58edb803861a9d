"""What a least-squares adjustment of one component will give, known before anything is observed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip.arrays import Floats
from gpsmip.model.errors import InputError
from gpsmip.quality.connections import explore

_LEAST_SIGMA = 0.001  # mm, so that a baseline between coincident marks has a finite weight
_UNCHECKED = 1e-9
_COLUMNS = 32  # of the inverse at a time, so that they stay in the cache


class Prediction(NamedTuple):
    """NaN where there is no path to control."""

    deviation: Floats  # of each mark, in mm
    redundancy: Floats  # of each baseline


class Network:
    """Baselines between numbered marks. Inside, all fixed marks are node 0, and marks not tied to them are -1."""

    def __init__(self, fixed: list[bool], ends: list[tuple[int, int]], km: list[float]) -> None:
        merged = np.where(fixed, 0, np.arange(1, len(fixed) + 1))
        pairs = merged[np.array(ends, np.int64).reshape(-1, 2)]
        reached, self.bridges = explore(pairs.tolist(), [0])
        number = np.full(len(fixed) + 1, -1)
        number[reached] = np.arange(len(reached))
        self.size, self.nodes, self.ends, self.km = len(reached), number[merged], number[pairs], np.array(km)

    def predict(self, sigma: tuple[float, float]) -> Prediction:
        """For baselines with a standard deviation of so many mm and ppm."""
        tied = self.ends[:, 0] >= 0
        one, other = self.ends[tied].T
        weight = np.maximum(sigma[0] + sigma[1] * self.km[tied], _LEAST_SIGMA) ** -2.0
        variance, covariance = _inverse(self.size, one, other, weight)
        redundancy = np.full(len(tied), np.nan)
        redundancy[tied] = 1 - weight * (variance[one] + variance[other] - 2 * covariance)
        redundancy[self.bridges] = 0  # exactly: along a long chain, rounding errors outgrow the threshold
        redundancy[redundancy < _UNCHECKED] = 0
        return Prediction(np.where(self.nodes >= 0, np.sqrt(variance)[self.nodes], np.nan), np.minimum(redundancy, 1))


def _inverse(size: int, one: NDArray[np.int64], other: NDArray[np.int64], weight: Floats) -> tuple[Floats, Floats]:
    """Of the weighted Laplacian without node 0: the diagonal, and the cell of each baseline."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.linalg import splu

    variance, covariance = np.zeros(size), np.zeros(len(one))
    if size == 1:
        return variance, covariance
    cells = np.r_[one, other, one, other], np.r_[one, other, other, one]
    laplacian = coo_matrix((np.r_[weight, weight, -weight, -weight], cells), (size, size)).tocsc()[1:, 1:]
    hopeless = InputError("the baselines differ too much in precision to be adjusted; raise the mm of the sigmas")
    try:
        factors = splu(laplacian, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise hopeless from None
    for first in range(1, size, _COLUMNS):
        last = min(first + _COLUMNS, size)
        columns = factors.solve(np.eye(size - 1, last - first, 1 - first, order="F"))
        variance[first:last] = columns.diagonal(1 - first)
        lines = np.flatnonzero((one > 0) & (first <= other) & (other < last))
        covariance[lines] = columns[one[lines] - 1, other[lines] - first]
    if not (variance[1:] > 0).all():
        raise hopeless
    return variance, covariance
