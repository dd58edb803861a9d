"""JSON, read strictly and written to be read by people."""

import json
from typing import Any

from gpsmip.model.errors import InputError, shown
from gpsmip.model.records import repeated


def parse_json(data: bytes) -> Any:
    try:
        return json.loads(data, object_pairs_hook=_object)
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


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(result := dict(pairs)) < len(pairs):
        raise InputError(f"the key {shown(repeated(key for key, _ in pairs))} is twice in one object; remove one")
    return result


def format_json(value: Any, *, ascii_only: bool = False) -> str:
    """One line for each session, station or row of a matrix."""

    def laid_out(item: Any, indent: str) -> str:
        parts = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
        if not parts or (indent and not any(map(_is_tall, [item, *parts]))):
            return json.dumps(item, ensure_ascii=ascii_only)
        inner = indent + " "
        keys = [f"{laid_out(key, inner)}: " for key in item] if isinstance(item, dict) else [""] * len(item)
        lines = ",\n".join(inner + key + laid_out(part, inner) for key, part in zip(keys, parts, strict=True))
        return ("{{\n{}\n{}}}" if isinstance(item, dict) else "[\n{}\n{}]").format(lines, indent)

    return laid_out(value, "") + "\n"


def _is_tall(item: Any) -> bool:
    """A list of objects, or of lists longer than a pair."""
    first = item[0] if isinstance(item, list) and item else None
    return isinstance(first, dict) or (isinstance(first, list) and len(first) > 2)
