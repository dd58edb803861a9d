"""The notes that say what a design is like."""

from collections import Counter
from collections.abc import Iterator

from gpsmip.design.attempts import DesignAttempt
from gpsmip.design.network import Baseline, baseline_between
from gpsmip.model.errors import counted
from gpsmip.model.survey import Survey
from gpsmip.quality.audit import Audit
from gpsmip.quality.connections import component_labels
from gpsmip.quality.observations import count_setups
from gpsmip.quality.requirements import marks_of

_MOST_COUNTS = 4  # of occupations; the last then stands for all the higher ones
_TIMES = {1: "once", 2: "twice"}


def observed_baselines(survey: Survey) -> Counter[Baseline]:
    """How often each is observed. Marks are numbered in the order of `marks_of`."""
    number_of = {name: number for number, name in enumerate(marks_of(survey))}
    observed = Counter[Baseline]()
    for session in survey.sessions:
        for origin, target in session.baselines:
            observed[baseline_between(number_of[origin], number_of[target])] += 1
    return observed


def count_networks(survey: Survey) -> int:
    """The parts that no baseline joins."""
    return len(set(component_labels(len(marks_of(survey)), observed_baselines(survey))))


def is_tied(audit: Audit | None) -> bool:
    """Whether every mark is known to be tied to control."""
    return audit is not None and all(mark.horizontal_mm is not None for mark in audit.stations)


def summary(made: DesignAttempt) -> Iterator[str]:
    outcome = made.outcome
    if outcome.cost is not None:
        yield f"Cost: {outcome.cost}, in {counted(made.days, 'day')}; gpsmip solve may find less"
    if outcome.stopped_by:
        yield f"The search was cut short by {outcome.stopped_by}, so the same seed may not repeat it"

    survey = made.draft.survey
    lower_bound = made.brief.initial.lower_bound
    sessions = len(survey.sessions)
    verdict = ", so none has fewer" if sessions == lower_bound else ""
    yield f"Design: {counted(sessions, 'session')}; the lower bound is {lower_bound}{verdict}"

    observed = observed_baselines(survey)
    repeated = sum(times > 1 for times in observed.values())
    yield (
        f"Baselines: {observed.total():,} independent observations of "
        f"{len(observed):,} baselines; {repeated:,} repeated"
    )
    networks = count_networks(survey)
    if networks > 1 and is_tied(made.audit):
        yield f"Networks: {networks}, each on its own control, with no baseline between them"
    if made.audit is not None:
        yield from _extremes(made.audit)
    yield _occupations(survey)
    yield "This design is checked against no survey standard."


def _extremes(audit: Audit) -> Iterator[str]:
    longest = max(audit.baselines, key=lambda baseline: baseline.km)
    yield f"Longest baseline: {longest.km:,.3f} km, {longest.origin} to {longest.target}"
    checked = [baseline for baseline in audit.baselines if baseline.detectable_mm is not None]
    if checked:
        weakest = min(checked, key=lambda baseline: baseline.redundancy or 0)
        yield (
            f"Least checked baseline: {weakest.origin} to {weakest.target}, with a redundancy of "
            f"{weakest.redundancy:.2f}, which could hide a blunder of {weakest.detectable_mm:.0f} mm"
        )
    worst = max(audit.stations, key=lambda mark: mark.horizontal_mm or 0)
    if worst.horizontal_mm:
        yield (
            f"Worst mark: {worst.name}, predicted at {worst.horizontal_mm:.1f} mm horizontally and "
            f"{worst.vertical_mm:.1f} mm vertically, at 95% (see gpsmip audit)"
        )
    else:
        yield "Accuracy: no mark is free and tied to control"


def _occupations(survey: Survey) -> str:
    marks_occupied = sorted(Counter(count_setups(survey, plan=None).values()).items())
    apart = marks_occupied if len(marks_occupied) <= _MOST_COUNTS else marks_occupied[: _MOST_COUNTS - 1]
    counts = [f"{counted(marks, 'mark')} {_TIMES.get(times, f'{times} times')}" for times, marks in apart]
    together = dict(marks_occupied[len(apart) :])
    if together:
        counts.append(f"{counted(sum(together.values()), 'mark')} {min(together)} to {max(together)} times")
    return f"Occupied: {', '.join(counts)}"
