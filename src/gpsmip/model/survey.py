"""The survey: what must be observed, with what, and under which rules."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, model_validator

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.quantities import DAY, parse_clock
from gpsmip.model.records import (
    FORMAT,
    Amount,
    Clock,
    Count,
    CountFromZero,
    Flag,
    Format,
    Name,
    NamePair,
    Record,
    Text,
    Window,
    explained,
    repeated,
    require_object,
    whole,
)
from gpsmip.model.travel import Legs, Position, Travel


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


def _count_or_list(value: object) -> object:
    if value is None or isinstance(value, list | tuple):
        return value
    return numbered_receivers(whole(value, most=limits.RECEIVERS))


def _not_too_many(value: object) -> object:
    if isinstance(value, list | tuple) and len(value) > limits.SESSIONS:
        raise InputError(f"{len(value):,} are above the limit of {limits.SESSIONS:,}; split the survey")
    return value


class Survey(Record):
    """A survey, checked once and then immutable.

    The keyword arguments are the keys of the survey file (docs/formats.md), with the same lists
    and dictionaries as values. A fault raises `InputError`.
    """

    format: Format = FORMAT
    name: Text | None = None
    base: Name | None = None
    receivers: Annotated[tuple[Receiver, ...] | None, BeforeValidator(_count_or_list)] = None
    stations: tuple[Station, ...] = ()
    sessions: Annotated[tuple[Session, ...], BeforeValidator(_not_too_many)]
    different_days: tuple[tuple[Name, ...], ...] = ()
    travel: Travel
    objective: Literal["max", "sum"] = "max"
    move_penalty: Amount = 0
    days: Days | None = None

    def __init__(self, /, **fields: Any) -> None:
        with explained(Survey, require_object(fields, "survey")):
            super().__init__(**fields)
        for faults in (_repeats(self), _unknown_names(self), _travel_faults(self), _size_faults(self)):
            if (fault := next(faults, None)) is not None:
                raise InputError(fault)
        if self.base is None and self.days and not (self.days.max or self.days.last or self.days.cost):
            raise InputError(
                "days: with no base, a day for each session would be free; "
                "give days a max, a last or a positive cost, or name a base"
            )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build a survey from the contents of a survey file."""
        if isinstance(data, Mapping) and "sessions" not in data and isinstance(data.get("days"), list):
            raise InputError("this is a plan, not a survey; name the survey first")
        return cls(**{key: value for key, value in require_object(data, "survey").items() if key != "$schema"})

    def to_dict(self) -> dict[str, Any]:
        """The contents of a survey file, without the keys that hold their default."""
        data = {"format": FORMAT, **self.model_dump(mode="json", exclude_defaults=True)}
        if self.receivers and self.receivers == numbered_receivers(len(self.receivers)):
            data["receivers"] = len(self.receivers)
        return data

    def replace(self, **fields: Any) -> Self:
        """A checked copy with some top-level keys changed."""
        return type(self)(**{key: getattr(self, key) for key in type(self).model_fields} | fields)

    # What follows is derived, and serves the rest of gpsmip.

    @property
    def _calendar(self) -> Days:
        return self.days or Days(last=1)

    @cached_property
    def _crewed(self) -> dict[str, tuple[str, ...]]:
        """For each session, the stations that need one of our receivers."""
        permanent = {station.name for station in self.stations if station.permanent}
        return {s.id: tuple(name for name in s.stations if name not in permanent) for s in self.sessions}

    @cached_property
    def _pending(self) -> tuple[Session, ...]:
        """The sessions that a plan must hold."""
        return tuple(s for s in self.sessions if not s.done and self._crewed[s.id])

    @cached_property
    def _fleet(self) -> tuple[Receiver, ...]:
        return self.receivers or numbered_receivers(max([1, *map(len, self._crewed.values())]))

    @cached_property
    def _places(self) -> tuple[Position, ...]:
        """Where crews may have to be."""
        names = [name for session in self._pending for name in self._crewed[session.id]]
        by_name = {station.name: station for station in self.stations}
        unique = dict.fromkeys(names + ([self.base] if self.base else []))
        return tuple(by_name.get(name) or Position(name=name) for name in unique)

    @cached_property
    def _fingerprint(self) -> str:
        """A digest of all that a proof depends on, in a form that later formats' defaults will not disturb."""
        matrices = {"travel": {"minutes", "cost"}}
        rules = self.model_dump_json(exclude={"name": True, "format": True, **matrices}, exclude_defaults=True)
        digest = hashlib.sha256(rules.encode())
        for matrix in filter(None, (self.travel.minutes, self.travel.cost)):
            digest.update(matrix.milli.astype("<i8", copy=False).data)
            digest.update(matrix.allowed.data)
        return digest.hexdigest()[:16]

    @cached_property
    def _legs(self) -> Legs:
        return self.travel.legs(self._places)


def _repeats(survey: Survey) -> Iterator[str]:
    lists: list[tuple[str, Iterable[str]]] = [
        ("sessions", (session.id for session in survey.sessions)),
        ("stations", (station.name for station in survey.stations)),
        ("receivers", (receiver.name for receiver in survey.receivers or ())),
        *((f"different_days[{number}]", group) for number, group in enumerate(survey.different_days)),
    ]
    for place, names in lists:
        if (twice := repeated(names)) is not None:
            yield f"{place}: {shown(twice)} is there twice; rename or remove one"


def _unknown_names(survey: Survey) -> Iterator[str]:
    places = dict.fromkeys([*(station.name for station in survey.stations), *(survey.travel.places or ())])
    uses: list[tuple[str, tuple[str, ...]]] = [("base", (survey.base,) if survey.base else ())]
    uses += [(f"sessions[{i}].stations ({shown(s.id)})", s.stations) for i, s in enumerate(survey.sessions)]
    uses += [(f"receivers[{i}].avoid", r.avoid) for i, r in enumerate(survey.receivers or ())]
    for place, names in uses:
        for name in names:
            if name not in places:
                yield f"{place}: {shown(name)} is not in stations or travel.places; {suggestion(name, places)}"
    for number, group in enumerate(survey.different_days):
        for name in group:
            if name not in survey._crewed:
                yield f"different_days[{number}]: no session {shown(name)}; {suggestion(name, survey._crewed)}"


def _travel_faults(survey: Survey) -> Iterator[str]:
    in_matrix = set(survey.travel.places or ())
    for place in survey._places:
        name, first = shown(place.name), survey._places[0]
        if survey.travel.minutes is not None:
            if place.name not in in_matrix:
                yield f"travel.places: {name} has no travel times; add its row and column"
        elif not place.located:
            yield f"stations: {name} has no coordinates, which speed_kmh needs; give lat and lon, or x and y"
        elif (place.lat is None) != (first.lat is None):
            yield f"stations: {shown(first.name)} and {name} mix lat, lon with x, y; use one kind for all"


def _size_faults(survey: Survey) -> Iterator[str]:
    if survey.receivers == ():
        yield "receivers: the list is empty; name at least one, or give a count"
    if (count := len(survey._fleet)) > limits.RECEIVERS:
        yield f"receivers: {count} are above the limit of {limits.RECEIVERS}; use smaller sessions"
    if (count := len(survey._places)) > limits.PLACES:
        yield f"stations: {count:,} in use are above the limit of {limits.PLACES:,}; split the survey"
