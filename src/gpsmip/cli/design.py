"""gpsmip design"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from gpsmip.cli import flags
from gpsmip.cli.importing import deliver
from gpsmip.cli.terminal import Exit, progress_line, say, warn
from gpsmip.model.errors import InputError, printable, shown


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
@click.option("--duration", metavar="TIME", help="Of each session.  [default: 60]")
@click.option("--minutes-per-km", type=float, default=0, metavar="M", help="Added for a session's longest baseline.")
@click.option("--repeat", type=int, default=1, metavar="N", help="Observe each baseline N times, on different days.")
@click.option("--seed", type=int, default=0, metavar="N", help="Seed of the random choices.")
@click.option(
    "--hub", multiple=True, callback=flags.names, metavar="A,B", help="Make a radial network from these stations."
)
@click.option(
    "--time-limit", type=float, metavar="S", help="[default: 60; with several counts, 15 for each design and solve]"
)
@flags.quiet
@flags.ground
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
    from gpsmip.io.files import each_in_turn
    from gpsmip.io.reading import require_survey_output, save
    from gpsmip.model.survey import campaign_of
    from gpsmip.report.writers.text import fleets_text

    if not all(part.strip().isdecimal() and len(part) < 9 for part in receivers.split(",")):
        raise InputError(f"--receivers: expected a count, or counts such as 2,3,4; found {shown(receivers)}")
    counts = list(dict.fromkeys(map(int, receivers.split(","))))
    paths = {}
    if output is not None:
        paths = {
            count: output.parent / f"{output.stem}-r{count}{output.suffix}" if len(counts) > 1 else output
            for count in counts
        }
    for path in paths.values():
        require_survey_output(path, [stations, baselines, options["travel"]])
    if len(counts) == 1:
        if output is None:
            raise InputError("name the survey to write, as in -o survey.json")
        with progress_line(quiet) as progress:
            made = design(stations, baselines, receivers=counts[0], time_limit=time_limit, progress=progress, **options)
        deliver(made, output)
        return Exit.OK
    time_limit = SECONDS_EACH if time_limit is None else time_limit
    with progress_line(quiet) as progress:
        outcomes = compare_receivers(
            stations, baselines, receivers=counts, time_limit=time_limit, progress=progress, **options
        )

    written = []

    def write(count: int) -> None:
        save(outcomes[count][0].survey, paths[count])
        written.append(printable(f"Wrote {paths[count]}") + "\n")

    table = fleets_text({count: (campaign_of(made.survey), result) for count, (made, result) in outcomes.items()})
    each_in_turn([*(partial(write, count) for count in outcomes if paths), lambda: say("".join([table, *written]))])
    plans = [result.plan for _, result in outcomes.values()]
    for warning in dict.fromkeys(
        line for made, result in outcomes.values() for line in (*made.warnings, *result.warnings)
    ):
        warn(warning)
    infeasible = all(result.status == "infeasible" for _, result in outcomes.values())
    return Exit.OK if any(plans) else Exit.REFUTED if infeasible else Exit.NO_PLAN
