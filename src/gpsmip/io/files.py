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
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"expected the path of a file, found {shown(path)}")
    return Path(path)


def read_bytes(path: Path) -> bytes:
    """The caller names the file in any error."""
    try:
        if path.is_dir():
            raise InputError("this is a folder; name a file in it")
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = b"" if size > limits.FILE_BYTES else file.read(size + 1 if size else limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if max(size, len(data)) > limits.FILE_BYTES:
        raise InputError(f"the file is above the limit of {limits.FILE_BYTES // 2**20} MB")
    if not data.strip():
        raise InputError("the file is empty")
    return data


def require_writable(path: Path, inputs: Iterable[PathLike | None] = ()) -> None:
    """Refuse an output before any work is done for it."""
    with _writing(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder; name a file in it")
        if path.exists() and any(other and os.path.exists(other) and path.samefile(other) for other in inputs):
            raise InputError(f"{path}: this file is an input, and will not be overwritten; choose another name")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{path}: this file is read-only; choose another name")
        (probe := _beside(path)).touch(exist_ok=False)
        probe.unlink()


def write_file(path: Path, content: str | bytes) -> None:
    """Write all or nothing: a failure leaves any earlier file as it was."""
    with _writing(path):
        draft = _beside(path)
        try:
            with draft.open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
            if path.exists():
                draft.chmod(path.stat().st_mode & 0o777)
            draft.replace(path.resolve())
        finally:
            draft.unlink(missing_ok=True)


def each_in_turn(jobs: Iterable[Callable[[], object]]) -> None:
    """Do every job, so that one output that fails does not cost the others. Then raise what went wrong."""
    errors: list[BaseException] = []
    for job in jobs:
        try:
            job()
        except (Exception, KeyboardInterrupt) as error:
            errors.append(error)
    if errors:
        faults = [error for error in errors if not isinstance(error, InputError)]
        raise (faults or errors)[0] if faults or len(errors) == 1 else InputError("\n".join(map(str, errors)))


def _beside(path: Path) -> Path:
    return path.resolve().parent / f".gpsmip-{secrets.token_hex(6)}.tmp"


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: the folder {path.parent} does not exist; make it first") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); close it or choose another") from None
