"""The plan as a PNG, an SVG or a PDF."""

import io

from gpsmip.report.content.briefing import Briefing
from gpsmip.report.maps.audit_figures import audit_pages
from gpsmip.report.maps.canvas import text_settings
from gpsmip.report.maps.fonts import Fonts
from gpsmip.report.maps.plan_figure import draw_days, fonts_of, plan_figure
from gpsmip.report.maps.plan_map import PlanMap

_MAX_DAYS_IN_OVERVIEW_TIMELINE = 4  # more would make the PDF's first page too long to print


def pdf_fonts(briefing: Briefing) -> Fonts:
    return fonts_of(briefing, with_audit=True)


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
    """An overview, then a page for each day if there are several, then the audit."""
    from matplotlib.backends.backend_pdf import PdfPages

    days = list(briefing.crew_days)
    plan_map = PlanMap(briefing)
    file = io.BytesIO()
    with text_settings(pdf_fonts(briefing)), PdfPages(file) as pdf:
        is_short = len(days) <= _MAX_DAYS_IN_OVERVIEW_TIMELINE
        pdf.savefig(draw_days(briefing, days, plan_map, with_timeline=is_short))
        if len(days) > 1:
            for day in days:
                pdf.savefig(draw_days(briefing, [day], plan_map, with_timeline=True))
        if briefing.audit_section:
            for page in audit_pages(briefing.audit_section):
                pdf.savefig(page)
    return file.getvalue()
