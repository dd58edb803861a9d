"""The options that `import` and `design` share."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator

from gpsmip.model.errors import InputError, shown
from gpsmip.model.overrides import Minutes, NameList, Overrides
from gpsmip.model.records import Clock, Name, Positive, Text, explained

METRES_PER = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
UNIT_WORDS = dict.fromkeys(("m", "metres", "meters", "metre", "meter"), "m") | dict.fromkeys(
    ("ft", "feet", "foot"), "ft"
)
UNIT_WORDS |= dict.fromkeys(("us-ft", "usft", "ftus", "us ft", "us-feet", "us feet", "us survey feet"), "us-ft")


def _unit(value: object) -> str:
    if str(value).casefold() not in UNIT_WORDS:
        raise InputError(f"{shown(value)} is not a unit of length here; write m, ft or us-ft")
    return UNIT_WORDS[str(value).casefold()]


class ImportOptions(Overrides):
    """With the day options of `solve`, which it inherits."""

    name: Text | None = None
    base: Name | None = None
    permanent: NameList = ()
    duration: Minutes | None = None
    day_start: Clock | None = None
    # Stations
    columns: NameList = ()
    angles: Literal["decimal", "packed"] | None = None
    crs: Annotated[Name, BeforeValidator(lambda v: f"EPSG:{v}" if isinstance(v, int) else v)] | None = None
    units: Annotated[str, BeforeValidator(_unit)] | None = None
    encoding: Name | None = None
    # Travel
    travel: Any = None
    osrm: Name | None = None
    fill: Literal["paths", "coordinates"] | None = None
    speed: Positive | None = None
    detour: Positive | None = None
    setup: Minutes | None = None
    walk_speed: Positive | None = None
    max_walk: Positive | None = None

    @classmethod
    def checked(cls, values: dict[str, Any]) -> Self:
        with explained(cls, values):
            options = cls(**values)
        if options.travel is not None and options.osrm:
            raise InputError("give --travel or --osrm, but not both")
        if options.fill and options.travel is None:
            raise InputError("--fill completes a travel table; give one with --travel")
        has_matrix = options.travel is not None or options.osrm
        if (options.speed or options.detour) and has_matrix and options.fill != "coordinates":
            raise InputError(
                "--speed and --detour would not be used beside travel times; drop them, or add --fill coordinates"
            )
        if (options.walk_speed or options.max_walk) and not options.osrm:
            raise InputError("--walk-speed and --max-walk are for --osrm; drop them")
        return options
