"""Named points from GPX, KML, KMZ and GeoJSON files."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gpsmip.io.archive import DAMAGE, open_archive
from gpsmip.io.files import read_bytes
from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.notes import Notes
from gpsmip.io.tables.table import key_of, parse_flag
from gpsmip.io.tables.xlsx import cell_text
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.quantities import real

GEO_SUFFIXES = (".gpx", ".kml", ".kmz", ".geojson", ".json")
NAME_KEYS = "station stationid stationname mark markid code id point pointid pointname pointno pointnumber pt ptno"
NAME_KEYS += " site siteid sitename stn name label markname number no p"


class Mark(NamedTuple):
    """A station as a file gives it. `place` says where; `east` and `north` are in the file's own system."""

    place: str
    name: str
    east: float | None = None
    north: float | None = None
    permanent: bool = False


def read_geo_file(path: Path, wanted: Collection[str], notes: Notes) -> tuple[list[Mark], str | None]:
    """The points, and the coordinate system if the file names one."""
    suffix, crs = path.suffix.lower(), None
    with within(path):
        data = read_bytes(path)
        if suffix in (".geojson", ".json"):
            document = parse_json(data)
            found, crs = list(_features(document, wanted)), _dig(document, "crs", "properties", "name")
        else:
            root = _parse_xml(_unpack(data) if suffix == ".kmz" else data)
            found = list(_waypoints(root) if suffix == ".gpx" else _placemarks(root))
        marks = [mark._replace(place=f"{path}, {mark.place}") for mark in found if mark is not None]
        if not marks:
            raise InputError("it holds no points (waypoints or placemarks); tracks and lines are not stations")
    if len(marks) < len(found):
        notes.warnings.append(f"{path}: skipped {counted(len(found) - len(marks), 'feature')} that are not points")
    return marks, crs if isinstance(crs, str) else None


def _unpack(data: bytes) -> bytes:
    archive = open_archive(data, "a .kmz archive")
    names = sorted((name for name in archive.namelist() if name.lower().endswith(".kml")), key=lambda n: n != "doc.kml")
    try:
        return archive.read(names[0])
    except (IndexError, *DAMAGE):
        raise InputError("it holds no readable .kml file; export it again") from None


def _parse_xml(data: bytes) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(data.lstrip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are never resolved; remove its DOCTYPE") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML ({error}); export it again") from None


def _mark(place: str, name: str | None, east: object, north: object, permanent: str = "") -> Mark:
    with within(place):
        if not (name or "").strip():
            raise InputError("the point has no name; give it one")
        try:
            numbers = [real(float(value) if isinstance(value, str) else value) for value in (east, north)]
        except ValueError:
            raise InputError(
                f"the coordinates of {shown(name)} are not two numbers; mend or remove the point"
            ) from None
        return Mark(place, (name or "").strip(), numbers[0], numbers[1], parse_flag(permanent))


def _waypoints(root: Any) -> Iterator[Mark | None]:
    """Route points stand in for waypoints where a file has none."""
    waypoints = root.findall("{*}wpt")
    for number, point in enumerate(waypoints or root.findall("{*}rte/{*}rtept"), 1):
        yield _mark(f"point {number}", point.findtext("{*}name"), point.get("lon"), point.get("lat"))
    yield from (None for _ in root.findall("{*}trk") + (root.findall("{*}rte") if waypoints else []))


def _placemarks(root: Any) -> Iterator[Mark | None]:
    for number, placemark in enumerate(root.findall(".//{*}Placemark"), 1):
        points = placemark.findall(".//{*}Point/{*}coordinates")
        if not points:
            yield None
        for point in points:
            east, north = f"{point.text},".split(",")[:2]
            yield _mark(f"placemark {number}", placemark.findtext("{*}name"), east, north)


def _dig(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _features(document: Any, wanted: Collection[str]) -> Iterator[Mark | None]:
    features = [document] if _dig(document, "type") == "Feature" else _dig(document, "features")
    if not isinstance(features, list):
        raise InputError("this is not a GeoJSON FeatureCollection; export the layer as GeoJSON")
    fields = []
    for feature in features:
        properties = _dig(feature, "properties")
        items = {"id": _dig(feature, "id")} | (properties if isinstance(properties, dict) else {})
        fields.append({key_of(key): cell_text(value) for key, value in items.items()})
    keys = [key for key in ["name", *NAME_KEYS.split()] if any(own.get(key) for own in fields)]
    key = max(keys, key=lambda key: sum(own.get(key, "").casefold() in wanted for own in fields), default="")
    for number, (feature, own) in enumerate(zip(features, fields, strict=True), 1):
        kind, point = _dig(feature, "geometry", "type"), _dig(feature, "geometry", "coordinates")
        if kind == "MultiPoint" and isinstance(point, list) and len(point) == 1:
            kind, point = "Point", point[0]
        east, north, *_ = [*(point if isinstance(point, list) else []), None, None]
        yield (
            _mark(f"feature {number}", own.get(key), east, north, own.get("permanent", "")) if kind == "Point" else None
        )
