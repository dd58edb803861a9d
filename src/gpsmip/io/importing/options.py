"""The options that `import` and `design` share."""

from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator

from gpsmip.io.importing.camp_options import GivenHotel, parse_break, parse_hotels
from gpsmip.io.importing.stations.words import METRES_PER, STATION_WORDS
from gpsmip.model.errors import InputError, shown, within
from gpsmip.model.overrides import Minutes, NameList, Overrides
from gpsmip.model.parts import Break
from gpsmip.model.quantities import parse_time_of_day
from gpsmip.model.records import Clock, Name, Positive, Text, explained
from gpsmip.quality.requirements import QualityOptions


def _unit(value: object) -> str:
    heading = STATION_WORDS.parse(str(value))
    if heading.unit not in METRES_PER or heading.rest:
        raise InputError(f"{shown(value)} is not a unit of length here; write m, ft or us-ft")
    return heading.unit


class ImportOptions(Overrides, QualityOptions):  # type: ignore[misc]
    """With the day options of `solve` and the requirements of `audit`, which it inherits."""

    name: Text | None = None
    base: Name | None = None
    permanent: NameList = ()
    duration: Minutes | None = None
    day_start: Annotated[Clock, BeforeValidator(lambda v: parse_time_of_day(v) if isinstance(v, str) else v)] | None = (
        None
    )
    hotel: tuple[GivenHotel, ...] = ()
    break_: Break | None = None
    # Stations
    columns: NameList = ()
    angles: Literal["decimal", "packed", "grads"] | None = None
    crs: Annotated[Name, BeforeValidator(lambda v: f"EPSG:{v}" if isinstance(v, int) else v)] | None = None
    units: Annotated[str, BeforeValidator(_unit)] | None = None
    encoding: Name | None = None
    delimiter: Literal["tab", "semicolon", "bar", "comma", "spaces", "space"] | None = None
    layer: Name | None = None
    # Travel
    travel: Any = None
    osrm: Name | None = None
    fill: Literal["paths", "coordinates"] | None = None
    speed: Positive | None = None
    detour: Positive | None = None
    setup: Minutes | None = None
    walk_speed: Positive | None = None
    max_walk: Positive | None = None

    @property
    def has_reply(self) -> bool:
        return isinstance(self.travel, str | PathLike) and str(self.travel).lower().endswith(".json")

    @classmethod
    def checked(cls, values: dict[str, Any]) -> Self:
        values = dict(values)
        for key, parse in (("hotel", parse_hotels), ("break_", parse_break)):
            if (value := values.pop(key, None)) is not None:
                with within(f"--{key.rstrip('_')}"):
                    values[key] = parse(value)
        with explained(cls, values):
            options = cls(**values)
        if options.hotel and options.base is None:
            raise InputError("--hotel needs a base, where the campaign starts and ends; give --base")
        if options.travel is not None and options.osrm:
            raise InputError("give --travel or --osrm, but not both")
        if options.fill and options.travel is None:
            raise InputError("--fill completes a travel table; give one with --travel")
        has_matrix = options.travel is not None or options.osrm
        if (options.speed or options.detour) and has_matrix and options.fill != "coordinates":
            raise InputError(
                "--speed and --detour would not be used beside travel times; drop them, or add --fill coordinates"
            )
        if (options.walk_speed or options.max_walk) and not (options.osrm or options.has_reply):
            raise InputError("--walk-speed and --max-walk are for --osrm or a saved routing reply; drop them")
        return options
