"""Which files of the folder are in hand, and what the forms last held. Losing this loses no survey and no plan."""

from pydantic import BaseModel, ValidationError

from gpsmip.app.folder import Folder
from gpsmip.io.files import read_bytes, write_file
from gpsmip.model.errors import InputError

_FILE = ".gpsmip-app.json"
SURVEY_FILE = "survey.json"
PLAN_FILE = "plan.json"


class Made(BaseModel):
    """A file, with the command that made it and what that said. The user's own file has only its name."""

    file: str
    arguments: list[str] = []
    notes: list[str] = []
    warnings: list[str] = []


class Planned(Made):
    survey: str  # the file that it is a plan of


class FieldNews(BaseModel):
    """What was entered in the last step, until it has been recorded."""

    ticked: list[str] = []
    failed: list[str] = []
    destroyed: list[str] = []
    withdraw: list[str] = []
    files: list[str] = []
    rested: bool = False


class AppState(BaseModel):
    stations: str | None = None
    values: dict[str, str] = {}  # by the name of a form's field
    base: str = ""
    control: list[str] = []
    permanent: list[str] = []
    survey: Made | None = None
    designed_from: list[str] = []  # the flags of the stations, as they were when the survey was made
    plan: Planned | None = None
    records: list[Made] = []  # the survey as each record since that plan has left it
    news: FieldNews = FieldNews()
    put_down: "AppState | None" = None  # the job that was in hand before this file was opened

    def take_plan(self, plan: Planned | None) -> None:
        self.plan = plan
        self.records = []
        self.news = FieldNews()

    @property
    def latest_survey(self) -> str | None:
        if self.records:
            return self.records[-1].file
        if self.plan:
            return self.plan.survey
        return self.survey.file if self.survey else None


def load_state(folder: Folder) -> AppState:
    """In a folder that is new to the app, a survey and a plan with the usual names are taken up."""
    try:
        return AppState.model_validate_json(read_bytes(folder.file(_FILE)))
    except (InputError, ValidationError):
        state = AppState()
    if folder.holds(SURVEY_FILE):
        state.survey = Made(file=SURVEY_FILE)
        if folder.holds(PLAN_FILE):
            state.plan = Planned(file=PLAN_FILE, survey=SURVEY_FILE)
    return state


def save_state(folder: Folder, state: AppState) -> None:
    write_file(folder.file(_FILE), state.model_dump_json(indent=1))
