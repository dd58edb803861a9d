"""Live through whole campaigns, with random mishaps. The plans are random too, since every valid one must pass."""

import datetime as dt
import random
from dataclasses import replace
from functools import cache
from itertools import combinations

import pandas as pd
import pytest
from record_samples import write_rinex

import gpsmip
from gpsmip.model.plan import Day, Visit
from gpsmip.model.quantities import MILLI, format_clock, parse_clock
from gpsmip.model.survey import campaign_of

START = dt.datetime(2027, 3, 15)
DESIGNS = [
    {"receivers": 3},
    {"receivers": 4, "occupations": 3, "control": "M0,M1", "accuracy_h": 22, "break_": "30"},
    {"receivers": 3, "repeat": 2, "repeat_gap": 120, "permanent": "M2"},
    {"receivers": 4, "occupation_days": 2, "min_redundancy": 0.25, "min_duration": "30,3", "max_baseline": 12},
    {"receivers": 3, "relative": "12,2", "repeat_gap": 90, "minutes_per_km": 2},
    {"receivers": 4, "repeat": 2, "reset": None},  # so only its different days give each mark two set-ups
]
MOST_STEPS = 60


@cache
def designed(number):
    rng = random.Random(number)
    marks = [{"name": f"M{mark}", "x": rng.uniform(0, 12_000), "y": rng.uniform(0, 12_000)} for mark in range(11)]
    options = {"base": "M0", "day_length": 480, "setup": 5, "time_limit": 0.01} | DESIGNS[number]
    survey = gpsmip.design(pd.DataFrame(marks), **options).survey
    return survey.replace(travel=survey.travel.model_copy(update={"reset": options.get("reset", 5)}))


def random_plan(survey, rng):
    """Each day takes, in a random order, whatever still fits."""
    campaign = campaign_of(survey)
    left = list(campaign.pending)
    days = []
    while left:
        day = Day(day=campaign.calendar.first + len(days), sessions=())
        assert len(days) <= len(campaign.pending), f"{left} fit in no day"
        for session in rng.sample(left, len(left)):
            crewed = campaign.crewed[session.id]
            crew = rng.sample([receiver.name for receiver in campaign.fleet], len(crewed))
            longer = replace(day, sessions=(*day.sessions, Visit(session.id, dict(zip(crew, crewed, strict=True)))))
            violations = gpsmip.check(survey, gpsmip.Plan((longer,))).violations
            if not any(violation.startswith(f"day {day.day}:") for violation in violations):
                day = longer
                left.remove(session)
        days.append(day)
    verdict = gpsmip.check(survey, gpsmip.Plan(tuple(days)))
    assert verdict.violations == []
    return verdict.plan


def random_news(survey, plan, rng, folder):
    """Of the plan's first day, or a part of it: by the plan, or by files that may be late, short or missing."""
    day = plan.days[0]
    visits = day.sessions[: rng.choice([1, 2, None, None])]
    news = {"plan": plan.to_dict(), "through": visits[-1].id if visits else day.day, "failed": []}
    for visit in visits:
        if rng.random() < 0.2:
            news["failed"].append(rng.choice([visit.id, f"{visit.id}:{rng.choice([*visit.receivers.values()])}"]))
    if visits and rng.random() < 0.4:
        del news["plan"], news["through"]
        late = rng.choice([0, 0, 20, 100])
        write_files(survey, day.day, visits, late, rng, folder)
        news |= {"files": folder, "start_date": START, "timezone": "UTC"}
        if rng.random() < 0.5:
            news |= {"now": format_clock(parse_clock(visits[-1].end) + (late + 2) * MILLI), "first_day": day.day}

    observed = [session for session in survey.sessions if session.observed]
    if observed and rng.random() < 0.1 and "files" not in news:
        session = rng.choice(observed)
        news["failed"].append(rng.choice([session.id, f"{session.id}:{rng.choice(session.stations)}"]))
    if rng.random() < 0.1:
        news["destroyed"] = rng.choice(survey.stations).name
    if rng.random() < 0.1 and len(survey.receivers) > 2:
        news["withdraw"] = rng.choice(survey.receivers).name
    return news


def write_files(survey, day, visits, late, rng, folder):
    folder.mkdir(exist_ok=True)
    for visit in visits:
        start = START + dt.timedelta(days=day - 1, minutes=parse_clock(visit.start) // MILLI + late)
        minutes = campaign_of(survey).by_id[visit.id].duration
        for receiver, mark in visit.receivers.items():
            if rng.random() < 0.95:
                write_rinex(folder, mark, start, minutes * rng.choice([0.4, *[1] * 12]), serial=f"SN-{receiver}")


def observed_baselines(survey, but):
    sessions = [session for session in survey.sessions if session.observed and session.id not in but]
    return {(session.observed.day, frozenset(baseline)) for session in sessions for baseline in session.baselines}


def live_through(survey, planner, rng, folder):
    assert gpsmip.audit(survey)
    is_excused = False
    told = []
    keeps_one_folder = rng.random() < 0.5
    for step in range(MOST_STEPS):
        plan = planner(survey, rng)
        assert is_excused or gpsmip.audit(survey, plan).findings == []
        if not plan.days:
            return is_excused
        news = random_news(survey, plan, rng, folder / f"files-{0 if keeps_one_folder else step}")
        draft = gpsmip.record(survey, **news)
        after = gpsmip.Survey.from_dict(draft.survey.to_dict())

        assert gpsmip.record(after, **news).survey.to_dict() == after.to_dict()
        told.append({key: news[key] for key in ("plan", "through", "files", "start_date", "timezone") if key in news})
        assert gpsmip.record(after, **rng.choice(told)).survey.sessions == after.sessions
        failed = [text.partition(":")[0] for text in news["failed"]]
        assert observed_baselines(survey, failed) <= observed_baselines(after, ())
        destroyed = {mishap.station for mishap in after.mishaps if mishap.kind == "destroyed"}
        assert all(destroyed.isdisjoint(session.stations) for session in campaign_of(after).pending)
        for one, other in combinations([session.observed for session in after.sessions if session.observed], 2):
            if one.day == other.day and max(one.started(), other.started()) + MILLI < min(one.ended(), other.ended()):
                assert set(one.receivers.values()).isdisjoint(other.receivers.values())

        unmet = [warning for warning in draft.warnings if warning.startswith("cannot be mended")]
        assert destroyed or not unmet
        is_excused = is_excused or bool(unmet)
        survey = after
    raise AssertionError("the campaign does not end")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_a_campaign_ends_with_a_clean_audit_or_a_warning(seed, tmp_path):
    live_through(designed(seed % len(DESIGNS)), random_plan, random.Random(seed), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_campaign_with_hotels_can_be_replanned_after_every_record(seed, tmp_path):
    kept = None

    def replan(survey, _rng):
        nonlocal kept
        result = gpsmip.solve(survey, keep=kept, solver="anneal", iterations=2000, threads=1)
        assert result.plan is not None, result.reason
        kept = result.plan
        return kept

    survey = designed(seed).replace(hotels=[{"place": "M3"}, {"place": "M7"}])
    live_through(survey, replan, random.Random(seed), tmp_path)
