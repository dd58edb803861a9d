"""The timeline in matplotlib: a row of bars for each day and crew.

On its axes, x is the clock time in thousandths of a minute, and y counts rows downwards.
"""

import textwrap
from typing import Any

from gpsmip.model.quantities import MILLI, format_clock
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.crew_day import CrewDay, Stint
from gpsmip.report.content.itinerary import day_in_words, leave_by
from gpsmip.report.maps.canvas import CONTENT_WIDTH, Canvas, LegendEntry, draw_text
from gpsmip.report.maps.clock_axis import clock_ticks
from gpsmip.report.maps.labels import text_width

# In pixels.
_MAX_ROW_HEIGHT = 20.0
_MAX_ROWS_HEIGHT = 12_000  # of all rows together; a longer plan gets thinner rows, so that the image stays usable
_SPACE_ABOVE = 14
_SPACE_BELOW = 24
_SURROUNDINGS = 80  # those spaces, the legend and a margin
_DAY_COLUMN = 62
_MAX_INDENT = 260  # of the axes, for the days' numbers and the crews' names
_MIN_BAR_WIDTH = 2  # so that a session or a set-up that takes no time still shows

# In rows. Offsets are from the top of a row.
_DAY_GAP = 0.8
_BAR_OFFSET = 0.08
_BAR_HEIGHT = 0.84
_BREAK_STRIP_OFFSET = 0.76
_BREAK_STRIP_HEIGHT = 0.16
_LEAVE_BY_OFFSET = 0.2
_TEXT_OFFSET = 0.5
_BAR_TEXT_OFFSET = 0.53

# In points.
_MAX_FONT_SIZE = 8.0
_FONT_SIZE_PER_ROW_PIXEL = 0.45
_THIN_ROW_FONT_SIZE = 6  # rows with a font as small as this are too thin for names in their bars
_BAR_FONT_SIZE = 7

# The widths of these texts, as shares of what `text_width` gives for a map's label.
_CREW_NAME_SCALE = 0.9
_BAR_TEXT_SCALE = 0.8

_CREW_NAME_GAP = 0.008  # as a share of the axes' width
_NOTE_CHARACTERS = 125
_MIN_TIME_SPAN = 30 * MILLI
_MAX_CLOCK_INTERVALS = 12
_MAX_DAYS_WITH_ONE_AXIS = 4  # a taller chart has clock times at the top too
_LEGEND_COLUMNS = 7  # every activity, and the marker below
_LEAVE_BY_MARKER: dict[str, Any] = {"marker": "v", "ms": 4, "color": "black", "ls": "", "clip_on": False}


class TimelineChart:
    """The timeline of some days. Its height is known before it is drawn, since the canvas must be made to fit."""

    def __init__(self, briefing: Briefing, days: list[int]) -> None:
        self._briefing = briefing
        self._days = days
        self._notes = {day: day_in_words(briefing, day) for day in days}
        self._rows = sum(self._rows_of(day) for day in days)
        self._row_height = min(_MAX_ROW_HEIGHT, _MAX_ROWS_HEIGHT / max(1.0, self._rows))
        self._font_size = min(_MAX_FONT_SIZE, self._row_height * _FONT_SIZE_PER_ROW_PIXEL)
        self.height = round(self._rows * self._row_height + _SURROUNDINGS)

        crew_days = [crew_day for day in days for crew_day in briefing.crew_days[day]]
        self._start = min((crew_day.start for crew_day in crew_days), default=0)
        last_end = max((crew_day.end for crew_day in crew_days), default=0)
        self._end = max(last_end, self._start + _MIN_TIME_SPAN)
        widest_name = max((text_width(crew_day.crew) for crew_day in crew_days), default=0)
        self._indent = min(_MAX_INDENT, _DAY_COLUMN + widest_name * _CREW_NAME_SCALE)
        self._time_per_pixel = (self._end - self._start) / (CONTENT_WIDTH - self._indent)

    def _rows_of(self, day: int) -> float:
        rows = len(self._briefing.crew_days[day]) + _DAY_GAP
        return rows + 1 if self._notes[day] else rows

    def add_to(self, canvas: Canvas) -> None:
        canvas.add_space(_SPACE_ABOVE)
        axes = canvas.add_axes(self._rows * self._row_height + 1, self._indent)
        left_margin = -self._indent / (CONTENT_WIDTH - self._indent)
        row = _DAY_GAP / 2
        for day in self._days:
            self._draw_row_text(axes, left_margin, row, f"Day {day}", weight="bold")
            if self._notes[day]:
                self._draw_row_text(axes, 0, row, textwrap.shorten(self._notes[day], _NOTE_CHARACTERS))
                row += 1
            for crew_day in self._briefing.crew_days[day]:
                self._draw_row_text(axes, -_CREW_NAME_GAP, row, crew_day.crew, ha="right")
                self._draw_crew_day(axes, row, crew_day)
                row += 1
            row += _DAY_GAP
        self._draw_clock_axis(axes, bottom=max(row - _DAY_GAP / 2, 1))
        canvas.add_space(_SPACE_BELOW)
        has_leave_by_markers = bool(axes.lines)
        canvas.add_legend(self._legend(with_leave_by=has_leave_by_markers), columns=_LEGEND_COLUMNS)

    def _draw_row_text(self, axes: Any, x: float, row: float, text: str, **style: Any) -> None:
        """Here `x` is a share of the axes' width, so the margin is below 0."""
        transform = axes.get_yaxis_transform()
        draw_text(axes, x, row + _TEXT_OFFSET, text, transform=transform, size=self._font_size, va="center", **style)

    def _draw_crew_day(self, axes: Any, row: float, crew_day: CrewDay) -> None:
        colours = self._briefing.activity_colours
        stints = sorted(crew_day.stints, key=_drawing_order)
        min_length = _MIN_BAR_WIDTH * self._time_per_pixel
        bars = [(stint.start, max(stint.end - stint.start, min_length)) for stint in stints]
        fills = [colours[stint.activity] for stint in stints]
        axes.broken_barh(bars, (row + _BAR_OFFSET, _BAR_HEIGHT), facecolors=fills, edgecolor="white", linewidth=0.3)

        pause = crew_day.pause
        if pause:  # a strip, which shows the break even where the receiver logs through it
            strip = (pause.start, pause.end - pause.start)
            axes.broken_barh([strip], (row + _BREAK_STRIP_OFFSET, _BREAK_STRIP_HEIGHT), facecolors=colours["break"])

        times = [stop.leave_by for stop in crew_day.stops if leave_by(stop)]
        if times:
            axes.plot(times, [row + _LEAVE_BY_OFFSET for _ in times], **_LEAVE_BY_MARKER)

        if self._font_size > _THIN_ROW_FONT_SIZE:
            for stint in stints:
                self._name_the_station(axes, row, stint)

    def _name_the_station(self, axes: Any, row: float, stint: Stint) -> None:
        """Inside the bar of an occupation, if the name fits there."""
        if stint.activity != "observing" or stint.place is None:
            return
        name_length = text_width(stint.place) * _BAR_TEXT_SCALE * self._time_per_pixel
        if name_length < stint.end - stint.start:
            middle = (stint.start + stint.end) / 2
            y = row + _BAR_TEXT_OFFSET
            draw_text(axes, middle, y, stint.place, size=_BAR_FONT_SIZE, color="w", ha="center", va="center")

    def _draw_clock_axis(self, axes: Any, bottom: float) -> None:
        ticks = clock_ticks(self._start, self._end, _MAX_CLOCK_INTERVALS)
        axes.set(xlim=(self._start, self._end), ylim=(bottom, 0), yticks=[], axisbelow=True)
        axes.set_xticks(ticks, [format_clock(tick) for tick in ticks])
        axes.tick_params(labelsize=8, labeltop=len(self._days) > _MAX_DAYS_WITH_ONE_AXIS, length=0)
        axes.grid(axis="x", color="0.88")
        axes.spines[:].set_visible(False)

    def _legend(self, *, with_leave_by: bool) -> list[LegendEntry]:
        from matplotlib.lines import Line2D
        from matplotlib.patches import Patch

        colours = self._briefing.activity_colours
        entries = [LegendEntry(symbol=Patch(color=colour), text=activity) for activity, colour in colours.items()]
        if with_leave_by:
            entries.append(LegendEntry(symbol=Line2D([], [], **_LEAVE_BY_MARKER), text="leave by"))
        return entries


def _drawing_order(stint: Stint) -> int:
    """The bars that may have been widened come last, so that their neighbours do not hide them."""
    return {"observing": 1, "set up anew": 2}.get(stint.activity, 0)
