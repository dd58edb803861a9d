"""RINEX observation files, plain and compact, written from a list of epochs and events."""

import datetime as dt
from itertools import zip_longest

from pyproj import Transformer

SATELLITES = ["G01", "G07", "G30"]
START = dt.datetime(2027, 3, 15, 8, 0, 18)  # in GPS time, so 08:00 UTC


def record(value, label):
    return f"{value:60}{label}"


def site_records(marker, position):
    xyz = Transformer.from_crs(4979, 4978).transform(*position, 100) if position else (0, 0, 0)
    return [record(marker, "MARKER NAME"), record("".join(f"{axis:14.4f}" for axis in xyz), "APPROX POSITION XYZ")]


def header(version, marker, position, serial, system, satellites, extra):
    types = ("     1    C1", "# / TYPES OF OBSERV") if version < 3 else ("G    1 C1C", "SYS / # / OBS TYPES")
    return [
        record(f"{version:9.2f}{'':11}{'OBSERVATION DATA':20}{satellites}", "RINEX VERSION / TYPE"),
        *site_records(marker, position),
        record(f"{serial:20}ANY", "REC # / TYPE / VERS"),
        record(*types),
        record(f"  2027     3    15     8     0   18.0000000     {system}", "TIME OF FIRST OBS"),
        *extra,
        record("", "END OF HEADER"),
    ]


def epoch_line(version, moment):
    seconds = moment.second + moment.microsecond / 1e6
    if version < 3:
        numbers = "".join(f"{number:3}" for number in moment.timetuple()[1:5])
        return f" {moment:%y}{numbers}{seconds:11.7f}  0{len(SATELLITES):3}{''.join(SATELLITES)}"
    return f"> {moment:%Y %m %d %H %M}{seconds:11.7f}  0{len(SATELLITES):3}"


def event_lines(version, flag, records):
    return [f"{'' if version < 3 else '>':{28 if version < 3 else 31}}{flag}{len(records):3}", *records]


def epochs(minutes, start=START, interval=30):
    return [start + dt.timedelta(seconds=seconds) for seconds in range(0, minutes * 60 + 1, interval)]


def changes(old, new):
    """A blank for each character that stays, and & for one that becomes a blank."""
    pairs = zip_longest(old, new, fillvalue=" ")
    return "".join(" " if before == after else after.replace(" ", "&") for before, after in pairs).rstrip()


def plain_body(version, body):
    lines = []
    for entry in body:
        if isinstance(entry, tuple):
            lines += event_lines(version, *entry)
        else:
            lines.append(epoch_line(version, entry))
            lines += [f"{'' if version < 3 else name}  21000000.125" for name in SATELLITES]
    return lines


def compact_body(version, body):
    lines = []
    previous = ""
    for entry in body:
        if isinstance(entry, tuple):
            line, *records = event_lines(version, *entry)
            lines += [f"&{line[1:]}" if version < 3 else line, *records]
            previous = ""
            continue
        line = epoch_line(version, entry) + ("" if version < 3 else f"{'':6}{''.join(SATELLITES)}")
        lines.append(changes(previous, line) if previous else f"&{line[1:]}" if version < 3 else line)
        lines += ["", *["0" if previous else "3&21000000125"] * len(SATELLITES)]
        previous = line
    return lines


def rinex(
    body, version=3.04, marker="Ford", position=(54.6, -3.1), serial="501", system="GPS", satellites="G", **options
):
    """`body` has the moment of each epoch, and a flag and its records for each event."""
    lines = header(version, marker, position, serial, system, satellites, options.get("extra", []))
    if options.get("compact"):
        first = record(f"{'1.0' if version < 3 else '3.0':20}COMPACT RINEX FORMAT", "CRINEX VERS   / TYPE")
        lines = [first, record("", "CRINEX PROG / DATE"), *lines, *compact_body(version, body)]
    else:
        lines += plain_body(version, body)
    return "".join(line + options.get("newline", "\n") for line in lines).encode()
