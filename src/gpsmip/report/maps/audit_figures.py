"""The audit in matplotlib: its pages of the PDF, and its map for the workbook."""

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from gpsmip.model.errors import printable
from gpsmip.report.content.review import MARK_KEY, MOST_ROWS, TITLE, AuditTable, Review, left_out
from gpsmip.report.maps.canvas import SIDE, WIDTH, Canvas
from gpsmip.report.maps.error_map import ErrorMap, error_maps
from gpsmip.report.maps.scene import FONT, text_width

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEIGHT, _MAP_HEIGHT, _UNDER_MAP, _ROW = 1130, 436, 60, 16  # a page has the shape of A4, and holds two maps
_BLUE, _RED = "#0072B2", "#D55E00"
_MARKERS: dict[str, dict[str, Any]] = {
    "station": {"marker": "o", "s": 5, "c": "black", "lw": 0},
    "control": {"marker": "^", "s": 50, "c": "black"},
    "over": {"marker": "x", "s": 20, "c": "black", "lw": 1.3},
    "adrift": {"marker": "s", "s": 36, "c": "white", "edgecolors": "black"},
}


def _draw_map(canvas: Canvas, scene: ErrorMap) -> None:
    from matplotlib.collections import EllipseCollection, LineCollection
    from matplotlib.lines import Line2D

    def circles(some: list[tuple[Any, float]], colour: str, width: float) -> None:
        centres, sizes = [at for at, _ in some], [2 * radius for _, radius in some]
        style: Any = {
            "facecolors": colour + "26",
            "edgecolors": colour,
            "linewidths": width * scene.weight,
            "zorder": 2,
        }
        axes.add_collection(
            EllipseCollection(sizes, sizes, 0, units="xy", offsets=centres, offset_transform=axes.transData, **style)
        )

    axes, key = canvas.map_axes(scene), list[tuple[Any, str]]()
    kinds: list[tuple[Any, str, Any]] = [
        (scene.baselines, "baseline", {"color": "0.7", "linewidth": 0.8, "zorder": 1}),
        (scene.unchecked, "unchecked baseline", {"color": _RED, "linewidth": 2.2, "linestyle": "--", "zorder": 3}),
    ]
    for lines, meaning, style in kinds:
        axes.add_collection(LineCollection(lines, **style))
        key += [(Line2D([], [], **style), meaning)] * bool(lines)
    if within := [(dot.at, radius) for dot, radius in scene.circles if dot.role != "over"]:
        circles(within, _BLUE, 0.7)
    if over := [(dot.at, radius) for dot, radius in scene.circles if dot.role == "over"]:
        circles(over, _RED, 1.6)
    if scene.gauge:
        (x, y), radius, text = scene.gauge
        circles([((x, y), radius)], _BLUE, 0.7)
        axes.text(x - radius - 6, y, text, size=8, ha="right", va="center")
    for role, style in _MARKERS.items():
        if points := [dot.at for dot in scene.dots if dot.role == role]:
            lighter = {"s": style["s"] * scene.weight**2, "lw": style["lw"] * scene.weight} if "lw" in style else {}
            axes.scatter(*zip(*points, strict=True), zorder=4, **style | lighter)
            key += [(axes.scatter([], [], **style), MARK_KEY[role])] if role in MARK_KEY else []
    if key:
        canvas.legend(key, 1)


def _fitted(text: str, room: float) -> Iterator[str]:
    """Lines of 8.5 points that fit the room, broken at spaces where there are any."""
    line, used = "", 0.0
    for letter in printable(text):
        line, used = line + letter, used + text_width(letter) * 11.3 / FONT
        if used > room and len(line) > 1:
            cut = line.rfind(" ") + 1 or len(line) - 1
            yield line[:cut]
            line, used = line[cut:], text_width(line[cut:]) * 11.3 / FONT
    yield line


class _Pages:
    """Text that runs on from page to page."""

    def __init__(self) -> None:
        self.all = [Canvas(_HEIGHT)]

    def room(self, height: float) -> Canvas:
        if self.all[-1].top + height > _HEIGHT - 2 * SIDE:
            self.all.append(Canvas(_HEIGHT))
        return self.all[-1]

    def heading(self, text: str, keep: float = 5 * _ROW) -> None:
        (page := self.room(36 + keep)).top += 12
        page.line(text, 24, size=11, weight="bold")

    def paragraph(self, text: str, label: str = "", **style: Any) -> None:
        indent = 14 * bool(label)
        lines = list(_fitted(text, WIDTH - indent)) if text else []
        self.room(_ROW * min(len(lines), 4))
        for number, line in enumerate(lines):
            self.room(_ROW).row([(0, label * (not number), "left"), (indent, line, "left")], _ROW, size=8.5, **style)
        self.all[-1].top += 3

    def table(self, table: AuditTable) -> None:
        self.heading(table.title)
        self.paragraph(table.legend, color="0.3")
        fixed = {len(table.header) - 1: 125} | dict.fromkeys(table.decimals, 110)
        share = (WIDTH - sum(fixed.values())) / (len(table.header) - len(fixed))
        widths = [fixed.get(column, share) for column in range(len(table.header))]

        def put(row: Any, **style: Any) -> None:
            parts = [[c] if n in fixed else list(_fitted(c, widths[n] - 8)) for n, c in enumerate(row)]
            for depth in range(max(map(len, parts))):
                cells = [
                    (sum(widths[: n + 1]) - 14, lines[depth], "right")
                    if n in table.decimals
                    else (sum(widths[:n]), lines[depth], "left")
                    for n, lines in enumerate(parts)
                    if depth < len(lines)
                ]
                self.room(_ROW).row(cells, _ROW, size=8.5, **style)
            self.all[-1].rule()

        headed = None
        for row in table.printed:
            if (page := self.room(2 * _ROW)) is not headed:
                put(table.header, weight="bold")
            put(row)
            headed = page
        self.paragraph(left_out(len(table.rows)), color="0.3")


def audit_pages(review: Review) -> list["Figure"]:
    pages, findings = _Pages(), review.audit.findings
    whole, *details = error_maps(review, WIDTH, _MAP_HEIGHT)
    pages.all[0].line(TITLE, 30, size=14, weight="bold")
    pages.paragraph(review.verdict, weight="bold")
    for line in review.accuracy:
        pages.paragraph(line)
    _draw_map(pages.room(_MAP_HEIGHT + _UNDER_MAP), whole)
    pages.heading("What was assumed")
    for line in review.assumed:
        pages.paragraph(line, color="0.3")
    if findings:
        pages.heading("Findings")
        for finding in findings[:MOST_ROWS]:
            pages.paragraph(f"{finding}.", "\u2022")
        pages.paragraph(left_out(len(findings)), color="0.3")
    for scene in details:
        pages.heading(scene.title, scene.height + _UNDER_MAP)
        _draw_map(pages.all[-1], scene)
    for table in review.tables:
        pages.table(table)
    return [page.figure for page in pages.all]


def map_picture(review: Review) -> io.BytesIO:
    """As a PNG."""
    canvas, out = Canvas(_MAP_HEIGHT + _UNDER_MAP + 14), io.BytesIO()
    _draw_map(canvas, error_maps(review, WIDTH, _MAP_HEIGHT)[0])
    canvas.figure.savefig(out, format="png")
    return out
