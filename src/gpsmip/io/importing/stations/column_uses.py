"""Say, as data, what each column of a station list was taken for, in the words of --columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gpsmip.io.importing.stations.words import ANGLE_ROLES, CREW_NOTE_ROLES, role_of_title
from gpsmip.io.notes import ColumnUse
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.names import folded

UNUSED = "unused"
# Every role that a `ColumnUse` may have, or be given.
COLUMN_ROLES = (
    *("name", "lat", "lon", "easting", "northing", "height", "zone", "hemisphere"),
    *("lat-min", "lat-sec", "lon-min", "lon-sec", "units", "crs", "permanent", *CREW_NOTE_ROLES, UNUSED),
)
_PART_SUFFIXES = ("", "-min", "-sec")
_EXAMPLES = 3


def column_uses(columns: Sequence[Column], used: Sequence[Column]) -> list[ColumnUse]:
    """`used` has the parts of an angle in their order. A column with neither heading nor values is left out."""
    headings = Counter(folded(column.heading.text) for column in columns)
    uses = []
    for column in columns:
        heading = column.heading.text
        if not heading and not column.filled:
            continue
        is_told_by_heading = headings[folded(heading)] == 1
        is_guessed = column in used and role_of_title(heading) != column.role
        use = ColumnUse(
            number=column.number + 1,
            heading=heading,
            title=column.title if is_told_by_heading else str(column.number + 1),
            role=_role_word(column, used),
            examples=tuple(column.filled[:_EXAMPLES]),
            follows_heading=not (column.is_mapped or is_guessed),
        )
        uses.append(use)
    return uses


def with_x_north(uses: Sequence[ColumnUse]) -> list[ColumnUse]:
    """For a list whose X, which its heading made the easting, turns out to run north."""
    other_role = {"easting": "northing", "northing": "easting"}
    turned = []
    for use in uses:
        is_as_headed = use.role in other_role and use.role == role_of_title(use.heading)
        turned.append(replace(use, role=other_role[use.role]) if is_as_headed else use)
    return turned


def _role_word(column: Column, used: Sequence[Column]) -> str:
    if column not in used:
        return UNUSED
    if column.role in ANGLE_ROLES:
        parts = [other for other in used if other.role == column.role]
        return column.role + _PART_SUFFIXES[min(parts.index(column), len(_PART_SUFFIXES) - 1)]
    role = "crs" if column.role == "system" else column.role
    return role if role in COLUMN_ROLES else UNUSED
