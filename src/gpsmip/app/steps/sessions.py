"""Step 2: design the sessions or import the user's own, and see the network and its predicted accuracy."""

from flask import Blueprint, render_template, request

from gpsmip.app import forms
from gpsmip.app.desk import Desk, the_desk
from gpsmip.app.sending import action, take_values
from gpsmip.app.state import SURVEY_FILE, Made
from gpsmip.app.station_map import MAP_HEIGHT, MAP_WIDTH
from gpsmip.app.steps.stations import station_flags
from gpsmip.model.errors import InputError
from gpsmip.model.survey import campaign_of
from gpsmip.report.content.audit_section import ROLE_REMARKS, audit_section_of
from gpsmip.report.maps.error_map import error_maps

views = Blueprint("sessions", __name__, url_prefix="/sessions")

_SHARED = (*forms.CREWS, *forms.TOLERANCES, *forms.MORE_OF_SURVEY)
_FIELDS = {"design": (*_SHARED, *forms.MORE_OF_DESIGN), "import": (*forms.OWN_SESSIONS, *_SHARED)}
_TITLES = {"design": "Designing the sessions", "import": "Reading your sessions"}


@views.get("")
def page() -> str:
    desk = the_desk()
    state = desk.state
    verb = "import" if state.values.get("way") == "import" else "design"
    survey = None
    error = None
    try:
        if state.survey and not desk.task:
            survey = desk.survey(state.survey.file)
    except InputError as fault:
        error = desk.folder.relative(fault)
    section = audit_section_of(survey, None) if survey else None
    return render_template(
        "sessions.html",
        verb=verb,
        fields=_FIELDS[verb],
        survey=survey,
        survey_error=error,
        fleet=campaign_of(survey).fleet if survey else (),
        is_stale=bool(state.stations) and state.designed_from != station_flags(state),
        section=section,
        layouts=error_maps(section, MAP_WIDTH, MAP_HEIGHT) if section else [],
        ROLE_REMARKS=ROLE_REMARKS,
    )


@views.post("")
@action
def make(desk: Desk) -> None:
    state = desk.state
    if state.stations is None:
        raise InputError("open a file of stations first")
    desk.folder.file(state.stations)
    verb = state.values["way"] = "import" if request.form.get("way") == "import" else "design"
    take_values(desk, _FIELDS[verb])
    if verb == "import" and not state.values["sessions"]:
        raise InputError("--sessions: choose the file that holds them")
    flags = station_flags(state)

    def take_up(survey: Made) -> None:
        state.survey = survey
        state.designed_from = flags
        state.take_plan(None)

    arguments = [verb, *flags, *forms.flags_of(_FIELDS[verb], state.values)]
    desk.run("sessions.make", _TITLES[verb], arguments, SURVEY_FILE, take_up)
