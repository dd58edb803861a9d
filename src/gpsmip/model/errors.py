"""The errors that gpsmip raises, and the words that they share."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_LONGEST_SHOWN = 60  # characters of a value in a message
_LONGEST_MATCHED = 200  # characters of a name; the search for a near one takes quadratic time
_MOST_CHOICES = 14  # enough for all the keys of a survey
_UNPRINTABLE = ("Cc", "Cs")  # Unicode's categories of control characters and of lone surrogates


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
        lines = [f"{place}: {line}" for line in str(error).split("\n")]
        raise type(error)("\n".join(lines)) from None


def shown(value: object) -> str:
    """Quote a user's value in a message, cut to a readable length."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # a number of thousands of digits, or very deep nesting
        return "that value"
    if len(text) <= _LONGEST_SHOWN:
        return text
    return text[: _LONGEST_SHOWN - len("...")] + "..."


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot give orders to the terminal."""
    return "".join(map(_printable_character, text))


def _printable_character(character: str) -> str:
    if unicodedata.category(character) in _UNPRINTABLE:
        return ascii(character).strip("'")
    return character


def listed(names: Iterable[object], most: int = 8) -> str:
    """Join names as a sentence would: 'A, B and C'."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    leading = ", ".join(words[:-1])
    last = words[-1] if words else ""
    if leading and last:
        return f"{leading} and {last}"
    return leading or last


def counted(number: int, noun: str) -> str:
    """'1 day', '2 days'."""
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The mend for an unknown name: the nearest known one, or else the choices."""
    from difflib import get_close_matches

    by_folded = {other.casefold(): other for other in known}
    close = get_close_matches(name.strip().casefold()[:_LONGEST_MATCHED], by_folded, n=1)
    if close:
        return f"did you mean {shown(by_folded[close[0]])}?"
    if not by_folded:
        return "there are none"
    return f"the choices are {listed(map(shown, by_folded.values()), _MOST_CHOICES)}"
