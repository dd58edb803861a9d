"""Read a TSPLIB file (Reinelt, 1991) as a survey: one receiver, node 1 the base, a session on each other node."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from gpsmip.arrays import Bools, Floats
from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.survey import Survey

_SECTION_NAME = re.compile(r"^[ \t]*([A-Z_]+_SECTION|EOF)\b[ \t]*:?", re.MULTILINE)
_KNOWN_SECTIONS = {"NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "EOF"}
_LARGEST_NUMBER = 1e100  # so that a sum of squares cannot overflow

# TSPLIB's own values, on which its published optima rest.
_PI = 3.141592
_EARTH_RADIUS_KM = 6378.388


def _rounded(values: Floats) -> Floats:
    """Halves go up, where numpy would round them to even."""
    return np.floor(values + 0.5)


def _squared_distances(point: Floats, others: Floats) -> Floats:
    return ((others - point) ** 2).sum(axis=1)


def _euclidean(point: Floats, others: Floats) -> Floats:
    return _rounded(np.sqrt(_squared_distances(point, others)))


def _euclidean_rounded_up(point: Floats, others: Floats) -> Floats:
    return np.ceil(np.sqrt(_squared_distances(point, others)))


def _pseudo_euclidean(point: Floats, others: Floats) -> Floats:
    return np.ceil(np.sqrt(_squared_distances(point, others) / 10))


def _manhattan(point: Floats, others: Floats) -> Floats:
    return _rounded(np.abs(others - point).sum(axis=1))


def _maximum(point: Floats, others: Floats) -> Floats:
    return _rounded(np.abs(others - point)).max(axis=1)


def _geographical(point: Floats, others: Floats) -> Floats:
    """Kilometres on a sphere, by TSPLIB's formula and with its truncation."""
    lat, lon = _radians(point)
    other_lats, other_lons = _radians(others).T
    q1 = np.cos(lon - other_lons)
    q2 = np.cos(lat - other_lats)
    q3 = np.cos(lat + other_lats)
    cosine = 0.5 * ((1 + q1) * q2 - (1 - q1) * q3)
    return np.trunc(_EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _radians(angles: Floats) -> Floats:
    """From degrees and minutes, written as DDD.MM."""
    degrees = np.trunc(angles)
    fraction = (angles - degrees) * 5 / 3
    return _PI * (degrees + fraction) / 180


# For each EDGE_WEIGHT_TYPE, the distances from one point to many.
_DISTANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "CEIL_2D": _euclidean_rounded_up,
    "ATT": _pseudo_euclidean,
    "GEO": _geographical,
    "EUC_2D": _euclidean,
    "EUC_3D": _euclidean,
    "MAN_2D": _manhattan,
    "MAN_3D": _manhattan,
    "MAX_2D": _maximum,
    "MAX_3D": _maximum,
}

# For each EDGE_WEIGHT_FORMAT, the cells of a matrix that its numbers fill, row by row.
# In a symmetric matrix, a triangle by columns is the other triangle by rows.
_FILLED_CELLS: dict[str, Callable[[Bools], Bools]] = {
    "FULL_MATRIX": lambda cells: cells,
    "UPPER_ROW": partial(np.triu, k=1),
    "UPPER_DIAG_ROW": np.triu,
    "UPPER_COL": partial(np.tril, k=-1),
    "UPPER_DIAG_COL": np.tril,
    "LOWER_ROW": partial(np.tril, k=-1),
    "LOWER_DIAG_ROW": np.tril,
    "LOWER_COL": partial(np.triu, k=1),
    "LOWER_DIAG_COL": np.triu,
}


def parse_tsplib(text: str) -> Survey:
    header, sections = _split(text)
    _require_supported(header, sections)
    nodes = _dimension(header)
    names = [str(node) for node in range(1, nodes + 1)]

    stations = []
    weight_type = header.get("EDGE_WEIGHT_TYPE", "")
    if weight_type == "EXPLICIT":
        layout = header.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
        matrix = _explicit_matrix(_numbers(sections, "EDGE_WEIGHT_SECTION"), layout, nodes)
    elif weight_type in _DISTANCES:
        dimensions = 3 if weight_type.endswith("3D") else 2
        points = _points(_numbers(sections, "NODE_COORD_SECTION"), nodes, dimensions)
        distances_from = _DISTANCES[weight_type]
        matrix = np.array([distances_from(point, points) for point in points])
        if weight_type != "GEO":
            plane_points = points[:, :2].tolist()
            stations = [{"name": name, "x": x, "y": y} for name, (x, y) in zip(names, plane_points, strict=True)]
    else:
        mend = suggestion(weight_type, ["EXPLICIT", *_DISTANCES])
        raise InputError(f"EDGE_WEIGHT_TYPE: {shown(weight_type)} is not supported; {mend}")

    return Survey(
        name=header.get("NAME"),
        base=names[0],
        stations=stations,
        sessions=[{"id": name, "stations": [name]} for name in names[1:]],
        travel={"places": names, "minutes": matrix},
    )


def _split(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """The value of each keyword of the header, and the text of each section."""
    header_text, *names_and_bodies = _SECTION_NAME.split(text)
    header = {}
    for line in header_text.splitlines():
        keyword, colon, value = line.partition(":")
        if colon:
            header[keyword.strip().upper()] = value.strip()
    section_names = names_and_bodies[::2]
    bodies = names_and_bodies[1::2]
    return header, dict(zip(section_names, bodies, strict=True))


def _require_supported(header: dict[str, str], sections: dict[str, str]) -> None:
    for name in sections:
        if name not in _KNOWN_SECTIONS:
            raise InputError(f"{name} is not supported; remove it")
    problem_type = header.get("TYPE", "TSP").split(" ")[0]  # a remark may follow it
    if problem_type not in ("TSP", "ATSP"):
        raise InputError(f"TYPE: {shown(problem_type)} is not supported; only TSP and ATSP are")


def _dimension(header: dict[str, str]) -> int:
    stated = header.get("DIMENSION", "")
    if not re.fullmatch("[0-9]{1,9}", stated) or not 1 <= int(stated) <= limits.PLACES:
        raise InputError(f"DIMENSION: expected 1 to {limits.PLACES:,} nodes, found {shown(stated)}")
    return int(stated)


def _numbers(sections: dict[str, str], name: str) -> Floats:
    """All the numbers of a section, in one row."""
    if name not in sections:
        raise InputError(f"{name} is missing; add it after the header")
    rows = [np.zeros(0)]
    for line_number, line in enumerate(sections[name].splitlines()):  # line 0 is the one with the section's name
        row = _numbers_in_line(line)
        if row is None:
            raise InputError(f"{name}, line {line_number}: expected numbers, found {shown(line.strip())}")
        rows.append(row)
    return np.concatenate(rows)


def _numbers_in_line(line: str) -> Floats | None:
    try:
        numbers = np.array(line.split(), np.float64)
    except ValueError:
        return None
    return numbers if (np.abs(numbers) < _LARGEST_NUMBER).all() else None


def _points(numbers: Floats, nodes: int, dimensions: int) -> Floats:
    """The coordinates in the order of the nodes, from lines that each give a node and its coordinates."""
    if len(numbers) != nodes * (dimensions + 1):
        raise InputError(f"NODE_COORD_SECTION: expected {nodes} lines, each a node and {dimensions} coordinates")
    lines = numbers.reshape(nodes, -1)
    node_numbers = lines[:, 0]
    coordinates = lines[:, 1:]
    order = np.argsort(node_numbers)
    if (node_numbers[order] != np.arange(1, nodes + 1)).any():
        raise InputError(f"NODE_COORD_SECTION: number the nodes 1 to {nodes}, each once")
    return coordinates[order]


def _explicit_matrix(numbers: Floats, layout: str, nodes: int) -> Floats:
    if layout not in _FILLED_CELLS:
        mend = suggestion(layout, _FILLED_CELLS)
        raise InputError(f"EDGE_WEIGHT_FORMAT: {shown(layout)} is not supported; {mend}")
    all_cells = np.ones((nodes, nodes), np.bool_)
    is_filled = _FILLED_CELLS[layout](all_cells)
    if len(numbers) != is_filled.sum():
        raise InputError(
            f"EDGE_WEIGHT_SECTION: {layout} for {nodes} nodes needs {is_filled.sum()} numbers, not {len(numbers)}"
        )
    matrix = np.zeros((nodes, nodes))
    matrix[is_filled] = numbers
    return np.where(is_filled, matrix, matrix.T)
