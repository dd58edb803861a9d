"""The building blocks of the file formats: an immutable record, and the types of its fields.

Each type has a validator of our own, which is stricter than pydantic's and says how to mend the value.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError, WithJsonSchema

from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown
from gpsmip.model.quantities import amount, parse_clock, real
from gpsmip.model.validation_messages import describe_faults

FORMAT = 1  # of the survey and plan files that this release writes


class Record(BaseModel):
    """An immutable JSON object that has no unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, serialize_by_alias=True)


def text(value: object) -> str:
    """Accept a string that can be written as UTF-8."""
    if not isinstance(value, str):
        mend = "; put it in quotes" if isinstance(value, int | float) else ""
        raise InputError(f"expected text, found {shown(value)}{mend}")
    if any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{shown(value)} holds half of a Unicode character; type it again")
    return str(value)


def _name(value: object) -> str:
    name = text(value)
    if not name.strip():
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
    """Accept a whole number within a range, even if it is written as 3.0."""
    number = real(value)
    if number != int(number) or not least <= number <= most:
        raise InputError(f"expected a whole number from {least} to {most:,}, found {shown(value)}")
    return int(number)


def positive(value: object) -> float:
    """Accept a number above 0, unrounded. A whole one becomes an `int`, so that it prints without a point."""
    number = real(value)
    if not 0 < number <= limits.AMOUNT:
        raise InputError(f"expected a number above 0 and at most {limits.AMOUNT:,}, found {shown(value)}")
    return int(number) if number == int(number) else number


def _format(value: object) -> int:
    version = whole(value)
    if version > FORMAT:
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
Seed = Annotated[int, BeforeValidator(lambda value: whole(value, least=0, most=limits.SEED))]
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
        _format(data["format"])  # report this alone: what else looks wrong may be right in the newer format
    return data


@contextmanager
def explained(record: type[BaseModel], data: object) -> Iterator[None]:
    """Turn pydantic's errors into one InputError, with a line for each fault."""
    try:
        yield
    except ValidationError as error:
        raise InputError(describe_faults(error, record, data)) from None
