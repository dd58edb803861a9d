"""The options that `import` and `design` share. The docstring of `import_survey` explains each."""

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


def _typed_time_of_day(value: object) -> object:
    return parse_time_of_day(value) if isinstance(value, str) else value


def _number_as_epsg(value: object) -> object:
    return f"EPSG:{value}" if isinstance(value, int) else value


def _unit_of_length(value: object) -> str:
    heading = STATION_WORDS.parse(str(value))
    if heading.unit not in METRES_PER or heading.left_over:
        raise InputError(f"{shown(value)} is not a unit of length here; write m, ft or us-ft")
    return heading.unit


class ImportOptions(Overrides, QualityOptions):  # type: ignore[misc]
    """The options of an import. It inherits the what-if options of `solve` and the requirements of `audit`."""

    name: Text | None = None
    base: Name | None = None
    permanent: NameList = ()
    duration: Minutes | None = None
    day_start: Annotated[Clock, BeforeValidator(_typed_time_of_day)] | None = None
    hotel: tuple[GivenHotel, ...] = ()
    break_: Break | None = None
    # How the files are read
    columns: NameList = ()
    angles: Literal["decimal", "packed", "grads"] | None = None
    crs: Annotated[Name, BeforeValidator(_number_as_epsg)] | None = None
    units: Annotated[str, BeforeValidator(_unit_of_length)] | None = None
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
        """Whether `travel` is a router's saved reply, and not a table."""
        return isinstance(self.travel, str | PathLike) and str(self.travel).lower().endswith(".json")

    @classmethod
    def checked(cls, values: dict[str, Any]) -> Self:
        """The options as they were typed, checked one by one and then together."""
        values = dict(values)
        hotels = values.pop("hotel", None)
        if hotels is not None:
            with within("--hotel"):
                values["hotel"] = parse_hotels(hotels)
        daily_break = values.pop("break_", None)
        if daily_break is not None:
            with within("--break"):
                values["break_"] = parse_break(daily_break)
        with explained(cls, values):
            options = cls(**values)
        _require_consistent(options)
        return options


def _require_consistent(options: ImportOptions) -> None:
    """Refuse an option that lacks another, or that would have no effect."""
    has_file = options.travel is not None
    if options.hotel and options.base is None:
        raise InputError("--hotel needs a base, where the campaign starts and ends; give --base")
    if has_file and options.osrm:
        raise InputError("give --travel or --osrm, but not both")
    if options.fill and not has_file:
        raise InputError("--fill completes a travel table; give one with --travel")
    uses_coordinates = options.fill == "coordinates" or not (has_file or options.osrm)
    if (options.speed or options.detour) and not uses_coordinates:
        raise InputError(
            "--speed and --detour would not be used beside travel times; drop them, or add --fill coordinates"
        )
    uses_router = options.osrm or options.has_reply
    if (options.walk_speed or options.max_walk) and not uses_router:
        raise InputError("--walk-speed and --max-walk are for --osrm or a saved routing reply; drop them")
