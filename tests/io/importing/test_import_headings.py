"""Everything in a table is accounted for: used, listed, doubted, or the cause of a refusal."""

import pytest
from openpyxl import Workbook, load_workbook
from station_lists import read_list

import gpsmip
from gpsmip import InputError
from gpsmip.io.importing.stations.words import STATION_WORDS
from gpsmip.model.quantities import parse_time_of_day

WEST = ("A", 44.5, -70.25)


def test_a_heading_is_parsed_whole():
    heading = STATION_WORDS.parse("Station LongitudeDeg (W) fuzzy")
    assert (heading.quantity, heading.part, heading.hemisphere, heading.left_over) == ("lon", "deg", "W", ("fuzzy",))


@pytest.mark.parametrize(
    ("content", "options", "first"),
    [
        ("name,LATDEG,LATMIN,LONDEG,LONMIN,E/W\nA,44,30.0,70,15.0,W\n", {}, WEST),
        ("name,Lat °,Lat ',Lat \",Lon °,Lon ',Lon \"\nA,44,30,0,-70,-15,-0\n", {}, WEST),
        ("name,Lat,Min,Sec,N/S,Lon,Min,Sec,E/W\nA,44,30,0,North,70,15,0,West\n", {}, WEST),
        ("name,Lat D,Lon D,Lat M,Lon M,Lat S,Lon S\nA,44,-70,30,15,0,0\n", {}, WEST),
        ("name,Lat,,,Lon\nA,44,30,0,-70,15,0\n", {}, WEST),
        (",Latitude,,,,Longitude\nName,N/S,D,M,S,E/W,D,M,S\nA,N,44,30,0,W,70,15,0\n", {}, WEST),
        ("name,lat,lon\n,°N,°W\nA,44.5,70.25\n", {}, WEST),
        ("name,Latitude,Longitude (positive west)\nA,44.5,70.25\n", {}, WEST),
        ("name,Latitude,Longitude (west negative)\nA,44.5,-70.25\nB,44.5,0.25\n", {}, WEST),
        ("name,lat,lon\nA,4430.000N,07015.000W\n", {}, WEST),
        ("name,lat (ddmmss),lon (ddmmss)\nA,443000.0,-701500.0\n", {}, WEST),
        ("name,lat (DMS),lon (DMS)\nA,44.3000,-70.1500\n", {}, WEST),
        ("name,lat (rad),lon (rad)\nA,0.776671517,-1.226093799\n", {}, WEST),
        ("name,lat,lon,lat dms,lon dms\nA,44.5,-70.25,44 30 00 N,70 15 00 W\n", {}, WEST),
        ("Punto;Latitud;Longitud Oeste\nA;44,5;70,25\n", {}, WEST),
        ("name,lat,sigma lat,lon,lon error\nA,44.5,0.01,-70.25,0.02\n", {}, WEST),
        ("A,44,30,0.0,-170,15,0.0\n", {}, ("A", 44.5, -170.25)),
        ("A,44,30,0.0,N,70,15,0.0,W\n", {}, WEST),
        ("A,44.5000,N,70.2500,W\n", {}, WEST),
        ("A 44 30 0.0 -170 15 0.0 12.5\n", {}, ("A", 44.5, -170.25)),
        ("A N 44 30 0.0 W 70 15 0.0\n", {}, WEST),
        ("A 44 30 00. (N) 070 15 00. (W) scaled\n", {}, WEST),
        ("Name Lat Lon\n---- --- ---\nA 44°30'00\"N 70°15'00\"W\n", {}, WEST),
        ("# lon lat name\n-70.25 44.5 A\n", {}, WEST),
        ("| name | lat | lon |\n|---|---|---|\n| A | 44.5 | -70.25 |\n", {}, WEST),
        ("A,44,30,0,70,15,0\n", {"columns": "name,lat,lat-min,lat-sec,lon-west,lon-min,lon-sec"}, WEST),
        ("a,b,c,d\nA,44.5,70.25,W\n", {"columns": "name=a,lat=b,lon=3,hemisphere=d"}, WEST),
        (",North,West\nStation,Latitude,Longitude\nA,44.5,70.25\n", {}, WEST),
        ("name,lat,lon,hemisphere\nA,44.5,70.25,NW\n", {}, WEST),
        ("Name,Long Name,Lat,Long,Condition\nA,Mark 1,44.5,\u201370.25,S\n", {}, WEST),
        ('Name,Lat/Long\nA,"44.5, -70.25"\n', {}, WEST),
        ("Name,Position\nA,N44 30.0 W70 15.0\n", {}, WEST),
        ("Name,WKT\nA,POINT (-70.25 44.5)\n", {"crs": 4326}, WEST),
        ("Pier N 44.5 -70.25\n", {"columns": "name,lat,lon"}, ("Pier N", 44.5, -70.25)),
        ("Pt,Northing ('),Easting\nA,2000,1000 ft\n", {}, ("A", 304.8, 609.6)),
        ("Pt,X,Y\nA,0,500000\n", {"crs": "+proj=utm +zone=31 +datum=WGS84", "columns": "y=X,x=Y"}, ("A", 0, 3)),
        ("Namn,X,Y\nA,6651411.19,500000\n", {"crs": 3006}, ("A", 60, 15)),
        ("Pt,Elev,North,East\nA,9.5,200.5,100.5\n", {}, ("A", 100.5, 200.5)),
        ("Pt,Y (east),X (north)\nA,100.5,200.5\n", {}, ("A", 100.5, 200.5)),
        ("Nr;Rechtswert;Hochwert\nA;100,5;200,5\n", {}, ("A", 100.5, 200.5)),
        ("Pt,N,E\n,ft,ft\nA,2000,1000\n", {}, ("A", 304.8, 609.6)),
        ("Pt N E\n(ft) (ft)\nA 2000.0 1000.0\n", {}, ("A", 304.8, 609.6)),
        ("Pt,Northing_ftUS,Easting_ftUS\nA,3937,7874\n", {}, ("A", 2400, 1200)),
        ("Pt,N,E,Units\nA,2000,1000,feet\n", {}, ("A", 304.8, 609.6)),
        ("Pt,x (km),y (km)\nA,1.5,2\n", {}, ("A", 1500, 2000)),
        ("Pt,Easting,Northing,N\nA,100.5,200.5,31.2\n", {}, ("A", 100.5, 200.5)),
        ("name,x,y,epsg\nA,500000,0,32631\n", {}, ("A", 0, 3)),
        ("name,zone,hemisphere,x,y\nA,31,S,500000,10000000\n", {}, ("A", 0, 3)),
        ("name,zone,x,y\nA,Central,500000,0\n", {"crs": "EPSG:3857"}, ("A", 0, 4.4915764)),
        ("name,E,N\nA,-80264.57,-2849381.51\n", {"crs": "EPSG:2053"}, ("A", -25.75, 28.2)),
        ("name,X,Y\nA,3513304.51,5404737.60\n", {"crs": "EPSG:31467"}, ("A", 48.78, 9.18)),
        ("name,Y,X\nA,743000,1043000\n", {"crs": "EPSG:5513"}, ("A", 50.0873466, 14.4185939)),
    ],
)
def test_stations_are_read_with_no_doubt(save, content, options, first):
    name, *position = first
    found = read_list(save("m.csv", content), **options)
    assert found.names[0] == name
    assert found.positions[0] == pytest.approx(position, abs=1e-5)
    assert found.warnings == []


@pytest.mark.parametrize(
    ("content", "options", "doubt"),
    [
        ("name,Lat NAD27,Lon NAD27\nA,44.5,-70.25\n", {}, "'nad 27' in it is not understood"),
        ("name,lat,lon,datum\nA,44.5,-70.25,ED50\n", {}, "names 'ED50', which was not applied"),
        ("name,lat,lon (W)\nA,44.5,70.25\nB,44.5,-0.25\n", {}, "says west, and has negative values"),
        ("Coordinates in US survey feet\nname,x,y\nA,100,200\n", {}, "speaks of feet"),
        ("Longitudes are positive west\nname,lat,lon\nA,44.5,70.25\n", {}, "lon-west=lon"),
        ("1 A 44.17 -70.84\n2 B 44.81 -70.7\n", {"columns": "name,lat,lon"}, "check that it is 1 A |"),
        ("name,x,y,Elev (ft)\nA,100,200,5\n", {}, "speaks of feet"),
        ("name,x (ft),y (ft)\nA,100,200\n", {"units": "m"}, "says ft, but was read as --units says"),
        ("Kod,Pohj,Ita\nA,44.5001,170.2501\n", {}, "its header, ['Kod', 'Pohj', 'Ita'], does not say"),
        ("A,44.5001,70.2501\n", {}, "assumed name, latitude, longitude"),
        ("id,zone,e,n\nA,30,7e5,4.4e6\nB,31,2e5,4.4e6\n", {"crs": 23030}, "other zones"),
    ],
)
def test_stations_earn_a_warning(save, content, options, doubt):
    assert doubt in " ".join(read_list(save("m.csv", content), **options).warnings)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("name,lat,lon,height,side\nA,44.5,70.25,3,W\n", {}, "'side' may hold the hemisphere"),
        ("A,44.5001,170.2501,312.4,S\n", {}, "column 5 may hold the hemisphere"),
        ("name,lat,lon,Quadrant\nA,44.5,70.25,SW\n", {}, "'Quadrant' may hold the hemisphere"),
        ("name,lat,a,b,lon,c,d\nA,44,30,1.5,70,15,2.5\n", {}, "'a' may be the rest of the angle"),
        ("A,44,30,1.5,70,15,2.5\n", {"columns": "name,lat,lon"}, "may be the rest of the angle"),
        ("name,lat,lat min,lon\nA,44.5,30,70.5\n", {}, "no whole degrees go with it"),
        ("name,lat deg,lat min,lon\nA,44,-30,70.5\n", {}, "minus sign in the middle"),
        ("name,lat,lon,latitude\nA,44.5,70.5,45.5\n", {}, "could both be lat"),
        ("name,x (ft),y (m)\nA,1,2\n", {}, "mixed units"),
        ("Kod,Pohj,Ita\nA,6672000.1,385000.2\n", {}, r"its header, \['Kod'.*--columns PNEZD"),
        ("name,zone,x,y\nA,31,440000,4470000\n", {"crs": 23030}, "--crs is zone 30, but no row"),
        ("name,lat,lon\nA,1.5,2.5\n", {"columns": "name=Mark"}, "no column 'Mark'"),
    ],
)
def test_stations_stop_the_import(save, content, options, message):
    with pytest.raises(InputError, match=f"m.csv.*{message}"):
        read_list(save("m.csv", content), **options)


def test_two_columns_of_names_that_both_fit_the_sessions_are_not_guessed_at(imported):
    marks = "id,old id,x,y\nA,B,0,0\nB,C,900,0\nC,A,0,900\n"
    with pytest.raises(InputError, match=r"could refer to 'id' or to 'old id'.*name=old id"):
        imported("from,to\nA,B\n", stations=marks)
    assert imported("from,to\nA,B\n", stations=marks, columns="name=old id").survey.stations[0].name == "B"
    counted = "no,tag,x,y\n1,A,0,0\n2,B,900,0\n3,C,0,900\n"
    assert imported("session,stations\n1,A;B\n2,B;C\n3,C;A\n", stations=counted).survey.stations[0].name == "A"


def test_two_delimiters_that_both_fit_are_not_guessed_at(save):
    file = save("m.csv", "A,10,20,x;30;40\nB,5000,20,y;6000;40\n")
    with pytest.raises(InputError, match="--delimiter semicolon or comma"):
        read_list(file, columns="name,x,y")
    found = read_list(file, columns="name,x,y", delimiter="comma")
    assert found.names[0] == "A"
    assert found.positions[0] == (10, 20)


@pytest.mark.parametrize(
    ("content", "options", "durations"),
    [
        ("session,stations,duration\n,,(h)\nS1,Alpha;Bravo,2\nS2,Bravo;007,1.5\n", {}, [120, 90]),
        ("session,stations,Obs. time [min]\nS1,Alpha & Bravo,20\nS2,Bravo and 007,30\n", {}, [20, 30]),
        ("session,stations,Duration (days)\nS1,Alpha>Bravo,1\nS2,Bravo -> 007,0.5\n", {}, [1440, 720]),
        ("session,stations,Duration (hh.mm)\nS1,Alpha;Bravo,1.30\nS2,Bravo;007,0045\n", {}, [90, 45]),
        ("session,stations,time\nS1,Alpha;Bravo,8am-10am\nS2,Bravo;007,1100-1230\n", {}, [120, 90]),
        ("session,from,to,stations\nS1,08:00,09:00,Alpha;Bravo\nS2,1pm,2:30pm,Bravo;007\n", {}, [60, 90]),
        ("session,start,stop,R1,R2\nS1,0800,0900,Alpha,Bravo\nS2,13.00,14.30,Bravo,007\n", {}, [60, 90]),
        ("session,stations,Hours,Minutes\nS1,Alpha;Bravo,1,30\nS2,Bravo;007,0,45\n", {}, [90, 45]),
        ("session,stations,Duration,Unit\nS1,Alpha;Bravo,6,h\nS2,Bravo;007,45,min\n", {}, [360, 45]),
        ("All in hours\nsession,stations,duration\nS1,Alpha;Bravo,6\nS2,Bravo;007,12\n", {}, [360, 720]),
        ("Station,Sessions\nAlpha,S1\nBravo,S1;S2\n007,S2\n", {}, [0, 0]),
        ("Station,Alpha,Bravo\nAlpha,x,\nBravo,x,x\n007,\u2717,x\n", {}, [0, 0]),
        ("Session,Rx1,Rx2,Rx3,Points\n1,Alpha,Bravo,idle,2\n2,Bravo,007,n/a,2\n", {}, [0, 0]),
        ("Datum,Session,Station\n1.5.27,1,Alpha\n1.5.27,1,Bravo\n2.5.27,1,Bravo\n2.5.27,1,007\n", {}, [0, 0]),
        ("Start,End\nAlpha,Bravo\nBravo,007\n", {}, [0, 0]),
        ("Session,Base,Rover\n1,Alpha,Bravo\n2,Bravo,007\n", {}, [0, 0]),
        ("Crew,Mon,Tue\nTom,Alpha,Bravo\nAnn,Bravo,007\n", {}, [0, 0]),
        ("Session 1,Session 2\nAlpha,Bravo\nBravo,007\n", {}, [0, 0]),
        ("Session,1,2\nReceiver A,Alpha,Bravo\nReceiver B,Bravo,007\nDuration,60,90\n", {}, [60, 90]),
        ("Mark,A,B\nAlpha,R1,\nBravo,R2,R2\n007,,R1\nTotal,2,2\n", {}, [0, 0]),
        ("Session,Alpha,Bravo,007,Minutes\n1,x,x,,60\n2,,x,x,90\n", {}, [60, 90]),
        ("Session 1: Alpha Bravo\nSession 2: Bravo 007\n", {}, [0, 0]),
        ("S1 Alpha,Bravo\nS2 Bravo,007\n", {}, [0, 0]),
        ("Alpha - Bravo\nBravo - 007\n", {}, [0, 0]),
        ("Alpha Bravo 12.125 -7.250 3.375\nBravo 007 1.125 2.250 3.375\n", {}, [0, 0]),
        ("S1,Alpha,Bravo,60\nS2,Bravo,007,90\n", {"columns": "session,station,station,duration"}, [60, 90]),
        ("k,v,b,t\nS1,Alpha,Bravo,1\nS2,Bravo,007,2\n", {"columns": "session=k,from=v,to=b,hours=t"}, [60, 120]),
        (
            "Point,Start,End\nBravo,31/05/2027 22:00,01/06/2027 09:00\n"
            "Alpha,31/05/2027 11:00 PM,01/06/2027 1:00 AM\n007,01/06/2027 08:00,01/06/2027 09:30\n",
            {},
            [120, 60],
        ),
        ("Point,Day,Start,Duration\nAlpha,1,8:00,60\nBravo,1,8:00,60\nBravo,2,8:00,90\n007,2,8:00,90\n", {}, [60, 90]),
    ],
)
def test_sessions_are_read_with_no_doubt(imported, content, options, durations):
    draft = imported(content, **options)
    sessions = draft.survey.sessions
    assert [set(session.stations) for session in sessions] == [{"Alpha", "Bravo"}, {"Bravo", "007"}]
    assert [session.duration for session in sessions] == durations
    assert draft.warnings == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("session,stations,start,end,duration\nS1,Alpha,8:00,12:00,60\n", "opens=start,closes=end"),
        ("session,stations,time\nS1,Alpha,1:30\n", "'time' may be a duration or a start"),
        ("session,stations,duration,minutes\nS1,Alpha,1,30\n", "could both be the duration"),
        ("session,stations,Length\nS1,Alpha,60\n", "'Length' may be a duration"),
        ("Mark,Checked,S1,S2\nAlpha,yes,x,\nBravo,yes,x,x\n007,no,,x\n", "'Checked' may not be a session"),
        ("Mark,S1,S2\nAlpha,x,o\nBravo,x,x\n007,o,x\n", "'o' could mean yes or no"),
        ("session,station,start,end\nS1,Alpha,8:00,9:00\nS1,Bravo,10:00,11:00\n", "do not overlap"),
        (",Mon,Tue\nTom,Alpha,Bravo\nAnn,Bravo,007\n", "could be its rows or its columns"),
        ("Session,Alpha,Bravo,0007\n1,x,x,\n2,,x,x\n3,x,x,x\n", "no station '0007'"),
        ("S1,Alpha,Bravo,60\nS2,Bravo,007,90\n", "duration=4 or skip=4"),
    ],
)
def test_sessions_stop_the_import(imported, content, message):
    with pytest.raises(InputError, match=f"s.csv.*{message}"):
        imported(content)


def test_a_list_that_can_be_cut_in_two_ways_is_refused(imported):
    with pytest.raises(InputError, match="'A-B-C' could be 'A' and 'B-C', or 'A-B' and 'C'"):
        imported("A-B-C\n", stations="name,x,y\nA,0,0\nA-B,900,0\nB-C,0,900\nC,900,900\n")


def test_names_with_spaces_and_numbers_for_names(imported):
    marks = "name,x,y\nOld Fort,0,0\nBM 1,900,0\n1,0,900\n2,900,900\n3,500,500\n"
    for content, expected in [
        ("Old Fort to BM 1\nBM 1 to 2\n", [("Old Fort", "BM 1"), ("BM 1", "2")]),
        ("Receiver,S1,S2\n1,2,3\n2,3,1\n", [("2", "3"), ("3", "1")]),
    ]:
        assert [session.stations for session in imported(content, stations=marks).survey.sessions] == expected


def test_what_columns_says_is_never_ignored(imported):
    with pytest.raises(InputError, match="no column 'Dauer' to read as duration"):
        imported(columns="duration=Dauer")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Road times\n\nTime (h),To,From\n1.5,Bravo,Alpha\n0.5,007,Bravo\n1,007,Alpha\n", {}),
        ("From,To,Distance,Time\n,,km,s\nAlpha,Bravo,9,5400\nBravo,007,9,1800\nAlpha,007,9,3600\n", {}),
        ("Times in hours\nFrom,To,Time\nAlpha,Bravo,1.5\nBravo,007,0.5\nAlpha,007,1\n", {}),
        ("Drive (hrs.),007,Bravo,Alpha\nAlpha,1,1.5,\nBravo,0.5,,1.5\n007,,0.5,1\n", {}),
        ("To \\ From,Alpha,Bravo,007\nAlpha,0,1,1\nBravo,1.5,0,1\n007,1,1,0\nAll times are in hours\n", {}),
        ("From,To,Time,Unit\nAlpha,Bravo,1.5,h\nBravo,007,30,min\nAlpha,007,3600,s\n", {}),
        ("a,b,c\nAlpha,Bravo,90\nBravo,007,30\nAlpha,007,60\n", {"columns": "from=a,to=b,minutes=c"}),
    ],
)
def test_travel_tables(imported, content, options):
    travel = imported(travel=content, **options).survey.to_dict()["travel"]
    alpha = travel["places"].index("Alpha")
    bravo = travel["places"].index("Bravo")
    assert travel["minutes"][alpha][bravo] == 90


@pytest.mark.parametrize("header", ["Travel (km)", "Drive time,Duration"])
def test_travel_that_is_not_plainly_one_time_is_refused(imported, header):
    with pytest.raises(InputError, match=r"holds travel times|could both be"):
        imported(travel=f"from,to,{header}\nAlpha,Bravo,5,6\n")


@pytest.mark.parametrize("text", ["8:30", "08.30", "0830", "830", "8h30", "8:30am", "8.30 A.M.", "0830 hrs"])
def test_clock_times_are_read_alike_everywhere(imported, text):
    survey = imported(f"id,stations,window\nS,Alpha,{text}-noon\n", day_start=text, base="Alpha").survey
    assert survey.days.start == "08:30"
    assert survey.sessions[0].window == ("08:30", "12:00")


@pytest.mark.parametrize("text", ["8.5", "13am", "0875", "90"])
def test_what_is_no_clock_time(text):
    with pytest.raises(InputError, match="not a clock time"):
        parse_time_of_day(text)


def test_options_that_look_like_hours_earn_a_warning(imported):
    of_duration, of_day_length = imported(duration="2", day_length=9).warnings
    assert of_duration.startswith("check --duration: ")
    assert of_day_length.startswith("check --day-length")


def test_the_summary_shows_the_first_stations_and_sessions(imported):
    notes = imported(duration="1h").notes
    assert "  Alpha: 37.780000 N, 122.420000 W" in notes
    assert "  S1: Alpha and Bravo; 60 minutes" in notes


@pytest.mark.parametrize("name", ["valley", "tight-046"])
def test_a_workbook_may_have_titles_and_its_columns_in_any_order(tmp_path, name):
    survey = gpsmip.example(name)
    gpsmip.save(survey, tmp_path / "old.xlsx")
    book = Workbook()
    for sheet in load_workbook(tmp_path / "old.xlsx"):
        new = book.create_sheet(sheet.title)
        new.append(["Job 14"])
        new.append([])
        is_matrix = sheet.title in ("Travel", "Cost")
        for row in sheet.values:
            new.append(row if is_matrix else row[::-1])
    book.save(tmp_path / "new.xlsx")
    assert gpsmip.read(tmp_path / "new.xlsx") == gpsmip.read(tmp_path / "old.xlsx")
    assert gpsmip.read(tmp_path / "new.xlsx").sessions == survey.sessions


@pytest.mark.parametrize("label", ["Day length (h)", "Day length hours"])
def test_a_setting_of_time_is_read_in_its_labels_unit(tmp_path, label):
    gpsmip.save(gpsmip.example("valley"), tmp_path / "s.xlsx")
    book = load_workbook(tmp_path / "s.xlsx")
    row = next(row for row in book["Settings"] if row[0].value == "Day length (min)")
    row[0].value = label
    row[1].value = 9
    book.save(tmp_path / "s.xlsx")
    assert gpsmip.read(tmp_path / "s.xlsx").days.length == 540
