"""The attempts that the receivers' files show.

A day's stays are used up in this order: by what the survey has recorded; by pending sessions whose marks all
overlapped, the largest first; by spare crews that logged beside one of those; and by whatever else overlapped.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gpsmip.io.overlaps import LEAST_OVERLAP
from gpsmip.model.errors import listed
from gpsmip.model.parts import Mishap, Session
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import MILLI, format_clock, parse_clock, to_milli
from gpsmip.record.entries import enter_late_files
from gpsmip.record.evidence import Attempt, Evidence
from gpsmip.record.ledger import Ledger
from gpsmip.record.receivers import ReceiverFinder
from gpsmip.record.stays import Stay

_TOLERANCE = 0.1  # of a session's duration: crews start late, and a tenth less data costs little accuracy


class _Overlap(NamedTuple):
    start: int
    end: int
    stays: tuple[Stay, ...]

    @property
    def length(self) -> int:
        return self.end - self.start

    @property
    def marks(self) -> list[str]:
        return [stay.mark for stay in self.stays]

    def joined(self, stay: Stay) -> "_Overlap":
        return _Overlap(max(self.start, stay.start), min(self.end, stay.end), (*self.stays, stay))


class _Match(NamedTuple):
    session: Session | None
    overlap: _Overlap


@dataclass
class _Tries:
    """The sessions that were matched so far, on any day. One that is said to have failed may be matched once more."""

    failed: Collection[str]
    counts: Counter[str] = field(default_factory=Counter)

    def is_open(self, name: str) -> bool:
        return self.counts[name] < (2 if name in self.failed else 1)


def add_files(
    evidence: Evidence,
    ledger: Ledger,
    stays_by_day: dict[int, list[Stay]],
    plan: Plan | None,
    failed: Collection[str],
    tolerance: float | None,
) -> None:
    tries = _Tries(failed)
    for day, stays in sorted(stays_by_day.items()):
        visits = [visit for each in (plan.days if plan else ()) if each.day == day for visit in each.sessions]
        planned = {visit.id: visit.receivers for visit in visits}
        matcher = _DayMatcher(ledger, day, stays, tolerance, tries, likely=[*failed, *planned])
        names = ReceiverFinder(ledger, day)
        for session, overlap in sorted(matcher.matches(), key=lambda match: match.overlap.start):
            attempt = _attempt(ledger, day, session, overlap)
            expected = (
                session.observed.receivers if session and session.observed else planned.get(attempt.session or "")
            )
            attempt = replace(attempt, receivers=names.of(overlap.stays, dict(expected or {})))
            if attempt.is_known:
                enter_late_files(ledger, attempt)
            evidence.attempts.append(attempt)
        for stay in matcher.unused:
            receivers = names.of([stay], {})
            evidence.attempts.append(
                Attempt(session=None, day=day, start=stay.start, end=stay.end, logged=(), receivers=receivers)
            )
        for name in matcher.failures_seen:
            evidence.attempts.append(
                Attempt(session=name, day=day, start=0, end=0, logged=(), receivers={}, is_known=True)
            )
        if names.guessed and day == max(stays_by_day) and day >= ledger.days.first:
            ledger.notes.append("The files do not give the survey's names for the receivers, so those are assumed")


def _attempt(ledger: Ledger, day: int, session: Session | None, overlap: _Overlap) -> Attempt:
    """A permanent station is taken to have logged."""
    stations = session.stations if session else ()
    is_known = bool(session and session.observed)
    implied = stations if is_known else [name for name in stations if name in ledger.permanent]
    return Attempt(
        session=session.id if session else None,
        day=day,
        start=overlap.start,
        end=overlap.end,
        logged=tuple(dict.fromkeys([*implied, *overlap.marks])),
        receivers={},
        is_known=is_known,
    )


class _DayMatcher:
    """The sessions that are `likely` go first among their like."""

    def __init__(
        self, ledger: Ledger, day: int, stays: list[Stay], tolerance: float | None, tries: _Tries, likely: list[str]
    ) -> None:
        self._ledger = ledger
        self._day = day
        self._logged = [stay for stay in stays if stay.mark not in ledger.permanent]
        self._permanent = [stay for stay in stays if stay.mark in ledger.permanent]
        self._free = list(self._logged)  # what time of each is not used yet
        self._tolerance = tolerance
        self._tries = tries
        self._likely = likely
        self._failures = [mishap for mishap in ledger.failures() if mishap.day == day]
        self._matches: list[_Match] = []
        self.unused: list[Stay] = []
        self.failures_seen: list[str | None] = []  # the ids of sessions

    def matches(self) -> list[_Match]:
        unseen = self._match_recorded()
        self._match_whole([*self._open_sessions(), *unseen])
        self._drop_failures()
        matched = {match.session.id for match in self._matches if match.session}
        self._add_spare_crews([session for session in unseen if session.id not in matched])
        self._match_the_rest()
        for stay in self._free:
            if stay.is_fresh:
                self._warn_unused(stay, self._why_unused(stay))
                self.unused.append(stay)
        for stay in self._permanent:
            if not any(_takes_in(match, stay) for match in self._matches):
                self._warn_unused(stay, "no session that was observed then has this permanent station")
        self.failures_seen += [name for name in self._tries.failed if self._fell_short(name)]
        return self._matches

    def _fell_short(self, name: str) -> bool:
        """Whether a session that failed was tried today, though its files make nothing."""
        session = self._ledger.sessions.get(name)
        if session is None or session.done or self._tries.counts[name]:
            return False
        crewed = self._ledger.crewed(session.stations)
        marks = {stay.mark for stay in self.unused}.intersection(crewed)
        return 2 * len(marks) > len(crewed)

    def _match_recorded(self) -> list[Session]:
        """Give each session that is recorded on this day its files. Return those that have none at that time."""
        unseen = []
        for session in sorted(self._ledger.observed_on(self._day), key=lambda session: -len(session.stations)):
            recorded = _recorded(session)
            crewed = self._ledger.crewed(session.stations)
            overlaps = [overlap for overlap in self._overlaps(crewed) if _shared(overlap, recorded) > 0]
            if not overlaps:
                unseen.append(session)
                continue
            overlap = max(overlaps, key=lambda overlap: _shared(overlap, recorded))
            self._use(overlap)
            is_short = overlap.length < min(self._needed(session), recorded.length)
            if is_short:
                self._ledger.warnings.append(
                    f"{session.id} is recorded as observed, but its files overlap for only {overlap.length // MILLI} "
                    f"minutes; if it was lost, add --failed {session.id}"
                )
            if is_short or _shared(overlap, recorded) == recorded.length:
                overlap = recorded._replace(stays=overlap.stays)
            self._matches.append(_Match(session, overlap))
        return unseen

    def _open_sessions(self) -> list[Session]:
        sessions = [session for session in self._ledger.sessions.values() if not session.observed]
        return [session for session in sessions if self._tries.is_open(session.id) and self._is_seen(session)]

    def _is_seen(self, session: Session) -> bool:
        return any(stay.mark in session.stations for stay in self._logged)

    def _match_whole(self, sessions: list[Session]) -> None:
        while candidates := [
            _Match(session, overlap)
            for session in sessions
            if not self._breaks_a_group(session)
            for overlap in self._overlaps(self._ledger.crewed(session.stations))
            if overlap.length >= self._needed(session) and self._is_news(overlap)
            if not self._tries.counts[session.id] or all(stay.is_fresh for stay in overlap.stays)
        ]:
            session, overlap = min(candidates, key=self._rank)
            assert session is not None
            self._warn_if_left_standing(session, overlap)
            self._use(overlap)
            self._matches.append(_Match(session, overlap))
            if self._tries.counts[session.id]:
                self._ledger.warnings.append(f"the files have {session.id} twice; --failed is taken to mean the first")
            self._tries.counts[session.id] += 1
            if session.observed or not self._tries.is_open(session.id):
                sessions.remove(session)

    def _rank(self, match: _Match) -> tuple[int, ...]:
        session, overlap = match
        assert session is not None
        opens, closes = session.span() or (overlap.start, overlap.end)
        return (
            -len(set(session.stations) & set(overlap.marks)),
            session.done,
            self._tries.counts[session.id],
            session.id not in self._likely,
            session.promised != self._day,
            self._day not in (session.days or [self._day]),
            min(closes, overlap.end) - max(opens, overlap.start) < self._needed(session),
            overlap.start,
        )

    def _breaks_a_group(self, session: Session) -> bool:
        today = [match.session for match in self._matches if match.session] + self._ledger.observed_on(self._day)
        return not self._ledger.apart_from(session.id).isdisjoint(other.id for other in today)

    def _is_news(self, overlap: _Overlap) -> bool:
        """It is not the data that failed, nor time left over from files that were recorded before."""
        if any(set(overlap.marks) <= set(mishap.marks) and _is_before(overlap, mishap) for mishap in self._failures):
            return False
        days = self._ledger.days
        is_past = (self._day, overlap.start) < (days.first, parse_clock(days.now.time) if days.now else 0)
        return not is_past or any(stay.is_fresh for stay in overlap.stays)

    def _drop_failures(self) -> None:
        for mishap in self._failures:
            stays = [stay for stay in self._logged if stay.mark in mishap.marks and _is_before(stay, mishap)]
            if stays:
                self.failures_seen.append(mishap.session)
            for stay in stays:
                if stay in self._free and stay.is_fresh:
                    self._free.remove(stay)
                    self._warn_unused(stay, f"{mishap.session} is recorded as failed")

    def _add_spare_crews(self, unseen: list[Session]) -> None:
        """`unseen` are recorded, but some of their files are not given now. A file that came late may join them."""
        for session in unseen:
            recorded = _recorded(session)
            own = [stay for stay in self._free if stay.mark in session.stations and _shared(stay, recorded) > 0]
            self._use(recorded._replace(stays=tuple(own)))
            if own or any(stay.is_fresh and _shared(stay, recorded) >= self._needed(session) for stay in self._free):
                self._matches.append(_Match(session, recorded._replace(stays=tuple(own))))

        self._matches = [self._with_spare_crews(match) for match in self._matches]

    def _with_spare_crews(self, match: _Match) -> _Match:
        session, overlap = match
        assert session is not None
        for stay in list(self._free):
            is_spare = stay.is_fresh and stay.mark not in [*session.stations, *overlap.marks]
            if is_spare and _shared(stay, overlap) >= self._needed(session):
                overlap = overlap.joined(stay)
                self._use(overlap._replace(stays=(stay,)))
        return _Match(session, overlap)

    def _match_the_rest(self) -> None:
        """As parts of pending sessions, or as sessions that were never planned."""
        while match := next(filter(None, map(self._explained, self._gatherings())), None):
            self._use(match.overlap)
            self._matches.append(match)

    def _gatherings(self) -> list[_Overlap]:
        """The sets of stays that overlapped and hold a fresh one, the largest first."""
        gatherings = []
        for first in self._free:
            others = [stay for stay in self._free if stay.start <= first.start < stay.end]
            overlap = _Overlap(first.start, first.end, (first,))
            gatherings.append(overlap)
            for stay in sorted(others, key=lambda stay: -stay.end):
                if stay.mark not in overlap.marks:
                    overlap = overlap.joined(stay)
                    gatherings.append(overlap)
        fresh = [overlap for overlap in gatherings if any(stay.is_fresh for stay in overlap.stays)]
        return sorted(fresh, key=lambda overlap: (-len(overlap.stays), -overlap.length))

    def _explained(self, overlap: _Overlap) -> _Match | None:
        """None if it gives no baseline, or is too short."""
        if session := self._meant_as(overlap):
            return _Match(session, overlap) if overlap.length >= self._needed(session) else None
        sessions = self._ledger.old.sessions
        alike = [session for session in sessions if set(overlap.marks).issubset(session.stations)]
        shortest = min(alike or sessions, key=lambda session: session.duration)
        needed = max(self._less_tolerance(shortest.duration), to_milli(LEAST_OVERLAP))
        for stay in self._permanent:
            if stay.mark not in overlap.marks and _shared(stay, overlap) >= needed:
                overlap = overlap.joined(stay)
        return _Match(None, overlap) if len(overlap.stays) > 1 and overlap.length >= needed else None

    def _meant_as(self, overlap: _Overlap) -> Session | None:
        """The pending session of which it is the greatest part."""
        logged = {*overlap.marks, *self._ledger.permanent}
        matched = {match.session.id for match in self._matches if match.session}
        candidates = [
            _Match(session, overlap)
            for session in self._open_sessions()
            if not session.done and session.id not in matched and not self._breaks_a_group(session)
            if len(logged.intersection(session.stations)) > 1 and not set(overlap.marks).isdisjoint(session.stations)
        ]
        return min(candidates, key=self._rank).session if candidates else None

    def _overlaps(self, marks: Sequence[str]) -> list[_Overlap]:
        """Each stretch of free time in which all these marks were logging."""
        if not marks:
            return []
        overlaps = [_Overlap(stay.start, stay.end, (stay,)) for stay in self._free if stay.mark == marks[0]]
        for mark in marks[1:]:
            joined = (overlap.joined(stay) for overlap in overlaps for stay in self._free if stay.mark == mark)
            overlaps = [overlap for overlap in joined if overlap.length > 0]
        return overlaps

    def _use(self, overlap: _Overlap) -> None:
        """A receiver may log on through the next session, so the time before and after stays free."""
        for stay in overlap.stays:
            if stay in self._free:
                self._free.remove(stay)
                before = replace(stay, end=min(stay.end, overlap.start), is_fresh=False)
                after = replace(stay, start=max(stay.start, overlap.end), is_fresh=False)
                self._free += [rest for rest in (before, after) if rest.start < rest.end]

    def _needed(self, session: Session) -> int:
        """The tolerance takes nothing off what the specification requires."""
        if not session.duration:
            return to_milli(LEAST_OVERLAP)
        network = self._ledger.network
        required = network.least_minutes(network.baselines_of(session)) if network.required.min_duration else 0
        return max(self._less_tolerance(session.duration), to_milli(min(required, session.duration)))

    def _less_tolerance(self, duration: float) -> int:
        tolerance = _TOLERANCE * duration if self._tolerance is None else self._tolerance
        return to_milli(max(duration - tolerance, min(duration, 1)))

    def _warn_if_left_standing(self, session: Session, overlap: _Overlap) -> None:
        marks = [stay.mark for stay in overlap.stays if not stay.is_fresh]
        if marks and self._ledger.old.travel.reset:
            self._ledger.warnings.append(
                f"{session.id} shares an unbroken log with another session at {listed(marks)}; "
                "the audit counts a new set-up there, so check the booking sheet"
            )

    def _why_unused(self, stay: Stay) -> str:
        longest = max((_shared(stay, other) for other in self._logged if other.mark != stay.mark), default=0)
        if longest <= 0:
            return "no other mark was logging then"
        return (
            f"it makes no session that is long enough; it shares {longest // MILLI} minutes at most with another mark"
        )

    def _warn_unused(self, stay: Stay, reason: str) -> None:
        when = f"day {self._day}, {format_clock(stay.start)}-{format_clock(stay.end)}"
        self._ledger.warnings.append(f"not used: {listed(stay.sources)} ({stay.mark}, {when}): {reason}")


def _recorded(session: Session) -> _Overlap:
    """The times that the survey has for a session. Without a start, no stay shares them."""
    observed = session.observed
    if observed is None or observed.start is None:
        return _Overlap(0, 0, ())
    start = parse_clock(observed.start)
    return _Overlap(start, observed.ended() or start + to_milli(session.duration), ())


def _takes_in(match: _Match, permanent: Stay) -> bool:
    stations = [*match.overlap.marks, *(match.session.stations if match.session else ())]
    return permanent.mark in stations and _shared(permanent, match.overlap) > 0


def _shared(one: Stay | _Overlap, other: Stay | _Overlap) -> int:
    return min(one.end, other.end) - max(one.start, other.start)


def _is_before(logged: Stay | _Overlap, mishap: Mishap) -> bool:
    return mishap.before is None or logged.start < parse_clock(mishap.before)
