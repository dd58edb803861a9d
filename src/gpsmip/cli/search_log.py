"""What `solve -v` prints: the library's log, on standard error."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

from gpsmip.cli.terminal import tell


class _Handler(logging.Handler):
    def __init__(self, started: float) -> None:
        super().__init__()
        self._started = started

    def emit(self, record: logging.LogRecord) -> None:
        tell(f"{time.monotonic() - self._started:6.2f} s  {record.getMessage()}")


@contextmanager
def search_log(started: float) -> Iterator[None]:
    """Each line has the seconds since `started`."""
    logger = logging.getLogger("gpsmip")
    handler = _Handler(started)
    level_before = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level_before)
