"""Step 3: solve, see the plan as the report's page shows it, and download any report."""

import io
import tempfile
import threading
from pathlib import Path, PurePath

from flask import Blueprint, Response, abort, render_template, request, send_file

from gpsmip.app import forms
from gpsmip.app.desk import Desk, the_desk
from gpsmip.app.folder import safe_name
from gpsmip.app.guards import REPORT_POLICY
from gpsmip.app.quoting import file_argument
from gpsmip.app.sending import action, take_values
from gpsmip.app.state import PLAN_FILE, Made, Planned
from gpsmip.model.dates import Dates
from gpsmip.model.errors import InputError
from gpsmip.model.survey import campaign_of
from gpsmip.report.outputs import FORMATS, report

views = Blueprint("plan", __name__, url_prefix="/plan")

_DOWNLOADS = {
    ".html": "Page for phones",
    ".pdf": "PDF",
    ".xlsx": "Excel workbook",
    ".csv": "Schedule",
    ".ics": "Calendar",
    ".gpx": "Satnav routes",
    ".kml": "Google Earth",
    ".geojson": "GIS layer",
    ".png": "Picture",
    ".svg": "Drawing",
    ".txt": "Plain text",
    ".json": "Plan file",
}
_writing = threading.Lock()  # matplotlib's settings are shared by all threads


@views.get("")
def page() -> str:
    desk = the_desk()
    plan = desk.state.plan
    if plan is None or desk.task:
        return render_template("plan.html")
    try:
        survey, result = desk.result(plan.survey, plan.file)
    except InputError as error:
        return render_template("plan.html", plan_error=desk.folder.relative(error))
    files = [file_argument(plan.survey), file_argument(plan.file)]
    return render_template(
        "plan.html",
        result=result,
        fleet=campaign_of(survey).fleet,
        downloads=_DOWNLOADS,
        obstacles=_obstacles(desk, has_degrees=any(station.lat is not None for station in survey.stations)),
        report_command=["report", *files, *forms.flags_of(forms.DATES, desk.state.values), "-o", "plan.html"],
    )


def _obstacles(desk: Desk, *, has_degrees: bool) -> dict[str, str]:
    """What each format lacks, if it cannot be written."""
    obstacles = {}
    for suffix, file_format in FORMATS.items():
        if file_format.needs_dates and not desk.state.values.get("start_date"):
            obstacles[suffix] = "needs dates"
        if file_format.needs_degrees and not has_degrees:
            obstacles[suffix] = "needs latitudes"
    return obstacles


@views.post("")
@action
def solve(desk: Desk) -> None:
    start_solve(desk, "plan.solve", "Searching for the cheapest plan", [])


def start_solve(desk: Desk, form: str, title: str, flags: list[str]) -> None:
    """Of the survey as it now stands."""
    state = desk.state
    survey = state.latest_survey
    if survey is None:
        raise InputError("make the sessions first")
    fields = (*forms.SEARCH, *forms.WHAT_IFS)
    take_values(desk, fields)

    def take_up(plan: Made) -> None:
        state.take_plan(Planned(survey=survey, **plan.model_dump()))

    arguments = ["solve", desk.argument(survey), *flags, *forms.flags_of(fields, state.values)]
    desk.run(form, title, arguments, PLAN_FILE, take_up)


@views.post("/dates")
@action
def dates(desk: Desk) -> None:
    """Dates that are not understood are not kept, since no report could be written with them."""
    given = forms.keywords_of(forms.DATES, request.form.to_dict())
    Dates.parse(given.get("start_date"), given.get("workdays"))
    take_values(desk, forms.DATES)


@views.get("/sheets")
def sheets() -> Response:
    """The report's page, to be read or printed."""
    return Response(_report(".html"), headers={"Content-Security-Policy": REPORT_POLICY})


@views.get("/download")
def download() -> Response:
    suffix = request.args.get("format", "")
    if suffix not in FORMATS:
        abort(404)
    content = _report(suffix)
    plan = the_desk().state.plan
    assert plan is not None
    parts = [PurePath(plan.file).stem, request.args.get("crew", "").replace("/", "_")]
    name = safe_name("-".join(filter(None, parts)) + suffix)
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)


def _report(suffix: str) -> bytes:
    desk = the_desk()
    plan = desk.state.plan
    if plan is None:
        abort(404)
    survey, result = desk.result(plan.survey, plan.file)
    given = forms.keywords_of(forms.DATES, desk.state.values)
    with _writing, tempfile.TemporaryDirectory(prefix=".gpsmip-", dir=desk.folder.path) as scratch:
        path = Path(scratch, f"plan{suffix}")
        crew = request.args.get("crew") or None
        try:
            report(survey, result, path, start_date=given.get("start_date"), workdays=given.get("workdays"), crew=crew)
        except InputError as error:
            raise InputError(str(error).replace(str(path), path.name)) from None
        return path.read_bytes()
