"""The errors that gpsmip raises, and the words that they share."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file or an argument is malformed, or refers to what does not exist."""


class UnsupportedError(InputError):
    """The survey is well formed, but the chosen solver or format cannot take it."""


class InternalError(RuntimeError):
    """A solver's answer failed the check that every answer must pass."""


class Contradiction(InternalError):
    """A solver's bound is above the cost of a valid plan."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before each line of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)("\n".join(f"{place}: {line}" for line in str(error).split("\n"))) from None


def shown(value: object) -> str:
    """Quote a user's value in a message, cut to a readable length."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # a number of thousands of digits, or very deep nesting
        return "that value"
    return text if len(text) <= 60 else text[:57] + "..."


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot give orders to the terminal."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def listed(names: Iterable[object], most: int = 8) -> str:
    """Join names as a sentence would: 'A, B and C'."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest known one, or else the choices."""
    from difflib import get_close_matches

    by_folded = {other.casefold(): other for other in known}
    close = get_close_matches(name.strip().casefold()[:200], by_folded, n=1)
    if close:
        return f"did you mean {shown(by_folded[close[0]])}?"
    return f"the choices are {listed(map(shown, by_folded.values()), 14)}" if by_folded else "there are none"
