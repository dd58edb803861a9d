"""The audit's map, laid out in pixels: a circle for each mark's predicted error, and the unchecked baselines."""

import math
from dataclasses import dataclass, field

import numpy as np

from gpsmip.model.errors import counted
from gpsmip.model.geodesy import on_a_plane
from gpsmip.report.content.review import Review
from gpsmip.report.maps.scene import Dot, MapFrame, Point, Scene, crowds, place_labels, round_down

_RADII = 3, 20  # the least and the most that the largest circle may have
_MOST_LABELS = 300
_STRIP = 20  # more room at the foot, for the circles' scale


@dataclass
class ErrorMap(Scene):
    """A dot's role is as in `Review.roles`, and its name is its label."""

    circles: list[tuple[Dot, float]] = field(default_factory=list)  # with the radius
    unchecked: list[tuple[Point, Point]] = field(default_factory=list)
    weight: float = 1  # of outlines and of the symbols of ordinary marks: less in a crowd
    gauge: tuple[Point, float, str] | None = None  # a circle of a round size: its centre, its radius, and that in mm


def error_maps(review: Review, width: int, height: int) -> list[ErrorMap]:
    """The whole network, then closer views of the places where labels did not fit."""
    names = [mark.name for mark in review.audit.stations]
    points = on_a_plane([review.places[name] for name in names]) / [1000, -1000]
    errors = [mark.horizontal_mm or 0 for mark in review.audit.stations]
    labels = [f"{name} \u00b1{mm:.0f}" if mm else name for name, mm in zip(names, errors, strict=True)]
    pairs = dict.fromkeys((line.origin, line.target) for line in review.audit.baselines)

    def view(framed: list[int]) -> ErrorMap:
        frame = MapFrame(points[framed], width, height - _STRIP)
        scene = ErrorMap(width, height - _STRIP, scale=frame.scale("km"))
        pixel = {name: frame.pixel(point) for name, point in zip(names, points, strict=True)}
        shown = sorted((n for n, name in enumerate(names) if frame.holds(pixel[name])), key=lambda n: -errors[n])
        dots = [Dot(labels[n], pixel[names[n]], review.roles[names[n]]) for n in shown]
        for pair in pairs:
            if line := frame.clipped(pixel[pair[0]], pixel[pair[1]]):
                (scene.unchecked if pair in review.unchecked else scene.baselines).append(line)
        scene.caption = "North is up."
        largest = float(np.clip(0.3 * math.sqrt(width * height / len(dots)), *_RADII))
        scene.weight = min(1, round(largest / 10, 2))
        if worst := errors[shown[0]]:
            per_mm = largest / worst
            scene.circles = [(dot, errors[n] * per_mm) for n, dot in zip(shown, dots, strict=True) if errors[n]]
            mm = round_down(worst)
            scene.gauge = (width - 12 - mm * per_mm, height - 5 - max(mm * per_mm, 9)), mm * per_mm, f"radius {mm:g} mm"
            scene.caption += " Circles and \u00b1 give the horizontal error in mm at 95%."
        if len(dots) <= _MOST_LABELS:
            scene.dots = dots
            place_labels(scene, dict(scene.circles))
        if unnamed := len(dots) - len(scene.labels):
            scene.caption += f" No room for {counted(unnamed, 'name')}."
        scene.dots, scene.height = dots, height
        return scene

    scenes, number = [view(list(range(len(names))))], {label: n for n, label in enumerate(labels)}
    for centre, near in crowds(scenes[0]):
        scenes.append(view([number[label] for label in near]))
        scenes[-1].title = f"Detail around {names[number[centre]]}"
    return scenes
