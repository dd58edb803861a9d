"""The layouts of a table of sessions, its optional columns, and its faults."""

import pytest
from conftest import SESSIONS

from gpsmip import InputError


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
    sessions = imported(content).survey.sessions
    assert [(s.id, s.stations) for s in sessions] == [("S1", ("Alpha", "Bravo")), ("S2", ("Bravo", "007"))]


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
    assert draft.survey.different_days == (("A", "B"),)
    assert "columns not used: colour" in draft.warnings[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SESSIONS + "S3,Alpha;Brovo\n", "row 4: there is no station 'Brovo'; did you mean 'Bravo'"),
        (SESSIONS + "S3,Alpha;7\n", "did you mean '007'.*leading zeros"),
        (SESSIONS + "S1,Alpha;007\n", "row 4: session 'S1' is a duplicate of row 2"),
        ("from,to\nAlpha,Alpha\n", "row 2: 'Alpha' is there twice"),
        ("from,to\nAlpha,\n", "row 2: a baseline needs"),
        ("session,station,duration\nS,Alpha,60\nS,Bravo,90\n", "row 3: its duration differs"),
        ("session,station,different days\nS,Alpha,a\nS,Bravo,b\n", "row 3: its Different days differs"),
        ("session,stations,duration\nS,Alpha,Bravo,60\n", "row 2: '60' is in a column with no header"),
        ("session,stations\n", "found no rows of stations"),
    ],
)
def test_faults_in_sessions(imported, content, message):
    with pytest.raises(InputError, match=f"s.csv.*{message}"):
        imported(content)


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


def test_an_opening_that_takes_its_pm_from_the_closing_is_not_doubted(imported):
    draft = imported("id,stations,opens,closes\nS,Alpha;Bravo,1:00,4:00 pm\n")
    assert draft.survey.sessions[0].window == ("13:00", "16:00")
    assert draft.warnings == ()


def test_unusual_ticks_earn_one_warning(imported):
    draft = imported("Station,Alpha,Bravo,007\nS1,a,b,\nS2,,b,c\n")
    assert [session.stations for session in draft.survey.sessions] == [("Alpha", "Bravo"), ("Bravo", "007")]
    assert len([warning for warning in draft.warnings if "read only as a tick" in warning]) == 1
