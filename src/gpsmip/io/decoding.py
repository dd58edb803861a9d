"""From a file's bytes to its text."""

import codecs
import re
from dataclasses import dataclass

from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, listed, shown

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF16_SAMPLE = 400  # bytes: a few lines are enough to count zeros in
_WARNING_SAMPLE = 200_000  # characters searched for words to show, so that a huge file is not split into words
_UTF8_LATIN_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]")
_UNDECODED = "\ufffd"  # what errors="replace" gives


def decode(data: bytes, source: str, notes: Notes, encoding: str | None = None) -> str:
    """A file's text. A byte order mark overrules `encoding`. With neither, UTF-8 is tried, and then Windows-1252."""
    known = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    candidates = [known] if known else ["utf-8", "cp1252"]
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except LookupError:
            raise InputError(f"there is no text encoding {shown(candidate)}; try cp1250, cp1252 or utf-8") from None
        except ValueError:
            continue
        if "\0" in text:
            break
        if candidate == "cp1252" and not known:
            _refuse_damaged_utf8(data)
            notes.warnings.append(_guessed_code_page_warning(text, source))
        return text
    raise InputError(
        "this is not text in a known encoding; save it as CSV UTF-8, or name its code page with --encoding"
    )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of Latin text is zero. Which of the two gives the byte order."""
    sample = data[:_UTF16_SAMPLE]
    if sample.count(0) <= len(sample) / 4:
        return None
    return "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"


def _refuse_damaged_utf8(data: bytes) -> None:
    """Text with more sound UTF-8 letters than stray bytes is UTF-8, and Windows-1252 would garble it."""
    as_utf8 = data.decode(errors="replace")
    if len(_UTF8_LATIN_LETTER.findall(data)) > as_utf8.count(_UNDECODED):
        sound_start = as_utf8.split(_UNDECODED)[0]
        row = sound_start.count("\n") + 1
        raise InputError(f"row {row}: this is UTF-8 text with a stray byte of another encoding; type that row again")


def _guessed_code_page_warning(text: str, source: str) -> str:
    words = re.split(r"[\s,;|]+", text[:_WARNING_SAMPLE])
    accented = dict.fromkeys(word for word in words if not word.isascii())
    return (
        f"{source} is not UTF-8, so it was read as Windows-1252, which gives {listed(map(shown, accented), most=4)}; "
        "if that is wrong, name its code page with --encoding"
    )


@dataclass(frozen=True)
class TextDecoder:
    """For a file with a fixed layout, which may declare its encoding."""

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
