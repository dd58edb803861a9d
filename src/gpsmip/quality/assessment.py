"""The figures of each mark and baseline of a survey, which the audit reports and checks."""

import math
from dataclasses import dataclass
from functools import cached_property

from gpsmip.model.parts import Specification, Station
from gpsmip.model.plan import Plan
from gpsmip.model.survey import Survey
from gpsmip.quality.observations import Observation, RepeatedBaseline, count_setups, observed_in, repeated_baselines
from gpsmip.quality.pre_analysis import ControlNetwork
from gpsmip.quality.requirements import HORIZONTAL_95, VERTICAL_95, control_of, with_defaults


@dataclass(frozen=True, kw_only=True)
class Mark:
    """One of `Audit.stations`, which explains its attributes."""

    name: str
    setups: int | None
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
        return repeated_baselines(self.observations, self.plan)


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
    setups = count_setups(survey, plan)

    marks = tuple(
        Mark(
            name=station.name,
            setups=None if station.permanent else setups[station.name],
            horizontal_mm=_none_if_nan(HORIZONTAL_95 * horizontal.sigma[number]),
            vertical_mm=_none_if_nan(VERTICAL_95 * vertical.sigma[number]),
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
        )
        for number, observation in enumerate(observations)
    )
    return Assessment(
        survey=survey, plan=plan, required=required, observations=observations, marks=marks, baselines=baselines
    )


def _none_if_nan(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
