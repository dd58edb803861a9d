"""Put the words of a station list that is split at white space back into columns.

A name may hold spaces, and so may an angle. Each row is cut in every way that its columns allow. The plainest
cut is taken, and where several are nearly as plain, the one that puts the mark among the others.
"""

import math
import re
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from gpsmip.io.importing.stations.words import COORDINATES, STATION_WORDS, role_of
from gpsmip.io.tables.angles import hemisphere_in, is_hemisphere, looks_like_angle
from gpsmip.io.tables.table import Row
from gpsmip.model.errors import shown

# How unlikely each feature makes a cut. Only their order matters.
_WORD_IN_NAME, _NUMBER_AFTER_WORD, _WHOLE_COORDINATE, _NUMBER_LEFT_OVER, _LETTER_LEFT_OVER = 0.25, 0.5, 1, 1, 2
_MISPLACED = 3
_NEARLY_AS_PLAIN = 1.5
_PLAIN_ENOUGH = 2.5
_MOST_WORDS = 12  # in a name

_MEASURES = (*COORDINATES, "deg", "min", "sec")
_NUMBER = re.compile(r"[-+\u2212]?[0-9]*[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")


class RowSplit(NamedTuple):
    oddness: float
    cells: list[str]


class Recut(NamedTuple):
    oddness: float
    rows: list[Row | None]  # None where a row has no cut
    doubt: str
    odd: list[Row]  # those whose best cut is not plain


def is_value(text: str) -> bool:
    return bool(re.fullmatch(r"[-+\u2212]?[0-9][0-9., ]*", text) or _NUMBER.fullmatch(text)) or looks_like_angle(text)


def joined_titles(words: Sequence[str], *, labels: bool) -> list[str]:
    """Headings of several words, such as "West Long (deg)". With `labels`, "Point ID" is one too."""
    titles, words = list[str](), [word for word in words if word]  # an invisible character leaves an empty one
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if titles and _continues(titles, word, following, labels):
            titles[-1] += f" {word}"
        else:
            titles.append(word)
    return titles


def _continues(titles: list[str], word: str, following: str, labels: bool) -> bool:
    last, own, after = (STATION_WORDS.parse(text) for text in (titles[-1], word, following))
    if word[0] in "([" or len(re.findall(r"[(\[]", last.text)) > len(re.findall(r"[)\]]", last.text)):
        return True
    if own.form == "hemisphere":  # of "Lat Lat hem", but not of "Lat NS"
        return last.quantity in ("lat", "lon") and last.quantity in (
            STATION_WORDS.parse(t).quantity for t in titles[:-1]
        )
    if own.only_qualifies and own.toward:
        leads = (
            len(word) > 1 and after.quantity and role_of(STATION_WORDS.parse(f"{word} {following}")) in ("lat", "lon")
        )
        return (
            not leads
            and last.quantity in ("lat", "lon")
            and (word in "Ss" or role_of(STATION_WORDS.parse(f"{last.text} {word}")) == last.quantity)
        )
    if last.only_qualifies and (not role_of(last) or (last.toward and own.quantity in ("lat", "lon"))):
        return True
    is_label = labels and last.thing and own.label and not last.label
    return bool(own.only_qualifies or own.quantity == last.quantity == "height" or is_label)


def recut(rows: list[Row], roles: Sequence[str]) -> Recut:
    """An angle in several columns has the roles deg, min and sec."""
    choices = []
    for row in rows:
        cuts = sorted(_cuts(row.cells, roles, 0))
        choices.append([cut for cut in cuts if cut.oddness <= cuts[0].oddness + _NEARLY_AS_PLAIN])
    places = [n for n, role in enumerate(roles) if role in COORDINATES]
    sure = [_sizes(cuts[0], places) for cuts in choices if len(cuts) == 1]
    middle = [median(sizes) for sizes in zip(*sure, strict=True)]

    def merit(cut: RowSplit) -> tuple[int, float]:
        distance = sum(abs(a - b) for a, b in zip(_sizes(cut, places), middle, strict=False))
        return round(distance), cut.oddness

    chosen: list[Row | None] = []
    total, doubt, odd = 0.0, "", list[Row]()
    for row, cuts in zip(rows, choices, strict=True):
        cuts = sorted(cuts, key=merit) if len(cuts) > 1 else cuts
        if len(cuts) > 1 and merit(cuts[0]) == merit(cuts[1]) and not doubt:
            one, other = (shown(" | ".join(cut.cells)) for cut in cuts[:2])
            doubt = f"row {row.number}: it could be {one} or {other}; quote a name with spaces, or give --columns"
        chosen.append(Row(row.number, cuts[0].cells) if cuts else None)
        total += cuts[0].oddness if cuts else 2 * _MISPLACED
        odd += [Row(row.number, cut.cells) for cut in cuts[:1] if cut.oddness > _PLAIN_ENOUGH]
    return Recut(total, chosen, doubt, odd)


def _sizes(cut: RowSplit, places: list[int]) -> list[float]:
    """The logarithm of each coordinate's leading number."""
    leading = (re.search("[0-9]{1,12}", cut.cells[place]) for place in places)
    return [math.log1p(int(match[0]) if match else 0) for match in leading]


def _cuts(words: list[str], roles: Sequence[str], angle_parts: int) -> Iterator[RowSplit]:
    needed = any(role in (*_MEASURES, "name") for role in roles)
    if not roles or not words:
        if not needed:
            first = words[0] if words else ""
            left = _LETTER_LEFT_OVER if is_hemisphere(first) else _NUMBER_LEFT_OVER * bool(_NUMBER.fullmatch(first))
            yield RowSplit(left, words)
        return
    for size, oddness, parts in _heads(words, roles, angle_parts):
        for tail in _cuts(words[size:], roles[1:], parts or angle_parts):
            yield RowSplit(oddness + tail.oddness, [" ".join(words[:size]), *tail.cells])


def _heads(words: list[str], roles: Sequence[str], angle_parts: int) -> Iterator[tuple[int, float, int]]:
    """How many words the first column may take, how odd that is, and how many numbers an angle then has.

    That count is negative if a letter leads them. The two angles of a row must be alike in it.
    """
    oddness: float
    role, is_number = roles[0], bool(_NUMBER.fullmatch(words[0]))
    if role in ("lat", "lon"):
        for size in range(1, min(4, len(words)) + 1):
            numbers = [word for word in words[:size] if not is_hemisphere(word)]
            text = " ".join(words[:size])
            sound = all(word.rstrip("°'").lstrip("-+NSEW").isdigit() for word in numbers[:-1])
            sound = sound and all(re.match(r"[0-5]?[0-9](?![0-9])", word) for word in numbers[1:])
            sound = sound and not (roles[1:2] == ["hemisphere"] and is_hemisphere(words[size - 1]))
            shape = len(numbers) * (-1 if is_hemisphere(words[0]) else 1)
            if numbers and angle_parts in (0, shape) and sound and is_value(text):
                whole = numbers[-1].lstrip("-+").isdigit()
                wrong_letter = hemisphere_in(text) in (("E", "W") if role == "lat" else ("N", "S"))
                oddness = _WHOLE_COORDINATE * whole * (3 - len(numbers)) / 2 + _MISPLACED * wrong_letter
                yield size, oddness, shape
    elif role in ("easting", "northing"):
        if is_number:
            yield 1, _WHOLE_COORDINATE * words[0].lstrip("-+").isdigit(), 0
    elif role in ("deg", "min", "sec"):
        leading = re.search("[0-9]{1,9}", words[0])
        is_last = roles[1:2] not in (["min"], ["sec"])
        if leading and is_value(words[0]) and int(leading[0]) < (361 if role == "deg" else 60):
            yield 1, _MISPLACED * (not is_last and _has_decimals(words[0])), 0
    elif role == "height":
        yield 1, 0 if is_number else _LETTER_LEFT_OVER, 0
    elif role == "hemisphere":
        yield 1, 0 if is_hemisphere(words[0]) else _MISPLACED, 0
    elif not any(later in _MEASURES for later in roles):
        oddness = _NUMBER_LEFT_OVER * _has_decimals(words[0]) * (role in ("name", "remark"))
        yield len(words) if len(roles) == 1 else 1, oddness + _NUMBER_LEFT_OVER * is_hemisphere(words[0]), 0
    else:
        oddness = _MISPLACED * _has_decimals(words[0]) * (role == "name")
        stretches = role != "zone" and roles[1] in (*_MEASURES, "zone")
        for size in range(1, min(_MOST_WORDS, len(words)) + 1 if stretches else 2):
            yield size, oddness, 0
            word = words[size] if size < len(words) else ""
            if _NUMBER.fullmatch(word) or _has_decimals(word):
                after_word = not _NUMBER.fullmatch(words[size - 1]) and len(word) < 5
                oddness += _MISPLACED if _has_decimals(word) else _NUMBER_AFTER_WORD if after_word else 1
            else:
                oddness += _LETTER_LEFT_OVER if is_hemisphere(word) and size > 1 else _WORD_IN_NAME


def _has_decimals(word: str) -> bool:
    return bool(re.search(r"[0-9][.,][0-9]{2}|°", word)) and is_value(word)
