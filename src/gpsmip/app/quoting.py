"""A command as the user would type it."""

import os
import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

_PLAIN_ON_WINDOWS = re.compile(r"[\w.][\w.:/=-]*|--?[a-z][a-z-]*")
_LIVE_IN_DOUBLE_QUOTES = re.compile('["$`%!\u201c-\u201e]')  # in Command Prompt or in PowerShell
_SINGLE_QUOTE = re.compile("['\u2018-\u201b]")  # PowerShell takes the curly ones too


class TypedCommand(NamedTuple):
    shell: str  # where to type it, to follow the word "in"
    text: str


def typed(arguments: Sequence[str], *, windows: bool = os.name == "nt") -> TypedCommand:
    """On Windows it suits both shells, unless it holds what only PowerShell can quote."""
    words = ["gpsmip", *arguments]
    if not windows:
        return TypedCommand("a terminal", shlex.join(words))
    if any(map(_LIVE_IN_DOUBLE_QUOTES.search, words)):
        return TypedCommand("PowerShell 7 (not Command Prompt)", " ".join(map(_single_quoted, words)))
    return TypedCommand("Command Prompt or PowerShell", " ".join(map(_double_quoted, words)))


def _single_quoted(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    return "'" + _SINGLE_QUOTE.sub(r"\g<0>\g<0>", word) + "'"


def _double_quoted(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    final_backslashes = word[len(word.rstrip("\\")) :]  # undoubled, they would escape the closing quote
    return f'"{word}{final_backslashes}"'


def file_argument(name: str) -> str:
    """A file's name that cannot be taken for a flag."""
    return f"./{name}" if name.startswith("-") else name


def list_flags(flag: str, names: Sequence[str]) -> list[str]:
    """The words that give names to a flag such as --control, where commas part them."""
    values = [name.replace(",", "\\,") for name in names]
    would_escape_a_comma = any(name.endswith("\\") for name in names)
    if values and not would_escape_a_comma:
        values = [",".join(values)]
    return [word for value in values for word in (flag, value)]
