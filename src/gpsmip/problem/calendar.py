"""What limits a day and the number of days, in solver units and free of places and receivers."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from gpsmip.arrays import NONE, Bools, Ints, ints
from gpsmip.problem.clock import Clock, Timing, morning, no_timing
from gpsmip.problem.nights import BASE, Nights


class Route(NamedTuple):
    """One working day: its kind, and its sessions in order. A travel day has none, and the day under way need not."""

    kind: int
    sessions: tuple[int, ...]


Schedule = Sequence[Route]  # what a solver returns: days without day numbers or receivers, in any order
WaitingPlaces = Callable[[Route], list[Ints]]  # where the idle receivers are at each session of a day; empty if unknown


@dataclass(frozen=True, eq=False)
class DayKind:
    """Days that are alike. `days`, `crew` and `allowed` are those of its stage (see nights.py)."""

    days: tuple[int, ...]  # their day numbers, in order
    crew: tuple[int, ...]  # the receivers that are available
    allowed: Bools  # [session]
    stage: int = 0
    start: int = BASE  # night place
    end: int = BASE


class DayStarts(NamedTuple):
    """Where and when each kind of day starts: at its night place in the morning, or as `days.now` says."""

    place: Ints  # [kind, position in its crew]
    clock: Ints  # [kind, field of a Clock]


@dataclass(frozen=True, eq=False)
class Calendar:
    kinds: tuple[DayKind, ...]  # numbered by `Nights.kind`
    timing: Timing
    timed: bool  # some rule reads the clock
    min_days: int  # working days; it may be above `days.min`, if no plan can do with fewer
    max_days: int
    day_cost: int
    max_sessions: int  # in a whole day
    room: Ints  # [stage]: the most sessions on one of its days; fewer on the day under way, if some were observed
    promise_penalty: Ints  # [stage, session]: what is added to the change into it
    apart: tuple[tuple[int, ...], ...]  # groups of sessions on different days
    nights: Nights
    travel_day_cost: Ints  # [kind]: the cost of a travel day, with its hotel; NONE if there can be none
    starts: DayStarts
    is_under_way: bool  # stage 0 is the day under way. Every plan has it, if need be as a travel day.

    @classmethod
    def one_day(cls, sessions: int) -> Self:
        """The calendar of a plain travelling salesman."""
        timing = no_timing(sessions)
        return cls(
            kinds=(DayKind(days=(1,), crew=(0,), allowed=np.ones(sessions, np.bool_)),),
            timing=timing,
            timed=False,
            min_days=1,
            max_days=1,
            day_cost=0,
            max_sessions=sessions,
            room=np.array([sessions], np.int64),
            promise_penalty=ints(1, sessions),
            apart=(),
            nights=Nights(places=ints(1), cost=ints(1), stages=1),
            travel_day_cost=np.array([NONE], np.int64),
            starts=DayStarts(place=ints(1, 1), clock=np.array([morning(timing)], np.int64)),
            is_under_way=False,
        )

    @property
    def sessions(self) -> int:
        return len(self.timing.duration)

    @property
    def has_hotels(self) -> bool:
        return self.nights.count > 1

    @property
    def stages(self) -> tuple[DayKind, ...]:
        """For each stage, its kind of day that starts and ends at the base."""
        return self.kinds[:: self.nights.count**2]

    @property
    def is_tour(self) -> bool:
        """Whether every order and every split into days is valid, and costs the sum of its arcs: the paper's model."""
        limits_a_day = self.timed or bool(self.apart) or self.max_sessions < self.sessions
        return len(self.kinds) == 1 and not (limits_a_day or self.is_under_way or self.promise_penalty.any())

    def is_day_under_way(self, kind: DayKind) -> bool:
        return self.is_under_way and kind.stage == 0

    def start_clock(self, kind: int) -> Clock:
        return Clock._make(self.starts.clock[kind].tolist())

    def admits(self, schedule: Schedule) -> bool:
        """Whether a schedule keeps every rule but those of the clock and of travel."""
        observed = sorted(session for route in schedule for session in route.sessions)
        if observed != list(range(self.sessions)):
            return False
        if not self.min_days <= len(schedule) <= self.max_days:
            return False
        days_in_stage = Counter(self.kinds[route.kind].stage for route in schedule)
        if any(count > len(self.stages[stage].days) for stage, count in days_in_stage.items()):
            return False
        if self.is_under_way and days_in_stage[0] == 0:
            return False
        if not all(map(self._admits_day, schedule)):
            return False
        return self.nights.journey([route.kind for route in schedule]) is not None

    def _admits_day(self, route: Route) -> bool:
        sessions = list(route.sessions)
        if not sessions:
            return self.travel_day_cost[route.kind] != NONE
        kind = self.kinds[route.kind]
        if len(sessions) > self.room[kind.stage] or not kind.allowed[sessions].all():
            return False
        return not (self.apart and self.conflict[np.ix_(sessions, sessions)].any())

    @cached_property
    def conflict(self) -> Bools:
        """For each two sessions, whether they must be on different days."""
        conflict = np.zeros((self.sessions, self.sessions), np.bool_)
        for group in self.apart:
            conflict[np.ix_(group, group)] = True
        np.fill_diagonal(conflict, False)
        return conflict

    @property
    def min_days_with_sessions(self) -> int:
        """Travel days and the day under way count towards `min_days` though they hold no session."""
        if self.has_hotels:
            return 1
        return max(1, self.min_days - 1) if self.is_under_way else self.min_days

    @cached_property
    def most_sessions_in_a_day(self) -> int:
        """The most sessions that one day can hold."""
        shortest_first = np.sort(self.timing.duration)
        fitting = int(np.count_nonzero(np.cumsum(shortest_first) <= self.timing.length))
        needed_by_other_days = self.min_days_with_sessions - 1
        most = min(self.max_sessions, fitting, self.sessions - needed_by_other_days)
        return max(1, most)
