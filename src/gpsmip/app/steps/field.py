"""Step 4: record what was observed and what went wrong, replan, and see what moved."""

from typing import NamedTuple

from flask import Blueprint, render_template, request

from gpsmip.app import forms
from gpsmip.app.desk import Desk, the_desk
from gpsmip.app.sending import action, take_values, uploads
from gpsmip.app.state import SURVEY_FILE, FieldNews, Made
from gpsmip.app.steps.plan import start_solve
from gpsmip.io.files import read_bytes
from gpsmip.io.formats.json_text import parse_json
from gpsmip.model.errors import InputError
from gpsmip.model.plan import Day, Visit
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.report.content.words import headline

views = Blueprint("field", __name__, url_prefix="/field")

_FOR_FILES = (*forms.DATES, *forms.LOGS)


class _Row(NamedTuple):
    """A session of the plan, or a day that has none."""

    visit: Visit | None
    through: str  # what --through is, if this is the last that is ticked
    recorded: str = ""  # "observed" or "failed"


@views.get("")
def page() -> str:
    desk = the_desk()
    state = desk.state
    if state.plan is None or state.latest_survey is None or desk.task:
        return render_template("field.html")
    planned, result = desk.result(state.plan.survey, state.plan.file)
    survey = desk.survey(state.latest_survey)
    recorded = _recorded(planned, survey)
    days = result.plan.days if result.plan else ()
    in_plan = {visit.id for day in days for visit in day.sessions}
    return render_template(
        "field.html",
        headline=headline(campaign_of(planned), result),
        survey=survey,
        campaign=campaign_of(survey),
        rows_by_day={day.day: _rows(day, recorded) for day in days},
        earlier=[session for session in survey.sessions if session.done and session.id not in in_plan],
        marks=sorted({name for session in survey.sessions for name in session.stations}, key=str.casefold),
        moved=_moved(desk, state.plan.file),
    )


def _recorded(planned: Survey, latest: Survey) -> dict[str, str]:
    """What has become of sessions since the plan was made."""
    recorded = {session.id: "observed" for session in latest.sessions if session.done}
    for mishap in latest.mishaps[len(planned.mishaps) :]:
        if mishap.session:
            recorded[mishap.session] = "failed"
    return recorded


def _rows(day: Day, recorded: dict[str, str]) -> list[_Row]:
    whole_day = f"day:{day.day}"
    rows = []
    for visit in day.sessions:
        through = whole_day if visit is day.sessions[-1] else f"session:{visit.id}"
        rows.append(_Row(visit, through, recorded.get(visit.id, "")))
    return rows or [_Row(None, whole_day)]


def _moved(desk: Desk, plan_name: str) -> list[str]:
    """As `solve --keep` wrote it in the plan file."""
    moved = parse_json(read_bytes(desk.folder.file(plan_name))).get("moved")
    return moved if isinstance(moved, list) else []


@views.post("/record")
@action
def record(desk: Desk) -> None:
    state = desk.state
    if state.plan is None or state.latest_survey is None:
        raise InputError("make a plan first")
    take_values(desk, (*_FOR_FILES, *forms.RESTART))
    news = state.news = _news(desk)
    flags = _flags(desk, news, state.plan.file)
    if not flags:
        raise InputError("there is nothing to record; tick the sessions that are over, give files, or enter a mishap")

    def take_up(survey: Made) -> None:
        state.records.append(survey)
        state.news = FieldNews()
        for field in forms.RESTART:
            state.values.pop(field.name, None)
        # Left in the form, that number would have the next plan make up a receiver in place of the broken one.
        if news.withdraw and (count := state.values.pop("what_if_receivers", "")):
            survey.warnings.append(f"Receivers, under What if, was {count} and is now empty; enter how many are left")

    arguments = ["record", desk.argument(state.latest_survey), *map(desk.argument, news.files), *flags]
    desk.run("field.record", "Recording, and mending the design", arguments, SURVEY_FILE, take_up)


def _news(desk: Desk) -> FieldNews:
    def chosen(name: str) -> list[str]:
        return [value for value in request.form.getlist(name) if value]

    files = desk.state.news.files if "keep_files" in request.form else []
    files = [*files, *(desk.folder.store(*file) for file in uploads("files"))]
    return FieldNews(
        ticked=chosen("ticked"),
        failed=chosen("failed"),
        destroyed=chosen("destroyed"),
        withdraw=chosen("withdraw"),
        files=list(dict.fromkeys(files)),
        rested="rested" in request.form,
    )


def _flags(desk: Desk, news: FieldNews, plan_name: str) -> list[str]:
    flags = []
    if news.ticked or news.files:
        flags += ["--plan", desk.argument(plan_name)]
    if news.ticked:
        flags += ["--through", news.ticked[-1]]
    for flag, names in {"--failed": news.failed, "--destroyed": news.destroyed, "--withdraw": news.withdraw}.items():
        flags += [word for name in names for word in (flag, name)]
    if news.files:
        flags += forms.flags_of(_FOR_FILES, desk.state.values)
    flags += forms.flags_of(forms.RESTART, desk.state.values)
    return [*flags, "--rested"] if news.rested else flags


@views.post("/undo")
@action
def undo(desk: Desk) -> None:
    """Go back to the survey before the last record, whose file stays in the folder."""
    del desk.state.records[-1:]


@views.post("/replan")
@action
def replan(desk: Desk) -> None:
    if desk.state.plan is None:
        raise InputError("make a plan first")
    start_solve(desk, "field.replan", "Replanning what is left", ["--keep", desk.argument(desk.state.plan.file)])
