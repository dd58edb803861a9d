"""Sessions from timed occupations."""

import datetime as dt
import random
from itertools import combinations

import pytest

from gpsmip import InputError
from gpsmip.io import overlaps
from gpsmip.io.occupations import Occupation
from gpsmip.io.overlaps import common_minutes, simultaneous

MIDNIGHT = dt.datetime(2027, 3, 15)


def timed(*spans):
    return [Occupation(None, *(MIDNIGHT + dt.timedelta(minutes=minute) for minute in span)) for span in spans]


def test_a_base_is_in_the_session_of_each_rover_however_brief():
    assert simultaneous(timed((0, 600), (10, 70), (100, 103), (597, 600))) == [[0, 1], [0, 2], [0, 3]]


def test_a_late_pack_up_makes_no_session():
    occupations = timed((0, 69), (0, 60), (60, 120), (70, 120))
    assert simultaneous(occupations) == [[0, 1], [2, 3]]
    assert simultaneous(occupations, least_overlap=5) == [[0, 1], [0, 2], [2, 3]]


def test_occupations_that_never_end_are_refused(monkeypatch):
    monkeypatch.setattr(overlaps, "_MOST_PAIRS", 100)
    with pytest.raises(InputError, match="check their dates"):
        simultaneous(timed(*((start, 10_000) for start in range(20))))


def test_the_sweep_finds_the_sets_that_trying_all_finds():
    rng = random.Random(0)
    for _ in range(200):
        starts = [rng.randrange(0, 60, 3) for _ in range(6)]
        occupations = timed(*((start, start + rng.randrange(3, 45, 3)) for start in starts))
        long_enough = []
        for size in range(1, 7):
            for indices in combinations(range(6), size):
                members = [occupations[index] for index in indices]
                if common_minutes(members) >= min(10, *(common_minutes([each]) / 2 for each in members)):
                    long_enough.append(set(indices))
        greatest = [sorted(one) for one in long_enough if not any(one < other for other in long_enough)]
        assert sorted(simultaneous(occupations)) == sorted(greatest)
