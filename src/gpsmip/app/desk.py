"""The work in hand: the folder, its state, the command that is running, and the last error."""

import threading
from collections.abc import Callable
from typing import NamedTuple

from flask import current_app

from gpsmip.app.folder import Folder
from gpsmip.app.quoting import file_argument
from gpsmip.app.running import Ending, RunningCommand
from gpsmip.app.state import AppState, Made, load_state, save_state
from gpsmip.io.reading import read, read_result
from gpsmip.model.errors import InputError
from gpsmip.model.result import Result
from gpsmip.model.survey import Survey
from gpsmip.report.outputs import checked_result

_REMARKS = ("warning: ", "Wrote ", "Compiling the solver", "interrupted")  # no part of a command's account
_EXITS_WITH_NO_PLAN = (1, 3)  # of `solve`: there is none, or none was found


class Trouble(NamedTuple):
    form: str  # the one that was sent, by the name of its view
    text: str


class Task(NamedTuple):
    form: str
    title: str
    command: RunningCommand


class Desk:
    """Whoever changes it holds `lock`."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.state = load_state(folder)
        self.task: Task | None = None
        self.trouble: Trouble | None = None
        self.lock = threading.RLock()
        self.closing = threading.Event()
        self.idle_seconds = 0.0  # since a page last showed that it is open

    def save(self) -> None:
        save_state(self.folder, self.state)

    def error_of(self, form: str) -> str | None:
        return self.trouble.text if self.trouble and self.trouble.form == form else None

    def start_afresh(self) -> AppState:
        """Put all the files down. They stay in the folder, and the last job that had sessions can be taken up again."""
        self.state = AppState(put_down=self._job_to_put_down())
        return self.state

    def go_back(self) -> None:
        """Exchange the job in hand for the one that was put down."""
        if earlier := self.state.put_down:
            self.state = earlier.model_copy(update={"put_down": self._job_to_put_down() if self.state.survey else None})

    def _job_to_put_down(self) -> AppState | None:
        return self.state.model_copy(update={"put_down": None}) if self.state.survey else self.state.put_down

    def argument(self, name: str) -> str:
        """A file of the folder, to be given to a command."""
        self.folder.file(name)  # which refuses one that has become a link to elsewhere
        return file_argument(name)

    def survey(self, name: str) -> Survey:
        """Files are read each time, since a command or an editor may have changed them."""
        return read(self.folder.file(name))

    def result(self, survey_name: str, plan_name: str) -> tuple[Survey, Result]:
        """A plan that has been checked and priced again, and its survey with the plan's what-ifs."""
        survey = self.survey(survey_name)
        return checked_result(survey, read_result(self.folder.file(plan_name), survey, lambda warning: None))

    def run(self, form: str, title: str, arguments: list[str], output: str, take_up: Callable[[Made], None]) -> None:
        """Start a command that writes a new file with a name like `output`. If it succeeds, `take_up` gets that."""
        name = self.folder.reserve(output)
        arguments = [*arguments, "-o", name]

        def on_end(ending: Ending) -> None:
            with self.lock:
                try:
                    take_up(self._made(name, arguments, ending))
                    self.save()
                except (InputError, OSError) as error:
                    self.trouble = Trouble(form, self.folder.relative(error))
                finally:
                    self.task = None

        try:
            self.task = Task(form, title, RunningCommand(arguments, self.folder.path, on_end))
        except InputError:
            self.folder.release(name)
            raise

    def _made(self, name: str, arguments: list[str], ending: Ending) -> Made:
        was_written = self.folder.release(name)
        was_cut_short = "interrupted" in ending.lines  # before it could search, or after it had written its file
        notes = [line for line in ending.lines if line.strip() and not line.startswith(_REMARKS)]
        if was_written and (ending.exit_code == 0 or was_cut_short):
            return Made(file=name, arguments=arguments, notes=notes, warnings=ending.after("warning: "))
        if was_written and ending.exit_code in _EXITS_WITH_NO_PLAN:
            self.folder.file(name).unlink()  # it holds only the reason, which is shown
        if was_cut_short or not notes:
            raise InputError("It was stopped before it had anything to keep.")
        raise InputError("\n".join(ending.after("error: ", "Error: ") or notes))

    def close(self) -> None:
        """Stop any command, and wait until its best result is saved."""
        self.closing.set()
        with self.lock:
            task = self.task
        if task:
            task.command.end()


def the_desk() -> Desk:
    """That of the app which is answering this request."""
    return current_app.extensions["desk"]
