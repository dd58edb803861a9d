"""Choose the column, or the attribute of a layer, that holds the names of the stations."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.names import Names, folded
from gpsmip.model.errors import InputError, shown

_DECIMAL = re.compile(r"[-+]?[0-9]*[.,][0-9]+")
_MOST_RIVALS = 4  # each costs a trial reading of the sessions

# Kinds of heading, the likeliest first. Short codes come before long names, since session lists use those.
_HEADING_ORDER = ("station", "code", "id", "point", "name", "site name", "number", "")


@dataclass(frozen=True)
class NameRequirements:
    """What the other inputs ask of the names."""

    words: Collection[str] = ()  # whatever in them may be the name of a station, folded
    fits: Callable[[Names], bool] = lambda names: True  # whether they can be read with these names


class _Likeness(NamedTuple):
    """How much a column looks like one of names. Columns are compared by these in turn, and greater is likelier."""

    is_possible: bool  # it has no other role, and no decimal numbers
    is_headed_as_name: bool
    identifies_rows: bool  # its values are distinct, and do not merely count the rows
    is_distinct: bool
    is_heading_understood: bool
    heading_preference: int

    @property
    def suitability(self) -> tuple[bool, bool]:
        """What is strong enough to settle a choice that changes the meaning of the sessions."""
        return self.is_possible, self.is_headed_as_name


class _Candidate(NamedTuple):
    column: Column
    references: int  # how many of its values the other inputs use
    likeness: _Likeness


def choose_names(
    source: str, columns: list[Column], wanted: NameRequirements, notes: Notes, *, last_coordinate: int | None = None
) -> Column:
    """The column that the user names; failing that, the one that the sessions refer to, or the one most like names.

    `last_coordinate` is the number of a table's last column of coordinates.
    """
    for column in columns:
        if column.is_mapped and column.role == "name":
            return column

    free_columns = [column for column in columns if not column.is_mapped and column.filled]
    candidates = [_candidate(column, wanted, last_coordinate) for column in free_columns]
    ranked = sorted(candidates, key=lambda candidate: (candidate.references, candidate.likeness), reverse=True)
    if not ranked or not _may_hold_names(ranked[0]):
        raise InputError(f"{source}: no column holds the names of the stations; add one headed name")

    likeliest = max(candidates, key=lambda candidate: candidate.likeness)
    rivals = [candidate for candidate in ranked if candidate.references or candidate is likeliest]
    if len(rivals) > 1:
        fitting = [rival for rival in rivals[:_MOST_RIVALS] if wanted.fits(Names(rival.column.filled))]
        for other in fitting[1:]:
            _refuse_tie(source, fitting[0], other, wanted)
        ranked = fitting + ranked

    chosen, *others = ranked
    if not chosen.references and chosen.column.counts_rows:
        _warn_of_row_numbers(source, chosen.column, others, notes)
    return chosen.column


def _candidate(column: Column, wanted: NameRequirements, last_coordinate: int | None) -> _Candidate:
    has_name_role = column.role == "name"
    is_distinct = len(set(column.filled)) == len(column.cells)
    likeness = _Likeness(
        is_possible=column.role in ("name", "") and not column.share(_DECIMAL.fullmatch),
        is_headed_as_name=has_name_role and not _is_feature_code(column, last_coordinate),
        identifies_rows=is_distinct and not column.counts_rows,
        is_distinct=is_distinct,
        is_heading_understood=not (has_name_role and column.heading.left_over),
        heading_preference=-_HEADING_ORDER.index(_kind_of_heading(column.heading)),
    )
    values = {folded(cell) for cell in column.filled}
    return _Candidate(column=column, references=len(values.intersection(wanted.words)), likeness=likeness)


def _is_feature_code(column: Column, last_coordinate: int | None) -> bool:
    """After the coordinates, a bare "Code" says what kind of thing a point is, and does not name it."""
    follows_coordinates = last_coordinate is not None and column.number >= last_coordinate
    return follows_coordinates and column.heading.label == "code" and not column.heading.thing


def _kind_of_heading(heading: Heading) -> str:
    """One of `_HEADING_ORDER`."""
    if heading.thing == "station" and heading.label == "name" and "station" not in heading.text.casefold():
        return "site name"  # or "Mark Name", which is mostly a description
    return heading.thing or heading.label


def _may_hold_names(candidate: _Candidate) -> bool:
    return candidate.references > 0 or candidate.likeness.is_possible or candidate.column.number == 0


def _refuse_tie(source: str, best: _Candidate, other: _Candidate, wanted: NameRequirements) -> None:
    """Two columns that suit the sessions equally must give each name to the same station."""
    is_tie = other.references == best.references and other.likeness.suitability >= best.likeness.suitability
    if is_tie and _row_by_name(other.column, wanted) != _row_by_name(best.column, wanted):
        raise InputError(
            f"{source}: the sessions could refer to {best.column} or to {other.column}; "
            f"say which, as in --columns {shown(f'name={other.column.title}')}"
        )


def _row_by_name(column: Column, wanted: NameRequirements) -> dict[str, int]:
    names = map(folded, column.cells)
    return {name: row for row, name in enumerate(names) if name in wanted.words}


def _warn_of_row_numbers(source: str, chosen: Column, others: list[_Candidate], notes: Notes) -> None:
    """The names only count the rows. Point out the best column that would give real ones."""
    for other in others:
        if other.likeness.is_possible and other.likeness.identifies_rows and other.column.heading.text:
            notes.warnings.append(
                f"{source}: the names are the numbers under {chosen}; "
                f"for those under {other.column}, give --columns {shown(f'name={other.column.title}')}"
            )
            return
