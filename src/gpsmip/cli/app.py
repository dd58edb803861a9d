"""gpsmip app, and the launcher that starts it with no console."""

import sys
import threading
import webbrowser
from pathlib import Path

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import say_lines, tell
from gpsmip.model.errors import InputError

_IDLE_SECONDS = 30 * 60  # long enough for a browser that puts hidden tabs to sleep


@click.command("app")
@click.argument("folder", type=flags.FILE, default=".")
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any that is free]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(folder: Path, port: int, no_browser: bool) -> None:
    """Do the whole job in a browser. Its files are kept in FOLDER, or here."""
    from gpsmip.app.server import AppServer

    server = AppServer(folder, port)
    say_lines([server.address])
    tell(f"Open that address in a browser. Your files are kept in {server.desk.folder.path}. Ctrl-C ends the app.")
    if not no_browser:
        _open_browser(server.address)
    server.serve()


def launch() -> None:
    """`gpsmip-app [FOLDER]`. With no console there is no Ctrl-C, so it also ends once no page has been open a while."""
    from gpsmip.app.server import AppServer

    folder = Path(sys.argv[1]) if sys.argv[1:] else _usual_folder()
    try:
        server = AppServer(folder.parent if folder.is_file() else folder, port=0)
    except InputError as error:
        _alert(str(error))
        sys.exit(2)
    _open_browser(server.address)
    server.serve(idle_seconds=_IDLE_SECONDS)


def _usual_folder() -> Path:
    """Not the current one, which for a launcher is wherever the program lies."""
    documents = Path.home() / "Documents"
    return (documents if documents.is_dir() else Path.home()) / "gpsmip"


def _open_browser(address: str) -> None:
    """On a thread, since a browser may not return until it is closed."""

    def open_or_alert() -> None:
        if not webbrowser.open(address):
            _alert(f"No browser could be started. Open this address in one: {address}")

    threading.Thread(target=open_or_alert, daemon=True).start()


def _alert(message: str) -> None:
    tell(message)
    if sys.platform == "win32" and sys.stderr is None:
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, "gpsmip", 0)
