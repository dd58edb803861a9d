"""Both coordinates of a station in one cell, as web maps and GIS programs write them."""

import re
from dataclasses import replace

from gpsmip.io.tables.angles import looks_like_angle
from gpsmip.io.tables.headings import words_in
from gpsmip.io.tables.table import HEADER_WITHIN, Row, Table

_WELL_KNOWN = re.compile(r"POINT ?Z?M? ?\( ?(\S+) (\S+)[^)]*\)", re.IGNORECASE)
# The ways to part two angles: at a mark, before a leading letter, after a trailing one, or at the only space.
_PARTINGS = (r"\s*[;/]\s*|,\s+", ",", r"(?<=[0-9'\"])\s+(?=[NSEW]\s?[0-9])", r"(?<=[NSEW])\s+(?=[0-9])", r"\s+")


def with_cells_apart(table: Table) -> Table:
    """Split a column headed like Lat/Long, or one of points in well-known text, into two."""
    for at, header in enumerate(table.rows[:HEADER_WITHIN] if not table.spaced else ()):
        below = table.rows[at + 1 :]
        for number, title in enumerate(header.cells[:60] if below else ()):
            if (titles := _titles(title, below[0].at(number))) is None:
                continue
            pairs = [_pair(row.at(number)) for row in below]
            if all(pairs) and not any(
                word.startswith(("lat", "north")) for t in header.cells if t != title for word in words_in(t)
            ):
                rows = zip([header, *below], [titles, *pairs], strict=True)
                split = [Row(r.number, [*r.cells[:number], *(pair or ()), *r.cells[number + 1 :]]) for r, pair in rows]
                return replace(table, rows=[*table.rows[:at], *split])
    return table


def _titles(title: str, first: str) -> list[str] | None:
    if _WELL_KNOWN.fullmatch(first):
        return None if _WELL_KNOWN.fullmatch(title) else ["x", "y"]
    if not re.search("[0-9].*[ ,;/].*[0-9]", first[:80]):
        return None
    if re.fullmatch("position|coordinates|coords|location", title, re.IGNORECASE) and re.search("[NS].*[EW]", first):
        return ["lat", "lon"]
    order = re.fullmatch(r"(lat|lon|lng)[a-z]*?(lat|lon|lng)[a-z]*", "".join(words_in(title)))
    return [order[1], order[2]] if order else None


def _pair(text: str) -> list[str] | None:
    if match := _WELL_KNOWN.fullmatch(text):
        return [match[1], match[2]]
    splits = (re.split(parting, text[:80]) for parting in _PARTINGS)
    return (
        next((two for two in splits if len(two) == 2 and all(map(looks_like_angle, two))), None) if text else ["", ""]
    )
