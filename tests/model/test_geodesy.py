import numpy as np
import pytest
from pyproj import Geod

from gpsmip import Survey
from gpsmip.model.geodesy import Position, in_metres
from gpsmip.model.survey import campaign_of

SPEED_KMH = 4
DETOUR = 1.3


def at(lat, lon):
    """Unchecked, like the position that the importer makes to try a station's coordinates swapped."""
    return Position.model_construct(name="P", lat=lat, lon=lon)


@pytest.mark.parametrize("spread", [0.01, 1, 80])
@pytest.mark.parametrize("centre", [(5, 179), (-40, 180), (90, 0), (-90, 100)], ids=str)
def test_geodesic_travel_matches_pyproj(centre, spread):
    count = 60
    lat, lon = (np.random.default_rng(0).uniform(-spread, spread, (count, 2)) + centre).T
    lat = lat.clip(-90, 90)
    lon = np.where((lon > 180) & (np.arange(count) % 2 == 0), lon - 360, lon)  # both ways to write the far side
    stations = [{"name": str(number), "lat": lat[number], "lon": lon[number]} for number in range(count)]
    sessions = [{"id": station["name"], "stations": [station["name"]]} for station in stations]
    survey = Survey(stations=stations, sessions=sessions, travel={"speed_kmh": SPEED_KMH})

    origin, target = np.indices((count, count)).reshape(2, -1)
    _, _, metres = Geod(ellps="WGS84").inv(lon[origin], lat[origin], lon[target], lat[target])
    expected = np.floor(metres * DETOUR / (1000 * SPEED_KMH) * 60 + 0.5)
    assert (campaign_of(survey).legs.minutes.ravel() // 1000 == expected).all()


@pytest.mark.parametrize(
    ("beyond", "same"),
    [
        ((100, 20), (80, -160)),
        ((-122, 37), (-58, -143)),
        ((180, 5), (0, -175)),
        ((200, 5), (-20, -175)),
        ((350, 5), (-10, 5)),
    ],
)
def test_a_latitude_beyond_90_goes_on_over_the_pole(beyond, same):
    assert in_metres([at(*beyond)]) == pytest.approx(in_metres([at(*same)]), abs=1e-6)
