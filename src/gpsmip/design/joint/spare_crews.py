"""What becomes of a spare crew: it observes a further baseline if that costs nothing, and is otherwise idle."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gpsmip.arrays import NONE
from gpsmip.design.accuracy import ErrorComponent, adjusted_variances, cofactor_matrix
from gpsmip.design.candidate import CandidateDesign, SessionMaker
from gpsmip.design.network import Baseline, DesignSpace, Forest, baseline_between, baselines_in, marks_in
from gpsmip.placement.plans import cost_of
from gpsmip.problem.problem import Problem


def without_costly_crews(
    candidate: CandidateDesign, problem: Problem, maker: SessionMaker, tick: Callable[[], None]
) -> CandidateDesign:
    """Leave a spare crew idle wherever that makes the plan cheaper. `problem` has the candidate's sessions."""
    least_cost = cost_of(problem, candidate.schedule)
    kept: dict[int, list[int]] = {}
    for session, marks in candidate.spare.items():
        for mark in marks:
            tick()
            place = problem.campaign.legs.index[maker.stations[mark].name]
            if problem.travel_data.size[session] > 1:
                reduced = _without_station(problem, session, place)
                cost = cost_of(reduced, candidate.schedule)
                if cost < least_cost:
                    problem = reduced
                    least_cost = cost
                    continue
            kept.setdefault(session, []).append(mark)
    return replace(candidate, spare=kept)


def _without_station(problem: Problem, session: int, place: int) -> Problem:
    stations = problem.travel_data.stations.copy()
    size = problem.travel_data.size.copy()
    slot = np.argmax(stations[session] == place)
    stations[session] = np.append(np.delete(stations[session], slot), NONE)
    size[session] -= 1
    return replace(problem, travel_data=problem.travel_data._replace(stations=stations, size=size))


def with_spare_crews_credited(
    candidate: CandidateDesign, maker: SessionMaker, limits: ErrorComponent
) -> CandidateDesign:
    """Give each spare crew a baseline of its own, or else leave it idle."""
    forests = [list(forest) for forest in candidate.forests]
    observed = Counter(baselines_in(forests))
    is_strong = _test_of_strength(maker.space, baselines_in(forests), limits)
    for session, marks in candidate.spare.items():
        for mark in marks:
            baseline = next(filter(is_strong, _free_baselines(mark, forests[session], observed, maker)), None)
            if baseline is not None:
                forests[session].append(baseline)
                observed[baseline] += 1
    return replace(candidate, forests=forests, spare={})


def _free_baselines(mark: int, forest: Forest, observed: Counter[Baseline], maker: SessionMaker) -> Iterator[Baseline]:
    """From a mark to a session, shortest first: those that are new, are short enough, and would not make it longer."""
    by_length = sorted((maker.space.metres(end, mark), end) for end in marks_in(forest))
    for metres, end in by_length:
        baseline = baseline_between(end, mark)
        if observed[baseline] or metres > maker.max_new_metres:
            continue
        if maker.minutes([baseline]) <= maker.minutes(forest):
            yield baseline


def _test_of_strength(
    space: DesignSpace, baselines: list[Baseline], limits: ErrorComponent
) -> Callable[[Baseline], bool]:
    """Whether one more baseline would be within the limits. Any others that are added can only help it."""
    if not limits.limits_baselines:
        return lambda _: True
    cofactors = cofactor_matrix(space.points, baselines, space.fixed, limits)

    def is_strong(baseline: Baseline) -> bool:
        metres = np.array([space.metres(*baseline)])
        observed = limits.baseline_variance(metres)
        known = adjusted_variances(cofactors, *np.array([baseline]).T)
        return bool(observed * known / (observed + known) <= limits.max_adjusted_variance(metres))

    return is_strong
