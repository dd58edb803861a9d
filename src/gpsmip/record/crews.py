"""What the crews can still do: which sessions they can staff, and at what hours they can start them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpsmip.model.geodesy import Position
from gpsmip.model.parts import Receiver, Session
from gpsmip.model.quantities import DAY, parse_clock, to_milli
from gpsmip.model.survey import campaign_of
from gpsmip.record.ledger import Ledger


class Starts(NamedTuple):
    """The times at which a session may start, in thousandths of a minute since midnight."""

    earliest: int
    latest: int

    @property
    def room(self) -> int:
        """Negative if there is no such time."""
        return self.latest - self.earliest

    def within(self, other: "Starts") -> "Starts":
        return Starts(max(self.earliest, other.earliest), min(self.latest, other.latest))


class Party:
    """For the fleet and the days of a ledger, once those are settled."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._stations = {station.name: station for station in ledger.stations}
        self._nights = [place for place in campaign_of(ledger.old).nights if place is not None]
        self._journeys: dict[tuple[str, ...], tuple[int, int]] = {}

    def can_staff(self, stations: Sequence[str], days: tuple[int, ...] | None = None) -> bool:
        """Whether on some day left, among `days`, each station has a receiver that may occupy it."""
        crewed = self._ledger.crewed(stations)
        left = [day for day in days or () if day >= self._ledger.days.first]
        return any(_has_matching(crewed, crew) for crew in set(map(self._crew_on, left or self._telling_days)))

    def can_always_staff(self, stations: Sequence[str]) -> bool:
        """Whether it can on every day left that has crews enough for a baseline."""
        crewed = self._ledger.crewed(stations)
        crews = [crew for crew in set(map(self._crew_on, self._telling_days)) if len(crew) > 1]
        return self.can_staff(stations) and all(_has_matching(crewed, crew) for crew in crews)

    def can_reach(self, mark: str) -> bool:
        places = self._ledger.old.travel.places
        return places is None or mark in places or mark in self._ledger.permanent

    def allowed_starts(self, session: Session) -> Starts:
        """No valid plan starts it at another time."""
        return self._starts(session, 0, 0)

    def likely_starts(self, session: Session) -> Starts:
        """Those that leave time for the way out and the way home."""
        crewed = tuple(self._ledger.crewed(session.stations))
        if crewed not in self._journeys:
            self._journeys[crewed] = self._shortest_journeys(crewed)
        return self._starts(session, *self._journeys[crewed])

    def _starts(self, session: Session, way_out: int, way_home: int) -> Starts:
        days = self._ledger.days
        leave = parse_clock(days.start)
        length = 2 * DAY if days.length is None else to_milli(days.length)  # more than goes round the clock
        duration = to_milli(session.duration)
        starts = Starts(leave + way_out, leave + length - way_home - duration)
        if window := session.span():
            opens, closes = window
            return starts.within(Starts(opens, closes - duration))
        return starts

    def _shortest_journeys(self, crewed: tuple[str, ...]) -> tuple[int, int]:
        """From the nearest place to sleep, and back to one, for the crew that has furthest to go."""
        if not self._nights or not crewed or not all(map(self.can_reach, crewed)):
            return 0, 0
        names = dict.fromkeys([*self._nights, *crewed])
        legs = self._ledger.old.travel.legs([self._stations.get(name) or Position(name=name) for name in names])
        nights = [legs.index[name] for name in self._nights]
        marks = [legs.index[name] for name in crewed]
        way_out = legs.minutes[np.ix_(nights, marks)].max(axis=1).min()
        way_home = legs.minutes[np.ix_(marks, nights)].max(axis=0).min()
        return int(way_out), int(way_home)

    @cached_property
    def _telling_days(self) -> list[int]:
        """Day numbers that between them have every crew that is left."""
        days = self._ledger.days
        named = {day for receiver in self._ledger.fleet for day in receiver.days or ()}
        numbers = {days.first, *named, *(day + 1 for day in named)}
        return [day for day in numbers if days.first <= day <= max(days.first, days.last or day)]

    def _crew_on(self, day: int) -> tuple[Receiver, ...]:
        return tuple(receiver for receiver in self._ledger.fleet if receiver.is_available(day))


def _has_matching(stations: Sequence[str], crew: Sequence[Receiver]) -> bool:
    from scipy.optimize import linear_sum_assignment

    if len(stations) > len(crew):
        return False
    avoids = np.array([[station in receiver.avoid for receiver in crew] for station in stations])
    return not avoids.any() or not avoids[linear_sum_assignment(avoids)].any()
