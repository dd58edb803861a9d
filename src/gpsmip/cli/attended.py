"""Run a command for the app, which watches its progress and may stop it. `app/running.py` is the other end.

It sends a heartbeat, and takes a failure to send as Ctrl-C. It does not wait for word on standard input instead: on
Windows, that hangs the loading of a DLL.
"""

import _thread
import json
import os
import threading
import time
from dataclasses import asdict
from typing import TYPE_CHECKING

from gpsmip import cli
from gpsmip.cli import terminal

if TYPE_CHECKING:
    from gpsmip.model.result import Progress

_BEAT = 0.2  # seconds


class _Heartbeat:
    def __init__(self, pipe: int) -> None:
        self._pipe = pipe
        self._line = "\n"

    def note(self, progress: "Progress") -> None:
        self._line = json.dumps(asdict(progress)) + "\n"

    def beat(self) -> None:
        try:
            while True:
                time.sleep(_BEAT)
                os.write(self._pipe, self._line.encode())
        except OSError:
            _thread.interrupt_main()


def _main() -> None:
    heartbeat = _Heartbeat(os.dup(1))
    os.dup2(2, 1)  # results join the messages, which leaves standard output to the heartbeat
    terminal.progress_listeners.append(heartbeat.note)
    threading.Thread(target=heartbeat.beat, daemon=True).start()
    cli.main()


if __name__ == "__main__":
    _main()
