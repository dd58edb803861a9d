"""gpsmip report"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import Exit, say, warn


@click.command("report")
@click.argument("survey_file", metavar="SURVEY", type=flags.FILE)
@click.argument("plan_file", metavar="PLAN", type=flags.FILE)
@flags.outputs(required=True)
@click.option("--initial", type=flags.FILE, metavar="PLAN", help="Show the saving over this plan.")
def command(survey_file: Path, plan_file: Path, outputs: tuple[Path, ...], initial: Path | None, **style: Any) -> Exit:
    """Write a plan as a page, workbook, picture, map file or calendar."""
    from gpsmip.io.files import require_writable
    from gpsmip.io.reading import read, read_plan, read_result
    from gpsmip.model.check import check, judge_initial
    from gpsmip.model.survey import campaign_of
    from gpsmip.report.outputs import Outputs, vouched
    from gpsmip.report.writers.text import verdict_text

    for path in outputs:
        require_writable(path, [survey_file, plan_file, initial])
    survey = read(survey_file, on_warning=warn)
    result = read_result(plan_file, survey, warn)
    if not (verdict := check(survey, result.plan or {})).valid:
        say(verdict_text(verdict))
        return Exit.REFUTED
    survey, result = vouched(survey, result)
    if initial:
        before = judge_initial(campaign_of(survey), read_plan(initial, survey, on_warning=warn))
        result = replace(result, initial_cost=before.cost if before.valid else None)
        if not before.valid:
            warn(f"the initial plan is not valid, so there is no saving to show: {before.violations[0]}")
    for warning in verdict.warnings:
        warn(warning)
    Outputs(survey, list(outputs), **style).write(survey, result, warn)
    return Exit.OK
