"""Options that several commands share, each as a decorator for a click command."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gpsmip.model.what_ifs import WHAT_IFS

Decorator = Callable[[Any], Any]

FILE = click.Path(path_type=Path, readable=False)  # our own readers say what is wrong with a file


def _combined(*options: Decorator) -> Decorator:
    """Several options as one decorator. They appear in --help in this order."""

    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def split_names(_context: object, _option: object, values: tuple[str, ...]) -> list[str]:
    """The callback of a repeatable option whose values may also be joined by commas.

    A comma after a backslash is part of a name.
    """
    parts = [part for value in values for part in re.split(r"(?<!\\),", value)]
    return [part.strip().replace("\\,", ",") for part in parts if part.strip()]


def formulation(*more_choices: str) -> Decorator:
    return click.option(
        "--formulation",
        type=click.Choice(["auto", "oriented", *more_choices]),
        default="auto",
        help="auto reduces the graph where that is exact; oriented never does.",
    )


def outputs(*, required: bool) -> Decorator:
    """-o for the reports of a plan, and the options that shape them."""
    kinds = ".json, .html, .xlsx, .csv, .pdf, .png, .svg, .geojson, .kml, .gpx, .ics or .txt"
    return _combined(
        click.option(
            "-o",
            "--output",
            "outputs",
            type=FILE,
            multiple=True,
            required=required,
            metavar="FILE",
            help=f"Write {kinds}; repeatable.",
        ),
        click.option("--start-date", metavar="YYYY-MM-DD", help="The date of day 1."),
        click.option("--workdays", metavar="DAYS", help="Such as mon-fri.  [default: every day]"),
        click.option("--crew", metavar="NAME", help="Write only this receiver's sheets, routes and calendar."),
    )


def what_ifs(*, importing: bool) -> Decorator:
    """A flag for each what-if option. When `importing`, only those that a new survey can store."""
    settings_by_kind: dict[str, dict[str, Any]] = {
        "cost": {"type": float, "metavar": "COST"},
        "time": {"metavar": "TIME"},
        "names": {"multiple": True, "callback": split_names, "metavar": "S1,S2"},
        "objective": {"type": click.Choice(["max", "sum"])},
        "name": {"metavar": "NAME"},
        "idle": {"type": click.Choice(["stay", "ahead"])},
        "count": {"type": int, "metavar": "N"},
        "receivers": {"type": int, "metavar": "N"},
    }
    options = []
    for what_if in WHAT_IFS:
        if what_if.on_import or not importing:
            flag = "--" + what_if.name.replace("_", "-")
            options.append(click.option(flag, help=what_if.help, **settings_by_kind[what_if.kind]))
    return _combined(*options)


def stations(*, required: bool) -> Decorator:
    return click.option(
        "--stations",
        type=FILE,
        required=required,
        metavar="FILE",
        help="A table, GPX, KML, GeoJSON, LandXML, DynAdjust, GeoPackage or shapefile.",
    )


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")

search = _combined(
    click.option("--time-limit", type=float, metavar="S", help="Seconds for a solve.  [default: 60]"),
    click.option("--seed", type=int, default=0, metavar="N", help="Seed of the random choices."),
    click.option(
        "--threads",
        type=int,
        metavar="N",
        help="Threads to use.  [default: the cores, up to 8; 2 for a heuristic with no time limit]",
    ),
)

# The specification of a network, for `import`, `design` and `audit`.
quality_options = _combined(
    click.option(
        "--control", multiple=True, callback=split_names, metavar="A,B", help="Known marks, which are held fixed."
    ),
    click.option("--sigma-h", metavar="MM,PPM", help="A baseline's standard deviation in plan.  [default: 5,1]"),
    click.option("--sigma-v", metavar="MM,PPM", help="And in height.  [default: 10,1]"),
    click.option("--accuracy-h", type=float, metavar="MM", help="The most horizontal error of any mark, at 95%."),
    click.option("--accuracy-v", type=float, metavar="MM", help="The most vertical error of any mark, at 95%."),
    click.option("--occupations", type=int, metavar="N", help="Fewest independent set-ups of a mark.  [default: 2]"),
    click.option("--repeat-gap", metavar="TIME", help="Between the times of day of a repeated baseline."),
    click.option("--max-baseline", type=float, metavar="KM", help="The longest baseline allowed."),
    click.option("--calibrate", type=FILE, metavar="FILE", help="Fit both sigmas to an earlier job's baselines."),
    click.option("--control-sigma", metavar="H,V", help="Control's own standard deviation, in mm.  [default: 0,0]"),
    click.option("--relative", metavar="MM,PPM", help="The most horizontal error between a baseline's ends, at 95%."),
    click.option("--min-duration", metavar="MIN,PER_KM", help="The shortest session for a baseline of some length."),
    click.option("--min-redundancy", type=float, metavar="R", help="The least redundancy of any baseline, 0 to 1."),
    click.option("--occupation-days", type=int, metavar="N", help="Fewest days that a mark is occupied.  [default: 1]"),
)

_survey_options = _combined(
    click.option("--base", metavar="NAME", help="Where each day starts and ends."),
    click.option(
        "--permanent", multiple=True, callback=split_names, metavar="A,B", help="Stations with their own receiver."
    ),
    click.option("--name", metavar="TITLE", help="A title for the survey."),
)
_table_options = _combined(
    click.option(
        "--columns",
        multiple=True,
        callback=split_names,
        metavar="LIST",
        help="What columns hold: name,lat,lon or PNEZD; or by heading, name=Mark,from=Base.",
    ),
    click.option("--angles", type=click.Choice(["decimal", "packed", "grads"]), help="packed is DD.MMSS."),
    click.option("--crs", metavar="CRS", help="The grid, such as EPSG:28355; or utm-north, utm-south, ecef."),
    click.option("--units", metavar="UNIT", help="Of grid coordinates: m, ft or us-ft."),
    click.option("--encoding", metavar="NAME", help="Of text that is not Unicode, such as cp1250."),
    click.option("--delimiter", metavar="NAME", help="comma, semicolon, tab, bar, space or spaces, if in doubt."),
    click.option("--layer", metavar="NAME", help="The layer or sheet that holds the stations."),
)
_travel_options = _combined(
    click.option("--speed", type=float, metavar="KMH", help="For travel from coordinates.  [default: 50]"),
    click.option("--detour", type=float, metavar="F", help="Road over straight distance.  [default: 1.3]"),
    click.option("--setup", metavar="TIME", help="Added to every leg.  [default: 0]"),
    click.option("--travel", type=FILE, metavar="FILE", help="A table or list of minutes, or a saved routing reply."),
    click.option("--fill", type=click.Choice(["paths", "coordinates"]), help="How to fill pairs that --travel lacks."),
    click.option("--osrm", metavar="URL", help="Get road times from this OSRM server."),
    click.option("--walk-speed", type=float, metavar="KMH", help="From the road to the mark.  [default: 4]"),
    click.option("--max-walk", type=float, metavar="KM", help="Refuse a mark further from a road.  [default: 5]"),
)
_day_options = _combined(
    click.option("--day-start", metavar="HH:MM", help="When crews leave.  [default: 08:00]"),
    what_ifs(importing=True),
    click.option(
        "--hotel",
        multiple=True,
        metavar="NAME=COST",
        help="Where crews may spend a night, at a cost in the unit of travel (minutes, by default); repeatable. "
        "Add @LAT,LON if it is not among the stations.",
    ),
    click.option(
        "--break",
        "break_",
        metavar="TIME[@FROM-TO]",
        help="A daily break: 45, 45@12:00-13:30 or 45,during=never.  [default window: 11:30-14:00]",
    ),
)
# What `import` and `design` share: all that makes a survey, but for its sessions.
import_options = _combined(_survey_options, _table_options, _travel_options, _day_options, quality_options)
