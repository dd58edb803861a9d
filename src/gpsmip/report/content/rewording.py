"""Messages that were written for the command line, reworded for a reader who has never seen it."""

import re

_FLAG = r"(?<![\w-])--[a-z][a-z-]*"
# Such as "(see --accuracy-h and --accuracy-v)" or "(--min-redundancy 0.1)".
_POINTER = re.compile(rf" \((?:see )?{_FLAG}[^()]*\)")

_SECONDS = re.compile(r"(?<=\d\d:\d\d):\d\d\b")

# Only these are reworded within a sentence, since a mark's name may look like a flag too.
_IN_WORDS = {
    "a --start-date": "a start date",
    "with --start-date": "with dates",
    "solve with --reset": "plan with fresh set-ups",
}


def for_a_client(message: str) -> str:
    """With no flags, and no seconds in its clock times."""
    message = _POINTER.sub("", message)
    message = _SECONDS.sub("", message)
    for phrase, words in _IN_WORDS.items():
        message = message.replace(phrase, words)
    return message
