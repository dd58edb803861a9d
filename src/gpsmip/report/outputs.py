"""Write a result in the format that a file's extension names, or draw it."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpsmip.io.files import PathLike, as_path, each_in_turn, require_writable, write_file
from gpsmip.io.formats.json_text import format_json
from gpsmip.io.reading import spare_surveys
from gpsmip.io.tables.names import Names
from gpsmip.model.check import as_plan, as_survey, judge
from gpsmip.model.errors import InputError, UnsupportedError, listed, shown, within
from gpsmip.model.overrides import overridden
from gpsmip.model.plan import Plan
from gpsmip.model.result import Result, claimed_result
from gpsmip.model.survey import Survey, campaign_of, fingerprint
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.dates import Dates
from gpsmip.report.content.words import long_stays
from gpsmip.report.maps import figures
from gpsmip.report.writers import geo, ics, page, spreadsheets
from gpsmip.report.writers.text import result_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outcome = Result | Plan | Mapping[str, Any]


@dataclass(frozen=True)
class _Format:
    write: Callable[[Briefing], str | bytes]
    needs_plan: bool = True
    needs_degrees: bool = False
    needs_dates: bool = False
    draws_text: bool = False


FORMATS = {
    ".json": _Format(lambda briefing: format_json(briefing.result.to_dict()), needs_plan=False),
    ".txt": _Format(lambda briefing: result_text(briefing.campaign, briefing.result), needs_plan=False),
    ".html": _Format(page.format_page, needs_plan=False),
    ".xlsx": _Format(spreadsheets.format_plan_workbook),
    ".csv": _Format(spreadsheets.format_schedule),
    ".svg": _Format(lambda briefing: figures.format_picture(briefing, "svg")),
    ".png": _Format(lambda briefing: figures.format_picture(briefing, "png"), draws_text=True),
    ".pdf": _Format(lambda briefing: figures.format_picture(briefing, "pdf"), draws_text=True),
    ".geojson": _Format(geo.format_geojson, needs_degrees=True),
    ".kml": _Format(geo.format_kml, needs_degrees=True),
    ".gpx": _Format(geo.format_gpx, needs_degrees=True),
    ".ics": _Format(ics.format_calendar, needs_dates=True),
}


class Outputs:
    """Files to be written. Whatever could refuse one is checked here, before any solving."""

    def __init__(
        self,
        survey: Survey,
        paths: list[Path],
        start_date: dt.date | str | None,
        workdays: str | None,
        crew: str | None,
    ) -> None:
        self.paths, self.dates = paths, Dates.parse(start_date, workdays)
        with within("--crew"):
            self.crew = (
                None
                if crew is None
                else Names((r.name for r in campaign_of(survey).fleet), "receiver").require(str(crew))
            )
        for path in paths:
            with within(path):
                if (kind := FORMATS.get(path.suffix.lower())) is None:
                    raise InputError(f"cannot write that kind of file; end the name in one of {', '.join(FORMATS)}")
                if kind.needs_dates and self.dates is None:
                    raise InputError("a calendar needs the date of day 1; give --start-date, such as 2027-03-15")
                campaign = campaign_of(survey)
                lacking = [place.name for place in campaign.places if place.lat is None]
                marks = {name for session in campaign.pending for name in session.stations} - {survey.base}
                if kind.needs_degrees and marks.intersection(lacking):
                    raise UnsupportedError(
                        f"this format needs latitude and longitude, which {listed(lacking, 4)} lack; "
                        "give them, or import the grid with --crs"
                    )
            require_writable(path)
            spare_surveys(path)

    def write(self, survey: Survey, result: Result, warn: Callable[[str], object]) -> None:
        """The plan file comes first, since every other can be made from it."""
        briefing = Briefing(campaign_of(survey), result, self.dates, self.crew, survey)

        def one(path: Path) -> None:
            kind = FORMATS[path.suffix.lower()]
            if result.plan is None and kind.needs_plan:
                warn(f"{path} was not written, since there is no plan")
                return
            write_file(path, kind.write(briefing))
            if kind.draws_text and (lacking := figures.fonts_of(briefing, audited=kind is FORMATS[".pdf"]).lacking):
                warn(
                    f"{path}: no font on this computer has {shown(lacking[:20])}, so they are drawn as boxes; "
                    "install one that does, such as Noto Sans CJK, or write .svg or .html"
                )

        each_in_turn(partial(one, path) for path in sorted(self.paths, key=lambda p: p.suffix.lower() != ".json"))
        for stay in long_stays(briefing) if self.paths else ():
            warn(stay)


def vouched(survey: Survey, outcome: Outcome) -> tuple[Survey, Result]:
    """The survey with the plan's overrides, and the plan priced afresh. A proof is repeated only if
    it was made for this very survey, and a plan is optimal only if it meets that bound."""
    claims = outcome if isinstance(outcome, Mapping) else {}
    result = outcome if isinstance(outcome, Result) else claimed_result(as_plan(outcome), claims)
    if result.plan is None:
        return as_survey(survey), result
    survey = overridden(as_survey(survey), result.plan.overrides)
    verdict = judge(campaign_of(survey), result.plan)
    if not verdict.valid:
        raise InputError("\n".join(f"the plan is not valid: {fault}" for fault in verdict.violations[:10]))
    if result.fingerprint != fingerprint(survey) or (result.bound or 0) > (verdict.cost or 0):
        result = replace(result, bound=None, initial_cost=None)
    status = "optimal" if result.bound == verdict.cost else "feasible"
    warnings = tuple(dict.fromkeys([*result.warnings, *verdict.warnings]))
    return survey, replace(result, plan=verdict.plan, cost=verdict.cost, status=status, warnings=warnings)  # type: ignore[arg-type]


def report(
    survey: Survey,
    plan: Outcome,
    path: PathLike,
    *,
    start_date: dt.date | str | None = None,
    workdays: str | None = None,
    crew: str | None = None,
    on_warning: Callable[[str], object] | None = None,
) -> None:
    """Write a plan, or better a `Result`, in the format that the path's extension names (docs/reports.md).

    `on_warning` is told if a picture lacks some characters, or the dates lengthen a stay at a hotel.
    """
    survey, result = vouched(survey, plan)
    outputs = Outputs(survey, [file := as_path(path)], start_date, workdays, crew)
    if result.plan is None and FORMATS[file.suffix.lower()].needs_plan:
        raise InputError(f"{path}: there is no plan to write; the status is {result.status}")
    outputs.write(survey, result, on_warning or len)


def _briefing(survey: Survey, plan: Outcome, day: int | None) -> Briefing:
    survey, result = vouched(survey, plan)
    briefing = Briefing(campaign_of(survey), result)
    if briefing.result.plan is None:
        raise InputError(f"there is no plan to draw; the status is {briefing.result.status}")
    if day is not None and day not in briefing.crew_days:
        raise InputError(f"day: the plan has no day {shown(day)}; its days are {listed(briefing.crew_days)}")
    return briefing


def plot_map(survey: Survey, plan: Outcome, day: int | None = None) -> "Figure":
    """Stations, baselines and each crew's route, for one day or for all."""
    return figures.plan_figure(_briefing(survey, plan, day), day, timeline=False)


def plot_timeline(survey: Survey, plan: Outcome, day: int | None = None) -> "Figure":
    """A row for each day and receiver: travelling, waiting, observing, idle."""
    return figures.plan_figure(_briefing(survey, plan, day), day, map_=False)


def plot_trace(result: Result) -> "Figure":
    """The cost and the bound in the course of a search: by iteration for a heuristic, otherwise by time."""
    return figures.trace_figure(result)
