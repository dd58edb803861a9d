"""`compare`: its rows, its files, and the wrong answers that it must catch."""

import csv
import json

import openpyxl
import pytest
from conftest import INSTANCES

import gpsmip
from gpsmip.arrays import NEVER
from gpsmip.placement.plans import cost_of
from gpsmip.problem.calendar import Route
from gpsmip.solvers import SOLVERS, Solver

FOUR_POINTS = INSTANCES / "four-points.json"
POOR = [Route(kind=0, sessions=(0, 4, 1, 3, 2, 5))]


def calls_a_poor_plan_optimal(problem, run):
    cost = cost_of(problem, POOR)
    run.offer(POOR, cost)
    run.prove(cost)


def overstates_its_bound(problem, run):
    run.prove(12)


def denies_any_plan(problem, run):
    run.prove(NEVER)


def understates_its_cost(problem, run):
    run.offer(POOR, 1)


def drops_a_session(problem, run):
    run.offer([Route(kind=0, sessions=(0, 1))], 10)


@pytest.mark.parametrize(
    "lie", [calls_a_poor_plan_optimal, overstates_its_bound, denies_any_plan, understates_its_cost, drops_a_session]
)
def test_compare_catches_a_solver_that_lies(cli, monkeypatch, lie):
    monkeypatch.setitem(SOLVERS, "liar", Solver(f"{__name__}:{lie.__name__}"))
    code, out, _ = cli("compare", FOUR_POINTS, "--solver", "bnb,liar")
    assert code == 1
    assert "CONTRADICTION: four-points: " in out
    assert "liar" in out.split("CONTRADICTION")[1]


@pytest.mark.parametrize("lie", [understates_its_cost, drops_a_session])
def test_solve_never_returns_a_wrong_plan(cli, monkeypatch, lie):
    monkeypatch.setitem(SOLVERS, "liar", Solver(f"{__name__}:{lie.__name__}"))
    code, out, err = cli("solve", FOUR_POINTS, "--solver", "liar")
    assert code == 4
    assert out == ""
    assert "wrong plan" in err


@pytest.mark.slow
def test_a_folder_of_surveys_on_both_formulations(cli):
    outcome = cli(
        "compare", INSTANCES / "small", "--solver", "bnb", "--solver", "cpsat", "--formulation", "both", "--json"
    )
    assert outcome.code == 0
    assert outcome.json["agree"]
    assert len(outcome.json["rows"]) == 40
    assert {row["status"] for row in outcome.json["rows"]} == {"optimal", "infeasible", "unsupported"}


def test_runs_measure_a_heuristic_against_the_proof():
    survey = gpsmip.generate(15, 2)
    frame = gpsmip.compare(survey, ["cpsat", "anneal", "swap-anneal"], runs=4).to_frame().set_index("solver")
    costs = [gpsmip.solve(survey, "swap-anneal", seed=seed).cost for seed in range(4)]
    gaps = [(cost - frame.cost["cpsat"]) / cost for cost in costs]
    row = frame.loc["swap-anneal"]
    assert row["runs"] == 4
    assert row["best_gap"] == pytest.approx(min(gaps))
    assert row["mean_gap"] == pytest.approx(sum(gaps) / 4)
    assert row["worst_gap"] == pytest.approx(max(gaps))
    assert row["hit_rate"] == pytest.approx(gaps.count(0) / 4)
    assert frame.hit_rate["anneal"] == 1


def test_someone_elses_plan_joins_the_table(cli, tmp_path):
    plan = INSTANCES / "plans/four-points.table1.json"
    assert cli("compare", FOUR_POINTS, "--solver", "bnb", "--plan", plan, "-o", "t.csv", "-o", "t.json").code == 0
    row = next(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert row["cost"] == "17"
    assert float(row["gap"]) == 6 / 17
    assert json.loads((tmp_path / "t.json").read_text())["rows"][0]["cost"] == 17


def test_an_invalid_plan_is_shown_as_such(cli):
    code, out, _ = cli("compare", FOUR_POINTS, "--solver", "bnb", "--plan", INSTANCES / "plans/fundy.table9.json")
    assert code == 1
    assert "invalid" in out


def test_traces_name_their_seeds():
    table = gpsmip.compare(gpsmip.example("fundy"), ["anneal"], seed=5, runs=2)
    assert [trace["seed"] for trace in table.traces] == [5, 6]


def test_an_unused_sheet_gets_a_warning(cli, tmp_path):
    gpsmip.save(gpsmip.example("fundy"), tmp_path / "s.xlsx")
    book = openpyxl.load_workbook(tmp_path / "s.xlsx")
    book.create_sheet("Extra sessions").append(["S9", "1", "2"])
    book.save(tmp_path / "s.xlsx")
    assert "Extra sessions" in cli("compare", "s.xlsx", "--solver", "bnb").err
