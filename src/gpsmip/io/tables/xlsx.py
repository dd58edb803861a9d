"""Worksheets as tables of text, and rows as worksheets."""

import datetime as dt
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from gpsmip.io.archive import open_archive
from gpsmip.io.tables.table import Table
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed

_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")


def cell_text(value: Any, number_format: str = "", first_year: int = 1900) -> str:
    """A typed value as the user sees it."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.datetime) and value.year > first_year:
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, dt.datetime):  # 24 hours or more, in a cell formatted as a time of day
        value = value - (dt.datetime(1904, 1, 1) if first_year == 1904 else dt.datetime(1899, 12, 31))
    if isinstance(value, dt.time):
        value = dt.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        has_seconds = seconds or "s" in number_format.lower() or not number_format
        return f"{minutes // 60}:{minutes % 60:02}" + f":{seconds:02}" * bool(has_seconds)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, int) and re.fullmatch("0+", number_format):
        return f"{value:0{len(number_format)}}"
    suffix = re.fullmatch(r'[0#.,]+ ?"([ °]*(?:[NSEW]|h|hrs?|hours|s|sec|ft))"', number_format)
    return f"{value}{suffix[1]}" if suffix and isinstance(value, int | float) else str(value)


def read_sheets(data: bytes, source: str) -> dict[str, Table]:
    """The sheets that are not empty, by title, with hidden ones last."""
    archive = open_archive(data, "an .xlsx workbook")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = _cells(data, computed=False)
            if any(None in cells for rows in sheets.values() for _, cells in rows):
                _fill_in_formulas(sheets, _cells(data, computed=True))
            markup = dict(_markup(archive))
            for title, rows in sheets.items():
                _fill_merged(rows, markup[title])
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"this workbook cannot be read ({type(error).__name__}); save it again as .xlsx") from None
    tables = {title: Table.of(f"{source}, sheet {title}", rows) for title, rows in sheets.items()}
    for title, table in tables.items():
        tags = re.findall(rb"<(?:\w+:)?row ([^>]*hidden=.[1t][^>]*)>", markup[title])
        numbers = {int(number) for tag in tags for number in re.findall(rb"\br=.([0-9]{1,9})", tag)}
        if hidden := [row.number for row in table.rows if row.number in numbers]:
            table.doubts.append(
                f"{table.source}: hidden rows were read like the others ({listed(hidden)}); delete any that are void"
            )
    return {title: table for title, table in tables.items() if table.rows}


def _markup(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    """Each sheet's title and XML. In its streaming mode, openpyxl tells of no merged cells or hidden rows."""
    from defusedxml.ElementTree import fromstring

    links = next(name for name in archive.namelist() if re.search(r"_rels/workbook[^/]*\.rels$", name))
    folder = posixpath.dirname(posixpath.dirname(links))
    targets = {link.get("Id"): link.get("Target") for link in fromstring(archive.read(links))}
    book = fromstring(archive.read(posixpath.join(folder, posixpath.basename(links).removesuffix(".rels"))))
    for sheet in book.findall("{*}sheets/{*}sheet"):
        target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
        yield sheet.get("name"), archive.read(posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/"))


def _fill_merged(rows: list[tuple[int, Any]], markup: bytes) -> None:
    """A merged cell's value holds for all that it covers. A title, alone in its row, stays one cell."""
    from openpyxl.utils import range_boundaries

    by_number, count = dict(rows), 0
    width = max(map(len, by_number.values()), default=0)
    for area in re.findall(rb"<(?:\w+:)?mergeCell ref=.([A-Z]+[0-9]+:[A-Z]+[0-9]+)", markup):
        left, top, right, bottom = range_boundaries(area.decode())
        first = by_number.get(top, [])
        if (count := count + (right - left + 1) * (bottom - top + 1)) > limits.CELLS:
            raise InputError(f"its merged cells are above the limit of {limits.CELLS:,}; unmerge them")
        if len(first) >= left and sum(map(bool, first)) > 1:
            right = min(right, width)
            for cells in filter(any, (by_number.get(number, []) for number in range(top, bottom + 1))):
                cells += [""] * (right - len(cells))
                cells[left - 1 : right] = [first[left - 1]] * (right - left + 1)


def _cells(data: bytes, *, computed: bool) -> dict[str, list[tuple[int, Any]]]:
    """Rows of text, with None for a formula, or with `computed` for one that has no stored result."""
    from openpyxl import load_workbook

    def text(cell: Any) -> str | None:
        if cell.data_type == "f" or (computed and cell.value is None and cell.data_type == "n"):
            return None
        typed = cell_text(cell.value, cell.number_format or "", max(1900, book.epoch.year))
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), typed)

    sheets, count = dict[str, list[tuple[int, Any]]](), 0
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
    for sheet in sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # some programs state them wrongly
        sheets[sheet.title] = []
        for number, row in enumerate(sheet.iter_rows(), 1):
            if (count := count + len(row) + 1) > limits.CELLS:
                raise InputError(f"it is above the limit of {limits.CELLS:,} cells; save large tables as CSV")
            if row:
                sheets[sheet.title].append((number, [text(cell) for cell in row]))
    return sheets


def _fill_in_formulas(sheets: dict[str, list[tuple[int, Any]]], results: dict[str, list[tuple[int, Any]]]) -> None:
    for title, rows in sheets.items():
        for (number, cells), (_, values) in zip(rows, results[title], strict=True):
            cells[:] = [value if cell is None else cell for cell, value in zip(cells, values, strict=True)]
            if None in cells:
                raise InputError(
                    f"sheet {title}, row {number}: a formula has no stored result; open the workbook and save it"
                )


def format_workbook(
    sheets: Iterable[tuple[str, Sequence[Sequence[object]]]], text_columns: Collection[str] = ()
) -> bytes:
    """Each sheet's first row is its header. Text stays text, even where it looks like a formula.

    Columns headed by one of `text_columns` are formatted as text, so that what is typed there keeps its zeros.
    """
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(
            next(t for t in _titles(title) if t.casefold() not in map(str.casefold, book.sheetnames))
        )
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(number, column, _escaped(value) if isinstance(value, str) else value)
                if isinstance(value, str):
                    cell.data_type, cell.number_format = "s", "@"
                    cell.alignment = Alignment(wrap_text=len(value) > 80, vertical="top")
                if number == 1:
                    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        for column in range(max(map(len, rows), default=0)):
            longest = max(len(str(row[column] or "")) for row in rows if column < len(row))
            dimension = sheet.column_dimensions[get_column_letter(column + 1)]
            dimension.width = min(90, max(9, longest + 3))
            if column < len(rows[0]) and rows[0][column] in text_columns:
                dimension.number_format = "@"
        sheet.freeze_panes = "A2"
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _escaped(text: str) -> str:
    """The format's own spelling of characters that XML cannot hold."""
    return re.sub(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]", lambda c: f"_x{ord(c[0]):04X}_", text)


def _titles(wanted: str) -> Iterator[str]:
    title = re.sub(r"[\\/*?:\[\]\x00-\x1f']", "_", wanted)
    if title.casefold() != "history":  # which Excel keeps for itself
        yield title[:31]
    for number in range(2, 1000):
        yield f"{title[:26]} {number}"
