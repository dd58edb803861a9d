"""The paper's two heuristics, as baselines: both only ever swap two sessions.

Swaps keep the number of sessions in each day, so the first schedule matters. It is the initial
plan; or the sessions in the survey's order, if that is valid; or the first valid plan found by insertion.
"""

import math

from gpsmip import jit
from gpsmip.arrays import NEVER
from gpsmip.jit import kernel
from gpsmip.placement.labels import Placer
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import Problem
from gpsmip.solvers.heuristics.anneal.chains import DaysChain
from gpsmip.solvers.heuristics.anneal.search import Annealer
from gpsmip.solvers.heuristics.moves.chance import below, make_rng, tolerance
from gpsmip.solvers.heuristics.moves.days import BEST_COST, DayLists, Guide, rise_of, settle
from gpsmip.solvers.heuristics.moves.strings import swap
from gpsmip.solvers.heuristics.pacing import report
from gpsmip.solvers.run import Run

_PAPER_ITERATIONS = 17_000
_TRACE_POINTS = 2000
_SLICE = 200


def descend(problem: Problem, run: Run) -> None:
    """Section 5 of the paper: make swaps that lower the cost until none does."""
    if (chain := _first_schedule(problem, run)) is None:
        return
    count = problem.calendar.sessions
    most, done, last_gain = run.settings.iterations or math.inf, 0, 0
    while done - last_gain < count * (count - 1) // 2 and done < most:
        for one in range(count):
            for other in range(one):
                run.tick()
                done += 1
                if jit.call(try_swap, chain.guide, chain.placer, chain.days, one, other, -0.5, steps=_steps(chain)):
                    last_gain = done
                    report(chain, run)
                    run.note(done, chain.current())
                if done >= most:
                    return


def anneal(problem: Problem, run: Run) -> None:
    """Fig. 8 of the paper. The iterations are spread evenly over the temperatures."""
    if (chain := _first_schedule(problem, run)) is None or problem.calendar.sessions < 2:
        return
    settings = run.settings
    total, patience = settings.iterations or _PAPER_ITERATIONS, settings.patience or NEVER
    ratio = settings.final_temperature / settings.start_temperature
    levels = 1 + int(math.log(ratio) / math.log(settings.cooling_ratio) + 1e-9)
    done = last_gain = noted = 0
    while done < total and done - last_gain < patience:
        run.tick()
        level = done * levels // total
        temperature = settings.start_temperature * settings.cooling_ratio**level * 1000 / problem.unit
        level_end = -(-(level + 1) * total // levels)
        count = min(_SLICE, max(1, total // _TRACE_POINTS), level_end - done, last_gain + patience - done)
        if gained_at := jit.call(_swap_at_random, chain.guide, chain.placer, chain.days, count, temperature):
            last_gain = done + gained_at
            report(chain, run)
        done += count
        if done - noted >= total // _TRACE_POINTS or done == total or done - last_gain >= patience:
            run.note(noted := done, chain.current())


def _steps(chain: DaysChain) -> int:
    """The work of one swap. A descent on a few sessions is over before a compilation could begin."""
    return len(chain.guide.near) * (60 if chain.guide.exact else 600)


def _first_schedule(problem: Problem, run: Run) -> DaysChain | None:
    annealer = Annealer(problem, run)
    start = run.schedule or run.hint or [Route(0, tuple(range(problem.calendar.sessions)))]
    chain = DaysChain(problem, annealer.guide, start, make_rng(run.settings.seed))
    for _ in range(annealer.usual_iterations()):
        chain.step(1, 0.5, _steps(chain) * problem.calendar.sessions)
        report(chain, run)
        if chain.current() is not None:
            chain.days.price[:] = NEVER  # from here on, no swap may break a rule
            run.note(0, chain.current())
            return chain
        run.tick()
    return None


@kernel
def _swap_at_random(guide: Guide, placer: Placer, days: DayLists, steps: int, temperature: float) -> int:
    """Return the last step, counted from 1, that gave a new best; or 0."""
    sessions, gained_at = len(guide.near), 0
    for step in range(steps):
        one, best = below(days.rng, sessions), days.tally[BEST_COST]
        other = (one + 1 + below(days.rng, sessions - 1)) % sessions
        try_swap(guide, placer, days, one, other, tolerance(days.rng, temperature))
        if days.tally[BEST_COST] < best:
            gained_at = step + 1
    return gained_at


@kernel
def try_swap(guide: Guide, placer: Placer, days: DayLists, one: int, other: int, allowance: float) -> bool:
    swap(guide, days, one, other)
    keep = rise_of(guide, placer, days, allowance) <= allowance
    settle(guide, days, keep)
    return keep
