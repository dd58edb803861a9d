"""A campaign under way in a workbook: written, read back, filled in by hand, and imported from."""

import datetime as dt

import pytest
from conftest import SESSIONS, STATIONS
from openpyxl import load_workbook
from sample_tables import UNDER_WAY

import gpsmip
from gpsmip.io.importing.workbook.layout import HEADERS
from gpsmip.model.parts import Mishap, Observed

PLACES = [station["name"] for station in UNDER_WAY["stations"]]
MATRIX = {"places": PLACES, "minutes": [[0 if row == column else 9 for column in PLACES] for row in PLACES]}


@pytest.fixture
def workbook(tmp_path):
    """Save a survey, and then set cells, such as Observed_B2, or settings, such as Time_now."""

    def write(survey=UNDER_WAY, **cells):
        path = tmp_path / "s.xlsx"
        gpsmip.save(gpsmip.Survey.from_dict(survey), path)
        book = load_workbook(path)
        settings = {label.value: value for label, value, _ in book["Settings"].rows}
        for name, value in cells.items():
            label = name.replace("_", " ")
            sheet, _, address = label.rpartition(" ")
            cell = settings[label] if label in settings else book[sheet][address]
            cell.value = value
        book.save(path)
        return path

    return write


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"travel": MATRIX, "change_penalty": 0},
        {"days": {}},
        {"days": {"first": 5}},
        {"receivers": None, "days": {"first": 2, "now": {"time": "10:00", "at": {"R2": "Ford"}}}},
        {"sessions": UNDER_WAY["sessions"][3:], "days": {"first": 1, "now": {"time": "10:00"}}},
    ],
)
def test_the_record_is_read_back_whole(workbook, changes):
    warnings = []
    again = gpsmip.read(workbook(UNDER_WAY | changes), on_warning=warnings.append)
    assert again.to_dict() == gpsmip.Survey.from_dict(UNDER_WAY | changes).to_dict()
    assert warnings == []


def test_every_key_of_the_record_has_a_column():
    assert {heading.lower() for heading in HEADERS["Mishaps"]} == set(Mishap.model_fields)
    assert set(Observed.model_fields) - {heading.lower() for heading in HEADERS["Observed"]} == {"receivers"}


def test_a_session_typed_into_the_template_is_done_and_the_first_day_follows(workbook):
    valley = gpsmip.example("valley")
    first = valley.sessions[0]
    times = {"Observed_C2": dt.time(9, 12), "Observed_D2": "1:20 pm"}
    path = workbook(valley.to_dict(), Observed_A2=first.id.lower(), Observed_B2=1, **times)
    survey = gpsmip.read(path)
    assert survey.sessions[0].done and survey.days.first == 2
    assert survey.sessions[0].observed == Observed(day=1, start="09:12", end="13:20")


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"Observed_A2": "S9"}, "sheet Observed, row 2: there is no session 'S9'"),
        ({"Observed_B2": None}, "row 2: session S1 has no day"),
        ({"Observed_B2": dt.date(2027, 5, 1)}, "row 2: '2027-05-01' is not the number of one day"),
        ({"Observed_B4": 2}, "row 4: an earlier row gives session S2 another day"),
        ({"Observed_F4": "012"}, "row 4: '012' is not a station of session S2"),
        ({"Observed_E4": "Old"}, "row 4: an earlier row has 'Old' on 'Ford'"),
        ({"Observed_E4": None}, "row 4: the receiver is missing"),
        ({"Sessions_H2": "no"}, "row 2: it is observed, but done is false"),
        ({"Sessions_I2": "2-3"}, "sheet Sessions, row 2: '2-3' is not the number of one day"),
        ({"Crews_now_A2": "Blue"}, "sheet Crews now, row 2: there is no receiver 'Blue'"),
        ({"Time_now": None, "Break_taken": None}, "sheet Crews now: it needs Time now"),
        ({"Time_now": None}, "Break taken is for a day under way"),
        ({"First_day": None}, "Time now needs First day"),
        ({"Mishaps_A2": "flooded"}, "sheet Mishaps, row 2: kind"),
    ],
)
def test_slips_are_explained(workbook, cells, words):
    with pytest.raises(gpsmip.InputError) as error:
        gpsmip.read(workbook(**cells))
    assert words in str(error.value)


def test_an_import_from_the_workbook_keeps_the_record(workbook):
    path = workbook()
    draft = gpsmip.import_survey(path, path, base="Office")
    imported, original = draft.survey.to_dict(), gpsmip.read(path).to_dict()
    for key in ("sessions", "receivers", "days", "change_penalty", "mishaps"):
        assert imported[key] == original[key]
    assert "Under way: kept 3 observed sessions, 2 promised days, 4 mishaps" in "\n".join(draft.notes)
    later = gpsmip.import_survey(path, path, first_day=3, day_length="9h").survey
    assert (later.days.first, later.days.now, later.days.length, later.sessions[0].observed.day) == (3, None, 540, 1)
    assert gpsmip.import_survey(path, path, change_penalty=77).survey.change_penalty == 77
    with pytest.raises(gpsmip.InputError, match=r"does not fit these options.*no receiver 'Red; 1'"):
        gpsmip.import_survey(path, path, receivers=4)


def test_a_record_that_cannot_be_kept_is_warned_of(workbook, save):
    draft = gpsmip.import_survey(workbook(), save("new.csv", "session,stations\nN1,Ford;012\n"))
    assert any("starts afresh, without 3 observed sessions" in warning for warning in draft.warnings)
    path = workbook(Observed_A2="S9")
    assert any("are left out, since" in warning for warning in gpsmip.import_survey(path, path).warnings)


def test_promised_days_are_imported_from_any_table(save):
    sessions = save("s.csv", "session,stations,promised day\nS1,Alpha;Bravo,2\nS2,Bravo;007,\n")
    survey = gpsmip.import_survey(save("m.csv", STATIONS), sessions).survey
    assert [session.promised for session in survey.sessions] == [2, None]


@pytest.mark.parametrize("command", ["import --sessions s.csv", "design --receivers 2"])
def test_no_command_writes_over_a_record(cli, save, command):
    save("s.csv", SESSIONS)
    code, _, err = cli(*command.split(), "--stations", save("m.csv", STATIONS), "-o", save("mine.json", UNDER_WAY))
    assert code == 2 and "3 observed sessions" in err and "would be lost" in err
