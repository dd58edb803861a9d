"""The records that a survey is made of."""

from typing import Self

from pydantic import Field, model_validator

from gpsmip.model.errors import InputError, shown
from gpsmip.model.geodesy import Position
from gpsmip.model.quantities import DAY, parse_clock, to_milli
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
        return None if self.window is None else _span(self.window)


def _span(window: tuple[str, str]) -> tuple[int, int]:
    opens, closes = map(parse_clock, window)
    return opens, closes if closes >= opens else opens + (closes - opens) % DAY


class Hotel(Record):
    place: Name
    cost: Amount = 0


class Break(Record):
    minutes: Amount
    window: Window
    during: Amount | None = 120

    def span(self) -> tuple[int, int]:
        return _span(self.window)


class Days(Record):
    min: CountFromZero = 1
    max: Count | None = None
    first: Count = 1
    last: Count | None = None
    start: Clock = "08:00"
    length: Amount | None = None
    max_sessions: Count | None = None
    cost: Amount = 0
    night_before: Name | None = Field(default=None, alias="from")
    pause: Break | None = Field(default=None, alias="break")

    @model_validator(mode="after")
    def _room_for_the_break(self) -> Self:
        if self.pause is not None:
            opens, closes = self.pause.span()
            if max(opens, parse_clock(self.start)) + to_milli(self.pause.minutes) > closes:
                raise InputError(
                    f"break: {self.pause.minutes} minutes do not fit between {' and '.join(self.pause.window)}, "
                    f"on a day that starts at {self.start}; widen its window"
                )
        return self


def numbered_receivers(count: int) -> tuple[Receiver, ...]:
    return tuple(Receiver(name=f"R{number}") for number in range(1, count + 1))
