"""Files in the shapes of real ones, each with its right values."""

import json
import re

import pytest
from conftest import DATA, INPUTS

import gpsmip
from gpsmip import InputError

MORE_INPUTS = DATA / "inputs-2"
CASES = [
    pytest.param(folder, case, id=case["command"].split(" --stations ")[1])
    for folder in (INPUTS, MORE_INPUTS)
    for case in json.loads((folder / "expected.json").read_text("utf-8"))
]
OTHER = INPUTS / "other"
MORE_OTHER = MORE_INPUTS / "other"


def facts(survey):
    """What a survey file holds, under the keys of expected.json."""
    sessions = survey["sessions"]
    pairs = [pair for session in sessions for pair in session.get("baselines", [])]
    return {
        "stations": {station["name"]: coordinates(station) for station in survey["stations"]},
        "names": [station["name"] for station in survey["stations"]],
        "sessions": [sorted(session["stations"]) for session in sessions],
        "durations": [session.get("duration") for session in sessions],
        "has_duration": sessions[0].get("duration"),
        "windows": [session.get("window") for session in sessions],
        "baselines": sorted({" ".join(sorted(pair)) for pair in pairs}),
        "minutes": minutes_by_leg(survey["travel"]),
    }


def coordinates(station):
    return [station["lat"], station["lon"]] if "lat" in station else [station["x"], station["y"]]


def minutes_by_leg(travel):
    places = travel.get("places", [])
    legs = {}
    for origin, row in zip(places, travel.get("minutes", []), strict=True):
        for destination, minutes in zip(places, row, strict=True):
            legs[f"{origin} {destination}"] = minutes
    return legs


# These cannot be settled from the file, so the right result is the doubt.
DOUBTFUL = (
    *("x-y-polish-grid", "window-afternoon", "oeste", "zone-band", "local-and-global", "projected.geojson"),
    *("travel-seconds", "travel-metres", "strict.xlsx", "starnet.dat", "decimal-hours"),
)


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "case"), CASES)
def test_case(cli, tmp_path, folder, case):
    words = [folder / word if (folder / word).is_file() else word for word in case["command"].split()]
    code, _, err = cli(*words, "-o", "survey.json")
    if any(name in case["command"] for name in DOUBTFUL):
        assert re.search(case["or_says"], re.sub(r"\S+\.(csv|dat|xlsx)", "", err), re.IGNORECASE)
        return
    assert code == 0, err
    found = facts(json.loads((tmp_path / "survey.json").read_text("utf-8")))
    for name, expected in case.get("stations", {}).items():
        is_in_degrees = abs(expected[0]) < 180
        assert found["stations"][name] == pytest.approx(expected, rel=0, abs=5e-5 if is_in_degrees else 0.05)
    assert case.get("minutes", {}).items() <= found["minutes"].items()
    for key in case.keys() - {"command", "or_says", "stations", "minutes"}:
        assert found[key] == (sorted(case[key]) if key == "baselines" else case[key])


def first_position(file, **options):
    station = gpsmip.design(file, receivers=2, **options).survey.stations[0]
    return station.lat, station.lon


@pytest.mark.parametrize(
    ("file", "options", "position"),
    [
        ("other/crs-gk3.csv", {"crs": "EPSG:31467"}, (48.78, 9.18)),
        ("other/crs-lo29.csv", {"crs": "EPSG:2053"}, (-25.75, 28.2)),
        ("other/crs-ntf-degrees.csv", {"crs": "EPSG:4807", "angles": "decimal"}, (48.85, 2.3465)),
        ("other/crs-ntf-degrees.csv", {"crs": "EPSG:4807", "angles": "grads"}, (43.965, 2.3456)),
        ("x-y-polish-grid.csv", {"crs": "EPSG:2180", "columns": "northing=X,easting=Y"}, (52.22402, 21.00943)),
        ("oeste.csv", {"columns": "lon-west=Lon"}, (-14.17008, -70.342)),
        ("zone-band.csv", {}, (-12.11423, -77.02143)),
    ],
)
def test_a_system_keeps_its_axes_and_units(file, options, position):
    assert first_position(INPUTS / file, **options) == pytest.approx(position, abs=1e-4)


def test_grads_are_asked_for():
    with pytest.raises(InputError, match="--angles decimal or --angles grads"):
        first_position(OTHER / "crs-ntf-degrees.csv", crs="EPSG:4807")


def test_zero_zero_is_called_a_placeholder():
    assert "row 2: 0, 0 is most likely a placeholder" in gpsmip.design(OTHER / "zero-zero.csv", receivers=2).warnings[0]


def test_merged_cells_fill_their_rows_and_hidden_rows_are_reported():
    draft = gpsmip.import_survey(INPUTS / "marks.csv", OTHER / "merged-cells.xlsx")
    merged = (120, ("09:00", "12:00"))
    assert [(s.duration, s.window) for s in draft.survey.sessions] == [merged, merged, (60, None)]
    assert "hidden rows were read like the others (4)" in draft.warnings[0]


@pytest.mark.parametrize(
    ("reply", "legs"),
    [
        ("ors-null-source", {"A B": None, "C A": None, "B C": 15.09}),
        ("osrm-snapped", {"A B": 38.395, "A C": 10.105}),
        ("osrm-negative", {"A C": 0, "C A": 10}),
    ],
)
def test_saved_replies_are_read_as_a_server_is(reply, legs):
    travel = OTHER / f"reply-{reply}.json"
    draft = gpsmip.import_survey(OTHER / "reply-stations.csv", INPUTS / "sessions.csv", travel=travel)
    assert legs.items() <= facts(draft.survey.to_dict())["minutes"].items()
    assert ("'B' (1,890 m)" in "".join(draft.warnings)) == (reply == "osrm-snapped")


def survey_of_other(stations, sessions="sessions.csv"):
    return gpsmip.import_survey(MORE_OTHER / stations, MORE_OTHER / sessions).survey


@pytest.mark.parametrize(
    ("file", "position"),
    [
        ("v300-llh.stn", (-36.5634, 145.9614)),
        ("v300-utm.stn", (-36.5639, 145.9607)),
        ("krovak.xml", (50.0873, 14.4186)),
        ("ecef.gpkg", (-36.3464, 146.6577)),
    ],
)
def test_a_format_keeps_its_columns_and_axes(file, position):
    station = survey_of_other(file).stations[0]
    assert (station.lat, station.lon) == pytest.approx(position, abs=1e-4)


def test_dynadjust_s_control_and_lower_case():
    survey = survey_of_other("constrained.stn", "lower-case.msr")
    assert [station.name for station in survey.stations if station.control] == ["C"]
    assert len(survey.sessions) == 3


@pytest.mark.slow
def test_a_mark_s_type_is_no_part_of_its_name():
    assert gpsmip.design(MORE_OTHER / "type-and-name.txt", receivers=2).survey.stations[0].name == "North spur"


@pytest.mark.slow
def test_too_few_baselines_are_given_their_mend():
    design = gpsmip.design(MORE_OTHER / "three-marks.csv", MORE_OTHER / "star.csv", receivers=3)
    assert "add baselines there, or use --repeat" in " ".join(design.warnings)
