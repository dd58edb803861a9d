"""Control's own error, relative accuracy, redundancy, durations and days; and the notes that stand in for them."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest
from audit_samples import about, network, plan_of
from pytest import approx

import gpsmip


def note_on(outcome, topic):
    return next((note for note in outcome.notes if note.startswith(topic)), None)


@pytest.mark.parametrize("seed", range(5))
def test_every_figure_agrees_with_a_dense_adjustment(seed):
    random = np.random.default_rng(seed)
    count = 45
    points = random.uniform(0, 60_000, (count, 2))
    pairs = [*pairwise(range(count)), *(random.choice(count - 3, 2, replace=False) for _ in range(20))]
    control = [0, 1, 17]
    survey = network(pairs, dict(enumerate(points.tolist())))
    options = {"sigma_h": (2, 0.4), "sigma_v": (6, 1.5), "control_sigma": (3, 7)}
    outcome = gpsmip.audit(survey, control=[str(mark) for mark in control], **options)

    incidence = np.array([np.eye(count)[to] - np.eye(count)[origin] for origin, to in pairs])
    km = np.linalg.norm(incidence @ points, axis=1) / 1000
    free = np.setdiff1d(range(count), control)

    def covariance(sigma, of_control):
        """Each mark moves with the error that control shares, and with the estimator's gain on the observations."""
        gain = np.zeros((count, len(pairs)))
        gain[free] = np.linalg.pinv(incidence[:, free] / sigma[:, None])
        return gain @ gain.T + np.full((count, count), of_control**2)

    sigma = 2 + 0.4 * km
    horizontal, vertical = covariance(sigma, 3), covariance(6 + 1.5 * km, 7)
    adjusted = np.diag(incidence @ horizontal @ incidence.T)
    redundancy = 1 - adjusted / sigma**2
    detectable = [4.13 * s / math.sqrt(r) if r > 1e-9 else None for s, r in zip(sigma, redundancy, strict=True)]
    assert [mark.horizontal_mm for mark in outcome.stations] == approx(2.4477 * np.sqrt(np.diag(horizontal)))
    assert [mark.vertical_mm for mark in outcome.stations] == approx(1.96 * np.sqrt(np.diag(vertical)))
    assert [line.redundancy for line in outcome.baselines] == approx(redundancy, abs=1e-9)
    assert [line.relative_mm for line in outcome.baselines] == approx(2.4477 * np.sqrt(abs(adjusted)), abs=1e-5)
    assert [line.detectable_mm for line in outcome.baselines] == approx(detectable)
    assert None in detectable and outcome.baselines[0].relative_mm == 0


def test_what_is_not_tied_has_no_figures_whatever_the_error_of_control():
    outcome = gpsmip.audit(network(["AB", "CD"]), control_sigma=(3, 6), relative=(1, 0), min_redundancy=0.5)
    assert [mark.horizontal_mm for mark in outcome.stations[2:]] == [None, None]
    assert (outcome.baselines[1].relative_mm, outcome.baselines[1].detectable_mm) == (None, None)
    assert not about(outcome, "C to D") and len(about(outcome, "A to B")) == 2


def test_a_tolerance_below_the_error_of_control_asks_for_better_control(cli, save):
    survey = save("s.json", network(["AB", "AB"]).to_dict())
    out = cli("audit", survey, "--control-sigma", "10,0", "--accuracy-h", 20).out
    assert out.count("control's own error is 24.5 mm at 95%") == 2
    assert re.search(r"A +2 +2 +24\.5 +fixed", out)


def test_relative_accuracy_grows_with_length():
    survey = network(["AB", "AB"], {"A": (0, 0), "B": (10_000, 0)})  # 2.4477 * 15 / sqrt(2) = 25.96 mm
    assert gpsmip.audit(survey, relative="6,2")
    findings = gpsmip.audit(survey, relative="5.95,2").findings
    assert len(findings) == 2 and "error of 26.0 mm at 95%, and 25.9 mm is allowed over 10.0 km" in findings[0]


def test_a_redundancy_that_is_just_met_is_no_finding():
    survey = network(pairwise([*range(5), 0]))
    assert gpsmip.audit(survey, sigma_h=(3, 0), min_redundancy=0.2)
    findings = gpsmip.audit(survey, sigma_h=(3, 0), min_redundancy=0.201).findings
    assert len(findings) == 5 and "redundancy of 0.200, and 0.201 is required, so a blunder of 28 mm" in findings[0]


def test_a_session_must_last_as_its_longest_baseline_needs():
    def survey(minutes):
        sessions = [{"stations": list("ABC"), "duration": minutes}] * 2
        return network(sessions, {"A": (0, 0), "B": (1000, 0), "C": (11_000, 0)})

    assert gpsmip.audit(survey(40), min_duration="20,2")
    findings = gpsmip.audit(survey(39.9), min_duration="20,2").findings
    assert len(findings) == 2 and "S0 lasts 39.9 minutes, and 40.0 are required for B to C (10.0 km)" in findings[0]


@pytest.mark.parametrize(
    ("plan", "days"),
    [
        (None, [2, 3, 1]),
        (plan_of({"S0": "AB", "S1": "CB", "S2": "AB"}), [1, 1, 1]),
        (plan_of({"S0": "AB", "S1": "CB"}, {"S2": "AB"}), [2, 2, 1]),
        (plan_of({"S2": "AB"}, done=["S0", "S1"]), [2, 3, 1]),
    ],
    ids=["no plan", "one day", "two days", "done"],
)
def test_days(plan, days):
    survey = network(["AB", "BC", "AB"], days={"max": 2})
    outcome = gpsmip.audit(survey, plan, occupation_days=2)
    assert [mark.days for mark in outcome.stations] == days
    assert len(about(outcome, "is occupied on 1 day, and 2 are required")) == days.count(1)
    assert note_on(outcome, "Days") is None
    assert f"{days.count(1)} of 3 marks" in note_on(gpsmip.audit(survey, plan), "Days")


def test_a_permanent_station_has_no_days():
    stations = [{"name": name, "x": n, "y": 0, "permanent": name == "P"} for n, name in enumerate("PA")]
    outcome = gpsmip.audit(network(["PA", "PA"], stations=stations), occupation_days=2)
    assert outcome and [mark.days for mark in outcome.stations] == [None, 2]


def test_with_no_requirement_a_weak_network_holds_and_the_notes_say_so():
    sessions = [{"stations": list(pair), "duration": 5} for pair in ("AB", "BC", "CA")]
    survey = network(sessions, {"A": (0, 0), "B": (100, 0), "C": (57_000, 0)}, travel={"speed_kmh": 60, "reset": 0})
    outcome = gpsmip.audit(survey, plan_of({"S0": "AB", "S1": "CB", "S2": "CA"}))
    assert outcome
    assert "3 of 3 marks are occupied on one day only" in note_on(outcome, "Days")
    assert "0.0034, for A to B in session S0, where a blunder of 362 mm" in note_on(outcome, "Redundancy")
    assert "S2 has 5 minutes for 57.0 km" in note_on(outcome, "Durations")
    assert not any("--" in re.sub(r" \(see --[^()]*\)$", "", note) for note in outcome.notes)


def test_a_session_with_no_duration_is_not_called_short():
    assert note_on(gpsmip.audit(network(["AB", "AB"])), "Durations") is None
