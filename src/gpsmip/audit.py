"""The public `audit`. It stands above `quality/`, which does the work, because `calibrate` reads a file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gpsmip.io.notes import Notes
from gpsmip.model.check import as_survey
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.plan import Plan
from gpsmip.model.records import explained
from gpsmip.model.survey import Survey
from gpsmip.quality.audit import Audit, audit_as_stored
from gpsmip.quality.requirements import QualityOptions, marks_of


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
    calibrate : path or DataFrame, optional
        The baselines of an earlier job, to which `sigma_h` and `sigma_v` are fitted, in place of giving them. It is
        a DynAdjust measurement file (DNA or DynaML), or a table headed Length (km), Sigma H (mm), Sigma V (mm).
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
        plan cannot be read, the file of `calibrate` cannot be used, or the baselines differ too much in precision to
        be adjusted.
    """
    survey = as_survey(survey)
    given = {key: value for key, value in options.items() if value is not None}
    with explained(QualityOptions, options):
        checked = QualityOptions(**given)
    if checked.calibrate is None:
        return audit_as_stored(_with_options(survey, checked), plan)

    from gpsmip.io.importing.calibration.reading import read_calibration

    notes = Notes()
    calibration = read_calibration(checked.calibrate, survey.stations, notes)
    outcome = audit_as_stored(_with_options(survey, checked.with_sigmas_of(calibration)), plan)
    return replace(outcome, calibration=calibration, notes=(*notes.warnings, *notes.understood, *outcome.notes))


def _with_options(survey: Survey, options: QualityOptions) -> Survey:
    """The survey as it would be with these options stored."""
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
