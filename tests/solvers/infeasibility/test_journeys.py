"""The shortest journeys from and to the night places are exact."""

import random

import pytest

import gpsmip
from gpsmip.arrays import NEVER
from gpsmip.model.survey import campaign_of
from gpsmip.solvers.infeasibility.journeys import shortest_journeys

PLACES = ["Base", "Inn", "A", "B", "C", "D"]


def campaign_with(minutes):
    survey = {
        "base": "Base",
        "hotels": [{"place": "Inn"}],
        "days": {"max": 3},
        "sessions": [{"id": name, "stations": [name]} for name in "ABCD"],
        "travel": {"places": PLACES, "minutes": minutes},
    }
    return campaign_of(gpsmip.Survey.from_dict(survey))


def floyd_warshall(legs):
    """In Python's own integers."""
    places = range(len(legs.index))
    distance = {(i, j): int(legs.minutes[i, j]) if legs.allowed[i, j] else NEVER for i in places for j in places}
    for via in places:
        for i, j in distance:
            distance[i, j] = min(distance[i, j], distance[i, via] + distance[via, j])
    return distance


@pytest.mark.parametrize("seed", range(20))
def test_legs_of_no_minutes_are_legs_and_barred_ones_are_not(seed):
    rng = random.Random(seed)
    choices = [None, None, None, None, 0, 0.001, 7, 999_999_999.999]
    campaign = campaign_with([[rng.choice(choices) for _ in PLACES] for _ in PLACES])
    distance = floyd_warshall(campaign.legs)
    nights = [campaign.legs.index[name] for name in ("Base", "Inn")]

    journeys = shortest_journeys(campaign)
    for place in campaign.legs.index.values():
        assert journeys.out[place] == min(distance[night, place] for night in nights)
        assert journeys.back[place] == min(distance[place, night] for night in nights)
