"""Write a result, in the format that the file's extension names."""

from pathlib import Path

from gpsmip.io.files import write_file
from gpsmip.io.json_text import format_json
from gpsmip.model.errors import InputError
from gpsmip.model.result import Result
from gpsmip.model.survey import Survey
from gpsmip.report.text import result_text


def require_known(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".txt"):
        raise InputError(f"{path}: cannot write that kind of file; end the name in .json or .txt")


def write_result(survey: Survey, result: Result, path: Path) -> None:
    write_file(path, format_json(result.to_dict()) if path.suffix.lower() == ".json" else result_text(survey, result))
