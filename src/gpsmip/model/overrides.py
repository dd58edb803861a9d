"""What-if changes to a survey. A plan records them, so that it can be checked later."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, create_model

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.parts import Receiver, Session
from gpsmip.model.quantities import parse_minutes
from gpsmip.model.records import Amount, Count, Name, Record, explained, whole
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.model.what_ifs import WHAT_IFS, WhatIf


def _minutes_from_text(value: object) -> object:
    return parse_minutes(value) if isinstance(value, str) else value


def _names_from_text(value: object) -> object:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",")]
    return value


Minutes = Annotated[Amount, BeforeValidator(_minutes_from_text)]
NameList = Annotated[tuple[Name, ...], BeforeValidator(_names_from_text)]

_TYPE_OF_KIND: dict[str, Any] = {
    "receivers": Annotated[int, BeforeValidator(lambda value: whole(value, most=limits.RECEIVERS))],
    "count": Count,
    "cost": Amount,
    "time": Minutes,
    "name": Name,
    "idle": Literal["stay", "ahead"],
    "objective": Literal["max", "sum"],
}


def _type_and_default(what_if: WhatIf) -> Any:
    if what_if.kind == "names":
        return NameList, ()
    return _TYPE_OF_KIND[what_if.kind] | None, None


_FIELDS = {what_if.name: _type_and_default(what_if) for what_if in WHAT_IFS}
Overrides: Any = create_model("Overrides", __base__=Record, **_FIELDS)
# A plan made with `--keep` also records the day that each session was promised.
_PlanOverrides: Any = create_model("Overrides", __base__=Overrides, promised=(dict[Name, Count] | None, None))


def read_overrides(values: Mapping[str, Any]) -> dict[str, Any]:
    """Check the values, and return those that are set as a plan file holds them."""
    with explained(_PlanOverrides, values):
        return _PlanOverrides(**values).model_dump(mode="json", exclude_defaults=True)


def overridden(survey: Survey, overrides: Mapping[str, Any]) -> Survey:
    """The survey with the overrides (from `read_overrides`) applied."""
    replaced: dict[str, Any] = {}  # the new values of top-level keys
    day_keys: dict[str, Any] = {}  # and of those under days
    for what_if in WHAT_IFS:
        if what_if.name not in overrides:
            continue
        value = overrides[what_if.name]
        if what_if.name == "receivers":
            replaced["receivers"] = _resized(campaign_of(survey).fleet, value)
        elif what_if.name == "done":
            replaced["sessions"] = _marked_done(survey, value)
        elif what_if.name == "reset":
            replaced["travel"] = survey.travel.model_copy(update={"reset": value})
        elif what_if.key.startswith("days."):
            day_keys[what_if.key.removeprefix("days.")] = value
        else:
            replaced[what_if.key] = value
    if "promised" in overrides:
        replaced["sessions"] = _promised(replaced.get("sessions", survey.sessions), overrides["promised"])
    if day_keys:
        replaced["days"] = _updated_days(survey, day_keys)
    return survey.replace(**replaced) if replaced else survey


def _resized(fleet: tuple[Receiver, ...], size: int) -> tuple[Receiver, ...]:
    """Keep the first receivers with their limits; any that are added have none."""
    receivers = list(fleet[:size])
    taken = {receiver.name for receiver in fleet}
    number = len(fleet)
    while len(receivers) < size:
        number += 1
        if f"R{number}" not in taken:
            receivers.append(Receiver(name=f"R{number}"))
    return tuple(receivers)


def _marked_done(survey: Survey, ids: Sequence[str]) -> list[Session]:
    known = campaign_of(survey).by_id
    for name in ids:
        if name not in known:
            mend = "separate the ids with commas" if ";" in name else suggestion(name, known)
            raise InputError(f"done: no session {shown(name)}; {mend}")
    return [session.model_copy(update={"done": True}) if session.id in ids else session for session in survey.sessions]


def _promised(sessions: Sequence[Session], days: Mapping[str, int]) -> list[Session]:
    """With these promises in place of their own."""
    return [session.model_copy(update={"promised": days.get(session.id)}) for session in sessions]


def _updated_days(survey: Survey, day_keys: dict[str, Any]) -> dict[str, Any]:
    """The survey's `days`, with new values for some of its keys."""
    if survey.days is None:
        if day_keys.keys() == {"first"}:
            return day_keys | {"last": day_keys["first"]}  # a one-day survey stays one day long
        return day_keys
    days = survey.days.model_dump() | day_keys
    if days["first"] != survey.days.first:
        days["now"] = None  # that day is over
    if "from" in day_keys:
        if day_keys["from"] == survey.base:
            days["from"] = None
    elif days["first"] != survey.days.first:
        days["from"] = None  # the survey's hotel was for the night before another day
    return days
