"""What both layouts of a travel table share: the value in a cell, and the unit that the titles give it."""

import re

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.travel.words import TRAVEL_WORDS
from gpsmip.io.tables.headings import Heading, words_in
from gpsmip.io.tables.table import Row, Table
from gpsmip.io.tables.times import parse_length
from gpsmip.model import limits
from gpsmip.model.errors import listed
from gpsmip.model.quantities import amount

_NOT_GIVEN = ("", "-", "\u2013")
_BARRED = {"x", "no", "null", "none", "inf", "\u221e", "barred", "closed"}
_MOST_PLAIN_DIGITS = 8  # of a whole number that needs no check against the limit on amounts
_MOST_TITLE_WORDS = 300  # that are parsed, so that pages of text above a table are not slow

_IN_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_CLOCK_FORM = re.compile(r"\b[hm]{1,2}:[hms:]+\b", re.IGNORECASE)  # such as hh:mm
# Words of time that are not the table's unit, as in "Second campaign", "rush hour", "8 hours a day" and "Sec 12".
_NO_UNIT = re.compile(r"\b(second|hour)\b|\b[0-9]{1,2}[ -]?[a-z]+|\bsec\.? ?[0-9]", re.IGNORECASE)
_SPEED = re.compile(r"km/h|km per|miles per", re.IGNORECASE)


def blank_matrix(table: Table, places: int) -> Floats:
    if places > limits.PLACES:
        raise table.error(f"{places:,} places are above the limit of {limits.PLACES:,}")
    return np.full((places, places), np.nan)


def leg_value(table: Table, text: str, heading: Heading, *, is_time: bool) -> float:
    """Minutes or a cost; NaN if it is not given, and infinity if the leg is barred."""
    is_plain = text.isascii() and text.isdigit() and len(text) <= _MOST_PLAIN_DIGITS
    if is_plain and not (heading.unit or heading.form):  # a short cut, since a table may have millions of these
        return int(text)
    if text in _NOT_GIVEN:
        return np.nan
    if text.casefold() in _BARRED:
        return np.inf
    if is_time:
        return parse_length(table, text, heading)
    return amount(table.number(text))


def heading_from_titles(table: Table, header: Row, *, must_be_time: bool, more_text: str = "") -> Heading:
    """The unit and the form that the rows above the header give. Only a word that can be nothing else counts."""
    titles = [cell for row in table.rows if row.number < header.number for cell in row.cells]
    text = " ".join([*titles, more_text])
    bracketed = [TRAVEL_WORDS.parse(inner) for inner in _IN_BRACKETS.findall(text)]
    words = []
    for part in _NO_UNIT.sub(" ", text).split()[:_MOST_TITLE_WORDS]:
        words += [TRAVEL_WORDS.parse(word) for word in words_in(part) if len(word) > 1]
    units = {heading.unit for heading in [*words, *bracketed] if heading.unit and not heading.left_over}

    if must_be_time and _speak_of_distances(text, words, bracketed, units):
        raise table.error("it holds distances; give travel times, or leave it out and give --speed")
    if must_be_time and len(units) > 1:
        raise table.error(f"its titles speak of {listed(sorted(units))}; keep only the unit that its values are in")
    clock_form = _CLOCK_FORM.search(text)
    form = TRAVEL_WORDS.parse(clock_form[0]).form if clock_form else ""
    return Heading(text, unit=min(units, default=""), form=form)


def _speak_of_distances(text: str, words: list[Heading], bracketed: list[Heading], units: set[str]) -> bool:
    quantities = {word.quantity for word in words}
    if quantities & {"minutes", "cost"}:
        return False
    if any(heading.text.casefold() == "m" for heading in bracketed):  # with no word for time, "(m)" is metres
        return True
    return "distance" in quantities and not units and not _SPEED.search(text)
