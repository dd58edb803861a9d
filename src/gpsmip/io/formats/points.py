"""What the formats for maps and adjustments have in common: points with attributes."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gpsmip.io.tables.xlsx import cell_text
from gpsmip.model.errors import InputError
from gpsmip.model.quantities import real


class Feature(NamedTuple):
    place: str  # where in the file
    fields: dict[str, str]
    point: tuple[float, ...]  # east and north, or X, Y and Z
    system: str = ""  # if each point has its own


class Layer(NamedTuple):
    features: list[Feature]
    skipped: int = 0  # lines and areas
    system: str = ""
    unit: str = ""
    in_degrees: bool = False  # unless another system is named


def feature(place: str, fields: Mapping[str, Any], point: Iterable[object], system: str = "") -> Feature:
    try:
        numbers = tuple(real(float(value) if isinstance(value, str) else value) for value in point)
    except ValueError:
        numbers = ()
    if len(numbers) < 2:
        raise InputError(f"{place}: its coordinates are not two numbers; mend or remove the point")
    return Feature(place, {key: cell_text(value).strip() for key, value in fields.items()}, numbers, system)


def layer_of(found: Iterable[Feature | None], **about: Any) -> Layer:
    """None stands for a feature that is not a point."""
    every = list(found)
    if not (points := [one for one in every if one is not None]):
        raise InputError("it holds no points; tracks, lines and areas are not stations")
    return Layer(points, len(every) - len(points), **about)


def parse_xml(data: bytes) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(data.lstrip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are never resolved; remove its DOCTYPE") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML ({error}); export it again") from None


def root_name(root: Any) -> str:
    return str(root.tag).rpartition("}")[2]
