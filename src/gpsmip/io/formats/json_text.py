"""JSON, read strictly and written to be read by people."""

import json
from typing import Any

from gpsmip.model.errors import InputError, shown
from gpsmip.model.records import repeated


def parse_json(data: bytes) -> Any:
    try:
        return json.loads(data, object_pairs_hook=_object_without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}); check the commas, quotes and brackets") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"line {line}: this is not UTF-8 text; save the file as UTF-8") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply; a survey needs five levels") from None
    except ValueError:
        raise InputError("a number in the JSON has thousands of digits; shorten it") from None


def _object_without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        repeated_key = repeated(key for key, _ in pairs)
        raise InputError(f"the key {shown(repeated_key)} is twice in one object; remove one")
    return members


def format_json(value: Any, *, ascii_only: bool = False) -> str:
    """One line for each session, station or row of a matrix."""
    return _formatted(value, indent="", ascii_only=ascii_only) + "\n"


def _formatted(value: Any, *, indent: str, ascii_only: bool) -> str:
    if not _needs_lines(value, is_outermost=not indent):
        return json.dumps(value, ensure_ascii=ascii_only)

    inner_indent = indent + " "

    def nested(member: Any) -> str:
        return _formatted(member, indent=inner_indent, ascii_only=ascii_only)

    if isinstance(value, dict):
        opening, closing = "{}"
        lines = [f"{nested(key)}: {nested(member)}" for key, member in value.items()]
    else:
        opening, closing = "[]"
        lines = [nested(member) for member in value]
    body = ",\n".join(inner_indent + line for line in lines)
    return f"{opening}\n{body}\n{indent}{closing}"


def _needs_lines(value: Any, *, is_outermost: bool) -> bool:
    """Whether each member of a value gets a line of its own."""
    if not isinstance(value, dict | list) or not value:
        return False
    members = value.values() if isinstance(value, dict) else value
    return is_outermost or _is_list_of_rows(value) or any(map(_is_list_of_rows, members))


def _is_list_of_rows(value: Any) -> bool:
    """Whether it is a list of objects, or of lists longer than a pair."""
    if not isinstance(value, list) or not value:
        return False
    first = value[0]
    return isinstance(first, dict) or (isinstance(first, list) and len(first) > 2)
