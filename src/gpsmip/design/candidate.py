"""A design in the making, and the sessions of the survey that it stands for."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.design.network import DesignSpace, Forest, marks_in
from gpsmip.design.options import DurationRules
from gpsmip.io.importing.sessions.reading import SessionList
from gpsmip.model.geodesy import metres_between
from gpsmip.model.parts import Session, Station
from gpsmip.problem.calendar import Route, Schedule

Windows = dict[int, tuple[str, str]]  # for some sessions, the times of day between which each must be observed
Group = tuple[int, ...]  # sessions that must be on different days


class PlanRules(NamedTuple):
    """They stand in the survey for the requirements that no solver knows."""

    windows: Windows  # for `repeat_gap`
    groups: list[Group]  # for `occupation_days`


@dataclass(frozen=True, kw_only=True)
class CandidateDesign:
    """Numbered sessions, and what is known of their plan.

    A *spare crew* is one that none of a session's baselines needs, but that the plan has put on a mark.
    """

    forests: list[Forest]
    spare: dict[int, list[int]] = field(default_factory=dict)  # the marks of each session's spare crews
    schedule: Schedule = ()  # it may break rules
    starts: dict[int, int] = field(default_factory=dict)  # in thousandths of a minute from the day's start

    @property
    def observations(self) -> int:
        return sum(len(forest) for forest in self.forests)

    def occupations(self, marks: int) -> Ints:
        """For each of so many marks, the sessions whose baselines need it."""
        occupied = [mark for forest in self.forests for mark in marks_in(forest)]
        return np.bincount(occupied, minlength=marks)

    def repeated(self, rounds: int) -> "CandidateDesign":
        """So many rounds of the same sessions, each on days of its own."""
        schedule = []
        for round_ in range(rounds):
            offset = round_ * len(self.forests)
            for route in self.schedule:
                schedule.append(Route(kind=route.kind, sessions=tuple(offset + session for session in route.sessions)))
        return CandidateDesign(forests=self.forests * rounds, schedule=schedule)

    def repeat_groups(self) -> list[Group]:
        """The sessions of each repeated baseline. No group is listed twice."""
        sessions_of = defaultdict(list)
        for session, forest in enumerate(self.forests):
            for baseline in forest:
                sessions_of[baseline].append(session)
        groups = [tuple(sessions) for sessions in sessions_of.values() if len(sessions) > 1]
        return list(dict.fromkeys(groups))


@dataclass(frozen=True, kw_only=True)
class SessionMaker:
    """Gives names and durations to the sessions of any candidate for one design."""

    stations: list[Station]  # by mark
    space: DesignSpace
    durations: DurationRules
    max_new_metres: float  # of a baseline that the search adds

    def minutes(self, forest: Forest) -> float:
        if not self.durations.depend_on_length:
            return self.durations.minutes(km=0)
        longest = max(metres_between(self.stations[origin], self.stations[target]) for origin, target in forest)
        return self.durations.minutes(km=longest / 1000)

    def sessions(self, candidate: CandidateDesign, rules: PlanRules) -> SessionList:
        """Those that share a baseline must be on different days."""
        stations = self.stations
        sessions = []
        for number, forest in enumerate(candidate.forests):
            marks = sorted(marks_in(forest) + candidate.spare.get(number, []))
            session = Session(
                id=f"S{number + 1}",
                stations=tuple(stations[mark].name for mark in marks),
                duration=self.minutes(forest),
                baselines=tuple((stations[origin].name, stations[target].name) for origin, target in sorted(forest)),
                window=rules.windows.get(number),
            )
            sessions.append(session)
        groups = candidate.repeat_groups() + rules.groups
        different_days = [[sessions[number].id for number in group] for group in groups]
        return SessionList(sessions=sessions, different_days=different_days)
