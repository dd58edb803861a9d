"""One design under one set of options. To say what a requirement costs, two of them are compared."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from gpsmip.design.candidate import CandidateDesign, PlanRules, SessionMaker
from gpsmip.design.day_groups import day_groups
from gpsmip.design.initial import InitialDesign, initial_design
from gpsmip.design.inputs import DesignInputs
from gpsmip.design.joint.search import DesignSearch, SearchOutcome
from gpsmip.design.network import Forest, baselines_in, marks_in
from gpsmip.design.options import DesignOptions
from gpsmip.design.targets import DesignTargets, design_targets
from gpsmip.io.importing.assemble import Draft
from gpsmip.model.result import Progress
from gpsmip.quality.audit import Audit, audit_as_stored
from gpsmip.solvers.run import Timer


@dataclass(frozen=True, kw_only=True)
class DesignBrief:
    """What a search is asked for."""

    inputs: DesignInputs
    options: DesignOptions
    initial: InitialDesign
    maker: SessionMaker
    targets: DesignTargets
    progress: Callable[[Progress], object] | None

    def attempt(self, clock: Timer, start: CandidateDesign | None = None, work_share: float = 1) -> "DesignAttempt":
        """Search from the first design, or from another of one round."""
        rounds = self.initial.rounds
        start = start or CandidateDesign(forests=self._crewed_forests())
        whole = start.repeated(rounds)
        rules = PlanRules(windows={}, groups=day_groups(whole, self.targets.days))
        search = DesignSearch(
            maker=self.maker,
            survey=self.draft(whole.forests, rules).survey,
            targets=self.targets,
            clock=clock,
            seed=self.options.seed,
            progress=self.progress,
        )
        return DesignAttempt(brief=self, outcome=search.run(start, rounds, work_share))

    def draft(self, forests: list[Forest], rules: PlanRules) -> Draft:
        """Sessions go in the order of their baselines, so that the first mark stays the datum that `audit` assumes."""
        crewed = self._crewed_forests()
        uncrewed = [forest for forest in self.initial.forests if forest not in crewed]
        forests = forests + uncrewed * self.initial.rounds
        order = sorted(range(len(forests)), key=lambda session: sorted(forests[session]))
        new_number = {old: new for new, old in enumerate(order)}
        renumbered = PlanRules(
            windows={new_number[session]: window for session, window in rules.windows.items()},
            groups=sorted(tuple(sorted(new_number[session] for session in group)) for group in rules.groups),
        )
        sessions = self.maker.sessions(CandidateDesign(forests=[forests[old] for old in order]), renumbered)
        return self.inputs.draft(sessions, self.options)

    def _crewed_forests(self) -> list[Forest]:
        """A session of permanent stations alone needs no plan, so the search does not see it."""
        return [forest for forest in self.initial.forests if self.maker.space.crews_for(marks_in(forest)) > 0]


def design_brief(
    inputs: DesignInputs, options: DesignOptions, clock: Timer, progress: Callable[[Progress], object] | None
) -> DesignBrief:
    space = inputs.space(options)
    initial = initial_design(inputs, space, options, clock)
    longest = max(space.metres(*baseline) for baseline in baselines_in(initial.forests))
    maker = SessionMaker(
        stations=inputs.stations,
        space=space,
        durations=options.durations,
        max_new_metres=min(space.max_metres, longest),
    )
    targets = design_targets(space, initial, options.required, is_free=inputs.is_free)
    return DesignBrief(inputs=inputs, options=options, initial=initial, maker=maker, targets=targets, progress=progress)


@dataclass(frozen=True, kw_only=True)
class DesignAttempt:
    brief: DesignBrief
    outcome: SearchOutcome

    @cached_property
    def draft(self) -> Draft:
        return self.brief.draft(self.outcome.candidate.forests, self.outcome.rules)

    @cached_property
    def audit(self) -> Audit | None:
        """There is none if some mark has no coordinates."""
        return audit_as_stored(self.draft.survey) if self.brief.inputs.located else None

    @property
    def sessions(self) -> int:
        return len(self.draft.survey.sessions)

    @property
    def days(self) -> int:
        return len(self.outcome.candidate.schedule)

    def with_options(self, **changes: object) -> "DesignAttempt":
        """The same sessions, in a survey that stores other requirements."""
        return replace(self, brief=replace(self.brief, options=self.brief.options.model_copy(update=changes)))

    def cut_short_by(self, cause: str | None) -> "DesignAttempt":
        """This design, with the cause that ended a later search, if any did."""
        return replace(self, outcome=self.outcome._replace(stopped_by=cause or self.outcome.stopped_by))
