"""A first design, made by geometry and counting alone, with no regard to travel or days."""

import math
from functools import partial
from typing import NamedTuple

from gpsmip.design.accuracy import error_components
from gpsmip.design.from_baselines import GroupedBaselines, group_baselines
from gpsmip.design.from_stations import design_network
from gpsmip.design.inputs import DesignInputs
from gpsmip.design.network import Baseline, DesignSpace, Forest, baselines_in, marks_in
from gpsmip.design.options import DesignOptions, sessions_a_mark
from gpsmip.design.radial import radial_network
from gpsmip.design.strengthening import strengthening
from gpsmip.model import limits
from gpsmip.model.errors import InputError
from gpsmip.solvers.run import Timer

_FEWEST_TIES = 2  # baselines to a control mark, so that each checks the other


class InitialDesign(NamedTuple):
    forests: list[Forest]  # one round of sessions
    rounds: int  # how often that round is observed
    lower_bound: int  # on the sessions of all rounds together
    plain: list[Baseline]  # before any were added for accuracy or redundancy, or repeated
    added: list[Baseline]


def initial_design(inputs: DesignInputs, space: DesignSpace, options: DesignOptions, clock: Timer) -> InitialDesign:
    designer = _InitialDesigner(inputs, space, options, clock)
    if inputs.baselines is None:
        return designer.from_stations()
    return designer.from_baselines(inputs.baselines)


class _InitialDesigner:
    def __init__(self, inputs: DesignInputs, space: DesignSpace, options: DesignOptions, clock: Timer) -> None:
        self._inputs = inputs
        self._space = space
        self._clock = clock
        self._required = options.required
        self._repeat = options.repeat
        self._seed = options.seed

    def from_baselines(self, given: list[Baseline]) -> InitialDesign:
        plain = given + self._ties_to_control(given)
        added = self._strengthening(plain)
        baselines = plain + added
        mixed = self._grouped(baselines * self._repeat)
        initial = InitialDesign(
            forests=mixed.forests, rounds=1, lower_bound=mixed.lower_bound, plain=plain, added=added
        )
        if self._repeat > 1:
            # A round that is observed over again is quicker to search, and its repeats are easily kept apart.
            one_round = self._grouped(baselines).forests
            if self._required.repeat_gap or len(one_round) * self._repeat <= len(mixed.forests):
                return initial._replace(forests=one_round, rounds=self._repeat)
        return initial

    def from_stations(self) -> InitialDesign:
        space = self._space
        hubs = self._inputs.hubs
        if space.receivers == 1 and space.crewed.all():
            raise InputError(
                "one receiver cannot observe a baseline; give --receivers 2 or more, or name --permanent stations"
            )
        if len(hubs) == space.marks:
            raise InputError("--hub: every station is a hub; leave some to be fixed from them")

        occupations = sessions_a_mark(self._required)
        setups = occupations * int(space.crewed.sum())
        lower_bound = max(occupations, math.ceil(setups / space.receivers))
        _require_few_enough(lower_bound)

        occupations_a_round = math.ceil(occupations / self._repeat)
        if hubs:
            forests = []
            for baselines in radial_network(space, hubs, occupations_a_round):
                forests += self._grouped(baselines).forests
        else:
            forests = design_network(space, occupations_a_round)
        plain = baselines_in(forests)
        added = self._strengthening(plain)
        if added:
            forests += self._grouped(added).forests
        return InitialDesign(forests=forests, rounds=self._repeat, lower_bound=lower_bound, plain=plain, added=added)

    def _ties_to_control(self, given: list[Baseline]) -> list[Baseline]:
        """Baselines to each control mark that the given ones leave out, from the marks nearest to it."""
        marks = marks_in(given)
        count = max(_FEWEST_TIES, sessions_a_mark(self._required))
        ties = []
        for control in range(len(marks), self._space.marks):  # they are numbered last
            nearest = sorted(marks, key=partial(self._space.metres, control))
            ties += [(mark, control) for mark in nearest[:count]]
        return ties

    def _strengthening(self, baselines: list[Baseline]) -> list[Baseline]:
        return strengthening(self._space, baselines, error_components(self._required, self._repeat))

    def _grouped(self, baselines: list[Baseline]) -> GroupedBaselines:
        space = self._space
        for baseline in baselines:
            if space.crews_for(baseline) > space.receivers:
                name = " to ".join(self._inputs.stations[end].name for end in baseline)
                raise InputError(f"the baseline {name} needs two receivers; give --receivers 2 or more")
        most_marks = space.receivers + int((~space.crewed).sum())  # of one session
        _require_few_enough(len(baselines) / (most_marks - 1))
        return group_baselines(space, baselines, self._seed, self._is_out_of_time)

    def _is_out_of_time(self) -> bool:
        """The second half of the time belongs to the search by cost."""
        return self._clock.left() < self._clock.limit / 2


def _require_few_enough(sessions: float) -> None:
    if sessions > limits.SESSIONS:
        raise InputError(f"this needs more than the limit of {limits.SESSIONS:,} sessions; split the network")
