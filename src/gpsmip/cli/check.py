"""gpsmip check: the independent checker's verdict on a plan."""

from pathlib import Path

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import Exit, say, say_json, warn


@click.command("check")
@click.argument("survey_file", metavar="SURVEY", type=flags.FILE)
@click.argument("plan_file", metavar="PLAN", type=flags.FILE)
@flags.as_json
def command(survey_file: Path, plan_file: Path, as_json: bool) -> Exit:
    """Price a plan, and list every rule that it breaks."""
    from gpsmip.io.reading import read, read_plan
    from gpsmip.model.check import check
    from gpsmip.report.writers.text import verdict_text

    survey = read(survey_file, on_warning=warn)
    plan = read_plan(plan_file, survey, on_warning=warn)
    verdict = check(survey, plan)
    for warning in verdict.warnings:
        warn(warning)
    if as_json:
        say_json(verdict.to_dict())
    else:
        say(verdict_text(survey, verdict))
    return Exit.OK if verdict.valid else Exit.REFUTED
