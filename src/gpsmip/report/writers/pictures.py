"""The plan as a PNG, an SVG or a PDF."""

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.sheet import note_lines
from gpsmip.report.maps.audit_figures import audit_pages
from gpsmip.report.maps.canvas import text_settings
from gpsmip.report.maps.fonts import Fonts
from gpsmip.report.maps.plan_figure import draw_days, fonts_of, plan_figure
from gpsmip.report.maps.plan_map import PlanMap
from gpsmip.report.maps.progress_figures import progress_pages
from gpsmip.report.maps.sheet_figure import sheet_pages

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_DAYS_IN_OVERVIEW_TIMELINE = 4  # more would make the PDF's first page too long to print


def pdf_fonts(briefing: Briefing) -> Fonts:
    texts = [*briefing.campaign.by_id, *briefing.standing.details]
    if briefing.crew:
        places = {stop.place for crew_day in briefing.active_crew_days for stop in crew_day.stops}
        texts += [line for place in places for line in note_lines(briefing.stations[place])]
    elif briefing.audit_section:
        texts += briefing.audit_section.roles
    return fonts_of(briefing, texts)


def format_png(briefing: Briefing) -> bytes:
    return _format_image(briefing, "png")


def format_svg(briefing: Briefing) -> bytes:
    return _format_image(briefing, "svg")


def _format_image(briefing: Briefing, file_format: str) -> bytes:
    """The map and the timeline of all days."""
    file = io.BytesIO()
    with text_settings(fonts_of(briefing)):
        plan_figure(briefing, day=None).savefig(file, format=file_format)
    return file.getvalue()


def format_pdf(briefing: Briefing) -> bytes:
    from matplotlib.backends.backend_pdf import PdfPages

    plan_map = PlanMap(briefing)
    file = io.BytesIO()
    with text_settings(pdf_fonts(briefing)), PdfPages(file) as pdf:
        for page in sheet_pages(briefing, plan_map) if briefing.crew else _pages_for_all(briefing, plan_map):
            pdf.savefig(page)
    return file.getvalue()


def _pages_for_all(briefing: Briefing, plan_map: PlanMap) -> Iterator["Figure"]:
    """An overview, a page for each day if there are several, the campaign so far, and the audit."""
    days = list(briefing.crew_days)
    yield draw_days(briefing, days, plan_map, with_timeline=len(days) <= _MAX_DAYS_IN_OVERVIEW_TIMELINE)
    if len(days) > 1:
        for day in days:
            yield draw_days(briefing, [day], plan_map, with_timeline=True)
    yield from progress_pages(briefing.standing)
    if briefing.audit_section:
        yield from audit_pages(briefing.audit_section)
