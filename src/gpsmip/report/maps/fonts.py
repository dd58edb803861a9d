"""Fonts for the characters that matplotlib's own lacks, such as Chinese, Japanese and Korean."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

_OWN = "DejaVu Sans"


class Fonts(NamedTuple):
    families: tuple[str, ...]  # in the order in which they are tried
    lacking: str  # the characters that none has


def fonts_for(text: str) -> Fonts:
    return _covering("".join(sorted({c for c in text if not c.isascii() and c.isprintable()})))


@cache
def _covering(characters: str) -> Fonts:
    from matplotlib import font_manager

    def missing_in(path: str, wanted: str) -> str:
        with suppress(OSError, RuntimeError, ValueError):  # a font that cannot be opened has nothing
            font = font_manager.get_font(path)
            if font.scalable and "lastresort" not in font.family_name.replace(" ", "").casefold():
                return "".join(c for c in wanted if not font.get_char_index(ord(c)))
        return wanted

    families, lacking = [_OWN], characters and missing_in(font_manager.findfont(_OWN), characters)
    # Matplotlib's list of fonts is made once, so it would miss one that was installed on our advice.
    paths = sorted(font_manager.findSystemFonts(), key=_preference) if lacking else []
    while lacking and paths:
        best = min(paths, key=lambda path: len(missing_in(path, lacking)))
        if (left := missing_in(best, lacking)) == lacking:
            break
        (manager := font_manager.fontManager).addfont(best)
        manager.ttflist += [
            replace(manager.ttflist[-1], name=font_manager.get_font(best).family_name, weight=700)
        ]  # titles
        families, lacking = [*families, font_manager.get_font(best).family_name], left
    return Fonts(tuple(families), lacking)


def _preference(path: str) -> tuple[bool, bool, str]:
    name = path.casefold()
    return any(word in name for word in ("bold", "italic", "light", "thin", "black")), "serif" in name, name
