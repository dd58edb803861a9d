"""What becomes of a spare crew: it observes a further baseline if that costs nothing, and is otherwise idle."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpsmip.arrays import NONE
from gpsmip.design.candidate import CandidateDesign, SessionMaker
from gpsmip.design.network import Baseline, Forest, baseline_between, baselines_in, marks_in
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


def with_spare_crews_credited(candidate: CandidateDesign, maker: SessionMaker) -> CandidateDesign:
    """Give each spare crew a baseline of its own, or else leave it idle."""
    forests = [list(forest) for forest in candidate.forests]
    observed = Counter(baselines_in(forests))
    for session, marks in candidate.spare.items():
        for mark in marks:
            baseline = _free_baseline(mark, forests[session], observed, maker)
            if baseline is not None:
                forests[session].append(baseline)
                observed[baseline] += 1
    return replace(candidate, forests=forests, spare={})


def _free_baseline(mark: int, forest: Forest, observed: Counter[Baseline], maker: SessionMaker) -> Baseline | None:
    """The shortest from a mark to a session that is new, is short enough, and would not make the session longer."""
    by_length = sorted((maker.space.metres(end, mark), end) for end in marks_in(forest))
    for metres, end in by_length:
        baseline = baseline_between(end, mark)
        if observed[baseline] or metres > maker.max_new_metres:
            continue
        if maker.minutes([baseline]) <= maker.minutes(forest):
            return baseline
    return None
