"""The vectors and covariances in DynAdjust's measurement files. `dynadjust.py` says which baselines a file has."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.formats.xml_text import Element, text_at
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, shown

# In DNA, a measurement's first line has its four scale factors. Under each baseline's line come three more, each
# with a component of the vector and then a row of the lower triangle of its covariance.
_FIRST_VALUE_COLUMN = 62
_SCALE_WIDTH = 10
_VALUE_WIDTH = 20
_BETWEEN_VALUES = re.compile(r"\s+|(?<=[0-9])(?=-)")  # a minus sign may take the place of the space

_SCALE_TAGS = ("Vscale", "Pscale", "Lscale", "Hscale")
_VALUE_TAGS = (("X", "SigmaXX"), ("Y", "SigmaXY", "SigmaYY"), ("Z", "SigmaXZ", "SigmaYZ", "SigmaZZ"))
_LARGEST_VALUE = 1e8  # in metres, several times the width of the Earth; no variance or scale comes near it


class MeasuredVector(NamedTuple):
    row: Row  # of the file's table of baselines: its session and its two ends
    metres: Floats  # geocentric X, Y and Z
    covariance: Floats  # of those, in square metres, and not yet scaled
    variance_scales: Floats  # by which to multiply the variances in east, north and up


def dna_vectors(text: str, baselines: Table) -> Iterator[MeasuredVector]:
    """A vector for each row of the table that `dna_baselines` made of the same text."""
    lines = text.splitlines()
    for number, rows in _by_measurement(baselines):
        with baselines.place(rows[0]):
            scales = _fixed_fields(lines[number - 1], _SCALE_WIDTH, len(_SCALE_TAGS))
            value_lines = _value_lines_by_baseline(lines, first=number)
            for row in rows:
                values = [_dna_values(line, count) for count, line in enumerate(next(value_lines, [])[:3], 2)]
                yield _vector(row, scales, values)


def dynaml_vectors(root: Element, baselines: Table) -> Iterator[MeasuredVector]:
    """A vector for each row of the table that `dynaml_baselines` made of the same XML."""
    measurements = root.findall("{*}DnaMeasurement")
    for number, rows in _by_measurement(baselines):
        measurement = measurements[number - 1]
        with baselines.place(rows[0]):
            scales = [text_at(measurement, tag) for tag in _SCALE_TAGS]
            elements = measurement.findall("{*}GPSBaseline")
            if len(elements) != len(rows):
                raise InputError("each baseline needs a GPSBaseline, with its vector and variances; export it again")
            for row, element in zip(rows, elements, strict=True):
                yield _vector(row, scales, [[text_at(element, tag) for tag in tags] for tags in _VALUE_TAGS])


def _by_measurement(baselines: Table) -> Iterator[tuple[int, list[Row]]]:
    """The number of each measurement, and its baselines, of which a cluster has several."""
    _header, *rows = baselines.rows
    for number, group in groupby(rows, key=lambda row: row.number):
        yield number, list(group)


def _value_lines_by_baseline(lines: list[str], first: int) -> Iterator[list[str]]:
    """From an index on, each run of indented lines. A line that names two stations ends a run."""
    run: list[str] = []
    for index in range(first, len(lines)):
        line = lines[index]
        if line[:1].isalpha():
            yield run
            run = []
        elif line[:1].isspace() and line.strip():
            run.append(line)
    yield run


def _fixed_fields(line: str, width: int, count: int) -> list[str]:
    starts = range(_FIRST_VALUE_COLUMN, _FIRST_VALUE_COLUMN + count * width, width)
    return [line[start : start + width].strip() for start in starts]


def _dna_values(line: str, count: int) -> list[str]:
    """Values that fill their fields run together, and only their columns part them."""
    words = _BETWEEN_VALUES.split(line.strip())
    return words if len(words) == count else _fixed_fields(line, _VALUE_WIDTH, count)


def _vector(row: Row, scales: Sequence[str], values: Sequence[Sequence[str]]) -> MeasuredVector:
    """The scale factors multiply variances: the first all of them, the others those in latitude, longitude, height."""
    if len(values) != len(_VALUE_TAGS):
        raise InputError("a baseline needs three lines of values, with its vector and variances; export it again")
    overall, north, east, up = (_number(scale or "1") for scale in scales)
    if min(overall, north, east, up) <= 0:
        raise InputError("a scale factor must be above 0; write 1 to leave the variances as they are")
    metres = np.zeros(3)
    covariance = np.zeros((3, 3))
    for axis, (component, *lower_row) in enumerate(values):
        metres[axis] = _number(component)
        covariance[axis, : axis + 1] = covariance[: axis + 1, axis] = [_number(text) for text in lower_row]
    return MeasuredVector(
        row=row, metres=metres, covariance=covariance, variance_scales=overall * np.array([east, north, up])
    )


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) < _LARGEST_VALUE:
        found = f"found {shown(text)}" if text else "one is missing"
        raise InputError(f"expected the numbers of a vector and its variances, but {found}; export it again")
    return number
