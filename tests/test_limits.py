"""Past a limit, the refusal is clear, and comes within a cap on memory and processor time."""

import json
import zipfile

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
    stations = [{"name": str(n), "x": n, "y": n % 71} for n in range(sessions * size)]
    rows = [{"id": str(n), "stations": [str(size * n + k) for k in range(size)]} for n in range(sessions)]
    return {"stations": stations, "sessions": rows, "travel": {"speed_kmh": 1}}


def huge(path):
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)


def bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("doc.kml", "w") as member,
    ):
        for _ in range(limits.UNPACKED_BYTES // 2**20 + 1):
            member.write(b" " * 2**20)


def many_fine_costs():
    data = grid_survey(4000, 1) | {"receivers": 32, "move_penalty": limits.AMOUNT - 0.001, "days": {"cost": 1}}
    return data | {
        "stations": data["stations"][:2],
        "sessions": [{"id": str(n), "stations": [str(n % 2)]} for n in range(4000)],
    }


CASES = {
    "sessions": ("s.json", lambda: grid_survey(5001, 1), "limit of 5,000"),
    "places": ("s.json", lambda: grid_survey(2501, 2), "limit of 5,000"),
    "matrix": ("s.json", lambda: line_survey(travel={"places": ["A"], "minutes": [[]] * 100_000}), "limit of 5,000"),
    "receivers": ("s.json", lambda: line_survey(receivers=10**9), "1 to 32"),
    "session size": ("s.json", lambda: grid_survey(1, 33), "limit of 32"),
    "cost": ("s.json", lambda: line_survey(move_penalty=1e10), "above the limit"),
    "total": ("s.json", many_fine_costs, "too large to add exactly"),
    "nesting": ("s.json", lambda: '{"a":' * 10**6, "nested too deeply"),
    "tsplib": ("s.tsp", lambda: "DIMENSION: 99999999\nEDGE_WEIGHT_TYPE: EUC_2D", "1 to 5,000"),
    "file": ("s.json", huge, "limit of 256 MB"),
    "unpacked": ("s.xlsx", bomb, "unpacked"),
    "graph": ("s.json", lambda: gpsmip.generate(60, 6).to_dict(), "too large for an exact search"),
    "placements": ("s.json", lambda: gpsmip.generate(5, 12).to_dict(), "too large for an exact search"),
}


@pytest.mark.parametrize(("name", "make", "message"), CASES.values(), ids=CASES)
def test_a_refusal_is_quick_and_clear(tmp_path, name, make, message):
    if make in (huge, bomb):
        make(tmp_path / name)
    else:
        (tmp_path / name).write_text(content if isinstance(content := make(), str) else json.dumps(content))
    code, out, err = run("solve", tmp_path / name, "--solver", "bnb", "--formulation", "oriented", code=CAPPED)
    assert (code, out) == (2, "") and message in err


def test_a_kmz_is_measured_before_it_is_unpacked(tmp_path):
    bomb(tmp_path / "m.kmz")
    code, _, err = run(
        "design", "--stations", tmp_path / "m.kmz", "--receivers", 2, "-o", tmp_path / "s.json", code=CAPPED
    )
    assert code == 2 and "unpacked" in err


def test_far_off_day_numbers_with_hotels_are_refused_by_columns_and_planned_by_anneal():
    data = gpsmip.generate(4, 2, days=True).to_dict() | {"hotels": [{"place": "P1"}, {"place": "P2"}]}
    data["sessions"][0]["days"] = [900]
    with pytest.raises(gpsmip.UnsupportedError, match="too large for an exact search"):
        gpsmip.solve(survey := gpsmip.Survey.from_dict(data), "columns")
    assert 900 in [day.day for day in gpsmip.solve(survey, "anneal", iterations=500).plan.days]
