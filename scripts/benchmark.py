"""Run gpsmip's solvers and their peers on the same surveys, one run at a time, each in a fresh process."""

import csv
import math
import multiprocessing
import os
import random
import re
import sys
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

import click
from peers import PEERS, Budget, GivenPlan

import gpsmip
from gpsmip.arrays import NEVER
from gpsmip.graph.reduced import least_changes
from gpsmip.io import library
from gpsmip.io.reading import SURVEY_SUFFIXES
from gpsmip.model.quantities import to_milli
from gpsmip.model.survey import campaign_of
from gpsmip.placement.plans import plan_of, schedule_of
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import Problem, make_problem

GENERATED = re.compile(r"gen:(?P<sessions>\d+):(?P<receivers>\d+):(?P<seed>\d+)(?::(?P<smallest>\d+)(?P<days>:days)?)?")
MIXED = re.compile(r"mixed:(\d+):(\d+):(\d+)")
SHARE_WITH_IDLE = 0.4  # of the sessions of a mixed survey
WARM_UP_SESSIONS = 30  # enough that a solver loads its kernels
GIVEN_PLAN_SHARE = 1 / 6  # of the time limit, for our search for the plan that VRPSolver is given


class Measurement(NamedTuple):
    """One run of one solver."""

    cost: float | None
    bound: float | None
    seconds: float
    megabytes: float


def load(source: str) -> gpsmip.Survey:
    """A file, library:NAME, gen:SESSIONS:RECEIVERS:SEED[:SMALLEST[:days]] or mixed:SESSIONS:RECEIVERS:SEED."""
    if mixed := MIXED.fullmatch(source):
        return mixed_survey(*map(int, mixed.groups()))
    if library.is_library_name(source):
        return gpsmip.example(source)
    if not source.startswith("gen:"):
        return gpsmip.read(source)
    recipe = GENERATED.fullmatch(source)
    if recipe is None:
        raise gpsmip.InputError(f"{source}: write gen:SESSIONS:RECEIVERS:SEED[:SMALLEST[:days]], as in gen:80:2:1")
    return gpsmip.generate(
        sessions=int(recipe["sessions"]),
        receivers=int(recipe["receivers"]),
        seed=int(recipe["seed"]),
        smallest=int(recipe["smallest"]) if recipe["smallest"] else None,
        days=bool(recipe["days"]),
    )


def mixed_survey(sessions: int, receivers: int, seed: int) -> gpsmip.Survey:
    """With days, and with some sessions that leave one or two receivers idle."""
    data = gpsmip.generate(sessions, receivers, days=True, seed=seed).to_dict()
    rng = random.Random(seed)
    for session in data["sessions"]:
        if rng.random() < SHARE_WITH_IDLE:
            size = max(1, receivers - rng.choice([1, 2]))
            session["stations"] = sorted(rng.sample(session["stations"], size))
    return gpsmip.Survey.from_dict(data)


def measure(source: str, solver: str, budget: Budget) -> Measurement | None:
    """One run, in the process that calls this. None if the solver cannot take the survey."""
    survey = load(source)
    if solver in PEERS:
        return measure_peer(survey, solver, budget)
    return measure_gpsmip(survey, solver, budget)


def measure_gpsmip(survey: gpsmip.Survey, solver: str, budget: Budget) -> Measurement | None:
    warm_up = gpsmip.generate(WARM_UP_SESSIONS, days=survey.days is not None)
    gpsmip.solve(warm_up, solver, time_limit=1, threads=1)
    try:
        result = gpsmip.solve(survey, solver, time_limit=budget.seconds, threads=budget.threads, seed=budget.seed)
    except gpsmip.UnsupportedError:
        return None
    return Measurement(cost=result.cost, bound=result.bound, seconds=result.seconds, megabytes=peak_megabytes())


def measure_peer(survey: gpsmip.Survey, peer: str, budget: Budget) -> Measurement | None:
    import ortools.sat.python.cp_model  # noqa: F401  (imports are on nobody's clock)

    problem = make_problem(campaign_of(survey))
    if not peer_can_take(peer, problem):
        return None
    changes = least_changes(problem, lambda: None)
    if peer == "vrpsolver":
        budget = budget._replace(plan=our_plan(survey, problem, budget))
    started = time.monotonic()
    answer = PEERS[peer](problem, changes.cost, changes.minutes, budget)
    seconds = time.monotonic() - started
    cost = checked_cost(survey, problem, answer.days)
    bound = None if answer.bound is None else problem.amount(answer.bound)
    return Measurement(cost=cost, bound=bound, seconds=seconds, megabytes=peak_megabytes())


def our_plan(survey: gpsmip.Survey, problem: Problem, budget: Budget) -> GivenPlan | None:
    seconds = GIVEN_PLAN_SHARE * budget.seconds
    result = gpsmip.solve(survey, "genetic", time_limit=seconds, threads=budget.threads, seed=budget.seed)
    if result.plan is None:
        return None
    days = [list(route.sessions) for route in schedule_of(problem, result.plan)]
    return GivenPlan(days, cost=to_milli(result.cost) // problem.cost_unit)


def peer_can_take(peer: str, problem: Problem) -> bool:
    """Peers know only a matrix and the length of a day. LKH knows only a matrix, and VRPSolver needs both."""
    calendar = problem.calendar
    has_further_rules = calendar.apart or calendar.timing.earliest.any() or len(calendar.kinds) > 1
    if has_further_rules or not problem.reducible:
        return False
    if peer == "vrpsolver":
        return calendar.timed
    has_days = calendar.max_days > 1 or calendar.timed
    return not (peer == "lkh" and has_days)


def checked_cost(survey: gpsmip.Survey, problem: Problem, days: list[list[int]]) -> float | None:
    """The checker's price for a peer's order of sessions; None if that gives no valid plan."""
    if not days:
        return None
    schedule = [Route(kind=0, sessions=tuple(day)) for day in days]
    plan = plan_of(problem, schedule, NEVER)
    if plan is None:
        return None
    verdict = gpsmip.check(survey, plan)
    return verdict.cost if verdict.valid else None


def peak_megabytes() -> float:
    if sys.platform == "win32":
        return math.nan
    import resource

    units_per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units_per_megabyte


def measure_seeds(
    pool: Executor, source: str, solver: str, *, time_limit: float, threads: int, seeds: int
) -> list[Measurement]:
    """A run for each seed, one at a time. There are none if the solver cannot take the survey."""
    if solver == "lkh":  # it takes no seed
        seeds = 1
    runs = []
    for seed in range(seeds):
        budget = Budget(seconds=time_limit, threads=threads, seed=seed)
        run = pool.submit(measure, source, solver, budget).result()
        if run is not None:
            runs.append(run)
    return runs


def expand(sources: tuple[str, ...]) -> list[str]:
    """A source for each survey in a folder, or in a part of the library."""
    surveys = []
    for source in sources:
        if library.is_library_name(source):
            surveys += [f"library:{entry.name}" for entry in library.selected(source)]
        elif Path(source).is_dir():
            surveys += [str(file) for file in sorted(Path(source).iterdir()) if file.suffix in SURVEY_SUFFIXES]
        else:
            surveys.append(source)
    return surveys


def published_optimum(source: str) -> float | None:
    """From the optima.csv beside a survey, if there is one."""
    table = Path(source).parent / "optima.csv"
    if not table.exists():
        return None
    optima = dict(csv.reader(table.read_text().splitlines()))
    optimum = optima.get(Path(source).stem, "")
    is_number = optimum.replace(".", "").isdigit()
    return float(optimum) if is_number else None


def contradicts(run: Measurement, optimum: float) -> bool:
    if run.bound is not None and run.bound > optimum:
        return True
    return run.cost is not None and run.cost < optimum


def summary(runs: list[Measurement]) -> str:
    """A cell of the table: the mean cost, the worst gap, the mean time and the most memory."""
    if not runs:
        return "-"
    if any(run.cost is None for run in runs):
        return "no plan"
    mean_cost = fmean(run.cost for run in runs)
    parts = [f"{round(mean_cost, 1):.10g}"]
    gaps = [1 - run.bound / (run.cost or 1) for run in runs if run.bound is not None]
    if all(run.bound == run.cost for run in runs):
        parts.append("proved")
    elif gaps:
        parts.append(f"gap {max(gaps):.2%}")
    parts.append(f"{fmean(run.seconds for run in runs):.1f} s")
    parts.append(f"{max(run.megabytes for run in runs):.0f} MB")
    return ", ".join(parts)


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_mean_proof_times(proof_times: dict[str, list[float]], time_limit: float) -> None:
    """Nothing is printed if no run ended in a proof."""
    if all(seconds == time_limit for times in proof_times.values() for seconds in times):
        return
    means = [f"{solver} {geometric_mean(times):.2f} s" for solver, times in proof_times.items() if times]
    print(f"\nTime to a proof, geometric mean, with no proof counted as the limit: {', '.join(means)}")


@click.command(help=__doc__)
@click.argument("sources", nargs=-1, required=True, metavar="FOLDER|FILE|library:NAME|gen:SESSIONS:RECEIVERS:SEED...")
@click.option("--solvers", default="auto,plain-cpsat", show_default=True, help=f"Ours, and {', '.join(PEERS)}.")
@click.option("--time-limit", default=60.0, show_default=True)
@click.option("--threads", default=2, show_default=True)
@click.option("--seeds", default=1, show_default=True, help="Costs and times are means over the seeds.")
def main(sources: tuple[str, ...], solvers: str, time_limit: float, threads: int, seeds: int) -> None:
    os.environ["GPSMIP_COMPILE"] = "first"  # for the processes that measure
    names = solvers.split(",")
    proof_times: dict[str, list[float]] = {name: [] for name in names}
    any_wrong = False
    print_row(["Survey", *names])
    print("|---" * (1 + len(names)) + "|", flush=True)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for source in expand(sources):
            optimum = published_optimum(source)
            cells = []
            for name in names:
                runs = measure_seeds(pool, source, name, time_limit=time_limit, threads=threads, seeds=seeds)
                proof_times[name] += [run.seconds if run.cost == run.bound else time_limit for run in runs]
                cell = summary(runs)
                if optimum is not None and any(contradicts(run, optimum) for run in runs):
                    cell += f": WRONG, the optimum is {optimum}"
                    any_wrong = True
                cells.append(cell)
            print_row([Path(source).stem, *cells])
    print_mean_proof_times(proof_times, time_limit)
    sys.exit(1 if any_wrong else 0)


if __name__ == "__main__":
    try:
        main()
    except gpsmip.InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
