"""gpsmip record: write down what was observed, and mend the design."""

from pathlib import Path
from typing import Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import say_lines, warn


@click.command("record")
@click.argument("survey_file", metavar="SURVEY", type=flags.FILE)
@click.argument("files", metavar="[FILE]...", nargs=-1, type=flags.FILE)
@click.option(
    "-o",
    "--output",
    type=flags.FILE,
    required=True,
    metavar="FILE",
    help="The survey to write: .json or .xlsx. If that replaces a survey, a copy is kept.",
)
@click.option("--plan", type=flags.FILE, metavar="PLAN", help="The plan that the crews had.")
@click.option("--through", metavar="DAY|SESSION", help="It went to plan up to the end of this.")
@click.option("--failed", multiple=True, metavar="SESSION[:STATION]", help="It gave nothing, or one file is bad.")
@click.option("--destroyed", multiple=True, metavar="STATION", help="This mark is gone.")
@click.option("--withdraw", multiple=True, metavar="RECEIVER", help="This receiver is broken.")
@click.option("--now", metavar="TIME", help="The day goes on from this time, with crews where they last stood.")
@click.option("--rested", is_flag=True, help="The day's break has been taken.")
@click.option("--first-day", type=int, metavar="N", help="The first day left, or the day of --now.")
@click.option("--from-hotel", metavar="NAME", help="Where the night before that day was spent.")
@click.option("--start-date", metavar="YYYY-MM-DD", help="The date of day 1. Files need it.")
@click.option("--workdays", metavar="DAYS", help="Such as mon-fri.  [default: every day]")
@click.option("--timezone", metavar="ZONE", help="Such as Europe/Dublin or +10:00.  [default: this computer's]")
@click.option("--tolerance", metavar="TIME", help="By which files may fall short of a session.  [default: a tenth]")
@click.option("--encoding", metavar="NAME", help="Of logs that are not Unicode, such as cp1250.")
def command(survey_file: Path, files: tuple[Path, ...], output: Path, **news: Any) -> None:
    """Write down what was observed, and mend the design.

    Each FILE is a RINEX observation file, a folder of them, or an occupation log.
    """
    from gpsmip.io.files import require_writable
    from gpsmip.io.reading import read
    from gpsmip.io.saving import require_saved_suffix, save_with_copy
    from gpsmip.model.survey import campaign_of
    from gpsmip.record.recorder import record

    require_saved_suffix(output)
    require_writable(output, [news["plan"], *files])
    survey = read(survey_file, on_warning=warn)
    draft = record(survey, files, **news)

    lines = list(draft.notes)
    if draft.survey is survey and output.exists() and output.samefile(survey_file):
        lines.append(f"{output} is unchanged.")
    else:
        if copy := save_with_copy(draft.survey, output):
            lines.append(f"The earlier {output} is kept as {copy}")
        keep = f" --keep {news['plan']}" if news["plan"] else ", with --keep and the plan that the crews have"
        step = f"solve {output}{keep}" if campaign_of(draft.survey).pending else f"audit {output}"
        lines.append(f"Wrote {output}. Next: gpsmip {step}")
    say_lines(lines)
    for warning in draft.warnings:
        warn(warning)
