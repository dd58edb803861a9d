"""A map laid out in pixels, with y downwards, ready for any drawing tool; and the frame that scales it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats

FOOT = 26  # pixels under the drawing, for the scale bar
_MARGIN = 34  # pixels around the framed points, for their labels

_LEAST_SPAN = 1e-9  # saves a division by zero when the points lie along one axis
_ONE_SPOT_SPAN = 1e-6  # points that are closer together than this give no scale
_ONE_SPOT_ZOOM = 100.0
_SCALE_BAR_SHARE = 0.25  # the most of the map's width that the bar takes

_SHORTEST_ARROWED_LEG = 22  # pixels
_ARROW_POSITION = 0.58  # past the middle, so that the heads on the ways out and back do not meet
_ARROW_TIP = 5  # pixels ahead of that position
_ARROW_BARB = 4  # pixels behind it, and to each side

Point = tuple[float, float]
LineEnds = tuple[Point, Point]


class Dot(NamedTuple):
    """The symbol of a place. Its role chooses the shape; one that is "other" is background, and has no label."""

    name: str
    at: Point
    role: str


class MapLabel(NamedTuple):
    text: str
    at: Point  # the left end of the line on which the letters stand


class ScaleBar(NamedTuple):
    length: float
    text: str


class DrawnLeg(NamedTuple):
    receiver_number: int
    start: Point
    end: Point
    is_commute: bool  # between the work and where a night is spent

    @property
    def arrow(self) -> list[Point]:
        """The corners of its arrowhead. Empty on a leg that is too short for one."""
        start_x, start_y = self.start
        end_x, end_y = self.end
        dx = end_x - start_x
        dy = end_y - start_y
        length = math.hypot(dx, dy)
        if length < _SHORTEST_ARROWED_LEG:
            return []
        x = start_x + _ARROW_POSITION * dx
        y = start_y + _ARROW_POSITION * dy
        along_x = dx / length
        along_y = dy / length
        barb_x = _ARROW_BARB * along_x
        barb_y = _ARROW_BARB * along_y
        return [
            (x + _ARROW_TIP * along_x, y + _ARROW_TIP * along_y),
            (x - barb_x - barb_y, y - barb_y + barb_x),
            (x - barb_x + barb_y, y - barb_y - barb_x),
        ]


@dataclass(kw_only=True)
class MapLayout:
    width: int
    height: int
    scale_bar: ScaleBar
    dots: list[Dot] = field(default_factory=list)
    baselines: list[LineEnds] = field(default_factory=list)
    observed: list[LineEnds] = field(default_factory=list)  # baselines too
    failed: list[LineEnds] = field(default_factory=list)
    legs: list[DrawnLeg] = field(default_factory=list)
    labels: list[MapLabel] = field(default_factory=list)
    unlabelled: list[Dot] = field(default_factory=list)  # those whose labels did not fit
    title: str = ""  # of a closer view
    caption: str = ""


class MapFrame:
    """Centres some points on a map of the given size, as large as they fit, with one scale for both axes."""

    def __init__(self, points: Floats, width: int, height: int) -> None:
        self._width = width
        self._height = height - FOOT
        self._centre = (points.min(axis=0) + points.max(axis=0)) / 2
        span = np.ptp(points, axis=0)
        room = np.array([self._width, self._height]) - 2 * _MARGIN
        if span.max() > _ONE_SPOT_SPAN:
            zoom_by_axis = room / np.maximum(span, _LEAST_SPAN)
            self._zoom = float(zoom_by_axis.min())  # pixels for each unit of the points
        else:
            self._zoom = _ONE_SPOT_ZOOM

    def pixel(self, point: Floats) -> Point:
        x, y = (point - self._centre) * self._zoom
        return float(x) + self._width / 2, float(y) + self._height / 2

    def holds(self, pixel: Point) -> bool:
        x, y = pixel
        return 0 <= x <= self._width and 0 <= y <= self._height

    def clipped(self, start: Point, end: Point) -> LineEnds | None:
        """The part of a line that is inside the frame, if any, by Liang and Barsky's method."""
        # The part is start + t (end - start), for t from `enters` to `leaves`.
        enters = 0.0
        leaves = 1.0
        for axis, size in enumerate((self._width, self._height)):
            step = end[axis] - start[axis]
            if step != 0:
                crossings = [(edge - start[axis]) / step for edge in (0, size)]
                enters = max(enters, min(crossings))
                leaves = min(leaves, max(crossings))
            elif not 0 <= start[axis] <= size:
                return None
        if enters >= leaves:
            return None
        return _point_along(start, end, enters), _point_along(start, end, leaves)

    def scale_bar(self, *, schematic: bool = False) -> ScaleBar:
        """A bar of a round length. The points are in kilometres, or for a schematic in minutes of travel."""
        length = round_down(self._width * _SCALE_BAR_SHARE / self._zoom)
        if schematic:
            text = f"about {length:g} min"
        elif length < 1:
            text = f"{length * 1000:g} m"
        else:
            text = f"{length:g} km"
        return ScaleBar(length=length * self._zoom, text=text)


def _point_along(start: Point, end: Point, share: float) -> Point:
    start_x, start_y = start
    end_x, end_y = end
    return start_x + share * (end_x - start_x), start_y + share * (end_y - start_y)


def round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power: float = 10 ** math.floor(math.log10(value))
    limit = value * 1.000001  # so that a value that is round but for floating-point error stays
    return max(step * power for step in (1, 2, 5) if step * power <= limit)
