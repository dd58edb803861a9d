"""Groups of different days, by which every plan gives a mark its days, and without a reset its set-ups."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from gpsmip.model.parts import Session
from gpsmip.quality.assessment import Assessment, Mark
from gpsmip.record.ledger import Groups


def groups_needed(assessment: Assessment) -> dict[str, tuple[str, ...]]:
    """For each mark that some plan could leave short, the sessions that must be kept on different days."""
    survey = assessment.survey
    sessions_at = defaultdict(list)
    for session in survey.sessions:
        for name in session.stations:
            sessions_at[name].append(session)
    apart = _pairs_in(list(survey.different_days))
    today = survey.days.first if survey.days and survey.days.now else None

    groups = {}
    for mark in assessment.marks:
        sessions = sessions_at[mark.name]
        pending = [session.id for session in sessions if not session.done]
        needed = len(pending) - _to_spare(assessment, mark, len(pending))
        if needed < 1:
            continue
        # A session that is planned for the rest of today may add neither a day nor a set-up.
        observed_today = [session.id for session in sessions if _day_of(session) == today and today]
        choices = (_chosen(observed_today[:1], start, pending, needed, apart) for start in pending)
        group = min(choices, key=lambda group: len(_pairs_in([group]) - apart))
        if not _pairs_in([group]) <= apart:
            groups[mark.name] = group
    return groups


def _day_of(session: Session) -> int | None:
    return session.observed.day if session.observed else None


def _to_spare(assessment: Assessment, mark: Mark, pending: int) -> int:
    """How many of a mark's pending sessions could share a day with another, and leave it enough."""
    required = assessment.required
    if mark.days is None or mark.setups is None:
        return pending
    spare = mark.days - (required.occupation_days or 1)
    if assessment.survey.travel.reset is None:
        spare = min(spare, mark.setups - (required.occupations or 0))
    return max(0, spare)


def _chosen(
    observed: list[str], start: str, pending: list[str], needed: int, apart: set[frozenset[str]]
) -> tuple[str, ...]:
    """So many of the pending sessions, each time the one that is apart from most of those chosen."""
    group = [*observed, start]
    while len(group) < len(observed) + needed:
        others: Iterator[str] = (name for name in pending if name not in group)
        group.append(max(others, key=lambda name: sum(frozenset((name, other)) in apart for other in group)))
    return tuple(group)


def _pairs_in(groups: Groups) -> set[frozenset[str]]:
    return {frozenset(pair) for group in groups for pair in combinations(group, 2)}
