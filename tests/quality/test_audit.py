"""The audit, against networks whose answer is known and against simulated adjustments."""

import math
from itertools import combinations, pairwise

import numpy as np
import pytest
from audit_samples import about, network, plan_of
from conftest import SESSIONS, STATIONS, line_survey
from pytest import approx

import gpsmip
from gpsmip.model.survey import fingerprint

EVEN = {"sigma_h": (4, 0), "sigma_v": (9, 0)}
EVERYTHING = {"sigma_h": [3, 0.5], "sigma_v": [6, 0], "accuracy_h": 20, "accuracy_v": 32.5}
EVERYTHING |= {"occupations": 1, "repeat_gap": 90, "max_baseline": 25}
EVERYTHING |= {"control_sigma": [2.1, 0], "relative": [10, 2.5], "min_duration": [20, 1.5]}
EVERYTHING |= {"min_redundancy": 0.15, "occupation_days": 2}


@pytest.mark.parametrize(
    ("pairs", "variances", "redundancy"),
    [
        (pairwise(range(70)), range(70), 0),
        (pairwise([*range(70), 0]), [k * (70 - k) / 70 for k in range(70)], 1 / 70),
        ([(0, k) for k in range(1, 6)], [0, *[1] * 5], 0),
        ([(0, k) for k in range(1, 6)] * 2, [0, *[1 / 2] * 5], 1 / 2),
        (combinations(range(7), 2), [0, *[2 / 7] * 6], 5 / 7),
    ],
    ids=["chain", "loop", "star", "star twice", "complete"],
)
def test_closed_forms(pairs, variances, redundancy):
    outcome = gpsmip.audit(network(pairs), **EVEN)
    assert [mark.horizontal_mm for mark in outcome.stations] == approx(2.4477 * 4 * np.sqrt(variances))
    assert [mark.vertical_mm for mark in outcome.stations] == approx(1.96 * 9 * np.sqrt(variances))
    assert all(line.redundancy == approx(redundancy) for line in outcome.baselines)
    assert len(about(outcome, "unchecked")) == (0 if redundancy else len(outcome.baselines))
    assert bool(outcome) == outcome.holds == bool(redundancy)


def test_rounding_hides_no_unchecked_baseline_of_a_long_chain():
    points = dict(enumerate(np.random.default_rng(0).uniform(0, 10, (1000, 2)).cumsum(axis=0).tolist()))
    points[0] = (-900_000, 0)
    outcome = gpsmip.audit(network(pairwise(range(1000)), points), sigma_h=(0.1, 1))
    assert {line.redundancy for line in outcome.baselines} == {0}


def test_simulated_adjustments_scatter_as_predicted():
    random = np.random.default_rng(1)
    points = dict(enumerate(random.uniform(0, 30_000, (40, 2)).tolist()))
    groups = [*pairwise(range(40)), *(random.choice(40, 3, replace=False) for _ in range(12))]
    outcome = gpsmip.audit(network(groups, points), control=["0", "7"])
    free = [mark for mark in outcome.stations if not mark.control]
    design = np.array([[(m.name == b.target) - (m.name == b.origin) for m in free] for b in outcome.baselines])
    km = np.array([math.dist(points[int(b.origin)], points[int(b.target)]) / 1000 for b in outcome.baselines])

    def adjust(sigma):
        noise = random.normal(size=(len(km), 20_000))
        weighted = design / sigma[:, None]
        errors = np.linalg.lstsq(weighted, noise, rcond=None)[0]
        return errors, noise - weighted @ errors

    east, residuals = adjust(5 + km)
    north, _ = adjust(5 + km)
    up, _ = adjust(10 + km)
    assert [m.horizontal_mm for m in free] == approx(np.quantile(np.hypot(east, north), 0.95, axis=1), rel=0.03)
    assert [m.vertical_mm for m in free] == approx(np.quantile(abs(up), 0.95, axis=1), rel=0.03)
    assert [b.redundancy for b in outcome.baselines] == approx(residuals.var(axis=1), rel=0.05, abs=1e-9)
    assert sum(b.redundancy for b in outcome.baselines) == approx(len(km) - len(free))


def test_control_marks_and_those_with_no_path_to_one():
    outcome = gpsmip.audit(network(["AB", "BC", "DE", "F"]), control="A,B", **EVEN)
    assert [mark.horizontal_mm for mark in outcome.stations] == [0, 0, approx(2.4477 * 4), None, None, None]
    assert [line.redundancy for line in outcome.baselines] == [1, 0, None]
    assert [finding[0] for finding in about(outcome, "not tied")] == list("DEF")


def test_control_is_the_flagged_marks_or_the_permanent_or_the_first():
    def control(flags, **options):
        stations = [{"name": name, "x": n, "y": 0, **flags.get(name, {})} for n, name in enumerate("ABCZ")]
        outcome = gpsmip.audit(network(["BA", "AC"], stations=stations), **options)
        return [m.name for m in outcome.stations if m.control], any("Control" in note for note in outcome.notes)

    permanent = {"permanent": True}
    flagged = {"control": True}
    assert control({}) == control({"Z": permanent}) == (["B"], True)
    assert control({"C": permanent}) == (["C"], True)
    assert control({"C": permanent, "A": flagged}) == (["A"], False)
    assert control({"A": flagged}, control="B") == (["B"], False)
    assert control({"Z": flagged}) == ([], True)


def test_a_session_is_credited_with_its_shortest_tree_and_its_own_loop_is_a_finding():
    square = {"A": (0, 0), "B": (1000.0002, 0), "C": (1000, 1000), "D": (0, 1000)}
    outcome = gpsmip.audit(network(["ABCD"], square))
    assert [line.origin + line.target for line in outcome.baselines] == ["AB", "AD", "BC"]
    loop = {"stations": list("ABC"), "baselines": [list("AB"), list("BC"), list("CA")]}
    (finding,) = about(gpsmip.audit(network([loop], square)), "form a loop")
    assert "only 2 of its 3" in finding and "remove C to A" in finding


def test_tolerances_and_geodesic_lengths():
    stations = [{"name": "A", "lat": 0, "lon": 0}, {"name": "B", "lat": 0, "lon": 1}]
    survey = network(["AB", "AB"], stations=stations, specification={"max_baseline": 111.3, "accuracy_v": 100})
    outcome = gpsmip.audit(survey, accuracy_h=200)
    assert outcome.baselines[0].km == approx(111.319491)
    assert [len(about(outcome, words)) for words in ("201.3 mm", "vertical", "111.32 km")] == [1, 1, 2]
    assert gpsmip.audit(survey, accuracy_h=202, accuracy_v=170, max_baseline=112)


def test_coincident_marks_and_empty_surveys_are_audited():
    outcome = gpsmip.audit(network(["AB", "BC", "CA"], {"A": (0, 0), "B": (5000, 0), "C": (5000, 0)}), sigma_h="0,1")
    assert outcome.stations[2].horizontal_mm == approx(2.4477 * 5 / math.sqrt(2))
    assert "no distance from B to C" in outcome.notes[-1]
    assert gpsmip.audit(network([])) and gpsmip.audit(network(["A"]), occupations=1)


@pytest.mark.parametrize(
    ("plan", "setups"),
    [
        (None, [2, 3, 1]),
        (plan_of({"S0": "AB", "S1": "CB", "S2": "AB"}), [2, 1, 1]),
        (plan_of({"S0": "AB", "S1": "BC", "S2": "BA"}), [2, 2, 1]),
        (plan_of({"S0": "AB.", "S1": ".BC", "S2": "AB."}, receivers=3), [1, 1, 1]),
        (plan_of({"S0": "AB", "S1": "CB"}, {"S2": "AB"}), [2, 2, 1]),
        (plan_of({"S0": "AB", "S1": "CB", "S2": "AB"}, reset=0), [2, 3, 1]),
        (plan_of({"S1": "CB", "S2": "AB"}, done=["S0"]), [2, 2, 1]),
    ],
    ids=["no plan", "stays", "swaps", "sits out", "next day", "reset", "done"],
)
def test_set_ups(plan, setups):
    outcome = gpsmip.audit(network(["AB", "BC", "AB"], days={"max": 2}), plan)
    assert [mark.setups for mark in outcome.stations] == setups
    assert len(about(outcome, "has 1 set-up, and 2 are required")) == setups.count(1)
    assert any("upper limit" in note for note in outcome.notes) == (plan is None)


def test_permanent_stations_need_no_set_up_and_a_hotel_is_no_mark():
    stations = [{"name": name, "x": n, "y": 0, "permanent": name == "P"} for n, name in enumerate("OHPA")]
    survey = network(["PA", "PA"], stations=stations, base="O", hotels=[{"place": "H"}], days={"length": 600})
    plan = plan_of({"S0": "A"}, {"S1": "A"})
    plan["days"][0]["night"] = "H"
    outcome = gpsmip.audit(survey, plan)
    assert outcome and [(mark.name, mark.setups) for mark in outcome.stations] == [("P", None), ("A", 2)]


@pytest.mark.parametrize(
    ("starts", "kept"),
    [
        ("09:00 11:00", True),
        ("09:00 10:59", False),
        ("09:00 33:30", False),
        ("23:30 24:30", False),
        ("09:00 10:00 11:00", True),
    ],
)
def test_repeat_gaps_go_round_the_clock(starts, kept):
    sessions = [{"stations": list("BA" if n else "AB"), "window": [s, "40:00"]} for n, s in enumerate(starts.split())]
    survey = network(sessions, days={"max": 3})
    plan = plan_of(*({session.id: "AB"} for session in survey.sessions))
    outcome = gpsmip.audit(survey, plan, repeat_gap="2h")
    assert outcome.holds == kept
    assert bool(about(outcome, "minutes apart")) != kept


@pytest.mark.parametrize("plan", [None, plan_of({"S1": "AB"}, done=["S0"])])
def test_a_gap_with_fewer_than_two_planned_observations_is_unchecked(plan):
    outcome = gpsmip.audit(network(["AB", "AB"]), plan, repeat_gap=120)
    assert outcome and "Repeat gap: unchecked" in outcome.notes[-1]


def test_the_command(cli, save):
    save("s.json", network(["AB", "AB"]).to_dict())
    assert "The audit holds" in cli("audit", "s.json").out and cli("audit", "s.json").code == 0
    save("p.json", plan_of({"S0": "AB", "S1": "AB"}))
    code, out, _ = cli("audit", "s.json", "p.json")
    assert code == 1 and "B has 1 set-up, and 2 are required: solve with --reset" in out
    data = cli("audit", "s.json", "p.json", "--json", "--occupations", 1).json
    assert data["holds"] and data["findings"] == []
    assert data["stations"][0] == {
        "name": "A",
        "setups": 1,
        "days": 1,
        "horizontal_mm": 0,
        "vertical_mm": 0,
        "control": True,
    }
    assert (data["sigma_h"], data["sigma_v"]) == ([5, 1], [10, 1])
    assert data["baselines"][1] == {
        "session": "S1",
        "from": "A",
        "to": "B",
        "km": 1,
        "redundancy": approx(0.5),
        "relative_mm": approx(2.4477 * 6 / math.sqrt(2)),
        "detectable_mm": approx(4.13 * 6 * math.sqrt(2)),
    }
    code, out, _ = cli("audit", "s.json", save("p.json", plan_of({"S0": "AB"})))
    assert code == 1 and "not valid" in out and "S1 is missing" in out


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--control a", "did you mean 'A'"),
        ("--sigma-h 0,0", "above 0"),
        ("--sigma-h 5", "such as 5,1"),
        ("--sigma-v 5,-1", "between 0 and"),
        ("--sigma-v nan,1", "finite"),
        ("--accuracy-h 0", "above 0"),
        ("--occupations 0", "whole number"),
        ("--repeat-gap soon", "length of time"),
        ("--control-sigma 3", "horizontal and vertical mm"),
        ("--relative 0,0", "above 0"),
        ("--min-duration 20,-1", "between 0 and"),
        ("--min-redundancy 20", "0.2 for 20%"),
        ("--occupation-days 0", "whole number"),
        ("--calibrate s.json --sigma-v 5,1", "sets both sigmas"),
        ("--calibrate absent.msr", "absent.msr"),
    ],
)
def test_bad_options_are_explained(cli, save, option, words):
    code, _, err = cli("audit", save("s.json", network(["AB"]).to_dict()), *option.split())
    assert code == 2 and words in err


def test_marks_need_coordinates_of_one_kind(cli, save):
    code, _, err = cli("audit", save("s.json", line_survey()))
    assert code == 2 and "s.json: stations: no coordinates for 'A', 'B', 'C' and 'D'" in err
    stations = [{"name": "A", "lat": 0, "lon": 0}, *({"name": name, "x": 0, "y": 0} for name in "BCD")]
    code, _, err = cli("audit", save("s.json", line_survey(stations=stations)))
    assert code == 2 and "use one kind" in err


@pytest.mark.parametrize("output", ["s.json", "s.xlsx"])
@pytest.mark.parametrize("command", ["import --sessions sessions.csv", "design --receivers 2"])
def test_the_requirements_are_stored(cli, save, tmp_path, command, output):
    save("marks.csv", STATIONS)
    save("sessions.csv", SESSIONS)
    given = {"sigma_h": "3,0.5", "sigma_v": "6,0", "accuracy_h": 90, "accuracy_v": 92.5, "max_baseline": 25}
    given |= {"control_sigma": "2,4", "relative": "80,5", "min_duration": "0,0.1", "min_redundancy": 0.05}
    given |= {"occupation_days": 1}
    flags = []
    for key, value in given.items():
        flags += [f"--{key.replace('_', '-')}", value]
    assert cli(*command.split(), "--stations", "marks.csv", "-o", output, "--control", "bravo,007", *flags).code == 0
    survey = gpsmip.read(tmp_path / output)
    assert [station.name for station in survey.stations if station.control] == ["Bravo", "007"]
    stored = given | {"sigma_h": [3, 0.5], "sigma_v": [6, 0]}
    stored |= {"control_sigma": [2, 4], "relative": [80, 5], "min_duration": [0, 0.1]}
    assert survey.to_dict()["specification"].items() >= stored.items()


def test_a_specification_survives_a_workbook_and_leaves_the_fingerprint_alone(tmp_path):
    plain = network([["A;1", "B"], ["B", "C, 2"]])
    assert "specification" not in plain.to_dict()
    for control in (["A;1"], ["A;1", "C, 2"], ["B", "C, 2"]):
        stations = [s | {"control": s["name"] in control} for s in plain.to_dict()["stations"]]
        survey = plain.replace(stations=stations, specification=EVERYTHING)
        gpsmip.save(survey, tmp_path / "s.xlsx")
        assert gpsmip.read(tmp_path / "s.xlsx").to_dict() == survey.to_dict()
        assert fingerprint(survey) == fingerprint(plain)
