"""gpsmip design: make the sessions for one count of receivers, or compare several counts."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpsmip.cli import flags
from gpsmip.cli.importing import save_draft
from gpsmip.cli.terminal import Exit, progress_line, say, warn
from gpsmip.model.errors import InputError, printable, shown

if TYPE_CHECKING:
    from gpsmip.design.designer import Design
    from gpsmip.model.result import Result

_LONGEST_COUNT = 8  # characters; `int` refuses thousands of digits with an error of its own


@click.command("design")
@flags.stations(required=True)
@click.option("--baselines", type=flags.FILE, metavar="FILE", help="From/to pairs. Without it, a network is made.")
@click.option(
    "--receivers", required=True, metavar="N[,N...]", help="Several counts are designed, solved and compared."
)
@click.option(
    "-o",
    "--output",
    type=flags.FILE,
    metavar="FILE",
    help="The survey to write; with several counts, FILE-r2 and so on.",
)
@click.option("--duration", metavar="TIME", help="Of each session.  [default: 60, or what --min-duration needs]")
@click.option("--minutes-per-km", type=float, default=0, metavar="M", help="Added for a session's longest baseline.")
@click.option("--repeat", type=int, default=1, metavar="N", help="Observe each baseline N times, on different days.")
@click.option("--seed", type=int, default=0, metavar="N", help="Seed of the random choices.")
@click.option(
    "--hub", multiple=True, callback=flags.split_names, metavar="A,B", help="Make a radial network from these stations."
)
@click.option(
    "--time-limit", type=float, metavar="S", help="[default: 60; with several counts, 15 for each design and solve]"
)
@flags.quiet
@flags.import_options
def command(
    stations: Path,
    baselines: Path | None,
    receivers: str,
    output: Path | None,
    time_limit: float | None,
    quiet: bool,
    **options: Any,
) -> Exit:
    """Design the sessions from stations, or from stations and baselines."""
    from gpsmip.design.designer import design
    from gpsmip.design.fleets import SECONDS_EACH, compare_receivers
    from gpsmip.io.saving import require_survey_output

    counts = _parse_counts(receivers)
    paths = _output_paths(output, counts)
    for path in paths.values():
        require_survey_output(path, [stations, baselines, options["travel"], options["calibrate"]])

    if len(counts) == 1:
        if output is None:
            raise InputError("name the survey to write, as in -o survey.json")
        with progress_line(quiet) as progress:
            draft = design(
                stations, baselines, receivers=counts[0], time_limit=time_limit, progress=progress, **options
            )
        save_draft(draft, output)
        return Exit.OK

    if time_limit is None:
        time_limit = SECONDS_EACH
    with progress_line(quiet) as progress:
        outcomes = compare_receivers(
            stations, baselines, receivers=counts, time_limit=time_limit, progress=progress, **options
        )
    _save_and_print(outcomes, paths)
    _warn_once(outcomes)
    return _exit_code([result for _, result in outcomes.values()])


def _parse_counts(text: str) -> list[int]:
    """The different counts in "2,3,4", in order."""
    parts = text.split(",")
    if not all(part.strip().isdecimal() and len(part) <= _LONGEST_COUNT for part in parts):
        raise InputError(f"--receivers: expected a count, or counts such as 2,3,4; found {shown(text)}")
    return list(dict.fromkeys(map(int, parts)))


def _output_paths(output: Path | None, counts: list[int]) -> dict[int, Path]:
    if output is None:
        return {}
    if len(counts) == 1:
        return {counts[0]: output}
    return {count: output.parent / f"{output.stem}-r{count}{output.suffix}" for count in counts}


def _save_and_print(outcomes: dict[int, tuple["Design", "Result"]], paths: dict[int, Path]) -> None:
    """Save each survey, and then print the table of counts and the files that could be written."""
    from gpsmip.io.files import run_all
    from gpsmip.io.saving import save
    from gpsmip.model.survey import campaign_of
    from gpsmip.report.writers.text import fleets_text

    surveys = {count: draft.survey for count, (draft, _) in outcomes.items()}
    table = fleets_text({count: (campaign_of(surveys[count]), result) for count, (_, result) in outcomes.items()})
    confirmations = []

    def save_survey(count: int) -> None:
        save(surveys[count], paths[count])
        confirmations.append(printable(f"Wrote {paths[count]}") + "\n")

    def print_table() -> None:
        say(table + "".join(confirmations))

    saves = [partial(save_survey, count) for count in surveys if count in paths]
    run_all([*saves, print_table])


def _warn_once(outcomes: dict[int, tuple["Design", "Result"]]) -> None:
    """Warnings about the input come with every count, so repeats are dropped."""
    warnings: list[str] = []
    for draft, result in outcomes.values():
        warnings += draft.warnings
        warnings += result.warnings
    for warning in dict.fromkeys(warnings):
        warn(warning)


def _exit_code(results: list["Result"]) -> Exit:
    if any(result.plan is not None for result in results):
        return Exit.OK
    if all(result.status == "infeasible" for result in results):
        return Exit.REFUTED
    return Exit.NO_PLAN
