"""However the app ends, its search saves the best plan, and no process is left."""

import json
import os
import signal
import sys
import time

import pytest
from processes import finish, start
from serving import Client

import gpsmip
from gpsmip.app.folder import Folder
from gpsmip.app.server import AppServer
from gpsmip.app.state import load_state
from gpsmip.cli import app as app_command

needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")


@pytest.fixture
def solving(tmp_path):
    """The command, in the middle of a long solve."""
    gpsmip.save(gpsmip.example("library:days-200-r3"), tmp_path / "survey.json")
    process = start("app", tmp_path, "--no-browser")
    try:
        client = Client(process.stdout.readline().decode().strip(), tmp_path)
        client.send("/plan", time_limit="900")
        client.wait_until(lambda progress: progress["cost"])
        yield process, client
    finally:
        process.kill()


def saved_plan(folder):
    plan = json.loads((folder / "plan.json").read_text())
    assert gpsmip.check(gpsmip.read(folder / "survey.json"), plan).valid
    return plan


def processes_in(folder):
    """As far as the system tells. The app's commands, and whatever they start, run in its folder."""
    ids = filter(str.isdigit, os.listdir("/proc") if os.path.isdir("/proc") else [])
    found = []
    for number in ids:
        try:
            if os.readlink(f"/proc/{number}/cwd") == str(folder):
                found.append(number)
        except OSError:
            continue
    return found


@pytest.mark.slow
@pytest.mark.parametrize("way", [pytest.param("Ctrl-C", marks=needs_signals), "Quit"])
def test_ending_during_a_solve_keeps_the_plan(solving, tmp_path, way):
    process, client = solving
    assert "Stop and keep the best" in client.send("/stations/open", example="valley").text
    if way == "Quit":
        assert "gpsmip has ended" in client.send("/quit").text
    else:
        process.send_signal(signal.SIGINT)
    assert finish(process)[0] == 0
    assert processes_in(tmp_path) == []
    assert saved_plan(tmp_path)["stopped_by"] == "interrupt"
    assert load_state(Folder(tmp_path)).plan.file == "plan.json"
    assert client.files() == ["plan.json", "survey.json"]


@pytest.mark.slow
def test_a_solve_does_not_outlive_an_app_that_is_killed(solving, tmp_path):
    process, _ = solving
    process.kill()
    for _ in range(1200):
        if (tmp_path / "plan.json").stat().st_size and not processes_in(tmp_path):
            break
        time.sleep(0.1)
    assert processes_in(tmp_path) == []
    assert saved_plan(tmp_path)["stopped_by"] == "interrupt"


@pytest.mark.slow
def test_a_command_can_be_ended_at_once(solving):
    _, client = solving
    client.send("/stop", at_once="")
    client.wait_until(lambda progress: not progress["running"])
    assert client.get("/plan").problems == ["It was stopped before it had anything to keep."]
    assert client.files() == ["survey.json"]


def test_the_launcher_needs_no_console_and_ends_when_idle(tmp_path, monkeypatch):
    pages = []
    serve = AppServer.serve

    def serve_until_visited(server, idle_seconds):
        server.desk.idle_seconds = -float("inf")  # until the page's first poll
        serve(server, idle_seconds)

    def visit(address):
        client = Client(address, tmp_path)
        pages.append(client.get("/").text)
        return client.get("/progress")

    monkeypatch.setattr(AppServer, "serve", serve_until_visited)
    monkeypatch.setattr(app_command.webbrowser, "open", visit)
    monkeypatch.setattr(app_command, "_IDLE_SECONDS", 0.2)
    for name, value in {"argv": ["gpsmip-app", str(tmp_path)], "stdout": None, "stderr": None}.items():
        monkeypatch.setattr(sys, name, value)
    app_command.launch()
    assert "Start with your stations" in pages[0]


def test_a_file_is_no_folder(cli, tmp_path):
    (tmp_path / "marks.csv").touch()
    code, _, err = cli("app", tmp_path / "marks.csv", "--no-browser")
    assert code == 2
    assert "cannot be used as a folder" in err
