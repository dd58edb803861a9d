"""Read the columns of a latitude and a longitude as signed decimal degrees."""

import math
import re

from gpsmip.io.importing.stations.angle_columns import Angle
from gpsmip.io.importing.stations.sheet import StationSheet
from gpsmip.io.importing.stations.words import DEGREES_PER_GRAD
from gpsmip.io.notes import Notes
from gpsmip.io.tables.angles import compact_digits, hemisphere_in, parse_angle, seems_packed
from gpsmip.model.errors import InputError, shown

Degrees = list[float | None]  # for each row; None where it is blank

_DEGREES_PER = {"": 1, "radians": 180 / math.pi, "grads": DEGREES_PER_GRAD}  # by the unit of a heading
_AXIS_NAMES = {"lat": "latitude", "lon": "longitude"}
_NEGATIVE_DIRECTIONS = {"S": "south", "W": "west"}
_LONE_O = re.compile(r"(?<![A-Za-z])[Oo](?![A-Za-z])")
_UNCLEAR = "unclear"  # a form: 44.30 under "deg min" may be 44°30' or 44.30°

# The whole digits of a latitude in a compact form: DMM has the fewest, and any more than DDMM has are seconds.
_DIGITS_OF_DMM = 3
_DIGITS_OF_DDMM = 4


def read_degrees(
    sheet: StationSheet, latitude: Angle, longitude: Angle, angles_option: str | None, notes: Notes
) -> tuple[Degrees, Degrees]:
    """The latitudes and the longitudes. `angles_option` is --angles.

    With --angles grads they stay as written, whatever the heading says, since `coordinates.py` converts them.
    """
    lat_texts = _texts(sheet, latitude)
    lon_texts = _texts(sheet, longitude)

    # Only the latitudes can show a compact form, since the degrees of a longitude may have three digits themselves.
    latitude_digits = max(map(compact_digits, lat_texts), default=0)
    lat_form = _form(latitude, lat_texts, latitude_digits, angles_option)
    lon_form = _form(longitude, lon_texts, latitude_digits, angles_option)

    form_is_stated = angles_option or latitude.head.heading.form or longitude.head.heading.form
    if not (form_is_stated or lat_form or lon_form) and seems_packed(lat_texts + lon_texts):
        notes.warnings.append(
            f"{sheet.table.source}: no value has 60 or more in the places of minutes and seconds, so these may be "
            "packed DD.MMSS angles; they were read as decimal degrees. Give --angles packed or --angles decimal"
        )

    lats = _degrees(sheet, latitude, lat_texts, lat_form, angles_option, notes)
    lons = _degrees(sheet, longitude, lon_texts, lon_form, angles_option, notes)
    return lats, lons


def _texts(sheet: StationSheet, angle: Angle) -> list[str]:
    texts = []
    for index, row in enumerate(sheet.rows):
        with sheet.table.place(row):
            texts.append(_text(angle, index))
    return texts


def _text(angle: Angle, index: int) -> str:
    """A row's angle in one piece, with its parts and its letter."""
    cells = [column.cells[index].replace("\u2212", "-") for column in angle.parts]
    if not any(cells):
        return ""
    text = cells[0] if len(cells) == 1 else _joined_parts(cells, angle.role)
    letter = "" if angle.letters is None else angle.letters.cells[index]
    if text.startswith("-") and hemisphere_in(letter) in _NEGATIVE_DIRECTIONS:
        return text  # the sign and the letter agree
    return f"{text} {letter}".strip()


def _joined_parts(cells: list[str], role: str) -> str:
    """Below one degree, the sign may stand on the minutes or the seconds."""
    has_gap = not cells[0] or (cells[-1] and not all(cells))
    if has_gap:
        raise InputError(f"a part of its {role} is blank; write 0, or fill it in")

    unsigned = [cell.lstrip("-") for cell in cells]
    signed_parts = [part for part, cell in enumerate(cells) if cell.startswith("-")]
    if signed_parts:
        before_sign = "".join(cells[: signed_parts[0]])
        if re.search("[1-9]", before_sign):
            raise InputError(f"{shown(' '.join(cells))} has its minus sign in the middle; put it on the degrees")
        unsigned[0] = "-" + unsigned[0]
    return " ".join(cell for cell in unsigned if cell)


def _form(angle: Angle, texts: list[str], latitude_digits: int, angles_option: str | None) -> str:
    """How a single number is to be read, as `parse_angle` takes it: ddmmss, ddmm, packed, or empty for decimal."""
    headed_form = angle.head.heading.form
    is_compact = latitude_digits >= _DIGITS_OF_DMM and (
        headed_form in ("dms", "dm") or angles_option == "packed" or any(map(hemisphere_in, texts))
    )
    if is_compact:
        if latitude_digits == _DIGITS_OF_DMM and not headed_form:
            return ""  # degrees with a leading zero, as in N044.5
        has_seconds = headed_form == "dms" or latitude_digits > _DIGITS_OF_DDMM
        return "ddmmss" if has_seconds else "ddmm"

    if angles_option is not None:
        return "packed" if angles_option == "packed" else ""
    if headed_form == "dm" and len(angle.parts) == 1 and not angle.has_separators:
        return _UNCLEAR
    return "packed" if headed_form == "dms" else ""


def _degrees(
    sheet: StationSheet, angle: Angle, texts: list[str], form: str, angles_option: str | None, notes: Notes
) -> Degrees:
    table = sheet.table
    unit = angle.head.heading.unit
    if form == _UNCLEAR or unit not in _DEGREES_PER:
        raise table.error(
            f"{angle.head} is in a form or unit that cannot be read; convert it to degrees, and rename it"
        )
    scale = 1 if angles_option == "grads" else _DEGREES_PER[unit]

    direction = _headed_direction(angle)
    texts = _with_o_resolved(texts, direction)
    unlettered = [text for text in texts if text and not hemisphere_in(text)]
    has_negative = any(text.startswith("-") for text in unlettered)
    has_positive = any(not text.startswith("-") for text in unlettered)

    # Under "Longitude (W)", positive values are west. If all are negative, the sign only repeats the heading.
    reverses_signs = direction in _NEGATIVE_DIRECTIONS and has_positive
    if direction in _NEGATIVE_DIRECTIONS and has_negative:
        name = _NEGATIVE_DIRECTIONS[direction]
        notes.warnings.append(
            f"{table.source}: {angle.head} says {name}, and has negative values; "
            f"the {'positive' if reverses_signs else 'negative'} ones were taken as {name}"
        )
    if has_negative and has_positive and _may_have_lost_minus_zero(sheet, angle, texts):
        notes.warnings.append(
            f"{table.source}: {angle.head} has 0 among negative degrees; for -0, put the sign on the minutes"
        )

    degrees: Degrees = []
    for row, text in zip(sheet.rows, texts, strict=True):
        if not text:
            degrees.append(None)
            continue
        with table.place(row):
            value = parse_angle(text, _AXIS_NAMES[angle.role], table.number, form) * scale
        if reverses_signs and not hemisphere_in(text):
            value = -value
        degrees.append(value)
    return degrees


def _headed_direction(angle: Angle) -> str:
    """N, S, E or W, if a heading says in which direction the values count."""
    if angle.head.heading.form == "signed":  # "west negative" describes the usual signs
        return ""
    for column in angle.parts:
        if column.heading.hemisphere:
            return column.heading.hemisphere
    return ""


def _with_o_resolved(texts: list[str], headed_direction: str) -> list[str]:
    """An O, for Oeste or Ost, means what the heading says, or else the opposite of the column's other letter."""
    letters = {hemisphere_in(text) for text in texts}
    if "O" not in letters:
        return texts
    if headed_direction:
        meaning = headed_direction
    elif "E" in letters or "L" in letters:
        meaning = "W"
    elif "W" in letters:
        meaning = "E"
    else:
        meaning = "O"  # which `parse_angle` asks about
    return [_LONE_O.sub(meaning, text) for text in texts]


def _may_have_lost_minus_zero(sheet: StationSheet, angle: Angle, texts: list[str]) -> bool:
    """A spreadsheet stores -0 degrees as 0. That is likely where the only unsigned degrees are zero."""
    is_spreadsheet = not sheet.table.delimiter
    if not is_spreadsheet or len(angle.parts) == 1:
        return False
    return all(text.startswith(("-", "0 ")) for text in texts if text)
