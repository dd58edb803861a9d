"""The plan: which receiver stands where, session by session and day by day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field

from gpsmip.model.errors import within
from gpsmip.model.overrides import read_overrides
from gpsmip.model.records import FORMAT, Count, Format, Name, Record, explained, require_object

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Visit:
    """One session of a plan. `cost` is that of the change into it."""

    id: str
    receivers: Mapping[str, str]
    cost: float | None = None
    start: str | None = None
    end: str | None = None


@dataclass(frozen=True)
class Day:
    """One working day. `cost` includes the return, the hotel and the price of the day itself.

    `night` is where it ends, in a survey with hotels. `pause` is the start and end of its break, if it takes one.
    """

    day: int
    sessions: tuple[Visit, ...]
    cost: float | None = None
    return_cost: float | None = None
    end: str | None = None
    night: str | None = None
    pause: tuple[str, str] | None = None


@dataclass(frozen=True)
class Plan:
    """Days of sessions. Costs and clock times are None until `check` or `solve` fills them in."""

    days: tuple[Day, ...] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Read the contents of a plan file. Its costs and times are not trusted, so not kept."""
        with explained(_PlanFile, require_object(data, "plan")):
            file = _PlanFile.model_validate(dict(data))
        with within("overrides"):
            overrides = read_overrides(file.overrides)
        days = (
            Day(day.day, tuple(Visit(s.id, s.receivers) for s in day.sessions), night=day.night) for day in file.days
        )
        return cls(tuple(days), overrides)

    def to_dict(self) -> dict[str, Any]:
        """The contents of a plan file."""
        overrides = {"overrides": dict(self.overrides)} if self.overrides else {}
        return {"format": FORMAT, **overrides, "days": [_day_dict(day) for day in self.days]}

    def to_frame(self) -> "pd.DataFrame":
        """A row for each day, session and receiver at work. With hotels, also `night`, and a row for a travel day."""
        import pandas as pd

        rows: list[tuple[object, ...]] = []
        for day in self.days:
            rows += [
                (day.day, visit.id, receiver, station, visit.start, visit.end, day.night)
                for visit in day.sessions
                for receiver, station in visit.receivers.items()
            ] or [(day.day, None, None, None, None, day.end, day.night)] * (day.night is not None)
        frame = pd.DataFrame(rows, columns=["day", "session", "receiver", "station", "start", "end", "night"])
        return frame if frame.night.notna().any() else frame.drop(columns="night")


def _known(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


def _day_dict(day: Day) -> dict[str, Any]:
    back = {"return": _known(cost=day.return_cost, end=day.end) or None}
    sessions = [
        _known(id=v.id, receivers=dict(v.receivers), cost=v.cost, start=v.start, end=v.end) for v in day.sessions
    ]
    pause = {"break": day.pause and dict(zip(("start", "end"), day.pause, strict=True))}
    return _known(day=day.day, cost=day.cost, night=day.night, **pause, **back, sessions=sessions)


class _VisitFile(Record):
    id: Name
    receivers: dict[Name, Name]
    cost: Any = None
    start: Any = None
    end: Any = None


class _DayFile(Record):
    day: Count
    sessions: tuple[_VisitFile, ...]
    cost: Any = None
    night: Name | None = None
    pause: Any = Field(None, alias="break")
    back: Any = Field(None, alias="return")


class _PlanFile(Record):
    format: Format = FORMAT
    days: tuple[_DayFile, ...]
    overrides: dict[str, Any] = Field(default_factory=dict)
    name: Any = None
    status: Any = None
    cost: Any = None
    bound: Any = None
    gap: Any = None
    solver: Any = None
    stopped_by: Any = None
    seconds: Any = None
    reason: Any = None
    initial_cost: Any = None
    saving: Any = None
    warnings: Any = None
    fingerprint: Any = None
