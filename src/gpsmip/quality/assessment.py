"""The figures of each mark and baseline of a survey, which the audit reports and checks."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from gpsmip.model.parts import Specification, Station
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import to_milli
from gpsmip.model.survey import Survey
from gpsmip.quality.observations import (
    Observation,
    RepeatedBaseline,
    count_days,
    count_setups,
    minutes_of,
    observed_in,
    repeated_baselines,
)
from gpsmip.quality.pre_analysis import ControlNetwork
from gpsmip.quality.requirements import DETECTABLE, HORIZONTAL_95, VERTICAL_95, at_length, control_of, with_defaults

_ROUNDING = 1e-9  # a figure that misses its limit by less than this meets it, as a redundancy of exactly 1/2 should
_REDUNDANCY_DIGITS = 9  # so that rounding errors do not reorder baselines of equal redundancy


@dataclass(frozen=True, kw_only=True)
class Mark:
    """One of `Audit.stations`, which explains its attributes."""

    name: str
    setups: int | None
    days: int | None
    horizontal_mm: float | None
    vertical_mm: float | None
    control: bool


@dataclass(frozen=True, kw_only=True)
class Baseline:
    """One of `Audit.baselines`, which explains its attributes."""

    session: str
    origin: str
    target: str
    km: float
    redundancy: float | None
    relative_mm: float | None
    detectable_mm: float | None


def exceeds_relative(baseline: Baseline, rule: tuple[float, float] | None) -> bool:
    """Whether its relative error is more than a `relative` rule allows. Never, if it is not tied to control."""
    if rule is None or baseline.relative_mm is None:
        return False
    return baseline.relative_mm > at_length(rule, baseline.km) + _ROUNDING


def lacks_redundancy(baseline: Baseline, least: float | None) -> bool:
    """Whether it has less than `min_redundancy`. Never, if it is not tied to control."""
    if least is None or baseline.redundancy is None:
        return False
    return baseline.redundancy < least - _ROUNDING


def least_checked_first(baseline: Baseline) -> float:
    """A key for sorting. Those that are not tied to control come before all others."""
    if baseline.redundancy is None:
        return -1
    return round(baseline.redundancy, _REDUNDANCY_DIGITS)


class ShortSession(NamedTuple):
    longest: Observation  # of its baselines
    minutes: float
    needed: float
    done: bool


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """All that a finding or a note may rest on."""

    survey: Survey
    plan: Plan | None  # a valid one
    required: Specification  # with its defaults
    observations: list[Observation]  # session by session
    marks: tuple[Mark, ...]
    baselines: tuple[Baseline, ...]  # one for each observation

    @cached_property
    def repeats(self) -> list[RepeatedBaseline]:
        return repeated_baselines(self.survey, self.observations, self.plan)

    def sessions_shorter_than(self, rule: tuple[float, float]) -> list[ShortSession]:
        """Those that last less than so many minutes, and so many more for each km of their longest baseline."""
        sessions = {session.id: session for session in self.survey.sessions}
        short = []
        for session_id, observations in groupby(self.observations, key=lambda observation: observation.session):
            session = sessions[session_id]
            longest = max(observations, key=lambda observation: observation.km)
            needed = at_length(rule, longest.km)
            minutes = minutes_of(session)
            if to_milli(minutes) < to_milli(needed):
                short.append(ShortSession(longest=longest, minutes=minutes, needed=needed, done=session.done))
        return short


def assess(survey: Survey, stations: dict[str, Station], plan: Plan | None) -> Assessment:
    """Run the pre-analysis, and count the set-ups. `stations` are the survey's `located_marks`."""
    required = with_defaults(survey.specification)
    control = set(control_of(survey))
    observations = []
    for session in survey.sessions:
        observations += observed_in(session, stations)

    number_of = {name: number for number, name in enumerate(stations)}
    network = ControlNetwork(
        fixed=[name in control for name in stations],
        baselines=[(number_of[observation.origin], number_of[observation.target]) for observation in observations],
        km=[observation.km for observation in observations],
    )
    assert required.sigma_h and required.sigma_v
    horizontal = network.pre_analysis(required.sigma_h)
    vertical = network.pre_analysis(required.sigma_v)
    control_h, control_v = required.control_sigma or (0, 0)  # all control shares it, so no baseline feels it
    setups = count_setups(survey, plan)
    days = count_days(survey, plan)

    marks = tuple(
        Mark(
            name=station.name,
            setups=None if station.permanent else setups[station.name],
            days=None if station.permanent else days[station.name],
            horizontal_mm=_none_if_nan(HORIZONTAL_95 * math.hypot(horizontal.sigma[number], control_h)),
            vertical_mm=_none_if_nan(VERTICAL_95 * math.hypot(vertical.sigma[number], control_v)),
            control=station.name in control,
        )
        for number, station in enumerate(stations.values())
    )
    baselines = tuple(
        Baseline(
            session=observation.session,
            origin=observation.origin,
            target=observation.target,
            km=observation.km,
            redundancy=_none_if_nan(horizontal.redundancy[number]),
            relative_mm=_none_if_nan(HORIZONTAL_95 * horizontal.adjusted_sigma[number]),
            detectable_mm=_detectable_blunder(horizontal.observed_sigma[number], horizontal.redundancy[number]),
        )
        for number, observation in enumerate(observations)
    )
    return Assessment(
        survey=survey, plan=plan, required=required, observations=observations, marks=marks, baselines=baselines
    )


def _detectable_blunder(sigma: float, redundancy: float) -> float | None:
    """Baarda's minimal detectable bias. None if the baseline is unchecked, or not tied to control."""
    if redundancy > 0:
        return float(DETECTABLE * sigma / math.sqrt(redundancy))
    return None


def _none_if_nan(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
