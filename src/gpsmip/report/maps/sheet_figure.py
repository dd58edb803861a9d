"""One crew's day on one page of a PDF: its sheet, then its map and its timeline if there is room for them."""

from typing import TYPE_CHECKING, NamedTuple

from gpsmip.model.minutes import clock
from gpsmip.report.content import itinerary
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.crew_day import CrewDay
from gpsmip.report.content.sheet import SHEET_HEADINGS, head_lines, notes_by_stop
from gpsmip.report.content.stops import Stop
from gpsmip.report.maps.canvas import CONTENT_WIDTH, NOTE_GREY, TextCell
from gpsmip.report.maps.document import Document
from gpsmip.report.maps.plan_figure import add_map, height_under_map
from gpsmip.report.maps.plan_map import PlanMap
from gpsmip.report.maps.timeline_figure import TimelineChart

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Density(NamedTuple):
    text_scale: float
    padding: int  # pixels above and below each stop


# They are tried in turn, until the sheet fits a page. The last is the smallest print that is easy to read.
_DENSITIES = (
    _Density(text_scale=1.2, padding=7),
    _Density(text_scale=1, padding=3),
    _Density(text_scale=0.8, padding=0),
)

# In pixels.
_COLUMN_EDGES = (0, 110, 360, 420, 480, 590, CONTENT_WIDTH)  # of the columns that SHEET_HEADINGS names
_COLUMN_GAP = 8
_TOP_GAP = 12  # a printer cannot reach the edge of its paper
_GAP_ABOVE_MAP = 16
_LEAST_MAP_HEIGHT = 220
_MOST_MAP_HEIGHT = 440


def sheet_pages(briefing: Briefing, plan_map: PlanMap) -> list["Figure"]:
    """For the briefing's one crew: a page for each day on which it has work or a journey."""
    pages = []
    for crew_day in briefing.active_crew_days:
        document = _fitted_sheet(briefing, crew_day)
        _add_pictures(document, briefing, crew_day.day, plan_map)
        pages += document.figures
    if pages:
        return pages
    document = Document()
    document.page.add_title(briefing.title)
    document.add_paragraph(f"{briefing.crew} is not needed.")
    return document.figures


def _fitted_sheet(briefing: Briefing, crew_day: CrewDay) -> Document:
    """If it is too long even in small print, it runs on to another page."""
    for density in _DENSITIES:
        document = _sheet(briefing, crew_day, density)
        if len(document.pages) == 1:
            break
    return document


def _sheet(briefing: Briefing, crew_day: CrewDay, density: _Density) -> Document:
    document = Document(density.text_scale)
    document.page.add_space(_TOP_GAP)
    document.page.add_title(f"{crew_day.crew}: {briefing.day_title(crew_day.day)}")
    for line in [briefing.title, *head_lines(briefing, crew_day)]:
        document.add_paragraph(line, color=NOTE_GREY)
    headings = [[TextCell(indent=edge, text=text)] for edge, text in zip(_COLUMN_EDGES, SHEET_HEADINGS, strict=False)]
    document.add_columns(headings, weight="bold")
    document.page.add_rule()

    def add_row(columns: list[list[TextCell]], notes: dict[str, str]) -> None:
        document.page.add_space(density.padding)
        document.add_columns(columns)
        for label, text in notes.items():
            document.add_paragraph(f"{label}: {text}", indent=_COLUMN_EDGES[1], color=NOTE_GREY)
        document.page.add_space(density.padding)
        document.page.add_rule()

    rows = [_stop_columns(document, briefing, crew_day.day, stop) for stop in crew_day.stops]
    notes = notes_by_stop(briefing, crew_day)
    if crew_day.stops_before_break is not None:
        text = itinerary.break_in_words(briefing, crew_day.day, crew_day)
        rows.insert(crew_day.stops_before_break, [_cells(document, text, column=0, span=len(SHEET_HEADINGS))])
        notes.insert(crew_day.stops_before_break, {})
    for row, row_notes in zip(rows, notes, strict=True):
        add_row(row, row_notes)
    return document


def _stop_columns(document: Document, briefing: Briefing, day: int, stop: Stop) -> list[list[TextCell]]:
    leave = _cells(document, itinerary.leave_at(stop), column=0)
    if latest := itinerary.leave_by(stop):
        leave += _cells(document, f"latest {latest}", column=0)

    place = [cell._replace(bold=True) for cell in _cells(document, stop.place, column=1)]
    place += _cells(document, itinerary.coordinates(briefing.stations[stop.place]) or "", column=1)
    place += _cells(document, itinerary.remark(stop), column=1)

    if stop.session is None:
        arrival = itinerary.arrival_for_the_night(briefing, day, stop)
        return [leave, place, _cells(document, arrival, column=2, span=3)]
    start = _cells(document, clock(stop.start), column=2)
    end = _cells(document, clock(stop.end), column=3)
    return [leave, place, start, end, _cells(document, stop.session, column=4)]


def _cells(document: Document, text: str, *, column: int, span: int = 1) -> list[TextCell]:
    """One for each line that the text takes, in so many columns."""
    left = _COLUMN_EDGES[column]
    width = _COLUMN_EDGES[column + span] - left - _COLUMN_GAP
    return [TextCell(indent=left, text=line) for line in document.wrapped(text, width)]


def _add_pictures(document: Document, briefing: Briefing, day: int, plan_map: PlanMap) -> None:
    """The map has the first call on the room that the sheet has left."""
    timeline = TimelineChart(briefing, [day])
    room_for_map = document.room - _GAP_ABOVE_MAP - height_under_map(briefing)
    if room_for_map - timeline.height >= _LEAST_MAP_HEIGHT:
        room_for_map -= timeline.height
    if room_for_map >= _LEAST_MAP_HEIGHT:
        document.page.add_space(_GAP_ABOVE_MAP)
        height = min(_MOST_MAP_HEIGHT, int(room_for_map))
        add_map(document.page, briefing, plan_map.layout(day, CONTENT_WIDTH, height))
    if document.room >= timeline.height:
        timeline.add_to(document.page)
