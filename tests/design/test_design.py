"""The checker here sees only the survey file, and shares no code with the designer."""

import math
import random
from collections import Counter
from functools import cache
from itertools import combinations

import pandas as pd
import pytest
from conftest import SHARED, needs_shared

import gpsmip
from gpsmip.design.bounds import tree_bound
from gpsmip.design.network import DesignSpace


def reached(start, pairs):
    seen = {start}
    size = 0
    while size != len(seen):
        size = len(seen)
        seen |= {end for pair in pairs if seen & set(pair) for end in pair}
    return seen


def is_forest(pairs):
    """No baseline has its ends joined by the others."""
    for number, (origin, target) in enumerate(pairs):
        others = pairs[:number] + pairs[number + 1 :]
        if target in reached(origin, others):
            return False
    return True


def check_sessions(made, receivers, permanent):
    """Return, for each baseline, the sessions that are credited with it."""
    data = made.survey.to_dict()
    assert data["receivers"] == receivers
    assert made.lower_bound <= len(data["sessions"])
    credited = {}
    for session in data["sessions"]:
        assert len(set(session["stations"]) - permanent) <= receivers
        assert {end for pair in session["baselines"] for end in pair} == set(session["stations"])
        assert is_forest(session["baselines"])
        for pair in session["baselines"]:
            credited.setdefault(frozenset(pair), []).append(session["id"])
    for ids in credited.values():
        assert len(ids) == 1 or any(set(ids) <= set(group) for group in data["different_days"])
    assert made.occupations == Counter(name for session in data["sessions"] for name in session["stations"])
    return credited


def site(rng, count):
    shape = rng.choice(["spread", "clusters", "collinear", "coincident"])
    points = {
        "spread": lambda: (rng.uniform(0, 9000), rng.uniform(0, 9000)),
        "clusters": lambda: (rng.randrange(3) * 20_000 + rng.uniform(0, 500), rng.uniform(0, 500)),
        "collinear": lambda: (along := rng.randrange(1, 50) * 300, 2 * along),
        "coincident": lambda: (1000 * rng.randrange(2), 1000),
    }[shape]
    return pd.DataFrame([(f"P{n}", *points()) for n in range(count)], columns=["name", "x", "y"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(70))
def test_stations_alone(seed):
    rng = random.Random(seed)
    stations = site(rng, rng.choice([2, 3, 4, 7, 15, 30]))
    occupations = rng.choice([1, 2, 2, 3])
    permanent = set(rng.sample(list(stations.name), min(len(stations) - 1, rng.choice([0, 0, 1, 3]))))
    receivers = rng.randint(1 if permanent else 2, 6)
    made = gpsmip.design(
        stations,
        receivers=receivers,
        occupations=occupations,
        permanent=sorted(permanent),
        units="m",
        repeat=2 if seed % 9 == 0 else 1,
    )
    credited = check_sessions(made, receivers, permanent)
    assert all(made.occupations[name] >= occupations for name in stations.name)
    tied = [reached(control, list(credited)) for control in permanent or ["P0"]]
    assert set().union(*tied) == set(stations.name)
    for pair, ids in credited.items():
        one, other = pair
        is_in_a_loop = other in reached(one, [another for another in credited if another != pair])
        may_lack_a_loop = len(stations) == 2 or permanent
        assert is_in_a_loop or (may_lack_a_loop and len(ids) > 1)
    if seed % 7 == 0:
        assert gpsmip.solve(made.survey, "anneal", iterations=500).plan is not None


def test_baselines_are_short():
    grid = pd.DataFrame(
        [(f"{i}.{j}", 1000 * i, 1000 * j) for i in range(10) for j in range(10)], columns=["name", "x", "y"]
    )
    at = {name: (x, y) for name, x, y in grid.itertuples(index=False)}
    survey = gpsmip.design(grid, receivers=4).survey
    lengths = [math.dist(at[one], at[other]) for session in survey.sessions for one, other in session.baselines]
    assert sum(lengths) / len(lengths) < 1350
    assert max(lengths) < 3200
    assert len(survey.sessions) <= 60


def fewest_sessions(pairs, receivers, permanent):
    """By trying every session that could hold the first baseline left."""

    def fits(session):
        crewed = {end for pair in session for end in pair} - permanent
        return len(crewed) <= receivers and is_forest(session)

    @cache
    def fewest(left):
        if not left:
            return 0
        counts = []
        for size in range(len(left)):
            for companions in combinations(left[1:], size):
                session = (left[0], *companions)
                if fits(session):
                    counts.append(1 + fewest(tuple(pair for pair in left if pair not in session)))
        return min(counts)

    return fewest(tuple(pairs))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_given_baselines(seed):
    rng = random.Random(seed)
    stations = site(rng, rng.choice([2, 4, 6, 9, 20]))
    receivers = rng.randint(2, 6)
    repeat = rng.choice([1, 1, 1, 2, 3])
    every = list(combinations(stations.name, 2))
    pairs = rng.sample(every, min(len(every), rng.choice([3, 7, 8, 40])))
    permanent = set(rng.sample(list(stations.name), rng.choice([0, 0, 1, 2]))) - {pairs[0][0]}
    listed = pd.DataFrame([*pairs, pairs[0][::-1]], columns=["from", "to"])
    made = gpsmip.design(
        stations, listed, receivers=receivers, repeat=repeat, permanent=sorted(permanent), units="m", occupations=1
    )
    credited = check_sessions(made, receivers, permanent)
    asked = dict.fromkeys(map(frozenset, pairs), repeat)
    assert {pair: len(credited[pair]) for pair in asked} == asked
    if len(pairs) <= 8 and repeat == 1:
        assert made.lower_bound <= fewest_sessions(pairs, receivers, permanent) <= len(made.survey.sessions)
        numbered = [tuple(sorted(int(name[1:]) for name in pair)) for pair in pairs]
        crewed = ~stations.name.isin(permanent).to_numpy()
        space = DesignSpace(points=None, crewed=crewed, fixed=None, receivers=receivers, max_metres=math.inf)
        assert tree_bound(space, numbered) <= len(made.survey.sessions)


def frames(points, pairs):
    stations = pd.DataFrame([(name, *point) for name, point in points.items()], columns=["name", "x", "y"])
    return stations, pd.DataFrame([list(pair) for pair in pairs], columns=["from", "to"])


def test_of_equally_small_designs_the_cheapest_one():
    star = frames(
        {"H": (0, 0), "A": (5000, 0), "B": (-5000, 0), "C": (5000, 100), "D": (-5000, 100)}, ["HA", "HB", "HC", "HD"]
    )
    survey = gpsmip.design(*star, receivers=3).survey  # each crew need only move 100 m
    assert len(survey.sessions) == 2 and gpsmip.solve(survey).cost == 0


def test_durations_and_the_summary():
    sources = frames({"A": (0, 0), "B": (3000, 0), "C": (3000, 4000), "D": (3000, 16_000)}, ["AB", "BC", "CA", "CD"])
    made = gpsmip.design(*sources, receivers=2, duration=30, minutes_per_km=2.5)
    assert sorted(session.duration for session in made.survey.sessions) == [37.5, 40, 42.5, 60]
    messages = "\n".join(made.notes + made.warnings)
    for part in (
        "4 sessions; the lower bound is 4",
        "12.000 km, C to D",
        "Occupied: 1 mark once, 2 marks twice, 1 mark 3 times",
        "0 repeated",
        "single baseline: D",
        "no survey standard",
    ):
        assert part in messages


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("receivers", [3, 4, 5])
def test_benalla(receivers):
    folder = SHARED / "public/benalla"
    pairs = pd.DataFrame(
        [session.stations for session in gpsmip.read(folder / "survey.json").sessions], columns=["from", "to"]
    )
    made = gpsmip.design(folder / "stations.csv", pairs, receivers=receivers, occupations=1)
    assert set(check_sessions(made, receivers, set())) >= set(map(frozenset, pairs.to_numpy().tolist()))
    assert len(made.survey.sessions) <= made.lower_bound + 2


def test_is_another_receiver_worth_hiring(cli, save, tmp_path):
    marks = save("m.csv", site(random.Random(0), 6).to_csv(index=False))
    code, out, _ = cli(
        "design",
        "--stations",
        marks,
        "--units",
        "m",
        "--receivers",
        "2,3",
        "--base",
        "P0",
        "--day-length",
        "6h",
        "-o",
        "s.json",
    )
    assert code == 0
    columns = {"receivers": 0, "sessions": 1, "cost": 4}
    rows = [line.split() for line in out.splitlines()[2:4]]
    table = {heading: [row[column] for row in rows] for heading, column in columns.items()}
    assert table["receivers"] == ["2", "3"]
    assert int(table["sessions"][0]) > int(table["sessions"][1])
    assert float(table["cost"][1]) == gpsmip.solve(gpsmip.read(tmp_path / "s-r3.json")).cost


@pytest.mark.parametrize(
    ("count", "receivers", "message"), [(1, 2, "needs 2 to"), (3, 1, "one receiver cannot"), (3, 40, "1 to 32")]
)
def test_what_cannot_be_designed(count, receivers, message):
    with pytest.raises(gpsmip.InputError, match=message):
        gpsmip.design(site(random.Random(1), count), receivers=receivers, units="m")
