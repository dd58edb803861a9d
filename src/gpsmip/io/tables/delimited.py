"""CSV and other delimited text: decode it, split it into rows, and write it."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from gpsmip.io.notes import Notes
from gpsmip.io.tables.delimiters import DELIMITERS, SPACE, SPACES, count_splits, likely_delimiters
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, counted, listed, shown

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF16_SAMPLE = 400  # bytes: a few lines are enough to count zeros in
_WARNING_SAMPLE = 200_000  # characters searched for words to show, so that a huge file is not split into words
_UTF8_LATIN_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]")
_UNDECODED = "\ufffd"  # what errors="replace" gives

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


def decode(data: bytes, source: str, notes: Notes, encoding: str | None = None) -> str:
    """A file's text. A byte order mark overrules `encoding`. With neither, UTF-8 is tried, and then Windows-1252."""
    known = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    candidates = [known] if known else ["utf-8", "cp1252"]
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except LookupError:
            raise InputError(f"there is no text encoding {shown(candidate)}; try cp1250, cp1252 or utf-8") from None
        except ValueError:
            continue
        if "\0" in text:
            break
        if candidate == "cp1252" and not known:
            _refuse_damaged_utf8(data)
            notes.warnings.append(_guessed_code_page_warning(text, source))
        return text
    raise InputError(
        "this is not text in a known encoding; save it as CSV UTF-8, or name its code page with --encoding"
    )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of Latin text is zero. Which of the two gives the byte order."""
    sample = data[:_UTF16_SAMPLE]
    if sample.count(0) <= len(sample) / 4:
        return None
    return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"


def _refuse_damaged_utf8(data: bytes) -> None:
    """Text with more sound UTF-8 letters than stray bytes is UTF-8, and Windows-1252 would garble it."""
    as_utf8 = data.decode(errors="replace")
    if len(_UTF8_LATIN_LETTER.findall(data)) > as_utf8.count(_UNDECODED):
        sound_start = as_utf8.split(_UNDECODED)[0]
        row = sound_start.count("\n") + 1
        raise InputError(f"row {row}: this is UTF-8 text with a stray byte of another encoding; type that row again")


def _guessed_code_page_warning(text: str, source: str) -> str:
    words = re.split(r"[\s,;|]+", text[:_WARNING_SAMPLE])
    accented = dict.fromkeys(word for word in words if not word.isascii())
    return (
        f"{source} is not UTF-8, so it was read as Windows-1252, which gives {listed(map(shown, accented), most=4)}; "
        "if that is wrong, name its code page with --encoding"
    )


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
