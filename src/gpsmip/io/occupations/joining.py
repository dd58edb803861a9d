"""One occupation may be in several RINEX files: in hourly pieces, cut at midnight, or both packed and unpacked."""

import datetime as dt
from dataclasses import replace

from gpsmip.io.occupations.logged import Occupation, UnusedFile
from gpsmip.io.tables.names import folded
from gpsmip.model.geodesy import Position, metres_between

_LONGEST_PAUSE = dt.timedelta(minutes=2)  # a logging interval, and too short to move to another mark
_SAME_PLACE = 50  # metres, by which a receiver's own fixes may differ


def joined(pieces: list[Occupation], unused: list[UnusedFile]) -> list[Occupation]:
    """The occupations by their starts. A file that adds nothing to another goes to `unused`."""
    wholes: list[Occupation] = []
    latest: dict[tuple[str, str | None], list[int]] = {}  # by mark and receiver: those that a piece may yet continue
    for piece in sorted(pieces, key=lambda piece: (piece.start, piece.start - piece.end)):
        indices = latest.setdefault((folded(piece.mark or ""), piece.receiver), [])
        indices[:] = [index for index in indices if piece.start - wholes[index].end <= _LONGEST_PAUSE]
        index = next((index for index in indices if _is_same_set_up(wholes[index], piece)), None)
        if index is None:
            indices.append(len(wholes))
            wholes.append(piece)
        elif piece.end <= wholes[index].end:
            unused.append(UnusedFile(piece.source, f"it repeats {wholes[index].source}"))
        else:
            whole = wholes[index]
            source = f"{whole.source} + {piece.source}"
            wholes[index] = replace(whole, end=piece.end, position=whole.position or piece.position, source=source)
    return wholes


def _is_same_set_up(earlier: Occupation, later: Occupation) -> bool:
    """Both have one name and one serial number, but those may be blank, or the default of several receivers."""
    if earlier.position is None or later.position is None:
        return bool(earlier.mark and earlier.receiver)
    if later.start < earlier.end:
        return earlier.position == later.position
    one, other = (Position(name="fix", lat=lat, lon=lon) for lat, lon in (earlier.position, later.position))
    return metres_between(one, other) <= _SAME_PLACE
