"""Match the names that people type to those that exist."""

import re
import unicodedata
from collections.abc import Iterable

from gpsmip.model.errors import InputError, shown, suggestion

_SEPARATORS = ("\n", ";", ",", r"\|", r"\+", "/", r"\s+", "-")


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
        """The parts of a cell that may list several names: by the separator that finds the most of them."""
        if not text or self.find(text):
            return [text] if text else []
        splits = [[part.strip() for part in re.split(mark, text) if part.strip()] for mark in _SEPARATORS]
        return max([[text], *splits], key=lambda parts: sum(bool(self.find(p)) for p in parts) / max(1, len(parts)))

    def require_all(self, text: str) -> list[str]:
        return [self.require(part) for part in self.split(text)]
