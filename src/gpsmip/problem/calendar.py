"""What limits a day and the number of days, in solver units and free of places and receivers."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple, Self

import numpy as np

from gpsmip.arrays import NONE, Bools, Ints, ints
from gpsmip.model import limits
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import UnsupportedError
from gpsmip.problem.clock import Timing
from gpsmip.problem.nights import Nights


class Route(NamedTuple):
    """One working day: its kind, and its sessions in order. A travel day has none."""

    kind: int
    sessions: tuple[int, ...]


Schedule = Sequence[Route]
WaitingPlaces = Callable[[Route], list[Ints]]  # where the idle receivers are at each session of a day; empty if unknown


@dataclass(frozen=True, eq=False)
class DayKind:
    """Days that are alike. `days`, `crew` and `allowed` are those of its stage (see nights.py)."""

    days: tuple[int, ...]
    crew: tuple[int, ...]
    allowed: Bools
    stage: int = 0
    start: int = 0
    end: int = 0


@dataclass(frozen=True, eq=False)
class Calendar:
    kinds: tuple[DayKind, ...]
    timing: Timing
    timed: bool
    min_days: int
    max_days: int
    day_cost: int
    max_sessions: int
    apart: tuple[tuple[int, ...], ...]  # groups of sessions on different days
    nights: Nights
    travel: Ints  # the cost of a travel day of each kind, with its hotel; NONE if there can be none

    @classmethod
    def one_day(cls, sessions: int) -> Self:
        """The calendar of a plain travelling salesman."""
        kind = DayKind((1,), (0,), np.ones(sessions, np.bool_))
        timing = Timing(ints(sessions), ints(sessions), ints(sessions), 0)
        return cls((kind,), timing, False, 1, 1, 0, sessions, (), Nights(ints(1), ints(1), 1), ints(1) + NONE)

    @property
    def sessions(self) -> int:
        return len(self.timing.duration)

    @property
    def has_hotels(self) -> bool:
        return self.nights.count > 1

    @property
    def stages(self) -> tuple[DayKind, ...]:
        """Each stage's days from the base and back."""
        return self.kinds[:: self.nights.count**2]

    @property
    def is_tour(self) -> bool:
        """Whether any order and any split into days is as good as its arcs: the paper's model."""
        return len(self.kinds) == 1 and not (self.timed or self.apart or self.max_sessions < self.sessions)

    def admits(self, schedule: Schedule) -> bool:
        """Whether a schedule keeps every rule but those of the clock and of travel."""
        used = Counter(self.kinds[route.kind].stage for route in schedule)
        return (
            sorted(session for route in schedule for session in route.sessions) == list(range(self.sessions))
            and self.min_days <= len(schedule) <= self.max_days
            and all(count <= len(self.stages[stage].days) for stage, count in used.items())
            and all(
                self.kinds[kind].allowed[list(own)].all() and len(own) <= self.max_sessions for kind, own in schedule
            )
            and all(own or self.travel[kind] != NONE for kind, own in schedule)
            and self.nights.journey([route.kind for route in schedule]) is not None
            and not (self.apart and any(self.conflict[np.ix_(own, own)].any() for _, own in schedule if own))
        )

    @cached_property
    def conflict(self) -> Bools:
        """For each two sessions, whether they must be on different days."""
        conflict = np.zeros((self.sessions, self.sessions), np.bool_)
        for group in self.apart:
            conflict[np.ix_(group, group)] = True
        np.fill_diagonal(conflict, False)
        return conflict

    @cached_property
    def longest_day(self) -> int:
        """The most sessions that one day can hold."""
        fitting = np.count_nonzero(np.cumsum(np.sort(self.timing.duration)) <= self.timing.length)
        return max(
            1, min(self.max_sessions, int(fitting), self.sessions - (0 if self.has_hotels else self.min_days - 1))
        )


def traits_of(campaign: Campaign, day: int) -> tuple[tuple[int, ...], tuple[bool, ...]]:
    """The crew of a day number, and whether it allows each session."""
    crew = campaign.crew_on(day)
    return crew, tuple(
        len(campaign.crewed[s.id]) <= len(crew) and (s.days is None or day in s.days) for s in campaign.pending
    )


def day_stages(campaign: Campaign) -> tuple[DayKind, ...]:
    """Group the day numbers. Those that no rule names are all alike, however many there are."""
    rules, sessions = campaign.calendar, campaign.pending
    owners: list[Any] = [*sessions, *campaign.fleet]
    last = rules.last or limits.DAY_NUMBER + rules.min + (limits.HOTELS + 3) * limits.SESSIONS
    named = {day for owner in owners for day in owner.days or () if rules.first <= day <= last}
    if campaign.hotels:
        return _dated_stages(campaign, range(rules.first, max(named, default=0) + 1), last)
    ordinary = list(islice((day for day in range(rules.first, last + 1) if day not in named), len(sessions)))
    groups: dict[tuple[tuple[int, ...], tuple[bool, ...]], list[int]] = {}
    for days in filter(None, [ordinary, *([day] for day in named)]):
        crew, allowed = traits_of(campaign, days[0])
        if any(allowed):
            groups.setdefault((crew, allowed), []).extend(days)
    stages = (DayKind(tuple(sorted(days)[: sum(own)]), crew, np.array(own)) for (crew, own), days in groups.items())
    return tuple(sorted(stages, key=lambda stage: stage.days))


def _dated_stages(campaign: Campaign, dated: range, last: int) -> tuple[DayKind, ...]:
    """In the last stage, some best plan passes no place twice between two sessions, except to make up `days.min`."""
    places, sessions, rules = len(campaign.nights), len(campaign.pending), campaign.calendar
    if (len(dated) + 1) * places**2 > limits.KINDS_OF_DAY:
        raise UnsupportedError(
            f"with {places - 1} hotels, sessions and receivers may name days only up to "
            f"{rules.first + limits.KINDS_OF_DAY // places**2 - 2}; use fewer hotels, or lower day numbers"
        )
    enough, after = max(sessions + (sessions + 1) * places, rules.min + places), max(dated.stop, rules.first)
    spans = [*((day, (day,)) for day in dated), (after, tuple(range(after, min(last + 1, after + enough))))]
    traits = (traits_of(campaign, day) for day, _ in spans)
    return tuple(DayKind(days, crew, np.array(own)) for (_, days), (crew, own) in zip(spans, traits, strict=True))
