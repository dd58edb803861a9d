"""gpsmip import, template and schema: the ways to a survey file."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import say, say_json, say_lines, warn
from gpsmip.model.errors import InputError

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
@flags.import_options
def import_command(stations: Path | None, sessions: Path, output: Path, **options: Any) -> None:
    """Make a survey from the files that you have, and say what was understood."""
    from gpsmip.io.importing.assemble import import_survey
    from gpsmip.io.saving import require_survey_output

    require_survey_output(output, [stations, sessions, options["travel"], options["calibrate"]])
    draft = import_survey(stations, sessions, **options)
    save_draft(draft, output)


def save_draft(draft: "Draft", output: Path) -> None:
    """Save the survey, and then print what was understood and any warnings."""
    from gpsmip.io.saving import save

    save(draft.survey, output)
    say_lines([*draft.notes, f"Wrote {output}. Next: gpsmip solve {output}"])
    for warning in draft.warnings:
        warn(warning)


@click.command("template")
@click.argument("output", metavar="FILE.xlsx", type=flags.FILE)
def template_command(output: Path) -> None:
    """Write an example workbook to fill in. `gpsmip solve` reads it."""
    from gpsmip.io.examples import example
    from gpsmip.io.saving import save

    if output.exists():
        raise InputError(f"{output}: this file exists, and may hold your work; choose another name, or delete it")
    save(example("valley"), output)
    say(f"Wrote {output}. Put your own survey in it, then run: gpsmip solve {output}\n")


@click.command("schema")
def schema_command() -> None:
    """Print the JSON Schema of the survey file."""
    from gpsmip.io.formats.schema import survey_schema

    say_json(survey_schema())
