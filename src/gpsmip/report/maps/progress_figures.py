"""The PDF's pages on the campaign so far."""

from typing import TYPE_CHECKING

from gpsmip.report.content.progress import PROGRESS_TITLE, Standing
from gpsmip.report.maps.document import Document

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def progress_pages(standing: Standing) -> list["Figure"]:
    if not standing.needs_a_section:
        return []
    document = Document()
    document.page.add_title(PROGRESS_TITLE)
    for sentence in standing.summary:
        document.add_paragraph(sentence, weight="bold")
    for sentence in standing.details:
        document.add_paragraph(sentence, bullet=True)
    for table in standing.tables:
        document.add_table(table)
    return document.figures
