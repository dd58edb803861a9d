"""What the search by cost must keep while it changes a design."""

import math
from dataclasses import dataclass

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.design.accuracy import ErrorComponent, cofactor_matrix, error_components
from gpsmip.design.initial import InitialDesign
from gpsmip.design.network import Baseline, DesignSpace, baselines_in
from gpsmip.model.parts import Specification

# Where no tolerance is given or met, cheaper baselines may raise the errors of the first design by these factors.
_WORST_MARK_GROWTH = 1.06
_ROOT_MEAN_SQUARE_GROWTH = 1.15
_MOST_MARKS_TO_REWIRE = 200  # with more, updating the cofactor matrices would take all the time


@dataclass(frozen=True, kw_only=True)
class DesignTargets:
    occupations: Ints  # the fewest sessions for each mark
    repeat_gap: float  # minutes between the times of day of a repeat; 0 if none is required
    may_regroup: bool = True  # baselines may move between sessions
    accuracy: tuple[ErrorComponent, ...] = ()  # limits within which baselines may be exchanged for others

    @property
    def may_rewire(self) -> bool:
        """Whether baselines may be exchanged for others."""
        return bool(self.accuracy)


def design_targets(
    space: DesignSpace, initial: InitialDesign, required: Specification, *, is_free: bool
) -> DesignTargets:
    """`is_free` says that no baselines or hubs were given."""
    baselines = baselines_in(initial.forests)
    # A mark can be in no more sessions than it has baselines.
    baselines_at = np.bincount(np.ravel(baselines * initial.rounds), minlength=space.marks)
    occupations = np.minimum(required.occupations or 0, baselines_at)
    if not is_free:
        occupations[~space.crewed] = 0

    accuracy = []
    has_repeats = len(set(baselines)) < len(baselines)
    if is_free and space.marks <= _MOST_MARKS_TO_REWIRE and not has_repeats:
        for component in error_components(required, initial.rounds):
            accuracy.append(_with_limits_to_keep(component, space, baselines))
    return DesignTargets(occupations=occupations, repeat_gap=required.repeat_gap or 0, accuracy=tuple(accuracy))


def _with_limits_to_keep(component: ErrorComponent, space: DesignSpace, baselines: list[Baseline]) -> ErrorComponent:
    """The tolerance, if there is one that these baselines meet; or else a little more than they give."""
    variances = cofactor_matrix(space.points, baselines, space.fixed, component).diagonal()
    if variances.max() <= component.max_variance < math.inf:
        return component
    return component._replace(
        max_variance=variances.max() * _WORST_MARK_GROWTH**2,
        max_total_variance=variances.sum() * _ROOT_MEAN_SQUARE_GROWTH**2,
    )
