"""The least redundancy of a network whose baselines are ours to choose, where the user asks for none.

The cheapest network may have a short baseline in a loop of long ones, which checks it only in name. So the search
goes on from that design, with a price on such baselines. Its result is taken only if it costs little more.
"""

import math
from dataclasses import replace

from gpsmip.design.attempts import DesignAttempt
from gpsmip.design.candidate import CandidateDesign
from gpsmip.design.from_baselines import group_baselines
from gpsmip.design.network import baselines_in
from gpsmip.design.strengthening import strengthening
from gpsmip.model.errors import counted
from gpsmip.solvers.run import Timer

_AIM = 0.1  # the textbooks' lower end of "sufficiently checked": a blunder of 13 standard deviations is found
_MOST_GROWTH = 1.1  # of the cost, and of the sessions
_WORK_SHARE = 0.6  # of a whole search, since it starts from a good design
_STEPS = 100  # in a redundancy of 1; the figure that is stored is a whole number of them


def with_default_redundancy(cheapest: DesignAttempt, clock: Timer) -> tuple[DesignAttempt, str]:
    """The design to give, with the redundancy that it keeps in its specification; and a note on what that costs."""
    made = cheapest
    if _kept(cheapest) < _AIM and not cheapest.outcome.interrupted and cheapest.outcome.cost is not None:
        stronger = _strengthened(cheapest, clock)
        is_better = _kept(stronger) > _kept(cheapest) and _costs_little(stronger, cheapest)
        made = stronger.cut_short_as(cheapest) if is_better else cheapest.cut_short_as(stronger)

    kept = _kept(made)
    note = f"Least redundancy: {kept} (assumed; see --min-redundancy), which {_price(made, cheapest)}"
    if kept < _AIM:
        note += f"; no design was found that has {_AIM} for little more"
    return made.with_options(min_redundancy=kept or None), note


def _kept(attempt: DesignAttempt) -> float:
    """The least redundancy of its baselines, rounded down, and no more than the aim."""
    assert attempt.audit is not None
    least = min(baseline.redundancy or 0 for baseline in attempt.audit.baselines)
    return min(_AIM, math.floor(least * _STEPS) / _STEPS)


def _strengthened(cheapest: DesignAttempt, clock: Timer) -> DesignAttempt:
    """Where the search cannot exchange baselines, more are added for it."""
    brief = replace(cheapest.brief, targets=cheapest.brief.targets.with_redundancy(_AIM))
    start = cheapest.outcome.candidate
    if not brief.targets.may_rewire:
        space = brief.maker.space
        added = strengthening(space, baselines_in(start.forests), [brief.targets.baseline_limits])
        if not added:
            return cheapest
        grouped = group_baselines(space, added, brief.options.seed, lambda: clock.left() <= 0)
        start = CandidateDesign(forests=start.forests + grouped.forests)
    return brief.attempt(clock, start, _WORK_SHARE)


def _costs_little(stronger: DesignAttempt, cheapest: DesignAttempt) -> bool:
    """And gives up no requirement. One more session is allowed, however few there are."""
    assert cheapest.outcome.cost is not None and cheapest.audit is not None and stronger.audit is not None
    return (
        stronger.outcome.cost is not None
        and stronger.outcome.cost <= _MOST_GROWTH * cheapest.outcome.cost
        and stronger.sessions <= max(_MOST_GROWTH * cheapest.sessions, cheapest.sessions + 1)
        and set(stronger.outcome.warnings) <= set(cheapest.outcome.warnings)
        and len(stronger.audit.findings) <= len(cheapest.audit.findings)
    )


def _price(made: DesignAttempt, cheapest: DesignAttempt) -> str:
    cost = made.outcome.cost or 0
    least = cheapest.outcome.cost or 0
    extras = []
    if cost > least:
        extras.append(f"{cost - least:g} to the cost ({cost / least - 1:.1%})")
    if made.sessions > cheapest.sessions:
        extras.append(counted(made.sessions - cheapest.sessions, "session"))
    return f"adds {' and '.join(extras)}" if extras else "costs nothing"
