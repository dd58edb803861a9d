"""Latitudes and longitudes as surveyors write them."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from gpsmip.model.errors import InputError, shown
from gpsmip.model.quantities import real

_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_MINUTE, _SECOND = "'\u2032\u2019\u00b4", '"\u2033\u201d'
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+\u2212]?) ?{_PART}(?: ?[°º˚D:\- ] ?(?:{_PART}(?: ?[{_MINUTE}M:\- ] ?"
    rf"(?:{_PART} ?(?:[{_SECOND}]|[{_MINUTE}]{{2}})?)?)?)?)? ?([NSEW]?)"
)
_PLAIN = re.compile(r"[-+\u2212]?[0-9.,]+(?:[eE][-+]?[0-9]+)?")
_PACKED = re.compile(r"[-+]?[0-9]{1,3}[.,][0-5][0-9][0-5][0-9]+")


def looks_like_angle(text: str) -> bool:
    return bool(_ANGLE.fullmatch(_tidied(text)))


def parse_angle(text: str, axis: str, number: Callable[[str], float], *, packed: bool = False) -> float:
    """Degrees, from decimal degrees, from degrees, minutes and seconds, or from packed DD.MMSS."""
    if _PLAIN.fullmatch(text) or not text:
        value = (
            real(float(dotted)) if re.fullmatch(r"-?[0-9]+\.[0-9]+", dotted := text.replace(",", ".")) else number(text)
        )
        return _unpacked(value, text) if packed else value
    match = _ANGLE.fullmatch(_tidied(text))
    if match is None or (match[1] and match[6]) or text.rstrip("NSEWnsew ").endswith(("-", ":")):
        raise InputError(f"{shown(text)} is not a {axis}; write degrees, such as -36.5634 or 36°33'48\"S")
    letter, parts = match[1] or match[6], [part.replace(",", ".") for part in match.group(3, 4, 5) if part]
    if letter and (letter in "NS") != (axis == "latitude"):
        raise InputError(f"{shown(text)} is not a {axis}; are latitude and longitude swapped?")
    if letter and match[2] not in ("", "+"):
        raise InputError(f"{shown(text)} has both a minus sign and a hemisphere letter; remove one")
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        raise InputError(
            f"{shown(text)} is not a {axis}: minutes and seconds are below 60, and only the last has decimals"
        )
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    if packed and len(parts) == 1:
        value = _unpacked(value, text)
    return -value if letter in ("S", "W") or match[2] not in ("", "+") else value


def seems_packed(texts: Iterable[str]) -> bool:
    """Whether every value has minutes and seconds below 60. By chance, about one decimal value in three has."""
    long = [text for text in texts if re.search(r"[.,][0-9]{4}", text)]
    return len(long) >= 4 and all(_PACKED.fullmatch(text.strip("NSEW ")) for text in long)


def _tidied(text: str) -> str:
    seconds_marked = re.sub(r"(m ?[0-9.,]+ ?)s", r'\1"', " ".join(text[:80].split()))  # in 36d33m48s, s is not south
    return seconds_marked.upper()


def _unpacked(value: float, text: str) -> float:
    degrees, rest = divmod(Decimal(repr(min(abs(value), 999.0))), 1)
    minutes, rest = divmod(rest * 100, 1)
    if minutes >= 60 or rest * 100 > 60:
        raise InputError(
            f"{shown(text)} cannot be packed DD.MMSS, as it has 60 or more minutes or seconds; drop --angles packed"
        )
    return float(degrees + minutes / 60 + rest / 36) * (-1 if value < 0 else 1)
