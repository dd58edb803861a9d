"""CSV and other delimited text, in whatever way it was saved."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress

from gpsmip.io.notes import Notes
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, counted, listed, shown

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "spaces": "  ", "space": " "}
_RULE = re.compile(r"(?=.*(---|===))[-=+|:\s]*|```\w*\s*")  # drawn under a header, or around a table
_TWO_NUMBERS = re.compile(r"[^\s,;|]+ (?:.*? )?[-+]?[0-9]+[.,][0-9]+ +[-+]?[0-9]+[.,][0-9]+(?!\S)")
# What a spreadsheet would take for a formula, with any apostrophes that already guard it.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
# The same after whatever a spreadsheet with other settings would take for the end of a cell.
_INNER_FORMULA = r"(?<=[;\t\n\r]){}(?='*[ \"]*[=+\-@])"


def decode(data: bytes, source: str, notes: Notes, encoding: str | None = None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and not encoding and data[:400].count(0) > len(data[:400]) / 4:
        marked = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    for name in [marked or encoding] if marked or encoding else ["utf-8", "cp1252"]:
        try:
            text = data.decode(name or "")
        except LookupError:
            raise InputError(f"there is no text encoding {shown(name)}; try cp1250, cp1252 or utf-8") from None
        except ValueError:
            continue
        if "\0" in text:
            break
        if name == "cp1252" and not encoding:
            as_utf8 = data.decode(errors="replace")
            if len(re.findall(rb"[\xc2-\xc5][\x80-\xbf]", data)) > as_utf8.count("\ufffd"):
                line = as_utf8.split("\ufffd")[0].count("\n") + 1
                raise InputError(
                    f"row {line}: this is UTF-8 text with a stray byte of another encoding; type that row again"
                )
            words = dict.fromkeys(word for word in re.split(r"[\s,;|]+", text[:200_000]) if not word.isascii())
            notes.warnings.append(
                f"{source} is not UTF-8, so it was read as Windows-1252, which gives {listed(map(shown, words), 4)}; "
                "if that is wrong, name its code page with --encoding"
            )
        return text
    raise InputError(
        "this is not text in a known encoding; save it as CSV UTF-8, or name its code page with --encoding"
    )


def parse_delimited(text: str, source: str, wanted: str | None = None) -> list[Table]:
    """The file split in each way that suits all its rows, the likeliest first. `wanted` is a key of DELIMITERS."""
    lines = ["\n" if _RULE.fullmatch(line) else line for line in io.StringIO(text.rstrip("\x1a"), newline=None)]
    if stated := re.fullmatch(r'"?sep=(.)"?\n?', lines[0] if lines else "", re.IGNORECASE):
        lines[0] = "\n"
    body = [line for line in lines if line.strip() and not line.lstrip().startswith("#")]
    marks = [stated[1]] if stated else _delimiters(body)
    if wanted and _usual_width(body, DELIMITERS[wanted])[0] >= len(body) / 2:
        marks = [DELIMITERS[wanted]]
    tables = [_split(lines, source, marks[0], _usual_width(body, marks[0])[2])]
    for mark in marks[1:]:
        with suppress(InputError):
            tables.append(_split(lines, source, mark, _usual_width(body, mark)[2]))
    return tables


def _split(lines: list[str], source: str, delimiter: str, width: int) -> Table:
    """A line that starts with # is a comment, unless it has the shape of the data: "#12" can be a name."""
    comments = {
        number: line.strip()
        for number, line in enumerate(lines)
        if line.lstrip().startswith("#") and (" " in delimiter or _usual_width([line], delimiter)[2] != width)
    }
    lines = ["\n" if number in comments else line for number, line in enumerate(lines)]
    if delimiter == " ":
        cells = [[a or b for a, b in re.findall(r'"([^"]*)"(?!\S)|(\S+)', line)] for line in lines]
        rows = list(enumerate(cells, 1))
    elif delimiter == "  ":
        rows = list(enumerate((re.split(r"\s{2,}", line.strip()) for line in lines), 1))
    else:
        rows = _quoted_rows(lines, delimiter)
    table = Table.of(source, rows, delimiter)
    table.notes += [f"{source}: skipped {counted(len(comments), 'comment line')}"] * bool(comments)
    table.comments = [Row(number + 1, [line.lstrip("# ")]) for number, line in comments.items()]
    return table


def _quoted_rows(lines: list[str], delimiter: str) -> list[tuple[int, list[str]]]:
    rows, start = [], 1
    try:
        reader = csv.reader([*lines, "\n", "\0\n"], delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            rows.append((start, [_unguarded(cell) if "'" in cell else cell for cell in cells]))
            start = reader.line_num + 1
    except (csv.Error, TypeError, ValueError) as error:
        raise InputError(f"row {start}: this is not a table ({error}); check its quotation marks") from None
    if rows[-1][1] != ["\0"]:  # the end mark was swallowed by a cell
        raise InputError(f"row {rows[-1][0]}: a quotation mark is never closed; close or remove it")
    return rows[:-1]


def _delimiters(lines: list[str]) -> list[str]:
    """The marks that split most lines, the most even first; white space if none splits half of them."""
    shapes = {mark: _usual_width(lines, mark) for mark in "\t;|,"}
    marks = sorted(shapes, key=lambda mark: shapes[mark][:2], reverse=True)
    split, _, width = shapes[marks[0]]
    if split and (split >= len(lines) / 2 or marks[0] in lines[-1]):
        marks = [mark for mark in marks if shapes[mark][0] == split]
        numbers = sum(bool(_TWO_NUMBERS.match(line.lstrip())) for line in lines[-50:])
        if numbers <= len(lines[-50:]) / 2:
            return marks
        return [" ", *marks] if marks[0] == "," and width <= 4 else [*marks, " "]  # the commas may be decimal
    aligned = lines and not any('"' in line for line in lines) and _usual_width(lines, "  ")[1] == len(lines)
    return [" ", "  "] if aligned else [" "]


def _usual_width(lines: list[str], delimiter: str) -> tuple[int, int, int]:
    """The lines that the delimiter splits, the lines of the commonest width, and that width."""
    bare = (re.sub(r'"[^"]*"', "_", line) for line in lines)
    if " " in delimiter:
        widths = Counter(len(re.split(rf"\s{{{len(delimiter)},}}", line.strip())) for line in bare)
    else:
        widths = Counter(line.count(delimiter) + 1 for line in bare)
    del widths[1]
    width, count = next(iter(widths.most_common(1)), (1, 0))
    return widths.total(), count, width


def format_csv(rows: Iterable[Sequence[object]]) -> str:
    """Text that could be taken for a formula gets an apostrophe before it, which `parse_delimited` takes off."""

    def field(value: object) -> str:
        if not isinstance(value, str):
            return "" if value is None else str(value)
        text = "'" * bool(_FORMULA.match(value)) + re.sub(_INNER_FORMULA.format(""), "'", value)
        return '"{}"'.format(text.replace('"', '""')) if re.search(r'[,;|"\t\n\r]', text) else text

    return "".join(",".join(map(field, row)) + "\r\n" for row in rows)


def _unguarded(cell: str) -> str:
    cell = re.sub(_INNER_FORMULA.format("'"), "", cell)
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell
