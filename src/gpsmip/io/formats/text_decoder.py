"""The text of a file with a fixed layout, in its right encoding."""

from dataclasses import dataclass

from gpsmip.io.notes import Notes
from gpsmip.io.tables.delimited import decode


@dataclass(frozen=True)
class TextDecoder:
    source: str
    notes: Notes
    encoding: str | None = None  # from --encoding

    def text(self, data: bytes, declared: str | None = None) -> str:
        """--encoding overrules what a file declares. But it serves every file of an import, so UTF-8 stays UTF-8."""
        if declared is None and is_utf8(data):
            return decode(data, self.source, self.notes)
        return decode(data, self.source, self.notes, self.encoding or declared)


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
