"""Read worksheets as tables of text, and write rows as worksheets."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import Any

from gpsmip.io.archive import open_archive
from gpsmip.io.tables.sheet_markup import hidden_row_numbers, markup_of_sheets, merged_ranges
from gpsmip.io.tables.table import Table
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed

# A sheet's cells by row number. A cell is text, or None for a formula whose result has yet to be filled in.
_SheetRows = dict[int, list[Any]]

# The format spells a character that XML cannot hold as _xHHHH_, and so too an underscore that would start such a code.
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")
_TO_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]")

_FORMAT_WITH_UNIT = re.compile(r'[0#.,]+ ?"(?P<unit>[ °]*(?:[NSEW]|h|hrs?|hours|s|sec|ft))"')  # such as 0.0" h"
_TEXT_FORMAT = "@"
_STRICT_NAMESPACE = b"purl.oclc.org/ooxml"
_WHOLE_NUMBERS_BELOW = 1e15  # a spreadsheet keeps 15 digits

# Excel's own rules for the title of a sheet.
_LONGEST_TITLE = 31
_NOT_IN_TITLES = re.compile(r"[\\/*?:\[\]\x00-\x1f']")
_RESERVED_TITLE = "history"
_LONGEST_NUMBERED_TITLE = 26  # which leaves room for a space and a number

# In characters.
_NARROWEST_COLUMN = 9
_WIDEST_COLUMN = 90
_COLUMN_PADDING = 3
_WRAP_BEYOND = 80
_HEADER_COLOUR = "DDE6F0"


def cell_text(value: Any, number_format: str = "", first_year: int = 1900) -> str:
    """A typed value as the user sees it. `first_year` is where the workbook's dates start: 1900 or 1904."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.datetime) and value.year > first_year:
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, dt.datetime | dt.time | dt.timedelta):
        return _duration_text(_as_duration(value, first_year), number_format)
    if isinstance(value, int | float):
        return _number_text(value, number_format)
    return str(value)


def _as_duration(value: dt.datetime | dt.time | dt.timedelta, first_year: int) -> dt.timedelta:
    if isinstance(value, dt.datetime):  # 24 hours or more, in a cell formatted as a time of day
        day_zero = dt.datetime(1904, 1, 1) if first_year == 1904 else dt.datetime(1899, 12, 31)
        return value - day_zero
    if isinstance(value, dt.time):
        return dt.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    return value


def _duration_text(duration: dt.timedelta, number_format: str) -> str:
    """H:MM:SS, or H:MM if there are no seconds and the cell's format shows none."""
    whole_minutes, seconds = divmod(round(duration.total_seconds()), 60)
    hours, minutes = divmod(whole_minutes, 60)
    format_shows_seconds = not number_format or "s" in number_format.lower()
    if seconds or format_shows_seconds:
        return f"{hours}:{minutes:02}:{seconds:02}"
    return f"{hours}:{minutes:02}"


def _number_text(number: float, number_format: str) -> str:
    """Leading zeros and a unit are kept where the format shows them, as they change the meaning."""
    if isinstance(number, float) and number.is_integer() and abs(number) < _WHOLE_NUMBERS_BELOW:
        number = int(number)
    if isinstance(number, int) and re.fullmatch("0+", number_format):
        return f"{number:0{len(number_format)}}"
    with_unit = _FORMAT_WITH_UNIT.fullmatch(number_format)
    return f"{number}{with_unit['unit']}" if with_unit else str(number)


def _refuse_strict(archive: zipfile.ZipFile) -> None:
    """openpyxl finds no sheets in this variant, or no cells."""
    if "_rels/.rels" in archive.namelist() and _STRICT_NAMESPACE in archive.read("_rels/.rels"):
        raise InputError(
            "this is a Strict Open XML workbook, which gpsmip does not read; save it as an Excel Workbook or CSV"
        )


def read_sheets(data: bytes, source: str) -> dict[str, Table]:
    """The sheets that are not empty, by title, with hidden ones last."""
    archive = open_archive(data, "an .xlsx workbook")
    try:
        _refuse_strict(archive)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = _read_cells(data, stored_results=False)
            if any(map(_has_formulas, sheets.values())):
                _fill_in_formulas(sheets, _read_cells(data, stored_results=True))
            markup = dict(markup_of_sheets(archive))
            for title, rows in sheets.items():
                _fill_in_merged_cells(rows, markup[title])
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"this workbook cannot be read ({type(error).__name__}); save it again as .xlsx") from None

    tables = {}
    for title, rows in sheets.items():
        table = Table.of(f"{source}, sheet {title}", rows.items())
        if table.rows:
            _warn_of_hidden_rows(table, markup[title])
            tables[title] = table
    return tables


def _read_cells(data: bytes, *, stored_results: bool) -> dict[str, _SheetRows]:
    """The rows of each sheet, by its title. openpyxl reads either formulas or their stored results, never both.

    Without `stored_results`, each formula is None. With it, each cell that has no value is None.
    """
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=stored_results)
    first_year = max(1900, book.epoch.year)

    def text_of(cell: Any) -> str | None:
        if cell.data_type == "f":
            return None
        if stored_results and cell.value is None and cell.data_type == "n":
            return None
        return _unescaped(cell_text(cell.value, cell.number_format or "", first_year))

    sheets = {}
    cell_count = 0
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # some programs state them wrongly
        rows: _SheetRows = {}
        for number, row in enumerate(sheet.iter_rows(), 1):
            cell_count += len(row) + 1  # an empty row takes time too
            if cell_count > limits.CELLS:
                raise InputError(f"it is above the limit of {limits.CELLS:,} cells; save large tables as CSV")
            if row:
                rows[number] = [text_of(cell) for cell in row]
        sheets[sheet.title] = rows
    return sheets


def _has_formulas(rows: _SheetRows) -> bool:
    return any(None in cells for cells in rows.values())


def _fill_in_formulas(sheets: dict[str, _SheetRows], stored: dict[str, _SheetRows]) -> None:
    for title, rows in sheets.items():
        for number, cells in rows.items():
            results = stored[title][number]
            cells[:] = [result if cell is None else cell for cell, result in zip(cells, results, strict=True)]
            if None in cells:
                raise InputError(
                    f"sheet {title}, row {number}: a formula has no stored result; open the workbook and save it"
                )


def _fill_in_merged_cells(rows: _SheetRows, markup: bytes) -> None:
    """A merged cell's value holds for all that it covers, except in empty rows. A title stays one cell."""
    sheet_width = max(map(len, rows.values()), default=0)
    merged_count = 0
    for merged in merged_ranges(markup):
        merged_count += merged.size
        if merged_count > limits.CELLS:
            raise InputError(f"its merged cells are above the limit of {limits.CELLS:,}; unmerge them")
        top_row = rows.get(merged.top, [])
        is_title = sum(1 for cell in top_row if cell) <= 1  # it is alone in its row
        if is_title or len(top_row) < merged.left:
            continue
        value = top_row[merged.left - 1]
        right = min(merged.right, sheet_width)
        for number in range(merged.top, merged.bottom + 1):
            cells = rows.get(number, [])
            if any(cells):
                cells += [""] * (right - len(cells))
                cells[merged.left - 1 : right] = [value] * (right - merged.left + 1)


def _warn_of_hidden_rows(table: Table, markup: bytes) -> None:
    hidden_numbers = hidden_row_numbers(markup)
    hidden = [row.number for row in table.rows if row.number in hidden_numbers]
    if hidden:
        table.warnings.append(
            f"{table.source}: hidden rows were read like the others ({listed(hidden)}); delete any that are void"
        )


def format_workbook(
    sheets: Iterable[tuple[str, Sequence[Sequence[object]]]], text_columns: Collection[str] = ()
) -> bytes:
    """An .xlsx file from each sheet's title and rows. The first row is the header.

    Text stays text, even where it looks like a formula. Columns headed by one of `text_columns` are formatted as
    text, so that what is typed there keeps its zeros.
    """
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(_free_title(title, book.sheetnames))
        _write_cells(sheet, rows)
        _format_columns(sheet, rows, text_columns)
        sheet.freeze_panes = "A2"  # the header stays in view
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _free_title(wanted: str, taken: Iterable[str]) -> str:
    """A title that Excel allows. Titles must differ in more than letter case."""
    taken_folded = {title.casefold() for title in taken} | {_RESERVED_TITLE}
    candidates = _candidate_titles(_NOT_IN_TITLES.sub("_", wanted))
    return next(title for title in candidates if title.casefold() not in taken_folded)


def _candidate_titles(title: str) -> Iterator[str]:
    yield title[:_LONGEST_TITLE]
    for number in count(2):
        yield f"{title[:_LONGEST_NUMBERED_TITLE]} {number}"


def _write_cells(sheet: Any, rows: Sequence[Sequence[object]]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            if isinstance(value, str):
                cell = sheet.cell(number, column, _escaped(value))
                cell.data_type = "s"  # or openpyxl would store "=1+1" as a formula
                cell.number_format = _TEXT_FORMAT
                cell.alignment = Alignment(wrap_text=len(value) > _WRAP_BEYOND, vertical="top")
            else:
                cell = sheet.cell(number, column, value)
            if number == 1:
                cell.font = Font(bold=True)
                cell.fill = PatternFill("solid", fgColor=_HEADER_COLOUR)


def _format_columns(sheet: Any, rows: Sequence[Sequence[object]], text_columns: Collection[str]) -> None:
    from openpyxl.utils import get_column_letter

    column_count = max(map(len, rows), default=0)
    for column in range(column_count):
        longest = max(len(str(row[column] or "")) for row in rows if column < len(row))
        dimension = sheet.column_dimensions[get_column_letter(column + 1)]
        dimension.width = min(_WIDEST_COLUMN, max(_NARROWEST_COLUMN, longest + _COLUMN_PADDING))
        header = rows[0]
        if column < len(header) and header[column] in text_columns:
            dimension.number_format = _TEXT_FORMAT


def _escaped(text: str) -> str:
    return _TO_ESCAPE.sub(lambda character: f"_x{ord(character[0]):04X}_", text)


def _unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)
