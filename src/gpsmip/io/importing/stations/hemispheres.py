"""Find the column of N and S, or of E and W, that goes with an angle.

To miss one would put the marks on the wrong side of the earth. So a column that may be one is either used, or
stops the import.
"""

import re
from dataclasses import replace

from gpsmip.io.importing.stations.angle_columns import Angle
from gpsmip.io.importing.stations.sheet import StationSheet
from gpsmip.io.importing.stations.words import ANGLE_ROLES, CREW_NOTE_ROLES, GRID_ROLES
from gpsmip.io.tables.angles import hemisphere_in, is_hemisphere
from gpsmip.io.tables.columns import Column
from gpsmip.model.errors import InputError, shown

_LETTERS = {"lat": "NS", "lon": "EWOL"}  # O is Ost or Oeste, and L is Leste
_LETTERS_THAT_MAY_NEGATE = ("S", "W", "O")
_MINUS_SIGNS = ("-", "\u2212", "\u2013")
_QUADRANT = re.compile(r"[NS][ /,]?[EW]")


def attach_letters(sheet: StationSheet, angle: Angle) -> None:
    """Set `angle.letters`, if an unused column holds them."""
    if angle.head.share(hemisphere_in) or angle.parts[-1].share(hemisphere_in):
        return  # its values have their own
    has_signs = _has_minus_signs(sheet.columns)
    candidates = [column for column in sheet.unused() if column.role not in ANGLE_ROLES and not _is_skipped(column)]
    candidates.sort(key=lambda column: not _is_beside(column, angle))

    for column in candidates:
        if column.share(_QUADRANT.fullmatch) == 1 and not has_signs:
            if column.role != "hemisphere":
                raise _may_be_letters(sheet, column, angle)
            _attach_half_of_quadrants(angle, column)
            return
        if _is_hemisphere_column(sheet, column, angle, has_signs=has_signs):
            column.role = "hemisphere"
            angle.letters = column
            return
        if _would_negate(column, angle) and column.role != "name" and not has_signs:
            raise _may_be_letters(sheet, column, angle)


def _has_minus_signs(columns: list[Column]) -> bool:
    angle_columns = [column for column in columns if column.role in ANGLE_ROLES]
    return any(cell.startswith(_MINUS_SIGNS) for column in angle_columns for cell in column.filled)


def _is_skipped(column: Column) -> bool:
    """Whether --columns says to skip it, or it is plainly a note for the crew."""
    if column.role in CREW_NOTE_ROLES:
        return not column.heading.left_over
    return column.is_mapped and column.role == "remark"


def _is_beside(column: Column, angle: Angle) -> bool:
    return column.number in (angle.head.number - 1, angle.parts[-1].number + 1)


def _attach_half_of_quadrants(angle: Angle, quadrants: Column) -> None:
    """Of a cell such as NW, the latitude takes the first letter and the longitude the last."""
    letters = [cell[:1] if angle.role == "lat" else cell[-1:] for cell in quadrants.cells]
    angle.letters = replace(quadrants, cells=letters)
    angle.shares_letters = True


def _share_of_letters(column: Column, angle: Angle) -> float:
    """The share of a column's values that are hemispheres of this kind of angle."""
    return column.share(lambda cell: is_hemisphere(cell) and hemisphere_in(cell) in _LETTERS[angle.role])


def _is_hemisphere_column(sheet: StationSheet, column: Column, angle: Angle, *, has_signs: bool) -> bool:
    """One that is headed so needs mostly the right letters. Any other needs only those, and the right place."""
    share = _share_of_letters(column, angle)
    if column.role == "hemisphere" and (column.is_mapped or not column.heading.left_over):
        return share > 0.5
    if share < 1:
        return False

    # A heading such as N or E gives a grid's role. Beside signed angles, an unknown one means something else.
    heading_allows_it = column.role in ("", "hemisphere", *GRID_ROLES) and not (has_signs and column.heading.left_over)
    if _is_beside(column, angle) and heading_allows_it:
        return True
    last_of_angles = max(other.number for other in sheet.columns if other.role in (*ANGLE_ROLES, "hemisphere"))
    return not column.heading.text and column.number <= last_of_angles + 1


def _would_negate(column: Column, angle: Angle) -> bool:
    """Whether a column could be the angle's hemispheres, and would then change some sign."""
    if _share_of_letters(column, angle) < 1:
        return False
    return any(hemisphere_in(cell) in _LETTERS_THAT_MAY_NEGATE for cell in column.filled)


def _may_be_letters(sheet: StationSheet, column: Column, angle: Angle) -> InputError:
    return sheet.table.error(
        f"{column} may hold the hemisphere of {angle.head}; "
        f"give --columns {shown(f'hemisphere={column.title}')} or {shown(f'skip={column.title}')}"
    )
