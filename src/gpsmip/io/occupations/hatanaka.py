"""The epochs of a Compact RINEX file (Hatanaka 2008, Bulletin of the Geographical Survey Institute 55).

An epoch's line holds only the characters that changed since the last. A line for the clock and one for each satellite
follow it. Those are never decoded, so a file that breaks off is read as far as it goes.
"""

import io
from itertools import islice

from gpsmip.io.occupations.rinex_header import END_OF_HEADER
from gpsmip.model.errors import InputError

SIGNATURE = b"CRINEX VERS"

_MOST_EPOCHS = 1_000_000  # eleven days at one a second
_DAMAGED = "its Hatanaka compression is damaged; copy the file again"
_PADDING = b" \0\x1a\r\n"  # what copying may leave at the end of a file
_UNCHANGED = ord(" ")
_NOW_BLANK = ord("&")


def without_observations(compact: bytes) -> bytes:
    """The RINEX file with its header, its epochs and its events, but no observations."""
    lines = io.BytesIO(compact)
    is_of_rinex_2 = lines.readline().lstrip().startswith(b"1")
    fresh_start, flag_at = (b"&", 28) if is_of_rinex_2 else (b">", 31)
    width = flag_at + 4  # the count of satellites, or of an event's records, comes last
    lines.readline()

    kept = []
    for line in lines:
        kept.append(line)
        if END_OF_HEADER in line:
            break
        _require_room(kept)

    epoch = bytearray(b" " * width)
    for line in lines:
        if not line.endswith(b"\n"):
            break
        if not line.strip(_PADDING):
            if lines.read().strip(_PADDING):
                raise InputError(_DAMAGED)
            break
        if line.startswith(fresh_start):
            epoch[:] = b" " * width
        for column, character in enumerate(line.rstrip(b"\r\n")[:width]):
            if character != _UNCHANGED:
                epoch[column] = _UNCHANGED if character == _NOW_BLANK else character
        flag, count = epoch[flag_at : flag_at + 1], epoch[flag_at + 1 :].strip()
        if not (flag.isdigit() and count.isdigit()):
            raise InputError(_DAMAGED)

        kept.append(bytes(epoch) + b"\n")
        if flag in b"01":
            list(islice(lines, 1 + int(count)))  # skips the lines of the clock and the satellites
        else:
            kept += islice(lines, int(count))
        _require_room(kept)
    return b"".join(kept)


def _require_room(kept: list[bytes]) -> None:
    if len(kept) > _MOST_EPOCHS:
        raise InputError(f"it is above the limit of {_MOST_EPOCHS:,} epochs; expand it with CRX2RNX first")
