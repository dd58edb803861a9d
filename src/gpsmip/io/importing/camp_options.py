"""Hotels and the break, as people type them in options."""

import re
from collections.abc import Mapping
from typing import Any

from gpsmip.io.tables.times import parse_window
from gpsmip.model.errors import InputError, shown, within
from gpsmip.model.parts import Break, Hotel, Station
from gpsmip.model.quantities import parse_minutes
from gpsmip.model.records import explained

BREAK_OPENS = "11:30"  # unless a window is given
BREAK_CLOSES = "14:00"
NEVER = "never"  # of a break that may fall in no session

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_HOTEL = re.compile(
    r"(?P<place>[^=]+?)\s*"
    rf"(?:=\s*(?P<cost>{_NUMBER})?\s*)?"
    rf"(?:@\s*(?P<lat>{_NUMBER})[\s,]+(?P<lon>{_NUMBER}))?"
)
_TOO_LONG_FOR_HOTEL = 1000  # characters, at which matching would be slow

_DURING = re.compile(rf"during[\s=:]*(?P<length>.+)|{NEVER}$")
_SPACE_BEFORE_UNIT = re.compile(r" (?=(?:[ap]\.?m|m|mins?|minutes?|h|hrs?|hours?)\b)")
_BETWEEN_PARTS = re.compile(r"(?:[ @,;/\u2013-]|\bto\b)+")


class GivenHotel(Hotel):
    """`site` is there if the option itself says where the hotel is."""

    site: Station | None = None


def parse_hotels(value: Any) -> list[GivenHotel]:
    """One text, a list of texts or of the survey file's objects, or a cost for each name."""
    if isinstance(value, Mapping):
        return [_hotel({"place": place, "cost": cost}) for place, cost in value.items()]
    if isinstance(value, list | tuple):
        return [_hotel(item) for item in value]
    return [_hotel(value)]


def _hotel(value: Any) -> GivenHotel:
    if isinstance(value, Hotel | Mapping):
        with explained(Hotel, value):
            return GivenHotel(**Hotel.model_validate(value).model_dump())
    match = None
    if isinstance(value, str) and len(value) < _TOO_LONG_FOR_HOTEL:
        match = _HOTEL.fullmatch(" ".join(value.split()))
    if match is None:
        raise InputError(f"{shown(value)} is not a hotel; write Inn, Inn=90 or Inn=90@54.6,-3.1, and give each its own")
    place = match["place"]
    with within(shown(place)), explained(GivenHotel, {}):
        site = None
        if match["lat"] is not None:
            site = Station(name=place, lat=float(match["lat"]), lon=float(match["lon"]))
        return GivenHotel(place=place, cost=float(match["cost"] or 0), site=site)


def parse_break(value: Any) -> Break:
    """Minutes, a text such as "45@11:30-14:00,during=90", or the survey file's object."""
    if isinstance(value, Break):
        return value
    fields: dict[str, Any] = {"window": (BREAK_OPENS, BREAK_CLOSES)}
    if isinstance(value, str):
        fields.update(_break_fields(value))
    elif isinstance(value, Mapping):
        fields.update(value)
    else:
        fields["minutes"] = value
    with explained(Break, fields):
        return Break.model_validate(fields)


def _break_fields(text: str) -> dict[str, Any]:
    """The length; then perhaps a window; then perhaps the shortest session in which the break may fall."""
    typed = " ".join(text.lower().split())
    typed = _SPACE_BEFORE_UNIT.sub("", typed)  # so that "45 min" and "1:30 pm" stay one part each
    during = None
    if match := _DURING.search(typed):
        during = match["length"] or NEVER
        typed = typed[: match.start()]
    length, *window = _BETWEEN_PARTS.split(typed.rstrip(" @,;/"))
    are_clock_times = [":" in part for part in window]
    if during is None and are_clock_times == [True, True, False]:  # as in 45,11:30,14:00,90
        during = window.pop()
    if not length or len(window) not in (0, 2) or not all(window):
        raise InputError(f"{shown(text)} is not a break; write 45, 45@11:30-14:00 or 45@11:30-14:00,during=90")

    fields: dict[str, Any] = {"minutes": parse_minutes(length)}
    if window:
        opens, closes = window
        fields["window"] = parse_window(opens, closes)
    if during is not None:
        fields["during"] = None if during == NEVER else parse_minutes(during)
    return fields
