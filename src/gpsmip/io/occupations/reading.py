"""Go through files and folders, and give each file to its reader."""

import datetime as dt
import glob
import mmap
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gpsmip.io.files import PathLike, as_path, read_bytes
from gpsmip.io.notes import Notes
from gpsmip.io.occupations.joining import joined
from gpsmip.io.occupations.logged import Logged, Occupation, UnusedFile
from gpsmip.io.occupations.logs import read_log
from gpsmip.io.occupations.rinex import HEAD_BYTES, Content, is_rinex, read_rinex
from gpsmip.io.occupations.unpacking import Unpacked, is_packed, unpacked
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.sources import open_table
from gpsmip.model.errors import InputError

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_UNKNOWN = "it is not RINEX, nor a log in .csv, .txt or .xlsx; a receiver's own file must be converted to RINEX"


def read_occupations(
    paths: Iterable[PathLike], *, marks: Iterable[str] = (), near: dt.date | None = None, encoding: str | None = None
) -> Logged:
    """The occupations in some files, and in all the files under some folders.

    Only a path that does not exist is an error. A file that cannot be used is listed, with the reason.

    `marks` are the survey's names. With them, a RINEX file whose MARKER NAME is none of them may get its mark from its
    MARKER NUMBER or its own name. `near` is any day of the campaign, and settles whether 3/4/2027 is in March or April.
    `encoding` is that of logs.
    """
    reader = _Reader(Names(marks), near, encoding)
    files: dict[Path, Path] = {}  # by where they really are, so that none is read twice
    for path in map(as_path, paths):
        for file in reader.files_of(path):
            files.setdefault(file.resolve(), file)
    for file in files.values():
        reader.read(file)
    logged = reader.logged
    logged.occupations += joined(reader.from_rinex, logged.unused)
    return logged


class _Reader:
    def __init__(self, marks: Names, near: dt.date | None, encoding: str | None) -> None:
        self.marks = marks
        self.near = near
        self.encoding = encoding
        self.logged = Logged()
        self.from_rinex: list[Occupation] = []

    def files_of(self, path: Path) -> list[Path]:
        if not os.path.lexists(path):
            matches = sorted(glob.glob(str(path)))  # Windows leaves *.rnx to the program
            if not matches:
                raise InputError(f"{path}: there is no such file or folder; check the name")
            return [file for match in matches for file in self.files_of(Path(match))]
        with self._listed_if_unused(str(path)):
            if path.is_file():
                return [path]
            if files := sorted(file for file in path.rglob("*") if file.is_file()):
                return files
            raise InputError("there is no file in it that can be read")
        return []

    def read(self, path: Path) -> None:
        with self._listed_if_unused(str(path)), path.open("rb") as file:
            head = file.read(HEAD_BYTES)
            if is_rinex(head) and not is_packed(head):  # a zip may hold its files as they are
                with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                    self._read_rinex(content, str(path))
            elif path.suffix.lower() in _TABLE_SUFFIXES:
                self._read_log(path)
            elif is_packed(head):
                for inner in unpacked(str(path), read_bytes(path)):
                    self._read_unpacked(inner)
            else:
                raise InputError(_UNKNOWN if head else "the file is empty")

    def _read_unpacked(self, file: Unpacked) -> None:
        with self._listed_if_unused(file.source):
            if file.refusal:
                raise InputError(file.refusal)
            if file.is_damaged and not is_rinex(file.data):
                raise InputError("it is damaged; copy it again")
            if not is_rinex(file.data):
                raise InputError("it is not RINEX; if it is a log, unpack it first")
            self._read_rinex(file.data, file.source)
            if file.is_damaged:
                self.logged.warnings.append(f"{file.source}: it is damaged, and was read as far as it goes")

    def _read_rinex(self, content: Content, source: str) -> None:
        logged = read_rinex(content, source, self.marks)
        self.from_rinex += logged.occupations
        self.logged.warnings += logged.warnings

    def _read_log(self, path: Path) -> None:
        notes = Notes()
        tables = open_table(path, "log", notes, self.encoding)
        self.logged.occupations += read_log(tables, self.marks, self.near, notes)
        self.logged.warnings += notes.warnings

    @contextmanager
    def _listed_if_unused(self, source: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.logged.unused.append(UnusedFile(source, str(error).removeprefix(source).lstrip(":, ")))
        except OSError as error:
            self.logged.unused.append(UnusedFile(source, f"it cannot be read: {error.strerror}"))
