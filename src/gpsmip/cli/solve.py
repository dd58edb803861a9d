"""gpsmip solve"""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import click

from gpsmip.cli import flags
from gpsmip.cli.search_log import search_log
from gpsmip.cli.terminal import Exit, progress_line, say, say_json, tell, warn

_EXITS = {"optimal": Exit.OK, "feasible": Exit.OK, "infeasible": Exit.REFUTED, "unknown": Exit.NO_PLAN}


@click.command("solve")
@click.argument("survey_file", metavar="SURVEY", type=flags.FILE)
@click.option(
    "--solver",
    default="auto",
    metavar="NAME",
    help="auto, cpsat, cbc, bnb, columns, anneal, tabu, genetic, swap-descent or swap-anneal.",
)
@flags.formulation()
@flags.search
@click.option("--initial", type=flags.FILE, metavar="PLAN", help="Start from this plan, and print the saving.")
@click.option("--keep", type=flags.FILE, metavar="PLAN", help="Keep sessions on their days in this plan, if it pays.")
@flags.outputs(required=False)
@flags.as_json
@flags.quiet
@click.option("-v", "--verbose", is_flag=True, help="Show the search: its methods, bounds, cuts and nodes.")
@flags.what_ifs(importing=False)
@click.option("--iterations", type=int, metavar="N", help="Iterations of a heuristic.")
@click.option("--start-temperature", type=float, metavar="T", help="For swap-anneal.  [default: 50]")
@click.option("--final-temperature", type=float, metavar="T", help="For swap-anneal.  [default: 2]")
@click.option("--cooling-ratio", type=float, metavar="F", help="For swap-anneal.  [default: 0.9]")
@click.option("--patience", type=int, metavar="N", help="For swap-anneal: stop after N iterations with no gain.")
@click.option("--trace", type=flags.FILE, metavar="CSV", help="Write the cost and the bound as they changed.")
@click.pass_obj
def command(
    started: float,
    /,
    survey_file: Path,
    initial: Path | None,
    keep: Path | None,
    outputs: tuple[Path, ...],
    trace: Path | None,
    as_json: bool,
    quiet: bool,
    verbose: bool,
    **values: Any,
) -> Exit:
    """Find the cheapest plan for a survey, and prove how good it is."""
    from gpsmip.io.files import require_writable, run_all, write_file
    from gpsmip.io.reading import read, read_plan
    from gpsmip.job import Job
    from gpsmip.model.overrides import overridden, read_overrides
    from gpsmip.model.what_ifs import WHAT_IFS
    from gpsmip.options import Options
    from gpsmip.report.content.briefing import Briefing
    from gpsmip.report.content.words import ahead_hint
    from gpsmip.report.outputs import Outputs
    from gpsmip.report.writers.text import result_text

    overrides = read_overrides({what_if.name: values.pop(what_if.name) for what_if in WHAT_IFS})
    style = {key: values.pop(key) for key in ("start_date", "workdays", "crew")}
    options = Options.checked(**values)
    for path in filter(None, [*outputs, trace]):
        require_writable(path, [survey_file, initial, keep])
    survey = read(survey_file, on_warning=warn)
    changed = overridden(survey, overrides)
    files = Outputs(changed, list(outputs), **style)
    initial_plan = read_plan(initial, changed, on_warning=warn) if initial else None
    kept_plan = read_plan(keep, changed, on_warning=warn) if keep else None
    job = Job(survey, options, overrides, initial_plan, started, kept_plan)
    with search_log(started) if verbose else nullcontext(), progress_line(quiet or verbose) as progress:
        result = job.result(progress)

    def write_trace(path: Path) -> None:
        write_file(path, result.trace_frame().to_csv(index=False, lineterminator="\n"))

    def show() -> None:
        for warning in result.warnings:
            warn(warning)
        if hint := ahead_hint(Briefing(job.campaign, result)):
            tell(f"note: {hint}")
        if as_json:
            say_json(result.to_dict())
        else:
            say(result_text(job.campaign, result))

    tasks: list[Callable[[], object]] = [partial(files.write, job.survey, result, warn)]
    if trace:
        tasks.append(partial(write_trace, trace))
    run_all([*tasks, show])
    return _EXITS[result.status]
