"""An upper limit on the cost of every plan of so many days. A lower bound above it shows that there is no such plan.

k days of length T hold the sessions' durations D, and so at most k T - D minutes of changes. Suppose that each change
costs just the minutes that it takes. Then, with k - 1 days paid for at F and at most k - 1 nights at hotels that cost
at most H, no plan of k days or fewer costs more than

    k T - D + (k - 1) (F + H).

A change costs its minutes if the objective is `max`, and there is no cost matrix and no penalty. The other rules keep
that so: set-up and a reset add the same to both, a head start takes the same off both, and a first placement with no
base has neither. Waiting and the break take time and cost nothing. A travel day is one change within T. The last day
ends at the base, and the night before the first is already paid. But the way home on a day under way may pass T.
"""

from gpsmip.arrays import NEVER
from gpsmip.problem.problem import Problem


def cost_cap(problem: Problem, days: int) -> int:
    """No plan of at most so many days costs more. NEVER where the argument does not apply."""
    calendar = problem.calendar
    if not (calendar.timed and _changes_cost_their_minutes(problem)) or problem.campaign.calendar.now is not None:
        return NEVER
    time_for_changes = days * calendar.timing.length - sum(calendar.timing.duration.tolist())
    cost_of_changes = time_for_changes * problem.time_unit // problem.cost_unit  # which is whole, so it rounds down
    day_and_night = calendar.day_cost + int(calendar.nights.cost.max())
    return min(NEVER, cost_of_changes + (days - 1) * day_and_night)


def _changes_cost_their_minutes(problem: Problem) -> bool:
    campaign = problem.campaign
    has_promises = any(session.promised is not None for session in campaign.pending)
    has_penalties = campaign.move_penalty or (campaign.change_penalty and has_promises)
    return campaign.objective == "max" and campaign.legs.cost_is_minutes and not has_penalties
