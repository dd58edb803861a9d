"""What a solve found, what it proved, and why it stopped."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args

from gpsmip.model.plan import Plan
from gpsmip.model.quantities import from_milli, to_milli
from gpsmip.model.records import FORMAT

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StoppedBy = Literal["finished", "time_limit", "interrupt"]

_LARGEST_CLAIM = 1e30  # a figure of a plan file beyond this is not believed


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """(cost - bound) / cost, or None if either is unknown."""
    if cost is None or bound is None:
        return None
    if cost == bound:
        return 0
    return (cost - bound) / (cost or bound)  # a false bound may lie above a cost of 0


@dataclass(frozen=True)
class Progress:
    """A moment of a search, as a `progress` callback receives it and `Result.trace` keeps it.

    Attributes
    ----------
    seconds : float
        The time since the search began.
    cost : float or None
        The cost of the best plan so far, if there is one.
    bound : float or None
        The best lower bound proved so far, if there is one.
    gap : float or None
        (cost - bound) / cost, if both are known.
    iteration : int or None
        How many iterations a heuristic has made. None at other moments.
    current : float or None
        The cost of the plan that a heuristic is working on, which may be above the best. None at other moments.
    compiling : bool
        Whether part of the solver is being compiled, which happens once for an installation.
    """

    seconds: float
    cost: float | None
    bound: float | None
    iteration: int | None = None
    current: float | None = None
    compiling: bool = False

    @property
    def gap(self) -> float | None:
        """(cost - bound) / cost, or None if either is unknown."""
        return relative_gap(self.cost, self.bound)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of `solve`: what it found, what it proved, and why it stopped.

    Attributes
    ----------
    status : {"optimal", "feasible", "infeasible", "unknown"}
        "optimal": the plan is proved best, so `bound` equals `cost`. "feasible": the plan is valid, but not proved
        best. "infeasible": it is proved that no plan exists. "unknown": there is neither a plan nor a proof.
    solver : str
        The name of the solver.
    stopped_by : {"finished", "time_limit", "interrupt"}
        Why the search ended.
    seconds : float
        How long the solve took.
    plan : Plan or None
        The best plan found, checked and with its costs and times. None if the status is infeasible or unknown.
    cost : float or None
        The cost of that plan.
    bound : float or None
        A proved lower bound: no plan costs less. None if there is none, as from a heuristic.
    gap : float or None
        (cost - bound) / cost, if both are known.
    reason : str or None
        Why no plan exists, if the status is infeasible.
    initial_cost : float or None
        The cost of the `initial` plan, if one was given and is valid.
    saving : float or None
        How much less the plan costs than that initial one.
    warnings : tuple of str
        What the user should know, such as a session that was left out.
    moved : tuple of str
        With `keep`, sentences that say what differs from that plan, for which crews, and what it costs.
    fingerprint : str or None
        A digest of the survey, with its what-if options, that the bound holds for.
    trace : tuple of Progress
        How the cost and the bound moved during the search.
    """

    status: Status
    solver: str
    stopped_by: StoppedBy
    seconds: float
    plan: Plan | None = field(default=None, repr=False)
    cost: float | None = None
    bound: float | None = None
    reason: str | None = None
    initial_cost: float | None = None
    warnings: tuple[str, ...] = ()
    moved: tuple[str, ...] = field(default=(), repr=False)
    fingerprint: str | None = field(default=None, repr=False)
    trace: tuple[Progress, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        """(cost - bound) / cost, or None if either is unknown."""
        return relative_gap(self.cost, self.bound)

    @property
    def saving(self) -> float | None:
        """How much less this plan costs than the initial one, or None if either is missing."""
        if self.cost is None or self.initial_cost is None:
            return None
        return from_milli(to_milli(self.initial_cost) - to_milli(self.cost))

    def to_dict(self) -> dict[str, Any]:
        """Give the contents of a plan file.

        Returns
        -------
        dict
            Plain values that `json.dump` can write: the plan as `Plan.to_dict` gives it, with "status", "cost",
            "bound", "gap", "solver", "stopped_by" and "seconds". "reason", "initial_cost", "saving", "fingerprint",
            "warnings" and "moved" are there if they have a value. With no plan, "days" is empty.
        """
        data: dict[str, Any] = {"format": FORMAT}
        for key in ("status", "cost", "bound", "gap", "solver", "stopped_by", "seconds"):
            data[key] = getattr(self, key)
        for key in ("reason", "initial_cost", "saving", "fingerprint"):
            if (value := getattr(self, key)) is not None:
                data[key] = value
        if self.warnings:
            data["warnings"] = list(self.warnings)
        if self.moved:
            data["moved"] = list(self.moved)
        return data | (self.plan or Plan()).to_dict()

    def trace_frame(self) -> "pd.DataFrame":
        """Give the trace as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each `Progress` of `trace`, with the columns seconds, cost, bound, iteration and current.
            What was unknown at a moment is a missing value.
        """
        import pandas as pd

        rows = [asdict(moment) for moment in self.trace]
        frame = pd.DataFrame(rows, columns=["seconds", "cost", "bound", "iteration", "current"])
        return frame.astype(float).astype({"iteration": "Int64"})


def claimed_result(plan: Plan, claims: Mapping[str, Any]) -> Result:
    """A plan with what its file claims for it, as far as that is well formed. It has yet to be priced."""
    stopped_by: Any = claims.get("stopped_by")
    seconds = _claimed_figure(claims, "seconds")
    return Result(
        status="feasible",
        solver=str(claims.get("solver", "none")),
        stopped_by=stopped_by if stopped_by in get_args(StoppedBy) else "finished",
        seconds=0 if seconds is None else seconds,
        plan=plan,
        bound=_claimed_figure(claims, "bound"),
        initial_cost=_claimed_figure(claims, "initial_cost"),
        fingerprint=str(claims.get("fingerprint")),
    )


def _claimed_figure(claims: Mapping[str, Any], key: str) -> float | None:
    value: Any = claims.get(key)
    is_number = type(value) in (int, float)  # which true and false are not
    return value if is_number and 0 <= value < _LARGEST_CLAIM else None
