"""The audit's notes: what it assumed, what it left unchecked, and what looks odd but breaks no requirement."""

from collections.abc import Iterator

from gpsmip.model.errors import counted, listed
from gpsmip.model.parts import Specification
from gpsmip.model.survey import Survey
from gpsmip.quality.assessment import Assessment
from gpsmip.quality.requirements import control_of, stated

_COINCIDENT_KM = 1e-6  # a millimetre


def notes_of(assessment: Assessment) -> Iterator[str]:
    yield from _assumed_control(assessment.survey)
    yield from _assumed_requirements(assessment)
    yield from _assumed_baselines(assessment.survey)
    if assessment.plan is None:
        yield "Set-ups: with no plan, each session counts as one, which is only an upper limit"
    yield from _unchecked_repeats(assessment)
    yield from _coincident_marks(assessment)


def _assumed_control(survey: Survey) -> Iterator[str]:
    control = control_of(survey)
    flagged = [station.name for station in survey.stations if station.control]
    if control and not flagged:
        permanent = {station.name for station in survey.stations if station.permanent}
        if control[0] in permanent:
            reason = "permanent stations are held fixed"
        else:
            reason = "it is the first station of the first session"
        yield f"Control: {listed(control)} assumed, since {reason} (see --control)"
    unobserved = [name for name in flagged if name not in control]
    if unobserved:
        yield f"Control: no session observes {listed(unobserved)}, so nothing is tied there"


def _assumed_requirements(assessment: Assessment) -> Iterator[str]:
    given = assessment.survey.specification or Specification()
    required = assessment.required
    for key, value in required:
        if value != getattr(given, key):
            (phrase,) = stated(Specification(**{key: value}))
            yield f"Assumed: {phrase} (see --{key.replace('_', '-')})"
    if not (required.accuracy_h or required.accuracy_v):
        yield "Accuracy: predicted, but unchecked, since no tolerance is given (see --accuracy-h and --accuracy-v)"


def _assumed_baselines(survey: Survey) -> Iterator[str]:
    sessions = [session for session in survey.sessions if not session.baselines and len(session.stations) > 1]
    if sessions:
        yield f"Baselines: the shortest tree is assumed for {counted(len(sessions), 'session')} with none listed"


def _unchecked_repeats(assessment: Assessment) -> Iterator[str]:
    if not assessment.required.repeat_gap:
        return
    unchecked = [baseline.name for baseline in assessment.repeats if len(baseline.starts) < 2]
    if unchecked:
        reason = "with no plan" if assessment.plan is None else "with fewer than two planned observations"
        yield f"Repeat gap: unchecked, {reason}, for {listed(unchecked)}"
    elif not assessment.repeats:
        yield "Repeat gap: unchecked, since no baseline is observed twice"


def _coincident_marks(assessment: Assessment) -> Iterator[str]:
    names = [observation.name for observation in assessment.observations if observation.km < _COINCIDENT_KM]
    if names:
        yield f"Check the coordinates: there is no distance from {listed(dict.fromkeys(names))}"
