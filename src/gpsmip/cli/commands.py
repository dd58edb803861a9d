"""The subcommands, and the errors that are the user's to mend."""

from contextlib import suppress

import click

from gpsmip import __version__
from gpsmip.cli import audit, check, compare, compile, design, example, export, importing, report, solve
from gpsmip.cli.terminal import Exit, say, tell
from gpsmip.model.errors import InputError


def _show(context: click.Context, option: click.Parameter, is_given: bool) -> None:
    """Through `say`, since click takes a closed pipe on Windows for a fault."""
    if is_given:
        say(f"gpsmip {__version__}\n" if option.name == "version" else context.get_help() + "\n")
        context.exit()


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option(
    "--version", is_flag=True, is_eager=True, expose_value=False, callback=_show, help="Show the version and exit."
)
def gpsmip() -> None:
    """Plan a static GNSS survey campaign, and prove how good the plan is.

    \b
    Try it:  gpsmip example fundy > fundy.json
             gpsmip solve fundy.json
    """


for _module in (solve, design, report, check, audit, compare, export, example, compile):
    gpsmip.add_command(_module.command)
for _command in (importing.import_command, importing.template_command, importing.schema_command):
    gpsmip.add_command(_command)
for _command in (gpsmip, *gpsmip.commands.values()):
    click.help_option("-h", "--help", callback=_show)(_command)


def dispatch(arguments: list[str], started: float) -> int:
    try:
        return int(gpsmip.main(arguments, "gpsmip", standalone_mode=False, obj=started) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        say(error.format_message() + "\n")
    except click.ClickException as error:
        with suppress(OSError):
            error.show()
    except InputError as error:
        for line in str(error).split("\n"):
            tell(f"error: {line}")
    except click.Abort:
        raise KeyboardInterrupt from None
    return Exit.BAD_INPUT
