"""Wording and pacing for the lines that the exact methods log as they search."""

from gpsmip.arrays import NEVER
from gpsmip.solvers.run import Run

_SECONDS_BETWEEN_LINES = 5.0  # often enough to show that a search is alive, and a minute's lines fit on a screen


class LogPacer:
    """Says when a long search should log another line."""

    def __init__(self, run: Run) -> None:
        self._clock = run.clock
        self._last_line = run.clock.elapsed()

    def is_due(self) -> bool:
        """True once in each interval."""
        now = self._clock.elapsed()
        if now - self._last_line < _SECONDS_BETWEEN_LINES:
            return False
        self._last_line = now
        return True


def bound_text(run: Run, bound: int) -> str:
    """A bound in the survey's own units."""
    if bound >= NEVER:
        return "infinite"
    return _amount_text(run, bound)


def gap_text(run: Run) -> str:
    """The run's bound and the cost of its best plan, in the survey's own units."""
    bound = "no bound" if run.bound is None else f"bound {bound_text(run, run.bound)}"
    plan = "no plan" if run.cost == NEVER else f"best plan {_amount_text(run, run.cost)}"
    return f"{bound}, {plan}"


def _amount_text(run: Run, units: int) -> str:
    return str(run.amount(units)).removesuffix(".0")
