"""LandXML, DynAdjust, GIS files, and the formats that are refused by name."""

import struct
import sys
import zipfile

import numpy as np
import pytest
from pyogrio import raw
from station_lists import MARKS, assert_marks, projected, read_list

import gpsmip
from gpsmip import InputError

UTM_55_SOUTH = 32755
GEOCENTRIC = 4978


def assert_on_local_grid(file):
    """Assert that a file of UTM coordinates that names no system is read as plain metres."""
    first = projected(UTM_55_SOUTH)[0]
    assert read_list(file).positions[0] == pytest.approx((first.x, first.y))


def landxml(points, head):
    body = "".join(f'<CgPoint name="{name}" code="IP">{y} {x} 5</CgPoint>' for name, x, y, _ in points)
    return f'<LandXML>{head}<CgPoints>{body}</CgPoints><CgPoints><CgPoint pntRef="Mühle"/></CgPoints></LandXML>'


def test_landxml_keeps_its_unit_and_system(save):
    feet = [(name, x / 0.3048, y / 0.3048, 0) for name, x, y, _ in projected(UTM_55_SOUTH)]
    head = '<Units><Imperial linearUnit="foot"/></Units>'
    assert_marks(save("m.xml", landxml(feet, head + '<CoordinateSystem epsgCode="32755"/>')))
    without_system = save("m.xml", landxml(feet, head))
    assert_marks(without_system, crs="EPSG:32755")
    assert_on_local_grid(without_system)


def coordinates_as_text(mark):
    return f"{mark.x:.4f}", f"{mark.y:.4f}", f"{mark.z:.4f}"


# Name, type of coordinates, their three values, and zone.
STATIONS = [
    ("046006", "LLH", ("-36.3407500000", "145.5928500000", "10.0"), ""),
    ("Mühle", "UTM", coordinates_as_text(projected(UTM_55_SOUTH)[1]), "55"),
    ("Trig Point", "XYZ", coordinates_as_text(projected(GEOCENTRIC)[2]), ""),
]
DNA_STATIONS = "!#=DNA 3.01 STN\n* a comment\n" + "".join(
    f"{name:20}FFF {kind}{x:>20}{y:>20}{z:>20}{zone:>3} 12 Long Road\n" for name, kind, (x, y, z), zone in STATIONS
)


def dynaml(*elements):
    return f"<DnaXmlFormat>{''.join(elements)}</DnaXmlFormat>"


def dynaml_station(name, kind, coordinates, zone):
    x, y, z = coordinates
    return (
        f"<DnaStation><Name>{name}</Name><Type>{kind}</Type><StationCoord><XAxis>{x}</XAxis><YAxis>{y}</YAxis>"
        f"<Height>{z}</Height><HemisphereZone>{zone}</HemisphereZone></StationCoord></DnaStation>"
    )


def dynaml_measurement(kind, pairs, ignore=""):
    ends = "".join(f"<First>{first}</First><Second>{second}</Second>" for first, second in pairs)
    return f"<DnaMeasurement><Type>{kind}</Type><Ignore>{ignore}</Ignore>{ends}</DnaMeasurement>"


DYNAML_STATIONS = dynaml(*(dynaml_station(*station) for station in STATIONS))
A, B, C = (mark.name for mark in MARKS)
VECTOR = f"{'':62}{1.5:20}\n" * 3
DNA_BASELINES = (
    f"!#=DNA 3.01 MSR\nG {A:20}{B:20}\n{VECTOR}G*{A:20}{C:20}\n{VECTOR}S {A:20}{C:20}\n"
    f"X {C:20}{A:20}{2:<20}\n{VECTOR}X {C:20}{B:20}\n{VECTOR}"
)
DYNAML_BASELINES = dynaml(
    dynaml_measurement("G", [(A, B)]),
    dynaml_measurement("G", [(A, C)], ignore="*"),
    dynaml_measurement("S", [(A, C)]),
    dynaml_measurement("X", [(C, A), (C, B)]),
)


@pytest.mark.parametrize(
    "files", [{"n.stn": DNA_STATIONS, "n.msr": DNA_BASELINES}, {"s.xml": DYNAML_STATIONS, "m.xml": DYNAML_BASELINES}]
)
def test_dynadjust(save, files):
    marks, baselines = (save(name, content) for name, content in files.items())
    assert_marks(marks)
    draft = gpsmip.import_survey(marks, baselines)
    assert [session.baselines for session in draft.survey.sessions] == [((A, B),), ((C, A), (C, B))]
    assert "left out 2 measurements: 1 marked as ignored and 1 of type S" in "".join(draft.notes)
    assert not draft.warnings
    designed = gpsmip.design(marks, baselines, receivers=2).survey
    assert sum(len(session.baselines) for session in designed.sessions) == 3
    with pytest.raises(InputError, match="as --baselines"):
        read_list(baselines)
    with pytest.raises(InputError, match="as --stations"):
        gpsmip.import_survey(marks, marks)


def write_layer(path, crs, **options):
    """With no `crs`, the file holds UTM coordinates and does not say so."""
    marks = projected(crs or UTM_55_SOUTH)
    little_endian = 1
    point_with_z = 1001
    shapes = [struct.pack("<BIddd", little_endian, point_with_z, mark.x, mark.y, mark.z) for mark in marks]
    fields = [np.array([7, 8, 9]), np.array([mark.name for mark in marks], object)]
    system = f"EPSG:{crs}" if crs else None
    raw.write(path, np.array(shapes, object), fields, ["ELEV", "STN"], geometry_type="Point Z", crs=system, **options)
    return path


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_gis_files_plain_and_zipped(tmp_path, suffix):
    assert_marks(write_layer(tmp_path / f"m{suffix}", UTM_55_SOUTH))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for file in tmp_path.glob("m.*"):
            archive.write(file, f"job/{file.name}")
    assert_marks(tmp_path / "all.zip")
    assert read_list(tmp_path / "all.zip", columns="name=ELEV").names[0] == "7"
    without_system = write_layer(tmp_path / f"bare{suffix}", None)
    assert_marks(without_system, crs="EPSG:32755")
    assert_on_local_grid(without_system)


def test_a_layer_beyond_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("gpsmip.model.limits.FEATURES", 2)
    with pytest.raises(InputError, match=r"m\.gpkg: it has more features than the limit of 2;"):
        read_list(write_layer(tmp_path / "m.gpkg", UTM_55_SOUTH))


def test_a_layer_is_chosen_by_name(tmp_path):
    for layer, crs in (("old", 4326), ("new", UTM_55_SOUTH)):
        file = write_layer(tmp_path / "m.gpkg", crs, layer=layer)
    with pytest.raises(InputError, match="layers 'old' and 'new'; choose one with --layer"):
        read_list(file)
    assert_marks(file, layer="Old")


def test_gis_files_that_cannot_be_read(tmp_path, save, monkeypatch):
    file = write_layer(tmp_path / "m.shp", 4326)
    (tmp_path / "m.dbf").unlink()
    with pytest.raises(InputError, match=r"needs its \.dbf beside it"):
        read_list(file)
    with pytest.raises(InputError, match="not a GeoPackage"):
        read_list(save("m.gpkg", "name,lat,lon"))
    file = write_layer(tmp_path / "whole.shp", 4326)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"gpsmip\[gis\]"):
        read_list(file)


@pytest.mark.parametrize(
    ("name", "content", "called"),
    [
        ("a.txt", "%=SNX 2.02 AUS\n+SITE/ID\n", "SINEX"),
        ("alfa0010.24o", f"{'     3.04           OBSERVATION DATA    M':60}RINEX VERSION / TYPE\n", "RINEX"),
        ("a.txt", "  0\r\nSECTION\r\n  2\r\nHEADER\r\n", "DXF"),
        ("a.dwg", "AC1032\0\0", "DWG"),
        ("a.xml", "<?xml version='1.0'?><JOBFile/>", "Trimble"),
        ("a.xml", "<osm/>", "'osm' XML"),
        ("a.dat", "# marks\nC K1 5000.0 1000.0\nC K2 5100.0 1200.0\n", "Star.Net"),
        ("a.txt", "C K1 5000.0 1000.0 12.0 ! ! !\nC K2 5100.0 1200.0 11.0\n", "Star.Net"),
        ("a.txt", "# vectors\n.GPS WEIGHT COVARIANCE\nG1 K1-K2 1.0 2.0 3.0\n", "Star.Net"),
        ("a.gps", "G0 'V1 day 12\nG1 K1-K2 1.0 2.0 3.0\n", "Star.Net"),
        ("a.xml", "<?xml version='1.0'?>\n<gama-local><network/></gama-local>", "GNU Gama"),
        ("a.dbf", "\3", "shapefile"),
    ],
)
def test_other_formats_are_refused_by_name(save, name, content, called):
    marks = save("m.csv", "name,x,y\nA,1,1\n")
    foreign = save(name, content)
    for stations, sessions in ((foreign, marks), (marks, foreign)):
        with pytest.raises(InputError, match=f"{name}: this is .*{called}"):
            gpsmip.import_survey(stations, sessions)


@pytest.mark.parametrize(("file", "first"), [("a.dat", "C"), ("a.txt", "C 1"), ("a.dat", "G0")])
def test_a_list_that_only_resembles_star_net_is_read(save, file, first):
    second = "C 2" if first == "C 1" else "G1"
    lines = f"{first} 44.1234 7.1234 10.0\n{second} 44.2234 7.2234 11.0\n"
    assert read_list(save(file, lines)).names == [first, second]


def test_a_strict_workbook_is_refused_by_name(tmp_path):
    with zipfile.ZipFile(tmp_path / "m.xlsx", "w") as archive:
        kind = "http://purl.oclc.org/ooxml/officeDocument/relationships/officeDocument"
        archive.writestr("_rels/.rels", f'<Relationships><Relationship Type="{kind}"/></Relationships>')
    with pytest.raises(InputError, match=r"Strict Open XML workbook.*save it as"):
        read_list(tmp_path / "m.xlsx")
