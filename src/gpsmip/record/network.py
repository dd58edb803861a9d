"""The marks of a survey, and the baselines that its specification allows between them."""

import math
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import combinations, pairwise

from gpsmip.model.errors import InputError
from gpsmip.model.geodesy import metres_between
from gpsmip.model.parts import Session, Station
from gpsmip.model.survey import Survey
from gpsmip.quality.connections import closes_loop
from gpsmip.quality.observations import located_marks, observed_in
from gpsmip.quality.requirements import at_length, marks_of, with_defaults

Pair = tuple[str, str]


def ends(baseline: Iterable[str]) -> Pair:
    """The same for a baseline and its reverse."""
    first, second = sorted(baseline)
    return first, second


def stations_in(baselines: Iterable[Pair]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for baseline in baselines for name in baseline))


class MarkNetwork:
    """Without coordinates, every baseline has no length and is allowed."""

    def __init__(self, survey: Survey) -> None:
        self.marks = marks_of(survey)
        self.required = with_defaults(survey.specification)
        self.located: dict[str, Station] = {}  # every mark, or none
        with suppress(InputError):
            self.located = located_marks(survey)
        self._sessions = survey.sessions
        self._km: dict[Pair, float] = {}

    def km(self, baseline: Pair) -> float:
        if not self.located:
            return 0
        if baseline not in self._km:
            origin, target = baseline
            self._km[baseline] = metres_between(self.located[origin], self.located[target]) / 1000
        return self._km[baseline]

    def baselines_of(self, session: Session) -> list[Pair]:
        """Those that the audit credits it with; without coordinates, a chain."""
        if session.baselines:
            return list(session.baselines)
        if not self.located:
            return list(pairwise(session.stations))
        return [(each.origin, each.target) for each in observed_in(session, self.located)]

    def least_minutes(self, baselines: Iterable[Pair]) -> float:
        """The shortest session that may be credited with these."""
        if self.required.min_duration is None:
            return 0
        return at_length(self.required.min_duration, max(map(self.km, baselines), default=0))

    def allows(self, baseline: Pair, minutes: float) -> bool:
        longest = self.required.max_baseline or math.inf
        return self.km(baseline) <= longest and self.least_minutes([baseline]) <= minutes

    def spanned(
        self, stations: Sequence[str], wanted: Iterable[Pair], minutes: float, barred: Collection[Pair] = ()
    ) -> list[Pair]:
        """Independent baselines among some stations: first those wanted, then the shortest that are allowed."""
        among = set(stations)
        candidates = [baseline for baseline in wanted if among.issuperset(baseline)]
        for baseline in sorted(combinations(stations, 2), key=self.km):
            if self.allows(baseline, minutes) and ends(baseline) not in barred:
                candidates.append(baseline)
        return [baseline for baseline, closes in zip(candidates, closes_loop(candidates), strict=True) if not closes]

    def usual_minutes(self, baseline: Pair) -> float:
        """The shortest session to which the survey has trusted a baseline so long, or else its longest baseline."""
        km = min(self.km(baseline), max(longest for longest, _ in self._durations))
        usual = min(minutes for longest, minutes in self._durations if longest >= km)
        return max(usual, math.ceil(self.least_minutes([baseline])))

    @cached_property
    def _durations(self) -> list[tuple[float, float]]:
        """For each session, its longest baseline and its minutes."""
        return [
            (max(map(self.km, self.baselines_of(session)), default=0), session.duration) for session in self._sessions
        ]
