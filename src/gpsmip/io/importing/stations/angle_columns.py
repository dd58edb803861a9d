"""The columns that together give a latitude or a longitude: its parts, and its hemisphere."""

import math
import re
from dataclasses import dataclass, replace
from itertools import pairwise

from gpsmip.io.notes import Notes
from gpsmip.io.tables.angles import compact_digits, hemisphere_in, is_hemisphere, parse_angle, seems_packed
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, shown

_LETTERS = {"lat": "NS", "lon": "EWOL"}
_DEGREES_IN = {"radians": 180 / math.pi, "grads": 0.9}
_SAME_ANGLE = 2e-4  # degrees, or about 20 m


@dataclass
class Angle:
    role: str
    parts: list[Column]
    letters: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [*self.parts, *filter(None, [self.letters])]

    @property
    def unit(self) -> str:
        """degrees, radians or grads if the file says which."""
        head = self.parts[0]
        marked = head.heading.part or head.heading.form or len(self.parts) > 1 or head.share(_has_marks)
        return head.heading.unit if head.heading.unit in _DEGREES_IN else "degrees" if marked else ""

    def text(self, index: int) -> str:
        """A row's angle in one piece. Below one degree, the sign may stand on the minutes or the seconds."""
        cells = [column.cells[index].replace("\u2212", "-") for column in self.parts]
        letter = self.letters.cells[index] if self.letters and cells[0] else ""
        if len(cells) > 1 and any(cells):
            if not cells[0] or (cells[-1] and not all(cells)):
                raise InputError(f"a part of its {self.role} is blank; write 0, or fill it in")
            signs = [cell.startswith("-") for cell in cells]
            if any(signs) and any(re.search("[1-9]", cell) for cell in cells[: signs.index(True)]):
                raise InputError(f"{shown(' '.join(cells))} has its minus sign in the middle; put it on the degrees")
            cells = ["-" * any(signs) + cells[0].lstrip("-"), *(cell.lstrip("-") for cell in cells[1:])]
        text = " ".join(filter(None, cells))
        if text.startswith("-") and hemisphere_in(letter) in ("S", "W"):
            return text  # the sign and the letter agree
        return f"{text} {letter}".strip()


def find_angle(table: Table, columns: list[Column], role: str) -> list[Angle]:
    """Each latitude, or each longitude, that the table has, the best understood first."""
    _name_the_parts(columns, role)
    own = [column for column in columns if column.role == role]
    angles, taken = [], set[Column]()
    for head in own:
        if head not in taken and head.heading.part not in ("min", "sec"):
            angles.append(Angle(role, _parts(head, columns, taken)))
            taken.update(angles[-1].parts)
    angles.sort(key=lambda a: (not a.parts[0].filled, not a.parts[0].heading.quantity, len(a.parts[0].heading.rest)))
    for column in own:
        if column not in taken and column.filled and (not angles or not column.heading.rest):
            raise table.fault(
                f"{column} holds a part of an angle, but no whole degrees go with it; "
                f"mend those, or give --columns {shown(f'skip={column.title}')}"
            )
    return angles


def _name_the_parts(columns: list[Column], role: str) -> None:
    """After degrees, an M is minutes and no metre; after minutes, an S is seconds and not south."""
    seen = set[str]()
    for before, column in pairwise([columns[0], *columns]):
        heading = column.heading
        ours = column.role == role or (before.role == role and not heading.quantity and heading.only_qualifies)
        if ours and seen and not (heading.rest or column.is_mapped or column.share(is_hemisphere)):
            if heading.unit in ("m", "other") and heading.text.casefold().strip(" )").endswith("m"):
                column.heading = replace(heading, unit="", part="min")
            elif heading.toward == "S" and "min" in seen and not heading.part:
                column.heading = replace(heading, toward="", part="sec")
            column.role = role if column.heading.part in ("min", "sec") else column.role
        elif heading.quantity == role == "lon" and heading.toward == "S" and "min" in seen:
            column.heading, column.role = replace(heading, toward="", part="sec"), role
        if column.role == role:
            seen.add(column.heading.part)


def _parts(head: Column, columns: list[Column], taken: set[Column]) -> list[Column]:
    parts = [head]
    for part in ("min", "sec"):
        if parts[-1].share(_is_whole) <= 0.5:
            break
        named = [c for c in columns if c.role == head.role and c.heading.part == part and c not in taken]
        beside = [
            column
            for column in columns[parts[-1].number + 1 :][:1]
            if (column.heading.text in ("", head.heading.text) and column.role in ("", head.role))
            or (column.is_mapped and column.role == head.role)
            if column.share(_is_below_60) > 0.5
        ]
        if not (found := sorted(named, key=lambda column: column.number < head.number) or beside):
            break
        found[0].role = head.role
        parts.append(found[0])
    return parts


def attach_letters(table: Table, angle: Angle, columns: list[Column], every: list[Column]) -> None:
    """Give an angle the column of N and S, or of E and W, that goes with it. One that might is never dropped."""
    head, ours = angle.parts[0], _LETTERS[angle.role]
    if head.share(hemisphere_in) or angle.parts[-1].share(hemisphere_in):
        return
    beside = (head.number - 1, angle.parts[-1].number + 1)
    signed = any(cell[0] in "-\u2212\u2013" for c in every if c.role in ("lat", "lon") for cell in c.filled)
    last = max(column.number for column in every if column.role in ("lat", "lon", "hemisphere"))
    for column in sorted(columns, key=lambda column: column.number not in beside):
        if column.share(lambda cell: re.fullmatch(r"[NS][ /,]?[EW]", cell)) == 1 and not (
            signed or (column.is_mapped and column.role == "remark")
        ):
            if column.role != "hemisphere":
                raise _may_be_letters(table, column, head)
            letters = [cell[:1] if angle.role == "lat" else cell[-1:] for cell in column.cells]
            angle.letters = replace(column, cells=letters)
            return
        apt = column.share(lambda cell: is_hemisphere(cell) and hemisphere_in(cell) in ours)
        meant = column.role == "hemisphere" or (
            column.number in beside
            and column.role in ("", "easting", "northing")
            and not (signed and column.heading.rest)
        )
        if column.role == "remark" and column.is_mapped:
            continue
        if (apt > 0.5 and column.role == "hemisphere") or (
            apt == 1 and (meant or (not column.heading.text and column.number <= last + 1))
        ):
            angle.letters, column.role = column, "hemisphere"
            return
        negative = any(hemisphere_in(cell) in ("S", "W", "O") for cell in column.filled) if apt == 1 else False
        if negative and column.role != "name" and not signed:
            raise _may_be_letters(table, column, head)


def _may_be_letters(table: Table, column: Column, head: Column) -> InputError:
    return table.fault(
        f"{column} may hold the hemisphere of {head}; "
        f"give --columns {shown(f'hemisphere={column.title}')} or {shown(f'skip={column.title}')}"
    )


def require_all_parts(table: Table, angles: list[Angle], unused: list[Column]) -> None:
    """Whole degrees beside columns of small numbers are most likely not the whole angle."""
    short, long = sorted(angles, key=lambda angle: len(angle.parts))
    if len(short.parts) < len(long.parts) and not long.parts[1].heading.text and short.parts[-1].share(_is_whole) == 1:
        unused = [replace(long.parts[0], role="", is_mapped=False), *unused]
    for angle in angles:
        last = angle.parts[-1]
        if len(angle.parts) < 3 and last.share(_is_whole) == 1:
            for column in unused:
                could = column.role in ("", "remark") and not column.is_mapped and column.share(_is_below_60) == 1
                follows = column.number == last.number + 1 or (column.heading.part and column.heading.part != "deg")
                if could and follows and not column.counts_rows:
                    raise table.fault(
                        f"{last} holds whole numbers, so {column} may be the rest of the angle; name the parts, as in "
                        f"--columns name,lat,lat-min,lat-sec,lon,lon-min,lon-sec, "
                        f"or give {shown(f'skip={column.title}')}"
                    )


def degrees_of(
    table: Table, rows: list[Row], angles: list[Angle], wanted: str | None, notes: Notes
) -> list[list[float | None]]:
    """The values of a latitude and a longitude. `wanted` is the option --angles."""
    texts = []
    for angle in angles:
        texts.append(own := list[str]())
        for index, row in enumerate(rows):
            with table.place(row):
                own.append(angle.text(index))
    longest = max(map(compact_digits, texts[0]), default=0)
    forms = [_form(angle, own, longest, wanted) for angle, own in zip(angles, texts, strict=True)]
    if (
        wanted is None
        and not any(forms)
        and not any(a.parts[0].heading.form for a in angles)
        and seems_packed(texts[0] + texts[1])
    ):
        notes.warnings.append(
            f"{table.source}: no value has 60 or more in the places of minutes and seconds, so these may be "
            "packed DD.MMSS angles; they were read as decimal degrees. Give --angles packed or --angles decimal"
        )
    return [_values(table, rows, *each, notes) for each in zip(angles, texts, forms, strict=True)]


def agree(table: Table, rows: list[Row], one: list[Angle], other: list[Angle], wanted: str | None) -> bool:
    """Whether two pairs of angles, such as decimal degrees and their DMS, give the same places."""
    try:
        first, second = (degrees_of(table, rows, angles, wanted, Notes()) for angles in (one, other))
    except InputError:
        return False
    pairs = (pair for a, b in zip(first, second, strict=True) for pair in zip(a, b, strict=True))
    return all(b is None or (a is not None and abs((a - b + 180) % 360 - 180) < _SAME_ANGLE) for a, b in pairs)


def _form(angle: Angle, texts: list[str], latitude_digits: int, wanted: str | None) -> str:
    said = angle.parts[0].heading.form
    if latitude_digits >= 3 and (said in ("dms", "dm") or wanted == "packed" or any(map(hemisphere_in, texts))):
        lettered_degrees = latitude_digits == 3 and not said
        return "" if lettered_degrees else "ddmmss" if said == "dms" or latitude_digits > 4 else "ddmm"
    if said == "dm" and not wanted and len(angle.parts) == 1 and not angle.parts[0].share(_has_marks):
        return "unclear"
    return "packed" if wanted == "packed" or (said == "dms" and wanted is None) else ""


def _values(
    table: Table, rows: list[Row], angle: Angle, texts: list[str], form: str, notes: Notes
) -> list[float | None]:
    head = angle.parts[0]
    if form == "unclear" or head.heading.unit not in ("", *_DEGREES_IN):
        raise table.fault(f"{head} is in a form or unit that cannot be read; convert it to degrees, and rename it")
    toward = (
        "" if head.heading.form == "signed" else next((c.heading.toward for c in angle.parts if c.heading.toward), "")
    )
    letters = set(map(hemisphere_in, texts))
    # An O is the opposite of whichever letter the column has besides.
    meaning = toward or ("W" if letters & {"E", "L"} else "E" if "W" in letters else "O")
    texts = [re.sub(r"(?<![A-Za-z])[Oo](?![A-Za-z])", meaning, text) for text in texts] if "O" in letters else texts
    signs = {text[0] in "-\u2212" for text in texts if text and not hemisphere_in(text)}
    flips = toward in ("S", "W") and False in signs
    if toward in ("S", "W") and True in signs:
        side = {"S": "south", "W": "west"}[toward]
        notes.warnings.append(
            f"{table.source}: {head} says {side}, and has negative values; "
            f"the {'positive' if flips else 'negative'} ones were taken as {side}"
        )
    if (
        not table.delimiter
        and len(angle.parts) > 1
        and signs == {True, False}
        and all(t[:1] in "-" or t[:2] == "0 " for t in texts)
    ):
        notes.warnings.append(
            f"{table.source}: {head} has 0 among negative degrees; for -0, put the sign on the minutes"
        )
    axis, values = {"lat": "latitude", "lon": "longitude"}[angle.role], list[float | None]()
    for row, text in zip(rows, texts, strict=True):
        with table.place(row):
            factor = _DEGREES_IN.get(head.heading.unit, 1) * (-1 if flips and not hemisphere_in(text) else 1)
            values.append(parse_angle(text, axis, table.number, form) * factor if text else None)
    return values


def _is_whole(text: str) -> bool:
    return bool(re.fullmatch(r"([NSEW] ?)?[-+\u2212]?[0-9]{1,3} ?[°º'\u2032]?", text))


def _is_below_60(text: str) -> bool:
    return bool(re.fullmatch(r"-?[0-5]?[0-9]([.,][0-9]+)? ?['\"\u2032\u2033]? ?[NSEW]?", text))


def _has_marks(text: str) -> bool:
    return bool(re.search(r"[°º:]|[0-9][ d-][0-9]", text))
