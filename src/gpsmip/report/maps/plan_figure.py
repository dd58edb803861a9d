"""A plan as a matplotlib figure: a heading, a map, a timeline and notes. Nothing here touches pyplot's state."""

import math
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.colours import GREEN, PALE_GREEN, RED, crew_dashes
from gpsmip.report.content.itinerary import leave_by
from gpsmip.report.content.words import headline_and_saving, rules_in_force
from gpsmip.report.maps.canvas import (
    CONTENT_WIDTH,
    LEGEND_COLUMNS,
    LEGEND_ROW_HEIGHT,
    NOTE_GREY,
    Canvas,
    LegendEntry,
    draw_lines,
)
from gpsmip.report.maps.fonts import Fonts, fonts_for
from gpsmip.report.maps.layout import MapLayout
from gpsmip.report.maps.plan_map import PlanMap
from gpsmip.report.maps.timeline_figure import TimelineChart

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Heights are in pixels.
_TITLE_AND_MARGINS = 56
_SUMMARY_LINE_HEIGHT = 18
_NOTE_LINE_HEIGHT = 16
_MAP_HEIGHT = 520
_UNDER_MAP = 50  # the caption, and the space around the legend

_SUMMARY_CHARACTERS = 110  # that fit on a line
_NOTE_CHARACTERS = 125

_BASELINE_STYLE = {"color": "0.86", "linewidth": 3, "zorder": 1}
_OBSERVED_STYLE = {"color": PALE_GREEN, "linewidth": 5, "zorder": 1}
_FAILED_STYLE = {"color": RED, "linewidth": 4.5, "linestyle": (0, (0.4, 0.8)), "alpha": 0.6, "zorder": 1}
_LEG_WIDTH = 1.4
_COMMUTE_WIDTH = 0.6
_DASH_SHRINK = 1.6  # matplotlib multiplies dashes by the line's width, which SVG does not


class _Marker(NamedTuple):
    shape: str
    area: int  # square points
    fill: str
    edge: str = "black"
    in_legend: bool = True


_MARKERS = {
    "base": _Marker(shape="s", area=46, fill="black"),
    "hotel": _Marker(shape="D", area=36, fill="black"),
    "permanent": _Marker(shape="^", area=50, fill="black"),
    "station": _Marker(shape="o", area=26, fill="white", in_legend=False),
    "finished": _Marker(shape="o", area=26, fill=GREEN),
    "destroyed": _Marker(shape="X", area=60, fill=RED),
    "other": _Marker(shape="o", area=7, fill="0.7", edge="none", in_legend=False),
}


def fonts_of(briefing: Briefing, more_text: Iterable[str] = ()) -> Fonts:
    """The fonts for all the users' text that a picture of the plan holds."""
    names = [briefing.title, *briefing.stations, *more_text]
    names += [receiver.name for receiver in briefing.campaign.fleet]
    return fonts_for("".join(names))


def plan_figure(briefing: Briefing, day: int | None, *, with_map: bool = True, with_timeline: bool = True) -> "Figure":
    """The figure of one day, or with None of all days, in fonts that have its characters."""
    from matplotlib import rc_context

    days = list(briefing.crew_days) if day is None else [day]
    with rc_context({"font.family": list(fonts_of(briefing).families)}):
        plan_map = PlanMap(briefing) if with_map else None
        return draw_days(briefing, days, plan_map, with_timeline=with_timeline)


def draw_days(briefing: Briefing, days: list[int], plan_map: PlanMap | None, *, with_timeline: bool) -> "Figure":
    """The figure of one day or of all days, as tall as it needs to be. The caller chooses the fonts."""
    # One day out of several gets a title of its own, and nothing on the plan as a whole.
    is_excerpt = len(days) == 1 and len(briefing.plan.days) > 1
    title = f"{briefing.title}: {briefing.day_title(days[0])}" if is_excerpt else briefing.title
    summary = [] if is_excerpt else headline_and_saving(briefing.campaign, briefing.result) + briefing.standing.summary
    notes = []
    if with_timeline and len(days) == 1:
        notes += _latest_departures(briefing, days[0])
    if not is_excerpt:
        notes += rules_in_force(briefing.campaign)
    summary_lines = _wrapped(summary, _SUMMARY_CHARACTERS)
    note_lines = _wrapped(notes, _NOTE_CHARACTERS, hanging_indent="    ")
    timeline = TimelineChart(briefing, days) if with_timeline else None

    height = _TITLE_AND_MARGINS + _SUMMARY_LINE_HEIGHT * len(summary_lines) + _NOTE_LINE_HEIGHT * len(note_lines)
    if plan_map:
        height += _MAP_HEIGHT + height_under_map(briefing)
    if timeline:
        height += timeline.height

    canvas = Canvas(height)
    canvas.add_title(title)
    for line in summary_lines:
        canvas.add_line(line, _SUMMARY_LINE_HEIGHT, size=9)
    if plan_map:
        layout = plan_map.layout(days[0] if is_excerpt else None, CONTENT_WIDTH, _MAP_HEIGHT)
        add_map(canvas, briefing, layout)
    if timeline:
        timeline.add_to(canvas)
    for line in note_lines:
        canvas.add_line(line, _NOTE_LINE_HEIGHT, size=8, color=NOTE_GREY)
    return canvas.figure


def _wrapped(sentences: list[str], characters: int, hanging_indent: str = "") -> list[str]:
    lines = []
    for sentence in sentences:
        lines += textwrap.wrap(sentence, characters, subsequent_indent=hanging_indent)
    return lines


def _latest_departures(briefing: Briefing, day: int) -> list[str]:
    """A sentence for each crew that has any."""
    sentences = []
    for crew_day in briefing.crew_days[day]:
        departures = [f"{leave_by(stop)} for {stop.place}" for stop in crew_day.stops if leave_by(stop)]
        if departures:
            sentences.append(f"{crew_day.crew} leaves by {', '.join(departures)}.")
    return sentences


def height_under_map(briefing: Briefing) -> int:
    return _UNDER_MAP + LEGEND_ROW_HEIGHT * _legend_rows(briefing)


def _legend_rows(briefing: Briefing) -> int:
    """Enough for the most entries that a map of this survey can have."""
    entries = len(briefing.campaign.fleet) + len(("baseline", "base", "permanent"))
    if briefing.campaign.hotels:
        entries += 1
    if briefing.standing.has_begun:
        entries += len(("observed", "failed", "finished", "destroyed"))
    return math.ceil(entries / LEGEND_COLUMNS)


def add_map(canvas: Canvas, briefing: Briefing, layout: MapLayout) -> None:
    axes = canvas.add_map_frame(layout)
    line_entries = draw_lines(axes, layout.observed, "observed", _OBSERVED_STYLE)
    line_entries += draw_lines(axes, layout.baselines, "baseline", _BASELINE_STYLE)
    line_entries += draw_lines(axes, layout.failed, "failed", _FAILED_STYLE)
    route_entries = _draw_routes(axes, briefing, layout)
    dot_entries = _draw_dots(axes, layout)
    canvas.add_legend([*route_entries, *line_entries, *dot_entries], rows=_legend_rows(briefing))


def _draw_routes(axes: Any, briefing: Briefing, layout: MapLayout) -> list[LegendEntry]:
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.lines import Line2D

    entries = []
    for number, receiver in enumerate(briefing.campaign.fleet):
        legs = [leg for leg in layout.legs if leg.receiver_number == number]
        if not legs:
            continue
        colour = briefing.crew_colours[number]
        line_style = _line_style(number)
        lines = [(leg.start, leg.end) for leg in legs]
        widths = [_COMMUTE_WIDTH if leg.is_commute else _LEG_WIDTH for leg in legs]
        arrows = [leg.arrow for leg in legs if leg.arrow]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=widths, linestyles=[line_style], zorder=2))
        axes.add_collection(PolyCollection(arrows, facecolors=colour, zorder=3))
        entries.append(LegendEntry(symbol=Line2D([], [], color=colour, linestyle=line_style), text=receiver.name))
    return entries


def _line_style(receiver_number: int) -> Any:
    dashes = crew_dashes(receiver_number)
    if not dashes:
        return "solid"
    offset = 0
    return offset, [dash / _DASH_SHRINK for dash in dashes]


def _draw_dots(axes: Any, layout: MapLayout) -> list[LegendEntry]:
    entries = []
    for role, marker in _MARKERS.items():
        points = [dot.at for dot in layout.dots if dot.role == role]
        if not points:
            continue
        xs, ys = zip(*points, strict=True)
        dots = axes.scatter(
            xs, ys, s=marker.area, c=marker.fill, marker=marker.shape, edgecolors=marker.edge, lw=1, zorder=4
        )
        if marker.in_legend:
            entries.append(LegendEntry(symbol=dots, text=role))
    return entries
