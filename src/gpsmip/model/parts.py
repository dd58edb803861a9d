"""The records that a survey is made of. Their fields are the keys of the survey file (docs/formats.md).

A record's docstring goes into the published JSON Schema, so notes for maintainers are comments here.
"""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown
from gpsmip.model.geodesy import Position
from gpsmip.model.quantities import DAY, from_milli, parse_clock, real, to_milli
from gpsmip.model.records import (
    Amount,
    Clock,
    Count,
    CountFromZero,
    Flag,
    Name,
    NamePair,
    Positive,
    Record,
    Text,
    Window,
    repeated,
    whole,
)

_MOST_OCCUPATIONS = 100  # of one mark that a specification may require; more is surely a slip


class Station(Position):
    permanent: Flag = False  # it has a receiver of its own, so it needs no crew
    control: Flag = False  # its coordinates are known
    description: Text | None = None  # these three are for its crew's sheet
    access: Text | None = None
    contact: Text | None = None


class Receiver(Record):
    name: Name
    days: tuple[Count, ...] | None = None  # the day numbers on which it is available; None for all
    avoid: tuple[Name, ...] = ()  # stations that it cannot occupy

    def is_available(self, day: int) -> bool:
        return self.days is None or day in self.days


class Observed(Record):
    day: Count
    start: Clock | None = None
    end: Clock | None = None
    receivers: dict[Name, Name] = Field(default={})  # the station of each; it may since have left the fleet

    def __hash__(self) -> int:
        return hash((self.day, self.start, self.end))

    def started(self) -> int | None:
        """In thousandths of a minute since midnight."""
        return None if self.start is None else parse_clock(self.start)

    def ended(self) -> int | None:
        """In thousandths of a minute since midnight. An end before the start is after the next midnight."""
        if self.end is None:
            return None
        _, end = _span((self.start or self.end, self.end))
        return end

    def minutes(self) -> float | None:
        """How long it lasted, if both times are on record."""
        start, end = self.started(), self.ended()
        return None if start is None or end is None else from_milli(end - start)


class Session(Record):
    id: Name
    stations: tuple[Name, ...]
    duration: Amount = 0
    window: Window | None = None  # the earliest start and the latest end
    days: tuple[Count, ...] | None = None  # the day numbers allowed; None for all
    done: Flag = False
    baselines: tuple[NamePair, ...] = ()
    observed: Observed | None = None  # `done` is then true
    promised: Count | None = None  # the day number that crews and landowners have been told

    @model_validator(mode="after")
    def _observed_is_done(self) -> Self:
        if self.observed is None:
            return self
        if "done" in self.model_fields_set and not self.done:
            raise InputError("it is observed, but done is false; remove one of the two")
        for station in self.observed.receivers.values():
            if station not in self.stations:
                raise InputError(f"observed.receivers: {shown(station)} is not a station of this session; correct it")
        self.__dict__["done"] = True  # the record is frozen
        return self

    @model_validator(mode="after")
    def _stations_and_baselines_agree(self) -> Self:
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
    if closes < opens:  # it closes after midnight
        closes = opens + (closes - opens) % DAY
    return opens, closes


class Hotel(Record):
    place: Name
    cost: Amount = 0


class Break(Record):
    minutes: Amount
    window: Window
    during: Amount | None = 120  # the shortest session in which it may be taken while receivers log; None for never

    def span(self) -> tuple[int, int]:
        """When the window opens and closes, in thousandths of a minute since midnight."""
        return _span(self.window)


class Now(Record):
    time: Clock
    at: dict[Name, Name] = Field(default={})  # the place of each receiver that is out
    rested: Flag = False  # the break has been taken

    def __hash__(self) -> int:
        return hash((self.time, self.rested))


class Days(Record):
    min: CountFromZero = 1  # working days
    max: Count | None = None
    first: Count = 1  # day number
    last: Count | None = None
    start: Clock = "08:00"
    length: Amount | None = None
    max_sessions: Count | None = None
    cost: Amount = 0  # of each working day after the first
    night_before: Name | None = Field(default=None, alias="from")  # the hotel at which day `first` starts
    pause: Break | None = Field(default=None, alias="break")
    now: Now | None = None  # day `first` is under way

    @model_validator(mode="after")
    def _now_is_in_a_day(self) -> Self:
        if self.now is None:
            return self
        if "first" not in self.model_fields_set:
            raise InputError("now needs first, the number of the day that is under way; add it")
        if parse_clock(self.now.time) < parse_clock(self.start):
            raise InputError(
                f"now.time: {self.now.time} is before the day starts at {self.start}; "
                "correct it (after midnight, 01:00 is 25:00), or remove now"
            )
        return self

    @model_validator(mode="after")
    def _room_for_the_break(self) -> Self:
        if self.pause is not None:
            opens, closes = self.pause.span()
            earliest = max(opens, parse_clock(self.start))
            if earliest + to_milli(self.pause.minutes) > closes:
                raise InputError(
                    f"break: {self.pause.minutes} minutes do not fit between {' and '.join(self.pause.window)}, "
                    f"on a day that starts at {self.start}; widen its window"
                )
        return self


class Mishap(Record):
    """What went wrong in the field, as `gpsmip record` wrote it down. No solver reads it."""

    kind: Literal["failed", "destroyed", "withdrawn"]
    session: Name | None = None  # that failed, or was dropped with its destroyed station
    station: Name | None = None  # that was destroyed, or whose file of that session failed
    receiver: Name | None = None  # that was withdrawn
    day: Count | None = None
    before: Clock | None = None  # when it was recorded, if that day went on: a later start is another try
    marks: tuple[Name, ...] = ()  # where crews stood for the session that failed, which may since have been mended


def _two_figures(meaning: str, example: str, *, if_both_zero: str | None = None) -> BeforeValidator:
    """The check of a pair of numbers. `if_both_zero` is the reason to refuse 0 and 0, where there is one."""

    def check(value: object) -> object:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError(f"expected two numbers, {meaning}, such as {example}; found {shown(value)}")
        if not all(0 <= real(part) <= limits.AMOUNT for part in value):
            raise InputError(f"{meaning} must lie between 0 and {limits.AMOUNT:,}; found {shown(list(value))}")
        if if_both_zero and not any(map(to_milli, value)):
            raise InputError(if_both_zero)
        return value

    return BeforeValidator(check)


def _redundancy(value: object) -> object:
    if not 0 <= real(value) <= 1:
        raise InputError(f"a redundancy lies between 0 and 1, such as 0.2 for 20%; found {shown(value)}")
    return value


_NO_SIGMA = "no baseline is free of error; give mm or ppm above 0, as the receiver's data sheet does"
_NO_TOLERANCE = "no baseline is free of error; allow mm or ppm above 0"

Sigma = Annotated[tuple[Amount, Amount], _two_figures("mm and ppm", "[5, 1]", if_both_zero=_NO_SIGMA)]
ControlSigma = Annotated[tuple[Amount, Amount], _two_figures("horizontal and vertical mm", "[3, 6]")]
RelativeTolerance = Annotated[tuple[Amount, Amount], _two_figures("mm and ppm", "[10, 2]", if_both_zero=_NO_TOLERANCE)]
DurationRule = Annotated[tuple[Amount, Amount], _two_figures("minutes and minutes per km", "[20, 2]")]
_Occupations = Annotated[int, BeforeValidator(lambda value: whole(value, most=_MOST_OCCUPATIONS))]


class Specification(Record):
    """What the client requires of the network. No solver reads it."""

    sigma_h: Sigma | None = None  # mm, and ppm of the length
    sigma_v: Sigma | None = None
    accuracy_h: Positive | None = None  # mm, at 95%
    accuracy_v: Positive | None = None
    occupations: _Occupations | None = None
    repeat_gap: Amount | None = None  # minutes
    max_baseline: Positive | None = None  # km
    control_sigma: ControlSigma | None = None  # mm, horizontally and vertically
    relative: RelativeTolerance | None = None  # mm and ppm, at 95%, between the ends of a baseline
    min_duration: DurationRule | None = None  # minutes, and minutes for each km of a baseline
    min_redundancy: Annotated[Amount, BeforeValidator(_redundancy)] | None = None
    occupation_days: _Occupations | None = None


def numbered_receivers(count: int) -> tuple[Receiver, ...]:
    return tuple(Receiver(name=f"R{number}") for number in range(1, count + 1))
