"""Field types for the file formats, and validation errors in the user's words."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError, WithJsonSchema

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.quantities import amount, parse_clock, real

FORMAT = 1
_MOST_FAULTS = 10


class Record(BaseModel):
    """An immutable JSON object that has no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, serialize_by_alias=True)


def text(value: object) -> str:
    if not isinstance(value, str):
        mend = "; put it in quotes" if isinstance(value, int | float) else ""
        raise InputError(f"expected text, found {shown(value)}{mend}")
    if any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{shown(value)} holds half of a Unicode character; type it again")
    return str(value)


def _name(value: object) -> str:
    if not (name := text(value)).strip():
        raise InputError("a name cannot be empty")
    return name


def _clock(value: object) -> str:
    parse_clock(value)
    return str(value).strip()


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"expected true or false, found {shown(value)}")
    return value


def whole(value: object, least: int = 1, most: int = limits.DAY_NUMBER) -> int:
    number = real(value)
    if number != int(number) or not least <= number <= most:
        raise InputError(f"expected a whole number from {least} to {most:,}, found {shown(value)}")
    return int(number)


def positive(value: object) -> float:
    if not 0 < (number := real(value)) <= limits.AMOUNT:
        raise InputError(f"expected a number above 0 and at most {limits.AMOUNT:,}, found {shown(value)}")
    return int(number) if number == int(number) else number


def _format(value: object) -> int:
    if (version := whole(value)) > FORMAT:
        raise InputError(f"format {version} is newer than this gpsmip, which reads format {FORMAT}; upgrade")
    return version


def _pair(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"expected a list of two items, found {shown(value)}")
    return value


def repeated(names: Iterable[str]) -> str | None:
    """The first name that comes twice."""
    seen: set[str] = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None


Text = Annotated[str, BeforeValidator(text)]
Name = Annotated[str, BeforeValidator(_name)]
Clock = Annotated[str, BeforeValidator(_clock)]
Flag = Annotated[bool, BeforeValidator(_flag)]
Count = Annotated[int, BeforeValidator(whole)]
CountFromZero = Annotated[int, BeforeValidator(lambda value: whole(value, least=0))]
Seed = Annotated[int, BeforeValidator(lambda value: whole(value, 0, 2**53))]
Format = Annotated[int, BeforeValidator(_format)]
Real = Annotated[float, BeforeValidator(real)]
Amount = Annotated[int | float, BeforeValidator(amount), WithJsonSchema({"type": "number", "minimum": 0})]
Positive = Annotated[Any, PlainValidator(positive), WithJsonSchema({"type": "number", "exclusiveMinimum": 0})]
Window = Annotated[tuple[Clock, Clock], BeforeValidator(_pair)]
NamePair = Annotated[tuple[Name, Name], BeforeValidator(_pair)]


def require_object(data: object, what: str) -> Mapping[str, Any]:
    """Refuse anything but a JSON object of a format that this release reads."""
    if not isinstance(data, Mapping) or not all(isinstance(key, str) for key in data):
        raise InputError(f"a {what} is a JSON object, {{...}}; found {shown(data)}")
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        _format(data["format"])  # alone, because a newer file's other faults are not faults
    return data


@contextmanager
def explained(record: type[BaseModel], data: object) -> Iterator[None]:
    """Turn pydantic's errors into one InputError, with a line for each fault."""
    try:
        yield
    except ValidationError as error:
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        lines = [
            ": ".join(filter(None, [_place(fault["loc"], data), _complaint(fault, record)]))
            for fault in faults[:_MOST_FAULTS]
        ]
        if len(faults) > _MOST_FAULTS:
            lines.append(f"and {len(faults) - _MOST_FAULTS} more faults")
        raise InputError("\n".join(lines)) from None


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """A path such as sessions[3].duration, with the id of the item where it has one."""
    path, label = "", ""
    for step in location:
        path += f"[{step}]" if isinstance(step, int) else f".{step}"
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(data, Mapping) and isinstance(name := data.get("id", data.get("name")), str):
            label = f" ({shown(name)})"
    return path.lstrip(".") + label


def _complaint(fault: Mapping[str, Any], record: type[BaseModel]) -> str:
    found = shown(fault["input"])
    match fault["type"]:
        case "value_error":
            return str(fault["ctx"]["error"])
        case "extra_forbidden":
            return f"unknown key; {suggestion(str(fault['loc'][-1]), _keys(record, fault['loc'][:-1]))}"
        case "missing":
            return "this key is missing; add it"
        case "literal_error":
            return f"expected {fault['ctx']['expected']}, found {found}"
        case "tuple_type" | "list_type":
            return f"expected a list, [...], found {found}"
        case "model_type" | "dict_type":
            return f"expected an object, {{...}}, found {found}"
    return f"{fault['msg']}; found {found}"


def _keys(record: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    for step in location:
        if isinstance(step, str):
            record = next(
                _records_in(next(f for name, f in record.model_fields.items() if step in (name, f.alias)).annotation)
            )
    return [field.alias or name for name, field in record.model_fields.items()]


def _records_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _records_in(argument)
