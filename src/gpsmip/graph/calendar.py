"""What limits a day and the number of days, in solver units and free of places and receivers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice, takewhile
from typing import NamedTuple, Self

import numpy as np

from gpsmip.arrays import Bools, ints
from gpsmip.graph.clock import Timing
from gpsmip.model.campaign import Campaign


class Route(NamedTuple):
    """One working day: its kind, and its sessions in order."""

    kind: int
    sessions: tuple[int, ...]


Schedule = Sequence[Route]


@dataclass(frozen=True, eq=False)
class DayKind:
    """Days that are alike: the same base, the same crew, the same sessions allowed."""

    days: tuple[int, ...]
    base: int
    crew: tuple[int, ...]
    allowed: Bools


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

    @classmethod
    def one_day(cls, sessions: int) -> Self:
        """The calendar of a plain travelling salesman."""
        kind = DayKind((1,), 0, (0,), np.ones(sessions, np.bool_))
        timing = Timing(ints(sessions), ints(sessions), ints(sessions), 0)
        return cls((kind,), timing, False, 1, 1, 0, sessions, ())

    @property
    def sessions(self) -> int:
        return len(self.timing.duration)

    @property
    def is_tour(self) -> bool:
        """Whether any order and any split into days is as good as its arcs: the paper's model."""
        return len(self.kinds) == 1 and not (self.timed or self.apart or self.max_sessions < self.sessions)

    def admits(self, schedule: Schedule) -> bool:
        """Whether a schedule keeps every rule but those of the clock and of travel."""
        used = Counter(route.kind for route in schedule)
        return (
            sorted(session for route in schedule for session in route.sessions) == list(range(self.sessions))
            and self.min_days <= len(schedule) <= self.max_days
            and all(count <= len(self.kinds[kind].days) for kind, count in used.items())
            and all(
                self.kinds[kind].allowed[list(own)].all() and len(own) <= self.max_sessions for kind, own in schedule
            )
            and not (self.apart and any(self.conflict[np.ix_(own, own)].any() for _, own in schedule))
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
        return max(1, min(self.max_sessions, int(fitting), self.sessions - self.min_days + 1))


def traits_of(campaign: Campaign, day: int) -> tuple[tuple[int, ...], tuple[bool, ...]]:
    """The crew of a day number, and whether it allows each session."""
    crew = campaign.crew_on(day)
    return crew, tuple(
        len(campaign.crewed[s.id]) <= len(crew) and (s.days is None or day in s.days) for s in campaign.pending
    )


def day_kinds(campaign: Campaign, base: int) -> tuple[DayKind, ...]:
    """Group the day numbers. Those that no rule names are all alike, however many there are."""
    rules, sessions, fleet = campaign.calendar, campaign.pending, campaign.fleet
    named = {day for owner in (*sessions, *fleet) for day in owner.days or ()}  # type: ignore[attr-defined]

    def usable(day: int) -> bool:
        return rules.first <= day and (rules.last is None or day <= rules.last)

    unnamed = (day for day in takewhile(usable, count(rules.first)) if day not in named)
    ordinary = list(islice(unnamed, len(sessions)))
    groups: dict[tuple[tuple[int, ...], tuple[bool, ...]], list[int]] = {}
    for days in filter(None, [ordinary, *([day] for day in named if usable(day))]):
        crew, allowed = traits_of(campaign, days[0])
        if any(allowed):
            groups.setdefault((crew, allowed), []).extend(days)
    kinds = (
        DayKind(tuple(sorted(days)[: sum(allowed)]), base, crew, np.array(allowed))
        for (crew, allowed), days in groups.items()
    )
    return tuple(sorted(kinds, key=lambda kind: kind.days))
