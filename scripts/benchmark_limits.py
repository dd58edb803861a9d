"""Measure whole commands: start-up, first compilation, stopping, and growth with size. For Linux and macOS.

It needs the extra gpsmip[gis].
"""

import json
import multiprocessing
import os
import signal
import struct
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import pyogrio

import gpsmip
from gpsmip.cli.terminal import Exit

INSTANCES = Path(__file__).resolve().parents[1] / "instances"
STOP_AFTER = 4  # seconds, by the time limit or by Ctrl-C
REPEATS = 5  # of a short command, whose median is taken
GRID_COLUMNS = 50
GRID_SPACING = 3000  # metres


class Measure(NamedTuple):
    seconds: float  # from the start, or from Ctrl-C
    megabytes: float
    plan: dict  # what --json printed, if anything


class GrowthCase(NamedTuple):
    name: str
    sessions: int
    receivers: int
    smallest: int | None = None  # stations in a session
    days: bool = False
    time_limit: int = 10


GROWTH_CASES = [
    GrowthCase(name="200 sessions, 4 receivers", sessions=200, receivers=4),
    GrowthCase(name="2,000 sessions, 4 receivers", sessions=2000, receivers=4),
    GrowthCase(name="200 sessions, 4 receivers, days", sessions=200, receivers=4, days=True),
    GrowthCase(name="2,000 sessions, 4 receivers, days", sessions=2000, receivers=4, days=True),
    GrowthCase(name="200 sessions of 5 to 10 stations, 10 receivers", sessions=200, receivers=10, smallest=5),
    GrowthCase(name="5,000 sessions, 3 receivers", sessions=5000, receivers=3, time_limit=30),
]


def timed(
    *arguments: object, interrupt: bool = False, cache: Path | None = None, compile_first: bool = False
) -> Measure:
    """Run gpsmip with some arguments. A new folder as `cache` makes it start with nothing compiled."""
    environment = os.environ | {"GPSMIP_COMPILE": "first" if compile_first else ""}
    if cache:
        environment["NUMBA_CACHE_DIR"] = str(cache)
    command = [sys.executable, "-m", "gpsmip", *map(str, arguments)]
    started = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment) as process:
        if interrupt:
            time.sleep(STOP_AFTER)
            started = time.monotonic()
            process.send_signal(signal.SIGINT)
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.monotonic() - started

    may_refuse = "--solver" in arguments  # not every solver takes every survey
    if os.waitstatus_to_exitcode(status) == Exit.BAD_INPUT and not may_refuse:
        sys.exit(f"error: gpsmip refused {arguments}")
    units_per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    plan = json.loads(output) if output.startswith(b"{") else {}
    return Measure(seconds=seconds, megabytes=usage.ru_maxrss / units_per_megabyte, plan=plan)


def timed_from_small_process(*arguments: object) -> Measure:
    """A command's peak memory counts that of the process that starts it, so a small one does."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(timed, *arguments).result()


def median_seconds(*arguments: object, cache: Path | None = None) -> float:
    return median(timed(*arguments, cache=cache).seconds for _ in range(REPEATS))


def saved(survey: gpsmip.Survey, path: Path) -> Path:
    gpsmip.save(survey, path)
    return path


def start_up(folder: Path) -> None:
    print("| Command | Seconds |\n|---|---|")
    print(f"| `--help` | {median_seconds('--help'):.2f} |")
    seconds = median_seconds("solve", INSTANCES / "fundy.json", cache=folder / "cold")
    print(f"| `solve` Fundy, with nothing compiled | {seconds:.2f} |")

    small = saved(gpsmip.generate(30, days=True, seed=1), folder / "30.json")
    large = saved(gpsmip.example("library:days-200-r3"), folder / "200.json")
    first_solves = {"30 sessions with days": [small], "days-200-r3, 5 s": [large, "--time-limit", 5]}
    for number, (name, arguments) in enumerate(first_solves.items()):
        measure = timed("solve", *arguments, "--json", cache=folder / f"cold{number}")
        print(f"| `solve` {name}, with nothing compiled: {measure.plan['status']} | {measure.seconds:.1f} |")

    timed("compile")
    print(f"| `solve` Malta | {timed('solve', INSTANCES / 'malta.json').seconds:.1f} |")


def stopping(folder: Path) -> None:
    files = [
        saved(gpsmip.example("library:tour-400-r3"), folder / "400.json"),
        saved(gpsmip.example("library:days-200-r3"), folder / "200.json"),
    ]
    print("\n| Solver | Worst overrun of the limit | Worst wait after Ctrl-C |\n|---|---|---|")
    for solver in ("auto", "cpsat", "cbc", "bnb", "columns", "anneal", "tabu", "genetic"):
        commands = [("solve", file, "--solver", solver) for file in files]
        if solver == "bnb":  # `gpsmip compile` has done the others
            for command in commands:
                timed(*command, "--time-limit", 0.5, compile_first=True)
        overrun = max(timed(*command, "--time-limit", STOP_AFTER).seconds - STOP_AFTER for command in commands)
        wait = max(timed(*command, "--time-limit", 60, interrupt=True).seconds for command in commands)
        print(f"| `{solver}` | {overrun:.1f} s | {wait:.1f} s |", flush=True)


def growth(folder: Path) -> None:
    print("\n| Survey | Limit | Whole command | Memory | Gap |\n|---|---|---|---|---|")
    for case in GROWTH_CASES:
        survey = gpsmip.generate(case.sessions, case.receivers, smallest=case.smallest, days=case.days)
        file = saved(survey, folder / "s.json")
        measure = timed_from_small_process("solve", file, "--time-limit", case.time_limit, "--json")
        print(
            f"| {case.name} | {case.time_limit} s | {time_and_memory(measure)} | {gap_of(measure.plan)} |", flush=True
        )


def time_and_memory(measure: Measure) -> str:
    return f"{measure.seconds:.1f} s | {measure.megabytes:.0f} MB"


def gap_of(plan: dict) -> str:
    if plan["cost"] is None:
        return "no plan"
    return "-" if plan["gap"] is None else f"{plan['gap']:.1%}"


def large_inputs(folder: Path) -> None:
    """Each at a large usual size, and at ten times that."""
    print("\n| Work | Whole command | Memory |\n|---|---|---|")
    rng = np.random.default_rng(0)

    def print_row(name: str, *arguments: object) -> None:
        print(f"| {name} | {time_and_memory(timed_from_small_process(*arguments))} |", flush=True)

    for count in (5, 50):
        file = saved(survey_with_hotels(count), folder / "s.json")
        print_row(f"`solve`, 100 sessions and {count} hotels, 10 s", "solve", file, "--time-limit", 10)
    for count in (500, 5000):
        file = saved(grid_survey(count, rng), folder / "s.json")
        print_row(f"`audit`, {count:,} marks", "audit", file)
    sessions = folder / "sessions.csv"
    sessions.write_text("session,stations\nS1,M0;M1\n")
    for count in (5000, 50_000):
        layer = folder / f"{count}.gpkg"
        write_random_points(layer, count, rng)
        arguments = ["--stations", layer, "--sessions", sessions, "-o", folder / f"{count}.json"]
        print_row(f"`import`, a GeoPackage of {count:,} points", "import", *arguments)


def survey_with_hotels(count: int) -> gpsmip.Survey:
    survey = gpsmip.generate(100, days=True)
    return survey.replace(hotels=[{"place": station.name, "cost": 40} for station in survey.stations[:count]])


def grid_survey(count: int, rng: np.random.Generator) -> gpsmip.Survey:
    """Marks near the points of a grid. Each session joins a mark to the next in its row and in its column."""
    grid = np.array([divmod(number, GRID_COLUMNS) for number in range(count)])
    points = grid * GRID_SPACING + rng.uniform(0, 999, (count, 2))
    marks = [{"name": f"M{number}", "x": x, "y": y} for number, (x, y) in enumerate(points.tolist())]
    sessions = [
        {"id": f"S{number}", "stations": [f"M{number}", f"M{number + 1}", f"M{number + GRID_COLUMNS}"]}
        for number in range(count - GRID_COLUMNS)
    ]
    return gpsmip.Survey(stations=marks, sessions=sessions, travel={"speed_kmh": 50})


def write_random_points(layer: Path, count: int, rng: np.random.Generator) -> None:
    shapes = np.array([well_known_binary(*rng.uniform(40, 41, 2)) for _ in range(count)], object)
    names = np.array([f"M{number}" for number in range(count)], object)
    pyogrio.raw.write(str(layer), shapes, [names], ["name"], geometry_type="Point", crs="EPSG:4326")


def well_known_binary(x: float, y: float) -> bytes:
    little_endian = 1
    point_type = 1
    return struct.pack("<BIdd", little_endian, point_type, x, y)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        start_up(folder)
        stopping(folder)
        growth(folder)
        large_inputs(folder)


if __name__ == "__main__":
    main()
