"""What the search by cost must keep while it changes a design."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.design.accuracy import MARGIN, ErrorComponent, cofactor_matrix, error_components, weakest_ratio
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
    days: Ints  # the fewest different days for each mark
    repeat_gap: float  # minutes between the times of day of a repeat; 0 if none is required
    baseline_limits: ErrorComponent  # the horizontal one, which a spare crew's baseline must keep too
    may_regroup: bool = True  # baselines may move between sessions
    accuracy: tuple[ErrorComponent, ...] = ()  # limits within which baselines may be exchanged for others

    @property
    def may_rewire(self) -> bool:
        """Whether baselines may be exchanged for others."""
        return bool(self.accuracy)

    def for_one_of(self, rounds: int) -> "DesignTargets":
        """The limits on accuracy are for one round already."""
        occupations = -(-self.occupations // rounds)  # rounded up
        days = -(-self.days // rounds)
        return replace(self, occupations=occupations, days=days, repeat_gap=0)

    def with_baselines_kept(self) -> "DesignTargets":
        """For a search that may change only the order."""
        unlimited = ErrorComponent(mm=self.baseline_limits.mm, mm_per_metre=self.baseline_limits.mm_per_metre)
        return replace(self, baseline_limits=unlimited, may_regroup=False, accuracy=())

    def with_redundancy(self, least: float) -> "DesignTargets":
        """For a design of one round."""
        share = MARGIN * (1 - least)
        accuracy = self.accuracy and (self.accuracy[0]._replace(max_adjusted_share=share), *self.accuracy[1:])
        return replace(self, baseline_limits=self.baseline_limits._replace(max_adjusted_share=share), accuracy=accuracy)


def design_targets(
    space: DesignSpace, initial: InitialDesign, required: Specification, *, is_free: bool
) -> DesignTargets:
    """`is_free` says that no baselines or hubs were given."""
    baselines = baselines_in(initial.forests)
    # A mark can be in no more sessions than it has baselines.
    baselines_at = np.bincount(np.ravel(baselines * initial.rounds), minlength=space.marks)
    days = np.where(space.crewed, np.minimum(required.occupation_days or 1, baselines_at), 0)
    occupations = np.maximum(days, np.minimum(required.occupations or 0, baselines_at))
    if not is_free:
        occupations[~space.crewed] = 0

    horizontal, vertical = error_components(required, initial.rounds)
    horizontal = _with_baseline_limits_met(horizontal, space, baselines)
    accuracy = []
    must_repeat = len(set(initial.plain)) < len(initial.plain)
    if is_free and space.marks <= _MOST_MARKS_TO_REWIRE and not must_repeat:
        accuracy = [_with_limits_to_keep(component, space, initial) for component in (horizontal, vertical)]
    return DesignTargets(
        occupations=occupations,
        days=days,
        repeat_gap=required.repeat_gap or 0,
        baseline_limits=horizontal,
        accuracy=tuple(accuracy),
    )


def _with_baseline_limits_met(
    component: ErrorComponent, space: DesignSpace, baselines: list[Baseline]
) -> ErrorComponent:
    """Without those that strengthening has given up, since the search would pay dearly to come near them."""
    if weakest_ratio(space, baselines, component._replace(max_adjusted_share=1)) > 1:
        component = component._replace(max_relative_mm=math.inf)
    if weakest_ratio(space, baselines, component) > 1:
        component = component._replace(max_adjusted_share=1)
    return component


def _with_limits_to_keep(component: ErrorComponent, space: DesignSpace, initial: InitialDesign) -> ErrorComponent:
    """The tolerance, if there is one that the design meets; or else a little more than its plain network gives."""
    variances = cofactor_matrix(space.points, baselines_in(initial.forests), space.fixed, component).diagonal()
    if variances.max() <= component.max_variance < math.inf:
        return component
    variances = cofactor_matrix(space.points, initial.plain, space.fixed, component).diagonal()
    return component._replace(
        max_variance=variances.max() * _WORST_MARK_GROWTH**2,
        max_total_variance=variances.sum() * _ROOT_MEAN_SQUARE_GROWTH**2,
    )
