import json
import sys

import pytest
from conftest import INSTANCES, instance, line_survey
from exhaustive import optimum

import gpsmip

FUNDY = INSTANCES / "fundy.json"


def test_the_table_and_the_saving(cli):
    code, out, err = cli("solve", FUNDY, "--initial", INSTANCES / "plans/fundy.observed.json")
    assert (code, err) == (0, "")
    assert all(part in out for part in ("Day  Session  R1", "Cost 296", "proved optimal", "(300): 4", "gap 0%"))


def test_json_is_a_plan_file_that_check_accepts(cli, tmp_path):
    printed = cli("solve", FUNDY, "--json", "-o", "plan.json").json
    assert printed == json.loads((tmp_path / "plan.json").read_text())
    assert [printed[key] for key in ("format", "status", "cost", "bound", "gap", "stopped_by")] == [
        1,
        "optimal",
        296,
        296,
        0,
        "finished",
    ]
    assert sum(day["cost"] for day in printed["days"]) == 296
    assert printed["days"][0]["return"].keys() == {"cost", "end"}
    assert printed["days"][0]["sessions"][0].keys() == {"id", "receivers", "cost", "start", "end"}
    assert cli("check", FUNDY, "plan.json").code == 0


def test_exit_codes(cli):
    assert cli("solve", FUNDY, "--receivers", 1).code == 1
    assert cli("solve", "missing.json").code == 2
    assert cli("solve", FUNDY, "--solver", "cbcc") == (
        2,
        "",
        "error: solver: there is no 'cbcc'; did you mean 'cbc'?\n",
    )
    assert cli("solve", FUNDY, "--time-limit", "nan").code == 2
    unknown = cli("solve", FUNDY, "--time-limit", 0, "--json")
    assert (unknown.code, unknown.json["status"], unknown.json["stopped_by"]) == (3, "unknown", "time_limit")


@pytest.mark.parametrize(
    ("flags", "change"),
    [
        (["--receivers", 3], {"receivers": 3}),
        (["--objective", "sum"], {"objective": "sum"}),
        (["--day-length", "2:30"], {"days": {"length": 150}}),
        (["--day-length", "2.5h", "--day-cost", 7.5], {"days": {"length": 150, "cost": 7.5}}),
        (["--day-length", "150", "--max-days", 1], {"days": {"length": 150, "max": 1}}),
    ],
)
def test_overrides_are_recorded_so_that_check_accepts_the_plan(cli, save, flags, change):
    data = line_survey(sessions=[session | {"duration": 30} for session in line_survey()["sessions"]])
    best = optimum(data | change)
    assert cli("solve", save("s.json", data), *flags, "--json", "-o", "p.json").json["cost"] == best
    assert best is None or cli("check", "s.json", "p.json", "--json").json == {
        "valid": True,
        "cost": best,
        "violations": [],
    }


def test_replanning(cli):
    plan = cli("solve", FUNDY, "--done", "2-3,2-4", "--done", "1-4", "--first-day", 3, "--json", "-o", "p.json").json
    assert [day["day"] for day in plan["days"]] == [3, 4]
    assert sum(len(day["sessions"]) for day in plan["days"]) == 5
    assert cli("check", FUNDY, "p.json").code == 0
    assert "did you mean '2-3'" in cli("solve", FUNDY, "--done", "2_3").err


def test_nothing_left_to_do():
    survey = gpsmip.example("fundy")
    result = gpsmip.solve(survey, done=[session.id for session in survey.sessions])
    assert (result.status, result.cost, result.plan.days) == ("optimal", 0, ())
    assert gpsmip.check(survey, result.plan).valid and result.plan.to_frame().empty


def test_an_initial_plan_is_never_lost(solver):
    observed = gpsmip.read_plan(INSTANCES / "plans/fundy.observed.json")
    result = gpsmip.solve(gpsmip.example("fundy"), solver, initial=observed, time_limit=0)
    assert result.cost <= result.initial_cost == 300


def test_an_initial_plan_drops_done_sessions():
    result = gpsmip.solve(gpsmip.example("fundy"), initial=instance("plans/fundy.observed"), done=["2-3"])
    assert (result.initial_cost, result.warnings) == (279, ())


def test_an_invalid_initial_plan_is_not_dropped_in_silence(solver):
    plan = instance("plans/fundy.observed")
    plan["days"][1]["sessions"][0] = plan["days"][0]["sessions"][0]
    result = gpsmip.solve(gpsmip.example("fundy"), solver, initial=plan)
    assert result.cost == 296 and result.saving is None and "initial plan is not valid" in result.warnings[0]


def test_a_session_of_permanent_stations_is_left_out_with_a_warning(cli, save):
    data = line_survey(stations=[{"name": name, "permanent": True} for name in "CD"])
    code, out, err = cli("solve", save("s.json", data))
    assert code == 0 and "CD" not in out and "warning: left out" in err


def test_examples(cli, save):
    assert "malta" in cli("example").out
    assert gpsmip.read(save("m.json", cli("example", "malta").out)) == gpsmip.example("malta")
    assert cli("--version").out == f"gpsmip {gpsmip.__version__}\n"


def test_the_frame_has_a_row_for_each_receiver_at_work(capfd):
    frame = gpsmip.solve(gpsmip.example("fundy")).plan.to_frame()
    assert frame.shape == (16, 6) and set(frame.receiver) == {"R1", "R2"}
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_progress_reaches_a_callback():
    seen = []
    result = gpsmip.solve(gpsmip.generate(40), "anneal", time_limit=1.5, progress=seen.append)
    assert len(seen) > 3 and seen[-1].cost == result.cost


@pytest.mark.parametrize(
    ("terminal", "flags", "shown"), [(True, [], True), (True, ["--quiet"], False), (False, [], False)]
)
def test_the_progress_line_is_for_terminals(cli, monkeypatch, terminal, flags, shown):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal, raising=False)
    assert ("best 296  bound 296  gap 0%" in cli("solve", FUNDY, *flags).err) == shown


def test_a_name_cannot_give_orders_to_the_terminal(cli, save):
    out = cli("solve", save("s.json", line_survey(name="\x1b[2J[bold]x"))).out
    assert "\x1b" not in out and "[bold]x" in out


@pytest.mark.slow
def test_a_replan_does_not_warn_that_the_old_plan_no_longer_fits():
    survey = gpsmip.example("valley")
    result = gpsmip.solve(survey, initial=gpsmip.solve(survey).plan, first_day=2)
    assert not [warning for warning in result.warnings if "initial" in warning]


@pytest.mark.slow
def test_verbose_shows_the_search_and_the_library_is_otherwise_silent(cli, save):
    survey = save("s.json", gpsmip.example("library:days-60-r3").to_dict())
    shown = cli("solve", survey, "-v", "--json")
    assert shown.json["status"] == "optimal"
    assert all(words in shown.err for words in ("branch-and-price", "root bound", "cuts", "routes listed", "nodes"))
    assert cli("solve", survey, "--json").err == ""
