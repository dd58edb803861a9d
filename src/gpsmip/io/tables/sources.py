"""Open a table, whether it is a delimited file, a workbook or a DataFrame."""

from typing import Any

from gpsmip.io.files import as_path, read_bytes
from gpsmip.io.foreign import refuse_foreign
from gpsmip.io.notes import Notes
from gpsmip.io.tables.delimited import decode, parse_delimited
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Table, key_of
from gpsmip.io.tables.xlsx import cell_text, read_sheets
from gpsmip.model.errors import InputError, listed, within

Source = Any  # a path or a pandas DataFrame


def is_frame(source: Source) -> bool:
    return hasattr(source, "itertuples")


def open_table(
    source: Source,
    role: str,
    notes: Notes,
    encoding: str | None = None,
    delimiter: str | None = None,
    sheet: str | None = None,
) -> list[Table]:
    """The rival readings of a table, for `best_reading`. In a workbook, `role` is the sheet to look for."""
    if is_frame(source):
        return [_from_frame(source, role)]
    path = as_path(source)
    with within(path):
        data = read_bytes(path)
        refuse_foreign(path, data)
        if data.startswith(b"PK\x03\x04") or path.suffix.lower() in (".xlsx", ".xlsm"):
            return [_sheet(read_sheets(data, str(path)), role, sheet, notes)]
        tables = parse_delimited(decode(data, str(path), notes, encoding), str(path), delimiter)
        if not tables[0].rows:
            raise InputError("the file has no rows")
    return [table for table in tables if table.rows]


def _sheet(sheets: dict[str, Table], role: str, wanted: str | None, notes: Notes) -> Table:
    if not sheets:
        raise InputError("the workbook is empty")
    if wanted:
        return sheets[Names(sheets, "sheet").require(wanted)]
    if named := [table for title, table in sheets.items() if key_of(title) == role]:
        return named[0]
    first, *others = sheets
    if others:
        notes.warnings.append(
            f"{sheets[first].source} was read, and not {listed(others)}; name a sheet {role} to choose it"
        )
    return sheets[first]


def _from_frame(frame: Any, role: str) -> Table:
    """Rows count from 1. The index is a column if it has a name or holds text."""
    import pandas as pd

    labelled = frame.index.name is not None or not pd.api.types.is_numeric_dtype(frame.index)

    def text(value: Any) -> str:
        if isinstance(value, list | tuple | set):
            return "\n".join(map(text, value))
        return "" if pd.isna(value) is True else cell_text(value.item() if hasattr(value, "dtype") else value)

    rows = [list(map(text, row)) for row in frame.itertuples(index=labelled, name=None)]
    header = [frame.index.name or ("" if role == "travel" else "id")] * labelled + list(frame.columns)
    headed = [(0, list(map(text, header)))] if list(frame.columns) != list(range(frame.shape[1])) else []
    table = Table.of(f"the {role} DataFrame", [*headed, *enumerate(rows, 1)])
    if not table.rows:
        raise table.fault("it has no rows")
    return table
