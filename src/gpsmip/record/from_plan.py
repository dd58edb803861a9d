"""The attempts of a plan that was followed up to some day or session."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from gpsmip.io.files import PathLike, as_path, read_bytes
from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.reading import read_plan
from gpsmip.model.check import as_plan
from gpsmip.model.errors import InputError, listed, shown, within
from gpsmip.model.evaluation import price_day
from gpsmip.model.overrides import overridden
from gpsmip.model.plan import Day, Plan, Visit
from gpsmip.model.quantities import parse_clock
from gpsmip.model.survey import campaign_of
from gpsmip.record.evidence import Attempt, Evidence
from gpsmip.record.extent import Extent
from gpsmip.record.ledger import Ledger

PlanSource = Plan | Mapping[str, Any] | PathLike

_OTHER_PLAN = "give the plan that was made for this survey"
_SUPPOSITIONS = ("receivers", "day_length", "day_cost", "max_days", "objective", "reset", "idle")


def timed_plan(source: PlanSource, ledger: Ledger) -> Plan:
    """A plan with the clock times that it states. The crews went by those, even if the survey has changed since."""
    if isinstance(source, Plan):
        return source
    if isinstance(source, Mapping):
        return _with_times(as_plan(source), source)
    plan = read_plan(source, ledger.old, on_warning=ledger.warnings.append)
    with suppress(InputError):  # a schedule is no JSON
        return _with_times(plan, parse_json(read_bytes(as_path(source))))
    return plan


def _with_times(plan: Plan, data: Mapping[str, Any]) -> Plan:
    days = []
    for day, stated_day in zip(plan.days, data["days"], strict=True):
        visits = tuple(
            replace(visit, start=stated.get("start"), end=stated.get("end"))
            for visit, stated in zip(day.sessions, stated_day["sessions"], strict=True)
        )
        pause = stated_day.get("break")
        times: Any = (pause.get("start"), pause.get("end")) if isinstance(pause, Mapping) else None
        days.append(replace(day, sessions=visits, pause=times))
    return replace(plan, days=tuple(days))


def take_what_ifs(ledger: Ledger, plan: Plan) -> None:
    """Of the options that a plan was made with, `--done` is a fact. The others stay out of the survey."""
    for name in plan.overrides.get("done", ()):
        is_failure = any(mishap.session == name for mishap in ledger.failures())
        if name in ledger.sessions and not ledger.sessions[name].done and not is_failure:
            ledger.change(name, done=True)
            ledger.notes.append(f"Done: {name}, since the plan was made with --done")
    if flags := ["--" + name.replace("_", "-") for name in _SUPPOSITIONS if name in plan.overrides]:
        ledger.warnings.append(
            f"the plan was made with {listed(flags)}, which the survey does not keep; "
            "give that to solve again, or put it in the survey"
        )


def nights_of(plan: Plan) -> dict[int, str | None]:
    nights = {day.day: day.night for day in plan.days}
    if plan.days and "from_hotel" in plan.overrides:
        nights[min(nights) - 1] = plan.overrides["from_hotel"]
    return nights


def add_followed_plan(evidence: Evidence, ledger: Ledger, plan: Plan, extent: Extent, failed: Collection[str]) -> None:
    """Add an attempt for each session within the extent, but for those of which the files have told."""
    last_day, last_session = extent
    from_files = list(evidence.attempts)
    evidence.through_day = last_day
    evidence.is_whole_day = last_session is None
    for day in sorted(plan.days, key=lambda day: day.day):
        if day.day > last_day:
            break
        ids = [visit.id for visit in day.sessions]
        followed = ids.index(last_session) + 1 if last_session in ids else len(ids)
        with within(f"--plan: day {day.day}"):
            attempts, pause = _attempts(ledger, plan, day, followed, failed)
        if followed < len(ids):
            if pause and pause[0] >= attempts[followed].start:
                pause = None
            attempts = attempts[:followed]
            evidence.through_time = attempts[-1].end
        evidence.attempts += [attempt for attempt in attempts if not _is_told_by(from_files, attempt, ledger)]
        if day.sessions or {day.night, nights_of(plan).get(day.day - 1)} - {None, ledger.old.base}:
            evidence.worked.add(day.day)
        evidence.break_end = pause[1] if pause and day.day == last_day else None


def _is_told_by(from_files: list[Attempt], planned: Attempt, ledger: Ledger) -> bool:
    """Whether the files have that session, or show that its crews did something else."""
    if any(attempt.session == planned.session for attempt in from_files):
        return True
    marks = set(planned.receivers.values())
    on_its_marks = [each for each in from_files if each.day == planned.day and marks & {*each.receivers.values()}]
    at_its_time = any(each.start < planned.end and planned.start < each.end for each in on_its_marks)
    all_unused = marks <= {mark for each in on_its_marks if not each.logged for mark in each.receivers.values()}
    if planned.is_known or not (at_its_time or all_unused):
        return False
    ledger.warnings.append(f"{planned.session} stays pending, since the files of its marks do not bear out the plan")
    return True


def _attempts(
    ledger: Ledger, plan: Plan, day: Day, followed: int, failed: Collection[str]
) -> tuple[list[Attempt], tuple[int, int] | None]:
    """One for each session of a day, of which so many were `followed`; and the start and end of its break."""
    stated = _stated_times(day)
    new = [visit for visit in day.sessions if not _is_known(ledger, day, visit, stated, failed)]
    for visit in day.sessions[:followed]:
        if visit in new:
            _require_in_survey(ledger, visit)
    if not any(visit in new for visit in day.sessions[:followed]):
        new = []  # so the rest need no times, and may have been mended away

    times = dict(stated)
    now = campaign_of(ledger.old).now_on(day.day)
    timed = day
    if new and (not stated or (now and stated[new[0].id][0] < parse_clock(now.time))):
        timed = _priced(ledger, plan, replace(day, sessions=tuple(new)))
        times |= _stated_times(timed)

    destroyed = ledger.destroyed()
    attempts = []
    for visit in day.sessions:
        session = ledger.sessions.get(visit.id)
        permanent = [name for name in session.stations if name in ledger.permanent] if session else []
        start, end = times.get(visit.id, (0, 0))
        attempt = Attempt(
            session=visit.id,
            day=day.day,
            start=start,
            end=end,
            logged=tuple(name for name in [*visit.receivers.values(), *permanent] if name not in destroyed),
            receivers=visit.receivers,
            is_known=visit not in new,
        )
        attempts.append(attempt)
    with suppress(InputError):
        if timed.pause:
            return attempts, (parse_clock(timed.pause[0]), parse_clock(timed.pause[1]))
    return attempts, None


def _stated_times(day: Day) -> dict[str, tuple[int, int]]:
    """None at all if one is missing, or if they are out of order, as they are in a plan that was edited."""
    try:
        times = {visit.id: (parse_clock(visit.start), parse_clock(visit.end)) for visit in day.sessions}
    except InputError:
        return {}
    clock = [time for span in times.values() for time in span]
    return times if all(earlier <= later for earlier, later in pairwise(clock)) else {}


def _is_known(
    ledger: Ledger, day: Day, visit: Visit, stated: Mapping[str, tuple[int, int]], failed: Collection[str]
) -> bool:
    """On the day under way, a session that failed is either that failure, or a second try in a later plan."""
    session = ledger.sessions.get(visit.id)
    if day.day < ledger.days.first or (session and session.observed):
        return True
    observed_today = {session.id for session in ledger.observed_on(day.day)}
    for mishap in ledger.failures():
        if mishap.session != visit.id or mishap.day != day.day:
            continue
        if stated and mishap.before:
            is_same_try = stated[visit.id][0] < parse_clock(mishap.before)
        else:
            is_same_try = visit.id in failed or any(other.id in observed_today for other in day.sessions)
        if is_same_try:
            return True
    return False


def _require_in_survey(ledger: Ledger, visit: Visit) -> None:
    if visit.id not in ledger.sessions:
        raise InputError(f"session {shown(visit.id)} is not in the survey; {_OTHER_PLAN}")
    occupied = list(visit.receivers.values())
    known = {*ledger.network.marks, *ledger.destroyed()}
    crewed = ledger.crewed(ledger.sessions[visit.id].stations)
    if not known.issuperset(occupied) or len(set(occupied)) < len(occupied) or set(occupied).isdisjoint(crewed):
        raise InputError(
            f"session {visit.id} puts crews on {listed(occupied)}, but needs {listed(crewed)}; {_OTHER_PLAN}"
        )
    if set(occupied) != set(crewed):
        ledger.warnings.append(
            f"the plan has {visit.id} on {listed(occupied)}, and the survey on {listed(crewed)}; "
            "it is recorded as the plan has it"
        )


def _priced(ledger: Ledger, plan: Plan, day: Day) -> Day:
    """With the times at which its crews would have observed."""
    supposed = {name: value for name, value in plan.overrides.items() if name in _SUPPOSITIONS}
    campaign = campaign_of(overridden(ledger.old, supposed))
    before = campaign.calendar.night_before if day.day == campaign.calendar.first else None
    origin = nights_of(plan).get(day.day - 1, before) or campaign.base
    for visit in day.sessions:
        if visit.id not in campaign.by_id:
            raise InputError(f"session {shown(visit.id)} is not in the survey; {_OTHER_PLAN}")
    places = [place for visit in day.sessions for place in visit.receivers.values()]
    for place in filter(None, [*places, origin, day.night]):
        if place not in campaign.legs.index:
            raise InputError(f"the survey sends no crew to {shown(place)}; {_OTHER_PLAN}")
    priced = price_day(campaign, day, origin, first=True)
    if priced.cost is None:
        raise InputError("it needs a leg that cannot be made; gpsmip check says which")
    return priced.day
