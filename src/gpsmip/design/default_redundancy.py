"""The least redundancy of a network whose baselines are ours to choose, where the user asks for none.

The cheapest network may have a short baseline in a loop of long ones, which checks it only in name. So the search
goes on from that design, with a price on such baselines. Its result is taken only if it costs little more.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from gpsmip.design.attempts import DesignAttempt
from gpsmip.design.candidate import CandidateDesign
from gpsmip.design.from_baselines import group_baselines
from gpsmip.design.network import baselines_in
from gpsmip.design.shortfalls import named_baselines
from gpsmip.design.strengthening import strengthening
from gpsmip.model.errors import counted
from gpsmip.solvers.run import Timer


class _Aim(NamedTuple):
    redundancy: float
    most_growth: float  # of the cost, and of the sessions, that it is worth
    adds_baselines: bool  # even where the search could exchange them


# At 0.1 a blunder of 13 standard deviations is found, and exchanging baselines nearly always gets there for a few
# per cent. Below half of that a baseline is nearly unchecked, which is worth more to mend.
_USUAL = _Aim(redundancy=0.1, most_growth=1.1, adds_baselines=False)
_FALLBACK = _Aim(redundancy=0.05, most_growth=1.25, adds_baselines=True)
_WORK_SHARE = 0.6  # of a whole search, since it starts from a good design
_STEPS = 100  # in a redundancy of 1; the figure that is stored is a whole number of them


def with_default_redundancy(cheapest: DesignAttempt, clock: Timer) -> DesignAttempt:
    made = cheapest
    for aim in (_USUAL, _FALLBACK):
        if kept_redundancy(made) >= aim.redundancy or made.outcome.interrupted or made.outcome.cost is None:
            break
        stronger = _strengthened(made, aim, clock)
        if kept_redundancy(stronger) > kept_redundancy(made) and _costs_little(stronger, cheapest, aim):
            made = stronger.cut_short_by(stronger.outcome.stopped_by or made.outcome.stopped_by)
        else:
            made = made.cut_short_by(stronger.outcome.stopped_by)
    return made


def kept_redundancy(made: DesignAttempt) -> float:
    """The figure to store: the least redundancy of its baselines, rounded down, and no more than the usual aim."""
    assert made.audit is not None
    least = min(baseline.redundancy or 0 for baseline in made.audit.baselines)
    return min(_USUAL.redundancy, math.floor(least * _STEPS) / _STEPS)


def redundancy_notes(made: DesignAttempt, cheapest: DesignAttempt) -> Iterator[str]:
    kept = kept_redundancy(made)
    if not kept:
        return
    cost = made.outcome.cost or 0
    least = cheapest.outcome.cost or 0
    extras = []
    if cost > least:
        extras.append(f"{round(cost - least, 3):.12g} to the cost ({cost / least - 1:.1%})")
    if made.sessions > cheapest.sessions:
        extras.append(counted(made.sessions - cheapest.sessions, "session"))
    price = f"adds {' and '.join(extras)}" if extras else "costs nothing"
    yield f"Least redundancy: {kept} (assumed; see --min-redundancy), which {price}"


def redundancy_warnings(made: DesignAttempt) -> Iterator[str]:
    assert made.audit is not None
    weak = [baseline for baseline in made.audit.baselines if (baseline.redundancy or 0) < _FALLBACK.redundancy]
    if weak:
        yield (
            f"nearly unchecked, with a redundancy under {_FALLBACK.redundancy}: {named_baselines(weak)}; "
            f"no cheap mend was found, but --min-redundancy {_USUAL.redundancy} asks for one at any cost"
        )


def _strengthened(made: DesignAttempt, aim: _Aim, clock: Timer) -> DesignAttempt:
    brief = replace(made.brief, targets=made.brief.targets.with_redundancy(aim.redundancy))
    start = made.outcome.candidate
    if aim.adds_baselines or not brief.targets.may_rewire:
        space = brief.maker.space
        added = strengthening(space, baselines_in(start.forests), [brief.targets.baseline_limits])
        if not added:
            return made
        grouped = group_baselines(space, added, brief.options.seed, lambda: clock.left() <= 0)
        start = CandidateDesign(forests=start.forests + grouped.forests)
    return brief.attempt(clock, start, _WORK_SHARE)


def _costs_little(stronger: DesignAttempt, cheapest: DesignAttempt, aim: _Aim) -> bool:
    """And gives up no requirement. One more session is allowed, however few there are."""
    assert cheapest.outcome.cost is not None and cheapest.audit is not None and stronger.audit is not None
    outgrows_its_one_day = cheapest.draft.survey.days is None and stronger.draft.survey.days is not None
    return (
        stronger.outcome.cost is not None
        and stronger.outcome.cost <= aim.most_growth * cheapest.outcome.cost
        and stronger.sessions <= max(aim.most_growth * cheapest.sessions, cheapest.sessions + 1)
        and not outgrows_its_one_day
        and set(stronger.outcome.warnings) <= set(cheapest.outcome.warnings)
        and len(stronger.audit.findings) <= len(cheapest.audit.findings)
    )
