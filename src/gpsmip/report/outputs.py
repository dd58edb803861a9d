"""The way into the reports: check a plan again, then write it in the format that a file's name asks for, or draw it."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpsmip.io.files import PathLike, as_path, require_writable, run_all, write_file
from gpsmip.io.formats.json_text import format_json
from gpsmip.io.saving import refuse_overwriting_survey
from gpsmip.io.tables.names import Names
from gpsmip.model.campaign import Campaign
from gpsmip.model.check import as_plan, as_survey, judge
from gpsmip.model.dates import Dates
from gpsmip.model.errors import InputError, UnsupportedError, listed, shown, within
from gpsmip.model.overrides import overridden
from gpsmip.model.plan import Plan
from gpsmip.model.result import Result, Status, claimed_result
from gpsmip.model.survey import Survey, campaign_of, fingerprint
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.words import long_stays
from gpsmip.report.maps.fonts import Fonts
from gpsmip.report.maps.plan_figure import fonts_of, plan_figure
from gpsmip.report.maps.trace_figure import trace_figure
from gpsmip.report.writers import geo, ics, page, pictures, spreadsheets
from gpsmip.report.writers.text import result_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PlanLike = Result | Plan | Mapping[str, Any]

# How much of a long list a message gives.
_MAX_VIOLATIONS = 10
_MAX_PLACES = 4
_MAX_CHARACTERS = 20


@dataclass(frozen=True, kw_only=True)
class _Format:
    write: Callable[[Briefing], str | bytes]
    needs_plan: bool = True
    needs_degrees: bool = False
    needs_dates: bool = False
    fonts: Callable[[Briefing], Fonts] | None = None  # if we draw the letters ourselves, and so may lack some


def _format_plan_file(briefing: Briefing) -> str:
    return format_json(briefing.result.to_dict())


def _format_text(briefing: Briefing) -> str:
    return result_text(briefing.campaign, briefing.result)


FORMATS = {
    ".json": _Format(write=_format_plan_file, needs_plan=False),
    ".txt": _Format(write=_format_text, needs_plan=False),
    ".html": _Format(write=page.format_page, needs_plan=False),
    ".xlsx": _Format(write=spreadsheets.format_plan_workbook),
    ".csv": _Format(write=spreadsheets.format_schedule),
    ".svg": _Format(write=pictures.format_svg),
    ".png": _Format(write=pictures.format_png, fonts=fonts_of),
    ".pdf": _Format(write=pictures.format_pdf, fonts=pictures.pdf_fonts),
    ".geojson": _Format(write=geo.format_geojson, needs_degrees=True),
    ".kml": _Format(write=geo.format_kml, needs_degrees=True),
    ".gpx": _Format(write=geo.format_gpx, needs_degrees=True),
    ".ics": _Format(write=ics.format_calendar, needs_dates=True),
}


class Outputs:
    """Files to be written. Whatever could refuse one is checked on construction, which comes before any solving."""

    def __init__(
        self,
        survey: Survey,
        paths: list[Path],
        start_date: dt.date | str | None,
        workdays: str | None,
        crew: str | None,
    ) -> None:
        self._paths = paths
        self._dates = Dates.parse(start_date, workdays)
        self._crew = None if crew is None else _receiver_named(survey, crew)
        for path in paths:
            with within(path):
                file_format = _format_of(path)
                if file_format.needs_dates and self._dates is None:
                    raise InputError("a calendar needs the date of day 1; give --start-date, such as 2027-03-15")
                if file_format.needs_degrees:
                    _require_degrees(campaign_of(survey))
            require_writable(path)
            refuse_overwriting_survey(path)

    def write(self, survey: Survey, result: Result, warn: Callable[[str], object]) -> None:
        """Write every file. The survey has the plan's overrides applied."""
        if not self._paths:
            return
        briefing = Briefing(
            campaign=campaign_of(survey), result=result, dates=self._dates, crew=self._crew, survey=survey
        )
        # The plan file comes first, since every other can be made from it.
        paths = sorted(self._paths, key=lambda path: path.suffix.lower() != ".json")
        run_all(partial(_write_report, path, briefing, warn) for path in paths)
        for warning in long_stays(briefing):
            warn(warning)


def _format_of(path: Path) -> _Format:
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(f"cannot write that kind of file; end the name in one of {', '.join(FORMATS)}")
    return FORMATS[suffix]


def _receiver_named(survey: Survey, typed: str) -> str:
    """The receiver's name as the survey spells it."""
    with within("--crew"):
        names = [receiver.name for receiver in campaign_of(survey).fleet]
        return Names(names, "receiver").require(str(typed))


def _require_degrees(campaign: Campaign) -> None:
    """Every mark that a crew occupies needs them. A base or a hotel without them is only left out of the file."""
    without_degrees = [place.name for place in campaign.places if place.lat is None]
    marks = {name for session in campaign.pending for name in session.stations}
    if any(name in marks and name != campaign.base for name in without_degrees):
        raise UnsupportedError(
            f"this format needs latitude and longitude, which {listed(without_degrees, _MAX_PLACES)} lack; "
            "give them, or import the grid with --crs"
        )


def _write_report(path: Path, briefing: Briefing, warn: Callable[[str], object]) -> None:
    file_format = _format_of(path)
    if briefing.result.plan is None and file_format.needs_plan:
        warn(f"{path} was not written, since there is no plan")
        return
    write_file(path, file_format.write(briefing))
    missing = file_format.fonts(briefing).missing if file_format.fonts else ""
    if missing:
        warn(
            f"{path}: no font on this computer has {shown(missing[:_MAX_CHARACTERS])}, so they are drawn as boxes; "
            "install one that does, such as Noto Sans CJK, or write .svg or .html"
        )


def checked_result(survey: Survey, outcome: PlanLike) -> tuple[Survey, Result]:
    """The survey with the plan's overrides applied, and a result that is safe to report.

    The plan may have been edited, or made for another survey, so it is checked and priced again. Its bound is kept only
    if it was proved for this very survey and is not above that price. The plan is optimal only if it meets that bound.
    """
    result = _as_result(outcome)
    survey = as_survey(survey)
    if result.plan is None:
        return survey, result
    survey = overridden(survey, result.plan.overrides)
    verdict = judge(campaign_of(survey), result.plan)
    if not verdict.valid:
        faults = verdict.violations[:_MAX_VIOLATIONS]
        raise InputError("\n".join(f"the plan is not valid: {fault}" for fault in faults))

    is_for_this_survey = result.fingerprint == fingerprint(survey)
    bound_is_refuted = (result.bound or 0) > (verdict.cost or 0)
    if bound_is_refuted or not is_for_this_survey:
        result = replace(result, bound=None, initial_cost=None)
    status: Status = "optimal" if result.bound == verdict.cost else "feasible"
    warnings = tuple(dict.fromkeys([*result.warnings, *verdict.warnings]))
    return survey, replace(result, plan=verdict.plan, cost=verdict.cost, status=status, warnings=warnings)


def _as_result(outcome: PlanLike) -> Result:
    if isinstance(outcome, Result):
        return outcome
    claims = outcome if isinstance(outcome, Mapping) else {}
    return claimed_result(as_plan(outcome), claims)


def report(
    survey: Survey,
    plan: PlanLike,
    path: PathLike,
    *,
    start_date: dt.date | str | None = None,
    workdays: str | None = None,
    crew: str | None = None,
    on_warning: Callable[[str], object] | None = None,
) -> None:
    """Write a plan to a file, in the format that the path's extension names.

    The plan is checked and priced again first. The file is written whole or not at all.

    Parameters
    ----------
    survey : Survey
        The survey that was planned. Any what-if options that the plan records are applied to it.
    plan : Result, Plan or mapping
        The result of `solve`, a plan, or the contents of a plan file. A bare `Plan` has no bound, so it is never
        reported as optimal. The bound of the others is repeated only if it was proved for this very survey.
    path : str or path-like
        The file to write. An existing file is replaced, unless it holds a survey. Its extension is one of:

        - ``.html``: one offline page, with maps, timelines, a sheet for each crew and day, and the audit.
        - ``.xlsx``: a summary, the schedule, a sheet for each crew, and the audit.
        - ``.csv``: the schedule.
        - ``.png``, ``.svg``: the map and the timeline of all days.
        - ``.pdf``: an overview, the map and the timeline of each day, and the audit. With `crew`, a page for
          each of its days instead, which starts with its sheet.
        - ``.geojson``, ``.kml``, ``.gpx``: stations and routes. The marks need latitudes and longitudes.
        - ``.ics``: a calendar of the occupations, with alarms for leaving. It needs `start_date`.
        - ``.json``: the plan file.
        - ``.txt``: what ``gpsmip solve`` prints.

        A result with no plan can be written only as ``.json``, ``.txt`` or ``.html``.
    start_date : datetime.date or str, optional
        Such as ``"2027-03-15"``. Day 1 is the first workday on or after it, even if the plan starts at a later day.
        By default, days have numbers and no dates.
    workdays : str, optional
        The days of the week that day numbers count, such as ``"mon-fri"`` or ``"mon,wed,sat"``. It needs
        `start_date`. By default, every day is worked.
    crew : str, optional
        The name of a receiver. Only its sheets, routes, timeline rows and events are written, and no audit. The
        schedule, the plan file and the text still hold every crew. By default, all crews are reported.
    on_warning : callable, optional
        Called with the text of each warning: that no font has some character of a PNG or a PDF, or that the dates
        keep crews at a hotel for more nights than the cost counts. By default, warnings are dropped.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the plan is not valid for the survey, or the format needs a plan and the result has none; if the extension
        is unknown, or the file cannot be written or holds a survey; if `start_date`, `workdays` or `crew` cannot be
        understood; or if `start_date` is needed and not given.
    UnsupportedError
        If the format needs latitudes and longitudes, and a mark has none. It is a kind of `InputError`.
    """
    survey, result = checked_result(survey, plan)
    file = as_path(path)
    outputs = Outputs(survey, [file], start_date=start_date, workdays=workdays, crew=crew)
    if result.plan is None and _format_of(file).needs_plan:
        raise InputError(f"{path}: there is no plan to write; the status is {result.status}")
    outputs.write(survey, result, warn=on_warning or _ignore)


def _ignore(warning: str) -> None:
    pass


def plot_map(survey: Survey, plan: PlanLike, day: int | None = None) -> "Figure":
    """Draw the stations, the baselines and each crew's route.

    Routes are straight lines, not roads. If no more than half of the places have coordinates, the map is a schematic
    drawn from the travel times. Its caption says so, and says what has been left out for lack of room.

    Parameters
    ----------
    survey : Survey
        The survey that was planned. Any what-if options that the plan records are applied to it.
    plan : Result, Plan or mapping
        The result of `solve`, a plan, or the contents of a plan file. It is checked and priced again.
    day : int, optional
        The number of the one day to draw, as the plan numbers it. By default, all days are drawn on one map.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, which pyplot does not manage. Write it to a file with its ``savefig``.

    Raises
    ------
    InputError
        If the plan is not valid for the survey, the result has no plan, or the plan has no such day.
    """
    return plan_figure(_briefing_to_draw(survey, plan, day), day, with_timeline=False)


def plot_timeline(survey: Survey, plan: PlanLike, day: int | None = None) -> "Figure":
    """Draw a row of bars for each day and crew: travelling, waiting, observing and idle.

    Fresh set-ups and the break are shown if the survey has them. A small triangle marks the latest time to leave.

    Parameters
    ----------
    survey : Survey
        The survey that was planned. Any what-if options that the plan records are applied to it.
    plan : Result, Plan or mapping
        The result of `solve`, a plan, or the contents of a plan file. It is checked and priced again.
    day : int, optional
        The number of the one day to draw, as the plan numbers it. By default, all days are drawn, one under another.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, which pyplot does not manage. Write it to a file with its ``savefig``.

    Raises
    ------
    InputError
        If the plan is not valid for the survey, the result has no plan, or the plan has no such day.
    """
    return plan_figure(_briefing_to_draw(survey, plan, day), day, with_map=False)


def _briefing_to_draw(survey: Survey, plan: PlanLike, day: int | None) -> Briefing:
    survey, result = checked_result(survey, plan)
    if result.plan is None:
        raise InputError(f"there is no plan to draw; the status is {result.status}")
    briefing = Briefing(campaign=campaign_of(survey), result=result)
    if day is not None and day not in briefing.crew_days:
        raise InputError(f"day: the plan has no day {shown(day)}; its days are {listed(briefing.crew_days)}")
    return briefing


def plot_trace(result: Result) -> "Figure":
    """Draw the course of a search: the best cost, and the lower bound and the current cost where it has them.

    A search that counts iterations and proves no bound, as a heuristic does, is drawn against iterations. Any other is
    drawn against seconds.

    Parameters
    ----------
    result : Result
        The result of `solve`, whose `trace` is drawn. If that is empty, so are the axes.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, which pyplot does not manage. Write it to a file with its ``savefig``.

    Raises
    ------
    InputError
        If `result` is not a `Result`. A plan or a plan file holds no trace.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, found {shown(result)}; pass what gpsmip.solve returns")
    return trace_figure(result)
