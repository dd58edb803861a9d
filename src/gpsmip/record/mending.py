"""Add baselines until the survey passes the audit that it passed before.

This is a greedy search. For the largest shortfall it tries a few baselines nearby, each in a pending session that has
a crew to spare and in a new one, and has the audit assess each trial. A shortfall that some steps do not clear is
given up, and those steps are undone.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpsmip.model.geodesy import in_metres
from gpsmip.model.parts import Session
from gpsmip.model.survey import Survey
from gpsmip.quality.assessment import Assessment, assess
from gpsmip.quality.connections import closes_loop
from gpsmip.quality.requirements import marks_of
from gpsmip.record.crews import Party
from gpsmip.record.ledger import Groups, Ledger, Sessions
from gpsmip.record.network import Pair, ends
from gpsmip.record.repeats import WindowCutter, repeats_in
from gpsmip.record.separation import groups_needed
from gpsmip.record.shortfalls import Shortfall, Sizes, Standard

_NEAREST = 3  # marks that are tried as the other end of a baseline
_MOST_STEPS = 8  # for one shortfall; a mend that needs more is a new design
_MOST_GIVEN_UP = 4  # of one kind, before the rest of that kind are taken to be as hopeless
_MOST_WORK = 600_000  # baselines assessed in all trials, which is about ten seconds
_LEAST_GAIN = 0.01  # in the size of a shortfall, for a step to be worth taking

# What a step costs, in findings. A crew that would be idle is the cheapest, the more so in a session changed anyway.
_NEW_SESSION = 0.6
_CHANGED_SESSION = 0.2
_NEW_REPEAT = 0.1  # it checks less than a loop does
_PER_NEAREST_LENGTH = 0.1  # of the baseline, over that of the shortest that was tried


@dataclass(frozen=True, kw_only=True)
class _Trial:
    """A design, with its windows and groups settled."""

    sessions: Sessions
    groups: Groups
    assessment: Assessment
    shortfalls: Sizes


def mend(ledger: Ledger, crews: Party) -> None:
    """The marks need coordinates."""
    mended = _Mender(ledger, crews).run()
    ledger.sessions = mended.sessions
    ledger.groups = mended.groups
    repeats = repeats_in(mended.assessment.observations, mended.sessions)
    for kind, marks in mended.shortfalls:
        if kind == "repeat" and not all(mended.sessions[name].done for name in repeats[ends(marks)]):
            ledger.warnings.append(
                f"cannot be mended: no windows keep the repeats of {' to '.join(marks)} apart in every plan; "
                "lengthen the day, or audit the plan"
            )


def assessed(ledger: Ledger, survey: Survey) -> Assessment:
    return assess(survey, {name: ledger.network.located[name] for name in marks_of(survey)}, None)


class _Mender:
    def __init__(self, ledger: Ledger, crews: Party) -> None:
        self._ledger = ledger
        self._crews = crews
        self._network = ledger.network
        self._survey = ledger.survey()
        self._old = {session.id: session for session in ledger.old.sessions}
        self._cutter = WindowCutter(crews, self._network.required.repeat_gap or 0)
        self._work = 0

        old = assessed(ledger, ledger.old)
        destroyed = ledger.destroyed()
        self._standard = Standard(old, destroyed)
        self._left_to_the_plan = set(groups_needed(old)) | destroyed  # the marks that had no such guarantee
        self._loose_repeats = {
            self._state_of(ids, self._old)
            for ids in repeats_in(old.observations, self._old).values()
            if not self._cutter.is_safe(self._old[name] for name in ids)
        }
        self._usable = [name for name in self._network.marks if name not in destroyed and crews.can_reach(name)]
        self._points = dict(zip(self._network.located, in_metres(list(self._network.located.values())), strict=True))

    def run(self) -> _Trial:
        best = self._trial(self._ledger.sessions)
        given_up: set[Shortfall] = set()
        while self._work < _MOST_WORK:
            failures = Counter(shortfall.kind for shortfall in given_up)
            left = [key for key in best.shortfalls if key not in given_up and failures[key.kind] < _MOST_GIVEN_UP]
            if not left:
                break
            largest = max(left, key=best.shortfalls.__getitem__)
            if cleared := self._cleared(best, largest):
                best = cleared
            else:
                given_up.add(largest)
        return best

    def _cleared(self, trial: _Trial, shortfall: Shortfall) -> _Trial | None:
        for _ in range(_MOST_STEPS):
            enough = trial.shortfalls[shortfall] - _LEAST_GAIN
            best, least = None, math.inf
            for session, price in self._steps(trial, shortfall):
                step = self._trial(trial.sessions | {session.id: session})
                cost = sum(step.shortfalls.values()) + price
                if step.shortfalls.get(shortfall, 0) < enough and cost < least:
                    best, least = step, cost
            if best is None or shortfall not in best.shortfalls:
                return best
            trial = best
        return None

    def _trial(self, sessions: Sessions) -> _Trial:
        assessment = assessed(self._ledger, self._survey.replace(sessions=list(sessions.values())))
        self._work += len(assessment.observations) + len(assessment.marks)
        shortfalls = self._standard.shortfalls(assessment)
        sessions = dict(sessions)
        if self._network.required.repeat_gap:
            repeats = {
                baseline: ids
                for baseline, ids in repeats_in(assessment.observations, sessions).items()
                if self._state_of(ids, sessions) not in self._loose_repeats
            }
            shortfalls |= {Shortfall("repeat", baseline): 1 for baseline in self._cutter.cut(sessions, repeats)}
        needed = [group for mark, group in groups_needed(assessment).items() if mark not in self._left_to_the_plan]
        groups = [*self._ledger.groups, *dict.fromkeys(needed)]
        return _Trial(sessions=sessions, groups=groups, assessment=assessment, shortfalls=shortfalls)

    @staticmethod
    def _state_of(ids: list[str], sessions: Sessions) -> tuple[object, ...]:
        """Of a repeat. One that had no safe windows gets none, until something happens to it."""
        return tuple((name, sessions[name].observed) for name in ids)

    def _steps(self, trial: _Trial, shortfall: Shortfall) -> Iterator[tuple[Session, float]]:
        """Sessions that are new or have a baseline more, each with its price."""
        baselines = self._baselines_for(trial, shortfall)
        shortest = max(min(map(self._network.km, baselines), default=0), 0.001)
        observed = {ends((each.origin, each.target)) for each in trial.assessment.observations}
        for baseline in baselines:
            price = _PER_NEAREST_LENGTH * self._network.km(baseline) / shortest + _NEW_REPEAT * (baseline in observed)
            for host in self._hosts(trial, baseline, shortfall):
                yield host, price + _CHANGED_SESSION * (trial.sessions[host.id] == self._old.get(host.id))
            session = Session(
                id=self._ledger.numbered_id("Added", trial.sessions),
                stations=baseline,
                baselines=(baseline,),
                duration=self._network.usual_minutes(baseline),
            )
            if self._crews.can_staff(baseline) and self._crews.likely_starts(session).room >= 0:
                yield session, price + _NEW_SESSION

    def _baselines_for(self, trial: _Trial, shortfall: Shortfall) -> list[Pair]:
        """From each mark concerned: to its neighbours, to control, to another mark in need, and to a spare crew."""
        assessment = trial.assessment
        origins = [name for name in shortfall.marks if name in self._usable]
        candidates = [ends(origins)] if len(origins) == 2 else []
        if shortfall.kind != "repeat":
            for name in set(shortfall.marks) - set(origins):  # it is destroyed, so work from the marks joined to it
                joined = [(each.origin, each.target) for each in assessment.observations]
                origins += [other for pair in joined if name in pair for other in pair if other in self._usable]
            tied = [mark.name for mark in assessment.marks if mark.horizontal_mm is not None]
            control = [mark.name for mark in assessment.marks if mark.control]
            in_need = [name for key in trial.shortfalls for name in key.marks]
            spare = [
                name for session in trial.sessions.values() if self._has_room(session) for name in session.stations
            ]
            for origin in dict.fromkeys(origins):
                for names, most in ((tied, _NEAREST), (control, 1), (in_need, 1), (spare, 1)):
                    candidates += [ends((origin, other)) for other in self._nearest(origin, names)[:most]]
        return [
            baseline
            for baseline in dict.fromkeys(candidates)
            if self._ledger.crewed(baseline) and self._network.allows(baseline, math.inf)
        ]

    def _nearest(self, origin: str, names: list[str]) -> list[str]:
        others = sorted(set(names).intersection(self._usable) - {origin})
        if not others:
            return []
        metres = np.linalg.norm(np.array([self._points[name] for name in others]) - self._points[origin], axis=1)
        return [others[number] for number in np.argsort(metres, kind="stable")[:_NEAREST]]

    def _has_room(self, session: Session) -> bool:
        return not session.done and len(self._ledger.crewed(session.stations)) < len(self._ledger.fleet)

    def _hosts(self, trial: _Trial, baseline: Pair, shortfall: Shortfall) -> Iterator[Session]:
        """For each end, a pending session on it that can take the baseline. Those changed anyway come first."""
        pending = [session for session in trial.sessions.values() if not session.done]
        pending.sort(key=lambda session: session == self._old.get(session.id))
        for end in baseline:
            if shortfall == Shortfall("occupations", (end,)):
                continue
            hosts = (self._with_baseline(session, baseline) for session in pending if end in session.stations)
            if host := next(filter(None, hosts), None):
                yield host

    def _with_baseline(self, session: Session, baseline: Pair) -> Session | None:
        stations = tuple(dict.fromkeys([*session.stations, *baseline]))
        if not self._ledger.crewed(session.stations) or not self._crews.can_always_staff(stations):
            return None
        baselines = (*self._network.baselines_of(session), baseline)
        duration = max(session.duration, self._network.usual_minutes(baseline))
        if closes_loop(baselines)[-1] or (duration > session.duration and session.id in self._old):
            return None
        larger = session.model_copy(update={"stations": stations, "baselines": baselines, "duration": duration})
        return larger if self._crews.likely_starts(larger).room >= 0 else None
