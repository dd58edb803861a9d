"""DynAdjust's station and measurement files, as DNA (fixed columns) or DynaML (XML)."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gpsmip.io.formats.points import Feature, Layer, feature, layer_of
from gpsmip.io.tables.angles import parse_angle
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, counted, listed, shown, within

DNA_MARK = b"!#=DNA"
_NUMBER = r"\s*([-+]?[0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]{1,2})?)"
_STATION = re.compile(rf"(.{{20}})[CFcf]{{3}} (\w{{3}}){_NUMBER * 3}\s*(.*)")


class _Measurement(NamedTuple):
    number: int
    kind: str  # G is one GNSS baseline, and X a cluster of those observed together
    ignored: bool
    pairs: list[tuple[str, str]]


def dna_layer(text: str) -> Layer:
    features = []
    for number, line in _records(text, "STN", "a measurement file; give it as --baselines or --sessions"):
        if (match := _STATION.match(line)) is None:
            raise InputError(f"row {number}: this is not a station as DNA 3 writes one; check its columns")
        zone = line[87:90] if line[87:90].strip() else "".join(match[6].split()[:1])
        features.append(_station(f"row {number}", match[1], match[2], match.group(3, 4, 5), zone))
    return layer_of(features)


def dynaml_layer(root: Any) -> Layer:
    if not (stations := root.findall("{*}DnaStation")):
        raise InputError("it holds no stations; give a measurement file as --baselines or --sessions")
    features = []
    for number, station in enumerate(stations, 1):
        *values, zone = (
            station.findtext(f"{{*}}StationCoord/{{*}}{tag}", "").strip()
            for tag in ("XAxis", "YAxis", "Height", "HemisphereZone")
        )
        name, kind = (station.findtext(f"{{*}}{tag}", "").strip() for tag in ("Name", "Type"))
        features.append(_station(f"station {number}", name, kind, values, zone))
    return layer_of(features)


def _station(place: str, name: str, kind: str, values: Sequence[str], zone: str) -> Feature:
    """The frames that DynAdjust knows are all within a few metres of WGS 84. Its zones are southern by default."""
    fields = {"name": name}
    if kind.upper() == "XYZ":
        return feature(place, fields, values, "EPSG:4978")
    if kind.upper() == "LLH":
        feature(place, fields, values[:2])
        with within(place):
            lat, lon = (
                parse_angle(v, axis, float, "packed")
                for v, axis in zip(values, ("latitude", "longitude"), strict=False)
            )
        return feature(place, fields, (lon, lat), "EPSG:4326")
    if kind.upper() != "UTM":
        raise InputError(f"{place}: coordinates of type {shown(kind)} cannot be read; export them as LLH, UTM or XYZ")
    match = re.fullmatch(r"([NS]?) ?([0-9]{1,2})", zone.strip().upper())
    if match is None or not 1 <= int(match[2]) <= 60:
        raise InputError(f"{place}: {shown(zone)} is not a UTM zone; write it like 55 or N33")
    return feature(place, fields, values[:2], f"EPSG:{(32600 if match[1] == 'N' else 32700) + int(match[2])}")


def dna_baselines(text: str, source: str) -> Table:
    found: list[_Measurement] = []
    for number, line in _records(text, "MSR", "a station file; give it as --stations"):
        pair = line[2:22].strip(), line[22:42].strip()
        if line[0] == "X" and found and found[-1].kind == "X" and not line[42:62].strip():
            found[-1].pairs.append(pair)  # only a cluster's first baseline gives its size
        elif line[0] != " " and (pair[0] or line[0] in "GX"):
            found.append(_Measurement(number, line[0], line[1:2] == "*", [pair]))
    return _table(found, source, "row")


def dynaml_baselines(root: Any, source: str) -> Table:
    found = []
    for number, one in enumerate(root.findall("{*}DnaMeasurement"), 1):
        firsts, seconds = (
            [(end.text or "").strip() for end in one.findall(f"{{*}}{tag}")] for tag in ("First", "Second")
        )
        kind, ignored = (one.findtext(f"{{*}}{tag}", "").strip() for tag in ("Type", "Ignore"))
        if kind in ("G", "X") and (len(firsts) != len(seconds) or not firsts):
            raise InputError(f"measurement {number}: each baseline needs a First and a Second; export it again")
        found.append(_Measurement(number, kind, bool(ignored), list(zip(firsts, seconds, strict=False))))
    return _table(found, source, "measurement")


def _records(text: str, kind: str, otherwise: str) -> Iterator[tuple[int, str]]:
    lines = text.splitlines() or [""]
    if lines[0].startswith(DNA_MARK.decode()) and kind not in lines[0]:
        raise InputError(f"this is DynAdjust's, and {otherwise}")
    return ((number, line) for number, line in enumerate(lines, 1) if line.strip() and line[0] not in "*!")


def _table(measurements: Iterable[_Measurement], source: str, along: str) -> Table:
    """A row for each baseline. Those of a cluster share a session."""
    rows, others, sessions = [(0, ["session", "from", "to"])], Counter[str](), 0
    for one in measurements:
        if one.kind in ("G", "X") and not one.ignored:
            sessions += 1
            rows += [(one.number, [f"S{sessions}", *pair]) for pair in one.pairs]
        else:
            others["marked as ignored" if one.ignored else f"of type {one.kind}"] += 1
    if not sessions:
        raise InputError("it holds no GNSS baselines (types G and X); give a station file as --stations")
    table = Table.of(source, rows)
    table.along = along
    if others:
        kinds = listed((f"{count:,} {kind}" for kind, count in others.items()), 20)
        table.notes.append(f"{source}: left out {counted(others.total(), 'measurement')}: {kinds}")
    return table
