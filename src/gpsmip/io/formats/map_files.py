"""Points from GPX, KML and GeoJSON."""

import html
import re
from collections.abc import Iterator
from typing import Any

from gpsmip.io.formats.points import Feature, Layer, layer_of, point_feature
from gpsmip.io.formats.xml_text import Element, text_at
from gpsmip.model import limits
from gpsmip.model.errors import InputError

_TAG = re.compile(r"</?[A-Za-z!][^<>]*>")
_STYLE_OR_SCRIPT = re.compile(r"<(style|script)\b[^<>]*>[^<]*", re.IGNORECASE)


def gpx_layer(root: Element) -> Layer:
    """Route points stand in for waypoints where a file has none."""
    points = root.findall("{*}wpt")
    lines = root.findall("{*}trk")
    if points:
        lines += root.findall("{*}rte")
    else:
        points = root.findall("{*}rte/{*}rtept")

    features = []
    for number, point in enumerate(points, 1):
        attributes = _child_texts(point, "name", "cmt", "desc")
        features.append(point_feature(f"point {number}", attributes, (point.get("lon"), point.get("lat"))))
    return layer_of(features, in_degrees=True)._replace(skipped=len(lines))


def kml_layer(root: Element) -> Layer:
    return layer_of(_kml_features(root), in_degrees=True)


def _kml_features(root: Element) -> Iterator[Feature | None]:
    for number, placemark in enumerate(root.findall(".//{*}Placemark"), 1):
        attributes = _kml_attributes(placemark)
        points = placemark.findall(".//{*}Point/{*}coordinates")
        if not points:
            yield None
        for point in points:
            lon_and_lat = (point.text or "").split(",")[:2]
            yield point_feature(f"placemark {number}", attributes, lon_and_lat)


def _kml_attributes(placemark: Element) -> dict[str, str | None]:
    attributes = {}
    for data in placemark.findall(".//{*}SimpleData"):
        attributes[data.get("name", "")] = data.text
    for data in placemark.findall(".//{*}Data"):
        attributes[data.get("name", "")] = data.findtext("{*}value")
    attributes.update(_child_texts(placemark, "name", "description"))
    if description := attributes.get("description"):
        attributes["description"] = _without_markup(description)
    return attributes


def _without_markup(text: str) -> str:
    """The words of a description, which KML allows to be HTML."""
    if not _TAG.search(text):
        return text
    return " ".join(html.unescape(_TAG.sub(" ", _STYLE_OR_SCRIPT.sub(" ", text))).split())


def _child_texts(element: Element, *tags: str) -> dict[str, str]:
    """The text of each of these children that has any."""
    texts = {tag: text_at(element, tag) for tag in tags}
    return {tag: text for tag, text in texts.items() if text}


def geojson_layer(document: Any) -> Layer:
    is_single_feature = _value_at(document, "type") == "Feature"
    entries = [document] if is_single_feature else _value_at(document, "features")
    if not isinstance(entries, list):
        raise InputError("this is not a GeoJSON FeatureCollection; export the layer as GeoJSON")
    features = [_geojson_feature(number, entry) for number, entry in enumerate(entries, 1)]
    system = _value_at(document, "crs", "properties", "name")
    return layer_of(features, system=system if isinstance(system, str) else "", in_degrees=True)


def _geojson_feature(number: int, entry: Any) -> Feature | None:
    geometry_type = _value_at(entry, "geometry", "type")
    coordinates = _value_at(entry, "geometry", "coordinates")
    if geometry_type == "MultiPoint" and isinstance(coordinates, list) and len(coordinates) == 1:
        coordinates = coordinates[0]
    elif geometry_type != "Point":
        return None

    attributes = {"id": _value_at(entry, "id")}
    properties = _value_at(entry, "properties")
    if isinstance(properties, dict):
        attributes.update(properties)
    values = coordinates if isinstance(coordinates, list) else []
    z = [value for value in values[2:3] if isinstance(value, int | float) and abs(value) < limits.AMOUNT]
    point = values[:2] + z  # geocentric coordinates need their third
    return point_feature(f"feature {number}", attributes, point)


def _value_at(value: Any, *keys: str) -> Any:
    """The value at the end of a path of keys; None if the JSON has another shape."""
    for key in keys:
        if not isinstance(value, dict):
            return None
        value = value.get(key)
    return value
