"""XML, read without resolving entities. Paths write `{*}` before a tag, so that it matches in any namespace."""

import re
from typing import Any

from gpsmip.io.decoding import TextDecoder
from gpsmip.model.errors import InputError

Element = Any  # of ElementTree, which is imported only when a file needs it

_XML_SUFFIXES = (".xml", ".gpx", ".kml", ".landxml")
_XML_OPENING = re.compile(rb"(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE|html|LandXML|Dna|kml|gpx)", re.IGNORECASE)
_XML_OPENS_WITHIN = 200  # bytes
_DECLARATION = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]{1,40})")
# Windows writes its own wider code page under the standard's name, or under a name that Python lacks.
_AS_WINDOWS_WRITES = {"shift_jis": "cp932", "windows-31j": "cp932", "gb2312": "gb18030", "windows-874": "cp874"}


def is_xml(data: bytes, suffix: str) -> bool:
    return suffix in _XML_SUFFIXES or bool(_XML_OPENING.match(data[:_XML_OPENS_WITHIN]))


def parse_xml(data: bytes, decoder: TextDecoder) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    text = decoder.text(data, _declared_encoding(data))
    try:
        return ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are never resolved; remove its DOCTYPE") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"not valid XML ({error}); export it again") from None


def _declared_encoding(data: bytes) -> str | None:
    """None for Unicode, whose bytes show its kind more surely than its declaration does."""
    declaration = _DECLARATION.match(data)
    name = declaration[1].decode().casefold() if declaration else ""
    if not name or name.startswith("utf"):
        return None
    return _AS_WINDOWS_WRITES.get(name, name)


def root_name(root: Element) -> str:
    """The tag of the root, without its namespace."""
    _, _, name = str(root.tag).rpartition("}")
    return name


def text_at(element: Element, *tags: str) -> str:
    """The trimmed text at the end of a path of tags; empty if there is no such element."""
    path = "/".join("{*}" + tag for tag in tags)
    return element.findtext(path, "").strip()
