"""Station lists in the forms, encodings and coordinate systems that people have them in."""

import codecs
import json
import zipfile

import pandas as pd
import pytest
from conftest import SHARED, needs_shared
from openpyxl import Workbook
from pyproj import Geod
from station_lists import MARKS, assert_marks, projected, read_list

import gpsmip
from gpsmip import InputError
from gpsmip.io.tables.angles import parse_angle

CLEAN = "name,lat,lon\n" + "".join(f"{name},{lat},{lon}\n" for name, lat, lon in MARKS)
WITHOUT_HEADER = CLEAN.removeprefix("name,lat,lon\n")
REORDERED = "lon,note,lat,no,name\n" + "".join(
    f'{mark.lon},"a, b",{mark.lat},{number},{mark.name}\n' for number, mark in enumerate(MARKS, 1)
)

SAVED = {
    "clean": CLEAN,
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "titles": "Control marks, 2026\n\n,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "case and spaces": CLEAN.replace("name,lat,lon", "STATION,Latitude (deg),LONG").replace(",", " ,\u00a0"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "margin": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "comments": "# marks\n" + CLEAN + "# the end\n",
    "hemisphere in the header": CLEAN.replace("lat,lon", "Lat (S),Long (E)").replace("-", ""),
    "hemisphere columns": CLEAN.replace("lat,lon", "lat,N/S,lon").replace("-", "").replace(",14", ",S,14"),
    "split angles": (
        "name,Lat deg,Lat min,Lat sec,lon\n046006,-36,34,7.5,145.99125\n"
        "Mühle,-36,41,55.5,146.08625\nTrig Point,-36,28,52.5,145.87375"
    ),
    "no header": WITHOUT_HEADER,
    "white space": WITHOUT_HEADER.replace(",", "  ").replace("\n", " found 2 m up\n"),
    "other order": REORDERED,
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_files_as_people_save_them(save, content):
    assert_marks(save("marks.csv", content))


def test_a_code_page_is_never_guessed_in_silence(save):
    file = save("marks.csv", CLEAN.replace("Mühle", "Łódź").encode("cp1250"))
    assert "--encoding" in read_list(file).warnings[0]
    assert read_list(file, encoding="cp1250").names[1] == "Łódź"


def test_a_workbook_keeps_zeros_that_its_format_shows(tmp_path):
    book = Workbook()
    first, *others = MARKS
    for row in [["Marks"], [], ["Point", "Lat", "Lon"], [46006, first.lat, first.lon], *others]:
        book.active.append(row)
    book.active["A4"].number_format = "000000"
    book.save(tmp_path / "marks.xlsx")
    assert_marks(tmp_path / "marks.xlsx")
    book.active["B4"] = "=1+1"
    book.save(tmp_path / "marks.xlsx")
    with pytest.raises(InputError, match="row 4: a formula has no stored result"):
        read_list(tmp_path / "marks.xlsx")


def test_a_frame():
    frame = pd.DataFrame(MARKS, columns=["name", "lat", "lon"])
    assert_marks(frame)
    assert_marks(frame.set_index("name"))


def test_gpx(save):
    points = "".join(f'<wpt lat="{lat}" lon="{lon}"><name>{name}</name></wpt>' for name, lat, lon in MARKS)
    assert_marks(save("m.gpx", f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{points}</gpx>'))


def test_kml_and_kmz(save, tmp_path):
    points = "".join(
        f"<Placemark><name>{name}</name><Point><coordinates> {lon},{lat},5 </coordinates></Point></Placemark>"
        for name, lat, lon in MARKS
    )
    kml = save("m.kml", f"<kml><Folder>{points}<Placemark><LineString/></Placemark></Folder></kml>")
    assert_marks(kml)
    assert "skipped 1 feature" in read_list(kml).warnings[0]
    with zipfile.ZipFile(tmp_path / "m.kmz", "w") as archive:
        archive.write(kml, "doc.kml")
    assert_marks(tmp_path / "m.kmz")


def test_geojson(save):
    features = [
        {"geometry": {"type": "Point", "coordinates": [lon, lat]}, "properties": {"Name": name}}
        for name, lat, lon in MARKS
    ]
    assert_marks(save("m.geojson", json.dumps({"type": "FeatureCollection", "features": features})))


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("36°33'45\"S", -36.5625),
        ("S 36° 33\u2032 45\u2033", -36.5625),
        ("-36 33 45", -36.5625),
        ("36:33:45.0 s", -36.5625),
        ("36-33-45S", -36.5625),
        ("36d33m45sS", -36.5625),
        ("36°33.75'S", -36.5625),
        ("36,5625 S", -36.5625),
        ("-36,5625", -36.5625),
        ("36º33'45''S", -36.5625),
        ("36d33m45s", 36.5625),
        ("-0 30 00", -0.5),
    ],
)
def test_angles(text, degrees):
    assert parse_angle(text, "latitude", float) == pytest.approx(degrees)


def test_packed_angles_need_the_option_and_earn_a_warning(save):
    file = save("m.csv", "046006,-36.34075,145.59285\nMühle,-36.41555,146.05105\nTrig Point,-36.28525,145.52255\n")
    assert_marks(file, angles="packed")
    assert "--angles packed" in read_list(file).warnings[0]
    assert not read_list(file, angles="decimal").warnings
    assert not read_list(save("d.csv", CLEAN)).warnings


@pytest.mark.parametrize(
    ("header", "angles"),
    [("name,lat (gon),lon (gon)", None), ("name,lat,lon", "grads"), ("name,lat (gon),lon (gon)", "grads")],
)
@pytest.mark.parametrize(("crs", "position"), [(None, (45, 1.8)), ("EPSG:4807", (45, 4.1366))])
def test_grads_are_converted_once_however_they_are_stated(save, header, angles, crs, position):
    found = read_list(save("m.csv", f"{header}\nA,50.0,2.0\n"), angles=angles, crs=crs)
    assert found.positions[0] == pytest.approx(position, abs=1e-3)


@pytest.mark.parametrize(
    ("crs", "header", "row", "options"),
    [
        ("EPSG:4978", "name,X,Y,Z\n", "{n},{x},{y},{z}", {}),
        ("EPSG:4978", "", "{n},{x},{y},{z}", {}),
        ("EPSG:32755", "pt,northing,easting\n", "{n},{y},{x}", {"crs": "EPSG:32755"}),
        ("EPSG:32755", "", "{n},{y},{x},1,peg", {"crs": 32755, "columns": "PNEZD"}),
        ("EPSG:32755", "", "{n},{x},{y},1,peg", {"crs": "EPSG:32755", "columns": "penzd"}),
        ("EPSG:32755", "", "{n},55,{x},{y}", {"crs": "utm-south", "columns": "name,zone,easting,northing"}),
        ("EPSG:32755", "id,zone,e,n\n", "{n},55H,{x},{y}", {}),
        ("EPSG:32755", "name,E (ft),N (ft)\n", "{n},{xft},{yft}", {"crs": "EPSG:32755"}),
        ("EPSG:4326", "B,L,Punkt\n", "{y},{x},{n}", {"columns": "name=Punkt,lat=B,lon=L"}),
    ],
)
def test_coordinate_systems(save, crs, header, row, options):
    lines = [row.format(n=name, x=x, y=y, z=z, xft=x / 0.3048, yft=y / 0.3048) for name, x, y, z in projected(crs)]
    assert_marks(save("m.csv", header + "\n".join(lines)), **options)


@pytest.mark.parametrize(("units", "metres"), [(None, 3937000), ("feet", 1199997.6), ("us-ft", 1200000)])
def test_a_local_grid(save, units, metres):
    file = save("m.csv", 'name,x,y\nA,"3,937,000.0",5')
    x, _ = read_list(file, units=units).positions[0]
    assert x == pytest.approx(metres, abs=1e-6)


def test_the_extent_shows_no_minus_zero(imported):
    draft = imported(stations="name,lat,lon (W)\nAlpha,51.5,0\nBravo,51.6,0.1\n007,51.4,0.2\n")
    assert "longitude -0.2000 to 0.0000" in " ".join(draft.notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (CLEAN + "Mühle,-36.5,146\n", {}, "row 5: 'Mühle' is a duplicate of row 3"),
        (CLEAN.replace("lat,lon", "lon,lat"), {}, "row 2: .*swapped"),
        ("A,145.12345,-36.12345\n", {}, "swapped.*--columns name,lon,lat"),
        ("name,lat,lon\nA,48.1,11.5\nB,48.2,11.6\nC,48.15,11.4\nD,11.55,48.12\n", {}, "row 5: 'D' .* swapped"),
        ("name,lat,lon\nA,11°E,48°N\n", {}, "swapped"),
        (CLEAN + "D,abc,146\n", {}, "row 5: 'abc' is not a latitude"),
        (CLEAN + "D,-36 61 00,146\n", {}, "below 60"),
        (CLEAN + "D,-36,5,146,2\n", {}, "row 5: it has more cells"),
        (CLEAN + ",-36.5,146\n", {}, "row 5: the station has no name"),
        (CLEAN + '"D,-36.5,146\nE,-36,146\n', {}, "row 5: a quotation mark is never closed"),
        (CLEAN, {"angles": "packed"}, "cannot be packed"),
        ("1,5000.1,2000.2,10\n", {}, "ambiguous; give --columns PNEZD"),
        ("name,x,y\nA,-3.05,54.63\nB,-3.11,54.66\n", {}, "look like degrees"),
        ("name,x (links),y (links)\nA,1,2\n", {}, "unit that cannot be read"),
        ("name,x,y\nA,11.51234,48.12345\n", {}, "look like degrees"),
        ('name,x,y\nA,"1,234",5.5\n', {}, "could be 1234"),
        ("name,zone,x,y\nA,55S,400000,5900000\n", {}, "which hemisphere"),
        ("name,east,north\nA,5950000,410000\n", {"crs": "EPSG:28355"}, "far outside the area"),
        (CLEAN + "D,36.5-,146\n", {}, "is not a latitude"),
        (CLEAN.encode() + "Ça é,-36.5,146\n".encode() + b"\xe9,-36.4,146", {}, "row 6: .*stray byte"),
    ],
)
def test_faults_name_their_cause(save, content, options, message):
    with pytest.raises(InputError, match=f"m.csv.*{message}"):
        read_list(save("m.csv", content), **options)


def test_a_mark_far_from_the_others_earns_a_warning_unless_it_is_permanent(save):
    file = save("m.csv", CLEAN + "Far,36.5,146.0\n")
    assert "row 5: 'Far' lies" in read_list(file).warnings[0]
    assert not read_list(file, permanent="Far").warnings


FORMS = SHARED / "public/forms"


@needs_shared
@pytest.mark.parametrize(
    ("name", "options", "count", "first"),
    [
        ("bom_noheader.csv", {"columns": "PENZD"}, 161, ("base_1", 667568.278, 271801.865)),
        ("semicolon_trailing.csv", {"columns": "name,x,y,z"}, 59, ("101", 119.197, 118.827)),
        ("pnezd_topo0.asc", {"columns": "PNEZD", "units": "ft"}, 1311, ("1", 443680.404, 164147.775)),
        ("dso_points.ascii", {}, 6, ("046006", 38.305266755, 22.553844827)),
        ("dso_points.kml", {}, 231, ("002006", 37.461069743, 26.996321685)),
        ("ecef.csv", {}, 8, ("STR1", -35.3155, 149.0101)),
        ("geonet_marks.csv", {}, 258, ("2004", -38.672344067, 175.804587325)),
    ],
)
def test_public_forms(name, options, count, first):
    first_name, *first_position = first
    found = read_list(FORMS / name, **options)
    assert len(found.names) == count
    assert found.names[0] == first_name
    assert found.positions[0] == pytest.approx(first_position, abs=1e-3)


@needs_shared
def test_the_packed_and_utm_files_agree():
    packed = read_list(FORMS / "latlon_packed_dms.csv", angles="packed")
    grid = read_list(FORMS / "utm_multizone.csv", columns="name,zone,easting,northing", crs="utm-south")
    assert len(packed.names) > 100
    assert packed.names == grid.names
    for (packed_lat, packed_lon), (grid_lat, grid_lon) in zip(packed.positions, grid.positions, strict=True):
        _, _, metres = Geod(ellps="WGS84").inv(packed_lon, packed_lat, grid_lon, grid_lat)
        assert metres < 0.01


@needs_shared
@pytest.mark.parametrize("network", ["benalla", "myrtleford", "urban"])
def test_real_networks_go_from_two_files_to_a_plan(network):
    folder = SHARED / "public" / network
    survey = gpsmip.import_survey(folder / "stations.csv", folder / "baselines.csv").survey
    assert len(survey.sessions) == len(pd.read_csv(folder / "baselines.csv"))
    result = gpsmip.solve(survey, "anneal", iterations=500)
    assert gpsmip.check(survey, result.plan).valid
