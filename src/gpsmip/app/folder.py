"""The app's folder. Nothing outside it is named, and no file in it is replaced."""

import os
import re
import unicodedata
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from gpsmip.io.files import write_file
from gpsmip.model.errors import InputError, shown

_BARRED_CHARACTERS = re.compile(r'[<>:"|?*]')  # by Windows
_DEVICE = re.compile(r"(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\.|$)", re.IGNORECASE)  # on Windows
_EXTENSION = re.compile(r"(\.[a-z0-9]{1,7})?(\.gz|\.z|\.bz2)?$", re.IGNORECASE)
_LONGEST_STEM = 50  # characters; at four bytes each, a name still fits every file system


class Folder:
    def __init__(self, path: Path) -> None:
        """The folder is made if it is missing."""
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be used as a folder ({error.strerror}); choose another") from None
        self.path = path.resolve()

    def file(self, name: str) -> Path:
        """The path of a file that lies directly in the folder, and is no link to anywhere else."""
        if not self._is_inside(name):
            raise InputError(f"{shown(name)} is not in the app's folder; drop the file on the page instead")
        return self.path / name

    def _is_inside(self, name: str) -> bool:
        if not name.isprintable() or re.search(r"[/\\:]", name) or _DEVICE.match(name):
            return False
        return Path(os.path.realpath(self.path / name)).parent == self.path

    def holds(self, name: str) -> bool:
        return self._is_inside(name) and os.path.isfile(self.path / name)

    def names(self) -> list[str]:
        """Of the files that are not hidden."""
        names = (name for name in os.listdir(self.path) if not name.startswith("."))
        return sorted(filter(self.holds, names), key=str.casefold)

    def store(self, given_name: str, content: bytes) -> str:
        """Save a file under a name like the given one, and return that name. The same file is not saved twice."""
        for name in _numbered(safe_name(given_name)):
            if self._has_copy(name, content):
                return name
            if self._claim(name):
                write_file(self.path / name, content)
                return name
        raise AssertionError

    def reserve(self, wanted: str) -> str:
        """Make an empty file for a command to write to, so that nothing else can take its name meanwhile."""
        return next(name for name in _numbered(wanted) if self._claim(name))

    def release(self, name: str) -> bool:
        """Remove a reserved file if it was not written. Returns whether it was."""
        if self.holds(name) and self.file(name).stat().st_size == 0:
            self.file(name).unlink()
        return self.holds(name)

    def next_name(self, wanted: str) -> str:
        """The name that `reserve` would give now."""
        return next(name for name in _numbered(wanted) if not os.path.lexists(self.path / name))

    def relative(self, message: object) -> str:
        """A message as a command that ran in the folder would word it."""
        return str(message).replace(os.path.join(self.path, ""), "")

    def _has_copy(self, name: str, content: bytes) -> bool:
        path = self.path / name
        return self.holds(name) and path.stat().st_size == len(content) and path.read_bytes() == content

    def _claim(self, name: str) -> bool:
        if os.path.lexists(self.path / name):
            return False
        try:
            (self.path / name).touch(exist_ok=False)
        except FileExistsError:
            return False
        except OSError as error:
            raise InputError(f"{name}: cannot be written ({error.strerror}); start the app in another folder") from None
        return True


def safe_name(given: str) -> str:
    """A name that every system can hold, and that is no path, hidden file, device or flag."""
    name = unicodedata.normalize("NFC", re.split(r"[/\\]", given)[-1])
    name = "".join(character if character.isprintable() else "_" for character in name)
    stem, extension = _split(_BARRED_CHARACTERS.sub("_", name).rstrip(". "))
    stem = stem.lstrip(".- ")[:_LONGEST_STEM].rstrip(". ") or "file"
    if _DEVICE.match(stem):
        stem = f"_{stem}"
    return stem + extension


def _split(name: str) -> tuple[str, str]:
    found = _EXTENSION.search(name)
    assert found is not None  # it matches the empty end of any name
    return name[: found.start()], found.group()


def _numbered(name: str) -> Iterator[str]:
    """plan.json, plan-2.json, plan-3.json and so on."""
    yield name
    stem, extension = _split(name)
    for number in count(2):
        yield f"{stem}-{number}{extension}"
