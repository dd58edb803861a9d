"""The occupations in a RINEX 2, 3 or 4 observation file, from its header and its first and last epochs."""

import datetime as dt
import mmap
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from gpsmip.io.occupations import hatanaka
from gpsmip.io.occupations.logged import Logged, Occupation
from gpsmip.io.occupations.rinex_header import END_OF_HEADER, VERSION_LABEL, RinexHeader
from gpsmip.io.tables.names import Names, folded
from gpsmip.model import limits
from gpsmip.model.errors import InputError, counted, shown

Content = bytes | mmap.mmap  # of a mapped file, only the parts that are looked at are read from the disk

HEAD_BYTES = 200  # the first line is within them
_END_BYTES = 2**17  # at each end of a file; they hold any header, and some dozens of epochs
_SEARCHED_WHOLE = 2**21  # bytes; so few are searched for events in milliseconds
_CUT_SHORT = dt.timedelta(minutes=5)  # more than any logging interval
_LONGEST_FILE = dt.timedelta(days=7)

# One with observations of some satellite. RINEX 2 has no ">", and two digits for the year.
_EPOCH = re.compile(rb"\n>? {1,2}([0-9]{1,4}(?: {1,2}[0-9]{1,2}){4} {1,2}[0-9]{0,2}\.[0-9]{1,12}) {1,2}[01] {0,2}[1-9]")
# The antenna starts to move (2), stands on a new site (3), or gets new header records that name a marker (4).
_EVENT = re.compile(
    rb"\n(?:>[ 0-9.]{28}| [ 0-9.]{25})  (?P<flag>[23]|4(?=(?:.{0,99}\n){1,30}?.{60}MARKER NAME))"
    rb"(?P<count> {2}[0-9]| [0-9]{2}) *\r?(?=\n)"
)
_MOVES = b"2"
_NEW_RECORDS = b"4"
_RECORD_BYTES = 100
# The standard names, ssssdddf.yyo and SSSSMRCCC_R_..., start with four characters for the site.
_STANDARD_NAME = re.compile(r"(.{4})(?:[0-9]{3}[0-9a-x](?:[0-9]{2})?\.|[0-9]{2}[A-Z]{3}_)", re.IGNORECASE)


class _Site(NamedTuple):
    """A stretch of the file in which the antenna stood still."""

    records: RinexHeader
    first_byte: int
    last_byte: int


def is_rinex(head: bytes) -> bool:
    return VERSION_LABEL.encode() in head[:HEAD_BYTES] or hatanaka.SIGNATURE in head[:HEAD_BYTES]


def read_rinex(content: Content, source: str, marks: Names) -> Logged:
    if hatanaka.SIGNATURE in content[:HEAD_BYTES]:
        content = hatanaka.without_observations(content[:])
    body = content.find(END_OF_HEADER, 0, _END_BYTES)
    if body < 0:
        raise InputError("its header has no end; copy the file again")
    header = RinexHeader(content[:body])
    header.require_static_observations()

    spans = []
    for site in _sites(content, header, body):
        if span := _first_and_last_epoch(content, site, header):
            spans.append((site.records, *span))
    if not spans:
        raise InputError("it has no epoch at which the antenna stood still and had satellites")

    logged = Logged()
    for records, start, end in spans:
        if end < start or end - start > _LONGEST_FILE:
            raise InputError(f"its epochs run from {_clock(start)} to {_clock(end)}; cut it to one occupation")
        names_in_file_name = _names_in(source) if len(spans) == 1 else []
        mark = _mark(records, names_in_file_name, marks, source, logged)
        logged.occupations.append(Occupation(mark, start, end, header.receiver or None, records.position, source))

    promised_end = header.promised_end
    if len(spans) > 1:
        logged.warnings.append(f"{source}: its antenna moved, so it gives {counted(len(spans), 'occupation')}")
    elif promised_end and promised_end - end > _CUT_SHORT:
        logged.warnings.append(
            f"{source}: it ends at {_clock(end)}, though its header says {_clock(promised_end)}; "
            "if it was cut short, copy it again"
        )
    return logged


def _clock(moment: dt.datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def _sites(content: Content, header: RinexHeader, body: int) -> Iterator[_Site]:
    records: RinexHeader | None = header  # None while the antenna moves
    first_byte = body
    for event in _events(content, body):
        new = _records_after(event, content)
        if event["flag"] == _NEW_RECORDS and (records is None or not new.marker):
            continue
        if event["flag"] != _MOVES and records and folded(new.marker) == folded(records.marker):
            continue
        if records:
            yield _Site(records, first_byte, event.start())
        first_byte = event.end()
        if event["flag"] == _MOVES:
            records = None
        else:
            is_headers_site = new.marker and folded(new.marker) == folded(header.marker) and not new.position
            records = header if is_headers_site else new
    if records:
        yield _Site(records, first_byte, len(content))


def _records_after(event: re.Match[bytes], content: Content) -> RinexHeader:
    count = int(event["count"])
    first_byte = event.end() + 1
    lines = content[first_byte : first_byte + count * _RECORD_BYTES].split(b"\n")
    return RinexHeader(b"\n".join(lines[:count]))


def _events(content: Content, body: int) -> list[re.Match[bytes]]:
    """The middle of a long file is searched only if there is an event near one of its ends."""
    size = len(content)
    has_event = _EVENT.search(content, body, body + _END_BYTES) or _EVENT.search(content, max(body, size - _END_BYTES))
    if size > _SEARCHED_WHOLE and not has_event:
        return []
    if content.find(VERSION_LABEL.encode(), body) >= 0 and content.find(END_OF_HEADER, body + 1) >= 0:
        raise InputError("it is several RINEX files in one; give them apart")
    events = list(islice(_EVENT.finditer(content, body), limits.SESSIONS + 1))
    if len(events) > limits.SESSIONS:
        raise InputError(f"its antenna moves or stops over {limits.SESSIONS:,} times, so it is no static survey")
    return events


def _first_and_last_epoch(content: Content, site: _Site, header: RinexHeader) -> tuple[dt.datetime, dt.datetime] | None:
    first = _EPOCH.search(content, site.first_byte, site.last_byte)
    if first is None:
        return None
    last: list[bytes] = []
    until = site.last_byte
    while not last:  # from the end backwards, since a file that broke off may end in any amount of rubbish
        since = max(first.start(), until - _END_BYTES // 8)
        last = _EPOCH.findall(content, since, until)
        until = since + _RECORD_BYTES
    return header.in_utc(first[1].decode().split()), header.in_utc(last[-1].decode().split())


def _names_in(source: str) -> list[str]:
    """What a file's name may call the mark: all of it, its first word, or the start of a standard name."""
    file_name = re.split(r"[\\/]", source)[-1]
    stem = file_name.split(".")[0]
    standard = _STANDARD_NAME.match(file_name)
    return [stem, stem.split("_")[0], *(standard.groups() if standard else ())]


def _mark(records: RinexHeader, names_in_file_name: list[str], marks: Names, source: str, logged: Logged) -> str | None:
    """MARKER NAME; unless that is none of the marks, and MARKER NUMBER or the file's name is one."""
    by_marker = marks.find(records.marker)
    by_number = marks.find(records.marker_number)
    by_file_name = next(filter(None, map(marks.find, names_in_file_name)), None)
    if by_marker and by_file_name not in (None, by_marker):
        logged.warnings.append(
            f"{source}: it is named after {by_file_name}, but its MARKER NAME, which was taken, is {by_marker}"
        )
    if by_marker or not (by_number or by_file_name):
        return records.marker or None
    taken_from = "MARKER NUMBER" if by_number else "name"
    logged.warnings.append(
        f"{source}: its MARKER NAME {shown(records.marker)} is no mark, so {by_number or by_file_name} "
        f"was taken from its {taken_from}"
    )
    return by_number or by_file_name
