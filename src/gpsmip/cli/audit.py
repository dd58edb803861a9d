"""gpsmip audit"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gpsmip.cli import flags
from gpsmip.cli.terminal import Exit, say, say_json, warn
from gpsmip.model.errors import counted, listed, printable, within

if TYPE_CHECKING:
    from gpsmip.quality.audit import Audit

_MOST_ROWS = 40


@click.command("audit")
@click.argument("survey_file", metavar="SURVEY", type=flags.FILE)
@click.argument("plan_file", metavar="[PLAN]", type=flags.FILE, required=False)
@flags.quality
@flags.as_json
def command(survey_file: Path, plan_file: Path | None, as_json: bool, **options: Any) -> Exit:
    """Predict each mark's accuracy, and list what a client would reject."""
    from gpsmip.io.reading import read, read_plan
    from gpsmip.quality.audit import audit
    from gpsmip.quality.observations import located_marks

    survey = read(survey_file, on_warning=warn)
    with within(survey_file):
        located_marks(survey)
    outcome = audit(survey, read_plan(plan_file, survey, on_warning=warn) if plan_file else None, **options)
    if as_json:
        say_json(outcome.to_dict())
    else:
        say("".join(printable(line) + "\n" for line in _lines(outcome)))
    return Exit.OK if outcome else Exit.REFUTED


def _lines(outcome: "Audit") -> Iterator[str]:
    from gpsmip.report.writers.text import table

    marks = outcome.stations
    control = listed(mark.name for mark in marks if mark.control) or "none"
    yield f"{counted(len(marks), 'mark')} and {counted(len(outcome.baselines), 'baseline')}. Control: {control}."
    if len(marks) > _MOST_ROWS:
        yield f"The {_MOST_ROWS} least accurate marks follow; --json lists all."
        marks = tuple(sorted(marks, key=lambda m: (m.horizontal_mm is not None, -(m.horizontal_mm or 0)))[:_MOST_ROWS])
    rows: list[list[object]] = [["Mark", "Set-ups", "Horizontal (mm, 95%)", "Vertical (mm, 95%)"]]
    for mark in marks:
        errors = mark.horizontal_mm, mark.vertical_mm
        cells = ["fixed" if mark.control else "not tied" if mm is None else f"{mm:.1f}" for mm in errors]
        rows.append([mark.name, "permanent" if mark.setups is None else mark.setups, *cells])
    yield from ["", *table(rows, right=(1, 2, 3)), "", *outcome.notes, ""]
    yield (
        "The audit holds: no findings." if outcome else f"The audit fails: {counted(len(outcome.findings), 'finding')}."
    )
    yield from (f"  - {finding}" for finding in outcome.findings)
