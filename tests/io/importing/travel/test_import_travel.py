"""Travel times from tables and from saved routing replies."""

import pytest
from conftest import SESSIONS, SHARED, STATIONS, needs_shared
from sample_tables import MINUTES, POINTS, SECONDS

import gpsmip
from gpsmip import InputError


def minutes_of(draft):
    return draft.survey.to_dict()["travel"]["minutes"]


@pytest.mark.parametrize(
    "content",
    [
        ",Alpha,Bravo,007\nAlpha,0,90,20\nBravo,60,0,30\n007,20,30,0\n",
        "Drive times\nfrom/to;Alpha;Bravo;007\n007;0:20;30,0;-\nalpha;-;1h30;20\nBravo;1:00;-;30 min\n",
        "Alpha,Bravo,007\nAlpha,,90,20\nBravo,60,,30\n007\n",
        "0,90,20\n60,0,30\n20,30,0\n",
        "from,to,minutes\nAlpha,Bravo,90\nBravo,Alpha,60\nAlpha,007,20\n007,Bravo,30\n",
        "origin,destination,time (s)\nAlpha,Bravo,5400\nBravo,Alpha,3600\nAlpha,007,1200\n007,Bravo,1800\n",
        "Alpha,Bravo,90\nBravo,Alpha,60\nAlpha,007,20\nBravo,007,30\n",
        {"code": "Ok", "durations": SECONDS, "sources": [{"location": point} for point in POINTS]},
        {
            "durations": [row[::-1] for row in SECONDS[::-1]],
            "sources": [{"location": p} for p in POINTS[::-1]],
            "metadata": {},
        },
        {"sources_to_targets": [[{"time": time, "distance": 1} for time in row] for row in SECONDS]},
        {"sources_to_targets": {"durations": SECONDS}, "sources": [[{"lon": x, "lat": y} for x, y in POINTS]]},
    ],
)
def test_forms_of_travel(imported, content):
    travel = imported(travel=content).survey.to_dict()["travel"]
    order = [travel["places"].index(name) for name in ("Alpha", "Bravo", "007")]
    assert [[travel["minutes"][i][j] for j in order] for i in order] == MINUTES


def test_mirroring_is_reported_and_gaps_are_filled_only_on_request(imported):
    legs = "from,to,minutes\nAlpha,Bravo,90\nBravo,007,30\n"
    with pytest.raises(InputError, match=r"missing, such as Alpha to 007.*--fill paths"):
        imported(travel=legs)
    draft = imported(travel=legs, fill="paths", stations=None)
    assert minutes_of(draft)[2] == [120, 30, 0]
    assert "mirrored" in draft.warnings[0]
    assert minutes_of(imported(travel=legs, fill="coordinates", speed=60, detour=1))[2] == [8, 30, 0]
    assert minutes_of(imported(travel=legs + "Alpha,007,x\n", fill="paths"))[2] == [None, 30, 0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",Alpha,Bravo,007\nAlpha,0,90,20\nBravo,60,0,30\n", "not square"),
        ("from,to,km\nAlpha,Bravo,5\n", "holds travel times"),
        ("from,to,minutes\nAlpha,Bravo,5\nAlpha,Bravo,6\n", "row 3: an earlier row"),
        ("from,to,minutes\nAlpha,Bravo,-5\n", "row 2: .*negative"),
        ("from,to,minutes\nAlpha,Bravo,5\nBravo,0007,5\n", "no times for '007'; did you mean '0007'"),
        ({"durations": SECONDS[:2]}, "not square: it has 2 sources and 3 destinations"),
        ({"durations": [[0, 1], [1, 0]]}, "2 points, but there are 3 stations"),
        ({"code": "NoTable"}, "this reply is an error"),
    ],
)
def test_faults_in_travel(imported, content, message):
    with pytest.raises(InputError, match=rf"t\.(csv|json).*{message}"):
        imported(travel=content)


@needs_shared
def test_public_routing_replies(save):
    def minutes(name):
        reply = SHARED / "public/forms" / name
        return minutes_of(gpsmip.import_survey(save("m.csv", STATIONS), save("s.csv", SESSIONS), travel=reply))

    assert minutes("mapbox_matrix_3x3.json")[0] == [0, 30.6, 21.537]
    assert minutes("osrm_table_docs.json")[1] == [3.317, 0, 4.732]
    with pytest.raises(InputError, match="not square"):
        minutes("mapbox_matrix_2x3.json")


def test_a_square_table_padded_with_zeros_in_hours_or_in_kilometres(imported):
    table = ",Alpha,Bravo,007\nAlpha,0,1.5,2\nBravo,0,0,0.5\n007,0,0,0\n"
    draft = imported(travel="Times in hours\n" + table)
    assert minutes_of(draft)[0] == [0, 90, 120]
    assert "half of the table is zeros" in draft.warnings[0]
    with pytest.raises(InputError, match="holds distances"):
        imported(travel="km" + table)
