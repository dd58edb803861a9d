"""The benchmark library: named surveys, each with its best known plan and bound (instances/README.md)."""

import csv
import gzip
import json
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.plan import Plan
from gpsmip.model.survey import Survey


def _instances_folder() -> Path:
    """A wheel has it inside the package, and a clone has it beside src/."""
    package = Path(__file__).resolve().parents[1]
    if (package / "instances").is_dir():
        return package / "instances"
    return package.parents[1] / "instances"


INSTANCES = _instances_folder()
FOLDER = INSTANCES / "library"


class LibraryEntry(NamedTuple):
    """A row of bounds.csv."""

    name: str
    part: str  # of the library, such as "tours" or "days"
    cost: float  # of the best known plan
    bound: float  # the best proved lower bound
    fingerprint: str  # of the survey that the bound was proved for

    def survey(self) -> Survey:
        return Survey.from_dict(_load(f"{self.name}.json.gz"))

    def plan(self) -> Plan:
        return Plan.from_dict(_load(f"{self.name}.plan.json.gz"))


def _load(file_name: str) -> Any:
    compressed = (FOLDER / file_name).read_bytes()
    return json.loads(gzip.decompress(compressed))


@cache
def entries() -> dict[str, LibraryEntry]:
    """The whole library, by name."""
    lines = (FOLDER / "bounds.csv").read_text("utf-8").splitlines()
    return {
        row["name"]: LibraryEntry(
            name=row["name"],
            part=row["part"],
            cost=json.loads(row["cost"]),  # unlike float, this keeps a whole number whole
            bound=json.loads(row["bound"]),
            fingerprint=row["fingerprint"],
        )
        for row in csv.DictReader(lines)
    }


def is_library_name(source: object) -> bool:
    """Whether this is `library` or `library:NAME`, and no file has that name."""
    if not isinstance(source, str | Path):
        return False
    prefix, _, _ = str(source).partition(":")
    return prefix == "library" and not Path(source).exists()


def selected(source: str) -> list[LibraryEntry]:
    """The entries that `library`, `library:PART` or `library:NAME` stands for."""
    _, _, name = source.partition(":")
    matching = [entry for entry in entries().values() if name in ("", entry.part, entry.name)]
    if not matching:
        parts = dict.fromkeys(entry.part for entry in entries().values())
        raise InputError(f"the library has no {shown(name)}; {suggestion(name, [*parts, *entries()])}")
    return matching
