"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gpsmip.model.what_ifs import WHAT_IFS

Decorator = Callable[[Any], Any]

FILE = click.Path(path_type=Path, readable=False)


def group(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def names(_context: object, _option: object, values: tuple[str, ...]) -> list[str]:
    """For a repeatable option whose values may also be joined by commas."""
    return [name.strip() for value in values for name in value.split(",") if name.strip()]


def formulation(*more: str) -> Decorator:
    return click.option(
        "--formulation",
        type=click.Choice(["auto", "oriented", *more]),
        default="auto",
        help="auto reduces the graph where that is exact; oriented never does.",
    )


def outputs(*, required: bool) -> Decorator:
    kinds = ".json, .html, .xlsx, .csv, .pdf, .png, .svg, .geojson, .kml, .gpx, .ics or .txt"
    return group(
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
    kinds: dict[str, dict[str, Any]] = {
        "cost": {"type": float, "metavar": "COST"},
        "time": {"metavar": "TIME"},
        "names": {"multiple": True, "callback": names, "metavar": "S1,S2"},
        "objective": {"type": click.Choice(["max", "sum"])},
        "name": {"metavar": "NAME"},
        "idle": {"type": click.Choice(["stay", "ahead"])},
        "count": {"type": int, "metavar": "N"},
        "receivers": {"type": int, "metavar": "N"},
    }
    offered = (one for one in WHAT_IFS if one.on_import or not importing)
    return group(*(click.option(f"--{w.name.replace('_', '-')}", help=w.help, **kinds[w.kind]) for w in offered))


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
search = group(
    click.option("--time-limit", type=float, metavar="S", help="Seconds for a solve.  [default: 60]"),
    click.option("--seed", type=int, default=0, metavar="N", help="Seed of the random choices."),
    click.option(
        "--threads",
        type=int,
        metavar="N",
        help="Threads to use.  [default: the cores, up to 8; 2 for a heuristic with no time limit]",
    ),
)
quality = group(
    click.option("--control", multiple=True, callback=names, metavar="A,B", help="Known marks, which are held fixed."),
    click.option("--sigma-h", metavar="MM,PPM", help="A baseline's standard deviation in plan.  [default: 5,1]"),
    click.option("--sigma-v", metavar="MM,PPM", help="And in height.  [default: 10,1]"),
    click.option("--accuracy-h", type=float, metavar="MM", help="The most horizontal error of any mark, at 95%."),
    click.option("--accuracy-v", type=float, metavar="MM", help="The most vertical error of any mark, at 95%."),
    click.option("--occupations", type=int, metavar="N", help="Fewest independent set-ups of a mark.  [default: 2]"),
    click.option("--repeat-gap", metavar="TIME", help="Between the times of day of a repeated baseline."),
    click.option("--max-baseline", type=float, metavar="KM", help="The longest baseline allowed."),
)
ground = group(
    click.option("--base", metavar="NAME", help="Where each day starts and ends."),
    click.option("--permanent", multiple=True, callback=names, metavar="A,B", help="Stations with their own receiver."),
    click.option("--name", metavar="TITLE", help="A title for the survey."),
    click.option(
        "--columns",
        multiple=True,
        callback=names,
        metavar="LIST",
        help="What columns hold: name,lat,lon or PNEZD; or by heading, name=Mark,from=Base.",
    ),
    click.option("--angles", type=click.Choice(["decimal", "packed", "grads"]), help="packed is DD.MMSS."),
    click.option("--crs", metavar="CRS", help="The grid, such as EPSG:28355; or utm-north, utm-south, ecef."),
    click.option("--units", metavar="UNIT", help="Of grid coordinates: m, ft or us-ft."),
    click.option("--encoding", metavar="NAME", help="Of text that is not Unicode, such as cp1250."),
    click.option("--delimiter", metavar="NAME", help="comma, semicolon, tab, bar, space or spaces, if in doubt."),
    click.option("--layer", metavar="NAME", help="The layer or sheet that holds the stations."),
    click.option("--speed", type=float, metavar="KMH", help="For travel from coordinates.  [default: 50]"),
    click.option("--detour", type=float, metavar="F", help="Road over straight distance.  [default: 1.3]"),
    click.option("--setup", metavar="TIME", help="Added to every leg.  [default: 0]"),
    click.option("--travel", type=FILE, metavar="FILE", help="A table or list of minutes, or a saved routing reply."),
    click.option("--fill", type=click.Choice(["paths", "coordinates"]), help="How to fill pairs that --travel lacks."),
    click.option("--osrm", metavar="URL", help="Get road times from this OSRM server."),
    click.option("--walk-speed", type=float, metavar="KMH", help="From the road to the mark.  [default: 4]"),
    click.option("--max-walk", type=float, metavar="KM", help="Refuse a mark further from a road.  [default: 5]"),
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
    quality,
)
