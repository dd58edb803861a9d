"""Seeded tiny surveys. Each field rule is a function that adds it to one."""

import copy
import random
from functools import cache

from exhaustive import optimum


def matrix(rng, size, high=60, decimals=0):
    return [[round(rng.uniform(0, high), decimals or None) for _ in range(size)] for _ in range(size)]


def paper_survey(rng, receivers=None, sessions=None):
    receivers = receivers or rng.choice([1, 2, 2, 3])
    marks = list("ABCDEF"[: rng.randint(receivers + 1, 6)])
    count = sessions or rng.randint(1, 6 if receivers < 3 else 5)
    survey = {
        "receivers": receivers,
        "objective": rng.choice(["max", "sum"]),
        "sessions": [{"id": f"S{n}", "stations": rng.sample(marks, receivers)} for n in range(count)],
        "travel": {
            "places": [*marks, "Base"],
            "minutes": matrix(rng, len(marks) + 1, rng.choice([0, 2, 60, 60, 60]), rng.choice([0, 0, 3])),
            "setup": rng.choice([0, 0, 10]),
        },
    }
    if base := rng.choice(["Base", "Base", "A", None]):
        survey["base"] = base
    if rng.random() < 0.7:
        least = rng.choice([1, 1, 2, 3])
        survey["days"] = {"min": least, "max": least + rng.randint(0, 4), "cost": rng.choice([0, 5, 40, 10**6])}
    if rng.random() < 0.25:
        null_legs(rng, survey)
    return survey


def _days(survey):
    return survey.setdefault("days", {"cost": 15})


def _durations(rng, survey):
    for session in survey["sessions"]:
        session.setdefault("duration", rng.choice([0, 20, 30, 45, 60, 90]))


def _fleet(survey):
    if isinstance(survey["receivers"], int):
        survey["receivers"] = [{"name": f"R{n + 1}"} for n in range(survey["receivers"])]
    return survey["receivers"]


def null_legs(rng, survey):
    for row in survey["travel"]["minutes"]:
        row[:] = [None if rng.random() < 0.15 else cell for cell in row]


def length(rng, survey):
    _durations(rng, survey)
    _days(survey)["length"] = rng.randint(170, 400)


def max_sessions(rng, survey):
    _days(survey)["max_sessions"] = rng.randint(1, 3)


def windows(rng, survey):
    _durations(rng, survey)
    for session in rng.sample(survey["sessions"], (len(survey["sessions"]) + 1) // 2):
        opens = rng.randint(7, 11)
        session["window"] = [f"{opens:02}:00", f"{opens + rng.randint(2, 4):02}:30"]


def session_days(rng, survey):
    _days(survey)
    for session in rng.sample(survey["sessions"], (len(survey["sessions"]) + 1) // 2):
        session["days"] = rng.sample([1, 2, 3, 4], rng.randint(1, 2))


def different_days(rng, survey):
    ids = [session["id"] for session in survey["sessions"]]
    _days(survey)
    survey["different_days"] = [rng.sample(ids, min(len(ids), rng.randint(2, 3))) for _ in range(rng.randint(1, 2))]


def idle(rng, survey):
    for session in survey["sessions"]:
        del session["stations"][rng.randint(1, len(session["stations"])) :]


def receiver_days(rng, survey):
    _days(survey)
    idle(rng, survey)
    rng.choice(_fleet(survey))["days"] = rng.sample([1, 2, 3], rng.randint(1, 2))


def avoid(rng, survey):
    rng.choice(_fleet(survey))["avoid"] = rng.sample(survey["travel"]["places"][:-1], rng.randint(1, 2))


def permanent(rng, survey):
    survey["stations"] = [{"name": rng.choice(survey["travel"]["places"][:-1]), "permanent": True}]


def done(rng, survey):
    rng.choice(survey["sessions"])["done"] = True


def cost_matrix(rng, survey):
    survey["travel"]["cost"] = matrix(rng, len(survey["travel"]["places"]), 60, rng.choice([0, 2]))


def move_penalty(rng, survey):
    survey["move_penalty"] = rng.choice([3, 12, 25.5])


def day_numbers(rng, survey):
    first = rng.randint(1, 3)
    _days(survey).update(first=first, last=first + rng.randint(0, 2))


RULES = [
    *(null_legs, length, max_sessions, windows, session_days, different_days, idle),
    *(receiver_days, avoid, permanent, done, cost_matrix, move_penalty, day_numbers),
]


def reset(rng, survey):
    survey["travel"]["reset"] = rng.choice([0, 8, 25, 70])


def ahead(rng, survey):
    _durations(rng, survey)
    idle(rng, survey)
    survey["idle"] = "ahead"


def hotels(rng, survey):
    survey.setdefault("base", "Base")
    rng.choice([length, length, max_sessions])(rng, survey)
    places = [place for place in survey["travel"]["places"] if place != survey["base"]]
    survey["hotels"] = [{"place": place, "cost": rng.choice([0, 0, 4, 30])} for place in rng.sample(places, 2)]
    del survey["hotels"][rng.randint(1, 2) :]


def from_hotel(rng, survey):
    hotels(rng, survey)
    survey["days"]["from"] = survey["hotels"][0]["place"]


def lunch(rng, survey):
    length(rng, survey)
    opens = rng.randint(7, 10)
    window = [f"{opens:02}:30", f"{opens + rng.randint(2, 3):02}:00"]
    survey["days"]["break"] = {
        "minutes": rng.choice([20, 45, 60]),
        "window": window,
        "during": rng.choice([None, 30, 90]),
    }


CAMP_RULES = [reset, ahead, hotels, from_hotel, lunch]


def camp_survey(seed):
    rng = random.Random(seed)
    survey = paper_survey(rng, sessions=rng.randint(1, 5))
    for rule in [*rng.sample(RULES, rng.randint(0, 3)), *(rule for rule in CAMP_RULES if rng.random() < 0.4)]:
        rule(rng, survey)
    return survey


def promises(rng, survey):
    first = _days(survey).get("first", 1)
    survey["change_penalty"] = rng.choice([3, 15, 40.5, 200])
    for session in survey["sessions"]:
        if rng.random() < 0.8:
            session["promised"] = max(1, first + rng.randint(-1, 2))


def under_way(rng, survey):
    """Crews stand anywhere at any time of the first day, on which some sessions may have been observed."""
    days = _days(survey)
    first = days.setdefault("first", 1)
    places = survey["travel"]["places"]
    available = [receiver["name"] for receiver in _fleet(survey) if first in receiver.get("days", [first])]
    days["now"] = {
        "time": f"{rng.choice([8, 8, 9, 9, 10, 11, 12, 16]):02}:{rng.choice([0, 7, 30, 50]):02}",
        "at": {name: rng.choice(places) for name in available if rng.random() < 0.8},
        "rested": rng.random() < 0.25,
    }
    pending = [session["id"] for session in survey["sessions"]]
    for number in range(rng.randint(0, 2)):
        observed = {"day": rng.choice([first, first, 1])}
        survey["sessions"].append({"id": f"Seen{number}", "stations": places[:1], "observed": observed})
        if rng.random() < 0.5:
            survey.setdefault("different_days", []).append([f"Seen{number}", rng.choice(pending)])


LIVE_RULES = [promises, under_way]
ALL_RULES = RULES + CAMP_RULES + LIVE_RULES


def live_survey(seed):
    rng = random.Random(seed)
    survey = camp_survey(seed)
    for rule in rng.choice([[promises], [under_way], [under_way], LIVE_RULES]):
        rule(rng, survey)
    return survey


def field_survey(seed):
    rng = random.Random(seed)
    survey = paper_survey(rng)
    for rule in rng.sample(RULES, rng.randint(1, 5)):
        rule(rng, survey)
    return survey


def without_camp_rules(survey):
    plain = copy.deepcopy(survey)
    for owner, keys in [(plain, "idle hotels"), (plain["travel"], "reset"), (plain.get("days", {}), "from break")]:
        for key in keys.split():
            owner.pop(key, None)
    return plain


@cache
def decided_by(rule, seed):
    """A feasible survey, with other rules about, whose optimum this rule changes."""
    rng = random.Random(f"{rule.__name__} {seed}")
    while True:
        survey = paper_survey(rng, rng.choice([2, 3]), rng.randint(3, 5))
        for other in rng.sample([other for other in RULES if other is not rule], rng.randint(0, 2)):
            other(rng, survey)
        before = copy.deepcopy(survey)
        rule(rng, survey)
        if rule in CAMP_RULES:  # they bring other rules with them
            before = without_camp_rules(survey)
        if "days" in survey:
            before.setdefault("days", {"cost": 15})
        if optimum(survey) not in (None, optimum(before)):
            return survey
