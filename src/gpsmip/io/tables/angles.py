"""Latitudes and longitudes as surveyors write them.

There are four notations:

- decimal degrees: -36.5634
- sexagesimal, with marks or spaces between the parts: 36°33'48"S, S 36 33.8, -36:33:48
- compact, with nothing between the parts: S363348.2 (DDMMSS) or S3633.8 (DDMM)
- packed, which looks like a decimal: -36.3348 (DD.MMSS)

A sign or a hemisphere letter gives the direction. Besides N, S, E and W, the letter L is east (Leste), and O may be
east (Ost) or west (Oeste).
"""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal

from gpsmip.model.errors import InputError, shown
from gpsmip.model.quantities import real

_LONGEST_ANGLE = 80  # characters; the patterns are never run on more
_LONGEST_HEMISPHERE = 7  # characters, as in "(north)"
_MOST_DEGREES = 999.0  # beyond any angle, yet small enough for decimal arithmetic
_FEWEST_PACKED = 4  # values; by chance, about one decimal value in three looks packed

_HEMISPHERE_LETTERS = frozenset("NSEWOL")
_HEMISPHERE_WORDS = {
    **dict.fromkeys(["NORTH", "NORTE", "NORD"], "N"),
    **dict.fromkeys(["SOUTH", "SUR", "SUL", "SUD"], "S"),
    **dict.fromkeys(["EAST", "ESTE", "LESTE", "EST", "OST"], "E"),
    **dict.fromkeys(["WEST", "OESTE", "OUEST", "OVEST"], "W"),
}
_HEMISPHERE_WORD = re.compile(rf"(?<![A-Z])({'|'.join(_HEMISPHERE_WORDS)})\b")
_LETTER_AT_AN_END = re.compile(r"(?P<before>[NSEWOL])(?![A-Z]).*|.*[^A-Z](?P<after>[NSEWOL])")

# The sexagesimal pattern is built from the inside out: each part may be followed by its mark and the next part.
_PART = r"[0-9]{1,3}(?:[.,][0-9]+|\.)?"
_MINUTE_MARKS = "'\u2032\u2019\u00b4`"
_SECOND_MARKS = '"\u2033\u201d'
_SECONDS = rf"(?P<seconds>{_PART}) ?(?:[{_SECOND_MARKS}]|[{_MINUTE_MARKS}]{{2}})?"
_MINUTES_ONWARD = rf"(?P<minutes>{_PART})(?: ?[{_MINUTE_MARKS}M:\- ] ?(?:{_SECONDS})?)?"
_DEGREES_ONWARD = rf"(?P<degrees>{_PART})(?: ?[°º˚D:\- ] ?(?:{_MINUTES_ONWARD})?)?"
_SEXAGESIMAL = re.compile(rf"(?P<before>[NSEWOL]?) ?(?P<sign>[-+\u2212]?) ?{_DEGREES_ONWARD} ?(?P<after>[NSEWOL]?)")

_COMPACT = re.compile(
    r"(?P<before>[NSEWOL]? ?[-+]?)(?P<digits>[0-9]{3,7})(?P<fraction>[.,][0-9]+)?(?P<after> ?[NSEWOL]?)"
)
_COMPACT_DIGITS = {"ddmmss": 7, "ddmm": 5}  # when the degrees have three
_BARE_NUMBER = re.compile(r"[-+\u2212]?[0-9.,]+(?:[eE][-+]?[0-9]+)?")
_PACKED = re.compile(r"[-+]?[0-9]{1,3}[.,][0-5][0-9][0-5][0-9]+")


def looks_like_angle(text: str) -> bool:
    """Whether a cell is in one of the notations. A compact angle counts only with a hemisphere letter."""
    tidy = _tidied(text)
    if _SEXAGESIMAL.fullmatch(tidy):
        return True
    return bool(_COMPACT.fullmatch(tidy) and hemisphere_in(text))


def hemisphere_in(text: str) -> str:
    """The hemisphere letter at either end of an angle, or alone; "" if there is none."""
    if text[:1].isdigit() and text[-1:].isdigit():
        return ""
    match = _LETTER_AT_AN_END.fullmatch(_tidied(text))
    if match is None:
        return ""
    return match["before"] or match["after"]


def is_hemisphere(text: str) -> bool:
    """Whether a cell holds only a hemisphere, as a letter or a word."""
    return len(text) <= _LONGEST_HEMISPHERE and _tidied(text) in _HEMISPHERE_LETTERS


def compact_digits(text: str) -> int:
    """How many whole digits an angle such as N441012.3 has; 0 if it is in another notation."""
    match = _COMPACT.fullmatch(_tidied(text))
    return len(match["digits"]) if match else 0


def seems_packed(texts: Iterable[str]) -> bool:
    """Whether enough values have four decimals, and all of those read as minutes and seconds below 60."""
    precise = [text for text in texts if re.search(r"[.,][0-9]{4}", text)]
    return len(precise) >= _FEWEST_PACKED and all(_PACKED.fullmatch(text.strip("NSEW ")) for text in precise)


def parse_angle(text: str, axis: str, number: Callable[[str], float], form: str = "") -> float:
    """Decimal degrees, positive to the north and east.

    `axis` is "latitude" or "longitude", and `number` reads a number as the cell's table writes them.
    A single number is decimal, unless `form` is "packed", "ddmmss" or "ddmm".
    """
    is_bare_number = not text or _BARE_NUMBER.fullmatch(text)
    tidy = text if is_bare_number else _tidied(text)
    compact = _COMPACT.fullmatch(tidy) if form in _COMPACT_DIGITS else None
    if compact:
        return _parse_sexagesimal(_spaced_out(compact, form), text, axis, form)
    if is_bare_number:
        value = _parse_bare_number(text, number)
        return _unpacked(value, text) if form == "packed" else value
    return _parse_sexagesimal(tidy, text, axis, form)


def _tidied(text: str) -> str:
    """Upper case, with single spaces, plain hyphens, and a bare letter for the hemisphere."""
    text = text[:_LONGEST_ANGLE].replace("\u2013", "-")
    text = " ".join(text.split())
    text = re.sub(r"(m ?[0-9.,]+ ?)s", r'\1"', text)  # in 36d33m48s, s is not south
    text = _HEMISPHERE_WORD.sub(lambda word: _HEMISPHERE_WORDS[word[1]], text.upper())
    return re.sub(r"[(\[]([NSEWOL])[)\]]", r"\1", text)


def _spaced_out(compact: re.Match[str], form: str) -> str:
    """A compact angle as a sexagesimal one: N441012.3 becomes N044 10 12.3."""
    digits = compact["digits"].zfill(_COMPACT_DIGITS[form])
    parts = f"{digits[:3]} {digits[3:5]} {digits[5:]}".rstrip()
    fraction = compact["fraction"] or ""
    return compact["before"] + parts + fraction + compact["after"]


def _parse_bare_number(text: str, number: Callable[[str], float]) -> float:
    """No angle reaches a thousand, so a single point or comma is always the decimal mark."""
    dotted = text.replace(",", ".")
    if re.fullmatch(r"-?[0-9]+\.[0-9]+", dotted):
        return real(float(dotted))
    return number(text)


def _parse_sexagesimal(tidy: str, text: str, axis: str, form: str) -> float:
    """`tidy` is what is read, and `text` is what the user typed."""
    match = _SEXAGESIMAL.fullmatch(tidy)
    is_cut_short = text.rstrip("NSEWnsew ").endswith(("-", ":"))
    if match is None or (match["before"] and match["after"]) or is_cut_short:
        raise InputError(f"{shown(text)} is not a {axis}; write degrees, such as -36.5634 or 36°33'48\"S")
    is_negative = _is_south_or_west(match, text, axis)

    parts = [part.replace(",", ".") for part in match.group("degrees", "minutes", "seconds") if part]
    has_early_decimals = any("." in part for part in parts[:-1])
    if has_early_decimals or any(float(part) >= 60 for part in parts[1:]):
        raise InputError(
            f"{shown(text)} is not a {axis}: minutes and seconds are below 60, and only the last has decimals"
        )
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    if form == "packed" and len(parts) == 1:
        value = _unpacked(value, text)
    return -value if is_negative else value


def _is_south_or_west(match: re.Match[str], text: str, axis: str) -> bool:
    letter = match["before"] or match["after"]
    has_minus = match["sign"] not in ("", "+")
    if not letter:
        return has_minus
    if (letter in ("N", "S")) != (axis == "latitude"):
        raise InputError(f"{shown(text)} is not a {axis}; are latitude and longitude swapped?")
    if letter == "O":
        raise InputError(
            f"the O in {shown(text)} may be west (oeste) or east (Ost); "
            "write W or E, or say which with --columns lon-west=HEADER or lon-east=HEADER"
        )
    if has_minus:
        raise InputError(f"{shown(text)} has both a minus sign and a hemisphere letter; remove one")
    return letter in ("S", "W")


def _unpacked(value: float, text: str) -> float:
    """DD.MMSS as decimal degrees. The arithmetic is decimal, as in binary 0.29 * 100 falls short of 29."""
    packed = Decimal(repr(min(abs(value), _MOST_DEGREES)))
    degrees, after_degrees = divmod(packed, 1)
    minutes, after_minutes = divmod(after_degrees * 100, 1)
    seconds = after_minutes * 100
    if minutes >= 60 or seconds > 60:
        raise InputError(
            f"{shown(text)} cannot be packed DD.MMSS, as it has 60 or more minutes or seconds; "
            "mend it, or give --angles decimal"
        )
    size = float(degrees + minutes / 60 + seconds / 3600)
    return -size if value < 0 else size
