"""The audit's pages of the PDF, as matplotlib figures: its text, maps and tables."""

from typing import TYPE_CHECKING

from gpsmip.report.content.audit_section import AUDIT_TITLE, AuditSection
from gpsmip.report.content.tables import MAX_PRINTED_ROWS, omitted_rows_note
from gpsmip.report.maps.canvas import CONTENT_WIDTH, NOTE_GREY
from gpsmip.report.maps.document import Document
from gpsmip.report.maps.error_figure import ERROR_FIGURE_HEIGHT, ERROR_MAP_HEIGHT, add_error_map
from gpsmip.report.maps.error_map import error_maps

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def audit_pages(section: AuditSection) -> list["Figure"]:
    whole_map, *closer_views = error_maps(section, CONTENT_WIDTH, ERROR_MAP_HEIGHT)
    document = Document()
    document.page.add_title(AUDIT_TITLE)
    document.add_paragraph(section.verdict, weight="bold")
    for sentence in section.largest_errors:
        document.add_paragraph(sentence)
    document.make_room(ERROR_FIGURE_HEIGHT)
    add_error_map(document.page, whole_map)

    document.add_heading("What was assumed")
    for sentence in section.assumptions:
        document.add_paragraph(sentence, color=NOTE_GREY)

    findings = section.findings
    if findings:
        document.add_heading("Findings")
        for finding in findings[:MAX_PRINTED_ROWS]:
            document.add_paragraph(f"{finding}.", bullet=True)
        document.add_paragraph(omitted_rows_note(len(findings)), color=NOTE_GREY)

    for view in closer_views:
        document.add_heading(view.title, kept_with=ERROR_FIGURE_HEIGHT)
        add_error_map(document.page, view)
    for table in section.tables:
        document.add_table(table)
    return document.figures
