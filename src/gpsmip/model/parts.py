"""The records that a survey is made of."""

from typing import Self

from pydantic import model_validator

from gpsmip.model.errors import InputError, shown
from gpsmip.model.geodesy import Position
from gpsmip.model.quantities import DAY, parse_clock
from gpsmip.model.records import Amount, Clock, Count, CountFromZero, Flag, Name, NamePair, Record, Window, repeated


class Station(Position):
    permanent: Flag = False


class Receiver(Record):
    name: Name
    days: tuple[Count, ...] | None = None
    avoid: tuple[Name, ...] = ()


class Session(Record):
    id: Name
    stations: tuple[Name, ...]
    duration: Amount = 0
    window: Window | None = None
    days: tuple[Count, ...] | None = None
    done: Flag = False
    baselines: tuple[NamePair, ...] = ()

    @model_validator(mode="after")
    def _own_stations(self) -> Self:
        if not self.stations:
            raise InputError("stations is empty; list at least one")
        if (twice := repeated(self.stations)) is not None:
            raise InputError(f"stations lists {shown(twice)} twice; remove one")
        for pair in self.baselines:
            if pair[0] == pair[1] or not set(pair) <= set(self.stations):
                raise InputError(f"baseline {shown(list(pair))} must join two stations of this session")
        return self

    def span(self) -> tuple[int, int] | None:
        """When the window opens and closes, in thousandths of a minute since midnight."""
        if self.window is None:
            return None
        opens, closes = map(parse_clock, self.window)
        return opens, closes if closes >= opens else opens + (closes - opens) % DAY


class Days(Record):
    min: CountFromZero = 1
    max: Count | None = None
    first: Count = 1
    last: Count | None = None
    start: Clock = "08:00"
    length: Amount | None = None
    max_sessions: Count | None = None
    cost: Amount = 0


def numbered_receivers(count: int) -> tuple[Receiver, ...]:
    return tuple(Receiver(name=f"R{number}") for number in range(1, count + 1))
