"""The course of a search as a matplotlib figure: its costs and its lower bound."""

from typing import TYPE_CHECKING, NamedTuple

from gpsmip.model.result import Result
from gpsmip.report.content.colours import BLACK, BLUE, ORANGE
from gpsmip.report.maps.canvas import DPI

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Curve(NamedTuple):
    column: str  # of the trace
    label: str
    colour: str
    width: float
    pattern: str = "-"
    holds_to_the_end: bool = True  # whether its last value is still true when the search stops


_CURVES = (
    _Curve(column="current", label="Current cost", colour=ORANGE, width=0.8, holds_to_the_end=False),
    _Curve(column="cost", label="Best cost", colour=BLUE, width=1.8),
    _Curve(column="bound", label="Lower bound", colour=BLACK, width=1.2, pattern="--"),
)


def trace_figure(result: Result) -> "Figure":
    """Against iterations for a heuristic, which counts them and has no bound. Otherwise against time."""
    from matplotlib.figure import Figure

    trace = result.trace_frame()
    by_iteration = trace["bound"].isna().all() and trace["iteration"].notna().any()
    if by_iteration:
        trace = trace.dropna(subset="iteration")
    x_column = "iteration" if by_iteration else "seconds"

    figure = Figure(figsize=(7, 4), dpi=DPI, layout="constrained")
    axes = figure.subplots()
    for curve in _CURVES:
        known = trace.dropna(subset=curve.column)
        if known.empty:
            continue
        xs = known[x_column].tolist()
        ys = known[curve.column].tolist()
        if curve.holds_to_the_end and not by_iteration:
            xs.append(max(result.seconds, xs[-1]))
            ys.append(ys[-1])
        axes.step(xs, ys, curve.pattern, where="post", label=curve.label, color=curve.colour, lw=curve.width)
    axes.set(xlabel=x_column.capitalize(), ylabel="Cost", title=f"Solver {result.solver}")
    if axes.lines:
        axes.legend(frameon=False)
    return figure
