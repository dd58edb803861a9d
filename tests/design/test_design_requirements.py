"""Each requirement is met in every plan of a design, or a warning names it."""

import math
import random
from itertools import combinations

import pandas as pd
import pytest
from conftest import SHARED, needs_shared
from test_design import check_sessions, frames, reached, site
from test_design_quality import FIELD, planned, spread, worst_mm

import gpsmip
from gpsmip.design import designer
from gpsmip.design.joint import search

# The words of an audit's finding, and those of the warning that must then have been given.
WARNING_FOR = {
    "predicted horizontal error": "--accuracy-h",
    "predicted vertical error": "--accuracy-v",
    "predicted relative error": "--relative",
    "has a redundancy of": "--min-redundancy",
    "is occupied on": "--occupation-days",
    "set-up": "--occupations",
    "km long": "--max-baseline",
    "apart on the clock": "--repeat-gap",
    "not tied to control": "to control",
    "is unchecked": "baseline",
}


def unshaped_plans(survey):
    """Plans that owe nothing to the design's own. With dear days, they bring sessions together where they may."""
    for seed, day_cost in enumerate([120, 100_000]):
        yield gpsmip.solve(survey, "anneal", iterations=300, threads=1, seed=seed, day_cost=day_cost).plan


@pytest.mark.parametrize("seed", [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 40))])
def test_random_requirements_give_a_clean_audit_or_a_warning_that_names_them(seed):
    rng = random.Random(seed)
    stations = site(rng, rng.choice([4, 6] if seed < 3 else [4, 7, 12]))
    receivers = rng.randint(2, 4)
    choices = {
        "occupation_days": rng.choice([2, 2, 3]),
        "min_redundancy": rng.choice([0.15, 0.3, 0.5, 0.99]),
        "relative": rng.choice([(10, 2), (12, 1), (1, 0)]),
        "min_duration": rng.choice([(20, 2), (75, 0.33)]),
        "control_sigma": (rng.choice([2, 9]), 5),
        "accuracy_h": rng.choice([15, 30]),
        "accuracy_v": 40,
        "control": ["P1", "P2"],
        "permanent": ["P3"],
        "max_baseline": 15,
    }
    options = dict(rng.sample(sorted(choices.items()), 4))
    if seed % 5 == 4:
        options |= {"repeat": 2, "repeat_gap": rng.choice([None, "2h"])}
    pairs = rng.sample(list(combinations(stations.name, 2)), len(stations) + 2)
    baselines = pd.DataFrame(pairs, columns=["from", "to"]) if seed % 4 == 3 else None
    if seed % 8 == 6:
        options["hub"] = "P1"

    made = gpsmip.design(stations, baselines, receivers=receivers, **FIELD, **options)
    check_sessions(made, receivers, set(options.get("permanent", ())))
    unmet = "\n".join(warning for warning in made.warnings if "adds more than half" not in warning)
    for plan in unshaped_plans(made.survey):
        assert plan is not None
        for finding in gpsmip.audit(made.survey, plan).findings:
            assert any(words in finding and flag in unmet for words, flag in WARNING_FOR.items()), finding


def sessions_at(survey, name):
    return {session.id for session in survey.sessions if name in session.stations}


@pytest.mark.slow
@pytest.mark.parametrize("days", [2, 3])
def test_each_mark_has_its_days_in_one_group_for_less_than_repeating(days):
    made = gpsmip.design(spread(14), receivers=4, occupation_days=days, **FIELD)
    for name in made.occupations:
        assert any(len(sessions_at(made.survey, name) & set(group)) >= days for group in made.survey.different_days)
    assert not made.warnings
    assert planned(made).cost < planned(gpsmip.design(spread(14), receivers=4, repeat=days, **FIELD)).cost


def test_occupation_days_within_a_limit_on_days():
    options = {"receivers": 3, "occupation_days": 2, "base": "P0", "units": "m"}
    just_enough = gpsmip.design(spread(8), max_days=2, **options)
    assert not just_enough.warnings and planned(just_enough).audit.holds
    too_few = gpsmip.design(spread(8), max_days=1, **options)
    assert "--occupation-days 2 cannot be met" in too_few.warnings[0]
    assert gpsmip.solve(too_few.survey, "anneal", iterations=100).plan is not None


@pytest.mark.parametrize(("duration", "expected"), [(None, [27, 29, 32, 47]), (30, [30, 30, 32, 47])])
def test_a_session_is_as_long_as_its_longest_baseline_needs(duration, expected):
    sources = frames({"A": (0, 0), "B": (3000, 0), "C": (3000, 4000), "D": (3000, 16_000)}, ["AB", "BC", "CA", "CD"])
    made = gpsmip.design(*sources, receivers=2, duration=duration, min_duration="20,2.25")
    assert sorted(session.duration for session in made.survey.sessions) == expected


def test_sessions_too_long_for_a_day_are_put_down_to_the_requirement():
    made = gpsmip.design(spread(5), receivers=3, min_duration="600,1", **FIELD)
    assert any("no plan" in warning and "--min-duration" in warning for warning in made.warnings)


def test_one_hopeless_requirement_does_not_lose_the_others():
    made = gpsmip.design(spread(7), receivers=3, relative="0.5,0", min_redundancy=0.35, **FIELD)
    (warning,) = made.warnings
    assert warning.startswith("--relative 0.5,0 cannot be met")
    assert min(baseline.redundancy for baseline in gpsmip.audit(made.survey).baselines) >= 0.35


def test_the_error_of_control_leaves_less_for_the_network():
    options = {"receivers": 3, "control": "P0", **FIELD}
    most = round(worst_mm(gpsmip.audit(gpsmip.design(spread(7), **options).survey)))
    assert planned(gpsmip.design(spread(7), accuracy_h=most, control_sigma=(most / 4, 0), **options)).audit.holds
    hopeless = gpsmip.design(spread(7), accuracy_h=20, control_sigma="10,10", **options)
    assert "since control's own error is 24.5 mm" in hopeless.warnings[0]


def villages(centres, marks_each, seed=0):
    rng = random.Random(seed)
    points = [(x + rng.gauss(0, 1000), y + rng.gauss(0, 1000)) for x, y in centres for _ in range(marks_each)]
    return pd.DataFrame([(f"P{n}", *point) for n, point in enumerate(points)], columns=["name", "x", "y"])


def least_redundancy(made):
    return min(baseline.redundancy for baseline in gpsmip.audit(made.survey).baselines)


@pytest.mark.slow
def test_the_default_redundancy_is_stored_with_its_cost_and_can_be_turned_off(monkeypatch):
    monkeypatch.setattr(search, "_WORK_PER_TURN", 40_000_000)
    stations = villages([(0, 0), (50_000, 0), (20_000, 40_000), (70_000, 50_000)], 3)
    cheapest = gpsmip.design(stations, receivers=3, min_redundancy=0, **FIELD)
    made = gpsmip.design(stations, receivers=3, **FIELD)
    assert least_redundancy(cheapest) < 0.05 <= made.survey.specification.min_redundancy <= least_redundancy(made)
    assert any(note.startswith("Least redundancy: ") and "cost" in note for note in made.notes)
    assert planned(made).cost <= 1.25 * planned(cheapest).cost


def test_the_default_redundancy_makes_no_second_day_and_changes_no_given_baselines():
    sources = frames({"A": (0, 0), "B": (100, 0), "C": (0, 60_000)}, ["AB", "BC", "CA"])
    free = gpsmip.design(sources[0], receivers=2)
    assert free.survey.days is None and gpsmip.audit(free.survey).holds
    assert "nearly unchecked, with a redundancy under 0.05: A to B" in free.warnings[-1]
    given = gpsmip.design(*sources, receivers=2)
    assert len(given.survey.sessions) == 3 and given.survey.specification is None


def test_ctrl_c_between_two_searches_keeps_the_first_design(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(designer, "with_default_redundancy", interrupt)
    made = gpsmip.design(spread(6), receivers=3, **FIELD)
    assert made.interrupted and planned(made).audit.holds


@pytest.mark.slow
def test_a_dear_tolerance_is_explained():
    options = {"receivers": 3, "control": "P0", **FIELD}
    loose = gpsmip.audit(gpsmip.design(spread(10), **options).survey)
    assert not gpsmip.design(spread(10), accuracy_h=0.95 * worst_mm(loose), **options).warnings

    (warning,) = gpsmip.design(spread(10), accuracy_h=round(0.5 * worst_mm(loose)), **options).warnings
    worst = max(loose.stations, key=lambda mark: mark.horizontal_mm).name
    for part in ("--accuracy-h", "more than half", worst, "5 mm + 1 ppm horizontally (assumed)", "--calibrate"):
        assert part in warning


def pairs_of(made):
    return [pair for session in made.survey.sessions for pair in session.baselines]


@pytest.mark.parametrize("options", [{}, {"hub": "P0,P4"}], ids=["network", "radial"])
def test_clusters_with_their_own_control_are_not_joined(options):
    stations = villages([(0, 0), (60_000, 0)], 4)
    at = {name: (x, y) for name, x, y in stations.itertuples(index=False)}
    made = gpsmip.design(stations, receivers=3, control="P0,P4", **FIELD, **options)
    assert max(math.dist(at[one], at[other]) for one, other in pairs_of(made)) < 10_000
    assert any(note.startswith("Networks: 2") for note in made.notes)
    assert not made.warnings and planned(made).audit.holds


@pytest.mark.parametrize("control", ["P0,P1", "P0,P4,P5,P6,P7"], ids=["no control", "nothing but control"])
def test_a_cluster_that_cannot_stand_alone_is_joined(control):
    stations = villages([(0, 0), (60_000, 0)], 4)
    made = gpsmip.design(stations, receivers=3, control=control, **FIELD)
    assert reached("P0", pairs_of(made)) == set(stations.name)


@pytest.mark.slow
@needs_shared
def test_benalla_on_two_days_costs_less_than_observing_it_twice():
    stations = SHARED / "public/benalla/stations.csv"
    options = {"receivers": 4, "base": "BNLA", "speed": 70, "setup": 15, "day_length": "9h", "day_cost": 120}
    two_days = planned(gpsmip.design(stations, occupation_days=2, **options))
    assert two_days.audit.holds
    assert two_days.cost < planned(gpsmip.design(stations, repeat=2, **options)).cost
