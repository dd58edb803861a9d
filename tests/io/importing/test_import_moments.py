"""Dates, times and time zones are read together, and a duration is never guessed from part of a heading."""

import datetime as dt
import os
import random

import pytest
from occupation_logs import AMBIGUOUS_DATE_FORMS, DATE_FORMS, MARKS, random_campaign, random_log

from gpsmip import InputError
from gpsmip.io.overlaps import common_minutes
from gpsmip.io.tables.moments import parse_moment
from gpsmip.io.tables.time_zones import parse_zone

ROUNDS = int(os.environ.get("GPSMIP_FUZZ", 150))


def lines(*rows):
    return "\n".join(rows) + "\n"


def sessions_of(draft):
    return [(sorted(session.stations), session.duration) for session in draft.survey.sessions]


@pytest.mark.slow
def test_random_logs_in_any_form_and_time_zone_give_their_sessions(imported):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        campaign = random_campaign(rng)
        log = random_log(rng, campaign, DATE_FORMS + AMBIGUOUS_DATE_FORMS)
        draft = imported(log.text, stations=MARKS)
        truth = [(sorted(each.mark for each in session), common_minutes(session)) for session in campaign]
        assert sessions_of(draft) == truth, log.text
        assert all("next day" in warning for warning in draft.warnings), draft.warnings


@pytest.mark.parametrize(
    ("text", "date", "clock", "zone"),
    [
        ("8", "", "8:00:00", ""),
        ("0830Z", "", "8:30:00", "UTC"),
        ("8:30\u202fPM", "", "20:30:00", ""),
        ("8:30 AM PDT", "", "8:30:00", "PDT"),
        ("08:30:15,25 GPST", "", "8:30:15", "GPS"),
        ("2027-03-15", "2027-03-15", "0:00:00", ""),
        ("2027-03-15 08:30-07", "2027-03-15", "8:30:00", "UTC-07:00"),
        ("15.3.2027 8.30 Uhr", "15.3.2027", "8:30:00", ""),
        ("Mon Mar 15 08:30:00 UTC 2027", "Mon Mar 15 2027", "8:30:00", "UTC"),
        ("March 15, 2027 at 8am", "March 15, 2027", "8:00:00", ""),
        ("202703150830", "20270315", "8:30:00", ""),
        ("46461.354166667", "2027-03-15", "8:30:00", ""),
    ],
)
def test_a_moment_in_one_cell(text, date, clock, zone):
    moment = parse_moment(text)
    assert (moment.date, str(moment.time), str(moment.zone)) == (date, clock, zone)


@pytest.mark.parametrize("text", ["May 4 2027", "08:00-10:00", "02:00+1", "2027 03 15 08 30", "2027:074:30600", "8.5"])
def test_what_is_no_moment(text):
    with pytest.raises(InputError, match="; "):
        parse_moment(text)


@pytest.mark.parametrize(
    ("text", "hours"), [("2", 2), ("-3,5", -3.5), ("+0545", 5.75), ("10", 10), ("GMT\u221211", -11)]
)
def test_offsets(text, hours):
    assert parse_zone(text) == dt.timezone(dt.timedelta(hours=hours))


# Each is Alpha and Bravo for 90 minutes, and later Bravo and 007 for 60.
@pytest.mark.parametrize(
    "content",
    [
        lines(
            "Mark,Date,Start,End,Zone",
            "Alpha,2027-07-01,10:00,11:30,+2",
            "Bravo,2027-07-01,01:00,02:30,-7",
            "Bravo,2027-07-01,05:00,06:00,-7",
            "007,2027-07-01,14:00,15:00,+2",
        ),
        lines(  # the clocks go forward in the first session
            "Mark,Date,Start,End,Time zone",
            "Alpha,2027-03-28,01:00,03:30,Europe/Oslo",
            "Bravo,2027-03-28,00:00,02:30,Europe/London",
            "Bravo,2027-03-28,09:00,10:00,",
            "007,2027-03-28,08:00,09:00,UTC",
        ),
        lines(
            "Mark,Month,Day,Start,End",
            "Alpha,7,1,8:00,9:30",
            "Bravo,,,8:00,9:30",
            "Bravo,8,,8:00,9:00",
            "007,,,8:00,9:00",
        ),
        lines("Marks,Date,Start,End", "Alpha;Bravo,46461,8:00,9:30", "Bravo;007,2027-03-16,46462,46462.04166667"),
        lines("Marks,Session (h)", "Alpha;Bravo,1.5", "Bravo;007,1"),
        lines("Marks,Week,Day,Start,End", "Alpha;Bravo,1,Mon,8:00,9:30", "Bravo;007,2,Mon,8:00,9:00"),
        lines(
            "Mark,Day,Date,Start,End",
            "Alpha,Mon,2027-03-01 00:00:00,8:00,9:30",
            "Bravo,\u3003,\u3003,\u3003,\u3003",
            "Bravo,Mon,2027-03-08 00:00:00,8:00,9:00",
            "007,'','',8:00,9:00",
        ),
        lines("Session,Mark,Minutes", "1,Alpha,90", "\u201d,Bravo,90", "2,Bravo,60", "\u201d,007,60"),
        lines("Marks,Start hour,Start min,End hour,End min", "Alpha;Bravo,8,5,9,35", "Bravo;007,13,0,14,0"),
        lines("Marks,Start,am/pm,End,am/pm", "Alpha;Bravo,11:00,AM,12:30,PM", "Bravo;007,12:30,PM,1:30,PM"),
        lines("Marks,Start (h),End (h)", "Alpha;Bravo,8.25,9.75", "Bravo;007,13,14"),
        lines("Marks,Start (decimal hours),End (decimal hours)", "Alpha;Bravo,8.00,9.50", "Bravo;007,13.25,14.25"),
        lines("Marks,Start (hh.mm),End (hh.mm)", "Alpha;Bravo,8.00,9.30", "Bravo;007,13.25,14.25"),
        lines("Marks,Start DOY,Start,End DOY,End", "Alpha;Bravo,59,23:00,60,00:30", "Bravo;007,60,8:00,60,9:00"),
        lines("Marks,Date/Time,Duration", "Alpha;Bravo,1 Mar 8:00 CET,90", "Bravo;007,1 Mar 13:00 CET,60"),
        lines(  # one session has two dates
            "Session,Mark,Start,End",
            "A,Alpha,2027-03-01 23:55,2027-03-02 01:35",
            "A,Bravo,2027-03-02 00:05,2027-03-02 01:35",
            "B,Bravo,2027-03-02 08:00,2027-03-02 09:00",
            "B,007,2027-03-02 08:00,2027-03-02 09:00",
        ),
        lines(  # each day uses the letters afresh
            "Session,Mark,Start,End",
            "A,Alpha,2027-03-01 08:00,09:30",
            "A,Bravo,2027-03-01 08:00,09:30",
            "A,Bravo,2027-03-02 08:00,09:00",
            "A,007,2027-03-02 08:00,09:00",
        ),
        lines("Mark,Start,End", "Alpha,8:00,9:44", "Bravo,8:00,9:30", "007,9:35,11:00", "Bravo,10:00,11:00"),
    ],
)
def test_moments_however_they_are_split(imported, content):
    draft = imported(content)
    assert sessions_of(draft) == [(["Alpha", "Bravo"], 90), (["007", "Bravo"], 60)]
    assert draft.warnings == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lines("Mark,Start,End", "Alpha,8:00Z,9:00Z", "Bravo,8:00,9:00"), "row 3: its time zone cannot be compared"),
        (lines("Mark,Start,End", "Alpha,8:00 CET,9:00", "Bravo,8:00 EET,9:00"), "row 3: its time zone"),
        (lines("Mark,Start (local),End (UTC)", "Alpha,8:00,9:00"), "row 2: its time zone"),
        (lines("Mark,Local date,Start (UTC),End (UTC)", "Alpha,1.3.27,1:00,2:00"), "different time zones"),
        (lines("Mark,Start,End,TZ", "Alpha,8:00,9:00,(7)"), "not a time zone"),
        (lines("Mark,Start,End,TZ", "Alpha,8:00,9:00,Mars/Tharsis"), "not a time zone"),
        (lines("Mark,Date,Start,End", "Alpha,1.3.27,8:00,9:00", "Bravo,same,8:00,9:00"), "row 3: 'same' is not a date"),
        (lines("Mark,Date,Start,End", "Alpha,2027-02-30,8:00,9:00", "Bravo,2027-02-03,8:00,9:00"), "row 2: '2027"),
        (lines("Mark,Date,Start,End", "Alpha,13/3/27,8:00,9:00", "Bravo,3/13/27,8:00,9:00"), "row 3: '3/13/27'"),
        (lines("Mark,Start,End", "Alpha,2027-03-01 8:00,9:00", "Bravo,8:00,9:00"), "row 3: it has no date"),
        (lines("Marks,Start (h),End (h)", "Alpha;Bravo,8.30,9.45"), "decimal hours, or hours and minutes"),
        (lines("Marks,Start (min),End (min)", "Alpha;Bravo,120,240"), "holds no clock times"),
    ],
)
def test_moments_that_stop_the_import(imported, content, message):
    with pytest.raises(InputError, match=f"s.csv.*{message}"):
        imported(content)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (lines("Marks,Start,End", "Alpha;Bravo,2027-03-01 8:00,2027-04-01 9:00"), "row 2: up to 31.0 days"),
        (lines("Mark,Start,End", "Alpha,1.3.27 8:00,1.4.27 9:00", "Bravo,1.3.27 8:00,9:00"), "row 2: up to 31.0 days"),
        (lines("Mark,Start,End", "Alpha,8:00,9:00", "Bravo,8:00,9:00", "007,10:00,11:00"), "overlaps 007 (S2)"),
        (
            lines("Mark,Start,End", "Alpha,8:00,9:55", "Bravo,8:00,9:30", "007,9:35,11:00", "Bravo,10:00,11:00"),
            "S2 (20 minutes) barely overlap",
        ),
        (lines("Marks,Start,End", "Alpha;Bravo,2027-03-01,2027-03-01"), "a duration under 5 minutes"),
        (lines("Mark,Start,End", "Alpha,8:00,9:00", "Bravo,8:00,"), "no end beside it"),
        (lines("Marks,Duration (week)", "Alpha;Bravo,10"), "'week' in it is not understood"),
        (lines("Marks,Window (UTC)", "Alpha;Bravo,8:00-12:00"), "not moved from its time zone"),
        (lines("Marks,Start date,End date", "Alpha;Bravo,2027-03-01,2027-03-02"), "not used: End date"),
    ],
)
def test_times_that_make_no_sense_earn_a_warning(imported, content, doubt):
    (warning,) = imported(content).warnings
    assert doubt in warning


@pytest.mark.parametrize("title", ["HR", "Ant H", "Rod h", "Min PDOP", "Min", "Std", "GPS H", "Hour", "Start volts"])
def test_part_of_a_heading_gives_no_duration(imported, title):
    draft = imported(f"Session,Marks,{title}\n1,Alpha;Bravo,2\n")
    assert draft.survey.sessions[0].duration == 0
    assert [warning.split(": ", 1)[1] for warning in draft.warnings] == [f"columns not used: {title}"]


@pytest.mark.parametrize(
    ("titles", "cells", "minutes"),
    [("Walk duration", "20", 90), ("Left camp,Back at camp", "7:00,18:00", 90), ("Duration", "20", 20)],
)
def test_the_option_beats_a_guessed_column_but_not_a_plain_one(imported, titles, cells, minutes):
    draft = imported(f"Session,Marks,{titles}\n1,Alpha;Bravo,{cells}\n", duration=90)
    assert draft.survey.sessions[0].duration == minutes
    assert len(draft.warnings) == (minutes == 90)


@pytest.mark.parametrize("title", ["Survey date", "Date observed", "Tag"])
def test_dates_beside_times_count_under_any_heading(imported, title):
    rows = ["Alpha,1.3.27,8:00,9:00", "Bravo,1.3.27,8:00,9:00", "Bravo,2.3.27,8:00,9:00", "007,2.3.27,8:00,9:00"]
    draft = imported(lines(f"Mark,{title},Start,End", *rows))
    assert sessions_of(draft) == [(["Alpha", "Bravo"], 60), (["007", "Bravo"], 60)]
    assert "was read as date" in draft.warnings[0]


def test_columns_names_the_parts_of_a_moment(imported):
    content = lines("Mark,J,T,Start,End,Z", "Alpha,2027,60,8:00,9:00,1", "Bravo,2027,60,7:00,8:00,0")
    draft = imported(content, columns="year=J,doy=T,time-zone=Z")
    assert sessions_of(draft) == [(["Alpha", "Bravo"], 60)]
