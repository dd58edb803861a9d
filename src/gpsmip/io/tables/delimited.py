"""CSV and other delimited text: split it into rows, and write it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from gpsmip.io.tables.delimiters import DELIMITERS, SPACE, SPACES, count_splits, likely_delimiters
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, counted

_DOS_END_OF_FILE = "\x1a"
_BLANK_LINE = "\n"  # stands for a line that is skipped, so that rows keep their numbers
_RULED_LINE = re.compile(r"(?=.*(---|===))[-=+|:\s]*|```\w*\s*")  # drawn under a header, or around a table
_STATED_DELIMITER = re.compile(r'"?sep=(.)"?\n?', re.IGNORECASE)  # a first line that Excel understands
_QUOTED_OR_BARE_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_SENTINEL = "\0"  # `decode` lets no text through that holds it

# What a spreadsheet would take for a formula, with any apostrophes that already guard it.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
# A spreadsheet with other regional settings ends a cell at other marks, so a formula could start after those too.
_AFTER_CELL_END = r"(?<=[;\t\n\r])"
_BEFORE_FORMULA = r"(?='*[ \"]*[=+\-@])"
_INNER_FORMULA_START = re.compile(_AFTER_CELL_END + _BEFORE_FORMULA)
_INNER_FORMULA_GUARD = re.compile(_AFTER_CELL_END + "'" + _BEFORE_FORMULA)


def parse_delimited(text: str, source: str, wanted: str | None = None) -> list[Table]:
    """A table for each delimiter that suits the file, the likeliest first.

    `wanted` is a key of DELIMITERS. One --delimiter serves all the files of an import, so it is obeyed only where it
    splits half of the lines.
    """
    lines = list(io.StringIO(text.rstrip(_DOS_END_OF_FILE), newline=None))
    lines = [_BLANK_LINE if _RULED_LINE.fullmatch(line) else line for line in lines]
    stated = _STATED_DELIMITER.fullmatch(lines[0]) if lines else None
    if stated:
        lines[0] = _BLANK_LINE
    data_lines = [line for line in lines if line.strip() and not _starts_with_hash(line)]

    if wanted and count_splits(data_lines, DELIMITERS[wanted]).lines_split >= len(data_lines) / 2:
        delimiters = [DELIMITERS[wanted]]
    elif stated:
        delimiters = [stated[1]]
    else:
        delimiters = likely_delimiters(data_lines)

    likeliest, *others = delimiters
    tables = [_split(lines, data_lines, source, likeliest)]
    for delimiter in others:
        with suppress(InputError):
            tables.append(_split(lines, data_lines, source, delimiter))
    return tables


def _starts_with_hash(line: str) -> bool:
    return line.lstrip().startswith("#")


def _split(lines: list[str], data_lines: list[str], source: str, delimiter: str) -> Table:
    data_width = count_splits(data_lines, delimiter).usual_width
    comments = []
    uncommented = []
    for number, line in enumerate(lines, 1):
        if _is_comment(line, delimiter, data_width):
            comments.append(Row(number=number, cells=[line.strip().lstrip("# ")]))
            uncommented.append(_BLANK_LINE)
        else:
            uncommented.append(line)

    table = Table.of(source, _rows(uncommented, delimiter), delimiter)
    table.comments = comments
    if comments:
        table.notes.append(f"{source}: skipped {counted(len(comments), 'comment line')}")
    return table


def _is_comment(line: str, delimiter: str, data_width: int) -> bool:
    """A line that starts with # is a comment, unless it has the shape of the data: "#12" can be a name."""
    if not _starts_with_hash(line):
        return False
    if delimiter in (SPACE, SPACES):  # which split prose too, so the shape says nothing
        return True
    return count_splits([line], delimiter).usual_width != data_width


def _rows(lines: list[str], delimiter: str) -> Iterable[tuple[int, list[str]]]:
    """The number and the cells of each row."""
    if delimiter == SPACE:
        return enumerate(map(_words, lines), 1)
    if delimiter == SPACES:
        return enumerate((re.split(r"\s{2,}", line.strip()) for line in lines), 1)
    return _csv_rows(lines, delimiter)


def _words(line: str) -> list[str]:
    return [quoted or bare for quoted, bare in _QUOTED_OR_BARE_WORD.findall(line)]


def _csv_rows(lines: list[str], delimiter: str) -> list[Row]:
    """A quoted cell may span lines; its row has the number of the first.

    The csv module lets an unclosed quotation swallow the rest of the file. A last line of our own detects that.
    """
    rows = []
    number = 1
    try:
        reader = csv.reader([*lines, _BLANK_LINE, f"{_SENTINEL}\n"], delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            unguarded = [_unguarded(cell) if "'" in cell else cell for cell in cells]
            rows.append(Row(number=number, cells=unguarded))
            number = reader.line_num + 1
    except (csv.Error, TypeError, ValueError) as error:
        raise InputError(f"row {number}: this is not a table ({error}); check its quotation marks") from None
    last = rows.pop()
    if last.cells != [_SENTINEL]:
        raise InputError(f"row {last.number}: a quotation mark is never closed; close or remove it")
    return rows


def format_csv(rows: Iterable[Sequence[object]]) -> str:
    """Text that could be taken for a formula gets an apostrophe before it, which `parse_delimited` takes off."""
    return "".join(",".join(map(_csv_field, row)) + "\r\n" for row in rows)


def _csv_field(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, str):
        return str(value)
    text = _guarded(value)
    if re.search(r'[,;|"\t\n\r]', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def _guarded(text: str) -> str:
    guarded = _INNER_FORMULA_START.sub("'", text)
    return f"'{guarded}" if _FORMULA.match(text) else guarded


def _unguarded(cell: str) -> str:
    text = _INNER_FORMULA_GUARD.sub("", cell)
    return text.removeprefix("'") if _FORMULA.match(text) else text
