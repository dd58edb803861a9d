"""gpsmip export: a survey's model, in the formats of other solvers."""

from functools import partial
from pathlib import Path

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import warn


@click.command("export")
@click.argument("survey_file", metavar="SURVEY", type=flags.FILE)
@click.option(
    "-o",
    "--output",
    "outputs",
    type=flags.FILE,
    multiple=True,
    required=True,
    metavar="FILE",
    help="The MIP as .lp or .mps; the graph as .atsp or .gtsp.",
)
@flags.formulation()
def command(survey_file: Path, outputs: tuple[Path, ...], formulation: str) -> None:
    """Write a survey's MIP or graph for another solver."""
    from gpsmip.io.files import require_writable, run_all
    from gpsmip.io.formats.export import export
    from gpsmip.io.reading import read

    for path in outputs:
        require_writable(path, [survey_file])
    survey = read(survey_file, on_warning=warn)
    run_all(partial(export, survey, path, formulation=formulation) for path in outputs)
