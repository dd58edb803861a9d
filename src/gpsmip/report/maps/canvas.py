"""A matplotlib figure filled from the top, in pixels."""

import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpsmip.model.errors import printable
from gpsmip.report.maps.fonts import Fonts
from gpsmip.report.maps.scene import FONT, Scene

_PIXEL = 1 / 96  # inches
WIDTH, SIDE = 760, 20


@contextmanager
def lettering(fonts: Fonts) -> Iterator[None]:
    """The settings under which a figure is drawn and saved."""
    from matplotlib import rc_context

    families = list(fonts.families)
    # Text stays text in SVG and PDF, where it can be searched. Type 42 holds only TrueType, which ours is.
    style: Any = {"svg.fonttype": "none", "pdf.fonttype": 42 if len(families) == 1 else 3, "font.family": families}
    with rc_context(style | {"text.usetex": False, "text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # told once, by Outputs
        yield


def write(canvas: Any, x: float, y: float, text: str, **style: Any) -> None:
    """Users' text is never read as mathematics."""
    canvas.text(x, y, printable(text), parse_math=False, **style)


class Canvas:
    def __init__(self, height: int) -> None:
        from matplotlib.figure import Figure

        self.height, self.top = height, 14.0
        self.figure = Figure(((WIDTH + 2 * SIDE) * _PIXEL, height * _PIXEL), dpi=144)

    def line(self, text: str, height: int, **style: Any) -> None:
        x, y = SIDE / (WIDTH + 2 * SIDE), 1 - self.top / self.height
        write(self.figure, x, y, text, va="top", **style)
        self.top += height

    def axes(self, height: float, indent: float = 0) -> Any:
        self.top += height
        full = WIDTH + 2 * SIDE
        return self.figure.add_axes(
            ((SIDE + indent) / full, 1 - self.top / self.height, (WIDTH - indent) / full, height / self.height)
        )

    def legend(self, key: list[tuple[Any, str]], rows: int, columns: int = 6) -> None:
        handles, names = zip(*key, strict=True)
        corner = (SIDE / (WIDTH + 2 * SIDE), 1 - self.top / self.height)
        style: Any = {"loc": "upper left", "ncols": columns, "frameon": False, "fontsize": 8, "borderaxespad": 0}
        legend = self.figure.legend(handles, ["-"] * len(names), bbox_to_anchor=corner, **style)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=printable(name), parse_math=False)
        self.top += 20 * rows + 8

    def row(self, cells: list[tuple[float, str, str]], height: int, **style: Any) -> None:
        """Each cell is an indent, a text and its alignment."""
        self.top += height
        for indent, text, side in cells:
            if text:
                x, y = (SIDE + indent) / (WIDTH + 2 * SIDE), 1 - (self.top - 4) / self.height
                write(self.figure, x, y, text, ha=side, **style)

    def rule(self) -> None:
        from matplotlib.lines import Line2D

        edge = SIDE / (WIDTH + 2 * SIDE)
        self.figure.add_artist(Line2D([edge, 1 - edge], [1 - self.top / self.height] * 2, color="0.85", linewidth=0.4))

    def map_axes(self, scene: Scene) -> Any:
        """What every map has: a frame, names, a scale bar and a caption."""
        axes = self.axes(scene.height)
        axes.set(xlim=(0, scene.width), ylim=(scene.height, 0), xticks=[], yticks=[])
        axes.spines[:].set_color("0.75")
        backing = {"facecolor": "white", "alpha": 0.75, "edgecolor": "none", "pad": 0.4}
        for name, at in scene.labels:
            write(axes, *at, name, size=FONT * 0.75, bbox=backing, zorder=5)
        (length, text), y = scene.scale, scene.height - 12
        axes.plot([12, 12, 12 + length, 12 + length], [y - 5, y, y, y - 5], color="black", linewidth=1)
        axes.text(18 + length, y, text, size=8)
        self.top += 6
        self.line(textwrap.shorten(scene.caption, 140), 22, size=8, color="0.3")
        return axes
