"""Step 1: open a file of stations or a whole survey, see how it was read, and give marks their roles."""

import io
import zipfile
from dataclasses import replace
from pathlib import PurePath

from flask import Blueprint, render_template, request

from gpsmip.app import forms
from gpsmip.app.desk import Desk, the_desk
from gpsmip.app.folder import safe_name
from gpsmip.app.quoting import file_argument, list_flags
from gpsmip.app.sending import Upload, action, take_values, uploads
from gpsmip.app.state import AppState, Made, Planned
from gpsmip.app.station_map import station_map
from gpsmip.io.examples import example
from gpsmip.io.files import read_bytes
from gpsmip.io.formats.json_text import format_json, parse_json
from gpsmip.io.importing.station_flags import flagged
from gpsmip.io.importing.stations.column_uses import COLUMN_ROLES
from gpsmip.io.importing.stations.preview import StationPreview, preview_stations
from gpsmip.io.reading import read
from gpsmip.io.tables.table import key_of
from gpsmip.io.tables.xlsx import read_sheets
from gpsmip.model import limits
from gpsmip.model.errors import InputError, within

views = Blueprint("stations", __name__, url_prefix="/stations")

_EXAMPLES = {
    "valley": "A small control network, for three crews",
    "uplands": "A longer campaign, with nights away",
}
_ROLE_TITLES = {
    "lat": "latitude",
    "lon": "longitude",
    "lat-min": "minutes of latitude",
    "lat-sec": "seconds of latitude",
    "lon-min": "minutes of longitude",
    "lon-sec": "seconds of longitude",
    "crs": "coordinate system",
    "unused": "not used",
}


def station_flags(state: AppState) -> list[str]:
    """What this step adds to `design` and `import`."""
    flags = ["--stations", file_argument(state.stations or ""), *forms.flags_of(forms.READING, state.values)]
    if state.base:
        flags += ["--base", state.base]
    return [*flags, *list_flags("--control", state.control), *list_flags("--permanent", state.permanent)]


@views.get("")
def page() -> str:
    desk = the_desk()
    if not (desk.state.stations or desk.state.survey):
        return start()
    marks, base = _marks_and_base(desk)
    return render_template(
        "stations.html",
        marks=marks,
        base=base,
        layout=station_map(marks.stations, base),
        flags=station_flags(desk.state),
        column_roles={role: _ROLE_TITLES.get(role, role) for role in COLUMN_ROLES},
    )


@views.get("/start")
def start() -> str:
    return render_template("start.html", examples=_EXAMPLES, names=the_desk().folder.names())


def _marks_and_base(desk: Desk) -> tuple[StationPreview, str | None]:
    """The stations with their roles, from their own file or from the survey that was opened."""
    state = desk.state
    try:
        if state.survey and not state.stations:
            survey = desk.survey(state.survey.file)
            return StationPreview(stations=survey.stations, columns=(), warnings=(*state.survey.warnings,)), survey.base
        preview = _preview(desk)
    except InputError as error:
        return StationPreview(stations=(), columns=(), error=str(error)), None
    stations = flagged(flagged(list(preview.stations), state.control, "control"), state.permanent, "permanent")
    return replace(preview, stations=tuple(stations)), state.base


def _preview(desk: Desk) -> StationPreview:
    state = desk.state
    options = forms.keywords_of(forms.READING, state.values)
    preview = preview_stations(desk.folder.file(state.stations or ""), permanent=state.permanent, **options)
    if len(preview.stations) > limits.PLACES:
        raise InputError(
            f"{state.stations}: {len(preview.stations):,} stations are above the limit of {limits.PLACES:,}; "
            "keep only those of this survey"
        )
    return preview


@views.post("/open")
@action
def open_file(desk: Desk) -> str | None:
    """One that is dropped, one of the folder, or an example."""
    if name := request.form.get("example"):
        survey = example(name if name in _EXAMPLES else "")
        file = desk.folder.store(f"{name}.json", format_json(survey.to_dict()).encode())
        desk.start_afresh().survey = Made(file=file, arguments=["example", name])
        return None
    files = uploads("file")
    name = desk.folder.store(*_as_one(files)) if files else request.form.get("name")
    if not name:
        raise InputError("choose a file of stations")
    return _take_up(desk, name)


@views.post("/back")
@action
def back(desk: Desk) -> None:
    desk.go_back()


def _as_one(files: list[Upload]) -> Upload:
    """The parts of a shapefile are zipped, so that they cannot be mixed with those of an earlier one."""
    if len(files) == 1:
        return files[0]
    shapes = [file.name for file in files if file.name.lower().endswith(".shp")]
    if len(shapes) != 1:
        raise InputError("drop one file of stations, or all the parts of one shapefile")
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as parts:
        for name, content in {safe_name(file.name): file.content for file in files}.items():
            parts.writestr(zipfile.ZipInfo(name), content)
    return Upload(f"{shapes[0][: -len('.shp')]}.zip", archive.getvalue())


def _take_up(desk: Desk, name: str) -> str | None:
    kind = _kind_of(desk, name)
    if kind == "plan":
        survey_name = desk.state.latest_survey
        if survey_name is None:
            raise InputError(f"{name}: this is a plan; open its survey first")
        with within(name):
            desk.result(survey_name, name)
        desk.state.take_plan(Planned(file=name, survey=survey_name))
        return "plan"
    if kind == "survey":
        warnings: list[str] = []
        read(desk.folder.file(name), on_warning=warnings.append)
        desk.start_afresh().survey = Made(file=name, warnings=list(map(desk.folder.relative, warnings)))
    else:
        desk.start_afresh().stations = name
    return None


def _kind_of(desk: Desk, name: str) -> str:
    """Whether a file holds stations, a survey or a plan."""
    path = desk.folder.file(name)
    suffix = PurePath(name).suffix.lower()
    with within(name):
        content = read_bytes(path)
        if suffix == ".json":
            keys = parse_json(content)
            if not isinstance(keys, dict) or "sessions" in keys:
                return "survey"
            return "plan" if isinstance(keys.get("days"), list) else "stations"
        if suffix in (".xlsx", ".xlsm"):
            sheets = set(map(key_of, read_sheets(content, name)))
            return "survey" if {"sessions", "settings"} <= sheets else "stations"
    return "survey" if suffix in (".tsp", ".atsp") else "stations"


@views.post("/reading")
@action
def reading(desk: Desk) -> None:
    """Correct how the file is read. Marks lose their roles if that changes their names."""
    state = desk.state
    shown, _ = _marks_and_base(desk)
    take_values(desk, forms.READING)
    chosen = {column.number: request.form.get(f"column_{column.number}", column.role) for column in shown.columns}
    if any(chosen[column.number] != column.role for column in shown.columns):
        state.values["columns"] = ",".join(shown.corrected(chosen))

    marks, _ = _marks_and_base(desk)
    if marks.error is None:
        names = {station.name for station in marks.stations}
        state.base = state.base if state.base in names else ""
        state.control = [name for name in state.control if name in names]
        state.permanent = [name for name in state.permanent if name in names]


@views.post("/roles")
@action
def roles(desk: Desk) -> str | None:
    state = desk.state
    state.base = request.form.get("base", "")
    state.control = request.form.getlist("control")
    state.permanent = request.form.getlist("permanent")
    return "sessions" if "next" in request.form else None
