"""What-if changes to a survey. A plan records them, so that it can be checked later."""

from collections.abc import Mapping
from itertools import count, islice
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, create_model

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.parts import Receiver
from gpsmip.model.quantities import parse_minutes
from gpsmip.model.records import Amount, Count, Name, Record, explained, whole
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.model.what_ifs import WHAT_IFS

Minutes = Annotated[Amount, BeforeValidator(lambda v: parse_minutes(v) if isinstance(v, str) else v)]
NameList = Annotated[
    tuple[Name, ...], BeforeValidator(lambda v: [part.strip() for part in v.split(",")] if isinstance(v, str) else v)
]


_TYPES: dict[str, Any] = {
    "receivers": Annotated[int, BeforeValidator(lambda v: whole(v, most=limits.RECEIVERS))],
    "count": Count,
    "cost": Amount,
    "time": Minutes,
    "name": Name,
    "idle": Literal["stay", "ahead"],
    "objective": Literal["max", "sum"],
}
_FIELDS: dict[str, Any] = {
    w.name: (NameList, ()) if w.kind == "names" else (_TYPES[w.kind] | None, None) for w in WHAT_IFS
}
Overrides: Any = create_model("Overrides", __base__=Record, **_FIELDS)


def read_overrides(values: Mapping[str, Any]) -> dict[str, Any]:
    """Check the values, and return those that are set as a plan file holds them."""
    with explained(Overrides, values):
        return Overrides(**values).model_dump(mode="json", exclude_defaults=True)


def overridden(survey: Survey, overrides: Mapping[str, Any]) -> Survey:
    """The survey with the overrides (from `read_overrides`) applied."""
    campaign, given = campaign_of(survey), {w.key: overrides[w.name] for w in WHAT_IFS if w.name in overrides}
    changes = {key: value for key, value in given.items() if "." not in key}
    if "receivers" in overrides:
        changes["receivers"] = _resized(campaign.fleet, overrides["receivers"])
    if (done := overrides.get("done")) is not None:
        for name in done:
            if name not in campaign.crewed:
                mend = "separate the ids with commas" if ";" in name else suggestion(name, campaign.crewed)
                raise InputError(f"done: no session {shown(name)}; {mend}")
        changes["sessions"] = [s.model_copy(update={"done": s.done or s.id in done}) for s in survey.sessions]
    if "reset" in overrides:
        changes["travel"] = survey.travel.model_copy(update={"reset": overrides["reset"]})
    if days := {key.removeprefix("days."): value for key, value in given.items() if key.startswith("days.")}:
        if survey.days is not None:
            if days.get("first", survey.days.first) != survey.days.first or days.get("from", "") == survey.base:
                days["from"] = None if days.get("from") == survey.base else days.get("from")  # that was another night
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
