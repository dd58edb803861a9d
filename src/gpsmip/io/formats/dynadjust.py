"""DynAdjust's station and measurement files, as DNA (fixed columns) or DynaML (XML)."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gpsmip.io.formats.epsg import UTM_ZONES, WGS_84_DEGREES, WGS_84_GEOCENTRIC, wgs_84_utm
from gpsmip.io.formats.points import Feature, Layer, layer_of, parse_point, point_feature
from gpsmip.io.formats.xml_text import Element, text_at
from gpsmip.io.tables.angles import parse_angle
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, counted, listed, shown, within

_DNA_HEADER = "!#=DNA"
_HEADER_WITHIN = 20  # bytes, which leaves room for a byte order mark
_COMMENT_MARKS = ("*", "!")

# A station's line in DNA: its name, whether each coordinate is constrained or free, and their type. Then come their
# values, the zone and a description. A name's field is 20 bytes, so one with accents has fewer characters.
_STATION_LINE = re.compile(r"(?P<name>.{1,20})(?P<constraints>[CFcf]{3}) (?P<type>\w{3})(?P<remainder>.*)")
_NUMBER = r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?"
_GAP = r"(?:\s+|(?=[-+]))"
_VALUES_APART = re.compile(rf"\s*({_NUMBER}){_GAP}({_NUMBER}){_GAP}({_NUMBER})(?![0-9.])")
_VALUE_WIDTHS = (20, 14)  # in versions 3.01 and 3.00; a value that fills its field touches the next
_ZONE_WIDTH = 3
_ZONE = re.compile(r"(?P<hemisphere>[NS]?) ?(?P<number>[0-9]{1,2})")

# A measurement's line in DNA, after the letter of its type.
_IGNORE_FIELD = slice(1, 2)
_FIRST_STATION_FIELD = slice(2, 22)
_SECOND_STATION_FIELD = slice(22, 42)
_CLUSTER_SIZE_FIELD = slice(42, 62)

_BASELINE = "G"
_CLUSTER = "X"  # of baselines that were observed together
_GNSS_TYPES = (_BASELINE, _CLUSTER)

_MOST_TYPES_LISTED = 20


class _Measurement(NamedTuple):
    number: int  # of its line, or its place among the measurements
    kind: str  # the letter of its type
    is_ignored: bool
    station_pairs: list[tuple[str, str]]


def has_dna_header(data: bytes) -> bool:
    return _DNA_HEADER.encode() in data[:_HEADER_WITHIN]


def dna_layer(text: str) -> Layer:
    if _is_headed_otherwise(text, "STN"):
        raise InputError("this is DynAdjust's, and a measurement file; give it as --baselines or --sessions")
    features = []
    for number, line in _data_lines(text):
        place = f"row {number}"
        match = _STATION_LINE.match(line)
        split = _split_after_values(match["remainder"]) if match else None
        if match is None or split is None:
            raise InputError(f"{place}: this is not a station as DNA 3 writes one; check its columns")
        values, after_values = split
        zone, description = _zone_and_description(after_values, is_utm=match["type"].upper() == "UTM")
        feature = _station(
            place=place,
            attributes={"name": match["name"], "description": description},
            coordinate_type=match["type"],
            values=values,
            zone=zone,
        )
        features.append(feature._replace(constraints=match["constraints"].upper()))
    return layer_of(features)


def _split_after_values(text: str) -> tuple[Sequence[str], str] | None:
    """The three values that a text starts with, and the rest of it."""
    if apart := _VALUES_APART.match(text):
        return apart.groups(), text[apart.end() :]
    for width in _VALUE_WIDTHS:
        values = [text[start : start + width].strip() for start in range(0, 3 * width, width)]
        if all(re.fullmatch(_NUMBER, value) for value in values):
            return values, text[3 * width :]
    return None


def _zone_and_description(after_values: str, *, is_utm: bool) -> tuple[str, str]:
    """The zone is in its own field. If that is blank, the first word will do for UTM, which must have one."""
    field = after_values[: _ZONE_WIDTH + 1]
    if _ZONE.fullmatch(field.strip().upper()) and not field[_ZONE_WIDTH:].strip():
        return field, after_values[_ZONE_WIDTH:]
    if not is_utm:
        return "", after_values
    zone, _, description = after_values.strip().partition(" ")
    return zone, description


def dynaml_layer(root: Element) -> Layer:
    stations = root.findall("{*}DnaStation")
    if not stations:
        raise InputError("it holds no stations; give a measurement file as --baselines or --sessions")
    features = []
    for number, station in enumerate(stations, 1):
        feature = _station(
            place=f"station {number}",
            attributes={"name": text_at(station, "Name"), "description": text_at(station, "Description")},
            coordinate_type=text_at(station, "Type"),
            values=[text_at(station, "StationCoord", axis) for axis in ("XAxis", "YAxis", "Height")],
            zone=text_at(station, "StationCoord", "HemisphereZone"),
        )
        features.append(feature._replace(constraints=text_at(station, "Constraints").upper()))
    return layer_of(features)


def _station(
    *, place: str, attributes: dict[str, str], coordinate_type: str, values: Sequence[str], zone: str
) -> Feature:
    """The reference frames that DynAdjust knows are all within a few metres of WGS 84, so none is converted."""
    horizontal = values[:2]
    match coordinate_type.upper():
        case "XYZ":
            return point_feature(place, attributes, values, WGS_84_GEOCENTRIC)
        case "LLH":
            return point_feature(place, attributes, _lon_and_lat(place, horizontal), WGS_84_DEGREES)
        case "UTM":
            return point_feature(place, attributes, horizontal, _utm_system(place, zone))
    raise InputError(
        f"{place}: coordinates of type {shown(coordinate_type)} cannot be read; export them as LLH, UTM or XYZ"
    )


def _lon_and_lat(place: str, packed_angles: Sequence[str]) -> tuple[float, float]:
    """From a latitude and a longitude in DD.MMSS."""
    parse_point(place, packed_angles)  # refuses all but plain numbers, which `parse_angle` would not
    packed_lat, packed_lon = packed_angles
    with within(place):
        lat = parse_angle(packed_lat, "latitude", float, "packed")
        lon = parse_angle(packed_lon, "longitude", float, "packed")
    return lon, lat


def _utm_system(place: str, zone: str) -> str:
    """A zone with no letter is southern."""
    match = _ZONE.fullmatch(zone.strip().upper())
    if match is None or int(match["number"]) not in UTM_ZONES:
        raise InputError(f"{place}: {shown(zone)} is not a UTM zone; write it like 55 or N33")
    return wgs_84_utm(int(match["number"]), is_southern=match["hemisphere"] != "N")


def dna_baselines(text: str, source: str) -> Table:
    if _is_headed_otherwise(text, "MSR"):
        raise InputError("this is DynAdjust's, and a station file; give it as --stations")
    measurements: list[_Measurement] = []
    for number, line in _data_lines(text):
        kind = line[0].upper()
        first_station = line[_FIRST_STATION_FIELD].strip()
        second_station = line[_SECOND_STATION_FIELD].strip()
        pair = (first_station, second_station)

        follows_cluster = bool(measurements) and measurements[-1].kind == _CLUSTER
        gives_size = bool(line[_CLUSTER_SIZE_FIELD].strip())  # as only the first baseline of a cluster does
        if kind == _CLUSTER and follows_cluster and not gives_size:
            measurements[-1].station_pairs.append(pair)
        elif kind in _GNSS_TYPES or (kind != " " and first_station):  # other lines hold a measurement's values
            is_ignored = line[_IGNORE_FIELD] == "*"
            measurements.append(_Measurement(number=number, kind=kind, is_ignored=is_ignored, station_pairs=[pair]))
    return _baseline_table(measurements, source, along="row")


def dynaml_baselines(root: Element, source: str) -> Table:
    measurements = []
    for number, element in enumerate(root.findall("{*}DnaMeasurement"), 1):
        kind = text_at(element, "Type").upper()
        firsts = _all_texts(element, "First")
        seconds = _all_texts(element, "Second")
        if kind in _GNSS_TYPES and (len(firsts) != len(seconds) or not firsts):
            raise InputError(f"measurement {number}: each baseline needs a First and a Second; export it again")
        measurement = _Measurement(
            number=number,
            kind=kind,
            is_ignored=bool(text_at(element, "Ignore")),
            station_pairs=list(zip(firsts, seconds, strict=False)),
        )
        measurements.append(measurement)
    return _baseline_table(measurements, source, along="measurement")


def _all_texts(element: Element, tag: str) -> list[str]:
    return [(child.text or "").strip() for child in element.findall("{*}" + tag)]


def _is_headed_otherwise(text: str, file_type: str) -> bool:
    """Whether the file has a DNA header, and that names another type of file."""
    return text.startswith(_DNA_HEADER) and file_type not in text.splitlines()[0]


def _data_lines(text: str) -> list[tuple[int, str]]:
    """Each line that is neither blank nor a comment, with its number."""
    numbered_lines = enumerate(text.splitlines(), 1)
    return [(number, line) for number, line in numbered_lines if line.strip() and not line.startswith(_COMMENT_MARKS)]


def _baseline_table(measurements: Iterable[_Measurement], source: str, *, along: str) -> Table:
    """A row for each baseline. Those of a cluster share a session. `along` is what messages call a row."""
    rows = [(0, ["session", "from", "to"])]
    sessions = 0
    left_out = Counter[str]()
    for measurement in measurements:
        if measurement.is_ignored:
            left_out["marked as ignored"] += 1
        elif measurement.kind not in _GNSS_TYPES:
            left_out[f"of type {measurement.kind}"] += 1
        else:
            sessions += 1
            for first, second in measurement.station_pairs:
                rows.append((measurement.number, [f"S{sessions}", first, second]))
    if not sessions:
        raise InputError("it holds no GNSS baselines (types G and X); give a station file as --stations")

    table = Table.of(source, rows)
    table.row_word = along
    if left_out:
        reasons = listed((f"{count:,} {reason}" for reason, count in left_out.items()), _MOST_TYPES_LISTED)
        table.notes.append(f"{source}: left out {counted(left_out.total(), 'measurement')}: {reasons}")
    return table
