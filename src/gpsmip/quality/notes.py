"""The audit's notes: what it assumed, what it left unchecked, and what is weak or odd but breaks no requirement.

A note names a flag only in brackets at its end, "(see --flag)", so that a page for a client can leave that off.
"""

from collections.abc import Iterator

from gpsmip.model.errors import counted, listed
from gpsmip.model.parts import Session, Specification
from gpsmip.model.survey import Survey
from gpsmip.quality.assessment import Assessment, least_checked_first
from gpsmip.quality.observations import minutes_of
from gpsmip.quality.requirements import control_of, stated

_COINCIDENT_KM = 1e-6  # a millimetre
# Minutes, and minutes for each km: a common rule of thumb for dual-frequency static work, and a lenient one.
_SHORT_SESSION = (10, 1)


def notes_of(assessment: Assessment) -> Iterator[str]:
    yield from _assumed_control(assessment.survey)
    yield from _assumed_requirements(assessment)
    yield from _assumed_baselines(assessment.survey)
    if assessment.plan is None and not all(session.observed for session in assessment.survey.sessions):
        yield _upper_limits(assessment.survey)
    yield from _destroyed_marks(assessment)
    yield from _marks_on_one_day(assessment)
    yield from _least_redundancy(assessment)
    yield from _short_sessions(assessment)
    yield from _departures(assessment.survey)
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


def _upper_limits(survey: Survey) -> str:
    sessions = "each session left" if any(session.observed for session in survey.sessions) else "each session"
    return f"Set-ups: with no plan, {sessions} counts as one, on a day of its own, which is only an upper limit"


def _destroyed_marks(assessment: Assessment) -> Iterator[str]:
    destroyed = {mishap.station for mishap in assessment.survey.mishaps if mishap.kind == "destroyed"}
    if marks := [mark.name for mark in assessment.marks if mark.name in destroyed]:
        yield f"Destroyed: {listed(marks)}. What was observed there counts, but no more can be"


def _marks_on_one_day(assessment: Assessment) -> Iterator[str]:
    if (assessment.required.occupation_days or 1) > 1:  # they are findings
        return
    occupied = [mark for mark in assessment.marks if mark.days is not None]
    names = [mark.name for mark in occupied if mark.days == 1]
    if names:
        yield (
            f"Days: {len(names):,} of {counted(len(occupied), 'mark')} {'is' if len(names) == 1 else 'are'} occupied "
            f"on one day only, so an error that lasts the day would not show: {listed(names)} (see --occupation-days)"
        )


def _least_redundancy(assessment: Assessment) -> Iterator[str]:
    """Unchecked baselines are left to the findings."""
    checked = [baseline for baseline in assessment.baselines if baseline.redundancy]
    if not checked:
        return
    weakest = min(checked, key=least_checked_first)
    flag = " (see --min-redundancy)" if assessment.required.min_redundancy is None else ""
    yield (
        f"Redundancy: the least of a checked baseline is {weakest.redundancy:.2g}, for {weakest.origin} to "
        f"{weakest.target} in session {weakest.session}, where a blunder of {weakest.detectable_mm:.0f} mm "
        f"could be missed{flag}"
    )


def _short_sessions(assessment: Assessment) -> Iterator[str]:
    """A session of 0 minutes is one whose length nobody gave."""
    if assessment.required.min_duration is not None:
        return
    short = [session for session in assessment.sessions_shorter_than(_SHORT_SESSION) if session.minutes > 0]
    if short:
        minutes, per_km = _SHORT_SESSION
        worst = min(short, key=lambda session: session.minutes / session.needed)
        yield (
            f"Durations: {counted(len(short), 'session')} may be too short, at under {minutes} minutes + {per_km} a "
            f"km; {worst.longest.session} has {worst.minutes} minutes for {worst.longest.km:.1f} km "
            "(see --min-duration)"
        )


def _departures(survey: Survey) -> Iterator[str]:
    """Where observed sessions broke rules that bind the plan, and are no requirement of the network."""
    for departure, departs in (
        ("for less than its duration", _is_cut_short),
        ("outside its window", _is_outside_window),
        ("on a day that it does not allow", _is_on_barred_day),
    ):
        if ids := [session.id for session in survey.sessions if departs(session)]:
            yield f"Observed {departure}: {listed(ids)}"


def _is_cut_short(session: Session) -> bool:
    return minutes_of(session) < session.duration


def _is_outside_window(session: Session) -> bool:
    window = session.span()
    if session.observed is None or window is None:
        return False
    opens, closes = window
    times = (session.observed.started(), session.observed.ended())
    return any(time is not None and not opens <= time <= closes for time in times)


def _is_on_barred_day(session: Session) -> bool:
    return session.observed is not None and session.days is not None and session.observed.day not in session.days


def _unchecked_repeats(assessment: Assessment) -> Iterator[str]:
    if not assessment.required.repeat_gap:
        return
    unchecked = [baseline.name for baseline in assessment.repeats if len(baseline.starts) < 2]
    if unchecked:
        reason = "with no plan" if assessment.plan is None else "with fewer than two known starts"
        yield f"Repeat gap: unchecked, {reason}, for {listed(unchecked)}"
    elif not assessment.repeats:
        yield "Repeat gap: unchecked, since no baseline is observed twice"


def _coincident_marks(assessment: Assessment) -> Iterator[str]:
    names = [observation.name for observation in assessment.observations if observation.km < _COINCIDENT_KM]
    if names:
        yield f"Check the coordinates: there is no distance from {listed(dict.fromkeys(names))}"
