"""What each column was taken for, as data, and its correction."""

import json

import pytest

from gpsmip.io.importing.stations.column_uses import COLUMN_ROLES
from gpsmip.io.importing.stations.preview import preview_stations


def roles(preview):
    return [column.role for column in preview.columns]


def corrected(file, changes, **options):
    return preview_stations(file, columns=preview_stations(file, **options).corrected(changes), **options)


def test_each_column_has_its_heading_role_and_first_values(save):
    preview = preview_stations(save("m.csv", "Mark,Lat,,,Lon,,,Order\nA,44,10,12,7,20,31,2\nB,44,11,2,7,22,10,3\n"))
    assert roles(preview) == ["name", "lat", "lat-min", "lat-sec", "lon", "lon-min", "lon-sec", "unused"]
    assert (preview.columns[0].heading, preview.columns[0].examples) == ("Mark", ("A", "B"))


def test_a_refused_file_still_shows_its_columns(save):
    file = save("m.csv", "Who,Up,Along\nA,5000,1000\nB,6000,1500\n")
    preview = preview_stations(file)
    assert "does not say which columns" in preview.error
    assert [column.heading for column in preview.columns] == ["Who", "Up", "Along"]
    assert corrected(file, {2: "northing", 3: "easting"}).stations[1].x == 1500


def test_one_correction_keeps_the_other_guesses(save):
    file = save("m.csv", "A,44.1234,7.2345,North\nB,44.2234,7.3345,South gate\n")
    assert [station.name for station in corrected(file, {4: "name"}).stations] == ["North", "South gate"]
    assert corrected(file, {2: "lon", 3: "lat"}).stations[0].lat == 7.2345


WRITTEN = [
    ("name lat lat-min lat-sec hemisphere lon lon-min lon-sec permanent", "A,44,10,12,S,7,20,31,yes"),
    ("name easting northing zone hemisphere", "A,407000,5953000,55,S"),
    ("name easting northing units crs unused", "A,407000,5953000,m,28355,kept out"),
    ("name lat lon description access contact", "A,-36.5,145.9,Brass plaque,By the gate,The farm"),
    ("name easting northing height", "A,-4251063.5,2870361.5,-3778619.6"),
]


@pytest.mark.parametrize(("wanted", "row"), WRITTEN)
@pytest.mark.parametrize("is_headed", [True, False])
def test_every_role_can_be_given(save, wanted, row, is_headed):
    wanted = wanted.split()
    header = ",".join(f"Field{letter}" for letter in "ABCDEFGIJ"[: len(wanted)]) + "\n" if is_headed else ""
    preview = corrected(save("m.csv", f"{header}{row}\n"), dict(enumerate(wanted, 1)))
    assert preview.error is None
    assert roles(preview) == wanted
    assert preview.stations[0].lat < -36


def test_those_are_all_the_roles():
    assert {role for wanted, _ in WRITTEN for role in wanted.split()} == set(COLUMN_ROLES)


def test_the_attributes_of_a_layer_are_columns(save):
    point = {"type": "Point", "coordinates": [7.2, 44.1]}
    feature = {"type": "Feature", "geometry": point, "properties": {"name": "A", "old, local": "Z9"}}
    file = save("m.geojson", json.dumps(feature))
    assert roles(preview_stations(file)) == ["unused", "name", "unused"]
    assert corrected(file, {3: "name"}).stations[0].name == "Z9"


@pytest.mark.parametrize("columns", ["lat=first,lon=second", "name,lat,lon"])
def test_a_column_headed_second_can_be_a_whole_angle(save, columns):
    file = save("m.csv", "Pt,first,second\nA,-36.5,146.03\nB,-36.52,146.1\n")
    first, _ = preview_stations(file, columns=columns).stations
    assert (first.lat, first.lon) == (-36.5, 146.03)


def test_a_column_headed_second_is_still_seconds_after_degrees_and_minutes(save):
    file = save("m.csv", "Pt,lat,d,minute,second\nA,44.5,7,30,36\nB,44.6,7,31,12\n")
    first, _ = preview_stations(file, columns="lon=d,lon=minute,lon=second").stations
    assert first.lon == pytest.approx(7.51)
    assert "no whole degrees" in preview_stations(file, columns="lon-sec=second").error
