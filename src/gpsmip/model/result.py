"""What a solve found, what it proved, and why it stopped."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, get_args

from gpsmip.model.plan import Plan
from gpsmip.model.quantities import from_milli, to_milli
from gpsmip.model.records import FORMAT

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StoppedBy = Literal["finished", "time_limit", "interrupt"]


def relative_gap(cost: float | None, bound: float | None) -> float | None:
    """(cost - bound) / cost, or None if either is unknown."""
    if cost is None or bound is None:
        return None
    return 0 if cost == bound else (cost - bound) / (cost or bound)


@dataclass(frozen=True)
class Progress:
    """A moment of a search: the best cost and bound so far.

    `iteration` and `current` (the cost of the plan that it stands on) come from annealing.
    `compiling` is true while part of the solver is being compiled, which happens once.
    """

    seconds: float
    cost: float | None
    bound: float | None
    iteration: int | None = None
    current: float | None = None
    compiling: bool = False

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound)


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of `solve`. `plan` is None when the status is infeasible or unknown."""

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
    fingerprint: str | None = field(default=None, repr=False)  # of the survey that the bound is for
    trace: tuple[Progress, ...] = field(default=(), repr=False)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.cost, self.bound)

    @property
    def saving(self) -> float | None:
        """How much less this plan costs than the initial one."""
        if self.cost is None or self.initial_cost is None:
            return None
        return from_milli(to_milli(self.initial_cost) - to_milli(self.cost))

    def to_dict(self) -> dict[str, Any]:
        """The contents of a plan file."""
        always = ("status", "cost", "bound", "gap", "solver", "stopped_by", "seconds")
        data = {"format": FORMAT} | {key: getattr(self, key) for key in always}
        for key in ("reason", "initial_cost", "saving", "fingerprint"):
            if (value := getattr(self, key)) is not None:
                data[key] = value
        if self.warnings:
            data["warnings"] = list(self.warnings)
        return data | (self.plan or Plan()).to_dict()

    def trace_frame(self) -> "pd.DataFrame":
        """The trace as a table: seconds, cost, bound, iteration, current."""
        import pandas as pd

        frame = pd.DataFrame(map(astuple, self.trace), columns=[part.name for part in fields(Progress)])
        return frame.drop(columns="compiling").astype(float).astype({"iteration": "Int64"})


def claimed_result(plan: Plan, claims: Mapping[str, Any]) -> Result:
    """A plan with what its file claims for it, as far as that is well formed. It has yet to be priced."""
    figures = {key: claims.get(key) for key in ("bound", "initial_cost", "seconds")}
    sound = {key: value for key, value in figures.items() if type(value) in (int, float) and 0 <= value < 1e30}  # type: ignore[operator]
    stopped_by: Any = next((why for why in get_args(StoppedBy) if why == claims.get("stopped_by")), "finished")
    named = {"solver": str(claims.get("solver", "none")), "fingerprint": str(claims.get("fingerprint"))}
    fields_: dict[str, Any] = {"seconds": 0} | sound | named
    return Result(status="feasible", stopped_by=stopped_by, plan=plan, **fields_)
