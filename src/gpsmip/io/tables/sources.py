"""Open a table, whether it is a delimited file, a workbook or a DataFrame."""

from typing import Any

from gpsmip.io.decoding import decode
from gpsmip.io.files import as_path, read_bytes
from gpsmip.io.foreign import refuse_foreign
from gpsmip.io.notes import Notes
from gpsmip.io.tables.delimited import parse_delimited
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Table, key_of
from gpsmip.io.tables.xlsx import cell_text, read_sheets
from gpsmip.model.errors import InputError, listed, within

Source = Any  # a path or a pandas DataFrame

_ZIP_SIGNATURE = b"PK\x03\x04"


def is_frame(source: Source) -> bool:
    """Whether it is a DataFrame. This does not import pandas, which is slow to load."""
    return hasattr(source, "itertuples")


def open_table(
    source: Source,
    role: str,
    notes: Notes,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> list[Table]:
    """The tables that a source may hold, for `best_reading` to choose from. Only delimited text gives several.

    `role` says what the table is for, such as "stations". In a workbook it is the sheet to look for, unless `sheet`
    names one.
    """
    if is_frame(source):
        return [_from_frame(source, role)]
    path = as_path(source)
    with within(path):
        data = read_bytes(path)
        refuse_foreign(path, data)
        if data.startswith(_ZIP_SIGNATURE) or path.suffix.lower() in (".xlsx", ".xlsm"):
            sheets = read_sheets(data, str(path))
            return [_choose_sheet(sheets, role, sheet, notes)]
        text = decode(data, str(path), notes, encoding)
        tables = parse_delimited(text, str(path), delimiter)
        if not tables[0].rows:
            raise InputError("the file has no rows")
    return [table for table in tables if table.rows]


def _choose_sheet(sheets: dict[str, Table], role: str, wanted: str | None, notes: Notes) -> Table:
    """The sheet that is wanted; or else the one named after the role; or else the first."""
    if not sheets:
        raise InputError("the workbook is empty")
    if wanted:
        return sheets[Names(sheets, "sheet").require(wanted)]
    for title, table in sheets.items():
        if key_of(title) == role:
            return table
    first, *others = sheets
    if others:
        notes.warnings.append(
            f"{sheets[first].source} was read, and not {listed(others)}; name a sheet {role} to choose it"
        )
    return sheets[first]


def _from_frame(frame: Any, role: str) -> Table:
    """The header is row 0, and data rows count from 1. The index is a column if it has a name or holds text."""
    import pandas as pd

    def text_of(value: Any) -> str:
        if isinstance(value, list | tuple | set):
            return "\n".join(map(text_of, value))
        if pd.isna(value) is True:  # for an array, it is an array
            return ""
        is_numpy_value = hasattr(value, "dtype")
        return cell_text(value.item() if is_numpy_value else value)

    index_is_column = frame.index.name is not None or not pd.api.types.is_numeric_dtype(frame.index)
    rows = []
    for number, values in enumerate(frame.itertuples(index=index_is_column, name=None), 1):
        rows.append((number, [text_of(value) for value in values]))

    titles = list(frame.columns)
    has_header = titles != list(range(len(titles)))  # pandas numbers the columns that were given no names
    if has_header:
        if index_is_column:
            default_title = "" if role == "travel" else "id"  # the corner of a matrix is empty
            titles.insert(0, frame.index.name or default_title)
        rows.insert(0, (0, [text_of(title) for title in titles]))

    table = Table.of(f"the {role} DataFrame", rows)
    if not table.rows:
        raise table.error("it has no rows")
    return table
