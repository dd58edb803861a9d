"""gpsmip compare"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import Exit, progress_line, say, say_json, warn
from gpsmip.model.errors import InputError

_KINDS = (".csv", ".json", ".html", ".png", ".svg")
_HEURISTICS = ("anneal", "tabu", "genetic")


@click.command("compare")
@click.argument("sources", metavar="SURVEY...", type=flags.FILE, nargs=-1, required=True)
@click.option(
    "--solver",
    "solvers",
    multiple=True,
    callback=flags.names,
    metavar="A,B",
    help="Solvers to run; repeatable.  [default: cpsat,cbc,bnb,columns,anneal; for the library, anneal,tabu,genetic]",
)
@flags.formulation("both")
@flags.search
@click.option("--runs", type=int, default=1, metavar="N", help="Run each heuristic on N seeds.")
@click.option(
    "--plan",
    "plan_files",
    type=flags.FILE,
    multiple=True,
    metavar="FILE",
    help="Add this plan, or folder of plans; repeatable.",
)
@click.option(
    "-o",
    "--output",
    "outputs",
    type=flags.FILE,
    multiple=True,
    metavar="FILE",
    help="Write .csv, .json, .html, .png or .svg.",
)
@flags.as_json
@flags.quiet
def command(
    sources: tuple[Path, ...],
    solvers: list[str],
    plan_files: tuple[Path, ...],
    outputs: tuple[Path, ...],
    as_json: bool,
    quiet: bool,
    **options: Any,
) -> Exit:
    """Run solvers side by side on surveys, or folders of them.

    The benchmark library is named as library, library:tours, library:days, library:idle, library:rules
    or library:NAME.

    Exits 1 if two proofs differ, or if any plan beats any bound.
    """
    from gpsmip.compare import COLUMNS, DEFAULT_SOLVERS, compare
    from gpsmip.io.examples import example
    from gpsmip.io.files import each_in_turn, require_writable, write_file
    from gpsmip.io.formats.json_text import format_json
    from gpsmip.io.library import is_named
    from gpsmip.io.reading import read, read_plan
    from gpsmip.io.tables.delimited import format_csv
    from gpsmip.report.writers.comparison import format_page, format_picture
    from gpsmip.report.writers.text import comparison_text

    files = [file for source in sources for file in _surveys_in(source)]
    for path in outputs:
        if path.suffix.lower() not in _KINDS:
            raise InputError(f"{path}: cannot write a comparison to that kind of file; use one of {', '.join(_KINDS)}")
        require_writable(path, [*files, *plan_files])
    first = partial(example, str(files[0])) if is_named(files[0]) else partial(read, files[0])
    plans = {str(file): file if file.is_dir() else read_plan(file, first(), on_warning=warn) for file in plan_files}
    if not solvers:
        solvers = [*(DEFAULT_SOLVERS if not all(map(is_named, files)) else () if plans else _HEURISTICS)]
    with progress_line(quiet) as progress:
        table = compare(files, solvers, plans=plans, progress=progress, on_warning=warn, **options)
    if table.interrupted:
        warn("interrupted, so the table is incomplete")

    def write(path: Path) -> None:
        if (kind := path.suffix.lower()[1:]) == "csv":
            write_file(path, format_csv([COLUMNS, *([row[key] for key in COLUMNS] for row in table.rows)]))
        elif kind == "json":
            write_file(path, format_json(table.to_dict()))
        else:
            write_file(path, format_page(table) if kind == "html" else format_picture(table, kind))

    def show() -> None:
        return say_json(table.to_dict()) if as_json else say(comparison_text(table.rows, table.contradictions))

    each_in_turn([*(partial(write, path) for path in outputs), show])
    refuted = table.contradictions or any(row["status"] == "invalid" for row in table.rows)
    return Exit.REFUTED if refuted else Exit.OK


def _surveys_in(source: Path) -> list[Path]:
    from gpsmip.io.reading import SURVEY_SUFFIXES

    if not source.is_dir():
        return [source]
    if files := sorted(file for file in source.iterdir() if file.suffix.lower() in SURVEY_SUFFIXES):
        return files
    raise InputError(f"{source}: this folder holds no survey ({', '.join(SURVEY_SUFFIXES)})")
