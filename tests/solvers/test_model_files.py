"""A model that has no arcs can still be written, and CBC reads it as having no solution."""

import subprocess

import pytest

import gpsmip
from gpsmip.solvers.exact.cbc.process import executable


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_model_without_arcs(tmp_path, suffix):
    # The roads run one way round, so each station can be reached, but not both in one change.
    one_way = [[0, 5, None], [None, 0, 5], [5, None, 0]]
    survey = {
        "base": "H",
        "sessions": [{"id": "S", "stations": ["A", "B"]}],
        "travel": {"places": ["H", "A", "B"], "minutes": one_way},
    }
    gpsmip.export(gpsmip.Survey.from_dict(survey), tmp_path / f"model.{suffix}")
    command = [executable(), f"model.{suffix}", "-solve", "-solution", "answer.txt"]
    subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    assert (tmp_path / "answer.txt").read_text().startswith("Infeasible")
