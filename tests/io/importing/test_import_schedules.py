"""Plans that are read from a schedule, as people write one."""

import pytest
from conftest import INSTANCES, line_survey
from sample_tables import PAPER_TABLE

import gpsmip
from gpsmip import InputError


def test_a_schedule_as_the_paper_writes_it(cli, save):
    schedule = save("p.csv", PAPER_TABLE)
    assert cli("check", INSTANCES / "fundy.json", schedule, "--json").json["cost"] == 297
    assert cli("solve", INSTANCES / "fundy.json", "--initial", schedule, "--json").json["saving"] == 1
    faulty = save("q.csv", PAPER_TABLE.replace("2,3", "2,6"))
    assert "row 3: no session has the stations" in cli("check", INSTANCES / "fundy.json", faulty).err


def test_a_schedule_may_show_an_idle_receiver_where_it_waits(save):
    survey = gpsmip.example("malta")
    plan = gpsmip.read_plan(INSTANCES / "plans/malta.table11.json")
    lines = ["Day,Session,R1,R2,R3"]
    for day in plan.days:
        positions = dict.fromkeys(["R1", "R2", "R3"], "")
        for number, visit in enumerate(day.sessions, 1):
            positions |= visit.receivers
            lines.append(",".join([str(day.day), str(number), *positions.values()]))
    assert gpsmip.read_plan(save("p.csv", "\n".join(lines)), survey) == plan


def test_the_plans_frame_reads_back(save):
    survey = gpsmip.example("fundy")
    frame = gpsmip.solve(survey).plan.to_frame()
    plan = gpsmip.read_plan(save("p.csv", frame.to_csv(index=False)), survey)
    assert gpsmip.check(survey, plan).cost == 296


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


def test_a_plan_given_as_the_survey(cli):
    assert "this is a plan" in cli("check", INSTANCES / "plans/fundy.table9.json", INSTANCES / "fundy.json").err
