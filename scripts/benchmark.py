"""Run gpsmip's solvers and their peers on the same surveys, one run at a time, each in a fresh process."""

import csv
import multiprocessing
import os
import re
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean

import click
from peers import PEERS

import gpsmip
from gpsmip.arrays import NEVER
from gpsmip.graph.reduced import least_changes
from gpsmip.io import library
from gpsmip.io.reading import SURVEY_SUFFIXES
from gpsmip.model.survey import campaign_of
from gpsmip.placement.plans import plan_of
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import make_problem


def load(source: str) -> gpsmip.Survey:
    """A file, library:NAME, or gen:SESSIONS:RECEIVERS:SEED[:SMALLEST[:days]] for a generated survey."""
    if library.is_named(source):
        return gpsmip.example(source)
    if not source.startswith("gen:"):
        return gpsmip.read(source)
    if not re.fullmatch(r"gen(:\d+){3}(:\d+(:days)?)?", source):
        raise gpsmip.InputError(f"{source}: write gen:SESSIONS:RECEIVERS:SEED[:SMALLEST[:days]], as in gen:80:2:1")
    sessions, receivers, seed, *more = source.split(":")[1:]
    smallest = int(more[0]) if more else None
    return gpsmip.generate(int(sessions), int(receivers), seed=int(seed), smallest=smallest, days="days" in more)


def run_peer(survey: gpsmip.Survey, name: str, seconds: float, threads: int, seed: int) -> dict | None:
    problem = make_problem(campaign_of(survey))
    calendar = problem.calendar
    plain = problem.reducible and not (calendar.apart or calendar.timing.earliest.any() or len(calendar.kinds) > 1)
    if not plain or (name == "lkh" and (calendar.max_days > 1 or calendar.timed)):
        return None
    changes = least_changes(problem, lambda: None)
    started = time.monotonic()
    days, bound = PEERS[name](problem, *changes, seconds, threads, seed)
    spent = time.monotonic() - started
    plan = plan_of(problem, [Route(0, tuple(day)) for day in days], NEVER) if days else None
    cost = verdict.cost if plan and (verdict := gpsmip.check(survey, plan)).valid else None
    return {"cost": cost, "bound": None if bound is None else problem.amount(bound), "seconds": spent}


def measure(source: str, name: str, seconds: float, threads: int, seed: int) -> dict | None:
    survey = load(source)
    if name in PEERS:
        import ortools.sat.python.cp_model  # noqa: F401  (imports are on nobody's clock)

        row = run_peer(survey, name, seconds, threads, seed)
    else:
        warm_up = gpsmip.generate(30, days=survey.days is not None)
        gpsmip.solve(warm_up, name, time_limit=1, threads=1)
        try:
            result = gpsmip.solve(survey, name, time_limit=seconds, threads=threads, seed=seed)
        except gpsmip.UnsupportedError:
            return None
        row = {"cost": result.cost, "bound": result.bound, "seconds": result.seconds}
    return row and row | {"megabytes": peak_megabytes()}


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def expand(sources: tuple[str, ...]) -> list[str]:
    named = ([f"library:{e.name}" for e in library.selected(s)] if library.is_named(s) else [s] for s in sources)
    sources = tuple(source for some in named for source in some)
    folders = ([*sorted(Path(s).iterdir())] if Path(s).is_dir() else [s] for s in sources)
    return [str(s) for items in folders for s in items if isinstance(s, str) or s.suffix in SURVEY_SUFFIXES]


def published(source: str) -> float | None:
    table = Path(source).parent / "optima.csv"
    optima = dict(csv.reader(table.read_text().splitlines())) if table.exists() else {}
    return float(value) if (value := optima.get(Path(source).stem, "")).replace(".", "").isdigit() else None


def cell(rows: list[dict]) -> str:
    if any(row["cost"] is None for row in rows):
        return "no plan"
    cost, seconds = fmean(row["cost"] for row in rows), fmean(row["seconds"] for row in rows)
    gaps = [1 - row["bound"] / (row["cost"] or 1) for row in rows if row["bound"] is not None]
    proof = ", proved" if all(row["bound"] == row["cost"] for row in rows) else f", gap {max(gaps):.2%}" if gaps else ""
    return f"{round(cost, 1):.10g}{proof}, {seconds:.1f} s, {max(row['megabytes'] for row in rows):.0f} MB"


@click.command(help=__doc__)
@click.argument("sources", nargs=-1, required=True, metavar="FOLDER|FILE|library:NAME|gen:SESSIONS:RECEIVERS:SEED...")
@click.option("--solvers", default="auto,plain-cpsat", show_default=True, help=f"Ours, and {', '.join(PEERS)}.")
@click.option("--time-limit", default=60.0, show_default=True)
@click.option("--threads", default=2, show_default=True)
@click.option("--seeds", default=1, show_default=True, help="Costs and times are means over the seeds.")
def main(sources: tuple[str, ...], solvers: str, time_limit: float, threads: int, seeds: int) -> None:
    os.environ["GPSMIP_COMPILE"] = "first"  # for the processes that measure
    names, wrong = solvers.split(","), False
    times: dict[str, list[float]] = {name: [] for name in names}
    print(f"| Survey | {' | '.join(names)} |\n|---|{'---|' * len(names)}", flush=True)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for source in expand(sources):
            cells, optimum = [], published(source)
            for name in names:
                runs = range(1 if name == "lkh" else seeds)
                rows = [pool.submit(measure, source, name, time_limit, threads, seed).result() for seed in runs]
                rows = [row for row in rows if row]
                cells.append(cell(rows) if rows else "-")
                times[name] += [row["seconds"] if row["cost"] == row["bound"] else time_limit for row in rows]
                if optimum is not None and any(
                    not (r["bound"] or 0) <= optimum <= (r["cost"] or optimum) for r in rows
                ):
                    cells[-1], wrong = f"{cells[-1]}: WRONG, the optimum is {optimum}", True
            print(f"| {Path(source).stem} | {' | '.join(cells)} |", flush=True)
    if any(seconds != time_limit for spent in times.values() for seconds in spent):
        means = (f"{name} {geometric_mean(spent):.2f} s" for name, spent in times.items() if spent)
        print(f"\nTime to a proof, geometric mean, with no proof counted as the limit: {', '.join(means)}")
    sys.exit(wrong)


if __name__ == "__main__":
    try:
        main()
    except gpsmip.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
