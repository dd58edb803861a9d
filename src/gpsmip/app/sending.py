"""What happens when a form is sent: its values and files are taken, and an error is kept to be shown beside it."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import NamedTuple

from flask import redirect, request, url_for
from werkzeug import Response
from werkzeug.exceptions import RequestEntityTooLarge

from gpsmip.app.desk import Desk, Trouble, the_desk
from gpsmip.app.forms import FormField
from gpsmip.model import limits
from gpsmip.model.errors import InputError

_TOO_LARGE = f"the file is above the limit of {limits.FILE_BYTES // 2**20} MB"


class Upload(NamedTuple):
    name: str  # as the browser gives it, and so not to be trusted
    content: bytes


def action(change: Callable[[Desk], str | None]) -> Callable[[], Response]:
    """Make a view of a change to the desk. The browser goes on to the step that it returns, or back to its own."""

    @wraps(change)
    def view() -> Response:
        desk = the_desk()
        step = None
        with desk.lock:
            if desk.task is None and not desk.closing.is_set():  # otherwise the page shows what is running
                desk.trouble = None
                try:
                    step = _saved(change, desk)
                except InputError as error:
                    desk.trouble = Trouble(str(request.endpoint), desk.folder.relative(error))
        return redirect(url_for(f"{step or request.blueprint}.page"), code=303)

    return view


def _saved(change: Callable[[Desk], str | None], desk: Desk) -> str | None:
    try:
        return change(desk)
    except RequestEntityTooLarge:
        raise InputError(_TOO_LARGE) from None
    finally:
        desk.save()  # what was typed is kept, even if it is wrong


def uploads(field_name: str) -> list[Upload]:
    files = [Upload(file.filename, file.read()) for file in request.files.getlist(field_name) if file.filename]
    for file in files:
        if len(file.content) > limits.FILE_BYTES:
            raise InputError(f"{file.name}: {_TOO_LARGE}")
        if not file.content:
            raise InputError(f"{file.name}: the file is empty")
    return files


def take_values(desk: Desk, fields: Iterable[FormField]) -> None:
    """A field that is not sent keeps its value. That of a file is its name in the folder."""
    values = desk.state.values
    for field in fields:
        if field.kind != "file":
            values[field.name] = request.form.get(field.name, field.value(values)).strip()
        elif files := uploads(field.name):
            values[field.name] = desk.folder.store(*files[0])
        elif f"keep_{field.name}" in request.form and field.value(values):
            desk.folder.file(field.value(values))  # which refuses one that has become a link to elsewhere
        else:
            values[field.name] = ""
