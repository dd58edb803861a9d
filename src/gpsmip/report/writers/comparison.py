"""A comparison of solvers as a picture and as a page: each one's gap against time, and its final gap for each seed."""

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.compare import Comparison
from gpsmip.report.content.colours import LINE_COLOURS
from gpsmip.report.maps.canvas import DPI, text_settings
from gpsmip.report.maps.fonts import fonts_for
from gpsmip.report.writers.page import load_template
from gpsmip.report.writers.text import comparison_cells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = tuple(LINE_COLOURS.values())
_MARKERS = "os^Dv<>"
_LINEAR_BELOW = 0.1  # percent; smaller gaps are drawn on a linear scale, so that 0 has a place
_MIN_GAP_AXIS = 1.0  # percent
_FIRST_SECOND = 0.01  # where the time axis starts; it spans a factor of ten at least
_TIME_SAMPLES = 200
_ROW_SHARE = 0.7  # of a survey's row, over which its solvers are spread

# In inches.
_WIDTH = 8
_TIME_CHART_HEIGHT = 3.6
_TIME_CHART_WITH_LEGEND = 4
_FINAL_CHART_MARGINS = 0.9
_SURVEY_ROW_PADDING = 0.12
_SOLVER_LINE_HEIGHT = 0.07

# As in `Comparison.traces`: survey, solver, seed, seconds, and gaps, which has (seconds, gap) for each new best plan.
_Run = dict[str, Any]


def format_picture(comparison: Comparison, kind: str) -> bytes:
    """`kind` is png or svg."""
    names = "".join(row["survey"] + row["solver"] for row in comparison.rows)
    metadata = {"Date": None} if kind == "svg" else None
    file = io.BytesIO()
    with text_settings(fonts_for(names)):
        _figure(comparison.traces).savefig(file, format=kind, metadata=metadata)
    return file.getvalue()


def format_page(comparison: Comparison) -> str:
    svg_file = format_picture(comparison, "svg").decode()
    svg_element = svg_file[svg_file.index("<svg") :]
    header, *rows = comparison_cells(comparison.rows)
    return load_template("comparison.html").render(comparison=comparison, header=header, rows=rows, svg=svg_element)


def _figure(runs: list[_Run]) -> "Figure":
    from matplotlib.figure import Figure

    surveys = list(dict.fromkeys(run["survey"] for run in runs))
    solvers = list(dict.fromkeys(run["solver"] for run in runs))
    row_height = _SURVEY_ROW_PADDING + _SOLVER_LINE_HEIGHT * len(solvers)
    final_chart_height = _FINAL_CHART_MARGINS + len(surveys) * row_height
    figure = Figure(figsize=(_WIDTH, _TIME_CHART_WITH_LEGEND + final_chart_height), dpi=DPI, layout="constrained")
    time_axes, final_axes = figure.subplots(2, height_ratios=(_TIME_CHART_HEIGHT, final_chart_height))
    _draw_gaps_against_time(time_axes, runs, surveys, solvers)
    _draw_final_gaps(final_axes, runs, surveys, solvers)
    if solvers:
        labels = [line.get_label() for line in time_axes.lines]
        figure.legend(time_axes.lines, labels, loc="outside upper center", ncols=4, frameon=False)
    return figure


def _draw_gaps_against_time(axes: Any, runs: list[_Run], surveys: list[str], solvers: list[str]) -> None:
    """For each solver, the mean over the seeds, in a band from the best seed to the worst."""
    longest = max((run["seconds"] or 0 for run in runs), default=0)
    times = np.geomspace(_FIRST_SECOND, max(10 * _FIRST_SECOND, longest), _TIME_SAMPLES)
    for number, solver in enumerate(solvers):
        solver_runs = [run for run in runs if run["solver"] == solver]
        unsolved = len(surveys) - len({run["survey"] for run in solver_runs})
        label = f"{solver} (no plan for {unsolved})" if unsolved else solver
        style = _solver_style(number)
        gaps = _mean_gaps_by_seed(solver_runs, times)
        axes.plot(times, gaps.mean(axis=0), label=label, markevery=[-1], drawstyle="steps-post", **style)
        axes.fill_between(times, gaps.min(axis=0), gaps.max(axis=0), color=style["color"], alpha=0.2, lw=0, step="post")

    subject = surveys[0] if len(surveys) == 1 else f"mean of {len(surveys)} surveys"
    axes.set(xscale="log", xlabel="Seconds", ylabel="Gap", title=f"Gap against time: {subject}")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW)
    _, top = axes.get_ylim()
    just_below_zero = -_LINEAR_BELOW / 20
    axes.set_ylim(just_below_zero, max(_MIN_GAP_AXIS, top))
    axes.xaxis.set_major_formatter(lambda seconds, _: f"{seconds:g}")
    _label_as_percent(axes.yaxis)


def _draw_final_gaps(axes: Any, runs: list[_Run], surveys: list[str], solvers: list[str]) -> None:
    """A row for each survey, and in it a line for each solver, through the gaps of its seeds."""
    for number, solver in enumerate(solvers):
        solver_runs = [run for run in runs if run["solver"] == solver]
        offset_in_row = _ROW_SHARE * ((number + 0.5) / len(solvers) - 0.5)
        for row, survey in enumerate(surveys):
            gaps = sorted(_final_gap(run) for run in solver_runs if run["survey"] == survey)
            heights = [row + offset_in_row for _ in gaps]
            axes.plot(gaps, heights, lw=1, clip_on=False, **_solver_style(number))

    rows = max(1, len(surveys))
    axes.set(xlabel="Gap at the end, with a mark for each seed", ylim=(rows - 0.5, -0.5))
    axes.set_yticks(range(len(surveys)), surveys)
    for row in range(0, len(surveys), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    axes.set_xscale("symlog", linthresh=_LINEAR_BELOW)
    past_the_worst_gap = 1.2 * axes.dataLim.x1
    axes.set_xlim(0, max(_MIN_GAP_AXIS, past_the_worst_gap))
    _label_as_percent(axes.xaxis)


def _solver_style(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "marker": _MARKERS[number % len(_MARKERS)], "ms": 4}


def _label_as_percent(axis: Any) -> None:
    axis.set_major_formatter(lambda percent, _: f"{percent:g}%")
    axis.grid(color="0.85")


def _final_gap(run: _Run) -> float:
    """In percent."""
    _, gap = run["gaps"][-1]
    return 100 * gap


def _mean_gaps_by_seed(runs: list[_Run], times: Floats) -> Floats:
    """[seed, time]: the mean gap over the surveys, in percent; NaN until there is a plan for each."""
    curves_by_seed: dict[int, list[Floats]] = {}
    for run in runs:
        curves_by_seed.setdefault(run["seed"], []).append(_gaps_at(run, times))
    return np.array([np.mean(curves, axis=0) for curves in curves_by_seed.values()])


def _gaps_at(run: _Run, times: Floats) -> Floats:
    """The gap of the best plan at each time, in percent; NaN before the first plan."""
    seconds, gaps = np.array(run["gaps"]).T
    plans_found = np.searchsorted(seconds, times, side="right")
    gap_by_plans_found = np.append(np.nan, gaps)
    return 100 * gap_by_plans_found[plans_found]
