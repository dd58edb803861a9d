"""Whatever a file holds, a reader gives a result or an InputError."""

import copy
import io
import json
import os
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from conftest import instance
from hypothesis import given, settings
from hypothesis import strategies as st
from test_import import PAPER_TABLE, POINTS, SECONDS, SESSIONS, STATIONS

import gpsmip
from gpsmip import InputError

ROUNDS = int(os.environ.get("GPSMIP_FUZZ", 150))
SPLICES = [
    "",
    " ",
    "\n",
    "\r",
    "\t",
    '"',
    ",",
    ";",
    "-",
    ".",
    ":",
    "#",
    "0",
    "-1",
    "1e400",
    "9" * 400,
    "nan",
    "inf",
    "null",
    "[]",
    "{}",
    "true",
]
SPLICES += [
    "é",
    "\0",
    "\ufeff",
    "°",
    "S",
    "<",
    "&",
    "=1+1",
    "²",
    "\u0663",
    "1,234",
    "Alpha",
    "x",
    "1e9",
    "99999999999",
    "to",
    "day",
]
POINT = "<Placemark><name>{}</name><Point><coordinates>{},{},0</coordinates></Point></Placemark>"
MARKS = [line.split(",") for line in STATIONS.splitlines()[1:]]
KML = f"<kml><Document>{''.join(POINT.format(n, lon, lat) for n, lat, lon in MARKS)}</Document></kml>"
FEATURES = [
    {"properties": {"name": n}, "geometry": {"type": "Point", "coordinates": [float(x), float(y)]}} for n, y, x in MARKS
]
UTM = "name,zone,e,n\nAlpha,10N,551000.1,4181000.2\nBravo,10N,547000.5,4194000\n007,10N,545000,4175000\n"

SAMPLES = {
    "survey.json": json.dumps(instance("valley")),
    "survey.matrix.json": json.dumps(instance("small/tight-046")),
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
    "stations.gpx": "<gpx>"
    + "".join(f'<wpt lat="{y}" lon="{x}"><name>{n}</name></wpt>' for n, y, x in MARKS)
    + "</gpx>",
    "stations.geojson": json.dumps({"crs": {"properties": {"name": "EPSG:4326"}}, "features": FEATURES}),
    "stations.spaced.txt": "Point ID Lat Lon (W) H\nAlpha 37 46 48.0 122 25 12.0 5\nBravo 37 53 46.3 122 27 43.2 6\n"
    "007 37 43 48.0 122 28 48.0 7\n",
    "stations.split.csv": "Name,Lat,,,Lon,,\n,D,M,N/S,D,M,E/W\nAlpha,37,46.8,N,122,25.2,W\nBravo,37,53.7,N,122,27.7,W\n"
    "007,37,43.8,N,122,28.8,W\n",
    "stations.xml": '<LandXML><Units><Metric linearUnit="meter"/></Units><CoordinateSystem epsgCode="32610"/>'
    + "".join(f'<CgPoint name="{n}">418{i}000 551000</CgPoint>' for i, (n, _, _) in enumerate(MARKS))
    + "</LandXML>",
    "stations.stn": "!#=DNA 3.01 STN\n"
    + "".join(f"{n:20}FFF LLH{37.1 + i / 100:20.4f}{-122.2:20}{5:20}\n" for i, (n, _, _) in enumerate(MARKS)),
    "baselines.msr": f"!#=DNA 3.01 MSR\nG {'Alpha':20}Bravo\n   1.0\nX {'Alpha':20}{'007':20}2\nX {'Bravo':20}007\n",
    "sessions.ticks.csv": "Mark,S1,S2\nAlpha,x,\nBravo,x,x\n007,,x\n",
    "sessions.across.csv": "Crew,Session 1,Session 2\nR1,Alpha,Bravo\nR2,Bravo,007\nDuration,1:30,60\n",
    "sessions.log.csv": "Point,Date,Start,End\nAlpha,1/5/2027,8:00,9:00\nBravo,1/5/2027,8am,1/5/2027 9:30\n",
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
    parts = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts) + 1)
        parts[at : at + rng.choice([0, 1, 1, 1, 2, 9, 200])] = [
            rng.choice([rng.choice(SPLICES), rng.choice(parts or [""])])
        ]
    data = "".join(parts).encode(rng.choice(["utf-8"] * 9 + ["utf-16"]))
    return data if rng.random() < 0.95 else data[: rng.randrange(len(data) + 1)] + b"\xff"


def read(file: Path):
    role, folder = file.name.split(".")[0], file.parent
    if role == "survey":
        return gpsmip.read(file)
    if role == "plan":
        return gpsmip.check(fundy := gpsmip.example("fundy"), gpsmip.read_plan(file, fundy))
    if role == "baselines":
        return gpsmip.design(folder / "good stations.csv", file, receivers=2)
    return gpsmip.import_survey(
        **{"stations": folder / "good stations.csv", "sessions": folder / "good sessions.csv", role: file}
    )


@pytest.fixture
def fuzz(save):
    save("good stations.csv", STATIONS)
    save("good sessions.csv", SESSIONS)

    def run(name, sample, mutate, rounds=ROUNDS):
        read(save(name, sample))
        rng, refused = random.Random(name), 0
        for _ in range(rounds):
            data = mutate(sample, rng)
            try:
                read(save(name, data))
            except InputError:
                refused += 1
            except Exception as error:
                raise AssertionError(data[:1500]) from error
        assert refused > 0

    return run


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_text_files(fuzz, name):
    fuzz(name, SAMPLES[name], mutated)


def mutated_archive(data, rng):
    if rng.random() < 0.2:
        at = rng.randrange(len(data))
        return data[:at] + rng.randbytes(3) + data[at + 3 :]
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        victim = rng.choice([name for name in old.namelist() if re.search("sheet|Strings|kml|workbook", name)])
        for name in old.namelist():
            content = old.read(name)
            if name == victim and rng.random() < 0.3:
                content = mutated(content.decode(), rng)
            elif name == victim:  # change values, but keep the XML sound
                content = re.sub(
                    rb"(?<=>)[^<>]+(?=</)",
                    lambda m: m[0] if rng.random() > 0.08 else rng.choice(SPLICES).encode().replace(b"<", b""),
                    content,
                )
            new.writestr(name, content)
    return out.getvalue()


@pytest.mark.parametrize("name", ["survey.xlsx", "survey.matrix.xlsx", "plan.xlsx", "stations.kmz"])
def test_archives(fuzz, tmp_path, name):
    if name == "stations.kmz":
        with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("doc.kml", KML)
    elif name == "plan.xlsx":
        gpsmip.report(gpsmip.example("fundy"), instance("plans/fundy.observed"), tmp_path / name)
    else:
        gpsmip.save(gpsmip.example("tight-046" if "matrix" in name else "valley"), tmp_path / name)
    fuzz(name, (tmp_path / name).read_bytes(), mutated_archive, ROUNDS // 3)


ATOMS = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=4)
    | st.sampled_from(["A", "S1", "08:00", "\ud800"])
)
VALUES = st.recursive(
    ATOMS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=5,
)


@settings(max_examples=2 * ROUNDS)
@given(st.sampled_from(["valley", "small/tight-046", "small/field-021"]), st.randoms(use_true_random=False), VALUES)
def test_any_value_anywhere_in_a_survey(name, rng, value):
    data = part = copy.deepcopy(instance(name))
    while True:
        key = rng.choice(list(part) if isinstance(part, dict) else range(len(part)))
        if not (isinstance(part[key], dict | list) and part[key] and rng.random() < 0.8):
            break
        part = part[key]
    part[key] = value
    with suppress(InputError):
        survey = gpsmip.Survey.from_dict(data)
        result = gpsmip.solve(survey, "anneal", iterations=20, threads=1)
        assert result.plan is None or gpsmip.check(survey, result.plan).valid


@pytest.mark.parametrize("suffix", [".kml", ".gpx"])
def test_xml_entities_are_never_resolved(save, suffix):
    secret = save("secret.txt", "hidden")
    text = SAMPLES[f"stations{suffix}"].replace("Alpha", "&leak;")
    file = save(f"m{suffix}", f'<!DOCTYPE x [<!ENTITY leak SYSTEM "{secret.as_uri()}">]>{text}')
    with pytest.raises(InputError, match="entities"):
        gpsmip.design(file, receivers=2)


def test_a_workbooks_entities_are_never_resolved(save, tmp_path):
    gpsmip.save(gpsmip.example("valley"), tmp_path / "good.xlsx")
    doctype = f'<!DOCTYPE x [<!ENTITY leak SYSTEM "{save("secret.txt", "hidden").as_uri()}">]>'.encode()
    with zipfile.ZipFile(tmp_path / "good.xlsx") as old, zipfile.ZipFile(tmp_path / "bad.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, doctype + content.replace(b"Valley", b"&leak;") if b"Valley" in content else content)
    with pytest.raises(InputError, match="cannot be read"):
        gpsmip.read(tmp_path / "bad.xlsx")
