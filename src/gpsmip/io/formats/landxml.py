"""The CgPoints of a LandXML file. Each is northing, easting and perhaps height, in the unit that the file states."""

from collections.abc import Iterator
from typing import Any

from gpsmip.io.formats.points import Feature, Layer, feature, layer_of
from gpsmip.model.errors import InputError, shown

_UNITS = {"": "", "meter": "m", "kilometer": "km", "foot": "ft", "ussurveyfoot": "us-ft"}


def landxml_layer(root: Any) -> Layer:
    unit = next((own.get("linearUnit", "") for own in root.findall("{*}Units/*")), "")
    if unit.casefold() not in _UNITS:
        raise InputError(f"its linearUnit, {shown(unit)}, cannot be read; export it in metres or feet")
    stated: dict[str, str] = next((own.attrib for own in root.findall("{*}CoordinateSystem")), {})
    code = stated.get("epsgCode", "").strip()
    system = f"EPSG:{code}" if code.isdecimal() and int(code[:9]) else stated.get("ogcWktCode", "").strip()
    if system.upper().startswith("LOCAL_CS"):
        system = ""
    return layer_of(_points(root), system=system, unit=_UNITS[unit.casefold()])


def _points(root: Any) -> Iterator[Feature]:
    for number, point in enumerate(root.findall(".//{*}CgPoint"), 1):
        values = (point.text or "").split()
        if values or not point.get("pntRef"):  # a group lists its members again, by reference
            fields = {key: point.get(key) for key in ("name", "oID", "code", "desc") if point.get(key)}
            yield feature(f"point {number}", fields, values[:2][::-1])
