"""The plan as one HTML page that needs nothing else. Its maps are laid out here, so they show without scripts too.

The page itself is in `templates/`, starting from `page.html`.
"""

import math
from functools import partial
from pathlib import Path
from typing import Any

from gpsmip.model.minutes import clock
from gpsmip.report.content import itinerary, sheet, words
from gpsmip.report.content.audit_section import AUDIT_TITLE, ROLE_REMARKS, AuditSection
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.colours import crew_dashes
from gpsmip.report.content.costs import cost_unit, with_unit
from gpsmip.report.content.progress import PROGRESS_TITLE
from gpsmip.report.content.tables import MAX_PRINTED_ROWS, omitted_rows_note
from gpsmip.report.maps.clock_axis import clock_ticks
from gpsmip.report.maps.error_map import ErrorMap, error_maps
from gpsmip.report.maps.layout import LineEnds, MapLayout
from gpsmip.report.maps.plan_map import PlanMap

# Every map is drawn twice, at these widths and heights in pixels. The style sheet shows the one that suits the screen.
_MAP_SIZES = {"wide": (720, 480), "narrow": (360, 370)}

# A printed sheet is measured in lines, to see whether it needs small print to fit a page of A4 or Letter.
_LINES_ON_A_PAGE = 36  # beside its heading and the break
_LINES_OF_A_STOP = 3.5  # with a remark, and room to write
_CHARACTERS_ON_A_LINE = 70


def load_template(name: str) -> Any:
    """A Jinja template, which escapes all that is put into it."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["clock"] = clock
    environment.filters["px"] = lambda pixels: f"{pixels:.1f}"
    environment.filters["css_class"] = lambda activity: activity.replace(" ", "-")
    return environment.get_template(name)


def format_page(briefing: Briefing) -> str:
    section = briefing.audit_section
    return load_template("page.html").render(
        briefing=briefing,
        campaign=briefing.campaign,
        result=briefing.result,
        words=words,
        cost_unit=cost_unit(briefing.campaign),
        with_unit=with_unit,
        itinerary=itinerary,
        sheet=sheet,
        is_long=_is_long,
        baselines_by_kind=_baselines_by_kind,
        shows_progress=briefing.crew is None and briefing.standing.needs_a_section,
        PROGRESS_TITLE=PROGRESS_TITLE,
        plan_maps=partial(_plan_maps, PlanMap(briefing)) if briefing.result.plan else None,
        crew_dashes=crew_dashes,
        clock_ticks=clock_ticks,
        audit_section=section,
        error_maps=_error_maps(section) if section else None,
        omitted_rows_note=omitted_rows_note,
        AUDIT_TITLE=AUDIT_TITLE,
        MAX_PRINTED_ROWS=MAX_PRINTED_ROWS,
        ROLE_REMARKS=ROLE_REMARKS,
    )


def _is_long(notes_by_stop: list[dict[str, str]]) -> bool:
    lines = _LINES_OF_A_STOP * len(notes_by_stop)
    for notes in notes_by_stop:
        lines += sum(math.ceil(len(label + text) / _CHARACTERS_ON_A_LINE) for label, text in notes.items())
    return lines > _LINES_ON_A_PAGE


def _baselines_by_kind(layout: MapLayout) -> list[tuple[str, list[LineEnds]]]:
    """The kinds that the map has, in the order of drawing."""
    kinds = {"observed": layout.observed, "baseline": layout.baselines, "failed": layout.failed}
    return [(kind, lines) for kind, lines in kinds.items() if lines]


def _plan_maps(plan_map: PlanMap, day: int | None) -> dict[str, list[MapLayout]]:
    """For each size, a day's map and its closer views. The map of all days has none, since each day's own has them."""
    layouts = {}
    for size, (width, height) in _MAP_SIZES.items():
        if day is None:
            layouts[size] = [plan_map.layout(None, width, height)]
        else:
            layouts[size] = plan_map.layout_with_closer_views(day, width, height)
    return layouts


def _error_maps(section: AuditSection) -> dict[str, list[ErrorMap]]:
    """For each size, the audit's map and its closer views."""
    return {size: error_maps(section, width, height) for size, (width, height) in _MAP_SIZES.items()}
