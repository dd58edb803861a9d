"""A map laid out in pixels, y downwards, ready for any drawing tool: what goes where, and which labels fit."""

import math
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.model.errors import counted, listed
from gpsmip.model.geodesy import on_a_plane
from gpsmip.report.content.briefing import Briefing

FONT = 12
_MARGIN, _FOOT = 34, 26
_MOST_CONTEXT = 300  # other stations drawn faintly behind one day's
_MOST_DETAILS = 4
_COMMUTING_DAYS = 3  # on a map of more, the drives out and back would hide the rest
_MOST_DAYS = 12  # whose routes can be told apart on one map

Point = tuple[float, float]


class Dot(NamedTuple):
    name: str
    at: Point
    role: str  # base, hotel, permanent, station, or other: not used that day


class DrawnLeg(NamedTuple):
    crew: int
    start: Point
    end: Point
    commute: bool  # between the work and where a night is spent

    @property
    def arrow(self) -> list[Point]:
        """A head, a little past the middle. None on a leg too short for one."""
        (x, y), (dx, dy) = self.start, (self.end[0] - self.start[0], self.end[1] - self.start[1])
        if (length := math.hypot(dx, dy)) < 22:
            return []
        x, y, dx, dy = x + 0.58 * dx, y + 0.58 * dy, dx / length, dy / length
        return [
            (x + 5 * dx, y + 5 * dy),
            (x - 4 * dx - 4 * dy, y - 4 * dy + 4 * dx),
            (x - 4 * dx + 4 * dy, y - 4 * dy - 4 * dx),
        ]


@dataclass
class Scene:
    width: int
    height: int
    dots: list[Dot] = field(default_factory=list)
    baselines: list[tuple[Point, Point]] = field(default_factory=list)
    legs: list[DrawnLeg] = field(default_factory=list)
    labels: list[tuple[str, Point]] = field(default_factory=list)  # at the left end of the baseline of the text
    unlabelled: list[Dot] = field(default_factory=list)
    scale: tuple[float, str] = (0, "")
    title: str = ""
    caption: str = ""


class Atlas:
    """Where the stations are: in kilometres, or for a schematic in minutes of travel."""

    def __init__(self, briefing: Briefing) -> None:
        self.briefing, stations = briefing, list(briefing.stations.values())
        kinds = [s for s in stations if s.lat is not None], [s for s in stations if s.x is not None]
        located = max(kinds, key=len)
        self.schematic = len(located) <= len(stations) / 2
        names = list(briefing.campaign.legs.index) if self.schematic else [s.name for s in located]
        points = _from_minutes(briefing) if self.schematic else on_a_plane(located) / 1000
        self.at: dict[str, Floats] = dict(zip(names, points * [1, -1], strict=True))
        self.sessions = {session.id: session for session in briefing.campaign.pending}

    def scenes(self, day: int | None, width: int, height: int) -> list[Scene]:
        """The map of one day, or of all, then closer views of the places where labels did not fit."""
        scenes = [self.scene(day, width, height)]
        for centre, near in crowds(scenes[0]):
            scenes.append(self.scene(day, width, height, near))
            scenes[-1].title = f"Detail around {centre}"
        return scenes

    def scene(self, day: int | None, width: int, height: int, focus: list[str] | None = None) -> Scene:
        briefing = self.briefing
        days = [one for one in briefing.plan.days if day in (None, one.day)]
        sessions = [self.sessions[visit.id] for one in days for visit in one.sessions]
        nights = [place for one in days for place in briefing.ends[one.day]] or [briefing.campaign.base]
        used = dict.fromkeys(filter(None, [*nights, *(name for session in sessions for name in session.stations)]))
        frame = MapFrame(self._framed(focus or [name for name in used if name in self.at]), width, height)
        drawn = self.at if len(self.at) <= _MOST_CONTEXT else [name for name in used if name in self.at]
        pixel = {name: frame.pixel(self.at[name]) for name in drawn}
        scene = Scene(width, height, scale=frame.scale("min" if self.schematic else "km"))
        for name, at in pixel.items():
            scene.dots += [Dot(name, at, briefing.role(name) if name in used else "other")] * frame.holds(at)
        pairs = {frozenset(pair) for s in sessions for pair in s.baselines or combinations(s.stations, 2)}
        ends = sorted(sorted(pair) for pair in pairs if pair <= pixel.keys())
        scene.baselines = list(filter(None, (frame.clipped(pixel[one], pixel[other]) for one, other in ends)))
        if len(days) <= _MOST_DAYS:
            scene.legs = list(self._legs([one.day for one in days], pixel, frame))
        place_labels(scene)
        scene.caption = self._caption(scene, list(used), is_detail=focus is not None)
        scene.caption += " Routes are on each day's own map." * (len(days) > _MOST_DAYS)
        scene.caption += " The drives out and back are on each day's own map." * (
            _COMMUTING_DAYS < len(days) <= _MOST_DAYS
        )
        return scene

    def _framed(self, names: list[str]) -> Floats:
        """The work itself and its hotels, with the base and permanent stations unless they would shrink it too much."""
        stations, base = self.briefing.stations, self.briefing.campaign.base
        work = [name for name in names if name != base and not stations[name].permanent] or names
        points = np.array([self.at[name] for name in work]).reshape(-1, 2)
        if not len(points):
            return np.zeros((1, 2))
        room = 2.2 * np.ptp(points, axis=0).max() or np.inf
        for name in [name for name in names if name not in set(work)] if len(work) < len(names) else ():
            if np.ptp(wider := np.vstack([points, self.at[name]]), axis=0).max() <= room:
                points = wider
        return points

    def _legs(self, days: list[int], pixel: dict[str, Point], frame: "MapFrame") -> Iterator[DrawnLeg]:
        crews = len(self.briefing.campaign.fleet)
        routes = (crew for day in days for crew in self.briefing.crew_days[day])
        ends = self.briefing.ends
        legs = (
            (c.number, a, b, (a in ends[c.day]) != (b in ends[c.day])) for c in routes for a, b in pairwise(c.route)
        )
        for crew, origin, target, commute in dict.fromkeys(legs):
            if {origin, target} <= pixel.keys() and not (commute and len(days) > _COMMUTING_DAYS):
                (x, y), (x2, y2) = pixel[origin], pixel[target]
                # Each crew keeps its own lane, on the right, so that shared roads stay readable.
                lane = (1.2 + 4.5 * crew / max(1, crews - 1)) / (math.hypot(x2 - x, y2 - y) or 1)
                dx, dy = (y - y2) * lane, (x2 - x) * lane
                if line := frame.clipped((x + dx, y + dy), (x2 + dx, y2 + dy)):
                    yield DrawnLeg(crew, *line, commute)

    def _caption(self, scene: Scene, used: list[str], *, is_detail: bool) -> str:
        parts = ["Schematic, drawn from travel times: not true positions." if self.schematic else "North is up."]
        shown = {dot.name for dot in scene.dots}
        if not is_detail and (outside := [name for name in used if name in self.at and name not in shown]):
            parts.append(f"Beyond the edge: {listed(outside)}.")
        if not is_detail and (absent := [name for name in used if name not in self.at]):
            parts.append(f"Not drawn, for want of coordinates: {listed(absent)}.")
        if scene.unlabelled:
            parts.append(f"No room for {counted(len(scene.unlabelled), 'name')}.")
        return " ".join(parts)


class MapFrame:
    def __init__(self, points: Floats, width: int, height: int) -> None:
        self.size = width, height - _FOOT
        self.centre, span = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0)
        room = np.array(self.size) - 2 * _MARGIN
        self.zoom = float((room / np.maximum(span, 1e-9)).min()) if span.max() > 1e-6 else 100.0

    def pixel(self, point: Floats) -> Point:
        x, y = (point - self.centre) * self.zoom
        return float(x) + self.size[0] / 2, float(y) + self.size[1] / 2

    def holds(self, at: Point) -> bool:
        return 0 <= at[0] <= self.size[0] and 0 <= at[1] <= self.size[1]

    def clipped(self, start: Point, end: Point) -> tuple[Point, Point] | None:
        low, high = 0.0, 1.0
        for axis in (0, 1):
            if step := end[axis] - start[axis]:
                enter, leave = sorted((edge - start[axis]) / step for edge in (0, self.size[axis]))
                low, high = max(low, enter), min(high, leave)
            elif not 0 <= start[axis] <= self.size[axis]:
                return None
        one, other = ((start[0] + t * (end[0] - start[0]), start[1] + t * (end[1] - start[1])) for t in (low, high))
        return (one, other) if low < high else None

    def scale(self, unit: str) -> tuple[float, str]:
        length = round_down(self.size[0] / 4 / self.zoom)
        text = f"{length * 1000:g} m" if unit == "km" and length < 1 else f"{length:g} {unit}"
        return length * self.zoom, text if unit == "km" else f"about {text}"


def round_down(most: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power: float = 10 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most * 1.000001)


def crowds(scene: Scene) -> Iterator[tuple[str, list[str]]]:
    """The places where labels did not fit: a name in the middle of each, and the names around it."""
    crowded = scene.unlabelled
    for _ in range(_MOST_DETAILS):
        if crowded:
            centre = max(crowded[:200], key=lambda dot: sum(math.dist(dot.at, o.at) < 45 for o in crowded))
            near = [dot.name for dot in scene.dots if dot.role != "other" and math.dist(dot.at, centre.at) < 45]
            yield centre.name, near
            crowded = [dot for dot in crowded if dot.name not in near]


def text_width(text: str) -> float:
    """In pixels; on the wide side, so that it holds for any usual sans-serif font."""

    def width(letter: str) -> float:
        if letter in "MWmw@%" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.38 if letter in " iljI.,'" else 0.76 if letter.isupper() or letter in "<>=+#&" else 0.64

    return FONT * sum(map(width, text))


def place_labels(scene: Scene, radii: dict[Dot, float] | None = None) -> None:
    """Try eight places around each dot, and first beside its circle if it has one.

    A label that would touch another, or a dot, is left out.
    """
    dots = sorted((dot for dot in scene.dots if dot.role != "other"), key=lambda dot: dot.role == "station")
    taken = np.zeros((2 * len(dots), 4))
    taken[: len(dots)] = np.array([(x - 4, y - 4, x + 4, y + 4) for _, (x, y), _ in dots]).reshape(-1, 4)
    has_hotels = any(dot.role == "hotel" for dot in dots)
    for dot in dots:
        (x, y), wide, count = dot.at, text_width(dot.name), len(dots) + len(scene.labels)
        right, left, middle, above, below, level = x + 8, x - 8 - wide, x - wide / 2, y - 21, y + 7, y - 7
        spots = [(right, level), (left, level), (middle, above), (middle, below)]
        spots += [(x + 4, above + 2), (x + 4, below - 2), (left + 4, above + 2), (left + 4, below - 2)]
        if radii and (step := radii.get(dot, 0) - 5) > 0:
            spots = [(right + step, level), (left - step, level), *spots]
        if has_hotels and dot.role in ("base", "hotel"):  # far apart, and each in a crowd of its own stations
            spots += [(x0, level) for step in (6, 12, 18) for x0 in (right + step, left - step)]
        for x0, y0 in spots:
            x1, y1, (lefts, tops, rights, bottoms) = x0 + wide, y0 + FONT + 3, taken[:count].T
            inside = x0 >= 1 and y0 >= 1 and x1 <= scene.width - 1 and y1 <= scene.height - _FOOT
            if inside and not ((x0 < rights) & (lefts < x1) & (y0 < bottoms) & (tops < y1)).any():
                taken[count] = x0, y0, x1, y1
                scene.labels.append((dot.name, (x0, y0 + FONT - 0.5)))
                break
        else:
            scene.unlabelled.append(dot)


def _from_minutes(briefing: Briefing) -> Floats:
    """Classical scaling of the travel times, then stress majorization, which weighs short legs most."""
    legs = briefing.campaign.legs
    size = len(legs.index)
    if size < 2:
        return np.zeros((size, 2))
    known = legs.allowed * 1.0 + legs.allowed.T
    apart = (legs.minutes + legs.minutes.T) / 1000 / np.maximum(known, 1)
    apart[known == 0] = apart.max()
    apart = np.maximum(apart, apart.max() / 100 or 1) * (1 - np.eye(size))
    centred = apart**2 - (apart**2).mean(axis=0)
    centred = (centred - centred.mean(axis=1)[:, None]) / -2
    points = np.random.default_rng(0).normal(size=(size, 2))
    for _ in range(30):
        points = np.linalg.qr(centred @ points + 1e-6 * points)[0]
    points *= np.sqrt(np.abs(np.diag(points.T @ centred @ points)) + 1e-3)
    weight = (1 - np.eye(size)) / np.maximum(apart, 1e-9) ** 2
    for _ in range(100 if size <= 400 else 0):
        steps = points[:, None] - points
        pull = apart / np.maximum(np.linalg.norm(steps, axis=2), 1e-9)
        wanted = (weight[..., None] * (points + pull[..., None] * steps)).sum(axis=1) / weight.sum(axis=1)[:, None]
        points = (points + wanted) / 2
    return points
