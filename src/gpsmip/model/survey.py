"""The survey: what must be observed, with what, and under which rules."""

import dataclasses
import hashlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator

from gpsmip.model import limits
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.parts import Days, Hotel, Receiver, Session, Specification, Station, numbered_receivers
from gpsmip.model.records import FORMAT, Amount, Format, Name, Record, Text, explained, repeated, require_object, whole
from gpsmip.model.travel import Travel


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
    idle: Literal["stay", "ahead"] = "stay"
    hotels: tuple[Hotel, ...] = ()
    specification: Specification | None = None

    def __init__(self, /, **fields: Any) -> None:
        with explained(Survey, require_object(fields, "survey")):
            super().__init__(**fields)
        for faults in (_repeats, _unknown_names, _hotel_faults, _travel_faults, _size_faults):
            if (fault := next(faults(self._campaign), None)) is not None:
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

    @cached_property
    def _campaign(self) -> Campaign:
        return Campaign(**{key.name: getattr(self, key.name) for key in dataclasses.fields(Campaign)})


def campaign_of(survey: Survey) -> Campaign:
    """A function, because every attribute of a Survey is promised to users."""
    return survey._campaign  # noqa: SLF001


def fingerprint(survey: Survey) -> str:
    """A digest of all that a proof depends on, in a form that later formats' defaults will not disturb."""
    matrices = {"travel": {"minutes", "cost"}}
    unread: dict[str, Any] = {"name": True, "format": True, "specification": True, "stations": {"__all__": {"control"}}}
    rules = survey.model_dump_json(exclude=unread | matrices, exclude_defaults=True)
    digest = hashlib.sha256(rules.encode())
    for matrix in filter(None, (survey.travel.minutes, survey.travel.cost)):
        digest.update(matrix.milli.astype("<i8", copy=False).data)
        digest.update(matrix.allowed.data)
    return digest.hexdigest()[:16]


def _repeats(campaign: Campaign) -> Iterator[str]:
    lists: list[tuple[str, Iterable[str]]] = [
        ("sessions", (session.id for session in campaign.sessions)),
        ("stations", (station.name for station in campaign.stations)),
        ("hotels", (hotel.place for hotel in campaign.hotels)),
        ("receivers", (receiver.name for receiver in campaign.receivers or ())),
        *((f"different_days[{number}]", group) for number, group in enumerate(campaign.different_days)),
    ]
    for place, names in lists:
        if (twice := repeated(names)) is not None:
            yield f"{place}: {shown(twice)} is there twice; rename or remove one"


def _unknown_names(campaign: Campaign) -> Iterator[str]:
    places = dict.fromkeys([*(station.name for station in campaign.stations), *(campaign.travel.places or ())])
    uses: list[tuple[str, tuple[str, ...]]] = [("base", (campaign.base,) if campaign.base else ())]
    uses += [(f"sessions[{i}].stations ({shown(s.id)})", s.stations) for i, s in enumerate(campaign.sessions)]
    uses += [(f"receivers[{i}].avoid", r.avoid) for i, r in enumerate(campaign.receivers or ())]
    uses += [(f"hotels[{i}].place", (hotel.place,)) for i, hotel in enumerate(campaign.hotels)]
    for place, names in uses:
        for name in names:
            if name not in places:
                yield f"{place}: {shown(name)} is not in stations or travel.places; {suggestion(name, places)}"
    for number, group in enumerate(campaign.different_days):
        for name in group:
            if name not in campaign.crewed:
                yield f"different_days[{number}]: no session {shown(name)}; {suggestion(name, campaign.crewed)}"


def _hotel_faults(campaign: Campaign) -> Iterator[str]:
    hotels, before = [hotel.place for hotel in campaign.hotels], campaign.calendar.night_before
    if hotels and (campaign.base is None or campaign.days is None):
        yield "hotels: a survey with hotels needs a base and days; add them"
    if campaign.base in hotels:
        yield f"hotels: {shown(campaign.base)} is the base, where a night is free already; remove it"
    if before is not None and before not in hotels:
        yield f"days.from: {shown(before)} is not one of the hotels; {suggestion(before, hotels)}"


def _travel_faults(campaign: Campaign) -> Iterator[str]:
    in_matrix = set(campaign.travel.places or ())
    for place in campaign.places:
        name, first = shown(place.name), campaign.places[0]
        if campaign.travel.minutes is not None:
            if place.name not in in_matrix:
                yield f"travel.places: {name} has no travel times; add its row and column"
        elif not place.located:
            yield f"stations: {name} has no coordinates, which speed_kmh needs; give lat and lon, or x and y"
        elif (place.lat is None) != (first.lat is None):
            yield f"stations: {shown(first.name)} and {name} mix lat, lon with x, y; use one kind for all"


def _size_faults(campaign: Campaign) -> Iterator[str]:
    if campaign.receivers == ():
        yield "receivers: the list is empty; name at least one, or give a count"
    if (count := len(campaign.fleet)) > limits.RECEIVERS:
        yield f"receivers: {count} are above the limit of {limits.RECEIVERS}; use smaller sessions"
    if len(campaign.hotels) > limits.HOTELS:
        yield f"hotels: {len(campaign.hotels):,} are above the limit of {limits.HOTELS}; keep the likeliest"
    if (count := len(campaign.places)) > limits.PLACES:
        yield f"stations: {count:,} in use are above the limit of {limits.PLACES:,}; split the survey"
