"""Known stations and sessions, written in random combinations of forms, come back true or with their doubt."""

import csv
import io
import os
import random
from typing import NamedTuple

import pytest
from openpyxl import Workbook
from pyproj import Transformer

import gpsmip
from gpsmip import InputError

ROUNDS = int(os.environ.get("GPSMIP_FUZZ", 150))
NAMES = [
    ["ALFA", "BRAV", "CHAR", "DELT", "ECHO"],
    ["BM 1", "BM 2", "Old Fort", "CP3", "Trig Point 7"],
    ["101", "102", "0103", "204", "305"],
    ["CP-1", "CP-2", "CP-10", "K-7", "Mühle"],
]
ANGLE_FORMS = ["decimal", "side in heading", "side in column", "packed", "compact", "split"]
ANGLE_FORMS += ["{d} {m} {s} {side}", "{sign}{d}:{m:02}:{s}", "{d}°{m}'{s}\"{side}", "{d} {m} {s}({side})"]
LAYOUTS = ["list", "columns", "occupations", "log", "ticks", "ticks down", "across", "colon", "bare"]
UNTIMED_LAYOUTS = ("ticks", "ticks down", "colon", "bare")
CLOCK_FORMS = ["{h}:{m:02}", "{h:02}.{m:02}", "{h:02}{m:02}", "{h12}:{m:02} {half}", "{h}h{m:02}"]


class Column(NamedTuple):
    title: str
    cells: list[str]
    unit: str = ""  # written after the title, or in a row under it


class TrueSession(NamedTuple):
    id: str
    stations: list[str]
    start: int  # minutes after midnight
    minutes: int


class Trial(NamedTuple):
    fault: str  # refused, misread, or blank
    messages: list[str]


def in_any_case(rng, text):
    return rng.choice([str, str, str.upper, str.lower])(text)


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def sexagesimal(value):
    minutes, seconds = divmod(round(abs(value) * 3600, 4), 60)
    return int(minutes // 60), int(minutes % 60), f"{seconds:.4f}"


def angle_columns(rng, form, title, values, letters):
    """The columns of one axis. `letters` are those of its positive and its negative side."""
    is_negative = values[0] < 0
    side = letters[1] if is_negative else letters[0]
    sign = "-" if is_negative else ""
    parts = [sexagesimal(value) for value in values]
    unsigned = [f"{abs(value):.8f}" for value in values]
    if form == "decimal":
        unit = rng.choice(["", "(deg)", "(dd)", "WGS84", "(°)"])
        return [Column(title, [sign + text for text in unsigned], unit)]
    if form == "side in heading":
        spelt = {"N": "North", "S": "South", "E": "East", "W": "West"}[side]
        title, unit = rng.choice([(title, f"({side})"), (title, f"(deg {side})"), (f"{spelt} {title}", "")])
        return [Column(title, unsigned, unit)]
    if form == "side in column":
        side_title = rng.choice(["/".join(letters), letters, f"{title} hem"])
        return [Column(title, unsigned), Column(side_title, [side] * len(values))]
    if form == "packed":
        return [Column(title, [f"{sign}{d}.{m:02}{s.zfill(7).replace('.', '')}" for d, m, s in parts], "(DD.MMSS)")]
    if form == "compact":
        digits = 3 if letters == "EW" else 2
        return [Column(title, [f"{side}{d:0{digits}}{m:02}{s.zfill(7)}" for d, m, s in parts])]
    if form == "split":
        units = rng.choice([("Deg", "Min", "Sec"), ("D", "M", "S"), ("degrees", "minutes", "seconds")])
        columns = transposed([f"{sign}{d}", str(m), s] for d, m, s in parts)
        return [Column(title, cells, unit) for cells, unit in zip(columns, units, strict=True)]
    return [Column(title, [form.format(d=d, m=m, s=s, side=side, sign=sign) for d, m, s in parts])]


def geographic_axes(rng, lats, lons):
    form = rng.choice(ANGLE_FORMS)
    lat_title, lon_title = rng.choice([("Lat", "Lon"), ("Latitude", "Longitude"), ("Lat", "Long")])
    return [angle_columns(rng, form, lat_title, lats, "NS"), angle_columns(rng, form, lon_title, lons, "EW")]


def utm_axes(rng, lats, lons, zone, *, southern):
    """The columns of each axis, and what to give as --crs."""
    crs = f"EPSG:{(32700 if southern else 32600) + zone}"
    unit, metres = rng.choice([("", 1), ("(m)", 1), ("(ft)", 0.3048), ("(US survey feet)", 1200 / 3937)])
    titles = rng.choice([("Easting", "Northing"), ("E", "N"), ("X", "Y"), ("UTM_E", "UTM_N"), ("East", "North")])
    grid = Transformer.from_crs(4326, crs, always_xy=True).transform(lons, lats)
    axes = []
    for title, values in zip(titles, grid, strict=True):
        axes.append([Column(title, [f"{value / metres:.3f}" for value in values], unit)])
    if rng.random() < 0.3:
        axes[1].append(Column("Zone", [str(zone)] * len(lats)))
        crs = rng.choice([crs, "utm-south" if southern else "utm-north"])
    return axes, crs


def station_columns(rng, names):
    """The columns, the options that they need, and the true latitude and longitude of each station."""
    lat = rng.choice([-1, 1]) * rng.uniform(2, 70)
    lon = rng.choice([-1, 1]) * rng.uniform(2, 170)
    lats = [lat + rng.uniform(-0.4, 0.4) for _ in names]
    lons = [lon + rng.uniform(-0.4, 0.4) for _ in names]
    options = {}
    if rng.random() < 0.65:
        axes = geographic_axes(rng, lats, lons)
    else:
        zone = int((lon + 180) // 6) + 1
        axes, options["crs"] = utm_axes(rng, lats, lons, zone, southern=lat < 0)
    rng.shuffle(axes)
    columns = [Column(rng.choice(["Name", "Station", "Point ID", "STA", "Mark"]), names), *axes[0], *axes[1]]
    if rng.random() < 0.2:
        columns.insert(0, Column("No", [str(number + 1) for number in range(len(names))]))
    if rng.random() < 0.5:
        columns.append(Column(rng.choice(["Height", "Elev", "H"]), [f"{rng.uniform(0, 900):.2f}" for _ in names]))
    if rng.random() < 0.4:
        columns.append(Column(rng.choice(["Code", "Remarks"]), [rng.choice(["IP", "NAIL", "in wall"]) for _ in names]))
    positions = {name: (lat, lon) for name, lat, lon in zip(names, lats, lons, strict=True)}
    return columns, options, positions


def with_decimal_commas(column):
    return column._replace(cells=[cell.replace(".", ",") for cell in column.cells])


def as_rows(rng, columns, *, one_header):
    titles = [column.title for column in columns]
    units = [column.unit for column in columns]
    if one_header or rng.random() < 0.6 or not any(units):
        header = [[in_any_case(rng, f"{column.title} {column.unit}".strip()) for column in columns]]
    else:
        merged_titles = ["" if title in titles[:number] else title for number, title in enumerate(titles)]
        header = [merged_titles, units]
    return header + transposed(column.cells for column in columns)


def random_sessions(rng, names):
    sessions = []
    for number in range(rng.randint(2, 4)):
        stations = rng.sample(names, rng.randint(2, 3))
        minutes = rng.choice([30, 45, 90, 120])
        start = 7 * 60 + 200 * number
        sessions.append(TrueSession(id=f"S{number + 1}", stations=stations, start=start, minutes=minutes))
    return sessions


def session_rows(rng, layout, sessions, names):
    clock_form = rng.choice(CLOCK_FORMS)

    def clock(time):
        hours, minutes = divmod(time, 60)
        return clock_form.format(h=hours, m=minutes, h12=(hours - 1) % 12 + 1, half="am" if hours < 12 else "pm")

    time_titles, time_cells = rng.choice(
        [
            (["Duration"], lambda s: [str(s.minutes)]),
            (["Duration (hrs.)"], lambda s: [f"{s.minutes / 60:g}"]),
            (["Session length (h:mm)"], lambda s: [f"{s.minutes // 60}:{s.minutes % 60:02}"]),
            (["duration (mm:ss)"], lambda s: [f"{s.minutes}:00"]),
            (["Seconds"], lambda s: [str(s.minutes * 60)]),
            (["Start", "End"], lambda s: [clock(s.start), clock(s.start + s.minutes)]),
        ]
    )
    if layout == "list":
        separator = rng.choice(["; ", ", ", " + ", " / ", " ", "-"])
        rows = [[s.id, separator.join(s.stations), *time_cells(s)] for s in sessions]
        return [["Session", "Stations", *time_titles], *rows]
    if layout in ("columns", "across"):
        width = max(len(s.stations) for s in sessions)
        crews = [rng.choice(["Receiver {}", "R{}", "Crew {}"]).format(number + 1) for number in range(width)]
        rows = [["Session", *crews, *time_titles]]
        for s in sessions:
            idle = [""] * (width - len(s.stations))
            rows.append([s.id, *s.stations, *idle, *time_cells(s)])
        return rows if layout == "columns" else transposed(rows)
    if layout == "occupations":
        rows = [[s.id, name, *time_cells(s)] for s in sessions for name in s.stations]
        return [["Session", "Station", *time_titles], *rows]
    if layout == "log":
        rows = []
        for s in sessions:
            for number, name in enumerate(s.stations):  # all but the first start early
                rows.append([name, "2027-03-15", clock(s.start - 5 * number), clock(s.start + s.minutes)])
        return [["Point", "Date", "Start time", "End time"], *rng.sample(rows, len(rows))]
    if layout in ("ticks", "ticks down"):
        tick, blank = rng.choice([("X", ""), ("1", "0"), ("yes", "no"), ("✓", "-")])
        rows = [["", *names]]
        for s in sessions:
            rows.append([s.id, *(tick if name in s.stations else blank for name in names)])
        return rows if layout == "ticks" else transposed(rows)
    if layout == "colon":
        return [[f"Session {number}: {s.stations[0]}", *s.stations[1:]] for number, s in enumerate(sessions, 1)]
    return [[s.id, *s.stations] for s in sessions]


def written(rng, folder, stem, rows, delimiter):
    if rng.random() < 0.2:
        rows = [["Job 2027/14"], [], *rows]
    if delimiter == "xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        file = folder / f"{stem}.xlsx"
        book.save(file)
        return file
    if " " in delimiter:
        text = "".join(delimiter.join(row) + "\n" for row in rows)
    else:
        out = io.StringIO()
        csv.writer(out, delimiter=delimiter).writerows(rows)
        text = out.getvalue()
    file = folder / f"{stem}.csv"
    file.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return file


def trial(seed, folder):
    """Write random files, import them, and compare the survey with the truth."""
    rng = random.Random(seed)
    names = rng.choice(NAMES)
    columns, options, positions = station_columns(rng, names)
    delimiter = rng.choice([",", ",", ";", "\t", "|", " ", "   ", "xlsx"])
    if delimiter == ";" and rng.random() < 0.5:
        columns = [with_decimal_commas(column) for column in columns]
    stations_file = written(rng, folder, "marks", as_rows(rng, columns, one_header=" " in delimiter), delimiter)
    sessions = random_sessions(rng, names)
    layout = rng.choice(LAYOUTS)
    rows = session_rows(rng, layout, sessions, names)
    sessions_file = written(rng, folder, "work", rows, rng.choice([",", ";", "\t", "xlsx"]))
    try:
        draft = gpsmip.import_survey(stations_file, sessions_file, **options)
    except InputError as error:
        return Trial(fault="refused", messages=[str(error)])

    true_stations = [(name, pytest.approx(positions[name], abs=1e-6)) for name in names]
    true_sessions = [(sorted(s.stations), 0 if layout in UNTIMED_LAYOUTS else s.minutes) for s in sessions]
    read_stations = [(s.name, (s.lat, s.lon)) for s in draft.survey.stations]
    read_sessions = [(sorted(s.stations), s.duration) for s in draft.survey.sessions]
    is_true = read_stations == true_stations and read_sessions == true_sessions
    return Trial(fault="" if is_true else "misread", messages=list(draft.warnings))


@pytest.mark.slow
def test_any_combination_of_forms_gives_the_truth_or_its_doubt(tmp_path):
    trials = {seed: trial(seed, tmp_path) for seed in range(2 * ROUNDS)}
    misread = {seed: result.messages for seed, result in trials.items() if result.fault == "misread"}
    assert misread == {}
    refused = {seed: result.messages[0] for seed, result in trials.items() if result.fault == "refused"}
    assert all("; " in message for message in refused.values()), refused  # each gives its mend
    assert len(refused) <= len(trials) / 50, refused
