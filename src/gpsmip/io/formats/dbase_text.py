"""The code page of a shapefile's attributes, which are in a dBASE table."""

from collections.abc import Mapping

from gpsmip.io.decoding import is_utf8

_HEADER_LENGTH_FIELD = slice(8, 10)
_LANGUAGE_FIELD = slice(29, 30)
_UNTOLD_LANGUAGES = (b"", b"\x00", b"\x57")  # none, and "the code page of whichever computer wrote it"


def states_code_page(files: Mapping[str, bytes]) -> bool:
    """Whether a .cpg file or the table's header says. Programs write UTF-8 under any header, so that overrules it."""
    if ".cpg" in files:
        return True
    table = files[".dbf"]
    header_length = int.from_bytes(table[_HEADER_LENGTH_FIELD], "little")
    return table[_LANGUAGE_FIELD] not in _UNTOLD_LANGUAGES and not is_utf8(table[header_length:])
