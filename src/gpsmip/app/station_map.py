"""The map of the marks alone, before there are sessions. It is laid out as the reports' maps are."""

from collections.abc import Sequence

from gpsmip.model.errors import counted
from gpsmip.model.geodesy import on_a_plane
from gpsmip.model.parts import Station
from gpsmip.report.maps.labels import place_labels
from gpsmip.report.maps.layout import Dot, MapFrame, MapLayout

MAP_WIDTH = 720
MAP_HEIGHT = 520
_MOST_LABELLED = 300  # among more, only the marks with a role are named


def station_map(stations: Sequence[Station], base: str | None) -> MapLayout | None:
    """None if no station has coordinates. A dot's role is base, permanent, control, station, or other in a crowd."""
    in_degrees = [station for station in stations if station.lat is not None]
    on_a_grid = [station for station in stations if station.x is not None]
    located = max(in_degrees, on_a_grid, key=len)
    if not located:
        return None
    points = on_a_plane(located) / [1000, -1000]
    frame = MapFrame(points, MAP_WIDTH, MAP_HEIGHT)
    layout = MapLayout(width=MAP_WIDTH, height=MAP_HEIGHT, scale_bar=frame.scale_bar(), caption="North is up.")
    plain = "station" if len(located) <= _MOST_LABELLED else "other"
    for station, point in zip(located, points, strict=True):
        layout.dots.append(Dot(name=station.name, at=frame.pixel(point), role=_role(station, base) or plain))
    layout.dots.sort(key=lambda dot: dot.role != plain)  # so that none hides a mark with a role
    place_labels(layout)
    if unnamed := len(located) - len(layout.labels):
        layout.caption += f" No room for {counted(unnamed, 'name')}; point at a mark to see its own."
    if missing := len(stations) - len(located):
        layout.caption += f" Not shown, for lack of coordinates: {counted(missing, 'station')}."
    return layout


def _role(station: Station, base: str | None) -> str | None:
    if station.name == base:
        return "base"
    if station.permanent:
        return "permanent"
    return "control" if station.control else None
