"""All that a file holds is read: its log of edits, its key, its encoding, its version and its constraints."""

import json
import shutil
import sqlite3
import struct
import zipfile
from contextlib import closing

import numpy as np
import pytest
from pyogrio import raw
from pyproj import Transformer
from station_lists import MARKS, assert_marks, projected, read_list

import gpsmip
from gpsmip import InputError
from gpsmip.io.importing.stations.preview import preview_stations

POLISH = ["Łąka", "Śnieżka", "Gród"]


def write_points(path, columns, crs=4326, **options):
    little_endian = 1
    point_with_z = 1001
    shapes = [struct.pack("<BIddd", little_endian, point_with_z, mark.x, mark.y, mark.z) for mark in projected(crs)]
    fields = [np.array(values, object if isinstance(values[0], str) else int) for values in columns.values()]
    raw.write(
        path, np.array(shapes, object), fields, list(columns), geometry_type="Point Z", crs=f"EPSG:{crs}", **options
    )
    return path


def test_the_edits_of_an_open_geopackage_are_read(tmp_path):
    file = write_points(tmp_path / "m.gpkg", {"name": ["A", "B", "C"]}, layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(file, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode=WAL")
        editor.execute("UPDATE m SET name = 'Moved' WHERE name = 'B'")
        with zipfile.ZipFile(tmp_path / "job.zip", "w") as archive:
            for name in ("m.gpkg", "m.gpkg-wal"):
                archive.write(tmp_path / name, name)
        for source in (file, tmp_path / "job.zip"):
            found = read_list(source)
            assert (found.names, found.warnings) == (["A", "Moved", "C"], [])
        assert "without the -wal file" in read_list(shutil.copy(file, tmp_path / "copy.gpkg")).warnings[0]


@pytest.mark.parametrize(
    ("key", "columns", "names"),
    [
        ("station", {"station": [31, 47, 90], "kind": ["pin", "pin", "bolt"]}, ["31", "47", "90"]),
        ("id", {"id": [1, 2, 3], "Ort": ["Alm", "Berg", "Tal"]}, ["Alm", "Berg", "Tal"]),
        ("fid", {"fid": [4, 7, 9], "Ort": ["Alm", "Berg", "Tal"]}, ["Alm", "Berg", "Tal"]),
        ("nr", {"nr": [1, 2, 3], "kind": ["pin", "pin", "pin"]}, ["1", "2", "3"]),
    ],
)
def test_a_key_may_be_the_name(tmp_path, key, columns, names):
    assert read_list(write_points(tmp_path / "m.gpkg", columns, layer_options={"FID": key})).names == names


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_geocentric_points_keep_their_z(tmp_path, suffix):
    file = write_points(tmp_path / f"m{suffix}", {"name": [mark.name for mark in MARKS]}, crs=4978)
    assert_marks(file, **({"crs": "ecef"} if suffix == ".shp" else {}))


def shapefile_without_cpg(folder, encoding, language=0):
    file = write_points(folder / "m.shp", {"name": POLISH}, encoding=encoding)
    (folder / "m.cpg").unlink()
    table = bytearray((folder / "m.dbf").read_bytes())
    table[29] = language
    (folder / "m.dbf").write_bytes(table)
    return file


@pytest.mark.parametrize(
    ("encoding", "language", "option"),
    [("UTF-8", 0, None), ("UTF-8", 0x57, None), ("UTF-8", 3, "cp1250"), ("CP1250", 0xC8, None), ("CP852", 3, "cp852")],
)
def test_a_shapefile_with_no_cpg(tmp_path, encoding, language, option):
    found = read_list(shapefile_without_cpg(tmp_path, encoding, language), encoding=option)
    assert (found.names, found.warnings) == (POLISH, [])


def test_a_guessed_code_page_is_told_and_the_option_beats_a_cpg(tmp_path):
    file = shapefile_without_cpg(tmp_path, "CP1250")
    assert "read as Windows-1252" in read_list(file).warnings[0]
    (tmp_path / "m.cpg").write_text("1251")
    assert read_list(file, encoding="cp1250").names == POLISH


@pytest.mark.parametrize(
    ("declared", "encoding", "name", "option"),
    [
        ("Shift_JIS", "cp932", "三角①", None),
        ("GB2312", "gbk", "控制点", None),
        ("EUC-KR", "euc-kr", "기준점", None),
        ("windows-1250", "cp1250", "Łąka", None),
        ("UTF-16", "utf-16", "Łąka", None),
        ("utf-16", "utf-8", "Łąka", None),
        ("UTF-8", "utf-8-sig", "Łąka", "cp1252"),
        ("UTF-8", "cp1250", "Łąka", "cp1250"),
    ],
)
def test_xml_is_read_in_its_encoding(save, declared, encoding, name, option):
    text = f'<?xml version="1.0" encoding="{declared}"?><gpx><wpt lat="1" lon="2"><name>{name}</name></wpt></gpx>'
    found = read_list(save("m.gpx", text.encode(encoding)), encoding=option)
    assert (found.names, found.warnings) == ([name], [])


def test_landxml_may_give_latitude_and_longitude(save):
    points = "".join(f'<CgPoint name="{name}" latitude="{lat}" longitude="{lon}"/>' for name, lat, lon in MARKS)
    assert_marks(save("m.xml", f"<LandXML>{points}</LandXML>"))
    with_system = save("m.xml", f'<LandXML><CoordinateSystem epsgCode="20255"/>{points}</LandXML>')
    assert "was not applied" in read_list(with_system).warnings[0]
    with pytest.raises(InputError, match="are in 'radians'"):
        read_list(save("m.xml", f'<LandXML><Units><Metric latLongAngularUnit="radians"/></Units>{points}</LandXML>'))


@pytest.mark.parametrize(("code", "lat", "lon"), [(5513, 49.2, 16.6), (5514, 49.2, 16.6), (2053, -26.1, 28.3)])
def test_landxml_has_the_meridian_s_axis_first(save, code, lat, lon):
    first, second = Transformer.from_crs(4326, code).transform(lat, lon)
    text = f"{first} {second}" if code == 5513 else f"{second} {first}"
    file = save("m.xml", f'<LandXML><CoordinateSystem epsgCode="{code}"/><CgPoint name="A">{text}</CgPoint></LandXML>')
    assert read_list(file).positions[0] == pytest.approx((lat, lon), abs=1e-4)


def test_geojson_on_a_grid_asks_for_its_system(save):
    features = []
    for name, x, y, _ in projected(32755):
        features.append({"geometry": {"type": "Point", "coordinates": [x, y]}, "properties": {"name": name}})
    file = save("m.geojson", json.dumps({"features": features}))
    with pytest.raises(InputError, match=r"are not degrees.*--crs"):
        read_list(file)
    assert_marks(file, crs=32755)


def dna_stations(version, width, constraints=("FFF", "FFF", "FFF")):
    _, x, y, _ = projected(32755)[1]
    ecef = projected(4978)[2]
    stations = [
        ("LLH", "-36.3407500000", "145.5928500000", "10.0000", ""),
        ("UTM", f"{x:.4f}", f"{y:.6f}", "10.0000", "S55"),
        ("XYZ", f"{ecef.x:.5f}", f"{ecef.y:.6f}", f"{ecef.z:.5f}", ""),
    ]
    lines = [f"!#=DNA {version} STN"]
    for mark, held, (kind, *values, zone) in zip(MARKS, constraints, stations, strict=True):
        name = mark.name.encode().ljust(20).decode()
        lines.append(
            f"{name}{held} {kind}{''.join(value.rjust(width) for value in values)}{zone:>3} PM 7 of 1962, rear"
        )
    return "\n".join(lines)


@pytest.mark.parametrize(("version", "width"), [("3.00", 14), ("3.01", 20)])
def test_each_version_of_dna_has_its_columns(save, version, width):
    file = save("m.stn", dna_stations(version, width))
    assert_marks(file)
    assert {station.description for station in preview_stations(file).stations} == {"PM 7 of 1962, rear"}


def test_constrained_stations_are_control_unless_the_user_names_others(save):
    marks = save("m.stn", dna_stations("3.01", 20, ("FFF", "CCC", "FFC")))
    sessions = save("s.csv", "from,to\n046006,Mühle\nMühle,Trig Point\n")
    draft = gpsmip.import_survey(marks, sessions)
    assert [station.control for station in draft.survey.stations] == [False, True, False]
    assert "only some coordinates: Trig Point" in draft.warnings[0]
    draft = gpsmip.import_survey(marks, sessions, control="046006")
    assert [station.control for station in draft.survey.stations] == [True, False, False]


def test_a_measurement_s_type_may_be_in_lower_case(save):
    lines = f"!#=DNA 3.01 MSR\ng {'A':20}B\nx {'B':20}{'C':20}2\nx {'B':20}D\n"
    marks = save("m.csv", "name,x,y\nA,0,0\nB,0,900\nC,900,0\nD,900,900\n")
    sessions = gpsmip.import_survey(marks, save("s.msr", lines)).survey.sessions
    assert [sorted(session.stations) for session in sessions] == [["A", "B"], ["B", "C", "D"]]


@pytest.mark.filterwarnings("ignore:Normalized/laundered field name")
@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_layer_s_attributes_give_the_crew_s_notes(tmp_path, suffix):
    columns = {"name": POLISH, "description": ["Słup", "", ""], "access": ["Gate", "", ""], "contact": ["Farm", "", ""]}
    first, second, _ = preview_stations(write_points(tmp_path / f"m{suffix}", columns)).stations
    assert (first.description, first.access, first.contact, second.description) == ("Słup", "Gate", "Farm", None)
