import math

import pytest
from conftest import instance, line_survey

import gpsmip
from gpsmip import InputError, Survey
from gpsmip.model.quantities import parse_minutes


def one_session(**more):
    return [{"id": "S", "stations": ["A", "B"]} | more]


def matrix(cell):
    return {"places": ["Base", "A", "B", "C", "D"], "minutes": [[cell] * 5] * 5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"recievers": 2}, "recievers: unknown key; did you mean 'receivers'"),
        ({"days": {"lenght": 5}}, "days.lenght: unknown key; did you mean 'length'"),
        ({"sessions": one_session(durration=1)}, r"sessions\[0\].durration \('S'\).*'duration'"),
        ({"sessions": one_session(duration=-1)}, "negative"),
        ({"sessions": one_session(duration="60")}, "remove the quotes"),
        ({"sessions": one_session(duration=True)}, "expected a number"),
        ({"sessions": one_session(window=["8", "9:00"])}, r"window\[0\].*HH:MM"),
        ({"sessions": one_session(window=["8:00"])}, "two items"),
        ({"sessions": one_session(stations=[])}, "list at least one"),
        ({"sessions": one_session(stations=["A", "A"])}, "'A' twice"),
        ({"sessions": one_session(stations="AB")}, "expected a list"),
        ({"sessions": one_session(stations=["A", "base"])}, "did you mean 'Base'"),
        ({"sessions": one_session(id=7)}, "put it in quotes"),
        ({"sessions": one_session(baselines=[["A", "C"]])}, "two stations of this session"),
        ({"sessions": one_session() * 2}, "'S' is there twice"),
        ({"different_days": [["AB", "BX"]]}, r"different_days\[0\]: no session 'BX'"),
        ({"receivers": 0}, "from 1 to 32"),
        ({"receivers": 2.5}, "whole number"),
        ({"receivers": [{"name": "R", "avoid": ["Z"]}]}, r"receivers\[0\].avoid"),
        ({"objective": "min"}, "'max' or 'sum'"),
        ({"format": 2, "hotels": []}, "^format 2 is newer"),
        ({"base": None, "days": {"length": 5}}, "a day for each session would be free"),
        ({"travel": matrix(math.nan)}, r"cell \[0\]\[1\].*finite"),
        ({"travel": matrix(1e18)}, "above the limit.*null marks"),
        ({"travel": matrix("5")}, "expected a number"),
        ({"travel": {"places": ["A", "B"], "minutes": [[0, 1], [1]]}}, r"row \[1\] has 1 values"),
        ({"travel": {"places": ["A"], "minutes": [[0, 1], [1, 0]]}}, "2 rows for 1 places"),
        ({"travel": matrix(1) | {"speed_kmh": 5}}, "not both"),
        ({"stations": [{"name": "A", "lat": 100, "lon": 5}]}, "swapped"),
        ({"stations": [{"name": "A", "lat": 1}]}, "both lat and lon"),
        ({"stations": [{"name": "Z"}], "sessions": one_session(stations=["Z"])}, "'Z' has no travel times"),
    ],
)
def test_a_fault_is_named_with_its_place_and_mend(change, message):
    with pytest.raises(InputError, match=message):
        Survey.from_dict(line_survey() | change)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[1]", "is a JSON object"),
        ("null", "is a JSON object"),
        ("", "empty"),
        ('{\n"a": 1,,}', "line 2, column 8"),
        ('{"base": "A", "base": "B"}', "'base' is twice"),
        ("[" * 100_000, "nested too deeply"),
        (b'{"name": "G\xe4"}', "save the file as UTF-8"),
        ("{}", "sessions: this key is missing"),
    ],
    ids=range(8),
)
def test_a_malformed_file_exits_2(cli, save, content, message):
    code, out, err = cli("solve", save("bad.json", content))
    assert (code, out) == (2, "")
    assert "bad.json" in err
    assert message in err


@pytest.mark.parametrize(
    ("written", "kept"), [(1.0005, 1.001), (2.0015, 2.002), (0.0004, 0), (8.3455, 8.346), (1.1, 1.1)]
)
def test_decimals_round_once_halves_up(written, kept):
    survey = Survey.from_dict(line_survey(travel=matrix(written), move_penalty=written))
    assert survey.move_penalty == survey.to_dict()["travel"]["minutes"][0][1] == kept


def test_the_diagonal_is_ignored():
    data = line_survey()
    for number, value in enumerate([None, 1e30, 9999, -1, 0]):
        data["travel"]["minutes"][number][number] = value
    assert Survey.from_dict(data) == Survey.from_dict(line_survey())


@pytest.mark.parametrize("name", ["malta", "fundy", "small/tight-046"])
def test_a_survey_survives_a_round_trip(name):
    survey = Survey.from_dict(instance(name))
    assert Survey.from_dict(survey.to_dict()) == survey


def test_grid_travel_rounds_halves_up_then_adds_setup():
    stations = [{"name": "O", "x": 0, "y": 0}, {"name": "A", "x": 1500, "y": 2000}]
    travel = {"speed_kmh": 60, "detour": 1, "setup": 0.25}
    survey = Survey(base="O", stations=stations, sessions=one_session(stations=["A"]), travel=travel)
    assert gpsmip.solve(survey).cost == 6.5


@pytest.mark.parametrize(
    ("text", "minutes"), [("600", 600), ("10h", 600), ("9:30", 570), ("1h30", 90), (" 1.5 H", 90), ("45 min", 45)]
)
def test_minutes_as_people_type_them(text, minutes):
    assert parse_minutes(text) == minutes


@pytest.mark.parametrize("text", ["", "h", "-5", "1:75", "soon", "1e9"])
def test_minutes_that_make_no_sense(text):
    with pytest.raises(InputError, match="not a length of time"):
        parse_minutes(text)
