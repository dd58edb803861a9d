"""Group the day numbers into stages (see `nights.py`). Solvers do not tell the days of one stage apart.

So a rule that treats some day numbers differently must appear both in `traits_of` and in `_named_days`, or a proof
may be false. tests/problem/test_interchangeable.py fails on any field of a record that has not been considered.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from gpsmip.model import limits
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import UnsupportedError
from gpsmip.model.rules import has_promises
from gpsmip.problem.calendar import DayKind


class DayTraits(NamedTuple):
    """All that can differ between two day numbers."""

    crew: tuple[int, ...]  # the receivers that are available
    allowed: tuple[bool, ...]  # for each session, whether it can be observed
    promise_penalties: tuple[float, ...]  # for each session
    is_under_way: bool


def traits_of(campaign: Campaign, day: int) -> DayTraits:
    crew = campaign.crew_on(day)
    observed = set(campaign.observed_on(day))
    repeats = {name for group in campaign.different_days if not observed.isdisjoint(group) for name in group}
    has_room = room_on(campaign, day) > 0
    allowed = []
    for session in campaign.pending:
        has_receivers = len(campaign.crewed[session.id]) <= len(crew)
        is_its_day = session.days is None or day in session.days
        allowed.append(has_room and has_receivers and is_its_day and session.id not in repeats)
    return DayTraits(
        crew=crew,
        allowed=tuple(allowed),
        promise_penalties=tuple(campaign.promise_penalty(session, day) for session in campaign.pending),
        is_under_way=campaign.now_on(day) is not None,
    )


def room_on(campaign: Campaign, day: int) -> int:
    """The most sessions that may be planned on a day number. It is the same on all but the day under way."""
    sessions = len(campaign.pending)
    most = campaign.calendar.max_sessions
    if most is None:
        return sessions
    return max(0, min(sessions, most - len(campaign.observed_on(day))))


def _named_days(campaign: Campaign) -> set[int]:
    """The day numbers that some rule names. All others have the same traits."""
    named: set[int] = set()
    for session in campaign.pending:
        named.update(session.days or ())
    for receiver in campaign.fleet:
        named.update(receiver.days or ())
    if has_promises(campaign):
        named.update(session.promised for session in campaign.pending if session.promised)
    if campaign.calendar.now is not None:  # no other day from `days.first` on can have an observed session
        named.add(campaign.calendar.first)
    return named


def day_stages(campaign: Campaign) -> tuple[DayKind, ...]:
    """The stages in order, each with as many of its earliest day numbers as a best plan could need."""
    rules = campaign.calendar
    beyond_any_plan = limits.DAY_NUMBER + rules.min + (limits.HOTELS + 3) * limits.SESSIONS
    day_numbers = range(rules.first, (rules.last or beyond_any_plan) + 1)
    named = {day for day in _named_days(campaign) if day in day_numbers}
    if campaign.hotels:
        return _stages_by_date(campaign, day_numbers, named)
    return _stages_by_traits(campaign, day_numbers, named)


def _stages_by_traits(campaign: Campaign, day_numbers: range, named: set[int]) -> tuple[DayKind, ...]:
    """Without hotels the order of days does not matter, so all with the same traits form one stage."""
    days_with: defaultdict[DayTraits, list[int]] = defaultdict(list)
    unnamed = (day for day in day_numbers if day not in named)
    if ordinary := list(islice(unnamed, len(campaign.pending))):
        days_with[traits_of(campaign, ordinary[0])] += ordinary
    for day in named:
        days_with[traits_of(campaign, day)].append(day)

    stages = []
    for traits, days in days_with.items():
        most_needed = 1 if traits.is_under_way else sum(traits.allowed)  # a day for each session that it allows
        if most_needed > 0:
            stages.append(_stage(sorted(days)[:most_needed], traits))
    return tuple(sorted(stages, key=lambda stage: stage.days))


def _stages_by_date(campaign: Campaign, day_numbers: range, named: set[int]) -> tuple[DayKind, ...]:
    """With hotels, each day number up to the last that is named is a stage, and all later ones form the last."""
    night_places = len(campaign.nights)
    first_ordinary = max(named) + 1 if named else day_numbers.start
    dated = range(day_numbers.start, first_ordinary)
    most_stages = limits.KINDS_OF_DAY // night_places**2
    if len(dated) + 1 > most_stages:
        raise UnsupportedError(
            f"with {len(campaign.hotels)} hotels, sessions, promises and receivers may name days only up to "
            f"{day_numbers.start + most_stages - 2}; use fewer hotels, or lower day numbers"
        )
    stages = [_stage([day], traits_of(campaign, day)) for day in dated]

    # In the last stage, some best plan passes no night place twice between two sessions, except to make up `days.min`.
    sessions = len(campaign.pending)
    most_travel_days = (sessions + 1) * night_places
    most_needed = max(sessions + most_travel_days, campaign.calendar.min + night_places)
    ordinary = range(first_ordinary, day_numbers.stop)[:most_needed]
    stages.append(_stage(ordinary, traits_of(campaign, first_ordinary)))
    return tuple(stages)


def _stage(days: Iterable[int], traits: DayTraits) -> DayKind:
    return DayKind(days=tuple(days), crew=traits.crew, allowed=np.array(traits.allowed))
