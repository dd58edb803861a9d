"""Stations and routes for a GIS or a car navigator: GeoJSON, KML and GPX."""

import html
import math
import re
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree as xml

from gpsmip.io.formats.json_text import format_json
from gpsmip.model.quantities import format_clock
from gpsmip.report.content.briefing import Briefing, CrewDay
from gpsmip.report.content.words import latest, stops_in_words


def _positions(briefing: Briefing) -> dict[str, tuple[float, float]]:
    """(longitude, latitude) of the stations that have them."""
    known = ((name, s.lon, s.lat) for name, s in briefing.stations.items())
    return {name: (lon - 360 * (lon >= 180), lat) for name, lon, lat in known if lon is not None and lat is not None}


def _role(briefing: Briefing, name: str) -> str:
    role = briefing.role(name)
    return f"hotel, cost {briefing.campaign.nights[name]} a night" if role == "hotel" else role


def _title(briefing: Briefing, crew: CrewDay) -> str:
    return f"{briefing.day_title(crew.day)}: {crew.crew}"


def format_geojson(briefing: Briefing) -> str:
    at = _positions(briefing)
    costs = {hotel.place: {"cost": hotel.cost} for hotel in briefing.campaign.hotels}
    features: list[tuple[dict[str, Any], dict[str, Any]]] = [
        ({"type": "Point", "coordinates": at[name]}, {"kind": briefing.role(name), "name": name, **costs.get(name, {})})
        for name in at
    ]
    for crew in briefing.outings:
        line = [at[place] for place in crew.route if place in at]
        stops = [
            {"session": s.session, "station": s.place, "start": format_clock(s.start), "end": format_clock(s.end)}
            | ({"leave_by": latest(s)} if latest(s) else {})
            | ({"set_up_anew": True} if s.anew else {})
            for s in crew.stops
            if s.session is not None
        ]
        about: dict[str, Any] = {
            "kind": "route",
            "name": _title(briefing, crew),
            "day": crew.day,
            "receiver": crew.crew,
            "stops": stops,
        }
        if crew.stops[-1].session is None and latest(crew.stops[-1]):
            about["return_leave_by"] = latest(crew.stops[-1])
        if briefing.campaign.hotels:
            about["from"], about["night"] = briefing.ends[crew.day]
        if crew.pause:
            about["break"] = {"start": format_clock(crew.pause.start), "end": format_clock(crew.pause.end)}
        if line:
            features.append((_geometry(line if len(line) > 1 else line * 2), about))
    listing = [{"type": "Feature", "geometry": geometry, "properties": about} for geometry, about in features]
    return format_json({"type": "FeatureCollection", "features": listing})


def _geometry(line: list[tuple[float, float]]) -> dict[str, Any]:
    """A line, cut where it crosses 180 degrees, as RFC 7946 asks."""
    parts = [line[:1]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            crossing = lat + (next_lat - lat) * (edge - lon) / (next_lon + 2 * edge - lon)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((next_lon, next_lat))
    return (
        {"type": "MultiLineString", "coordinates": parts} if parts[1:] else {"type": "LineString", "coordinates": line}
    )


def _add(parent: xml.Element, tag: str, text: str | None = None, **attributes: str) -> xml.Element:
    child = xml.SubElement(parent, tag, attributes)
    child.text = text and re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", text)  # XML cannot hold these
    return child


def _document(root: xml.Element) -> bytes:
    xml.indent(root)
    return xml.tostring(root, "utf-8", xml_declaration=True) + b"\n"


def format_kml(briefing: Briefing) -> bytes:
    at, root = _positions(briefing), xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", briefing.title)
    _add(folder := _add(document, "Folder"), "name", "Stations")
    for name, (lon, lat) in at.items():
        _add(mark := _add(folder, "Placemark"), "name", name)
        _add(mark, "description", _role(briefing, name))
        _add(_add(mark, "Point"), "coordinates", f"{lon:.9f},{lat:.9f}")
    for day, crews in briefing.crew_days.items():
        _add(folder := _add(document, "Folder"), "name", briefing.day_title(day))
        for crew in crews:
            if line := [f"{at[place][0]:.9f},{at[place][1]:.9f}" for place in crew.route if place in at and crew.stops]:
                _add(mark := _add(folder, "Placemark"), "name", _title(briefing, crew))
                # Viewers read a description as HTML.
                _add(mark, "description", "<br>".join(map(html.escape, stops_in_words(briefing, crew))))
                colour = briefing.colours[crew.number]
                style = _add(_add(mark, "Style"), "LineStyle")
                _add(style, "color", f"ff{colour[5:]}{colour[3:5]}{colour[1:3]}")
                _add(style, "width", "3")
                _add(geometry := _add(mark, "LineString"), "tessellate", "1")
                _add(geometry, "coordinates", " ".join(line if len(line) > 1 else line * 2))
    return _document(root)


def format_gpx(briefing: Briefing) -> bytes:
    """GPX times are UTC, and a plan's are local, so they go in the descriptions."""
    at = _positions(briefing)
    root = xml.Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="gpsmip")
    _add(_add(root, "metadata"), "name", briefing.title)

    def point(parent: xml.Element, tag: str, name: str, description: str) -> None:
        if name in at:
            _add(element := _add(parent, tag, lat=f"{at[name][1]:.9f}", lon=f"{at[name][0]:.9f}"), "name", name)
            _add(element, "desc", description)

    for name in at:
        point(root, "wpt", name, _role(briefing, name))
    for crew in briefing.outings:
        _add(route := _add(root, "rte"), "name", _title(briefing, crew))
        told: list[list[str]] = [[] for _ in crew.route]
        index = 0
        for stop, text in zip(crew.stops, stops_in_words(briefing, crew), strict=True):
            index += crew.route[index] != stop.place
            told[index].append(text)
        for place, lines in zip(crew.route, told, strict=True):
            point(route, "rtept", place, " ".join(lines) or "Start")
    return _document(root)
