"""gpsmip compare: solvers and plans side by side."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import Exit, progress_line, say, say_json, warn
from gpsmip.model.errors import InputError

if TYPE_CHECKING:
    from gpsmip.compare import Comparison
    from gpsmip.model.plan import Plan

_OUTPUT_SUFFIXES = (".csv", ".json", ".html", ".png", ".svg")
_HEURISTICS = ("anneal", "tabu", "genetic")


@click.command("compare")
@click.argument("sources", metavar="SURVEY...", type=flags.FILE, nargs=-1, required=True)
@click.option(
    "--solver",
    "solvers",
    multiple=True,
    callback=flags.split_names,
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
    from gpsmip.compare import compare
    from gpsmip.io.files import run_all

    surveys = []
    for source in sources:
        surveys += _surveys_in(source)
    for path in outputs:
        _require_output(path, inputs=[*surveys, *plan_files])
    plans = {str(path): _plan_or_folder(path, surveys[0]) for path in plan_files}
    if not solvers:
        solvers = _default_solvers(surveys, has_plans=bool(plans))

    with progress_line(quiet) as progress:
        comparison = compare(surveys, solvers, plans=plans, progress=progress, on_warning=warn, **options)
    if comparison.interrupted:
        warn("interrupted, so the table is incomplete")

    jobs = [partial(_write, comparison, path) for path in outputs]
    jobs.append(partial(_print, comparison, as_json=as_json))
    run_all(jobs)
    has_invalid_plan = any(row["status"] == "invalid" for row in comparison.rows)
    return Exit.REFUTED if comparison.contradictions or has_invalid_plan else Exit.OK


def _surveys_in(source: Path) -> list[Path]:
    from gpsmip.io.reading import SURVEY_SUFFIXES

    if not source.is_dir():
        return [source]
    files = sorted(file for file in source.iterdir() if file.suffix.lower() in SURVEY_SUFFIXES)
    if not files:
        raise InputError(f"{source}: this folder holds no survey ({', '.join(SURVEY_SUFFIXES)})")
    return files


def _require_output(path: Path, inputs: list[Path]) -> None:
    from gpsmip.io.files import require_writable

    if path.suffix.lower() not in _OUTPUT_SUFFIXES:
        choices = ", ".join(_OUTPUT_SUFFIXES)
        raise InputError(f"{path}: cannot write a comparison to that kind of file; use one of {choices}")
    require_writable(path, inputs)


def _plan_or_folder(path: Path, first_survey: Path) -> "Plan | Path":
    """A file is read as a plan for the first survey. A folder is left for `compare` to match with the surveys."""
    from gpsmip.io import library
    from gpsmip.io.examples import example
    from gpsmip.io.reading import read, read_plan

    if path.is_dir():
        return path
    survey = example(str(first_survey)) if library.is_library_name(first_survey) else read(first_survey)
    return read_plan(path, survey, on_warning=warn)


def _default_solvers(surveys: list[Path], *, has_plans: bool) -> list[str]:
    """The library stores its bounds, so its surveys need only something to measure against them."""
    from gpsmip.compare import DEFAULT_SOLVERS
    from gpsmip.io import library

    if not all(map(library.is_library_name, surveys)):
        return list(DEFAULT_SOLVERS)
    return [] if has_plans else list(_HEURISTICS)


def _write(comparison: "Comparison", path: Path) -> None:
    from gpsmip.compare import COLUMNS
    from gpsmip.io.files import write_file
    from gpsmip.io.formats.json_text import format_json
    from gpsmip.io.tables.delimited import format_csv
    from gpsmip.report.writers.comparison import format_page, format_picture

    kind = path.suffix.lower().removeprefix(".")
    if kind == "csv":
        rows = [[row[column] for column in COLUMNS] for row in comparison.rows]
        write_file(path, format_csv([COLUMNS, *rows]))
    elif kind == "json":
        write_file(path, format_json(comparison.to_dict()))
    elif kind == "html":
        write_file(path, format_page(comparison))
    else:
        write_file(path, format_picture(comparison, kind))


def _print(comparison: "Comparison", *, as_json: bool) -> None:
    from gpsmip.report.writers.text import comparison_text

    if as_json:
        say_json(comparison.to_dict())
    else:
        say(comparison_text(comparison.rows, comparison.contradictions))
