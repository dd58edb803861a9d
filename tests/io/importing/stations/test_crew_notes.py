"""A station's description, access note and contact, from every kind of file that has them."""

import json

import pytest

import gpsmip
from gpsmip.io.importing.stations.preview import preview_stations

TABLE = """Name,Lat,Lon,Mark description,Access notes,Contact name,Contact phone,Access date
A,54.61,3.05,=Bolt in rock,"Second gate, then
walk",The farm,0123 456,2020-01-01
B,54.66,3.11,,W,,0789,
C,54.65,3.21,,,,,
"""
NOTES = [("=Bolt in rock", "Second gate, then\nwalk", "The farm; 0123 456"), (None, "W", "0789"), (None, None, None)]


def crew_notes(stations):
    return [(station.description, station.access, station.contact) for station in stations]


def test_a_table_gives_them_and_a_workbook_keeps_them(save, tmp_path):
    survey = gpsmip.import_survey(save("m.csv", TABLE), save("s.csv", "from,to\nA,B\nB,C\n")).survey
    assert crew_notes(survey.stations) == NOTES
    gpsmip.save(survey, tmp_path / "survey.xlsx")
    assert gpsmip.read(tmp_path / "survey.xlsx").stations == survey.stations


@pytest.mark.slow
def test_a_design_keeps_them(save):
    assert crew_notes(gpsmip.design(save("m.csv", TABLE), receivers=2).survey.stations) == NOTES


def test_the_columns_that_the_user_names_win(save):
    preview = preview_stations(save("m.csv", TABLE), columns="access=Access date,skip=Contact phone")
    assert crew_notes(preview.stations)[0] == ("=Bolt in rock", "2020-01-01", "The farm")


POINT = {"type": "Point", "coordinates": [3.05, 54.61]}
DYNAML = """<DnaXmlFormat><DnaStation><Name>A</Name><Type>LLH</Type><Description>12 Long Road</Description>
<StationCoord><XAxis>54.36</XAxis><YAxis>3.03</YAxis><Height>0</Height></StationCoord></DnaStation></DnaXmlFormat>"""
KML = """<kml><Placemark><name>A</name><Point><coordinates>3.05,54.61</coordinates></Point>
<description><![CDATA[<style>b {color: red}</style><b>12</b>&nbsp;Long<br/>Road]]></description></Placemark></kml>"""
FILES = {
    "m.gpx": '<gpx><wpt lat="54.61" lon="3.05"><name>A</name><desc>12 Long Road</desc></wpt></gpx>',
    "m.kml": KML,
    "m.geojson": json.dumps({"type": "Feature", "geometry": POINT, "properties": {"id": "A", "DESC": "12 Long Road"}}),
    "m.xml": '<LandXML><CgPoint name="A" desc="12 Long Road">5000 1000</CgPoint></LandXML>',
    "stn.xml": DYNAML,
    "m.stn": f"{'A':20}FFF LLH{54.36:20}{3.03:20}{0:20}    12 Long Road\n",
    "zoned.stn": f"{'A':20}FFF LLH{54.36:20}{3.03:20}{0:20} 31 12 Long Road\n",
    "m.txt": "name lat lon description\nA 54.6123 3.0512 12 Long Road\n",
}


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_its_description(save, name):
    assert crew_notes(preview_stations(save(name, FILES[name])).stations) == [("12 Long Road", None, None)]


@pytest.mark.parametrize("line", ["7,5000.10,1000.20,9.5,Iron pin", "7 5000.10 1000.20 9.5 Iron pin"])
def test_the_d_of_pnezd_is_the_description(save, line):
    assert preview_stations(save("m.txt", line), columns="PNEZD").stations[0].description == "Iron pin"
