"""Paragraphs and tables on pages of the PDF, running on from page to page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gpsmip.model.errors import printable
from gpsmip.report.content.tables import ReportTable, omitted_rows_note
from gpsmip.report.maps.canvas import CONTENT_WIDTH, NOTE_GREY, Canvas, TextCell
from gpsmip.report.maps.labels import FONT_SIZE, text_width

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TEXT_POINTS = 8.5
_BULLET = "\u2022"
_LINES_KEPT_TOGETHER = 4  # a paragraph goes to the next page unless so many of its lines fit

# In pixels.
_TEXT_PIXELS = 11.3  # the same size as _TEXT_POINTS
_PAGE_HEIGHT = 1130  # the shape of A4
_BOTTOM_MARGIN = 40
_LINE_HEIGHT = 16
_PARAGRAPH_GAP = 3
_BULLET_INDENT = 14
_HEADING_GAP = 12
_HEADING_HEIGHT = 24
_KEPT_WITH_HEADING = 5 * _LINE_HEIGHT
_REMARK_COLUMN_WIDTH = 112
_LEAST_NUMBER_WIDTH = 44
_BOLD_WIDENING = 1.1
_NUMBER_GAP = 14  # to the right of a number
_NAME_GAP = 8  # to the right of a name


class Document:
    """Pages of one size. A new one is begun when what comes next does not fit."""

    def __init__(self, text_scale: float = 1) -> None:
        self._text_scale = text_scale
        self.pages = [Canvas(_PAGE_HEIGHT)]

    @property
    def page(self) -> Canvas:
        """The one being filled."""
        return self.pages[-1]

    @property
    def figures(self) -> list["Figure"]:
        return [page.figure for page in self.pages]

    @property
    def room(self) -> float:
        """The height that is left on that page."""
        return _PAGE_HEIGHT - _BOTTOM_MARGIN - self.page.filled

    def make_room(self, height: float) -> None:
        if height > self.room:
            self.pages.append(Canvas(_PAGE_HEIGHT))

    def add_heading(self, text: str, kept_with: float = _KEPT_WITH_HEADING) -> None:
        """On a page that has room for `kept_with` more pixels under it."""
        self.make_room(_HEADING_GAP + _HEADING_HEIGHT + kept_with)
        self.page.add_space(_HEADING_GAP)
        self.page.add_line(text, _HEADING_HEIGHT, size=11, weight="bold")

    def wrapped(self, text: str, width: float) -> list[str]:
        """Lines that fit so many pixels. There are none for an empty text."""
        return _wrapped(text, width / self._text_scale) if text else []

    def add_paragraph(self, text: str, *, bullet: bool = False, indent: float = 0, **style: Any) -> None:
        if bullet:
            indent += _BULLET_INDENT
        lines = self.wrapped(text, CONTENT_WIDTH - indent)
        self.make_room(_LINE_HEIGHT * min(len(lines), _LINES_KEPT_TOGETHER))
        for number, line in enumerate(lines):
            cells = [TextCell(indent=indent, text=line)]
            if bullet and number == 0:
                cells.insert(0, TextCell(indent=0, text=_BULLET))
            self._add_line(cells, **style)
        self.page.add_space(_PARAGRAPH_GAP)

    def add_table(self, table: ReportTable) -> None:
        """Its header is repeated on each page."""
        self.add_heading(table.title)
        self.add_paragraph(table.legend, color=NOTE_GREY)
        page_with_header = None
        for row in table.printed_rows:
            self.make_room(2 * _LINE_HEIGHT)  # for a header too
            if self.page is not page_with_header:
                page_with_header = self.page
                self._add_table_row(table, table.header, weight="bold")
            self._add_table_row(table, row)
        self.add_paragraph(omitted_rows_note(len(table.rows)), color=NOTE_GREY)

    def _add_table_row(self, table: ReportTable, row: Sequence[str], **style: Any) -> None:
        self.add_columns(_cells_by_column(table, row), **style)
        self.page.add_rule()

    def add_columns(self, columns: list[list[TextCell]], **style: Any) -> None:
        """Side by side. Each column has a cell for each line that it takes."""
        for line in range(max(map(len, columns))):
            self._add_line([cells[line] for cells in columns if line < len(cells)], **style)

    def _add_line(self, cells: list[TextCell], **style: Any) -> None:
        height = round(_LINE_HEIGHT * self._text_scale)
        self.make_room(height)
        self.page.add_row(cells, height, size=_TEXT_POINTS * self._text_scale, **style)


def _cells_by_column(table: ReportTable, row: Sequence[str]) -> list[list[TextCell]]:
    """For each column, a cell for each line that it takes. Names share the width that the other columns leave."""
    remark_columns = [len(row) - 1] if table.has_remarks else []
    name_columns = len(row) - len(remark_columns) - len(table.decimals)
    number_widths = {column: _number_column_width(table.header[column]) for column in table.decimals}
    fixed_width = _REMARK_COLUMN_WIDTH * len(remark_columns) + sum(number_widths.values())
    name_width = (CONTENT_WIDTH - fixed_width) / name_columns

    columns = []
    left = 0.0
    for column, text in enumerate(row):
        if column in remark_columns:
            columns.append([TextCell(indent=left, text=text)])
        elif column in table.decimals:
            left += number_widths[column]
            columns.append([TextCell(indent=left - _NUMBER_GAP, text=text, align="right")])
        else:
            lines = _wrapped(text, name_width - _NAME_GAP)
            columns.append([TextCell(indent=left, text=line) for line in lines])
            left += name_width
    return columns


def _number_column_width(heading: str) -> float:
    return max(_LEAST_NUMBER_WIDTH, _printed_width(heading) * _BOLD_WIDENING) + _NUMBER_GAP


def _wrapped(text: str, width: float) -> list[str]:
    """Lines that fit so many pixels. They are broken after a space where there is one, and otherwise inside a word."""
    lines = []
    line = ""
    line_width = 0.0
    for letter in printable(text):
        line += letter
        line_width += _printed_width(letter)
        if line_width > width and len(line) > 1:
            cut = line.rindex(" ") + 1 if " " in line else len(line) - 1
            lines.append(line[:cut])
            line = line[cut:]
            line_width = _printed_width(line)
    lines.append(line)
    return lines


def _printed_width(text: str) -> float:
    return text_width(text) * _TEXT_PIXELS / FONT_SIZE
