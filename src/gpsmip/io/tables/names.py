"""Match the names that people type to those that exist."""

import re
import unicodedata
from collections.abc import Iterable

from gpsmip.model.errors import InputError, listed, shown, suggestion

_PLAIN_SEPARATORS = ("\n", ";", ",", r"\|")
_SEPARATORS = (*_PLAIN_SEPARATORS, r"\+", "/", r"\s+to\s+", r"\s+", "-")
_ANY_SEPARATOR = re.compile(r"(\s+(?:to|and)\s+|[\s;,|+/&<>\-\u2013\u2014\u2192\u2194]+|_)", re.IGNORECASE)
_LONGEST_NAME, _LONGEST_LIST = 8, 400  # in words


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


class Names:
    """Letter case and spacing are forgiven wherever only one name could be meant."""

    def __init__(self, names: Iterable[str], what: str = "station") -> None:
        self._what, self._exact = what, dict.fromkeys(names)
        self._loose: dict[str, str | None] = {}
        for name in self._exact:
            self._loose[folded(name)] = None if folded(name) in self._loose else name

    def find(self, text: str) -> str | None:
        return text if text in self._exact else self._loose.get(folded(text))

    def require(self, text: str) -> str:
        if (name := self.find(text)) is not None:
            return name
        mend = suggestion(text, self._exact)
        if padded := [n for n in self._exact if n.isdigit() and n.lstrip("0") == text.lstrip("0")]:
            mend = f"did you mean {shown(padded[0])}? A spreadsheet drops leading zeros unless the column is text"
        raise InputError(f"there is no {self._what} {shown(text)}; {mend}")

    def split(self, text: str) -> list[str]:
        """The parts of a cell that may list several names. If no way finds them all, the way that finds most."""
        if not text or self.find(text):
            return [text] if text else []
        splits = [[part.strip() for part in re.split(mark, text) if part.strip()] for mark in _SEPARATORS]
        for parts in splits[: len(_PLAIN_SEPARATORS)]:
            if parts and all(map(self.find, parts)):
                return parts
        if len(ways := self._ways(text)) > 1:
            one, other = (listed(map(shown, way)) for way in ways)
            raise InputError(f"{shown(text)} could be {one}, or {other}; put semicolons between the names")
        best = max([[text], *splits], key=lambda parts: sum(bool(self.find(p)) for p in parts) / max(1, len(parts)))
        return ways[0] if ways else best

    def _ways(self, text: str) -> list[list[str]]:
        """Up to two ways to cut a text into known names, which may themselves hold spaces and hyphens."""
        pieces = _ANY_SEPARATOR.split(text.strip(" ;,"))  # words and separators by turns
        if len(pieces) > 2 * _LONGEST_LIST:
            return []
        ways: dict[int, list[list[str]]] = {len(pieces) + 1: [[]]}
        for start in range(len(pieces) - 1, -1, -2):
            ends = range(start + 1, min(start + 2 * _LONGEST_NAME, len(pieces) + 1), 2)
            heads = ((end, "".join(pieces[start:end])) for end in ends if ways[end + 1])
            ways[start] = [[head, *way] for end, head in heads if self.find(head) for way in ways[end + 1]][:2]
        return ways[0]

    def count_in(self, text: str) -> int:
        """How many known names a cell holds."""
        try:
            return sum(bool(self.find(part)) for part in self.split(text))
        except InputError:
            return 2

    def fills(self, text: str) -> bool:
        """Whether a cell holds known names and nothing else."""
        try:
            return bool(text) and all(map(self.find, self.split(text)))
        except InputError:
            return True

    def require_all(self, text: str) -> list[str]:
        return [self.require(part) for part in self.split(text)]
