"""A survey with its defaults and references resolved: all that pricing, solvers and reports read of it."""

from dataclasses import dataclass
from functools import cached_property

from gpsmip.model.geodesy import Position
from gpsmip.model.parts import Days, Hotel, Receiver, Session, Station, numbered_receivers
from gpsmip.model.travel import Legs, Travel


@dataclass(frozen=True, eq=False)
class Campaign:
    """The fields are the survey's keys. `campaign_of` gives a survey's own."""

    name: str | None
    base: str | None
    receivers: tuple[Receiver, ...] | None
    stations: tuple[Station, ...]
    sessions: tuple[Session, ...]
    different_days: tuple[tuple[str, ...], ...]
    travel: Travel
    objective: str
    move_penalty: float
    days: Days | None
    idle: str
    hotels: tuple[Hotel, ...]

    @cached_property
    def calendar(self) -> Days:
        return self.days or Days(last=1)

    @cached_property
    def by_id(self) -> dict[str, Session]:
        return {session.id: session for session in self.sessions}

    @cached_property
    def nights(self) -> dict[str | None, float]:
        """What a night costs at the base, which is None if there is none, and at each hotel."""
        return {self.base: 0} | {hotel.place: hotel.cost for hotel in self.hotels}

    @cached_property
    def crewed(self) -> dict[str, tuple[str, ...]]:
        """For each session, the stations that need one of our receivers."""
        permanent = {station.name for station in self.stations if station.permanent}
        return {s.id: tuple(name for name in s.stations if name not in permanent) for s in self.sessions}

    @cached_property
    def pending(self) -> tuple[Session, ...]:
        """The sessions that a plan must hold."""
        return tuple(s for s in self.sessions if not s.done and self.crewed[s.id])

    @cached_property
    def fleet(self) -> tuple[Receiver, ...]:
        return self.receivers or numbered_receivers(max([1, *map(len, self.crewed.values())]))

    @cached_property
    def places(self) -> tuple[Position, ...]:
        """Where crews may have to be."""
        names = [name for session in self.pending for name in self.crewed[session.id]]
        by_name = {station.name: station for station in self.stations}
        unique = dict.fromkeys([*names, *filter(None, self.nights)])
        return tuple(by_name.get(name) or Position(name=name) for name in unique)

    @cached_property
    def legs(self) -> Legs:
        return self.travel.legs(self.places)

    def crew_on(self, day: int) -> tuple[int, ...]:
        """The numbers of the receivers that are available."""
        return tuple(number for number, own in enumerate(self.fleet) if own.days is None or day in own.days)
