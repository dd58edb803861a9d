"""Pre-analysis as a designer needs it: the whole cofactor matrix, which a change of one baseline can update.

`quality/pre_analysis.py` has the formulas. Lengths here are straight lines, in metres.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Bools, Floats, Ints
from gpsmip.design.network import Baseline, DesignSpace
from gpsmip.model.parts import Specification
from gpsmip.quality.pre_analysis import baseline_sigma, laplacian_entries
from gpsmip.quality.requirements import HORIZONTAL_95, VERTICAL_95

MARGIN = 0.999  # the share of a limit that a design uses, since straight lines are a little shorter than geodesics
_LEAST_SHARE = 1e-6  # stands in for 0, where the redundancy must be 1
_LOOSE_CONSTRAINT = 1e-9  # of the least weight; it ties every mark to control, so that the normal matrix is regular


class ErrorComponent(NamedTuple):
    """Horizontal or vertical: a baseline's standard deviation, and limits on the variances in mm^2."""

    mm: float
    mm_per_metre: float
    max_variance: float = math.inf  # of any one mark
    max_total_variance: float = math.inf  # summed over the marks
    max_adjusted_share: float = 1  # of a baseline's variance, that is left after adjustment: 1 less its redundancy
    max_relative_mm: float = math.inf  # with the next, the most standard deviation of an adjusted baseline
    max_relative_mm_per_metre: float = 0

    @property
    def limits_baselines(self) -> bool:
        return self.max_adjusted_share < 1 or self.max_relative_mm < math.inf

    def baseline_variance(self, metres: Floats) -> Floats:
        return baseline_sigma(self.mm, self.mm_per_metre, metres) ** 2

    def max_adjusted_variance(self, metres: Floats) -> Floats:
        """Of baselines of some lengths. A least redundancy and a relative tolerance both come down to this."""
        limit = baseline_sigma(self.max_relative_mm, self.max_relative_mm_per_metre, metres) ** 2
        if self.max_adjusted_share < 1:
            limit = np.minimum(limit, self.max_adjusted_share * self.baseline_variance(metres))
        return limit

    def each_limit(self) -> Iterator["ErrorComponent"]:
        """A component for each requirement that this one holds, with that limit alone."""
        unlimited = ErrorComponent(mm=self.mm, mm_per_metre=self.mm_per_metre)
        if self.max_variance < math.inf:
            yield unlimited._replace(max_variance=self.max_variance)
        if self.max_relative_mm < math.inf:
            yield unlimited._replace(
                max_relative_mm=self.max_relative_mm, max_relative_mm_per_metre=self.max_relative_mm_per_metre
            )
        if self.max_adjusted_share < 1:
            yield unlimited._replace(max_adjusted_share=self.max_adjusted_share)


def error_components(required: Specification, rounds: int) -> list[ErrorComponent]:
    """Horizontal and vertical, for one of so many rounds. Observing it n times divides every adjusted variance by n."""
    assert required.sigma_h and required.sigma_v
    control_h, control_v = required.control_sigma or (0, 0)
    horizontal = _component(required.sigma_h, (required.accuracy_h or math.inf) / HORIZONTAL_95, control_h, rounds)
    vertical = _component(required.sigma_v, (required.accuracy_v or math.inf) / VERTICAL_95, control_v, rounds)

    share = rounds * (1 - (required.min_redundancy or 0))
    if share < 1:
        horizontal = horizontal._replace(max_adjusted_share=max(MARGIN * share, _LEAST_SHARE))
    if required.relative:
        mm, ppm = required.relative
        scale = MARGIN * math.sqrt(rounds) / HORIZONTAL_95
        horizontal = horizontal._replace(max_relative_mm=scale * mm, max_relative_mm_per_metre=scale * ppm / 1000)
    return [horizontal, vertical]


def _component(sigma: tuple[float, float], max_sigma: float, control_sigma: float, rounds: int) -> ErrorComponent:
    """If control's own error is beyond the tolerance, no baselines can help, and so there is no limit."""
    mm, ppm = sigma
    left_for_the_network = (MARGIN * max_sigma) ** 2 - control_sigma**2
    max_variance = rounds * left_for_the_network if left_for_the_network > 0 else math.inf
    return ErrorComponent(mm=mm, mm_per_metre=ppm / 1000, max_variance=max_variance)


def adjusted_variances(cofactors: Floats, origins: Ints, targets: Ints) -> Floats:
    """Of the differences between some pairs of marks."""
    return cofactors[origins, origins] + cofactors[targets, targets] - 2 * cofactors[origins, targets]


def weakest_ratio(space: DesignSpace, baselines: Sequence[Baseline], component: ErrorComponent) -> float:
    """The most that a baseline's adjusted variance is of its limit, or 1 if each is within that and its margin."""
    if not component.limits_baselines:
        return 1
    origins, targets = np.array(baselines).T
    metres = np.linalg.norm(space.points[origins] - space.points[targets], axis=1)
    adjusted = adjusted_variances(cofactor_matrix(space.points, baselines, space.fixed, component), origins, targets)
    ratio = float((adjusted / component.max_adjusted_variance(metres)).max())
    return max(1, ratio * math.sqrt(MARGIN))  # half of the margin is for the kernels, which count whole metres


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
