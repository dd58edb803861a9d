"""gpsmip audit: the pre-analysis of a network, and where it falls short of its specification."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import Exit, say_json, say_lines, warn
from gpsmip.model.errors import counted, listed, within

if TYPE_CHECKING:
    from gpsmip.quality.assessment import Mark
    from gpsmip.quality.audit import Audit

_MOST_ROWS = 40  # about a screenful


@click.command("audit")
@click.argument("survey_file", metavar="SURVEY", type=flags.FILE)
@click.argument("plan_file", metavar="[PLAN]", type=flags.FILE, required=False)
@flags.quality_options
@flags.as_json
def command(survey_file: Path, plan_file: Path | None, as_json: bool, **options: Any) -> Exit:
    """Predict each mark's accuracy, and list what a client would reject."""
    from gpsmip.audit import audit
    from gpsmip.io.reading import read, read_plan
    from gpsmip.quality.observations import located_marks

    survey = read(survey_file, on_warning=warn)
    with within(survey_file):
        located_marks(survey)  # `audit` would refuse marks with no coordinates too, but could not name the file
    plan = read_plan(plan_file, survey, on_warning=warn) if plan_file else None
    outcome = audit(survey, plan, **options)
    if as_json:
        say_json(outcome.to_dict())
    else:
        say_lines(_lines(outcome))
    return Exit.OK if outcome.holds else Exit.REFUTED


def _lines(outcome: "Audit") -> Iterator[str]:
    marks = outcome.stations
    control = listed(mark.name for mark in marks if mark.control) or "none"
    yield f"{counted(len(marks), 'mark')} and {counted(len(outcome.baselines), 'baseline')}. Control: {control}."
    if len(marks) > _MOST_ROWS:
        yield f"The {_MOST_ROWS} least accurate marks follow; --json lists all."
        marks = tuple(sorted(marks, key=_horizontal_error, reverse=True)[:_MOST_ROWS])
    yield ""
    yield from _table_of(marks)
    yield ""
    yield from outcome.notes
    yield ""
    if outcome.holds:
        yield "The audit holds: no findings."
    else:
        yield f"The audit fails: {counted(len(outcome.findings), 'finding')}."
        for finding in outcome.findings:
            yield f"  - {finding}"


def _horizontal_error(mark: "Mark") -> float:
    """For sorting. A mark with no figure counts as the worst."""
    return math.inf if mark.horizontal_mm is None else mark.horizontal_mm


def _table_of(marks: Iterable["Mark"]) -> list[str]:
    from gpsmip.report.writers.text import table

    rows: list[list[object]] = [["Mark", "Set-ups", "Days", "Horizontal (mm, 95%)", "Vertical (mm, 95%)"]]
    for mark in marks:
        setups = "permanent" if mark.setups is None else mark.setups
        days = "" if mark.days is None else mark.days
        errors = [_error_text(mark, mark.horizontal_mm), _error_text(mark, mark.vertical_mm)]
        rows.append([mark.name, setups, days, *errors])
    return table(rows, right=(1, 2, 3, 4))


def _error_text(mark: "Mark", millimetres: float | None) -> str:
    if mark.control and not millimetres:
        return "fixed"
    if millimetres is None:
        return "not tied"
    return f"{millimetres:.1f}"
