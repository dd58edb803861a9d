"""Go through files and folders, and give each file to its reader."""

from collections.abc import Iterable

from gpsmip.io.files import PathLike, as_path, read_bytes
from gpsmip.io.occupations.logged import Logged, UnusedFile
from gpsmip.io.occupations.rinex import read_rinex
from gpsmip.model.errors import InputError


def read_occupations(paths: Iterable[PathLike]) -> Logged:
    """The occupations in some files, and in all the files under some folders."""
    logged = Logged()
    for path in map(as_path, paths):
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder; check the name")
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            try:
                logged.occupations.append(read_rinex(read_bytes(file), str(file)))
            except InputError as error:
                logged.unused.append(UnusedFile(str(file), str(error)))
    return logged
