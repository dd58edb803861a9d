"""The paper's two heuristics, as baselines: a descent and annealing that only ever swap two sessions.

Swaps keep the number of sessions in each day, so the first schedule matters. It is the initial
plan; or the sessions in the survey's order, if that is valid; or the first valid plan found by insertion.
Neither proves a bound.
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
from gpsmip.solvers.heuristics.moves.day_costs import refresh
from gpsmip.solvers.heuristics.moves.days import BEST_COST, DAY, PREVIOUS, DayLists, link, touch, unlink
from gpsmip.solvers.heuristics.moves.rng import below, make_rng, tolerance
from gpsmip.solvers.heuristics.moves.search_data import SearchData
from gpsmip.solvers.heuristics.moves.settling import cost_delta, settle
from gpsmip.solvers.heuristics.pacing import offer_new_best
from gpsmip.solvers.run import Run

_PAPER_ITERATIONS = 17_000
_TRACE_POINTS = 2000  # enough to draw the paper's Fig. 10
_SLICE = 200  # swaps between looks at the clock
_ONLY_GAINS = -0.5  # as a threshold on cost deltas, which are whole numbers
_REPAIR_LEVEL = 0.5  # annealing's hottest, at which a valid first schedule is sought
_ROUNDING = 1e-9  # keeps a final temperature that the cooling ratio reaches exactly

# Lines that a swap executes for each session, by which `jit.call` decides whether to compile.
_STEPS_BY_MATRICES = 60
_STEPS_BY_PLACEMENT = 600


def descend(problem: Problem, run: Run) -> None:
    """Section 5 of the paper: make swaps that lower the cost until none does."""
    chain = _first_valid_chain(problem, run)
    if chain is None:
        return
    sessions = problem.calendar.sessions
    pairs = sessions * (sessions - 1) // 2
    limit = run.settings.iterations or math.inf
    steps = _steps_per_swap(chain.data)
    done = 0
    last_gain = 0
    while done - last_gain < pairs and done < limit:
        for first in range(sessions):
            for second in range(first):
                run.tick()
                done += 1
                if jit.call(try_swap, chain.data, chain.placer, chain.days, first, second, _ONLY_GAINS, steps=steps):
                    last_gain = done
                    offer_new_best(chain, run)
                    run.note(done, chain.current_cost())
                if done >= limit:
                    return


def anneal(problem: Problem, run: Run) -> None:
    """Fig. 8 of the paper. The iterations are spread evenly over the temperatures."""
    chain = _first_valid_chain(problem, run)
    if chain is None or problem.calendar.sessions < 2:
        return
    settings = run.settings
    total = settings.iterations or _PAPER_ITERATIONS
    patience = settings.patience or NEVER
    whole_cooling = settings.final_temperature / settings.start_temperature
    levels = 1 + int(math.log(whole_cooling) / math.log(settings.cooling_ratio) + _ROUNDING)
    trace_interval = max(1, total // _TRACE_POINTS)

    done = 0
    last_gain = 0
    last_traced = 0
    is_over = False
    while not is_over:
        run.tick()
        level = done * levels // total
        level_end = -(-(level + 1) * total // levels)  # rounded up
        survey_temperature = settings.start_temperature * settings.cooling_ratio**level
        temperature = survey_temperature * 1000 / problem.cost_unit  # a solver unit is so many thousandths
        count = min(_SLICE, trace_interval, level_end - done, last_gain + patience - done)
        gained_at = jit.call(_swap_at_random, chain.data, chain.placer, chain.days, count, temperature)
        if gained_at > 0:
            last_gain = done + gained_at
            offer_new_best(chain, run)
        done += count
        is_over = done >= total or done - last_gain >= patience
        if is_over or done - last_traced >= trace_interval:
            last_traced = done
            run.note(done, chain.current_cost())


def _steps_per_swap(data: SearchData) -> int:
    """A descent on a few sessions is over before a compilation could begin."""
    return data.sessions * (_STEPS_BY_MATRICES if data.is_exact else _STEPS_BY_PLACEMENT)


def _first_valid_chain(problem: Problem, run: Run) -> DaysChain | None:
    """A chain on the first schedule, annealed only for as long as that breaks a rule; or None if it always does."""
    sessions = problem.calendar.sessions
    annealer = Annealer(problem, run)
    in_survey_order = [Route(kind=0, sessions=tuple(range(sessions)))]
    start = run.schedule or run.hint or in_survey_order
    chain = DaysChain(problem, annealer.search_data, start, make_rng(run.settings.seed))
    for _ in range(annealer.usual_iterations()):
        chain.step(1, _REPAIR_LEVEL, steps=_steps_per_swap(chain.data) * sessions)
        offer_new_best(chain, run)
        if chain.current_cost() is not None:
            chain.days.penalty[:] = NEVER  # from here on, no swap may break a rule
            run.note(0, chain.current_cost())
            return chain
        run.tick()
    return None


@kernel
def _swap_at_random(data: SearchData, placer: Placer, days: DayLists, swaps: int, temperature: float) -> int:
    """Return the last swap, counted from 1, that gave a new best; or 0."""
    gained_at = 0
    for index in range(swaps):
        best_before = days.totals[BEST_COST]
        first = below(days.rng, data.sessions)
        second = (first + 1 + below(days.rng, data.sessions - 1)) % data.sessions
        try_swap(data, placer, days, first, second, tolerance(days.rng, temperature))
        if days.totals[BEST_COST] < best_before:
            gained_at = index + 1
    return gained_at


@kernel
def try_swap(data: SearchData, placer: Placer, days: DayLists, first: int, second: int, threshold: float) -> bool:
    """Swap two sessions if the cost delta is at most `threshold`, and return whether it was."""
    _swap(data, days, first, second)
    keep = cost_delta(data, placer, days, threshold) <= threshold
    settle(data, days, keep)
    return keep


@kernel
def _swap(data: SearchData, days: DayLists, first: int, second: int) -> None:
    node = days.node
    if node[first, PREVIOUS] == second:  # the node before `first` must stay where it is
        first, second = second, first
    before_first = node[first, PREVIOUS]
    first_day = node[first, DAY]
    second_day = node[second, DAY]
    touch(days, first_day)
    touch(days, second_day)
    unlink(node, first)
    link(node, first, second_day, second)
    unlink(node, second)
    link(node, second, first_day, before_first)
    refresh(data, days, first_day)
    refresh(data, days, second_day)
