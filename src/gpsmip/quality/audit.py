"""Whether a survey, observed as planned, will meet its specification."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from gpsmip.model.check import as_plan, judge
from gpsmip.model.errors import within
from gpsmip.model.overrides import overridden
from gpsmip.model.plan import Plan
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.quality.assessment import Baseline, Mark, assess
from gpsmip.quality.calibration import Calibration
from gpsmip.quality.findings import findings_of
from gpsmip.quality.notes import notes_of
from gpsmip.quality.observations import located_marks


@dataclass(frozen=True)
class Audit:
    """The outcome of `audit`. It is true when there are no findings.

    Attributes
    ----------
    stations : tuple of Mark
        Each station of some session. It has a `name`; `control`, whether it is held fixed; `setups`, its
        independent set-ups, and `days`, the different days on which it is occupied, both None if it is permanent;
        and `horizontal_mm` and `vertical_mm`, its predicted errors at 95%. For control those are only what
        `control_sigma` gives, and with no path to control they are None.
    baselines : tuple of Baseline
        Each observation. It has the id of its `session`; the names `origin` and `target`; its length in `km`; and
        `redundancy`, its horizontal redundancy number. That is the share of a blunder that shows in the residual,
        from 0 to 1. `relative_mm` is the horizontal error between its ends, at 95%, and `detectable_mm` the least
        blunder that a test at 0.1% finds four times in five, or None if it is unchecked. All three are None with no
        path to control.
    findings : list of str
        Where the survey falls short of a requirement, each with its mend.
    notes : tuple of str
        What was assumed or left unchecked, and what is weak but breaks no requirement.
    sigma_h, sigma_v : (float, float)
        The standard deviations of a baseline that were used: mm, and ppm of its length.
    calibration : Calibration or None
        With `calibrate`, the fit: `sigma_h` and `sigma_v`; the number of `baselines`, with their `shortest_km` and
        `longest_km`; and `scatter_h` and `scatter_v`, the factors within which about two in three lie of the fit.
    holds : bool
        Whether there are no findings.
    """

    stations: tuple[Mark, ...]
    baselines: tuple[Baseline, ...]
    findings: list[str]
    notes: tuple[str, ...]
    sigma_h: tuple[float, float]
    sigma_v: tuple[float, float]
    calibration: Calibration | None = None

    @property
    def holds(self) -> bool:
        """Whether there are no findings."""
        return not self.findings

    def __bool__(self) -> bool:
        return self.holds

    def to_dict(self) -> dict[str, Any]:
        """What `gpsmip audit --json` prints.

        Returns
        -------
        dict
            The attributes as plain data. A baseline's ends are under "from" and "to".
        """
        return {
            "holds": self.holds,
            "sigma_h": list(self.sigma_h),
            "sigma_v": list(self.sigma_v),
            "calibration": None if self.calibration is None else _calibration_to_dict(self.calibration),
            "stations": [asdict(mark) for mark in self.stations],
            "baselines": [_baseline_to_dict(baseline) for baseline in self.baselines],
            "findings": list(self.findings),
            "notes": list(self.notes),
        }


def _calibration_to_dict(calibration: Calibration) -> dict[str, Any]:
    return asdict(calibration) | {"sigma_h": list(calibration.sigma_h), "sigma_v": list(calibration.sigma_v)}


def _baseline_to_dict(baseline: Baseline) -> dict[str, Any]:
    return {
        "session": baseline.session,
        "from": baseline.origin,
        "to": baseline.target,
        "km": baseline.km,
        "redundancy": baseline.redundancy,
        "relative_mm": baseline.relative_mm,
        "detectable_mm": baseline.detectable_mm,
    }


def audit_as_stored(survey: Survey, plan: Plan | Mapping[str, Any] | None = None) -> Audit:
    """Against the specification that the survey stores. `gpsmip.audit` takes options as well."""
    stations = located_marks(survey)
    findings = []
    valid_plan = None
    if plan is not None:
        plan = as_plan(plan)
        with within("overrides"):
            survey = overridden(survey, plan.overrides)
        verdict = judge(campaign_of(survey), plan)
        if not verdict.valid and (rest := _rest_of(plan, survey)) != plan:
            verdict = judge(campaign_of(survey), rest)
        if verdict.valid:
            valid_plan = verdict.plan
        else:
            findings.append(
                f"The plan is not valid, so it was left out ({verdict.violations[0]}): "
                "solve again, or mend what gpsmip check lists"
            )

    assessment = assess(survey, stations, valid_plan)
    findings += findings_of(assessment)
    required = assessment.required
    assert required.sigma_h and required.sigma_v
    return Audit(
        stations=assessment.marks,
        baselines=assessment.baselines,
        findings=findings,
        notes=tuple(notes_of(assessment)),
        sigma_h=required.sigma_h,
        sigma_v=required.sigma_v,
    )


def _rest_of(plan: Plan, survey: Survey) -> Plan:
    """Without what has been observed since. A plan serves for as long as it is followed."""
    observed = {session.id for session in survey.sessions if session.observed}
    if not observed:
        return plan
    days = tuple(
        replace(day, sessions=tuple(visit for visit in day.sessions if visit.id not in observed))
        for day in plan.days
        if day.day >= campaign_of(survey).calendar.first
    )
    return replace(plan, days=days)
