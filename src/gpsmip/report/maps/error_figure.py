"""The audit's map in matplotlib, for the PDF and the workbook."""

import io
from typing import Any

from gpsmip.report.content.audit_section import ROLE_REMARKS, AuditSection
from gpsmip.report.content.colours import BLUE, RED
from gpsmip.report.maps.canvas import CONTENT_WIDTH, TOP_MARGIN, Canvas, LegendEntry, draw_lines
from gpsmip.report.maps.error_map import ErrorMap, error_maps
from gpsmip.report.maps.layout import Point

ERROR_MAP_HEIGHT = 436  # pixels; a page of the PDF holds two
ERROR_FIGURE_HEIGHT = ERROR_MAP_HEIGHT + 60  # with the caption and the legend

_FILL_OPACITY = "26"  # 15%, as the last two hexadecimal digits of a colour
_OUTLINE = 0.7
_HEAVY_OUTLINE = 1.6
_SCALE_TEXT_GAP = 6

_BASELINE_STYLE = {"color": "0.7", "linewidth": 0.8, "zorder": 1}
_UNCHECKED_STYLE = {"color": RED, "linewidth": 2.2, "linestyle": "--", "zorder": 3}
_MARKER_STYLES: dict[str, dict[str, Any]] = {
    "station": {"marker": "o", "s": 5, "c": "black", "lw": 0},
    "control": {"marker": "^", "s": 50, "c": "black"},
    "over_tolerance": {"marker": "x", "s": 20, "c": "black", "lw": 1.3},
    "untied": {"marker": "s", "s": 36, "c": "white", "edgecolors": "black"},
}
_ROLES_SHRUNK_IN_A_CROWD = ("station", "over_tolerance")  # they sit inside circles, and would hide small ones


def error_map_png(section: AuditSection) -> io.BytesIO:
    """The map of the whole network."""
    canvas = Canvas(TOP_MARGIN + ERROR_FIGURE_HEIGHT)
    whole, *_ = error_maps(section, CONTENT_WIDTH, ERROR_MAP_HEIGHT)
    add_error_map(canvas, whole)
    png = io.BytesIO()
    canvas.figure.savefig(png, format="png")
    return png


def add_error_map(canvas: Canvas, layout: ErrorMap) -> None:
    axes = canvas.add_map_frame(layout)
    entries = draw_lines(axes, layout.baselines, "baseline", _BASELINE_STYLE)
    entries += draw_lines(axes, layout.unchecked, "unchecked baseline", _UNCHECKED_STYLE)
    _draw_error_circles(axes, layout)
    entries += _draw_marks(axes, layout)
    if entries:
        canvas.add_legend(entries)


def _draw_error_circles(axes: Any, layout: ErrorMap) -> None:
    within = [circle for circle in layout.circles if circle.dot.role != "over_tolerance"]
    over = [circle for circle in layout.circles if circle.dot.role == "over_tolerance"]
    for circles, colour, outline in ((within, BLUE, _OUTLINE), (over, RED, _HEAVY_OUTLINE)):
        if circles:
            centres = [circle.dot.at for circle in circles]
            radii = [circle.radius for circle in circles]
            _draw_circles(axes, centres, radii, colour, outline * layout.weight)

    scale = layout.scale_circle
    if scale:
        _draw_circles(axes, [scale.centre], [scale.radius], BLUE, _OUTLINE * layout.weight)
        x, y = scale.centre
        axes.text(x - scale.radius - _SCALE_TEXT_GAP, y, scale.text, size=8, ha="right", va="center")


def _draw_circles(axes: Any, centres: list[Point], radii: list[float], colour: str, outline: float) -> None:
    from matplotlib.collections import EllipseCollection

    diameters = [2 * radius for radius in radii]
    circles = EllipseCollection(
        widths=diameters,
        heights=diameters,
        angles=0,
        units="xy",
        offsets=centres,
        offset_transform=axes.transData,
        facecolors=colour + _FILL_OPACITY,
        edgecolors=colour,
        linewidths=outline,
        zorder=2,
    )
    axes.add_collection(circles)


def _draw_marks(axes: Any, layout: ErrorMap) -> list[LegendEntry]:
    entries = []
    for role, style in _MARKER_STYLES.items():
        points = [dot.at for dot in layout.dots if dot.role == role]
        if not points:
            continue
        on_the_map = dict(style)
        if role in _ROLES_SHRUNK_IN_A_CROWD:
            on_the_map["s"] *= layout.weight**2  # an area
            on_the_map["lw"] *= layout.weight
        xs, ys = zip(*points, strict=True)
        axes.scatter(xs, ys, zorder=4, **on_the_map)
        if role in ROLE_REMARKS:
            at_full_size = axes.scatter([], [], **style)
            entries.append(LegendEntry(symbol=at_full_size, text=ROLE_REMARKS[role]))
    return entries
