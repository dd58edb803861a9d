"""The CgPoints of a LandXML file. Each is northing, easting and perhaps height, in the unit that the file states."""

from collections.abc import Iterator

from gpsmip.io.formats.points import Feature, Layer, layer_of, point_feature
from gpsmip.io.formats.xml_text import Element
from gpsmip.model.errors import InputError, shown

_UNITS = {"": "", "meter": "m", "kilometer": "km", "foot": "ft", "ussurveyfoot": "us-ft"}
_ATTRIBUTES = ("name", "oID", "code", "desc")
_MOST_CODE_DIGITS = 9  # more than any EPSG code has; `int` refuses very long text


def landxml_layer(root: Element) -> Layer:
    return layer_of(_points(root), unit=_unit(root), system=_system(root))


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


def _points(root: Element) -> Iterator[Feature]:
    for number, point in enumerate(root.findall(".//{*}CgPoint"), 1):
        values = (point.text or "").split()
        if not values and point.get("pntRef"):  # a group lists its members again, by reference
            continue
        attributes = {key: point.get(key) for key in _ATTRIBUTES if point.get(key)}
        north_and_east = values[:2]
        yield point_feature(f"point {number}", attributes, reversed(north_and_east))
