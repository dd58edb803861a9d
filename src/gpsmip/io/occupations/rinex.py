"""The occupation in a RINEX observation file."""

import datetime as dt
import re

from gpsmip.io.occupations.logged import Occupation
from gpsmip.model.errors import InputError

_EPOCH = re.compile(rb"^(?:> | )(\d{4}|[ \d]\d)((?: [ \d]\d){4})([ \d]{2}\d\.\d{7})  [01]", re.MULTILINE)
_GPS_AHEAD_OF_UTC = dt.timedelta(seconds=18)


def read_rinex(data: bytes, source: str) -> Occupation:
    header, _, body = data.partition(b"END OF HEADER")
    lines = header.decode("latin-1").splitlines()
    records = {line[60:].strip(): line[:60] for line in lines}
    epochs = [_epoch(*fields) for fields in _EPOCH.findall(body)]
    if not epochs:
        raise InputError("it has no RINEX observations")
    return Occupation(
        mark=records.get("MARKER NAME", "").strip() or None,
        start=epochs[0],
        end=epochs[-1],
        receiver=records.get("REC # / TYPE / VERS", "")[:20].strip() or None,
        source=source,
    )


def _epoch(year: bytes, rest: bytes, seconds: bytes) -> dt.datetime:
    month, day, hour, minute = map(int, rest.split())
    moment = dt.datetime(2000 + int(year) % 100, month, day, hour, minute, tzinfo=dt.UTC)
    return moment + dt.timedelta(seconds=float(seconds)) - _GPS_AHEAD_OF_UTC
