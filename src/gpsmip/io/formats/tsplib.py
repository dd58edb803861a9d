"""TSPLIB files (Reinelt, 1991): one receiver, node 1 the base, a session on each other node."""

import re
from collections.abc import Callable

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.survey import Survey

_SECTION = re.compile(r"^[ \t]*([A-Z_]+_SECTION|EOF)\b[ \t]*:?", re.MULTILINE)
_READ = {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "EOF"}


def _nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def _length(steps: Floats) -> Floats:
    return np.sqrt((steps**2).sum(axis=1))


def _geo(one: Floats, others: Floats) -> Floats:
    """Coordinates are DDD.MM; the value of pi and the truncations are the library's own."""
    a, b = (3.141592 * (np.trunc(v) + (v - np.trunc(v)) * 5 / 3) / 180 for v in (one, others))
    q1, q2, q3 = np.cos(a[1] - b[:, 1]), np.cos(a[0] - b[:, 0]), np.cos(a[0] + b[:, 0])
    return np.trunc(6378.388 * np.arccos(np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1)) + 1)


_DISTANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "CEIL_2D": lambda a, b: np.ceil(_length(b - a)),
    "ATT": lambda a, b: np.ceil(np.sqrt(((b - a) ** 2).sum(axis=1) / 10)),
    "GEO": _geo,
    **dict.fromkeys(("EUC_2D", "EUC_3D"), lambda a, b: _nearest(_length(b - a))),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), lambda a, b: _nearest(np.abs(b - a).sum(axis=1))),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), lambda a, b: _nearest(np.abs(b - a)).max(axis=1)),
}
# Whether the numbers fill the upper triangle row by row, and whether the diagonal is among them.
# A triangle by columns is the other triangle by rows.
_TRIANGLES = {
    f"{half}{'_DIAG' * diagonal}_{order}": ((half == "UPPER") == (order == "ROW"), diagonal)
    for half in ("UPPER", "LOWER")
    for order in ("ROW", "COL")
    for diagonal in (False, True)
}


def parse_tsplib(text: str) -> Survey:
    head, *rest = _SECTION.split(text)
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    pairs = (line.split(":", 1) for line in head.splitlines() if ":" in line)
    header = {key.strip().upper(): value.strip() for key, value in pairs}
    for name in sections.keys() - _READ:
        raise InputError(f"{name} is not supported; remove it")
    if (kind := header.get("TYPE", "TSP").split(" ")[0]) not in ("TSP", "ATSP"):
        raise InputError(f"TYPE: {shown(kind)} is not supported; only TSP and ATSP are")
    if not re.fullmatch("[0-9]{1,9}", stated := header.get("DIMENSION", "")) or not 0 < int(stated) <= limits.PLACES:
        raise InputError(f"DIMENSION: expected 1 to {limits.PLACES:,} nodes, found {shown(stated)}")
    names = [str(node) for node in range(1, int(stated) + 1)]
    weights, stations = header.get("EDGE_WEIGHT_TYPE", ""), []
    if weights == "EXPLICIT":
        layout = header.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
        matrix = _explicit(_numbers(sections, "EDGE_WEIGHT_SECTION"), layout, len(names))
    elif weights in _DISTANCES:
        points = _points(_numbers(sections, "NODE_COORD_SECTION"), len(names), 3 if "3D" in weights else 2)
        matrix = np.array([_DISTANCES[weights](point, points) for point in points])
        if weights != "GEO":
            stations = [{"name": name, "x": p[0], "y": p[1]} for name, p in zip(names, points.tolist(), strict=True)]
    else:
        mend = suggestion(weights, ["EXPLICIT", *_DISTANCES])
        raise InputError(f"EDGE_WEIGHT_TYPE: {shown(weights)} is not supported; {mend}")
    return Survey(
        name=header.get("NAME"),
        base="1",
        stations=stations,
        sessions=[{"id": name, "stations": [name]} for name in names[1:]],
        travel={"places": names, "minutes": matrix},
    )


def _numbers(sections: dict[str, str], name: str) -> Floats:
    if name not in sections:
        raise InputError(f"{name} is missing; add it after the header")
    rows = [np.zeros(0)]
    for number, line in enumerate(sections[name].splitlines()):
        try:
            rows.append(np.array(line.split(), np.float64))
        except ValueError:
            rows.append(np.array([np.nan]))
        if not (np.abs(rows[-1]) < 1e100).all():
            raise InputError(f"{name}, line {number}: expected numbers, found {shown(line.strip())}")
    return np.concatenate(rows)


def _points(numbers: Floats, nodes: int, dimensions: int) -> Floats:
    if len(numbers) != nodes * (dimensions + 1):
        raise InputError(f"NODE_COORD_SECTION: expected {nodes} lines, each a node and {dimensions} coordinates")
    table = numbers.reshape(nodes, -1)
    table = table[np.argsort(table[:, 0])]
    if (table[:, 0] != np.arange(1, nodes + 1)).any():
        raise InputError(f"NODE_COORD_SECTION: number the nodes 1 to {nodes}, each once")
    return table[:, 1:]


def _explicit(numbers: Floats, layout: str, nodes: int) -> Floats:
    cells = np.ones((nodes, nodes), np.bool_)
    if layout in _TRIANGLES:
        upper, diagonal = _TRIANGLES[layout]
        cells = np.triu(cells, 1 - diagonal) if upper else np.tril(cells, diagonal - 1)
    elif layout != "FULL_MATRIX":
        mend = suggestion(layout, ["FULL_MATRIX", *_TRIANGLES])
        raise InputError(f"EDGE_WEIGHT_FORMAT: {shown(layout)} is not supported; {mend}")
    if len(numbers) != cells.sum():
        raise InputError(
            f"EDGE_WEIGHT_SECTION: {layout} for {nodes} nodes needs {cells.sum()} numbers, not {len(numbers)}"
        )
    matrix = np.zeros((nodes, nodes))
    matrix[cells] = numbers
    return np.where(cells, matrix, matrix.T)
