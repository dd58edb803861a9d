"""Pre-analysis as a designer needs it: the whole cofactor matrix, which a change of one baseline can update.

`quality/pre_analysis.py` has the formulas. Lengths here are straight lines, in metres.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Bools, Floats
from gpsmip.design.network import Baseline
from gpsmip.model.parts import Specification
from gpsmip.quality.pre_analysis import baseline_sigma, laplacian_entries
from gpsmip.quality.requirements import HORIZONTAL_95, VERTICAL_95

MARGIN = 0.999  # the share of a limit that a design uses, since straight lines are a little shorter than geodesics
_LOOSE_CONSTRAINT = 1e-9  # of the least weight; it ties every mark to control, so that the normal matrix is regular


class ErrorComponent(NamedTuple):
    """Horizontal or vertical: a baseline's standard deviation, and limits on the marks' variances in mm^2."""

    mm: float
    mm_per_metre: float
    max_variance: float = math.inf  # of any one mark
    max_total_variance: float = math.inf  # summed over the marks

    def baseline_variance(self, metres: Floats) -> Floats:
        return baseline_sigma(self.mm, self.mm_per_metre, metres) ** 2


def error_components(required: Specification, rounds: int) -> list[ErrorComponent]:
    """Horizontal and vertical, for one of so many rounds. Observing it n times divides every variance by n."""

    def component(sigma: tuple[float, float], tolerance: float | None, coverage_factor: float) -> ErrorComponent:
        mm, ppm = sigma
        max_sigma = MARGIN * (tolerance or math.inf) / coverage_factor
        return ErrorComponent(mm=mm, mm_per_metre=ppm / 1000, max_variance=rounds * max_sigma**2)

    assert required.sigma_h and required.sigma_v
    return [
        component(required.sigma_h, required.accuracy_h, HORIZONTAL_95),
        component(required.sigma_v, required.accuracy_v, VERTICAL_95),
    ]


def cofactor_matrix(points: Floats, baselines: Sequence[Baseline], fixed: Bools, component: ErrorComponent) -> Floats:
    """Q = (A'PA)^-1, with rows and columns of zeros for the fixed marks."""
    marks = len(points)
    origins, targets = np.array(baselines).T
    metres = np.linalg.norm(points[origins] - points[targets], axis=1)
    weights = 1 / component.baseline_variance(metres)

    normal_matrix = np.eye(marks) * _LOOSE_CONSTRAINT * weights.min()
    values, cells = laplacian_entries(origins, targets, weights)
    np.add.at(normal_matrix, cells, values)

    free = np.ix_(~fixed, ~fixed)
    cofactors = np.zeros((marks, marks))
    cofactors[free] = np.linalg.inv(normal_matrix[free])
    return cofactors
