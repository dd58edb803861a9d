"""Past a limit, the refusal is clear, and comes within a cap on memory and processor time."""

import json
import zipfile
from collections.abc import Callable
from typing import NamedTuple

import pytest
from conftest import line_survey
from processes import run

import gpsmip
from gpsmip.model import limits

pytest.importorskip("resource", reason="memory cannot be capped here")

CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from gpsmip.cli import main
main()
"""


def grid_survey(sessions, size):
    """Sessions of `size` stations each, which share none."""
    stations = [{"name": str(n), "x": n, "y": n % 71} for n in range(sessions * size)]
    names = [station["name"] for station in stations]
    rows = [{"id": str(n), "stations": names[n * size : (n + 1) * size]} for n in range(sessions)]
    return {"stations": stations, "sessions": rows, "travel": {"speed_kmh": 1}}


def write_huge_file(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def write_zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("doc.kml", "w") as member,
    ):
        for _ in range(limits.UNPACKED_BYTES // 2**20 + 1):
            member.write(b" " * 2**20)


def many_fine_costs():
    """Costs near the limit, with three decimals, and so many that their sum outgrows a float."""
    return grid_survey(2, 1) | {
        "sessions": [{"id": str(n), "stations": [str(n % 2)]} for n in range(4000)],
        "receivers": 32,
        "move_penalty": limits.AMOUNT - 0.001,
        "days": {"cost": 1},
    }


def json_of(make_survey):
    """The survey is made only when the test runs, as some are large."""
    return lambda path: path.write_text(json.dumps(make_survey()))


def text_of(content):
    return lambda path: path.write_text(content)


class Case(NamedTuple):
    write: Callable
    message: str
    suffix: str = ".json"


CASES = {
    "sessions": Case(write=json_of(lambda: grid_survey(5001, 1)), message="limit of 5,000"),
    "places": Case(write=json_of(lambda: grid_survey(2501, 2)), message="limit of 5,000"),
    "matrix": Case(
        write=json_of(lambda: line_survey(travel={"places": ["A"], "minutes": [[]] * 100_000})),
        message="limit of 5,000",
    ),
    "receivers": Case(write=json_of(lambda: line_survey(receivers=10**9)), message="1 to 32"),
    "session size": Case(write=json_of(lambda: grid_survey(1, 33)), message="limit of 32"),
    "cost": Case(write=json_of(lambda: line_survey(move_penalty=1e10)), message="above the limit"),
    "total": Case(write=json_of(many_fine_costs), message="too large to add exactly"),
    "nesting": Case(write=text_of('{"a":' * 10**6), message="nested too deeply"),
    "tsplib": Case(write=text_of("DIMENSION: 99999999\nEDGE_WEIGHT_TYPE: EUC_2D"), message="1 to 5,000", suffix=".tsp"),
    "file": Case(write=write_huge_file, message="limit of 256 MB"),
    "unpacked": Case(write=write_zip_bomb, message="unpacked", suffix=".xlsx"),
    "graph": Case(write=json_of(lambda: gpsmip.generate(60, 6).to_dict()), message="too large for an exact search"),
    "placements": Case(
        write=json_of(lambda: gpsmip.generate(5, 12).to_dict()), message="too large for an exact search"
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_refusal_is_quick_and_clear(tmp_path, case):
    file = tmp_path / f"s{case.suffix}"
    case.write(file)
    code, out, err = run("solve", file, "--solver", "bnb", "--formulation", "oriented", code=CAPPED)
    assert code == 2
    assert out == ""
    assert case.message in err


def test_a_kmz_is_measured_before_it_is_unpacked(tmp_path):
    write_zip_bomb(tmp_path / "m.kmz")
    code, _, err = run(
        "design", "--stations", tmp_path / "m.kmz", "--receivers", 2, "-o", tmp_path / "s.json", code=CAPPED
    )
    assert code == 2
    assert "unpacked" in err


def test_far_off_day_numbers_with_hotels_are_refused_by_columns_and_planned_by_anneal():
    data = gpsmip.generate(4, 2, days=True).to_dict() | {"hotels": [{"place": "P1"}, {"place": "P2"}]}
    data["sessions"][0]["days"] = [900]
    survey = gpsmip.Survey.from_dict(data)
    with pytest.raises(gpsmip.UnsupportedError, match="too large for an exact search"):
        gpsmip.solve(survey, "columns")
    plan = gpsmip.solve(survey, "anneal", iterations=500).plan
    assert 900 in [day.day for day in plan.days]
