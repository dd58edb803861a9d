"""The warning that a tolerance adds more than half to the campaign. It is measured against a design without it."""

from collections import Counter

from gpsmip.design.attempts import DesignAttempt, DesignBrief, design_brief
from gpsmip.design.options import DesignOptions
from gpsmip.design.shortfalls import flag
from gpsmip.model.errors import counted, listed
from gpsmip.model.parts import Specification
from gpsmip.quality.audit import Audit
from gpsmip.quality.observations import count_setups
from gpsmip.quality.requirements import at_length
from gpsmip.solvers.run import Timer

_TOLERANCES = "accuracy_h", "accuracy_v", "relative"
_DEAR = 1.5  # times the sessions, or the cost
_WORK_SHARE = 0.4  # of a whole search: enough to come within a few per cent


def may_be_dear(brief: DesignBrief) -> bool:
    has_tolerance = any(getattr(brief.options, key) for key in _TOLERANCES)
    return has_tolerance and bool(brief.initial.added)


def without_tolerances(brief: DesignBrief, clock: Timer) -> DesignAttempt:
    options = brief.options.model_copy(update=dict.fromkeys(_TOLERANCES))
    return design_brief(brief.inputs, options, clock, brief.progress).attempt(clock, work_share=_WORK_SHARE)


def tolerance_warnings(made: DesignAttempt, plain: DesignAttempt) -> list[str]:
    assert plain.audit is not None and made.audit is not None
    growth = [f"from {plain.sessions} sessions to {made.sessions}"]
    is_dear = made.sessions > _DEAR * plain.sessions
    if made.outcome.cost is not None and plain.outcome.cost is not None:
        is_dear |= made.outcome.cost > _DEAR * plain.outcome.cost
        growth.append(f"from {counted(plain.days, 'day')} to {made.days}")
        growth.append(f"from a cost of {plain.outcome.cost} to {made.outcome.cost}")

    options = made.brief.options
    unmet = _excesses(made.audit, options.required)
    drivers = {key: excess for key, excess in _excesses(plain.audit, options.required).items() if key not in unmet}
    if not is_dear or not drivers:
        return []
    worst = Counter[str]()
    for excess in drivers.values():
        worst |= excess
    ((busiest, sessions),) = count_setups(made.draft.survey, plan=None).most_common(1)
    return [
        f"meeting {listed(flag(options.required, key) for key in drivers)} adds more than half to the campaign: "
        f"{listed(growth)}, with {busiest} in {counted(sessions, 'session')}. "
        f"The marks that drive it, worst first, are {listed(name for name, _ in worst.most_common())}. "
        f"Baselines are taken to be good to {_sigmas(options)}. "
        "If yours are better, calibrate on an earlier job (--calibrate); or hold more control near those marks "
        "(--control)"
    ]


def _sigmas(options: DesignOptions) -> str:
    required = options.required
    assert required.sigma_h and required.sigma_v
    phrases = []
    for direction, (mm, ppm), given in (
        ("horizontally", required.sigma_h, options.sigma_h),
        ("vertically", required.sigma_v, options.sigma_v),
    ):
        phrases.append(f"{mm} mm + {ppm} ppm {direction}{'' if given else ' (assumed)'}")
    return listed(phrases)


def _excesses(audit: Audit, required: Specification) -> dict[str, Counter[str]]:
    """For each tolerance that is not met, the marks beyond it, with their errors in per cent of it."""
    errors: list[tuple[str, str, float | None, float | None]] = []
    for mark in audit.stations:
        errors.append(("accuracy_h", mark.name, mark.horizontal_mm, required.accuracy_h))
        errors.append(("accuracy_v", mark.name, mark.vertical_mm, required.accuracy_v))
    for baseline in audit.baselines:
        allowed = at_length(required.relative, baseline.km) if required.relative else None
        errors += [("relative", end, baseline.relative_mm, allowed) for end in (baseline.origin, baseline.target)]

    excesses: dict[str, Counter[str]] = {}
    for key, name, error, allowed in errors:
        if error and allowed and error > allowed:
            per_cent = excesses.setdefault(key, Counter())
            per_cent[name] = max(per_cent[name], round(100 * error / allowed))
    return excesses
