"""gpsmip import, template and schema"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import say, say_json, warn
from gpsmip.model.errors import InputError, printable

if TYPE_CHECKING:
    from gpsmip.io.importing.assemble import Draft


@click.command("import")
@flags.stations(required=False)
@click.option(
    "--sessions", type=flags.FILE, metavar="FILE", required=True, help="A row for each session, occupation or baseline."
)
@click.option(
    "-o", "--output", type=flags.FILE, metavar="FILE", required=True, help="The survey to write: .json or .xlsx."
)
@click.option("--receivers", type=int, metavar="N", help="[default: the most that a session needs]")
@click.option("--duration", metavar="TIME", help="For sessions that the file gives none.  [default: 0]")
@flags.ground
def import_command(stations: Path | None, sessions: Path, output: Path, **options: Any) -> None:
    """Make a survey from the files that you have, and say what was understood."""
    from gpsmip.io.importing.assemble import import_survey
    from gpsmip.io.reading import require_survey_output

    require_survey_output(output, [stations, sessions, options["travel"]])
    deliver(import_survey(stations, sessions, **options), output)


def deliver(draft: "Draft", output: Path) -> None:
    from gpsmip.io.reading import save

    save(draft.survey, output)
    say("".join(printable(line) + "\n" for line in [*draft.notes, f"Wrote {output}. Next: gpsmip solve {output}"]))
    for warning in draft.warnings:
        warn(warning)


@click.command("template")
@click.argument("output", metavar="FILE.xlsx", type=flags.FILE)
def template_command(output: Path) -> None:
    """Write an example workbook to fill in. `gpsmip solve` reads it."""
    from gpsmip.io.examples import example
    from gpsmip.io.reading import save

    if output.exists():
        raise InputError(f"{output}: this file exists, and may hold your work; choose another name, or delete it")
    save(example("valley"), output)
    say(f"Wrote {output}. Put your own survey in it, then run: gpsmip solve {output}\n")


@click.command("schema")
def schema_command() -> None:
    """Print the JSON Schema of the survey file."""
    from gpsmip.io.formats.schema import survey_schema

    say_json(survey_schema())
