"""Points from GPX, KML and GeoJSON."""

from collections.abc import Iterator
from typing import Any

from gpsmip.io.formats.points import Feature, Layer, feature, layer_of
from gpsmip.model.errors import InputError


def gpx_layer(root: Any) -> Layer:
    """Route points stand in for waypoints where a file has none."""
    waypoints = root.findall("{*}wpt")
    points = [
        feature(f"point {n}", _children(point, "name", "cmt", "desc"), (point.get("lon"), point.get("lat")))
        for n, point in enumerate(waypoints or root.findall("{*}rte/{*}rtept"), 1)
    ]
    lines = root.findall("{*}trk") + (root.findall("{*}rte") if waypoints else [])
    return layer_of([*points, *[None] * len(lines)], in_degrees=True)


def kml_layer(root: Any) -> Layer:
    return layer_of(_placemarks(root), in_degrees=True)


def _children(element: Any, *tags: str) -> dict[str, str]:
    return {tag: text for tag in tags if (text := element.findtext(f"{{*}}{tag}", "").strip())}


def _placemarks(root: Any) -> Iterator[Feature | None]:
    for number, placemark in enumerate(root.findall(".//{*}Placemark"), 1):
        fields = {data.get("name", ""): data.text for data in placemark.findall(".//{*}SimpleData")}
        fields |= {data.get("name", ""): data.findtext("{*}value") for data in placemark.findall(".//{*}Data")}
        fields |= _children(placemark, "name", "description")
        points = placemark.findall(".//{*}Point/{*}coordinates")
        if not points:
            yield None
        for point in points:
            yield feature(f"placemark {number}", fields, f"{point.text}".split(",")[:2])


def geojson_layer(document: Any) -> Layer:
    features = [document] if _dig(document, "type") == "Feature" else _dig(document, "features")
    if not isinstance(features, list):
        raise InputError("this is not a GeoJSON FeatureCollection; export the layer as GeoJSON")
    crs = _dig(document, "crs", "properties", "name")
    points = (_point(number, one) for number, one in enumerate(features, 1))
    return layer_of(points, system=crs if isinstance(crs, str) else "", in_degrees=True)


def _point(number: int, one: Any) -> Feature | None:
    kind, point = _dig(one, "geometry", "type"), _dig(one, "geometry", "coordinates")
    if kind == "MultiPoint" and isinstance(point, list) and len(point) == 1:
        kind, point = "Point", point[0]
    properties = _dig(one, "properties")
    fields = {"id": _dig(one, "id")} | (properties if isinstance(properties, dict) else {})
    if kind != "Point":
        return None
    return feature(f"feature {number}", fields, point[:2] if isinstance(point, list) else ())


def _dig(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
