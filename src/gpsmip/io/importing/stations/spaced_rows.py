"""Put the words of a station list that is split at white space back into columns.

A name may hold spaces, and so may an angle. Each row is split in every way that the roles of its columns allow,
and each way gets a penalty for what is unusual in it. The least penalty wins. Where several ways are nearly as
good, the one whose coordinates are most like those of the other rows wins.
"""

import math
import re
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from gpsmip.io.importing.stations.values import is_number, is_value
from gpsmip.io.importing.stations.words import ANGLE_ROLES, COORDINATES, GRID_ROLES, SUBDIVISIONS
from gpsmip.io.tables.angles import hemisphere_in, is_hemisphere
from gpsmip.io.tables.table import Row
from gpsmip.model.errors import shown

# Penalties: the rarer a thing is in real lists, the higher.
_WORD_IN_NAME = 0.25  # "Old Fort"
_SHORT_NUMBER_AFTER_WORD = 0.5  # "BM 12"
_NUMBER_IN_NAME = 1  # any other whole number
_WHOLE_COORDINATE = 1  # coordinates mostly have decimals
_NUMBER_LEFT_OVER = 1  # it may be a part of the last coordinate
_LETTER_OPENS_TEXT = 1  # a remark may start with N, S, E or W
_LETTER_LEFT_OVER = 2  # an N, S, E or W that no angle takes
_WORD_AS_HEIGHT = 2
_MISPLACED = 3  # a coordinate within a name, say, or a latitude that is east
_NO_SPLIT = 2 * _MISPLACED

_NEARLY_AS_GOOD = 1.5  # a split within this of the least penalty is still a candidate
_DOUBTFUL_ABOVE = 2.5  # so that anything misplaced earns a warning

_MOST_WORDS_IN_NAME = 12
_MOST_WORDS_IN_ANGLE = 4  # degrees, minutes, seconds and a letter
_LONGEST_SHORT_NUMBER = 4  # characters; grid coordinates have more

_ANGLE_PARTS = ("deg", *SUBDIVISIONS)
_COORDINATE_ROLES = (*COORDINATES, *_ANGLE_PARTS)
_WRONG_LETTERS = {"lat": ("E", "W"), "lon": ("N", "S")}


class SplitRows(NamedTuple):
    rows: list[Row | None]  # None where a row cannot be split to fit
    penalty: float
    ambiguity: str  # the message for the first row with two equally good splits, if there is one
    doubtful_rows: list[Row]  # those whose best split has a high penalty


class _Split(NamedTuple):
    penalty: float
    cells: list[str]


class _AngleShape(NamedTuple):
    """How an angle is written. The two angles of a row must be alike in this."""

    numbers: int
    letter_leads: bool


class _Cell(NamedTuple):
    """A way to make one cell of the first words that are left."""

    word_count: int
    penalty: float
    angle_shape: _AngleShape | None = None


def split_rows(rows: list[Row], roles: Sequence[str]) -> SplitRows:
    """`roles` are those of the columns. An angle in several columns has the roles deg, min and sec."""
    candidates = [_candidate_splits(row, roles) for row in rows]
    coordinate_columns = [column for column, role in enumerate(roles) if role in COORDINATES]
    sure_magnitudes = [_magnitudes(splits[0], coordinate_columns) for splits in candidates if len(splits) == 1]
    usual_magnitudes = [median(column) for column in zip(*sure_magnitudes, strict=True)]

    def rank(split: _Split) -> tuple[int, float]:
        """The distance is rounded, so that only a difference in the order of magnitude outweighs the penalty."""
        pairs = zip(_magnitudes(split, coordinate_columns), usual_magnitudes, strict=False)
        distance = sum(abs(magnitude - usual) for magnitude, usual in pairs)
        return round(distance), split.penalty

    chosen_rows: list[Row | None] = []
    doubtful_rows = []
    penalty = 0.0
    ambiguity = ""
    for row, splits in zip(rows, candidates, strict=True):
        if not splits:
            chosen_rows.append(None)
            penalty += _NO_SPLIT
            continue
        if len(splits) > 1:
            splits.sort(key=rank)
            if not ambiguity and rank(splits[0]) == rank(splits[1]):
                ambiguity = _ambiguity_message(row, splits[0], splits[1])
        best = splits[0]
        chosen_row = Row(number=row.number, cells=best.cells)
        chosen_rows.append(chosen_row)
        penalty += best.penalty
        if best.penalty > _DOUBTFUL_ABOVE:
            doubtful_rows.append(chosen_row)
    return SplitRows(rows=chosen_rows, penalty=penalty, ambiguity=ambiguity, doubtful_rows=doubtful_rows)


def _ambiguity_message(row: Row, first: _Split, second: _Split) -> str:
    first_text = shown(" | ".join(first.cells))
    second_text = shown(" | ".join(second.cells))
    return f"row {row.number}: it could be {first_text} or {second_text}; quote a name with spaces, or give --columns"


def _candidate_splits(row: Row, roles: Sequence[str]) -> list[_Split]:
    """The best split of a row, and then those that are nearly as good."""
    splits = sorted(_all_splits(row.cells, roles, angle_shape=None))
    return [split for split in splits if split.penalty <= splits[0].penalty + _NEARLY_AS_GOOD]


def _magnitudes(split: _Split, coordinate_columns: list[int]) -> list[float]:
    """The logarithm of each coordinate's leading number."""
    magnitudes = []
    for column in coordinate_columns:
        digits = re.search("[0-9]{1,12}", split.cells[column])
        magnitudes.append(math.log1p(int(digits[0])) if digits else 0.0)
    return magnitudes


def _all_splits(words: list[str], roles: Sequence[str], angle_shape: _AngleShape | None) -> Iterator[_Split]:
    """Every way to share out these words among these columns. `angle_shape` is that of an earlier angle."""
    if not words:
        lacks_needed_column = any(role == "name" or role in _COORDINATE_ROLES for role in roles)
        if not lacks_needed_column:
            yield _Split(penalty=0, cells=[])
        return
    if not roles:
        yield _Split(penalty=_left_over_penalty(words[0]), cells=words)
        return
    for cell in _first_cells(words, roles, angle_shape):
        text = " ".join(words[: cell.word_count])
        for tail in _all_splits(words[cell.word_count :], roles[1:], cell.angle_shape or angle_shape):
            yield _Split(penalty=cell.penalty + tail.penalty, cells=[text, *tail.cells])


def _left_over_penalty(word: str) -> float:
    if is_hemisphere(word):
        return _LETTER_LEFT_OVER
    return _NUMBER_LEFT_OVER if is_number(word) else 0


def _first_cells(words: list[str], roles: Sequence[str], angle_shape: _AngleShape | None) -> Iterator[_Cell]:
    """Every way to fill the first of these columns."""
    word = words[0]
    role = roles[0]
    next_role = roles[1] if len(roles) > 1 else None
    if role in ANGLE_ROLES:
        yield from _angle_cells(words, role, next_role, angle_shape)
    elif role in GRID_ROLES:
        if is_number(word):
            yield _Cell(word_count=1, penalty=_WHOLE_COORDINATE if _is_whole(word) else 0)
    elif role in _ANGLE_PARTS:
        if _is_angle_part(word, role):
            has_early_decimals = next_role in SUBDIVISIONS and _looks_like_coordinate(word)
            yield _Cell(word_count=1, penalty=_MISPLACED if has_early_decimals else 0)
    elif role == "height":
        yield _Cell(word_count=1, penalty=0 if is_number(word) else _WORD_AS_HEIGHT)
    elif role == "hemisphere":
        yield _Cell(word_count=1, penalty=0 if is_hemisphere(word) else _MISPLACED)
    elif any(later_role in _COORDINATE_ROLES for later_role in roles):
        yield from _text_cells_before_coordinates(words, role, next_role)
    else:
        yield _text_cell_after_coordinates(words, role, is_last=next_role is None)


def _angle_cells(
    words: list[str], role: str, next_role: str | None, required_shape: _AngleShape | None
) -> Iterator[_Cell]:
    for word_count in range(1, min(_MOST_WORDS_IN_ANGLE, len(words)) + 1):
        taken = words[:word_count]
        numbers = [word for word in taken if not is_hemisphere(word)]
        if not _are_sexagesimal(numbers):
            continue
        if next_role == "hemisphere" and is_hemisphere(taken[-1]):  # the letter has a column of its own
            continue
        shape = _AngleShape(numbers=len(numbers), letter_leads=is_hemisphere(taken[0]))
        text = " ".join(taken)
        if required_shape not in (None, shape) or not is_value(text):
            continue

        penalty = 0.0
        if _is_whole(numbers[-1]):  # whole seconds are usual, whole minutes less so, and whole degrees least
            missing_parts = len(_ANGLE_PARTS) - len(numbers)
            penalty += _WHOLE_COORDINATE * missing_parts / 2
        if hemisphere_in(text) in _WRONG_LETTERS[role]:
            penalty += _MISPLACED
        yield _Cell(word_count=word_count, penalty=penalty, angle_shape=shape)


def _are_sexagesimal(numbers: list[str]) -> bool:
    """Whether there are some, all but the last are whole, and all but the first are below 60."""
    if not numbers:
        return False
    if not all(number.rstrip("°'").lstrip("-+NSEW").isdigit() for number in numbers[:-1]):
        return False
    return all(re.match(r"[0-5]?[0-9](?![0-9])", number) for number in numbers[1:])


def _is_angle_part(word: str, part: str) -> bool:
    digits = re.search("[0-9]{1,9}", word)
    if digits is None or not is_value(word):
        return False
    greatest = 360 if part == "deg" else 59
    return int(digits[0]) <= greatest


def _text_cells_before_coordinates(words: list[str], role: str, next_role: str | None) -> Iterator[_Cell]:
    """Text may run over several words only where a number comes next, which shows where it ends."""
    penalty: float = _MISPLACED if role == "name" and _looks_like_coordinate(words[0]) else 0
    yield _Cell(word_count=1, penalty=penalty)
    if role == "zone" or next_role not in (*_COORDINATE_ROLES, "zone"):
        return
    for index in range(1, min(_MOST_WORDS_IN_NAME, len(words))):
        penalty += _penalty_within_name(words, index)
        yield _Cell(word_count=index + 1, penalty=penalty)


def _penalty_within_name(words: list[str], index: int) -> float:
    """The penalty for making a name run on to take in `words[index]`."""
    word = words[index]
    if _looks_like_coordinate(word):
        return _MISPLACED
    if is_number(word):
        follows_word = not is_number(words[index - 1])
        is_short = len(word) <= _LONGEST_SHORT_NUMBER
        return _SHORT_NUMBER_AFTER_WORD if follows_word and is_short else _NUMBER_IN_NAME
    if is_hemisphere(word) and index > 1:  # as the second word it is usual: "Pier N"
        return _LETTER_LEFT_OVER
    return _WORD_IN_NAME


def _text_cell_after_coordinates(words: list[str], role: str, *, is_last: bool) -> _Cell:
    """The last column takes all the words that are left."""
    penalty = 0
    if role in ("name", "remark") and _looks_like_coordinate(words[0]):
        penalty += _NUMBER_LEFT_OVER
    if is_hemisphere(words[0]):
        penalty += _LETTER_OPENS_TEXT
    return _Cell(word_count=len(words) if is_last else 1, penalty=penalty)


def _is_whole(word: str) -> bool:
    return word.lstrip("-+").isdigit()


def _looks_like_coordinate(word: str) -> bool:
    """Whether it is a value with two decimals or a degree sign."""
    return bool(re.search(r"[0-9][.,][0-9]{2}|°", word)) and is_value(word)
