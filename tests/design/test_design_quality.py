"""Designs against their audits, and against the cost of the sessions that they start from."""

import inspect
import random
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import pandas as pd
import pytest
from test_design import check_sessions, frames, site

import gpsmip
from gpsmip.design.joint import search
from gpsmip.design.options import DesignOptions
from gpsmip.model.quantities import parse_clock
from gpsmip.quality.requirements import QualityOptions

FIELD = {"base": "P0", "setup": 15, "day_length": "9h", "day_cost": 120, "units": "m"}


def spread(count, seed=0):
    rng = random.Random(seed)
    rows = [(f"P{n}", rng.uniform(0, 40_000), rng.uniform(0, 40_000)) for n in range(count)]
    return pd.DataFrame(rows, columns=["name", "x", "y"])


class Planned(NamedTuple):
    cost: float
    audit: gpsmip.Audit


def planned(made):
    result = gpsmip.solve(made.survey, "anneal", iterations=3000, threads=1)
    return Planned(cost=result.cost, audit=gpsmip.audit(made.survey, result.plan))


def worst_mm(audit):
    return max(mark.horizontal_mm for mark in audit.stations)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_a_design_passes_its_audit_or_says_why_not(seed):
    rng = random.Random(seed)
    stations = site(rng, rng.choice([4, 7, 12]))
    receivers = rng.randint(2, 4)
    choices = {
        "occupations": 3,
        "accuracy_h": rng.choice([12, 25]),
        "accuracy_v": 30,
        "control": ["P1", "P2"],
        "permanent": ["P3"],
        "max_baseline": 30,
        "objective": "sum",
        "minutes_per_km": 0.7,
        "break_": "45",
        "hotel": {"P2": 30},
        "idle": "ahead",
    }
    options = dict(rng.sample(sorted(choices.items()), 4))
    if seed % 3 == 0:
        options |= {"repeat": 2, "repeat_gap": "2h"}
    pairs = rng.sample(list(combinations(stations.name, 2)), len(stations) + 2)
    baselines = pd.DataFrame(pairs, columns=["from", "to"]) if seed % 2 else None
    made = gpsmip.design(stations, baselines, receivers=receivers, **FIELD, **options)
    check_sessions(made, receivers, set(options.get("permanent", ())))
    audit = planned(made).audit
    says_why = any("met" in warning or "baseline" in warning for warning in made.warnings)
    may_be_impossible = baselines is not None or "accuracy_h" in options or "max_baseline" in options
    assert audit.holds or (says_why and may_be_impossible), audit.findings


def test_occupations_are_fresh_set_ups():
    assert gpsmip.design(spread(5), receivers=3, setup=12).survey.travel.reset == 12
    assert gpsmip.design(spread(5), receivers=3).survey.travel.reset == 0
    assert gpsmip.design(spread(5), receivers=3, setup=12, reset=5).survey.travel.reset == 5


def test_baselines_are_added_until_every_mark_is_accurate():
    loose = gpsmip.design(spread(12), receivers=3, control="P0", **FIELD)
    most = round(0.7 * worst_mm(gpsmip.audit(loose.survey)))
    tight = gpsmip.design(spread(12), receivers=3, control="P0", accuracy_h=most, **FIELD)
    assert planned(tight).audit.holds and not tight.warnings
    hopeless = gpsmip.design(spread(12), receivers=3, accuracy_h=0.5, **FIELD)
    assert "--accuracy-h 0.5 cannot be met" in hopeless.warnings[0] and len(hopeless.survey.sessions) < 15


def test_control_that_the_baselines_leave_out_is_tied_in():
    sources = frames({"A": (0, 0), "B": (3000, 0), "C": (3000, 4000), "K": (-2000, 500)}, ["AB", "BC", "CA"])
    assert planned(gpsmip.design(*sources, receivers=3, control="K")).audit.holds


def test_the_windows_keep_repeats_apart_in_every_plan_and_use_midday():
    made = gpsmip.design(spread(14), receivers=3, repeat=2, repeat_gap="2h", **FIELD)
    spans = {s.id: [parse_clock(time) / 1000 for time in s.window] for s in made.survey.sessions}
    for group in made.survey.different_days:
        (_, first_closes), (second_opens, _) = sorted(spans[name] for name in group)
        latest_first_start = first_closes - 60
        assert second_opens - latest_first_start >= 120
    assert len({tuple(span) for span in spans.values()}) > 2 and planned(made).audit.holds
    short = gpsmip.design(spread(5), receivers=3, repeat=2, repeat_gap="9h", **FIELD)
    assert any("--repeat-gap 540 cannot be met" in warning for warning in short.warnings)


@pytest.mark.parametrize(("hubs", "permanent"), [(["P4"], []), (["P4"], ["P4"]), (["P2", "P5"], ["P2", "P5"])])
def test_radial_networks(hubs, permanent):
    made = gpsmip.design(spread(9), receivers=3, hub=hubs, permanent=permanent, **FIELD)
    credited = check_sessions(made, 3, set(permanent))
    rays = Counter()
    for pair, sessions in credited.items():
        if pair & set(hubs):
            rays.update(dict.fromkeys(pair, len(sessions)))
    assert min(rays[f"P{n}"] for n in range(9)) >= 2
    assert not made.warnings
    assert planned(made).audit.holds


@pytest.mark.parametrize(
    "options",
    [
        {"receivers": 3, "hub": "A,B,Far"},
        {"receivers": 3, "hub": "Far,A", "max_baseline": 20},
        {"receivers": 1, "hub": "Far,A", "permanent": "A"},
    ],
    ids=["nearer hubs suffice", "out of range", "too few receivers"],
)
def test_a_hub_that_no_mark_takes_is_observed_like_any_mark(options):
    points = {"A": (0, 0), "B": (3000, 0), "C": (3000, 4000), "D": (0, 4000), "Far": (30_000, 0)}
    stations, _ = frames(points, [])
    made = gpsmip.design(stations, **options)
    assert set(made.occupations) == set(points)
    assert made.occupations["Far"] >= 2


def test_no_crew_idles_that_could_observe_for_nothing():
    points = {"A": (0, 0), "B": (3000, 0), "C": (3000, 4000), "D": (0, 4000), "E": (1500, 9000)}
    made = gpsmip.design(*frames(points, ["AB", "BC", "CD", "DE", "EA"]), receivers=4, occupations=1, setup=10)
    assert {len(session.stations) for session in made.survey.sessions} == {4}


@pytest.mark.slow
def test_sessions_chosen_by_cost_are_cheaper_as_accurate_and_repeat(monkeypatch):
    monkeypatch.setattr(search, "_WORK_PER_TURN", 40_000_000)
    made, again = (gpsmip.design(spread(20), receivers=3, **FIELD) for _ in range(2))
    monkeypatch.setattr(search, "_TURNS", ())
    start = gpsmip.design(spread(20), receivers=3, **FIELD)
    after = planned(made)
    before = planned(start)
    assert made.survey == again.survey
    assert after.cost < 0.92 * before.cost
    assert after.audit.holds
    assert worst_mm(after.audit) <= 1.1 * worst_mm(before.audit)


def test_ctrl_c_or_the_time_limit_gives_the_best_design_so_far():
    def interrupt(moment):
        if moment.cost:
            raise KeyboardInterrupt

    for stop, cause in [({"progress": interrupt}, "Ctrl-C"), ({"time_limit": 1e-6}, "the time limit")]:
        made = gpsmip.design(spread(20), receivers=3, **FIELD, **stop)
        assert f"cut short by {cause}" in "".join(made.notes) and planned(made).audit.holds


@pytest.mark.parametrize(
    ("function", "options"),
    [(gpsmip.design, DesignOptions), (gpsmip.compare_receivers, DesignOptions), (gpsmip.audit, QualityOptions)],
)
def test_help_has_an_entry_for_every_argument(function, options):
    section = inspect.getdoc(function).split("Parameters\n----------\n")[1].split("\n\nReturns")[0]
    explained = set()
    for line in section.splitlines():
        if not line.startswith(" "):
            explained.update(line.split(" : ")[0].split(", "))
    named = set(inspect.signature(function).parameters) - {"options"}
    assert explained == named | set(options.model_fields)
