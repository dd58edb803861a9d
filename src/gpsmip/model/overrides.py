"""What-if changes to a survey. A plan records them, so that it can be checked later."""

from collections.abc import Mapping
from itertools import count, islice
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.parts import Receiver
from gpsmip.model.quantities import parse_minutes
from gpsmip.model.records import Amount, Count, Name, Record, explained, whole
from gpsmip.model.survey import Survey, campaign_of

_DAY_KEYS = {"day_length": "length", "day_cost": "cost", "max_days": "max", "first_day": "first"}

Minutes = Annotated[Amount, BeforeValidator(lambda v: parse_minutes(v) if isinstance(v, str) else v)]
NameList = Annotated[
    tuple[Name, ...], BeforeValidator(lambda v: [part.strip() for part in v.split(",")] if isinstance(v, str) else v)
]


class Overrides(Record):
    receivers: Annotated[int, BeforeValidator(lambda v: whole(v, most=limits.RECEIVERS))] | None = None
    day_length: Minutes | None = None
    day_cost: Amount | None = None
    max_days: Count | None = None
    objective: Literal["max", "sum"] | None = None
    done: NameList = ()
    first_day: Count | None = None


def read_overrides(values: Mapping[str, Any]) -> dict[str, Any]:
    """Check the values, and return those that are set as a plan file holds them."""
    with explained(Overrides, values):
        return Overrides(**values).model_dump(mode="json", exclude_defaults=True)


def overridden(survey: Survey, overrides: Mapping[str, Any]) -> Survey:
    """The survey with the overrides (from `read_overrides`) applied."""
    changes: dict[str, Any] = {}
    if "receivers" in overrides:
        changes["receivers"] = _resized(campaign_of(survey).fleet, overrides["receivers"])
    if "objective" in overrides:
        changes["objective"] = overrides["objective"]
    if done := overrides.get("done"):
        for name in done:
            if name not in campaign_of(survey).crewed:
                mend = "separate the ids with commas" if ";" in name else suggestion(name, campaign_of(survey).crewed)
                raise InputError(f"done: no session {shown(name)}; {mend}")
        changes["sessions"] = [s.model_copy(update={"done": s.done or s.id in done}) for s in survey.sessions]
    if days := {key: overrides[name] for name, key in _DAY_KEYS.items() if name in overrides}:
        if survey.days is not None:
            days = survey.days.model_dump() | days
        elif days.keys() == {"first"}:
            days["last"] = days["first"]  # a one-day survey stays one day long
        changes["days"] = days
    return survey.replace(**changes) if changes else survey


def _resized(fleet: tuple[Receiver, ...], size: int) -> tuple[Receiver, ...]:
    """Keep the first receivers with their limits; any that are added have none."""
    taken = {receiver.name for receiver in fleet}
    names = (name for number in count(len(fleet) + 1) if (name := f"R{number}") not in taken)
    return fleet[:size] + tuple(Receiver(name=name) for name in islice(names, max(0, size - len(fleet))))
