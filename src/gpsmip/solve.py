"""The public `solve`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gpsmip.job import Job
from gpsmip.model.check import as_plan, as_survey
from gpsmip.model.overrides import read_overrides
from gpsmip.model.plan import Plan
from gpsmip.model.result import Progress, Result
from gpsmip.model.survey import Survey
from gpsmip.model.what_ifs import WHAT_IFS
from gpsmip.options import Options


def solve(
    survey: Survey,
    solver: str = "auto",
    *,
    formulation: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    initial: Plan | Mapping[str, Any] | None = None,
    keep: Plan | Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
    iterations: int | None = None,
    start_temperature: float | None = None,
    final_temperature: float | None = None,
    cooling_ratio: float | None = None,
    patience: int | None = None,
    receivers: int | None = None,
    day_length: float | str | None = None,
    day_cost: float | None = None,
    max_days: int | None = None,
    objective: str | None = None,
    done: Sequence[str] = (),
    first_day: int | None = None,
    from_hotel: str | None = None,
    reset: float | str | None = None,
    idle: str | None = None,
    change_penalty: float | None = None,
) -> Result:
    """Find the cheapest plan, and prove how good it is.

    Ctrl-C ends the search, and the best plan so far is returned. The search is logged at level INFO, under the
    logger "gpsmip". The arguments from `receivers` on are what-ifs: they change the survey for this solve alone, and
    the plan records them.

    Parameters
    ----------
    survey
        What is to be planned.
    solver
        "auto" mixes the methods. "cpsat", "cbc", "bnb" and "columns" each prove by their own. "anneal", "tabu",
        "genetic", and the paper's "swap-descent" and "swap-anneal", prove nothing.
    formulation
        "auto" reduces the graph where that is exact. "oriented" never does, which is slower, and is for checking.
    time_limit
        Seconds, or `math.inf` for no limit. It is 60 unless this or `iterations` is given.
    seed
        Of the random choices.
    threads
        By default the cores, up to 8; or 2 for a heuristic with no `time_limit`.
    initial
        A plan to start from, or the contents of a plan file. If it is not valid, only its order is used.
    keep
        The plan that crews have been told. Each session that leaves its day there costs `change_penalty`, and the
        result's `moved` says what differs. The new plan records these promises, in place of the survey's own.
    progress
        Called with a `Progress` on the caller's thread, about ten times a second and once at the end.
    iterations
        For a heuristic, how many to make. With no `time_limit`, a seed then always gives the same plan.
    start_temperature, final_temperature
        For "swap-anneal", in units of cost. They are 50 and 2 by default.
    cooling_ratio
        For "swap-anneal", each temperature over the one before. It is 0.9 by default.
    patience
        For "swap-anneal", the iterations without a gain after which it stops.
    receivers
        Keep the first so many receivers, or add unrestricted ones.
    day_length
        The length of a working day: minutes, or text such as "10h" or "9:30".
    day_cost
        The cost of each working day after the first.
    max_days
        The most working days.
    objective
        "max" if a change costs its longest leg, or "sum" if it costs them all.
    done
        The ids of sessions that have been observed, and are left out.
    first_day
        The number of the first day that is left.
    from_hotel
        Where the night before that day was spent.
    reset
        The time to set a receiver up anew where it stands: minutes, or text.
    idle
        "stay" if an idle crew waits where it is, or "ahead" if it travels while the others observe.
    change_penalty
        The cost of each session that is not on its promised day. With `keep`, and none in the survey, it is half the
        mean cost of that plan's changes.

    Returns
    -------
    Result
        The plan, its cost, a lower bound, and a `status` that says what is proved. An infeasible survey raises
        nothing: its result has a `reason`.

    Raises
    ------
    InputError
        If an argument is malformed, or names what does not exist.
    UnsupportedError
        If the solver lacks a rule that the survey uses, or the survey is too large for it.
    """
    given = dict(locals())
    options = Options.checked(**{name: given[name] for name in Options.model_fields})
    overrides = {what_if.name: given[what_if.name] for what_if in WHAT_IFS}
    start = None if initial is None else as_plan(initial)
    kept = None if keep is None else as_plan(keep)
    return Job(as_survey(survey), options, read_overrides(overrides), start, kept=kept).result(progress)
