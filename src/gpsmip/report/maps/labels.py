"""Placing names on a map so that none touches another, and finding the crowded areas that need a closer view."""

import math
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpsmip.report.maps.layout import FOOT, Dot, MapLabel, MapLayout, Point

# All lengths are in pixels.
FONT_SIZE = 12
_DESCENT = 3  # room under a label, for letters such as g and y
_DOT_REACH = 4  # from a dot's centre to the edge of the square that labels keep out of
_SIDE_GAP = 8  # from a dot's centre to a label at its left or right
_CLEARED_RADIUS = 5  # a label at that gap already clears a circle of this size
_FARTHER_GAPS = (6, 12, 18)  # added to that gap, as a last resort

_MAX_CLOSER_VIEWS = 4
_CROWD_RADIUS = 45
_MAX_CROWD_CENTRES = 200  # to try, since each is compared with every unlabelled dot


class CrowdedArea(NamedTuple):
    centre: str  # the name of the dot in its middle
    names: list[str]


class _Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


class _TakenBoxes:
    """The parts of a map that a new label must keep out of."""

    def __init__(self, capacity: int) -> None:
        self._boxes = np.zeros((capacity, len(_Box._fields)))
        self._count = 0

    def add(self, box: _Box) -> None:
        self._boxes[self._count] = box
        self._count += 1

    def overlap(self, box: _Box) -> bool:
        lefts, tops, rights, bottoms = self._boxes[: self._count].T
        overlapping = (box.left < rights) & (lefts < box.right) & (box.top < bottoms) & (tops < box.bottom)
        return bool(overlapping.any())


def text_width(text: str) -> float:
    """In pixels, at `FONT_SIZE`. It errs on the wide side, so that it holds for any usual sans-serif font."""
    return FONT_SIZE * sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    """As a share of the font's size."""
    is_full_width = unicodedata.east_asian_width(letter) in ("W", "F")
    if is_full_width or letter in "MWmw@%":
        return 1.0
    if letter in " iljI.,'":
        return 0.38
    if letter.isupper() or letter in "<>=+#&":
        return 0.76
    return 0.64


def place_labels(layout: MapLayout, circle_radii: Mapping[Dot, float] | None = None) -> None:
    """Fill in the layout's `labels` and `unlabelled`, greedily. Ordinary stations have the last choice of room."""
    dots = [dot for dot in layout.dots if dot.role != "other"]
    dots.sort(key=lambda dot: dot.role in ("station", "finished"))
    has_hotels = any(dot.role == "hotel" for dot in dots)

    taken = _TakenBoxes(capacity=2 * len(dots))
    for dot in dots:
        x, y = dot.at
        taken.add(_Box(left=x - _DOT_REACH, top=y - _DOT_REACH, right=x + _DOT_REACH, bottom=y + _DOT_REACH))

    for dot in dots:
        width = text_width(dot.name)
        radius = circle_radii.get(dot, 0) if circle_radii else 0
        # With hotels, the places for the night are far apart, and each is in a crowd of its own stations.
        may_stand_off = has_hotels and dot.role in ("base", "hotel")
        corners = _candidate_corners(dot.at, width, radius, may_stand_off=may_stand_off)
        box = _first_free_box(corners, width, layout, taken)
        if box is None:
            layout.unlabelled.append(dot)
        else:
            taken.add(box)
            layout.labels.append(MapLabel(text=dot.name, at=(box.left, box.top + FONT_SIZE - 0.5)))


def _candidate_corners(dot: Point, width: float, circle_radius: float, *, may_stand_off: bool) -> list[Point]:
    """Where the top left corner of a dot's label may go, best first."""
    x, y = dot
    right = x + _SIDE_GAP
    left = x - _SIDE_GAP - width
    centred = x - width / 2
    above = y - 21
    level = y - 7
    below = y + 7

    def at_the_sides(extra_gap: float) -> list[Point]:
        return [(right + extra_gap, level), (left - extra_gap, level)]

    corners = []
    if circle_radius > _CLEARED_RADIUS:
        corners += at_the_sides(circle_radius - _CLEARED_RADIUS)
    corners += at_the_sides(0)
    corners += [(centred, above), (centred, below)]
    # On the diagonals, a label can be tucked a little closer.
    for near_side in (x + _DOT_REACH, left + _DOT_REACH):
        corners += [(near_side, above + 2), (near_side, below - 2)]
    if may_stand_off:
        for extra_gap in _FARTHER_GAPS:
            corners += at_the_sides(extra_gap)
    return corners


def _first_free_box(corners: list[Point], width: float, layout: MapLayout, taken: _TakenBoxes) -> _Box | None:
    for left, top in corners:
        box = _Box(left=left, top=top, right=left + width, bottom=top + FONT_SIZE + _DESCENT)
        fits_across = box.left >= 1 and box.right <= layout.width - 1
        fits_down = box.top >= 1 and box.bottom <= layout.height - FOOT
        if fits_across and fits_down and not taken.overlap(box):
            return box
    return None


def crowded_areas(layout: MapLayout) -> list[CrowdedArea]:
    """The areas where labels did not fit, the most crowded first."""
    areas: list[CrowdedArea] = []
    unlabelled = layout.unlabelled
    while unlabelled and len(areas) < _MAX_CLOSER_VIEWS:
        centre = _most_crowded(unlabelled)
        names = [dot.name for dot in _dots_around(centre, layout.dots) if dot.role != "other"]
        areas.append(CrowdedArea(centre=centre.name, names=names))
        unlabelled = [dot for dot in unlabelled if dot.name not in names]
    return areas


def _most_crowded(dots: list[Dot]) -> Dot:
    return max(dots[:_MAX_CROWD_CENTRES], key=lambda centre: len(_dots_around(centre, dots)))


def _dots_around(centre: Dot, dots: list[Dot]) -> list[Dot]:
    return [dot for dot in dots if math.dist(dot.at, centre.at) < _CROWD_RADIUS]
