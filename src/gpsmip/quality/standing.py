"""The occupations that are no new set-up, since the receiver was left standing on its mark."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from gpsmip.model.parts import Session
from gpsmip.model.plan import Day, Plan
from gpsmip.model.survey import Survey, campaign_of


def left_standing(survey: Survey, plan: Plan | None) -> Iterator[str]:
    """The mark of each such occupation, as observed and under a valid plan."""
    if survey.travel.reset is not None:
        return
    observed_on = _observed_by_day(survey)
    for sessions in observed_on.values():
        yield from _left_standing_as_observed(survey, sessions)
    for day in plan.days if plan else ():
        standing = _standing_now(survey, day.day, observed_on.get(day.day, []))
        yield from _left_standing_as_planned(day, standing)


def _observed_by_day(survey: Survey) -> dict[int, list[Session]]:
    by_day = defaultdict(list)
    for session in survey.sessions:
        if session.observed:
            by_day[session.observed.day].append(session)
    return by_day


def _left_standing_as_planned(day: Day, standing: dict[str, str]) -> Iterator[str]:
    """`standing` has the marks on which receivers start the day."""
    last_mark_of = dict(standing)
    for visit in day.sessions:
        for receiver, mark in visit.receivers.items():
            if last_mark_of.get(receiver) == mark:
                yield mark
            last_mark_of[receiver] = mark


def _left_standing_as_observed(survey: Survey, sessions: Sequence[Session]) -> Iterator[str]:
    """Of the sessions observed on one day. An occupation is a set-up unless the record shows otherwise."""
    for receiver in {name for session in sessions for name in _recorded_marks(session)}:
        possible = _possible_occupations(survey, sessions, receiver)
        stays_on_one_mark = len(set().union(*(marks for _, marks in possible))) == 1
        if not (stays_on_one_mark or _have_starts([session for session, _ in possible])):
            continue  # their order is not known
        occupied = [_recorded_marks(session).get(receiver) for session, _ in possible]
        if stays_on_one_mark:
            occupied = [mark for mark in occupied if mark]
        yield from (mark for before, mark in pairwise(occupied) if mark and mark == before)


def _standing_now(survey: Survey, day: int, observed_today: Sequence[Session]) -> dict[str, str]:
    """On the day under way, each receiver that is still on the mark where it last observed."""
    campaign = campaign_of(survey)
    now = campaign.now_on(day)
    if now is None:
        return {}
    standing = {}
    for receiver in campaign.fleet:
        place = now.at.get(receiver.name, campaign.calendar.night_before or campaign.base)
        if place is not None and place in _possible_last_marks(survey, observed_today, receiver.name):
            standing[receiver.name] = place
    return standing


def _possible_last_marks(survey: Survey, sessions: Sequence[Session], receiver: str) -> set[str]:
    """Where a receiver may have observed last, of the sessions of one day."""
    possible = _possible_occupations(survey, sessions, receiver)
    is_in_order = _have_starts([session for session, _ in possible])
    last_marks: set[str] = set()
    for session, marks in reversed(possible):
        last_marks |= marks
        if is_in_order and receiver in _recorded_marks(session):
            break
    return last_marks


def _possible_occupations(survey: Survey, sessions: Sequence[Session], receiver: str) -> list[tuple[Session, set[str]]]:
    """Each session that a receiver may have been in, by its start, with the marks that it may have been on.

    That is the mark on record for it; failing that, those for which no receiver is on record.
    """
    permanent = {station.name for station in survey.stations if station.permanent}
    possible = []
    for session in sorted(sessions, key=lambda session: _start_of(session) or 0):
        recorded = _recorded_marks(session)
        if receiver in recorded:
            possible.append((session, {recorded[receiver]}))
        elif unaccounted := set(session.stations) - set(recorded.values()) - permanent:
            possible.append((session, unaccounted))
    return possible


def _recorded_marks(session: Session) -> dict[str, str]:
    return session.observed.receivers if session.observed else {}


def _start_of(session: Session) -> int | None:
    return session.observed.started() if session.observed else None


def _have_starts(sessions: Sequence[Session]) -> bool:
    return all(_start_of(session) is not None for session in sessions)
