"""What was read is held against what can be true, and a heading is not guessed from a part of it."""

import re

import pytest
from pyproj import Transformer
from station_lists import read_list

from gpsmip import InputError
from gpsmip.io.importing.stations.preview import preview_stations

PLACES = [("K1", 50.85, 4.35), ("K2", 50.90, 4.52), ("K3", 50.74, 4.41), ("K4", 50.79, 4.21)]


def on_grid(crs):
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    return [(name, *transformer.transform(lon, lat)) for name, lat, lon in PLACES]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def assert_places(found):
    assert found.positions == [pytest.approx((lat, lon), abs=1e-5) for _, lat, lon in PLACES]


def only_warning(found):
    (warning,) = found.warnings
    return warning


TWO_DATUMS = [(name, lat + 0.002, lon - 0.001, lat, lon) for name, lat, lon in PLACES]
TWO_GRIDS = [(name, x - 140_000, y - 160_000, x, y) for name, x, y in on_grid(31370)]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("name,Local lat,Local lon,Lat global,Lon global", TWO_DATUMS),
        ("name,Lat old,Lon old,Lat new frame,Lon new frame", TWO_DATUMS),
        ("name,East (local),North (local),East (Lambert 72),North (Lambert 72)", TWO_GRIDS),
    ],
)
def test_two_qualified_headings_are_a_question(save, header, rows):
    with pytest.raises(InputError, match=r"could both be .*--columns \w+=2 or \w+=4"):
        read_list(save("m.csv", table(header, rows)))


@pytest.mark.parametrize(
    ("header", "rows", "columns", "crs"),
    [
        ("name,Approx lat,Approx lon,Final lat,Final lon", TWO_DATUMS, "lat=4,lon=5", None),
        ("name,Easting,Northing,Easting Lambert,Northing Lambert", TWO_GRIDS, "easting=4,northing=5", 31370),
    ],
)
def test_a_rival_that_is_passed_over_is_named(save, header, rows, columns, crs):
    file = save("m.csv", table(header, rows))
    assert re.search("and not '.*', which differs", only_warning(read_list(file)))
    chosen = read_list(file, columns=columns, crs=crs)
    assert_places(chosen)
    assert not any("differs" in warning for warning in chosen.warnings)


def test_errors_and_a_base_s_position_are_no_rivals(save):
    rows = [(*place, 0.01 * count, 0.02, 50.8, 4.3) for count, place in enumerate(PLACES)]
    found = read_list(save("m.csv", table("name,lat,lon,lat rms,lon rms,base lat,base lon", rows)))
    assert_places(found)
    assert found.warnings == []


@pytest.mark.parametrize("base", ["Ref lat base,Ref lon base", "Base easting,Base northing"])
def test_a_base_s_position_does_not_beat_the_marks_own(save, base):
    rows = [(*row, 50.8, 4.3) for row in on_grid(31370)]
    found = read_list(save("m.csv", table(f"name,X,Y,{base}", rows)))
    assert (found.positions, found.warnings) == ([row[1:3] for row in rows], [])


def test_an_option_chooses_between_angles_and_a_grid(save):
    rows = [(*place, 1000 * count, 500) for count, place in enumerate(PLACES)]
    file = save("m.csv", table("name,lat,lon,east,north", rows))
    assert_places(read_list(file))
    assert read_list(file, units="ft").positions[1] == pytest.approx((304.8, 152.4))


def test_a_zone_or_a_system_needs_its_whole_heading(save):
    rows = [(*row, 30 + count % 2) for count, row in enumerate(on_grid(32631))]
    found = read_list(save("m.csv", table("name,east,north,Work zone", rows)), crs=32631)
    assert_places(found)
    assert "'Work zone' was not used" in only_warning(found)
    found = read_list(save("m.csv", table("name,lat,lon,Map EPSG", [(*place, 4313) for place in PLACES])))
    assert_places(found)
    assert "'4313' under 'Map EPSG', which was not applied" in only_warning(found)


def test_a_hemisphere_needs_its_whole_heading(save):
    with pytest.raises(InputError, match="'Slope direction' may hold the hemisphere"):
        read_list(save("m.csv", table("name,lat,lon,h,Slope direction", [(*place, 80, "S") for place in PLACES])))


def test_a_name_at_the_end_of_a_spaced_row(save):
    lines = "Lat Lon Ortho_Ht Geoid Class Name\n50.8512 4.3512 80.12 43.10 2 Top gate\n"
    found = read_list(save("m.txt", lines))
    assert found.names == ["Top gate"]
    assert "check that it is" in only_warning(found)


def test_x_runs_north_if_only_that_fits_the_area(save):
    file = save("m.csv", table("name,Y,X", on_grid(25831)))
    preview = preview_stations(file, crs=25831)
    assert [column.role for column in preview.columns] == ["name", "easting", "northing"]
    assert "X and Y were swapped" in only_warning(preview)
    assert_places(read_list(file, crs=25831))
    assert read_list(file, crs=25831, columns="northing=X,easting=Y").warnings == []


def test_marks_outside_the_area_are_told(save):
    next_zone_but_one = save("m.csv", table("name,east,north", on_grid(25832)))
    assert "4 stations outside the area of ETRS89 / UTM zone 32N" in only_warning(
        read_list(next_zone_but_one, crs=25832)
    )
    just_over_the_border = save("m.csv", "name,east,north\nA,455000,140000\nB,456000,141000\n")
    assert "inside it with east and north swapped" in only_warning(read_list(just_over_the_border, crs=28992))


def test_an_easting_may_be_led_by_its_own_zone_only(save):
    file = save("m.csv", table("name,east,north", [(name, x + 31e6, y) for name, x, y in on_grid(25831)]))
    assert_places(read_list(file, crs=25831))
    with pytest.raises(InputError, match="far outside"):
        read_list(file, crs=25832)


def test_marks_that_coincide_are_told(save):
    file = save("m.csv", "name,x,y\nA,0,0\nB,900,900\nC,900.02,900\nD,0,0\nE,903,900\n")
    assert "coincide, each with another station: 'A', 'B', 'C' and 'D';" in only_warning(read_list(file, units="m"))


HAYFORD_UTM = "+proj=utm +zone=31 +ellps=intl"


@pytest.mark.parametrize(
    ("crs", "is_guessed"),
    [
        (HAYFORD_UTM, True),
        (HAYFORD_UTM + " +towgs84=-87,-98,-121", False),
        ("EPSG:23031", False),
        ("EPSG:31370+5710", False),
        ("+proj=utm +zone=31 +ellps=WGS84", False),
    ],
)
def test_a_datum_shift_that_is_a_guess_is_told(save, crs, is_guessed):
    warnings = read_list(save("m.csv", table("name,east,north", on_grid(crs))), crs=crs).warnings
    assert ["no datum shift" in warning for warning in warnings] == [True] * is_guessed


def test_so_is_one_beyond_the_area_of_a_known_shift(save):
    file = save("m.csv", "name,east,north\nA,400000,300000\nB,-300000,300000\n")
    assert any("row 3: no datum shift" in warning for warning in read_list(file, crs=27700).warnings)


MARKS = "name,x,y\nA,0,0\nB,12000,0\nC,0,9000\n"
SESSIONS = "from,to\nA,B\nB,C\n"
MINUTES = {"A,B": 18, "A,C": 12, "B,C": 24}


def legs(heading, factor=1, **changed):
    minutes = MINUTES | {",".join(leg): value for leg, value in changed.items()}
    rows = [(ends, value * factor) for leg, value in minutes.items() for ends in (leg, leg[::-1])]
    return table(f"from,to,{heading}", rows)


@pytest.mark.parametrize(
    ("travel", "doubt"),
    [
        (legs("time", 60), "0.64 km/h.*seconds"),
        (legs("time", 800), "0.05 km/h.*metres"),
        (legs("time", 1 / 60), "2,314 km/h.*hours"),
        (legs("time", AC=0), "2 legs would need a speed above 400 km/h, such as 'A' to 'C', 9.0 km in 0 minutes"),
        (",A,B,C\nA,0,1080,720\nB,1080,0,1440\nC,720,1440,0\n", "0.64 km/h.*seconds"),
    ],
)
def test_times_that_imply_an_absurd_speed_are_told(imported, travel, doubt):
    assert re.search(doubt, only_warning(imported(SESSIONS, travel, MARKS)))


@pytest.mark.parametrize("factor", [0.5, 1, 15], ids=["motorway", "lanes", "on foot"])
def test_likely_times_are_not(imported, factor):
    assert imported(SESSIONS, legs("time", factor), MARKS).warnings == ()


def test_without_coordinates_only_very_long_legs_are_told(imported):
    assert "its usual leg takes 18 hours" in only_warning(imported(SESSIONS, legs("time", 60), None))


@pytest.mark.parametrize(("word", "factor"), [("seconds", 60), ("hours", 1 / 60)])
def test_the_unit_of_travel_may_be_an_option(imported, word, factor):
    draft = imported(SESSIONS, legs("time", factor), MARKS, columns=f"{word}=time")
    assert (draft.survey.to_dict()["travel"]["minutes"][0], draft.warnings) == ([0, 18, 12], ())


def test_a_part_of_a_heading_gives_no_cost_and_no_times(imported):
    draft = imported(SESSIONS, legs("time,Toll cost").replace("\nA,B,18", "\nA,B,18,3"), MARKS)
    assert draft.survey.travel.cost is None
    assert "columns not used: Toll cost" in only_warning(draft)
    with pytest.raises(InputError, match="holds travel times; head that one minutes"):
        imported(SESSIONS, legs("Climb m"), MARKS)


@pytest.mark.parametrize(
    "title", ["Second campaign", "Drive in the rush hour", "For 8 hours a day", "Sec 12, north", "Roads"]
)
def test_not_every_word_of_time_in_a_title_is_the_unit(imported, title):
    draft = imported(SESSIONS, f'"{title}"\n,A,B,C\nA,0,18,12\nB,18,0,24\nC,12,24,0\n', MARKS)
    assert draft.survey.to_dict()["travel"]["minutes"][0] == [0, 18, 12]


def test_a_plural_is_not_south(save):
    assert_places(read_list(save("m.csv", table("Names,Latitudes,Longitudes", PLACES))))
    assert_places(read_list(save("m.csv", table("Name,Latitudes,Lon", PLACES))))


def test_a_base_s_angles_do_not_stand_in_for_empty_ones(save):
    rows = [(*row, "", "", lat, lon) for row, (_, lat, lon) in zip(on_grid(31370), PLACES, strict=True)]
    found = read_list(save("m.csv", table("name,X,Y,lat,lon,base lat,base lon", rows)))
    assert found.positions == [row[1:3] for row in rows]
