"""The audit's map, laid out in pixels: a circle for each mark's horizontal error, and the unchecked baselines."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.model.errors import counted
from gpsmip.model.geodesy import on_a_plane
from gpsmip.report.content.audit_section import AuditSection
from gpsmip.report.maps.labels import crowded_areas, place_labels
from gpsmip.report.maps.layout import Dot, LineEnds, MapFrame, MapLayout, Point, round_down

_MAX_LABELLED_MARKS = 300
_PLUS_MINUS = "\u00b1"

# The largest circle's radius is a share of the spacing that the marks would have if they filled the map evenly.
_RADIUS_TO_SPACING = 0.3
# All lengths below are in pixels.
_MIN_LARGEST_RADIUS = 3
_MAX_LARGEST_RADIUS = 20
_FULL_WEIGHT_RADIUS = 10  # if the largest circle is smaller than this, outlines and symbols shrink with it

_SCALE_STRIP = 20  # more room at the foot, for the circle that gives the scale
_SCALE_RIGHT_GAP = 12
_SCALE_BOTTOM_GAP = 5
_SCALE_HALF_HEIGHT = 9  # at least, to leave room for its text


class ErrorCircle(NamedTuple):
    dot: Dot
    radius: float


class ScaleCircle(NamedTuple):
    """A circle for a round number of millimetres, against which the others are read."""

    centre: Point
    radius: float
    text: str


@dataclass(kw_only=True)
class ErrorMap(MapLayout):
    """A dot's role is as in `AuditSection.roles`, and its name is its whole label, with the error."""

    circles: list[ErrorCircle] = field(default_factory=list)
    unchecked: list[LineEnds] = field(default_factory=list)  # these are not among the `baselines`
    weight: float = 1  # of outlines and of the symbols of ordinary marks: less in a crowd
    scale_circle: ScaleCircle | None = None


class _MappedMark(NamedTuple):
    name: str
    label: str
    position: Floats  # kilometres east and south
    error_mm: float  # 0 for control, and for a mark with no path to it


def error_maps(section: AuditSection, width: int, height: int) -> list[ErrorMap]:
    """The whole network, then closer views of the areas where labels did not fit."""
    marks = _mapped_marks(section)
    by_label = {mark.label: mark for mark in marks}
    whole = _error_map(section, marks, framed=marks, width=width, height=height)
    maps = [whole]
    for area in crowded_areas(whole):
        framed = [by_label[label] for label in area.names]
        closer = _error_map(section, marks, framed=framed, width=width, height=height)
        closer.title = f"Detail around {by_label[area.centre].name}"
        maps.append(closer)
    return maps


def _mapped_marks(section: AuditSection) -> list[_MappedMark]:
    stations = [section.stations[mark.name] for mark in section.audit.stations]
    positions = on_a_plane(stations) / [1000, -1000]
    marks = []
    for mark, position in zip(section.audit.stations, positions, strict=True):
        error_mm = mark.horizontal_mm or 0
        label = f"{mark.name} {_PLUS_MINUS}{error_mm:.0f}" if error_mm else mark.name
        marks.append(_MappedMark(name=mark.name, label=label, position=position, error_mm=error_mm))
    return marks


def _error_map(
    section: AuditSection, marks: list[_MappedMark], *, framed: list[_MappedMark], width: int, height: int
) -> ErrorMap:
    """A view that is fitted to the `framed` marks, and shows any others that fall inside it."""
    drawing_height = height - _SCALE_STRIP
    frame = MapFrame(np.array([mark.position for mark in framed]), width, drawing_height)
    pixels = {mark.name: frame.pixel(mark.position) for mark in marks}
    shown = [mark for mark in marks if frame.holds(pixels[mark.name])]
    shown.sort(key=lambda mark: -mark.error_mm)  # so that the worst have the first choice of room for a label

    layout = ErrorMap(width=width, height=drawing_height, scale_bar=frame.scale_bar(), caption="North is up.")
    layout.dots = [Dot(name=mark.label, at=pixels[mark.name], role=section.roles[mark.name]) for mark in shown]
    _add_baselines(layout, section, pixels, frame)
    _add_circles(layout, [mark.error_mm for mark in shown], full_height=height)
    if len(shown) <= _MAX_LABELLED_MARKS:
        place_labels(layout, {circle.dot: circle.radius for circle in layout.circles})
    unlabelled = len(shown) - len(layout.labels)
    if unlabelled:
        layout.caption += f" No room for {counted(unlabelled, 'name')}."
    layout.height = height  # only now, so that no label has been put in the scale's strip
    return layout


def _add_baselines(layout: ErrorMap, section: AuditSection, pixels: dict[str, Point], frame: MapFrame) -> None:
    pairs = dict.fromkeys((baseline.origin, baseline.target) for baseline in section.audit.baselines)
    for origin, target in pairs:
        visible = frame.clipped(pixels[origin], pixels[target])
        if visible is None:
            continue
        if (origin, target) in section.unchecked:
            layout.unchecked.append(visible)
        else:
            layout.baselines.append(visible)


def _add_circles(layout: ErrorMap, errors_mm: list[float], *, full_height: int) -> None:
    """A circle for each dot that has an error, with their scale. Each view has a scale of its own."""
    spacing = math.sqrt(layout.width * full_height / len(layout.dots))
    largest_radius = float(np.clip(_RADIUS_TO_SPACING * spacing, _MIN_LARGEST_RADIUS, _MAX_LARGEST_RADIUS))
    layout.weight = min(1, round(largest_radius / _FULL_WEIGHT_RADIUS, 2))
    largest_error = max(errors_mm)
    if largest_error == 0:
        return

    pixels_per_mm = largest_radius / largest_error
    for dot, error_mm in zip(layout.dots, errors_mm, strict=True):
        if error_mm:
            layout.circles.append(ErrorCircle(dot=dot, radius=error_mm * pixels_per_mm))

    scale_mm = round_down(largest_error)
    radius = scale_mm * pixels_per_mm
    x = layout.width - _SCALE_RIGHT_GAP - radius
    y = full_height - _SCALE_BOTTOM_GAP - max(radius, _SCALE_HALF_HEIGHT)
    layout.scale_circle = ScaleCircle(centre=(x, y), radius=radius, text=f"radius {scale_mm:g} mm")
    layout.caption += f" Circles and {_PLUS_MINUS} give the horizontal error in mm at 95%."
