"""What the formats for maps and adjustments have in common: points with attributes."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gpsmip.io.tables.xlsx import cell_text
from gpsmip.model.errors import InputError
from gpsmip.model.quantities import real


class Feature(NamedTuple):
    place: str  # where in the file
    attributes: dict[str, str]
    point: tuple[float, ...]  # east and north, or X, Y and Z
    system: str = ""  # its coordinate system, in a format where each point has its own
    constraints: str = ""  # in an adjustment: C for each coordinate that is held, and F for each that is free


class Layer(NamedTuple):
    features: list[Feature]
    skipped: int = 0  # how many features were lines or areas
    system: str = ""
    unit: str = ""
    in_degrees: bool = False  # unless another system is named
    by_direction: bool = False  # whether its points are east and north, even on a system whose axes are not
    key: str = ""  # the attribute that is a database's key
    doubts: tuple[str, ...] = ()


def point_feature(place: str, attributes: Mapping[str, Any], point: Iterable[object], system: str = "") -> Feature:
    """A feature from the raw values of a file."""
    numbers = parse_point(place, point)
    texts = {key: cell_text(value).strip() for key, value in attributes.items()}
    return Feature(place=place, attributes=texts, point=numbers, system=system)


def parse_point(place: str, values: Iterable[object]) -> tuple[float, ...]:
    """Two or more finite coordinates, from numbers or text."""
    try:
        numbers = tuple(real(float(value) if isinstance(value, str) else value) for value in values)
    except ValueError:
        numbers = ()
    if len(numbers) < 2:
        raise InputError(f"{place}: its coordinates are not two numbers; mend or remove the point")
    return numbers


def layer_of(
    features: Iterable[Feature | None], *, system: str = "", unit: str = "", in_degrees: bool = False
) -> Layer:
    """None stands for a feature that is not a point."""
    all_features = list(features)
    points = [feature for feature in all_features if feature is not None]
    if not points:
        raise InputError("it holds no points; tracks, lines and areas are not stations")
    skipped = len(all_features) - len(points)
    return Layer(features=points, skipped=skipped, system=system, unit=unit, in_degrees=in_degrees)
