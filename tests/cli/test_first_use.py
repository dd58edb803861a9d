"""A surveyor's first day, in processes of its own and with names that are not ASCII. CI runs it under wine too."""

import json

import pytest
from processes import run

import gpsmip
from gpsmip.report.outputs import FORMATS

MARKS = ["Büro", "Għarb", "Łęka", "Ωμέγα"]
STATIONS = "name,lat,lon\n" + "".join(f"{name},{36 + n / 50},{14.2 + n % 2 / 40}\n" for n, name in enumerate(MARKS))
SESSIONS = "session,stations\nÅ1,Għarb;Łęka\nÅ2,Łęka;Ωμέγα\nÅ3,Ωμέγα;Għarb\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first") / "Jürgen's Měření 測量"
    (folder / "tëmp").mkdir(parents=True)
    return folder


@pytest.fixture(scope="module")
def command(folder):
    def in_folder(*arguments, **more):
        env = dict.fromkeys(["TMPDIR", "TEMP", "TMP"], folder / "tëmp") | more
        code, out, err = run(*arguments, cwd=folder, env=env)
        assert code == 0, err
        return out, err

    return in_folder


@pytest.fixture(scope="module")
def survey(folder, command):
    (folder / "Märkte.csv").write_text(STATIONS, "utf-8-sig")
    (folder / "Zeiträume.csv").write_text(SESSIONS, "utf-16")
    tables = "--stations", "Märkte.csv", "--sessions", "Zeiträume.csv"
    command("import", *tables, "--base", "Büro", "--speed", 40, "--duration", 60, "-o", "Vermeßung.xlsx")
    return folder / "Vermeßung.xlsx"


def test_an_import_keeps_every_name(survey):
    read = gpsmip.read(survey)
    assert [station.name for station in read.stations] == MARKS
    assert (read.base, [session.id for session in read.sessions]) == ("Büro", ["Å1", "Å2", "Å3"])


def test_cbc_agrees_with_auto(survey, command):
    by_cbc, by_auto = (json.loads(command("solve", survey, "--solver", name, "--json")[0]) for name in ("cbc", "auto"))
    assert (by_cbc["status"], by_cbc["cost"]) == ("optimal", by_auto["cost"])


def test_every_report_is_written(survey, folder, command):
    outputs = [word for suffix in FORMATS for word in ("-o", f"Pläne{suffix}")]
    command("solve", survey, "--start-date", "2027-03-15", *outputs)
    for suffix in FORMATS:
        written = (folder / f"Pläne{suffix}").read_bytes()
        assert len(written) > 100 and (suffix in (".xlsx", ".png", ".pdf") or "Għarb" in written.decode())
    assert json.loads(command("check", survey, "Pläne.xlsx", "--json")[0])["valid"]


def test_a_first_solve_has_the_solver_compiled_beside_it_and_kept(folder, command):
    gpsmip.save(gpsmip.generate(40, days=True, seed=2), folder / "größer.json")
    env = {"NUMBA_CACHE_DIR": folder / "cäche", "GPSMIP_COMPILE": ""}
    out, err = command("solve", "größer.json", "--solver", "anneal", "--iterations", 20_000, "--json", **env)
    assert json.loads(out)["status"] == "feasible" and err.startswith("Compiling") and "warning" not in err
    assert list((folder / "cäche").rglob("anneal_days.*.nbc"))
