"""Latitudes and longitudes as surveyors write them."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from gpsmip.model.errors import InputError, shown
from gpsmip.model.quantities import real

_PART = r"([0-9]{1,3}(?:[.,][0-9]+|\.)?)"
_MINUTE, _SECOND = "'\u2032\u2019\u00b4`", '"\u2033\u201d'
_ANGLE = re.compile(
    rf"([NSEWOL]?) ?([-+\u2212]?) ?{_PART}(?: ?[°º˚D:\- ] ?(?:{_PART}(?: ?[{_MINUTE}M:\- ] ?"
    rf"(?:{_PART} ?(?:[{_SECOND}]|[{_MINUTE}]{{2}})?)?)?)?)? ?([NSEWOL]?)"
)
_COMPACT = re.compile(r"([NSEWOL]? ?[-+]?)([0-9]{3,7})([.,][0-9]+)?( ?[NSEWOL]?)")
_PLAIN = re.compile(r"[-+\u2212]?[0-9.,]+(?:[eE][-+]?[0-9]+)?")
_PACKED = re.compile(r"[-+]?[0-9]{1,3}[.,][0-5][0-9][0-5][0-9]+")
_WORDS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W", "NORTE": "N", "NORD": "N", "SUR": "S", "SUL": "S"}
_WORDS |= {"SUD": "S", "ESTE": "E", "LESTE": "E", "EST": "E", "OST": "E", "OESTE": "W", "OUEST": "W", "OVEST": "W"}
_WORD = re.compile(rf"(?<![A-Z])({'|'.join(_WORDS)})\b")


def looks_like_angle(text: str) -> bool:
    tidy = _tidied(text)
    return bool(_ANGLE.fullmatch(tidy) or (_COMPACT.fullmatch(tidy) and hemisphere_in(text)))


def hemisphere_in(text: str) -> str:
    """The letter at either end of an angle, or alone. O may be east (Ost) or west (Oeste), and L is east (Leste)."""
    tidy = "" if text[:1].isdigit() and text[-1:].isdigit() else _tidied(text)
    match = re.fullmatch(r"([NSEWOL])(?![A-Z]).*|.*[^A-Z]([NSEWOL])", tidy)
    return (match[1] or match[2]) if match else ""


def is_hemisphere(text: str) -> bool:
    return len(text) < 8 and _tidied(text) in set("NSEWOL")


def compact_digits(text: str) -> int:
    """How many whole digits an angle such as N441012.3 has; 0 if it is in another form."""
    return len(match[2]) if (match := _COMPACT.fullmatch(_tidied(text))) else 0


def parse_angle(text: str, axis: str, number: Callable[[str], float], form: str = "") -> float:
    """Degrees. A single number is decimal, unless `form` is "packed" (DD.MMSS), "ddmmss" or "ddmm"."""
    tidy = text if (plain := _PLAIN.fullmatch(text) or not text) else _tidied(text)
    if form in ("ddmmss", "ddmm") and (compact := _COMPACT.fullmatch(tidy)):
        digits = compact[2].zfill(len(form) + 1)
        tidy = (
            f"{compact[1]}{' '.join(filter(None, [digits[:3], digits[3:5], digits[5:]]))}{compact[3] or ''}{compact[4]}"
        )
    elif plain:
        dotted = text.replace(",", ".")
        value = real(float(dotted)) if re.fullmatch(r"-?[0-9]+\.[0-9]+", dotted) else number(text)
        return _unpacked(value, text) if form == "packed" else value
    match = _ANGLE.fullmatch(tidy)
    if match is None or (match[1] and match[6]) or text.rstrip("NSEWnsew ").endswith(("-", ":")):
        raise InputError(f"{shown(text)} is not a {axis}; write degrees, such as -36.5634 or 36°33'48\"S")
    letter, parts = match[1] or match[6], [part.replace(",", ".") for part in match.group(3, 4, 5) if part]
    if letter and (letter in "NS") != (axis == "latitude"):
        raise InputError(f"{shown(text)} is not a {axis}; are latitude and longitude swapped?")
    if letter == "O":
        raise InputError(
            f"the O in {shown(text)} may be west (oeste) or east (Ost); "
            "write W or E, or say which with --columns lon-west=HEADER or lon-east=HEADER"
        )
    negative = match[2] not in ("", "+")
    if letter and negative:
        raise InputError(f"{shown(text)} has both a minus sign and a hemisphere letter; remove one")
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        raise InputError(
            f"{shown(text)} is not a {axis}: minutes and seconds are below 60, and only the last has decimals"
        )
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    if form == "packed" and len(parts) == 1:
        value = _unpacked(value, text)
    return -value if letter in ("S", "W") or negative else value


def seems_packed(texts: Iterable[str]) -> bool:
    """Whether every value has minutes and seconds below 60. By chance, about one decimal value in three has."""
    long = [text for text in texts if re.search(r"[.,][0-9]{4}", text)]
    return len(long) >= 4 and all(_PACKED.fullmatch(text.strip("NSEW ")) for text in long)


def _tidied(text: str) -> str:
    seconds_marked = re.sub(
        r"(m ?[0-9.,]+ ?)s", r'\1"', " ".join(text[:80].replace("\u2013", "-").split())
    )  # in 36d33m48s, s is not south
    spelt = _WORD.sub(lambda word: _WORDS[word[1]], seconds_marked.upper())
    return re.sub(r"[(\[]([NSEWOL])[)\]]", r"\1", spelt)


def _unpacked(value: float, text: str) -> float:
    degrees, rest = divmod(Decimal(repr(min(abs(value), 999.0))), 1)
    minutes, rest = divmod(rest * 100, 1)
    if minutes >= 60 or rest * 100 > 60:
        raise InputError(
            f"{shown(text)} cannot be packed DD.MMSS, as it has 60 or more minutes or seconds; "
            "mend it, or give --angles decimal"
        )
    return float(degrees + minutes / 60 + rest / 36) * (-1 if value < 0 else 1)
