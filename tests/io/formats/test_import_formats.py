"""LandXML, DynAdjust, GIS files, and the formats that are refused by name."""

import struct
import sys
import zipfile

import numpy as np
import pytest
from pyogrio import raw
from pyproj import Transformer
from test_import_stations import MARKS, assert_marks, stations

import gpsmip
from gpsmip import InputError


def projected(crs):
    return [(name, *Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat, 0)) for name, lat, lon in MARKS]


def landxml(points, head):
    body = "".join(f'<CgPoint name="{name}" code="IP">{y} {x} 5</CgPoint>' for name, x, y, _ in points)
    return f'<LandXML>{head}<CgPoints>{body}</CgPoints><CgPoints><CgPoint pntRef="Mühle"/></CgPoints></LandXML>'


def test_landxml_keeps_its_unit_and_system(save):
    feet = [(name, x / 0.3048, y / 0.3048, 0) for name, x, y, _ in projected(32755)]
    head = '<Units><Imperial linearUnit="foot"/></Units>'
    assert_marks(save("m.xml", landxml(feet, head + '<CoordinateSystem epsgCode="32755"/>')))
    assert_marks(file := save("m.xml", landxml(feet, head)), crs="EPSG:32755")
    assert stations(file)[0][0][1:] == pytest.approx(projected(32755)[0][1:3])


STATIONS = [
    ("046006", "LLH", "-36.3407500000", "145.5928500000", "10.0", ""),
    ("Mühle", "UTM", *(f"{value:.4f}" for value in projected(32755)[1][1:]), "55"),
    ("Trig Point", "XYZ", *(f"{value:.4f}" for value in projected(4978)[2][1:]), ""),
]
DNA_STATIONS = "!#=DNA 3.01 STN\n* a comment\n" + "".join(
    f"{name:20}FFF {kind}{a:>20}{b:>20}{c:>20}{zone:>3} 12 Long Road\n" for name, kind, a, b, c, zone in STATIONS
)
DYNAML_STATIONS = "<DnaXmlFormat>{}</DnaXmlFormat>".format(
    "".join(
        f"<DnaStation><Name>{name}</Name><Type>{kind}</Type><StationCoord><XAxis>{a}</XAxis><YAxis>{b}</YAxis>"
        f"<Height>{c}</Height><HemisphereZone>{zone}</HemisphereZone></StationCoord></DnaStation>"
        for name, kind, a, b, c, zone in STATIONS
    )
)
A, B, C = (mark[0] for mark in MARKS)
VECTOR = f"{'':62}{1.5:20}\n" * 3
DNA_BASELINES = (
    f"!#=DNA 3.01 MSR\nG {A:20}{B:20}\n{VECTOR}G*{A:20}{C:20}\n{VECTOR}S {A:20}{C:20}\n"
    f"X {C:20}{A:20}{2:<20}\n{VECTOR}X {C:20}{B:20}\n{VECTOR}"
)
DYNAML_BASELINES = "<DnaXmlFormat>{}</DnaXmlFormat>".format(
    "".join(
        f"<DnaMeasurement><Type>{kind}</Type><Ignore>{flag}</Ignore>"
        + "".join(f"<First>{one}</First><Second>{other}</Second>" for one, other in pairs)
        + "</DnaMeasurement>"
        for kind, flag, pairs in [
            ("G", "", [(A, B)]),
            ("G", "*", [(A, C)]),
            ("S", "", [(A, C)]),
            ("X", "", [(C, A), (C, B)]),
        ]
    )
)


@pytest.mark.parametrize(
    "files", [{"n.stn": DNA_STATIONS, "n.msr": DNA_BASELINES}, {"s.xml": DYNAML_STATIONS, "m.xml": DYNAML_BASELINES}]
)
def test_dynadjust(save, files):
    marks, baselines = (save(name, content) for name, content in files.items())
    assert_marks(marks)
    draft = gpsmip.import_survey(marks, baselines)
    assert [session.baselines for session in draft.survey.sessions] == [((A, B),), ((C, A), (C, B))]
    assert "left out 2 measurements: 1 marked as ignored and 1 of type S" in "".join(draft.notes) and not draft.warnings
    assert sum(len(s.baselines) for s in gpsmip.design(marks, baselines, receivers=2).survey.sessions) == 3
    with pytest.raises(InputError, match="as --baselines"):
        stations(baselines)
    with pytest.raises(InputError, match="as --stations"):
        gpsmip.import_survey(marks, marks)


def write_layer(path, crs, **more):
    points = projected(crs or 32755)
    shapes = np.array([struct.pack("<BIddd", 1, 1001, x, y, z) for _, x, y, z in points], object)
    fields = [np.array([7, 8, 9]), np.array([point[0] for point in points], object)]
    raw.write(path, shapes, fields, ["ELEV", "STN"], geometry_type="Point Z", crs=crs and f"EPSG:{crs}", **more)
    return path


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_gis_files_plain_and_zipped(tmp_path, suffix):
    assert_marks(write_layer(tmp_path / f"m{suffix}", 32755))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in tmp_path.glob("m.*"):
            archive.write(file, f"job/{file.name}")
    assert_marks(tmp_path / "all.zip")
    assert stations(tmp_path / "all.zip", columns="name=ELEV")[0][0][0] == "7"
    assert_marks(bare := write_layer(tmp_path / f"bare{suffix}", None), crs="EPSG:32755")
    assert stations(bare)[0][0][1:] == pytest.approx(projected(32755)[0][1:3])


def test_a_layer_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("gpsmip.model.limits.FEATURES", 2)
    with pytest.raises(InputError, match=r"m\.gpkg: it has more features than the limit of 2;"):
        stations(write_layer(tmp_path / "m.gpkg", 32755))


def test_a_layer_is_chosen_by_name(tmp_path):
    for layer, crs in (("old", 4326), ("new", 32755)):
        file = write_layer(tmp_path / "m.gpkg", crs, layer=layer)
    with pytest.raises(InputError, match="layers 'old' and 'new'; choose one with --layer"):
        stations(file)
    assert_marks(file, layer="Old")


def test_gis_files_that_cannot_be_read(tmp_path, save, monkeypatch):
    file = write_layer(tmp_path / "m.shp", 4326)
    (tmp_path / "m.dbf").unlink()
    with pytest.raises(InputError, match=r"needs its \.dbf beside it"):
        stations(file)
    with pytest.raises(InputError, match="not a GeoPackage"):
        stations(save("m.gpkg", "name,lat,lon"))
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"gpsmip\[gis\]"):
        stations(file)


@pytest.mark.parametrize(
    ("name", "content", "called"),
    [
        ("a.txt", "%=SNX 2.02 AUS\n+SITE/ID\n", "SINEX"),
        ("alfa0010.24o", f"{'     3.04           OBSERVATION DATA    M':60}RINEX VERSION / TYPE\n", "RINEX"),
        ("a.txt", "  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "DXF"),
        ("a.dwg", "AC1032\0\0", "DWG"),
        ("a.xml", "<?xml version='1.0'?><JOBFile/>", "Trimble"),
        ("a.xml", "<osm/>", "'osm' XML"),
        ("a.dbf", "\3", "shapefile"),
    ],
)
def test_other_formats_are_refused_by_name(save, name, content, called):
    marks = save("m.csv", "name,x,y\nA,1,1\n")
    for sources in ((save(name, content), marks), (marks, save(name, content))):
        with pytest.raises(InputError, match=f"{name}: this is .*{called}"):
            gpsmip.import_survey(*sources)
