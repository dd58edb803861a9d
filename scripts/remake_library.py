"""Solve the library's surveys again, and write its table.

Each bound is proved afresh; a stored plan is kept unless it is beaten.
"""

import csv
import gzip
import json

import click

import gpsmip
from gpsmip import jit
from gpsmip.io import library

COLUMNS = ("name", "part", "sessions", "cost", "bound", "fingerprint")


def bare(plan: gpsmip.Plan) -> dict:
    """Without what reading works out again."""
    days = []
    for day in plan.to_dict()["days"]:
        sessions = [{key: visit[key] for key in ("id", "receivers")} for visit in day["sessions"]]
        days.append({key: day[key] for key in ("day", "night") if key in day} | {"sessions": sessions})
    return {"format": 1, "days": days}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, metavar="[PART|NAME]...")
@click.option("--time-limit", default=60.0, show_default=True)
def main(names: tuple[str, ...], time_limit: float) -> None:
    table = library.FOLDER / "bounds.csv"
    rows = {row["name"]: row for row in csv.DictReader(table.read_text("utf-8").splitlines())}
    print("| Survey | auto |\n|---|---|")
    for entry in (entry for name in names or [""] for entry in library.selected(f"library:{name}")):
        survey, file = entry.survey(), library.FOLDER / f"{entry.name}.plan.json.gz"
        with jit.patiently():
            result = gpsmip.solve(survey, time_limit=time_limit)
        cost = gpsmip.check(survey, entry.plan()).cost if file.exists() else None
        if cost is not None and result.bound > cost:
            raise click.ClickException(f"{entry.name}: the bound {result.bound} is above the stored plan's {cost}")
        if cost is None or result.cost < cost:
            cost = result.cost
            file.write_bytes(gzip.compress(json.dumps(bare(result.plan)).encode(), mtime=0))
        figures = len(survey.sessions), cost, result.bound, result.fingerprint
        rows[entry.name] = dict(zip(COLUMNS, (entry.name, entry.part, *figures), strict=True))
        with table.open("w", encoding="utf-8", newline="") as out:
            writer = csv.DictWriter(out, COLUMNS, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows.values())
        proof = "proved" if result.status == "optimal" else f"gap {result.gap:.2%}"
        print(f"| {entry.name} | {result.cost}, {proof}, {result.seconds:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
