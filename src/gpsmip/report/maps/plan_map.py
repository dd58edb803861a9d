"""The map of a plan, laid out in pixels: stations, baselines and each crew's route, for one day or for all."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.model.errors import counted, listed
from gpsmip.model.geodesy import on_a_plane
from gpsmip.model.parts import Session
from gpsmip.model.plan import Day
from gpsmip.model.travel import Legs
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.progress import StationPair, baselines_drawn
from gpsmip.report.maps.labels import crowded_areas, place_labels
from gpsmip.report.maps.layout import Dot, DrawnLeg, LineEnds, MapFrame, MapLayout, Point
from gpsmip.report.maps.schematic import schematic_positions

_MAX_BACKGROUND_PLACES = 300  # in a larger survey, the places that a day does not use are not drawn behind it
_MAX_DAYS_WITH_COMMUTES = 3  # on a map of more, the drives out and back would hide the rest
_MAX_DAYS_WITH_ROUTES = 12  # more cannot be told apart on one map
_MAX_FRAME_GROWTH = 2.2  # how many times wider than the work a map may be, to take in the base or a permanent station

# Each crew keeps its own lane, so many pixels to the right of the straight line, so that shared roads stay readable.
_FIRST_LANE = 1.2
_LANES_WIDTH = 4.5


class _RouteLeg(NamedTuple):
    receiver_number: int
    origin: str
    target: str
    is_commute: bool


class PlanMap:
    """Finds where the places are, once, and lays out maps of them.

    If no more than half have coordinates, the map is a schematic, in minutes of travel. Otherwise it is in kilometres.
    """

    def __init__(self, briefing: Briefing) -> None:
        self._briefing = briefing
        stations = briefing.stations.values()
        in_degrees = [station for station in stations if station.lat is not None]
        on_a_grid = [station for station in stations if station.x is not None]
        located = max(in_degrees, on_a_grid, key=len)
        self._is_schematic = len(located) <= len(stations) / 2
        if self._is_schematic:
            legs = _legs_between_all(briefing)
            names = list(legs.index)
            points = schematic_positions(legs)
        else:
            names = [station.name for station in located]
            points = on_a_plane(located) / 1000
        points_y_down = points * [1, -1]
        self._positions: dict[str, Floats] = dict(zip(names, points_y_down, strict=True))

    def layout_with_closer_views(self, day: int | None, width: int, height: int) -> list[MapLayout]:
        """The map, then closer views of the areas where labels did not fit."""
        whole = self.layout(day, width, height)
        layouts = [whole]
        for area in crowded_areas(whole):
            closer = self.layout(day, width, height, focus=area.names)
            closer.title = f"Detail around {area.centre}"
            layouts.append(closer)
        return layouts

    def layout(self, day: int | None, width: int, height: int, focus: list[str] | None = None) -> MapLayout:
        """The map of one day, or with None of the whole campaign. With `focus`, a closer view of those places."""
        days = [planned for planned in self._briefing.plan.days if day is None or planned.day == day]
        sessions = [self._briefing.campaign.by_id[visit.id] for planned in days for visit in planned.sessions]
        used = self._places_used(days, sessions)
        standing = self._briefing.standing
        if day is None:
            used = list(dict.fromkeys(used + standing.places))
        located = [name for name in used if name in self._positions]

        frame = MapFrame(self._points_to_frame(focus or located), width, height)
        drawn = self._positions if len(self._positions) <= _MAX_BACKGROUND_PLACES else located
        pixels = {name: frame.pixel(self._positions[name]) for name in drawn}
        layout = MapLayout(
            width=width,
            height=height,
            scale_bar=frame.scale_bar(schematic=self._is_schematic),
            dots=self._dots(set(used), pixels, frame),
            baselines=_lines(_baselines(sessions), pixels, frame),
            legs=self._drawn_legs(days, pixels, frame),
        )
        if day is None:
            layout.observed = _lines(_baselines(standing.done), pixels, frame)
            layout.failed = _lines(standing.lost_baselines, pixels, frame)
        place_labels(layout)
        layout.caption = self._caption(layout, used, len(days), is_closer_view=focus is not None)
        return layout

    def _places_used(self, days: list[Day], sessions: list[Session]) -> list[str]:
        """Where those days start and end, then the stations of their sessions, each once."""
        places = [] if days else [self._briefing.campaign.base]
        for day in days:
            ends = self._briefing.day_ends[day.day]
            places += [ends.origin, ends.night]
            places += [crew_day.origin for crew_day in self._briefing.crew_days[day.day]]
        for session in sessions:
            places += session.stations
        return [place for place in dict.fromkeys(places) if place is not None]

    def _points_to_frame(self, names: list[str]) -> Floats:
        """The work itself and its hotels, with the base and permanent stations unless they would shrink it too much."""
        if not names:
            return np.zeros((1, 2))
        optional = [name for name in names if self._is_base_or_permanent(name)]
        work = [name for name in names if not self._is_base_or_permanent(name)]
        if not work:
            return np.array([self._positions[name] for name in optional])

        points = np.array([self._positions[name] for name in work])
        work_span = _span(points)
        allowed_span = _MAX_FRAME_GROWTH * work_span if work_span > 0 else np.inf
        for name in optional:
            widened = np.vstack([points, self._positions[name]])
            if _span(widened) <= allowed_span:
                points = widened
        return points

    def _is_base_or_permanent(self, name: str) -> bool:
        return name == self._briefing.campaign.base or self._briefing.stations[name].permanent

    def _dots(self, used: set[str], pixels: dict[str, Point], frame: MapFrame) -> list[Dot]:
        dots = []
        for name, pixel in pixels.items():
            if frame.holds(pixel):
                role = self._briefing.role(name) if name in used else "other"
                dots.append(Dot(name=name, at=pixel, role=role))
        return dots

    def _drawn_legs(self, days: list[Day], pixels: dict[str, Point], frame: MapFrame) -> list[DrawnLeg]:
        if len(days) > _MAX_DAYS_WITH_ROUTES:
            return []
        lane_gaps = max(1, len(self._briefing.campaign.fleet) - 1)
        drawn = []
        for leg in self._route_legs(days):
            if leg.origin not in pixels or leg.target not in pixels:
                continue
            if leg.is_commute and len(days) > _MAX_DAYS_WITH_COMMUTES:
                continue
            lane = _FIRST_LANE + _LANES_WIDTH * leg.receiver_number / lane_gaps
            start, end = _shifted_right(pixels[leg.origin], pixels[leg.target], lane)
            visible = frame.clipped(start, end)
            if visible is not None:
                start, end = visible
                drawn.append(
                    DrawnLeg(receiver_number=leg.receiver_number, start=start, end=end, is_commute=leg.is_commute)
                )
        return drawn

    def _route_legs(self, days: list[Day]) -> list[_RouteLeg]:
        """The legs of every crew's route on those days. One that a crew makes twice is listed once."""
        legs = []
        for day in days:
            ends = self._briefing.day_ends[day.day]
            night_places = {ends.origin, ends.night}
            for crew_day in self._briefing.crew_days[day.day]:
                for origin, target in pairwise(crew_day.route):
                    is_commute = (origin in night_places) != (target in night_places)
                    leg = _RouteLeg(
                        receiver_number=crew_day.receiver_number, origin=origin, target=target, is_commute=is_commute
                    )
                    legs.append(leg)
        return list(dict.fromkeys(legs))

    def _caption(self, layout: MapLayout, used: list[str], day_count: int, *, is_closer_view: bool) -> str:
        """How to read the map, and all that it leaves out."""
        if self._is_schematic:
            sentences = ["Schematic, drawn from travel times: not true positions."]
        else:
            sentences = ["North is up."]
        if not is_closer_view:
            shown = {dot.name for dot in layout.dots}
            beyond_the_edge = [name for name in used if name in self._positions and name not in shown]
            if beyond_the_edge:
                sentences.append(f"Beyond the edge: {listed(beyond_the_edge)}.")
            unlocated = [name for name in used if name not in self._positions]
            if unlocated:
                sentences.append(f"Not drawn, for want of coordinates: {listed(unlocated)}.")
        if layout.unlabelled:
            sentences.append(f"No room for {counted(len(layout.unlabelled), 'name')}.")
        if day_count > _MAX_DAYS_WITH_ROUTES:
            sentences.append("Routes are on each day's own map.")
        elif day_count > _MAX_DAYS_WITH_COMMUTES:
            sentences.append("The drives out and back are on each day's own map.")
        return " ".join(sentences)


def _legs_between_all(briefing: Briefing) -> Legs:
    """Between the places that the plan uses, and any others of the report that have travel times."""
    campaign = briefing.campaign
    timed = set(campaign.travel.places or ()) - set(campaign.legs.index)
    others = [station for name, station in briefing.stations.items() if name in timed and not station.permanent]
    return campaign.travel.legs([*campaign.places, *others]) if others else campaign.legs


def _baselines(sessions: list[Session]) -> list[StationPair]:
    return [pair for session in sessions for pair in baselines_drawn(session)]


def _lines(baselines: list[StationPair], pixels: dict[str, Point], frame: MapFrame) -> list[LineEnds]:
    """Each baseline once."""
    pairs = {(min(pair), max(pair)) for pair in baselines}
    lines = []
    for origin, target in sorted(pairs):
        if origin in pixels and target in pixels:
            visible = frame.clipped(pixels[origin], pixels[target])
            if visible is not None:
                lines.append(visible)
    return lines


def _span(points: Floats) -> float:
    """The longer side of their bounding box."""
    return float(np.ptp(points, axis=0).max())


def _shifted_right(start: Point, end: Point, distance: float) -> LineEnds:
    """The line moved sideways, to the right of someone who travels along it."""
    start_x, start_y = start
    end_x, end_y = end
    length = math.hypot(end_x - start_x, end_y - start_y)
    if length == 0:
        return start, end
    share = distance / length
    dx = (start_y - end_y) * share
    dy = (end_x - start_x) * share
    return (start_x + dx, start_y + dy), (end_x + dx, end_y + dy)
