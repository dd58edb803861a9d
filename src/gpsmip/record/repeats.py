"""Windows that keep the repeats of a baseline apart in time of day, around what was really observed.

A repeat is safe if two of its sessions are apart whenever they start: the one's starts lie between the gap and a day
less the gap after the other's. A session that was observed has a single start.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, permutations

from gpsmip.model.parts import Session
from gpsmip.model.quantities import DAY, MILLI, format_clock, parse_clock, to_milli
from gpsmip.quality.observations import Observation
from gpsmip.record.crews import Party, Starts
from gpsmip.record.ledger import Sessions
from gpsmip.record.network import Pair, ends

_DAYLIGHT = DAY // 2  # a day with no length is taken to last this long, and the gap more


def repeats_in(observations: Iterable[Observation], sessions: Sessions) -> dict[Pair, list[str]]:
    """For each baseline with two starts or more that are known, or will be, the sessions that have them."""
    repeats = defaultdict(list)
    for observation in observations:
        session = sessions[observation.session]
        if not session.done or (session.observed and session.observed.start):
            repeats[ends((observation.origin, observation.target))].append(session.id)
    return {baseline: ids for baseline, ids in repeats.items() if len(ids) > 1}


class WindowCutter:
    def __init__(self, crews: Party, gap_minutes: float) -> None:
        self._crews = crews
        self._gap = to_milli(gap_minutes)

    def is_safe(self, repeat: Iterable[Session]) -> bool:
        for one, other in combinations(map(self._allowed, repeat), 2):
            if any(other.within(apart) == other for apart in self._apart_from(one)):
                return True
        return False

    def cut(self, sessions: Sessions, repeats: dict[Pair, list[str]]) -> list[Pair]:
        """Change windows in place, and return the repeats that no windows make safe.

        Narrowing a window spoils no other repeat. Only if that will not do is one cut anew, for all its repeats.
        """
        unsafe = [baseline for baseline, ids in repeats.items() if not self._narrow(sessions, ids)]
        return [baseline for baseline in unsafe if not self._cut_anew(sessions, repeats, baseline, unsafe)]

    def _cut_anew(self, sessions: Sessions, repeats: dict[Pair, list[str]], baseline: Pair, unsafe: list[Pair]) -> bool:
        if self.is_safe(sessions[name] for name in repeats[baseline]):
            return True
        for name in repeats[baseline]:
            if sessions[name].done or sessions[name].window is None:
                continue
            trial = sessions | {name: sessions[name].model_copy(update={"window": None})}
            own = {other: ids for other, ids in repeats.items() if name in ids}
            kept = [ids for other, ids in own.items() if other not in unsafe or self.is_safe(sessions[i] for i in ids)]
            if all(self._narrow(trial, ids) for ids in [repeats[baseline], *kept]):
                sessions.update(trial)
                return True
        return False

    def _narrow(self, sessions: Sessions, ids: list[str]) -> bool:
        """Make the cut that leaves the most room, if there is one."""
        repeat = [sessions[name] for name in ids]
        if self.is_safe(repeat):
            return True
        cuts = [cut for one, other in permutations(repeat, 2) for cut in self._cuts(one, other)]
        possible = [cut for cut in cuts if self._room(cut) >= 0 and self.is_safe(cut)]
        if not possible:
            return False
        sessions.update({session.id: session for session in max(possible, key=self._room)})
        return True

    def _cuts(self, one: Session, other: Session) -> Iterator[tuple[Session, Session]]:
        """`other` keeps clear of `one`, which stays as it is, or takes the earlier half of the time to spare."""
        if other.done:
            return
        firsts = [one]
        if not one.done:
            earliest = self._crews.likely_starts(one).earliest
            latest = min(self._crews.likely_starts(other).latest, earliest + _DAYLIGHT + self._gap)
            firsts.append(self._confined(one, Starts(0, (earliest + latest - self._gap) // 2)))
        for first in firsts:
            for apart in self._apart_from(self._allowed(first)):
                yield first, self._confined(other, apart)

    def _confined(self, session: Session, limits: Starts) -> Session:
        """With a window of whole minutes. If there is no room, one that it cannot keep."""
        starts = self._crews.allowed_starts(session).within(limits)
        if starts == self._crews.allowed_starts(session):
            return session
        opens = -(-starts.earliest // MILLI) * MILLI
        closes = (starts.latest + to_milli(session.duration)) // MILLI * MILLI
        window = (format_clock(opens), format_clock(closes)) if closes >= opens else ("00:00", "00:00")
        return session.model_copy(update={"window": window})

    def _room(self, cut: Iterable[Session]) -> int:
        return min(self._crews.likely_starts(session).room for session in cut if not session.done)

    def _allowed(self, session: Session) -> Starts:
        if session.observed and session.observed.start:
            start = parse_clock(session.observed.start)
            return Starts(start, start)
        return self._crews.allowed_starts(session)

    def _apart_from(self, starts: Starts) -> list[Starts]:
        """The stretches of time that keep the gap from all of these: the one before, and the one after."""
        after = Starts(starts.latest + self._gap, starts.earliest + DAY - self._gap)
        return [Starts(after.earliest - DAY, after.latest - DAY), after]
