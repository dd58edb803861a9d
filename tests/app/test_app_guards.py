"""Who may reach the app, and what it may touch."""

import json
import random
import re
import socket
from urllib.parse import quote

import pytest
from serving import MARKS

import gpsmip
from gpsmip.app.folder import safe_name
from gpsmip.app.server import AppServer
from gpsmip.model import limits
from gpsmip.model.errors import InputError

pytest_plugins = ["serving"]

PAGES = ["/", "/stations", "/sessions", "/plan", "/plan/sheets", "/progress", "/static/app.js", "/nowhere"]
ACTIONS = ["/stations/open", "/stations/roles", "/sessions", "/plan", "/field/record", "/stop", "/quit"]


def statuses(app, **headers):
    replies = [app.request("GET", path, **headers) for path in PAGES]
    form = {"Content_Type": "application/x-www-form-urlencoded"}
    replies += [app.request("POST", path, "example=valley", **form, **headers) for path in ACTIONS]
    assert not any(app.token in reply.markup or reply.headers["Set-Cookie"] for reply in replies)
    return {reply.status for reply in replies}


def test_it_listens_on_the_loopback_address_alone_with_a_new_token_each_time(app, tmp_path):
    other = AppServer(tmp_path, port=0)
    with other._server.socket as listener:
        assert listener.getsockname()[0] == "127.0.0.1"
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", other.address)
    assert app.token not in other.address


def test_a_port_in_use_is_an_error_with_a_mend(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as ours, pytest.raises(InputError, match=r"--port: \d+ is in use"):
        AppServer(tmp_path, ours.getsockname()[1])


@pytest.mark.parametrize("token", ["", "wrong", "\xe9"])
def test_a_request_without_the_token_is_refused(app, token):
    assert statuses(app, Cookie=f"gpsmip-{app.port}={token}") == {403}
    assert app.request("GET", f"/?token={quote(token)}", Cookie="").status == 403
    assert app.files() == []


def test_the_token_gives_a_cookie_that_scripts_and_other_sites_cannot_use(app):
    reply = app.request("GET", f"/?token={app.token}", Cookie="")
    assert reply.status == 200
    assert reply.headers["Set-Cookie"] == f"gpsmip-{app.port}={app.token}; HttpOnly; Path=/; SameSite=Strict"


@pytest.mark.parametrize("host", ["site.invalid", "site.invalid:{port}", "localhost:{port}", "127.0.0.1", ""])
def test_another_host_is_refused(app, host):
    assert statuses(app, Host=host.format(port=app.port)) == {403}
    assert app.files() == []


@pytest.mark.parametrize("origin", ["http://site.invalid", "null", "http://127.0.0.1", "https://127.0.0.1:{port}"])
def test_another_origin_is_refused(app, origin):
    assert statuses(app, Origin=origin.format(port=app.port)) == {403}
    assert app.files() == []
    assert app.request("GET", "/", Origin=f"http://127.0.0.1:{app.port}").status == 200


def test_pages_may_load_nothing_from_elsewhere(app):
    page = app.drop("marks.csv", MARKS)
    assert page.headers["Content-Security-Policy"].startswith("default-src 'self';")
    for reply in (page, app.get("/static/app.js"), app.get("/static/app.css"), app.get("/report.css")):
        assert not re.search("https?:", reply.markup)


def test_nothing_outside_the_folder_is_read(app, tmp_path):
    outside = tmp_path / "outside.csv"
    outside.write_text(MARKS)
    for name in ("../outside.csv", "..\\outside.csv", str(outside), "..", ".", "C:outside.csv", "a\0b", "NUL"):
        assert "is not in the app's folder" in app.send("/stations/open", name=name).problems[0]
    assert app.get("/static/../server.py").status == 404
    assert app.get("/plan/download?format=/../../outside.csv").status == 404


def test_a_link_out_of_the_folder_is_neither_read_nor_written(app, tmp_path):
    (tmp_path / "outside.csv").write_text(MARKS)
    try:
        (app.folder / "link.csv").symlink_to(tmp_path / "outside.csv")
        (app.folder / "marks.csv").symlink_to(tmp_path / "absent.csv")
    except OSError:
        pytest.skip("this user may not make links")
    assert "link.csv" not in app.get("/stations/start").text
    assert "is not in the app's folder" in app.send("/stations/open", name="link.csv").problems[0]
    assert "From marks-2.csv" in app.drop("marks.csv", MARKS).text
    assert not (tmp_path / "absent.csv").exists()


def test_an_upload_above_the_limit_is_refused_and_not_kept(app, monkeypatch):
    unsent = {"Content_Length": str(2 * limits.FILE_BYTES), "Content_Type": "multipart/form-data; boundary=x"}
    assert app.request("POST", "/stations/open", **unsent).status == 303
    assert app.get("/").problems == ["the file is above the limit of 256 MB"]
    monkeypatch.setattr(limits, "FILE_BYTES", len(MARKS) - 1)
    assert "marks.csv: the file is above the limit" in app.drop("marks.csv", MARKS).problems[0]
    assert app.files() == []


def test_no_file_is_replaced(app):
    (app.folder / "marks.csv").write_text("the only copy")
    app.drop("marks.csv", MARKS)
    app.drop("marks.csv", MARKS)
    assert app.files() == ["marks-2.csv", "marks.csv"]
    assert (app.folder / "marks.csv").read_text() == "the only copy"


def test_names_stay_text(app):
    name = "<img src=x onerror=alert(1)> {{7*7}} '&"
    page = app.drop("{{7+7}}&'.csv", MARKS.replace("Weir", name))
    pages = [page, app.send("/stations/roles", base=name, control=name), app.send("/stations/reading", crs=name)]
    for page in pages:
        assert "<img src=x" not in page.markup
        assert "{{7*7}}" in page.text


@pytest.mark.slow
def test_names_stay_text_in_the_later_steps(app):
    text = json.dumps(gpsmip.example("valley").to_dict())
    for name in ("Office", gpsmip.example("valley").sessions[3].stations[-1], "S4", "Red"):
        assert f'"{name}"' in text
        text = text.replace(f'"{name}"', f'"<i x=\'>{name}"')
    app.drop("survey.json", text)
    app.drop("plan.json", json.dumps(gpsmip.solve(gpsmip.Survey.from_dict(json.loads(text))).to_dict()))
    for path in ("/sessions", "/plan", "/plan/sheets", "/field"):
        page = app.get(path)
        assert "<i x=" in page.text
        assert "<i x=" not in page.markup


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../a.csv", "a.csv"),
        ("C:\\Users\\x\\Łąka 1.csv", "Łąka 1.csv"),
        ("--osrm.csv", "osrm.csv"),
        (".gpsmip-app.json", "gpsmip-app.json"),
        ("con.txt", "_con.txt"),
        ("a:b?.csv. ", "a_b_.csv"),
        ("..", "file"),
        ("x" * 300 + ".rnx.gz", "x" * 50 + ".rnx.gz"),
    ],
)
def test_names_of_uploads_suit_every_system(given, kept):
    assert safe_name(given) == kept


def test_odd_uploads_get_a_page_and_stay_in_the_folder(app, tmp_path):
    draw = random.Random(0)
    pieces = [*"./\\ -:*%'<\t\0\u202eé測😀", "..", "nul", "marks", "a" * 200]
    suffixes = ["", ".csv", ".json", ".xlsx", ".zip", ".kmz", ".gpx", ".shp", ".tsp", ".CSV"]
    contents = [MARKS.encode(), MARKS.encode("utf-16"), b"", b" ", b"[]", b'{"days": []}', b'{"sessions": 1}']
    contents += [b"PK\3\4", b"<gpx>", b"[" * 100_000, b"a," * 300, b"name,x,y\nA,1e400,nan\n", b"name,x,y\nA,1,1\n"]
    for _ in range(80):
        name = "".join(draw.choices(pieces, k=draw.randint(1, 4))) + draw.choice(suffixes)
        content = bytearray(draw.choice(contents))
        for _ in range(draw.choice([0, 0, 3]) if content else 0):
            content[draw.randrange(len(content))] = draw.randrange(256)
        page = app.drop(name, bytes(content))
        assert page.status == 200, (name, content[:99], page.text)
        assert page.problems or "Map of the stations" in page.markup
    assert list(tmp_path.iterdir()) == [app.folder]
    assert len(app.files()) > 40
