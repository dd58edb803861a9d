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


def compare_receivers(
    stations: Source,
    baselines: Source | None = None,
    *,
    receivers: Sequence[int],
    time_limit: float = SECONDS_EACH,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> dict[int, tuple[Design, Result]]:
    """For each count of receivers, its design and its plan. `time_limit` is for each design, and each solve."""
    if not isinstance(receivers, Sequence) or not receivers:
        raise InputError("receivers: give a list of counts, such as [2, 3, 4]")
    settings, outcomes = Options.checked(time_limit=time_limit, seed=options.get("seed", 0)), {}
    for count, made in zip(
        receivers, designs(stations, baselines, receivers, options, time_limit, progress), strict=True
    ):
        settings = Options.checked(time_limit=1) if made.interrupted else settings
        outcomes[count] = made, (result := Job(made.survey, settings, {}, None).result(progress))
        if made.interrupted or result.stopped_by == "interrupt":
            break
    return outcomes
