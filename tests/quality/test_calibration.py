"""Sigmas fitted to an earlier job, from files whose precision in east, north and up is known."""

import math

import numpy as np
import pandas as pd
import pytest
from audit_samples import network
from conftest import SESSIONS, STATIONS
from pyproj import Transformer
from pytest import approx
from scipy.optimize import least_squares

import gpsmip

SITES = {"A": (47.0, 8.0), "B": (47.1, 8.05), "C": (46.95, 8.3), "D": (47.02, 8.01), "E": (47.3, 7.7)}
PAIRS = ["AB", "AC", "AD", "BC", "BE", "CE", "DE"]
TABLE = "Length (km),Sigma H (mm),Sigma V (mm)\n2,3,8\n10,7,16\n30,17,36\n"  # 2 + 0.5 L, and 6 + 1 L
SCALES = (4, 2, 0.5, 9)  # overall, and in latitude, longitude and height
ON_A_GRID = network(["PQ", "PQ"])


def survey_at(sites):
    return network(PAIRS, stations=[{"name": name, "lat": lat, "lon": lon} for name, (lat, lon) in sites.items()])


def measured(pair):
    """A vector and its covariance, which `SCALES` bring to 2 + 0.5 L horizontally and 6 + 1 L vertically."""
    geocentric = Transformer.from_crs(4979, 4978).transform
    lat, lon = SITES[pair[0]]
    origin = np.array(geocentric(lat, lon, 0))
    vector = geocentric(*SITES[pair[1]], 0) - origin
    steps = np.array([geocentric(lat, lon + 1e-5, 0), geocentric(lat + 1e-5, lon, 0), geocentric(lat, lon, 1)]) - origin
    axes = steps / np.linalg.norm(steps, axis=1)[:, None]
    km = np.linalg.norm(vector) / 1000
    overall, north, east, up = SCALES
    variances = [0.6 * (2 + 0.5 * km) ** 2 / east, 1.4 * (2 + 0.5 * km) ** 2 / north, (6 + km) ** 2 / up]
    return vector, axes.T @ np.diag(variances) @ axes / overall / 1e6


def dna(pairs=PAIRS):
    """The first three are a cluster. A copy of the first, with a wild variance, is marked as ignored."""
    scales = "".join(f"{scale:10.2f}" for scale in SCALES)
    lines = ["!#=DNA 3.01 MSR", "* a comment"]
    for number, pair in enumerate(pairs):
        vector, covariance = measured(pair)
        rest = f"{3:<20}{scales}" if number == 0 else "" if number < 3 else f"{'':20}{scales}"
        lines.append(f"{'X' if number < 3 else 'G'} {pair[0]:20}{pair[1]:20}{rest}")
        for axis in range(3):
            lines.append(f"{vector[axis]:82.4f}" + "".join(f"{value:20.13e}" for value in covariance[axis, : axis + 1]))
        lines += [f"{'':82}{1e-7:20.13e}{1e-7:20.13e}{1e-7:20.13e}"] * 3 * max(0, 2 - number)
    lines += [f"G*{'A':20}B", *(f"{5:82.4f}" + f"{9:20.4f}" * count for count in (1, 2, 3)), f"S {'A':20}B"]
    return "\n".join(lines)


def dynaml():
    scales = "".join(f"<{axis}scale>{scale}</{axis}scale>" for axis, scale in zip("VPLH", SCALES, strict=True))

    def baseline(pair):
        vector, covariance = measured(pair)
        values = dict(zip("XYZ", vector, strict=True))
        values |= {
            f"Sigma{'XYZ'[row]}{'XYZ'[column]}": covariance[row, column]
            for row, column in zip(*np.triu_indices(3), strict=True)
        }
        elements = "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())
        return f"<First>{pair[0]}</First><Second>{pair[1]}</Second><GPSBaseline>{elements}</GPSBaseline>"

    groups = [("X", PAIRS[:3]), *(("G", [pair]) for pair in PAIRS[3:])]
    body = "".join(
        f"<DnaMeasurement><Type>{kind}</Type>{scales}{''.join(map(baseline, pairs))}</DnaMeasurement>"
        for kind, pairs in groups
    )
    return f"<DnaXmlFormat>{body}</DnaXmlFormat>"


def fit(save, name, text, survey=ON_A_GRID):
    calibration = gpsmip.audit(survey, calibrate=save(name, text)).calibration
    return [*calibration.sigma_h, *calibration.sigma_v]


@pytest.mark.parametrize(("name", "text"), [("job.msr", dna), ("job.xml", dynaml)])
def test_covariances_are_scaled_and_turned(save, name, text):
    assert fit(save, name, text(), survey_at(SITES)) == [2, 0.5, 6, 1]


@pytest.mark.parametrize(
    "survey",
    [ON_A_GRID, survey_at({name: (-lat, lon + 100) for name, (lat, lon) in SITES.items()})],
    ids=["no latitudes", "namesakes elsewhere"],
)
def test_the_vectors_of_a_job_elsewhere_show_which_way_is_up(save, survey):
    assert fit(save, "job.msr", dna(), survey) == approx([2, 0.5, 6, 1], rel=0.01)


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "km,sigma_h,sigma_v\n2,3,8\n10,7,16\n30,17,36\n",
        "Job 12\nfrom,to,length_m,sd_h_m,sd_v_cm\nA,B,2000,0.003,0.8\nB,C,10000,0.007,1.6\nA,C,30000,0.017,3.6\n",
        "Distance [km];East;sE;sN;sH\n2;77;3;3;8\n10;78;7,0;7;16\n30;79;7;23;36\n",
        "length,horizontal_mm,vertical_mm\n2,3,8\n10,7,16\n30,17,36\n",
    ],
)
def test_tables(save, text):
    assert fit(save, "job.csv", text) == [2, 0.5, 6, 1]


@pytest.mark.parametrize(("seed", "mm", "ppm"), [(0, 3, 0.5), (1, 0, 1), (2, 4, 0), (3, 1, 0.01), (4, 50, -0.5)])
def test_the_fit_is_that_of_a_general_minimiser(seed, mm, ppm):
    random = np.random.default_rng(seed)
    km = random.uniform(0.1, 60, 50)
    deviations = (mm + ppm * km) * random.lognormal(0, 0.5, 50)
    frame = pd.DataFrame({"km": km, "sigma h": deviations, "sigma v": 2 * deviations})
    calibration = gpsmip.audit(ON_A_GRID, calibrate=frame).calibration
    best = least_squares(lambda x: np.log((x[0] + x[1] * km) / deviations), [1, 1], bounds=(0, np.inf), ftol=1e-14)
    assert calibration.sigma_h == approx(best.x, abs=0.001)
    assert calibration.scatter_h == approx(math.exp(math.sqrt(np.mean(best.fun**2))))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("j.csv", "from,to\nA,B\n", "j.csv: it needs a row for each baseline, under the header"),
        ("j.csv", "km,Sigma H 95%,Sigma V 95%\n1,2,3\n2,3,4\n", "under the header"),
        ("j.csv", "km,sigma h,sigma v\n5,2,3\n5,3,4\n", "j.csv: it needs baselines of at least two lengths"),
        ("j.csv", "km,sigma h,sigma v\n5,2,3\n6,0,4\n", "row 3: 'sigma h' cannot be '0'"),
        ("j.csv", "length,sigma h,sigma v\n5000,2,3\n600,3,4\n", "'length' could be in km or in metres"),
        ("j.csv", "km,sigma h,sigma v\n5,0.002,3\n6,0.003,4\n", "'sigma h' could be in mm or in metres"),
        ("j.csv", "km,sigma h,sd h,sigma v\n5,2,2,3\n", "mean the same"),
        ("j.msr", f"G {'A':20}B\nG {'B':20}C\n", "j.msr, row 1: a baseline needs three lines of values"),
        ("j.msr", dna().replace("      9.00", "     -9.00"), "row 3: a scale factor must be above 0"),
        ("j.msr", dna().replace("e-0", "x-0", 1), "row 3: expected the numbers of a vector"),
        ("j.msr", dna(["AB"]), "which way is up"),
        ("j.xml", dynaml().replace("<SigmaXX>", "<SigmaXX>-1"), "measurement 1: this baseline's variances are not"),
        ("j.xml", dynaml().replace("GPSBaseline", "Other"), "measurement 1: each baseline needs a GPSBaseline"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_files_are_explained(save, name, text, words):
    with pytest.raises(gpsmip.InputError) as error:
        fit(save, name, text)
    assert words in str(error.value)


def test_the_command_gives_the_fit_and_uses_it(cli, save):
    command = ["audit", save("s.json", ON_A_GRID.to_dict()), "--calibrate", save("job.csv", TABLE)]
    assert "2 mm + 0.5 ppm horizontally and 6 mm + 1 ppm vertically, from 3 baselines" in cli(*command).out
    data = cli(*command, "--json").json
    assert (data["sigma_h"], data["sigma_v"], data["calibration"]["baselines"]) == ([2, 0.5], [6, 1], 3)
    assert data["stations"][1]["horizontal_mm"] == approx(2.4477 * 2.5 / math.sqrt(2))


@pytest.mark.parametrize(
    "command", ["import --sessions sessions.csv", pytest.param("design --receivers 2", marks=pytest.mark.slow)]
)
def test_the_fitted_figures_are_stored(cli, save, tmp_path, command):
    save("sessions.csv", SESSIONS)
    files = ["--stations", save("marks.csv", STATIONS), "--calibrate", save("job.csv", TABLE)]
    assert "Calibrated: 2 mm + 0.5 ppm" in cli(*command.split(), *files, "-o", "s.json").out
    specification = gpsmip.read(tmp_path / "s.json").specification
    assert (specification.sigma_h, specification.sigma_v) == ((2, 0.5), (6, 1))


@pytest.mark.parametrize(
    ("name", "text"), [("job.csv", TABLE.replace("Sigma", "\u03c3")), ("job.msr", dna().replace("a comment", "\u03c3"))]
)
def test_the_encoding_of_an_import_serves_this_file_too(imported, tmp_path, name, text):
    (tmp_path / name).write_bytes(text.encode("cp1253"))
    draft = imported(calibrate=tmp_path / name, encoding="cp1253")
    assert draft.survey.specification.sigma_h == approx((2, 0.5), rel=0.1)
    assert not any("Windows-1252" in warning for warning in draft.warnings)
