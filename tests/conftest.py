import csv
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

os.environ["GPSMIP_COMPILE"] = "first"  # so that no test depends on what is compiled yet

import gpsmip
from gpsmip import jit
from gpsmip.cli import run

ROOT = Path(__file__).resolve().parents[1]
INSTANCES = ROOT / "instances"
DATA = ROOT / "tests/data"
INPUTS = DATA / "inputs"
SHARED = Path(os.environ.get("GPSMIP_SHARED", ROOT.parent / "shared"))
EXACT = ["auto", "cpsat", "cbc", "bnb", "columns"]
SOLVERS = [*EXACT, "anneal"]

STATIONS = "name,lat,lon\nAlpha,37.7800,-122.4200\nBravo,37.8962,-122.4620\n007,37.7300,-122.4800\n"
SESSIONS = "session,stations\nS1,Alpha;Bravo\nS2,Bravo;007\n"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference data is absent; set GPSMIP_SHARED")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def optima(folder):
    """(file stem, optimum or None) for each row of a folder's optima.csv."""
    if not folder.is_dir():
        return []
    rows = list(csv.reader((folder / "optima.csv").read_text().splitlines()))[1:]
    return [(name, None if value == "infeasible" else float(value)) for name, value in rows]


def instance(name):
    return json.loads((INSTANCES / f"{name}.json").read_text())


def line_survey(**more):
    """Two receivers; marks A to D and a base, 10 minutes apart along a road."""
    places = ["Base", "A", "B", "C", "D"]
    return {
        "base": "Base",
        "sessions": [{"id": pair, "stations": list(pair)} for pair in ("AB", "BC", "CD")],
        "travel": {"places": places, "minutes": [[10 * abs(i - j) for j in range(5)] for i in range(5)]},
    } | more


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(params=SOLVERS)
def solver(request):
    return request.param


@pytest.fixture(params=["auto", "oriented"])
def formulation(request):
    return request.param


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        code = run([str(argument) for argument in arguments])
        return Outcome(code, *capfd.readouterr())

    return invoke


@pytest.fixture
def save(tmp_path):
    def write(name, content):
        content = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def imported(save):
    def run(sessions=SESSIONS, travel=None, stations=STATIONS, **options):
        travel = travel and save("t.json" if isinstance(travel, dict) else "t.csv", travel)
        return gpsmip.import_survey(
            stations and save("m.csv", stations), save("s.csv", sessions), travel=travel, **options
        )

    return run


@pytest.fixture(autouse=True)
def no_slower_path():
    """A kernel that numba refuses is interpreted with only a warning. Here that must fail."""
    yield
    mishaps, jit.loader.mishaps = jit.loader.mishaps, {}
    assert not mishaps


@pytest.fixture(autouse=True)
def brief_designs(monkeypatch):
    """A full search for cheap sessions takes seconds, and is for the benchmarks."""
    from gpsmip.design.joint import search

    monkeypatch.setattr(search, "_WORK_PER_TURN", 2_000_000)
