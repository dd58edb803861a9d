"""A column's heading, parsed whole: every word fills a slot, or is left over."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

_SIGNS = {"°": "deg", "º": "deg", "˚": "deg", "''": "sec", "#": "no", "№": "no", "\u0142": "l", "\u00f8": "o"}
_SIGNS |= dict.fromkeys('"\u2033\u201d', "sec") | dict.fromkeys("'\u2032\u2019", "min")
_LONGEST_PHRASE = 4


@dataclass(frozen=True)
class Heading:
    """In "Station longitude (deg W)", the thing is a station, the quantity lon, the part deg, and toward is W."""

    text: str = ""
    thing: str = ""
    quantity: str = ""
    label: str = ""  # name, id, number or code
    ordinal: str = ""  # the 2 of "Receiver 2"
    unit: str = ""
    part: str = ""  # deg, min or sec
    form: str = ""  # how the values are written
    toward: str = ""  # N, S, E or W
    axis: str = ""  # x, y or z
    rest: tuple[str, ...] = ()

    @property
    def only_qualifies(self) -> bool:
        """Whether it could stand in a row of units, under the heading that it belongs to."""
        return not (self.thing or self.quantity or self.label or self.ordinal or self.axis or self.rest)


def words_in(text: str) -> list[str]:
    """Lower case, with no accents. LatDeg, lat_deg and "Lat (°)" give the same."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    text = re.sub(r"(?<=[a-z]{2})['\u2019](?=s\b)", "", text)
    for sign, word in _SIGNS.items():
        text = text.replace(sign, word if sign.isalpha() and sign != "º" else f" {word} ")
    plain = "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(c))
    return re.findall(r"[0-9]+|[^\W\d_]+", plain)


class Vocabulary:
    """For each slot of a `Heading`, its values and their spellings. Underscores join the words of a phrase.

    `idle` words, and whatever matches `ignored`, add nothing to a heading's meaning.
    """

    def __init__(self, *, idle: str = "", ignored: str = "$^", **slots: Mapping[str, str]) -> None:
        self._ignored = re.compile(ignored, re.IGNORECASE)
        self._meanings = dict.fromkeys(idle.split(), ("", ""))
        for slot, values in slots.items():
            self._meanings |= {word: (slot, value) for value, words in values.items() for word in words.split()}

    def parse(self, text: str) -> Heading:
        slots: dict[str, Any] = {}
        rest = []
        words = [piece for word in words_in(self._ignored.sub(" ", text[:200])) for piece in self._unglued(word)]
        for phrase in self._phrases(words):
            slot, value = self._meanings.get(phrase, ("rest", phrase))
            if "thing" in slots and (phrase.isdigit() or (len(phrase) == 1 and slot == "rest")):
                slot, value = "ordinal", phrase
            if slot == "rest" or (slot and slots.setdefault(slot, value) != value and slot != "label"):
                rest.append(phrase.replace("_", " "))
        return Heading(text, **slots, rest=tuple(rest))

    def _phrases(self, words: list[str]) -> Iterator[str]:
        while words:
            sizes = range(min(_LONGEST_PHRASE, len(words)), 1, -1)
            size = next((n for n in sizes if "_".join(words[:n]) in self._meanings), 1)
            yield "_".join(words[:size])
            words = words[size:]

    def _unglued(self, word: str) -> list[str]:
        """LATDEG and STATIONID are two words each. Only x, y and z may lead as single letters."""
        if word in self._meanings or not 4 <= len(word) <= 30:
            return [word]
        for cut in range(len(word) - 1, 0, -1):
            head = word[:cut]
            if head in self._meanings and (cut > 1 or head in "xyz"):
                tail = self._unglued(word[cut:])
                if all(piece in self._meanings for piece in tail) and max(map(len, [head, *tail])) > 2:
                    return [head, *tail]
        return [word]
