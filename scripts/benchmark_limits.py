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
LIMIT = 4


class Measure(NamedTuple):
    seconds: float  # from the start, or from Ctrl-C
    megabytes: float
    plan: dict


def apart(*arguments: object) -> Measure:
    """A command's peak memory counts that of the process that starts it, so a small one does."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(timed, *arguments).result()


def timed(
    *arguments: object, interrupt: bool = False, cache: str | None = None, compile_first: bool = False
) -> Measure:
    env = os.environ | {"GPSMIP_COMPILE": "first" * compile_first} | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    command, started = [sys.executable, "-m", "gpsmip", *map(str, arguments)], time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=env) as process:
        if interrupt:
            time.sleep(LIMIT)
            started = time.monotonic()
            process.send_signal(signal.SIGINT)
        out, (_, status, usage) = process.stdout.read(), os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) == Exit.BAD_INPUT and "--solver" not in arguments:
        sys.exit(f"error: gpsmip refused {arguments}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measure(time.monotonic() - started, megabytes, json.loads(out) if out[:1] == b"{" else {})


def start_up(folder: str) -> None:
    print("| Command | Seconds |\n|---|---|")
    print(f"| `--help` | {median(timed('--help').seconds for _ in range(5)):.2f} |")
    cold = [timed("solve", INSTANCES / "fundy.json", cache=f"{folder}/cold").seconds for _ in range(5)]
    print(f"| `solve` Fundy, with nothing compiled | {median(cold):.2f} |")
    gpsmip.save(gpsmip.generate(30, days=True, seed=1), small := f"{folder}/30.json")
    gpsmip.save(gpsmip.example("library:days-200-r3"), large := f"{folder}/200.json")
    for number, (name, *arguments) in enumerate(
        [("30 sessions with days", small), ("days-200-r3, 5 s", large, "--time-limit", 5)]
    ):
        seconds, _, plan = timed("solve", *arguments, "--json", cache=f"{folder}/cold{number}")
        print(f"| `solve` {name}, with nothing compiled: {plan['status']} | {seconds:.1f} |")
    timed("compile")
    print(f"| `solve` Malta | {timed('solve', INSTANCES / 'malta.json').seconds:.1f} |")


def stopping(folder: str) -> None:
    gpsmip.save(gpsmip.example("library:tour-400-r3"), tour := f"{folder}/400.json")
    files = [tour, f"{folder}/200.json"]
    print("\n| Solver | Worst overrun of the limit | Worst wait after Ctrl-C |\n|---|---|---|")
    for solver in ("auto", "cpsat", "cbc", "bnb", "columns", "anneal", "tabu", "genetic"):
        runs = [("solve", file, "--solver", solver, "--time-limit") for file in files]
        for run in runs if solver == "bnb" else ():  # `gpsmip compile` has done the others
            timed(*run, 0.5, compile_first=True)
        overrun = max(timed(*run, LIMIT).seconds - LIMIT for run in runs)
        wait = max(timed(*run, 60, interrupt=True).seconds for run in runs)
        print(f"| `{solver}` | {overrun:.1f} s | {wait:.1f} s |", flush=True)


def growth(folder: str) -> None:
    print("\n| Survey | Limit | Whole command | Memory | Gap |\n|---|---|---|---|---|")
    shapes = {
        f"{n:,} sessions, 4 receivers{', days' * days}": (n, 4, None, days) for days in (0, 1) for n in (200, 2000)
    }
    shapes["200 sessions of 5 to 10 stations, 10 receivers"] = (200, 10, 5, 0)
    shapes["5,000 sessions, 3 receivers"] = (5000, 3, None, 0)
    for name, (sessions, receivers, smallest, days) in shapes.items():
        gpsmip.save(
            gpsmip.generate(sessions, receivers, smallest=smallest, days=bool(days)), file := f"{folder}/s.json"
        )
        limit = 30 if sessions > 2000 else 10
        seconds, megabytes, plan = apart("solve", file, "--time-limit", limit, "--json")
        gap = "no plan" if plan["cost"] is None else "-" if plan["gap"] is None else f"{plan['gap']:.1%}"
        print(f"| {name} | {limit} s | {seconds:.1f} s | {megabytes:.0f} MB | {gap} |", flush=True)


def inputs(folder: str) -> None:
    """Each at a large usual size, and at ten times that."""
    print("\n| Work | Whole command | Memory |\n|---|---|---|")
    rng, file = np.random.default_rng(0), f"{folder}/s.json"

    def row(name: str, *arguments: object) -> None:
        seconds, megabytes, _ = apart(*arguments)
        print(f"| {name} | {seconds:.1f} s | {megabytes:.0f} MB |", flush=True)

    for count in (5, 50):
        survey = gpsmip.generate(100, days=True)
        gpsmip.save(survey.replace(hotels=[{"place": s.name, "cost": 40} for s in survey.stations[:count]]), file)
        row(f"`solve`, 100 sessions and {count} hotels, 10 s", "solve", file, "--time-limit", 10)
    for count in (500, 5000):
        points = np.array([divmod(n, 50) for n in range(count)]) * 3000 + rng.uniform(0, 999, (count, 2))
        marks = [{"name": f"M{n}", "x": x, "y": y} for n, (x, y) in enumerate(points.tolist())]
        sessions = [{"id": f"S{n}", "stations": [f"M{n + step}" for step in (0, 1, 50)]} for n in range(count - 50)]
        gpsmip.save(gpsmip.Survey(stations=marks, sessions=sessions, travel={"speed_kmh": 50}), file)
        row(f"`audit`, {count:,} marks", "audit", file)
    Path(folder, "sessions.csv").write_text("session,stations\nS1,M0;M1\n")
    for count in (5000, 50_000):
        shapes = np.array([struct.pack("<BIdd", 1, 1, *rng.uniform(40, 41, 2)) for _ in range(count)], object)
        names, layer = np.array([f"M{n}" for n in range(count)], object), f"{folder}/{count}.gpkg"
        pyogrio.raw.write(layer, shapes, [names], ["name"], geometry_type="Point", crs="EPSG:4326")
        given = "--stations", layer, "--sessions", f"{folder}/sessions.csv", "-o", f"{folder}/{count}.json"
        row(f"`import`, a GeoPackage of {count:,} points", "import", *given)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        start_up(scratch)
        stopping(scratch)
        growth(scratch)
        inputs(scratch)
