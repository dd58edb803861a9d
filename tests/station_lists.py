"""Three marks to write in every form of station list, and the means to read such a list back."""

from typing import NamedTuple

import numpy as np
from pyproj import Transformer

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.names import NameRequirements
from gpsmip.io.importing.stations.reading import read_stations
from gpsmip.io.notes import Notes


class Mark(NamedTuple):
    name: str
    lat: float
    lon: float


class ProjectedMark(NamedTuple):
    name: str
    x: float
    y: float
    z: float


class StationList(NamedTuple):
    names: list[str]
    positions: list[tuple[float, float]]  # latitude and longitude, or x and y on a local grid
    warnings: list[str]


MARKS = [
    Mark("046006", -36.56875, 145.99125),
    Mark("Mühle", -36.69875, 146.08625),
    Mark("Trig Point", -36.48125, 145.87375),
]


def projected(crs):
    """MARKS in another coordinate system."""
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    return [ProjectedMark(mark.name, *transformer.transform(mark.lon, mark.lat, 0)) for mark in MARKS]


def read_list(source, **options):
    notes = Notes()
    settings = ImportOptions.checked(options)
    stations = read_stations(source, settings, ColumnMapping.of(settings.columns), NameRequirements(), notes)
    return StationList(
        names=[station.name for station in stations],
        positions=[_position(station) for station in stations],
        warnings=notes.warnings,
    )


def _position(station):
    if station.x is None:
        return station.lat, station.lon
    return station.x, station.y


def assert_marks(source, **options):
    """Assert that a list holds MARKS, to about a centimetre."""
    found = read_list(source, **options)
    np.testing.assert_equal(found.names, [mark.name for mark in MARKS])
    np.testing.assert_allclose(found.positions, [(mark.lat, mark.lon) for mark in MARKS], rtol=0, atol=1e-7)
