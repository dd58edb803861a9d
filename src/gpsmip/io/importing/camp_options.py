"""Hotels and the break, as people type them in options."""

import re
from collections.abc import Mapping
from typing import Any

from gpsmip.io.tables.times import parse_window
from gpsmip.model.errors import InputError, shown, within
from gpsmip.model.parts import Break, Hotel, Station
from gpsmip.model.quantities import parse_minutes
from gpsmip.model.records import explained

BREAK_WINDOW = ("11:30", "14:00")
NEVER = "never"

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_HOTEL = re.compile(rf"([^=]+?)\s*(?:=\s*({_NUMBER})?\s*)?(?:@\s*({_NUMBER})[\s,]+({_NUMBER}))?")
_DURING = re.compile(rf"during[\s=:]*(.+)|({NEVER})$")
_BEFORE_UNIT = re.compile(r" (?=(?:[ap]\.?m|m|mins?|minutes?|h|hrs?|hours?)\b)")


class GivenHotel(Hotel):
    """`site` is there if the option itself says where the hotel is."""

    site: Station | None = None


def parse_hotels(value: Any) -> list[GivenHotel]:
    """One text, a list of texts or of the survey file's objects, or a cost for each name."""
    if isinstance(value, Mapping):
        value = [{"place": place, "cost": cost} for place, cost in value.items()]
    return [_hotel(one) for one in (value if isinstance(value, list | tuple) else [value])]


def _hotel(value: Any) -> GivenHotel:
    if isinstance(value, Hotel | Mapping):
        with explained(Hotel, value):
            return GivenHotel(**Hotel.model_validate(value).model_dump())
    match = _HOTEL.fullmatch(" ".join(value.split())) if isinstance(value, str) and len(value) < 1000 else None
    if match is None:
        raise InputError(f"{shown(value)} is not a hotel; write Inn, Inn=90 or Inn=90@54.6,-3.1, and give each its own")
    place, cost, lat, lon = match.groups()
    with within(shown(place)), explained(GivenHotel, {}):
        site = None if lat is None else Station(name=place, lat=float(lat), lon=float(lon))
        return GivenHotel(place=place, cost=float(cost or 0), site=site)


def parse_break(value: Any) -> Break:
    """Minutes, a text such as "45@11:30-14:00,during=90", or the survey file's object."""
    if isinstance(value, Break):
        return value
    if isinstance(value, str):
        value = _break_fields(value)
    fields = {"window": BREAK_WINDOW, **(value if isinstance(value, Mapping) else {"minutes": value})}
    with explained(Break, fields):
        return Break.model_validate(fields)


def _break_fields(text: str) -> dict[str, Any]:
    typed = _BEFORE_UNIT.sub("", " ".join(text.lower().split()))
    during = None
    if named := _DURING.search(typed):
        typed, during = typed[: named.start()], named[1] or named[2]
    parts = re.split(r"(?:[ @,;/\u2013-]|\bto\b)+", typed.rstrip(" @,;/"))
    if during is None and [":" in part for part in parts[1:]] == [True, True, False]:
        during = parts.pop()
    if len(parts) not in (1, 3) or not all(parts):
        raise InputError(f"{shown(text)} is not a break; write 45, 45@11:30-14:00 or 45@11:30-14:00,during=90")
    fields: dict[str, Any] = {"minutes": parse_minutes(parts[0])}
    if parts[1:]:
        fields["window"] = parse_window(*parts[1:])
    if during is not None:
        fields["during"] = None if during == NEVER else parse_minutes(during)
    return fields
