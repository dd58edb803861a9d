"""The plan as one HTML page that needs nothing else. The maps are drawn here, so they show without scripts too."""

from pathlib import Path
from typing import Any

from gpsmip.model.quantities import format_clock
from gpsmip.report.content import review, words
from gpsmip.report.content.briefing import CREW_DASHES, Briefing
from gpsmip.report.maps.error_map import error_maps
from gpsmip.report.maps.scene import Atlas, Scene, text_width

_SIZES = {"wide": (720, 480), "narrow": (360, 370)}


def template(name: str) -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"clock": format_clock, "px": lambda value: f"{value:.1f}", "text_width": text_width}
    return templates.get_template(name)


def format_page(briefing: Briefing) -> str:
    atlas = Atlas(briefing) if briefing.plan.days else None

    def maps(day: int | None) -> dict[str, list[Scene]]:
        assert atlas is not None
        if day is None:  # each day's own map has the detail
            return {name: [atlas.scene(None, *size)] for name, size in _SIZES.items()}
        return {name: atlas.scenes(day, *size) for name, size in _SIZES.items()}

    return template("page.html").render(
        briefing=briefing,
        campaign=briefing.campaign,
        fleet=briefing.campaign.fleet,
        result=briefing.result,
        words=words,
        maps=maps,
        review=briefing.review,
        told=review,
        error_maps=briefing.review and {name: error_maps(briefing.review, *size) for name, size in _SIZES.items()},
        dashes=CREW_DASHES,
        activities=briefing.activities,
    )
