"""Sessions, travel, the command, the workbook and the schema."""

import json

import jsonschema
import pandas as pd
import pytest
import random_surveys
from conftest import INSTANCES, ROOT, SESSIONS, SHARED, STATIONS, line_survey, needs_shared
from openpyxl import load_workbook

import gpsmip
from gpsmip import InputError
from gpsmip.model.survey import fingerprint

TIMES = [[0, 90, 20], [60, 0, 30], [20, 30, 0]]


@pytest.mark.parametrize(
    "content",
    [
        SESSIONS,
        'Sessions for May\n\nID,Stations\nS1,"alpha, BRAVO"\nS2,Bravo 007\n',
        "session,stations\nS1,Alpha,Bravo\nS2,Bravo,007\n",
        "Session;Station 1;Station 2;Station 3\nS1;Alpha;Bravo;\nS2;Bravo;007;-\n",
        "session,Red,Blue\nS1,Alpha,Bravo\nS2,Bravo,007\n",
        "session,station\nS1,Alpha\nS2,Bravo\nS1,Bravo\nS2,007\n",
        "session,receiver,station\nS1,R1,Alpha\n,R2,Bravo\nS2,R1,Bravo\n,R2,007\n",
        "from,to\nAlpha,Bravo\nBravo,007\n",
        "S1,Alpha,Bravo\nS2,Bravo,007\n",
        "S1 Alpha Bravo\nS2 Bravo 007\n",
        "Alpha\tBravo\nBravo\t007\n",
    ],
)
def test_layouts_of_sessions(imported, content):
    assert [(s.id, s.stations) for s in imported(content).survey.sessions] == [
        ("S1", ("Alpha", "Bravo")),
        ("S2", ("Bravo", "007")),
    ]


def test_session_letters_that_each_day_uses_afresh_stay_apart(imported):
    sessions = imported("day,session,station\n38,A,Alpha\n38,A,Bravo\n39,A,007\n").survey.sessions
    assert [(s.id, len(s.stations)) for s in sessions] == [("38-A", 2), ("39-A", 1)]


def test_rules_in_the_sessions_table(imported):
    content = (
        "id,stations,duration,window,days,done,different days,colour\n"
        "A,Alpha,1h30,9:00-1:15 pm,1-3,,x,red\nB,007,,,,yes,X,\n"
    )
    draft = imported(content, duration=45, base="alpha")
    assert draft.survey.to_dict()["sessions"] == [
        {"id": "A", "stations": ["Alpha"], "duration": 90, "window": ["09:00", "13:15"], "days": [1, 2, 3]},
        {"id": "B", "stations": ["007"], "duration": 45, "done": True},
    ]
    assert draft.survey.different_days == (("A", "B"),) and "columns not used: colour" in draft.warnings[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SESSIONS + "S3,Alpha;Brovo\n", "row 4: there is no station 'Brovo'; did you mean 'Bravo'"),
        (SESSIONS + "S3,Alpha;7\n", "did you mean '007'.*leading zeros"),
        (SESSIONS + "S1,Alpha;007\n", "row 4: session 'S1' is a duplicate of row 2"),
        ("from,to\nAlpha,Alpha\n", "row 2: 'Alpha' is there twice"),
        ("from,to\nAlpha,\n", "row 2: a baseline needs"),
        ("session,station,duration\nS,Alpha,60\nS,Bravo,90\n", "row 3: its duration differs"),
        ("session,stations,duration\nS,Alpha,Bravo,60\n", "row 2: '60' is in a column with no header"),
        ("session,stations\n", "found no rows of stations"),
    ],
)
def test_faults_in_sessions(imported, content, message):
    with pytest.raises(InputError, match=f"s.csv.*{message}"):
        imported(content)


POINTS = [[-122.42, 37.78], [-122.462, 37.8962], [-122.48, 37.73]]
SECONDS = [[60 * minutes for minutes in row] for row in TIMES]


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
    assert [[travel["minutes"][i][j] for j in order] for i in order] == TIMES


def test_mirroring_is_told_and_gaps_are_filled_only_on_request(imported):
    legs = "from,to,minutes\nAlpha,Bravo,90\nBravo,007,30\n"
    with pytest.raises(InputError, match=r"missing, such as Alpha to 007.*--fill paths"):
        imported(travel=legs)
    draft = imported(travel=legs, fill="paths", stations=None)
    assert draft.survey.to_dict()["travel"]["minutes"][2] == [120, 30, 0] and "mirrored" in draft.warnings[0]
    assert imported(travel=legs, fill="coordinates", speed=60, detour=1).survey.to_dict()["travel"]["minutes"][2] == [
        8,
        30,
        0,
    ]
    assert imported(travel=legs + "Alpha,007,x\n", fill="paths").survey.to_dict()["travel"]["minutes"][2] == [
        None,
        30,
        0,
    ]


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
        sources = save("m.csv", STATIONS), save("s.csv", SESSIONS)
        return gpsmip.import_survey(*sources, travel=SHARED / "public/forms" / name).survey.to_dict()["travel"][
            "minutes"
        ]

    assert minutes("mapbox_matrix_3x3.json")[0] == [0, 30.6, 21.537]
    assert minutes("osrm_table_docs.json")[1] == [3.317, 0, 4.732]
    with pytest.raises(InputError, match="not square"):
        minutes("mapbox_matrix_2x3.json")


def test_frames():
    names = ["A", "B", "C"]
    sessions = pd.DataFrame({"id": [1, 2], "stations": [["A", "B"], ["B", "C"]], "duration": [30, None]})
    survey = gpsmip.import_survey(None, sessions, travel=pd.DataFrame(TIMES, names, names), base="C").survey
    assert [(s.id, s.duration) for s in survey.sessions] == [("1", 30), ("2", 0)]
    assert survey.to_dict()["travel"]["minutes"] == TIMES


def test_the_command_says_what_it_understood(cli, save):
    files = ["--stations", save("m.csv", STATIONS), "--sessions", save("s.csv", SESSIONS)]
    code, out, _ = cli("import", *files, "--base", "Alpha", "--permanent", "007", "--day-length", "9h", "-o", "s.json")
    assert code == 0 and all(
        part in out for part in ("Stations: 3", "WGS 84", "Extent", "50 km/h (assumed", "540 minutes")
    )
    assert cli("solve", "s.json").code == 0
    assert cli("import", *files, "-o", "m.csv").code == 2


def test_the_template_solves_and_is_not_overwritten(cli, tmp_path):
    assert cli("template", "t.xlsx").code == 0
    assert cli("solve", "t.xlsx", "--json").json["cost"] == gpsmip.solve(gpsmip.example("valley")).cost
    assert cli("template", "t.xlsx").code == 2
    book = load_workbook(tmp_path / "t.xlsx")
    book["Sessions"]["B3"] = "Chruch; Quarry"
    book.save(tmp_path / "t.xlsx")
    assert "sheet Sessions, row 3: there is no station 'Chruch'; did you mean 'Church'" in cli("solve", "t.xlsx").err


def test_a_workbook_can_express_every_rule(tmp_path):
    def essence(survey):
        data = survey.to_dict()
        return data | {"different_days": sorted(map(sorted, data.get("different_days", [])))}

    surveys = [gpsmip.Survey.from_dict(random_surveys.field_survey(seed)) for seed in range(40)]
    for survey in [*surveys, gpsmip.example("valley"), gpsmip.example("malta"), gpsmip.generate(5)]:
        gpsmip.save(survey, tmp_path / "s.xlsx")
        assert essence(again := gpsmip.read(tmp_path / "s.xlsx")) == essence(survey)
        assert fingerprint(again) == fingerprint(gpsmip.Survey.from_dict(again.to_dict()))


PAPER_TABLE = """Working day,Session,Receiver 1,Receiver 2,Cost
1,,Base,Base,
,A,2,3,30
,B,2,4,21
,C,1,4,15
,,Base,Base,30
2,,Base,Base,
,A,2,1,30
,B,3,4,77
,C,4,5,21
,D,6,5,21
,E,6,3,22
,,Base,Base,30
"""


def test_a_schedule_as_the_paper_writes_it(cli, save):
    schedule = save("p.csv", PAPER_TABLE)
    assert cli("check", INSTANCES / "fundy.json", schedule, "--json").json["cost"] == 297
    assert cli("solve", INSTANCES / "fundy.json", "--initial", schedule, "--json").json["saving"] == 1
    assert (
        "row 3: no session has the stations"
        in cli("check", INSTANCES / "fundy.json", save("q.csv", PAPER_TABLE.replace("2,3", "2,6"))).err
    )


def test_a_schedule_may_show_an_idle_receiver_where_it_waits(save):
    survey, plan = gpsmip.example("malta"), gpsmip.read_plan(INSTANCES / "plans/malta.table11.json")
    lines = ["Day,Session,R1,R2,R3"]
    for day in plan.days:
        at = dict.fromkeys(["R1", "R2", "R3"], "")
        for number, visit in enumerate(day.sessions, 1):
            at |= visit.receivers
            lines.append(",".join([str(day.day), str(number), *at.values()]))
    assert gpsmip.read_plan(save("p.csv", "\n".join(lines)), survey) == plan


def test_the_plans_frame_reads_back(save):
    result = gpsmip.solve(survey := gpsmip.example("fundy"))
    assert (
        gpsmip.check(survey, gpsmip.read_plan(save("p.csv", result.plan.to_frame().to_csv(index=False)), survey)).cost
        == 296
    )


def test_the_schema(cli):
    schema = cli("schema").json
    validator = jsonschema.Draft202012Validator(schema)
    validator.check_schema(schema)
    assert (
        schema["properties"].keys() == json.loads((ROOT / "docs/survey.schema.json").read_text())["properties"].keys()
    )
    for file in [*INSTANCES.glob("*.json"), *INSTANCES.glob("small/*.json")]:
        validator.validate(json.loads(file.read_text()))
    good = gpsmip.example("fundy").to_dict()
    assert not any(
        validator.is_valid(good | bad) for bad in ({"recievers": 2}, {"move_penalty": -1}, {"sessions": [{}]})
    )
    assert gpsmip.Survey.from_dict(good | {"$schema": "survey.schema.json"}) == gpsmip.example("fundy")


def test_another_column_of_station_names_stops_the_import_until_it_is_settled(imported):
    content = "session,station 1,station 2,meet at\nS1,Alpha,Bravo,007\n"
    with pytest.raises(InputError, match=r"'meet at' holds names of stations.*skip=meet at"):
        imported(content)
    assert imported(content, columns="skip=meet at").survey.sessions[0].stations == ("Alpha", "Bravo")
    assert imported(content, columns="stations=meet at").survey.sessions[0].stations == ("Alpha", "Bravo", "007")


def test_different_days_by_the_other_sessions_id(imported):
    content = "id,stations,different days\nS1,Alpha,S3\nS2,Bravo,no\nS3,007,s1\nS4,007,no\n"
    assert imported(content).survey.different_days == (("S1", "S3"),)


@pytest.mark.parametrize(
    ("text", "window"),
    [("1:00-4:00 PM", ("13:00", "16:00")), ("9-1 pm", ("09:00", "13:00")), ("9-12", ("09:00", "12:00"))],
)
def test_windows_as_people_type_them(imported, text, window):
    assert imported(f"id,stations,window\nS,Alpha,{text}\n").survey.sessions[0].window == window


@pytest.mark.parametrize(
    ("cells", "doubt"),
    [("1.30,", "check the durations"), ("45:00,", "check the durations"), ("60,9:00-1:00", "next morning")],
)
def test_unlikely_times_earn_a_warning(imported, cells, doubt):
    assert doubt in imported(f"id,stations,duration,window\nS,Alpha,{cells}\n").warnings[-1]


def test_a_square_table_padded_with_zeros_in_hours_or_in_kilometres(imported):
    table = ",Alpha,Bravo,007\nAlpha,0,1.5,2\nBravo,0,0,0.5\n007,0,0,0\n"
    draft = imported(travel="Times in hours\n" + table)
    assert (
        draft.survey.to_dict()["travel"]["minutes"][0] == [0, 90, 120]
        and "half of the table is zeros" in draft.warnings[0]
    )
    with pytest.raises(InputError, match="holds distances"):
        imported(travel="km" + table)


@pytest.mark.parametrize(
    "content",
    [
        "Session,R1,R2\nDay 1,,\nAB,A,B\nBC,C,B\nDay 2,,\nCD,C,D\n",
        "Date,Session,Tom,Ann\n15/03/2027,AB,A,B\n15/03/2027,BC,C,B\n16/03/2027,CD,C,D\n",
        "Day,Session,R1,R2\nMon,,A,B\n,,C,B\nTue,,C,D\n",
    ],
)
def test_a_schedules_days_are_never_merged(save, content):
    plan = gpsmip.read_plan(save("p.csv", content), gpsmip.Survey.from_dict(line_survey()))
    assert [(day.day, len(day.sessions)) for day in plan.days] == [(1, 2), (2, 1)]


def test_a_return_in_mid_day_is_not_dropped(save):
    file = save("p.csv", "Day,Session,R1,R2\n1,AB,A,B\n,,Base,Base\n,BC,C,B\n")
    with pytest.raises(InputError, match="row 3: crews return to the base in mid-day"):
        gpsmip.read_plan(file, gpsmip.Survey.from_dict(line_survey()))


def test_a_settings_unit_cannot_be_changed_in_silence(cli, tmp_path):
    cli("template", "t.xlsx")
    book = load_workbook(tmp_path / "t.xlsx")
    book["Settings"]["A7"] = "Speed (mph)"
    book.save(tmp_path / "t.xlsx")
    assert "row 7: this setting cannot be in 'mph'" in cli("solve", "t.xlsx").err


def test_no_command_writes_over_a_survey_workbook(cli, save):
    cli("template", "mine.xlsx")
    files = ["--stations", save("m.csv", STATIONS), "--sessions", save("s.csv", SESSIONS)]
    for command in (["import", *files], ["solve", INSTANCES / "fundy.json"]):
        assert "holds a survey" in cli(*command, "-o", "mine.xlsx").err


def test_a_plan_given_as_the_survey(cli):
    assert "this is a plan" in cli("check", INSTANCES / "plans/fundy.table9.json", INSTANCES / "fundy.json").err
