"""Why a survey has no plan: a least set of rules that cannot all hold.

This is the deletion filter of Chinneck and Dravnieks (1991). Each rule is lifted in turn, and stays lifted if there is
still no plan. A rule is left out only after a proof, so the set is always truly in conflict. If a trial runs out of
time its rule is kept, and the set may be larger than it need be.
"""

import logging
from collections.abc import Iterator
from contextlib import suppress

from gpsmip.arrays import NEVER
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError, listed
from gpsmip.model.rules import Rule, rules_used
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.problem.problem import make_problem
from gpsmip.solvers import auto
from gpsmip.solvers.infeasibility.obstacles import obstacle
from gpsmip.solvers.run import Run, Settings, Stopped, Timer

logger = logging.getLogger(__name__)

_SECONDS_PER_TRIAL = 2.0  # the answer is already known, so its explanation should not keep the user waiting


class _FeasibilityRun(Run):
    """Asks only whether there is a plan, on time borrowed from another run."""

    def __init__(self, parent: Run) -> None:
        seconds = min(_SECONDS_PER_TRIAL, parent.clock.left())
        super().__init__(Timer(seconds), Settings())
        self._parent = parent

    def should_stop(self) -> bool:
        has_plan = self.cost < NEVER
        return has_plan or self._parent.cancelled or super().should_stop()


def explain(survey: Survey, run: Run) -> None:
    """Set `run.reason` for a survey that has no plan. It is true at every step, since time may run out at any."""
    liftable = [rule for rule in rules_used(campaign_of(survey)) if rule.lift is not None]
    conflict = list(liftable)
    run.reason = _conflict_in_words(survey, conflict)

    relaxed = survey
    for rule in liftable:
        assert rule.lift is not None
        if len(conflict) == 1 or run.cancelled or run.clock.left() <= 0:
            return
        logger.info("no plan exists; trying without %s", rule.name)
        try:
            without_rule = rule.lift(relaxed)
        except InputError:  # what was observed may need the rule, as it does days.first
            continue
        if _is_proved_infeasible(without_rule, run):
            relaxed = without_rule
            conflict.remove(rule)
            run.reason = _conflict_in_words(survey, conflict)


def _is_proved_infeasible(survey: Survey, run: Run) -> bool:
    trial = _FeasibilityRun(run)
    with suppress(Stopped, InputError):
        problem = make_problem(campaign_of(survey))
        if obstacle(problem):
            return True
        trial.unit = problem.cost_unit
        auto.solve(problem, trial)
    return trial.bound == NEVER


def _conflict_in_words(survey: Survey, rules: list[Rule]) -> str:
    subject = "this rule" if len(rules) == 1 else "these rules together"
    descriptions = [_rule_in_words(survey, rule) for rule in rules]
    reason = f"no plan can keep {subject}: {listed(descriptions, most=len(rules))}"
    if any(rule.name == "null legs" for rule in rules):
        return "; ".join([reason, *_crews_with_no_way_home(campaign_of(survey))])
    return reason


def _crews_with_no_way_home(campaign: Campaign) -> Iterator[str]:
    """Those that are out on the day under way, where the leg to the base is null."""
    now = campaign.calendar.now
    if now is None or campaign.base is None:
        return
    legs = campaign.legs
    for crew, place in now.at.items():
        if place != campaign.base and not legs.allowed[legs.index[place], legs.index[campaign.base]]:
            yield f"{crew} is at {place}, and the leg from there to {campaign.base} is null in travel"


def _rule_in_words(survey: Survey, rule: Rule) -> str:
    """A key of `days` is given with its value."""
    if not rule.name.startswith("days."):
        return f"{rule.words} ({rule.name})"
    if survey.days is None:
        return "the single day that a survey without days has"
    value = survey.days.model_dump()[rule.name.removeprefix("days.")]
    if rule.name == "days.now":
        value = value["time"]
    elif rule.name == "days.break":
        opens, closes = value["window"]
        value = f"of {value['minutes']} minutes between {opens} and {closes}"
    return f"{rule.words} ({rule.name} {value})"
