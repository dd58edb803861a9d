"""A surveyor's first day, in processes of its own and with names that are not ASCII. CI runs it under wine too."""

import json

import pytest
from processes import finish, run, start
from serving import Client

import gpsmip
from gpsmip.report.outputs import FORMATS

MARKS = ["Büro", "Għarb", "Łęka", "Ωμέγα"]
STATIONS = """\
name,lat,lon
Büro,36.0,14.2
Għarb,36.02,14.225
Łęka,36.04,14.2
Ωμέγα,36.06,14.225
"""
SESSIONS = """\
session,stations
Å1,Għarb;Łęka
Å2,Łęka;Ωμέγα
Å3,Ωμέγα;Għarb
"""
BINARY_FORMATS = (".xlsx", ".png", ".pdf")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first") / "Jürgen's Měření 測量"
    (folder / "tëmp").mkdir(parents=True)
    return folder


@pytest.fixture(scope="module")
def command(folder):
    """Run gpsmip in the folder, with further environment variables as keywords. It must succeed."""

    def in_folder(*arguments, **variables):
        env = dict.fromkeys(["TMPDIR", "TEMP", "TMP"], folder / "tëmp") | variables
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
    assert read.base == "Büro"
    assert [session.id for session in read.sessions] == ["Å1", "Å2", "Å3"]


@pytest.mark.slow
def test_cbc_agrees_with_auto(survey, command):
    def solved_by(solver):
        out, _ = command("solve", survey, "--solver", solver, "--json")
        return json.loads(out)

    by_cbc = solved_by("cbc")
    assert by_cbc["status"] == "optimal"
    assert by_cbc["cost"] == solved_by("auto")["cost"]


@pytest.mark.slow
def test_every_report_is_written(survey, folder, command):
    outputs = []
    for suffix in FORMATS:
        outputs += ["-o", f"Pläne{suffix}"]
    command("solve", survey, "--start-date", "2027-03-15", *outputs)
    for suffix in FORMATS:
        written = (folder / f"Pläne{suffix}").read_bytes()
        assert len(written) > 100
        if suffix not in BINARY_FORMATS:
            assert "Għarb" in written.decode()
    out, _ = command("check", survey, "Pläne.xlsx", "--json")
    assert json.loads(out)["valid"]


@pytest.mark.slow
def test_a_first_solve_has_the_solver_compiled_beside_it_and_kept(folder, command):
    gpsmip.save(gpsmip.generate(40, days=True, seed=2), folder / "größer.json")
    env = {"NUMBA_CACHE_DIR": folder / "cäche", "GPSMIP_COMPILE": ""}
    out, err = command("solve", "größer.json", "--solver", "anneal", "--iterations", 20_000, "--json", **env)
    assert json.loads(out)["status"] == "feasible"
    assert err.startswith("Compiling")
    assert "warning" not in err
    assert list((folder / "cäche").rglob("anneal_days.*.nbc"))


@pytest.mark.slow
def test_the_app_serves_its_first_page_and_runs_a_command(folder):
    process = start("app", folder / "äpp", "--no-browser")
    try:
        app = Client(process.stdout.readline().decode().strip(), folder / "äpp")
        assert "Start with your stations" in app.get("/").text
        assert [app.get(f"/static/{name}").status for name in ("app.css", "app.js", "icon.svg")] == [200] * 3
        assert "4 stations" in app.drop("Märkte.csv", STATIONS).text
        page = app.run("/sessions", [("sessions", "Zeiträume.csv", SESSIONS)], way="import")
        assert "3 sessions for 3 receivers" in page.text
        app.send("/quit")
        assert finish(process)[0] == 0
    finally:
        process.kill()
