"""The benchmark library: named surveys, each with its best known plan and bound (instances/README.md)."""

import csv
import gzip
import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.plan import Plan
from gpsmip.model.survey import Survey

_PACKAGE = Path(__file__).resolve().parents[1]
INSTANCES = _PACKAGE / "instances" if (_PACKAGE / "instances").is_dir() else _PACKAGE.parents[1] / "instances"
FOLDER = INSTANCES / "library"


class LibraryEntry(NamedTuple):
    name: str
    part: str
    cost: float
    bound: float
    fingerprint: str

    def survey(self) -> Survey:
        return Survey.from_dict(json.loads(gzip.decompress((FOLDER / f"{self.name}.json.gz").read_bytes())))

    def plan(self) -> Plan:
        return Plan.from_dict(json.loads(gzip.decompress((FOLDER / f"{self.name}.plan.json.gz").read_bytes())))


@cache
def entries() -> dict[str, LibraryEntry]:
    rows = csv.DictReader((FOLDER / "bounds.csv").read_text("utf-8").splitlines())
    return {
        row["name"]: LibraryEntry(
            row["name"], row["part"], json.loads(row["cost"]), json.loads(row["bound"]), row["fingerprint"]
        )
        for row in rows
    }


def is_named(source: object) -> bool:
    """Whether this is `library` or `library:NAME`, and no file has that name."""
    return isinstance(source, str | Path) and str(source).split(":")[0] == "library" and not Path(source).exists()


def selected(source: str) -> list[LibraryEntry]:
    """All of the library, one part of it, or one survey."""
    name = source.partition(":")[2]
    if found := [entry for entry in entries().values() if name in ("", entry.part, entry.name)]:
        return found
    known = [*dict.fromkeys(entry.part for entry in entries().values()), *entries()]
    raise InputError(f"the library has no {shown(name)}; {suggestion(name, known)}")
