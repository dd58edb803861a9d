"""Stations and routes for a GIS or a car navigator: GeoJSON, KML and GPX. Places with no degrees are left out."""

import html
import math
import re
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree import ElementTree as xml

from gpsmip.io.formats.json_text import format_json
from gpsmip.model.minutes import clock, without_seconds
from gpsmip.model.parts import Observed, Session
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.crew_day import CrewDay
from gpsmip.report.content.itinerary import leave_by, stops_in_words
from gpsmip.report.content.progress import hours_observed
from gpsmip.report.content.sheet import note_lines, station_notes
from gpsmip.report.content.stops import Stop

_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_REPLACEMENT_CHARACTER = "\ufffd"


class _Degrees(NamedTuple):
    """In GeoJSON's order, so that it can be written as it is."""

    lon: float  # from -180 to 180
    lat: float


def _positions(briefing: Briefing) -> dict[str, _Degrees]:
    positions = {}
    for name, station in briefing.stations.items():
        if station.lon is not None and station.lat is not None:
            lon = station.lon - 360 if station.lon >= 180 else station.lon
            positions[name] = _Degrees(lon=lon, lat=station.lat)
    return positions


def _route_line(crew_day: CrewDay, positions: dict[str, _Degrees]) -> list[_Degrees]:
    """A line needs two points, so a route with one has it twice. Empty for a route with none."""
    line = [positions[place] for place in crew_day.route if place in positions]
    if len(line) == 1:
        line.append(line[0])
    return line


def _route_title(briefing: Briefing, crew_day: CrewDay) -> str:
    return f"{briefing.day_title(crew_day.day)}: {crew_day.crew}"


def _place_description(briefing: Briefing, name: str) -> list[str]:
    """As lines."""
    role = briefing.role(name)
    if role == "hotel":
        role = f"hotel, cost {briefing.campaign.nights[name]} a night"
    return [role, *note_lines(briefing.stations[name])]


def _session_points(session: Session, positions: dict[str, _Degrees]) -> list[_Degrees]:
    return [positions[name] for name in session.stations if name in positions]


def format_geojson(briefing: Briefing) -> str:
    positions = _positions(briefing)
    hotel_costs = {hotel.place: hotel.cost for hotel in briefing.campaign.hotels}
    features = []
    for name, position in positions.items():
        properties: dict[str, Any] = {"kind": briefing.role(name), "name": name}
        if name in hotel_costs:
            properties["cost"] = hotel_costs[name]
        for label, text in station_notes(briefing.stations[name]).items():
            properties[label.lower()] = text
        features.append(_feature({"type": "Point", "coordinates": position}, properties))
    for crew_day in briefing.active_crew_days:
        line = _route_line(crew_day, positions)
        if line:
            features.append(_feature(_line_geometry(line), _route_properties(briefing, crew_day)))
    for session, observed in briefing.standing.observed:
        points = _session_points(session, positions)
        if points:
            geometry = {"type": "MultiPoint", "coordinates": points}
            features.append(_feature(geometry, _observed_properties(session, observed)))
    return format_json({"type": "FeatureCollection", "features": features})


def _feature(geometry: dict[str, Any], properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _observed_properties(session: Session, observed: Observed) -> dict[str, Any]:
    return {
        "kind": "observed",
        "name": session.id,
        "day": observed.day,
        "start": without_seconds(observed.start),
        "end": without_seconds(observed.end),
    }


def _route_properties(briefing: Briefing, crew_day: CrewDay) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "kind": "route",
        "name": _route_title(briefing, crew_day),
        "day": crew_day.day,
        "receiver": crew_day.crew,
        "stops": [_stop_properties(stop) for stop in crew_day.stops if stop.session is not None],
    }
    last_stop = crew_day.stops[-1]
    if last_stop.session is None and leave_by(last_stop):
        properties["return_leave_by"] = leave_by(last_stop)
    if briefing.campaign.now_on(crew_day.day):
        properties["now"] = clock(crew_day.start)
        properties["from"] = crew_day.origin
    if briefing.campaign.hotels:
        properties["from"] = crew_day.origin
        properties["night"] = briefing.day_ends[crew_day.day].night
    if crew_day.pause:
        properties["break"] = {"start": clock(crew_day.pause.start), "end": clock(crew_day.pause.end)}
    return properties


def _stop_properties(stop: Stop) -> dict[str, Any]:
    properties: dict[str, Any] = {
        "session": stop.session,
        "station": stop.place,
        "start": clock(stop.start),
        "end": clock(stop.end),
    }
    if leave_by(stop):
        properties["leave_by"] = leave_by(stop)
    if stop.is_fresh_setup:
        properties["set_up_anew"] = True
    if stop.moved_from is not None:
        properties["moved_from_day"] = stop.moved_from
    return properties


def _line_geometry(line: list[_Degrees]) -> dict[str, Any]:
    """The line, cut into parts where it crosses the antimeridian, as RFC 7946 asks."""
    parts = [[line[0]]]
    for start, end in pairwise(line):
        if abs(end.lon - start.lon) > 180:
            edge = math.copysign(180, start.lon)
            end_lon_past_edge = end.lon + 2 * edge
            lat_at_edge = start.lat + (end.lat - start.lat) * (edge - start.lon) / (end_lon_past_edge - start.lon)
            parts[-1].append(_Degrees(lon=edge, lat=lat_at_edge))
            parts.append([_Degrees(lon=-edge, lat=lat_at_edge)])
        parts[-1].append(end)
    if len(parts) > 1:
        return {"type": "MultiLineString", "coordinates": parts}
    return {"type": "LineString", "coordinates": line}


def format_kml(briefing: Briefing) -> bytes:
    """A folder of stations, one of routes for each day, and one of any sessions that are observed."""
    positions = _positions(briefing)
    root = xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add_named(root, "Document", briefing.title)

    stations_folder = _add_named(document, "Folder", "Stations")
    for name, position in positions.items():
        placemark = _add_named(stations_folder, "Placemark", name)
        _add_kml_description(placemark, _place_description(briefing, name))
        point = _add(placemark, "Point")
        _add(point, "coordinates", _kml_coordinates([position]))

    for day, crew_days in briefing.crew_days.items():
        day_folder = _add_named(document, "Folder", briefing.day_title(day))
        for crew_day in crew_days:
            line = _route_line(crew_day, positions)
            if line:
                _add_kml_route(day_folder, briefing, crew_day, line)

    if briefing.standing.observed:
        observed_folder = _add_named(document, "Folder", "Observed")
        for session, observed in briefing.standing.observed:
            when = [briefing.day_title(observed.day), hours_observed(observed)]
            _add_kml_observed(observed_folder, session, list(filter(None, when)), _session_points(session, positions))
    return _xml_file(root)


def _add_kml_description(placemark: xml.Element, lines: list[str]) -> None:
    """Viewers read a description as HTML."""
    _add(placemark, "description", "<br>".join(map(html.escape, lines)))


def _add_kml_observed(folder: xml.Element, session: Session, when: list[str], points: list[_Degrees]) -> None:
    """An outline through the session's marks."""
    placemark = _add_named(folder, "Placemark", session.id)
    _add_kml_description(placemark, when)
    if points:
        geometry = _add(placemark, "LineString")
        _add(geometry, "tessellate", "1")
        _add(geometry, "coordinates", _kml_coordinates([*points, points[0]]))


def _add_kml_route(folder: xml.Element, briefing: Briefing, crew_day: CrewDay, line: list[_Degrees]) -> None:
    placemark = _add_named(folder, "Placemark", _route_title(briefing, crew_day))
    _add_kml_description(placemark, stops_in_words(briefing, crew_day))

    style = _add(placemark, "Style")
    line_style = _add(style, "LineStyle")
    _add(line_style, "color", _kml_colour(briefing.crew_colours[crew_day.receiver_number]))
    _add(line_style, "width", "3")

    geometry = _add(placemark, "LineString")
    _add(geometry, "tessellate", "1")
    _add(geometry, "coordinates", _kml_coordinates(line))


def _kml_coordinates(points: list[_Degrees]) -> str:
    return " ".join(f"{point.lon:.9f},{point.lat:.9f}" for point in points)


def _kml_colour(colour: str) -> str:
    """From #RRGGBB to KML's order, which starts with the opacity."""
    red = colour[1:3]
    green = colour[3:5]
    blue = colour[5:7]
    return f"ff{blue}{green}{red}"


def format_gpx(briefing: Briefing) -> bytes:
    """Waypoints and routes. GPX times are UTC, and a plan's are local, so they go in the descriptions."""
    positions = _positions(briefing)
    root = xml.Element("gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="gpsmip")
    _add_named(root, "metadata", briefing.title)
    for name, position in positions.items():
        _add_gpx_point(root, "wpt", name, position, "\n".join(_place_description(briefing, name)))
    for crew_day in briefing.active_crew_days:
        route = _add_named(root, "rte", _route_title(briefing, crew_day))
        for place, description in zip(crew_day.route, _route_descriptions(briefing, crew_day), strict=True):
            if place in positions:
                _add_gpx_point(route, "rtept", place, positions[place], description)
    return _xml_file(root)


def _route_descriptions(briefing: Briefing, crew_day: CrewDay) -> list[str]:
    """For each place of the route, what the crew does there. Stops in a row at one place share a description."""
    route = crew_day.route
    texts_by_place: list[list[str]] = [[] for _ in route]
    index = 0
    for stop, text in zip(crew_day.stops, stops_in_words(briefing, crew_day), strict=True):
        if stop.place != route[index]:
            index += 1
        texts_by_place[index].append(text)
    return [" ".join(texts) if texts else "Start" for texts in texts_by_place]


def _add_gpx_point(parent: xml.Element, tag: str, name: str, position: _Degrees, description: str) -> None:
    point = _add_named(parent, tag, name)
    point.set("lat", f"{position.lat:.9f}")
    point.set("lon", f"{position.lon:.9f}")
    _add(point, "desc", description)


def _add(parent: xml.Element, tag: str, text: str | None = None) -> xml.Element:
    child = xml.SubElement(parent, tag)
    if text is not None:
        child.text = _FORBIDDEN_IN_XML.sub(_REPLACEMENT_CHARACTER, text)
    return child


def _add_named(parent: xml.Element, tag: str, name: str) -> xml.Element:
    """An element that starts with a <name>."""
    child = _add(parent, tag)
    _add(child, "name", name)
    return child


def _xml_file(root: xml.Element) -> bytes:
    xml.indent(root)
    return xml.tostring(root, "utf-8", xml_declaration=True) + b"\n"
