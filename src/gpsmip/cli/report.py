"""gpsmip report: write the reports of a saved plan, once it has passed the checker."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import Exit, say, warn

if TYPE_CHECKING:
    from gpsmip.model.survey import Survey


@click.command("report")
@click.argument("survey_file", metavar="SURVEY", type=flags.FILE)
@click.argument("plan_file", metavar="PLAN", type=flags.FILE)
@flags.outputs(required=True)
@click.option("--initial", type=flags.FILE, metavar="PLAN", help="Show the saving over this plan.")
def command(survey_file: Path, plan_file: Path, outputs: tuple[Path, ...], initial: Path | None, **style: Any) -> Exit:
    """Write a plan as a page, workbook, picture, map file or calendar."""
    from gpsmip.io.files import require_writable
    from gpsmip.io.reading import read, read_result
    from gpsmip.model.check import check
    from gpsmip.report.outputs import Outputs, checked_result
    from gpsmip.report.writers.text import verdict_text

    for path in outputs:
        require_writable(path, [survey_file, plan_file, initial])
    survey = read(survey_file, on_warning=warn)
    result = read_result(plan_file, survey, warn)
    verdict = check(survey, result.plan or {})
    if not verdict.valid:
        say(verdict_text(survey, verdict))
        return Exit.REFUTED

    survey, result = checked_result(survey, result)
    if initial:
        result = replace(result, initial_cost=_initial_cost(survey, initial))
    for warning in verdict.warnings:
        warn(warning)
    Outputs(survey, list(outputs), **style).write(survey, result, warn)
    return Exit.OK


def _initial_cost(survey: "Survey", plan_file: Path) -> float | None:
    """The cost that the saving is measured from; None, with a warning, if that plan is not valid."""
    from gpsmip.io.reading import read_plan
    from gpsmip.model.check import judge_initial
    from gpsmip.model.survey import campaign_of

    plan = read_plan(plan_file, survey, on_warning=warn)
    verdict = judge_initial(campaign_of(survey), plan)
    if not verdict.valid:
        warn(f"the initial plan is not valid, so there is no saving to show: {verdict.violations[0]}")
        return None
    return verdict.cost
