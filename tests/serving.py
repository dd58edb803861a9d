"""Start the app on 127.0.0.1, and send it what a browser would. Get the fixture with `pytest_plugins = ["serving"]`.

PYTEST_DONT_REWRITE, since tests import it too.
"""

import html
import http.client
import io
import json
import re
import threading
import time
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest
from werkzeug.datastructures import FileStorage, MultiDict
from werkzeug.test import encode_multipart

from gpsmip.app.server import AppServer

MARKS = """name,lat,lon
Office,54.6005,-3.1345
Mill Bridge,54.6312,-3.0521
Church,54.6655,-3.1108
Quarry,54.6581,-3.2187
Weir,54.6063,-3.2412
Tarn,54.5488,-3.1376
"""
_PATIENCE = 600  # seconds; a first search may wait for the compiler


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    content: bytes

    @property
    def markup(self):
        return self.content.decode()

    @property
    def text(self):
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", self.markup)).split())

    @property
    def problems(self):
        return [html.unescape(text) for text in re.findall('<p class="problem"[^>]*>([^<]*)', self.markup)]

    @property
    def commands(self):
        codes = re.findall("<code>(<span>gpsmip<.*?)</code>", self.markup)
        return [html.unescape(re.sub("</?span>", "", code)) for code in codes]


class Client:
    def __init__(self, address, folder):
        self.address = address
        self.folder = folder
        self.port = urlsplit(address).port
        self.token = address.partition("token=")[2]

    def request(self, method, path, body=None, **headers):
        """With the cookie, unless another is given."""
        headers = {"Cookie": f"gpsmip-{self.port}={self.token}"} | headers
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=_PATIENCE)
        try:
            connection.request(method, path, body, {key.replace("_", "-"): text for key, text in headers.items()})
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path):
        return self.request("GET", path)

    def send(self, path, files=(), **fields):
        """Send a form, and return the page that it leads to. Each file is (field, name, content)."""
        parts = MultiDict(fields)
        for field, name, content in files:
            parts.add(field, FileStorage(io.BytesIO(content.encode() if isinstance(content, str) else content), name))
        boundary, body = encode_multipart(parts)
        reply = self.request("POST", path, body, Content_Type=f"multipart/form-data; boundary={boundary}")
        return self.get(reply.headers["Location"]) if reply.status == 303 else reply

    def drop(self, name, content):
        return self.send("/stations/open", files=[("file", name, content)])

    def run(self, path, files=(), **fields):
        """Send a form that starts a command, and return its step's page once that has ended."""
        self.send(path, files, **fields)
        self.wait_until(lambda progress: not progress["running"])
        return self.get("/" + path.split("/")[1])

    def wait_until(self, holds):
        deadline = time.monotonic() + _PATIENCE
        while not holds(json.loads(self.get("/progress").content)):
            assert time.monotonic() < deadline
            time.sleep(0.1)

    def files(self):
        return sorted(path.name for path in self.folder.iterdir() if path.name != ".gpsmip-app.json")


@pytest.fixture
def app(tmp_path):
    folder = tmp_path / "the j\u00f6b"
    server = AppServer(folder, port=0)
    thread = threading.Thread(target=server.serve)
    thread.start()
    yield Client(server.address, folder)
    server.desk.closing.set()
    thread.join()
