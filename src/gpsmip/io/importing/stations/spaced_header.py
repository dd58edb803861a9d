"""Make headings and columns of a station list that is split at white space.

A heading may be of several words, so those are joined first. The roles of the headings then say how
`spaced_rows.py` may split each row.
"""

from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import NamedTuple

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.stations.header import warn_of_skipped
from gpsmip.io.importing.stations.spaced_rows import SplitRows, split_rows
from gpsmip.io.importing.stations.values import CELLS_EXAMINED
from gpsmip.io.importing.stations.words import (
    ANGLE_ROLES,
    COORDINATES,
    CREW_NOTE_ROLES,
    STATION_WORDS,
    role_of,
    role_of_title,
)
from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading, words_in
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, shown

_DEFAULT_TITLES = ("name", "lat", "lon")
_REPEATED_NAME_PENALTY = 2  # on the scale of `spaced_rows.py`; "BM 1" and "BM 2" are not both BM
_MOST_CELLS_SHOWN = 8
_NEXT_PART = {"deg": "min", "min": "sec"}


class _Reading(NamedTuple):
    """One way to join the words of the header, and the rows as it splits them."""

    titles: list[str]
    split: SplitRows

    @property
    def penalty(self) -> float:
        names = [row.at(0) for row in self.split.rows if row is not None]
        repeats = len(names) - len(set(names))
        return self.split.penalty + _REPEATED_NAME_PENALTY * repeats


def spaced_columns(
    table: Table, header_words: list[str], rows: list[Row], mapping: ColumnMapping, notes: Notes
) -> tuple[list[str], list[Row]]:
    """The titles, and the rows with a cell for each column. `header_words` is empty if there is no header."""
    units = _row_of_units(rows[0]) if header_words and rows else []
    if units:
        rows = rows[1:]

    readings = []
    for titles in _ways_to_join(header_words):
        if units:
            titles = _with_units(table, titles, units)
        readings.append(_Reading(titles=titles, split=split_rows(rows, _column_roles(titles, mapping))))
    best = min(readings, key=lambda reading: reading.penalty)
    if best.split.ambiguity:
        raise InputError(f"{table.source}, {best.split.ambiguity}")
    _warn_of_doubtful_split(table, best, notes)

    kept = []
    unsplit = []
    for row, split_row in zip(rows, best.split.rows, strict=True):
        if split_row is not None:
            kept.append(split_row)
            continue
        if header_words:
            kept.append(row)  # under a header, a lone word is a station without coordinates
        if not header_words or len(row.cells) > 1:
            unsplit.append(row)

    if unsplit and (header_words or len(unsplit) > len(rows) / 2):
        with table.place(unsplit[0]):
            raise _misfit(unsplit[0], header_words)
    warn_of_skipped(table, unsplit, notes)
    return best.titles, kept


def _misfit(row: Row, header_words: list[str]) -> InputError:
    expected = "a name and two coordinates"
    if header_words:
        expected = f"what the header says, {shown(' '.join(header_words))}"
    return InputError(f"{shown(' '.join(row.cells))} is not {expected}; mend it, or give --columns")


def _warn_of_doubtful_split(table: Table, reading: _Reading, notes: Notes) -> None:
    split = reading.split
    doubtful = split.doubtful_rows
    rows = [row for row in split.rows if row is not None]
    names_count_rows = all(row.at(0).startswith(f"{count} ") for count, row in enumerate(rows, 1))
    if names_count_rows and len(rows) == len(split.rows):  # a column of row numbers has run into the names
        doubtful = rows
    if not doubtful and _ends_with_only_name(reading.titles):  # a miscounted heading would put other words in it
        doubtful = [row for row in rows if " " in row.at(len(reading.titles) - 1)]
    if doubtful:
        row = doubtful[0]
        cells = " | ".join(row.cells[:_MOST_CELLS_SHOWN])
        notes.warnings.append(f"{table.source}, row {row.number}: check that it is {cells}")


def _ends_with_only_name(titles: list[str]) -> bool:
    """Whether the names come last, after a column that is no coordinate and so does not show where they start."""
    roles = [role_of_title(title) for title in titles]
    return roles[-1:] == ["name"] and roles.count("name") == 1 and roles[-2] not in COORDINATES


def _ways_to_join(words: Sequence[str]) -> list[list[str]]:
    """The titles with "Point ID" as two columns, and then as one if that differs."""
    labels_apart = _joined_titles(words, join_labels=False)
    labels_joined = _joined_titles(words, join_labels=True)
    return [labels_apart] if labels_joined == labels_apart else [labels_apart, labels_joined]


def _joined_titles(words: Sequence[str], *, join_labels: bool) -> list[str]:
    """Make titles of several words, such as "West Long (deg)"."""
    words = [word for word in words if word]  # an invisible character leaves an empty one
    titles: list[str] = []
    for word, next_word in pairwise([*words, ""]):
        if titles and _continues_title(titles, word, next_word, join_labels=join_labels):
            titles[-1] += f" {word}"
        else:
            titles.append(word)
    return titles


def _continues_title(titles: list[str], word: str, next_word: str, *, join_labels: bool) -> bool:
    """Whether a word belongs to the last of the titles so far."""
    last = STATION_WORDS.parse(titles[-1])
    heading = STATION_WORDS.parse(word)
    if word.startswith(("(", "[")) or _has_open_bracket(last.text):
        return True

    if heading.form == "hemisphere":  # "Lat Lat hem" is two columns, and so is "Lat NS"
        earlier_quantities = [STATION_WORDS.parse(title).quantity for title in titles[:-1]]
        return last.quantity in ANGLE_ROLES and last.quantity in earlier_quantities

    if heading.only_qualifies and heading.hemisphere:
        if last.quantity not in ANGLE_ROLES or _opens_angle_title(word, next_word):
            return False
        may_be_seconds = word in "Ss"
        return may_be_seconds or role_of_title(f"{last.text} {word}") == last.quantity

    if last.only_qualifies:  # it awaits the word that it qualifies, unless it can stand alone, as North can
        is_direction_of_angle = last.hemisphere and heading.quantity in ANGLE_ROLES
        if is_direction_of_angle or not role_of(last):
            return True

    if join_labels and last.thing and not (last.label or last.quantity) and heading.label:  # "Point ID"
        return True
    both_say_height = last.quantity == "height" and heading.quantity == "height"
    is_half_of_title = len(words_in(last.text)) == len(words_in(word)) == 1  # "Ellipsoid Height", not "Ell.Hgt Geoid"
    return heading.only_qualifies or (both_say_height and is_half_of_title)


def _has_open_bracket(text: str) -> bool:
    opened = text.count("(") + text.count("[")
    closed = text.count(")") + text.count("]")
    return opened > closed


def _opens_angle_title(direction: str, next_word: str) -> bool:
    """Whether a direction goes with the word after it, as in "West Long"."""
    if len(direction) == 1 or not STATION_WORDS.parse(next_word).quantity:
        return False
    return role_of_title(f"{direction} {next_word}") in ANGLE_ROLES


def _row_of_units(row: Row) -> list[Heading]:
    """The units that a row holds; none if it holds anything else."""
    headings = [STATION_WORDS.parse(cell) for cell in row.cells]
    return headings if all(heading.only_qualifies for heading in headings) else []


def _with_units(table: Table, titles: list[str], units: list[Heading]) -> list[str]:
    """Units go to the coordinates and heights in turn. Under angles, "deg min sec" only repeats what values show."""
    measured = [column for column, title in enumerate(titles) if role_of_title(title) in (*COORDINATES, "height")]
    all_alike = len({unit.text for unit in units}) == 1
    if len(units) == len(measured) or all_alike:
        titles = list(titles)
        for column, unit in zip(measured, cycle(units)):
            titles[column] += f" {unit.text}"
    elif any(map(_changes_meaning, units)):
        raise table.error("its row of units does not line up with the header; put each unit beside its heading")
    return titles


def _changes_meaning(unit: Heading) -> bool:
    """Whether values would be misread without it. An M or an S may be minutes or seconds, which values show."""
    if unit.text.strip("()").lower() == "s":
        return False
    return bool(unit.hemisphere) or unit.unit not in ("", "m")


def _column_roles(titles: list[str], mapping: ColumnMapping) -> list[str]:
    """The roles as `split_rows` takes them: an angle in several columns has deg, min and sec."""
    headings = _mapped_headings(titles, mapping)
    roles: list[str] = []
    previous = Heading()
    previous_role = ""
    for heading, following in pairwise([*headings, Heading()]):
        role = "hemisphere" if heading.form == "hemisphere" else role_of(heading)
        if role in ANGLE_ROLES:
            is_same_angle = heading.quantity == previous.quantity and heading.part != "deg"
            if is_same_angle and previous_role in _NEXT_PART:
                role = _NEXT_PART[previous_role]
            elif _are_minutes_of(following, heading):
                role = "deg"
        elif role in CREW_NOTE_ROLES:
            role = "remark"
        elif role == "name" and "name" in roles and {*COORDINATES, "deg"}.intersection(roles):
            role = "remark"  # a second name, after the coordinates, may be left out
        roles.append(role)
        previous = heading
        previous_role = role
    return roles


def _are_minutes_of(heading: Heading, angle: Heading) -> bool:
    """Whether a heading gives the minutes of the angle before it, as "Lat min", "Lat M" or a second "Lat" does."""
    if heading.quantity != angle.quantity:
        return False
    return heading.part == "min" or heading.unit == "m" or heading == angle


def _mapped_headings(titles: list[str], mapping: ColumnMapping) -> list[Heading]:
    """The heading of each column, or what --columns puts in its place."""
    is_mapped_in_order = any(entry.by_place and "stations" in entry.roles for entry in mapping.entries)
    if is_mapped_in_order:
        headings = []
        width = CELLS_EXAMINED
    elif titles:
        headings = [STATION_WORDS.parse(title) for title in titles]
        width = len(titles)
    else:
        headings = [STATION_WORDS.parse(title) for title in _DEFAULT_TITLES]
        width = CELLS_EXAMINED

    for column, entry in mapping.entries_by_column("stations", titles, width).items():
        while len(headings) <= column:
            headings.append(Heading())
        is_free_text = entry.roles["stations"] in ("skip", *CREW_NOTE_ROLES)
        headings[column] = STATION_WORDS.parse("remark" if is_free_text else entry.word)
    return headings
