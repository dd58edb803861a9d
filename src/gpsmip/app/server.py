"""The server, and what all pages share."""

import io
import math
import secrets
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from flask import Flask, Request, Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from jinja2 import ChoiceLoader, FileSystemLoader
from werkzeug.exceptions import HTTPException
from werkzeug.serving import WSGIRequestHandler, make_server

from gpsmip.app import forms
from gpsmip.app.desk import Desk, the_desk
from gpsmip.app.folder import Folder
from gpsmip.app.guards import HOST, guard
from gpsmip.app.quoting import file_argument, typed
from gpsmip.app.steps import field, plan, sessions, stations
from gpsmip.model import limits
from gpsmip.model.errors import InputError, counted, printable
from gpsmip.report.content import words
from gpsmip.report.writers.page import load_template

_STEPS = {"stations": stations, "sessions": sessions, "plan": plan, "field": field}
_FORM_BYTES = 2**20  # for the text of a form, beside its files
_FORM_PARTS = 3 * limits.PLACES  # each station may be ticked twice, and each session has two fields
_POLL = 0.1  # seconds between looks at whether to end


class AppServer:
    """It listens from the moment that it is made, and answers once `serve` is called."""

    def __init__(self, folder: Path, port: int) -> None:
        self.desk = Desk(Folder(folder))
        try:
            listener = socket.create_server((HOST, port))
        except OSError:
            raise InputError(f"--port: {port} is in use, or not allowed; choose another, or leave it out") from None
        with listener:
            port = listener.getsockname()[1]
            token = secrets.token_urlsafe(24)
            app = _make_app(self.desk)
            guard(app, port, token)
            self._server = make_server(HOST, port, app, threaded=True, request_handler=_Quiet, fd=listener.fileno())
        self.address = f"http://{HOST}:{port}/?token={token}"

    def serve(self, idle_seconds: float = math.inf) -> None:
        """Until Ctrl-C, the page's Quit button, or so long with no page open and no command running."""
        desk = self.desk
        threading.Thread(target=self._server.serve_forever, args=(_POLL,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            while not desk.closing.wait(_POLL):
                # Counted, and not read from a clock, which would run on while the computer sleeps.
                desk.idle_seconds = 0 if desk.task else desk.idle_seconds + _POLL
                if desk.idle_seconds > idle_seconds:
                    break
        desk.close()
        self._server.shutdown()


class _Quiet(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: Any) -> None:
        """Requests hold the token, and the launcher has nowhere to write."""


class _RequestInMemory(Request):
    def _get_file_stream(self, *args: Any, **kwargs: Any) -> IO[bytes]:
        """By default an upload passes through the system's temporary folder, which is outside ours."""
        return io.BytesIO()


def _make_app(desk: Desk) -> Flask:
    app = Flask("gpsmip.app")
    app.request_class = _RequestInMemory
    app.extensions["desk"] = desk
    app.config["MAX_CONTENT_LENGTH"] = limits.FILE_BYTES + _FORM_BYTES
    app.config["MAX_FORM_MEMORY_SIZE"] = _FORM_BYTES
    app.config["MAX_FORM_PARTS"] = _FORM_PARTS
    _set_up_templates(app, desk)
    for step in _STEPS.values():
        app.register_blueprint(step.views)
    app.get("/")(_furthest_step)
    app.get("/report.css")(_report_styles)
    app.get("/progress")(_progress)
    app.post("/stop")(_stop)
    app.post("/quit")(_quit)
    app.register_error_handler(Exception, _error_page)
    return app


def _set_up_templates(app: Flask, desk: Desk) -> None:
    """Ours can use those of the reports."""
    reports = load_template("page.css").environment
    environment = app.jinja_env
    environment.loader = ChoiceLoader([FileSystemLoader(Path(__file__).with_name("templates")), reports.loader])
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.filters.update(reports.filters)
    environment.globals.update(reports.globals, desk=desk, forms=forms, typed=typed, counted=counted)
    environment.globals.update(file_argument=file_argument, printable=printable, most_bytes=limits.FILE_BYTES)


def _furthest_step() -> ResponseReturnValue:
    """It is shown here and not by a redirection, so that the printed address works without cookies too."""
    desk = the_desk()
    if desk.task:
        return _STEPS[desk.task.form.partition(".")[0]].page()
    if desk.state.records:
        return field.page()
    if desk.state.plan:
        return plan.page()
    return sessions.page() if desk.state.survey else stations.page()


def _report_styles() -> Response:
    return Response(load_template("page.css").render(), mimetype="text/css")


def _progress() -> dict[str, Any]:
    """Every open page asks for this, and often while a command runs."""
    desk = the_desk()
    desk.idle_seconds = 0
    task = desk.task
    if task is None:
        return {"running": False}
    latest = task.command.latest
    return {
        "running": True,
        "compiling": latest.compiling,
        "seconds": time.monotonic() - task.command.started,
        "cost": latest.cost,
        "bound": latest.bound,
        "gap": None if latest.gap is None else words.percent(latest.gap),
        "trace": [(moment.seconds, moment.cost, moment.bound) for moment in [*task.command.trace, latest]],
    }


def _stop() -> ResponseReturnValue:
    task = the_desk().task
    if task is None:
        return redirect("/", code=303)
    task.command.stop()
    if "at_once" in request.form:
        task.command.kill()
    return redirect(url_for(task.form.partition(".")[0] + ".page"), code=303)


def _quit() -> Response:
    response = Response(render_template("ended.html"))
    response.call_on_close(the_desk().closing.set)
    return response


def _error_page(error: Exception) -> ResponseReturnValue:
    """For what no form caused, such as a survey that was deleted or spoilt since it was made."""
    if isinstance(error, HTTPException):
        return error
    if isinstance(error, InputError):
        return render_template("error.html", text=the_desk().folder.relative(error), step=request.blueprint), 400
    text = f"internal error: {type(error).__name__}: {printable(str(error))}\n"
    text += "This is a fault in gpsmip, not in your files. Please report it."
    return render_template("error.html", text=text, step=request.blueprint), 500
