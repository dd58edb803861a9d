"""A comparison as pictures and as a page: each solver's gap against time, and its spread over seeds."""

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.compare import Comparison
from gpsmip.report.maps.canvas import lettering
from gpsmip.report.maps.fonts import fonts_for
from gpsmip.report.writers.page import template
from gpsmip.report.writers.text import comparison_cells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's
_MARKERS = "os^Dv<>"
_LINEAR = 0.1  # percent; smaller gaps are drawn on a linear scale, so that 0 has a place
_FIRST = 0.01  # seconds

Runs = list[dict[str, Any]]


def format_picture(comparison: Comparison, kind: str) -> bytes:
    """`kind` is png or svg."""
    out, names = io.BytesIO(), [row[key] for row in comparison.rows for key in ("survey", "solver")]
    with lettering(fonts_for("".join(names))):
        _figure(comparison.traces).savefig(out, format=kind, metadata={"Date": None} if kind == "svg" else None)
    return out.getvalue()


def format_page(comparison: Comparison) -> str:
    picture = format_picture(comparison, "svg").decode()
    cells = comparison_cells(comparison.rows)
    return template("comparison.html").render(comparison=comparison, cells=cells, svg=picture[picture.index("<svg") :])


def _figure(runs: Runs) -> "Figure":
    from matplotlib.figure import Figure

    surveys, solvers = (list(dict.fromkeys(run[key] for run in runs)) for key in ("survey", "solver"))
    spread_height = 0.9 + len(surveys) * (0.12 + 0.07 * len(solvers))
    figure = Figure((8, 4 + spread_height), dpi=144, layout="constrained")
    course, spread = figure.subplots(2, height_ratios=(3.6, spread_height))
    end = max([10 * _FIRST, *(run["seconds"] or 0 for run in runs)])
    times = np.geomspace(_FIRST, end, 200)
    for number, solver in enumerate(solvers):
        own, colour = [run for run in runs if run["solver"] == solver], _COLOURS[number % len(_COLOURS)]
        gaps = _mean_by_seed(own, times)
        missing = len(surveys) - len({run["survey"] for run in own})
        label = solver + f" (no plan for {missing})" * bool(missing)
        style = {"color": colour, "marker": _MARKERS[number % len(_MARKERS)], "ms": 4}
        course.plot(times, gaps.mean(axis=0), label=label, markevery=[-1], drawstyle="steps-post", **style)
        course.fill_between(times, gaps.min(axis=0), gaps.max(axis=0), color=colour, alpha=0.2, lw=0, step="post")
        for row, survey in enumerate(surveys):
            ends = sorted(100 * run["gaps"][-1][1] for run in own if run["survey"] == survey)
            height = row + 0.7 * ((number + 0.5) / len(solvers) - 0.5)
            spread.plot(ends, [height] * len(ends), lw=1, clip_on=False, **style)
    over = f"mean of {len(surveys)} surveys" if len(surveys) != 1 else surveys[0]
    course.set(xscale="log", xlabel="Seconds", ylabel="Gap", title=f"Gap against time: {over}")
    spread.set(xlabel="Gap at the end, with a mark for each seed", ylim=(max(1, len(surveys)) - 0.5, -0.5))
    spread.set_yticks(range(len(surveys)), surveys)
    for row in range(0, len(surveys), 2):
        spread.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    course.set_yscale("symlog", linthresh=_LINEAR)
    spread.set_xscale("symlog", linthresh=_LINEAR)
    course.set_ylim(-_LINEAR / 20, max(1.0, course.get_ylim()[1]))
    spread.set_xlim(0, max(1.0, 1.2 * spread.dataLim.x1))
    course.xaxis.set_major_formatter(lambda value, _: f"{value:g}")
    for axis in (course.yaxis, spread.xaxis):
        axis.set_major_formatter(lambda value, _: f"{value:g}%")
        axis.grid(color="0.85")
    if solvers:
        figure.legend(
            course.lines,
            [line.get_label() for line in course.lines],
            loc="outside upper center",
            ncols=4,
            frameon=False,
        )
    return figure


def _mean_by_seed(runs: Runs, times: Floats) -> Floats:
    """[seed, time]: the mean gap over the surveys, in percent; NaN until there is a plan for each."""
    curves: dict[int, list[Floats]] = {}
    for run in runs:
        seconds, gaps = np.array(run["gaps"]).T
        curves.setdefault(run["seed"], []).append(
            100 * np.append(np.nan, gaps)[np.searchsorted(seconds, times, "right")]
        )
    return np.array([np.mean(own, axis=0) for own in curves.values()])
