"""XML, read without resolving entities. Paths write `{*}` before a tag, so that it matches in any namespace."""

from typing import Any

from gpsmip.model.errors import InputError

Element = Any  # of ElementTree, which is imported only when a file needs it


def parse_xml(data: bytes) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(data.lstrip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are never resolved; remove its DOCTYPE") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML ({error}); export it again") from None


def root_name(root: Element) -> str:
    """The tag of the root, without its namespace."""
    _, _, name = str(root.tag).rpartition("}")
    return name


def text_at(element: Element, *tags: str) -> str:
    """The trimmed text at the end of a path of tags; empty if there is no such element."""
    path = "/".join("{*}" + tag for tag in tags)
    return element.findtext(path, "").strip()
