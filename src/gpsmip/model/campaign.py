"""A survey with its defaults and references resolved: all that the checker, solvers and reports read of it."""

from dataclasses import dataclass
from functools import cached_property

from gpsmip.model.geodesy import Position
from gpsmip.model.parts import Days, Hotel, Mishap, Now, Receiver, Session, Station, numbered_receivers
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
    change_penalty: float | None
    mishaps: tuple[Mishap, ...]

    @cached_property
    def calendar(self) -> Days:
        """The rules on days. A survey without any has day 1 alone."""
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
        crewed = {}
        for session in self.sessions:
            crewed[session.id] = tuple(name for name in session.stations if name not in permanent)
        return crewed

    @cached_property
    def pending(self) -> tuple[Session, ...]:
        """The sessions that a plan must hold."""
        return tuple(session for session in self.sessions if not session.done and self.crewed[session.id])

    @cached_property
    def fleet(self) -> tuple[Receiver, ...]:
        """The receivers listed, or else as many as the largest session needs, even if that one is done."""
        if self.receivers:
            return self.receivers
        most_needed = max(map(len, self.crewed.values()), default=0)
        return numbered_receivers(max(1, most_needed))

    @cached_property
    def places(self) -> tuple[Position, ...]:
        """Where crews may have to be."""
        names: list[str] = []
        for session in self.pending:
            names += self.crewed[session.id]
        names += [place for place in self.nights if place is not None]
        if self.calendar.now is not None:
            names += self.calendar.now.at.values()
        by_name = {station.name: station for station in self.stations}
        return tuple(by_name.get(name) or Position(name=name) for name in dict.fromkeys(names))

    @cached_property
    def legs(self) -> Legs:
        return self.travel.legs(self.places)

    def now_on(self, day: int) -> Now | None:
        """`days.now`, if that day number is the day under way."""
        return self.calendar.now if day == self.calendar.first else None

    def observed_on(self, day: int) -> list[str]:
        """The ids of the sessions that were observed on a day number."""
        return [session.id for session in self.sessions if session.observed and session.observed.day == day]

    def promise_penalty(self, session: Session, day: int) -> float:
        """What it adds to the cost to plan a session on a day number."""
        return 0 if session.promised in (None, day) else self.change_penalty or 0

    def crew_on(self, day: int) -> tuple[int, ...]:
        """The receivers that are available on a day number, by their positions in `fleet`."""
        return tuple(number for number, receiver in enumerate(self.fleet) if receiver.is_available(day))
