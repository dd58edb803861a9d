"""Sound files of every kind, and ways to damage them.

For a long run on Linux, under caps on memory and time: python tests/fuzzing.py SECONDS SEED [ROLE]...
A role, such as logged, is the first word of the names of some samples. With none, all are damaged.
"""

import bz2
import datetime as dt
import gzip
import io
import json
import random
import re
import signal
import sys
import tempfile
import time
import warnings
import zipfile
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path

import ncompress
from conftest import ROOT, SESSIONS, STATIONS, instance
from rinex_files import START, epochs, rinex, site_records
from sample_tables import PAPER_TABLE, POINTS, SECONDS, UNDER_WAY

import gpsmip
from gpsmip import InputError
from gpsmip.io.importing.camp_options import parse_break, parse_hotels
from gpsmip.io.occupations import read_occupations
from gpsmip.io.tables.angles import parse_angle
from gpsmip.io.tables.moments import parse_moment
from gpsmip.io.tables.table import Table
from gpsmip.io.tables.times import parse_days, parse_window
from gpsmip.model.quantities import parse_minutes, parse_time_of_day

MOST_BYTES = 2**31  # of memory, for the whole run
MOST_SECONDS = 5  # for one file
AXES = ("latitude", "longitude")
# What is put in place of a word.
SPLICES = ["", " ", "\n", "\r", "\t", "\0", "\ufeff", "\u0663", *'",;-.:#0é°S<&²x@=']
SPLICES += ["-1", "1e400", "nan", "inf", "null", "[]", "{}", "true", "=1+1", "1,234", "Alpha", "1e9"]
SPLICES += ["99999999999", "to", "day", "9" * 400]
MARKS = [line.split(",") for line in STATIONS.splitlines()[1:]]


def for_each_mark(template):
    """The template filled in for each station. `number` counts from 0, and `spaced_lat` goes up with it."""
    parts = [
        template.format(name=name, lat=lat, lon=lon, number=number, spaced_lat=37.1 + number / 100)
        for number, (name, lat, lon) in enumerate(MARKS)
    ]
    return "".join(parts)


PLACEMARKS = for_each_mark(
    "<Placemark><name>{name}</name><Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>"
)
KML = f"<kml><Document>{PLACEMARKS}</Document></kml>"
WAYPOINTS = for_each_mark('<wpt lat="{lat}" lon="{lon}"><name>{name}</name></wpt>')
DYNAML_STATIONS = for_each_mark(
    "<DnaStation><Name>{name}</Name><Type>LLH</Type>"
    "<StationCoord><XAxis>{spaced_lat:.4f}</XAxis><YAxis>-122.2</YAxis><Height>5</Height></StationCoord></DnaStation>"
)
DNA_STATIONS = for_each_mark("{name:20}FFF LLH{spaced_lat:20.4f}" + f"{-122.2:20}{5:20}\n")
DNA_VECTORS = for_each_mark(
    f"G {{name:20}}{'Hub':40}{10:10}{1:10}{1:10}{2:10}\n"
    f"{'':62}{{number:17}}001{1e-5:20}\n{2000:82}{-1e-6:20}{2e-5:20}\n{900:82}{1e-6:20}{0:20}{3e-5:20}\n"
)
DYNAML_VECTORS = for_each_mark(
    "<DnaMeasurement><Type>G</Type><First>{name}</First><Second>Hub</Second><Vscale>10</Vscale><GPSBaseline>"
    "<X>{number}001</X><Y>2000</Y><Z>900</Z><SigmaXX>1e-5</SigmaXX><SigmaXY>-1e-6</SigmaXY><SigmaXZ>0</SigmaXZ>"
    "<SigmaYY>2e-5</SigmaYY><SigmaYZ>0</SigmaYZ><SigmaZZ>3e-5</SigmaZZ></GPSBaseline></DnaMeasurement>"
)
LANDXML_POINTS = for_each_mark('<CgPoint name="{name}">418{number}000 551000</CgPoint>')
FEATURES = [
    {"properties": {"name": name}, "geometry": {"type": "Point", "coordinates": [float(lon), float(lat)]}}
    for name, lat, lon in MARKS
]
UTM = "name,zone,e,n\nAlpha,10N,551000.1,4181000.2\nBravo,10N,547000.5,4194000\n007,10N,545000,4175000\n"
FIXTURES = ROOT / "tests/fixtures/format-1"
STOP_AND_GO = [START, (2, []), (3, site_records("Bravo", (37.9, -122.5))), *epochs(1, START + dt.timedelta(hours=1))]
ZONED_LOG = (
    "Mark,Year,DOY,Start (h),End,Time zone\nAlpha,2027,121,8.5,2027-05-01T11:00:00.0+02:00,Europe/Oslo\n"
    "Bravo,,'',9,2027 121 10 00 00,UTC+2\n"
)
# A day's work on the survey of `STATIONS` and `SESSIONS`, for `record`.
DAY_LOG = (
    "Station,Receiver,Date,Start,End\nAlpha,R1,2027-03-15,9:00,10:00\nBravo,R2,2027-03-15,9:00,12:00\n"
    "007,R1,2027-03-15,11:00,12:00\n"
)
DAY_VISITS = [
    {"id": "S1", "receivers": {"R1": "Alpha", "R2": "Bravo"}, "start": "09:00", "end": "10:00"},
    {"id": "S2", "receivers": {"R1": "007", "R2": "Bravo"}, "start": "11:00", "end": "12:00"},
]
DAY_PLAN = {
    "days": [{"day": 1, "sessions": DAY_VISITS, "break": {"start": "10:00", "end": "10:30"}}],
    "overrides": {"day_length": 600, "done": []},
}
PACKERS = {"logged.gz": gzip.compress, "logged.bz2": bz2.compress, "logged.Z": ncompress.compress}

# The first word of a file's name says what it is read as.
WORKBOOK_EXAMPLES = {"survey.xlsx": "valley", "survey.matrix.xlsx": "tight-046", "survey.hotels.xlsx": "uplands"}
ARCHIVES = [*WORKBOOK_EXAMPLES, "survey.under-way.xlsx", "plan.xlsx", *PACKERS, "logged.zip", "stations.kmz"]
SAMPLES = {
    "survey.json": json.dumps(instance("valley")),
    "survey.matrix.json": json.dumps(instance("small/tight-046")),
    "survey.hotels.json": json.dumps(instance("uplands")),
    "survey.specification.json": (FIXTURES / "specification.json").read_text("utf-8"),
    "camp.json": (FIXTURES / "hotels.plan.json").read_text("utf-8"),
    "camp.csv": (FIXTURES / "hotels.plan.csv").read_text("utf-8"),
    "stations.dynaml.xml": f"<DnaXmlFormat>{DYNAML_STATIONS}</DnaXmlFormat>",
    "baselines.xml": "<DnaXmlFormat><DnaMeasurement><Type>X</Type><Ignore/><First>Alpha</First><Second>Bravo</Second>"
    "<First>Bravo</First><Second>007</Second></DnaMeasurement></DnaXmlFormat>",
    "angles.txt": "37°46'48.5\"N|N 37 46.8|-37:46:48|37d46m48s|374648.5S|37,78",
    "times.txt": "8am|08.30|0830|8:30 pm|1h30|1:30:00|90 min|9-12|1-3, 5|2027-05-01 08:00|1/5/2027 9:30|0830Z",
    "options.txt": "Bravo=90|Inn=90@37.7,-122.3|45@11:30-14:00,during=90|8am",
    "survey.tsp": (
        "NAME: t\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 1.5 2\n3 4 1\nEOF"
    ),
    "survey.atsp": (
        "TYPE: ATSP\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: "
        "FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1\n2 0"
    ),
    "plan.json": json.dumps(
        instance("plans/fundy.observed") | {"overrides": {"receivers": 2, "done": []}, "bound": 296}
    ),
    "plan.csv": PAPER_TABLE,
    "plan.own.csv": 'Day,Session,Start,End,Cost,R1,R2,Overrides\n1,2-3,08:30,08:30,30,2,3,"{""day_cost"": 5}"\n',
    "stations.csv": STATIONS,
    "stations.dms.csv": (
        "id;lat;lon;permanent\nAlpha;37°46'48\"N;122 25 12 W;no\nBravo;37,8962;-122,462;\n007;37:43:48;-122:28:48;yes\n"
    ),
    "stations.utm.csv": UTM,
    "stations.grid.csv": "name,x,y,z\nAlpha,100.5,200.25,3\nBravo,900,250,4\n007,400,800,5\n",
    "stations.ecef.csv": (
        "Alpha,-2706000.1,-4260000.2,3886000.3\nBravo,-2705000,-4252000,3896000\n007,-2712000,-4260000,3882000\n"
    ),
    "stations.txt": "# marks\nAlpha 37.7800 -122.4200 on the hill\nBravo 37.8962 -122.4620\n007 37.7300 -122.4800\n",
    "stations.kml": KML,
    "stations.gpx": f"<gpx>{WAYPOINTS}</gpx>",
    "stations.geojson": json.dumps({"crs": {"properties": {"name": "EPSG:4326"}}, "features": FEATURES}),
    "stations.spaced.txt": "Point ID Lat Lon (W) H\nAlpha 37 46 48.0 122 25 12.0 5\nBravo 37 53 46.3 122 27 43.2 6\n"
    "007 37 43 48.0 122 28 48.0 7\n",
    "stations.split.csv": "Name,Lat,,,Lon,,\n,D,M,N/S,D,M,E/W\nAlpha,37,46.8,N,122,25.2,W\nBravo,37,53.7,N,122,27.7,W\n"
    "007,37,43.8,N,122,28.8,W\n",
    "stations.xml": '<LandXML><Units><Metric linearUnit="meter"/></Units><CoordinateSystem epsgCode="32610"/>'
    f"{LANDXML_POINTS}</LandXML>",
    "stations.stn": f"!#=DNA 3.01 STN\n{DNA_STATIONS}",
    "baselines.msr": f"!#=DNA 3.01 MSR\nG {'Alpha':20}Bravo\n   1.0\nX {'Alpha':20}{'007':20}2\nX {'Bravo':20}007\n",
    "calibration.msr": f"!#=DNA 3.01 MSR\n{DNA_VECTORS}",
    "calibration.xml": f"<DnaXmlFormat>{DYNAML_VECTORS}</DnaXmlFormat>",
    "calibration.csv": "Length (m),Sigma E,Sigma N (mm),Sigma U (m)\n2000,3,2.5,0.008\n31000,9,7,0.021\n",
    "sessions.ticks.csv": "Mark,S1,S2\nAlpha,x,\nBravo,x,x\n007,,x\n",
    "sessions.across.csv": "Crew,Session 1,Session 2\nR1,Alpha,Bravo\nR2,Bravo,007\nDuration,1:30,60\n",
    "sessions.log.csv": "Point,Date,Start,End\nAlpha,1/5/2027,8:00,9:00\nBravo,1/5/2027,8am,1/5/2027 9:30\n",
    "sessions.zones.csv": ZONED_LOG,
    "logged.csv": ZONED_LOG,
    "logged.27o": rinex(STOP_AND_GO, 2.11).decode(),
    "logged.27d": rinex(STOP_AND_GO, 2.11, compact=True).decode(),
    "logged.rnx": rinex(STOP_AND_GO, 4.01).decode(),
    "logged.crx": rinex(STOP_AND_GO, 3.04, compact=True).decode(),
    "recorded.csv": DAY_LOG,
    "recorded.rnx": rinex([*epochs(2), *STOP_AND_GO[1:]], 3.04, marker="Alpha").decode(),
    "followed.json": json.dumps(DAY_PLAN),
    "mended.json": json.dumps(UNDER_WAY),
    "sessions.csv": (
        "id,stations,duration,window,days,done,different days\n"
        "S1,Alpha;Bravo,1h30,9:00-12:00,1-3,no,a\nS2,007,45,,,,a\n"
    ),
    "sessions.long.csv": "day,session,station\n1,A,Alpha\n1,A,Bravo\n2,A,007\n",
    "sessions.bare.csv": "S1,Alpha,Bravo\nS2,Bravo,007\n",
    "baselines.csv": "from,to\nAlpha,Bravo\nBravo,007\n",
    "travel.csv": ",Alpha,Bravo,007\nAlpha,0,90,20\nBravo,1:00,0,x\n007,20,30,0\n",
    "travel.list.csv": "from,to,minutes,cost\nAlpha,Bravo,90,1\nAlpha,007,20,2\n007,Bravo,30,3\n",
    "travel.json": json.dumps(
        {"code": "Ok", "durations": SECONDS, "sources": [{"location": point} for point in POINTS]}
    ),
    "travel.valhalla.json": json.dumps({"sources_to_targets": [[{"time": time} for time in row] for row in SECONDS]}),
}


def mutated(text, rng):
    """The text with a few runs of words replaced, as bytes, which are now and then cut short."""
    words = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(words) + 1)
        foreign_word = rng.choice(SPLICES)
        own_word = rng.choice(words or [""])
        replacement = rng.choice([foreign_word, own_word])
        length = rng.choice([0, 1, 1, 1, 2, 9, 200])
        words[start : start + length] = [replacement]
    encoding = rng.choice(["utf-8"] * 9 + ["utf-16"])
    data = "".join(words).encode(encoding)
    if rng.random() < 0.95:
        return data
    return data[: rng.randrange(len(data) + 1)] + b"\xff"


def mutated_bytes(data, rng):
    """Three bytes overwritten, and now and then all after them lost."""
    start = rng.randrange(len(data))
    return data[:start] + rng.randbytes(3) + (data[start + 3 :] if rng.random() < 0.8 else b"")


def mutated_archive(data, rng):
    """A zip file with three bytes overwritten, or with one of its members damaged."""
    if rng.random() < 0.2:
        return mutated_bytes(data, rng)
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        victim = rng.choice([name for name in old.namelist() if re.search("sheet|Strings|kml|crx|workbook", name)])
        for name in old.namelist():
            content = old.read(name)
            if name == victim and rng.random() < 0.3:
                content = mutated(content.decode(), rng)
            elif name == victim:
                content = with_mutated_values(content, rng)
            new.writestr(name, content)
    return out.getvalue()


def with_mutated_values(xml, rng):
    """Change the text of some elements, and leave the tags as they are."""

    def replacement(match):
        if rng.random() > 0.08:
            return match[0]
        return rng.choice(SPLICES).encode().replace(b"<", b"")

    return re.sub(rb"(?<=>)[^<>]+(?=</)", replacement, xml)


def read(file: Path):
    """Use the file as its name says, beside sound files for the other roles."""
    role = file.name.split(".")[0]
    if role == "survey":
        return gpsmip.read(file)
    if role == "mended":
        return gpsmip.record(gpsmip.read(file), destroyed=UNDER_WAY["sessions"][-1]["stations"][0])
    if role in ("plan", "camp"):
        survey = gpsmip.example("fundy") if role == "plan" else gpsmip.read(FIXTURES / "hotels.json")
        return gpsmip.check(survey, gpsmip.read_plan(file, survey))
    if role == "logged":
        logged = read_occupations([file], marks=[name for name, _, _ in MARKS])
        if logged.unused:
            raise InputError(logged.unused[0].reason)
        return logged
    if role in ("angles", "times", "options"):
        return read_typed(role, file.read_bytes().decode(errors="replace").split("|"))
    files = {"stations": file.parent / "good stations.csv", "sessions": file.parent / "good sessions.csv"}
    if role in ("recorded", "followed"):
        return record_day(gpsmip.import_survey(**files, duration=60, day_length=600, max_days=3).survey, role, file)
    if role == "baselines":
        return gpsmip.design(files["stations"], file, receivers=2, time_limit=0.01)
    if role == "calibration":
        return gpsmip.import_survey(**files, calibrate=file)
    files[role] = file
    return gpsmip.import_survey(**files)


def record_day(survey, role, file):
    """What a reader lets through must be safe for `record` too. A file that it cannot use counts as refused."""
    if role == "followed":
        return gpsmip.record(survey, plan=file, through="S1", failed="S1:Alpha")
    draft = gpsmip.record(survey, file, start_date="2027-03-15", timezone="Europe/Dublin")
    if any(warning.startswith(f"not used: {file}:") for warning in draft.warnings):
        raise InputError("not used")
    return draft


def read_typed(role, texts):
    """Each text goes to every parser of its kind."""
    forms = ("", "packed", "ddmmss", "ddmm")
    number = Table.of("t", [(1, texts)]).number
    parsers = {
        "angles": [partial(parse_angle, axis=axis, number=number, form=form) for axis in AXES for form in forms],
        "times": [parse_minutes, parse_time_of_day, parse_days, parse_moment, lambda text: parse_window(text, text)],
        "options": [parse_hotels, parse_break],
    }
    for parse, text in product(parsers[role], texts):
        with suppress(InputError):
            parse(text)


def sample(name, folder):
    """A sound file's content, and the function that damages it."""
    (folder / "good stations.csv").write_text(STATIONS)
    (folder / "good sessions.csv").write_text(SESSIONS)
    if name in SAMPLES:
        return SAMPLES[name], mutated
    if name in PACKERS:
        return PACKERS[name](SAMPLES["logged.crx"].encode()), mutated_bytes
    file = folder / name
    if name == "stations.kmz":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("doc.kml", KML)
    elif name == "survey.under-way.xlsx":
        gpsmip.save(gpsmip.Survey.from_dict(UNDER_WAY), file)
    elif name == "logged.zip":
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.crx", SAMPLES["logged.crx"])
    elif name == "plan.xlsx":
        gpsmip.report(gpsmip.example("fundy"), instance("plans/fundy.observed"), file)
    else:
        gpsmip.save(gpsmip.example(WORKBOOK_EXAMPLES[name]), file)
    return file.read_bytes(), mutated_archive


def is_refused(file, data):
    file.write_bytes(data.encode() if isinstance(data, str) else data)
    try:
        read(file)
    except InputError:
        return True
    return False


def main(seconds, seed, roles):
    """Damage every sample in turn until the time is up. A file that raises anything but InputError is kept."""
    import resource

    def too_slow(*_):
        raise KeyboardInterrupt("too slow")  # no reader catches this

    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    signal.signal(signal.SIGPROF, too_slow)
    warnings.simplefilter("error", RuntimeWarning)
    folder = Path(tempfile.mkdtemp())
    rng = random.Random(seed)
    samples = {name: sample(name, folder) for name in [*SAMPLES, *ARCHIVES] if name.startswith(roles)}
    assert not any(is_refused(folder / name, data) for name, (data, _) in samples.items())

    count = 0
    faults = 0
    slowest = 0
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        for name, (data, mutate) in samples.items():
            damaged = mutate(data, rng)
            count += 1
            signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
            try:
                is_refused(folder / name, damaged)
            except BaseException as error:
                faults += 1
                kept = (folder / name).rename(folder / f"{count} {name}")
                print(kept, repr(error)[:200], flush=True)
            seconds_left, _ = signal.setitimer(signal.ITIMER_PROF, 0)
            slowest = max(slowest, MOST_SECONDS - seconds_left)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    print(f"{count:,} inputs, {faults} faults; the slowest took {slowest:.1f} s; {megabytes:.0f} MB at most")
    return faults > 0


if __name__ == "__main__":
    seconds, seed, *roles = sys.argv[1:]
    sys.exit(main(int(seconds), int(seed), tuple(roles) or ""))
