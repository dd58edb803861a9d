"""The CgPoints of a LandXML file: northing and easting in the unit that it states, or else latitude and longitude."""

from collections.abc import Iterable, Iterator

from gpsmip.io.formats.points import Feature, Layer, layer_of, point_feature
from gpsmip.io.formats.xml_text import Element
from gpsmip.model.errors import InputError, shown

_UNITS = {"": "", "meter": "m", "kilometer": "km", "foot": "ft", "ussurveyfoot": "us-ft"}
_ATTRIBUTES = ("name", "oID", "code", "desc")
_MOST_CODE_DIGITS = 9  # more than any EPSG code has; `int` refuses very long text
_DEGREES = "decimal degrees"  # the schema's default for latitudes and longitudes
_DATUM_NOT_APPLIED = (
    "the system that it names was not applied to its latitudes and longitudes; "
    "unless they are on WGS 84, --crs must give their datum"
)


def landxml_layer(root: Element) -> Layer:
    points = list(_points(root))
    are_angles = all(point.get("latitude") and not _values(point) for point in points)
    if points and are_angles:
        return _layer_of_angles(root, points)
    features = [_feature(number, point, reversed(_values(point)[:2])) for number, point in enumerate(points, 1)]
    return layer_of(features, unit=_unit(root), system=_system(root))._replace(by_direction=True)


def _layer_of_angles(root: Element, points: list[Element]) -> Layer:
    units = root.find("{*}Units/*")
    unit = _DEGREES if units is None else units.get("latLongAngularUnit", _DEGREES)
    if unit.casefold() != _DEGREES:
        raise InputError(
            f"its latitudes and longitudes are in {shown(unit)}; export them in {_DEGREES}, or as northing and easting"
        )
    features = []
    for number, point in enumerate(points, 1):
        features.append(_feature(number, point, (point.get("longitude"), point.get("latitude"))))
    doubts = (_DATUM_NOT_APPLIED,) if _system(root) else ()
    return layer_of(features, in_degrees=True)._replace(doubts=doubts)


def _unit(root: Element) -> str:
    units = root.find("{*}Units/*")
    stated = "" if units is None else units.get("linearUnit", "")
    if stated.casefold() not in _UNITS:
        raise InputError(f"its linearUnit, {shown(stated)}, cannot be read; export it in metres or feet")
    return _UNITS[stated.casefold()]


def _system(root: Element) -> str:
    """An EPSG code or well-known text; empty for a local grid."""
    system = root.find("{*}CoordinateSystem")
    if system is None:
        return ""
    code = system.get("epsgCode", "").strip()
    if code.isdecimal() and int(code[:_MOST_CODE_DIGITS]) != 0:
        return f"EPSG:{code}"
    well_known_text = system.get("ogcWktCode", "").strip()
    return "" if well_known_text.upper().startswith("LOCAL_CS") else well_known_text


def _points(root: Element) -> Iterator[Element]:
    for point in root.findall(".//{*}CgPoint"):
        if _values(point) or not point.get("pntRef"):  # a group lists its members again, by reference
            yield point


def _values(point: Element) -> list[str]:
    return str(point.text or "").split()


def _feature(number: int, point: Element, east_and_north: Iterable[object]) -> Feature:
    attributes = {key: point.get(key) for key in _ATTRIBUTES if point.get(key)}
    return point_feature(f"point {number}", attributes, east_and_north)
