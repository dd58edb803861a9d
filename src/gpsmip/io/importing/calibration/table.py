"""A table with a row for each baseline: its length, and its standard deviations."""

import math
from statistics import median
from typing import NamedTuple

from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading, Vocabulary, words_in
from gpsmip.io.tables.table import Row, Table
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed, shown
from gpsmip.quality.calibration import BaselinePrecision

_WORDS = Vocabulary(
    filler="baseline vector of in slope",
    thing={"sigma": "sigma sig s sd std stdev stddev std_dev st_dev standard_deviation \u03c3"},
    quantity={
        "length": "length len distance dist l",
        "horizontal": "horizontal horiz hor hz h plan sh sdh",
        "east": "east easting e se sde",
        "north": "north northing n sn sdn",
        "vertical": "vertical vert v up u height ht sv su sdv sdu",
    },
    unit={
        "mm": "mm millimetres millimeters",
        "cm": "cm",
        "m": "m metres meters",
        "km": "km kilometres kilometers",
        "ft": "ft feet",
    },
)
_MM_PER = {"mm": 1, "cm": 10, "m": 1000, "km": 1_000_000, "ft": 304.8}
_NAMES_OF_DEVIATIONS = {"horizontal", "vertical", "sh", "sv", "se", "sn", "su", "sdh", "sdv", "sde", "sdn", "sdu"}
_LAYOUTS = ({"length", "horizontal", "vertical"}, {"length", "east", "north", "vertical"})

# A column with no unit is in those of the options, km and mm, unless its values look like metres.
_LONGEST_LIKELY_KM = 200
_LEAST_LIKELY_MM = 0.1


class _Column(NamedTuple):
    number: int
    heading: Heading

    @property
    def is_length(self) -> bool:
        return _role(self.heading) == "length"

    @property
    def unit(self) -> str:
        return self.heading.unit or ("km" if self.is_length else "mm")


def tabled_precisions(table: Table, notes: Notes) -> list[BaselinePrecision]:
    header, rows = table.split_at_header(lambda row: any(_role(_WORDS.parse(cell)) for cell in row.cells), notes)
    columns = {} if header is None else _columns_of(header, table)
    layout = next((layout for layout in _LAYOUTS if layout <= set(columns)), None)
    if layout is None or not rows:
        raise table.error(
            "it needs a row for each baseline, under the header Length (km), Sigma H (mm), Sigma V (mm); "
            "Sigma E and Sigma N may stand for Sigma H"
        )
    used = {role: column for role, column in columns.items() if role in layout}
    values = {role: _millimetres(table, rows, column) for role, column in used.items()}
    uses = [f"{shown(column.heading.text)} is {role}, in {column.unit}" for role, column in used.items()]
    notes.understood.append(f"{table.source}: {'; '.join(uses)}")

    if "horizontal" not in values:
        east_and_north = zip(values["east"], values["north"], strict=True)
        values["horizontal"] = [math.hypot(east, north) / math.sqrt(2) for east, north in east_and_north]
    return [
        BaselinePrecision(km=length / _MM_PER["km"], horizontal_mm=horizontal, vertical_mm=vertical)
        for length, horizontal, vertical in zip(values["length"], values["horizontal"], values["vertical"], strict=True)
    ]


def _role(heading: Heading) -> str:
    """A quantity of `_WORDS`, or "". A bare East or Height is a coordinate, and no standard deviation."""
    if heading.left_over or heading.ordinal:  # such as 95%
        return ""
    if heading.quantity == "length" or (heading.unit == "km" and not heading.quantity):
        return "" if heading.thing else "length"
    is_deviation = heading.thing or heading.unit == "mm" or _NAMES_OF_DEVIATIONS & set(words_in(heading.text))
    return heading.quantity if is_deviation else ""


def _columns_of(header: Row, table: Table) -> dict[str, _Column]:
    columns: dict[str, _Column] = {}
    for number, cell in enumerate(header.cells):
        heading = _WORDS.parse(cell)
        role = _role(heading)
        if role in columns:
            rivals = listed([shown(columns[role].heading.text), shown(cell)])
            raise table.error(f"{rivals} mean the same; remove one of those columns")
        if role:
            columns[role] = _Column(number=number, heading=heading)
    if set(columns) == {"length", "east", "north", "horizontal"}:
        words = words_in(columns["horizontal"].heading.text)
        if {"h", "sh", "sdh"} & set(words):  # beside E and N, H is the height
            columns["vertical"] = columns.pop("horizontal")
    return columns


def _millimetres(table: Table, rows: list[Row], column: _Column) -> list[float]:
    title = shown(column.heading.text)
    numbers = []
    for row in rows:
        with table.place(row):
            number = table.number(row.at(column.number))
            if not 0 <= number <= limits.AMOUNT or (number == 0 and not column.is_length):
                raise InputError(f"{title} cannot be {shown(row.at(column.number))}; mend this row, or remove it")
        numbers.append(number)

    unit = column.unit
    looks_like_metres = max(numbers) > _LONGEST_LIKELY_KM if column.is_length else median(numbers) < _LEAST_LIKELY_MM
    if looks_like_metres and not column.heading.unit:
        raise table.error(f"{title} could be in {unit} or in metres; add ({unit}) or (m) to its heading")
    return [number * _MM_PER[unit] for number in numbers]
