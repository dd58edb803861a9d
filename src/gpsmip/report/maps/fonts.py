"""Fonts for the characters that matplotlib's own font lacks, such as Chinese, Japanese and Korean."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

_DEFAULT_FAMILY = "DejaVu Sans"  # it comes with matplotlib
_STYLE_WORDS = ("bold", "italic", "light", "thin", "black")
_BOLD_WEIGHT = 700


class Fonts(NamedTuple):
    families: tuple[str, ...]  # in the order in which they are tried
    missing: str  # the characters that none has


def fonts_for(text: str) -> Fonts:
    """The fonts with which to draw that text. Any from the system are made known to matplotlib."""
    unusual = {character for character in text if not character.isascii() and character.isprintable()}
    return _fonts_covering("".join(sorted(unusual)))


@cache
def _fonts_covering(characters: str) -> Fonts:
    """The default font, then greedily whichever on the system has the most of what is still missing."""
    from matplotlib import font_manager

    families = [_DEFAULT_FAMILY]
    missing = _missing_from(font_manager.findfont(_DEFAULT_FAMILY), characters) if characters else ""
    # The system is asked, since matplotlib makes its list once, and would miss a font that was installed on our advice.
    paths = sorted(font_manager.findSystemFonts(), key=_plain_sans_serif_first) if missing else []
    while missing and paths:
        best = min(paths, key=lambda path: len(_missing_from(path, missing)))
        still_missing = _missing_from(best, missing)
        if still_missing == missing:
            break
        families.append(_register(best))
        missing = still_missing
    return Fonts(families=tuple(families), missing=missing)


def _missing_from(path: str, characters: str) -> str:
    """The characters that a font file cannot draw: all of them, if it cannot be opened or is of no use."""
    from matplotlib import font_manager

    try:
        font = font_manager.get_font(path)
        # A Last Resort font claims every character, and draws a box for each.
        is_last_resort = "lastresort" in font.family_name.replace(" ", "").casefold()
        if is_last_resort or not font.scalable:
            return characters
        return "".join(character for character in characters if not font.get_char_index(ord(character)))
    except (OSError, RuntimeError, ValueError):
        return characters


def _register(path: str) -> str:
    """Make a font file known to matplotlib, and return its family."""
    from matplotlib import font_manager

    manager = font_manager.fontManager
    manager.addfont(path)
    family = font_manager.get_font(path).family_name
    # Titles are bold, so the same file is listed as the family's bold face too.
    just_added = manager.ttflist[-1]
    manager.ttflist.append(replace(just_added, name=family, weight=_BOLD_WEIGHT))
    return family


def _plain_sans_serif_first(path: str) -> tuple[bool, bool, str]:
    name = path.casefold()
    is_styled = any(word in name for word in _STYLE_WORDS)
    return is_styled, "serif" in name, name
