"""Pydantic's validation errors in the user's words: for each fault its place in the file, what is wrong, and a mend."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from gpsmip.model.errors import shown, suggestion

_MOST_FAULTS = 10  # more would scroll the first out of sight

_Location = tuple[int | str, ...]  # the keys and list positions that lead to a value


def describe_faults(error: ValidationError, record: type[BaseModel], data: object) -> str:
    """A line for each fault that was found when `data` was read as a `record`."""
    # Unknown keys come first, because a misspelt key is also the cause of a missing one.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    lines = []
    for fault in faults[:_MOST_FAULTS]:
        place = _place(fault["loc"], data)
        complaint = _complaint(fault, record)
        lines.append(f"{place}: {complaint}" if place else complaint)
    if len(faults) > _MOST_FAULTS:
        lines.append(f"and {len(faults) - _MOST_FAULTS} more faults")
    return "\n".join(lines)


def _place(location: _Location, data: Any) -> str:
    """A path such as sessions[3].duration, with the id or name of the item where it has one."""
    path = ""
    label = ""
    for step in location:
        path += f"[{step}]" if isinstance(step, int) else f".{step}"
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(data, Mapping):
            name = data.get("id", data.get("name"))
            if isinstance(name, str):
                label = f" ({shown(name)})"
    return path.lstrip(".") + label


def _complaint(fault: Mapping[str, Any], record: type[BaseModel]) -> str:
    found = shown(fault["input"])
    match fault["type"]:
        case "value_error":  # from one of our own validators
            return str(fault["ctx"]["error"])
        case "extra_forbidden":
            unknown_key = str(fault["loc"][-1])
            known_keys = _keys_at(record, fault["loc"][:-1])
            return f"unknown key; {suggestion(unknown_key, known_keys)}"
        case "missing":
            return "this key is missing; add it"
        case "literal_error":
            return f"expected {fault['ctx']['expected']}, found {found}"
        case "tuple_type" | "list_type":
            return f"expected a list, [...], found {found}"
        case "model_type" | "dict_type":
            return f"expected an object, {{...}}, found {found}"
    return f"{fault['msg']}; found {found}"


def _keys_at(record: type[BaseModel], location: _Location) -> list[str]:
    """The keys allowed in the object at a location within a record."""
    for step in location:
        if isinstance(step, str):
            record = _record_under(record, step)
    return [field.alias or name for name, field in record.model_fields.items()]


def _record_under(record: type[BaseModel], key: str) -> type[BaseModel]:
    """The type of the object, or of the objects in the list, that a key holds."""
    (annotation,) = (field.annotation for name, field in record.model_fields.items() if key in (name, field.alias))
    return next(_records_in(annotation))


def _records_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _records_in(argument)
