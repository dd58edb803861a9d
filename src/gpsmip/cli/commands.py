"""The group of subcommands, and the reporting of the errors that are the user's to mend."""

from contextlib import suppress

import click

from gpsmip import __version__
from gpsmip.cli import app, audit, check, compare, compile, design, example, export, importing, record, report, solve
from gpsmip.cli.terminal import Exit, say, tell
from gpsmip.model.errors import InputError


# These stand in for click's own, since click takes a closed pipe on Windows for a fault and `say` does not.
def _show_version(context: click.Context, _option: click.Parameter, is_given: bool) -> None:
    if is_given:
        say(f"gpsmip {__version__}\n")
        context.exit()


def _show_help(context: click.Context, _option: click.Parameter, is_given: bool) -> None:
    if is_given:
        say(context.get_help() + "\n")
        context.exit()


_with_help_option = click.help_option("-h", "--help", callback=_show_help)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
@_with_help_option
def gpsmip() -> None:
    """Plan a static GNSS survey campaign, and prove how good the plan is.

    \b
    Try it:  gpsmip example fundy > fundy.json
             gpsmip solve fundy.json
    """


_SUBCOMMANDS = (
    app.command,
    solve.command,
    design.command,
    report.command,
    record.command,
    check.command,
    audit.command,
    compare.command,
    export.command,
    example.command,
    compile.command,
    importing.import_command,
    importing.template_command,
    importing.schema_command,
)
for _subcommand in _SUBCOMMANDS:
    gpsmip.add_command(_with_help_option(_subcommand))


def dispatch(arguments: list[str], started: float) -> int:
    """Run a subcommand and return its exit code. `solve` counts its time limit from `started`."""
    try:
        code = gpsmip.main(arguments, prog_name="gpsmip", standalone_mode=False, obj=started)
        return int(Exit.OK if code is None else code)
    except click.exceptions.NoArgsIsHelpError as error:
        say(error.format_message() + "\n")
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
    except InputError as error:
        for line in str(error).split("\n"):
            tell(f"error: {line}")
    except click.Abort:  # what click makes of Ctrl-C
        raise KeyboardInterrupt from None
    return Exit.BAD_INPUT
