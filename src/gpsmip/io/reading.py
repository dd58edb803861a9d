"""Open a survey or a plan, by the file's extension."""

from gpsmip.io.files import PathLike, as_path, read_bytes
from gpsmip.io.json_text import parse_json
from gpsmip.io.tsplib import parse_tsplib
from gpsmip.model.errors import within
from gpsmip.model.plan import Plan
from gpsmip.model.survey import Survey

SURVEY_SUFFIXES = (".json", ".atsp", ".tsp")


def read(path: PathLike) -> Survey:
    """Read a survey: JSON, or a TSPLIB `.atsp` or `.tsp` file."""
    file = as_path(path)
    with within(file):
        data = read_bytes(file)
        if file.suffix.lower() in (".atsp", ".tsp"):
            return parse_tsplib(data.decode("utf-8-sig", errors="replace"))
        return Survey.from_dict(parse_json(data))


def read_plan(path: PathLike) -> Plan:
    """Read a plan file."""
    file = as_path(path)
    with within(file):
        return Plan.from_dict(parse_json(read_bytes(file)))
