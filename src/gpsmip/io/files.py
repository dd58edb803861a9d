"""Reading and writing whole files, with errors that name the file and the mend."""

import os
import secrets
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown

PathLike = str | os.PathLike[str]


def as_path(path: object) -> Path:
    """An argument that should be a path, checked."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected the path of a file, found {shown(path)}")
    return Path(path)


def read_bytes(path: Path) -> bytes:
    """A file that is neither empty nor too large. The caller names the file in any error."""
    too_large = f"the file is above the limit of {limits.FILE_BYTES // 2**20} MB"
    try:
        if path.is_dir():
            raise InputError("this is a folder; name a file in it")
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > limits.FILE_BYTES:
                raise InputError(too_large)
            # A pipe states a size of 0. One byte more than the limit shows that it is too large.
            expected = size if size else limits.FILE_BYTES
            data = file.read(expected + 1)
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(too_large)
    if not data.strip():
        raise InputError("the file is empty")
    return data


def require_writable(path: Path, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse an output that cannot be written, or that is one of the inputs, before any work is done for it."""
    with _writing(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file in it")
        if path.exists() and any(_is_same_file(path, other) for other in inputs if other):
            raise InputError(f"{path}: this file is an input, and will not be overwritten; choose another name")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: this file is read-only; choose another name")
        probe = _temporary_beside(path)
        probe.touch(exist_ok=False)
        probe.unlink()


def _is_same_file(path: Path, other: PathLike) -> bool:
    return os.path.exists(other) and path.samefile(other)


def write_file(path: Path, content: str | bytes) -> None:
    """Write all or nothing: a failure leaves any earlier file as it was. Text is written as UTF-8."""
    with _writing(path):
        draft = _temporary_beside(path)
        try:
            with draft.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
            if path.exists():
                permissions = path.stat().st_mode & 0o777
                draft.chmod(permissions)
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)


def run_all(jobs: Iterable[Callable[[], object]]) -> None:
    """Do every job, so that one output that fails does not cost the others. Then raise what went wrong."""
    errors: list[BaseException] = []
    for job in jobs:
        try:
            job()
        except (Exception, KeyboardInterrupt) as error:
            errors.append(error)
    graver = [error for error in errors if not isinstance(error, InputError)]  # an interrupt, or a fault of ours
    if graver:
        raise graver[0]
    if len(errors) == 1:
        raise errors[0]
    if errors:
        raise InputError("\n".join(map(str, errors)))


def _temporary_beside(path: Path) -> Path:
    """A new name in the same folder, from where a rename is atomic."""
    return path.resolve().parent / f".gpsmip-{secrets.token_hex(6)}.tmp"


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into ones that name the file and the mend."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: the folder {path.parent} does not exist; make it first") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); close it or choose another") from None
