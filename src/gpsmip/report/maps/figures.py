"""Matplotlib figures: the map, the timeline, and the course of a search. None touches pyplot's state."""

import io
import math
import textwrap
from typing import TYPE_CHECKING, Any

from gpsmip.model.quantities import MILLI, format_clock
from gpsmip.model.result import Result
from gpsmip.report.content.briefing import CREW_DASHES, Briefing
from gpsmip.report.content.words import day_in_words, headline, hour_marks, latest, rules_in_force, saving
from gpsmip.report.maps.audit_figures import audit_pages
from gpsmip.report.maps.canvas import WIDTH, Canvas, lettering, write
from gpsmip.report.maps.fonts import Fonts, fonts_for
from gpsmip.report.maps.scene import Atlas, Scene, text_width

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAP_HEIGHT = 520
_MARKERS = {
    "base": ("s", 46, "black"),
    "hotel": ("D", 36, "black"),
    "permanent": ("^", 50, "black"),
    "station": ("o", 26, "white"),
    "other": ("o", 7, "0.7"),
}


def _departures(briefing: Briefing, day: int) -> list[str]:
    told = {c.crew: [f"{latest(s)} for {s.place}" for s in c.stops if latest(s)] for c in briefing.crew_days[day]}
    return [f"{crew} leaves by {', '.join(legs)}." for crew, legs in told.items() if legs]


class _Page(Canvas):
    """The map and the timeline of some days."""

    def __init__(self, briefing: Briefing, days: list[int], atlas: Atlas | None, timeline: bool) -> None:
        self.briefing, self.days = briefing, days
        self.notes = {day: day_in_words(briefing, day) for day in days}
        rows = sum(len(briefing.crew_days[day]) + 0.8 + bool(self.notes[day]) for day in days)
        self.row_height = min(20.0, 12_000 / max(1.0, rows))
        one_day = len(days) == 1 < len(briefing.plan.days)
        lines = [] if one_day else list(filter(None, [headline(briefing.result), saving(briefing.result)]))
        lines = [part for line in lines for part in textwrap.wrap(line, 110)]
        foot = _departures(briefing, days[0]) if timeline and len(days) == 1 else []
        foot += [] if one_day else rules_in_force(briefing.campaign)
        foot = [part for line in foot for part in textwrap.wrap(line, 125, subsequent_indent="    ")]
        self.legend_rows = math.ceil((len(briefing.campaign.fleet) + 3 + bool(briefing.campaign.hotels)) / 6)
        height = 56 + 18 * len(lines) + 16 * len(foot)
        height += (_MAP_HEIGHT + 50 + 20 * self.legend_rows) * bool(atlas)
        height += round(rows * self.row_height + 80) * timeline
        super().__init__(height)
        self.line(briefing.title + (f": {briefing.day_title(days[0])}" if one_day else ""), 30, size=14, weight="bold")
        for line in lines:
            self.line(line, 18, size=9)
        if atlas:
            self._map(atlas.scene(days[0] if one_day else None, WIDTH, _MAP_HEIGHT))
        if timeline:
            self._timeline(rows)
        for line in foot:
            self.line(line, 16, size=8, color="0.3")

    def _map(self, scene: Scene) -> None:
        from matplotlib.collections import LineCollection, PolyCollection
        from matplotlib.lines import Line2D

        axes = self.map_axes(scene)
        axes.add_collection(LineCollection(scene.baselines, colors="0.86", linewidths=3, zorder=1))
        key: list[tuple[Any, str]] = []
        for number, receiver in enumerate(self.briefing.campaign.fleet):
            colour, dashes = self.briefing.colours[number], CREW_DASHES[number % len(CREW_DASHES)]
            style: Any = (0, [dash / 1.6 for dash in dashes]) if dashes else "solid"
            if legs := [leg for leg in scene.legs if leg.crew == number]:
                lines, widths = [(leg.start, leg.end) for leg in legs], [0.6 if leg.commute else 1.4 for leg in legs]
                arrows = [leg.arrow for leg in legs if leg.arrow]
                axes.add_collection(
                    LineCollection(lines, colors=colour, linewidths=widths, linestyles=[style], zorder=2)
                )
                axes.add_collection(PolyCollection(arrows, facecolors=colour, zorder=3))
                key.append((Line2D([], [], color=colour, linestyle=style), receiver.name))
        key.append((Line2D([], [], color="0.86", linewidth=3), "baseline"))
        for role, (marker, size, fill) in _MARKERS.items():
            if points := [dot.at for dot in scene.dots if dot.role == role]:
                edge = "none" if role == "other" else "black"
                xs, ys = zip(*points, strict=True)
                dots = axes.scatter(xs, ys, s=size, c=fill, marker=marker, edgecolors=edge, lw=1, zorder=4)
                key += [(dots, role)] * (role not in ("station", "other"))
        self.legend(key, self.legend_rows)

    def _timeline(self, rows: float) -> None:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        crews = [crew for day in self.days for crew in self.briefing.crew_days[day]]
        start, end = min((c.span[0] for c in crews), default=0), max((c.span[1] for c in crews), default=0)
        end = max(end, start + 30 * MILLI)
        indent = min(260, 62 + max((text_width(crew.crew) * 0.9 for crew in crews), default=0))
        self.top += 14
        axes, y = self.axes(rows * self.row_height + 1, indent), 0.4
        size, pixel = min(8.0, self.row_height * 0.45), (end - start) / (WIDTH - indent)
        margin = {"transform": axes.get_yaxis_transform(), "size": size, "va": "center"}
        activities, tick = (
            self.briefing.activities,
            dict[str, Any](marker="v", ms=4, color="black", ls="", clip_on=False),
        )
        for day in self.days:
            write(axes, -indent / (WIDTH - indent), y + 0.5, f"Day {day}", weight="bold", **margin)
            if self.notes[day]:
                write(axes, 0, y + 0.5, textwrap.shorten(self.notes[day], 125), **margin)
                y += 1
            for crew in self.briefing.crew_days[day]:
                write(axes, -0.008, y + 0.5, crew.crew, ha="right", **margin)
                stints = sorted(crew.stints, key=lambda s: (s.activity == "set up anew", s.activity == "observing"))
                bars = [(stint.start, max(stint.end - stint.start, 2 * pixel)) for stint in stints]
                colours = [activities[stint.activity] for stint in stints]
                axes.broken_barh(bars, (y + 0.08, 0.84), facecolors=colours, edgecolor="white", linewidth=0.3)
                if pause := crew.pause:
                    strip = [(pause.start, pause.end - pause.start)]
                    axes.broken_barh(strip, (y + 0.76, 0.16), facecolors=activities["break"])
                if times := [stop.latest for stop in crew.stops if latest(stop)]:
                    axes.plot(times, [y + 0.2] * len(times), **tick)
                for activity, first, last, place in stints if size > 6 else ():
                    if activity == "observing" and place and text_width(place) * 0.8 * pixel < last - first:
                        write(axes, (first + last) / 2, y + 0.53, place, size=7, color="w", ha="center", va="center")
                y += 1
            y += 0.8
        marks = hour_marks(start, end, 12)
        axes.set(xlim=(start, end), ylim=(max(y - 0.4, 1), 0), yticks=[], axisbelow=True)
        axes.set_xticks(marks, map(format_clock, marks))
        axes.tick_params(labelsize=8, labeltop=len(self.days) > 4, length=0)
        axes.grid(axis="x", color="0.88")
        axes.spines[:].set_visible(False)
        self.top += 24
        key: list[tuple[Any, str]] = [(Patch(color=colour), name) for name, colour in activities.items()]
        self.legend(key + [(Line2D([], [], **tick), "leave by")] * bool(axes.lines), 1, 7)


def plan_figure(briefing: Briefing, day: int | None, *, map_: bool = True, timeline: bool = True) -> "Figure":
    from matplotlib import rc_context

    days = [day] if day else list(briefing.crew_days)
    with rc_context({"font.family": list(fonts_of(briefing).families)}):
        return _Page(briefing, days, Atlas(briefing) if map_ else None, timeline).figure


def fonts_of(briefing: Briefing, *, audited: bool = False) -> Fonts:
    names = [briefing.title, *briefing.stations, *(r.name for r in briefing.campaign.fleet)]
    if audited and briefing.review:
        names += [*briefing.review.roles, *briefing.campaign.by_id]
    return fonts_for("".join(names))


def trace_figure(result: Result) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure((7, 4), dpi=144, layout="constrained")
    axes, trace = figure.subplots(), result.trace_frame()
    by_iteration = trace.bound.isna().all() and trace.iteration.notna().any()
    trace = trace.dropna(subset="iteration") if by_iteration else trace
    for column, label, colour, width in (
        ("current", "Current cost", "#E69F00", 0.8),
        ("cost", "Best cost", "#0072B2", 1.8),
        ("bound", "Lower bound", "#000000", 1.2),
    ):
        if len(known := trace.dropna(subset=column)):
            x, y = known["iteration" if by_iteration else "seconds"].tolist(), known[column].tolist()
            if not by_iteration and column != "current":
                x, y = [*x, max(result.seconds, x[-1])], [*y, y[-1]]
            axes.step(x, y, "--" if column == "bound" else "-", where="post", label=label, color=colour, lw=width)
    axes.set(xlabel="Iteration" if by_iteration else "Seconds", ylabel="Cost", title=f"Solver {result.solver}")
    if axes.lines:
        axes.legend(frameon=False)
    return figure


def format_picture(briefing: Briefing, kind: str) -> bytes:
    """`kind` is png, svg or pdf. A PDF of several days has an overview, then a page for each. The audit comes last."""
    from matplotlib.backends.backend_pdf import PdfPages

    out, days = io.BytesIO(), list(briefing.crew_days)
    with lettering(fonts_of(briefing, audited=kind == "pdf")):
        if kind == "pdf":
            atlas = Atlas(briefing)
            with PdfPages(out) as pages:
                pages.savefig(_Page(briefing, days, atlas, len(days) <= 4).figure)
                for day in days if len(days) > 1 else ():
                    pages.savefig(_Page(briefing, [day], atlas, True).figure)
                for figure in audit_pages(briefing.review) if briefing.review else ():
                    pages.savefig(figure)
        else:
            plan_figure(briefing, None).savefig(out, format=kind)
    return out.getvalue()
