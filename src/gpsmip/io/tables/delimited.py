"""CSV and other delimited text, in whatever way it was saved."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from gpsmip.io.notes import Notes
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, counted, listed, shown

_MARKS = [(codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")]
_MARKS += [(codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")]
# What a spreadsheet would take for a formula, with any apostrophes that already guard it.
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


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
            if len(re.findall(rb"[\xc2-\xc5][\x80-\xbf]", data)) > len(
                re.findall("\ufffd", data.decode(errors="replace"))
            ):
                line = data.decode(errors="replace").split("\ufffd")[0].count("\n") + 1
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


def parse_delimited(text: str, source: str, notes: Notes) -> Table:
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    if stated := re.fullmatch(r'"?sep=(.)"?\n?', lines[0] if lines else "", re.IGNORECASE):
        lines[0] = "\n"
    sample = [line for line in lines[:300] if line.strip() and not line.lstrip().startswith("#")]
    delimiter = stated[1] if stated else _delimiter(sample)
    width = _usual_width(sample, delimiter)[1]
    # A line that starts with # is a comment, unless it has the shape of the data: "#12" can be a name.
    comments = [
        number
        for number, line in enumerate(lines)
        if line.lstrip().startswith("#") and (delimiter == " " or _usual_width([line], delimiter)[1] != width)
    ]
    for number in comments:
        lines[number] = "\n"
    if comments:
        notes.understood.append(f"{source}: skipped {counted(len(comments), 'comment line')}")
    if delimiter == " ":
        words = ([a or b for a, b in re.findall(r'"([^"]*)"(?!\S)|(\S+)', line)] for line in lines)
        return Table.of(source, enumerate(words, 1), " ")
    rows, start = [], 1
    try:
        reader = csv.reader([*lines, "\n", "\0\n"], delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            rows.append((start, [cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell for cell in cells]))
            start = reader.line_num + 1
    except (csv.Error, TypeError, ValueError) as error:
        raise InputError(f"row {start}: this is not a table ({error}); check its quotation marks") from None
    if rows[-1][1] != ["\0"]:  # the end mark was swallowed by a cell
        raise InputError(f"row {rows[-1][0]}: a quotation mark is never closed; close or remove it")
    return Table.of(source, rows[:-1], delimiter)


def _delimiter(lines: list[str]) -> str:
    """The one that splits most lines, and most evenly; white space if none splits half of them."""
    best = max("\t;|,", key=lambda mark: _usual_width(lines, mark)[0])
    split = _usual_width(lines, best)[0][0]
    spaced = sum(bool(re.search(r"[0-9],[0-9]+\s+-?[0-9]+,[0-9]", line)) for line in lines)
    if best == "," and spaced > len(lines) / 2 and all(line.count(",") <= 3 and '"' not in line for line in lines):
        return " "  # those commas are decimal
    return best if split and (split >= len(lines) / 2 or best in lines[-1]) else " "


def _usual_width(lines: list[str], delimiter: str) -> tuple[tuple[int, int], int]:
    """(lines that the delimiter splits, lines of the commonest width), and that width."""
    widths = Counter(re.sub(r'"[^"]*"', "", line).count(delimiter) + 1 for line in lines)
    del widths[1]
    width, count = next(iter(widths.most_common(1)), (1, 0))
    return (widths.total(), count), width


def format_csv(rows: Iterable[Sequence[object]]) -> str:
    """Text that starts like a formula gets an apostrophe before it, which `parse_delimited` takes off."""
    out = io.StringIO()
    csv.writer(out).writerows(["'" + c if isinstance(c, str) and _FORMULA.match(c) else c for c in row] for row in rows)
    return out.getvalue()
