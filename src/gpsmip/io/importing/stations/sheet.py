"""A station table in columns, with a record of which columns have been used."""

from dataclasses import dataclass, field

from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, shown


@dataclass
class StationSheet:
    table: Table  # as the file gave it
    columns: list[Column]
    rows: list[Row]  # those that hold stations
    preamble: str  # the titles and comments above them
    header_width: int  # how many cells the header has; 0 if none was recognised
    used: list[Column] = field(default_factory=list)

    def unused(self) -> list[Column]:
        return [column for column in self.columns if column not in self.used]

    def unused_with(self, role: str) -> list[Column]:
        """The unused columns with a role, the best understood first."""
        columns = [column for column in self.unused() if column.role == role]
        return sorted(columns, key=_doubtfulness)

    def surely_with(self, role: str) -> list[Column]:
        """Those of `unused_with` that the user names, or whose heading is wholly understood."""
        return [column for column in self.unused_with(role) if column.is_mapped or not column.heading.left_over]

    def use_best(self, candidates: list[Column]) -> Column:
        """Use the first of these columns of one role, unless another is as likely and has other values."""
        best, *others = candidates
        for other in others:
            if _doubtfulness(other) == _doubtfulness(best) and other.cells != best.cells:
                raise self.ambiguity(best, other, best.role)
        self.used.append(best)
        return best

    def use_if_present(self, role: str) -> Column | None:
        """Use the column that surely has a role, if there is one."""
        candidates = self.surely_with(role)
        return self.use_best(candidates) if candidates else None

    def warn_of_rival(self, chosen: Column, rival: Column, notes: Notes) -> None:
        """For a column that was passed over for its heading, though its values look like the same coordinate."""
        notes.warnings.append(
            f"{self.table.source}: {chosen} was read as {chosen.role}, and not {rival}, which differs; "
            f"say which is meant, as in --columns {shown(f'{chosen.role}={chosen.title}')}"
        )

    def ambiguity(self, first: Column, second: Column, role: str) -> InputError:
        choices = f"{role}={first.number + 1} or {role}={second.number + 1}"
        return self.table.error(f"{first} and {second} could both be {role}; rename one, or give --columns {choices}")


def repeats_more(columns: list[Column], others: list[Column]) -> bool:
    """Whether some columns tell far fewer rows apart than others do, as the coordinates of a base station would."""
    return distinct_rows(columns) <= distinct_rows(others) / 2


def distinct_rows(columns: list[Column]) -> int:
    return len(set(zip(*(column.cells for column in columns), strict=True)))


def _doubtfulness(column: Column) -> tuple[int, ...]:
    """The reasons to doubt a column's role, the weightiest first."""
    is_empty = not column.filled
    has_unknown_words = bool(column.heading.left_over)
    is_single_letter = len(column.heading.text) == 1
    return not column.is_mapped, is_empty, has_unknown_words, is_single_letter
