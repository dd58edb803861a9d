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

TABLE = library.FOLDER / "bounds.csv"
COLUMNS = ("name", "part", "sessions", "cost", "bound", "fingerprint")


def bare(plan: gpsmip.Plan) -> dict:
    """A plan file without what reading works out again."""
    days = []
    for day in plan.to_dict()["days"]:
        bare_day = {key: day[key] for key in ("day", "night") if key in day}
        bare_day["sessions"] = [{"id": visit["id"], "receivers": visit["receivers"]} for visit in day["sessions"]]
        days.append(bare_day)
    return {"format": 1, "days": days}


def keep_cheaper_plan(entry: library.LibraryEntry, survey: gpsmip.Survey, result: gpsmip.Result) -> float:
    """Store the result's plan if it beats the stored one, and return the cost of the plan that is kept."""
    file = library.FOLDER / f"{entry.name}.plan.json.gz"
    stored_cost = gpsmip.check(survey, entry.plan()).cost if file.exists() else None
    if stored_cost is not None:
        if result.bound > stored_cost:
            raise click.ClickException(
                f"{entry.name}: the bound {result.bound} is above the stored plan's {stored_cost}"
            )
        if stored_cost <= result.cost:
            return stored_cost
    content = json.dumps(bare(result.plan)).encode()
    file.write_bytes(gzip.compress(content, mtime=0))  # with no date, the same plan gives the same file
    return result.cost


def write_table(rows: dict[str, dict]) -> None:
    with TABLE.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows.values())


@click.command(help=__doc__)
@click.argument("names", nargs=-1, metavar="[PART|NAME]...")
@click.option("--time-limit", default=60.0, show_default=True)
def main(names: tuple[str, ...], time_limit: float) -> None:
    rows = {row["name"]: row for row in csv.DictReader(TABLE.read_text("utf-8").splitlines())}
    sources = [f"library:{name}" for name in names] if names else ["library"]
    print("| Survey | auto |\n|---|---|")
    for source in sources:
        for entry in library.selected(source):
            survey = entry.survey()
            with jit.patiently():
                result = gpsmip.solve(survey, time_limit=time_limit)
            rows[entry.name] = {
                "name": entry.name,
                "part": entry.part,
                "sessions": len(survey.sessions),
                "cost": keep_cheaper_plan(entry, survey, result),
                "bound": result.bound,
                "fingerprint": result.fingerprint,
            }
            write_table(rows)  # after each survey, so that stopping loses nothing
            proof = "proved" if result.status == "optimal" else f"gap {result.gap:.2%}"
            print(f"| {entry.name} | {result.cost}, {proof}, {result.seconds:.1f} s |", flush=True)


if __name__ == "__main__":
    main()
