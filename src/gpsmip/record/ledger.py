"""The working copy of a survey, while things are recorded in it."""

from collections.abc import Container, Iterable, Iterator
from itertools import count, product
from string import ascii_lowercase
from typing import Any

from gpsmip.model.parts import Mishap, Session
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.record.network import MarkNetwork

Sessions = dict[str, Session]  # by id, in the survey's order
Groups = list[tuple[str, ...]]  # of sessions that must be on different days


class Ledger:
    """`old` is the survey as it was given. The other attributes change."""

    def __init__(self, old: Survey) -> None:
        campaign = campaign_of(old)
        self.old = old
        self.network = MarkNetwork(old)
        self.permanent = {station.name for station in old.stations if station.permanent}
        self.stations = old.stations
        self.sessions: Sessions = dict(campaign.by_id)
        self.groups: Groups = list(old.different_days)
        self.fleet = campaign.fleet
        self.days = campaign.calendar
        if any(session.observed for session in old.sessions):  # a default would fall back when one of them fails
            self.days = self.days.model_copy(update={"first": self.days.first})
        self.mishaps = list(old.mishaps)
        self.notes: list[str] = []
        self.warnings: list[str] = []

    def survey(self) -> Survey:
        """The survey as it stands."""
        old = campaign_of(self.old)
        largest = max((len(self.crewed(session.stations)) for session in self.sessions.values()), default=0)
        has_default_fleet = self.old.receivers is None and self.fleet == old.fleet and largest == len(self.fleet)
        return self.old.replace(
            stations=self.stations,
            sessions=list(self.sessions.values()),
            different_days=self.groups,
            receivers=None if has_default_fleet else self.fleet,
            days=self.old.days if self.days is old.calendar else self.days,
            mishaps=self.mishaps,
        )

    def crewed(self, stations: Iterable[str]) -> list[str]:
        return [name for name in stations if name not in self.permanent]

    def pending(self) -> list[Session]:
        return [session for session in self.sessions.values() if not session.done and self.crewed(session.stations)]

    def observed_on(self, day: int) -> list[Session]:
        return [session for session in self.sessions.values() if session.observed and session.observed.day == day]

    def failures(self) -> list[Mishap]:
        return [mishap for mishap in self.mishaps if mishap.kind == "failed"]

    def destroyed(self) -> set[str]:
        return {mishap.station for mishap in self.mishaps if mishap.kind == "destroyed" and mishap.station}

    def apart_from(self, session_id: str) -> set[str]:
        """The sessions that may not share its day."""
        return {other for group in self.groups if session_id in group for other in group} - {session_id}

    def change(self, session_id: str, **keys: Any) -> Session:
        self.sessions[session_id] = self.sessions[session_id].model_copy(update=keys)
        return self.sessions[session_id]

    def drop(self, session_id: str) -> None:
        del self.sessions[session_id]
        groups = []
        for group in self.groups:
            others = tuple(name for name in group if name != session_id)
            if len(others) > 1 or others == group:
                groups.append(others)
        self.groups = groups

    def numbered_id(self, word: str, taken: Container[str] = ()) -> str:
        """Such as Extra1."""
        ids = (f"{word}{number}" for number in count(1))
        return self._unused(name for name in ids if name not in taken)

    def part_id(self, whole: str) -> str:
        """Such as S4a, for a part of S4."""
        return self._unused(whole + letters for letters in _suffixes())

    def _unused(self, ids: Iterator[str]) -> str:
        taken = {*self.sessions, *campaign_of(self.old).by_id, *(mishap.session for mishap in self.mishaps)}
        return next(name for name in ids if name not in taken)


def is_part_of(part: str, whole: str) -> bool:
    """Whether `Ledger.part_id` could have made the one id from the other."""
    return part[:-1] == whole and part[-1] in ascii_lowercase


def _suffixes() -> Iterator[str]:
    for length in count(1):
        yield from map("".join, product(ascii_lowercase, repeat=length))
