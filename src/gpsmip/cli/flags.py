"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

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


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
search = group(
    click.option("--time-limit", type=float, metavar="S", help="Seconds for a solve.  [default: 60]"),
    click.option("--seed", type=int, default=0, metavar="N", help="Seed of the random choices."),
    click.option("--threads", type=int, metavar="N", help="Threads to use.  [default: the cores, up to 8]"),
)
days = group(
    click.option("--day-length", metavar="TIME", help="Length of a working day: 600, 10h or 9:30."),
    click.option("--day-cost", type=float, metavar="COST", help="Cost of each working day after the first."),
    click.option("--max-days", type=int, metavar="N", help="Most working days."),
    click.option("--objective", type=click.Choice(["max", "sum"]), help="A change costs its longest leg, or all."),
)
