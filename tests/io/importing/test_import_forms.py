"""Known stations and sessions, written in random combinations of forms, come back true or with their doubt."""

import csv
import io
import os
import random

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


def cased(rng, text):
    return rng.choice([str, str, str.upper, str.lower])(text)


def sexagesimal(value):
    minutes, seconds = divmod(round(abs(value) * 3600, 4), 60)
    return int(minutes // 60), int(minutes % 60), f"{seconds:.4f}"


def angle_columns(rng, form, word, values, letters):
    """Columns as (heading, second heading, cells)."""
    side, sign = letters[values[0] < 0], "-" * (values[0] < 0)
    spelt = {"N": "North", "S": "South", "E": "East", "W": "West"}[side]
    parts = [sexagesimal(value) for value in values]
    plain, width = [f"{abs(value):.8f}" for value in values], 2 + (letters == "EW")
    if form == "decimal":
        return [(word, rng.choice(["", "(deg)", "(dd)", "WGS84", "(°)"]), [sign + text for text in plain])]
    if form == "side in heading":
        return [(*rng.choice([(word, f"({side})"), (word, f"(deg {side})"), (f"{spelt} {word}", "")]), plain)]
    if form == "side in column":
        return [(word, "", plain), (rng.choice(["/".join(letters), letters, f"{word} hem"]), "", [side] * len(plain))]
    if form == "packed":
        return [(word, "(DD.MMSS)", [f"{sign}{d}.{m:02}{s.zfill(7).replace('.', '')}" for d, m, s in parts])]
    if form == "compact":
        return [(word, "", [f"{side}{d:0{width}}{m:02}{s.zfill(7)}" for d, m, s in parts])]
    if form == "split":
        units = rng.choice([("Deg", "Min", "Sec"), ("D", "M", "S"), ("degrees", "minutes", "seconds")])
        return [(word, unit, [f"{sign * (n == 0)}{own[n]}" for own in parts]) for n, unit in enumerate(units)]
    return [(word, "", [form.format(d=d, m=m, s=s, side=side, sign=sign) for d, m, s in parts])]


def station_columns(rng, names):
    lat, lon = rng.choice([-1, 1]) * rng.uniform(2, 70), rng.choice([-1, 1]) * rng.uniform(2, 170)
    lats, lons = ([middle + rng.uniform(-0.4, 0.4) for _ in names] for middle in (lat, lon))
    options = {}
    if rng.random() < 0.65:
        forms = ["decimal", "side in heading", "side in column", "packed", "compact", "split"]
        forms += ["{d} {m} {s} {side}", "{sign}{d}:{m:02}:{s}", "{d}°{m}'{s}\"{side}", "{d} {m} {s}({side})"]
        form, words = rng.choice(forms), rng.choice([("Lat", "Lon"), ("Latitude", "Longitude"), ("Lat", "Long")])
        pair = [angle_columns(rng, form, *each) for each in zip(words, (lats, lons), ("NS", "EW"), strict=True)]
    else:
        zone = int((lon + 180) // 6) + 1
        crs = f"EPSG:{(32700 if lat < 0 else 32600) + zone}"
        unit, metres = rng.choice([("", 1), ("(m)", 1), ("(ft)", 0.3048), ("(US survey feet)", 1200 / 3937)])
        words = rng.choice([("Easting", "Northing"), ("E", "N"), ("X", "Y"), ("UTM_E", "UTM_N"), ("East", "North")])
        grid = Transformer.from_crs(4326, crs, always_xy=True).transform(lons, lats)
        pair = [[(word, unit, [f"{v / metres:.3f}" for v in own])] for word, own in zip(words, grid, strict=True)]
        options["crs"] = crs
        if rng.random() < 0.3:
            pair[1].append(("Zone", "", [str(zone)] * len(names)))
            options["crs"] = rng.choice([crs, "utm-south" if lat < 0 else "utm-north"])
    rng.shuffle(pair)
    columns = [(rng.choice(["Name", "Station", "Point ID", "STA", "Mark"]), "", names), *pair[0], *pair[1]]
    if rng.random() < 0.2:
        columns.insert(0, ("No", "", [str(number + 1) for number in range(len(names))]))
    if rng.random() < 0.5:
        columns.append((rng.choice(["Height", "Elev", "H"]), "", [f"{rng.uniform(0, 900):.2f}" for _ in names]))
    if rng.random() < 0.4:
        columns.append((rng.choice(["Code", "Remarks"]), "", [rng.choice(["IP", "NAIL", "in wall"]) for _ in names]))
    return columns, options, dict(zip(names, zip(lats, lons, strict=True), strict=True))


def as_rows(rng, columns, *, one_header):
    tops, units, cells = zip(*columns, strict=True)
    if one_header or rng.random() < 0.6 or not any(units):
        header = [[cased(rng, f"{top} {unit}".strip()) for top, unit in zip(tops, units, strict=True)]]
    else:
        header = [[top if top not in tops[:n] else "" for n, top in enumerate(tops)], list(units)]
    return header + [list(row) for row in zip(*cells, strict=True)]


def session_rows(rng, sessions, names):
    """The rows, and whether they give durations."""
    ids, width = [f"S{number}" for number in range(1, len(sessions) + 1)], max(len(s) for s, _ in sessions)
    layout = rng.choice(["list", "columns", "occupations", "log", "ticks", "ticks down", "across", "colon", "bare"])
    starts = [7 * 60 + 200 * number for number in range(len(sessions))]
    clock = rng.choice(["{h}:{m:02}", "{h:02}.{m:02}", "{h:02}{m:02}", "{h12}:{m:02} {half}", "{h}h{m:02}"])

    def at(time):
        hours = time // 60
        return clock.format(h=hours, m=time % 60, h12=(hours - 1) % 12 + 1, half="am" if hours < 12 else "pm")

    titles, timing = rng.choice(
        [
            (["Duration"], lambda start, minutes: [str(minutes)]),
            (["Duration (hrs.)"], lambda start, minutes: [f"{minutes / 60:g}"]),
            (["Session length (h:mm)"], lambda start, minutes: [f"{minutes // 60}:{minutes % 60:02}"]),
            (["duration (mm:ss)"], lambda start, minutes: [f"{minutes}:00"]),
            (["Seconds"], lambda start, minutes: [str(minutes * 60)]),
            (["Start", "End"], lambda start, minutes: [at(start), at(start + minutes)]),
        ]
    )
    each = [(i, own, timing(start, minutes)) for i, (own, minutes), start in zip(ids, sessions, starts, strict=True)]
    padded = [[*own, *[""] * (width - len(own))] for _, own, _ in each]
    if layout == "list":
        mark = rng.choice(["; ", ", ", " + ", " / ", " ", "-"])
        return [["Session", "Stations", *titles], *([i, mark.join(own), *time] for i, own, time in each)], True
    if layout in ("columns", "across"):
        crews = [rng.choice(["Receiver {}", "R{}", "Crew {}"]).format(number + 1) for number in range(width)]
        rows = [
            ["Session", *crews, *titles],
            *([i, *row, *time] for (i, _, time), row in zip(each, padded, strict=True)),
        ]
        return rows if layout == "columns" else [list(column) for column in zip(*rows, strict=True)], True
    if layout == "occupations":
        return [["Session", "Station", *titles], *([i, name, *time] for i, own, time in each for name in own)], True
    if layout == "log":
        rows = [
            [name, "2027-03-15", at(start - 5 * late), at(start + minutes)]
            for (own, minutes), start in zip(sessions, starts, strict=True)
            for late, name in enumerate(own)
        ]
        return [["Point", "Date", "Start time", "End time"], *rng.sample(rows, len(rows))], True
    if layout.startswith("ticks"):
        tick, blank = rng.choice([("X", ""), ("1", "0"), ("yes", "no"), ("✓", "-")])
        rows = [["", *names], *([i, *(tick if name in own else blank for name in names)] for i, own, _ in each)]
        return rows if layout == "ticks" else [list(column) for column in zip(*rows, strict=True)], False
    return [[f"Session {i[1:]}: {own[0]}", *own[1:]] if layout == "colon" else [i, *own] for i, own, _ in each], False


def written(rng, folder, stem, rows, delimiter):
    rows = [["Job 2027/14"], [], *rows] if rng.random() < 0.2 else rows
    if delimiter == "xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file := folder / f"{stem}.xlsx")
        return file
    if " " in delimiter:
        text = "".join(delimiter.join(row) + "\n" for row in rows)
    else:
        csv.writer(out := io.StringIO(), delimiter=delimiter).writerows(rows)
        text = out.getvalue()
    (file := folder / f"{stem}.csv").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return file


def trial(seed, folder):
    """What went wrong, if anything, and the doubts that were raised."""
    rng = random.Random(seed)
    names = rng.choice(NAMES)
    columns, options, truth = station_columns(rng, names)
    delimiter = rng.choice([",", ",", ";", "\t", "|", " ", "   ", "xlsx"])
    if delimiter == ";" and rng.random() < 0.5:
        columns = [(top, unit, [cell.replace(".", ",") for cell in cells]) for top, unit, cells in columns]
    stations = written(rng, folder, "marks", as_rows(rng, columns, one_header=" " in delimiter), delimiter)
    sessions = [(rng.sample(names, rng.randint(2, 3)), rng.choice([30, 45, 90, 120])) for _ in range(rng.randint(2, 4))]
    rows, timed = session_rows(rng, sessions, names)
    try:
        draft = gpsmip.import_survey(
            stations, written(rng, folder, "work", rows, rng.choice([*",;\t", "xlsx"])), **options
        )
    except InputError as error:
        return "refused", [str(error)]
    survey = draft.survey
    placed = [s.name for s in survey.stations] == names and all(
        (s.lat, s.lon) == pytest.approx(truth[s.name], abs=1e-6) for s in survey.stations
    )
    listed = [(sorted(s.stations), s.duration) for s in survey.sessions] == [
        (sorted(s), m * timed) for s, m in sessions
    ]
    return "" if placed and listed else "misread", draft.warnings


def test_any_combination_of_forms_gives_the_truth_or_its_doubt(tmp_path):
    outcomes = {seed: trial(seed, tmp_path) for seed in range(2 * ROUNDS)}
    assert {seed: doubts for seed, (fault, doubts) in outcomes.items() if fault == "misread"} == {}
    refused = {seed: doubts[0] for seed, (fault, doubts) in outcomes.items() if fault}
    assert all("; " in message for message in refused.values()) and len(refused) <= len(outcomes) / 50, refused
