"""Why a survey has no plan: a least set of rules that cannot all hold, found by lifting each in turn."""

from gpsmip.arrays import NEVER
from gpsmip.model.errors import InputError, listed
from gpsmip.model.rules import Rule, rules_used
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.problem.problem import make_problem
from gpsmip.solvers import auto
from gpsmip.solvers.infeasibility.obstacles import obstacle
from gpsmip.solvers.run import Run, Settings, Stopped, Timer

_SECONDS_EACH = 2.0


class _Probe(Run):
    """Asks only whether there is a plan, on time borrowed from another run."""

    def __init__(self, parent: Run) -> None:
        super().__init__(Timer(min(_SECONDS_EACH, parent.clock.left())), Settings())
        self._parent = parent

    def should_stop(self) -> bool:
        return self.cost < NEVER or self._parent.cancelled or super().should_stop()


def explain(survey: Survey, run: Run) -> None:
    """Keep `run.reason` true at every step, since time may run out at any."""
    core = [rule for rule in rules_used(campaign_of(survey)) if rule.lift]
    run.reason, relaxed = _in_words(survey, core), survey
    for rule in list(core):
        assert rule.lift is not None
        if run.cancelled or run.clock.left() <= 0:
            return
        if len(core) > 1 and _has_no_plan(trial := rule.lift(relaxed), run):
            relaxed = trial
            core.remove(rule)
            run.reason = _in_words(survey, core)


def _has_no_plan(survey: Survey, run: Run) -> bool:
    probe = _Probe(run)
    try:
        problem = make_problem(campaign_of(survey))
        if obstacle(problem):
            return True
        auto.solve(problem, probe)
    except (Stopped, InputError):
        pass
    return probe.bound == NEVER


def _in_words(survey: Survey, rules: list[Rule]) -> str:
    def described(rule: Rule) -> str:
        if not rule.name.startswith("days."):
            return f"{rule.words} ({rule.name})"
        if survey.days is None:
            return "the single day that a survey without days has"
        value = survey.days.model_dump()[rule.name.removeprefix("days.")]
        if isinstance(value, dict):
            value = f"of {value['minutes']} minutes between {' and '.join(value['window'])}"
        return f"{rule.words} ({rule.name} {value})"

    what = "this rule" if len(rules) == 1 else "these rules together"
    return f"no plan can keep {what}: {listed(map(described, rules), len(rules))}"
