"""The audit's checks. Each finding says where the survey falls short of a requirement, and how to mend that."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, groupby

from gpsmip.model.errors import counted, listed
from gpsmip.model.minutes import clock
from gpsmip.model.quantities import DAY, MILLI, to_milli
from gpsmip.quality.assessment import Assessment, Baseline, exceeds_relative, lacks_redundancy
from gpsmip.quality.observations import SessionStart, count_days, count_setups, split_by_independence
from gpsmip.quality.requirements import HORIZONTAL_95, VERTICAL_95, at_length

_MOST_DECIMALS = 6


def findings_of(assessment: Assessment) -> Iterator[str]:
    yield from _inaccurate_marks(assessment)
    yield from _too_few_setups(assessment)
    yield from _too_few_days(assessment)
    yield from _weak_baselines(assessment)
    yield from _inaccurate_baselines(assessment)
    yield from _short_sessions(assessment)
    yield from _loops_within_sessions(assessment)
    yield from _close_repeats(assessment)
    yield from _shared_days(assessment)


def _inaccurate_marks(assessment: Assessment) -> Iterator[str]:
    required = assessment.required
    control_h, control_v = required.control_sigma or (0, 0)
    for mark in assessment.marks:
        if mark.horizontal_mm is None:
            yield (
                f"{mark.name} is not tied to control, so it cannot be fixed: "
                "add baselines that join it to a control mark, or name one in its part of the network (--control)"
            )
        for direction, error, tolerance, error_of_control in (
            ("horizontal", mark.horizontal_mm, required.accuracy_h, HORIZONTAL_95 * control_h),
            ("vertical", mark.vertical_mm, required.accuracy_v, VERTICAL_95 * control_v),
        ):
            if error and tolerance and error > tolerance:
                yield (
                    f"{mark.name} has a predicted {direction} error of {_shown_above(error, tolerance)} mm at 95%, "
                    f"and {tolerance} mm is allowed: {_accuracy_mend(tolerance, error_of_control)}"
                )


def _accuracy_mend(tolerance: float, error_of_control: float) -> str:
    if error_of_control >= tolerance:
        return f"control's own error is {error_of_control:.1f} mm at 95%, so use better control, or allow more"
    return "hold a nearer mark fixed, or add baselines to it, best from a control mark"


def _too_few_setups(assessment: Assessment) -> Iterator[str]:
    required = assessment.required.occupations or 0
    most_setups_at = count_setups(assessment.survey, plan=None)
    for mark in assessment.marks:
        if mark.setups is None or mark.setups >= required:
            continue
        most_setups = most_setups_at[mark.name]
        mends = []
        if most_setups < required:
            mends.append(f"observe it in {counted(required - most_setups, 'more session')}")
        if mark.setups < most_setups:
            mends.append("solve with --reset, so that a receiver that stays on it is set up anew")
        yield f"{mark.name} has {counted(mark.setups, 'set-up')}, and {required} are required: {', and '.join(mends)}"


def _too_few_days(assessment: Assessment) -> Iterator[str]:
    required = assessment.required.occupation_days or 1
    most_days_at = count_days(assessment.survey, plan=None)
    for mark in assessment.marks:
        if mark.days is None or mark.days >= required:
            continue
        most_days = most_days_at[mark.name]
        mends = []
        if most_days < required:
            mends.append(f"observe it on {counted(required - most_days, 'more day')}")
        if mark.days < most_days:
            mends.append("require its sessions to be on different days, and solve again")
        yield (
            f"{mark.name} is occupied on {counted(mark.days, 'day')}, and {required} are required: "
            f"{', and '.join(mends)}"
        )


def _named(baseline: Baseline) -> str:
    return f"Baseline {baseline.origin} to {baseline.target} (session {baseline.session})"


def _weak_baselines(assessment: Assessment) -> Iterator[str]:
    least_redundancy = assessment.required.min_redundancy or 0
    max_km = assessment.required.max_baseline
    for baseline in assessment.baselines:
        name = _named(baseline)
        if baseline.redundancy == 0:
            yield (
                f"{name} is unchecked, so a blunder in it cannot be seen: "
                "observe it again, or close a loop through it in another session"
            )
        if baseline.redundancy and lacks_redundancy(baseline, least_redundancy):
            redundancy, _ = _told_apart(baseline.redundancy, least_redundancy, decimals=2)
            yield (
                f"{name} has a redundancy of {redundancy}, "
                f"and {least_redundancy} is required, so a blunder of {baseline.detectable_mm:.0f} mm could be missed: "
                "observe it again, or close a shorter loop through it in another session"
            )
        if max_km and baseline.km > max_km:
            yield (
                f"{name} is {_shown_above(baseline.km, max_km)} km long, and {max_km} km is allowed: "
                "replace it with shorter ones, through a mark in between"
            )


def _inaccurate_baselines(assessment: Assessment) -> Iterator[str]:
    rule = assessment.required.relative
    if rule is None:
        return
    for baseline in assessment.baselines:
        if baseline.relative_mm and exceeds_relative(baseline, rule):
            error, tolerance = _told_apart(baseline.relative_mm, at_length(rule, baseline.km))
            yield (
                f"{_named(baseline)} has a predicted relative error of {error} mm at 95%, "
                f"and {tolerance} mm is allowed over {baseline.km:.1f} km: "
                "observe it again, or join both its ends to a mark near them"
            )


def _short_sessions(assessment: Assessment) -> Iterator[str]:
    rule = assessment.required.min_duration
    if rule is None:
        return
    for short in assessment.sessions_shorter_than(rule):
        minutes, needed = _told_apart(short.minutes, short.needed, decimals=0)
        mend = "observe it again for longer, in place of this one" if short.done else "lengthen the session"
        yield (
            f"Session {short.longest.session} lasts {minutes} minutes, and {needed} are required for "
            f"{short.longest.name} ({short.longest.km:.1f} km): {mend}"
        )


def _loops_within_sessions(assessment: Assessment) -> Iterator[str]:
    for session, group in groupby(assessment.observations, key=lambda observation: observation.session):
        observations = list(group)
        independent, trivial = split_by_independence(observations)
        if trivial:
            yield (
                f"The baselines of session {session} form a loop, so only {len(independent)} of its "
                f"{len(observations)} can be independent, and the predictions flatter it: "
                f"remove {listed(observation.name for observation in trivial)}, or use another session"
            )


def _close_repeats(assessment: Assessment) -> Iterator[str]:
    """A baseline with fewer than two known starts is left to the notes."""
    gap = assessment.required.repeat_gap
    if not gap:
        return
    for baseline in assessment.repeats:
        if len(baseline.starts) < 2:
            continue
        widest = max(_apart_on_the_clock(first, second) for first, second in combinations(baseline.starts, 2))
        if widest < to_milli(gap):
            times = listed(f"{clock(start.time_of_day)} (session {start.session})" for start in baseline.starts)
            yield (
                f"Baseline {baseline.name} is observed at {times}, "
                f"at most {widest // MILLI} minutes apart on the clock, and {gap} are required: "
                f"{_gap_mend(gap, all_done=baseline.all_done)}"
            )


def _gap_mend(gap: float, *, all_done: bool) -> str:
    if to_milli(gap) > DAY // 2:
        return "ask for less, since no two times of day are more than 12 hours apart"
    if all_done:
        return "observe it again, at another time of day"
    return "give these sessions windows that keep them apart, and solve again"


def _shared_days(assessment: Assessment) -> Iterator[str]:
    """Only observed sessions can share a day with their group, since a valid plan lets no other do so."""
    survey = assessment.survey
    day_of = {session.id: session.observed.day for session in survey.sessions if session.observed}
    clashes = set[tuple[int, tuple[str, ...]]]()
    for group in survey.different_days:
        by_day = defaultdict(list)
        for session_id in sorted(day_of.keys() & group):
            by_day[day_of[session_id]].append(session_id)
        clashes |= {(day, tuple(ids)) for day, ids in by_day.items() if len(ids) > 1}
    for day, ids in sorted(clashes):
        which = "one" if len(ids) == 2 else "all but one"
        yield (
            f"Sessions {listed(ids)} were observed on the same day, day {day}, and different days are required: "
            f"observe {which} of them again on another day, in place of the first try"
        )


def _apart_on_the_clock(first: SessionStart, second: SessionStart) -> int:
    """The shorter way round."""
    difference = abs(first.time_of_day - second.time_of_day)
    return min(difference, DAY - difference)


def _shown_above(value: float, limit: float) -> str:
    """A value, with enough decimals to show that it is above the limit."""
    for decimals in range(1, _MOST_DECIMALS + 1):
        text = f"{value:.{decimals}f}"
        if float(text) > limit:
            return text
    return str(value)


def _told_apart(first: float, second: float, decimals: int = 1) -> tuple[str, str]:
    """Two values, with as many more decimals as it takes to show that they differ."""
    while decimals < _MOST_DECIMALS and round(first, decimals) == round(second, decimals):
        decimals += 1
    return f"{first:.{decimals}f}", f"{second:.{decimals}f}"
