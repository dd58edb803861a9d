"""Match the names that people type to those that exist, and split a cell that lists several."""

import re
import unicodedata
from collections.abc import Iterable

from gpsmip.model.errors import InputError, listed, shown, suggestion

_CLEAR_SEPARATORS = ("\n", ";", ",", r"\|")
_DOUBTFUL_SEPARATORS = (r"\+", "/", r"\s+to\s+", r"\s+", "-")  # names hold these too
_ANY_SEPARATOR = re.compile(r"(\s+(?:to|and)\s+|[\s;,|+/&<>\-\u2013\u2014\u2192\u2194]+|_)", re.IGNORECASE)
# In words. Together they bound the work of segmenting one cell.
_LONGEST_NAME = 8
_LONGEST_LIST = 400


def folded(name: str) -> str:
    """A name without regard to letter case, spacing, or how its accents are encoded."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


class Names:
    """The known names of one kind of thing, which messages call `what`.

    Letter case and spacing are forgiven wherever only one name could be meant.
    """

    def __init__(self, names: Iterable[str], what: str = "station") -> None:
        self._what = what
        self._names = dict.fromkeys(names)  # a set that keeps its order
        self._by_folded: dict[str, str | None] = {}  # None where several names fold alike
        for name in self._names:
            key = folded(name)
            self._by_folded[key] = None if key in self._by_folded else name

    def find(self, text: str) -> str | None:
        """The known name that a text means, or None."""
        if text in self._names:
            return text
        return self._by_folded.get(folded(text))

    def require(self, text: str) -> str:
        """The known name that a text means. If there is none, the error suggests one."""
        name = self.find(text)
        if name is None:
            raise InputError(f"there is no {self._what} {shown(text)}; {self._suggestion(text)}")
        return name

    def require_all(self, text: str) -> list[str]:
        """The known names that a cell lists."""
        return [self.require(part) for part in self.split(text)]

    def split(self, text: str) -> list[str]:
        """The parts of a cell that may list several names.

        If it can be cut into known names in two ways, that is an error. If in none, the cut with the greatest share
        of known names is returned, so that the caller can name the part that is unknown.
        """
        if not text:
            return []
        if self.find(text):
            return [text]
        clear_cuts = [_cut_at(separator, text) for separator in _CLEAR_SEPARATORS]
        for parts in clear_cuts:
            if parts and all(map(self.find, parts)):
                return parts

        segmentations = self._segmentations(text)
        if len(segmentations) > 1:
            first, second = (listed(map(shown, parts)) for parts in segmentations)
            raise InputError(f"{shown(text)} could be {first}, or {second}; put semicolons between the names")
        if segmentations:
            return segmentations[0]

        doubtful_cuts = [_cut_at(separator, text) for separator in _DOUBTFUL_SEPARATORS]
        return max([[text], *clear_cuts, *doubtful_cuts], key=self._share_known)

    def count_in(self, text: str) -> int:
        """How many known names a cell holds."""
        try:
            return self._count_known(self.split(text))
        except InputError:  # it can be cut into known names in two ways, so it holds at least two
            return 2

    def holds_only_names(self, text: str) -> bool:
        """Whether a cell holds known names and nothing else."""
        try:
            return bool(text) and all(map(self.find, self.split(text)))
        except InputError:  # it can be cut into known names in two ways
            return True

    def _suggestion(self, text: str) -> str:
        for name in self._names:
            if name.isdigit() and name.lstrip("0") == text.lstrip("0"):
                return f"did you mean {shown(name)}? A spreadsheet drops leading zeros unless the column is text"
        return suggestion(text, self._names)

    def _count_known(self, parts: list[str]) -> int:
        return sum(1 for part in parts if self.find(part))

    def _share_known(self, parts: list[str]) -> float:
        return self._count_known(parts) / max(1, len(parts))

    def _segmentations(self, text: str) -> list[list[str]]:
        """Up to two ways to cut a text into known names, which may themselves hold spaces and hyphens.

        This is dynamic programming from the last word to the first. Two ways are enough to show an ambiguity.
        """
        pieces = _ANY_SEPARATOR.split(text.strip(" ;,"))  # word k is piece 2k, and separators lie between
        word_count = (len(pieces) + 1) // 2
        if word_count > _LONGEST_LIST:
            return []
        ways_from: dict[int, list[list[str]]] = {word_count: [[]]}  # by the first word that they cover
        for first in reversed(range(word_count)):
            ways = []
            for last in range(first, min(first + _LONGEST_NAME, word_count)):
                endings = ways_from[last + 1]
                if not endings:
                    continue
                name = "".join(pieces[2 * first : 2 * last + 1])
                if self.find(name):
                    ways += [[name, *ending] for ending in endings]
            ways_from[first] = ways[:2]
        return ways_from[0]


def _cut_at(separator: str, text: str) -> list[str]:
    parts = (part.strip() for part in re.split(separator, text))
    return [part for part in parts if part]
