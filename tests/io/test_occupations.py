"""What receivers logged: RINEX files, however they are packed, and occupation logs."""

import bz2
import datetime as dt
import gzip
import io
import random
import zipfile

import ncompress
import pytest
from conftest import SHARED, needs_shared
from occupation_logs import AMBIGUOUS_DATE_FORMS, DATE_FORMS, NAMES, random_campaign, random_log
from rinex_files import START, epochs, record, rinex, site_records

from gpsmip import InputError
from gpsmip.io.occupations import read_occupations
from gpsmip.io.overlaps import simultaneous
from gpsmip.model import limits

HOUR = rinex(epochs(60))
LOG = "Station,Date,Start,End\nFord,{0},8:00,9:00\nMill,{1},8:00,9:00\n"


def later(minutes):
    return START + dt.timedelta(minutes=minutes)


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return out.getvalue()


@pytest.fixture
def read(tmp_path):
    def run(files, **options):
        for name, data in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_occupations([tmp_path], **options)

    return run


def spans(logged):
    return [(each.mark, f"{each.start:%H:%M:%S}", f"{each.end:%H:%M:%S}") for each in logged.occupations]


PACKERS = [bytes, gzip.compress, bz2.compress, ncompress.compress, lambda data: zipped({"a/b.gz": gzip.compress(data)})]


@pytest.mark.parametrize("version", [2.11, 3.04, 4.01])
@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("pack", PACKERS)
def test_each_version_however_it_is_packed(read, version, compact, newline, pack):
    data = rinex(epochs(17 * 60, interval=300), version, marker="Mühle", compact=compact, newline=newline)
    logged = read({"file": pack(data)})
    (occupation,) = logged.occupations
    assert (occupation.mark, occupation.receiver) == ("Mühle", "501")
    assert occupation.start == dt.datetime(2027, 3, 15, 8, tzinfo=dt.UTC)
    assert occupation.end == dt.datetime(2027, 3, 16, 1, tzinfo=dt.UTC)
    assert occupation.position == pytest.approx((54.6, -3.1), abs=1e-8)
    assert logged.unused == logged.warnings == []


@pytest.mark.parametrize(
    ("system", "satellites", "start"),
    [("GAL", "E", "00"), ("BDT", "M", "14"), ("GLO", "M", "18"), ("", "R", "18"), ("", "C", "14"), ("", "M", "00")],
)
def test_time_systems(read, system, satellites, start):
    assert spans(read({"f": rinex(epochs(1), system=system, satellites=satellites)}))[0][1] == f"08:00:{start}"


def test_an_old_file_has_the_leap_seconds_of_its_day(read):
    (occupation,) = read({"f": rinex(epochs(1, dt.datetime(1998, 5, 1, 12)), 2.1)}).occupations
    assert occupation.start == dt.datetime(1998, 5, 1, 11, 59, 48, tzinfo=dt.UTC)


@pytest.mark.parametrize("compact", [False, True])
@pytest.mark.parametrize("rubbish", [b"", b"\0" * 100_000], ids=["cut", "zeros"])
def test_a_file_that_breaks_off_ends_at_its_last_epoch(read, compact, rubbish):
    promise = [record("  2027     3    15    12     0   18.0000000     GPS", "TIME OF LAST OBS")]
    size = len(rinex(epochs(45), extra=promise, compact=compact))
    logged = read({"f": rinex(epochs(240), extra=promise, compact=compact)[: size + 9] + rubbish})
    assert spans(logged) == [("Ford", "08:00:00", "08:45:00")]
    assert "its header says 2027-03-15 12:00 UTC" in logged.warnings[0]


def test_a_gzip_file_that_breaks_off_is_read_as_far_as_it_goes(read):
    packed = gzip.compress(rinex(epochs(600)))
    logged = read({"f.gz": packed[: len(packed) // 2]})
    assert "11:00" < spans(logged)[0][2] < "14:00"
    assert "damaged" in logged.warnings[0]


@pytest.mark.parametrize("version", [2.11, 3.04])
@pytest.mark.parametrize("compact", [False, True])
def test_each_stop_of_a_moving_antenna_is_an_occupation(read, version, compact):
    body = [(2, []), *epochs(5), (3, site_records("Ford", None)), *epochs(20, later(6))]
    body += [(4, [record("a remark", "COMMENT")]), *epochs(4, later(27)), (2, []), *epochs(9, later(32))]
    body += [(3, site_records("Mill", (54.7, -3.0))), *epochs(15, later(42)), (2, []), *epochs(3, later(58))]
    logged = read({"f": rinex(body, version, compact=compact)})
    assert spans(logged) == [("Ford", "08:06:00", "08:31:00"), ("Mill", "08:42:00", "08:57:00")]
    assert [round(each.position[0], 3) for each in logged.occupations] == [54.6, 54.7]
    assert "its antenna moved" in logged.warnings[0]


def test_pieces_are_joined_and_copies_are_listed(read):
    logged = read(
        {
            "a": HOUR,
            "a.gz": gzip.compress(HOUR),
            "b": rinex(epochs(60, later(60.5)), marker="FORD", position=(54.60002, -3.1)),
            "c": rinex(epochs(60, later(130))),
            "d": rinex(epochs(60), serial="502"),
        }
    )
    assert [span[1:] for span in spans(logged)] == [
        ("08:00:00", "10:00:30"),
        ("08:00:00", "09:00:00"),
        ("10:10:00", "11:10:00"),
    ]
    (copy,) = logged.unused
    assert copy.source.endswith("a.gz")
    assert copy.reason.startswith("it repeats")


@pytest.mark.parametrize("positions", [(None, None), ((54.6, -3.1), (54.6001, -3.1))])
def test_nameless_receivers_are_kept_apart(read, positions):
    files = {
        name: rinex(epochs(9), marker="", serial="", position=at) for name, at in zip("ab", positions, strict=True)
    }
    assert [(each.mark, each.receiver) for each in read(files).occupations] == [(None, None)] * 2


@pytest.mark.parametrize(
    ("name", "marker", "number", "mark", "doubt"),
    [
        ("50110740.27o", "ford", "", "ford", ""),
        ("50110740.27o", "st", "", "st", ""),
        ("mill0740.27o", "Ford", "", "Ford", "named after Mill"),
        ("mill0740.27o", "", "", "Mill", "from its name"),
        ("MILL00GBR_R_20270740800_01H_30S_MO.rnx", "Unknown", "", "Mill", "from its name"),
        ("50110740.27o", "5011", "Ford", "Ford", "from its MARKER NUMBER"),
        ("millstone.obs", "", "", None, ""),
    ],
)
def test_the_marker_against_the_name_of_the_file(read, name, marker, number, mark, doubt):
    logged = read({name: rinex(epochs(1), marker=marker, extra=[record(number, "MARKER NUMBER")])}, marks=NAMES)
    assert logged.occupations[0].mark == mark
    assert [doubt in warning for warning in logged.warnings] == [True] * bool(doubt)


UNUSABLE = [
    (HOUR.replace(b"OBSERVATION DATA", b"N: GNSS NAV DATA"), "navigation"),
    (gzip.compress(HOUR.replace(b"OBSERVATION DATA", b"METEOROLOGICAL  ")), "meteorological"),
    (rinex([]), "no epoch"),
    (rinex([(2, []), *epochs(9)]), "no epoch at which the antenna stood still"),
    (rinex(epochs(9), extra=[record("GROUND_CRAFT", "MARKER TYPE")]), "GROUND_CRAFT"),
    (rinex(epochs(9), system="XYZ"), "time system 'XYZ'"),
    (rinex(epochs(9)[::-1]), "its epochs run from"),
    (rinex([START, later(60 * 24 * 7 * 1024)]), "its epochs run from"),
    (HOUR.replace(b"> 2027 03", b"> 2027 13"), "not a date"),
    (HOUR[:300], "header has no end"),
    (HOUR + rinex(epochs(9, later(99)), marker="Mill"), "several RINEX files"),
    (rinex(epochs(9), compact=True).replace(b"\n\n0\n", b"\n\n0\n0\n0\n0\n0\n0\n", 1) + b">x\n", "damaged"),
    (rinex(epochs(9), compact=True).replace(b"\n0\n0\n0\n", b"\n0\n0\n", 1), "damaged"),
    (b"\x1f\x8b rubbish", "damaged"),
    (b"\x1f\x9d\xff rubbish", "damaged"),
    (zipped({"log.csv": LOG}), "unpack it"),
    (b"\0\1raw", "converted to RINEX"),
    (b"", "empty"),
]


@pytest.mark.parametrize(("data", "reason"), UNUSABLE, ids=[reason for _, reason in UNUSABLE])
def test_a_file_that_cannot_be_used_is_listed_and_costs_no_other(read, data, reason):
    logged = read({"day 1/bad": data, "day 2/good": HOUR})
    assert spans(logged) == [("Ford", "08:00:00", "09:00:00")]
    (unused,) = logged.unused
    assert "bad" in unused.source
    assert reason in unused.reason


@pytest.mark.parametrize("pack", PACKERS[1:])
def test_nothing_is_unpacked_beyond_the_limit(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    logged = read({"bomb": pack(HOUR + b" " * 2**21)})
    assert logged.occupations == []
    assert "above the limit of 1 MB; unpack it" in logged.unused[0].reason


def test_only_a_missing_path_is_an_error(tmp_path):
    assert "no file" in read_occupations([tmp_path]).unused[0].reason
    with pytest.raises(InputError, match="gone: there is no such file"):
        read_occupations([tmp_path / "gone"])


def test_a_log_in_local_time(read):
    log = (
        "Crew,Receiver,Point,Date,Start,End\n1,Blue,Ford,15.3.27,8:00,9:30\n2,Red,New,,8:05,9:30\n2,Red,Mill,,10:00,\n"
    )
    logged = read({"log.csv": log})
    assert spans(logged) == [("Ford", "08:00:00", "09:30:00"), ("New", "08:05:00", "09:30:00")]
    new = logged.occupations[1]
    assert (new.receiver, new.start) == ("Red", dt.datetime(2027, 3, 15, 8, 5))
    assert new.source.endswith("log.csv, row 3")
    assert "row 4: not used" in logged.warnings[0]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (LOG.format("3/4/2027", "3/4/2027"), "'3/4/2027' could be 2027-04-03 or 2027-03-04"),
        (LOG.format("1", "2"), "no dates"),
        (LOG.format("3 April", "3 April"), "no dates"),
        (LOG.format("2027-04-03", "soon"), "row 3: 'soon'"),
        ("name,lat,lon\nFord,54.6,-3.1\n", "no occupation log"),
        ("Date,Start,End,Receiver 1,Receiver 2\n2027-04-03,8:00,9:00,Ford,Mill\n", "no occupation log"),
        ("Date,Start,End,Stations\n2027-04-03,8:00,9:00,Ford;Mill\n", "no occupation log"),
    ],
)
def test_a_table_that_does_not_say_what_was_observed_when(read, content, reason):
    logged = read({"log.csv": content}, marks=NAMES)
    assert logged.occupations == []
    assert reason in logged.unused[0].reason


@pytest.mark.parametrize(
    ("second", "near", "month"),
    [("3/4/2027", dt.date(2027, 4, 1), 4), ("3/4/2027", dt.date(2027, 3, 1), 3), ("3/5/2027", None, 3)],
)
def test_the_campaign_settles_the_order_of_day_and_month(read, second, near, month):
    assert read({"log.csv": LOG.format("3/4/2027", second)}, near=near).occupations[0].start.month == month


@pytest.mark.slow
def test_random_logs_in_any_form_and_time_zone_give_their_moments(read):
    for seed in range(150):
        rng = random.Random(seed)
        campaign = random_campaign(rng)
        log = random_log(rng, campaign, DATE_FORMS + AMBIGUOUS_DATE_FORMS)
        logged = read({"log.csv": log.text}, near=campaign[0][0].start.date())
        zone = dt.UTC if log.offset is None else dt.timezone(log.offset)
        found = [(o.mark, o.start.replace(tzinfo=zone), o.end.replace(tzinfo=zone)) for o in logged.occupations]
        assert sorted(found) == sorted(each for session in campaign for each in session), log.text
        assert {each.start.tzinfo for each in logged.occupations} == {dt.UTC if log.offset is None else None}


@needs_shared
def test_real_files():
    logged = read_occupations([SHARED / "public/rinex"])
    assert spans(logged) == [
        ("VERS", "22:06:15", "01:49:45"),
        ("vers", "18:23:43", "16:25:43"),
        ("st", "06:17:27", "06:17:42"),
        ("KMS3", "09:59:42", "10:01:12"),
        ("IGNF", "10:59:42", "16:59:12"),
        (None, "11:39:10", "13:21:43"),
        (None, "15:06:56", "16:44:45"),
        ("DEFAULT MARKER NAME", "17:28:42", "19:27:12"),
    ]
    assert logged.occupations[5].position == pytest.approx((48.87, 2.385), abs=0.01)
    assert logged.occupations[7].position is None
    assert simultaneous(logged.occupations[4:7]) == [[0, 1], [0, 2]]


def test_a_link_to_nothing_is_listed_as_unused(tmp_path):
    link = tmp_path / "monday"
    try:
        link.symlink_to(tmp_path / "unplugged")
    except OSError:
        pytest.skip("this account may not make links")
    assert [file.source for file in read_occupations([link]).unused] == [str(link)]


def test_a_year_of_two_digits_in_its_own_column_is_read_as_in_a_date(read):
    logged = read({"log.csv": "Station,Year,DOY,Start,End\nFord,99,74,8:00,9:00\n"})
    assert logged.occupations[0].start == dt.datetime(1999, 3, 15, 8)
