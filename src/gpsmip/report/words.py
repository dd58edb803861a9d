"""What every kind of report says about a result."""

from gpsmip.model.errors import counted
from gpsmip.model.result import Result

_STOPS = {"finished": "", "time_limit": " when time ran out", "interrupt": " when it was interrupted"}


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return "0%" if share == 0 else "<0.01%" if 0 < share < 5e-5 else f"{share:.2%}"


def headline(result: Result) -> str:
    if result.plan is None:
        if result.status == "infeasible":
            return f"No plan exists: {result.reason}."
        return f"No plan had been found{_STOPS[result.stopped_by] or ' when the search ended'}, but one may exist."
    size = f"Cost {result.cost} in {counted(len(result.plan.days), 'working day')}"
    if result.status == "optimal":
        return f"{size}, proved optimal: no plan costs less."
    if result.bound is None:
        return f"{size}. This plan is valid, but not proved the best."
    gap = f"no plan costs less than {result.bound}, so at most {percent(result.gap)} could be saved"
    return f"{size}. Not proved the best{_STOPS[result.stopped_by]}: {gap}."


def saving(result: Result) -> str | None:
    if result.saving is None:
        return None
    share = percent(result.saving / result.initial_cost if result.initial_cost else 0)
    return f"Saving over the initial plan ({result.initial_cost}): {result.saving} ({share})."
