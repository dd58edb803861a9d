"""Whether a survey, observed as planned, will meet its specification."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from gpsmip.model.check import as_plan, as_survey, judge
from gpsmip.model.errors import InputError, shown, suggestion, within
from gpsmip.model.overrides import overridden
from gpsmip.model.plan import Plan
from gpsmip.model.records import explained
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.quality.assessment import Baseline, Mark, assess
from gpsmip.quality.findings import findings_of
from gpsmip.quality.notes import notes_of
from gpsmip.quality.observations import located_marks
from gpsmip.quality.requirements import QualityOptions, marks_of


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
    holds : bool
        Whether there are no findings.
    """

    stations: tuple[Mark, ...]
    baselines: tuple[Baseline, ...]
    findings: list[str]
    notes: tuple[str, ...]
    sigma_h: tuple[float, float]
    sigma_v: tuple[float, float]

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
            "stations": [asdict(mark) for mark in self.stations],
            "baselines": [_baseline_to_dict(baseline) for baseline in self.baselines],
            "findings": list(self.findings),
            "notes": list(self.notes),
        }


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


def audit(survey: Survey, plan: Plan | Mapping[str, Any] | None = None, **options: Any) -> Audit:
    """Predict the accuracy of each mark, and list where the survey falls short of its specification.

    The prediction is a least-squares pre-analysis, with control held fixed, and with baselines and their components
    taken as uncorrelated. A session that lists no baselines is credited with the shortest tree of its stations.

    Every argument after `plan` is a keyword. It replaces what the survey stores, for this call alone; the default
    applies where neither gives a value.

    Parameters
    ----------
    survey : Survey
        Every station of a session needs coordinates, all of one kind. Rough ones will do.
    plan : Plan or dict, optional
        With it, set-ups and repeats are checked too, under the overrides that it records. Without it, each session
        counts as a set-up. A plan that is not valid is a finding, and is then left out.
    control : list of str or str, optional
        All the marks whose coordinates are known and held fixed, as names or as "A,B". By default they are the
        permanent stations; with none, the first station of the first session.
    sigma_h : (float, float) or str, default (5, 1)
        A baseline's standard deviation in east and in north: mm, and ppm of its length. Also as text, "5,1".
    sigma_v : (float, float) or str, default (10, 1)
        The same in height.
    accuracy_h, accuracy_v : float, optional
        The most horizontal and vertical error that any mark may have, in mm at 95%.
    occupations : int, default 2
        The fewest independent set-ups of each mark that is not permanent.
    repeat_gap : float or str, optional
        How far apart in time of day two observations of a repeated baseline must start: minutes, or text like "2h".
    max_baseline : float, optional
        The longest baseline allowed, in km.
    control_sigma : (float, float) or str, default (0, 0)
        The standard deviation of control's own coordinates, in mm: horizontal and vertical. All control shares
        this error, so it adds to every mark's, and to no baseline's.
    relative : (float, float) or str, optional
        The most horizontal error between the two ends of any baseline, at 95%: mm, and ppm of its length.
    min_duration : (float, float) or str, optional
        The shortest session that may be credited with a baseline: minutes, and minutes for each km of it.
    min_redundancy : float, optional
        The least redundancy number of any baseline, from 0 to 1.
    occupation_days : int, default 1
        The fewest different days on which each mark that is not permanent is occupied.

    Returns
    -------
    Audit
        The figures of each mark and baseline, the findings and the notes. It is true when there are no findings.

    Raises
    ------
    InputError
        If an option is unknown or has a bad value, a control mark is in no session, a mark lacks coordinates, the
        plan cannot be read, or the baselines differ too much in precision to be adjusted.
    """
    survey = _with_options(as_survey(survey), options)
    stations = located_marks(survey)
    findings = []
    valid_plan = None
    if plan is not None:
        plan = as_plan(plan)
        with within("overrides"):
            survey = overridden(survey, plan.overrides)
        verdict = judge(campaign_of(survey), plan)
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


def _with_options(survey: Survey, values: dict[str, Any]) -> Survey:
    """The survey as it would be with these options stored."""
    given = {key: value for key, value in values.items() if value is not None}
    with explained(QualityOptions, values):
        options = QualityOptions(**given)

    marks = marks_of(survey)
    for name in options.control:
        if name not in marks:
            raise InputError(f"control: {shown(name)} is not a station of any session; {suggestion(name, marks)}")
    stations = survey.stations
    if options.control:
        stations = tuple(
            station.model_copy(update={"control": station.name in options.control}) for station in stations
        )
    return survey.replace(stations=stations, specification=options.applied_to(survey.specification))
