"""Find the columns that together give a latitude or a longitude: its degrees, and any minutes and seconds."""

import re
from dataclasses import dataclass, replace

from gpsmip.io.importing.stations.words import CREW_NOTE_ROLES, SUBDIVISIONS
from gpsmip.io.tables.angles import is_hemisphere
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, shown

_WHOLE = re.compile(r"([NSEW] ?)?[-+\u2212]?[0-9]{1,3} ?[°º'\u2032]?")
_BELOW_60 = re.compile(r"-?[0-5]?[0-9]([.,][0-9]+)? ?['\"\u2032\u2033]? ?[NSEW]?")
_PART_SEPARATOR = re.compile(r"[°º:]|[0-9][ d-][0-9]")


@dataclass
class Angle:
    role: str  # lat or lon
    parts: list[Column]  # the whole angle, or its degrees, minutes and perhaps seconds
    letters: Column | None = None  # its hemispheres, if they are in a column of their own
    shares_letters: bool = False  # whether `letters` is a copy of one half of a column such as NW

    @property
    def head(self) -> Column:
        """The first column, whose heading speaks for the angle."""
        return self.parts[0]

    @property
    def has_separators(self) -> bool:
        """Whether some value shows where its degrees end, as 44°30' does and 44.30 does not."""
        return self.head.share(_PART_SEPARATOR.search) > 0

    @property
    def unit(self) -> str:
        """degrees, radians or grads if the file says which."""
        heading = self.head.heading
        if heading.unit in ("radians", "grads"):
            return heading.unit
        if heading.part or heading.form or len(self.parts) > 1 or self.has_separators:
            return "degrees"
        return ""


def find_angles(table: Table, columns: list[Column], role: str) -> list[Angle]:
    """Each latitude, or each longitude, that the table has, the best understood first."""
    _relabel_minutes_and_seconds(columns, role)
    with_role = [column for column in columns if column.role == role]
    angles = []
    taken: set[Column] = set()
    for head in with_role:
        if head not in taken and head.heading.part not in SUBDIVISIONS:
            parts = _parts(head, columns, taken)
            angles.append(Angle(role=role, parts=parts))
            taken.update(parts)

    for column in with_role:
        is_left_over = column not in taken and column.filled
        may_be_ignored = angles and column.heading.left_over  # such as "Lat error (sec)", beside a whole latitude
        if is_left_over and not may_be_ignored:
            raise table.error(
                f"{column} holds a part of an angle, but no whole degrees go with it; "
                f"mend those, or give --columns {shown(f'skip={column.title}')}"
            )
    return sorted(angles, key=_doubtfulness)


def _doubtfulness(angle: Angle) -> tuple[int, ...]:
    """The reasons to doubt that this is the angle to read, the weightiest first."""
    is_empty = not angle.head.filled
    is_named_only_by_direction = not angle.head.heading.quantity
    has_unknown_words = bool(angle.head.heading.left_over)
    return is_empty, is_named_only_by_direction, has_unknown_words


def _relabel_minutes_and_seconds(columns: list[Column], role: str) -> None:
    """After degrees, an M is minutes and not metres; after minutes, an S is seconds and not south."""
    parts_seen: set[str] = set()
    previous_role = ""
    for column in columns:
        heading = column.heading
        belongs_to_angle = column.role == role or (previous_role == role and heading.only_qualifies)
        says_s_after_minutes = heading.hemisphere == "S" and "min" in parts_seen
        if belongs_to_angle and parts_seen and _may_be_relabelled(column):
            if _says_m(heading):
                column.heading = replace(heading, unit="", part="min")
            elif says_s_after_minutes and not heading.part:
                column.heading = replace(heading, hemisphere="", part="sec")
            if column.heading.part in SUBDIVISIONS:
                column.role = role
        elif role == "lon" and heading.quantity == "lon" and says_s_after_minutes:
            # "Lon S" has had no role so far, since no longitude is south.
            column.heading = replace(heading, hemisphere="", part="sec")
            column.role = role
        if column.role == role:
            parts_seen.add(column.heading.part)
        previous_role = column.role


def _may_be_relabelled(column: Column) -> bool:
    return not (column.heading.left_over or column.is_mapped or column.share(is_hemisphere))


def _says_m(heading: Heading) -> bool:
    """Whether it ends in M or MM, which the vocabulary takes for units of length."""
    return heading.unit in ("m", "other") and heading.text.casefold().strip(" )").endswith("m")


def _parts(head: Column, columns: list[Column], taken: set[Column]) -> list[Column]:
    """The columns of the angle that starts at `head`. Only whole numbers can have a further part."""
    parts = [head]
    for part in SUBDIVISIONS:
        last = parts[-1]
        if last.share(_WHOLE.fullmatch) <= 0.5:
            break
        column = _column_headed_as(part, head, columns, taken)
        if column is None:
            column = _continuation(head, last, columns)
        if column is None:
            break
        column.role = head.role
        parts.append(column)
    return parts


def _column_headed_as(part: str, head: Column, columns: list[Column], taken: set[Column]) -> Column | None:
    """The first free column that is headed as this part of the angle. One after `head` beats one before it."""
    headed = [column for column in columns if column.role == head.role and column.heading.part == part]
    free = [column for column in headed if column not in taken]
    return min(free, key=lambda column: column.number < head.number, default=None)


def _continuation(head: Column, last: Column, columns: list[Column]) -> Column | None:
    """The column right after `last`, if it holds numbers below 60 and has no meaning of its own."""
    if last.number + 1 >= len(columns):
        return None
    column = columns[last.number + 1]
    is_under_same_heading = column.heading.text in ("", head.heading.text) and column.role in ("", head.role)
    is_mapped_to_angle = column.is_mapped and column.role == head.role
    if (is_under_same_heading or is_mapped_to_angle) and column.share(_BELOW_60.fullmatch) > 0.5:
        return column
    return None


def require_all_parts(table: Table, angles: list[Angle], unused: list[Column]) -> None:
    """Whole degrees beside columns of small numbers are most likely not the whole angle."""
    suspects = [column for column in unused if column.role in ("", "remark", *CREW_NOTE_ROLES) and not column.is_mapped]
    shorter, longer = sorted(angles, key=lambda angle: len(angle.parts))
    if len(shorter.parts) < len(longer.parts) and not longer.parts[1].heading.text and _ends_whole(shorter):
        # What was taken for the longer angle's degrees may be the minutes of the shorter.
        suspects.insert(0, longer.head)

    for angle in angles:
        has_seconds = len(angle.parts) > len(SUBDIVISIONS)
        if has_seconds or not _ends_whole(angle):
            continue
        last = angle.parts[-1]
        for column in suspects:
            may_follow = column.number == last.number + 1 or column.heading.part in SUBDIVISIONS
            if may_follow and column.share(_BELOW_60.fullmatch) == 1 and not column.counts_rows:
                raise _may_be_further_part(table, last, column)


def _ends_whole(angle: Angle) -> bool:
    return angle.parts[-1].share(_WHOLE.fullmatch) == 1


def _may_be_further_part(table: Table, last: Column, column: Column) -> InputError:
    return table.error(
        f"{last} holds whole numbers, so {column} may be the rest of the angle; name the parts, as in "
        f"--columns name,lat,lat-min,lat-sec,lon,lon-min,lon-sec, or give {shown(f'skip={column.title}')}"
    )
