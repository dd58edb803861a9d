"""A matplotlib figure that is filled from the top like a page. Lengths are in pixels, and font sizes in points."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from gpsmip.model.errors import printable
from gpsmip.report.maps.fonts import Fonts
from gpsmip.report.maps.labels import FONT_SIZE
from gpsmip.report.maps.layout import LineEnds, MapLayout

CONTENT_WIDTH = 760
SIDE_MARGIN = 20
TOP_MARGIN = 14
DPI = 144  # a PNG has one and a half dots for each pixel, so that it stays crisp when enlarged
NOTE_GREY = "0.3"
LEGEND_COLUMNS = 6
LEGEND_ROW_HEIGHT = 20

_FULL_WIDTH = CONTENT_WIDTH + 2 * SIDE_MARGIN
_INCHES_PER_PIXEL = 1 / 96
_POINTS_PER_PIXEL = 0.75
_LEGEND_GAP = 8
_ROW_DESCENT = 4  # from the line on which a row's letters stand to its foot
_CAPTION_CHARACTERS = 140  # that fit on one line
_SCALE_BAR_INSET = 12
_SCALE_BAR_TICK = 5
_SCALE_TEXT_GAP = 6


class LegendEntry(NamedTuple):
    symbol: Any  # a matplotlib artist
    text: str


class TextCell(NamedTuple):
    indent: float  # of the edge at which the text is aligned
    text: str
    align: str = "left"
    bold: bool = False


@contextmanager
def text_settings(fonts: Fonts) -> Iterator[None]:
    """The matplotlib settings under which a figure is both drawn and saved."""
    from matplotlib import rc_context

    # Text stays text in SVG and PDF, where it can be searched. PDF's Type 42 holds only TrueType fonts. The default
    # font is one, but a system font may not be.
    uses_system_fonts = len(fonts.families) > 1
    settings: Any = {
        "svg.fonttype": "none",
        "pdf.fonttype": 3 if uses_system_fonts else 42,
        "font.family": list(fonts.families),
        "text.usetex": False,
        "text.parse_math": False,
    }
    with rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Outputs gives one warning for them all
        yield


def draw_text(target: Any, x: float, y: float, text: str, **style: Any) -> None:
    """On a figure or on axes. Users' text is never read as mathematics."""
    target.text(x, y, printable(text), parse_math=False, **style)


def draw_lines(axes: Any, lines: list[LineEnds], meaning: str, style: dict[str, Any]) -> list[LegendEntry]:
    """On a map. Returns their entry for its legend, if there are any."""
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D

    axes.add_collection(LineCollection(lines, **style))
    if not lines:
        return []
    return [LegendEntry(symbol=Line2D([], [], **style), text=meaning)]


class Canvas:
    """Each `add_` method draws below what is there, and moves `filled` down past it."""

    def __init__(self, height: int) -> None:
        from matplotlib.figure import Figure

        self.height = height
        self.filled: float = TOP_MARGIN
        self.figure = Figure(figsize=(_FULL_WIDTH * _INCHES_PER_PIXEL, height * _INCHES_PER_PIXEL), dpi=DPI)

    def _x(self, indent: float) -> float:
        """As a share of the figure's width."""
        return (SIDE_MARGIN + indent) / _FULL_WIDTH

    def _y(self, depth: float) -> float:
        """As a share of the figure's height, from the bottom."""
        return 1 - depth / self.height

    def add_space(self, height: float) -> None:
        self.filled += height

    def add_line(self, text: str, height: int, **style: Any) -> None:
        draw_text(self.figure, self._x(0), self._y(self.filled), text, va="top", **style)
        self.filled += height

    def add_title(self, text: str) -> None:
        self.add_line(text, height=30, size=14, weight="bold")

    def add_row(self, cells: list[TextCell], height: int, **style: Any) -> None:
        self.filled += height
        y = self._y(self.filled - _ROW_DESCENT)
        for cell in cells:
            if cell.text:
                cell_style = style | {"weight": "bold"} if cell.bold else style
                draw_text(self.figure, self._x(cell.indent), y, cell.text, ha=cell.align, **cell_style)

    def add_rule(self) -> None:
        """A faint line from margin to margin."""
        from matplotlib.lines import Line2D

        left = self._x(0)
        y = self._y(self.filled)
        self.figure.add_artist(Line2D([left, 1 - left], [y, y], color="0.85", linewidth=0.4))

    def add_axes(self, height: float, indent: float = 0) -> Any:
        self.filled += height
        left = self._x(indent)
        bottom = self._y(self.filled)
        return self.figure.add_axes((left, bottom, (CONTENT_WIDTH - indent) / _FULL_WIDTH, height / self.height))

    def add_legend(self, entries: list[LegendEntry], rows: int = 1, columns: int = LEGEND_COLUMNS) -> None:
        # Matplotlib may drop an entry whose text starts with an underscore, so the texts are put in afterwards.
        legend = self.figure.legend(
            [entry.symbol for entry in entries],
            ["-" for _ in entries],
            bbox_to_anchor=(self._x(0), self._y(self.filled)),
            loc="upper left",
            ncols=columns,
            frameon=False,
            fontsize=8,
            borderaxespad=0,
        )
        for placeholder, entry in zip(legend.get_texts(), entries, strict=True):
            placeholder.set(text=printable(entry.text), parse_math=False)
        self.filled += LEGEND_ROW_HEIGHT * rows + _LEGEND_GAP

    def add_map_frame(self, layout: MapLayout) -> Any:
        """What every map has: a frame, labels, a scale bar and a caption. Returns axes in the layout's pixels."""
        axes = self.add_axes(layout.height)
        axes.set(xlim=(0, layout.width), ylim=(layout.height, 0), xticks=[], yticks=[])
        axes.spines[:].set_color("0.75")
        backing = {"facecolor": "white", "alpha": 0.75, "edgecolor": "none", "pad": 0.4}
        for label in layout.labels:
            x, y = label.at
            draw_text(axes, x, y, label.text, size=FONT_SIZE * _POINTS_PER_PIXEL, bbox=backing, zorder=5)
        _draw_scale_bar(axes, layout)
        self.add_space(6)
        self.add_line(textwrap.shorten(layout.caption, _CAPTION_CHARACTERS), height=22, size=8, color=NOTE_GREY)
        return axes


def _draw_scale_bar(axes: Any, layout: MapLayout) -> None:
    left = _SCALE_BAR_INSET
    right = left + layout.scale_bar.length
    bottom = layout.height - _SCALE_BAR_INSET
    top = bottom - _SCALE_BAR_TICK
    axes.plot([left, left, right, right], [top, bottom, bottom, top], color="black", linewidth=1)
    axes.text(right + _SCALE_TEXT_GAP, bottom, layout.scale_bar.text, size=8)
