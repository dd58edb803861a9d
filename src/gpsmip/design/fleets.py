"""Is another receiver worth hiring? Design and solve for each count."""

from collections.abc import Callable, Sequence
from typing import Any

from gpsmip.design.designer import Design, designs
from gpsmip.io.tables.sources import Source
from gpsmip.job import Job
from gpsmip.model.errors import InputError
from gpsmip.model.result import Progress, Result
from gpsmip.options import Options

SECONDS_EACH = 15
_SECONDS_AFTER_INTERRUPT = 1  # enough for some plan of the design that Ctrl-C ended


def compare_receivers(
    stations: Source,
    baselines: Source | None = None,
    *,
    receivers: Sequence[int],
    time_limit: float = SECONDS_EACH,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> dict[int, tuple[Design, Result]]:
    """Design the sessions and solve them, for each of several counts of receivers.

    The files are read, and a router is asked, only once. Every argument after `baselines` is a keyword.

    Parameters
    ----------
    stations : path or DataFrame
        The stations, as in `design`.
    baselines : path or DataFrame, optional
        The baselines to observe, as in `design`. Without it, a network is made for each count.
    receivers : sequence of int
        The counts to compare, such as [2, 3, 4].
    time_limit : float, default 15
        Seconds for each design, and as many again for each solve.
    progress : callable, optional
        Called again and again with a `Progress` of the design or the solve that is under way.
    seed : int, default 0
        Of the random choices of each design and each solve.
    hub, repeat, duration, minutes_per_km, reset
        The network and its sessions, as in `design`.
    control, sigma_h, sigma_v, accuracy_h, accuracy_v, occupations, repeat_gap, max_baseline
        The requirements, as in `design`.
    calibrate, control_sigma, relative, min_duration, min_redundancy, occupation_days
        More requirements, as in `design`.
    name, base, permanent, objective, idle
        The survey's title, its places, and how a change is costed, as in `import_survey`.
    day_start, day_length, day_cost, max_days, break_, hotel
        The working days, as in `import_survey`.
    done, first_day, from_hotel, change_penalty
        Where a campaign stands, as in `import_survey`.
    columns, angles, crs, units, encoding, delimiter, layer
        How to read the files, as in `import_survey`.
    travel, osrm, fill, speed, detour, setup, walk_speed, max_walk
        The travel times, as in `import_survey`.

    Returns
    -------
    dict of int to (Design, Result)
        For each count, its design and the result of solving that. After Ctrl-C, the later counts are left out.

    Raises
    ------
    InputError
        If `receivers` is not a sequence of counts, or for any reason that `design` has.
    """
    if not isinstance(receivers, Sequence) or not receivers:
        raise InputError("receivers: give a list of counts, such as [2, 3, 4]")
    solve_options = Options.checked(time_limit=time_limit, seed=options.get("seed", 0))
    each_design = designs(stations, baselines, receivers, options, time_limit, progress)
    outcomes = {}
    for count, design in zip(receivers, each_design, strict=True):
        if design.interrupted:
            solve_options = Options.checked(time_limit=_SECONDS_AFTER_INTERRUPT)
        result = Job(design.survey, solve_options, overrides={}, initial=None).result(progress)
        outcomes[count] = design, result
        if design.interrupted or result.stopped_by == "interrupt":
            break
    return outcomes
