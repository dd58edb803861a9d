"""The OSRM client: against a real osrm-routed on a map drawn here, and against a stand-in that misbehaves."""

import json
import os
import socket
import subprocess
import threading
import time
import urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpsmip
from gpsmip.io.importing.travel import osrm

# A grid of streets about 1.1 km apart, north-east of latitude 1, longitude 10.
SIDE = 11
STEP = 0.01
CROSSINGS = [(1 + row * STEP, 10 + column * STEP) for row in range(SIDE) for column in range(SIDE)]
ISLAND = {901: (1.5, 10.5), 902: (1.5, 10.51)}
ONE_WAY_STREET = 3  # eastwards


def town():
    """The map, as OpenStreetMap XML."""
    crossing_ids = np.arange(1, len(CROSSINGS) + 1).reshape(SIDE, SIDE)
    nodes = dict(enumerate(CROSSINGS, 1)) | ISLAND
    ways = [*crossing_ids, *crossing_ids.T, list(ISLAND)]
    text = ""
    for node, (lat, lon) in nodes.items():
        text += f'<node id="{node}" version="1" lat="{lat:.6f}" lon="{lon:.6f}"/>'
    for number, way in enumerate(ways, 1):
        members = "".join(f'<nd ref="{node}"/>' for node in way)
        tags = '<tag k="highway" v="primary"/>'
        if number == ONE_WAY_STREET:
            tags += '<tag k="oneway" v="yes"/>'
        text += f'<way id="{number}" version="1">{members}{tags}</way>'
    return f'<?xml version="1.0"?><osm version="0.6">{text}</osm>'


@pytest.fixture(scope="module")
def real_server(tmp_path_factory):
    if "GPSMIP_OSRM" not in os.environ:
        pytest.skip("osrm-routed is not installed; .ci/run installs it and sets GPSMIP_OSRM to its folder")
    home = Path(os.environ["GPSMIP_OSRM"])
    folder = tmp_path_factory.mktemp("osrm")
    (folder / "town.osm").write_text(town())
    programs = {name: next(home.rglob(f"bin/osrm-{name}")) for name in ("extract", "contract", "routed")}
    extract = [programs["extract"], "-p", next(home.rglob("car.lua")), "--small-component-size", "1", "town.osm"]
    for command in (extract, [programs["contract"], "town.osrm"]):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [programs["routed"], "-i", "127.0.0.1", "-p", str(port), "town.osrm"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as server:
        try:
            for _ in range(200):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.05)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def draft(url, points, **options):
    stations = pd.DataFrame([(f"P{n}", *point) for n, point in enumerate(points)], columns=["name", "lat", "lon"])
    sessions = pd.DataFrame({"session": stations.name + "s", "stations": stations.name})
    return gpsmip.import_survey(stations, sessions, osrm=url, **options)


def minutes(url, points, **options):
    return np.array(draft(url, points, **options).survey.to_dict()["travel"]["minutes"], float)


def test_more_points_than_one_request_holds(real_server):
    table = minutes(real_server, CROSSINGS)
    assert table.shape == (121, 121)
    assert table[22, 32] < table[32, 22]  # along the one-way street, and against it
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for i, j in [(0, 120), (120, 0), (99, 100), (105, 7), (110, 119)]:
        pair = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in (CROSSINGS[i], CROSSINGS[j]))
        with direct.open(f"{real_server}/route/v1/driving/{pair}") as reply:
            assert table[i, j] == pytest.approx(json.load(reply)["routes"][0]["duration"] / 60, abs=0.02)


def test_the_walk_from_the_road_counts_both_ways(real_server):
    on_road = minutes(real_server, [(1.05, 10.05), (1.0, 10.055)])
    off_road = minutes(real_server, [(1.05, 10.05), (0.991, 10.055)])
    walks = off_road - on_road
    assert np.array([walks[0, 1], walks[1, 0]]) == pytest.approx(0.995 / 4 * 60, abs=0.2)


def test_an_island_is_barred_and_swapped_coordinates_are_caught(real_server):
    result = draft(real_server, [(1.0, 10.0), (1.01, 10.0), (1.5, 10.505)])
    assert result.survey.to_dict()["travel"]["minutes"][2] == [None, None, 0]
    assert "no road for 4 legs" in result.warnings[-1]
    with pytest.raises(gpsmip.InputError, match=r"km from the nearest road.*swapped"):
        draft(real_server, [(10.0, 1.0), (10.01, 1.0)])
    assert minutes(real_server, [(1.0, 10.0)]).tolist() == [[0]]


@pytest.fixture
def stand_in(monkeypatch):
    """Plays a script of (status, body) answers, then answers properly. A status or body of None never comes."""
    monkeypatch.setattr(osrm, "_FIRST_PAUSE", 0.001)
    monkeypatch.setattr(osrm, "_TIMEOUT", 0.5)
    script = []
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            query = dict(part.split("=") for part in self.path.split("?")[1].split("&"))
            rows = len(query["sources"].split(";"))
            columns = len(query["destinations"].split(";"))
            good = {"code": "Ok", "durations": [[60] * columns] * rows, "sources": [{"distance": 0}] * rows}
            status, body = script.pop(0) if script else (200, json.dumps(good))
            if status is None:
                time.sleep(0.8)
                return
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            if body is None:
                time.sleep(0.8)
                return
            self.wfile.write(body.encode())

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", script, asked
        server.shutdown()


TWO = [(1.0, 10.0), (1.1, 10.0)]


@pytest.mark.parametrize(
    "trouble", [(429, "slow down"), (503, ""), (503, None), (None, ""), (400, '{"code": "TooBig"}')]
)
def test_passing_trouble_is_tried_again(stand_in, trouble):
    url, script, _ = stand_in
    script.append(trouble)
    assert minutes(url, TWO).tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    ("answer", "message", "requests"),
    [
        ((429, ""), "no answer after 4 tries", 4),
        ((400, '{"code": "InvalidQuery", "message": "bad query"}'), "bad query", 1),
        ((200, json.dumps({"code": "NoSegment", "message": "far " * 30 + "away"})), "NoSegment: far.* away", 1),
        ((404, None), "HTTP 404", 1),
        ((302, ""), "HTTP 302", 1),
        ((200, "<html>"), "not an OSRM table", 1),
    ],
)
def test_lasting_trouble_ends_with_its_cause(stand_in, answer, message, requests):
    url, script, asked = stand_in
    script += [answer] * 10
    with pytest.raises(gpsmip.InputError, match=message):
        draft(url, TWO)
    assert len(asked) == requests


def test_only_a_web_address_will_do(tmp_path):
    with pytest.raises(gpsmip.InputError, match="expected an address"):
        draft(tmp_path.as_uri(), TWO)
