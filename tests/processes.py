"""Run the command, or some Python, in a process of its own."""

import locale
import os
import subprocess
import sys


def start(*arguments, code=None, script=None, env=None, **options):
    program = [script] if script else ["-c", code] if code else ["-m", "gpsmip"]
    command = [sys.executable, *program, *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL} | options
    return subprocess.Popen(
        command, env=os.environ | {key: str(value) for key, value in (env or {}).items()}, **streams
    )


def finish(process):
    """(exit code, standard output, standard error). No run may end in a traceback."""
    try:
        out, err = process.communicate(timeout=240)
    finally:
        process.kill()
    assert b"Traceback" not in err, err.decode(errors="replace")
    return process.returncode, _text(out or b""), _text(err)


def _text(data):
    """Python writes to a pipe in the system's own encoding, which on Windows is not UTF-8."""
    return data.decode(locale.getpreferredencoding(False)).replace("\r\n", "\n")


def run(*arguments, **options):
    return finish(start(*arguments, **options))
