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


_FRAME_COLUMNS = ["day", "session", "receiver", "station", "start", "end", "night"]


@dataclass(frozen=True)
class Visit:
    """One session of a plan.

    Attributes
    ----------
    id : str
        The session's id in the survey.
    receivers : mapping of str to str
        The station of each receiver at work. Idle receivers are left out.
    cost : float or None
        The cost of the change into this session.
    start, end : str or None
        The clock times at which observing starts and ends.
    """

    id: str
    receivers: Mapping[str, str]
    cost: float | None = None
    start: str | None = None
    end: str | None = None


@dataclass(frozen=True)
class Day:
    """One working day of a plan.

    Attributes
    ----------
    day : int
        The day number.
    sessions : tuple of Visit
        The sessions in the order of observing. A travel day has none.
    cost : float or None
        The day's changes, its return, its hotel and the price of the day itself. The days sum to the plan's cost.
    return_cost : float or None
        The cost of the last change, to the base or the hotel.
    end : str or None
        The clock time at which the last crew is back.
    night : str or None
        Where the day ends, in a survey with hotels. None means the base.
    pause : tuple of str, or None
        The start and end of the day's break, if it takes one.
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
    """Which receiver stands on which station, session by session and day by day.

    Costs and clock times are None, except in the plans that `check` and `solve` return.

    Attributes
    ----------
    days : tuple
        The working days. Each has its number `day`, its `sessions` in order, its `cost`, the `return_cost` of its
        last change, the time `end` at which all are back, the place of its `night` if there are hotels, and
        `pause`, the start and end of its break. Each session has its `id`, `receivers` (the station of each
        receiver at work), the `cost` of the change into it, and its `start` and `end`.
    overrides : mapping
        The what-if options that the plan was made with, such as {"day_length": 540}. `check` applies them.
    """

    days: tuple[Day, ...] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build a plan from the contents of a plan file.

        Parameters
        ----------
        data
            The file's JSON object. It needs only "days", each with its "day" and its "sessions", and for each
            session its "id" and "receivers". A day's "night" and the plan's "overrides" are read too.

        Returns
        -------
        Plan
            Without costs or times: those of a file are not trusted, and `check` works them out again.

        Raises
        ------
        InputError
            If the data is malformed, or is of a later format than this release reads.
        """
        with explained(_PlanFile, require_object(data, "plan")):
            file = _PlanFile.model_validate(dict(data))
        with within("overrides"):
            overrides = read_overrides(file.overrides)
        days = []
        for day in file.days:
            visits = tuple(Visit(id=visit.id, receivers=visit.receivers) for visit in day.sessions)
            days.append(Day(day=day.day, sessions=visits, night=day.night))
        return cls(days=tuple(days), overrides=overrides)

    def to_dict(self) -> dict[str, Any]:
        """Give the contents of a plan file.

        Returns
        -------
        dict
            Plain values that `json.dump` can write and `from_dict` reads back: "format", "days", and "overrides"
            if there are any. Costs and times that are None are left out.
        """
        data: dict[str, Any] = {"format": FORMAT}
        if self.overrides:
            data["overrides"] = dict(self.overrides)
        data["days"] = [_day_dict(day) for day in self.days]
        return data

    def to_frame(self) -> "pd.DataFrame":
        """Give the plan as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each day, session and receiver at work, with the columns day, session, receiver, station,
            start and end. With hotels there is also the column night, and a row for each travel day.
        """
        import pandas as pd

        rows = []
        for day in self.days:
            rows += _frame_rows(day)
        frame = pd.DataFrame(rows, columns=_FRAME_COLUMNS)
        has_hotels = frame.night.notna().any()
        return frame if has_hotels else frame.drop(columns="night")


def _frame_rows(day: Day) -> list[dict[str, Any]]:
    day_row = dict.fromkeys(_FRAME_COLUMNS) | {"day": day.day, "night": day.night}
    rows = []
    for visit in day.sessions:
        session_row = day_row | {"session": visit.id, "start": visit.start, "end": visit.end}
        for receiver, station in visit.receivers.items():
            rows.append(session_row | {"receiver": receiver, "station": station})
    if not rows and day.night is not None:  # a travel day
        rows.append(day_row | {"end": day.end})
    return rows


def _day_dict(day: Day) -> dict[str, Any]:
    data = _without_none(day=day.day, cost=day.cost, night=day.night)
    if day.pause is not None:
        start, end = day.pause
        data["break"] = {"start": start, "end": end}
    if way_back := _without_none(cost=day.return_cost, end=day.end):
        data["return"] = way_back
    data["sessions"] = [_visit_dict(visit) for visit in day.sessions]
    return data


def _visit_dict(visit: Visit) -> dict[str, Any]:
    return _without_none(
        id=visit.id, receivers=dict(visit.receivers), cost=visit.cost, start=visit.start, end=visit.end
    )


def _without_none(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}


# The layout of a plan file. A key of type Any is allowed, but its value is not read.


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
    moved: Any = None
    fingerprint: Any = None
