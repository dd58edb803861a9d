"""The notes that say what a design is like."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from gpsmip.design.network import Baseline, baseline_between
from gpsmip.model.errors import counted, listed
from gpsmip.model.survey import Survey
from gpsmip.quality.audit import Audit
from gpsmip.quality.observations import count_setups
from gpsmip.quality.requirements import marks_of

MOST_NAMED = 40  # marks in one sentence


def observed_baselines(survey: Survey) -> Counter[Baseline]:
    """How often each is observed. Marks are numbered in the order of `marks_of`."""
    number_of = {name: number for number, name in enumerate(marks_of(survey))}
    observed = Counter[Baseline]()
    for session in survey.sessions:
        for origin, target in session.baselines:
            observed[baseline_between(number_of[origin], number_of[target])] += 1
    return observed


def summary(survey: Survey, lower_bound: int, audit: Audit | None) -> Iterator[str]:
    """There is no audit if some mark has no coordinates."""
    sessions = len(survey.sessions)
    verdict = ", so none has fewer" if sessions == lower_bound else ""
    yield f"Design: {counted(sessions, 'session')}; the lower bound is {lower_bound}{verdict}"

    observed = observed_baselines(survey)
    repeated = sum(times > 1 for times in observed.values())
    yield (
        f"Baselines: {observed.total():,} independent observations of "
        f"{len(observed):,} baselines; {repeated:,} repeated"
    )
    if audit is not None:
        yield from _extremes(audit)
    yield from _occupations(survey)
    yield "This design is checked against no survey standard."


def _extremes(audit: Audit) -> Iterator[str]:
    longest = max(audit.baselines, key=lambda baseline: baseline.km)
    yield f"Longest baseline: {longest.km:,.3f} km, {longest.origin} to {longest.target}"
    worst = max(audit.stations, key=lambda mark: mark.horizontal_mm or 0)
    if worst.horizontal_mm:
        yield (
            f"Worst mark: {worst.name}, predicted at {worst.horizontal_mm:.1f} mm horizontally and "
            f"{worst.vertical_mm:.1f} mm vertically, at 95% (see gpsmip audit)"
        )
    else:
        yield "Accuracy: no mark is free and tied to control"


def _occupations(survey: Survey) -> Iterator[str]:
    marks_occupied = defaultdict(list)
    for name, times in count_setups(survey, plan=None).items():
        marks_occupied[times].append(name)
    for times, names in sorted(marks_occupied.items()):
        yield f"Occupied {counted(times, 'time')}: {listed(sorted(names), MOST_NAMED)}"
