"""Parse a column's heading word by word.

A `Vocabulary` says which field of a `Heading` (its slot) each word fills. A word that fills none is kept as left
over, so that a reader can warn of it instead of guessing.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

LONGEST_HEADING = 200  # characters; the patterns are never run on more
_LONGEST_PHRASE = 4  # words
_SHORTEST_COMPOUND = 4  # letters, as in LONW; shorter words would come apart by chance
_LONGEST_ABBREVIATION = 4  # letters, as in LONG
_LONGEST_COMPOUND = 30  # letters, which bounds the search for its pieces

# Two apostrophes come before one, as they are replaced in this order.
_WORD_FOR_SIGN = {
    **dict.fromkeys(["°", "º", "˚"], "deg"),
    **dict.fromkeys(["''", '"', "\u2033", "\u201d"], "sec"),
    **dict.fromkeys(["'", "\u2032", "\u2019"], "min"),
    **dict.fromkeys(["#", "№"], "no"),
}
_STROKED_LETTERS = str.maketrans("\u0142\u00f8", "lo")  # Unicode has no separate accent to take off these


@dataclass(frozen=True)
class Heading:
    """In "Station longitude (deg W)", the thing is a station, the quantity lon, the part deg, and hemisphere is W."""

    text: str = ""  # as it was typed
    thing: str = ""  # what the column is about
    quantity: str = ""  # what it says of that
    label: str = ""  # name, id, number or code
    ordinal: str = ""  # the 2 of "Receiver 2"
    unit: str = ""
    part: str = ""  # deg, min or sec
    form: str = ""  # how the values are written
    hemisphere: str = ""  # N, S, E or W
    axis: str = ""  # x, y or z
    left_over: tuple[str, ...] = ()  # the words left over: unknown, or at odds with an earlier one

    @property
    def only_qualifies(self) -> bool:
        """Whether it could stand in a row of units, under the heading that it belongs to."""
        return not (self.thing or self.quantity or self.label or self.ordinal or self.axis or self.left_over)


def words_in(text: str) -> list[str]:
    """The words and numbers, in lower case and with no accents. LatDeg, lat_deg and "Lat (°)" give the same."""
    text = text[:LONGEST_HEADING]
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)  # camel case
    text = re.sub(r"(?<=[a-z]{2})['\u2019](?=s\b)", "", text)  # a possessive is no minute sign
    for sign, word in _WORD_FOR_SIGN.items():
        text = text.replace(sign, f" {word} ")
    decomposed = unicodedata.normalize("NFKD", text.translate(_STROKED_LETTERS)).casefold()
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    return re.findall(r"[0-9]+|[^\W\d_]+", unaccented)


class _Meaning(NamedTuple):
    slot: str
    value: str


_FILLER = _Meaning(slot="", value="")
_UNKNOWN = _Meaning(slot="left_over", value="")


class Vocabulary:
    """The spellings of each value of each slot, as in `Vocabulary(unit={"m": "m metre metres"})`.

    Spaces separate the spellings, and underscores join the words of a phrase. The `filler` words, and whatever matches
    the pattern `ignored`, add nothing to a heading's meaning.
    """

    def __init__(self, *, filler: str = "", ignored: str = "$^", **slots: Mapping[str, str]) -> None:
        self._ignored = re.compile(ignored, re.IGNORECASE)
        self._meanings = dict.fromkeys(filler.split(), _FILLER)
        for slot, spellings_by_value in slots.items():
            for value, spellings in spellings_by_value.items():
                for spelling in spellings.split():
                    self._meanings[spelling] = _Meaning(slot=slot, value=value)

    def parse(self, text: str) -> Heading:
        """The first word for a slot fills it. A second label, as in "ID number", is harmless and is dropped."""
        slots: dict[str, Any] = {}
        left_over = []
        for phrase in self._phrases(self._words(text)):
            meaning = self._meaning(phrase, follows_thing="thing" in slots)
            if meaning.slot == _FILLER.slot:
                continue
            if meaning.slot == _UNKNOWN.slot:
                left_over.append(phrase)
            elif meaning.slot not in slots:
                slots[meaning.slot] = meaning.value
            elif slots[meaning.slot] != meaning.value and meaning.slot != "label":
                left_over.append(phrase)
        return Heading(text=text, **slots, left_over=tuple(phrase.replace("_", " ") for phrase in left_over))

    def _meaning(self, phrase: str, *, follows_thing: bool) -> _Meaning:
        """After a thing, a number or an unknown letter is its ordinal: "Receiver 2", "Receiver B"."""
        meaning = self._meanings.get(phrase, _UNKNOWN)
        is_unknown_letter = len(phrase) == 1 and meaning.slot == _UNKNOWN.slot
        if follows_thing and (phrase.isdigit() or is_unknown_letter):
            return _Meaning(slot="ordinal", value=phrase)
        return meaning

    def _words(self, text: str) -> list[str]:
        words = []
        for word in words_in(self._ignored.sub(" ", text[:LONGEST_HEADING])):
            words += self._split_compound(word)
        return words

    def _split_compound(self, word: str) -> list[str]:
        """LATDEG and STATIONID are two words each. A word stays whole unless all its pieces are known."""
        if word in self._meanings or not _SHORTEST_COMPOUND <= len(word) <= _LONGEST_COMPOUND:
            return [word]
        if self._is_plural(word):
            return [word[:-1]]
        for cut in range(len(word) - 1, 0, -1):
            head = word[:cut]
            may_lead = len(head) > 1 or head in ("x", "y", "z")
            if head not in self._meanings or not may_lead:
                continue
            pieces = [head, *self._split_compound(word[cut:])]
            has_real_word = any(len(piece) > 2 for piece in pieces)  # and not only abbreviations, found by chance
            if has_real_word and all(piece in self._meanings for piece in pieces):
                return pieces
        return [word]

    def _is_plural(self, word: str) -> bool:
        """The s of "Roads" or "Latitudes" is neither seconds nor south, as that of LATS may be."""
        singular = word.removesuffix("s")
        meaning = self._meanings.get(singular)
        return meaning is not None and (meaning == _FILLER or len(singular) > _LONGEST_ABBREVIATION)

    def _phrases(self, words: list[str]) -> Iterator[str]:
        """The words, with the longest known phrase at each point joined by underscores."""
        while words:
            size = min(_LONGEST_PHRASE, len(words))
            while size > 1 and "_".join(words[:size]) not in self._meanings:
                size -= 1
            yield "_".join(words[:size])
            words = words[size:]
